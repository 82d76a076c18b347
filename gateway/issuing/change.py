"""What a reconciliation works from: what is true now, and the issuance, if any, that it is for."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

from gateway.orders.history import Announcement, History, Subject
from gateway.orders.owed import News, owed
from gateway.orders.rules import REPLAY_AGE
from gateway.orders.terms import Action, Mode
from gateway.outbox.delivery import split_areas
from gateway.towns.town import Town


@dataclass(frozen=True)
class Change:
    town: Town
    mode: Mode
    history: History
    now: float
    issuance_id: str | None = None

    @property
    def issuance(self) -> Announcement | None:
        return self.history.announcements.get(self.issuance_id) if self.issuance_id is not None else None

    @property
    def correction(self) -> Announcement | None:
        return self.issuance if self.issuance and self.issuance.withdraws else None

    @property
    def lifting_or_reminder(self) -> Announcement | None:
        """Either is owed to those who are in its areas as it is released, and to no latecomer."""
        action = self.issuance and self.issuance.notices[0].action
        return self.issuance if action in (Action.LIFT, Action.REMIND) else None

    @property
    def withdrawn(self) -> frozenset[str]:
        return self.correction.withdraws if self.correction else frozenset()

    @cached_property
    def orders(self) -> list[Announcement]:
        """Those that whoever has not had them is owed.

        Not a drill that nobody thought to lift, nor an order so old that who had it has been erased.
        """
        kept = self.town.profile.records.keep_personal_days * 86400
        lasts = REPLAY_AGE.total_seconds() if self.mode is Mode.DRILL else kept
        return [each for each in self.history.orders if each.released_at > self.now - lasts]

    @cached_property
    def issuances_that_count(self) -> set[str]:
        """Those whose deliveries show what a recipient has been told of all this."""
        ids = {each.id for each in (*self.history.orders, self.issuance) if each} | self.withdrawn
        of_orders = (id for id, each in self.history.announcements.items() if not each.general)
        return ids.union(of_orders) if self.correction else ids

    def concerns(self, areas: Sequence[str]) -> bool:
        """Whether anything can have changed for a contact in these areas."""
        if not self.issuance or self.correction:  # Someone whom a mistake reached may have moved since.
            return True
        own = self.issuance.areas_for(areas)
        return not own or not self.issuance.areas.isdisjoint(own)

    def has_moved(self, issuance_id: str, addressed_for: Sequence[str], areas: Sequence[str]) -> bool:
        """Whether a contact in `areas` has left some of those that a message was addressed to them for."""
        about = self.history.announcements[issuance_id]
        own = about.areas_for(areas)
        return bool(own) and not about.withdraws and not (addressed_for and set(addressed_for) <= set(own))

    def candidates(self, unsent: Iterable[str]) -> list[Announcement]:
        """What someone may be owed. Anything earlier but an order is only if they had it `unsent`."""
        others = map(self.history.announcements.get, dict.fromkeys(unsent))
        found = [
            self.lifting_or_reminder,
            *(each for each in others if each and each is not self.lifting_or_reminder and not each.is_order),
        ]
        return [*self.orders, *filter(None, found)]

    def owed(self, candidates: Iterable[Announcement], areas: Sequence[str], told: Subject) -> list[News]:
        return owed(self.history, candidates, areas, told)

    def correction_for(
        self,
        news: Sequence[News],
        stopped_by_mistake: Collection[str],
        heard_for: Sequence[str],
        told: Subject,
    ) -> list[News]:
        """The correction, for someone who may have heard the mistake, or whom it kept from some `news`.

        `heard_for` holds the areas of each delivery by which they may have, as a delivery holds them.
        """
        areas = [
            *map(split_areas, heard_for),
            *(e.areas for e in news if e.issuance_id in stopped_by_mistake),
        ]
        if not (self.correction and areas):
            return []
        joined = tuple(dict.fromkeys(chain.from_iterable(areas))) if all(areas) else ()
        return self.owed([self.correction], joined, told)
