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
@click.option(
    "--send", metavar="CHANNEL", help="Instead, send one marked test through this channel's provider."
)
@click.option("--to", metavar="ADDRESS", help="The test's number or address. For a broadcast: public.")
@click.option("--standby", is_flag=True, help="Send the test through the channel's standby.")
@click.option(
    "--wait",
    type=click.FloatRange(1, 3600),
    default=120,
    show_default=True,
    metavar="SECONDS",
    help="For the test's receipt or key press.",
)
def check(
    home: Path, town: str | None, in_full: bool, send: str | None, to: str | None, standby: bool, wait: float
) -> None:
    """Say what is wrong with the set-up, before any storm.

    Renders every notice for every area, and looks at readings, terms, channels and contacts.
    Exits with 1 if anything would stop a message.

    With --send and --to, it sends a real message, and follows it to its receipt or key press.
    Keep `hansho serve` running meanwhile, since that is where both arrive.
    """
    if bool(send) != bool(to) or (standby and not send) or (send and town):
        raise click.UsageError("A test needs a home, --send CHANNEL and --to ADDRESS.")
    if send and to:
        _send_test(home, send, to, standby, wait)
    else:
        _check_set_up(home, town, in_full)


def _send_test(home: Path, channel: str, to: str, standby: bool, wait: float) -> None:
    from gateway.accounts.tokens import COMMAND_LINE
    from gateway.app import Gateway
    from gateway.operations.checkup import Severity
    from gateway.operations.sending_a_test import send_test

    wrong = []
    for finding in send_test(Gateway.open(home), channel, to, COMMAND_LINE, standby=standby, wait=wait):
        passed = finding.severity is Severity.OK
        mark = click.style(f"{finding.severity:4}", fg="green" if passed else "red")
        click.echo(
            f"{mark}  {finding.subject}: {finding.found}" + f"\n      {finding.remedy}" * bool(finding.remedy)
        )
        wrong += [finding.subject] * (not passed)
    if wrong:
        raise click.ClickException(f"The test of {channel} failed: {', '.join(dict.fromkeys(wrong))}.")
    click.echo(f"The test of {channel} passed.")


def _check_set_up(home: Path, town: str | None, in_full: bool) -> None:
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
