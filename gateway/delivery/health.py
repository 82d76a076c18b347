"""Whether the gateway could send now. It idles for months, so it must find out without sending."""

import logging
from dataclasses import dataclass

from sqlalchemy import Connection, func, select

from channels.base import CannotAskError, NoAnswerError, Outcome, Verdict
from gateway.app import Gateway
from gateway.store import events
from gateway.store.database import upsert
from gateway.store.tables import lanes, workers

log = logging.getLogger(__name__)

ALIVE_WITHIN = 20
PROBE_EVERY = 6 * 3600


@dataclass(frozen=True)
class Health:
    workers: int
    """Those that have lately written to the ledger."""
    woken: bool
    """A task has lately come through the broker."""
    down: dict[str, str]
    """The channels that are down, each with its cause."""

    @property
    def ready(self) -> bool:
        return self.workers > 0 and self.woken


def read(gateway: Gateway, connection: Connection) -> Health:
    since = gateway.clock() - ALIVE_WITHIN
    alive = connection.scalar(select(func.count()).where(workers.c.swept_at > since)) or 0
    woken = connection.scalar(select(func.count()).where(workers.c.woken_at > since)) or 0
    down = connection.execute(select(lanes.c.channel, lanes.c.detail).where(lanes.c.down_since.is_not(None)))
    return Health(alive, woken > 0, {name: cause for name, cause in down if name in gateway.channels})


def probe(gateway: Gateway, channel: str) -> Outcome | None:
    """None if the provider offers no check."""
    try:
        return gateway.channels[channel].probe()
    except CannotAskError:
        return None
    except NoAnswerError as error:
        return Outcome(Verdict.RETRY, str(error))


def probe_due_channels(gateway: Gateway) -> None:
    for channel in gateway.channels:
        now = gateway.clock()
        with gateway.database.write() as connection:
            lane = connection.execute(select(lanes).where(lanes.c.channel == channel)).first()
            if lane and lane.probed_at > now - (600 if lane.down_since else PROBE_EVERY):
                continue
            upsert(connection, lanes, channel=channel, probed_at=now)
        if not (outcome := probe(gateway, channel)):
            continue
        with gateway.database.write() as connection:
            if outcome.verdict is Verdict.ACCEPTED:
                upsert(connection, lanes, channel=channel, down_since=None, detail="")
                continue
            detail = gateway.redact(outcome.detail)[:300]
            upsert(connection, lanes, channel=channel, down_since=now, detail=detail)
            if not (lane and lane.down_since):
                events.record(connection, events.GATEWAY, "channel_down", detail=f"{channel}: {detail}")
        log.error("The provider's check failed: %s", detail, extra={"channel": channel})
