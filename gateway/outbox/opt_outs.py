"""Addresses that asked for no more. They are kept apart from the contacts, so that no import undoes one."""

from sqlalchemy import Connection, select

from gateway.store.database import upsert
from gateway.store.tables import opt_outs


def remember(connection: Connection, channel: str, address: str, now: float) -> None:
    upsert(connection, opt_outs, channel=channel, address=address, at=now)


def forget(connection: Connection, channel: str, address: str) -> None:
    connection.execute(opt_outs.delete().where(opt_outs.c.channel == channel, opt_outs.c.address == address))


def everyone(connection: Connection) -> set[tuple[str, str]]:
    """Each channel and address."""
    return {
        (channel, address)
        for channel, address in connection.execute(select(opt_outs.c.channel, opt_outs.c.address))
    }
