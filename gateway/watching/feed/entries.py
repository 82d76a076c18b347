"""The entries that the town needs: each is fetched until it comes, and never again."""

from collections.abc import Sequence

from sqlalchemy import Connection, select

from gateway.advice.jma import atom, products
from gateway.advice.jma.atom import Entry
from gateway.orders.rules import REPLAY_AGE
from gateway.store.database import AnyRow
from gateway.store.tables import jma_entries

_KEPT_FOR = 7 * 86400
_COLUMN = jma_entries.c


def oldest_wanted(now: float) -> float:
    """An older telegram would be ignored as a replay."""
    return now - REPLAY_AGE.total_seconds()


def note(connection: Connection, feed: str, entries: Sequence[Entry], now: float) -> None:
    connection.execute(jma_entries.delete().where(_COLUMN.at < now - _KEPT_FOR))
    known = set(connection.scalars(select(_COLUMN.name).where(_COLUMN.at >= oldest_wanted(now))))
    new = {entry.name: entry for entry in entries if entry.name not in known}
    if any(entry.product == products.SUMMARY for entry in new.values()):
        # A summary says all that an earlier one did.
        earlier = jma_entries.update().where(_COLUMN.name.contains(products.SUMMARY))
        connection.execute(earlier.values(done=True, problem=""))
    if new:
        rows = [{"name": name, "feed": feed, "at": entry.time.timestamp()} for name, entry in new.items()]
        connection.execute(jma_entries.insert(), rows)


def waiting(connection: Connection, feed: str, now: float) -> list[tuple[Entry, int]]:
    """With their failures. A product's newest is first, so that catching up acts on nothing that is over."""
    own = (_COLUMN.feed == feed, ~_COLUMN.done, _COLUMN.at >= oldest_wanted(now))
    rows = connection.execute(select(jma_entries).where(*own).order_by(_COLUMN.name.desc()))
    found = [(entry, row.failures) for row in rows if (entry := atom.entry_at(row.name))]
    # One that keeps failing goes behind the rest, lest it use up their time.
    return sorted(found, key=lambda each: (max(0, each[1] - 1), atom.urgency(each[0])))


def record(connection: Connection, name: str, *, done: bool, problem: str = "") -> None:
    failures = _COLUMN.failures + int(bool(problem))
    own = jma_entries.update().where(_COLUMN.name == name)
    connection.execute(own.values(done=done, problem=problem, failures=failures))


def missed(connection: Connection, now: float) -> Sequence[AnyRow]:
    """Those that have failed twice, or for good. Newest first."""
    failed = (_COLUMN.problem != "", _COLUMN.done | (_COLUMN.failures > 1), _COLUMN.at >= oldest_wanted(now))
    return connection.execute(select(jma_entries).where(*failed).order_by(_COLUMN.name.desc())).all()
