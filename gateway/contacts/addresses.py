"""The areas in which a postal address lies."""

import re
from collections.abc import Iterator
from functools import lru_cache

from gateway.towns.place_names import COUNTED, bare, plain
from gateway.towns.prefectures import other_prefectures
from gateway.towns.town import Town

_LONGEST = 200
_POSTCODE = re.compile(r"^〒?\d{3}[-‐−ー]?\d{4}")
_REGION = re.compile(r"(?:北海道|東京都|京都府|大阪府|\D{2,3}県)?(?:\D{1,4}[郡島])?")
_WARD = re.compile(r"\D{1,4}?区")
_KYOTO_STREET = re.compile(r".+通.*(?:[上下][るル]|[東西]入[るル]?)")
_DASH = "[-‐−―ーの]"
_PLACE = re.compile(
    rf"(?P<place>(?:\D|\d+(?:{COUNTED}))+?)(?!第?\d+(?:{COUNTED}))"
    rf"(?:(?P<chome>\d+)丁目?|(?P<block>\d+){_DASH}\d+{_DASH}\d|第?\d|無?番地|地内|地先|$)"
)
_NUMBERED_PART = re.compile(rf"第?\d+(?:{COUNTED}).*")
_LOT_MARK = re.compile("[甲乙丙丁戊己庚辛壬癸子丑寅卯辰巳午未申酉戌亥ァ-ン]$")
_GRID = re.compile(rf"([東西南北]\d+)([東西南北]\d+)(?:丁目|{_DASH}|$)")
_PLAIN_PART = re.compile(rf"第?\d+(?!\d|{COUNTED})|$")
_NAMED_PART = re.compile(r"(?:[上中下東西南北甲乙丙丁町区部]|地区|町内会?|自治会|団地|中央)+(?:第?\d|$)")
_HOUSE_NUMBER = re.compile(rf"\d(?:{_DASH}\d|番(?![町丁])|号|地割|丁目\d)|\D\d{{2,}}$|[市町村]\D*字\D+\d")


