"""What a template can say: a notice, turned into the names that fill its slots."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import jaconv
from pydantic import BaseModel

from gateway.orders import terms
from gateway.orders.notice import Notice, Standing
from gateway.orders.terms import Action, Hazard, Language
from gateway.towns.town import Town
from gateway.wording.romaji import romanise

CLAUSES = (
    *("media", "others", "area_names", "areas_again", "remaining_areas", "fallback", "closed_road"),
    *("note", "forecast", "shelters", "reason", "remaining"),
)
"""What `keep` may be asked about, least needed first. Without `area_names`, groups stand for their areas."""

ACTION_NAMES = {Action.ISSUE: "発令", Action.UPDATE: "追加情報", Action.LIFT: "解除", Action.CORRECT: "訂正"}


def case(notice: Notice) -> str:
    """Which of a hazard's notices applies: the level, or for a tsunami, what is known of it."""
    if notice.hazard is not Hazard.TSUNAMI:
        return str(notice.level)
    if notice.level == 3:
        return "distant"
    for name, word in (("major", "大津波警報"), ("warning", "津波警報"), ("advisory", "津波注意報")):
        if word in (notice.details.warning or ""):
            return name
    return "shaking" if notice.details.basis == "shaking" else "other"


def template_names(form: str, notice: Notice) -> list[str]:
    """The templates that could word the notice, most particular first."""
    keys = [notice.action, notice.hazard, case(notice), *(["occurred"] if notice.details.occurred else [])]
    stems = ["-".join(keys[:count]) for count in range(len(keys), 0, -1)]
    return [f"{form}/{stem}.j2" for stem in (*stems, "any")]


def order_name(hazard: Hazard, level: int | None, language: Language = Language.JAPANESE) -> str:
    level = level or (4 if hazard is Hazard.TSUNAMI else 0)
    if language is Language.ENGLISH:
        return terms.ORDER_NAMES_EN.get(level, "Evacuation order")
    return terms.ORDER_NAMES.get(level, "避難情報")


def heading(hazard: Hazard, level: int | None, language: Language = Language.JAPANESE) -> str:
    """警戒レベル4 避難指示, or the name alone where no level is announced."""
    name, announced = order_name(hazard, level, language), terms.alert_level(hazard, level)
    word = "Level " if language is Language.ENGLISH else "警戒レベル"
    return f"{word}{announced} {name}" if announced else name


def hazard_name(hazard: Hazard, language: Language = Language.JAPANESE) -> str:
    return (terms.HAZARD_NAMES_EN if language is Language.ENGLISH else terms.HAZARD_NAMES)[hazard]


def full_heading(notice: Notice, language: Language) -> str:
    return f"{hazard_name(notice.hazard, language)} {heading(notice.hazard, notice.level, language)}"


def town_slots(town: Town) -> SimpleNamespace:
    # Not the profile itself, whose channel settings are none of a template's business.
    profile = town.profile
    return SimpleNamespace(
        name=profile.name,
        name_en=profile.name_en or profile.name,
        office=profile.office,
        call_sign=profile.call_sign or profile.office,
    )


@dataclass(frozen=True)
class Names:
    """Writes the names of places for one readership."""

    town: Town
    language: Language = Language.JAPANESE
    aloud: bool = False

    def place(self, name: str) -> str:
        reading = self.town.readings.get(name)
        if not reading or self.language is Language.JAPANESE:
            return name
        if self.language is Language.EASY_JAPANESE:
            return f"{name}（{jaconv.kata2hira(reading.kana.replace('、', ' '))}）"
        roman = romanise(name, reading.kana)
        return roman if self.aloud else f"{roman} ({name})"

    def places(self, names: Sequence[str]) -> str:
        return (", " if self.language is Language.ENGLISH else "、").join(map(self.place, names))

    def ordered_out(self, notice: Notice, groups: Sequence[str]) -> str:
        """The notice's areas, or the strip of them to which the town's manual keeps a 津波注意報."""
        areas, prefers = self.areas(notice.areas, groups), self.town.profile.wording
        if not (prefers.advisory_zone and notice.action is Action.ISSUE and case(notice) == "advisory"):
            return areas
        if self.language is Language.ENGLISH:
            return f"{areas}, {prefers.advisory_zone_en or prefers.advisory_zone}"
        return f"{areas}の{prefers.advisory_zone}"

    def areas(self, areas: Sequence[str], groups: Sequence[str] = (), suffix: str | None = None) -> str:
        """豊国下、水上地区: the suffix comes once, and one of `groups` stands for all its areas."""
        town, japanese = self.town, self.language is Language.JAPANESE
        if len(areas) > 1 and set(areas) >= set(town.area_names):
            return "all areas" if self.language is Language.ENGLISH else town.profile.name + terms.WHOLE_TOWN
        names = list(areas)
        for group in groups:
            members = town.groups.get(group, ())
            if len(members) > 1 and group in town.profile.public_groups and set(members) <= set(names):
                names[names.index(members[0])] = group
                names = [name for name in names if name == group or name not in members]
        suffix = town.profile.area_suffix if suffix is None else suffix
        if not names or not japanese or names[-1].endswith((suffix, "地区", "地域")):
            return self.places(names)
        # 田老 is one area of 田老地区, and must not be taken for the whole of it.
        return self.places(names) + ("" if names[-1] + suffix in town.groups else suffix)


