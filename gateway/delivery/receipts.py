"""What providers report afterwards. Receipts come early, twice and out of order, and move nothing back."""

from typing import Any

from sqlalchemy import Connection, select

from channels.base import Progress, Receipt
from gateway.app import Gateway
from gateway.delivery import alerts, escalation, opt_outs, outcomes, supersession, texts
from gateway.delivery.states import AT_REST, Reason, State
from gateway.store.database import AnyRow
from gateway.store.tables import deliveries


def find(connection: Connection, channel: str, delivery_id: int) -> AnyRow | None:
    wanted = (deliveries.c.id == delivery_id, deliveries.c.channel == channel)
    return connection.execute(select(deliveries).where(*wanted)).first()


def apply(
    gateway: Gateway, channel: str, delivery_id: int, part: int, attempt: int, receipt: Receipt
) -> None:
    def changes(connection: Connection) -> tuple[AnyRow, dict[str, Any]] | None:
        row = find(connection, channel, delivery_id)
        values = row and _changes(gateway, connection, row, part, attempt, receipt)
        return (row, values) if row and values else None

    # Most receipts say nothing new, and need not queue for the write lock.
    with gateway.database.read() as connection:
        if not changes(connection):
            return
    with gateway.database.write() as connection:
        if not (found := changes(connection)):
            return
        (row, values), now, woken = found, gateway.clock(), set()
        connection.execute(deliveries.update().where(deliveries.c.id == row.id).values(values))
        if receipt.opted_out:
            opt_outs.remember(connection, channel, row.recipient, now)
        if values.get("state") == State.MANUAL:
            outcomes.channel_is_down(connection, channel, values["detail"], now)
            woken |= alerts.of_channel(gateway, connection, row.issuance_id, channel, now)
            woken |= supersession.catch_up_lane(gateway, connection, channel, set(), now)
        if row.round or row.call_list_id:
            woken |= escalation.escalate(gateway, connection, now)
    gateway.wake(woken)


def _changes(
    gateway: Gateway, connection: Connection, row: AnyRow, part: int, attempt: int, receipt: Receipt
) -> dict[str, Any]:
    now, progress = gateway.clock(), receipt.progress
    parts = len(texts.get(connection, row.text_id).content["parts"])
    this_attempt = attempt == row.attempts or receipt.reference in row.reference.split()
    in_doubt = row.state in (State.SENDING, State.UNKNOWN) and part == row.part
    if progress is Progress.DELIVERED and part + 1 >= parts:
        # Whichever attempt it was, and whatever else was reported, it arrived.
        if row.state == State.DONE or (row.state == State.DELIVERED and row.ended_at):
            return {}
        taken = outcomes.accepted(row, part, parts, receipt.reference, now, delivered=True)
        return taken | {"ended_at": now, "detail": "", **AT_REST}
    if progress in (Progress.UNDER_WAY, Progress.DELIVERED):
        if not (in_doubt and (this_attempt or row.state == State.UNKNOWN)):
            return {}
        return outcomes.accepted(row, part, parts, receipt.reference, now) | {
            "lease_until": None,
            "detail": "",
        }
    detail = gateway.redact(receipt.detail)[:300]
    if not this_attempt or not (in_doubt or row.state == State.ACCEPTED):
        # A call that ends badly after a key was pressed has still ended.
        return {"ended_at": now} if this_attempt and row.state == State.DELIVERED and not row.ended_at else {}
    if progress is Progress.DOWN:
        return outcomes.given_up(row, Reason.CHANNEL_DOWN) | {"detail": detail, **AT_REST}
    calls = gateway.town.profile.calls
    # A call list goes on to its next number instead.
    if progress is Progress.BUSY and not row.round and row.redials < calls.redials:
        afresh = {"reference": "", "first_tried_at": None, "sent_at": None, "lease_until": None}
        redial = {"state": State.PENDING, "due_at": now + calls.redial_pause, "redials": row.redials + 1}
        return afresh | redial | {"detail": detail}
    return {"state": State.FAILED, "detail": detail, "ended_at": now, **AT_REST}
