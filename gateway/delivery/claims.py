"""Taking rows for sending: most urgent first, under a lease, and at a rate that all workers share."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from sqlalchemy import Connection, bindparam, case, func, select

from channels.base import Settings
from gateway.app import Gateway
from gateway.delivery import texts as stored_texts
from gateway.delivery.states import AT_REST, Purpose, State
from gateway.store import issuances as stored_issuances
from gateway.store.database import AnyRow, upsert
from gateway.store.tables import deliveries, issuances, lanes, texts, workers

LEASE = 15
"""Seconds after which a row that its worker has stopped renewing is taken to be lost."""
HORIZON = 0.1
"""How far ahead of its slot a row may be claimed."""
_HEADROOM = 0.98
"""Jitter on the way must not carry the rate above the provider's."""

_delivery = deliveries.c


@dataclass(frozen=True, slots=True)
class Claim:
    row: AnyRow
    """The delivery as it was before this claim."""
    text: AnyRow
    part: int
    first_tried_at: float
    revision: int
    """Of its issuance."""
    not_before: float

    @property
    def attempt(self) -> int:
        return int(self.row.attempts) + 1


_lane = (_delivery.channel == bindparam("lane"),)
_IN_FLIGHT = select(_delivery.recipient).where(*_lane, _delivery.lease_until.is_not(None))
_PACE = select(
    select(lanes.c.next_slot).where(lanes.c.channel == bindparam("lane")).scalar_subquery(),
    select(func.count()).where(workers.c.swept_at > bindparam("alive_since")).scalar_subquery(),
)
_DUE = (
    select(deliveries)
    .where(*_lane, _delivery.due_at.is_not(None), _delivery.due_at <= bindparam("now"))
    .order_by(_delivery.priority, _delivery.id)
    .limit(bindparam("most"))
)
_TEXTS = (
    select(texts, issuances.c.revision.label("latest_revision"))
    .join(issuances)
    .where(texts.c.id.in_(bindparam("ids", expanding=True)))
)
_TAKE = (
    deliveries.update()
    .where(_delivery.id.in_(bindparam("ids", expanding=True)))
    .values(
        state=State.SENDING,
        due_at=None,
        lease_until=bindparam("until"),
        attempts=_delivery.attempts + 1,
        first_tried_at=func.coalesce(_delivery.first_tried_at, bindparam("now")),
    )
)
_ADVANCE = lanes.update().where(lanes.c.channel == bindparam("lane")).values(next_slot=bindparam("slot"))


def claim(
    gateway: Gateway, connection: Connection, channel: str, holding: int, now: float
) -> tuple[list[Claim], float | None]:
    """Claim what can be sent now, for a worker that already holds so many rows.

    Also returns when to ask again, if the rate is what holds the rest back.
    """
    adapter = gateway.channels.get(channel)
    settings = adapter.settings if adapter else Settings(rate=1000)
    next_slot, worker_count = connection.execute(_PACE, {"lane": channel, "alive_since": now - 5}).one()
    # One message at a time to each recipient keeps their messages in order, whichever worker has them.
    in_flight = list(connection.scalars(_IN_FLIGHT, {"lane": channel}))
    busy, share = set(in_flight), math.ceil(settings.concurrency / max(1, worker_count))
    if (room := min(settings.concurrency - len(in_flight), share - holding)) <= 0:
        return [], None
    # A slot far ahead is a clock that was set back, and must not stop the lane.
    slot = max(now, next_slot or 0) if (next_slot or 0) < now + 60 + 30 / settings.rate else now
    most = min(room, math.ceil(HORIZON * settings.rate) + 1)
    rows = connection.execute(_DUE, {"lane": channel, "now": now, "most": most + min(len(busy), 4)}).all()
    found = {
        text.id: text for text in connection.execute(_TEXTS, {"ids": list({row.text_id for row in rows})})
    }

    @cache
    def still_true(text_id: int) -> AnyRow | None:
        issuance = stored_issuances.get(connection, found[text_id].issuance_id)
        return stored_texts.still_true(gateway, connection, found[text_id], issuance)

    claims: list[Claim] = []
    again = None
    for row in rows:
        if len(claims) == room or row.recipient in busy:
            continue
        if slot > now + HORIZON:
            again = slot - HORIZON / 2
            break
        written = found[row.text_id]
        if not (current := _as_it_stands(connection, row, written, still_true)):
            again = now
            continue
        text, part = current
        claims.append(Claim(row, text, part, row.first_tried_at or now, written.latest_revision, slot))
        busy.add(row.recipient)
        if adapter and row.purpose != Purpose.RETRACTION:
            slot += adapter.cost(text.content["parts"][part]) / (settings.rate * _HEADROOM)
    if claims:
        connection.execute(_TAKE, {"ids": [each.row.id for each in claims], "until": now + LEASE, "now": now})
        if next_slot is None:
            upsert(connection, lanes, channel=channel, next_slot=slot)
        else:
            connection.execute(_ADVANCE, {"lane": channel, "slot": slot})
        if len(rows) > len(claims) < room:
            again = max(now, slot - HORIZON / 2)
    return claims, again


def _as_it_stands(
    connection: Connection, row: AnyRow, text: AnyRow, still_true: Callable[[int], AnyRow | None]
) -> tuple[AnyRow, int] | None:
    """The text and the part to send, given what has been lifted or raised since it was written."""
    if text.revision == text.latest_revision or row.purpose != Purpose.MESSAGE:
        return text, row.part
    current = still_true(text.id)
    this_row = deliveries.update().where(_delivery.id == row.id)
    if not current:
        connection.execute(this_row.values(state=State.SUPERSEDED, **AT_REST))
        return None
    if current.id == text.id:
        return text, row.part
    connection.execute(this_row.values(text_id=current.id, part=0))
    return current, 0


def renew(connection: Connection, claims: list[Claim], now: float) -> None:
    held = (_delivery.id.in_([each.row.id for each in claims]), _delivery.lease_until.is_not(None))
    connection.execute(deliveries.update().where(*held).values(lease_until=now + LEASE))


def has_expired(connection: Connection, now: float) -> bool:
    return connection.scalar(select(_delivery.id).where(_delivery.lease_until < now).limit(1)) is not None


def reclaim_expired(connection: Connection, now: float) -> int:
    """A worker died holding these rows. Whether it had sent them, nobody knows."""
    lost = deliveries.update().where(_delivery.lease_until.is_not(None), _delivery.lease_until < now)
    values = {
        "state": case((_delivery.purpose == Purpose.RETRACTION, State.PENDING), else_=State.UNKNOWN),
        "unknowns": _delivery.unknowns + 1,
        "silences": _delivery.silences + 1,
        "lease_until": None,
        "due_at": now,
        "detail": "A worker stopped while sending",
    }
    return connection.execute(lost.values(values)).rowcount


def lanes_with_work(connection: Connection, channels: list[str], now: float) -> list[str]:
    waiting = (_delivery.channel.in_(channels), _delivery.due_at.is_not(None), _delivery.due_at <= now)
    return list(connection.scalars(select(_delivery.channel).where(*waiting).distinct()))