class _WatchedDetails:
    """Notes each slot that a template looked for and that the issuance left empty."""

    def __init__(self, details: SimpleNamespace, missing: set[str]) -> None:
        self._details, self._missing = details, missing

    def __getattr__(self, name: str) -> Any:
        value = getattr(self._details, name)
        if not value:
            self._missing.add(name)
        return value


def _values(model: BaseModel) -> SimpleNamespace:
    # A model's own methods can read files and unpickle, and Jinja's sandbox would let a template call them.
    return SimpleNamespace(**vars(model))


@dataclass
class Slots:
    """The names for one rendering, and a record of what the template asked for."""

    names: Names
    notice: Notice
    dropped: frozenset[str] = frozenset()
    sole_area: bool = False
    """The whole issuance is for one area, which is then where a disaster has occurred."""
    asked: set[str] = field(default_factory=set)
    missing: set[str] = field(default_factory=set)

    def keep(self, clause: str) -> bool:
        if clause not in CLAUSES:
            raise ValueError(f"keep() knows no clause {clause!r}; it knows {', '.join(CLAUSES)}")
        self.asked.add(clause)
        return clause not in self.dropped

    def context(self) -> dict[str, Any]:
        names, notice, town = self.names, self.notice, self.names.town
        details, prefers = _values(notice.details), _values(town.profile.wording)
        groups = notice.groups if self.keep("area_names") else town.profile.public_groups
        remaining = [self._standing(order, groups) for order in notice.remaining]
        here = notice.within(frozenset(notice.areas)).remaining if remaining else ()
        shelters = notice.shelters or town.default_shelters(notice)
        return {
            **self._order(notice.hazard, notice.level),
            "town": town_slots(town),
            "prefers": prefers,
            "language": names.language.value,
            "aloud": names.aloud,
            "on_air": False,
            "action": notice.action.value,
            "action_name": ACTION_NAMES[notice.action],
            "case": case(notice),
            "areas": names.ordered_out(notice, groups),
            "area_names": names.areas(notice.areas, groups, suffix=""),
            "areas_as": lambda suffix: names.areas(notice.areas, groups, suffix),
            "scene": self._scene,
            "place_name": names.place,
            "shelters": names.places(shelters) if shelters and self.keep("shelters") else "",
            "shelters_given": bool(notice.shelters),
            "issued_at": notice.issued_at,
            "issued_by": notice.issued_by,
            "details": _WatchedDetails(details, self.missing),
            "optional": details,
            "stay_home": prefers.stay_home if details.stay_home is None else details.stay_home,
            "fallback": prefers.fallback or bool(details.night),
            "remaining": remaining,
            "remaining_here": [self._standing(order, groups) for order in here],
            "mistaken_action": notice.mistaken_action and notice.mistaken_action.value,
            "mistaken_name": ACTION_NAMES.get(notice.mistaken_action or Action.ISSUE),
            "mistaken_at": notice.mistaken_at,
            "keep": self.keep,
        }

    def _scene(self) -> str:
        """Where it has occurred, or nothing where that would be a guess."""
        place = self.notice.details.place
        if place in self.names.town.area_names:
            return self.names.areas([place])
        if not place and self.sole_area:
            return self.names.areas(self.notice.areas)
        if not place:
            self.missing.add("place")
        return place or ""

    def _order(self, hazard: Hazard, level: int | None) -> dict[str, Any]:
        language, announced = self.names.language, terms.alert_level(hazard, level)
        order = order_name(hazard, level, language)
        return {
            "hazard": hazard.value,
            "hazard_name": hazard_name(hazard, language),
            "level": announced,
            "order": order,
            "heading": heading(hazard, level, language),
            "named_order": f"警戒レベル{announced}「{order}」" if announced else f"「{order}」",
        }

    def _standing(self, order: Standing, groups: Sequence[str]) -> SimpleNamespace:
        return SimpleNamespace(
            **self._order(order.hazard, order.level),
            areas=self.names.areas(order.areas, groups),
            everywhere=set(order.areas) >= set(self.notice.areas),
        )


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text)
