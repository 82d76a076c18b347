"""Writing a plan to the ledger, as texts, deliveries and call lists."""

import base64
import secrets
from collections import defaultdict
from dataclasses import replace
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Double,
    MetaData,
    Subquery,
    Table,
    Text,
    func,
    literal,
    select,
)

from gateway.app import Gateway
from gateway.contacts.contact import Contact
from gateway.delivery.plan import GROUP_RANKS, Broadcast, Plan
from gateway.delivery.preview import Proposal
from gateway.delivery.states import ListState, Reason, State
from gateway.delivery.texts import TextWriter
from gateway.orders import rules
from gateway.orders.terms import Action, Group
from gateway.store.database import next_id
from gateway.store.tables import call_lists, deliveries
from gateway.wording.composer import Audience

# Joined with the subscribers, so that one statement addresses them all, however many texts they get.
_batches = Table(
    "batches",
    MetaData(),
    *(Column(name, Text, primary_key=True) for name in ("channel", "language", "key")),
    *(Column(name, Text) for name in ("department", "state", "reason")),
    Column("text_id", BigInteger),
    Column("due_at", Double),
    prefixes=["TEMPORARY"],
)


def first_state(gateway: Gateway, channel: str, due_at: float) -> dict[str, Any]:
    """How a new delivery starts: due, or at once a task if its channel has no provider."""
    # The radio's lane makes the audio whether or not there is a link to hand it to.
    if channel in gateway.channels or channel == "radio":
        return {"state": State.PENDING, "due_at": due_at, "reason": ""}
    reason = Reason.BY_HAND if channel == "vehicle" else Reason.CHANNEL_OFF
    return {"state": State.MANUAL, "due_at": None, "reason": reason}


def enqueue(gateway: Gateway, connection: Connection, proposal: Proposal, plan: Plan, now: float) -> set[str]:
    """Returns the lanes that now have work."""
    writer = _Writer(gateway, connection, proposal, plan, now)
    for broadcast in plan.broadcasts:
        writer.add_broadcast(broadcast)
    writer.add_organisations()
    if plan.subscribers is not None and plan.batches:
        writer.add_subscribers(plan.subscribers)
    return writer.save()


