"""All that the criteria make of what is known, at one moment."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pydantic import BaseModel, Field

from gateway.advice import liftings, mobilisation, sentences
from gateway.advice.evaluation import Outcome, Status, evaluate
from gateway.advice.known import Known
from gateway.advice.liftings import LiftingAdvice
from gateway.advice.mobilisation import Due, Mobilisation
from gateway.advice.observations import AnyObservation
from gateway.advice.recommendations import Grounds, Recommendation, is_outdone, recommend
from gateway.advice.rulebook import Rulebook
from gateway.orders.state import State
from gateway.orders.terms import Hazard, Mode
from gateway.problems import Caution


class Near(Grounds, frozen=True):
    """A criterion that lacks one fact, or whose observations have aged out."""

    hazard: Hazard
    level: int | None
    river: str | None
    areas: list[str]
    question: str
    stale: bool = Field(description="It was met, and nothing has been heard since.")


class Seen(BaseModel, frozen=True, extra="allow"):
    """An observation with its own fields, and these."""

    kind: str
    text: str
    age_seconds: int | None = Field(description="Null where there is no ledger.")
    current: bool = Field(description="False once it has aged out.")


class Advice(BaseModel, frozen=True):
    recommendations: list[Recommendation] = Field(description="Less what is in force, or was dismissed.")
    near: list[Near]
    mobilisation: Mobilisation | None
    observations: list[Seen] = Field(description="The latest on each subject.")
    liftings: list[LiftingAdvice]
    warnings: list[Caution] = []


@dataclass(frozen=True)
class Picture:
    known: Known
    mode: Mode
    state: State
    """What is in force."""

    @property
    def rulebook(self) -> Rulebook:
        return self.known.rulebook

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return evaluate(self.known)

    def having(self, *statuses: Status) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.status in statuses]

    @cached_property
    def recommendations(self) -> list[Recommendation]:
        """All that the criteria call for, whether or not it is in force."""
        return recommend(self.having(Status.MET), self.mode, self.rulebook)

    @cached_property
    def near_outcomes(self) -> list[Outcome]:
        """Gravest first. Those whose answer could change nothing are left out."""
        met = self.having(Status.MET)
        open_ones = [
            outcome
            for outcome in self.having(Status.STALE, Status.NEAR)
            if not is_outdone(outcome, met, by_its_equal=True) and not self._is_in_force(outcome)
        ]
        assumed = [outcome for outcome in met if outcome.finding.questions and not is_outdone(outcome, met)]
        alike: dict[Hashable, Outcome] = {}
        for outcome in (*open_ones, *assumed):
            grounds = frozenset(word.position for word in outcome.finding.grounds)
            key = (outcome.criterion.hazard, outcome.level, self.question(outcome), grounds)
            first = alike.setdefault(key, outcome)
            areas = tuple(dict.fromkeys([*first.areas, *outcome.areas]))
            alike[key] = replace(
                first, areas=areas, river=first.river if first.river == outcome.river else None
            )
        return sorted(alike.values(), key=lambda each: (each.status is Status.NEAR, -each.level))

    @cached_property
    def tiers(self) -> list[Due]:
        return mobilisation.tiers_due(self.known, self.outcomes)

    @cached_property
    def liftings(self) -> list[LiftingAdvice]:
        return liftings.suggest(self.known, self.outcomes, self.state)

    def question(self, outcome: Outcome) -> str:
        asked = (sentences.ask(question, self.rulebook) for question in outcome.finding.questions)
        return "。".join(dict.fromkeys(asked)) or "古くなった観測があります。今も同じ状況ですか"

    def advice(self, recommendations: Sequence[Recommendation], cautions: Sequence[Caution] = ()) -> Advice:
        return Advice(
            recommendations=list(recommendations),
            near=[self._near(outcome) for outcome in self.near_outcomes],
            mobilisation=mobilisation.mobilisation(self.tiers),
            observations=[self.seen(each) for each in self.known.observations().values()],
            liftings=self.liftings,
            warnings=list(cautions),
        )

    def seen(self, observation: AnyObservation) -> Seen:
        now = self.known.now
        own: dict[str, Any] = observation.model_dump(mode="json", exclude_none=True)
        return Seen(
            text=sentences.describe(observation),
            age_seconds=None if now is None else max(0, int(now - observation.time)),
            current=self.known.is_current(observation),
            **own,
        )

    def _is_in_force(self, outcome: Outcome) -> bool:
        hazard = outcome.criterion.hazard
        return bool(outcome.areas) and all(
            self.state.level_throughout(a, hazard) >= outcome.level for a in outcome.areas
        )

    def _near(self, outcome: Outcome) -> Near:
        criterion = outcome.criterion
        return Near(
            **Grounds.of(criterion, outcome.finding.grounds).model_dump(),
            hazard=criterion.hazard,
            level=criterion.level or (3 if criterion.basis == "distant" else None),
            river=outcome.river,
            areas=list(outcome.areas),
            question=self.question(outcome),
            stale=outcome.status is Status.STALE,
        )
