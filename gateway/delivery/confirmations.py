"""A person has confirmed or asked for help: by a key, by a link, or to a member of staff."""

from collections.abc import Sequence
from enum import StrEnum

from sqlalchemy import Connection, Text, cast, exists, func, select

from gateway.app import Gateway
from gateway.contacts.contact import Contact
from gateway.delivery import alerts, escalation, supersession
from gateway.delivery.states import AT_REST, IS_TASK, UNCONFIRMED, ListState, Purpose, Reason, State
from gateway.problems import ConflictError, NotFoundError
from gateway.store import events
from gateway.store.database import AnyRow
from gateway.store.tables import call_lists, deliveries

_list, _delivery = call_lists.c, deliveries.c


class Answer(StrEnum):
    CONFIRMED = "confirmed"
    HELP = "help"


class Via(StrEnum):
    CALL = "call"
    RING_BACK = "ring_back"
    LINK = "link"
    STAFF = "staff"


KEYS = {"1": Answer.CONFIRMED, "2": Answer.HELP}


def get(connection: Connection, *, list_id: int | None = None, token: str | None = None) -> AnyRow:
    wanted = _list.id == list_id if token is None else _list.token == token.replace("\0", " ")
    if not (call_list := connection.execute(select(call_lists).where(wanted)).first()):
        raise NotFoundError("There is no such confirmation.", "確認の対象が見つかりません。")
    return call_list


def unconfirmed_for(connection: Connection, number: str) -> list[AnyRow]:
    """The open lists on which a caller's number stands."""
    query = select(call_lists).where(
        _list.state.in_(UNCONFIRMED), cast(_list.contact, Text).contains(number, autoescape=True)
    )
    lists = [(row, Contact.from_json(row.contact)) for row in connection.execute(query.order_by(_list.id))]
    return [row for row, contact in lists if number in contact.addresses("voice") + contact.addresses("sms")]


def answer_lists(
    gateway: Gateway, list_ids: Sequence[int], answer: Answer, via: Via, taken_by: str = ""
) -> None:
    with gateway.database.write() as connection:
        now, lanes = gateway.clock(), set()
        for list_id in list_ids:
            lanes |= _answer(
                gateway, connection, get(connection, list_id=list_id), answer, via, taken_by, now
            )
    gateway.wake(lanes)


def reopen(gateway: Gateway, list_id: int, actor: str) -> None:
    """Take back a confirmation that staff recorded for the wrong organisation. It becomes a task."""
    with gateway.database.write() as connection:
        call_list = get(connection, list_id=list_id)
        if (call_list.state, call_list.via) != (ListState.CONFIRMED, Via.STAFF):
            raise ConflictError(
                "Only a confirmation that staff recorded can be taken back.",
                "取り消せるのは、職員が記録した確認だけです。",
            )
        unconfirmed = {"state": ListState.UNREACHED, "acknowledged_at": None, "via": "", "taken_by": ""}
        connection.execute(call_lists.update().where(_list.id == list_id).values(unconfirmed))
        own = (_delivery.call_list_id.is_not(None), _delivery.call_list_id == list_id)
        connection.execute(deliveries.update().where(*own).values(acknowledged_at=None))
        connection.execute(deliveries.insert(), escalation.task_for(call_list, Purpose.FOLLOW_UP))
        events.record(connection, actor, "reopened", call_list.issuance_id, call_list.name)
        lanes = supersession.catch_up(gateway, connection, call_list.issuance_id, gateway.clock())
    gateway.wake(lanes)


