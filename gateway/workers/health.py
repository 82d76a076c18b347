"""Whether the gateway could send now. It idles for months, so it must find out without sending."""

import math
from dataclasses import dataclass

from sqlalchemy import Connection, bindparam, func, select

from channels.base import CannotAskError, NoAnswerError, Outcome, Verdict
from gateway.app import Gateway
from gateway.outbox import breaker, claims
from gateway.store.database import upsert
from gateway.store.tables import lanes, reconciliations, workers

ALIVE_WITHIN = 20
PROBE_EVERY = 6 * 3600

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
        unserved=[name for name in gateway.channels if alive and name not in served],
        stalled=(connection.scalar(_OLDEST_UNFINISHED) or now) < now - 60,
    )


def workers_serving(connection: Connection, channel: str, now: float) -> int:
    return sum(
        channel in worker.channels.split() for worker in connection.execute(_ALIVE, {"since": now - 5})
    )


def probe(gateway: Gateway, channel: str) -> Outcome | None:
    """None if the provider offers no check."""
    try:
        return gateway.channels[channel].probe()
    except CannotAskError:
        return None
    except NoAnswerError as error:
        return Outcome(Verdict.RETRY, str(error))


def probe_if_due(gateway: Gateway, channel: str) -> None:
    now = gateway.clock()
    with gateway.database.write() as connection:
        lane = connection.execute(select(lanes).where(lanes.c.channel == channel)).first()
        if lane and lane.probed_at > now - (600 if lane.down_since else PROBE_EVERY):
            return
        upsert(connection, lanes, channel=channel, probed_at=now)
    if not (outcome := probe(gateway, channel)):
        return
    with gateway.database.write() as connection, breaker.changing(connection, channel) as state:
        if outcome.verdict is not Verdict.ACCEPTED:
            state.trip(gateway.redact(outcome.detail)[:300], now)
        # Good credentials do not show that it can send. Where something waits, its trial will.
        elif not claims.lanes_with_work(connection, [channel], math.inf):
            state.resume(now)
