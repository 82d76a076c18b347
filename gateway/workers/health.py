"""Whether the gateway could send now. It idles for months, so it must find out without sending."""

import math
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, bindparam, func, select

from channels.base import CannotAskError, Channel, NoAnswerError, Outcome, Verdict
from gateway.app import Gateway
from gateway.outbox import breaker, claims
from gateway.store.database import upsert
from gateway.store.tables import lanes, reconciliations, workers

ALIVE_WITHIN = 20
PROBE_EVERY = 6 * 3600
_PROBE_WHILE_DOWN_EVERY, _PROBE_WHILE_COVERED_EVERY = 600, 50

_ALIVE = select(workers.c.channels, workers.c.woken_at).where(workers.c.swept_at > bindparam("since"))
_OLDEST_UNFINISHED = select(func.min(reconciliations.c.asked_at)).where(reconciliations.c.due_at > 0)


@dataclass(frozen=True)
class Health:
    workers: int
    """Those that have lately written to the ledger."""
    woken: bool
    """A task has lately come through the broker."""
    down: dict[str, str]
    """The channels that are down, each with its cause."""
    covered: dict[tuple[str, bool], str]
    """The providers that are down while another sends: by channel, and whether it is the standby."""
    unserved: list[str]
    """The channels with a provider that none of the running workers serves."""
    stalled: bool
    """A change was kept a minute ago, and not all its deliveries are written."""

    @property
    def ready(self) -> bool:
        return self.workers > 0 and self.woken and not self.unserved


def read(gateway: Gateway, connection: Connection) -> Health:
    now = gateway.clock()
    alive = connection.execute(_ALIVE, {"since": now - ALIVE_WITHIN}).all()
    served = {channel for worker in alive for channel in worker.channels.split()}
    return Health(
        workers=len(alive),
        woken=any(worker.woken_at > now - ALIVE_WITHIN for worker in alive),
        down={name: cause for name, cause in breaker.down(connection).items() if name in gateway.channels},
        covered=breaker.covered(gateway, connection),
        unserved=sorted(name for name in gateway.channels if alive and name not in served),
        stalled=(connection.scalar(_OLDEST_UNFINISHED) or now) < now - 60,
    )


def workers_serving(connection: Connection, channel: str, now: float) -> int:
    return sum(
        channel in worker.channels.split() for worker in connection.execute(_ALIVE, {"since": now - 5})
    )


def probe(adapter: Channel[Any]) -> Outcome | None:
    """None if the provider offers no check."""
    try:
        return adapter.probe()
    except CannotAskError:
        return None
    except NoAnswerError as error:
        return Outcome(Verdict.RETRY, str(error))


def probe_if_due(gateway: Gateway, channel: str) -> None:
    for standby, adapter in zip((False, True), gateway.providers(channel), strict=False):
        if _take_turn_to_probe(gateway, breaker.name_of(channel, standby)):
            _note_probe(gateway, channel, standby, probe(adapter))


def _take_turn_to_probe(gateway: Gateway, name: str) -> bool:
    now = gateway.clock()
    with gateway.database.write() as connection:
        if lane := connection.execute(select(lanes).where(lanes.c.channel == name)).first():
            while_down = _PROBE_WHILE_COVERED_EVERY if lane.covered else _PROBE_WHILE_DOWN_EVERY
            if lane.probed_at > now - (while_down if lane.down_since else PROBE_EVERY):
                return False
        upsert(connection, lanes, channel=name, probed_at=now)
    return True


def _note_probe(gateway: Gateway, channel: str, standby: bool, outcome: Outcome | None) -> None:
    with gateway.database.write() as connection, breaker.changing(gateway, connection, channel) as breakers:
        provider, now = breakers.of(standby), gateway.clock()
        if outcome and outcome.verdict is not Verdict.ACCEPTED:
            provider.trip(gateway.redact(outcome.detail)[:300], now)
        elif standby and provider.covered and channel not in gateway.shared:
            provider.resume(now)  # No message is tried on it while the main provider is up.
        # Good credentials do not show that it can send. Where something waits, its trial will.
        elif outcome and not claims.lanes_with_work(connection, [channel], math.inf):
            needs_a_trial = provider.down_by_receipts or provider.rests_until > now
            if not (provider.covered and needs_a_trial):
                provider.resume(now)
