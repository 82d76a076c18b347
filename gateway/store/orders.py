"""The history of orders, as rows."""

from collections.abc import Iterable
from datetime import datetime

from sqlalchemy import Connection, func, or_, select

from gateway.orders.state import Entry, State
from gateway.orders.terms import JAPAN, Hazard, Mode
from gateway.store.tables import order_entries

_entry = order_entries.c


def state(connection: Connection, mode: Mode, *, whole_history: bool = False) -> State:
    """What is in force. Only a correction needs the history behind it."""
    counted = (_entry.mode == mode, ~_entry.withdrawn)
    query = select(order_entries).where(*counted).order_by(_entry.id)
    if not whole_history:
        latest = select(func.max(_entry.id)).where(*counted).group_by(_entry.area, _entry.hazard)
        query = select(order_entries).where(_entry.id.in_(latest.correlate(None))).order_by(_entry.id)
    return State(
        Entry(
            row.area,
            Hazard(row.hazard),
            row.level,
            datetime.fromtimestamp(row.issued_at, JAPAN),
            row.issuance_id,
            row.origin_id,
            frozenset(map(tuple, row.facts)),
        )
        for row in connection.execute(query)
    )


def record(connection: Connection, mode: Mode, entries: Iterable[Entry]) -> None:
    rows = [
        {
            "issuance_id": entry.issuance_id,
            "origin_id": entry.origin_id,
            "mode": mode,
            "area": entry.area,
            "hazard": entry.hazard,
            "level": entry.level,
            "issued_at": entry.issued_at.timestamp(),
            "facts": sorted(entry.facts),
            "withdrawn": False,
        }
        for entry in entries
    ]
    if rows:
        connection.execute(order_entries.insert(), rows)


def withdraw(connection: Connection, issuance_id: str) -> None:
    """The stored counterpart of `State.without`."""
    concerned = or_(_entry.issuance_id == issuance_id, _entry.origin_id == issuance_id)
    connection.execute(order_entries.update().where(concerned).values(withdrawn=True))
