"""A provider's fault is its lane's, and not each recipient's.

While a lane is down, what waits on it is not touched. It is only shown as work for staff, and one message at
a time is tried. So nothing is spent on the outage, and nothing has to be given back when it ends.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace

from sqlalchemy import Connection, bindparam, select

from gateway.store import events
from gateway.store.database import upsert
from gateway.store.tables import lanes

log = logging.getLogger(__name__)

TRIPS_AFTER = 15
"""Seconds with no success."""
LEAST_FAILURES = 3
RECEIPTS_KEPT, MOST_FAILED_RECEIPTS = 20, 15
TRIAL_EVERY = 10

_ARRIVED = "0"


@dataclass
class Breaker:
    channel: str
    next_slot: float = 0
    failing_since: float | None = None
    failures: int = 0
    last_receipts: str = ""
    """Oldest first: the id of each delivery that failed, and 0 for each that arrived."""
    down_since: float | None = None
    down_by_receipts: bool = False
    """The provider takes messages and loses them, so only a receipt shows that it is back."""
    up_since: float = 0
    detail: str = ""

    @property
    def is_down(self) -> bool:
        return self.down_since is not None

    def succeeded(self, now: float) -> None:
        self.failing_since, self.failures = None, 0
        if not self.down_by_receipts:
            self.resume(now)

    def failed(self, detail: str, now: float, *, for_good: bool = False) -> None:
        self.failing_since, self.failures = min(self.failing_since or now, now), self.failures + 1
        if for_good or (self.failures >= LEAST_FAILURES and now - self.failing_since >= TRIPS_AFTER):
            self.trip(detail, now)

    def arrived(self, sent_at: float, now: float) -> None:
        if self.down_since is not None and sent_at >= self.down_since:
            self.resume(now)
        self._keep_receipt(_ARRIVED)

    def was_lost(self, delivery_id: int, detail: str, now: float) -> list[int]:
        """Returns the deliveries that turn out to have failed for the provider's fault, if this trips it."""
        lost = self._keep_receipt(str(delivery_id))
        if len(lost) <= MOST_FAILED_RECEIPTS:
            return []
        self.trip(detail, now, by_receipts=True)
        return lost

    def trip(self, detail: str, now: float, *, by_receipts: bool = False) -> None:
        if not self.is_down:
            self.down_since, self.next_slot = now, now + TRIAL_EVERY
        self.down_by_receipts |= by_receipts
        self.detail, self.last_receipts = detail, ""

    def resume(self, now: float) -> None:
        if self.is_down:
            self.down_since, self.down_by_receipts, self.detail = None, False, ""
            self.failing_since, self.failures, self.up_since, self.next_slot = None, 0, now, now

    def _keep_receipt(self, mark: str) -> list[int]:
        kept = [*self.last_receipts.split(), mark][-RECEIPTS_KEPT:]
        lost = [int(each) for each in kept if each != _ARRIVED]
        self.last_receipts = " ".join(kept) if lost else ""
        return lost


_NAMES = [field.name for field in fields(Breaker)]
_READ = select(*(lanes.c[name] for name in _NAMES)).where(lanes.c.channel == bindparam("lane"))
_DOWN = select(lanes.c.channel, lanes.c.detail).where(lanes.c.down_since.is_not(None))


def read(connection: Connection, channel: str) -> Breaker:
    row = connection.execute(_READ, {"lane": channel}).first()
    return Breaker(*row) if row else Breaker(channel)


@contextmanager
def changing(connection: Connection, channel: str) -> Iterator[Breaker]:
    """Saves what the block does to the breaker, and notes on the timeline that it tripped or resumed."""
    breaker = read(connection, channel)
    before = replace(breaker)
    yield breaker
    if breaker != before:
        upsert(connection, lanes, **vars(breaker))
    if breaker.is_down and not before.is_down:
        events.record(connection, events.GATEWAY, "channel_down", detail=f"{channel}: {breaker.detail}")
        log.error("The channel is down: %s", breaker.detail, extra={"channel": channel})
    elif before.is_down and not breaker.is_down:
        events.record(connection, events.GATEWAY, "channel_up", detail=channel)
        log.info("The channel is back", extra={"channel": channel})


def down(connection: Connection) -> dict[str, str]:
    """The channels that are down, each with its cause."""
    return dict(connection.execute(_DOWN).all())


def try_at_once(connection: Connection) -> None:
    """A new order does not wait for the next trial of a lane that may have been mended long ago."""
    connection.execute(lanes.update().where(lanes.c.down_since.is_not(None)).values(next_slot=0))
