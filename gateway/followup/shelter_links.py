"""The link by which a keeper reports: signed for one shelter in one mode, until staff renew it."""

import base64
import hmac
import secrets

from sqlalchemy import Connection, select

from gateway.app import Gateway
from gateway.followup.shelter_reports import every_name, find
from gateway.orders.terms import Mode
from gateway.store import events
from gateway.store.database import upsert
from gateway.store.tables import shelter_links

_SIGNATURE_BYTES = 18


def tokens(gateway: Gateway, connection: Connection, mode: Mode) -> dict[str, str]:
    """By name. A token is the signature alone, so that it is short whatever the name, and stored nowhere."""
    column = shelter_links.c
    nonces = dict(connection.execute(select(column.name, column.nonce).where(column.mode == mode)).all())

    def token(name: str) -> str:
        signed = f"shelter {mode} {nonces.get(name, '-')} {name}".encode()
        signature = hmac.digest(gateway.key.encode(), signed, "sha256")
        return base64.urlsafe_b64encode(signature[:_SIGNATURE_BYTES]).decode()

    known = gateway.history(connection, mode).shelters
    return {name: token(name) for name in every_name(gateway.town, known)}


def read(gateway: Gateway, connection: Connection, token: str) -> tuple[Mode, str] | None:
    """The mode and the shelter that it was signed for."""
    for mode in Mode:
        for name, own in tokens(gateway, connection, mode).items():
            if hmac.compare_digest(own.encode(), token.encode()):
                return mode, name
    return None


def renew(gateway: Gateway, mode: Mode, written: str, actor: str) -> None:
    with gateway.database.write() as connection:
        name = find(gateway.town, gateway.history(connection, mode).shelters, written)
        upsert(connection, shelter_links, mode=mode, name=name, nonce=secrets.token_hex(8))
        events.record(
            connection, actor, "shelter_link_renewed", detail="【訓練】" * (mode is Mode.DRILL) + name
        )
