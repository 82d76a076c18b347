"""What is in force, as a fold over everything that was ever decided in one mode."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from gateway.orders.notice import Standing
from gateway.orders.terms import Hazard


@dataclass(frozen=True, slots=True)
class Entry:
    """How one area stands for one hazard, after one issuance."""

    area: str
    hazard: Hazard
    level: int | None
    """None once lifted. A tsunami has 4 for 避難指示 and 3 for 高齢者等避難, and announces neither."""
    issued_at: datetime
    issuance_id: str
    origin_id: str
    """The issuance that began the order, which is not the one that added information to it."""
    facts: frozenset[tuple[str, str]] = frozenset()


class State:
    """Entries are given oldest first, and the last for an area and a hazard counts."""

    def __init__(self, history: Iterable[Entry] = ()) -> None:
        self.history = tuple(history)
        self._latest = {(entry.area, entry.hazard): entry for entry in self.history}

    def latest(self, area: str, hazard: Hazard) -> Entry | None:
        return self._latest.get((area, hazard))

    def level(self, area: str, hazard: Hazard) -> int:
        """0 where nothing is in force."""
        entry = self.latest(area, hazard)
        return (entry.level or 0) if entry else 0

    def alert_level(self, area: str) -> int:
        """The area's 警戒レベル, in which a tsunami order has no part."""
        return max(self.level(area, hazard) for hazard in Hazard if hazard is not Hazard.TSUNAMI)

    def in_force(self) -> list[Entry]:
        return [entry for entry in self._latest.values() if entry.level]

    def standings(self) -> tuple[Standing, ...]:
        """The orders in force, gravest first."""
        areas = defaultdict(list)
        for entry in self.in_force():
            areas[entry.hazard, entry.level or 0].append(entry.area)
        gravest_first = sorted(areas, key=lambda key: (key[0] is not Hazard.TSUNAMI, -key[1], key[0]))
        return tuple(Standing(hazard=h, level=n, areas=tuple(areas[h, n])) for h, n in gravest_first)

    def since(self, order: Standing) -> datetime:
        """When the order was last issued for any of its areas."""
        return max(self._latest[area, order.hazard].issued_at for area in order.areas)

    def after(self, entries: Iterable[Entry]) -> "State":
        return State((*self.history, *entries))

    def without(self, issuance_id: str) -> "State":
        """As if the issuance had never been made, nor anything added to an order that it began."""
        return State(e for e in self.history if issuance_id not in (e.issuance_id, e.origin_id))
