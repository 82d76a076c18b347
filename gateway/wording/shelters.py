"""Which shelters a notice may name, and to which of its areas."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import lru_cache

from gateway.orders.general_notice import GeneralNotice
from gateway.orders.notice import Notice
from gateway.orders.terms import Action, Hazard
from gateway.towns.town import Town
from gateway.wording.advice import Advice

Listed = tuple[str, ...]

_SENDS_NOBODY = re.compile(
    r"の?(?:付近|周辺|近く|前)|(?:(?!避難[しをす]|[へに](?:避難|逃|向|行|移|お越))[^。\n])*?"
    r"(?:満員|満室|満杯|いっぱい|定員に達|閉鎖|閉ま|閉じ|(?:使え|入れ|(?:利用|使用|避難|受け?入れ?)が?でき)(?:ません|ない))"
    r"|[へに]は?(?:避難し|行か|向かわ)ないで"
)
"""What may follow a shelter's name in words that warn people off it, or use it only as a landmark."""
_SENDS_PEOPLE = re.compile(
    r"(?:(?:[、・かやと]|または|又は)[^。\nはが]*?)?(?:など|等)?"
    r"(?:(?:[へに]|まで)(?:速やかに|早めに|すぐに?|直ちに)?、?"
    r"(?:ご?避難(?:して(?![いお])|しま|を|く|下|でき(?!ま?[せな]))|逃げて|向かって|移動して|お越し)"
    r"|を[^。\nはが]*?(?:開設(?:しま|して[いお]りま|しています|中)|ご利用|利用して))"
)
"""A notice may name a shelter as the place of anything, such as drinking water. Only this sends people."""


@dataclass(frozen=True)
class Directions:
    """Where one notice sends people."""

    by_area: tuple[tuple[Listed, Listed], ...] = ()
    """Areas, with the shelters that are theirs. An area that has none is left out."""
    for_all: Listed = ()
    """Those that may be named with no word of whom each is for."""
    given: bool = False
    """They are the issuance's own, and not the manual's defaults."""

    @property
    def names(self) -> Listed:
        return tuple(dict.fromkeys((*self.for_all, *(name for _, own in self.by_area for name in own))))


@lru_cache(maxsize=512)
def directions(town: Town, notice: Notice) -> Directions:
    """Cached, since fitting asks again for every clause and every channel."""
    if notice.action is Action.LIFT:
        return Directions(
            ((notice.areas, notice.shelters),) if notice.shelters else (), notice.shelters, True
        )
    if not (notice.topic or Advice(notice, town.profile.wording).names_shelters):
        return Directions()
    hazards = hazards_by_area(notice)
    own = _given(town, notice, hazards)
    if given := any(own.values()):
        # One that staff named for other areas than these is still not dropped from a broadcast.
        placed = {name for names in own.values() for name in names}
        spare = tuple(name for name in _offered(notice) if name not in placed)
        own = {area: names + _suited(town, spare, hazards[area]) for area, names in own.items()}
    elif not notice.topic:
        own = _defaults(town, notice, hazards)
    alike = defaultdict(list)
    for area, names in own.items():
        if names:
            alike[names].append(area)
    named = dict.fromkeys(name for names in alike for name in names)
    in_order = dict.fromkeys([*(name for name in _offered(notice) if name in named), *named])
    for_all = _suited(town, in_order, frozenset().union(*hazards.values()))
    return Directions(tuple((tuple(areas), names) for names, areas in alike.items()), for_all, given)


def for_residents(town: Town, notice: Notice) -> Notice:
    """With only the shelters of its areas, which are those of whoever is to get it."""
    if not notice.shelters or notice.action is Action.LIFT:
        return notice
    own = {name for names in _given(town, notice, hazards_by_area(notice)).values() for name in names}
    if notice.topic and not (own and notice.action is Action.NOTICE):
        return notice  # Its shelters are its whole message.
    return notice.model_copy(update={"shelters": tuple(name for name in notice.shelters if name in own)})


def unsuited_everywhere(town: Town, notice: Notice) -> set[str]:
    if notice.action is Action.LIFT:
        return set()
    kinds = set(hazards_by_area(notice).values())
    return {name for name in _offered(notice) if not any(town.shelter_suits(name, each) for each in kinds)}


