"""A request's `hazard`: one, a list, or several as Japanese writes them, such as 洪水・土砂災害."""

import re
from typing import Any

from gateway.orders.terms import HAZARD_NAMES, HAZARD_WORDS, Hazard, fold

_BETWEEN = re.compile("[・·•、,/+&]|及び|および|並びに|ならびに|と")
_SPACES = re.compile(r"\s+(?:and\s+)?")


def hazards_in(written: Any) -> tuple[Hazard, ...]:
    """Once each, in the order given. Empty unless every one of them is known."""
    found: list[Hazard | None] = []
    for text in written if isinstance(written, list | tuple) else [written]:
        if not isinstance(text, str):
            return ()
        found += [whole] if (whole := _find(text)) else map(_find, _names_in(text))
    return tuple(dict.fromkeys(filter(None, found))) if all(found) else ()


def read_hazards(written: Any) -> Hazard | tuple[Hazard, ...]:
    if not (hazards := hazards_in(written)):
        raise ValueError(f"Input should be one of these, or a list of them: {', '.join(Hazard)}")
    if len(hazards) == 1:
        return hazards[0]
    if Hazard.TSUNAMI in hazards:
        raise ValueError("a tsunami order must be issued by itself（津波は単独で発令してください）")
    if len({hazard.has_levels for hazard in hazards}) > 1:
        alone = next(hazard for hazard in hazards if not hazard.has_levels)
        raise ValueError(
            f"{alone} has no alert level, so it cannot share a message with a hazard that has"
            f"（{HAZARD_NAMES[alone]}には警戒レベルがないため、分けて発令してください）"
        )
    return hazards


def _names_in(text: str) -> list[str]:
    return [name for word in _SPACES.split(text) for name in _BETWEEN.split(fold(word)) if name] or [text]


def _find(name: str) -> Hazard | None:
    name = fold(name)
    return HAZARD_WORDS.get(name) or (Hazard(name) if name in tuple(Hazard) else None)
