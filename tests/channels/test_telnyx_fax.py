import time
from dataclasses import replace

import pytest

from channels.base import ForgedCallbackError, Progress, Verdict
from gateway.sandbox import telnyx
from tests.channels.support import LANDLINE, PDF, eventually, message


def sheet(**fields):
    return message(LANDLINE, attachment=PDF, **fields)


@pytest.mark.parametrize("reply", [(500, ""), (201, "nonsense"), []], ids=["5xx", "garbage", "dropped"])
def test_a_failed_upload_is_never_an_unknown_fax(connect, server, reply):
    server.respond = lambda request: reply

    outcome = connect("fax", base_url=server.url).send(sheet())

    assert (outcome.verdict, outcome.server_error) == (Verdict.RETRY, False)
    assert [request.url for request in server.requests] == [f"{server.url}/v2/media"]


@pytest.mark.parametrize(
    ("reason", "progress"),
    [
        (None, Progress.DELIVERED),
        ("user_busy", Progress.BUSY),
        ("receiver_call_dropped", Progress.BUSY),
        ("a_reason_added_later", Progress.LOST),
        ("outbound_profile_channel_limit_exceeded", Progress.LINES_FULL),
        ("receiver_unallocated_number", Progress.FAILED),
        ("account_disabled", Progress.DOWN),
    ],
)
def test_a_receipt_says_whether_to_dial_again(connect, server, monkeypatch, reason, progress):
    monkeypatch.setitem(telnyx.FAILURE_REASONS, "ok", reason)
    fax = connect("fax")
    reference = fax.send(sheet(callback_url=f"{server.url}/fax")).reference

    receipts = [fax.read_receipt(callback) for callback in server.wait_for(2)]

    assert [(each.progress, each.reference) for each in receipts] == [
        (Progress.UNDER_WAY, reference),
        (progress, reference),
    ]


def test_a_receipt_that_is_altered_moved_or_old_is_refused(connect, server, monkeypatch):
    fax = connect("fax")
    fax.send(sheet(callback_url=f"{server.url}/fax/1"))
    genuine = server.wait_for(2)[1]

    for change in ({"body": genuine.body + b" "}, {"url": f"{server.url}/fax/2"}, {"headers": {}}):
        with pytest.raises(ForgedCallbackError):
            fax.read_receipt(replace(genuine, **change))
    later = time.time() + 301
    monkeypatch.setattr(time, "time", lambda: later)
    with pytest.raises(ForgedCallbackError):
        fax.read_receipt(genuine)


def test_an_earlier_busy_attempt_is_not_taken_for_the_redial(connect, sandbox):
    sandbox.answer(LANDLINE, "busy", "ok")
    fax, sent = connect("fax"), sheet()
    fax.send(sent)
    eventually(lambda: sandbox.received("fax")[0].status == "failed")

    assert fax.look_up(sent) is None
    assert fax.send(sent).reference == fax.look_up(sent).reference
