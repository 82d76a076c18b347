"""Posts a message as JSON, signed as Standard Webhooks specifies."""

import json
import re
from datetime import UTC, datetime
from typing import Annotated

from pydantic import AfterValidator, SecretStr

from channels.base import Message, Outcome, Verdict
from channels.http import Transport


def _check_secret(secret: SecretStr) -> SecretStr:
    match = re.fullmatch(r"whsec_([A-Za-z0-9+/]{32,})={0,2}", secret.get_secret_value())
    if not match or len(match[1]) % 4 == 1:
        raise ValueError("must be whsec_ and then at least 24 random bytes in base64")
    return secret


SigningSecret = Annotated[SecretStr, AfterValidator(_check_secret)]


class Receiver:
    def __init__(self, transport: Transport, url: str, secret: SecretStr) -> None:
        from standardwebhooks import Webhook

        self._transport = transport
        self._url = url
        self._signer = Webhook(secret.get_secret_value())

    def post(self, message: Message, **heading: str) -> Outcome:
        document = {**heading, "title": message.title, "text": message.text, "data": dict(message.data)}
        body = json.dumps(document, ensure_ascii=False)
        now = datetime.now(UTC).replace(microsecond=0)
        headers = {
            "Content-Type": "application/json",
            "webhook-id": message.key,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": self._signer.sign(message.key, now, body),
        }
        reply = self._transport.exchange("POST", self._url, headers, body.encode())
        return Outcome(Verdict.ACCEPTED, reference=message.key) if reply.ok else reply.failure()
