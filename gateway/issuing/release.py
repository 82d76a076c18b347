"""Putting an issuance into effect: one short commit, and then the deliveries of each contact."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from sqlalchemy import Connection, select

from gateway.app import Gateway
from gateway.followup import alerts
from gateway.issuing import broadcasts, notice_endings, reconcile, shelters
from gateway.issuing.change import Change
from gateway.issuing.proposal import Proposal
from gateway.orders.history import Announcement
from gateway.orders.issuance import IssuanceState
from gateway.orders.notice import Standing
from gateway.orders.terms import Action, Mode
from gateway.outbox import breaker, giving_way, staleness
from gateway.problems import UnavailableError
from gateway.public import cap
from gateway.store import events, issuances, orders, tables
from gateway.wording.zones import without_part


@dataclass(frozen=True)
class Released:
    lanes: set[str]
    reconciliation: int
    may_end_notices: bool

    def carry_out(self, gateway: Gateway) -> None:
        """After the commit. If this process dies first, a sweeper does it."""
        reconcile.finish(gateway, self.reconciliation, self.lanes)
        if self.may_end_notices:
            with suppress(UnavailableError):
                gateway.wake(notice_endings.clear_those_ended(gateway))


def release(gateway: Gateway, connection: Connection, proposal: Proposal, actor: str, now: float) -> Released:
    """The stages, in their order, inside the caller's transaction."""
    issuance_id, mode, mistaken = proposal.issuance_id, proposal.request.mode, proposal.mistaken
    announcement = announcement_of(connection, proposal, now)
    before = gateway.history(connection, mode).state.standings()
    if announcement and announcement.is_order and mode is Mode.ACTUAL:
        notice_endings.end_tests(connection, gateway.history(connection, mode))
    orders.record(connection, mode, proposal.decision.entries)
    if announcement:
        shelters.record(connection, proposal.decision, announcement, actor)
    if mistaken:
        orders.withdraw(connection, mistaken.id)
        notice_endings.end(connection, mistaken.id)
        issuances.update(connection, mistaken.id, state=IssuanceState.WITHDRAWN, corrected_by=issuance_id)
        events.record(connection, actor, "withdrawn", mistaken.id, issuance_id)
        if mistaken.released_at is None:
            alerts.drop_those_of_draft(connection, mistaken.id)
    issuances.update(
        connection,
        issuance_id,
        state=IssuanceState.RELEASED,
        sequence=orders.latest_sequence(connection) + 1,
        known_areas=sorted(announcement.known_areas) if announcement else None,
        current_until=announcement.general.current_until(now)
        if announcement and announcement.general
        else None,
        released_at=now,
        released_by=actor,
    )
    change = Change(gateway.town, mode, gateway.history(connection, mode), now, issuance_id)
    lanes = broadcasts.reconcile(gateway, connection, change).save()
    lanes |= staleness.retract(gateway, connection, mode, now)
    if announcement and announcement.is_order:
        lanes |= giving_way.clear_the_lines(gateway, connection, announcement, now)
    breaker.try_at_once(connection)
    if announcement and mode is Mode.ACTUAL:
        _publish_cap(gateway, connection, proposal, before, now)
    events.record(connection, actor, "released", issuance_id)
    if proposal.request.force:
        events.record(connection, actor, "forced", issuance_id)
    return Released(
        lanes, reconcile.request(connection, now, issuance_id), bool(announcement and announcement.general)
    )


def announcement_of(connection: Connection, proposal: Proposal, now: float) -> Announcement | None:
    """What its release would add to the history. None for a duplicate, or the correction of a draft."""
    request, mistaken, town = proposal.request, proposal.mistaken, proposal.composer.library.town
    if proposal.decision.duplicate or (mistaken and mistaken.released_at is None):
        return None
    withdraws: frozenset[str] = frozenset()
    named = [without_part(name, town) for name in request.areas or ()]
    if mistaken:
        withdraws = orders.withdrawn_with(connection, [mistaken.id])[mistaken.id]
        column = tables.issuances.c
        known = connection.scalar(select(column.known_areas).where(column.id == mistaken.id)) or ()
    elif request.action is Action.REMIND:
        whole_town = set(town.area_names).issubset(proposal.decision.areas(Action.REMIND))
        known = town.area_names if whole_town else ()
    elif request.except_areas or (named and len(town.resolve_areas(named)) < len(town.areas)):
        known = ()
    else:
        own = {area for notice in proposal.decision.notices for area in notice.areas}
        # If it names an area by an old name, any area that it leaves out may be that one.
        known = town.area_names if own.issubset(town.area_names) else own
    return Announcement(
        *(proposal.issuance_id, orders.latest_sequence(connection) + 1, now, proposal.decision.notices),
        *(proposal.channels, proposal.composer.edits, frozenset(known), withdraws),
    )


def _publish_cap(
    gateway: Gateway, connection: Connection, proposal: Proposal, before: Sequence[Standing], now: float
) -> None:
    issuance_id, withdrawn_id = proposal.issuance_id, proposal.mistaken.id if proposal.mistaken else None
    public_url, history = gateway.settings.public_url, gateway.history(connection, Mode.ACTUAL)
    with cap.faults_logged(issuance_id):
        if not proposal.decision.notices[0].topic:
            cap.publish(connection, proposal.composer, issuance_id, withdrawn_id, public_url, now, before)
        cap.restate_those_that_misdirect(connection, gateway.library, history, public_url, now)
