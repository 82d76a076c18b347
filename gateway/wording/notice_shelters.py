"""What a notice that is not an order says of shelters, to the areas at hand."""

from collections import defaultdict
from types import SimpleNamespace
from typing import Any

from gateway.orders.general_notice import GeneralNotice
from gateway.orders.terms import Hazard, ShelterState
from gateway.towns.town import Town
from gateway.wording.names import Names
from gateway.wording.shelter_slots import area_pairs
from gateway.wording.shelters import directions, hazards_by_area, misdirections, without_misdirections
from gateway.wording.slots import hazard_names


def notice_shelter_slots(names: Names, notice: GeneralNotice, *, by_area: bool) -> dict[str, Any]:
    """An open shelter that suits none of the areas is left out or, if it has no other, said to be no use."""
    found = directions(names.town, notice)
    usable = tuple(name for name in notice.open_shelters if name in found.names)
    all_have_one = sum(len(areas) for areas, _ in found.by_area) == len(notice.areas)
    is_opening = notice.shelter_state is ShelterState.OPEN
    pairs = area_pairs(names, notice, found, notice.groups) if by_area and is_opening and all_have_one else []
    not_for = _not_for(names.town, notice, usable or notice.open_shelters)
    not_open = notice.now_in(ShelterState.CLOSED, ShelterState.PREPARING)
    # An order may name a default of which nobody has said that it is open, and that must not be unsaid.
    closed = [name for name in not_open if name in notice.barred or not notice.under_order]
    return {
        "shelters": names.places(usable if is_opening else notice.shelters),
        "shelters_by_area": pairs,
        "not_for": [
            SimpleNamespace(hazards=hazard_names(hazards, names.language), shelters=names.places(own))
            for hazards, own in not_for.items()
        ],
        "now": SimpleNamespace(
            open=names.places(usable),
            full=names.places(notice.now_in(ShelterState.FULL)),
            closed=names.places(closed),
        ),
    }


def true_note(town: Town, notice: GeneralNotice) -> str:
    """Without any sentence that sends people to a shelter that cannot take them."""
    kept = without_misdirections(town, notice).details.note
    if kept or notice.shelters or not notice.details.note:
        return kept or ""
    # It was the whole message.
    return f"{'、'.join(misdirections(town, [notice], notice.details.note))}には、現在避難できません。"


def _not_for(
    town: Town, notice: GeneralNotice, names: tuple[str, ...]
) -> dict[tuple[Hazard, ...], list[str]]:
    in_force = frozenset().union(*hazards_by_area(notice).values())
    found = defaultdict(list)
    for name in names:
        if hazards := tuple(
            each for each in Hazard if each in in_force and not town.shelter_suits(name, [each])
        ):
            found[hazards].append(name)
    return found
