"""The addresses that the gateway hands out. Each is empty if it has no public address."""

import re

from itsdangerous import BadData, URLSafeSerializer

from gateway.app import Gateway
from gateway.problems import NotFoundError

_CONFIRMATION_TOKEN = re.compile(r"(?<=/c/)[A-Za-z0-9_-]{16,}")


def callback_url(gateway: Gateway, channel: str, delivery_id: int, part: int, attempt: int) -> str:
    return _public(gateway, f"/callbacks/{channel}/{delivery_id}/{part}/{attempt}")


def test_url(gateway: Gateway, channel: str, test_id: str) -> str:
    return _public(gateway, f"/callbacks/{channel}/test/{test_id}")


def confirmation_url(gateway: Gateway, token: str) -> str:
    return _public(gateway, f"/c/{token}")


def without_confirmation_links(text: str) -> str:
    """Whoever has an organisation's link can confirm in its name."""
    return _CONFIRMATION_TOKEN.sub("***", text)


def unsubscribe_url(gateway: Gateway, address: str) -> str:
    return _public(gateway, f"/unsubscribe/{_signer(gateway, 'unsubscribe').dumps(address)}")


def audio_url(gateway: Gateway, issuance_id: str) -> str:
    return _public(gateway, f"/audio/{_signer(gateway, 'audio').dumps(issuance_id)}/broadcast.wav")


def read_token(gateway: Gateway, purpose: str, token: str) -> str:
    """What a link was signed for."""
    try:
        return str(_signer(gateway, purpose).loads(token))
    except BadData:
        raise NotFoundError("This link is not valid.", "このリンクは無効です。") from None


def _signer(gateway: Gateway, purpose: str) -> URLSafeSerializer:
    return URLSafeSerializer(gateway.key, salt=purpose)


def _public(gateway: Gateway, path: str) -> str:
    return gateway.settings.public_url and gateway.settings.public_url + path
