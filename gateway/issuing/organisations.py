"""What each organisation is owed, as listings in its one case."""

from collections.abc import Callable, Hashable, Iterable, Sequence

from sqlalchemy import Connection, bindparam, exists, select

from gateway.app import Gateway
from gateway.channel_kinds import CALLS, PERSONAL
from gateway.contacts import book
from gateway.contacts.contact import Contact
from gateway.followup import chasing, messages
from gateway.followup.cases import HEARD, Case, Caseload, Listing, ListState
from gateway.followup.confirmations import Via
from gateway.issuing.change import Change
from gateway.orders.history import Subject, together
from gateway.orders.owed import Kind, News
from gateway.orders.terms import Group, Mode
from gateway.outbox import priority
from gateway.outbox.batch import Turns
from gateway.outbox.delivery import may_have_arrived, split_areas
from gateway.store.tables import cases, contacts

_MOVED = "moved"
"""In place of the issuance that cancelled a listing: the organisation is no longer in its areas."""
_LIFTING_LASTS = 86400
"""Seconds after which nobody is asked any longer to confirm a lifting or a correction."""

_CASES_OF = select(cases.c.id).where(
    cases.c.mode == bindparam("mode"),
    cases.c.contact_id.in_(bindparam("ids", expanding=True))
    | ~exists().where(contacts.c.id == cases.c.contact_id),
)

# How a case is known to be a contact's, surest first. An id alone is not enough, since ids are given again.
_CLUES: Sequence[Callable[[int | None, Contact], Iterable[Hashable]]] = (
    lambda id, contact: [(id, contact.name)],
    lambda id, contact: [contact],
    lambda id, contact: [(id, address) for address in _addresses(contact)],
    lambda id, contact: [(contact.name, address) for address in _addresses(contact)],
)


def concerned(connection: Connection, change: Change) -> list[int]:
    """The ids of their contacts, in the order in which they are reached."""
    groups = list(Group)
    found = sorted(book.places_of_organisations(connection), key=lambda each: groups.index(each[1]))
    return [id for id, _, areas in found if change.concerns(split_areas(areas))]


def cases_of(connection: Connection, mode: Mode, contact_ids: Sequence[int]) -> Sequence[int]:
    """With those whose contact has left the book, or is not known yet."""
    return connection.scalars(_CASES_OF, {"mode": mode, "ids": list(contact_ids)}).all()


def reconcile(
    gateway: Gateway, connection: Connection, change: Change, ids: Sequence[int], turns: Turns
) -> Caseload:
    """These contacts, and those that have left the book. A list that is under way for one of them goes on."""
    caseload = Caseload(gateway, connection, change.now, turns)
    caseload.histories[change.mode] = change.history
    found = caseload.load(
        cases_of(connection, change.mode, ids),
        issuances=change.issuances_that_count,
        cancelled_by=change.issuances_that_count,
    )
    in_book = book.organisations_by_id(connection, ids)
    in_book = {
        id: in_book[id] for id in ids if id in in_book and (in_book[id].drill or change.mode is Mode.ACTUAL)
    }
    matched = _match(found, in_book)
    for case in found:
        if case not in matched.values():
            case.contact_id = None
            _Owing(caseload, change, case).settle(None)
    for id, contact in in_book.items():
        if case_of_contact := matched.get(id):
            case_of_contact.contact_id = id
            _Owing(caseload, change, case_of_contact).settle(contact)
        elif _Owing(caseload, change, Case(0, change.mode, id, contact)).news():
            _Owing(caseload, change, caseload.add_case(change.mode, id, contact)).settle(contact)
    return caseload


def _match(found: Sequence[Case], in_book: dict[int, Contact]) -> dict[int, Case]:
    matched: dict[int, Case] = {}
    for clues in _CLUES:
        taken = set(matched.values())
        free = {
            clue: case for case in found if case not in taken for clue in clues(case.contact_id, case.contact)
        }
        for id, contact in in_book.items() if free else ():
            case = next((free[clue] for clue in clues(id, contact) if clue in free), None)
            if case and id not in matched and case not in taken:
                matched[id] = case
                taken.add(case)
    return matched


def _addresses(contact: Contact) -> list[str]:
    return [address for channel in PERSONAL for address in contact.addresses(channel)]


