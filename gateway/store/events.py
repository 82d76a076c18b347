"""The timeline: who did what."""

import time

from sqlalchemy import Connection

from gateway.store.tables import events

GATEWAY = "hansho"
"""The actor of whatever no person or token did."""


def record(
    connection: Connection, actor: str, kind: str, issuance_id: str | None = None, detail: str = ""
) -> None:
    row = {"at": time.time(), "actor": actor, "kind": kind, "issuance_id": issuance_id, "detail": detail}
    connection.execute(events.insert(), row)
