"""An order for all areas but some is recalled and lifted in those words, for as long as they fit it."""

from collections.abc import Collection

from gateway.orders.history import History
from gateway.orders.notice import AllBut, Notice
from gateway.orders.terms import Hazard


def as_ordered(asked: Notice, hazards: Collection[Hazard], history: History) -> Notice:
    """The request, with the exceptions of the last such order in force. No `hazards` means any."""
    hazards = hazards or list(Hazard)
    orders = (each for each in reversed(history.orders) if not each.hazards.isdisjoint(hazards))
    earlier = next((notice.all_but for each in orders for notice in each.notices if notice.all_but), None)
    if not (earlier and asked.all_but):
        return asked.model_copy(update={"all_but": asked.all_but or earlier})
    if earlier.whole != asked.all_but.whole:
        return asked
    still = (area for area in earlier.areas if not any(history.state.level(area, each) for each in hazards))
    both = AllBut(whole=earlier.whole, areas=tuple(dict.fromkeys([*still, *asked.all_but.areas])))
    return asked.model_copy(update={"all_but": both})
