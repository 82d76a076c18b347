"""The shelters as residents are told of them, on the public page and when they ring."""

from dataclasses import dataclass

from gateway.orders.history import History
from gateway.orders.merging import notices_now
from gateway.orders.terms import Hazard, ShelterState
from gateway.towns.town import Town
from gateway.wording.shelters import directions

_RANKS = {ShelterState.OPEN: 0, ShelterState.PREPARING: 2, ShelterState.FULL: 3}


@dataclass(frozen=True)
class Place:
    name: str
    address: str
    state: ShelterState | None
    """None for the manual's designated place, of which nobody has said whether it is open."""
    hazards: tuple[Hazard, ...]
    """Those that it is designated for, or else was named for."""
    not_for: tuple[Hazard, ...]
    """The hazards in force from which nobody should flee to it."""
    is_named: bool
    """An order in force sends people to it."""


def places(town: Town, history: History) -> list[Place]:
    """All but the closed. First the open ones, and of those, the ones that suit all that is in force."""
    named = _named_by_orders(town, history)
    in_force = tuple(dict.fromkeys(order.hazard for order in history.state.standings()))
    known = history.shelters.that_are(*_RANKS)
    found = []
    for name in dict.fromkeys([*named, *known]):
        status, listed = history.shelters[name], town.find_shelter(name)
        named_for = tuple(dict.fromkeys((*status.ordered_for, *named.get(name, ()))))
        hazards = (listed and listed.hazards) or named_for
        not_for = tuple(hazard for hazard in in_force if not _is_for(town, name, hazard, named_for))
        if Hazard.TSUNAMI in in_force and Hazard.TSUNAMI not in not_for:
            not_for = ()  # Nothing must make anyone hesitate on the way to high ground.
        state = status.state if status.state in _RANKS else None
        found.append(Place(name, listed.address if listed else "", state, hazards, not_for, name in named))
    # Whoever flees a tsunami must not have to read past shelters that are all no good for it.
    none_open = all(each.not_for for each in found if each.state is ShelterState.OPEN)
    designated = -1 if Hazard.TSUNAMI in in_force and none_open else 1
    return sorted(
        found, key=lambda each: (_RANKS[each.state] if each.state else designated, len(each.not_for))
    )


def _named_by_orders(town: Town, history: History) -> dict[str, list[Hazard]]:
    named: dict[str, list[Hazard]] = {}
    for notice in notices_now(history, history.subject(each.id for each in history.orders), ""):
        for name in directions(town, notice).names:
            named.setdefault(name, []).append(notice.hazard)
    return named


def _is_for(town: Town, name: str, hazard: Hazard, named_for: tuple[Hazard, ...]) -> bool:
    """From a tsunami, only a place that is known to be safe will do."""
    if hazard is not Hazard.TSUNAMI or not town.shelter_suits(name, [hazard]):
        return town.shelter_suits(name, [hazard])
    listed, rules = town.find_shelter(name), town.profile.default_shelters
    by_the_manual = any(hazard in rule.hazards and name in rule.names for rule in rules)
    return hazard in named_for or by_the_manual or bool(listed and listed.hazards)
