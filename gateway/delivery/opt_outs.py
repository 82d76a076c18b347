"""Addresses that asked for no more. They are kept apart from the contacts, so that no import undoes one."""

from sqlalchemy import Connection, select

from gateway.app import Gateway
from gateway.store.database import upsert
from gateway.store.tables import opt_outs


def choose(gateway: Gateway, channel: str, address: str, *, receives: bool) -> None:
    with gateway.database.write() as connection:
        if receives:
            connection.execute(
                opt_outs.delete().where(opt_outs.c.channel == channel, opt_outs.c.address == address)
            )
        else:
            remember(connection, channel, address, gateway.clock())


def remember(connection: Connection, channel: str, address: str, now: float) -> None:
    upsert(connection, opt_outs, channel=channel, address=address, at=now)


def everyone(connection: Connection) -> set[tuple[str, str]]:
    """Each channel and address."""
    return {
        (channel, address)
        for channel, address in connection.execute(select(opt_outs.c.channel, opt_outs.c.address))
    }
