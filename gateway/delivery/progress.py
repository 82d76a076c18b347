"""How far an issuance has got, for the API, the board and the report."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import ColumnElement, Connection, case, func, select

from gateway.delivery.states import Purpose, State
from gateway.orders.terms import CHANNEL_NAMES
from gateway.store.database import AnyRow
from gateway.store.tables import call_lists, deliveries, events, issuances, recordings

_delivery = deliveries.c

Counts = dict[str, dict[State, int]]


def counts(connection: Connection, issuance_id: str) -> Counts:
    """By channel, and then by state."""
    kind = (_delivery.channel, _delivery.state)
    found: Counts = defaultdict(dict)
    query = select(*kind, func.count()).where(_delivery.issuance_id == issuance_id).group_by(*kind)
    for channel, state, count in connection.execute(query):
        found[channel][State(state)] = count
    return {
        channel: found[channel] for channel in dict.fromkeys((*CHANNEL_NAMES, *found)) if channel in found
    }


def spans(connection: Connection, issuance_id: str) -> dict[str, tuple[float | None, float | None]]:
    """When each channel's first and last messages left, or were done by hand."""
    left = func.coalesce(_delivery.sent_at, case((_delivery.state == State.DONE, _delivery.ended_at)))
    query = select(_delivery.channel, func.min(left), func.max(left)).group_by(_delivery.channel)
    own = (_delivery.issuance_id == issuance_id, _delivery.purpose == Purpose.MESSAGE)
    return {channel: (first, last) for channel, first, last in connection.execute(query.where(*own))}


def page_of_deliveries(
    connection: Connection, issuance_id: str, *conditions: ColumnElement[bool], after: int, limit: int
) -> Sequence[AnyRow]:
    query = select(deliveries).where(_delivery.issuance_id == issuance_id, _delivery.id > after, *conditions)
    return connection.execute(query.order_by(_delivery.id).limit(limit)).all()


def organisations(
    connection: Connection, *conditions: ColumnElement[bool], limit: int | None = None
) -> Sequence[AnyRow]:
    """Call lists, with their issuance's `mode`, `released_at` and `notices`."""
    about = (issuances.c.mode, issuances.c.released_at, issuances.c.notices)
    query = select(call_lists, *about).join(issuances).where(*conditions)
    return connection.execute(query.order_by(call_lists.c.priority, call_lists.c.id).limit(limit)).all()


def organisation_counts(connection: Connection, issuance_id: str) -> dict[str, int]:
    query = select(call_lists.c.state, func.count()).where(call_lists.c.issuance_id == issuance_id)
    return dict(connection.execute(query.group_by(call_lists.c.state)).all())


def timeline(connection: Connection, *conditions: ColumnElement[bool], limit: int) -> Sequence[AnyRow]:
    """Newest first."""
    return connection.execute(
        select(events).where(*conditions).order_by(events.c.id.desc()).limit(limit)
    ).all()


def recording(connection: Connection, issuance_id: str) -> bytes | None:
    found: bytes | None = connection.scalar(
        select(recordings.c.wav).where(recordings.c.issuance_id == issuance_id)
    )
    return found
