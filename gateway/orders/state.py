"""What is in force, as a fold over everything that was ever decided in one mode."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from gateway.orders import tsunami, zones
from gateway.orders.notice import Standing
from gateway.orders.terms import Hazard
from gateway.orders.zones import Zones

Facts = frozenset[tuple[str, str]]

# A second river or shelter adds to the first; a second height or warning replaces it.
_CUMULATIVE_FACTS = frozenset({"river", "place", "closed_road", "shelter", "channel"})
_ON_ONE_SCALE = tuple(hazard for hazard in Hazard if hazard.has_levels)


@dataclass(frozen=True, slots=True)
class Entry:
    """How one area stands for one hazard, after one issuance."""

    area: str
    hazard: Hazard
    level: int | None
    """None once lifted. A hazard with no levels has 4 for 避難指示 and 3 for 高齢者等避難, unannounced."""
    issued_at: datetime
    issuance_id: str
    origin_id: str
    """The issuance that began the order, which is not the one that added information to it."""
    facts: Facts = frozenset()
    """Only those that this issuance gave, so that a correction takes away no more and no less."""

    @property
    def zones(self) -> Zones:
        return tuple(sorted(value for name, value in self.facts if name == zones.FACT))


class State:
    """Entries are given oldest first, and the last for an area and a hazard counts."""

    def __init__(self, history: Iterable[Entry] = ()) -> None:
        self.history = tuple(history)
        self._orders: dict[tuple[str, Hazard], list[Entry]] = {}
        self._facts: dict[tuple[str, Hazard], Facts] = {}
        self._raised_from: dict[tuple[str, Hazard], list[list[Entry]]] = {}
        closed_by = None
        for entry in self.history:
            self._apply(entry)
            if not entry.level and entry.facts and entry.issuance_id != closed_by:
                self._close_shelters(entry.facts)
                closed_by = entry.issuance_id

    def _apply(self, entry: Entry) -> None:
        place = (entry.area, entry.hazard)
        known = self._facts.get(place, frozenset())
        if entry.level and entry.level == self.level(*place):
            self._orders[place].append(entry)
        else:
            earlier = self._orders.pop(place, [])  # So that areas are listed in the order of their orders.
            orders = (*self._raised_from.get(place, ()), earlier)
            lower = [order for order in orders if order and 0 < (order[0].level or 0) < (entry.level or 0)]
            self._raised_from[place] = lower
            self._orders[place] = [entry]
            known = frozenset(fact for fact in known if fact[0] != "channel")
        self._facts[place] = _merged(known, entry.facts) if entry.level else frozenset()

    def _close_shelters(self, of_lifting: Facts) -> None:
        closed = {("shelter", name) for fact, name in of_lifting if fact == "closed"}
        self._facts = {place: facts - closed for place, facts in self._facts.items()}

    def latest(self, area: str, hazard: Hazard) -> Entry | None:
        entries = self._orders.get((area, hazard))
        return entries[-1] if entries else None

    def order(self, area: str, hazard: Hazard) -> Sequence[Entry]:
        """The entry that set the level in force, and those that have added to it. Empty if none is."""
        return self._orders[area, hazard] if self.level(area, hazard) else ()

    def order_at(self, area: str, hazard: Hazard, level: int | None) -> Sequence[Entry]:
        """As `order`, for the one at this level, which may stand beneath one for part of the area."""
        if level == self.level(area, hazard):
            return self.order(area, hazard)
        stands = any(entry.level == level for entry, _ in self.beneath(area, hazard))
        lower = self._raised_from[area, hazard] if stands else ()
        return next((order for order in lower if order[0].level == level), ())

    def facts(self, area: str, hazard: Hazard) -> Facts:
        """All that has been said of the order in force, and still holds."""
        return self._facts.get((area, hazard), frozenset())

    def level(self, area: str, hazard: Hazard) -> int:
        """0 where nothing is in force."""
        entry = self.latest(area, hazard)
        return (entry.level or 0) if entry else 0

    def zones(self, area: str, hazard: Hazard) -> Zones:
        """How much of the area the order in force is for."""
        return _zones_of(self.order(area, hazard))

    def beneath(self, area: str, hazard: Hazard) -> list[tuple[Entry, Zones]]:
        """The lower orders that stand in the rest of an area of which only a part was raised."""
        found, covered = [], self.zones(area, hazard)
        for order in reversed(self._raised_from.get((area, hazard), ())):
            if not zones.covers(covered, own := _zones_of(order)):
                found.append((order[-1], own))
                covered = zones.united([covered, own])
        return found

    def level_throughout(self, area: str, hazard: Hazard) -> int:
        """The level that is in force for the whole of the area, whatever it is in a part."""
        if not self.zones(area, hazard):
            return self.level(area, hazard)
        return next((entry.level or 0 for entry, own in self.beneath(area, hazard) if not own), 0)

    def orders(self) -> list[tuple[Entry, Zones]]:
        """Each order in force with its zones, and after it any that stands beneath it."""
        return [
            order
            for entry in self.in_force()
            for own in [self.zones(entry.area, entry.hazard)]
            for order in [(entry, own), *(self.beneath(entry.area, entry.hazard) if own else ())]
        ]

    def tsunami_warning(self, area: str) -> str:
        return tsunami.warning_in(dict(self.facts(area, Hazard.TSUNAMI)).get("warning"))

    def warning_of(self, entry: Entry) -> str:
        """An order for a distant quake rests on no warning."""
        return self.tsunami_warning(entry.area) if entry.hazard is Hazard.TSUNAMI and entry.level == 4 else ""

    def earlier_tsunami_warning(self, area: str) -> str | None:
        """The one that the warning in force took over from. Empty if the order began with none."""
        given = (dict(entry.facts).get("warning") for entry in self.order(area, Hazard.TSUNAMI))
        named = [tsunami.warning_in(name) for number, name in enumerate(given) if name or not number]
        return next((name for name in reversed(named) if name != named[-1]), None)

    def alert_level(self, area: str) -> int:
        """The area's 警戒レベル, in which an order with no level has no part."""
        return max(self.level(area, hazard) for hazard in _ON_ONE_SCALE)

    def announced_level(self, area: str, hazard: Hazard) -> int:
        """What an update announces: its own level, or another hazard's higher one for the whole area."""
        others = (other for other in _ON_ONE_SCALE if hazard.has_levels and self.level(area, other))
        throughout = (self.level(area, other) for other in others if not self.zones(area, other))
        return max([self.level(area, hazard), *throughout])

    def in_force(self) -> list[Entry]:
        return [entries[-1] for entries in self._orders.values() if entries[-1].level]

    def standings(self) -> tuple[Standing, ...]:
        """The orders in force, gravest first."""
        areas: dict[tuple[Hazard, int, str], dict[str, Zones]] = defaultdict(dict)
        for entry, meant in self.orders():
            areas[entry.hazard, entry.level or 0, self.warning_of(entry)][entry.area] = meant
        orders = (
            Standing(hazard=hazard, level=level, warning=warning, areas=tuple(of), parts=zones.as_parts(of))
            for (hazard, level, warning), of in areas.items()
        )
        return tuple(sorted(orders, key=_gravity))

    def shares_areas(self, order: Standing) -> bool:
        """Whether one of its areas is at two levels for the hazard, each in a part of its own."""
        return any(self.beneath(area, order.hazard) for area in order.areas)

    def since(self, order: Standing) -> datetime:
        """When the order was last issued for any of its areas."""
        return max(self._orders[area, order.hazard][-1].issued_at for area in order.areas)

    def after(self, entries: Iterable[Entry]) -> "State":
        return State((*self.history, *entries))

    def without(self, issuance_id: str) -> "State":
        """As if the issuance had never been made, nor anything added to an order that it began."""
        return State(e for e in self.history if issuance_id not in (e.issuance_id, e.origin_id))


def _zones_of(order: Sequence[Entry]) -> Zones:
    """Each decision adds its zones, and an update adds none. A tsunami order restates them all."""
    if order and order[-1].hazard is Hazard.TSUNAMI:
        return order[-1].zones
    return zones.united([entry.zones for entry in order if entry.origin_id == entry.issuance_id])


def _gravity(order: Standing) -> tuple[bool, int, Hazard, int]:
    return order.hazard is not Hazard.TSUNAMI, -order.level, order.hazard, tsunami.rank(order.warning)


def _merged(known: Facts, new: Facts) -> Facts:
    if not known:
        return new
    replaced = {name for name, _ in new} - _CUMULATIVE_FACTS
    if any(fact[0] == "warning" and fact not in known for fact in new):
        replaced |= {"warning_at", "tsunami_height", "tsunami_arrival"}  # They were the old warning's.
    earlier, later = (tsunami.warning_in(dict(facts).get("warning")) for facts in (known, new))
    if later and tsunami.is_eased(earlier, later):
        replaced.add("note")  # It was written for a wider order.
    return new.union(fact for fact in known if fact[0] not in replaced)
