"""Ringing duty staff, one after another, until one of them takes the recommended drafts in hand.

A chain keeps no time of its own. A pause is its next call's due time, which the outbox keeps right through
a crash or a clock that is set back.
"""

from dataclasses import asdict, dataclass, field
from enum import StrEnum

from sqlalchemy import Connection, select

from gateway.app import Gateway
from gateway.channel_kinds import CALLS
from gateway.contacts import book
from gateway.followup import roster
from gateway.orders.issuance import HeldFor, Issuance, IssuanceState
from gateway.outbox import breaker, priority, transitions
from gateway.outbox.batch import Batch
from gateway.outbox.delivery import Delivery, has_ended
from gateway.outbox.priority import Rank
from gateway.outbox.states import AT_ONCE, DeliveryState, Purpose
from gateway.store import events, issuances, tables
from gateway.store.database import AnyRow, upsert
from gateway.store.tables import deliveries, duty_chains

SLOW_PAUSE = 600
"""Seconds between rounds, once the town's `rounds` have gone unanswered."""

_chain, _delivery, _issuance = duty_chains.c, deliveries.c, tables.issuances.c
_WAITS = (_issuance.state == IssuanceState.HELD, _issuance.held_for == HeldFor.RECOMMENDED)
_EVERY = select(duty_chains)


class DutyState(StrEnum):
    RINGING = "ringing"
    ANSWERED = "answered"
    UNANSWERED = "unanswered"  # It goes on, at a slower pace.
    NO_STAFF = "no_staff"
    NO_CHANNEL = "no_channel"
    CHANNEL_DOWN = "channel_down"


@dataclass(frozen=True)
class Status:
    state: DutyState
    name: str = ""
    """Who is rung now or next, or who answered."""
    round: int = 0
    answered_at: float | None = None


@dataclass
class _Chain:
    """The columns are described in `store.tables`."""

    mode: str
    draft_ids: list[str] = field(default_factory=list)
    round: int = 1
    rung: list[str] = field(default_factory=list)
    call_id: int | None = None
    unanswered: bool = False
    answered_by: str = ""
    answered_at: float | None = None


def ring(gateway: Gateway, connection: Connection, draft_id: str, now: float) -> set[str]:
    """A recommended draft is new, or has been raised. Returns the lanes that now have work."""
    mode = issuances.get(connection, draft_id).mode
    chain = _load(connection, mode)
    if not (chain and chain.draft_ids):
        chain = _Chain(mode)
    chain.draft_ids = list(dict.fromkeys([*chain.draft_ids, draft_id]))
    # It gets its full rounds, but goes on down the list, or a run of drafts would ring only the first.
    chain.round = 1
    pausing = (_delivery.id == chain.call_id, _delivery.due_at > now, _delivery.attempts == 0)
    if connection.scalar(select(_delivery.id).where(*pausing)):
        _stop_ringing(connection, chain)
    _save(connection, chain)
    return _advance(gateway, connection, chain, now)


def advance(gateway: Gateway, connection: Connection, now: float) -> set[str]:
    """Right after any event, and harmless when repeated."""
    return {lane for chain in _every(connection) for lane in _advance(gateway, connection, chain, now)}


def forget_draft(connection: Connection, draft_id: str) -> None:
    """It is being released or withdrawn, though its row may not say so yet."""
    for chain in _every(connection):
        _keep_to_what_waits(connection, chain, but=draft_id)


def answer(connection: Connection, mode: str, name: str, now: float, actor: str = events.GATEWAY) -> None:
    """Someone has taken in hand every draft that waits now."""
    if (chain := _load(connection, mode)) and chain.draft_ids:
        _stop_ringing(connection, chain)
        events.record_each(connection, actor, "duty_answered", [(id, name) for id in chain.draft_ids])
        _save(connection, _Chain(mode, answered_by=name, answered_at=now))


def waiting_drafts(connection: Connection, mode: str) -> list[Issuance]:
    return issuances.find(connection, *_WAITS, _issuance.mode == mode)


def is_ringing(connection: Connection, mode: str, number: str) -> bool:
    """Whether a call to this number still has a purpose."""
    chain = _load(connection, mode)
    return bool(
        chain
        and not _waiting_ids(connection, mode).isdisjoint(chain.draft_ids)
        and number in roster.on_duty(book.staff(connection), mode)
    )


