"""A town's criteria, with the names in them looked up."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from gateway.advice import jma_names
from gateway.advice.criteria import Criteria, Fact, FactTest, Gauge, GaugeTest, River, tests_in
from gateway.advice.observations import AnyObservation, JmaWarning
from gateway.orders.state import Facts
from gateway.orders.terms import fold
from gateway.towns.town import Town

_AFTER_A_GAUGES_NAME = ("", "観測所", "水位観測所")


@dataclass(frozen=True, eq=False)
class Rulebook:
    town: Town
    criteria: Criteria
    standard_facts: tuple[Fact, ...] = ()

    @cached_property
    def facts(self) -> dict[str, Fact]:
        """The town's own first. One that has a standard name adds to the standard one."""
        facts = {fact.name: fact for fact in self.criteria.facts}
        taken = {fold(name) for fact in facts.values() for name in (fact.name, *fact.also)}
        for standard in self.standard_facts:
            also = tuple(name for name in standard.also if fold(name) not in taken)
            if own := facts.get(standard.name):
                more = {"also": own.also + also, "implies": own.implies + standard.implies}
                facts[own.name] = standard.model_copy(update=own.model_dump(exclude_unset=True) | more)
            elif fold(standard.name) not in taken:
                facts[standard.name] = standard.model_copy(update={"also": also})
        return facts

    @cached_property
    def _facts_by_spelling(self) -> dict[str, Fact]:
        return {fold(name): fact for fact in self.facts.values() for name in (fact.name, *fact.also)}

    @cached_property
    def _gauges_by_spelling(self) -> dict[str, Gauge]:
        return {
            fold(name + suffix): gauge
            for gauge in self.criteria.gauges
            for name in (gauge.name, *gauge.also)
            for suffix in _AFTER_A_GAUGES_NAME
        }

    @cached_property
    def _rivers_by_spelling(self) -> dict[str, River]:
        return {fold(name): river for river in self.criteria.rivers for name in (river.name, *river.also)}

    def find_fact(self, name: str, *, on_a_river: bool = False) -> Fact | None:
        of_rivers = (fact for fact in self.facts.values() if on_a_river and name in fact.also_on_a_river)
        return next(of_rivers, None) or self._facts_by_spelling.get(fold(name))

    def find_gauge(self, name: str) -> Gauge | None:
        return self._gauges_by_spelling.get(fold(name))

    def find_river(self, name: str) -> River | None:
        return self._rivers_by_spelling.get(fold(name))

    def rivers_among(self, facts: Facts) -> set[str]:
        """Those that an order in force names, as the criteria spell them."""
        named = (value for name, value in facts if name == "river")
        return {river.name if (river := self.find_river(name)) else name for name in named}

    def gauges_of(self, river: str) -> list[Gauge]:
        return [gauge for gauge in self.criteria.gauges if gauge.river == river]

    def threshold(self, test: GaugeTest) -> float:
        gauge, threshold = self.find_gauge(test.gauge), test.threshold
        assert gauge
        assert threshold is not None
        return gauge.levels[threshold] if isinstance(threshold, str) else threshold

    def fact_names(self, names: Iterable[str]) -> set[str]:
        """Each as the list of facts has it."""
        return {fact.name for fact in map(self.find_fact, names) if fact}

    @cached_property
    def implications(self) -> dict[str, set[str]]:
        """For each fact: itself, and all that it is a case of."""
        closed = {}
        for name in self.facts:
            found, new = set[str](), {name}
            while new:
                found |= new
                new = self.fact_names(more for each in new for more in self.facts[each].implies) - found
            closed[name] = found
        return closed

    @cached_property
    def tested_facts(self) -> set[str]:
        """Those that some rule or tier has a use for."""
        own = self.criteria
        rules = [rule.condition for rule in (*own.criteria, *own.liftings)]
        tiers = [each for tier in own.tiers for each in (*tier.automatic, *tier.discretionary)]
        further = [each for rule in own.criteria for each in (rule.areas_from, rule.ask_when) if each]
        tests = (t for c in (*rules, *tiers, *further) if not isinstance(c, str) for t in tests_in(c))
        named = self.fact_names(name for test in tests if isinstance(test, FactTest) for name in test.fact)
        return {name for name, implied in self.implications.items() if implied & named}

    def seconds_current(self, observation: AnyObservation) -> float:
        is_flash = isinstance(observation, JmaWarning) and (
            jma_names.meaning(observation.name).phenomena[0] in jma_names.FLASHES
        )
        return float(60 * getattr(self.criteria.minutes_current, "flash" if is_flash else observation.kind))
