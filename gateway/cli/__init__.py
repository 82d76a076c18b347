"""The `hansho` command. Each subcommand imports what it needs when it runs, so that all start quickly."""

import importlib
from pathlib import Path
from typing import Any

import click

from gateway.cli.options import HOME_HELP

_COMMANDS = {
    "demo": "demo:demo",
    "init": "town:init",
    "check": "town:check",
    "preview": "preview:preview",
    "advise": "advise:advise",
    "serve": "roles:serve",
    "web": "roles:web",
    "worker": "roles:worker",
    "token": "access:token",
    "user": "access:user",
    "import": "transfer:import_command",
    "export": "transfer:export_command",
    "backup": "backups:backup",
    "restore": "backups:restore",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module, name = _COMMANDS[cmd_name].split(":")
        command: click.Command = getattr(importlib.import_module(f"{__name__}.{module}"), name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        from gateway.problems import HanshoError

        try:
            return super().invoke(ctx)
        except HanshoError as error:
            named = error.field and not error.message.startswith(error.field)
            raise click.ClickException(
                f"{error.field}: {error.message}" if named else error.message
            ) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise click.ClickException(f"{error.filename or 'System'}: {error.strerror or error}") from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.option("--home", type=click.Path(path_type=Path), envvar="HANSHO_HOME", metavar="DIR", help=HOME_HELP)
@click.version_option(package_name="hansho")
def main(home: Path | None) -> None:
    """Send one evacuation order to every channel, until people confirm. Start with `hansho demo`."""
