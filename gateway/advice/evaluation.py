"""How each criterion stands."""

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

    @property
    def subject(self) -> tuple[Hazard, int, str | None]:
        """Outcomes that share it make one recommendation."""
        return self.criterion.hazard, self.level, self.river


def evaluate(known: Known) -> list[Outcome]:
    """In the order of the file."""
    return [
        outcome for criterion in known.rulebook.criteria.criteria for outcome in _outcomes(known, criterion)
    ]


def _outcomes(known: Known, criterion: Criterion) -> list[Outcome]:
    """A rule that several rivers share is judged for each that was observed, and once for what names none."""
    judge = Judge(known, criterion, frozenset(known.rulebook.town.resolve_areas(criterion.within)))
    if criterion.river or criterion.hazard not in _ON_A_RIVER:
        return _judged(judge, criterion)
    words = (word for kind in ("fact", "risk", "bulletin", "index") for word in known.about(kind, aged=True))
    rivers = dict.fromkeys(river for river in map(_river, words) if river and criterion.is_for(river))
    every = [
        (river, outcome)
        for river in (None, *rivers)
        for outcome in _judged(replace(judge, rivers=(river,)), criterion)
    ]
    return [each for river, each in every if each.finding.grounds and each.river == river] or [every[-1][1]]


def _judged(judge: Judge, criterion: Criterion) -> list[Outcome]:
    finding, aged_judge = judge(criterion.condition), replace(judge, aged=True)
    outcomes = [_placed(judge, criterion, Status.MET, finding)] if finding.is_met else []
    if (earlier := aged_judge(criterion.condition)).is_met:
        # One area's colour may have aged out while another's is current.
        stale = _placed(aged_judge, criterion, Status.STALE, replace(earlier, questions=finding.questions))
        if not any(set(stale.areas) <= set(each.areas) for each in outcomes):
            outcomes.append(stale)
    if outcomes:
        return outcomes
    if finding.value is None and criterion.ask_when and (prompt := judge(criterion.ask_when)).is_met:
        finding = replace(finding, grounds=finding.grounds + prompt.grounds)
    if finding.value is None and finding.lacks_one_fact:
        return [_placed(judge, criterion, Status.NEAR, finding)]
    status = Status.NOT_MET if finding.value is False else Status.UNKNOWN
    return [Outcome(criterion, status, replace(finding, grounds=()))]


def _placed(judge: Judge, criterion: Criterion, status: Status, finding: Finding) -> Outcome:
    """With its river and its areas. A report that names no river is not said to be of one."""
    placing = finding.grounds if criterion.areas_from else ()
    if criterion.areas_from and not isinstance(criterion.areas_from, str):
        picking = judge(criterion.areas_from)
        placing = picking.grounds if picking.value else ()
    grounds, town = tuple(dict.fromkeys([*finding.grounds, *placing])), judge.known.rulebook.town
    river = next(filter(None, map(_river, grounds)), None) if criterion.hazard in _ON_A_RIVER else None
    if not criterion.areas_from or any(word.subject[0] == "gauge" for word in grounds):
        river = criterion.river or river
    # For a shared rule, the areas of what names no river are in an outcome of their own.
    named = [
        word for word in placing if word.area and (criterion.river or _river(word) == river or not river)
    ]
    observed = {word.area for word in named or placing}
    areas = tuple(area for area in town.area_names if area in observed)
    is_observed = bool(areas)
    if not areas and (river or not criterion.river):
        areas = town.resolve_areas(criterion.areas)
    is_observed = is_observed or bool(criterion.areas_from and not areas)
    return Outcome(criterion, status, replace(finding, grounds=grounds), river, areas, is_observed)


def _river(word: Word) -> str | None:
    river: str | None = getattr(word.observation, "river", None)
    return river
