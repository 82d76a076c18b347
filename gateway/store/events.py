"""The timeline: who did what."""

import time
from collections.abc import Iterable

from sqlalchemy import Connection

from gateway.store.tables import events

GATEWAY = "hansho"
"""The actor of whatever no person or token did."""


def record(
    connection: Connection, actor: str, kind: str, issuance_id: str | None = None, detail: str = ""
) -> None:
    record_each(connection, actor, kind, [(issuance_id, detail)])


def record_each(
    connection: Connection, actor: str, kind: str, about: Iterable[tuple[str | None, str]]
) -> None:
    """`about` holds the issuance and the detail of each event."""
    event = {"at": time.time(), "actor": actor, "kind": kind}
    connection.execute(events.insert(), [event | {"issuance_id": i, "detail": detail} for i, detail in about])
