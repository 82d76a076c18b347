"""An organisation's one case, read from the ledger, changed in memory, and written back together."""

import base64
import secrets
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from functools import cached_property
from typing import Any

from sqlalchemy import BindParameter, Connection, Table, Text, bindparam, cast, or_, select

from gateway.app import Gateway
from gateway.contacts.contact import Contact
from gateway.orders.history import History, Subject, together
from gateway.orders.owed import Kind
from gateway.outbox import opt_outs
from gateway.outbox.batch import Batch, Turns
from gateway.outbox.delivery import SELECT, Delivery, listing_ids, split_areas
from gateway.store import events, tables
from gateway.store.database import lasting_id

_case, _listing, _delivery = tables.cases.c, tables.listings.c, tables.deliveries.c


class ListState(StrEnum):
    WAITING = "waiting"
    CONFIRMED = "confirmed"
    HELP = "help"
    UNREACHED = "unreached"  # The gateway has stopped, and a person has the task.
    CANCELLED = "cancelled"  # It is no longer true, or it was sent and is not chased.


OPEN = (ListState.WAITING, ListState.UNREACHED)
HEARD = (ListState.CONFIRMED, ListState.HELP)


@dataclass(slots=True, eq=False)
class Listing:
    """The columns are described in `store.tables`."""

    issuance_id: str
    case_id: int
    department: str
    areas: str
    kind: str
    priority: int
    level: int
    rounds: int
    due_at: float | None
    state: str = ListState.WAITING
    rung: tuple[str, ...] = ()
    told: bool = False
    tried_by_staff: bool = False
    acknowledged_at: float | None = None
    via: str = ""
    taken_by: str = ""
    alerted_at: float | None = None
    cancelled_by: str = ""
    id: int = 0

    @property
    def is_open(self) -> bool:
        return self.state in OPEN

    @property
    def is_chased(self) -> bool:
        return self.rounds > 0

    @property
    def urgency(self) -> tuple[int, int, int]:
        """Between organisations an order's level makes no difference. Within one case it does."""
        return self.priority, -self.level, self.id

    def goes_by(self, history: History, channel: str) -> bool:
        return history.goes_by(self.issuance_id, channel, as_first_word=self.kind == Kind.FIRST_WORD)

    def subject(self, history: History) -> Subject:
        """Empty once it is no longer true."""
        return history.subject([self.issuance_id], split_areas(self.areas))


@dataclass(slots=True, eq=False)
class Case:
    id: int
    mode: str
    contact_id: int | None
    contact: Contact
    answered_at_number: str = ""
    due_at: float | None = None
    listings: list[Listing] = field(default_factory=list)
    """Those that are open, those that its deliveries speak for, and any others that were asked for."""
    deliveries: list[Delivery] = field(default_factory=list)

    @property
    def open_listings(self) -> list[Listing]:
        return [listing for listing in self.listings if listing.is_open]

    def listings_of(self, delivery: Delivery) -> list[Listing]:
        ids = listing_ids(delivery)
        return [listing for listing in self.listings if listing.id in ids]


def subject_of_listings(history: History, listings: Iterable[Listing]) -> Subject:
    return together(listing.subject(history) for listing in listings)


def _among(name: str) -> BindParameter[Any]:
    return bindparam(name, expanding=True)


_WITH_NUMBER = select(_case.id).where(
    _case.mode == bindparam("mode"),
    _case.id.in_(select(_listing.case_id).where(or_(*(_listing.state == state for state in OPEN)))),
    cast(_case.contact, Text).contains(bindparam("number")),
)
_OF_LISTINGS = select(_listing.case_id).where(_listing.id.in_(_among("ids")), _listing.case_id.is_not(None))
_SPOKEN_FOR = select(_delivery.listings).where(_delivery.id.in_(_among("ids")), _delivery.listings != "")
_CASES = select(tables.cases).where(_case.id.in_(_among("ids"))).order_by(_case.id)
_DELIVERIES = SELECT.where(_delivery.id.in_(_among("ids")))
_LISTING_COLUMNS = [column.name for column in fields(Listing)]
_LISTINGS = (
    select(*(_listing[name] for name in _LISTING_COLUMNS))
    .where(_listing.case_id.in_(_among("cases")))
    .where(
        or_(
            _listing.state.in_((*OPEN, ListState.HELP)),
            _listing.id.in_(_among("ids")),
            _listing.issuance_id.in_(_among("issuances")),
            _listing.cancelled_by.in_(_among("cancelled_by")),
        )
    )
    .order_by(_listing.id)
)


def with_number(connection: Connection, mode: str, number: str) -> list[int]:
    """The ids of the open cases that may have the number. It could still be that of a fax."""
    return (
        list(connection.scalars(_WITH_NUMBER, {"mode": mode, "number": number}))
        if number.lstrip("+").isdecimal()
        else []
    )


def of_listings(connection: Connection, ids: Collection[int]) -> list[int]:
    return list(connection.scalars(_OF_LISTINGS, {"ids": list(ids)}))


def of_deliveries(connection: Connection, ids: Collection[int]) -> list[int]:
    """A call to a shared number belongs to one case, and speaks for others too."""
    rows = connection.execute(_SPOKEN_FOR, {"ids": list(ids)})
    return of_listings(connection, [id for row in rows for id in listing_ids(row)])


