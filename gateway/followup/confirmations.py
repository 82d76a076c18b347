"""A person has confirmed or asked for help: by a key, by a link, or to a member of staff."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from sqlalchemy import Connection, exists, select

from gateway.app import Gateway
from gateway.followup import alerts, carrying, cases, chasing, one_task
from gateway.followup.cases import HEARD, Case, Caseload, Listing, ListState
from gateway.orders.history import History
from gateway.outbox import transitions
from gateway.outbox.batch import Batch
from gateway.outbox.delivery import Delivery, split_areas
from gateway.outbox.states import IS_TASK, DeliveryState, Purpose, Reason
from gateway.problems import ConflictError, NotFoundError
from gateway.store import events, tables
from gateway.store.database import AnyRow

_listing, _delivery = tables.listings.c, tables.deliveries.c


class Answer(StrEnum):
    CONFIRMED = "confirmed"
    HELP = "help"


class Via(StrEnum):
    CALL = "call"
    RING_BACK = "ring_back"
    LINK = "link"
    STAFF = "staff"


KEYS = {"1": Answer.CONFIRMED, "2": Answer.HELP}


@dataclass(frozen=True)
class _Reply:
    answer: Answer
    via: Via
    taken_by: str = ""
    number: str = ""


def get(connection: Connection, *, listing_id: int | None = None, token: str | None = None) -> AnyRow:
    wanted = _listing.id == listing_id if token is None else _listing.token == token.replace("\0", " ")
    if not (listing := connection.execute(select(tables.listings).where(wanted)).first()):
        raise NotFoundError("There is no such confirmation.", "確認の対象が見つかりません。")
    return listing


def answer_for(
    gateway: Gateway, listing_id: int, answer: Answer, via: Via, taken_by: str = "", also: Sequence[int] = ()
) -> None:
    """For one organisation. `also` are its other listings that were shown beside this one."""
    with gateway.database.write() as connection:
        get(connection, listing_id=listing_id)
        caseload = Caseload(gateway, connection, gateway.clock())
        caseload.load(cases.of_listings(connection, [listing_id]), listings=[listing_id, *also])
        lanes = _answer(caseload, [listing_id, *also], _Reply(answer, via, taken_by))
    gateway.wake(lanes)


def answer_ring_back(
    gateway: Gateway, connection: Connection, heard: Sequence[int], answer: Answer, caller: str
) -> set[str]:
    """Like the next, it returns the lanes that now have work."""
    caseload = Caseload(gateway, connection, gateway.clock())
    caseload.load_for(heard)
    return _answer(caseload, heard, _Reply(answer, Via.RING_BACK, number=caller))


def answer_call(
    gateway: Gateway, connection: Connection, call: AnyRow, heard: Sequence[int], answer: Answer
) -> set[str]:
    """A key was pressed. It speaks for every organisation that the call named."""
    now = gateway.clock()
    transitions.note_key_press(connection, call, now, gateway.town.profile.calls.call_timeout)
    if call.case_id:
        caseload = Caseload(gateway, connection, now)
        caseload.load_for(heard)
        return _answer(caseload, heard, _Reply(answer, Via.CALL, number=call.recipient))
    if answer is Answer.HELP and call.purpose == Purpose.MESSAGE:
        return _help_a_resident(gateway, connection, call)
    return set()


def reopen(gateway: Gateway, listing_id: int, actor: str) -> None:
    """Take back a confirmation that staff recorded for the wrong organisation. It becomes a task."""
    with gateway.database.write() as connection:
        wrong = get(connection, listing_id=listing_id)
        if (wrong.state, wrong.via) != (ListState.CONFIRMED, Via.STAFF) or not wrong.case_id:
            raise ConflictError(
                "Only a confirmation that staff recorded can be taken back.",
                "取り消せるのは、職員が記録した確認だけです。",
            )
        at_one_click = (_listing.case_id == wrong.case_id, _listing.acknowledged_at == wrong.acknowledged_at)
        ids = list(connection.scalars(select(_listing.id).where(*at_one_click, _listing.via == Via.STAFF)))
        caseload = Caseload(gateway, connection, gateway.clock())
        [case] = caseload.load_for(ids)
        for listing in [each for each in case.listings if each.id in ids]:
            listing.state = ListState.UNREACHED if listing.is_chased else ListState.WAITING
            listing.acknowledged_at, listing.via, listing.taken_by = None, "", ""
            listing.tried_by_staff = False
            transitions.take_back_acknowledgement(connection, case.id, listing.id)
            caseload.note(case, listing, "reopened", actor)
        chasing.advance(caseload, case)
        lanes = chasing.save(caseload)
    gateway.wake(lanes)


def _answer(caseload: Caseload, heard: Sequence[int], reply: _Reply) -> set[str]:
    """Nobody confirms what is over. Where all of it is, a request for help is still never dropped."""
    named = [(case, [each for each in case.listings if each.id in heard]) for case in caseload.cases]
    true = [(case, [each for each in own if each.subject(caseload.history(case))]) for case, own in named]
    all_over = not any(listings for _, listings in true)
    asking_for_help = []
    for case, listings in (
        named if all_over and (reply.answer is Answer.HELP or reply.via is Via.STAFF) else true
    ):
        if listings and _settle(caseload, case, [*listings, *_restated_by(caseload, case, listings)], reply):
            asking_for_help.append((listings[0].issuance_id, case))
        chasing.advance(caseload, case)
    lanes = chasing.save(caseload)
    for issuance_id, case in asking_for_help:
        lanes |= alerts.of_help(caseload.gateway, caseload.connection, issuance_id, case.contact.name)
    return lanes


def _restated_by(caseload: Caseload, case: Case, heard: Sequence[Listing]) -> list[Listing]:
    """An update names the order that it adds to, so to confirm it is to confirm that order."""
    history = caseload.history(case)

    def restates(later: Listing, earlier: Listing) -> bool:
        new, old = later.subject(history), earlier.subject(history)
        if not (new and old):
            return False
        update, order = (history.announcements[each.issuance_id] for each in (later, earlier))
        follows = (
            (update.is_order or update.is_reminder) and order.is_order and update.sequence > order.sequence
        )
        if not (follows and old[order.id] <= new[update.id]):
            return False
        return all(
            history.hazards_in(order, area) <= history.hazards_in(update, area) for area in old[order.id]
        )

    others = (each for each in case.listings if each.is_open and each not in heard)
    return [each for each in others if any(restates(later, each) for later in heard)]


def _settle(caseload: Caseload, case: Case, listings: Sequence[Listing], reply: _Reply) -> bool:
    """Returns whether this is a new request for help."""
    # The number was corrected during the call, so it may be a stranger's.
    if (
        reply.via is Via.CALL
        and reply.answer is Answer.CONFIRMED
        and reply.number not in case.contact.numbers
    ):
        return False
    # Only the member of staff who finishes its task ends a request for help.
    if not (listings := [each for each in listings if each.state not in (reply.answer, ListState.HELP)]):
        return False
    for listing in listings:
        listing.state, listing.via, listing.taken_by = reply.answer, reply.via, reply.taken_by
        listing.acknowledged_at = listing.acknowledged_at or caseload.now
        _narrow_to_what_was_heard(caseload.history(case), listing)
        caseload.note(case, listing, reply.answer, reply.taken_by or reply.via)
    case.answered_at_number = reply.number or case.answered_at_number
    if reply.via is Via.LINK:
        transitions.note_link_used(caseload.connection, case.id, [each.id for each in listings], caseload.now)
    tasks = [each for each in case.deliveries if each.state == DeliveryState.MANUAL]
    for task in tasks if reply.taken_by else ():
        if task.purpose != Purpose.HELP and all(each.state in HEARD for each in case.listings_of(task)):
            transitions.finish(
                caseload.connection, [task.id], reply.taken_by, caseload.now, acknowledged_at=caseload.now
            )
            carrying.let_go(case, task)
    if reply.answer is not Answer.HELP:
        return False
    if not any(task.purpose == Purpose.HELP for task in tasks):
        task = one_task.draft(case, carrying.most_urgent(listings), Purpose.HELP, reply.number)
        carrying.speak_for(caseload, carrying.add(caseload, case, task), listings)
    return True


def _narrow_to_what_was_heard(history: History, listing: Listing) -> None:
    """If the order comes back in its other areas, they are owed that."""
    if heard := listing.subject(history).get(listing.issuance_id):
        listed = history.announcements[listing.issuance_id].areas
        if heard != listed.intersection(split_areas(listing.areas) or listed):
            listing.areas = "、".join(sorted(heard))


def _help_a_resident(gateway: Gateway, connection: Connection, call: AnyRow) -> set[str]:
    same = (
        _delivery.channel == call.channel,
        _delivery.recipient == call.recipient,
        _delivery.mode == call.mode,
    )
    if connection.scalar(select(exists().where(*same, IS_TASK, _delivery.purpose == Purpose.HELP))):
        return set()
    batch = Batch(connection)
    caller = (
        call.issuance_id,
        call.mode,
        call.channel,
        call.priority,
        call.recipient,
        call.name,
        call.department,
    )
    batch.add(Delivery(*caller, purpose=Purpose.HELP, areas=call.areas).as_task(Reason.HELP))
    batch.save()
    events.record(connection, Via.CALL, "resident_help", call.issuance_id, call.name)
    return alerts.of_help(gateway, connection, call.issuance_id, call.name)
