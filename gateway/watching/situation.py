"""What the ledger holds of observations and of Hansho's own drafts, put before the criteria."""

from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import TypeAdapter
from sqlalchemy import Connection, select

from gateway.advice.known import REMEMBERED, Known
from gateway.advice.needs import Draft, Fate, Needs
from gateway.advice.observations import AnyObservation, Observation
from gateway.advice.picture import Advice, Picture
from gateway.advice.recommendations import Recommendation
from gateway.advice.rulebook import Rulebook
from gateway.app import Gateway
from gateway.orders.issuance import IssuanceState
from gateway.orders.terms import Mode
from gateway.problems import Caution, caution
from gateway.store import observations
from gateway.store.database import AnyRow
from gateway.store.tables import issuances, recommended_drafts

_OBSERVATION: TypeAdapter[AnyObservation] = TypeAdapter(Observation)
_DRAFTS = select(
    recommended_drafts, issuances.c.state, issuances.c.received_at, issuances.c.released_at
).join(issuances)
_draft = recommended_drafts.c
_NO_CRITERIA = caution(
    "no_criteria",
    "The town has no issuing criteria in criteria.toml, so nothing can be recommended.",
    "発令基準（criteria.toml）が登録されていないため、判定できません。",
)


@dataclass(frozen=True)
class Situation:
    picture: Picture
    needs: Needs
    rows: Sequence[AnyRow]
    """Those of the observations, by their positions in `picture.known`."""
    criteria_problem: Caution | None

    def advice(self, cautions: Sequence[Caution] = ()) -> Advice:
        own = self.picture.rulebook.criteria
        problem = self.criteria_problem or (None if own.criteria or own.tiers else _NO_CRITERIA)
        return self.picture.advice(self.needs.open, [*cautions, *filter(None, [problem])])


def load(
    gateway: Gateway, connection: Connection, mode: Mode, supposing: Sequence[AnyObservation] = ()
) -> Situation:
    rulebook, now = gateway.rulebook, gateway.clock()
    rows = observations.that_count(connection, mode, oldest_that_counts(rulebook, now))
    known = Known(rulebook, [*map(observation_of, rows), *supposing], now)
    picture = Picture(known, mode, gateway.history(connection, mode).state)
    not_over = _DRAFTS.where(_draft.mode == mode, _draft.fate != Fate.OVER).order_by(issuances.c.number)
    drafts = [_draft_of(row) for row in connection.execute(not_over)]
    origins = {entry.origin_id for entry in picture.state.in_force()}
    released = set(connection.scalars(select(_draft.issuance_id).where(_draft.issuance_id.in_(origins))))
    return Situation(picture, Needs(picture, drafts, released, now), rows, gateway.criteria_problem)


def oldest_that_counts(rulebook: Rulebook, now: float) -> float:
    longest: float = max(rulebook.criteria.minutes_current.model_dump().values())
    return now - 60 * longest - REMEMBERED


def observation_of(row: AnyRow) -> AnyObservation:
    return _OBSERVATION.validate_python(row.body)


def find_draft(connection: Connection, issuance_id: str) -> Draft | None:
    row = connection.execute(_DRAFTS.where(_draft.issuance_id == issuance_id)).first()
    return _draft_of(row) if row else None


def _draft_of(row: AnyRow) -> Draft:
    fate = Fate(row.fate)
    if fate is Fate.WAITING and row.state != IssuanceState.HELD:
        is_discarded = row.state == IssuanceState.WITHDRAWN and not row.released_at
        fate = Fate.DISMISSED if is_discarded else Fate.HEEDED
    return Draft(
        row.issuance_id,
        Recommendation.model_validate(row.recommendation),
        fate,
        row.received_at,
        row.last_met_at,
        tuple(row.added),
        tuple(row.removed),
        row.stale,
    )
