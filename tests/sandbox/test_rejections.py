"""The stand-ins reject what the real providers reject."""

import pytest
import requests
import yaml

from channels.base import Verdict
from gateway.sandbox import line
from gateway.sandbox.twilio_account import NUMBER
from gateway.sandbox.x import weight
from tests.channels.support import LANDLINE, MOBILE, PDF, eventually, message, wav

SAY = "<Response><Say>避難</Say></Response>"


@pytest.fixture
def client():
    with requests.Session() as session:
        session.trust_env = False
        yield session


@pytest.mark.parametrize(
    ("resource", "change", "code"),
    [
        ("Messages", {"To": "09000000001"}, 21211),
        ("Messages", {"To": LANDLINE}, 21614),
        ("Messages", {"To": "+12025550199"}, 21408),
        ("Messages", {"From": "+12025550199"}, 21212),
        ("Messages", {"Body": ""}, 21602),
        ("Messages", {"Body": "𠮷" * 801}, 21617),
        ("Messages", {"ValidityPeriod": "36001"}, 20001),
        ("Messages", {"StatusCallback": "/relative"}, 21609),
        ("Calls", {"From": "+12025550199"}, 21210),
        ("Calls", {"Twiml": None}, 21205),
        ("Calls", {"Twiml": SAY + " " * 4000}, 32018),
        ("Calls", {"Twiml": "<Response><Say>&</Say></Response>"}, 12100),
        ("Calls", {"Timeout": "601"}, 20001),
    ],
)
def test_twilio_names_what_is_wrong_with_a_request(sandbox, client, resource, change, code):
    keys = sandbox.settings("sms")
    url = f"{keys['base_url']}/2010-04-01/Accounts/{keys['account_sid']}/{resource}.json"
    form = {"To": MOBILE, "From": NUMBER, "Body": "避難", "Twiml": SAY}
    client.auth = (keys["account_sid"], keys["auth_token"])

    assert client.post(url, form).status_code == 201
    refusal = client.post(url, form | change)
    assert (refusal.status_code, refusal.json()["code"]) == (400, code)


@pytest.mark.parametrize(
    ("channel", "key"),
    [
        ("sms", "auth_token"),
        ("voice", "account_sid"),
        ("fax", "api_key"),
        ("fax", "connection_id"),
        *(("x", key) for key in ("api_key", "api_secret", "access_token", "access_secret")),
        ("facebook", "access_token"),
        ("facebook", "app_secret"),
        ("line", "access_token"),
        ("radio", "token"),
        ("l_alert", "secret"),
        ("email", "password"),
    ],
)
def test_one_wrong_credential_is_enough_to_be_turned_away(connect, sandbox, channel, key):
    adapter = connect(channel, **{key: "whsec_" + "A" * 32})
    recipient = "resident@mail.example" if channel == "email" else MOBILE

    assert adapter.send(message(recipient, attachment=wav())).verdict is Verdict.DOWN
    assert sandbox.received(channel) == []


@pytest.mark.parametrize(
    ("channel", "character", "limit"),
    [
        ("sms", "避", 1600),
        ("x", "避", 140),
        ("x", "a", 280),
        ("line", "𠮷", 2500),
        ("facebook", "避", 63_206),
    ],
)
def test_a_text_may_reach_the_limit_and_not_pass_it(connect, channel, character, limit):
    verdicts = [
        connect(channel).send(message(MOBILE, character * size)).verdict for size in (limit, limit + 1)
    ]
    assert verdicts == [Verdict.ACCEPTED, Verdict.REFUSED]


def test_x_weighs_text_as_its_conformance_cases_do(shared_file):
    tests = yaml.safe_load(shared_file("specs/twitter-text-validate.yml").read_text())["tests"]
    cases = tests["WeightedTweetsWithDiscountedEmojiCounterTest"]
    # The stand-in does not judge whether a link is well formed.
    cases = [case for case in cases if "://" not in case["text"] and ".com" not in case["text"]]

    assert len(cases) > 10
    assert [weight(case["text"]) for case in cases] == [case["expected"]["weightedLength"] for case in cases]
    assert weight("避難 https://town.example/" + "a" * 100) == 4 + 1 + 23


def test_line_wants_a_uuid_and_limits_broadcasts_in_an_hour(connect, monkeypatch):
    monkeypatch.setattr(line, "BROADCASTS_AN_HOUR", 2)
    adapter = connect("line")

    assert adapter.send(message(key="1")).verdict is Verdict.REFUSED
    assert [adapter.send(message()).verdict for _ in range(3)] == [Verdict.ACCEPTED] * 2 + [Verdict.RETRY]


def test_a_fax_needs_a_real_number_and_a_real_pdf(connect, sandbox):
    assert connect("fax").send(message("0300000001", attachment=PDF)).verdict is Verdict.REFUSED
    connect("fax").send(message(LANDLINE, attachment=b"not a PDF"))
    assert eventually(lambda: sandbox.received("fax")[0].status == "failed")


def test_the_radio_console_takes_only_a_wav(connect):
    assert connect("radio").send(message(attachment=PDF)).verdict is Verdict.REFUSED


def test_the_mail_server_refuses_odd_dots_without_quotes(connect, monkeypatch):
    monkeypatch.setattr("channels.smtp.mailbox", lambda address: address)
    assert connect("email").send(message("two..dots@carrier.example")).verdict is Verdict.REFUSED
