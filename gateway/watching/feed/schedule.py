"""JMA's feeds, and when each is read. The turns are in the ledger, so all workers together poll as one."""

from dataclasses import dataclass

from sqlalchemy import Connection, select

from gateway.app import Gateway
from gateway.store.database import upsert
from gateway.store.tables import jma_turns
from gateway.watching import telegrams

MINUTE, HOUR = 60, 3600
POLL, SUMMARY = "poll", "summary"
SUMMARY_EVERY = HOUR
"""It is 4 MiB. An hour keeps a standing warning current, and mends whatever was missed."""
LONG_FEED_LAG = HOUR + 5 * MINUTE
"""The long feeds are made hourly, so the end of an outage is in them only this much later."""
OUTAGE = 9 * MINUTE
"""The short feeds are sure to hold only ten minutes."""


@dataclass(frozen=True)
class Feed:
    name: str
    every: int
    quiet_for: int
    """How long it may have no new entry, before its source is taken for dead."""
    has_long_form: bool = True

    @property
    def long_name(self) -> str:
        return f"{self.name}_l"


EQVOL = Feed("eqvol", MINUTE, quiet_for=12 * HOUR)
EXTRA = Feed("extra", MINUTE, quiet_for=6 * HOUR)
# It gains a summary every ten minutes in any weather, so it tells a dead source from a quiet night.
REGULAR = Feed("regular", 10 * MINUTE, quiet_for=HOUR, has_long_form=False)
FEEDS = (EQVOL, EXTRA, REGULAR)
"""Tsunami first."""


def is_on(gateway: Gateway) -> bool:
    chosen = gateway.settings.jma_poll
    return gateway.rulebook.criteria.jma.poll if chosen is None else chosen


def is_due(gateway: Gateway) -> bool:
    if not is_on(gateway) or telegrams.lacks_codes_by_fault(gateway):
        return False
    with gateway.database.read() as connection:
        return has_come(connection, POLL, gateway.clock(), MINUTE)


def take_turn(gateway: Gateway) -> bool:
    if not is_due(gateway):
        return False
    with gateway.database.write() as connection:
        if taken := has_come(connection, POLL, now := gateway.clock(), MINUTE):
            set_due(connection, POLL, now + MINUTE)
    return taken


def due_at(connection: Connection, name: str) -> float | None:
    due: float | None = connection.scalar(select(jma_turns.c.due_at).where(jma_turns.c.name == name))
    return due


def has_come(connection: Connection, name: str, now: float, every: float) -> bool:
    """A turn that is further off than it can be was set before the clock went back."""
    due = due_at(connection, name)
    return due is None or not now < due <= now + every + MINUTE


def set_due(connection: Connection, name: str, moment: float) -> None:
    upsert(connection, jma_turns, name=name, due_at=moment)


def clear(connection: Connection, name: str) -> None:
    connection.execute(jma_turns.delete().where(jma_turns.c.name == name))
