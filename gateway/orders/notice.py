"""What the rules decide that people must be told."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Literal

from pydantic import BaseModel, Field

from gateway.orders import tsunami, zones
from gateway.orders.request import Details
from gateway.orders.terms import Action, Hazard, Mode, Topic
from gateway.orders.zones import Parts, Zones


class Standing(BaseModel, frozen=True):
    """The areas that are under one order."""

    hazard: Hazard
    level: int
    areas: tuple[str, ...]
    warning: str = ""
    """For a tsunami, which of JMA's three is in force. The order may reach no further than it does."""
    parts: Parts = ()

    @property
    def zones_by_area(self) -> dict[str, Zones]:
        return zones.by_area(self.areas, self.parts)

    @property
    def whole_areas(self) -> list[str]:
        return [area for area, meant in self.zones_by_area.items() if not meant]

    def as_notice(self, mode: Mode, at: datetime, action: Action = Action.ISSUE) -> "Notice":
        """It does not know whether the order let people stay at home, and so does not offer that."""
        return Notice(
            mode=mode,
            action=action,
            hazard=self.hazard,
            level=self.level,
            areas=self.areas,
            parts=self.parts,
            issued_at=at,
            details=Details(warning=self.warning or None, stay_home=False),
        )


class AllBut(BaseModel, frozen=True):
    """How a request put its areas: all of 全域, or of a district, but these."""

    whole: str
    areas: tuple[str, ...]


