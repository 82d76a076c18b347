"""One person in a call-out, or one body that it tells: written to once, and rung until they answer.

A summons keeps no time of its own. A pause is its next call's due time.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import StrEnum

from sqlalchemy import ColumnElement, Connection, bindparam, select

from gateway.app import Gateway
from gateway.channel_kinds import CALLS
from gateway.outbox import opt_outs, priority, transitions
from gateway.outbox.batch import Batch
from gateway.outbox.delivery import Delivery, has_ended
from gateway.outbox.states import AT_ONCE, DeliveryState, Purpose
from gateway.problems import ConflictError, InvalidError, NotFoundError
from gateway.store.database import AnyRow
from gateway.store.tables import call_outs, deliveries, summonses

_MOST_AT_ONCE = 200

_summons, _call_out, _delivery = summonses.c, call_outs.c, deliveries.c
IS_OPEN = _call_out.stood_down_at.is_(None) & _call_out.replaced_by.is_(None)
"""Of a call-out."""


class Reply(StrEnum):
    COMING = "coming"
    CANNOT = "cannot"
    TOLD = "told"  # A body has heard of the headquarters.


@dataclass(slots=True, eq=False)
class Summons:
    """The columns are described in `store.tables`."""

    id: int
    call_out_id: int
    is_body: bool
    name: str
    department: str
    numbers: list[str]
    written_to: list[list[str]]
    calls_made: int = 0
    call_id: int | None = None
    answer: str = ""
    answered_at: float | None = None
    via: str = ""
    taken_by: str = ""

    @property
    def replies(self) -> tuple[Reply, ...]:
        """Those that it may be given, in the order of their keys."""
        return (Reply.TOLD,) if self.is_body else (Reply.COMING, Reply.CANNOT)


_COLUMNS = tuple(field.name for field in fields(Summons))
_SELECT = select(*(_summons[name] for name in _COLUMNS))
_CHANGE = summonses.update().where(_summons.id == bindparam("row_id"))
_ENDED = (
    _SELECT.add_columns(_delivery.mode, _delivery.state)
    .select_from(summonses, deliveries)
    .where(_summons.call_id.is_not(None), _delivery.id == _summons.call_id, has_ended(bindparam("now")))
    .limit(_MOST_AT_ONCE)
)


def find(connection: Connection, *conditions: ColumnElement[bool]) -> list[Summons]:
    return [Summons(*row) for row in connection.execute(_SELECT.where(*conditions).order_by(_summons.id))]


def of_call_out(connection: Connection, call_out_id: int) -> list[Summons]:
    return find(connection, _summons.call_out_id == call_out_id)


def get(connection: Connection, summons_id: int) -> tuple[Summons, AnyRow]:
    """With its call-out's row, which also has `is_open`."""
    for summons in find(connection, _summons.id == summons_id):
        query = select(call_outs, IS_OPEN.label("is_open")).where(_call_out.id == summons.call_out_id)
        return summons, connection.execute(query).one()
    raise NotFoundError("There is no such person in a call-out.", "参集の対象が見つかりません。")


def add(connection: Connection, new: Sequence[Summons]) -> None:
    if new:
        connection.execute(summonses.insert(), [{name: getattr(e, name) for name in _COLUMNS} for e in new])


def save(connection: Connection, changed: Sequence[Summons]) -> None:
    if changed:
        rows = [
            {name: getattr(each, name) for name in _COLUMNS[1:]} | {"row_id": each.id} for each in changed
        ]
        connection.execute(_CHANGE, rows)


def call_afresh(
    gateway: Gateway, connection: Connection, mode: str, called: Sequence[Summons], now: float
) -> set[str]:
    """Write to each, and ring those who have not answered. The caller saves them."""
    if not called:
        return set()
    transitions.stop_those_of_summonses(connection, [each.id for each in called])
    opted_out, lanes = opt_outs.everyone(connection), set[str]()
    # Two batches take turns, so five bodies do not wait for 300 staff.
    for of_bodies in (False, True):
        batch = Batch(connection)
        for summons in (each for each in called if each.is_body == of_bodies):
            summons.calls_made = 0
            for channel, address in summons.written_to:
                if channel in gateway.channels and (channel, address) not in opted_out:
                    batch.add(_delivery_to(summons, mode, channel, address))
            _ring_next(gateway, batch, mode, summons, now)
        lanes |= batch.save()
    return lanes


def stop(connection: Connection, stopped: Sequence[Summons]) -> None:
    """All that is unsent to them."""
    ids = [each.id for each in stopped]
    transitions.stop_those_of_summonses(connection, ids)
    connection.execute(summonses.update().where(_summons.id.in_(ids)).values(call_id=None))


def advance(gateway: Gateway, connection: Connection, now: float) -> set[str]:
    """Follow each call that has ended with the next. Returns the lanes that now have work."""
    batch, moved = Batch(connection), []
    for *columns, mode, state in connection.execute(_ENDED, {"now": now}).all():
        moved.append(summons := Summons(*columns))
        summons.calls_made += state != DeliveryState.SUPERSEDED
        _ring_next(gateway, batch, mode, summons, now)
    save(connection, moved)
    return batch.save()


def answer(
    connection: Connection, summons_id: int, reply: Reply, via: str, now: float, taken_by: str = ""
) -> Summons:
    """It replaces any earlier answer."""
    summons, call_out = get(connection, summons_id)
    if not call_out.is_open:
        raise ConflictError("This call-out is over.", "この配備はすでに終了しています。")
    if reply not in summons.replies:
        raise InvalidError(
            f"The answer is {' or '.join(summons.replies)}.", "この回答は選べません。", field="answer"
        )
    if summons.answer != reply:
        if summons.call_id:
            transitions.stop(connection, [summons.call_id])
        summons.answer, summons.answered_at, summons.call_id = reply, now, None
        summons.via, summons.taken_by = via, taken_by
        save(connection, [summons])
    return summons


def _ring_next(gateway: Gateway, batch: Batch, mode: str, summons: Summons, now: float) -> None:
    summons.call_id = None
    if summons.answer or not summons.numbers or CALLS not in gateway.channels:
        return
    calls = gateway.town.profile.calls
    rounds_made, place = divmod(summons.calls_made, len(summons.numbers))
    # With no public address no key can come back, so to ring again would only harass them.
    if rounds_made < calls.rounds and (gateway.settings.public_url or not summons.calls_made):
        call = _delivery_to(summons, mode, CALLS, summons.numbers[place])
        pause = calls.round_pause if rounds_made and not place else 0
        call.round, call.due_at = rounds_made + 1, now + pause if pause else AT_ONCE
        summons.call_id = batch.add(call).id


def _delivery_to(summons: Summons, mode: str, channel: str, address: str) -> Delivery:
    rank = priority.of_call_out(summons.calls_made, mode)
    return Delivery(
        "", mode, channel, rank, address, summons.name, purpose=Purpose.CALL_OUT, summons_id=summons.id
    )
