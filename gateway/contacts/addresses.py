"""The areas in which a postal address lies."""

import re

from gateway.orders.terms import fold
from gateway.towns.town import Town

_POSTCODE = re.compile(r"^〒?\d{3}[-‐−ー]?\d{4}")
_REGION = re.compile(r"(?:北海道|東京都|京都府|大阪府|\D{2,3}県)?(?:\D{1,4}郡)?")
_PLACE = re.compile(r"(\D+?)(?:(\d+)丁目|第?\d|無?番地|地内|地先|$)")
_HOUSE_NUMBER = re.compile(r"\d(?:[-‐−―ーの]\d|番|号|地割|丁目\d)|\D\d{2,}$|[市町村]\D*字\D+\d")
_KANJI_CHOME = re.compile(r"([一二三四五六七八九]?十)?([一二三四五六七八九])?(?=丁目)")
_DIGITS = {digit: value for value, digit in enumerate("一二三四五六七八九", 1)}


class AddressMap:
    """A place name counts only when it is whole: 高松市 is not in a town's area called 高."""

    def __init__(self, town: Town) -> None:
        self._town_name = fold(town.profile.name)
        self._areas = [
            (area.name, _place_name(area.name), {_place_name(place) for place in area.places})
            for area in town.areas
        ]
        self._known: dict[str, tuple[str, ...]] = {}

    def is_address(self, text: str) -> bool:
        """Whether text that names no area is an address, and not a slip in an area's name."""
        plain = _plain(text)
        if _POSTCODE.match(plain) or _HOUSE_NUMBER.search(plain):
            return True
        if re.search(r"[市郡].+\d$", plain) or (self._town_name in plain and plain[-1].isdigit()):
            return True
        return bool(re.search(f"{re.escape(self._town_name)}|字|丁目", plain) and self.areas(text))

    def areas(self, address: str) -> tuple[str, ...]:
        """Empty for an address in another municipality, and for one whose place is not known."""
        plain = _POSTCODE.sub("", _plain(address))
        region, town_name, rest = plain.partition(self._town_name)
        # An address that starts with another municipality keeps it, and so matches no place.
        found = _PLACE.match(rest if town_name and _REGION.fullmatch(region) else plain)
        if not found:
            return ()
        place, chome = re.sub("^大?字", "", found[1]), found[2]
        whole, larger = re.sub("小?字", "", place), re.split("小?字", place)[0]
        names = [f"{whole}{chome}丁目"] if chome else []
        # The post office's 昆布町 is the 昆布 of 昆布西. One character, as in 本町, is too little to go by.
        stem = larger.removesuffix("町") if len(larger) > 2 else ""
        for name in (*names, whole, larger, stem):
            if name and (areas := self._in_place(name, whole_chome=bool(chome))):
                return areas
        return ()

    def _in_place(self, place: str, whole_chome: bool) -> tuple[str, ...]:
        """Every area that may be meant, since missing a contact is worse than one message too many."""
        key = f"{place}/{whole_chome}"
        if key not in self._known:
            # Where the address gives its 丁目, an area that is another 丁目 is known not to be meant.
            sibling = re.compile(re.escape(place) + (r"(?!\d+丁目)" if whole_chome else ""))
            self._known[key] = tuple(
                name
                for name, own, places in self._areas
                if place in places or (own.startswith(place) and sibling.match(own))
            )
        return self._known[key]


def _place_name(name: str) -> str:
    return re.sub("^大字|小?字", "", _plain(name))


def _plain(text: str) -> str:
    folded = fold(text)
    return _KANJI_CHOME.sub(_in_digits, folded) if "丁目" in folded else folded


def _in_digits(numeral: re.Match[str]) -> str:
    tens, units = numeral.groups()
    value = (_DIGITS.get(tens[0], 1) * 10 if tens else 0) + _DIGITS.get(units, 0)
    return str(value or "")
