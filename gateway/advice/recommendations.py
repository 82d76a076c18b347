"""From the criteria that are met to the orders that they call for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, Literal, Self

from pydantic import BaseModel, Field
from pydantic.json_schema import SkipJsonSchema

from gateway.advice import jma_names, sentences
from gateway.advice.claims import ANYWHERE, TO_BE_CHOSEN, Claim, claims_of
from gateway.advice.criteria import Rule
from gateway.advice.evaluation import Outcome
from gateway.advice.known import Word
from gateway.advice.observations import JmaWarning, NamedFact, RiverBulletin
from gateway.advice.rulebook import Rulebook
from gateway.orders import tsunami
from gateway.orders.request import Details
from gateway.orders.terms import Hazard, Mode, fold

Gravity = tuple[int, int, float]
"""The level, and for a tsunami its warning and its height. The greater is the worse."""

_TSUNAMI_GRADES = (tsunami.ADVISORY, "", tsunami.WARNING, tsunami.MAJOR)
_HEIGHTS_IN_WORDS = {"高い": 3.0, "巨大": 10.0}
_LONGEST_PLACE = 60


class Grounds(BaseModel, frozen=True):
    """A rule of the manual, and the observations that speak for it."""

    section: str
    says: str
    reasons: list[str]
    note: str | None = None

    @classmethod
    def of(cls, rule: Rule, words: Iterable[Word]) -> Self:
        return cls(section=rule.section, says=rule.says, reasons=sentences.reasons(words), note=rule.note)


class Recommendation(BaseModel, frozen=True):
    mode: Mode
    hazard: Hazard
    level: Literal[3, 4, 5] | None = Field(description="Null for a tsunami, or 3 for a distant one.")
    areas: list[str]
    choose_areas: bool = Field(description="A criterion leaves areas, or further areas, to a person.")
    river: str | None = None
    warning: str | None = None
    details: Details = Field(description="Those of the draft's request.")
    criteria: list[Grounds]
    draft: str | None = Field(default=None, description="The id of the held issuance.")
    claims: SkipJsonSchema[list[Claim]] = Field(default=[], exclude=True)
    observed_at: SkipJsonSchema[float] = Field(default=0, exclude=True)
    """Of the latest of its grounds."""

    @property
    def gravity(self) -> Gravity:
        return gravity(self.hazard, self.level or 4, self.warning, self.details.tsunami_height)


def gravity(hazard: Hazard, level: int, warning: str | None, height: str | None) -> Gravity:
    if hazard is not Hazard.TSUNAMI:
        return level, 0, 0
    figure = re.match(r"(\d+(?:\.\d+)?)m(超)?", fold(height or ""))
    metres = float(figure[1]) + bool(figure[2]) / 10 if figure else _HEIGHTS_IN_WORDS.get(height or "", 0)
    return level, _TSUNAMI_GRADES.index(tsunami.warning_in(warning)), metres


def recommend(met: Sequence[Outcome], mode: Mode, rulebook: Rulebook) -> list[Recommendation]:
    """One for each hazard, level and river, gravest first."""
    groups = defaultdict(list)
    for outcome in met:
        if not is_outdone(outcome, met):
            groups[outcome.subject].append(outcome)
    found = []
    for (hazard, level, river), own in groups.items():
        higher = {area for o in met if o.criterion.hazard is hazard and o.level > level for area in o.areas}
        areas = {area for outcome in own for area in outcome.areas} - higher
        every = dict.fromkeys(claim for outcome in own for claim in claims_of(outcome, rulebook))
        claims = [claim for claim in every if claim.area in (*areas, TO_BE_CHOSEN, ANYWHERE)]
        details = _details(own, river)
        found.append(
            Recommendation(
                mode=mode,
                hazard=hazard,
                level=None if hazard is Hazard.TSUNAMI and level == 4 else level,
                areas=[area for area in rulebook.town.area_names if area in areas],
                choose_areas=any(claim.area == TO_BE_CHOSEN for claim in claims),
                claims=claims,
                observed_at=max(word.observation.time for each in own for word in each.finding.grounds),
                river=river,
                warning=details.warning,
                details=details,
                criteria=[Grounds.of(outcome.criterion, outcome.finding.grounds) for outcome in own],
            )
        )
    return sorted(found, key=lambda each: (each.hazard is not Hazard.TSUNAMI, -(each.level or 4)))


def is_outdone(outcome: Outcome, met: Sequence[Outcome], *, by_its_equal: bool = False) -> bool:
    """Whether a higher level is called for wherever this outcome could apply."""
    least = outcome.level + (not by_its_equal)
    higher = [o for o in met if o.criterion.hazard is outcome.criterion.hazard and o.level >= least]
    if outcome.areas:
        return set(outcome.areas) <= {area for other in higher for area in other.areas}
    # A slide at one spot says nothing of the other slopes, whose areas a person has yet to choose.
    same_river = (other for other in higher if other.river == outcome.river)
    return any(not other.areas_are_observed or _rests_on(outcome, other) for other in same_river)


def _rests_on(outcome: Outcome, other: Outcome) -> bool:
    """The same report, taken at a lower level."""
    own, others = ({(word.position, word.area) for word in each.finding.grounds} for each in (outcome, other))
    return outcome.areas_are_observed and own <= others


def _details(outcomes: Sequence[Outcome], river: str | None) -> Details:
    hazard = outcomes[0].criterion.hazard
    observations = [word.observation for outcome in outcomes for word in outcome.finding.grounds]
    details: dict[str, Any] = {"river": river}
    if announced := _gravest_announcement(hazard, observations):
        details["warning"] = announced.name
    if hazard is Hazard.TSUNAMI and isinstance(announced, JmaWarning):
        details |= announced.model_dump(include={"tsunami_height", "tsunami_arrival"})
    elif hazard is Hazard.TSUNAMI:
        details["basis"] = next((each.criterion.basis for each in outcomes if each.criterion.basis), None)
    if occurred := [outcome for outcome in outcomes if outcome.criterion.occurred]:
        # With no place, a draft says that the disaster has struck each of its areas.
        struck = {area for outcome in occurred for area in outcome.areas}
        if (place := _place(occurred)) or river or all(struck.issuperset(each.areas) for each in outcomes):
            details |= {"occurred": True, "place": place}
    return Details.model_validate(details)


def _gravest_announcement(hazard: Hazard, observations: Sequence[Any]) -> JmaWarning | RiverBulletin | None:
    """A river's own bulletin says more than a warning of rain."""
    bulletins = [each for each in observations if isinstance(each, RiverBulletin) and not each.lifted]
    if bulletins:
        return max(bulletins, key=lambda each: jma_names.BULLETIN_LEVELS[each.name])
    warnings = (each for each in observations if isinstance(each, JmaWarning) and not each.lifted)
    own = [w for w in warnings if jma_names.PHENOMENON_OF[hazard] in jma_names.meaning(w.name).phenomena]
    return max(own, key=lambda each: (jma_names.meaning(each.name).grade, each.time), default=None)


def _place(occurred: Sequence[Outcome]) -> str | None:
    words = (word for outcome in occurred for word in outcome.finding.grounds)
    reported = (word for word in words if isinstance(word.observation, NamedFact))
    places = list(dict.fromkeys(filter(None, (word.observation.place or word.area for word in reported))))
    while len("、".join(places)) > _LONGEST_PLACE:
        places.pop()
    return "、".join(places) or None
