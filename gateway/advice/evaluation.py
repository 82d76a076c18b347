"""How each criterion stands."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from gateway.advice.conditions import Finding, Judge
from gateway.advice.criteria import Criterion
from gateway.advice.known import Known, Word
from gateway.orders.terms import Hazard

_ON_A_RIVER = (Hazard.FLOOD, Hazard.INLAND_FLOOD)


class Status(StrEnum):
    MET = "met"
    STALE = "stale"  # It was met, by observations that have since aged out.
    NEAR = "near"  # It lacks one fact.
    UNKNOWN = "unknown"
    NOT_MET = "not_met"


@dataclass(frozen=True)
class Outcome:
    """One criterion, on one river."""

    criterion: Criterion
    status: Status
    finding: Finding
    river: str | None = None
    areas: tuple[str, ...] = ()
    """Empty where a person must choose."""
    areas_are_observed: bool = False

    @property
    def level(self) -> int:
        """A tsunami's only selects the order's name, as in `orders.state`."""
        return self.criterion.level or (3 if self.criterion.basis == "distant" else 4)


def evaluate(known: Known) -> list[Outcome]:
    """In the order of the file."""
    return [
        outcome for criterion in known.rulebook.criteria.criteria for outcome in _outcomes(known, criterion)
    ]


def _outcomes(known: Known, criterion: Criterion) -> list[Outcome]:
    judge = Judge(known, criterion, frozenset(known.rulebook.town.resolve_areas(criterion.within)))
    finding, aged_judge = judge(criterion.condition), replace(judge, aged=True)
    earlier = aged_judge(criterion.condition)
    outcomes = _by_river(judge, criterion, Status.MET, finding) if finding.is_met else []
    if earlier.is_met:
        # One area's colour may have aged out while another's is current.
        stale = _by_river(aged_judge, criterion, Status.STALE, replace(earlier, questions=finding.questions))
        outcomes += [each for each in stale if not _is_among(each, outcomes)]
    if outcomes:
        return outcomes
    if finding.value is None and finding.lacks_one_fact:
        return _by_river(judge, criterion, Status.NEAR, finding)
    return [Outcome(criterion, Status.NOT_MET if finding.value is False else Status.UNKNOWN, finding)]


def _is_among(outcome: Outcome, others: Sequence[Outcome]) -> bool:
    return any(other.river == outcome.river and set(outcome.areas) <= set(other.areas) for other in others)


def _by_river(judge: Judge, criterion: Criterion, status: Status, finding: Finding) -> list[Outcome]:
    """A rule for any river gives an outcome for each that was named, so that each draft names its own."""
    grounds = finding.grounds
    if criterion.areas_from and not isinstance(criterion.areas_from, str):
        picking = judge(criterion.areas_from)
        placing = picking.grounds if picking.value else ()
    else:
        placing = grounds if criterion.areas_from else ()
    grounds = tuple(dict.fromkeys([*grounds, *placing]))
    rivers = [criterion.river]
    if not criterion.river and criterion.hazard in _ON_A_RIVER:
        rivers = list(dict.fromkeys(_river(word) for word in grounds if _river(word) or word.area)) or [None]
    outcomes = []
    for river in rivers:
        own = tuple(word for word in grounds if len(rivers) == 1 or _belongs(word, river))
        observed = {word.area for word in own if word.area and word in placing}
        town = judge.known.rulebook.town
        if observed:
            areas = tuple(area for area in town.area_names if area in observed)
        else:
            areas = town.resolve_areas(criterion.areas) if _own_areas_serve(criterion, own) else ()
        is_observed = bool(criterion.areas_from and (observed or not areas))
        outcomes.append(Outcome(criterion, status, replace(finding, grounds=own), river, areas, is_observed))
    return outcomes


def _river(word: Word) -> str | None:
    river: str | None = getattr(word.observation, "river", None)
    return river


def _belongs(word: Word, river: str | None) -> bool:
    return _river(word) == river or not (_river(word) or word.area)


def _own_areas_serve(criterion: Criterion, grounds: Sequence[Word]) -> bool:
    """A breach that names no river and no place must not order out every river's areas."""
    if not (criterion.areas_from and criterion.river):
        return True
    return any(_river(word) or word.subject[0] == "gauge" for word in grounds)
