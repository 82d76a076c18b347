"""The command that shows the whole product, with no provider and no phone."""

import json
import shlex
import tempfile
from pathlib import Path

import click


@click.command()
@click.option("--town", default="rankoshi", show_default=True, metavar="NAME", help="A shipped profile.")
@click.option("--once", is_flag=True, help="Exit after the example, in place of staying up.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="Default: any free port.")
def demo(town: str, once: bool, port: int) -> None:
    """Run a gateway against local stand-ins, post an order, and show what each channel got.

    The contacts are made up, and your own credentials are ignored: no real provider can be reached.
    """
    from gateway.operations.demo import Demo
    from gateway.operations.processes import stop_on_signals
    from gateway.towns.folder import find_profile

    profile, stopping = find_profile(town), stop_on_signals()
    with Demo(Path(tempfile.mkdtemp(prefix="hansho-demo-")), profile, port, stopping) as running:
        example = running.town.profile.example
        click.secho(f"Hansho demo: {running.town.profile.name}. Nothing leaves this machine.", bold=True)
        click.echo(f"\nPOST {running.url}/v1/issuances\n{json.dumps(example, ensure_ascii=False)}")
        issuance = running.post(example)
        click.echo(f"202 Accepted: {issuance['id']}")
        for title, text in running.what_was_received(issuance["id"]):
            click.secho(f"\n── {title}", bold=True, fg="cyan")
            click.echo(text)
        click.echo(f"\nThe demo's files are in {running.home}")
        if once:
            return
        running.sandbox.default_answer = "hold"
        another = {"mode": "actual", "hazard": "landslide", "level": 5, "areas": example["areas"]}
        click.secho("\nThe demo is running. Ctrl-C stops it.", bold=True)
        click.echo(f"  Console           {running.url}/console/")
        click.echo(f"  Login             demo or demo2, password {running.password}")
        click.echo(f"  Public page       {running.url}/public/")
        click.echo(f"  Phones and faxes  {running.sandbox.url}/  (play the manager, and press 1)")
        click.echo(
            f"\nPost another:\ncurl {running.url}/v1/issuances -H 'Authorization: Bearer {running.token}' "
            f"-H 'Content-Type: application/json' -d {shlex.quote(json.dumps(another, ensure_ascii=False))}"
        )
        stopping.wait()
