"""What staff should tell residents of shelters, and have not."""

from dataclasses import dataclass

from gateway.orders.history import History
from gateway.orders.shelters import Shelters, Source, Status
from gateway.orders.terms import ShelterState
from gateway.towns.town import Town
from gateway.wording.shelters import directions

NEARLY_FULL = 0.9


@dataclass(frozen=True)
class Untold:
    status: Status
    capacity: int | None
    announce_as: ShelterState


def untold(town: Town, history: History, shelters: Shelters) -> list[Untold]:
    """Those that turn away the people who were sent there, and then those that soon will."""
    sent_by = {
        name: order.sequence
        for order in reversed(history.orders)
        for notice in order.notices
        for name in directions(town, notice).names
    }
    turning_away, filling = [], []
    for status in shelters:
        capacity = listed.capacity if (listed := town.find_shelter(status.name)) else None
        if status.state is ShelterState.OPEN:
            if capacity and (status.evacuees or 0) >= capacity * NEARLY_FULL:
                filling.append(Untold(status, capacity, ShelterState.FULL))
        elif status.state is not ShelterState.PREPARING and _surprises(status, sent_by.get(status.name)):
            turning_away.append(Untold(status, capacity, status.state))
    return turning_away + filling


def _surprises(status: Status, ordered_in: int | None) -> bool:
    """`ordered_in` is the first release in force that sends people there."""
    said, announced = status.said, status.announced
    if not (said and said.is_on_site):
        return False
    if ordered_in is not None and (not announced or announced.sequence <= ordered_in):
        return ordered_in <= said.sequence
    if not announced or announced.state in (status.state, ShelterState.CLOSED):
        return False
    return ordered_in is not None or (announced.source is Source.NOTICE and status.turns_people_away)
