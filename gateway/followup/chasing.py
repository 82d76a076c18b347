"""Moving a case on: the stages, in their order.

`advance` looks only at how the case stands, and so is right after any event, and harmless when repeated.
"""

from collections.abc import Collection

from sqlalchemy import Connection, bindparam, select

from gateway.app import Gateway
from gateway.channel_kinds import CALLS
from gateway.followup import alerts, call_list, carrying, cases, messages, one_task, staff_calls
from gateway.followup.cases import Case, Caseload, Listing, ListState
from gateway.outbox.delivery import Delivery, split_areas
from gateway.outbox.outcomes import Effects
from gateway.outbox.states import UNSENT, DeliveryState, Purpose, Reason
from gateway.store import tables

_MOST_AT_ONCE = 100
_DUE = select(tables.cases.c.id).where(tables.cases.c.due_at <= bindparam("now"))
ANY_DUE = _DUE.exists()


def advance_due(gateway: Gateway, connection: Connection, now: float) -> set[str]:
    """Returns the lanes that now have work."""
    due = connection.scalars(_DUE.limit(_MOST_AT_ONCE), {"now": now}).all()
    return advance_all(gateway, connection, due, now)


def follow(gateway: Gateway, connection: Connection, effects: Effects, now: float) -> set[str]:
    """After a lane or a receipt has changed some deliveries."""
    lanes = effects.lanes | alerts.of_tasks(gateway, connection, effects.handed_over)
    lanes |= alerts.move(gateway, connection, effects.unsent_alerts)
    if effects.of_staff:
        lanes |= staff_calls.advance(gateway, connection, now)
    if effects.of_organisations:
        lanes |= advance_all(
            gateway, connection, cases.of_deliveries(connection, effects.of_organisations), now
        )
    return lanes


def advance_all(gateway: Gateway, connection: Connection, case_ids: Collection[int], now: float) -> set[str]:
    caseload = Caseload(gateway, connection, now)
    for case in caseload.load(case_ids):
        advance(caseload, case)
    return save(caseload)


def save(caseload: Caseload) -> set[str]:
    lanes = caseload.save()
    listings = (listing for case in caseload.cases for listing in case.listings)
    if any(each.state == ListState.UNREACHED and each.alerted_at is None for each in listings):
        lanes |= alerts.of_unreached(caseload.gateway, caseload.connection, caseload.now)
    return lanes


def advance(caseload: Caseload, case: Case) -> None:
    cancel_what_is_untrue(caseload, case)
    _take_in_what_has_ended(caseload, case)
    messages.keep_true(caseload, case)
    call_list.ring(caseload, case)
    _give_up_where_nobody_can_answer(caseload, case)
    one_task.keep(caseload, case)
    _set_timer(caseload, case)


def cancel_what_is_untrue(caseload: Caseload, case: Case) -> None:
    history = caseload.history(case)
    for listing in case.open_listings:
        if not listing.subject(history):
            listing.state = ListState.CANCELLED
            listing.cancelled_by = history.ended_by(listing.issuance_id, split_areas(listing.areas))


def _take_in_what_has_ended(caseload: Caseload, case: Case) -> None:
    for delivery in [each for each in case.deliveries if not _is_still_going(case, each, caseload.now)]:
        was_rung = delivery.round and delivery.state not in (*UNSENT, DeliveryState.SUPERSEDED)
        rung_by_staff = (
            delivery.state == DeliveryState.DONE
            and delivery.channel == CALLS
            and delivery.purpose != Purpose.HELP
        )
        dropped_by_staff = delivery.state == DeliveryState.FAILED and delivery.reason == Reason.RESTORED
        for listing in case.listings_of(delivery):
            if was_rung:
                listing.rung += (delivery.recipient,)
            if rung_by_staff or dropped_by_staff:
                listing.tried_by_staff, listing.alerted_at = True, listing.alerted_at or caseload.now
                _give_up(caseload, case, listing)
        carrying.let_go(case, delivery)


def _is_still_going(case: Case, delivery: Delivery, now: float) -> bool:
    if delivery.state == DeliveryState.SENDING or call_list.is_on_the_line(delivery, now):
        return True
    if delivery.state in UNSENT:
        return delivery.case_id == case.id
    # A receipt may yet say that it failed.
    awaited = any(listing.is_open for listing in case.listings_of(delivery))
    return delivery.state == DeliveryState.ACCEPTED and not delivery.round and awaited


def _give_up_where_nobody_can_answer(caseload: Caseload, case: Case) -> None:
    for listing in case.open_listings:
        carriers = [each for each in case.deliveries if listing in case.listings_of(each)]
        calls = [each for each in carriers if each.round]
        if left_to_staff := [
            c for c in calls if c.state == DeliveryState.MANUAL and c.reason != Reason.RESTORED
        ]:
            listing.rung = listing.rung or (left_to_staff[0].recipient,)
            can_answer = False
        elif call_list.numbers_for(caseload, case, listing):
            can_answer = bool(calls)
        else:
            can_answer = (listing.told or bool(carriers)) and caseload.now < (listing.due_at or 0)
        # With no public address, no key press and no link can come back.
        if not can_answer or (listing.is_chased and not caseload.gateway.settings.public_url):
            _give_up(caseload, case, listing)


def _give_up(caseload: Caseload, case: Case, listing: Listing) -> None:
    if listing.state == ListState.WAITING:
        listing.state = ListState.UNREACHED if listing.is_chased else ListState.CANCELLED
        if listing.is_chased:
            caseload.note(case, listing, "unreached")


def _set_timer(caseload: Caseload, case: Case) -> None:
    calls = (each.dialled_until for each in case.deliveries if call_list.is_on_the_line(each, caseload.now))
    waiting = (each for each in case.listings if each.state == ListState.WAITING)
    links = (each.due_at for each in waiting if not call_list.numbers_for(caseload, case, each))
    case.due_at = min(filter(None, (*calls, *links)), default=None)


def put_off(connection: Connection, until: float) -> None:
    """Every case that has a timer running."""
    connection.execute(tables.cases.update().where(tables.cases.c.due_at.is_not(None)).values(due_at=until))
