"""What an issuance says of shelters: how it would leave them, and the record in its release's commit."""

from sqlalchemy import Connection

from gateway.orders.general_notice import GeneralNotice
from gateway.orders.history import Announcement, History
from gateway.orders.issuance import Issuance
from gateway.orders.rules import Decision
from gateway.orders.shelters import Report, Shelters, Source, said_by
from gateway.orders.terms import Action
from gateway.store import orders, shelters


def record(connection: Connection, decision: Decision, announcement: Announcement, actor: str) -> None:
    if announcement.withdraws:
        shelters.withdraw(connection, announcement.withdraws)
    said = reports_of(decision, announcement.released_at, announcement.sequence, actor)
    shelters.record(connection, decision.notices[0].mode, said, issuance_id=announcement.id)


def reports_of(decision: Decision, at: float, sequence: int, actor: str = "") -> list[Report]:
    first = decision.notices[0]
    if isinstance(first, GeneralNotice) and first.action is Action.NOTICE and first.shelter_state:
        source, states = Source.NOTICE, dict.fromkeys(first.shelters, first.shelter_state)
    else:
        source = Source.LIFTING if first.action is Action.LIFT else Source.ORDER
        states = said_by(decision.entries)
    return [Report(name, source, state, at, sequence, actor) for name, state in states.items()]


def after(
    connection: Connection,
    history: History,
    decision: Decision,
    issuance_id: str,
    mistaken: Issuance | None,
    now: float,
) -> Shelters:
    """As they would stand once it was released."""
    mode, sequence = decision.notices[0].mode, orders.latest_sequence(connection) + 1
    withdrawn: frozenset[str] = frozenset()
    if mistaken:  # It may bring back orders that the history no longer holds.
        history = orders.history(connection, mode, decision.state, now)
        withdrawn = orders.withdrawn_with(connection, [mistaken.id])[mistaken.id]
    reports = [*shelters.reports(connection, mode, without=withdrawn), *reports_of(decision, now, sequence)]
    return Shelters(decision.state, {**history.releases, issuance_id: (sequence, now)}, reports, now)