def answer_call(gateway: Gateway, delivery_id: int, answer: Answer) -> None:
    """A key was pressed. It speaks for every organisation that the call named."""
    with gateway.database.write() as connection:
        now, lanes = gateway.clock(), set()
        this_call = _delivery.id == delivery_id
        call = connection.execute(select(deliveries).where(this_call)).one()
        heard = {
            "state": State.DELIVERED,
            "acknowledged_at": call.acknowledged_at or now,
            "sent_at": call.sent_at or now,
        }
        connection.execute(deliveries.update().where(this_call).values(heard | AT_REST))
        if call.round:
            named = (
                _list.issuance_id == call.issuance_id,
                cast(_list.steps, Text).contains(f'"{call.recipient}"'),
            )
            lists = connection.execute(select(call_lists).where(*named)).all()
            # The call no longer names one whose order is over, but a request for help is never dropped.
            spoken_to = [each for each in lists if each.state != ListState.CANCELLED]
            for call_list in spoken_to or (lists if answer is Answer.HELP else []):
                lanes |= _answer(gateway, connection, call_list, answer, Via.CALL, "", now, call.recipient)
        elif answer is Answer.HELP:
            lanes |= _help_a_resident(gateway, connection, call, now)
    gateway.wake(lanes)


def _answer(
    gateway: Gateway,
    connection: Connection,
    call_list: AnyRow,
    answer: Answer,
    via: Via,
    taken_by: str,
    now: float,
    number: str = "",
) -> set[str]:
    # Only the member of staff who finishes its task ends a request for help.
    if call_list.state in (answer, ListState.HELP):
        return set()
    settled = {
        "state": answer,
        "acknowledged_at": call_list.acknowledged_at or now,
        "via": via,
        "taken_by": taken_by,
    }
    connection.execute(call_lists.update().where(_list.id == call_list.id).values(settled))
    events.record(connection, taken_by or via, answer, call_list.issuance_id, call_list.name)
    _stop_chasing(connection, call_list, via, taken_by, now)
    if answer is Answer.CONFIRMED:
        return set()
    task = escalation.task_for(call_list, Purpose.HELP)
    connection.execute(deliveries.insert(), task | {"recipient": number or task["recipient"]})
    return alerts.of_help(gateway, connection, call_list.issuance_id, call_list.name, now)


def _stop_chasing(connection: Connection, call_list: AnyRow, via: Via, taken_by: str, now: float) -> None:
    own = (_delivery.call_list_id.is_not(None), _delivery.call_list_id == call_list.id)
    acknowledged = {"acknowledged_at": func.coalesce(_delivery.acknowledged_at, now)}
    if via is Via.LINK:
        sent = (_delivery.purpose == Purpose.MESSAGE, _delivery.attempts > 0, _delivery.state != State.FAILED)
        connection.execute(deliveries.update().where(*own, *sent).values(acknowledged))
    needless = {"state": State.SUPERSEDED, **AT_REST}
    closed = (
        {"state": State.DONE, "done_by": taken_by, "ended_at": now} | acknowledged if taken_by else needless
    )
    connection.execute(
        deliveries.update().where(*own, IS_TASK, _delivery.purpose != Purpose.HELP).values(closed)
    )
    its_call = (
        _delivery.round.is_not(None),
        _delivery.issuance_id == call_list.issuance_id,
        _delivery.recipient == call_list.number,
        _delivery.round == call_list.round,
        ~exists().where(escalation.WAITS_ON_CALL, _list.state.in_(UNCONFIRMED)),
    )
    unplaced = _delivery.state.in_([State.PENDING, State.UNKNOWN])
    connection.execute(deliveries.update().where(*its_call, unplaced).values(needless))
    connection.execute(deliveries.update().where(*its_call, _delivery.state == State.MANUAL).values(closed))


def _help_a_resident(gateway: Gateway, connection: Connection, call: AnyRow, now: float) -> set[str]:
    same = (_delivery.issuance_id == call.issuance_id, _delivery.recipient == call.recipient)
    if connection.scalar(select(exists().where(*same, IS_TASK, _delivery.purpose == Purpose.HELP))):
        return set()
    copied = ("issuance_id", "text_id", "channel", "recipient", "name", "department", "priority")
    task = {"purpose": Purpose.HELP, "state": State.MANUAL, "reason": Reason.HELP}
    connection.execute(deliveries.insert(), task | {name: getattr(call, name) for name in copied})
    events.record(connection, Via.CALL, Answer.HELP, call.issuance_id, call.name)
    return alerts.of_help(gateway, connection, call.issuance_id, call.name, now)
