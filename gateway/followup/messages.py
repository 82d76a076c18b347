"""An organisation's SMS, faxes and mail: one waits at each address, and speaks for all that is new."""

from collections.abc import Collection, Sequence

from gateway.channel_kinds import CALLS, PERSONAL
from gateway.followup import carrying
from gateway.followup.cases import Case, Caseload, Listing
from gateway.outbox.delivery import Delivery, can_take_more
from gateway.outbox.states import UNSENT, DeliveryState, Purpose

WRITTEN = tuple(channel for channel in PERSONAL if channel != CALLS)


def write(
    caseload: Caseload, case: Case, listings: Sequence[Listing], only_to: Collection[str] | None = None
) -> None:
    """Send the listings to each address that is not a telephone."""
    for channel in WRITTEN:
        wanted = [each for each in listings if each.goes_by(caseload.history(case), channel)]
        for address in case.contact.addresses(channel) if wanted else ():
            if (only_to is None or address in only_to) and (channel, address) not in caseload.opted_out:
                _write_to(caseload, case, channel, address, wanted)


def _write_to(
    caseload: Caseload, case: Case, channel: str, address: str, listings: Sequence[Listing]
) -> None:
    new = carrying.draft(case, listings[0], channel, address).for_its_lane(caseload.gateway)
    there = (each for each in _unsent(case) if (each.channel, each.recipient) == (channel, address))
    waiting = next((each for each in there if can_take_more(each, new)), None)
    earlier = carrying.worth_sending(caseload, case, waiting) if waiting else []
    _carry(caseload, case, [*(each for each in earlier if each not in listings), *listings], new, waiting)


def keep_true(caseload: Caseload, case: Case) -> None:
    for message in _unsent(case):
        listings = carrying.worth_sending(caseload, case, message)
        if not listings or message.recipient not in case.contact.addresses(message.channel):
            carrying.stop(caseload, case, message)
        elif len(listings) < len(message.listings.split()) and can_take_more(message, message):
            _carry(caseload, case, listings, message, message)


def _unsent(case: Case) -> list[Delivery]:
    """With the calls that were left to a person, which are no longer a step of the list."""
    unsent = (each for each in case.deliveries if each.state in UNSENT and each.purpose == Purpose.MESSAGE)
    return [each for each in unsent if not each.round or each.state == DeliveryState.MANUAL]


def _carry(
    caseload: Caseload, case: Case, listings: list[Listing], like: Delivery, waiting: Delivery | None
) -> None:
    wanted = carrying.draft(case, carrying.most_urgent(listings), like.channel, like.recipient)
    wanted.round = like.round
    carrying.carry(caseload, case, listings, wanted.for_its_lane(caseload.gateway), waiting)
