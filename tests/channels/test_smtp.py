"""E-mail and mail-to-fax."""

import socket
from contextlib import contextmanager

import pytest
from aiosmtpd.controller import Controller
from pydantic import ValidationError

from channels.base import Verdict
from gateway.sandbox.certificate import self_signed
from tests.channels.support import LANDLINE, PDF, closed_port, message

ADDRESS = "resident@mail.example"


class Relay:
    """Keeps the client's port for each message, and can limit the messages on a connection."""

    def __init__(self, limit=None):
        self.limit, self.clients, self.connections = limit, [], []

    async def handle_MAIL(self, server, session, envelope, address, options):  # noqa: N802
        if self.clients.count(session.peer) == self.limit:
            return "452 Too many messages on this connection"
        envelope.mail_from = address
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.clients.append(session.peer)
        self.connections.append(server.transport.get_extra_info("socket"))
        return "250 OK"


@contextmanager
def serving(relay, tls=None):
    with closed_port() as port:
        pass
    controller = Controller(relay, "127.0.0.1", port, ssl_context=tls, server_hostname="mail.example")
    controller.start()
    try:
        yield {"host": "127.0.0.1", "port": port, "security": "none", "sender": "bousai@town.example"}
    finally:
        controller.stop()


def test_one_connection_carries_many_messages(connect):
    relay = Relay()
    with serving(relay) as settings:
        email = connect("email", settings)
        for _ in range(3):
            email.send(message(ADDRESS))

    assert (len(relay.clients), len(set(relay.clients))) == (3, 1)


@pytest.mark.parametrize("limit", [None, 1], ids=["closed", "used up"])
def test_a_stale_connection_is_replaced_within_the_same_send(connect, limit):
    relay = Relay(limit)
    with serving(relay) as settings:
        email = connect("email", settings)
        email.send(message(ADDRESS))
        if not limit:
            relay.connections[0].shutdown(socket.SHUT_RDWR)

        assert email.send(message(ADDRESS)).verdict is Verdict.ACCEPTED
    assert (len(relay.clients), len(set(relay.clients))) == (2, 2)


def test_tls_from_the_first_byte_works_only_with_a_trusted_certificate(connect, tmp_path):
    relay, certificate = Relay(), tmp_path / "server.pem"
    with serving(relay, self_signed("127.0.0.1", certificate)) as settings:
        verdicts = [
            connect("email", settings, security="tls", ca_file=trusted).send(message(ADDRESS)).verdict
            for trusted in (None, certificate)
        ]

    assert (verdicts, len(relay.clients)) == ([Verdict.DOWN, Verdict.ACCEPTED], 1)


def test_nothing_is_sent_in_clear_to_a_server_without_starttls(connect):
    relay = Relay()
    with serving(relay) as settings:
        assert connect("email", settings, security="starttls").send(message(ADDRESS)).verdict is Verdict.DOWN
    assert relay.clients == []


@pytest.mark.parametrize(
    "change",
    [
        {"ca_file": None},
        {"ca_file": "missing.pem"},
        {"password": "wrong"},
        {"username": "", "password": None},
    ],
)
def test_settings_that_do_not_fit_the_server_take_the_channel_down(connect, change):
    assert connect("email", **change).send(message(ADDRESS)).verdict is Verdict.DOWN


def test_a_server_that_is_absent_or_silent_is_worth_retrying(connect):
    with closed_port() as closed, socket.create_server(("127.0.0.1", 0)) as silent:
        for port in (closed, silent.getsockname()[1]):
            assert connect("email", port=port, timeout=0.2).send(message(ADDRESS)).verdict is Verdict.RETRY


@pytest.mark.parametrize(
    "change", [{"host": "mail.example", "security": "none"}, {"password": None}, {"sender": "nobody"}]
)
def test_unsafe_or_incomplete_settings_are_refused(connect, change):
    with pytest.raises(ValidationError):
        connect("email", **change)


@pytest.mark.parametrize("name", ["two..dots", "final.", ".first"])
def test_an_old_carrier_address_is_quoted_and_keeps_its_dots(connect, sandbox, name):
    connect("email").send(message(f"{name}@carrier.example"))

    [mail] = sandbox.received("email")
    assert mail.recipient == f"{name}@carrier.example"
    assert mail.request["To"] == f'<"{name}"@carrier.example>'


