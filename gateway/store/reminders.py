"""Reminders (再周知), as rows. They record no entry, and so are found by their action."""

from collections.abc import Collection, Iterator

from sqlalchemy import Connection, bindparam, func, literal_column, select

from gateway.orders.terms import Action
from gateway.store.tables import issuances

_issuance, _earlier = issuances.c, issuances.alias("earlier").c
_first = select(func.min(_earlier.sequence)).where(_earlier.id.in_(bindparam("ids", expanding=True)))
_SINCE = select(_issuance.id, _issuance.notices).where(
    _issuance.sequence > _first.scalar_subquery(),
    _issuance.corrected_by == literal_column("''"),
    _issuance.request["action"].as_string() == Action.REMIND.value,
)


def of_orders(connection: Connection, order_ids: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each of these issuances with a reminder of it, for every reminder that has not been withdrawn."""
    for row in connection.execute(_SINCE, {"ids": list(order_ids)}).all() if order_ids else ():
        reminded = {id for notice in row.notices for id in notice["reminds_of"]}
        yield from ((id, row.id) for id in reminded if id in order_ids)
