"""Finding what nobody was woken for. Any number of sweepers may run: each step is decided under the lock."""

import logging
from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import Connection, func, select

from gateway.app import Gateway
from gateway.followup import alerts, chasing, staff_calls
from gateway.issuing import notice_endings, reconcile
from gateway.outbox import breaker, claims, transitions
from gateway.store.tables import cases, issuances, lanes, listings, reconciliations, workers
from gateway.towns.profile import Calls
from gateway.workers import health

log = logging.getLogger(__name__)

WATCH_EVERY = 5
"""Seconds between looks for what staff should be told."""
_CLOCK_JITTER = 30

_OVERDUE = select(claims.HAS_EXPIRED, chasing.ANY_DUE, reconcile.ANY_DUE)


@dataclass(frozen=True)
class Findings:
    with_work: set[str]
    """Those of the lanes asked about that have something due."""
    woken: set[str]
    """The lanes to which the sweep itself gave work."""
    to_reconcile: bool
    has_watched: bool
    """It is one of the sweeps that look further, every `WATCH_EVERY` seconds."""


class Sweeper:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self._last_time: float | None = None
        self._watched_at, self._has_watched = 0.0, False
        self._areas = gateway.town.area_names

    def sweep(self, idle_lanes: Collection[str]) -> Findings:
        gateway, now, woken = self._gateway, self._gateway.clock(), set()
        self._follow_the_clock(now)
        with gateway.database.read() as connection:
            expired, cases_due, to_reconcile = connection.execute(_OVERDUE, {"now": now}).one()
            with_work = set(claims.lanes_with_work(connection, list(idle_lanes), now))
        if expired or cases_due:
            with gateway.database.write() as connection:
                if lost := claims.reclaim_expired(connection, now, gateway.town.profile.calls.call_timeout):
                    log.warning("Took back %d deliveries from a worker that stopped", lost)
                woken |= chasing.advance_due(gateway, connection, now)
        if watches := not 0 <= now - self._watched_at < WATCH_EVERY:
            self._watched_at = now
            woken |= notice_endings.clear_those_ended(gateway) | self._watch(now)
        return Findings(with_work, woken, to_reconcile, watches)

    def _watch(self, now: float) -> set[str]:
        gateway, areas = self._gateway, self._gateway.town.area_names
        with gateway.database.write() as connection:
            if areas != self._areas:
                reconcile.request(connection, now)
            unserved = health.read(gateway, connection).unserved
            for channel in claims.lanes_with_work(connection, unserved, now) if unserved else ():
                with breaker.changing(gateway, connection, channel) as breakers:
                    for each in breakers.every:
                        each.failed("No worker that is running serves this channel", now)
            woken = alerts.of_outages(gateway, connection, now) | alerts.of_unreached(
                gateway, connection, now
            )
            woken |= alerts.of_drafts(gateway, connection, now)
            woken |= staff_calls.sweep(gateway, connection, now)
            if not self._has_watched:  # A restored ledger is always opened by a new process.
                woken |= alerts.of_restore(gateway, connection)
        self._areas, self._has_watched = areas, True
        return woken

    def _follow_the_clock(self, now: float) -> None:
        """If it has been set back, whatever waits for a time would wait that much longer."""
        if self._last_time is None:
            with self._gateway.database.read() as connection:
                self._last_time = _last_time_in(connection)
        if (back := self._last_time - now) > _CLOCK_JITTER:
            log.warning("The clock has gone back by %.0f s", back)
            with self._gateway.database.write() as connection:
                _bring_timers_back(connection, self._gateway.town.profile.calls, back, now)
        self._last_time = now


def _last_time_in(connection: Connection) -> float:
    marks = (workers.c.swept_at, issuances.c.released_at, lanes.c.next_slot)
    return float(max(connection.scalar(select(func.max(mark))) or 0 for mark in marks))


def _bring_timers_back(connection: Connection, calls: Calls, seconds: float, now: float) -> None:
    """Each to the latest that it could be by this clock, so it does no harm if several sweepers do so."""
    transitions.bring_timers_back(connection, seconds, now, calls.call_timeout)
    of_lanes = (
        "next_slot",
        "failing_since",
        "down_since",
        "up_since",
        "probed_at",
        "rests_until",
        "lines_until",
    )
    others = (cases.c.due_at, reconciliations.c.due_at, workers.c.swept_at, workers.c.woken_at)
    latest = dict.fromkeys([*(lanes.c[name] for name in of_lanes), *others], now)
    for column, moment in (latest | {listings.c.due_at: now + calls.confirm_within}).items():
        connection.execute(column.table.update().where(column > moment).values({column.name: moment}))
