"""Whom an issuance would reach, and when: a reconciliation that is worked out and never saved."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, func, select

from channels.base import Channel
from gateway.app import Gateway
from gateway.channel_kinds import CALLS, kind_of
from gateway.issuing import broadcasts, notice_audience, organisations
from gateway.issuing.change import Change
from gateway.issuing.preview import Reach
from gateway.issuing.proposal import Proposal
from gateway.issuing.release import announcement_of
from gateway.issuing.shelters import reports_of
from gateway.issuing.subscribers import Subscribers
from gateway.outbox import breaker, texts
from gateway.outbox.batch import Batch
from gateway.outbox.delivery import Delivery, split_areas, subject_of
from gateway.outbox.states import IS_WAITING, Purpose
from gateway.settings import channel_names
from gateway.store import orders
from gateway.store.tables import deliveries
from gateway.wording.composer import Audience

_USUAL_SECONDS_ON_A_LINE = 60


@dataclass
class _Lane:
    recipients: set[str] = field(default_factory=set)
    own: Counter[int] = field(default_factory=Counter)
    """By priority, the messages that would carry the issuance, whether new or already waiting."""
    added: Counter[bool] = field(default_factory=Counter)
    """The new ones, by whether they are for the whole town, and so perhaps long."""
    samples: dict[bool, Delivery] = field(default_factory=dict)
    waiting: Counter[int] = field(default_factory=Counter)
    """By priority, those that wait already and would still be sent."""

    @property
    def ahead(self) -> int:
        """Those that would leave before its last. Equally urgent ones take turns with its own."""
        last = max(self.own, default=-1)
        more_urgent = sum(count for rank, count in self.waiting.items() if rank < last)
        return more_urgent + min(self.waiting[last], self.own[last])


def estimate(gateway: Gateway, connection: Connection, proposal: Proposal, now: float) -> dict[str, Reach]:
    lanes: dict[str, _Lane] = defaultdict(_Lane)
    mode, announcement = proposal.request.mode, announcement_of(connection, proposal, now)
    proposed, saying = (
        ([announcement], reports_of(proposal.decision, now, announcement.sequence))
        if announcement
        else ([], [])
    )
    history = orders.history(connection, mode, proposal.decision.state, now, *proposed, saying=saying)
    change = Change(gateway.town, mode, history, now, proposal.issuance_id)
    queue = (deliveries.c.channel, deliveries.c.priority)
    for channel, rank, count in connection.execute(
        select(*queue, func.count()).where(IS_WAITING).group_by(*queue)
    ):
        lanes[channel].waiting[rank] = count
    for batch in _batches(gateway, connection, change) if announcement else ():
        for (channel, rank), count in batch.stopped.items():
            lanes[channel].waiting[rank] -= count
        for delivery, recipient in batch.added():
            if delivery.purpose == Purpose.MESSAGE:
                _count(lanes[delivery.channel], delivery, recipient, proposal.issuance_id)
    return {
        channel: _reach(gateway, change, channel, lanes[channel], _rate(gateway, connection, channel))
        for channel in channel_names()
    }


def _rate(gateway: Gateway, connection: Connection, channel: str) -> float:
    """Of the providers that would send. 0 if none would."""
    if not (providers := gateway.providers(channel)):
        return 0
    pairs = zip(providers, breaker.read(gateway, connection, channel).every, strict=True)
    rates = [_pace(adapter) for adapter, state in pairs if not state.is_down]
    return sum(rates if channel in gateway.shared else rates[:1])


def _pace(adapter: Channel[Any]) -> float:
    lines = adapter.lines()
    return float(
        min(adapter.settings.rate, lines / _USUAL_SECONDS_ON_A_LINE) if lines else adapter.settings.rate
    )


def _batches(gateway: Gateway, connection: Connection, change: Change) -> Iterator[Batch]:
    yield broadcasts.reconcile(gateway, connection, change)
    if change.issuance and change.issuance.general:
        for addressees in notice_audience.pages(connection, change):
            yield notice_audience.write(gateway, connection, change, addressees, {})
        return
    yield organisations.reconcile(
        gateway, connection, change, organisations.concerned(connection, change), {}
    ).batch
    subscribers = Subscribers(gateway, change, lambda: nullcontext(connection))
    yield from (subscribers.reconcile(connection, change, page, {}) for page in subscribers.pages())


def _count(lane: _Lane, delivery: Delivery, recipient: str, issuance_id: str) -> None:
    if delivery.channel == CALLS and recipient in lane.recipients:
        return  # A shared number is rung once.
    if delivery.issuance_id == issuance_id:
        lane.recipients.add(recipient)
        lane.own[delivery.priority] += 1
        lane.samples.setdefault(not delivery.areas, delivery)
    if delivery.due_at is not None:
        lane.added[not delivery.areas] += 1


def _reach(gateway: Gateway, change: Change, channel: str, lane: _Lane, rate: float) -> Reach:
    if not (adapter := gateway.channels.get(channel)) or not rate:
        return Reach(recipients=len(lane.recipients), by_hand=not kind_of(channel).own_page, seconds=0)
    costs = {}
    for whole_town, sample in lane.samples.items():
        subject, audience = subject_of(change.history, sample), Audience(split_areas(sample.areas))
        composer = texts.composer_for(gateway, change.history, subject, channel, audience)
        costs[whole_town] = (
            list(map(adapter.cost, composer.text(channel, audience).parts)) if composer else [1]
        )
    # What waits is not worded yet, and is taken to be as long as one part of this.
    usual = min((parts[0] for parts in costs.values()), default=1)
    own = sum(count * sum(costs.get(whole_town, [usual])) for whole_town, count in lane.added.items())
    seconds = math.ceil((own + lane.ahead * usual) / rate)
    return Reach(recipients=len(lane.recipients), by_hand=False, seconds=seconds, ahead=lane.ahead)
