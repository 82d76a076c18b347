"""Tasks for people: what the gateway could not send, with its text ready."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, and_, case, func, or_, select

from gateway.app import Gateway
from gateway.contacts.contact import ADDRESS_FIELDS
from gateway.delivery import escalation
from gateway.delivery.states import IS_TASK, ListState, Purpose, Reason, State
from gateway.orders.notice import Notice
from gateway.orders.terms import Mode
from gateway.problems import ConflictError, NotFoundError
from gateway.store import events
from gateway.store.database import AnyRow
from gateway.store.tables import call_lists, deliveries, issuances, recordings, texts

_delivery = deliveries.c
_OUTAGES = (Reason.CHANNEL_DOWN, Reason.CHANNEL_OFF, Reason.GAVE_UP)

# Nobody ticks off 10,000 texts one by one: what a dead channel leaves for residents is one task.
_IN_BULK = and_(
    _delivery.channel.in_(list(ADDRESS_FIELDS)),
    _delivery.purpose == Purpose.MESSAGE,
    _delivery.call_list_id.is_(None),
    _delivery.round.is_(None),
)


@dataclass(frozen=True)
class Task:
    delivery: AnyRow
    """With its issuance's `mode` and its text's `content` and `areas`."""
    count: int
    """How many deliveries it stands for."""
    notice: Notice
    has_audio: bool


def open_tasks(connection: Connection, mode: Mode, limit: int = 100) -> tuple[list[Task], int]:
    """The most urgent tasks, requests for help first, and how many there are in all."""
    alone = case((_IN_BULK, 0), else_=_delivery.id).label("alone")
    each = select(
        _delivery.id, _delivery.issuance_id, _delivery.channel, _delivery.priority, _delivery.purpose, alone
    )
    tasks = each.join(issuances).where(IS_TASK, issuances.c.mode == mode).subquery().c
    urgency = func.min(case((tasks.purpose == Purpose.HELP, -1), else_=tasks.priority))
    query = select(func.min(tasks.id), func.count()).group_by(tasks.issuance_id, tasks.channel, tasks.alone)
    groups = connection.execute(query.order_by(urgency, func.min(tasks.id))).all()
    rows = {row.id: row for row in _with_texts(connection, [first for first, _ in groups[:limit]])}
    recorded = set(connection.scalars(select(recordings.c.issuance_id)))
    shown = ((rows[first], count) for first, count in groups[:limit])
    return [Task(row, n, Notice(**row.notices[0]), row.issuance_id in recorded) for row, n in shown], len(
        groups
    )


def get(connection: Connection, delivery_id: int) -> AnyRow:
    for row in _with_texts(connection, [delivery_id]):
        return row
    raise NotFoundError("There is no such delivery.", "その作業は見つかりません。")


def finish(gateway: Gateway, delivery_id: int, actor: str) -> None:
    """Record that a person did it. To have rung a facility is not yet to have its confirmation."""
    with gateway.database.write() as connection:
        row = get(connection, delivery_id)
        if row.state == State.DONE:
            return
        done = {"state": State.DONE, "done_by": actor, "ended_at": gateway.clock()}
        # One that was outdated while a person was carrying it out has still been done.
        outdated = and_(_delivery.id == row.id, _delivery.state == State.SUPERSEDED, _delivery.reason != "")
        which = outdated if row.state == State.SUPERSEDED else _same_task(connection, row)
        if not connection.execute(deliveries.update().where(which).values(done)).rowcount:
            raise _not_a_task()
        if row.purpose == Purpose.HELP and row.call_list_id:
            helped = call_lists.update().where(call_lists.c.id == row.call_list_id)
            connection.execute(helped.values(state=ListState.CONFIRMED))
        events.record(connection, actor, "task_done", row.issuance_id, row.name or row.channel)


def can_retry(gateway: Gateway, row: AnyRow) -> bool:
    sendable = row.purpose in (Purpose.MESSAGE, Purpose.RETRACTION) and row.reason != Reason.BY_HAND
    adapter = gateway.channels.get(row.channel)
    return bool(
        sendable and adapter and (row.channel in ADDRESS_FIELDS or row.recipient in adapter.recipients())
    )


def retry(gateway: Gateway, delivery_id: int, actor: str) -> None:
    """Give a task back to the gateway once its channel is mended, with all that the same outage left."""
    with gateway.database.write() as connection:
        row = get(connection, delivery_id)
        if row.state != State.MANUAL or not can_retry(gateway, row):
            raise _not_a_task()
        which = _same_task(connection, row)
        if row.channel in ADDRESS_FIELDS and row.reason in _OUTAGES:
            alike = ("issuance_id", "channel", "purpose")
            same = (_delivery[name] == getattr(row, name) for name in alike)
            which = or_(which, and_(IS_TASK, _delivery.reason.in_(_OUTAGES), *same))
        column = call_lists.c
        waiting = select(column.id).join(deliveries, escalation.WAITS_ON_CALL).where(which)
        resumed = (column.id.in_(waiting.correlate(None)), column.state == ListState.UNREACHED)
        connection.execute(
            call_lists.update().where(*resumed).values(state=ListState.WAITING, alerted_at=None)
        )
        afresh = {"state": State.PENDING, "due_at": gateway.clock(), "first_tried_at": None, "silences": 0}
        connection.execute(deliveries.update().where(which).values(afresh | {"reason": "", "detail": ""}))
        events.record(connection, actor, "task_retried", row.issuance_id, row.name or row.channel)
    gateway.wake([row.channel])


def _same_task(connection: Connection, row: AnyRow) -> ColumnElement[bool]:
    if connection.scalar(select(_delivery.id).where(_delivery.id == row.id, _IN_BULK)):
        return and_(
            IS_TASK, _IN_BULK, _delivery.issuance_id == row.issuance_id, _delivery.channel == row.channel
        )
    return and_(IS_TASK, _delivery.id == row.id)


def _with_texts(connection: Connection, ids: Sequence[int]) -> Sequence[AnyRow]:
    query = (
        select(deliveries, issuances.c.mode, issuances.c.notices, texts.c.content, texts.c.areas)
        .join(texts, texts.c.id == _delivery.text_id)
        .join(issuances, issuances.c.id == _delivery.issuance_id)
    )
    return connection.execute(query.where(_delivery.id.in_(ids))).all()


def _not_a_task() -> ConflictError:
    return ConflictError(
        "This delivery is not an open task.", "この作業はすでに終了しているか、取り消されています。"
    )
