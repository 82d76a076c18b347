from urllib.parse import parse_qs

import pytest

from gateway.sandbox.call import MAX_SCRIPTS
from tests.channels.support import LANDLINE, eventually, message


@pytest.fixture
def voice(connect, server):
    """With a gateway that repeats on 9, and otherwise says which key it got."""
    adapter = connect("voice")

    def respond(request):
        key = adapter.read_form(request).get("Digits")
        if key in (None, "9"):
            return 200, adapter.script([("避難", "")], "ja", f"{server.url}/call/key")
        return 200, adapter.script([(f"key {key or 'none'}", "")], "ja")

    server.respond = respond
    return adapter


@pytest.fixture
def dial(voice, sandbox, server):
    def place(until=("completed", "busy", "no-answer")):
        voice.send(message(LANDLINE, "避難", callback_url=f"{server.url}/call"))
        call = sandbox.received("voice")[-1]
        eventually(lambda: call.status in until)
        return call

    return place


@pytest.mark.parametrize(
    ("behaviour", "heard"),
    [
        ("2", ["避難", "key 2"]),
        ("91", ["避難", "避難", "key 1"]),
        ("9", ["避難", "避難", "key none"]),
        ("machine", ["避難", "key none"]),
        ("busy", []),
    ],
)
def test_a_call_follows_its_scripts(dial, sandbox, behaviour, heard):
    sandbox.default_answer = behaviour
    call = dial()
    assert (call.text, call.heard) == ("避難", heard)


def test_successive_calls_meet_successive_behaviours_and_the_last_repeats(dial, sandbox):
    sandbox.answer(LANDLINE, "busy", "no-answer", "1")
    assert [dial().status for _ in range(4)] == ["busy", "no-answer", "completed", "completed"]


def test_a_script_that_loops_for_ever_is_cut_off(dial, sandbox, server):
    server.respond = lambda request: (200, "<Response><Say>again</Say><Redirect>key</Redirect></Response>")
    assert len(dial().heard) == MAX_SCRIPTS


def test_a_call_on_hold_waits_for_keys(dial, sandbox):
    sandbox.answer(LANDLINE, "hold")
    call = dial(until=["in-progress"])

    sandbox.press(call.reference, "9")
    assert (call.heard, call.status) == (["避難", "避難"], "in-progress")
    sandbox.press(call.reference, "1")
    assert (call.heard[-1], call.status) == ("key 1", "completed")
    with pytest.raises(ValueError, match="not on hold"):
        sandbox.press(call.reference, "1")


def test_hanging_up_reports_the_end_and_no_key(dial, sandbox, server):
    sandbox.answer(LANDLINE, "hold")
    sandbox.hang_up(dial(until=["in-progress"]).reference)

    [report] = [parse_qs(request.body.decode()) for request in server.requests]
    assert report["CallStatus"] == ["completed"]
    assert "Digits" not in report


def test_somebody_can_ring_the_town(voice, sandbox, server):
    assert sandbox.ring(f"{server.url}/incoming", LANDLINE, keys="1") == ["避難", "key 1"]
    assert voice.read_form(server.requests[0])["From"] == LANDLINE
    assert sandbox.received("voice") == []
