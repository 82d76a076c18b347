"""A provider's fault is its lane's, and not each recipient's.

Each provider has a breaker. While one is down the other takes its work, if the lane has two. While all are
down, what waits on the lane is not touched. It is only shown as work for staff, and one message at a time is
tried. So nothing is spent on the outage, and nothing has to be given back when it ends.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import Any

from sqlalchemy import Connection, bindparam, or_, select

from gateway.app import Gateway
from gateway.store import events
from gateway.store.tables import lanes

log = logging.getLogger(__name__)

TRIPS_AFTER, GIVES_WAY_AFTER = 15, 5
"""Seconds with no success: for a provider that is alone, and for one that another can relieve."""
LEAST_FAILURES, MOST_REFUSALS = 3, 10
RECEIPTS_KEPT, MOST_FAILED_RECEIPTS = 20, 15
TRIAL_EVERY = 10
LINES_HELD_FOR = 60
"""Seconds after which more lines are tried again, in case another system was using some."""

_FORGOTTEN_AFTER = 60
"""Seconds. A lane with work would have given way by then, so this failure was the last before a lull."""
_ARRIVED = "0"
_STANDBY = ".standby"


@dataclass
class Breaker:
    channel: str
    """As `name_of` gives it."""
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
    covered: bool = False
    """It is down, and the lane's other provider is not."""
    rests_until: float = 0
    """While it is covered, no message is risked on it before this."""
    lines: int = 0
    """How many calls or faxes were under way when it had no line for another. It holds to `lines_until`."""
    lines_until: float = 0

    @property
    def is_down(self) -> bool:
        return self.down_since is not None

    def succeeded(self, now: float) -> None:
        self.failing_since, self.failures = None, 0
        if not self.down_by_receipts:
            self.resume(now)

    def failed(self, detail: str, now: float, *, for_good: bool = False) -> None:
        self.failing_since, self.failures = min(self.failing_since or now, now), self.failures + 1
        self.detail = detail
        if for_good or (self.failures >= LEAST_FAILURES and now - self.failing_since >= TRIPS_AFTER):
            self.trip(detail, now)

    def refused(self, detail: str, now: float) -> None:
        """For a cause that may lie with the message, so only a run of them says anything of the provider."""
        self.failures += 1
        if self.failures >= MOST_REFUSALS:
            self.trip(detail, now)

    def had_no_line(self, under_way: int, now: float) -> None:
        self.lines = min(under_way, self.lines) if now < self.lines_until else under_way
        self.lines_until = now + LINES_HELD_FOR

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
            self.down_since, self.down_by_receipts, self.detail, self.rests_until = None, False, "", 0
            self.failing_since, self.failures, self.up_since, self.next_slot = None, 0, now, now

    def _keep_receipt(self, mark: str) -> list[int]:
        kept = [*self.last_receipts.split(), mark][-RECEIPTS_KEPT:]
        lost = [int(each) for each in kept if each != _ARRIVED]
        self.last_receipts = " ".join(kept) if lost else ""
        return lost


@dataclass(frozen=True)
class Breakers:
    """Those of one lane: its main provider's, and then its standby's if it has one."""

    every: tuple[Breaker, ...]

    def of(self, standby: bool) -> Breaker:
        return self.every[-1 if standby else 0]

    @property
    def is_down(self) -> bool:
        return all(each.is_down for each in self.every)

    @property
    def up_since(self) -> float:
        return min((each.up_since for each in self.every if not each.is_down), default=0)

    def can_relieve(self, breaker: Breaker) -> bool:
        return any(each is not breaker and not each.is_down for each in self.every)

    def relieve_the_failing(self, now: float) -> None:
        for each in self.every:
            if each.failing_since is None or each.is_down or not self.can_relieve(each):
                continue
            if now - each.failing_since >= _FORGOTTEN_AFTER:
                each.failing_since, each.failures = None, 0
            elif now - each.failing_since >= GIVES_WAY_AFTER:
                each.trip(each.detail, now)


_READ = select(*(lanes.c[field.name] for field in fields(Breaker))).where(
    or_(lanes.c.channel == bindparam("main"), lanes.c.channel == bindparam("standby"))
)
_SAVE = lanes.update().where(lanes.c.channel == bindparam("name"))
_DOWN = (
    select(lanes.c.channel, lanes.c.detail).where(lanes.c.down_since.is_not(None)).order_by(lanes.c.channel)
)
_UNCOVERED, _COVERED = _DOWN.where(~lanes.c.covered), _DOWN.where(lanes.c.covered)


def name_of(channel: str, standby: bool) -> str:
    return channel + _STANDBY * standby


def read(gateway: Gateway, connection: Connection, channel: str) -> Breakers:
    return _breakers(gateway, channel, _stored(connection, channel))


@contextmanager
def changing(gateway: Gateway, connection: Connection, channel: str) -> Iterator[Breakers]:
    """Saves what the block does to the breakers, and notes on the timeline what tripped or resumed."""
    stored = _stored(connection, channel)
    before, after = _breakers(gateway, channel, stored), _breakers(gateway, channel, stored)
    yield after
    for was, breaker in zip(before.every, after.every, strict=True):
        if channel in gateway.channels:  # A machine with neither provider cannot tell.
            breaker.covered = breaker.is_down and after.can_relieve(breaker)
        if breaker == was:
            continue
        if breaker.channel in stored:
            changed = {name: value for name, value in vars(breaker).items() if value != getattr(was, name)}
            connection.execute(_SAVE, changed | {"name": breaker.channel})
        else:
            connection.execute(lanes.insert(), vars(breaker))
        if breaker.is_down != was.is_down and len(after.every) > 1:
            _note(connection, "provider", breaker.channel, breaker)
    if after.is_down != before.is_down:
        _note(connection, "channel", channel, after.every[0] if after.is_down else None)


def _stored(connection: Connection, channel: str) -> dict[str, Any]:
    names = {"main": channel, "standby": name_of(channel, True)}
    return {row.channel: tuple(row) for row in connection.execute(_READ, names)}


def _breakers(gateway: Gateway, channel: str, stored: dict[str, Any]) -> Breakers:
    names = [channel, *[name_of(channel, True)] * (channel in gateway.standbys)]
    return Breakers(tuple(Breaker(*stored.get(name, [name])) for name in names))


def _note(connection: Connection, what: str, name: str, breaker: Breaker | None) -> None:
    if breaker and breaker.is_down:
        events.record(connection, events.GATEWAY, f"{what}_down", detail=f"{name}: {breaker.detail}")
        log.error("The %s is down: %s", what, breaker.detail, extra={"channel": name})
    else:
        events.record(connection, events.GATEWAY, f"{what}_up", detail=name)
        log.info("The %s is back", what, extra={"channel": name})


def down(connection: Connection) -> dict[str, str]:
    """The channels whose every provider is down, each with its cause."""
    found = connection.execute(_UNCOVERED)
    return {name: cause for name, cause in found if not name.endswith(_STANDBY)}


def covered(gateway: Gateway, connection: Connection) -> dict[tuple[str, bool], str]:
    """The providers that are down while another sends: by channel, and whether it is the standby."""
    causes = dict(connection.execute(_COVERED).all())
    every = ((channel, standby) for channel in gateway.standbys for standby in (False, True))
    return {each: causes[name_of(*each)] for each in every if name_of(*each) in causes}


def try_at_once(connection: Connection) -> None:
    """A new order does not wait for the next trial of a lane that may have been mended long ago."""
    connection.execute(
        lanes.update().where(lanes.c.down_since.is_not(None), ~lanes.c.covered).values(next_slot=0)
    )
