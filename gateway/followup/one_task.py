"""An organisation has at most one task, however much the gateway could not do for it."""

from dataclasses import replace

from gateway.channel_kinds import CALLS, PERSONAL
from gateway.followup import carrying
from gateway.followup.cases import Case, Caseload, Listing, ListState
from gateway.orders.owed import Kind
from gateway.outbox.delivery import Delivery
from gateway.outbox.states import DeliveryState, Purpose, Reason

_GRAVEST_FIRST = (Purpose.HELP, Purpose.FOLLOW_UP, Purpose.MESSAGE)


def keep(caseload: Caseload, case: Case) -> None:
    _keep_follow_up(caseload, case)
    tasks = sorted(_tasks(case), key=_gravity)
    if len(tasks) < 2:
        return
    gravest, *others = tasks
    if gravest.purpose != Purpose.HELP:
        carried = {listing for task in tasks for listing in case.listings_of(task)}
        carrying.speak_for(caseload, gravest, [each for each in case.listings if each in carried])
    for other in others:
        carrying.stop(caseload, case, other, into=gravest)


def draft(case: Case, listing: Listing, purpose: Purpose, number: str = "") -> Delivery:
    contact = case.contact
    reason = Reason.NOT_CONFIRMED if any(map(contact.addresses, PERSONAL)) else Reason.NO_NUMBER
    task = carrying.draft(case, listing, CALLS, number or next(iter(contact.numbers), contact.name))
    return replace(task, purpose=purpose).as_task(Reason.HELP if purpose is Purpose.HELP else reason)


def _keep_follow_up(caseload: Caseload, case: Case) -> None:
    tasks = _tasks(case)
    follow_up = next((each for each in tasks if each.purpose == Purpose.FOLLOW_UP), None)
    chased = [each for each in case.open_listings if each.is_chased and not each.tried_by_staff]
    reasons = [each for each in chased if each.state == ListState.UNREACHED]
    if not follow_up:
        if reasons and not any(each.channel == CALLS for each in tasks):
            wanted = draft(case, carrying.most_urgent(reasons), Purpose.FOLLOW_UP)
            carrying.carry(caseload, case, case.open_listings, wanted, None)
        return
    # One that was silent stays before staff while it is rung again about a new order.
    if not (reasons := reasons or [each for each in chased if each.kind == Kind.FIRST_WORD]):
        carrying.stop(caseload, case, follow_up)
        return
    earlier = carrying.worth_sending(caseload, case, follow_up)
    listings = [each for each in case.listings if each.is_open or each in earlier]
    lead = carrying.most_urgent([each for each in reasons if each.id == follow_up.listing_id] or reasons)
    carrying.carry(caseload, case, listings, draft(case, lead, Purpose.FOLLOW_UP), follow_up)


def _tasks(case: Case) -> list[Delivery]:
    """What a restore set aside is one decision for the whole town, and no task of this case."""
    return [
        each
        for each in case.deliveries
        if each.state == DeliveryState.MANUAL and each.reason != Reason.RESTORED
    ]


def _gravity(task: Delivery) -> tuple[int, int, int, int]:
    return _GRAVEST_FIRST.index(Purpose(task.purpose)), PERSONAL.index(task.channel), task.priority, task.id
