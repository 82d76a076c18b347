"""The bridges and webhooks."""

import json

import pytest
from pydantic import ValidationError

from channels.base import Verdict
from tests.channels.support import TEXT, closed_port, message

DATA = {"id": "sample", "areas": ["水上"]}
SECRET = "whsec_" + "A" * 32


@pytest.mark.parametrize("channel", ["emergency_mail", "l_alert"])
def test_a_bridge_gets_the_fields_under_the_name_of_its_channel(connect, sandbox, channel):
    connect(channel).send(message(title="避難指示", data=DATA))
    assert sandbox.received(channel)[0].request == {
        "type": channel,
        "title": "避難指示",
        "text": TEXT,
        "data": DATA,
    }


def test_each_target_gets_its_own_signed_copy(connect, sandbox):
    webhook = connect("webhook", sandbox.settings("webhook", targets=["FM局", "cable"]))
    sent = [message(target, data=DATA, first_tried_at=86_400) for target in webhook.recipients()]
    for each in sent:
        webhook.send(each)

    received = sandbox.received("webhook")
    assert [(each.recipient, each.reference) for each in received] == [
        ("FM局", sent[0].key),
        ("cable", sent[1].key),
    ]
    heading = {"type": "issuance", "timestamp": "1970-01-02T00:00:00+00:00"}
    assert received[0].request == heading | {"title": "", "text": TEXT, "data": DATA}


def test_a_dead_target_never_takes_the_channel_down(connect, server):
    server.respond = lambda request: (410, "")
    with closed_port() as port:
        targets = {"gone": server.url, "off": f"http://127.0.0.1:{port}/?token=hidden"}
        webhook = connect("webhook", targets=targets, secrets=dict.fromkeys(targets, SECRET))
        outcomes = [webhook.send(message(target)) for target in ("gone", "off", "removed")]

    assert [each.verdict for each in outcomes] == [Verdict.REFUSED, Verdict.RETRY, Verdict.REFUSED]
    assert "hidden" not in f"{outcomes} {webhook.settings!r}"


@pytest.mark.parametrize("secrets", [{"other": SECRET}, {"sample": "whsec_short"}, {"sample": "A" * 32}])
def test_every_target_needs_a_proper_secret(connect, secrets):
    with pytest.raises(ValidationError, match="secret"):
        connect("webhook", secrets=json.dumps(secrets))
