from urllib.parse import quote, urlencode
from xml.etree.ElementTree import fromstring, tostring

import pytest
from twilio.request_validator import RequestValidator

from channels.base import Callback, Progress, Verdict
from tests.channels.support import LANDLINE, eventually, message

RUBY = [
    ("こちらは", ""),
    ("蘭越町", "ランコシチョウ"),
    ("です。\n\n", ""),
    ("水上", "ミナカミ"),
    ("は避難。", ""),
]
LONG = [("水上", "ミナカミ"), ("、", "")] * 200


@pytest.fixture
def voice(connect):
    return connect("voice")


def script_of(sandbox):
    return fromstring(sandbox.received("voice")[0].request["Twiml"])


def test_each_line_is_said_with_the_readings_of_its_names(voice, sandbox, server):
    voice.send(message(LANDLINE, ruby=RUBY, callback_url=f"{server.url}/call"))

    [gather] = script_of(sandbox)
    assert gather.get("action") == f"{server.url}/call/key#rc=3&rp=all"
    assert (gather.get("numDigits"), gather.get("actionOnEmptyResult")) == ("1", "true")
    assert ["".join(say.itertext()) for say in gather] == ["こちらは蘭越町です。", "水上は避難。"]
    assert [sub.get("alias") for sub in gather.iter("sub")] == ["ランコシチョウ", "ミナカミ"]


def test_with_no_address_to_report_keys_to_it_is_said_twice(voice, sandbox):
    voice.send(message(LANDLINE, "避難"))
    assert [say.text for say in script_of(sandbox).iter("Say")] == ["避難", "避難"]


def test_a_script_with_no_key_url_is_said_once_before_hanging_up(voice):
    assert [verb.tag for verb in fromstring(voice.script([("避難", "")], "ja"))] == ["Say", "Hangup"]


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        ("en", ("Polly.Joanna", "en-US")),
        ("ja", ("Polly.Mizuki", "ja-JP")),
        ("easy", ("Polly.Mizuki", "ja-JP")),
    ],
)
def test_the_voice_follows_the_language(voice, language, expected):
    say = fromstring(voice.script([("text", "")], language))[0]
    assert (say.get("voice"), say.get("language")) == expected


def test_text_never_becomes_a_verb(voice):
    text = '"/></Say><Dial>0</Dial><Say>&'
    script = fromstring(voice.script([(text + "\x00", ""), (text, text)], "ja", f"/key?a={text}"))

    assert [element.tag for element in script.iter()] == ["Response", "Gather", "Say", "sub"]
    assert "".join(script.itertext()) == text * 2


def test_a_long_script_is_fetched_from_the_gateway(voice, sandbox, server):
    server.respond = lambda request: (200, voice.script(LONG, "ja"))
    voice.send(message(LANDLINE, ruby=LONG, callback_url=f"{server.url}/call"))

    [call] = eventually(lambda: sandbox.received("voice"))
    assert server.requests[0].url == f"{server.url}/call/script"
    assert call.text.replace("\n", "") == "水上、" * 200


def test_a_long_script_with_no_address_is_said_once_in_kana(voice, sandbox):
    voice.send(message(LANDLINE, ruby=LONG))
    assert "".join(say.text for say in script_of(sandbox).iter("Say")) == "ミナカミ、" * 200


def test_a_script_that_cannot_fit_is_refused_rather_than_cut(voice, sandbox):
    assert voice.send(message(LANDLINE, "避" * 4000)).verdict is Verdict.REFUSED
    assert sandbox.requests("voice") == 0


@pytest.mark.parametrize(
    ("behaviour", "progress"),
    [("machine", Progress.DELIVERED), ("busy", Progress.BUSY), ("no-answer", Progress.BUSY)],
)
def test_a_receipt_says_how_the_call_ended(voice, sandbox, server, behaviour, progress):
    sandbox.answer(LANDLINE, behaviour)
    url = f"{server.url}/call"
    reference = voice.send(message(LANDLINE, callback_url=url)).reference

    [callback] = eventually(lambda: [each for each in server.requests if each.url == url])
    receipt = voice.read_receipt(callback)
    assert (receipt.progress, receipt.reference) == (progress, reference)


@pytest.mark.parametrize(
    ("sip", "progress"), [("404", Progress.FAILED), *((sip, Progress.LOST) for sip in ("403", "503", ""))]
)
def test_a_failed_call_is_the_numbers_fault_only_where_the_network_says_so(voice, sip, progress):
    url, form = "http://127.0.0.1/call", {"CallSid": "CA1", "CallStatus": "failed", "SipResponseCode": sip}
    signature = RequestValidator(voice.settings.auth_token.get_secret_value()).compute_signature(url, form)
    callback = Callback(url, {"x-twilio-signature": signature}, urlencode(form).encode())
    assert voice.read_receipt(callback).progress is progress


def test_a_ringing_call_is_cancelled(voice, sandbox, server):
    sandbox.answer(LANDLINE, "ringing")
    reference = voice.send(message(LANDLINE, callback_url=f"{server.url}/call")).reference
    eventually(lambda: sandbox.received("voice")[0].status == "ringing")

    voice.retract(reference)

    assert voice.read_receipt(server.wait_for(1)[0]).progress is Progress.FAILED


def test_a_retraction_that_did_not_get_through_says_so(voice, sandbox):
    sandbox.fail("voice", "throttle", look_ups=True)
    assert voice.retract("CA1").verdict is Verdict.RETRY


@pytest.mark.parametrize("ruby", [LONG, [("避難してください。" * 300, "")], [("𠮷&" * 900, "")]], ids=len)
def test_no_say_passes_twilios_limit_and_no_word_is_lost(voice, ruby):
    script = fromstring(voice.script(ruby, "ja"))

    assert max(len(quote(tostring(say, "unicode"), safe="")) for say in script.iter("Say")) <= 4500
    assert "".join(script.itertext()) == "".join(written for written, _ in ruby)


@pytest.mark.parametrize(("number", "unexplained"), [("+81570000001", False), (LANDLINE, True)])
def test_a_barred_range_refuses_that_number_and_stops_nothing(connect, server, number, unexplained):
    server.respond = lambda request: (400, {"code": 21215})
    outcome = connect("voice", base_url=server.url).send(message(number))
    assert (outcome.verdict, outcome.unexplained) == (Verdict.REFUSED, unexplained)


def test_a_key_that_its_own_address_cannot_take_goes_to_the_fallback(voice, sandbox, server):
    sandbox.answer(LANDLINE, "2")
    server.respond = lambda request: (503, "") if request.url.endswith("/key") else (200, "<Response/>")
    voice.send(message(LANDLINE, callback_url=f"{server.url}/call"))

    [fallback] = eventually(lambda: [each for each in server.requests if each.url.endswith("/call/fallback")])

    assert voice.read_form(fallback)["Digits"] == "2"


def test_a_call_that_is_being_heard_is_ended_only_by_hanging_up(voice, sandbox, server):
    sandbox.answer(LANDLINE, "hold")
    reference = voice.send(message(LANDLINE, callback_url=f"{server.url}/call")).reference
    eventually(lambda: sandbox.received("voice")[0].status == "in-progress")

    assert not voice.retract(reference).delivered
    assert voice.hang_up(reference)
    assert not voice.hang_up("CA1")


def test_a_call_that_asks_for_no_key_hangs_up_after_its_words(voice, sandbox, server):
    voice.send(message(LANDLINE, callback_url=f"{server.url}/call", asks_for_a_key=False))

    assert [verb.tag for verb in script_of(sandbox)][-2:] == ["Say", "Hangup"]
