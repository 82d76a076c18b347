"""API tokens. Only a hash is kept: with 256 random bits in a token, a fast one is enough."""

import hashlib
import re
import secrets
import time
from collections.abc import Collection, Sequence

from sqlalchemy import Connection, bindparam, select

from gateway.accounts.scopes import Scope, Token
from gateway.problems import ConflictError, InvalidError, NotFoundError
from gateway.store import events
from gateway.store.database import AnyRow, Database
from gateway.store.tables import tokens

COMMAND_LINE = "command line"

_IN_USE = select(tokens.c.name, tokens.c.scopes).where(
    tokens.c.digest == bindparam("digest"), tokens.c.revoked_at.is_(None)
)


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def checked_name(name: str) -> str:
    # With no colon, a user's name can never be mistaken for a token's in the timeline.
    if not re.fullmatch(r"\w[\w .@-]{0,59}", name):
        raise InvalidError(
            "A name has up to 60 letters, digits, spaces, dots and hyphens.",
            "名前は60文字以内の文字・数字で入力してください。",
            field="name",
        )
    return name.strip()


def create(database: Database, name: str, scopes: Collection[Scope] = ()) -> str:
    """With no scopes, it has them all."""
    name, token = checked_name(name), f"hansho_{secrets.token_urlsafe(32)}"
    with database.write() as connection:
        if connection.scalar(
            select(tokens.c.name).where(tokens.c.name == name, tokens.c.revoked_at.is_(None))
        ):
            raise ConflictError(f"There is a token called {name}. Revoke it, or choose another name.")
        row = {
            "digest": digest(token),
            "name": name,
            "scopes": " ".join(each for each in Scope if each in scopes),
        }
        connection.execute(tokens.insert().values(created_at=time.time(), **row))
        events.record(connection, COMMAND_LINE, "token_created", detail=name)
    return token


def revoke(database: Database, name: str) -> None:
    with database.write() as connection:
        live = tokens.update().where(tokens.c.name == name, tokens.c.revoked_at.is_(None))
        if not connection.execute(live.values(revoked_at=time.time())).rowcount:
            raise NotFoundError(f"No token in use is called {name}. `hansho token list` shows them.")
        events.record(connection, COMMAND_LINE, "token_revoked", detail=name)


def every_token(connection: Connection) -> Sequence[AnyRow]:
    return connection.execute(select(tokens).order_by(tokens.c.created_at)).all()


def find(connection: Connection, secret: str) -> Token | None:
    """None unless the token is in use."""
    row = connection.execute(_IN_USE, {"digest": digest(secret)}).first()
    return Token.of(*row) if row else None
