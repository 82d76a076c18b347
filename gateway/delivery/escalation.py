"""Call lists: when a call ends unconfirmed, ring the next person, and when none is left, tell staff."""

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Connection, Select, and_, exists, or_, select

from gateway.app import Gateway
from gateway.contacts.contact import ADDRESS_FIELDS, Contact
from gateway.delivery import alerts
from gateway.delivery.enqueue import first_state
from gateway.delivery.states import ListState, Purpose, Reason, State
from gateway.store import events
from gateway.store.database import AnyRow
from gateway.store.tables import call_lists, deliveries

_list, _delivery = call_lists.c, deliveries.c

WAITS_ON_CALL = and_(
    _delivery.round.is_not(None),
    _delivery.issuance_id == _list.issuance_id,
    _delivery.recipient == _list.number,
    _delivery.round == _list.round,
)


def _is_over(gateway: Gateway, now: float) -> Any:
    return or_(
        _delivery.ended_at.is_not(None),
        _delivery.state.in_([State.FAILED, State.MANUAL, State.DONE]),
        _delivery.sent_at <= now - gateway.town.profile.calls.call_timeout,
    )


def _due(gateway: Gateway, now: float) -> Select[Any]:
    written = deliveries.alias("written")
    may_yet_be_read = exists().where(
        written.c.call_list_id.is_not(None),
        written.c.call_list_id == _list.id,
        written.c.state != State.FAILED,
    )
    return (
        select(call_lists, _delivery.state.label("call_state"))
        .outerjoin(deliveries, WAITS_ON_CALL)
        .where(_list.state == ListState.WAITING)
        .where(
            or_(_list.due_at <= now, _is_over(gateway, now), and_(_list.number.is_(None), ~may_yet_be_read))
        )
        .order_by(_list.priority, _list.id)
    )


def anything_due(gateway: Gateway, connection: Connection, now: float) -> bool:
    return bool(connection.execute(_due(gateway, now).limit(1)).first() or alerts.unreported(connection, now))


def escalate(gateway: Gateway, connection: Connection, now: float) -> set[str]:
    """Move on every list that is due. Returns the lanes that now have work."""
    lanes, unreached = set(), []
    for call_list in connection.execute(_due(gateway, now)).all():
        if (
            call_list.due_at is None
            and call_list.call_state != State.MANUAL
            and _ring_next(gateway, connection, call_list, now)
        ):
            lanes.add("voice")
        else:
            unreached.append(call_list)
    if unreached:
        _hand_to_staff(connection, unreached)
    return lanes | alerts.of_unreached(gateway, connection, now)


def _steps_left(call_list: AnyRow) -> Iterator[tuple[int, str, int]]:
    numbers = [number for number, _ in call_list.steps]
    every = [
        (lap, number, text_id)
        for lap in range(1, call_list.rounds + 1)
        for number, text_id in call_list.steps
    ]
    yield from every[(call_list.round - 1) * len(numbers) + numbers.index(call_list.number) + 1 :]


def _ring_next(gateway: Gateway, connection: Connection, call_list: AnyRow, now: float) -> bool:
    for lap, number, text_id in _steps_left(call_list):
        # A number that several lists share is rung once a round, and the call names them all.
        same_call = (
            _delivery.round.is_not(None),
            _delivery.issuance_id == call_list.issuance_id,
            _delivery.recipient == number,
            _delivery.round == lap,
        )
        call = connection.execute(
            select(_delivery.id, _delivery.state, _is_over(gateway, now).label("over")).where(*same_call)
        ).first()
        if call and call.over and call.state != State.MANUAL:
            continue
        pause = gateway.town.profile.calls.round_pause if lap > call_list.round else 0
        start = first_state(gateway, "voice", now + pause)
        if not call:
            row = _delivery_for(call_list) | {"text_id": text_id, "recipient": number, "round": lap}
            connection.execute(deliveries.insert(), row | start)
        elif call.state == State.SUPERSEDED:  # It was dropped when another list confirmed.
            connection.execute(deliveries.update().where(_delivery.id == call.id).values(start))
        connection.execute(
            call_lists.update().where(_list.id == call_list.id).values(number=number, round=lap)
        )
        return True
    return False


def _hand_to_staff(connection: Connection, unreached: list[AnyRow]) -> None:
    for start in range(0, len(unreached), 5000):
        ids = [call_list.id for call_list in unreached[start : start + 5000]]
        connection.execute(call_lists.update().where(_list.id.in_(ids)).values(state=ListState.UNREACHED))
    # A call that the gateway could not place is a task already.
    tasks = [task_for(each, Purpose.FOLLOW_UP) for each in unreached if each.call_state != State.MANUAL]
    if tasks:
        connection.execute(deliveries.insert(), tasks)
    events.record_each(
        connection, events.GATEWAY, "unreached", [(each.issuance_id, each.name) for each in unreached]
    )


def task_for(call_list: AnyRow, purpose: Purpose) -> dict[str, Any]:
    contact = Contact.from_json(call_list.contact)
    numbers = contact.addresses("voice") + contact.addresses("sms")
    reason = Reason.NOT_CONFIRMED if any(map(contact.addresses, ADDRESS_FIELDS)) else Reason.NO_NUMBER
    return _delivery_for(call_list) | {
        "purpose": purpose,
        "recipient": numbers[0] if numbers else call_list.name,
        "call_list_id": call_list.id,
        "state": State.MANUAL,
        "reason": Reason.HELP if purpose is Purpose.HELP else reason,
    }


def _delivery_for(call_list: AnyRow) -> dict[str, Any]:
    copied = ("issuance_id", "text_id", "name", "department", "priority")
    return {"channel": "voice"} | {name: getattr(call_list, name) for name in copied}
