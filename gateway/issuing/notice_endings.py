"""The end of a notice that is not an order: its time is up, it is no longer true, or staff take it down."""

from sqlalchemy import Connection, select

from gateway.app import Gateway
from gateway.orders.history import History
from gateway.orders.terms import Mode, Topic
from gateway.outbox import staleness, transitions
from gateway.outbox.states import UNSENT, Purpose
from gateway.problems import ConflictError
from gateway.store import events, issuances, tables
from gateway.store.database import in_steps, let_other_writers_in

_issuance, _delivery = tables.issuances.c, tables.deliveries.c
_A_STEP = 1000


def end(connection: Connection, issuance_id: str) -> None:
    """Nothing of it leaves after this commit. `clear_those_ended` takes its rows out of the queue."""
    still_uncleared = (_issuance.id == issuance_id, _issuance.current_until.is_not(None))
    connection.execute(tables.issuances.update().where(*still_uncleared).values(current_until=0))


def end_tests(connection: Connection, history: History) -> None:
    """For a live order. Whoever heard これは試験放送です just after it would take the order for the test."""
    for each, notice in history.current_notices():
        if notice.topic is Topic.TEST:
            end(connection, each.id)
            events.record(connection, events.GATEWAY, "taken_down", each.id)


def take_down(gateway: Gateway, issuance_id: str, actor: str) -> None:
    """Nobody is told. To do so twice changes nothing."""
    with gateway.database.write() as connection:
        issuance = issuances.get(connection, issuance_id)
        if not issuance.notices[0].topic:
            raise ConflictError(
                "Only a notice can be taken down. Lift or correct an order.",
                "掲載を終了できるのはお知らせだけです。避難情報は、解除か訂正をしてください。",
            )
        if issuance.released_at is None:
            raise ConflictError("This notice has not been sent.", "このお知らせは発信されていません。")
        if issuance.is_current(gateway.clock()):
            end(connection, issuance.id)
            events.record(connection, actor, "taken_down", issuance.id)
    gateway.wake(clear_those_ended(gateway))


def clear_those_ended(gateway: Gateway) -> set[str]:
    """Stop what is unsent of each, so that it leaves the board. Returns the lanes that now have work."""
    lanes: set[str] = set()
    uncleared = select(_issuance.id, _issuance.mode).where(_issuance.current_until.is_not(None))
    with gateway.database.read() as connection:
        every = connection.execute(uncleared).all()
        ended = [(id, mode) for id, mode in every if not gateway.history(connection, mode).true_areas(id)]
    for issuance_id, mode in ended:
        lanes |= _clear(gateway, issuance_id, Mode(mode))
    return lanes


def _clear(gateway: Gateway, issuance_id: str, mode: Mode) -> set[str]:
    unsent = select(_delivery.id).where(
        _delivery.issuance_id == issuance_id,
        _delivery.state.in_(UNSENT),
        _delivery.purpose == Purpose.MESSAGE,
        _delivery.dialled_until.is_(None),  # A call that may be ringing is its lane's to ask after.
    )
    with gateway.database.write() as connection:
        # For good: a shelter that opens again must not bring back last week's words.
        end(connection, issuance_id)
        lanes = staleness.retract(gateway, connection, mode, gateway.clock())
    with gateway.database.read() as connection:
        ids, cause = connection.scalars(unsent).all(), issuances.get(connection, issuance_id).corrected_by
    for step in in_steps(ids, _A_STEP):
        let_other_writers_in()
        with gateway.database.write() as connection:
            transitions.stop(connection, step, cause)
    with gateway.database.write() as connection:
        issuances.update(connection, issuance_id, current_until=None)
    return lanes
