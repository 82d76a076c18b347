import socket
import threading
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from channels.base import Progress, Verdict
from gateway.sandbox import Sandbox
from gateway.sandbox.callbacks import is_loopback
from tests.channels.support import MOBILE, eventually, message


def test_the_environment_leads_only_to_loopback_and_sets_no_rate(sandbox):
    environment = sandbox.environment()
    urls = [value for name, value in environment.items() if name.endswith("_BASE_URL")]

    assert len(urls) == 9
    assert all(url.startswith(f"{sandbox.url}/") for url in urls)
    assert environment["HANSHO_EMAIL_HOST"] == urlsplit(sandbox.url).hostname == "127.0.0.1"
    assert not [name for name in environment if name.endswith("_RATE") or "WEBHOOK" in name]
    assert sandbox.environment("webhook", targets=["fm"]).keys() == {
        "HANSHO_WEBHOOK_TARGETS",
        "HANSHO_WEBHOOK_SECRETS",
    }


def test_faults_are_met_in_order_and_last_until_recovery(connect, sandbox):
    sms = connect("sms")
    sandbox.fail("sms", "throttle", times=2)
    sandbox.fail("sms", "down", times=None)

    assert sms.probe().verdict is Verdict.ACCEPTED
    assert [sms.send(message(MOBILE)).verdict for _ in range(4)] == [Verdict.RETRY] * 2 + [Verdict.DOWN] * 2
    sandbox.recover("sms")
    assert sms.send(message(MOBILE)).verdict is Verdict.ACCEPTED
    assert (sandbox.requests("sms"), len(sandbox.received("sms"))) == (5, 1)


def test_a_misspelt_arrangement_is_an_error(sandbox):
    with pytest.raises(ValueError, match="fault"):
        sandbox.fail("sms", "throtle")
    with pytest.raises(ValueError, match="behaviour"):
        sandbox.answer(MOBILE, "bussy")
    with pytest.raises(ValueError, match="choose from"):
        sandbox.received("mail")


def test_an_early_receipt_comes_before_the_reply(connect, sandbox, server):
    sandbox.answer(MOBILE, "early-receipt")
    sms = connect("sms")
    sms.send(message(MOBILE, callback_url=f"{server.url}/sms"))

    assert [sms.read_receipt(each).progress for each in server.requests] == [Progress.DELIVERED]


@pytest.mark.parametrize(
    "url",
    [
        "http://town.example/",
        "http://127.0.0.1.town.example/",
        "http://127.0.0.1@town.example/",
        "http://town.example\\@127.0.0.1/",
        "http://192.0.2.1/",
        "ftp://127.0.0.1/",
        "",
    ],
)
def test_other_hosts_do_not_pass_for_loopback(url):
    assert not is_loopback(url)


def test_a_host_that_is_not_loopback_is_never_called(connect, sandbox, server, monkeypatch):
    # The test's own server plays the outside host, so that nothing leaves even if the guard is broken.
    for module in ("callbacks", "server"):
        monkeypatch.setattr(f"gateway.sandbox.{module}.is_loopback", lambda url: False)
    connect("sms").send(message(MOBILE, callback_url=server.url))

    assert eventually(lambda: sandbox.refused_callbacks)[0] == server.url
    with pytest.raises(ValueError, match="loopback"):
        sandbox.ring(server.url, MOBILE)
    with pytest.raises(ValueError, match="loopback"):
        sandbox.text(server.url, MOBILE, "STOP")
    assert server.requests == []


def test_a_callback_follows_no_redirect(sandbox, server):
    server.respond = lambda request: (307, "", {"Location": f"{server.url}/elsewhere"})
    assert (sandbox.text(server.url, MOBILE, "STOP"), len(server.requests)) == (307, 1)


@pytest.mark.parametrize(("channel", "recipient"), [("sms", MOBILE), ("email", "resident@mail.example")])
def test_stopping_frees_a_waiting_client_and_leaves_nothing_behind(connect, channel, recipient):
    outcomes = []
    with Sandbox() as stopping:
        adapter = connect(channel, stopping.settings(channel), timeout=60)
        stopping.fail(channel, "hang")
        sender = threading.Thread(target=lambda: outcomes.append(adapter.send(message(recipient))))
        sender.start()
        eventually(lambda: stopping.requests(channel))
    sender.join(10)

    assert outcomes[0].verdict in (Verdict.UNKNOWN, Verdict.RETRY)
    assert not Path(stopping.settings("email")["ca_file"]).exists()
    with socket.socket() as again:
        again.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        again.bind(("127.0.0.1", urlsplit(stopping.url).port))
