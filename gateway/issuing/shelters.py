"""What a release says of shelters, kept in its own commit."""

from sqlalchemy import Connection

from gateway.issuing.proposal import Proposal
from gateway.orders.history import Announcement
from gateway.orders.shelters import Report, Source, said_by
from gateway.orders.terms import Action, ShelterState, Topic
from gateway.store import shelters
from gateway.wording.library import PLACEHOLDER


def record(connection: Connection, proposal: Proposal, announcement: Announcement, actor: str) -> None:
    if announcement.withdraws:
        shelters.withdraw(connection, announcement.withdraws)
    said = reports_of(proposal, announcement, actor)
    shelters.record(connection, proposal.request.mode, said, issuance_id=announcement.id)


def reports_of(proposal: Proposal, announcement: Announcement, actor: str = "") -> list[Report]:
    request, town = proposal.request, proposal.composer.library.town
    if request.topic is Topic.SHELTERS:
        names = (town.shelter_name(name) for name in request.shelters if not PLACEHOLDER.search(name))
        source, states = Source.NOTICE, dict.fromkeys(names, request.shelter_state or ShelterState.OPEN)
    else:
        source = Source.LIFTING if request.action is Action.LIFT else Source.ORDER
        states = said_by(proposal.decision.entries)
    at, sequence = announcement.released_at, announcement.sequence
    return [Report(name, source, state, at, sequence, actor) for name, state in states.items()]
