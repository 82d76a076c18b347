"""What a recommendation puts to a person: each area, on each kind of evidence.

A decision answers only what was put. To discard a draft that rested on a forecast must not silence the
gauge, and an order for one landslide says nothing of the next.
"""

from typing import NamedTuple

from gateway.advice.evaluation import Outcome
from gateway.advice.observations import NamedFact
from gateway.advice.rulebook import Rulebook

TO_BE_CHOSEN = ""
ANYWHERE = "*"
"""It asks for nothing, and answers for a choice: the criterion stands even without its areas' colours."""

_EXPECTED, _MEASURED = "expected", "measured"


class Claim(NamedTuple):
    evidence: str
    """One of the two above, or a report with its place."""
    area: str

    @property
    def is_report(self) -> bool:
        return self.evidence not in (_EXPECTED, _MEASURED)

    def answers(self, other: "Claim") -> bool:
        is_as_sure = other.evidence in (self.evidence, _EXPECTED if self.evidence == _MEASURED else None)
        return is_as_sure and (self.area == other.area or {self.area, other.area} == {TO_BE_CHOSEN, ANYWHERE})


def claims_of(outcome: Outcome, rulebook: Rulebook) -> list[Claim]:
    areas, claims, evidence = outcome.areas or (TO_BE_CHOSEN,), [], _EXPECTED
    for word in outcome.finding.grounds:
        seen = word.observation
        if not isinstance(seen, NamedFact):
            evidence = _MEASURED
        elif seen.what in rulebook.facts and rulebook.facts[seen.what].kind == "report":
            own = (word.area,) if outcome.areas_are_observed else areas
            claims += [Claim(f"{seen.what} {seen.place or ''}", area) for area in own]
    placed = {claim.area for claim in claims}
    claims += [Claim(evidence, area) for area in areas if area not in placed]
    if outcome.areas and outcome.criterion.areas_from not in (None, "observations"):
        claims.append(Claim(evidence, ANYWHERE))
    return claims