class _Writer:
    def __init__(
        self, gateway: Gateway, connection: Connection, proposal: Proposal, plan: Plan, now: float
    ) -> None:
        self.gateway, self.connection, self.plan, self.now = gateway, connection, plan, now
        self.issuance_id, self.composer = proposal.issuance_id, proposal.composer
        self.town = self.composer.library.town
        self.urgency = 100 * min(map(rules.urgency, self.composer.notices))
        self.texts = TextWriter(connection, self.issuance_id)
        self.rows: list[dict[str, Any]] = []
        self.lists: list[dict[str, Any]] = []
        self.lanes: set[str] = set()

    def add_broadcast(self, broadcast: Broadcast) -> None:
        channel, adapter = broadcast.channel, self.gateway.channels.get(broadcast.channel)
        text_id = self.texts.add(self.composer, channel, Audience())
        row = self._add(
            channel, text_id, broadcast.recipient, broadcast.name, broadcast.department, self.urgency
        )
        if channel == "web":
            row |= {"state": State.DELIVERED, "reason": "", "sent_at": self.now}
        elif adapter and broadcast.recipient not in adapter.recipients():
            row |= {"state": State.MANUAL, "reason": Reason.CHANNEL_OFF, "due_at": None}

    def add_organisations(self) -> None:
        organisations = sorted(self.plan.organisations, key=lambda pair: GROUP_RANKS[pair[0].group])
        sharing = defaultdict(list)
        for contact, audience in organisations:
            for number in self.plan.addresses(contact, "voice"):
                sharing[number].append(audience)
        shared_texts = {
            number: self.texts.add(self.composer, "voice", *audiences)
            for number, audiences in sharing.items()
            if len(audiences) > 1
        }
        rung: set[str] = set()
        for list_id, (contact, audience) in enumerate(organisations, next_id(self.connection, call_lists)):
            self._add_organisation(list_id, contact, audience, shared_texts, rung)

    def _add_organisation(
        self, list_id: int, contact: Contact, audience: Audience, shared_texts: dict[str, int], rung: set[str]
    ) -> None:
        calls, public_url = self.town.profile.calls, self.gateway.settings.public_url
        token = base64.b32encode(secrets.token_bytes(15)).decode().lower()
        department, priority = (
            self.town.department("voice", contact.group),
            self.urgency + GROUP_RANKS[contact.group],
        )
        linked = replace(audience, link=f"{public_url}/c/{token}") if public_url else audience
        written_to = False
        for channel in ("sms", "fax", "email"):
            if addresses := self.plan.addresses(contact, channel):
                text_id, written_to = self.texts.add(self.composer, channel, linked), True
                for address in addresses:
                    self._add(channel, text_id, address, contact.name, department, priority)[
                        "call_list_id"
                    ] = list_id
        script_id = self.texts.add(self.composer, "voice", audience)
        steps = [(n, shared_texts.get(n, script_id)) for n in self.plan.addresses(contact, "voice")]
        if steps and steps[0][0] not in rung:
            rung.add(steps[0][0])
            self._add("voice", steps[0][1], steps[0][0], contact.name, department, priority)["round"] = 1
        # With no public address, no key press and no link can come back, so there is nothing to wait for.
        wait = calls.confirm_within if written_to and public_url else 0
        self.lists.append(
            {
                "id": list_id,
                "issuance_id": self.issuance_id,
                "token": token,
                "name": contact.name,
                "department": department,
                "contact": contact.to_json(),
                "text_id": script_id,
                "priority": priority,
                "state": ListState.WAITING,
                "steps": steps,
                # Nobody is woken a second time to hear that an order is over.
                "rounds": 1 if self.composer.notices[0].action is Action.LIFT else calls.rounds,
                "number": steps[0][0] if steps else None,
                "round": 1,
                "due_at": None if steps and public_url else self.now + wait * (not steps),
            }
        )

    def add_subscribers(self, subscribers: Subquery) -> None:
        text_ids: dict[object, int] = {}
        batches = []
        for batch in self.plan.batches:
            # An address that is listed twice gets the same words only once.
            words = self.composer.text(batch.channel, batch.audience).parts
            alike = (batch.channel, words, self.composer.areas_for(batch.audience))
            if alike not in text_ids:
                text_ids[alike] = self.texts.add(self.composer, batch.channel, batch.audience)
            department = self.town.department(batch.channel, Group.RESIDENT)
            row: dict[str, Any] = {"channel": batch.channel, "language": batch.language, "key": batch.key}
            row |= first_state(self.gateway, batch.channel, self.now)
            batches.append(row | {"text_id": text_ids[alike], "department": department})
        self.lanes |= {str(row["channel"]) for row in batches if row["due_at"]}
        own, theirs = _batches.c, subscribers.c
        copied = (own.text_id, own.channel, own.department, own.state, own.reason, own.due_at)
        rows = (
            select(
                *copied,
                theirs.address,
                func.min(theirs.name),
                func.min(theirs.rank) + self.urgency,
                literal(self.issuance_id),
            )
            .where(*(own[name] == theirs[name] for name in ("channel", "language", "key")))
            .group_by(*copied, theirs.address)
        )
        names = [*(column.name for column in copied), "recipient", "name", "priority", "issuance_id"]
        _batches.create(self.connection)
        self.connection.execute(_batches.insert(), batches)
        self.connection.execute(deliveries.insert().from_select(names, rows))
        _batches.drop(self.connection)

    def save(self) -> set[str]:
        self.texts.save()
        for table, rows in ((call_lists, self.lists), (deliveries, self.rows)):
            if rows:
                self.connection.execute(table.insert(), rows)
        return self.lanes | {row["channel"] for row in self.rows if row["due_at"]}

    def _add(
        self, channel: str, text_id: int, recipient: str, name: str, department: str, priority: int
    ) -> dict[str, Any]:
        row = {
            "issuance_id": self.issuance_id,
            "text_id": text_id,
            "channel": channel,
            "recipient": recipient,
            "name": name,
            "department": department,
            "priority": priority,
            **dict.fromkeys(("call_list_id", "round", "sent_at")),
            **first_state(self.gateway, channel, self.now),
        }
        self.rows.append(row)
        return row
