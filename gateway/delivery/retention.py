"""Forgetting who was told, once the town no longer needs to know. The orders and the counts stay."""

from contextlib import suppress

from sqlalchemy import Connection, and_, exists, or_, select

from gateway.app import Gateway
from gateway.contacts.contact import ADDRESS_FIELDS, Contact
from gateway.delivery.states import AT_REST, UNCONFIRMED, ListState, State
from gateway.orders.terms import Group
from gateway.store import events, tables
from gateway.store.tables import call_lists, deliveries, issuances, texts

FORGOTTEN = "forgotten"
_NAMES_A_CONTACT = ("confirmed", "help", "unreached", "task_done", "task_retried")


def forget_expired(gateway: Gateway) -> None:
    now = gateway.clock()
    before = now - gateway.town.profile.records.keep_personal_days * 86400
    done = exists().where(tables.events.c.issuance_id == issuances.c.id, tables.events.c.kind == FORGOTTEN)
    expired = select(issuances.c.id).where(issuances.c.released_at < before, ~done)
    with gateway.database.write() as connection:
        connection.execute(tables.sessions.delete().where(tables.sessions.c.expires_at < now))
        connection.execute(
            tables.workers.delete().where(
                tables.workers.c.swept_at < now - 3600, tables.workers.c.woken_at < now - 3600
            )
        )
        # One a minute, so that an order never waits long for the write lock.
        if issuance_id := connection.scalar(expired.limit(1)):
            _forget(connection, issuance_id)
    for sheet in (gateway.home / "faxes").glob("*.pdf"):
        with suppress(FileNotFoundError):
            if sheet.stat().st_mtime < before:
                sheet.unlink()


def _forget(connection: Connection, issuance_id: str) -> None:
    column, own = deliveries.c, call_lists.c
    personal = and_(column.issuance_id == issuance_id, column.channel.in_(list(ADDRESS_FIELDS)))
    unsent = or_(column.due_at.is_not(None), column.state == State.MANUAL)
    connection.execute(deliveries.update().where(personal, unsent).values(state=State.SUPERSEDED, **AT_REST))
    connection.execute(
        deliveries.update().where(personal).values(recipient="", name="", reference="", detail="")
    )
    lists = call_lists.update().where(own.issuance_id == issuance_id)
    connection.execute(
        lists.where(own.state.in_((*UNCONFIRMED, ListState.HELP))).values(state=ListState.CANCELLED)
    )
    connection.execute(
        lists.values(name="", contact=Contact("", Group.RESIDENT).to_json(), steps=[], number=None)
    )
    blank = {"content": {"parts": [""], "titles": [""]}, "audience": {"areas": [], "language": "ja"}}
    addressed = (texts.c.issuance_id == issuance_id, texts.c.channel.in_(list(ADDRESS_FIELDS)))
    connection.execute(texts.update().where(*addressed).values(blank))
    naming = (tables.events.c.issuance_id == issuance_id, tables.events.c.kind.in_(_NAMES_A_CONTACT))
    connection.execute(tables.events.update().where(*naming).values(detail=""))
    events.record(connection, events.GATEWAY, FORGOTTEN, issuance_id)
