from dataclasses import replace

import pytest

from channels.base import CannotAskError, ForgedCallbackError, Progress, Verdict
from tests.channels.support import LANDLINE, MOBILE, message


@pytest.mark.parametrize(
    ("text", "segments"),
    [
        ("a" * 160, 1),
        ("a" * 161, 2),
        ("[" * 81, 2),
        ("避" * 70, 1),
        ("避" * 71, 2),
        ("避" * 134, 2),
        ("避" * 135, 3),
        ("𠮷" * 35, 1),
        ("𠮷" * 67, 3),
    ],
    ids=lambda value: f"{len(value)}" if isinstance(value, str) else None,
)
def test_the_cost_is_the_number_of_segments(connect, text, segments):
    assert connect("sms").cost(text) == segments


def test_a_message_expires_and_asks_for_no_report_without_an_address(connect, sandbox):
    connect("sms", validity_period="300").send(message(MOBILE))

    [sms] = sandbox.received("sms")
    assert sms.request["ValidityPeriod"] == "300"
    assert "StatusCallback" not in sms.request


def test_a_messaging_service_can_be_the_sender(connect, sandbox):
    connect("sms", sender="MG" + "0" * 32).send(message(MOBILE))
    assert sandbox.received("sms")[0].request["MessagingServiceSid"] == "MG" + "0" * 32


def test_an_edge_in_the_environment_does_not_move_the_base_url(connect, sandbox, monkeypatch):
    monkeypatch.setenv("TWILIO_EDGE", "tokyo")
    monkeypatch.setenv("TWILIO_REGION", "jp1")
    sms = connect("sms")

    # Checked before sending, so that a regression cannot send to another host.
    assert sms.account._version.domain.twilio.get_hostname(sandbox.url) == sandbox.url
    assert sms.send(message(MOBILE)).verdict is Verdict.ACCEPTED


def test_any_success_with_a_sid_is_accepted(connect, server):
    server.respond = lambda request: (200, {"sid": "SM1", "date_created": 5, "error_code": ""})
    assert connect("sms", base_url=server.url).send(message(MOBILE)).reference == "SM1"


@pytest.mark.parametrize("body", ["", "{}", "[]", '{"sid": null}', '{"sid": {}}', "[" * 5000], ids=len)
def test_a_success_without_a_sid_is_unknown(connect, server, body):
    server.respond = lambda request: (201, body)
    assert connect("sms", base_url=server.url).send(message(MOBILE)).verdict is Verdict.UNKNOWN


def test_retry_after_survives_the_sdk(connect, server):
    server.respond = lambda request: (429, {"code": 20429}, {"Retry-After": "3"})
    assert connect("sms", base_url=server.url).send(message(MOBILE)).retry_after == 3


def test_only_an_opt_out_is_reported_as_one(connect, sandbox):
    sandbox.answer(MOBILE, "opted-out")
    outcomes = [connect("sms").send(message(number)) for number in (MOBILE, LANDLINE)]

    assert [(each.verdict, each.opted_out) for each in outcomes] == [
        (Verdict.REFUSED, True),
        (Verdict.REFUSED, False),
    ]


@pytest.mark.parametrize(("number", "verdict"), [(MOBILE, Verdict.DOWN), ("+12025550199", Verdict.REFUSED)])
def test_a_barred_country_stops_the_channel_only_if_it_is_japan(connect, server, number, verdict):
    server.respond = lambda request: (400, {"code": 21408})
    assert connect("sms", base_url=server.url).send(message(number)).verdict is verdict


@pytest.mark.parametrize("status", [404, 405, 501])
def test_a_provider_with_no_listing_cannot_be_asked(connect, server, status):
    server.respond = lambda request: (status, "")
    with pytest.raises(CannotAskError):
        connect("sms", base_url=server.url).look_up(message(MOBILE))


def test_a_suspended_account_fails_the_probe(connect, server):
    server.respond = lambda request: (200, {"sid": "AC1", "status": "suspended"})
    assert connect("sms", base_url=server.url).probe().verdict is Verdict.DOWN


@pytest.mark.parametrize(
    ("behaviour", "last"), [("ok", Progress.DELIVERED), ("undelivered", Progress.FAILED)]
)
def test_receipts_say_how_far_a_message_got(connect, sandbox, server, behaviour, last):
    sandbox.answer(MOBILE, behaviour)
    sms = connect("sms")
    reference = sms.send(message(MOBILE, callback_url=f"{server.url}/sms?attempt=%E3%81%82")).reference

    receipts = [sms.read_receipt(callback) for callback in server.wait_for(2)]

    assert [(each.progress, each.reference) for each in receipts] == [
        (Progress.UNDER_WAY, reference),
        (last, reference),
    ]


def test_an_altered_callback_is_refused(connect, sandbox, server):
    sms = connect("sms")
    sandbox.text(f"{server.url}/inbound", MOBILE, "停止")
    [genuine] = server.requests

    assert sms.read_form(genuine)["Body"] == "停止"
    for change in (
        {"body": genuine.body + b"1"},
        {"body": b"\xff"},
        {"url": f"{server.url}/other"},
        {"headers": {}},
        {"headers": {"x-twilio-signature": "あ" * 28}},
    ):
        with pytest.raises(ForgedCallbackError):
            sms.read_form(replace(genuine, **change))


@pytest.mark.parametrize(("code", "unexplained"), [(21211, False), (21999, True)])
def test_a_refusal_with_a_code_that_is_not_known_says_so(connect, server, code, unexplained):
    server.respond = lambda request: (400, {"code": code}, {})
    outcome = connect("sms", base_url=server.url).send(message(MOBILE))
    assert (outcome.verdict, outcome.unexplained) == (Verdict.REFUSED, unexplained)


@pytest.mark.parametrize("code", ["30450", "30036", "30007", "30008", "39999", None])
def test_a_failure_that_does_not_name_the_number_is_not_the_recipients(connect, server, code):
    server.respond = lambda request: (200, {"sid": "SM1", "status": "undelivered", "error_code": code})
    assert connect("sms", base_url=server.url).ask_after("SM1").progress is Progress.LOST


def test_a_trial_account_is_the_channels_fault_and_not_the_numbers(connect, sandbox):
    sandbox.impair("trial")
    assert connect("sms").send(message(MOBILE)).verdict is Verdict.DOWN


def test_a_callback_signed_with_a_shared_key_and_sha_256_is_believed(connect, sandbox, server):
    sandbox.impair("shared-key")
    sandbox.text(f"{server.url}/inbound", MOBILE, "停止")

    assert connect("sms").read_form(server.requests[0])["Body"] == "停止"
    with pytest.raises(ForgedCallbackError):
        connect("sms", shared_key=None).read_form(server.requests[0])