def hazards_by_area(notice: Notice) -> dict[str, frozenset[Hazard]]:
    """What a shelter must suit. Nothing else keeps people who flee a tsunami from high ground."""
    if notice.topic:
        there = {area: {o.hazard for o in notice.alongside if area in o.areas} for area in notice.areas}
        return {area: frozenset(each & {Hazard.TSUNAMI} or each) for area, each in there.items()}
    found = {area: set() if notice.says_what_remains else set(notice.hazards) for area in notice.areas}
    for order in notice.remaining if notice.says_what_remains else notice.alongside:
        for area in order.areas:
            if area in found and notice.hazard is not Hazard.TSUNAMI:
                found[area].add(order.hazard)
    return {area: frozenset(hazards) for area, hazards in found.items()}


def misdirections(town: Town, notices: Iterable[Notice], words: str) -> list[str]:
    """The shelters to which staff's own words would send people, and which are full, closed or unsuited."""
    ruled_out: set[str] = set()
    is_general = False
    for notice in notices:
        is_general = bool(notice.topic)
        if notice.action is not Action.LIFT:
            hazards = frozenset().union(*hazards_by_area(notice).values())
            unsuited = (each.name for each in town.shelters if not all(map(each.suits, hazards)))
            # Words that name one for the areas that it does suit are as true as the template's.
            ruled_out |= notice.barred | set(unsuited).difference(directions(town, notice).names)
    if not any(name in words for name in ruled_out):
        return []
    # Longest first, so that 中央小学校体育館 is not taken for 中央小学校.
    known = sorted({*ruled_out, *(each.name for each in town.shelters)}, key=len, reverse=True)
    mentions = re.finditer("|".join(map(re.escape, known)), words)
    if is_general:
        mentions = (each for each in mentions if _SENDS_PEOPLE.match(words, each.end()))
    sent_to = (each[0] for each in mentions if not _SENDS_NOBODY.match(words, each.end()))
    return [name for name in dict.fromkeys(sent_to) if name in ruled_out]


def without_misdirections(town: Town, notice: Notice) -> Notice:
    note = notice.details.note
    if not note or (kept := without_sentences_that_misdirect(town, notice, note)) == note:
        return notice
    return notice.model_copy(update={"details": notice.details.model_copy(update={"note": kept or None})})


def without_sentences_that_misdirect(town: Town, notice: Notice, words: str) -> str:
    if not misdirections(town, [notice], words):
        return words
    sentences = re.split("(?<=[。！!\n])", words)
    return "".join(each for each in sentences if not misdirections(town, [notice], each)).strip()


def _offered(notice: Notice) -> Listed:
    return notice.open_shelters if isinstance(notice, GeneralNotice) else notice.shelters


def _given(town: Town, notice: Notice, hazards: dict[str, frozenset[Hazard]]) -> dict[str, Listed]:
    kinds, found = set(hazards.values()), {}
    suited = {each: _suited(town, _offered(notice), each) for each in kinds}
    also = {each: _suited(town, notice.also_open, each) for each in kinds}
    for area, there in hazards.items():
        # Nobody chose these for this order, so another area's is never offered for want of one's own.
        near = tuple(name for name in also[there] if town.serves(name, area, notice.hazard))
        found[area] = _own(town, area, notice.hazard, tuple(dict.fromkeys(suited[there] + near)))
    return found


def _defaults(town: Town, notice: Notice, hazards: dict[str, frozenset[Hazard]]) -> dict[str, Listed]:
    rules, found, own = town.profile.default_shelters, {}, {}
    for area in notice.areas if rules else ():
        if (alike := (hazards[area], tuple(area in rule.areas for rule in rules))) not in found:
            found[alike] = _suited(town, town.default_shelters(notice.within(frozenset([area]))), alike[0])
        own[area] = _own(town, area, notice.hazard, found[alike])
    return own


def _own(town: Town, area: str, hazard: Hazard | None, names: Listed) -> Listed:
    return tuple(name for name in names if town.serves(name, area, hazard)) or names


def _suited(town: Town, names: Iterable[str], hazards: Collection[Hazard]) -> Listed:
    return tuple(name for name in names if town.shelter_suits(name, hazards))
