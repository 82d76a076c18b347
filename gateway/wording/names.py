"""The names of places, as one readership knows them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import jaconv

from gateway.orders import tsunami, zones
from gateway.orders.notice import AllBut, Notice, Standing
from gateway.orders.terms import HAZARD_NAMES, HAZARD_NAMES_EN, WHOLE_TOWN, Hazard, Language
from gateway.orders.zones import SOME_PART, Zones
from gateway.towns.town import Town
from gateway.wording.advice import Advice
from gateway.wording.romaji import romanise
from gateway.wording.zones import in_english

LONG_LIST = 5
"""More names than this are given by district where they can be, and are read out only once."""
_LONG_LIST_CHARACTERS = 20


@dataclass(frozen=True)
class Names:
    town: Town
    language: Language = Language.JAPANESE
    aloud: bool = False
    all_but: AllBut | None = None
    """Said in place of a list that is exactly these areas."""

    def as_in(self, order: Notice | Standing) -> "Names":
        return replace(self, all_but=order.all_but) if isinstance(order, Notice) and order.all_but else self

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

    def zone(self, order: Notice | Standing) -> str:
        """The part of each area that is meant. Nothing if that is all of it, or if the areas differ."""
        meant = set(order.zones_by_area.values()) or {()}
        return self.zone_of(order, meant.pop()) if len(meant) == 1 else ""

    def zone_of(self, order: Notice | Standing, given: Zones) -> str:
        """A zone that was described takes the place of the town's usual one, whereas 一部 narrows that."""
        usual, english = self._usual_zone(order), self.language is Language.ENGLISH
        if not given:
            return usual
        if english:
            words = " and ".join(in_english(zone, self.place, aloud=self.aloud) for zone in given)
        else:
            words = zones.in_words(given)
        # Another hazard's level reaches no further than that hazard's own zone.
        borrowed = isinstance(order, Notice) and order.own_level
        narrows = given == (SOME_PART,) or (borrowed and usual not in words)
        return self.in_zone(words, usual) if narrows else words

    def _usual_zone(self, order: Notice | Standing) -> str:
        """The part of each area to which the town keeps such an order, or nothing."""
        prefers, english = self.town.profile.wording, self.language is Language.ENGLISH
        if isinstance(order, Notice) and (order.says_what_remains or order.topic):
            return ""
        warning = order.tsunami_warning if isinstance(order, Notice) else order.warning
        if warning == tsunami.ADVISORY and prefers.advisory_zone:
            if self.language is Language.EASY_JAPANESE:
                return f"{prefers.advisory_zone}、つまり 海（うみ）の すぐ ちかく"
            return (prefers.advisory_zone_en if english else "") or prefers.advisory_zone
        hazards = self._zone_holders(order)
        return self._zones_for(hazards) if all(hazard in prefers.zones for hazard in hazards) else ""

    def _zone_holders(self, order: Notice | Standing) -> Sequence[Hazard]:
        if isinstance(order, Standing):
            return [order.hazard]
        holder = Advice(order, self.town.profile.wording).level_holder
        return order.hazards if holder is order.hazard else [holder]

    def _zones_for(self, hazards: Sequence[Hazard]) -> str:
        if self.language is Language.ENGLISH:
            return f"in the {' and '.join(HAZARD_NAMES_EN[hazard] for hazard in hazards)} hazard zones"
        return "と".join(dict.fromkeys(self.town.profile.wording.zones[hazard] for hazard in hazards))

    def _zones_of_some(self, order: Notice | Standing) -> str:
        """Where the town keeps only some of its hazards to a zone, which must not narrow the others."""
        if not (isinstance(order, Notice) and order.also) or order.says_what_remains:
            return ""
        hazards = self._zone_holders(order)
        zoned = [hazard for hazard in hazards if hazard in self.town.profile.wording.zones]
        described = all(given not in ((), (SOME_PART,)) for given in order.zones_by_area.values())
        if described or len(zoned) in (0, len(hazards)):
            return ""
        zone, named = self._zones_for(zoned), "・".join(HAZARD_NAMES[hazard] for hazard in zoned)
        if self.language is Language.ENGLISH:
            return f" (for {' and '.join(HAZARD_NAMES_EN[hazard] for hazard in zoned)}, only {zone})"
        return (
            f"（{named}は {zone} だけ）"
            if self.language is Language.EASY_JAPANESE
            else f"（{named}は{zone}のみ）"
        )

    def in_zone(self, areas: str, zone: str) -> str:
        if not zone:
            return areas
        return f"{areas}, {zone}" if self.language is Language.ENGLISH else f"{areas}の{zone}"

    def ordered_out(self, order: Notice | Standing, groups: Sequence[str], suffix: str | None = None) -> str:
        """The areas, each with as much of it as is meant: 豊国下地区と、水上の一部."""
        alike: dict[Zones, list[str]] = {}
        for area, given in order.zones_by_area.items():
            alike.setdefault(given, []).append(area)
        said = (
            self.in_zone(self._part_of_each(areas, groups), self._usual_zone(order))
            if given == (SOME_PART,)
            else self.in_zone(self.as_in(order).areas(areas, groups, suffix), self.zone_of(order, given))
            for given, areas in sorted(alike.items())
        )
        return ("; " if self.language is Language.ENGLISH else "と、").join(said) + self._zones_of_some(order)

    def _part_of_each(self, areas: Sequence[str], groups: Sequence[str]) -> str:
        """After a list, の一部 would be heard as belonging to its last name alone."""
        profile, english = self.town.profile, self.language is Language.ENGLISH
        if self._is_whole_town(areas, groups):
            names = [(profile.name_en if english else "") or profile.name]
        else:
            names = [self.place(name) for name in _listed(self.town, tuple(areas), tuple(groups))]
        if english:
            return ", ".join(f"part of {name}" for name in names)
        reading = "（いちぶ）" if self.language is Language.EASY_JAPANESE else ""
        return "、".join(f"{name}の{SOME_PART}" for name in names) + reading

    def areas(self, areas: Sequence[str], groups: Sequence[str] = (), suffix: str | None = None) -> str:
        """豊国下、水上地区: the suffix comes once, and one of `groups` stands for all its areas."""
        town = self.town
        if self._is_whole_town(areas, groups):
            return "all areas" if self.language is Language.ENGLISH else town.profile.name + WHOLE_TOWN
        if words := self._by_exception(areas, groups):
            return words
        names = _listed(town, tuple(areas), tuple(groups))
        suffix = town.profile.area_suffix if suffix is None else suffix
        if (
            not names
            or self.language is not Language.JAPANESE
            or names[-1].endswith((suffix, "地区", "地域"))
        ):
            return self.places(names)
        # 田老 is one area of 田老地区, and must not be taken for the whole of it.
        return self.places(names) + ("" if names[-1] + suffix in town.groups else suffix)

    def are_many(self, areas: Sequence[str], groups: Sequence[str] = ()) -> bool:
        if self._is_whole_town(areas, groups) or self._by_exception(areas, groups):
            return False
        names = _listed(self.town, tuple(areas), tuple(groups))
        return len(names) > LONG_LIST or (len(names) > 1 and len("、".join(names)) > _LONG_LIST_CHARACTERS)

    def _by_exception(self, areas: Sequence[str], groups: Sequence[str]) -> str:
        """豊国下地区を除く蘭越町内全域. Nothing, unless that is exact, clear and shorter than the list."""
        town, all_but = self.town, self.all_but
        if not all_but:
            return ""
        whole = town.area_names if all_but.whole == WHOLE_TOWN else town.groups.get(all_but.whole, ())
        if set(areas) != set(whole) - set(all_but.areas):
            return ""
        excepted = _listed(town, all_but.areas, town.profile.public_groups)
        # With 田老を除く, the rest of 田老地区 would think itself excepted.
        unclear = any(name + town.profile.area_suffix in town.profile.public_groups for name in excepted)
        listed = _listed(town, tuple(areas), tuple(groups))
        if unclear or len(excepted) > LONG_LIST or len(excepted) + 1 >= len(listed):
            return ""
        others = Names(town, self.language, self.aloud).areas(all_but.areas, town.profile.public_groups)
        district = "" if all_but.whole == WHOLE_TOWN else self.place(all_but.whole)
        if self.language is Language.ENGLISH:
            return f"all of {district} except {others}" if district else f"all areas except {others}"
        if self.language is Language.EASY_JAPANESE:
            return f"{others} いがいの、{district or town.profile.name} ぜんぶ"
        return f"{others}を除く{district or town.profile.name + '内'}{WHOLE_TOWN}"

    def _is_whole_town(self, areas: Sequence[str], groups: Sequence[str]) -> bool:
        meant = self.town.profile.lists_whole_town or WHOLE_TOWN in groups
        return meant and len(areas) >= len(self.town.areas) > 1 and set(areas) >= set(self.town.area_names)


@lru_cache(maxsize=256)
def _listed(town: Town, areas: tuple[str, ...], groups: tuple[str, ...]) -> tuple[str, ...]:
    """Cached, since fitting a long list asks again for every clause and every channel."""
    names = _by_district(town, areas, groups)
    return _by_district(town, names, town.profile.public_groups) if len(names) > LONG_LIST else names


def _by_district(town: Town, names: tuple[str, ...], groups: Sequence[str]) -> tuple[str, ...]:
    for group in groups:
        members = town.groups.get(group, ())
        known = group in town.profile.public_groups and group not in town.namesakes
        if known and len(members) > 1 and set(members) <= set(names):
            kept = (name for name in names if name == members[0] or name not in members)
            names = tuple(group if name == members[0] else name for name in kept)
    return names
