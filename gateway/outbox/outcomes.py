"""What an attempt's outcome makes of its delivery. Retries and their limits are here, and only here."""

import logging
import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, bindparam, or_, select

from channels.base import Settings, Verdict
from gateway.app import Gateway
from gateway.channel_kinds import CALLS, kind_of
from gateway.outbox import breaker, opt_outs, staleness
from gateway.outbox.breaker import Breaker
from gateway.outbox.delivery import subject_of
from gateway.outbox.sending import Result
from gateway.outbox.states import AT_ONCE, DeliveryState, Purpose, Reason
from gateway.store.database import AnyRow
from gateway.store.tables import deliveries

log = logging.getLogger(__name__)

LONGEST_BACKOFF = 15
_WAIT_FOR_A_RECEIPT = 2
SLOWEST_CHARACTERS_A_SECOND = 4
_USUAL_CALL = 1000
"""Characters, for which the town's `call_timeout` allows."""
_FAX_UNDER_WAY = 3600
"""Seconds for which a fax that its provider has not reported on is still worth cancelling."""

_delivery = deliveries.c
_COLUMNS = ("unknowns", "silences", "sent_at", "reference")
# A receipt may have overtaken the reply, and then it has the last word.
_RECORD = (
    deliveries.update()
    .where(_delivery.id == bindparam("row_id"), _delivery.attempts == bindparam("attempt"))
    .where(or_(_delivery.state == DeliveryState.SENDING, _delivery.state == DeliveryState.UNKNOWN))
    .values(lease_until=None)
)


@dataclass
class Effects:
    """What those who follow deliveries up must know of a change to some."""

    of_organisations: list[int] = field(default_factory=list)
    """The ids of those that belong to a case."""
    handed_over: list[AnyRow] = field(default_factory=list)
    """Those that a channel with a provider has left to a person."""
    lanes: set[str] = field(default_factory=set)
    """Those that have new work."""

    def note(self, row: AnyRow, after: dict[str, Any]) -> None:
        if row.case_id:
            self.of_organisations.append(row.id)
        if after.get("state") == DeliveryState.MANUAL and after["reason"] != Reason.CHANNEL_OFF:
            self.handed_over.append(row)


def record(
    gateway: Gateway, connection: Connection, channel: str, results: Sequence[Result], now: float
) -> Effects:
    """Write one lane's results."""
    adapter, effects, rows = gateway.channels.get(channel), Effects(), []
    with breaker.changing(connection, channel) as lane:
        changes = _Changes(gateway, lane, (adapter.settings if adapter else Settings()).patience, now)
        # Failures first, so that one success among them shows that the provider is there.
        for result in sorted(results, key=lambda result: result.outcome.verdict is Verdict.ACCEPTED):
            claim, row = result.claim, result.claim.row
            after = changes.after(result)
            if after["state"] == DeliveryState.MANUAL:
                after |= _unless_untrue(gateway, connection, row)
            if result.outcome.opted_out:
                opt_outs.remember(connection, channel, row.recipient, now)
            if row.purpose == Purpose.RETRACTION and result.outcome.delivered:
                effects.of_organisations += _free_the_line(connection, row)
            effects.note(row, after)
            rows.append(after | {"row_id": row.id, "attempt": claim.attempt})
            _log(row, after)
    connection.execute(_RECORD, rows)
    # A post or a call may be for an order that ended while it was in flight.
    if adapter and adapter.retracts:
        histories = {result.claim.row.mode: result.claim.history for result in results}
        for mode, history in histories.items():
            if history is not gateway.history(connection, mode):
                effects.lanes |= staleness.retract(gateway, connection, mode, now)
    return effects


def _free_the_line(connection: Connection, retraction: AnyRow) -> Sequence[int]:
    """The next call need not wait for the receipt of one that is cancelled. Returns that one's id."""
    dialled = (_delivery.channel == retraction.channel, _delivery.dialled_until.is_not(None))
    cancelled = select(_delivery.id).where(*dialled, _delivery.reference == retraction.reference)
    ids = connection.scalars(cancelled).all()
    connection.execute(deliveries.update().where(_delivery.id.in_(ids)).values(dialled_until=None))
    return ids


def _unless_untrue(gateway: Gateway, connection: Connection, row: AnyRow) -> dict[str, Any]:
    untrue = row.purpose == Purpose.MESSAGE and not subject_of(gateway.history(connection, row.mode), row)
    return {"state": DeliveryState.SUPERSEDED} if untrue else {}


