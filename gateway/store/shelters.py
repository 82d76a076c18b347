"""What was said of shelters, as rows."""

from collections.abc import Collection, Iterable
from dataclasses import asdict

from sqlalchemy import Connection, Text, bindparam, func, select

from gateway.orders.shelters import Report, Source
from gateway.orders.terms import ShelterState
from gateway.store.tables import shelter_reports

_row = shelter_reports.c

# Of reports that are alike but for their figures only the last can count, so that few are ever loaded.
_last_of_each_kind = (
    select(func.max(_row.id))
    .where(_row.mode == bindparam("mode"), ~_row.withdrawn)
    .where(func.coalesce(_row.issuance_id, "").not_in(bindparam("without", expanding=True, type_=Text)))
    .group_by(_row.name, _row.source, _row.state, _row.evacuees.is_(None), _row.households.is_(None))
)
_REPORTS = select(shelter_reports).where(_row.id.in_(_last_of_each_kind)).order_by(_row.id)
# The last that can change a message, which a head count cannot.
LAST_REWORDING = (
    select(_row.id)
    .where(_row.mode == bindparam("mode"), _row.rewords == True)  # noqa: E712 - so that SQLite uses the index
    .order_by(_row.id.desc())
    .limit(1)
)


def reports(connection: Connection, mode: str, *, without: Collection[str] = ()) -> list[Report]:
    """Those that can still count, oldest first, and as if the issuances `without` were withdrawn."""
    return [
        Report(
            *(row.name, Source(row.source), ShelterState(row.state) if row.state else None),
            *(row.at, row.sequence, row.by, row.evacuees, row.households),
        )
        for row in connection.execute(_REPORTS, {"mode": mode, "without": list(without)})
    ]


def record(
    connection: Connection,
    mode: str,
    said: Iterable[Report],
    *,
    issuance_id: str | None = None,
    rewords: bool = False,
) -> None:
    common = {"mode": mode, "issuance_id": issuance_id, "rewords": rewords, "withdrawn": False}
    if rows := [asdict(report) | common for report in said]:
        connection.execute(shelter_reports.insert(), rows)


def withdraw(connection: Connection, issuance_ids: Collection[str]) -> None:
    connection.execute(
        shelter_reports.update().where(_row.issuance_id.in_(issuance_ids)).values(withdrawn=True)
    )
