"""Commands that make a town's home and check it."""

from pathlib import Path

import click

from gateway.cli.options import with_home


@click.command()
@click.argument("directory", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--town",
    required=True,
    metavar="NAME",
    help="rankoshi, tomakomai, sosa, miyako, tomi, blank, or the folder of a profile of your own.",
)
def init(directory: Path, town: str) -> None:
    """Make a home for a town, with no contacts."""
    from gateway.towns.folder import create_home, find_profile, load_town

    profile = find_profile(town)
    name = load_town(profile).profile.name
    create_home(directory, profile)
    click.echo(f"Made a home for {name} in {directory}. Review town.toml, then:\n")
    click.echo(f"  export HANSHO_HOME={directory.resolve()}")
    for step in (
        "import contacts FILE",
        "token create NAME",
        "user create NAME --role admin",
        "check",
        "serve",
    ):
        click.echo(f"  hansho {step}")


@click.command()
@with_home
@click.option("--town", metavar="NAME", help="Check a shipped profile, in place of a home.")
@click.option("--all", "in_full", is_flag=True, help="List every name, however many there are.")
def check(home: Path, town: str | None, in_full: bool) -> None:
    """Say what is wrong with the set-up, before any storm.

    Renders every notice for every area, and looks at readings, terms, channels and contacts.
    Exits with 1 if anything would stop a message.
    """
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from gateway.operations.checkup import Severity, check_home, check_profile
    from gateway.towns.folder import find_profile

    findings = check_profile(find_profile(town)) if town else check_home(home)
    colours = {Severity.STOP: "bold red", Severity.WARN: "yellow", Severity.OK: "green"}
    table = Table(show_lines=True)
    table.add_column("", no_wrap=True)
    for heading in ("What", "Found", "What to do"):
        table.add_column(heading, overflow="fold")
    for finding in findings:
        shown = finding.names if in_full else finding.names[:120]
        more = f" … {len(finding.names) - len(shown)} more (--all)" if shown != finding.names else ""
        found = "\n".join(filter(None, [finding.found, "、".join(shown) + more]))
        severity = Text(finding.severity, colours[finding.severity])
        table.add_row(severity, Text(finding.subject), Text(found), Text(finding.remedy))
    console = Console()
    console.width = console.width if console.is_terminal else 160
    console.print(table)
    if stops := sum(finding.severity is Severity.STOP for finding in findings):
        raise click.ClickException(f"{stops} of these would stop a message.")
    click.echo("Nothing here would stop a message.")
