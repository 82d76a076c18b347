"""A lane drains one channel. Each has its own threads, so a slow one delays no other."""

import logging
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue

from gateway.app import Gateway
from gateway.delivery import claims, escalation, outcomes
from gateway.delivery.claims import Claim
from gateway.delivery.sending import Result, Sender
from gateway.problems import UnavailableError

log = logging.getLogger(__name__)

_LOOK_EVERY = 0.5
_RENEW_EVERY = claims.LEASE / 4


class Lane:
    def __init__(self, gateway: Gateway, channel: str, sender: Sender, stopping: threading.Event) -> None:
        self._gateway, self.channel, self._sender, self._stopping = gateway, channel, sender, stopping
        adapter = gateway.channels.get(channel)
        self._threads = ThreadPoolExecutor(adapter.settings.concurrency if adapter else 1, channel)
        self._inbox: SimpleQueue[Result | None] = SimpleQueue()
        self._wanted = threading.Event()
        self._draining = threading.Lock()
        self._held: dict[tuple[int, int], Claim] = {}
        self._unrecorded: list[Result] = []
        self._renewed_at = 0.0

    @property
    def draining(self) -> bool:
        return self._draining.locked()

    def drain(self) -> None:
        """Send until nothing is due. If another thread is already doing so, tell it to look again."""
        self._wanted.set()
        self._inbox.put(None)
        while self._wanted.is_set() and self._draining.acquire(blocking=False):
            try:
                self._run()
            finally:
                self._draining.release()

    def close(self) -> None:
        """Wait for what is in flight. `stopping` must be set."""
        with self._draining:
            self._threads.shutdown()

    def _run(self) -> None:
        while True:
            self._wanted.clear()
            self._collect(0)
            try:
                again = self._turn()
            except UnavailableError as error:
                # The results are kept for when it is back, so that nothing is sent twice.
                log.warning("%s", error.message, extra={"channel": self.channel})
                if self._stopping.wait(_LOOK_EVERY):
                    return
                continue
            except Exception:
                # Their leases will run out. To try the same results again would stop the lane for good.
                log.exception("The lane could not record or claim", extra={"channel": self.channel})
                self._forget_recorded()
                again = self._gateway.clock() + _LOOK_EVERY if self._held else None
            if not self._held and again is None:
                return
            self._collect(_LOOK_EVERY if again is None else min(_LOOK_EVERY, again - self._gateway.clock()))

    def _turn(self) -> float | None:
        """One commit: record what has finished, and claim what can start."""
        gateway, woken = self._gateway, set()
        new: list[Claim] = []
        again = None
        with gateway.database.write() as connection:
            now = gateway.clock()
            if self._unrecorded:
                woken = outcomes.record(gateway, connection, self.channel, self._unrecorded, now)
                if self.channel == "voice":
                    woken |= escalation.escalate(gateway, connection, now)
            if self._held and time.monotonic() - self._renewed_at > _RENEW_EVERY:
                claims.renew(connection, list(self._held.values()), now)
                self._renewed_at = time.monotonic()
            if not self._stopping.is_set():
                holding = len(self._held) - len(self._unrecorded)
                new, again = claims.claim(gateway, connection, self.channel, holding, now)
        self._forget_recorded()
        for claim in new:
            self._held[claim.row.id, claim.attempt] = claim
            self._threads.submit(self._send, claim)
        gateway.wake(woken - {self.channel})
        return again

    def _send(self, claim: Claim) -> None:
        self._inbox.put(self._sender.attempt(claim))

    def _collect(self, timeout: float) -> None:
        with suppress(Empty):
            news = self._inbox.get(timeout=timeout) if timeout > 0 else self._inbox.get_nowait()
            while True:
                if news:
                    self._unrecorded.append(news)
                news = self._inbox.get_nowait()

    def _forget_recorded(self) -> None:
        for result in self._unrecorded:
            del self._held[result.claim.row.id, result.claim.attempt]
        self._unrecorded = []
