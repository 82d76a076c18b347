"""Never stale: stopping what a new issuance has made wrong.

This clears the ledger at once, for staff to see. A lane checks again as it claims each row, which catches
those that were in flight at this moment.
"""

from sqlalchemy import ColumnElement, Connection, and_, or_, select

from gateway.app import Gateway
from gateway.delivery import texts as stored_texts
from gateway.delivery.preview import Proposal
from gateway.delivery.states import AT_REST, IS_TASK, UNCONFIRMED, ListState, Purpose, State
from gateway.orders import rules
from gateway.orders.issuance import Issuance, IssuanceState
from gateway.orders.notice import Standing
from gateway.store import issuances, tables
from gateway.store.tables import call_lists, deliveries, texts

_delivery = deliveries.c
_UNSENT = and_(
    _delivery.state.in_([State.PENDING, State.UNKNOWN, State.MANUAL]),
    _delivery.purpose.in_([Purpose.MESSAGE, Purpose.FOLLOW_UP]),
)
_CHUNK = 5000
_AFTER_THE_CORRECTION = 199


def outdate_earlier(gateway: Gateway, connection: Connection, proposal: Proposal, now: float) -> set[str]:
    """Returns the lanes that have something to retract."""
    column, lanes = tables.issuances.c, set()
    mistaken_id = proposal.mistaken.id if proposal.mistaken else ""
    earlier_ones = (column.mode == proposal.request.mode, or_(column.current, column.id == mistaken_id))
    in_force = proposal.decision.state.standings()
    for earlier in issuances.find(connection, *earlier_ones):
        newly = {
            area for notice in earlier.notices for area in rules.outdated_areas(notice, proposal.decision)
        }
        outdated = frozenset(earlier.areas) if earlier.id == mistaken_id else earlier.outdated_areas | newly
        if (
            outdated == earlier.outdated_areas
            and earlier.id != mistaken_id
            and not _restates(earlier, in_force)
        ):
            continue
        issuances.update(
            connection,
            earlier.id,
            outdated_areas=sorted(outdated),
            current=not outdated.issuperset(earlier.areas),
            revision=earlier.revision + 1,
        )
        lanes |= catch_up(gateway, connection, earlier.id, now, proposal.issuance_id)
    return lanes


def _restates(issuance: Issuance, in_force: tuple[Standing, ...]) -> bool:
    """Whether what a lifting or a correction says of the orders that remain may no longer be so."""
    notices = issuance.notices
    if not notices[0].says_what_remains:
        return False
    return issuance.revision > 0 or any(notice.given(in_force) != notice for notice in notices)


def catch_up(
    gateway: Gateway, connection: Connection, issuance_id: str, now: float, cause: str = ""
) -> set[str]:
    """Bring an issuance's unfinished deliveries in line with what is in force."""
    issuance = issuances.get(connection, issuance_id)
    if not issuance.revision:
        return set()
    stale, own = _stale_texts(connection, issuance), call_lists.c
    for start in range(0, len(stale), _CHUNK):
        chunk = stale[start : start + _CHUNK]
        _stop(connection, cause, _delivery.issuance_id == issuance_id, _delivery.text_id.in_(chunk))
        waiting = (own.issuance_id == issuance_id, own.text_id.in_(chunk), own.state.in_(UNCONFIRMED))
        cancelled = {"state": ListState.CANCELLED, "cancelled_by": cause}
        connection.execute(call_lists.update().where(*waiting).values(cancelled))
    _reword_tasks(gateway, connection, issuance)
    return _retract(gateway, connection, issuance, set(stale), now)


def catch_up_lane(
    gateway: Gateway, connection: Connection, channel: str, touched: set[str], now: float
) -> set[str]:
    """The same, for these issuances and for any other that has tasks on the channel."""
    with_tasks = select(_delivery.issuance_id).where(IS_TASK, _delivery.channel == channel).distinct()
    every = touched.union(connection.scalars(with_tasks))
    return {lane for issuance_id in every for lane in catch_up(gateway, connection, issuance_id, now)}


def _stop(connection: Connection, cause: str, *which: ColumnElement[bool]) -> None:
    stopped = {"state": State.SUPERSEDED, "superseded_by": cause, **AT_REST}
    connection.execute(deliveries.update().where(*which, _UNSENT).values(stopped))


def _retract(
    gateway: Gateway, connection: Connection, issuance: Issuance, stale: set[int], now: float
) -> set[str]:
    """Cancel the calls and faxes that a provider still holds, and delete a withdrawn issuance's posts."""
    able = [name for name, adapter in gateway.channels.items() if adapter.retracts]
    dialling = _delivery.channel.in_(["voice", "fax"])
    wanted = and_(dialling, _delivery.state == State.ACCEPTED, _delivery.ended_at.is_(None))
    if issuance.state is IssuanceState.WITHDRAWN:
        wanted = or_(wanted, ~dialling)
    query = select(deliveries).where(
        _delivery.issuance_id == issuance.id,
        _delivery.channel.in_(able),
        _delivery.purpose == Purpose.MESSAGE,
        _delivery.reference != "",
        wanted,
    )
    queued = select(_delivery.reference).where(
        _delivery.issuance_id == issuance.id, _delivery.channel.in_(able)
    )
    already = set(connection.scalars(queued.where(_delivery.purpose == Purpose.RETRACTION)))
    rows = [
        {
            **{
                name: getattr(row, name)
                for name in ("issuance_id", "text_id", "channel", "recipient", "name", "department")
            },
            "purpose": Purpose.RETRACTION,
            "reference": reference,
            "priority": 0 if row.channel in ("voice", "fax") else _AFTER_THE_CORRECTION,
            "state": State.PENDING,
            "due_at": now,
        }
        for row in connection.execute(query).all()
        if row.text_id in stale
        for reference in row.reference.split()
        if reference not in already
    ]
    if rows:
        connection.execute(deliveries.insert(), rows)
    return {row["channel"] for row in rows}


def _stale_texts(connection: Connection, issuance: Issuance) -> list[int]:
    query = select(texts.c.id, texts.c.areas).where(texts.c.issuance_id == issuance.id, texts.c.areas != "")
    return [
        text.id
        for text in connection.execute(query)
        if stored_texts.areas_of(text) <= issuance.outdated_areas
    ]


def _reword_tasks(gateway: Gateway, connection: Connection, issuance: Issuance) -> None:
    """A person copies a task's text as it stands, so it must be made true now."""
    tasks = (_delivery.issuance_id == issuance.id, IS_TASK, _UNSENT)
    for text in connection.execute(
        select(texts).where(texts.c.id.in_(select(_delivery.text_id).where(*tasks)))
    ).all():
        current = stored_texts.still_true(gateway, connection, text, issuance)
        if current and current.id != text.id:
            reworded = deliveries.update().where(*tasks, _delivery.text_id == text.id)
            connection.execute(reworded.values(text_id=current.id, part=0))


def keep_only_latest_restatement(connection: Connection, proposal: Proposal) -> None:
    """Each L-Alert hand-over restates everything in force, so an older one would undo a newer."""
    of_l_alert = _delivery.channel == "l_alert"
    if connection.scalar(
        select(_delivery.id).where(_delivery.issuance_id == proposal.issuance_id, of_l_alert)
    ):
        column = tables.issuances.c
        earlier = select(column.id).where(column.mode == proposal.request.mode, column.current)
        _stop(connection, proposal.issuance_id, _delivery.issuance_id.in_(earlier), of_l_alert)
