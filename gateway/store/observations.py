"""Observations, as rows. Each is kept as the JSON that was read."""

from collections.abc import Collection, Sequence
from typing import Any, Protocol

from sqlalchemy import ColumnElement, Connection, false, select

from gateway.store.database import AnyRow
from gateway.store.tables import observations

_row = observations.c


class Observation(Protocol):
    @property
    def time(self) -> float: ...

    def model_dump(self, *, mode: str, exclude_none: bool) -> dict[str, Any]: ...


def add(
    connection: Connection, mode: str, new: Sequence[Observation], actor: str, now: float, stream: str = ""
) -> None:
    common = {"mode": mode, "received_at": now, "actor": actor, "stream": stream}
    rows = []
    for each in new:
        body = each.model_dump(mode="json", exclude_none=True)
        station = body["station"] if body["kind"] == "water_level" else ""
        rows.append(common | {"at": each.time, "station": station, "body": body})
    if rows:
        connection.execute(observations.insert(), rows)


def that_count(connection: Connection, mode: str, since: float) -> Sequence[AnyRow]:
    """In the order of their arrival."""
    wanted = (_row.mode == mode, _row.replaced == false(), _row.withdrawn == false(), _row.at >= since)
    return connection.execute(select(observations).where(*wanted).order_by(_row.id)).all()


def of_gauge(connection: Connection, mode: str, station: str, since: float) -> Sequence[AnyRow]:
    """Oldest first, with those that later readings have replaced."""
    wanted = (_row.mode == mode, _row.station == station, _row.at >= since, _row.withdrawn == false())
    return connection.execute(select(observations).where(*wanted).order_by(_row.at, _row.id)).all()


def replace(connection: Connection, ids: Collection[int]) -> None:
    if ids:
        _set(connection, _row.id.in_(ids), replaced=True)


def replace_stream(connection: Connection, mode: str, stream: str) -> None:
    """A newer telegram of the stream has come."""
    _set(connection, _row.mode == mode, _row.replaced == false(), _row.stream == stream, replaced=True)


def withdraw_stream(connection: Connection, mode: str, stream: str, since: float) -> None:
    """Its latest telegram was cancelled. None before it comes back, but what was posted or typed does."""
    _set(connection, _row.mode == mode, _row.replaced == false(), _row.stream == stream, withdrawn=True)
    _set(connection, _row.mode == mode, _row.at >= since, _row.stream == "", replaced=False)


def withdraw(connection: Connection, mistaken: AnyRow, since: float) -> None:
    """It was a mistake, so what it replaced counts again, unless something else has replaced that."""
    _set(connection, _row.id == mistaken.id, withdrawn=True)
    earlier = (_row.mode == mistaken.mode, _row.station == mistaken.station, _row.at >= since)
    _set(connection, *earlier, _row.stream == "", replaced=False)


def _set(connection: Connection, *which: ColumnElement[bool], **values: bool) -> None:
    connection.execute(observations.update().where(*which).values(values))
