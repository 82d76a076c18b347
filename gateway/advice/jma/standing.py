"""What stands, where several streams speak of one thing.

A tsunami is told of by two products, from Tokyo or from Osaka, and for more than one earthquake at once.
An earthquake is told of by region, and then by town.
"""

from collections.abc import Sequence

from gateway.advice.jma import products, tsunami
from gateway.advice.jma.telegram import Ignored, InfoType, Telegram
from gateway.advice.observations import AnyObservation

TSUNAMI = "tsunami"

_OF_TSUNAMIS = (products.TSUNAMI_WARNING, products.TSUNAMI_INFORMATION)
_OF_QUAKES = (products.QUAKE_BY_TOWN, products.QUAKE_BY_REGION)


def subject_of(telegram: Telegram) -> str:
    """Telegrams of one subject are weighed together."""
    if telegram.product in _OF_TSUNAMIS:
        return TSUNAMI
    return f"earthquake/{telegram.event}" if telegram.product in _OF_QUAKES else telegram.stream


def speaks_by_silence(telegram: Telegram) -> bool:
    """It lists all that it concerns, so by leaving the town out it takes back what was said before."""
    lists_all = telegram.product in (products.TSUNAMI_WARNING, products.QUAKE_BY_TOWN)
    is_silent = telegram.ignored in (Ignored.ANOTHER_TOWN, Ignored.NO_TSUNAMI)
    return is_silent and (lists_all or telegram.info_type is InfoType.CORRECTION)


def standing(telegrams: Sequence[Telegram]) -> list[AnyObservation]:
    """Of one subject's telegrams, in the order in which they came."""
    if not telegrams:
        return []
    in_order = sorted(telegrams, key=lambda each: each.order)
    if subject_of(in_order[0]) == TSUNAMI:
        return _gravest(in_order)
    by_town = [each for each in in_order if each.product == products.QUAKE_BY_TOWN]
    return list((by_town or in_order)[-1].observations)


def in_force(observations: Sequence[AnyObservation]) -> list[AnyObservation]:
    return [each for each in observations if not getattr(each, "lifted", False)]


def _gravest(in_order: Sequence[Telegram]) -> list[AnyObservation]:
    current: list[Telegram] = []
    for telegram in in_order:
        current = [*(each for each in current if not _replaces(telegram, each)), telegram]
    # Of equals the newest wins, since it has the latest height and arrival.
    said = [each.observations for each in reversed(current) if each.observations]
    return list(min(said, key=tsunami.rank)) if said else []


def _replaces(newer: Telegram, older: Telegram) -> bool:
    """Only a VTSE41 eases or lifts a VTSE41. EventID lists every earthquake that has a part in a tsunami."""
    same_event = newer.event == older.event or not set(newer.event.split()).isdisjoint(older.event.split())
    return same_event and newer.product in (products.TSUNAMI_WARNING, older.product)
