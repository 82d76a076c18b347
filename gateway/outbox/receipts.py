"""What providers report afterwards. Receipts come early, twice and out of order, and move nothing back."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, select

from channels.base import Progress, Receipt
from gateway.app import Gateway
from gateway.outbox import breaker, opt_outs, outcomes, texts
from gateway.outbox.breaker import Breaker
from gateway.outbox.delivery import subject_of
from gateway.outbox.outcomes import Effects
from gateway.outbox.states import AT_ONCE, AT_REST, DeliveryState, Reason
from gateway.store.database import AnyRow
from gateway.store.tables import deliveries

_MOST_LOSSES = 5
"""Of one message in an outage. Trials are paid for, and must end even if only dead numbers are left."""
_ENDED = AT_REST | {"dialled_until": None}
_AFRESH = _ENDED | {
    "state": DeliveryState.PENDING,
    "reference": "",
    "first_tried_at": None,
    "sent_at": None,
    "ended_at": None,
}

_delivery = deliveries.c


@dataclass(frozen=True)
class Report:
    """A receipt, and the attempt that its URL names."""

    channel: str
    delivery_id: int
    part: int
    attempt: int
    receipt: Receipt


def find(connection: Connection, channel: str, delivery_id: int) -> AnyRow | None:
    wanted = (_delivery.id == delivery_id, _delivery.channel == channel)
    return connection.execute(select(deliveries).where(*wanted)).first()


def is_news(gateway: Gateway, connection: Connection, report: Report) -> bool:
    row = find(connection, report.channel, report.delivery_id)
    return bool(row and _changes(gateway, connection, row, report))


def record(gateway: Gateway, connection: Connection, report: Report, now: float) -> Effects:
    row, effects = find(connection, report.channel, report.delivery_id), Effects()
    if not (row and (values := _changes(gateway, connection, row, report))):
        return effects
    with breaker.changing(connection, report.channel) as lane:
        was_down = lane.is_down
        values |= _judged_with_its_lane(gateway, connection, lane, row, report.receipt, values, now)
    connection.execute(deliveries.update().where(_delivery.id == row.id).values(values))
    if report.receipt.opted_out:
        opt_outs.remember(connection, report.channel, row.recipient, now)
    if values.get("due_at") is not None or was_down != lane.is_down:
        effects.lanes.add(report.channel)
    effects.note(row, values)
    return effects


def _changes(gateway: Gateway, connection: Connection, row: AnyRow, report: Report) -> dict[str, Any]:
    if not row.text_id:  # It was sent after the backup that this ledger was restored from.
        return {}
    now, receipt, part = gateway.clock(), report.receipt, report.part
    parts = texts.get(connection, row.text_id).content["parts"]
    this_attempt = report.attempt == row.attempts or receipt.reference in row.reference.split()
    in_doubt = row.state in (DeliveryState.SENDING, DeliveryState.UNKNOWN) and part == row.part
    if receipt.progress is Progress.DELIVERED and part + 1 >= len(parts):
        # Whichever attempt it was, and whatever else was reported, it arrived.
        if row.state == DeliveryState.DONE or (row.state == DeliveryState.DELIVERED and row.ended_at):
            return {}
        taken = outcomes.accepted(gateway, row, part, parts, receipt.reference, now, delivered=True)
        return taken | _ENDED | {"ended_at": now, "detail": "", "merged_into": None}
    if receipt.progress in (Progress.UNDER_WAY, Progress.DELIVERED):
        if not (in_doubt and (this_attempt or row.state == DeliveryState.UNKNOWN)):
            return {}
        taken = outcomes.accepted(gateway, row, part, parts, receipt.reference, now)
        return taken | {"lease_until": None, "detail": ""}
    if not this_attempt or not (in_doubt or row.state == DeliveryState.ACCEPTED):
        # A call that ends badly after a key was pressed has still ended.
        ended = this_attempt and row.state == DeliveryState.DELIVERED and not row.ended_at
        return _ENDED | {"ended_at": now} if ended else {}
    detail, calls = {"detail": gateway.redact(receipt.detail)[:300]}, gateway.town.profile.calls
    # A call list goes on to its next number instead.
    if receipt.progress is Progress.BUSY and not row.round and row.redials < calls.redials:
        return _AFRESH | detail | {"due_at": now + calls.redial_pause, "redials": row.redials + 1}
    return _ENDED | detail | {"state": DeliveryState.FAILED, "ended_at": now}


def _judged_with_its_lane(
    gateway: Gateway,
    connection: Connection,
    lane: Breaker,
    row: AnyRow,
    receipt: Receipt,
    values: dict[str, Any],
    now: float,
) -> dict[str, Any]:
    """Tells the breaker. If the failure is the provider's, returns the columns that keep the message."""
    if receipt.progress in (Progress.DELIVERED, Progress.BUSY) or receipt.opted_out:
        lane.arrived(row.sent_at or now, now)
        return {}
    # A call that the gateway cancelled fails too, and there is no message left to keep.
    if values.get("state") != DeliveryState.FAILED or not subject_of(
        gateway.history(connection, row.mode), row
    ):
        return {}
    if receipt.progress is Progress.DOWN:
        lane.trip(values["detail"], now, by_receipts=True)
    elif not (lane.is_down or row.redials):
        lost = _delivery.id.in_(lane.was_lost(row.id, values["detail"], now))
        # An organisation's case has already gone on from its own.
        kept = (lost, _delivery.state == DeliveryState.FAILED, _delivery.case_id.is_(None))
        connection.execute(
            deliveries.update().where(*kept).values(_AFRESH | {"due_at": AT_ONCE, "redials": 1})
        )
    if not lane.is_down:
        return {}
    if row.redials >= _MOST_LOSSES:
        return outcomes.given_up(row, Reason.CHANNEL_DOWN)
    # Behind its equals, so that the trials go round.
    return _AFRESH | {"due_at": AT_ONCE, "redials": row.redials + 1, "turn": _delivery.turn + 1_000_000}