class AddressMap:
    """A place name counts only when it is whole: 高松市 is not in a town's area called 高."""

    def __init__(self, town: Town) -> None:
        self._town_name = plain(town.profile.name)
        self._other_prefectures = tuple(map(plain, other_prefectures(town.profile.code)))
        self._areas = [(area.name, bare(area.name), set(map(bare, area.places))) for area in town.areas]
        self._groups = {plain(group): set(names) for group, names in town.groups.items()}
        self._in_ward = lru_cache(maxsize=64)(self._find_in_ward)
        self._in_place = lru_cache(maxsize=65536)(self._find_in_place)

    def is_address(self, text: str) -> bool:
        """Whether text that names no area is an address, and not a slip in an area's name."""
        written = plain(text)
        if _POSTCODE.match(written) or _HOUSE_NUMBER.search(written):
            return True
        if re.search(r"[市郡].+\d$", written) or (self._town_name in written and written[-1].isdigit()):
            return True
        return bool(re.search(f"{re.escape(self._town_name)}|字|丁目|条", written) and self.areas(text))

    def is_elsewhere(self, address: str, prefectures: str, municipalities: str) -> bool:
        """Whether a row's other columns put its address outside the town. An address's own word is first."""
        if not prefectures and not municipalities:
            return False
        whole = _POSTCODE.sub("", plain(address[:_LONGEST]))
        names_town = self._after_town(whole) is not None
        if names_town and not whole.startswith(self._town_name):
            return False
        regions = [plain(cell) for cell in prefectures.splitlines()]
        cities = [] if names_town else [plain(cell) for cell in municipalities.splitlines()]
        # A ward alone may be one of the town's own, unless the town is itself a ward.
        kinds = "[市区町村]$" if self._town_name.endswith("区") else "[市町村]$|市.+区$"
        if any(re.search(kinds, city) and self._after_town(city) is None for city in cities):
            return True
        return any(name.startswith(self._other_prefectures) for name in regions + cities)

    def areas(self, address: str) -> tuple[str, ...]:
        """Empty for an address in another municipality, and for one whose place is not known."""
        whole = _POSTCODE.sub("", plain(address[:_LONGEST]))
        # Many towns share their name with one in another prefecture.
        if whole.startswith(self._other_prefectures):
            return ()
        # 北24西6 is short for 北24条西6丁目.
        whole = _GRID.sub(r"\1条\2丁目", whole)
        local = self._after_town(whole)
        # An address that starts with another municipality keeps it, and so matches no place.
        readings = list(self._readings(whole if local is None else local, in_town=local is not None))
        for search in (self._by_name, self._by_larger_place, self._by_start):
            for ward, rest in readings:
                if areas := search(ward, rest):
                    return areas
        return ()

    def _after_town(self, address: str) -> str | None:
        region, town_name, rest = address.partition(self._town_name)
        return rest if town_name and _REGION.fullmatch(region) else None

    def _readings(self, address: str, in_town: bool) -> Iterator[tuple[str, str]]:
        """Each way to part the address into a ward, if it has one, and what starts with its place."""
        ward = found[0] if (found := _WARD.match(address)) else ""
        rest = address.removeprefix(ward)
        if ward in self._groups:
            yield from _in_a_ward(ward, rest)
        yield "", address
        # Joining a column of municipalities to one of addresses says the town twice.
        if in_town and (again := self._after_town(address)):
            yield from self._readings(again, in_town=True)
        # With no town before it, a ward may be another city's.
        elif in_town and ward and ward not in self._groups:
            yield from _in_a_ward(ward, rest)

    def _by_name(self, ward: str, address: str) -> tuple[str, ...]:
        if not (found := _PLACE.match(address)):
            return ()
        place, chome = re.sub("^大?字", "", found["place"]), found["chome"] or ""
        whole, larger = re.sub("(?<=区)大字|小?字", "", place), re.split("小?字", place)[0]
        # 本町2-3-4 is in 本町2丁目, whereas 本町2-3 may be a plot's number.
        number = chome or found["block"]
        names = [f"{whole}{number}丁目"] if number else []
        # The post office's 昆布町 is the 昆布 of 昆布西. One character, as in 本町, is too little to go by.
        stem = larger.removesuffix("町") if len(larger) > 2 and "番町" not in larger else ""
        for name in (*names, whole, larger, stem):
            if name and (areas := self._in_place(ward, name, chome, False)):
                is_oaza = found["place"].startswith("大字") and not number
                return _outside_chome(areas, name) if is_oaza else areas
            if chome and name == larger and self._has_chome(ward, larger):
                break
        return ()

    def _by_larger_place(self, ward: str, address: str) -> tuple[str, ...]:
        """The 雲雀町 of 雲雀町甲, and the 東光 of 東光1条."""
        if not (found := _PLACE.match(address)):
            return ()
        place = bare(found["place"])
        for larger in (_NUMBERED_PART.sub("", place), _LOT_MARK.sub("", place)):
            if larger not in ("", place) and (
                areas := self._in_place(ward, larger, found["chome"] or "", True)
            ):
                return areas
        return ()

    def _by_start(self, ward: str, address: str) -> tuple[str, ...]:
        """Names such as 1区 and 五丁目, which begin as a house number does."""
        found = re.match(r"\d+\D+", address)
        return tuple(name for name, own, _ in self._in_ward(ward) if own == found[0]) if found else ()

    def _find_in_ward(self, ward: str) -> list[tuple[str, str, set[str]]]:
        """The ward's group, or where it has none every area, each without the ward in its name."""
        members = self._groups.get(ward)
        return [
            (name, own.removeprefix(ward), places)
            for name, own, places in self._areas
            if members is None or name in members
        ]

    def _has_chome(self, ward: str, place: str) -> bool:
        chome = re.compile(rf"{re.escape(place)}\d+丁目")
        return any(chome.match(own) for _, own, _ in self._in_ward(ward))

    def _find_in_place(self, ward: str, place: str, chome: str, is_cut: bool) -> tuple[str, ...]:
        """Every area that may be meant, since missing a contact is worse than one message too many."""
        sibling = re.compile(re.escape(place) + _what_may_follow(place, chome, is_cut))
        found = [area for area in self._in_ward(ward) if place in area[2] or sibling.match(area[1])]
        if any(place in places for _, _, places in found):
            is_known = True
        elif chome and self._has_chome(ward, place):
            # Where 本町 has its 丁目 as areas, a missing one is not in 本町西, nor in 大字本町.
            is_known = any(own == place and "字" not in name for name, own, _ in found)
        else:
            # One character begins too many other names: 山田町 is no sign of a place called 山.
            is_known = len(place) > 1 or any(_is_part_of(place, own) for _, own, _ in found)
        return tuple(name for name, _, _ in found) if is_known else ()


def _what_may_follow(place: str, chome: str, is_cut: bool) -> str:
    """A pattern for the rest of the name of an area that starts with the place and may lie in it."""
    # Where the address gives its 丁目, 条 or 甲, an area that is another one is known not to be meant.
    others = [_NUMBERED_PART.pattern, _LOT_MARK.pattern] * is_cut
    if chome and not place.endswith("丁目"):
        others.append(rf"(?!町{chome}丁目)\D*\d+丁目")
    # The 東 of 東8条 is not 東町.
    if is_cut and len(place) == 1:
        others.append(".")
    return "".join(f"(?!{other})" for other in others)


def _is_part_of(place: str, area: str) -> bool:
    rest = area.removeprefix(place)
    return bool(_PLAIN_PART.match(rest) or (place not in "東西南北" and _NAMED_PART.match(rest)))


def _outside_chome(areas: tuple[str, ...], place: str) -> tuple[str, ...]:
    """大字本郷 is what is left of 本郷 beside its 丁目."""
    if f"大字{place}" not in map(plain, areas):
        return areas
    return tuple(area for area in areas if "丁目" not in area)


def _in_a_ward(ward: str, address: str) -> Iterator[tuple[str, str]]:
    yield ward, address
    if street := _KYOTO_STREET.match(address):
        yield ward, address[street.end() :]
