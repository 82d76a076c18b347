"""What a step of a call list speaks of: all that is open, for every organisation that has the number."""

from collections.abc import Sequence

from sqlalchemy import Connection, select

from gateway.app import Gateway
from gateway.channel_kinds import CALLS
from gateway.followup import carrying, cases
from gateway.followup.cases import Case, Caseload, Listing
from gateway.orders.history import Subject
from gateway.orders.merging import notices_now
from gateway.orders.terms import Group, Language
from gateway.outbox.states import IS_WAITING, DeliveryState
from gateway.store import tables
from gateway.store.database import AnyRow
from gateway.wording.composer import Audience

MOST_NOTICES, MOST_NAMED = 3, 5

Named = Sequence[tuple[Case, Sequence[Listing]]]
"""The organisations that a call names, each with what it is told."""


def prepare(gateway: Gateway, connection: Connection, row: AnyRow) -> tuple[Subject, Audience]:
    """As the call is claimed. It replaces any that these organisations had waiting for the number."""
    caseload = Caseload(gateway, connection, gateway.clock())
    found = caseload.load([row.case_id, *_others_at(connection, row)])
    call = next((each for case in found for each in case.deliveries if each.id == row.id), None)
    named: Named = [
        (case, listings)
        for case in found
        if row.recipient in case.contact.addresses(CALLS) and (listings := _to_be_rung(caseload, case))
    ]
    if not (call and named):
        return {}, Audience()
    named = within_one_call(caseload, named, first=call.listing_id)
    carrying.speak_for(caseload, call, [listing for _, listings in named for listing in listings])
    for case, _ in named:
        own = [
            each for each in case.deliveries if each.round and each.case_id == case.id and each is not call
        ]
        for other in own:
            if other.state == DeliveryState.PENDING and (
                other.recipient == call.recipient or case.id == call.case_id
            ):
                carrying.stop(caseload, case, other, into=call)
        if call not in case.deliveries:
            case.deliveries.append(call)
    caseload.save()
    return about(caseload, named)


def _others_at(connection: Connection, call: AnyRow) -> list[int]:
    """Only a few, since their names come before the order. Of many, only those whose turn it is."""
    others = [id for id in cases.with_number(connection, call.mode, call.recipient) if id != call.case_id]
    if len(others) >= MOST_NAMED:
        column = tables.deliveries.c
        there = (column.channel == CALLS, IS_WAITING, column.recipient == call.recipient)
        waiting = set(connection.scalars(select(column.case_id).where(*there)))
        others = [id for id in others if id in waiting]
    return others[: MOST_NAMED - 1]


def _to_be_rung(caseload: Caseload, case: Case) -> list[Listing]:
    history = caseload.history(case)
    true = (each for each in case.listings if each.is_open and each.subject(history))
    return [each for each in true if each.goes_by(history, CALLS)]


def within_one_call(caseload: Caseload, named: Named, first: int | None = None) -> Named:
    """The most urgent listings, and whichever others add no notice to them. The rest get a call of their own.

    Nobody stays on the line for five orders, and their key must not confirm what they never came to.
    """
    every = sorted((each for _, own in named for each in own), key=lambda e: (e.id != first, e.urgency))
    chosen = every[:1]
    if every[1:]:
        history = caseload.history(named[0][0])

        def count(listings: Sequence[Listing]) -> int:
            return len(notices_now(history, cases.subject_of_listings(history, listings), CALLS))

        most = max(MOST_NOTICES, count(chosen))
        for listing in every[1:]:
            if count([*chosen, listing]) <= most:
                chosen.append(listing)
    shares = ((case, [each for each in own if each in chosen]) for case, own in named)
    return [(case, own) for case, own in shares if own]


def about(caseload: Caseload, named: Named) -> tuple[Subject, Audience]:
    contacts, listings = [case.contact for case, _ in named], [each for _, own in named for each in own]
    languages = {contact.language for contact in contacts}
    audience = Audience(
        areas=carrying.areas_of(listings),
        language=languages.pop() if len(languages) == 1 else Language.JAPANESE,
        care=any(contact.group is Group.CARE_FACILITY for contact in contacts),
        addressee="、".join(dict.fromkeys(contact.name for contact in contacts)),
    )
    return cases.subject_of_listings(caseload.history(named[0][0]), listings), audience


def to_hear(caseload: Caseload, found: Sequence[Case], also: Sequence[int] = ()) -> Named:
    """For someone who is on the line or at a link: what is open, and those of `also` that are still true."""
    every = (
        (
            case,
            [e for e in case.listings if (e.is_open or e.id in also) and e.subject(caseload.history(case))],
        )
        for case in found
    )
    return [(case, listings) for case, listings in every if listings]
