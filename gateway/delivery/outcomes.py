"""What an attempt's outcome makes of its delivery. Retries and their limits are here, and only here."""

import logging
import random
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection, bindparam, or_

from channels.base import Settings, Verdict
from gateway.app import Gateway
from gateway.contacts.contact import ADDRESS_FIELDS
from gateway.delivery import alerts, opt_outs, supersession
from gateway.delivery.sending import Result
from gateway.delivery.states import AT_REST, Purpose, Reason, State
from gateway.store.database import AnyRow, upsert
from gateway.store.tables import deliveries, lanes

log = logging.getLogger(__name__)

LONGEST_BACKOFF = 15
_WAIT_FOR_A_RECEIPT = 2

_delivery = deliveries.c
_COLUMNS = (
    *("state", "due_at", "part", "unknowns", "silences", "first_tried_at", "sent_at"),
    *("reference", "reason", "detail"),
)
# A receipt may have overtaken the reply, and then it has the last word.
_RECORD = (
    deliveries.update()
    .where(_delivery.id == bindparam("row_id"), _delivery.attempts == bindparam("attempt"))
    .where(or_(_delivery.state == State.SENDING, _delivery.state == State.UNKNOWN))
    .values(lease_until=None)
)
_CHANNEL_IS_UP = (
    lanes.update()
    .where(lanes.c.channel == bindparam("lane"), lanes.c.down_since.is_not(None))
    .values(down_since=None, detail="")
)


def record(
    gateway: Gateway, connection: Connection, channel: str, results: Sequence[Result], now: float
) -> set[str]:
    """Write one lane's results. Returns the lanes that have new work because of them."""
    adapter = gateway.channels.get(channel)
    patience = (adapter.settings if adapter else Settings()).patience
    rows: list[dict[str, Any]] = []
    woken = set()
    for result in results:
        claim, outcome = result.claim, result.outcome
        before: dict[str, Any] = {name: getattr(claim.row, name) for name in _COLUMNS}
        before |= {"part": claim.part, "first_tried_at": claim.first_tried_at, "due_at": None, "reason": ""}
        before["detail"] = outcome.detail and gateway.redact(outcome.detail)[:300]
        rows.append(
            before | _next(result, patience, now) | {"row_id": claim.row.id, "attempt": claim.attempt}
        )
    connection.execute(_RECORD, rows)
    if any(result.outcome.verdict is Verdict.ACCEPTED for result in results):
        connection.execute(_CHANNEL_IS_UP, {"lane": channel})
    for result, after in zip(results, rows, strict=True):
        row = result.claim.row
        if result.outcome.opted_out:
            opt_outs.remember(connection, channel, row.recipient, now)
        if result.outcome.verdict is Verdict.DOWN:
            channel_is_down(connection, channel, after["detail"], now)
        if after["state"] == State.MANUAL and after["reason"] != Reason.CHANNEL_OFF:
            woken |= alerts.of_channel(gateway, connection, row.issuance_id, channel, now)
        _log(row, after)
    # A new task, post or call may be for an order that was lifted while it was in flight.
    if (adapter and adapter.retracts) or any(after["state"] == State.MANUAL for after in rows):
        woken |= supersession.catch_up_lane(
            gateway, connection, channel, {r.claim.row.issuance_id for r in results}, now
        )
    return woken


def _next(result: Result, patience: float, now: float) -> dict[str, Any]:
    claim, outcome, row = result.claim, result.outcome, result.claim.row
    if outcome.verdict is Verdict.ACCEPTED:
        if row.purpose == Purpose.RETRACTION:
            return {"state": State.DELIVERED, "sent_at": now}
        parts = len(claim.text.content["parts"])
        return accepted(row, claim.part, parts, outcome.reference, now, delivered=outcome.delivered)
    counts = {}
    if outcome.verdict is Verdict.UNKNOWN and not result.only_asked:
        counts = {"unknowns": row.unknowns + 1, "silences": row.silences + (not outcome.server_error)}
    if result.hand_over:
        return counts | given_up(row, result.hand_over)
    if outcome.verdict is Verdict.DOWN:
        return given_up(row, Reason.CHANNEL_DOWN)
    if outcome.verdict is Verdict.REFUSED:
        # A call list moves on by itself. For residents, an unknown cause could fail the whole town unseen.
        chased = row.call_list_id or row.round
        just_this_one = row.channel in ADDRESS_FIELDS and (chased or not outcome.unexplained)
        return {"state": State.FAILED} if just_this_one else given_up(row, Reason.REFUSED)
    in_doubt = outcome.verdict is Verdict.UNKNOWN and row.purpose != Purpose.RETRACTION
    backoff = min(LONGEST_BACKOFF, 2 ** min(claim.attempt - claim.part - 1, 10)) * random.uniform(0.7, 1)
    due_at = now + max(backoff, outcome.retry_after, _WAIT_FOR_A_RECEIPT * in_doubt)
    if due_at > claim.first_tried_at + patience:
        return counts | given_up(row, Reason.OUTCOME_UNKNOWN if in_doubt else Reason.GAVE_UP)
    return counts | {"state": State.UNKNOWN if in_doubt else State.PENDING, "due_at": due_at}


def accepted(
    row: AnyRow, part: int, parts: int, reference: str, now: float, *, delivered: bool = False
) -> dict[str, Any]:
    """The columns of a delivery whose provider has taken one part."""
    references = dict.fromkeys([*row.reference.split(), *reference.split()])
    values = {"reference": " ".join(references), "sent_at": row.sent_at or now, "reason": ""}
    if part + 1 < parts:
        afresh = {"unknowns": 0, "silences": 0, "first_tried_at": None}
        return values | afresh | {"state": State.PENDING, "part": part + 1, "due_at": now}
    return values | {"state": State.DELIVERED if delivered else State.ACCEPTED, "due_at": None}


def given_up(row: AnyRow, reason: Reason) -> dict[str, Any]:
    """A person takes over, unless there is nothing that one could usefully do."""
    pointless = row.purpose == Purpose.ALERT or (
        row.purpose == Purpose.RETRACTION and row.channel in ADDRESS_FIELDS
    )
    return {"state": State.FAILED if pointless else State.MANUAL, "reason": reason}


def channel_is_down(connection: Connection, channel: str, detail: str, now: float) -> None:
    """Everything that waits on the channel becomes a task now, and not at the rate of one refusal each."""
    upsert(connection, lanes, channel=channel, down_since=now, detail=detail)
    if channel == "radio":
        return  # Each broadcast still needs its audio made.
    waiting = (
        _delivery.channel == channel,
        _delivery.due_at.is_not(None),
        _delivery.purpose == Purpose.MESSAGE,
    )
    task = {"state": State.MANUAL, "reason": Reason.CHANNEL_DOWN, "detail": detail, **AT_REST}
    connection.execute(deliveries.update().where(*waiting).values(task))


def _log(row: AnyRow, after: dict[str, Any]) -> None:
    # A line for each of 100,000 texts would bury the few that matter. The ledger has them all.
    routine = row.channel in ("sms", "email") and not after["detail"]
    level = logging.DEBUG if routine else logging.WARNING if after["detail"] else logging.INFO
    if log.isEnabledFor(level):
        fields = {"issuance_id": row.issuance_id, "delivery_id": row.id, "channel": row.channel}
        log.log(
            level,
            "%s",
            after["detail"] or "Handed over",
            extra=fields | {"state": after["state"], "reason": after["reason"]},
        )
