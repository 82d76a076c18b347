"""Options that several commands share."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

HOME_HELP = "The town's folder. Default: HANSHO_HOME, or else the current folder."


def with_home(command: Callable[..., None]) -> Callable[..., None]:
    """Pass the command a `home`, from a --home given after the command's name or before it."""

    @click.option("--home", type=click.Path(file_okay=False, path_type=Path), metavar="DIR", help=HOME_HELP)
    @functools.wraps(command)
    def resolved(*arguments: Any, home: Path | None, **options: Any) -> None:
        before = click.get_current_context().find_root().params.get("home")
        command(*arguments, home=home or before or Path.cwd(), **options)

    return resolved


def with_address(command: Callable[..., None]) -> Callable[..., None]:
    host = click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
    port = click.option(
        "--port",
        type=click.IntRange(1, 65535),
        default=8000,
        envvar="PORT",
        show_default=True,
        help="Or PORT.",
    )
    return host(port(command))
