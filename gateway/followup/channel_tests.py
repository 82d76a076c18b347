"""What comes back of a test message. Whoever sent it may be another process, and reads it from the ledger."""

import secrets
from typing import Any

from sqlalchemy import select

from channels.base import Progress, Receipt
from gateway.app import Gateway
from gateway.problems import NotFoundError
from gateway.store import events
from gateway.store.database import AnyRow
from gateway.store.tables import channel_tests

_KEPT_FOR = 86400

_test = channel_tests.c


def begin(gateway: Gateway, channel: str, actor: str) -> str:
    test_id, now = secrets.token_hex(16), gateway.clock()
    with gateway.database.write() as connection:
        connection.execute(channel_tests.delete().where(_test.at < now - _KEPT_FOR))
        connection.execute(channel_tests.insert().values(id=test_id, channel=channel, at=now))
        events.record(connection, actor, "channel_tested", detail=channel)
    return test_id


def get(gateway: Gateway, channel: str, test_id: str) -> AnyRow:
    wanted = (_test.id == test_id.replace("\0", " "), _test.channel == channel.replace("\0", " "))
    with gateway.database.read() as connection:
        if not (test := connection.execute(select(channel_tests).where(*wanted)).first()):
            raise NotFoundError("There is no such test.")
    return test


def note_receipt(gateway: Gateway, test_id: str, receipt: Receipt) -> None:
    """Receipts come out of order, and one that says `under way` must not undo the last."""
    values = {"progress": receipt.progress, "detail": gateway.redact(receipt.detail)[:300]}
    _set(gateway, test_id, values, _test.progress.in_(("", Progress.UNDER_WAY)))


def note_key(gateway: Gateway, test_id: str, key: str) -> None:
    _set(gateway, test_id, {"key": key[:1]})


def note_forgery(gateway: Gateway, test_id: str) -> None:
    """Only the provider knows the test's address, so the fault is in the gateway's own settings."""
    _set(gateway, test_id, {"forged": True})


def _set(gateway: Gateway, test_id: str, values: dict[str, Any], *conditions: Any) -> None:
    with gateway.database.write() as connection:
        connection.execute(channel_tests.update().where(_test.id == test_id, *conditions).values(values))