class Caseload:
    def __init__(
        self, gateway: Gateway, connection: Connection, now: float, turns: Turns | None = None
    ) -> None:
        self.gateway, self.connection, self.now = gateway, connection, now
        self.batch = Batch(connection, turns)
        self.cases: list[Case] = []
        self.histories: dict[str, History] = {}
        """By mode. A preview puts here what would be true after its issuance."""
        self._stored: dict[tuple[Table, int], dict[str, Any]] = {}
        self._next_ids: dict[Table, int] = {}
        self._events: dict[tuple[str, str], list[tuple[str | None, str]]] = defaultdict(list)

    @cached_property
    def opted_out(self) -> set[tuple[str, str]]:
        return opt_outs.everyone(self.connection)

    def history(self, case: Case) -> History:
        if case.mode not in self.histories:
            self.histories[case.mode] = self.gateway.history(self.connection, case.mode)
        return self.histories[case.mode]

    def load(
        self,
        case_ids: Collection[int],
        *,
        listings: Collection[int] = (),
        issuances: Collection[str] = (),
        cancelled_by: Collection[str] = (),
    ) -> list[Case]:
        """The keywords ask for listings that may be closed: by id, by issuance, or by what ended them."""
        run = self.connection.execute
        rows = run(_CASES, {"ids": list(case_ids)}).all() if case_ids else []
        if not rows:
            return []
        ids = [id for row in rows for id in row.delivery_ids]
        deliveries = {row.id: Delivery(*row) for row in run(_DELIVERIES, {"ids": ids})}
        cases = {
            row.id: Case(
                *(row.id, row.mode, row.contact_id, Contact.from_json(row.contact), row.answered_at_number),
                due_at=row.due_at,
                deliveries=[deliveries[id] for id in row.delivery_ids],
            )
            for row in rows
        }
        named = {id for delivery in deliveries.values() for id in listing_ids(delivery)}.union(listings)
        wanted = {"cases": cases, "ids": named, "issuances": issuances, "cancelled_by": cancelled_by}
        for row in run(_LISTINGS, {name: list(values) for name, values in wanted.items()}):
            listing = Listing(*row)
            listing.rung = tuple(listing.rung)
            cases[listing.case_id].listings.append(listing)
            self._stored[tables.listings, listing.id] = _listing_columns(listing)
        for case in cases.values():
            self._stored[tables.cases, case.id] = _case_columns(case)
        self.cases += cases.values()
        return list(cases.values())

    def load_for(self, listing_ids: Collection[int]) -> list[Case]:
        """The cases that these belong to, with these whether they are open or not."""
        return self.load(of_listings(self.connection, listing_ids), listings=listing_ids)

    def add_case(self, mode: str, contact_id: int, contact: Contact) -> Case:
        self.cases.append(Case(self._new_id(tables.cases), mode, contact_id, contact))
        return self.cases[-1]

    def add_listing(self, case: Case, listing: Listing) -> Listing:
        """It takes the place of one for the same issuance that was cancelled, or that was not chased."""
        for index, old in enumerate(case.listings):
            is_spent = old.cancelled_by or not (old.is_chased or old.state in HEARD)
            # A call under way may name the old one, and its key must not confirm other areas.
            if (old.issuance_id, old.areas) == (listing.issuance_id, listing.areas) and is_spent:
                listing.id, listing.told = old.id, old.told
                case.listings[index] = listing
                return listing
        listing.id = self._new_id(tables.listings)
        case.listings.append(listing)
        return listing

    def note(self, case: Case, listing: Listing, kind: str, actor: str = events.GATEWAY) -> None:
        """On the timeline."""
        self._events[actor, kind].append((listing.issuance_id, case.contact.name))

    def save(self) -> set[str]:
        """Returns the lanes that now have work."""
        self._write(tables.cases, [(case, _case_columns(case)) for case in self.cases])
        self._write(tables.listings, [(c, _listing_columns(each)) for c in self.cases for each in c.listings])
        for case in self.cases:
            stored = self._stored.get((tables.cases, case.id))
            if stored and stored["contact"] != case.contact:
                unsettled = tables.listings.update().where(
                    _listing.case_id == case.id, _listing.state.in_(OPEN)
                )
                self.connection.execute(unsettled.values(_copy_of(case.contact)))
        for (actor, kind), about in self._events.items():
            events.record_each(self.connection, actor, kind, about)
        return self.batch.save()

    def _write(self, table: Table, rows: Sequence[tuple[Case, dict[str, Any]]]) -> None:
        new: list[dict[str, Any]] = []
        changed: list[dict[str, Any]] = []
        for case, columns in rows:
            if (stored := self._stored.get((table, columns["id"]))) == columns:
                continue
            if table is tables.cases:
                columns = columns | {"contact": case.contact.to_json()}
            elif not stored:
                columns = columns | _copy_of(case.contact) | {"token": _new_token()}
            if stored:
                changed.append(columns | {"row_id": columns["id"]})
            else:
                new.append(columns)
        if new:
            self.connection.execute(table.insert(), new)
        if changed:
            self.connection.execute(table.update().where(table.c.id == bindparam("row_id")), changed)

    def _new_id(self, table: Table) -> int:
        id = self._next_ids.get(table) or lasting_id(self.connection, table)
        self._next_ids[table] = id + 1
        return id


def _case_columns(case: Case) -> dict[str, Any]:
    names = ("id", "mode", "contact_id", "contact", "answered_at_number", "due_at")
    return {name: getattr(case, name) for name in names} | {
        "delivery_ids": [each.id for each in case.deliveries]
    }


def _listing_columns(listing: Listing) -> dict[str, Any]:
    return {name: getattr(listing, name) for name in _LISTING_COLUMNS}


def _copy_of(contact: Contact) -> dict[str, Any]:
    """A report names an organisation as it was then."""
    return {"name": contact.name, "contact": contact.to_json()}


def _new_token() -> str:
    return base64.b32encode(secrets.token_bytes(15)).decode().lower()