def status(gateway: Gateway, connection: Connection, mode: str) -> Status | None:
    """None while no recommended draft waits."""
    if not ((chain := _load(connection, mode)) and _waiting_ids(connection, mode)):
        return None
    if not chain.draft_ids:
        return (
            Status(DutyState.ANSWERED, chain.answered_by, 0, chain.answered_at) if chain.answered_at else None
        )
    if CALLS not in gateway.channels:
        return Status(DutyState.NO_CHANNEL)
    if not chain.call_id:
        return Status(DutyState.NO_STAFF)
    if CALLS in breaker.down(connection):
        return Status(DutyState.CHANNEL_DOWN)
    name = connection.scalar(select(_delivery.name).where(_delivery.id == chain.call_id)) or ""
    return Status(DutyState.UNANSWERED if chain.unanswered else DutyState.RINGING, name, chain.round)


def _advance(gateway: Gateway, connection: Connection, chain: _Chain, now: float) -> set[str]:
    if not _keep_to_what_waits(connection, chain):
        return set()
    if chain.call_id:
        if not (call := _ended(connection, chain.call_id, now)):
            return set()
        if call.state != DeliveryState.SUPERSEDED:
            chain.rung.append(call.recipient)
        chain.call_id = None
    batch = Batch(connection)
    if CALLS in gateway.channels and (numbers := roster.on_duty(book.staff(connection), chain.mode)):
        pause = _begin_a_round(gateway, connection, chain) if numbers.keys() <= set(chain.rung) else 0
        number = next(each for each in numbers if each not in chain.rung)
        next_call = Delivery(
            *("", chain.mode, CALLS, priority.in_mode(Rank.STAFF_ALERT, chain.mode), number, numbers[number]),
            purpose=Purpose.DUTY,
            round=chain.round,
            due_at=now + pause if pause else AT_ONCE,
        )
        chain.call_id = batch.add(next_call).id
    _save(connection, chain)
    return batch.save()


def _begin_a_round(gateway: Gateway, connection: Connection, chain: _Chain) -> float:
    """Returns the pause before it."""
    calls = gateway.town.profile.calls
    chain.round, chain.rung = chain.round + 1, []
    # With no public address no key can come back, so to ring again at once would only harass them.
    if chain.round <= (calls.rounds if gateway.settings.public_url else 1):
        return calls.round_pause
    if not chain.unanswered:
        chain.unanswered = True
        events.record_each(
            connection, events.GATEWAY, "duty_unanswered", [(id, "") for id in chain.draft_ids]
        )
    return max(SLOW_PAUSE, calls.round_pause)


def _keep_to_what_waits(connection: Connection, chain: _Chain, but: str = "") -> bool:
    """Returns whether there is still a draft to ring about."""
    if not (waiting := _waiting_ids(connection, chain.mode) - {but}):
        _stop_ringing(connection, chain)
        connection.execute(duty_chains.delete().where(_chain.mode == chain.mode))
        return False
    if not waiting.issuperset(chain.draft_ids):
        chain.draft_ids = [id for id in chain.draft_ids if id in waiting]
        if not chain.draft_ids:
            _stop_ringing(connection, chain)
        _save(connection, chain)
    return bool(chain.draft_ids)


def _stop_ringing(connection: Connection, chain: _Chain) -> None:
    if chain.call_id:
        transitions.stop(connection, [chain.call_id])
    chain.call_id = None


def _ended(connection: Connection, call_id: int, now: float) -> AnyRow | None:
    call = select(_delivery.state, _delivery.recipient).where(_delivery.id == call_id, has_ended(now))
    return connection.execute(call).first()


def _waiting_ids(connection: Connection, mode: str) -> set[str]:
    return set(connection.scalars(select(_issuance.id).where(*_WAITS, _issuance.mode == mode)))


def _every(connection: Connection) -> list[_Chain]:
    return [_Chain(**row) for row in connection.execute(_EVERY).mappings()]


def _load(connection: Connection, mode: str) -> _Chain | None:
    return next((each for each in _every(connection) if each.mode == mode), None)


def _save(connection: Connection, chain: _Chain) -> None:
    upsert(connection, duty_chains, **asdict(chain))
