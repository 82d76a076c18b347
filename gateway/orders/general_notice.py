"""A notice that is not an order (お知らせ): what it holds, and for how long."""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from typing import Any, Self

from pydantic import Field

from gateway.orders.notice import Notice, Standing
from gateway.orders.terms import Action, Hazard, ShelterState, Topic

USUALLY_LASTS = timedelta(hours=24)
TEST_LASTS = timedelta(hours=1)
OPEN_SHELTERS_LAST = timedelta(days=7)
"""At most. It ends as soon as none of its shelters is as it says."""


class GeneralNotice(Notice, frozen=True):
    """It is stored, listed and sent as a `Notice` is. Code that names a hazard asks for `topic` first."""

    # None and not a stand-in, so that code which forgets to ask fails, and never announces a flood.
    hazard: None = None  # type: ignore[assignment]
    level: None = None
    topic: Topic
    shelter_state: ShelterState | None = None
    until: datetime | None = None
    """As the request gave it."""
    under_order: bool = False
    """For shelters: an order is in force in some of its areas, so going there is not voluntary (自主避難)."""
    too_late_to_leave: bool = False
    """That order is at level 5, which invites no journey."""
    follows_an_order: bool = False
    """It closes a shelter that an order named last, which was therefore no 自主避難所."""
    states_now: tuple[tuple[str, ShelterState], ...] = Field(default=(), exclude=True)
    """For a correction: how each shelter that the mistake named stands as it is worded."""

    @property
    def open_shelters(self) -> tuple[str, ...]:
        """Those to which it may send people."""
        return self.shelters if self.shelter_state is ShelterState.OPEN else self.now_in(ShelterState.OPEN)

    def now_in(self, *states: ShelterState) -> tuple[str, ...]:
        return tuple(name for name, state in self.states_now if state in states)

    def current_until(self, released_at: float) -> float:
        if self.until:
            return self.until.timestamp()
        if self.shelter_state in (ShelterState.OPEN, ShelterState.FULL):
            return released_at + OPEN_SHELTERS_LAST.total_seconds()
        return released_at + (TEST_LASTS if self.topic is Topic.TEST else USUALLY_LASTS).total_seconds()

    def given(self, in_force: tuple[Standing, ...]) -> Self:
        if self.topic is not Topic.SHELTERS:
            return self
        here = [order for order in in_force if not set(self.areas).isdisjoint(order.areas)]
        fleeing = any(order.hazard is Hazard.TSUNAMI for order in here)
        too_late = any(order.level == 5 for order in here) and not fleeing
        return self.model_copy(update={"under_order": bool(here), "too_late_to_leave": too_late})

    def with_true_shelters(self, state_of: Callable[[str], ShelterState]) -> Self | None:
        """With only the shelters that are still as it says. None if it named some, and none is left."""
        if self.action is Action.CORRECT or not self.shelters:
            return self
        left = tuple(name for name in self.shelters if state_of(name) is self.shelter_state)
        return self.model_copy(update={"shelters": left}) if left else None

    def says_the_same_as(self, earlier: "GeneralNotice") -> bool:
        """A new `until` is news, and to give none is not."""

        def content(notice: GeneralNotice) -> tuple[object, ...]:
            places = notice.zones_by_area, set(notice.shelters)
            return notice.action, notice.topic, notice.details.note, notice.shelter_state, places

        return content(self) == content(earlier) and self.until in (None, earlier.until)


def read_notice(stored: Mapping[str, Any]) -> Notice:
    return (GeneralNotice if stored.get("topic") else Notice).model_validate(stored)
