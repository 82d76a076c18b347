"""One poll: each feed in turn, and the telegrams in it that the town needs.

The write lock is never held across a request.
"""

import logging
import threading
import time
from collections.abc import Sequence
from contextlib import closing

from sqlalchemy import Connection, select

from channels.reply import Reply
from gateway.advice.jma import Ignored, atom, products
from gateway.advice.jma.atom import Entry
from gateway.app import Gateway
from gateway.orders.rules import REPLAY_LEAD
from gateway.problems import HanshoError, InvalidError
from gateway.store.database import upsert
from gateway.store.tables import jma_feeds
from gateway.watching import telegrams
from gateway.watching.feed import entries, schedule
from gateway.watching.feed.schedule import Feed
from gateway.watching.feed.source import NOT_MODIFIED, Source

log = logging.getLogger(__name__)

ACTOR = "jma"
SECONDS_FOR_A_FEED = 18.0
"""With its telegrams. Each feed has its own, and the three end before the next poll can start."""
SECONDS_FOR_A_REQUEST = 6.0
"""Except for a summary or a long feed, which take megabytes and may have all that is left."""
_TRIES_IF_UNREADABLE = 3
"""A proxy's error page may come with a 200, but JMA asks that no telegram be fetched again."""


def poll(gateway: Gateway, stopping: threading.Event | None = None) -> bool:
    """Returns whether polling is on, and the turn was this caller's."""
    if not schedule.take_turn(gateway):
        return False
    with closing(Source(gateway.settings.jma_url)) as source:
        for feed in schedule.FEEDS:
            try:
                _Visit(gateway, source, feed, stopping or threading.Event()).run()
            except Exception as error:
                log.warning("JMA's %s.xml: %s", feed.name, _describe(error))
    return True


