"""Orders for part of an area: a described zone (土砂災害警戒区域), or just 一部."""

from collections.abc import Iterable, Mapping, Sequence

SOME_PART = "一部"
FACT = "part"
"""The name under which an entry keeps each of its zones."""

Zones = tuple[str, ...]
"""The parts of one area that an order is for. Empty is the whole of it."""
Parts = tuple[tuple[str, Zones], ...]
"""Each area that is meant only in part, with its zones."""


def as_parts(by_area: Mapping[str, Zones]) -> Parts:
    return tuple((area, zones) for area, zones in by_area.items() if zones)


def by_area(areas: Iterable[str], parts: Parts) -> dict[str, Zones]:
    known = dict(parts)
    return {area: known.get(area, ()) for area in areas}


def covers(wider: Zones, narrower: Zones) -> bool:
    """Only as far as the words show it. Hansho has no map of a zone."""
    return not wider or (bool(narrower) and set(narrower) <= set(wider))


def united(several: Sequence[Zones]) -> Zones:
    return tuple(dict.fromkeys(zone for zones in several for zone in zones)) if all(several) else ()


def in_words(zones: Zones) -> str:
    return "と".join(zones)
