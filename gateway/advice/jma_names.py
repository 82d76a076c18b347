"""JMA's names, before and since May 2026, each placed on one scale so that a rule may use either."""

import re
from dataclasses import dataclass
from enum import StrEnum

from gateway.orders import tsunami
from gateway.orders.terms import Hazard, fold


class Phenomenon(StrEnum):
    RAIN = "rain"
    LANDSLIDE = "landslide"
    SURGE = "surge"
    TSUNAMI = "tsunami"
    WIND = "wind"
    SNOWSTORM = "snowstorm"
    SNOW = "snow"
    WAVES = "waves"
    RECORD_RAIN = "record_rain"
    RAIN_BAND = "rain_band"
    DISTANT_QUAKE = "distant_quake"


FLASHES = (Phenomenon.RECORD_RAIN, Phenomenon.RAIN_BAND, Phenomenon.DISTANT_QUAKE)
"""Announced once, and never lifted."""

PHENOMENON_OF = {
    Hazard.FLOOD: Phenomenon.RAIN,
    Hazard.INLAND_FLOOD: Phenomenon.RAIN,
    Hazard.LANDSLIDE: Phenomenon.LANDSLIDE,
    Hazard.STORM_SURGE: Phenomenon.SURGE,
    Hazard.TSUNAMI: Phenomenon.TSUNAMI,
}
"""The hazards that criteria can watch for. An order for any other is a person's own judgement."""


@dataclass(frozen=True, slots=True)
class Meaning:
    name: str
    phenomena: tuple[Phenomenon, ...]
    grade: float
    """The 警戒レベル that it corresponds to, where there is one. Otherwise it only orders the names."""
    rungs: tuple[str, ...] = ("2", "3", "4", "5", "洪水2", "洪水3")
    """Those of its scale that it excludes. Several of the old names for rain could be in force at once."""

    @property
    def rung(self) -> str:
        return f"{'洪水' * self.name.startswith('洪水')}{int(self.grade)}"


_RAIN, _SLIDE, _SURGE = Phenomenon.RAIN, Phenomenon.LANDSLIDE, Phenomenon.SURGE
_SCALES: dict[Phenomenon, dict[str, float]] = {
    _RAIN: {"レベル2大雨注意報": 2, "レベル3大雨警報": 3, "レベル4大雨危険警報": 4, "レベル5大雨特別警報": 5},
    _SLIDE: {
        "レベル2土砂災害注意報": 2,
        "レベル3土砂災害警報": 3,
        "レベル4土砂災害危険警報": 4,
        "レベル5土砂災害特別警報": 5,
    },
    _SURGE: {
        "レベル2高潮注意報": 2,
        "レベル3高潮警報": 3,
        "レベル4高潮危険警報": 4,
        "レベル5高潮特別警報": 5,
        "高潮氾濫発生情報": 5,
    },
    Phenomenon.TSUNAMI: {tsunami.ADVISORY: 2, tsunami.WARNING: 3, tsunami.MAJOR: 5},
    Phenomenon.WIND: {"強風注意報": 2, "暴風警報": 3, "暴風特別警報": 5},
    Phenomenon.SNOWSTORM: {"風雪注意報": 2, "暴風雪警報": 3, "暴風雪特別警報": 5},
    Phenomenon.SNOW: {"大雪注意報": 2, "大雪警報": 3, "大雪特別警報": 5},
    Phenomenon.WAVES: {"波浪注意報": 2, "波浪警報": 3, "波浪特別警報": 5},
    Phenomenon.RECORD_RAIN: {"気象防災速報（記録的短時間大雨）": 3, "記録的短時間大雨情報": 3},
    Phenomenon.RAIN_BAND: {"気象防災速報（線状降水帯発生）": 3, "顕著な大雨に関する気象情報": 3},
    Phenomenon.DISTANT_QUAKE: {"遠地地震に関する情報": 2},
}
# The old 高潮警報 is today's level 4, not レベル3高潮警報. The old 特別警報 was level 4 too.
_OLD_SURGE = {"高潮注意報": 2, "高潮警報": 4, "高潮特別警報": 4.5}
_OLD_RAIN = {"大雨注意報": 2, "大雨警報": 3, "大雨特別警報": 5}
_OLD_SUBJECTS = {"": (_RAIN, _SLIDE), "（浸水害）": (_RAIN,), "（土砂災害）": (_SLIDE,)}
_MEANINGS = [
    *(Meaning(name, (of,), grade) for of, scale in _SCALES.items() for name, grade in scale.items()),
    # 高潮氾濫発生情報 was the prefecture's, and stood beside these.
    *(Meaning(name, (_SURGE,), grade, ("2", "3", "4")) for name, grade in _OLD_SURGE.items()),
    *(
        Meaning(name + subject, of, grade, ("2", "3", "5"))
        for name, grade in _OLD_RAIN.items()
        for subject, of in _OLD_SUBJECTS.items()
    ),
    Meaning("洪水注意報", (_RAIN,), 2, ("洪水2", "洪水3")),
    Meaning("洪水警報", (_RAIN,), 3, ("洪水2", "洪水3")),
    Meaning("土砂災害警戒情報", (_SLIDE,), 4, ("4",)),
]
WARNING_NAMES = tuple(each.name for each in _MEANINGS)

