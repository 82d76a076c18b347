"""Putting an issuance into effect: the stages, in their order, inside the caller's transaction."""

import logging

from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from gateway.app import Gateway
from gateway.delivery import escalation, supersession
from gateway.delivery.enqueue import enqueue
from gateway.delivery.plan import make_plan
from gateway.delivery.preview import Proposal
from gateway.orders.issuance import IssuanceState
from gateway.orders.terms import Mode
from gateway.public import cap
from gateway.store import events, issuances, orders

log = logging.getLogger(__name__)


def release(gateway: Gateway, connection: Connection, proposal: Proposal, actor: str, now: float) -> set[str]:
    """Returns the lanes that now have work."""
    issuance_id, mode, mistaken = proposal.issuance_id, proposal.request.mode, proposal.mistaken
    orders.record(connection, mode, proposal.decision.entries)
    if mistaken:
        orders.withdraw(connection, mistaken.id)
        issuances.update(connection, mistaken.id, state=IssuanceState.WITHDRAWN, corrected_by=issuance_id)
        events.record(connection, actor, "withdrawn", mistaken.id, issuance_id)
    # Withdrawing a draft changes nothing that anyone has been told.
    is_news = not mistaken or mistaken.released_at is not None
    # This comes before the plan, which must reach those whose messages and calls it stops.
    lanes = supersession.outdate_earlier(gateway, connection, proposal, now) if is_news else set()
    lanes |= enqueue(gateway, connection, proposal, make_plan(gateway, connection, proposal), now)
    supersession.keep_only_latest_restatement(connection, proposal)
    if is_news and mode is Mode.ACTUAL:
        _publish_cap(gateway, connection, proposal, now)
    issuances.update(
        connection,
        issuance_id,
        state=IssuanceState.RELEASED,
        current=True,
        released_at=now,
        released_by=actor,
    )
    events.record(connection, actor, "released", issuance_id)
    if proposal.request.force:
        events.record(connection, actor, "forced", issuance_id)
    return lanes | escalation.escalate(gateway, connection, now)


def _publish_cap(gateway: Gateway, connection: Connection, proposal: Proposal, now: float) -> None:
    issuance_id, withdrawn_id = proposal.issuance_id, proposal.mistaken.id if proposal.mistaken else None
    try:
        cap.publish(
            connection, proposal.composer, issuance_id, withdrawn_id, gateway.settings.public_url, now
        )
    except SQLAlchemyError:
        raise
    except Exception:  # A fault in one feed must not refuse the order on every channel.
        log.exception("The CAP alert could not be written", extra={"issuance_id": issuance_id})