class _Owing:
    def __init__(self, caseload: Caseload, change: Change, case: Case) -> None:
        self._caseload, self._change, self._case, self._history = caseload, change, case, change.history

    def settle(self, contact: Contact | None) -> None:
        """`contact` is as the book has it now. One that has left it is owed nothing new."""
        caseload, case = self._caseload, self._case
        if contact and contact != case.contact:
            self._follow_change_to(contact)
        self._cancel_what_has_lapsed()
        chasing.cancel_what_is_untrue(caseload, case)
        if contact and (news := self.news()):
            messages.write(caseload, case, [caseload.add_listing(case, self._listing(each)) for each in news])
        chasing.advance(caseload, case)

    def news(self) -> list[News]:
        change, areas, listings = self._change, self._case.contact.areas, self._case.listings
        stopped = [each.issuance_id for each in listings if each.cancelled_by in change.withdrawn]
        standing = [each for each in listings if not each.cancelled_by]
        # An update that was only sent cannot stand in for an order that has to be confirmed.
        told = self._covered_by(each for each in standing if each.is_chased or each.state in HEARD)
        sent = {each.issuance_id for each in standing}
        news = [
            each
            for each in change.owed(change.candidates(stopped), areas, told)
            if self._is_for_it(each) and (each.kind is not Kind.UPDATE or each.issuance_id not in sent)
        ]
        correction = change.correction_for(
            news, stopped, self._heard_the_mistake_for(), self._covered_by(standing)
        )
        return [*filter(self._is_for_it, correction), *news]

    def _covered_by(self, listings: Iterable[Listing]) -> Subject:
        known = self._history.announcements
        return together(
            {each.issuance_id: frozenset(split_areas(each.areas)) or known[each.issuance_id].areas}
            for each in listings
            if each.issuance_id in known
        )

    def _is_for_it(self, news: News) -> bool:
        """One with no address at all is a task, unless the sender chose only public channels."""
        channels = [name for name in PERSONAL if self._case.contact.addresses(name)] or PERSONAL
        first_word = news.kind is Kind.FIRST_WORD
        if any(self._history.goes_by(news.issuance_id, name, as_first_word=first_word) for name in channels):
            return True
        # No choice of channels drops one that had yet to confirm an order that this replaces.
        withdraws = self._history.announcements[news.issuance_id].withdraws
        replaced = (each for each in self._case.listings if each.cancelled_by == news.issuance_id)
        return first_word and any(
            e.kind == Kind.FIRST_WORD and e.issuance_id not in withdraws for e in replaced
        )

    def _heard_the_mistake_for(self) -> list[str]:
        case = self._case
        on_its_way = (
            each for row in case.deliveries if may_have_arrived(row) for each in case.listings_of(row)
        )
        told = (*on_its_way, *(each for each in case.listings if each.told or each.acknowledged_at))
        return [each.areas for each in told if each.issuance_id in self._change.withdrawn]

    def _listing(self, news: News) -> Listing:
        town, contact = self._change.town, self._case.contact
        # Nobody is woken a second time to hear that an order is over.
        rounds = {Kind.FIRST_WORD: town.profile.calls.rounds, Kind.LIFTING: 1, Kind.UPDATE: 0}[news.kind]
        return Listing(
            issuance_id=news.issuance_id,
            case_id=self._case.id,
            department=town.department(CALLS, contact.group),
            areas="、".join(news.areas),
            kind=news.kind,
            priority=priority.of_news(news, contact.group),
            level=news.level,
            rounds=rounds,
            due_at=self._change.now + town.profile.calls.confirm_within,
        )

    def _cancel_what_has_lapsed(self) -> None:
        for listing in self._case.listings:
            found = self._history.announcements.get(listing.issuance_id)
            if (
                found
                and listing.is_open
                and not found.is_order
                and found.released_at < self._change.now - _LIFTING_LASTS
            ):
                listing.state = ListState.CANCELLED

    def _follow_change_to(self, contact: Contact) -> None:
        case, before = self._case, self._case.contact
        case.contact = contact
        new_numbers = set(contact.addresses(CALLS)) - set(before.addresses(CALLS))
        # Whoever pressed the key at a number that has since been corrected may have been a stranger.
        wrong_number = new_numbers and case.answered_at_number not in contact.numbers
        for listing in [each for each in case.listings if each.subject(self._history)]:
            if listing.is_open and self._change.has_moved(
                listing.issuance_id, split_areas(listing.areas), contact.areas
            ):
                listing.state, listing.cancelled_by = ListState.CANCELLED, _MOVED
            elif wrong_number and (listing.state, listing.via) == (ListState.CONFIRMED, Via.CALL):
                listing.state, listing.rung = ListState.WAITING, ()
                listing.acknowledged_at, listing.via = None, ""
            elif new_numbers and listing.state == ListState.UNREACHED:
                listing.state, listing.tried_by_staff, listing.alerted_at = ListState.WAITING, False, None
        unconfirmed = [each for each in case.listings if each.is_open and each.subject(self._history)]
        messages.write(self._caseload, case, unconfirmed, set(_addresses(contact)) - set(_addresses(before)))