class _Visit:
    def __init__(self, gateway: Gateway, source: Source, feed: Feed, stopping: threading.Event) -> None:
        self._gateway, self._source, self._feed, self._stopping = gateway, source, feed, stopping
        self._ends = time.monotonic() + SECONDS_FOR_A_FEED
        self._tried: set[str] = set()
        self._catching_up = f"{feed.long_name} until"

    def run(self) -> None:
        feed, now = self._feed, self._gateway.clock()
        with self._gateway.database.read() as connection:
            is_due = feed.every == schedule.MINUTE or schedule.has_come(
                connection, feed.name, now, feed.every
            )
        if is_due and self._seconds_left():
            self._read(feed.name, SECONDS_FOR_A_REQUEST)
        self._fetch_those_waiting()
        with self._gateway.database.read() as connection:
            long_due = schedule.due_at(connection, feed.long_name)
        if long_due and entries.oldest_wanted(now) < long_due <= now and (seconds := self._seconds_left()):
            self._read(feed.long_name, seconds)
            self._fetch_those_waiting()

    def _seconds_left(self) -> float:
        """None are left once they are too few for a fair try."""
        left = self._ends - time.monotonic()
        return 0 if self._stopping.is_set() or left < SECONDS_FOR_A_REQUEST / 3 else left

    def _read(self, name: str, seconds: float) -> None:
        gateway = self._gateway
        with gateway.database.read() as connection:
            last = connection.execute(select(jma_feeds).where(jma_feeds.c.name == name)).first()
        etag, last_modified = (last.etag, last.last_modified) if last else ("", "")
        try:
            reply = self._source.feed(name, etag, last_modified, seconds)
            listed = [] if reply.status == NOT_MODIFIED else atom.read_feed(reply.body)
            needed = self._needed(listed)
        except HanshoError as error:
            log.warning("JMA's %s.xml: %s", name, error.message)
            with gateway.database.write() as connection:
                upsert(connection, jma_feeds, name=name, problem=error.message)
            return
        now, state = gateway.clock(), {}
        if reply.status != NOT_MODIFIED:
            state = {"etag": _validator(reply, "etag"), "last_modified": _validator(reply, "last-modified")}
        read_at, was_newest = (last.read_at or 0, last.newest_at or 0) if last else (0, 0)
        # One misdated entry must not make a dead feed look alive.
        times = (each.time.timestamp() for each in listed)
        newest = max([was_newest, *(each for each in times if each <= now + REPLAY_LEAD.total_seconds())])
        came_back = newest > was_newest and 0 < was_newest < now - self._feed.quiet_for
        # The entries and the validators are one commit, or a 304 could hide an entry for good.
        with gateway.database.write() as connection:
            upsert(
                connection, jma_feeds, name=name, read_at=now, newest_at=newest or None, problem="", **state
            )
            if name == self._feed.long_name:
                self._after_the_long_feed(connection, now)
            elif not self._feed.has_long_form:
                needed = self._summary_if_due(connection, needed, now)
            elif now - read_at > schedule.OUTAGE or came_back:
                self._catch_up(connection, now)
            fresh = [each for each in needed if each.time.timestamp() >= entries.oldest_wanted(now)]
            entries.note(connection, self._feed.name, fresh, now)

    def _needed(self, listed: Sequence[Entry]) -> list[Entry]:
        criteria = self._gateway.rulebook.criteria
        own = [each for each in listed if each.url == self._source.address_of(each.name)]
        if listed and not own:
            raise InvalidError(f"its entries are not under {self._source.address_of('')}")
        return [each for each in own if atom.is_needed(each, criteria)]

    def _catch_up(self, connection: Connection, now: float) -> None:
        schedule.set_due(connection, self._feed.long_name, now)
        schedule.set_due(connection, self._catching_up, now + schedule.LONG_FEED_LAG)
        if self._feed is schedule.EXTRA:
            _ask_for_a_summary(connection)

    def _after_the_long_feed(self, connection: Connection, now: float) -> None:
        if (until := schedule.due_at(connection, self._catching_up) or 0) > now:
            schedule.set_due(connection, self._feed.long_name, until)
        else:
            schedule.clear(connection, self._feed.long_name)

    def _summary_if_due(self, connection: Connection, needed: Sequence[Entry], now: float) -> list[Entry]:
        schedule.set_due(connection, self._feed.name, now + self._feed.every)
        newest = [each for each in needed if each.product == products.SUMMARY][:1]
        if not newest or not schedule.has_come(connection, schedule.SUMMARY, now, schedule.SUMMARY_EVERY):
            return []
        return newest

    def _fetch_those_waiting(self) -> None:
        with self._gateway.database.read() as connection:
            waiting = entries.waiting(connection, self._feed.name, self._gateway.clock())
        for entry, failures in waiting:
            if entry.name not in self._tried and (seconds := self._seconds_left()):
                self._tried.add(entry.name)
                is_large = entry.product == products.SUMMARY
                self._fetch(entry, failures, seconds if is_large else min(seconds, SECONDS_FOR_A_REQUEST))

    def _fetch(self, entry: Entry, failures: int, seconds: float) -> None:
        gateway = self._gateway
        try:
            receipt = telegrams.accept(gateway, self._source.telegram(entry.name, seconds), ACTOR)
        except Exception as error:
            problem = _describe(error)
            log.warning("JMA's %s: %s", entry.name, problem)
            gives_up = isinstance(error, InvalidError) and failures + 1 >= _TRIES_IF_UNREADABLE
            with gateway.database.write() as connection:
                entries.record(connection, entry.name, done=gives_up, problem=problem)
            return
        # Its address says that it is needed, so for these reasons the town has missed something.
        missed = receipt.ignored in (Ignored.AHEAD, Ignored.UNKNOWN_PRODUCT)
        problem = receipt.ignored.explanation[1] if receipt.ignored and missed else ""
        with gateway.database.write() as connection:
            entries.record(connection, entry.name, done=True, problem=problem)
            if entry.product == products.SUMMARY:
                schedule.set_due(connection, schedule.SUMMARY, gateway.clock() + schedule.SUMMARY_EVERY)
            elif receipt.telegram.cancels and entry.product.startswith("VPWW"):
                _ask_for_a_summary(connection)  # Nothing else says what is now in force.


def _validator(reply: Reply, header: str) -> str:
    """One that could not be sent back would fail every later request."""
    value = reply.headers.get(header, "")
    return value if value.isascii() and value.isprintable() and len(value) < 200 else ""


def _ask_for_a_summary(connection: Connection) -> None:
    for name in (schedule.REGULAR.name, schedule.SUMMARY):
        schedule.clear(connection, name)


def _describe(error: Exception) -> str:
    if isinstance(error, HanshoError):
        return error.message[:300]
    log.error("Polling JMA met a fault", exc_info=error)
    return f"a fault in Hansho ({type(error).__name__})"