BULLETIN_LEVELS = {
    "レベル2氾濫注意報": 2,
    "レベル3氾濫警報": 3,
    "レベル4氾濫危険警報": 4,
    "レベル5氾濫特別警報": 5,
    "レベル5氾濫発生情報": 5,
    "氾濫注意情報": 2,
    "氾濫警戒情報": 3,
    "氾濫危険情報": 4,
    "氾濫発生情報": 5,
}
INDEX_STEPS = {"基準Ⅰ": 1, "基準Ⅱ": 2, "基準Ⅲ": 3, "基準Ⅳ": 4}
"""Of 流域雨量指数. Ⅰ is the criterion for an advisory, Ⅱ for a warning, and Ⅲ is far over that."""
INTENSITIES = ("0", "1", "2", "3", "4", "5-", "5+", "6-", "6+", "7")


def _spelling(name: str) -> str:
    plain = fold(name).replace("はん濫", "氾濫").replace("警戒レベル", "レベル")
    return re.sub(r"\((?:土砂災害[、,・]浸水害|浸水害[、,・]土砂災害)\)", "", plain)


def _without_level(name: str) -> str:
    return re.sub(r"^レベル\d", "", _spelling(name))


# A new name is known without its レベル too, unless that makes it an old one.
_WARNINGS = {spell(each.name): each for spell in (_without_level, _spelling) for each in _MEANINGS}
_BULLETINS = {spell(name): name for spell in (_without_level, _spelling) for name in BULLETIN_LEVELS}
_BULLETINS |= {
    f"レベル{level}{name}": name for name, level in BULLETIN_LEVELS.items() if "レベル" not in name
}
_BULLETINS["レベル5氾濫発生情報"] = "レベル5氾濫発生情報"


def find_warning(name: str) -> Meaning | None:
    return _WARNINGS.get(_spelling(name))


def meaning(name: str) -> Meaning:
    """Of a name that has been checked."""
    return _WARNINGS[_spelling(name)]


def names_of(phenomenon: Phenomenon) -> list[str]:
    """Today's name for each of its grades, lowest first."""
    first: dict[float, str] = {}
    for name, grade in _SCALES[phenomenon].items():
        first.setdefault(grade, name)
    return list(first.values())


def find_bulletin(name: str) -> str | None:
    """Its usual spelling."""
    return _BULLETINS.get(_spelling(name))


def find_index_step(name: str) -> str | None:
    """From 基準Ⅱ, 基準2 or 洪水警報基準."""
    written = fold(name)
    if match := re.fullmatch(r"(?:基準)?(i{1,3}|iv|[1-4])(?:\(.*\))?", written):
        number = match[1] if match[1].isdigit() else ("i", "ii", "iii", "iv").index(match[1]) + 1
        return list(INDEX_STEPS)[int(number) - 1]
    for pattern, step in (
        ("特別警報.*基準", "基準Ⅳ"),
        ("警報.*基準.*大きく超|危険警報.*基準", "基準Ⅲ"),
        ("警報の?基準$", "基準Ⅱ"),
        ("注意報の?基準$", "基準Ⅰ"),
    ):
        if re.search(pattern, written):
            return step
    return None


def find_intensity(value: str) -> str | None:
    """From 5-, 5弱 or 震度５弱."""
    written = fold(value).removeprefix("震度").translate(str.maketrans("弱強−ー", "-+--"))
    return written if written in INTENSITIES else None