@dataclass
class _Changes:
    gateway: Gateway
    lane: Breaker
    patience: float
    now: float

    def after(self, result: Result) -> dict[str, Any]:
        """The delivery's columns. The lane's breaker learns of the result too."""
        claim, outcome = result.claim, result.outcome
        columns: dict[str, Any] = {name: getattr(claim.row, name) for name in _COLUMNS}
        columns |= {"part": claim.part, "first_tried_at": claim.first_tried_at, "reason": ""}
        columns |= {"due_at": None, "dialled_until": None}
        columns["detail"] = outcome.detail and self.gateway.redact(outcome.detail)[:300]
        if outcome.verdict is not Verdict.ACCEPTED:
            return columns | self._failed(result, columns["detail"])
        self.lane.succeeded(self.now)
        if claim.row.purpose == Purpose.RETRACTION:
            return columns | {"state": DeliveryState.DELIVERED, "sent_at": self.now}
        parts = claim.text.content["parts"]
        return columns | accepted(
            self.gateway,
            claim.row,
            claim.part,
            parts,
            outcome.reference,
            self.now,
            delivered=outcome.delivered,
        )

    def _failed(self, result: Result, detail: str) -> dict[str, Any]:
        outcome, row, lane = result.outcome, result.claim.row, self.lane
        verdict, counts = outcome.verdict, {}
        if verdict is Verdict.UNKNOWN and not result.only_asked:
            counts = {"unknowns": row.unknowns + 1, "silences": row.silences + (not outcome.server_error)}
        if result.hand_over:
            return counts | given_up(row, result.hand_over)
        just_resumed = not lane.is_down and self.now - lane.up_since < 2 * LONGEST_BACKOFF
        if verdict is Verdict.DOWN and just_resumed and row.detail == detail:
            # Others have gone since this was refused in the same words, so the fault is this one's.
            return given_up(row, Reason.REFUSED)
        if not outcome.isolated and (verdict is not Verdict.REFUSED or outcome.unexplained):
            lane.failed(detail, self.now, for_good=verdict is Verdict.DOWN)
        if verdict is Verdict.REFUSED and not (outcome.unexplained and lane.is_down):
            # A case moves on by itself. For residents, an unknown cause could fail the whole town unseen.
            just_this_one = kind_of(row.channel).personal and (row.case_id or not outcome.unexplained)
            return {"state": DeliveryState.FAILED} if just_this_one else given_up(row, Reason.REFUSED)
        return counts | self._tried_again(result)

    def _tried_again(self, result: Result) -> dict[str, Any]:
        claim, outcome, row = result.claim, result.outcome, result.claim.row
        in_doubt = outcome.verdict is Verdict.UNKNOWN and row.purpose != Purpose.RETRACTION
        backoff = min(LONGEST_BACKOFF, 2 ** min(claim.attempt - claim.part - 1, 10)) * random.uniform(0.7, 1)
        due_at = self.now + max(backoff, outcome.retry_after, _WAIT_FOR_A_RECEIPT * in_doubt)
        # An outage uses up nobody's patience.
        if not self.lane.is_down and due_at > max(claim.first_tried_at, self.lane.up_since) + self.patience:
            return given_up(row, Reason.OUTCOME_UNKNOWN if in_doubt else Reason.GAVE_UP)
        again: dict[str, Any] = {
            "state": DeliveryState.UNKNOWN if in_doubt else DeliveryState.PENDING,
            "due_at": due_at,
        }
        if in_doubt and not outcome.server_error and row.channel == CALLS:
            again["dialled_until"] = _dialled_until(
                self.gateway, CALLS, claim.text.content["parts"][0], self.now
            )
        return again


def accepted(
    gateway: Gateway,
    row: AnyRow,
    part: int,
    parts: Sequence[str],
    reference: str,
    now: float,
    *,
    delivered: bool = False,
) -> dict[str, Any]:
    """The columns of a delivery whose provider has taken one part."""
    references = dict.fromkeys([*row.reference.split(), *reference.split()])
    values = {"reference": " ".join(references), "sent_at": row.sent_at or now, "reason": ""}
    if part + 1 < len(parts):
        afresh = {"unknowns": 0, "silences": 0, "first_tried_at": None}
        return values | afresh | {"state": DeliveryState.PENDING, "part": part + 1, "due_at": AT_ONCE}
    values["dialled_until"] = None if delivered else _dialled_until(gateway, row.channel, parts[-1], now)
    return values | {
        "state": DeliveryState.DELIVERED if delivered else DeliveryState.ACCEPTED,
        "due_at": None,
    }


def _dialled_until(gateway: Gateway, channel: str, text: str, now: float) -> float | None:
    if not kind_of(channel).dialled:
        return None
    if channel != CALLS:
        return now + _FAX_UNDER_WAY
    # With no public address the end of a call is never reported, and the next must not wait long for it.
    timeout = gateway.town.profile.calls.call_timeout
    unusually_long = max(0, len(text) - _USUAL_CALL) / SLOWEST_CHARACTERS_A_SECOND
    return now + (timeout if gateway.settings.public_url else min(timeout, 120)) + unusually_long


def given_up(row: AnyRow, reason: Reason) -> dict[str, Any]:
    """A person takes over, unless there is nothing that one could usefully do."""
    pointless = row.purpose == Purpose.ALERT or (
        row.purpose == Purpose.RETRACTION and kind_of(row.channel).personal
    )
    return {"state": DeliveryState.FAILED if pointless else DeliveryState.MANUAL, "reason": reason}


def _log(row: AnyRow, after: dict[str, Any]) -> None:
    # A line for each of 100,000 texts would bury the few that matter. The ledger has them all.
    kind = kind_of(row.channel)
    routine = kind.personal and not kind.dialled
    level = logging.WARNING if after["detail"] else logging.DEBUG if routine else logging.INFO
    if log.isEnabledFor(level):
        fields = {"issuance_id": row.issuance_id, "delivery_id": row.id, "channel": row.channel}
        fields |= {"state": after["state"], "reason": after["reason"]}
        log.log(level, "%s", after["detail"] or "Handed over", extra=fields)