class Notice(BaseModel, frozen=True):
    """One announcement (伝達文). An issuance makes several when its areas stand differently."""

    mode: Mode
    action: Action
    hazard: Hazard
    level: int | None
    """For an update, the level in force. None only for a lifting that was taken at its word."""
    areas: tuple[str, ...]
    issued_at: datetime
    topic: Topic | None = None
    """Set only on a `GeneralNotice`, which is no order and has no hazard."""
    also: tuple[Hazard, ...] = ()
    """Further hazards of which it says just the same."""
    own_level: int | None = None
    """For an update whose `level` is another hazard's: the lower one that is in force for its own."""
    parts: Parts = ()
    """The areas that are meant only in part. The words come from this, and never from `details.zone`."""
    widens: bool = False
    """It takes an order in force to more of its areas, and so is the first word to those who live there."""
    issued_by: str = ""
    details: Details = Details()
    shelters: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    """The groups of areas that the request named, and 全域 if it named that."""
    all_but: AllBut | None = None
    remaining: tuple[Standing, ...] = ()
    """What is in force after a lifting or a correction."""
    alongside: tuple[Standing, ...] = ()
    """For an order or an update: the orders for other hazards in its areas, which its advice must suit."""
    beneath: tuple[Standing, ...] = ()
    """For an order for part of an area: the lower ones for its hazard, which stand in the rest."""
    replaces: Standing | None = None
    """What this order was switched from (切り替え): another tsunami warning, or level 5. It has no areas."""
    since: tuple[datetime, ...] = ()
    """For a reminder: each time at which its orders began, earliest first."""
    reminds_of: tuple[str, ...] = ()
    """For a reminder: the issuances that began them."""
    mistaken_action: Action | None = None
    mistaken_at: datetime | None = None
    mistaken_switch: Literal["up", "down"] | None = None
    barred: frozenset[str] = Field(default=frozenset(), exclude=True)
    """The shelters that nobody may be sent to as it is worded, by a default or by an edit."""
    preparing: frozenset[str] = Field(default=frozenset(), exclude=True)
    """The shelters that may be named, but not as open."""
    also_open: tuple[str, ...] = Field(default=(), exclude=True)
    """For a reminder: the shelters that a notice, a keeper or staff have opened."""
    edit: str = ""
    """The words that staff approved in place of the template's, on the channel at hand."""

    @property
    def hazards(self) -> tuple[Hazard, ...]:
        return self.hazard, *self.also

    @property
    def says_what_remains(self) -> bool:
        return self.action in (Action.LIFT, Action.CORRECT)

    @property
    def zones_by_area(self) -> dict[str, Zones]:
        return zones.by_area(self.areas, self.parts)

    @property
    def is_partial(self) -> bool:
        return bool(self.parts) and any(self.zones_by_area.values())

    @property
    def is_tsunami_order(self) -> bool:
        return self.hazard is Hazard.TSUNAMI and self.action is Action.ISSUE

    @property
    def tsunami_warning(self) -> str:
        return tsunami.warning_in(self.details.warning) if self.hazard is Hazard.TSUNAMI else ""

    @property
    def is_eased(self) -> bool:
        """It takes the place of a graver order, and must not sound like a new one."""
        if not self.replaces or self.action is not Action.ISSUE:
            return False
        if self.hazard is Hazard.TSUNAMI:
            return tsunami.is_eased(self.replaces.warning, self.tsunami_warning)
        return self.replaces.level > (self.level or 0)

    @property
    def has_shrunk(self) -> bool:
        """Eased to a 津波注意報, which sends nobody to a shelter."""
        return self.is_eased and self.tsunami_warning == tsunami.ADVISORY

    @property
    def level_holders(self) -> list[Hazard]:
        """The other hazards whose orders give an update its level. Empty where the level is its own."""
        at_this_level = (
            order.hazard for order in self.alongside if order.level == self.level and order.whole_areas
        )
        return [hazard for hazard in at_this_level if hazard.has_levels] if self.own_level else []

    @property
    def urgency(self) -> tuple[int, int, bool]:
        """Sorts notices of one kind, the one that must be heard first at the front."""
        return -(self.level or 0), tsunami.rank(self.tsunami_warning), self.is_eased

    def given(self, in_force: tuple[Standing, ...]) -> "Notice":
        """The notice as it must read now."""
        if self.action is Action.LIFT:
            return self.model_copy(update={"remaining": in_force})
        areas = frozenset(self.areas)
        if self.action is Action.CORRECT:
            return self.model_copy(update={"remaining": _within(in_force, areas)})
        others = (order for order in in_force if order.hazard not in self.hazards)
        own = self.own_level or self.level or 0
        lower = (order for order in in_force if order.hazard in self.hazards and order.level < own)
        around = {"alongside": _within(others, areas), "beneath": _within(lower, areas)}
        return self.model_copy(update={**around, "parts": self._parts_now(in_force)})

    def _parts_now(self, in_force: tuple[Standing, ...]) -> Parts:
        """An update is for as much as its order is, which may since have been widened or corrected."""
        if self.action is not Action.UPDATE:
            return self.parts
        meant = self.zones_by_area
        for order in in_force:
            if order.hazard is self.hazard and order.level == (self.own_level or self.level):
                meant |= {area: now for area, now in order.zones_by_area.items() if area in meant}
        return zones.as_parts(meant)

    def about(self, hazards: Sequence[Hazard]) -> "Notice":
        """The same, said of these hazards."""
        replaces = self.replaces and self.replaces.model_copy(update={"hazard": hazards[0]})
        return self.model_copy(
            update={"hazard": hazards[0], "also": tuple(hazards[1:]), "replaces": replaces}
        )

    def only_about(self, hazards: Sequence[Hazard]) -> "Notice":
        """For some of its hazards. Nobody said which of them has occurred, so that is left out."""
        if len(hazards) == len(self.hazards):
            return self
        details = self.details.model_copy(update={"occurred": None, "place": None})
        return self.about(hazards).model_copy(update={"details": details})

    def apart(self) -> list["Notice"]:
        """For a reader that takes one hazard at a time."""
        return [self.only_about([hazard]) for hazard in self.hazards]

    def within(self, areas: frozenset[str]) -> "Notice":
        """The notice as it concerns only these areas."""
        return self.model_copy(
            update={
                "areas": tuple(area for area in self.areas if area in areas),
                "remaining": _within(self.remaining, areas),
                "alongside": _within(self.alongside, areas),
                "beneath": _within(self.beneath, areas),
            }
        )


def areas_of(notices: Iterable[Notice]) -> list[str]:
    """Once each, though an area may have a notice for each of its hazards."""
    return list(dict.fromkeys(area for notice in notices for area in notice.areas))


def hazards_of(notices: Iterable[Notice]) -> list[Hazard]:
    return list(dict.fromkeys(hazard for notice in notices for hazard in notice.hazards))


def _within(orders: Iterable[Standing], areas: frozenset[str]) -> tuple[Standing, ...]:
    narrowed = (
        order.model_copy(update={"areas": tuple(area for area in order.areas if area in areas)})
        for order in orders
    )
    return tuple(order for order in narrowed if order.areas)
