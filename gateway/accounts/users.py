"""Staff accounts and their sessions."""

import hmac
import secrets
import time
import unicodedata
from functools import cache

import pyotp
from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import Connection, select

from gateway.accounts.roles import Role, User
from gateway.accounts.tokens import checked_name, digest
from gateway.problems import ConflictError, InvalidError, NotFoundError
from gateway.store import events
from gateway.store.database import Database
from gateway.store.tables import sessions, users

SHORTEST_PASSWORD = 12
SESSION_LASTS = 24 * 3600
"""Long enough that nobody is logged out in the middle of a storm's night."""

_hasher = PasswordHasher()


def create(
    database: Database, name: str, role: Role, password: str, actor: str, *, totp: bool = False
) -> str:
    """Returns the secret for an authenticator app, if one is to be used."""
    row = {"name": checked_name(_typed(name)), "role": role, "password_hash": _hash(password)}
    secret = pyotp.random_base32() if totp else ""
    with database.write() as connection:
        if connection.scalar(select(users.c.name).where(users.c.name == row["name"])):
            raise ConflictError(
                f"There is already a user called {name}.", "同じ名前の利用者がいます。", field="name"
            )
        connection.execute(users.insert().values(totp_secret=secret, **row))
        events.record(connection, actor, "user_created", detail=f"{row['name']} ({role})")
    return secret


def set_password(database: Database, name: str, password: str, actor: str) -> None:
    name, hashed = _typed(name), _hash(password)
    with database.write() as connection:
        _expect_one(
            connection.execute(
                users.update().where(users.c.name == name).values(password_hash=hashed)
            ).rowcount,
            name,
        )
        connection.execute(sessions.delete().where(sessions.c.user_name == name))
        events.record(connection, actor, "password_changed", detail=name)


def remove(database: Database, name: str, actor: str) -> None:
    name = _typed(name)
    with database.write() as connection:
        _expect_one(connection.execute(users.delete().where(users.c.name == name)).rowcount, name)
        connection.execute(sessions.delete().where(sessions.c.user_name == name))
        events.record(connection, actor, "user_removed", detail=name)


def every_user(connection: Connection) -> list[tuple[User, bool]]:
    """Each with whether they use a one-time code."""
    rows = connection.execute(select(users).order_by(users.c.name))
    return [(User(row.name, Role(row.role)), bool(row.totp_secret)) for row in rows]


def log_in(database: Database, name: str, password: str, code: str) -> str | None:
    """A new session's secret, or None. It takes as long to refuse an unknown name as a wrong password."""
    name, now = _typed(name), time.time()
    with database.read() as connection:
        user = connection.execute(select(users).where(users.c.name == name)).first()
    try:
        _hasher.verify(user.password_hash if user else _decoy(), unicodedata.normalize("NFKC", password))
    except VerificationError:
        return None
    step = _step_of(user.totp_secret, _typed(code).replace(" ", ""), now) if user and user.totp_secret else 0
    if not user or step is None:
        return None
    secret = secrets.token_urlsafe(32)
    with database.write() as connection:
        unused = users.update().where(users.c.name == name, users.c.totp_step < step).values(totp_step=step)
        if step and not connection.execute(unused).rowcount:
            return None  # A code works once.
        connection.execute(
            sessions.insert().values(digest=digest(secret), user_name=name, expires_at=now + SESSION_LASTS)
        )
        events.record(connection, name, "logged_in")
    return secret


def log_out(database: Database, secret: str) -> None:
    with database.write() as connection:
        connection.execute(sessions.delete().where(sessions.c.digest == digest(secret)))


def user_of(connection: Connection, secret: str) -> User | None:
    query = select(users.c.name, users.c.role).join(sessions, sessions.c.user_name == users.c.name)
    row = connection.execute(
        query.where(sessions.c.digest == digest(secret), sessions.c.expires_at > time.time())
    ).first()
    return User(row.name, Role(row.role)) if row else None


def _typed(text: str) -> str:
    """The same whether or not the keyboard was in full-width mode."""
    return unicodedata.normalize("NFKC", text).replace("\0", "").strip()


def _hash(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InvalidError(
            f"A password needs at least {SHORTEST_PASSWORD} characters.",
            f"パスワードは{SHORTEST_PASSWORD}文字以上にしてください。",
            field="password",
        )
    return _hasher.hash(unicodedata.normalize("NFKC", password))


@cache
def _decoy() -> str:
    return _hasher.hash(secrets.token_urlsafe())


def _step_of(secret: str, code: str, now: float) -> int | None:
    totp = pyotp.TOTP(secret)
    near = (int(now) // totp.interval + drift for drift in (0, -1, 1))
    return next(
        (step for step in near if hmac.compare_digest(totp.generate_otp(step).encode(), code.encode())), None
    )


def _expect_one(changed: int, name: str) -> None:
    if not changed:
        raise NotFoundError(f"There is no user called {name}.", "その利用者は見つかりません。")