@pytest.mark.parametrize(
    "address", ["", "a@b.example\r\nRCPT TO:<c@d.example>", "a@b.example,c@d.example", "あ@b"]
)
def test_anything_but_one_address_is_refused_unsent(connect, sandbox, address):
    assert connect("email").send(message(address)).verdict is Verdict.REFUSED
    assert sandbox.requests("email") == 0


@pytest.mark.parametrize(
    "title", ["避難指示" * 30, "a\r\nBcc: b@mail.example", "=?utf-8?q?a=0ABcc:_b?="], ids=len
)
def test_a_title_is_only_ever_the_subject(connect, sandbox, title):
    sent = message(ADDRESS, ".\n..\n", title=title)
    connect("email", sender="見本町 <bousai@town.example>").send(sent)

    [mail] = sandbox.received("email")
    assert (mail.title, mail.text) == (title.replace("\r\n", " "), ".\n..\n")
    assert mail.reference == f"<{sent.key}@town.example>"
    assert mail.request["raw"].isascii()
    assert not {"Bcc", "List-Unsubscribe"} & mail.request.keys()


def test_the_unsubscribe_link_is_whole_in_the_headers_and_at_the_foot(connect, sandbox):
    link = f"https://town.example/unsubscribe/{'t' * 150}"
    connect("email").send(message(ADDRESS, unsubscribe_url=link))

    [mail] = sandbox.received("email")
    assert f"\r\nList-Unsubscribe: <{link}>\r\n".encode() in mail.request["raw"]
    assert mail.request["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    assert mail.text.endswith(f"\n{link}\n")


@pytest.mark.parametrize(
    ("slot", "name"), [("national", "0300000001"), ("international", "81300000001"), ("e164", LANDLINE)]
)
def test_a_fax_goes_to_the_address_that_its_number_gives(connect, sandbox, slot, name):
    fax = connect("fax", sandbox.settings("fax", mail_fax=True), address=f"{{{slot}}}@fax.example")
    fax.send(message(LANDLINE, attachment=PDF))

    [received] = sandbox.received("fax")
    assert (received.request["rcpt_to"], received.recipient) == (f"{name}@fax.example", LANDLINE)


@pytest.mark.parametrize("address", ["fax@fax.example", "{number}@fax.example", "{national}"])
def test_a_fax_address_must_have_a_known_slot(connect, sandbox, address):
    with pytest.raises(ValidationError):
        connect("fax", sandbox.settings("fax", mail_fax=True), address=address)


@pytest.mark.parametrize(
    ("step", "reply", "verdict", "of_the_address"),
    [
        ("RCPT", "550 5.1.1 No such user", Verdict.REFUSED, True),
        ("RCPT", "552 5.2.2 Mailbox full", Verdict.REFUSED, True),
        ("RCPT", "452 4.2.2 Mailbox full", Verdict.RETRY, True),
        ("RCPT", "553 5.1.8 Bad sender", Verdict.REFUSED, False),
        ("RCPT", "554 5.7.1 Relaying denied", Verdict.REFUSED, False),
        ("RCPT", "550 Refused", Verdict.REFUSED, False),
        ("RCPT", "450 4.7.1 Too many messages", Verdict.RETRY, False),
        ("DATA", "554 Message rejected: not verified", Verdict.REFUSED, False),
        ("DATA", "554 5.2.252 May not send as this sender", Verdict.REFUSED, False),
        ("DATA", "550 5.4.5 Daily limit", Verdict.DOWN, False),
    ],
)
def test_only_a_status_about_the_address_belongs_to_it(connect, step, reply, verdict, of_the_address):
    async def refuse(server, session, envelope):
        return reply

    async def refuse_recipient(server, session, envelope, address, options):
        return await refuse(server, session, envelope)

    relay = Relay()
    setattr(relay, f"handle_{step}", refuse_recipient if step == "RCPT" else refuse)
    with serving(relay) as settings:
        outcome = connect("email", settings).send(message(ADDRESS))

    is_its_own = outcome.isolated or (outcome.verdict is Verdict.REFUSED and not outcome.unexplained)
    assert (outcome.verdict, is_its_own) == (verdict, of_the_address)
