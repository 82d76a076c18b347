"""Commands for API tokens and staff accounts."""

import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import click

from gateway.accounts.roles import Role
from gateway.accounts.scopes import Scope
from gateway.cli.options import with_home
from gateway.orders.terms import JAPAN

if TYPE_CHECKING:
    from gateway.store.database import Database


def _database(home: Path) -> "Database":
    from gateway.app import Gateway

    return Gateway.open(home).database


def _password() -> str:
    # Never an option, which other users of the machine could read.
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")


@click.group()
def token() -> None:
    """Create, list and revoke API tokens."""


@token.command("create")
@with_home
@click.argument("name")
@click.option(
    "--scope",
    "scopes",
    type=click.Choice([scope.value for scope in Scope]),
    multiple=True,
    help="What it may do. Repeat it for each. With none, it may do everything.",
)
def create_token(home: Path, name: str, scopes: tuple[str, ...]) -> None:
    """Print a new token for the system called NAME. It cannot be shown again."""
    from gateway.accounts import tokens

    click.echo(tokens.create(_database(home), name, [*map(Scope, scopes)]))


@token.command("list")
@with_home
def list_tokens(home: Path) -> None:
    """List the tokens by name, with their scopes."""
    from gateway.accounts import tokens

    with _database(home).read() as connection:
        for row in tokens.every_token(connection):
            created = datetime.fromtimestamp(row.created_at, JAPAN)
            state = "revoked" if row.revoked_at else "in use"
            click.echo(f"{row.name}\tcreated {created:%Y-%m-%d}\t{state}\t{row.scopes or 'all scopes'}")


@token.command()
@with_home
@click.argument("name")
def revoke(home: Path, name: str) -> None:
    """Stop a token working, at once."""
    from gateway.accounts import tokens

    tokens.revoke(_database(home), name)
    click.echo(f"Revoked {name}.")


@click.group()
def user() -> None:
    """Manage the staff who log in to the console."""


@user.command("create")
@with_home
@click.argument("name")
@click.option(
    "--role",
    type=click.Choice([role.value for role in Role]),
    required=True,
    help="Each includes those before it.",
)
@click.option("--totp", is_flag=True, help="Also ask for a code from an authenticator app.")
def create_user(home: Path, name: str, role: str, totp: bool) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    import pyotp
    import segno

    from gateway.accounts import tokens, users

    secret = users.create(_database(home), name, Role(role), _password(), tokens.COMMAND_LINE, totp=totp)
    click.echo(f"Created {name} ({role}).")
    if secret:
        address = pyotp.TOTP(secret).provisioning_uri(name, issuer_name="Hansho")
        click.echo(f"Add this to an authenticator app now. It cannot be shown again.\n{address}")
        segno.make_qr(address).terminal(compact=True)


@user.command("list")
@with_home
def list_users(home: Path) -> None:
    """List the users and their roles."""
    from gateway.accounts import users

    with _database(home).read() as connection:
        for each, totp in users.every_user(connection):
            click.echo(f"{each.name}\t{each.role}\t{'password and code' if totp else 'password'}")


@user.command()
@with_home
@click.argument("name")
def password(home: Path, name: str) -> None:
    """Set a new password, and log the user out everywhere."""
    from gateway.accounts import tokens, users

    users.set_password(_database(home), name, _password(), tokens.COMMAND_LINE)
    click.echo(f"Changed the password of {name}.")


@user.command()
@with_home
@click.argument("name")
def remove(home: Path, name: str) -> None:
    """Remove a user. What they did stays in the timeline."""
    from gateway.accounts import tokens, users

    users.remove(_database(home), name, tokens.COMMAND_LINE)
    click.echo(f"Removed {name}.")
