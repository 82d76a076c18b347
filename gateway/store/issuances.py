"""Issuances, as rows."""

from typing import Any

from sqlalchemy import ColumnElement, Connection, select

from gateway.orders.general_notice import read_notice
from gateway.orders.issuance import Issuance, IssuanceState
from gateway.orders.notice import Standing
from gateway.orders.request import STORED, IssuanceRequest
from gateway.orders.terms import Mode
from gateway.problems import Caution, NotFoundError
from gateway.store.database import AnyRow
from gateway.store.tables import issuances


def get(connection: Connection, issuance_id: str) -> Issuance:
    # PostgreSQL refuses a NUL, even in a search.
    for found in find(connection, issuances.c.id == issuance_id.replace("\0", " ")):
        return found
    raise NotFoundError("There is no such issuance.", "その発令は見つかりません。")


def find(
    connection: Connection,
    *conditions: ColumnElement[bool],
    limit: int | None = None,
    newest_by: ColumnElement[int] = issuances.c.number,
) -> list[Issuance]:
    """Newest first."""
    query = select(issuances).where(*conditions).order_by(newest_by.desc()).limit(limit)
    return [_from_row(row) for row in connection.execute(query)]


def update(connection: Connection, issuance_id: str, **values: Any) -> None:
    connection.execute(issuances.update().where(issuances.c.id == issuance_id).values(values))


def _from_row(row: AnyRow) -> Issuance:
    return Issuance(
        row.number,
        row.id,
        Mode(row.mode),
        IssuanceState(row.state),
        row.held_for,
        IssuanceRequest.model_validate(row.request, context=STORED),
        tuple(map(read_notice, row.notices)),
        tuple(map(Standing.model_validate, row.in_force)),
        row.messages,
        tuple(map(Caution.model_validate, row.warnings)),
        row.edits,
        tuple(row.authors),
        row.received_at,
        row.released_at,
        row.released_by,
        row.corrected_by,
        row.current_until,
    )
