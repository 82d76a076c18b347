"""One delivery speaks for all that an organisation has waiting at an address."""

from collections.abc import Sequence
from dataclasses import replace

from gateway.followup.cases import HEARD, Case, Caseload, Listing
from gateway.outbox.delivery import Delivery, listing_ids, may_have_arrived, split_areas
from gateway.outbox.states import DeliveryState, Purpose


def draft(case: Case, lead: Listing, channel: str, recipient: str) -> Delivery:
    """It stands under the issuance of its `lead`, and has that one's priority."""
    return Delivery(
        *(lead.issuance_id, case.mode, channel, lead.priority, recipient, case.contact.name, lead.department),
        language=case.contact.language,
        case_id=case.id,
        listing_id=lead.id,
    )


def most_urgent(listings: Sequence[Listing]) -> Listing:
    return min(listings, key=lambda listing: listing.urgency)


def carry(
    caseload: Caseload, case: Case, listings: Sequence[Listing], wanted: Delivery, waiting: Delivery | None
) -> Delivery:
    """Have `waiting` speak for these listings. If it is no longer the one that is `wanted`, replace it."""
    carried = listing_ids(waiting) if waiting else []
    if waiting and all(getattr(waiting, name) == getattr(wanted, name) for name in _SAME_DELIVERY):
        carrier = waiting
    else:
        carrier = add(caseload, case, wanted)
        if waiting:
            stop(caseload, case, waiting, into=carrier)
    speak_for(caseload, carrier, listings)
    # Each issuance lists what became of its own.
    for listing in listings if wanted.purpose == Purpose.MESSAGE else ():
        if listing.id not in (*carried, carrier.listing_id):
            own = replace(
                carrier, issuance_id=listing.issuance_id, listing_id=listing.id, listings="", merged=""
            )
            caseload.batch.add(own.as_merged_into(carrier))
    return carrier


_SAME_DELIVERY = ("listing_id", "recipient", "priority")


def speak_for(caseload: Caseload, delivery: Delivery, listings: Sequence[Listing]) -> None:
    others = dict.fromkeys(each.issuance_id for each in listings if each.issuance_id != delivery.issuance_id)
    caseload.batch.change(
        delivery,
        listings=" ".join(str(listing.id) for listing in listings),
        merged=" ".join(others),
        areas="、".join(areas_of(listings)),
    )


def areas_of(listings: Sequence[Listing]) -> tuple[str, ...]:
    """Empty if any is for the whole town."""
    if not all(listing.areas for listing in listings):
        return ()
    return tuple(dict.fromkeys(area for listing in listings for area in split_areas(listing.areas)))


def worth_sending(caseload: Caseload, case: Case, delivery: Delivery) -> list[Listing]:
    """Of its listings. A provider sends what is confirmed too, as a record. A person is spared it."""
    history, by_hand = caseload.history(case), delivery.state == DeliveryState.MANUAL
    true = (each for each in case.listings_of(delivery) if each.subject(history) and not each.cancelled_by)
    return [each for each in true if not (by_hand and each.state in HEARD)]


def add(caseload: Caseload, case: Case, delivery: Delivery) -> Delivery:
    case.deliveries.append(caseload.batch.add(delivery))
    return delivery


def stop(caseload: Caseload, case: Case, delivery: Delivery, into: Delivery | None = None) -> None:
    history = caseload.history(case)
    if not any(each.subject(history) for each in case.listings if each.id == delivery.listing_id):
        caseload.batch.stop(
            delivery, cause=history.ended_by(delivery.issuance_id, split_areas(delivery.areas))
        )
    else:
        caseload.batch.stop(delivery, into=into)
    let_go(case, delivery)


def let_go(case: Case, delivery: Delivery) -> None:
    """The case has no more to learn from it."""
    for listing in case.listings_of(delivery):
        listing.told |= may_have_arrived(delivery)
    case.deliveries = [each for each in case.deliveries if each is not delivery]
