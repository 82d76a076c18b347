"""How much of each area a request is for, given how much of it is under the order already."""

from typing import NamedTuple

from gateway.orders import zones
from gateway.orders.notice import Notice
from gateway.orders.state import State
from gateway.orders.terms import Action, Hazard
from gateway.orders.zones import SOME_PART, Zones
from gateway.problems import Caution, ConflictError, caution


class Extent(NamedTuple):
    zones: Zones = ()
    """What is recorded and announced."""
    widens: bool = False
    caution: Caution | None = None


def of_order(asked: Notice, given: Zones, state: State, area: str, level: int) -> Extent:
    """`given` is what the request says of the area, and `level` the one that it will have there."""
    standing, is_update = state.zones(area, asked.hazard), asked.action is Action.UPDATE
    if level != state.level(area, asked.hazard):
        return Extent(given, caution=_WIDENED if standing and not given else None)
    if asked.tsunami_warning not in ("", state.tsunami_warning(area)):
        # Each warning has a reach of its own.
        return Extent(given, caution=_NEW_REACH if given != standing else None)
    is_tsunami = asked.hazard is Hazard.TSUNAMI
    if zones.covers(standing, given) or (is_update and given in ((), (SOME_PART,))):
        narrower = bool(given) and not standing
        return Extent(standing if is_tsunami else given, caution=_NOT_NARROWED if narrower else None)
    if is_update:
        raise ConflictError(
            f"The order in {area} is for {zones.in_words(standing)}, and an update cannot add to that. "
            'Leave the zone out, or use "action": "issue".',
            f"{area}の発令は「{zones.in_words(standing)}」が対象です。区域を広げるには、発令してください。",
            field="details.zone",
        )
    meant = zones.united([standing, given]) if is_tsunami else given
    return Extent(meant, widens=True, caution=None if given else _WIDENED)


def of_step_down(given: Zones, state: State, area: str, hazard: Hazard) -> Extent:
    """A switch from level 5 is for all that was at level 5, and no more."""
    standing = state.zones(area, hazard)
    if given and given != standing:
        raise _only_as_a_whole(area, standing)
    return Extent(standing)


def of_lifting(asked: Notice, given: Zones, state: State, area: str) -> Extent:
    """A lifting ends all of an area's order, so one that asks for less is refused."""
    if not state.level(area, asked.hazard):
        return Extent(given)
    standing, lower = state.zones(area, asked.hazard), state.beneath(area, asked.hazard)
    names_a_part = bool(given or asked.details.zone)
    if lower and (names_a_part or asked.level):
        raise ConflictError(
            f"A lower order stands in the rest of {area}, and would be lifted too. "
            "Lift both, by giving no level and no zone, and then issue again what should stand.",
            f"{area}の残りの区域には下位の発令があり、あわせて解除されてしまいます。"
            "レベルと区域を指定せずに解除し、続けるものは発令し直してください。",
            field="level" if asked.level else "details.zone",
        )
    if names_a_part and given != standing:
        raise _only_as_a_whole(area, standing)
    return Extent(zones.united([standing, *(each for _, each in lower)]))


def _only_as_a_whole(area: str, standing: Zones) -> ConflictError:
    words = zones.in_words(standing)
    return ConflictError(
        f"The order in {area} is for {words or 'the whole area'}, and can only be ended as a whole. "
        "Name the area with no zone and no 一部, and then issue again what should stand.",
        f"{area}の発令は「{words or '地区全体'}」が対象で、その一部だけを終えることはできません。"
        "区域や「一部」を付けずに指定し、続ける区域は発令し直してください。",
        field="areas",
    )


_WIDENED = caution(
    "zone_widened",
    "The order in force is for only part of an area, and this one is for all of it.",
    "これまでは地区の一部が対象でしたが、今回は地区全体が対象になります。",
)
_NOT_NARROWED = caution(
    "zone_not_narrowed",
    "The order is in force for the whole of an area, and stays so. To narrow it, lift it and issue again.",
    "地区全体に発令中のため、対象は地区全体のままです。狭めるには、解除してから発令し直してください。",
)
_NEW_REACH = caution(
    "zone_replaced",
    "With another tsunami warning, the order is for the zone given now, or with none for whole areas.",
    "津波の警報等が変わるため、対象は今回指定した区域（指定がなければ地区全体）に変わります。",
)
