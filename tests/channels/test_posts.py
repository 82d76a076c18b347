"""X, Facebook and LINE."""

import time
from dataclasses import replace

import pytest

from channels.base import NoAnswerError, Verdict
from gateway.sandbox import line
from tests.channels.support import message

both = pytest.mark.parametrize("channel", ["x", "facebook"])


@both
def test_a_duplicate_is_refused_unless_an_earlier_attempt_may_have_posted_it(connect, channel):
    adapter, post = connect(channel), message(text="避難所 https://town.example/a?b=1&c=2 と town.example.jp")
    reference = adapter.send(post).reference

    assert adapter.send(post).verdict is Verdict.REFUSED
    again = adapter.send(replace(post, maybe_sent=True))
    assert (again.verdict, again.reference, again.delivered) == (Verdict.ACCEPTED, reference, True)


@both
def test_a_duplicate_counts_as_posted_even_if_the_timeline_cannot_be_read(connect, server, channel):
    refusal = (403, {"detail": "duplicate content", "error": {"code": 506}})
    server.respond = lambda request: refusal if request.body else (503, "")

    outcome = connect(channel, base_url=server.url).send(message(maybe_sent=True))

    assert (outcome.verdict, outcome.reference) == (Verdict.ACCEPTED, "")


@both
def test_a_post_with_no_known_id_is_not_claimed_to_be_deleted(connect, channel):
    assert connect(channel).retract("").verdict is Verdict.REFUSED


def test_x_waits_until_its_rate_limit_resets(connect, server):
    server.respond = lambda request: (429, {}, {"x-rate-limit-reset": int(time.time()) + 600})
    assert connect("x", base_url=server.url).send(message()).retry_after == pytest.approx(600, abs=30)


@pytest.mark.parametrize(("status", "kind"), [(429, "usage-capped"), (402, ""), (403, "oauth1-permissions")])
def test_x_is_down_without_credit_or_permission(connect, server, status, kind):
    server.respond = lambda request: (status, {"type": f"https://x.example/2/problems/{kind}"})
    assert connect("x", base_url=server.url).send(message()).verdict is Verdict.DOWN


@pytest.mark.parametrize(
    ("code", "verdict"),
    [(1, Verdict.UNKNOWN), (368, Verdict.RETRY), (200, Verdict.DOWN), (1609005, Verdict.REFUSED)],
)
def test_facebook_is_judged_by_its_code_and_not_its_status(connect, server, code, verdict):
    server.respond = lambda request: (400, {"error": {"code": code}})
    assert connect("facebook", base_url=server.url).send(message()).verdict is verdict


@pytest.mark.parametrize("change", [{"app_secret": None}, {"page_id": 7}])
def test_facebook_is_down_with_no_proof_or_another_page(connect, change):
    facebook = connect("facebook", **change)
    assert (facebook.send(message()).verdict, facebook.probe().verdict) == (Verdict.DOWN, Verdict.DOWN)


def test_line_gives_the_first_id_for_a_repeated_key(connect, sandbox):
    adapter, broadcast = connect("line"), message()
    references = [adapter.send(broadcast).reference for _ in range(2)]

    assert references == [sandbox.received("line")[0].reference] * 2


def test_line_is_down_once_the_quota_is_used_and_the_probe_knows(connect, monkeypatch):
    monkeypatch.setattr(line, "MONTHLY_QUOTA", line.FRIENDS)
    adapter = connect("line")

    assert adapter.send(message()).verdict is Verdict.ACCEPTED
    assert (adapter.send(message()).verdict, adapter.probe().verdict) == (Verdict.DOWN, Verdict.DOWN)


def test_line_is_down_when_the_quota_left_is_less_than_one_broadcast(connect, monkeypatch):
    monkeypatch.setattr(line, "MONTHLY_QUOTA", line.FRIENDS - 1)
    outcome = connect("line").probe()
    assert (outcome.verdict, f"needs {line.FRIENDS}" in outcome.detail) == (Verdict.DOWN, True)


def test_x_is_asked_for_dates_by_whichever_name_it_takes(connect, sandbox):
    sandbox.impair("post.fields")
    adapter, post = connect("x"), message()
    assert adapter.send(post).reference == adapter.look_up(post).reference


def test_the_same_text_with_no_date_is_never_taken_for_not_sent(connect, server):
    post = message(text="避難")
    server.respond = lambda request: (
        200,
        {"data": {"id": "1"} if "/me" in request.url else [{"text": "避難"}]},
    )
    with pytest.raises(NoAnswerError):
        connect("x", base_url=server.url).look_up(post)
