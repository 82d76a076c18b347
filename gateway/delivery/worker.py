"""A worker's lanes, and the sweeper that finds work for them when no wake-up comes."""

import logging
import os
import secrets
import socket
import threading
from collections.abc import Callable, Iterable

from gateway.app import Gateway
from gateway.delivery import claims, escalation, health, retention
from gateway.delivery.lane import Lane
from gateway.delivery.sending import Sender
from gateway.media.studio import Studio
from gateway.problems import HanshoError
from gateway.settings import channel_names
from gateway.store import tables
from gateway.store.database import upsert
from gateway.wording.repertoire import fixed_phrases

log = logging.getLogger(__name__)

SWEEP_EVERY = 0.5
_HEARTBEAT_EVERY = 3
_CHORES_EVERY = 60


class Worker:
    def __init__(self, gateway: Gateway) -> None:
        self.gateway = gateway
        self.name = f"{socket.gethostname()}:{os.getpid()}:{secrets.token_hex(2)}"
        self.stopping = threading.Event()
        self.studio = Studio(gateway.home / "cache" / "speech")
        sender = Sender(gateway, self.studio)
        # Channels that are off have lanes too, to hand over what was queued before they were switched off.
        self.lanes = {name: Lane(gateway, name, sender, self.stopping) for name in channel_names()}
        gateway.wake = self.wake

    def start(self) -> None:
        self.wake(self.gateway.channels)  # Their statements are compiled now, and not under the first order.
        self.every(SWEEP_EVERY, self.sweep)
        self.every(_HEARTBEAT_EVERY, lambda: self.beat("swept_at"))
        self.every(_CHORES_EVERY, self._chores, after=_CHORES_EVERY)
        threading.Thread(target=self._logged, args=(self._rehearse,), daemon=True).start()

    def stop(self) -> None:
        """Let what is in flight finish and be recorded."""
        self.stopping.set()
        for lane in self.lanes.values():
            lane.close()
        self.studio.close()
        self._logged(self._sign_off)

    def wake(self, channels: Iterable[str]) -> None:
        for channel in channels:
            threading.Thread(target=self.lanes[channel].drain, name=f"{channel}-lane", daemon=True).start()

    def sweep(self) -> None:
        """Any number of sweepers may run: each step is decided under the write lock."""
        gateway, now = self.gateway, self.gateway.clock()
        idle = [name for name, lane in self.lanes.items() if not lane.draining]
        with gateway.database.read() as connection:
            due = set(claims.lanes_with_work(connection, idle, now))
            overdue = claims.has_expired(connection, now) or escalation.anything_due(gateway, connection, now)
        if overdue:
            with gateway.database.write() as connection:
                if lost := claims.reclaim_expired(connection, now):
                    log.warning("Took back %d deliveries from a worker that stopped", lost)
                due |= escalation.escalate(gateway, connection, now)
        gateway.wake(due)

    def beat(self, column: str) -> None:
        with self.gateway.database.write() as connection:
            if not self.stopping.is_set():  # A late beat would bring back a worker that has signed off.
                upsert(connection, tables.workers, name=self.name, **{column: self.gateway.clock()})

    def every(self, seconds: float, work: Callable[[], None], *, after: float = 0) -> None:
        def repeat() -> None:
            pause = after
            while not self.stopping.wait(pause):
                self._logged(work)
                pause = seconds

        threading.Thread(target=repeat, daemon=True).start()

    def _logged(self, work: Callable[[], None]) -> None:
        try:
            work()
        except HanshoError as error:
            if not self.stopping.is_set():
                log.warning("%s", error.message)
        except Exception:
            log.exception("Background work failed, and will be tried again")

    def _chores(self) -> None:
        health.probe_due_channels(self.gateway)
        retention.forget_expired(self.gateway)

    def _rehearse(self) -> None:
        gateway = self.gateway
        if gateway.town.profile.speech.rehearse:
            with gateway.database.read() as connection:
                pronouncer = gateway.pronouncer(connection)
            self.studio.rehearse(
                fixed_phrases(gateway.library, pronouncer), gateway.town.profile.speech, self.stopping
            )

    def _sign_off(self) -> None:
        with self.gateway.database.write() as connection:
            connection.execute(tables.workers.delete().where(tables.workers.c.name == self.name))
