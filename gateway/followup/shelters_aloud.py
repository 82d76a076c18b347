"""What the ring-back line says of shelters."""

from collections import defaultdict
from types import SimpleNamespace

from gateway.orders.history import History
from gateway.orders.terms import Language, ShelterState
from gateway.public.shelters import places
from gateway.wording.composer import phrase
from gateway.wording.library import Library
from gateway.wording.names import Names
from gateway.wording.slots import hazard_name


def lines(library: Library, history: History, language: Language) -> list[str]:
    in_force = history.state.standings()
    if in_force and all(order.level == 5 for order in in_force):
        return []  # The way there is the danger.
    # Easy Japanese gives each reading in brackets, which would be read out as well.
    names = Names(library.town, language if language is Language.ENGLISH else Language.JAPANESE, aloud=True)
    every = places(library.town, history)
    # A listener may miss a "not for", so one that needs it is named only where an order relies on it.
    usable = [
        each for each in every if each.is_named or (each.state is ShelterState.OPEN and not each.not_for)
    ]
    plain = [each for each in usable if not each.not_for]
    said = {
        "open": [each.name for each in plain if each.state is ShelterState.OPEN],
        "designated": [each.name for each in plain if each.state is not ShelterState.OPEN],
        "full": [each.name for each in every if each.state is ShelterState.FULL],
    }
    if not (usable or said["full"]):
        return []
    unsafe = defaultdict(list)
    for each in usable:
        if each.not_for:
            unsafe[names.places([hazard_name(hazard, language) for hazard in each.not_for])].append(each.name)
    caveats = [
        SimpleNamespace(hazards=hazards, shelters=names.places(own)) for hazards, own in unsafe.items()
    ]
    slots = {slot: names.places(own) for slot, own in said.items()}
    return [phrase(library, "shelters", language, caveats=caveats, **slots)]
