"""A real SMTP server, with STARTTLS and AUTH, that stands in for a mail relay and a mail-to-fax service."""

import asyncio
import logging
import re
import secrets
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from email import message_from_bytes, policy
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary, WeakSet

from aiosmtpd.smtp import SMTP, AuthResult, Envelope, LoginPassword, Session

from gateway.sandbox.certificate import self_signed
from gateway.sandbox.records import Received
from gateway.sandbox.stand_in import World, stall

MAX_MESSAGE_BYTES = 3_000_000
BARE_ODD_DOTS = re.compile(r'<\.|<[^"]*\.[.@]')
FAX_ADDRESS = re.compile(r"(?:0|\+?81)([1-9][0-9]{8,9})@fax\.example")


class StrictSmtp(SMTP):
    async def smtp_RCPT(self, arg: str | None) -> None:  # noqa: N802
        # As some relays do. The library would let these addresses through unquoted.
        if BARE_ODD_DOTS.search(arg or ""):
            await self.push("501 5.1.3 Bad address syntax")
        else:
            await super().smtp_RCPT(arg)


class MailServer:
    """The login, "email" or "fax", says which service a client is using."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._password = secrets.token_urlsafe(24)
        self._address: dict[str, str] = {}
        self._faults: WeakKeyDictionary[Envelope, str] = WeakKeyDictionary()

    def settings(self, channel: str) -> dict[str, str]:
        keys = self._address | {"security": "starttls", "username": channel, "password": self._password}
        keys["sender"] = "bousai@town.example"
        return keys | ({"provider": "mail", "address": "{national}@fax.example"} if channel == "fax" else {})

    @asynccontextmanager
    async def serving(self, host: str) -> AsyncIterator[None]:
        # The library logs every command, and a warning about its own internals at every login.
        logging.getLogger("mail.log").setLevel(logging.ERROR)
        connections: WeakSet[SMTP] = WeakSet()
        with tempfile.TemporaryDirectory(prefix="hansho-sandbox-") as folder:
            certificate = Path(folder, "certificate.pem")
            tls = self_signed(host, certificate)

            def connection() -> SMTP:
                smtp = StrictSmtp(
                    self,
                    hostname="mail.example",
                    data_size_limit=MAX_MESSAGE_BYTES,
                    tls_context=tls,
                    require_starttls=True,
                    auth_required=True,
                    authenticator=self._authenticate,
                )
                connections.add(smtp)
                return smtp

            server = await asyncio.get_running_loop().create_server(connection, host, 0)
            port = server.sockets[0].getsockname()[1]
            self._address = {"host": host, "port": str(port), "ca_file": str(certificate)}
            try:
                yield
            finally:
                server.close()
                for smtp in list(connections):
                    _drop(smtp)

    def _authenticate(self, _: SMTP, __: Session, ___: Envelope, ____: str, login: Any) -> AuthResult:
        known = isinstance(login, LoginPassword) and login.login in (b"email", b"fax")
        if known and login.password == self._password.encode():
            return AuthResult(success=True, auth_data=login.login.decode())
        return AuthResult(success=False, handled=False)

    async def handle_MAIL(self, _: SMTP, session: Session, envelope: Envelope, address: str, __: Any) -> str:  # noqa: N802
        if "inactive" in self._world.scenario.shortcomings:
            return "550 5.7.1 This account may send no more mail"
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, _: SMTP, session: Session, envelope: Envelope, address: str, __: Any) -> str:  # noqa: N802
        channel = str(session.auth_data)
        self._world.records.attempts[channel] += 1
        fault = self._faults[envelope] = self._world.scenario.next_fault(channel, sending=True)
        if fault == "throttle":
            return "450 4.7.1 Too many messages, try later"
        if fault == "refuse" or (session.auth_data == "fax" and not FAX_ADDRESS.fullmatch(address)):
            return "550 5.1.1 No such recipient"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, smtp: SMTP, session: Session, envelope: Envelope) -> str:  # noqa: N802
        fault = self._faults[envelope]
        # Relays refuse an account's mail only once they have it all: Gmail in the first way, SES the second.
        if fault == "down":
            return "550 5.4.5 The daily sending limit is exceeded"
        if fault == "reject" or "no-sender" in self._world.scenario.shortcomings:
            return "554 Message rejected: the address is not verified"
        if fault in ("hang", "drip"):
            await stall(smtp.transport, b"250 " if fault == "drip" else b"")
        if fault in ("error", "hang", "drip"):
            return "451 4.3.0 Local error"
        for address in envelope.rcpt_tos:
            self._world.records.add(_read(str(session.auth_data), address, envelope))
        await asyncio.sleep(self._world.latency)
        if fault == "drop":
            _drop(smtp)
        return "not what was promised" if fault == "garbage" else "250 OK"


def _drop(smtp: SMTP) -> None:
    if smtp.transport:
        smtp.transport.abort()  # type: ignore[attr-defined]


def _read(channel: str, address: str, envelope: Envelope) -> Received:
    raw = envelope.original_content or b""
    mail = message_from_bytes(raw, policy=policy.default)
    body = mail.get_body(("plain",))
    sheets = [part.get_content() for part in mail.walk() if part.get_content_type() == "application/pdf"]
    return Received(
        channel,
        FAX_ADDRESS.sub(r"+81\1", address) if channel == "fax" else address.replace('"', ""),
        text=body.get_content().replace("\r\n", "\n") if body else "",
        title=str(mail.get("Subject", "")),
        attachment=sheets[0] if sheets else b"",
        reference=str(mail.get("Message-ID", "")),
        request={**dict(mail.raw_items()), "mail_from": envelope.mail_from, "rcpt_to": address, "raw": raw},
    )
