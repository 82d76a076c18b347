"""Commands that save a home and bring it back."""

import os
from pathlib import Path

import click

from gateway.cli.options import with_home


@click.command()
@with_home
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def backup(home: Path, file: Path) -> None:
    """Save the town's folder and its ledger as one zip FILE, while the gateway runs.

    It holds personal data, and none of the providers' credentials.
    """
    from gateway.app import Gateway
    from gateway.operations.backups import back_up

    if not file.resolve().parent.is_dir():
        raise click.ClickException(f"There is no folder {file.parent}.")
    back_up(Gateway.open(home), file.resolve())
    click.echo(f"Saved {file}")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.argument("directory", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def restore(file: Path, directory: Path) -> None:
    """Make a new home in DIR from a backup. The ledger goes to DATABASE_URL, if that is set."""
    from gateway.operations import backups

    handed_over = backups.restore(file, directory, os.environ)
    click.echo(f"Restored into {directory}. Check that what it holds to be in force is still so.")
    if handed_over:
        click.echo(
            f"{handed_over} deliveries were unsent at the backup. The board asks whether to send them."
        )
