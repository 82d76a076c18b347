"""What has been said of an order in force besides its level, and still holds."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from gateway.orders.notice import Standing
from gateway.orders.state import State
from gateway.orders.terms import Hazard


@dataclass(frozen=True)
class Remark:
    kind: str
    """The detail that gave it: note or closed_road."""
    words: str
    areas: tuple[str, ...]
    """Empty if it is for all the order's areas."""


def of(order: Standing, state: State) -> list[Remark]:
    """Newest first."""
    areas_of = defaultdict(list)
    for area in order.areas:
        for fact in set(_facts(state, area, order.hazard)):
            areas_of[fact].append(area)
    last_said = {fact: place for place, entry in enumerate(state.history) for fact in entry.facts}
    return [
        Remark(kind, words, () if len(areas) == len(order.areas) else tuple(areas))
        for (kind, words), areas in sorted(areas_of.items(), key=lambda each: (-last_said[each[0]], each[0]))
    ]


def _facts(state: State, area: str, hazard: Hazard) -> Iterator[tuple[str, str]]:
    """A road stays closed when the level changes, but a note was written for the order that it came with."""
    holding = state.facts(area, hazard)
    yield from (fact for fact in holding if fact[0] == "closed_road")
    # A tsunami order says again whatever still holds, where an update only adds.
    said = [holding] if hazard is Hazard.TSUNAMI else [entry.facts for entry in state.order(area, hazard)]
    yield from (fact for facts in said for fact in facts if fact[0] == "note")
