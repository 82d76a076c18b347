"""Which recommendations still need a person, given what is in force and what was done with earlier drafts."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

from gateway.advice.claims import ANYWHERE, TO_BE_CHOSEN, Claim, claims_of
from gateway.advice.evaluation import Outcome, Status
from gateway.advice.picture import Picture
from gateway.advice.recommendations import Gravity, Recommendation, gravity, recommend
from gateway.orders.state import Entry
from gateway.orders.terms import Hazard

WOBBLE = 30 * 60
"""Seconds for which a decision outlasts its criteria, since a river may hover at a threshold."""
DISMISSAL_LASTS = 3 * 3600
"""Seconds without any of its criteria, after which they are a new event. Each tsunami warning is one."""

_ALL_ALONG_THE_COAST = (Hazard.STORM_SURGE, Hazard.TSUNAMI)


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

    def answers(self, claim: Claim, whole: Recommendation) -> bool:
        own = self.recommendation
        is_as_grave = (own.hazard, own.river) == (whole.hazard, whole.river) and own.gravity >= whole.gravity
        return is_as_grave and any(each.answers(claim) for each in own.claims)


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
        paired = self._paired(self.picture.having(Status.MET))
        return [part.model_copy(update={"draft": draft and draft.id}) for part, draft in paired]

    def wanted(self) -> Iterator[Draft]:
        """Every draft as it should now stand. One that is yet to be made has no id."""
        left = list(self._waiting)
        for part, draft in self._paired(self._with_what_has_aged()):
            if not draft:
                yield Draft("", part, Fate.WAITING, self.now, self.now)
                continue
            left.remove(draft)
            is_raised = part.gravity > draft.recommendation.gravity
            yield replace(
                draft,
                recommendation=part,
                # Areas chosen for a warning must not become those of a landslide at one spot.
                added=draft.added if part.choose_areas or part.level == draft.recommendation.level else (),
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

    def _paired(self, outcomes: Sequence[Outcome]) -> list[tuple[Recommendation, Draft | None]]:
        """A draft stays with its level if it can, and otherwise follows its hazard and river up or down."""
        parts = self._open_parts(outcomes)
        free, own = list(self._waiting), dict[int, Draft]()
        for likeness in (_subject, _place):
            for number, part in enumerate(parts):
                alike = [draft for draft in free if likeness(draft.recommendation) == likeness(part)]
                if alike and number not in own:
                    own[number] = alike[0]
                    free.remove(alike[0])
        return [(part, own.get(number)) for number, part in enumerate(parts)]

    def _with_what_has_aged(self) -> list[Outcome]:
        """Silence takes nothing away from a draft that waits. Nor does it make or widen one."""
        kept = []
        for outcome in self.picture.having(Status.STALE):
            for held in (draft.recommendation for draft in self._waiting):
                areas = tuple(area for area in outcome.areas if area in held.areas)
                is_its_own = outcome.subject == _subject(held)
                if is_its_own and (areas if outcome.areas else held.choose_areas):
                    kept.append(replace(outcome, areas=areas))
        return [*self.picture.having(Status.MET), *kept]

    def _is_stale(self, part: Recommendation) -> bool:
        current = [each for each in self.picture.having(Status.MET) if each.subject == _subject(part)]
        return not (current and set(part.areas) <= {area for each in current for area in each.areas})

    def _open_parts(self, outcomes: Sequence[Outcome]) -> list[Recommendation]:
        """A level that has been settled must not hide a lower one that rests on other evidence."""
        wholes = recommend(outcomes, self.picture.mode, self.picture.rulebook)
        parts = {_subject(whole): self._open_part(whole) for whole in wholes}
        if settled := {subject for subject, part in parts.items() if not part}:
            return self._open_parts([each for each in outcomes if each.subject not in settled])
        return [part for part in parts.values() if part]

    def _open_part(self, whole: Recommendation) -> Recommendation | None:
        """What was dismissed comes back whole, once any of it is worse."""
        heeded = [draft for draft in self._settled if draft.fate is Fate.HEEDED]
        dismissed = [draft for draft in self._settled if draft.fate is Fate.DISMISSED]
        in_force = {each.area for each in self._orders(whole) if not self._falls_short(each, whole)}
        in_force &= set(whole.areas)
        left = [
            claim
            for claim in whole.claims
            if claim.area not in in_force
            and not any(draft.answers(claim, whole) for draft in heeded)
            and not self._was_chosen_by_hand(claim, whole)
            and not self._was_lifted_since(claim, whole)
        ]
        worse = (claim for claim in left if not any(draft.answers(claim, whole) for draft in dismissed))
        if all(claim.area == ANYWHERE for claim in worse):
            return None
        places = {claim.area for claim in left}
        areas = [area for area in whole.areas if area in places]
        return whole.model_copy(
            update={"areas": areas, "choose_areas": TO_BE_CHOSEN in places, "claims": left}
        )

    def _was_chosen_by_hand(self, claim: Claim, whole: Recommendation) -> bool:
        """An order for one slope or one stream is no answer to a later warning, or to a later report."""
        if claim.area != TO_BE_CHOSEN:
            return False
        asking = (draft for draft in self._waiting if draft.answers(claim, whole))
        since = min((int(draft.made_at) for draft in asking), default=None)
        for entry in (each for each in self._orders(whole) if each.origin_id not in self.released):
            is_for_all_of_it = whole.hazard in _ALL_ALONG_THE_COAST or whole.river in self._rivers(entry)
            if (is_for_all_of_it and not claim.is_report) or (since and entry.issued_at.timestamp() >= since):
                return True
        return False

    def _was_lifted_since(self, claim: Claim, whole: Recommendation) -> bool:
        """Whoever lifted it knew all that had been observed until then."""
        state, town = self.picture.state, self.picture.rulebook.town
        latest = (
            state.latest(area, whole.hazard) for area in ([claim.area] if claim.area else town.area_names)
        )
        return any(
            each and not each.level and each.issued_at.timestamp() > whole.observed_at for each in latest
        )

    @cached_property
    def _settled(self) -> list[Draft]:
        return [
            self._as_heeded(draft)
            if draft.fate is Fate.HEEDED or self._was_issued(draft)
            else self._as_dismissed(draft)
            for draft in self.drafts
            if draft.fate is not Fate.WAITING
        ]

    def _as_heeded(self, draft: Draft) -> Draft:
        """It answers for the areas that were left out, and for the choice. The order answers for its own."""
        own, orders = draft.recommendation, self._orders(draft.recommendation)
        issued = {each.area for each in orders}.union(draft.areas if draft.fate is Fate.HEEDED else ())
        issued -= {each.area for each in orders if self._falls_short(each, own)}
        claims = [claim for claim in own.claims if claim.area not in issued] if orders else []
        is_met = any(outcome.level >= (own.level or 4) for outcome in self._still_met(own))
        if not is_met and self.now - draft.last_met_at > WOBBLE:
            claims = [
                claim for claim in claims if claim.area in (TO_BE_CHOSEN, ANYWHERE) and not claim.is_report
            ]
        return replace(
            draft,
            recommendation=own.model_copy(update={"claims": claims}),
            fate=Fate.HEEDED if claims else Fate.OVER,
            last_met_at=self.now if is_met else draft.last_met_at,
        )

    def _as_dismissed(self, draft: Draft) -> Draft:
        own, unmet_for = draft.recommendation, self.now - draft.last_met_at
        level = max((outcome.level for outcome in self._still_met(own)), default=0)
        if level >= (own.level or 4):
            return replace(draft, last_met_at=self.now)
        if own.hazard is Hazard.TSUNAMI or unmet_for > DISMISSAL_LASTS:
            return replace(draft, fate=Fate.OVER)
        if level and unmet_for > WOBBLE:  # Things have eased, so to rise again is to get worse.
            return replace(
                draft, recommendation=own.model_copy(update={"level": level}), last_met_at=self.now
            )
        return draft

    def _still_met(self, own: Recommendation) -> list[Outcome]:
        """On the same kind of evidence."""
        evidence, rulebook = {claim.evidence for claim in own.claims}, self.picture.rulebook
        met = (
            each
            for each in self.picture.having(Status.MET)
            if (each.criterion.hazard, each.river) == _place(own)
        )
        return [
            each for each in met if any(claim.evidence in evidence for claim in claims_of(each, rulebook))
        ]

    def _was_issued(self, draft: Draft) -> bool:
        own = draft.recommendation
        since = (each for each in self._orders(own) if each.issued_at.timestamp() >= int(draft.made_at))
        by_hand = (each for each in since if each.origin_id not in self.released)
        return any(
            own.choose_areas or (each.area in own.areas and not self._falls_short(each, own))
            for each in by_hand
        )

    def _falls_short(self, order: Entry, own: Recommendation) -> bool:
        """It is for only part of an area that the criteria call for whole."""
        return self.picture.state.level_throughout(order.area, order.hazard) < (own.level or 4)

    def _orders(self, own: Recommendation) -> list[Entry]:
        """Those in force that are at least as grave, and not for some other river alone."""
        found = []
        for entry, rivers, how_grave in self._in_force:
            is_its_river = entry.area in own.areas or not (own.river and rivers) or own.river in rivers
            if entry.hazard is own.hazard and is_its_river and how_grave >= own.gravity:
                found.append(entry)
        return found

    @cached_property
    def _in_force(self) -> list[tuple[Entry, set[str], Gravity]]:
        found = []
        for entry in self.picture.state.in_force():
            facts = dict(self.picture.state.facts(entry.area, entry.hazard))
            how_grave = gravity(
                entry.hazard, entry.level or 0, facts.get("warning"), facts.get("tsunami_height")
            )
            found.append((entry, self._rivers(entry), how_grave))
        return found

    def _rivers(self, entry: Entry) -> set[str]:
        return self.picture.rulebook.rivers_among(self.picture.state.facts(entry.area, entry.hazard))


def _subject(recommendation: Recommendation) -> tuple[Hazard, int, str | None]:
    return recommendation.hazard, recommendation.level or 4, recommendation.river


def _place(recommendation: Recommendation) -> tuple[Hazard, str | None]:
    return recommendation.hazard, recommendation.river
