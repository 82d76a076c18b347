"""A made-up typhoon, fitted to a town's own gauges, rivers and slopes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from gateway.advice.criteria import FactTest, Gauge, GaugeTest, tests_in
from gateway.advice.rulebook import Rulebook
from gateway.orders.terms import Hazard
from gateway.problems import SetupError

_READINGS_ON_THE_WAY_UP, _READINGS_ON_THE_WAY_DOWN = 24, 8
_RAIN, _SLIDES = ("レベル2大雨注意報", "レベル3大雨警報"), ("レベル2土砂災害注意報", "レベル3土砂災害警報")
_SLIDES_AT_THE_PEAK = "レベル4土砂災害危険警報"

Seen = dict[str, Any]


@dataclass(frozen=True)
class Scene:
    observations: list[Seen]
    story: str = ""


class Storm:
    def __init__(self, rulebook: Rulebook) -> None:
        self._rulebook, criteria = rulebook, rulebook.criteria.criteria
        tests = [(c, t) for c in criteria for t in tests_in(c.condition) if isinstance(t, GaugeTest)]
        if not (uses := Counter(test.gauge for _, test in tests if test.threshold is not None)):
            raise SetupError("The storm needs a criteria.toml with a criterion on a gauge's level.")
        gauge = rulebook.find_gauge(uses.most_common(1)[0][0])
        assert gauge
        self.gauge: Gauge = gauge
        own = [(c, t) for c, t in tests if t.gauge == gauge.name and t.threshold is not None]
        thresholds = [rulebook.threshold(test) for rule, test in own if rule.level != 5] or [
            rulebook.threshold(test) for _, test in own
        ]
        self._first, self._last = min(thresholds), max(thresholds)
        self._low, self._peak = min([self._first, *gauge.levels.values()]) - 0.4, self._last + 0.1
        town = rulebook.town
        slopes = next((c.within for c in criteria if c.hazard is Hazard.LANDSLIDE and c.within), ())
        self.slopes = (town.resolve_areas(slopes) or town.area_names)[-2:]
        self.riverside = next((town.resolve_areas(rule.areas) for rule, _ in own if rule.areas), ())

    def rise(self) -> Iterator[Scene]:
        """To the threshold for 避難指示, and a little over it."""
        news = {
            0: Scene(_warnings(_RAIN[0], _SLIDES[0], "強風注意報"), "A typhoon is coming, with advisories."),
            4: Scene(_warnings(_RAIN[1], _SLIDES[1], "暴風警報"), "JMA raises them to warnings."),
            11: Scene([self._colour(3)], "The slopes turn red on the risk map."),
            18: Scene([*_warnings(_SLIDES_AT_THE_PEAK), self._colour(4)], "The slopes turn purple."),
        }
        for number, metres in enumerate(_between(self._low, self._peak, _READINGS_ON_THE_WAY_UP)):
            scene = news.get(number, Scene([]))
            yield Scene([*self._river(metres, "rising"), *scene.observations], scene.story)

    def fall(self) -> Iterator[Scene]:
        *falling, last = _between(self._peak, self._low, _READINGS_ON_THE_WAY_DOWN)
        for number, metres in enumerate(falling):
            yield Scene(
                self._river(metres, "falling"), "" if number else "The rain eases, and the river falls."
            )
        lifted = [
            each | {"lifted": True} for each in _warnings(*_RAIN, *_SLIDES, _SLIDES_AT_THE_PEAK, "暴風警報")
        ]
        yield Scene([*self._river(last, "falling"), *lifted, self._colour(1)], "JMA lifts its warnings.")
        yield Scene(self._all_clear(), "Patrols find all well.")

    def _river(self, metres: float, trend: str) -> list[Seen]:
        seen = [{"kind": "water_level", "station": self.gauge.name, "metres": metres, "trend": trend}]
        river = self._rulebook.find_river(self.gauge.river)
        if river and river.index:
            # The index keeps pace with the gauge: it reaches its steps as the gauge does its thresholds.
            low, high = min(river.index.values()), max(river.index.values())
            share = (metres - self._first) / (self._last - self._first or 1)
            value = round(max(low / 2, low + share * (high - low)), 1)
            seen.append({"kind": "rain_index", "river": river.name, "value": value, "trend": trend})
        return seen

    def _colour(self, level: int) -> Seen:
        return {"kind": "risk", "hazard": Hazard.LANDSLIDE, "level": level, "areas": self.slopes}

    def _all_clear(self) -> list[Seen]:
        liftings = self._rulebook.criteria.liftings
        own = (each for each in liftings if each.hazard in (Hazard.FLOOD, Hazard.LANDSLIDE))
        names = (t.fact[0] for rule in own for t in tests_in(rule.condition) if isinstance(t, FactTest))
        return [{"kind": "report", "what": name} for name in dict.fromkeys(names)]


def _warnings(*names: str) -> list[Seen]:
    return [{"kind": "warning", "name": name} for name in names]


def _between(first: float, last: float, count: int) -> Sequence[float]:
    return [round(first + (last - first) * step / (count - 1), 2) for step in range(count)]
