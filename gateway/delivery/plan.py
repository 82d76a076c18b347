"""Who gets an issuance, and how. Making a plan writes nothing."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Subquery,
    Text,
    and_,
    case,
    cast,
    exists,
    func,
    literal,
    literal_column,
    or_,
    select,
)

from channels.base import EVERYONE
from gateway.app import Gateway
from gateway.contacts import book
from gateway.contacts.contact import ADDRESS_FIELDS, Contact
from gateway.delivery import texts
from gateway.delivery.opt_outs import everyone as everyone_opted_out
from gateway.delivery.preview import Proposal, Reach
from gateway.delivery.states import ListState, Purpose, State
from gateway.orders.terms import Action, Group, Language, Mode
from gateway.settings import channel_names
from gateway.store.tables import call_lists, deliveries, opt_outs, subscriptions
from gateway.wording.composer import Audience

GROUP_RANKS = {group: rank for rank, group in enumerate(Group)}


@dataclass(frozen=True)
class Broadcast:
    channel: str
    recipient: str
    name: str
    department: str


@dataclass(frozen=True)
class Batch:
    """The rows of `Plan.subscribers` that have this channel, language and key, and so get one text."""

    channel: str
    language: str
    key: str
    audience: Audience
    count: int


@dataclass
class Plan:
    gateway: Gateway
    proposal: Proposal
    personal_channels: list[str] = field(default_factory=list)
    broadcasts: list[Broadcast] = field(default_factory=list)
    organisations: list[tuple[Contact, Audience]] = field(default_factory=list)
    subscribers: Subquery | None = None
    """Residents and staff, left in the database since there may be 100,000: see `_subscribers`."""
    batches: list[Batch] = field(default_factory=list)
    opted_out: set[tuple[str, str]] = field(default_factory=set)

    def addresses(self, contact: Contact, channel: str) -> list[str]:
        if channel not in self.personal_channels:
            return []
        return [address for address in contact.addresses(channel) if (channel, address) not in self.opted_out]

    def reach(self) -> dict[str, Reach]:
        counts = Counter(broadcast.channel for broadcast in self.broadcasts)
        for batch in self.batches:
            counts[batch.channel] += batch.count
        for channel in self.personal_channels:
            lists = [self.addresses(contact, channel) for contact, _ in self.organisations]
            first_calls = {numbers[0] for numbers in lists if numbers}
            counts[channel] += len(first_calls) if channel == "voice" else sum(map(len, lists))
        return {channel: self._reach(channel, counts[channel]) for channel in channel_names()}

    def _reach(self, channel: str, count: int) -> Reach:
        if not (adapter := self.gateway.channels.get(channel)):
            return Reach(recipients=count, by_hand=channel != "web", seconds=0)
        cost = sum(map(adapter.cost, self.proposal.messages[channel].parts))
        return Reach(recipients=count, by_hand=False, seconds=math.ceil(count * cost / adapter.settings.rate))


def make_plan(gateway: Gateway, connection: Connection, proposal: Proposal) -> Plan:
    plan = Plan(gateway, proposal)
    if proposal.decision.duplicate:
        return plan
    named = proposal.channels
    plan.personal_channels = [channel for channel in ADDRESS_FIELDS if named is None or channel in named]
    plan.opted_out = everyone_opted_out(connection)
    audiences = _Audiences(proposal)
    source = (_Reached if proposal.mistaken else _Concerned)(plan, connection)
    plan.broadcasts = [each for each in source.broadcasts() if named is None or each.channel in named]
    if plan.personal_channels:
        plan.subscribers = source.subscribers()
        column = plan.subscribers.c
        kind = (column.channel, column.language, column["key"])
        counted = select(*kind, func.count(column.address.distinct())).group_by(*kind)
        for channel, language, key, count in connection.execute(counted).all():
            if audience := audiences.of(*source.read_key(language, key)):
                plan.batches.append(Batch(channel, language, key, audience, count))
    owed = _no_longer_chased(connection, proposal) if named is not None else set()
    for contact in source.organisations() if plan.personal_channels or owed else ():
        audience = audiences.of(contact.areas, contact.language)
        if audience and (contact.name in owed or not _left_out(contact, plan)):
            care = contact.group is Group.CARE_FACILITY
            plan.organisations.append((contact, replace(audience, care=care, addressee=contact.name)))
    return plan


def _left_out(contact: Contact, plan: Plan) -> bool:
    """By the sender's choice of channels, which is not the same as having no address."""
    if plan.proposal.channels is None:
        return False
    reachable_by = {channel for channel in ADDRESS_FIELDS if contact.addresses(channel)}
    return (reachable_by or set(ADDRESS_FIELDS)).isdisjoint(plan.personal_channels)


def _no_longer_chased(connection: Connection, proposal: Proposal) -> set[str]:
    """Those who had yet to confirm an order that this one replaces. No choice of channels drops them."""
    if not proposal.issuance_id or proposal.request.action is Action.LIFT:
        return set()
    own = call_lists.c
    cancelled = (own.state == ListState.CANCELLED, own.cancelled_by == proposal.issuance_id)
    lists = select(own.name).where(*cancelled, own.issuance_id != (proposal.request.corrects or ""))
    return set(connection.scalars(lists))


class _Audiences:
    """Reduces a contact's areas to those that the issuance speaks of, so that most contacts share a text."""

    def __init__(self, proposal: Proposal) -> None:
        notices = proposal.decision.notices
        self._told = frozenset(proposal.composer.areas)
        self._mentioned = self._told.union(a for n in notices for order in n.remaining for a in order.areas)

    def of(self, areas: tuple[str, ...], language: Language) -> Audience | None:
        if areas and self._told.isdisjoint(areas):
            return None
        return Audience(tuple(area for area in areas if area in self._mentioned), language)


