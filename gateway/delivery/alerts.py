"""Telling staff by SMS that a task waits, without flooding the phones of those who must do it."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import Connection, exists, select

from gateway.app import Gateway
from gateway.delivery.states import ListState, Purpose, State
from gateway.delivery.texts import TextWriter
from gateway.orders.terms import CHANNEL_NAMES, Mode
from gateway.store import events, tables
from gateway.store.database import AnyRow
from gateway.store.tables import call_lists, deliveries, issuances, subscriptions
from gateway.wording.composer import mark_drill, phrase

DIGEST_EVERY = 60
"""Lists that run out within this many seconds of the last alert are gathered into the next."""

_AFTER_LIVE_MESSAGES = 1000

_list = call_lists.c


def of_help(gateway: Gateway, connection: Connection, issuance_id: str, name: str, now: float) -> set[str]:
    return _alert(gateway, connection, issuance_id, "help", [name], now)


def of_channel(
    gateway: Gateway, connection: Connection, issuance_id: str, channel: str, now: float
) -> set[str]:
    """Once for each issuance and channel."""
    event = tables.events.c
    told = (event.issuance_id == issuance_id, event.kind == "handed_over", event.detail == channel)
    if connection.scalar(select(exists().where(*told))):
        return set()
    events.record(connection, events.GATEWAY, "handed_over", issuance_id, channel)
    if channel == "sms":
        return set()
    return _alert(gateway, connection, issuance_id, "channel", [CHANNEL_NAMES.get(channel, channel)], now)


def unreported(connection: Connection, now: float) -> Sequence[AnyRow]:
    lately = select(_list.issuance_id).where(
        _list.state == ListState.UNREACHED, _list.alerted_at > now - DIGEST_EVERY
    )
    query = select(_list.id, _list.issuance_id, _list.name).where(
        _list.state == ListState.UNREACHED,
        _list.alerted_at.is_(None),
        _list.issuance_id.not_in(lately.correlate(None)),
    )
    return connection.execute(query.order_by(_list.priority, _list.id)).all()


def of_unreached(gateway: Gateway, connection: Connection, now: float) -> set[str]:
    names, lanes = defaultdict(list), set()
    for call_list in unreported(connection, now):
        names[call_list.issuance_id].append(call_list.name)
    for issuance_id, unreached in names.items():
        reported = (_list.issuance_id == issuance_id, _list.state == ListState.UNREACHED)
        connection.execute(call_lists.update().where(*reported).values(alerted_at=now))
        lanes |= _alert(gateway, connection, issuance_id, "unreached", unreached, now)
    return lanes


def _alert(
    gateway: Gateway, connection: Connection, issuance_id: str, kind: str, names: list[str], now: float
) -> set[str]:
    mode = Mode(connection.scalar(select(issuances.c.mode).where(issuances.c.id == issuance_id)) or "")
    column = subscriptions.c
    query = select(column.address, column.name, column.channel, column.drill).where(column.staff == True)  # noqa: E712 - the index needs the comparison
    staff = {
        row.address: row.name
        for row in connection.execute(query)
        if row.channel == "sms" and (row.drill or mode is Mode.ACTUAL)
    }
    if not staff or "sms" not in gateway.channels:
        return set()
    writer = TextWriter(connection, issuance_id)
    words = phrase(gateway.library, "staff_alert", kind=kind, names=[name[:40] for name in names])
    text_id = writer.add_plain("sms", mark_drill(words, mode, aloud=False))
    writer.save()
    alert = {"issuance_id": issuance_id, "text_id": text_id, "channel": "sms", "purpose": Purpose.ALERT}
    alert |= {
        "priority": 0 if mode is Mode.ACTUAL else _AFTER_LIVE_MESSAGES,
        "state": State.PENDING,
        "due_at": now,
    }
    connection.execute(
        deliveries.insert(), [alert | {"recipient": number, "name": name} for number, name in staff.items()]
    )
    return {"sms"}
