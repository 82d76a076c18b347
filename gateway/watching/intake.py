"""Taking observations in, and taking back one that was a mistake."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, select

from gateway.advice import sentences
from gateway.advice.known import Known
from gateway.advice.observations import AnyObservation
from gateway.advice.picture import Advice
from gateway.advice.reading import Read, read_observations
from gateway.app import Gateway
from gateway.orders.terms import JAPAN, Mode
from gateway.problems import NotFoundError, SetupError
from gateway.store import events, observations, tables
from gateway.watching import drafts, situation
from gateway.watching.following import follow


def read(gateway: Gateway, body: dict[str, Any]) -> Read:
    rulebook = gateway.rulebook
    if (broken := gateway.criteria_problem) and not rulebook.criteria.criteria:
        raise SetupError(broken.message, broken.message_ja)
    return read_observations(body, rulebook, datetime.fromtimestamp(gateway.clock(), JAPAN))


def observe(gateway: Gateway, body: dict[str, Any], actor: str) -> Advice:
    """Once the observations are committed, their drafts and calls follow, here or in a worker."""
    found = read(gateway, body)
    with gateway.database.write() as connection:
        keep(gateway, connection, found.mode, found.observations, actor)
    return follow(gateway, found.mode).advice(found.cautions)


def keep(
    gateway: Gateway,
    connection: Connection,
    mode: Mode,
    new: Sequence[AnyObservation],
    actor: str,
    stream: str = "",
) -> None:
    """`new` must be in the town's names: see `advice.reading`. Call `follow` after the commit."""
    rulebook, now = gateway.rulebook, gateway.clock()
    observations.add(connection, mode, new, actor, now, stream)
    rows = observations.that_count(connection, mode, situation.oldest_that_counts(rulebook, now))
    latest = Known(rulebook, [situation.observation_of(row) for row in rows]).positions
    # Only its own stream replaces a telegram's, since the one that outdates it may yet be cancelled.
    outdated = (row for position, row in enumerate(rows) if position not in latest and not row.stream)
    observations.replace(connection, [row.id for row in outdated])


def take_back(gateway: Gateway, observation_id: int, actor: str) -> Mode:
    """Returns the mode that it was in."""
    with gateway.database.write() as connection:
        own = select(tables.observations).where(tables.observations.c.id == observation_id)
        if not (row := connection.execute(own).first()):
            raise NotFoundError("There is no such observation.", "その観測は見つかりません。")
        mode = Mode(row.mode)
        if not row.withdrawn:
            observations.withdraw(
                connection, row, situation.oldest_that_counts(gateway.rulebook, gateway.clock())
            )
            keep(gateway, connection, mode, [], actor)
            drafts.forget_groundless_dismissals(gateway, connection, mode)
            events.record(
                connection, actor, "taken_back", detail=sentences.describe(situation.observation_of(row))
            )
    follow(gateway, mode)
    return mode
