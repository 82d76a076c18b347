"""Which recommendations still need a person, given what is in force and what was done with earlier drafts."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

from gateway.advice.evaluation import Outcome, Status
from gateway.advice.picture import Picture
from gateway.advice.recommendations import Gravity, Recommendation, gravity, recommend
from gateway.orders.state import Entry
from gateway.orders.terms import Hazard

DISMISSAL_LASTS = 3 * 3600
"""Seconds without its criteria, after which they are a new event. Each tsunami warning is one."""


class Fate(StrEnum):
    WAITING = "waiting"
    HEEDED = "heeded"  # It was released, or its order was issued some other way.
    DISMISSED = "dismissed"
    OVER = "over"  # It has no more say in what is drafted.


@dataclass(frozen=True)
class Draft:
    id: str
    recommendation: Recommendation
    fate: Fate
    made_at: float
    last_met_at: float
    added: tuple[str, ...] = ()
    removed: tuple[str, ...] = ()
    """With `added`: what a person changed of its areas."""
    stale: bool = False

    @property
    def areas(self) -> list[str]:
        kept = (area for area in self.recommendation.areas if area not in self.removed)
        return list(dict.fromkeys([*kept, *self.added]))


@dataclass(frozen=True)
class Needs:
    picture: Picture
    drafts: Sequence[Draft]
    """Those that are not over."""
    released: Collection[str]
    """The ids of the orders in force that Hansho had drafted."""
    now: float

    @cached_property
    def open(self) -> list[Recommendation]:
        """On current observations. Each names its draft, if that has been made."""
        parts = filter(None, map(self._open_part, self.picture.recommendations))
        paired = _pair(list(parts), self._waiting)
        return [part.model_copy(update={"draft": draft and draft.id}) for part, draft in paired]

    def wanted(self) -> Iterator[Draft]:
        """Every draft as it should now stand. One that is yet to be made has no id."""
        left = list(self._waiting)
        parts = filter(None, map(self._open_part, self._with_what_has_aged))
        for part, draft in _pair(list(parts), self._waiting):
            if not draft:
                yield Draft("", part, Fate.WAITING, self.now, self.now)
                continue
            left.remove(draft)
            is_raised = part.gravity > draft.recommendation.gravity
            yield replace(
                draft,
                recommendation=part,
                removed=() if is_raised else draft.removed,
                stale=self._is_stale(part),
                last_met_at=self.now,
            )
        for draft in left:
            yield replace(draft, fate=Fate.HEEDED if self._was_issued(draft) else Fate.OVER)
        yield from self._settled

    @cached_property
    def _waiting(self) -> list[Draft]:
        return [draft for draft in self.drafts if draft.fate is Fate.WAITING]

    @cached_property
    def _with_what_has_aged(self) -> list[Recommendation]:
        """Silence takes nothing away from a draft that waits. Nor does it make or widen one."""
        kept = []
        for outcome in self.picture.having(Status.STALE):
            for held in (draft.recommendation for draft in self._waiting):
                areas = tuple(area for area in outcome.areas if area in held.areas)
                is_its_own = (outcome.criterion.hazard, outcome.level, outcome.river) == _subject(held)
                if is_its_own and (areas if outcome.areas else held.choose_areas):
                    kept.append(replace(outcome, areas=areas))
        met = self.picture.having(Status.MET)
        return recommend([*met, *kept], self.picture.mode, self.picture.known.rulebook.town)

    def _is_stale(self, part: Recommendation) -> bool:
        current = (each for each in self.picture.recommendations if _subject(each) == _subject(part))
        return not any(set(part.areas) <= set(each.areas) for each in current)

    @cached_property
    def _settled(self) -> list[Draft]:
        return [self._as_it_stands(draft) for draft in self.drafts if draft.fate is not Fate.WAITING]

    def _as_it_stands(self, draft: Draft) -> Draft:
        own, met = draft.recommendation, self._still_met(draft.recommendation)
        if draft.fate is Fate.DISMISSED and not self._was_issued(draft):
            if met:
                return replace(draft, last_met_at=self.now)
            lasts = 0 if own.hazard is Hazard.TSUNAMI else DISMISSAL_LASTS
            return draft if self.now - draft.last_met_at < lasts else replace(draft, fate=Fate.OVER)
        # Once the danger has passed and the order is lifted, the same criterion is news again.
        areas = [area for area in own.areas if any(area in outcome.areas for outcome in met)]
        choose = own.choose_areas and bool(met or self._orders(own))
        narrowed = own.model_copy(update={"areas": areas, "choose_areas": choose})
        return replace(draft, recommendation=narrowed, fate=Fate.HEEDED if areas or choose else Fate.OVER)

    def _still_met(self, own: Recommendation) -> list[Outcome]:
        hazard, level, river = _subject(own)
        alike = (
            o for o in self.picture.having(Status.MET) if (o.criterion.hazard, o.river) == (hazard, river)
        )
        return [outcome for outcome in alike if outcome.level >= level]

    def _was_issued(self, draft: Draft) -> bool:
        own = draft.recommendation
        since = (each for each in self._orders(own) if each.issued_at.timestamp() >= int(draft.made_at))
        return any(own.choose_areas or each.area in own.areas for each in since)

    def _open_part(self, whole: Recommendation) -> Recommendation | None:
        alike = [
            draft
            for draft in self._settled
            if (draft.recommendation.hazard, draft.recommendation.river) == (whole.hazard, whole.river)
            and draft.recommendation.gravity >= whole.gravity
        ]
        heeded = [draft.recommendation for draft in alike if draft.fate is Fate.HEEDED]
        dismissed = [draft.recommendation for draft in alike if draft.fate is Fate.DISMISSED]
        done = {each.area for each in self._orders(whole)}.union(*(each.areas for each in heeded))
        areas = [area for area in whole.areas if area not in done]
        is_chosen = any(each.choose_areas for each in heeded) or self._was_chosen_by_hand(whole)
        choose = whole.choose_areas and not is_chosen
        is_wider = set(areas).difference(*(each.areas for each in dismissed))
        if is_wider or (choose and not any(each.choose_areas for each in dismissed)):
            return whole.model_copy(update={"areas": areas, "choose_areas": choose})
        return None

    def _was_chosen_by_hand(self, own: Recommendation) -> bool:
        orders = [each for each in self._orders(own) if each.origin_id not in self.released]
        if own.hazard is not Hazard.LANDSLIDE:
            return bool(orders)
        # An order for one slope is no answer to a later warning for them all.
        asked = [draft.made_at for draft in self._waiting if _subject(draft.recommendation) == _subject(own)]
        return any(each.issued_at.timestamp() >= int(at) for each in orders for at in asked)

    def _orders(self, own: Recommendation) -> list[Entry]:
        """Those in force that are at least as grave, and not for some other river alone."""
        state, found = self.picture.state, []
        for entry in (each for each in state.in_force() if each.hazard is own.hazard):
            facts = state.facts(entry.area, entry.hazard)
            rivers = {value for name, value in facts if name == "river"}
            is_its_river = entry.area in own.areas or not (own.river and rivers) or own.river in rivers
            if is_its_river and _gravity_of(entry, dict(facts)) >= own.gravity:
                found.append(entry)
        return found


def _gravity_of(entry: Entry, facts: dict[str, str]) -> Gravity:
    return gravity(entry.hazard, entry.level or 0, facts.get("warning"), facts.get("tsunami_height"))


def _subject(recommendation: Recommendation) -> tuple[Hazard, int, str | None]:
    return recommendation.hazard, recommendation.level or 4, recommendation.river


def _pair(
    parts: Sequence[Recommendation], waiting: Sequence[Draft]
) -> list[tuple[Recommendation, Draft | None]]:
    """A draft stays with its level if it can, and otherwise follows its hazard and river up or down."""
    free, own = list(waiting), dict[int, Draft]()
    for same_level in (True, False):
        for number, part in enumerate(parts):
            for draft in free if number not in own else ():
                held = draft.recommendation
                if (held.hazard, held.river) == (part.hazard, part.river) and (
                    held.level == part.level or not same_level
                ):
                    own[number] = draft
                    free.remove(draft)
                    break
    return [(part, own.get(number)) for number, part in enumerate(parts)]
