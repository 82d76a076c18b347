"""The slots by which a template names shelters."""

from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

from gateway.orders.notice import Notice
from gateway.orders.terms import Language
from gateway.wording.names import LONG_LIST, Names
from gateway.wording.shelters import Directions, directions

_MOST_PAIRS = 4
"""A listener cannot wait for their own area through more."""


def shelter_slots(
    names: Names, notice: Notice, groups: Sequence[str], keep: Callable[[str], bool]
) -> dict[str, Any]:
    found = directions(names.town, notice)
    kept = bool(found.by_area) and keep("shelters")
    pairs = area_pairs(names, notice, found, groups) if kept else []
    return {
        "shelters": names.places(found.for_all) if kept else "",
        "shelters_by_area": pairs if pairs and keep("shelter_areas") else [],
        "shelters_given": found.given and notice.preparing.isdisjoint(found.names),
        "many_shelters": len(found.names) > LONG_LIST,
    }


def area_pairs(
    names: Names, notice: Notice, found: Directions, groups: Sequence[str]
) -> list[SimpleNamespace]:
    """Empty where every area has the same shelters, or where there are too many to say."""
    everywhere = sum(len(areas) for areas, _ in found.by_area) == len(notice.areas)
    if (everywhere and len(found.by_area) == 1) or len(found.by_area) > _MOST_PAIRS:
        return []
    few = [pair for pair in found.by_area if not names.are_many(pair[0], groups)]
    many = [pair for pair in found.by_area if pair not in few]
    pairs = [(names.areas(areas, groups), own) for areas, own in few]
    rest = [area for area in notice.areas if len(many) == 1 and area not in many[0][0]]
    if everywhere and len(many) == 1:
        others = {Language.ENGLISH: "the other areas", Language.EASY_JAPANESE: "ほかの ばしょ"}
        pairs.append((others.get(names.language, "そのほかの地区"), many[0][1]))
    elif rest and not names.are_many(rest, groups):
        other_than = {Language.ENGLISH: "areas other than {}", Language.EASY_JAPANESE: "{} いがい"}
        pairs.append((other_than.get(names.language, "{}以外").format(names.areas(rest, groups)), many[0][1]))
    else:
        pairs += [(names.areas(areas, groups), own) for areas, own in many]
    return [SimpleNamespace(areas=areas, shelters=names.places(own)) for areas, own in pairs]
