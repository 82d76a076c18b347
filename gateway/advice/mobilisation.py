"""Which tiers of staff call-out (配備) the observations call for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from pydantic import BaseModel, Field

from gateway.advice import sentences
from gateway.advice.conditions import Judge
from gateway.advice.criteria import Tier
from gateway.advice.evaluation import Outcome, Status
from gateway.advice.known import Known, Word
from gateway.orders.terms import Hazard


@dataclass(frozen=True)
class Due:
    tier: Tier
    automatic: bool
    grounds: tuple[Word, ...]


class TierAdvice(BaseModel, frozen=True):
    tier: str
    automatic: bool = Field(description="False: it is the mayor's decision, and is only offered.")
    section: str
    says: str
    departments: list[str] = Field(description="Empty for all staff.")
    headquarters: str | None
    reasons: list[str]
    note: str | None

    @classmethod
    def of(cls, due: Due) -> Self:
        facts = due.tier.model_dump(include={"section", "says", "departments", "headquarters", "note"})
        return cls(
            tier=due.tier.name, automatic=due.automatic, reasons=sentences.reasons(due.grounds), **facts
        )


class Mobilisation(TierAdvice, frozen=True):
    """The highest automatic tier, or with none the highest that is offered."""

    also: list[TierAdvice] = Field(default=[], description="A higher one that is offered, and separate ones.")


def tiers_due(known: Known, outcomes: Sequence[Outcome]) -> list[Due]:
    """The ladder's highest automatic tier, any higher one that is offered, and then the separate ones."""
    met = (o for o in outcomes if o.status is Status.MET and o.criterion.hazard is not Hazard.TSUNAMI)
    judge = Judge(known, recommended=[(outcome.level, outcome.finding.grounds) for outcome in met])
    due = []
    for tier in known.rulebook.criteria.tiers:
        for automatic, conditions in ((True, tier.automatic), (False, tier.discretionary)):
            if grounds := tuple(
                word for found in map(judge, conditions) if found.value for word in found.grounds
            ):
                due.append(Due(tier, automatic, grounds))
                break
    ladder = [each for each in due if not each.tier.separate]
    highest = [each for each in ladder if each.automatic][-1:]
    offered = [each for each in ladder[-1:] if not each.automatic]
    return [*highest, *offered, *(each for each in due if each.tier.separate)]


def mobilisation(due: Sequence[Due]) -> Mobilisation | None:
    if not due:
        return None
    first, *others = sorted(due, key=lambda each: not each.automatic)
    return Mobilisation.of(first).model_copy(update={"also": [TierAdvice.of(each) for each in others]})