def _subscribers(plan: Plan, *conditions: ColumnElement[bool], **columns: ColumnElement[Any]) -> Subquery:
    """Takes a channel, a language, a key that decides the text, an address, a name and a group's rank."""
    channel, address = columns["channel"], columns["address"]
    opted_out = exists().where(opt_outs.c.channel == channel, opt_outs.c.address == address)
    rows = select(*(column.label(name) for name, column in columns.items()))
    return rows.where(channel.in_(plan.personal_channels), ~opted_out, *conditions).subquery()


@dataclass
class _Concerned:
    """Everyone in the issuance's areas."""

    plan: Plan
    connection: Connection

    @property
    def _drill(self) -> bool:
        return self.plan.proposal.request.mode is Mode.DRILL

    def broadcasts(self) -> Iterator[Broadcast]:
        gateway, named = self.plan.gateway, self.plan.proposal.channels or ()
        town = self.plan.proposal.composer.library.town
        for channel in channel_names():
            if channel in ADDRESS_FIELDS or (self._drill and (channel not in named or channel == "web")):
                continue
            routes, adapter = town.routes(channel), gateway.channels.get(channel)
            if channel in ("vehicle", "webhook") and (routes or adapter):
                departments = dict.fromkeys(adapter.recipients() if adapter else (), town.profile.department)
                departments |= {route.means: route.department for route in routes}
                yield from (Broadcast(channel, name, name, office) for name, office in departments.items())
            elif adapter or routes or channel in ("radio", "web", *named):
                for recipient in adapter.recipients() if adapter else [EVERYONE]:
                    yield Broadcast(
                        channel, recipient, routes[0].means if routes else "", town.department(channel)
                    )

    def organisations(self) -> Iterator[Contact]:
        return (
            contact for contact in book.organisations(self.connection) if contact.drill or not self._drill
        )

    def subscribers(self) -> Subquery:
        column = subscriptions.c
        return _subscribers(
            self.plan,
            *[column.drill] * self._drill,
            channel=column.channel,
            language=column.language,
            key=column.areas,
            address=column.address,
            name=column.name,
            rank=case((column.staff, GROUP_RANKS[Group.STAFF]), else_=GROUP_RANKS[Group.RESIDENT]),
        )

    def read_key(self, language: str, key: str) -> tuple[tuple[str, ...], Language]:
        return tuple(filter(None, key.split("、"))), Language(language)


class _Reached:
    """For a correction: all whom the mistake may have reached, and all whom it kept from another notice."""

    def __init__(self, plan: Plan, connection: Connection) -> None:
        assert plan.proposal.mistaken
        self.plan, self.connection = plan, connection
        self._mistaken_id = plan.proposal.mistaken.id
        self._causes = list(filter(None, [self._mistaken_id, plan.proposal.issuance_id]))
        column = deliveries.c
        certainly_not = and_(
            column.state.in_([State.PENDING, State.FAILED, State.SUPERSEDED]),
            *(column.unknowns == 0, column.part == 0),
            # A task may have been done and not yet ticked off.
            or_(column.reason == "", column.state == State.FAILED),
        )
        self._heard = and_(column.issuance_id == self._mistaken_id, ~certainly_not)
        self._robbed = and_(
            # The literal lets a database use its index of stopped deliveries.
            column.superseded_by != literal_column("''"),
            column.superseded_by.in_(self._causes),
            column.issuance_id != self._mistaken_id,
            column.state == State.SUPERSEDED,
        )
        self._either = and_(or_(self._heard, self._robbed), column.purpose == Purpose.MESSAGE)

    def broadcasts(self) -> Iterator[Broadcast]:
        column = deliveries.c
        query = select(column.channel, column.recipient, column.name, column.department).distinct()
        for row in self.connection.execute(query.where(self._either, column.channel.not_in(ADDRESS_FIELDS))):
            yield Broadcast(*row)

    def organisations(self) -> Iterator[Contact]:
        column, own = deliveries.c, call_lists.c
        of_lists = or_(column.call_list_id.is_not(None), column.round.is_not(None))
        heard = self.connection.execute(
            select(column.call_list_id, column.recipient).where(self._heard, of_lists)
        ).all()
        told, rung = {list_id for list_id, _ in heard}, {number for list_id, number in heard if not list_id}
        robbed = and_(own.state == ListState.CANCELLED, own.cancelled_by.in_(self._causes))
        lists = self.connection.execute(
            select(call_lists).where(or_(own.issuance_id == self._mistaken_id, robbed))
        )
        yield from dict.fromkeys(
            Contact.from_json(row.contact)
            for row in lists
            if row.issuance_id != self._mistaken_id
            or row.acknowledged_at
            or row.id in told
            or not rung.isdisjoint(number for number, _ in row.steps)
        )

    def subscribers(self) -> Subquery:
        column = deliveries.c
        return _subscribers(
            self.plan,
            *(self._either, column.call_list_id.is_(None), column.round.is_(None)),
            channel=column.channel,
            language=cast(literal_column("''"), Text),
            key=cast(column.text_id, Text),
            address=column.recipient,
            name=column.name,
            rank=literal(GROUP_RANKS[Group.RESIDENT]),
        )

    def read_key(self, language: str, key: str) -> tuple[tuple[str, ...], Language]:
        """The key is the id of the text that they were sent."""
        earlier = texts.read_audience(texts.get(self.connection, int(key)).audience)
        return earlier.areas, earlier.language
