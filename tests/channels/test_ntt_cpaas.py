from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from channels import ntt_cpaas
from channels.base import Callback, ForgedCallbackError, Progress, Verdict
from tests.channels.support import LANDLINE, MOBILE, message


@pytest.fixture
def ntt(connect, sandbox):
    return lambda **changes: connect("sms", sandbox.settings("sms", ntt=True), **changes)


def test_messages_sent_together_share_requests_and_each_has_its_own_outcome(ntt, sandbox, monkeypatch):
    monkeypatch.setattr(ntt_cpaas, "GATHER_SECONDS", 30)  # So that only a full batch leaves.
    numbers = [LANDLINE, "not a number", *(f"+8190000000{n:02}" for n in range(19))]
    with ThreadPoolExecutor(len(numbers)) as threads:
        outcomes = list(threads.map(ntt(batch=10).send, [message(each, f"宛先 {each}") for each in numbers]))

    assert [each.verdict for each in outcomes] == [Verdict.REFUSED] * 2 + [Verdict.ACCEPTED] * 19
    assert {(each.reference, each.text) for each in sandbox.received("sms")} == {
        (outcome.reference, f"宛先 {number}")
        for outcome, number in zip(outcomes[2:], numbers[2:], strict=True)
    }
    assert sandbox.requests("sms") == 2


def test_a_message_carries_our_own_id_and_expires(ntt, sandbox):
    sent = message(MOBILE)
    reference = ntt(validity_period="300").send(sent).reference

    assert reference.startswith(sent.key)
    assert sandbox.received("sms")[0].request["options"]["validityPeriod"] == {
        "amount": 300,
        "timeUnit": "SECONDS",
    }


def test_a_later_attempt_finds_an_earlier_one_and_is_not_refused_as_its_duplicate(ntt):
    adapter, first = ntt(), message(MOBILE)
    reference = adapter.send(first).reference

    assert adapter.look_up(replace(first, attempt=3)).reference == reference
    assert adapter.send(replace(first, attempt=3)).verdict is Verdict.ACCEPTED


@pytest.mark.parametrize("shortcoming", ["trial", "no-sender"])
def test_a_refusal_of_the_account_inside_a_200_takes_the_provider_down(ntt, sandbox, shortcoming):
    sandbox.impair(shortcoming)
    assert ntt().send(message(MOBILE)).verdict is Verdict.DOWN


@pytest.mark.parametrize(
    "body", [b"", b"[]", b'{"results": []}', b'{"results": [{"callbackData": "\\ud800"}]}']
)
def test_a_report_without_our_seal_is_refused(ntt, body):
    with pytest.raises(ForgedCallbackError):
        ntt().read_receipt(Callback("http://127.0.0.1/report", {}, body))


@pytest.mark.parametrize(
    ("error", "progress"),
    [("EC_ABSENT_SUBSCRIBER", Progress.FAILED), ("EC_NNR_NETWORKCONGESTION", Progress.LOST)],
)
def test_a_congested_network_is_not_the_handsets_fault(connect, sandbox, server, error, progress):
    log = {"messageId": "1", "status": {"groupName": "UNDELIVERABLE", "name": "UNDELIVERABLE_NOT_DELIVERED"}}
    log["error"] = {"groupName": "HANDSET_ERRORS", "name": error}
    server.respond = lambda request: (200, {"results": [log]})
    adapter = connect("sms", sandbox.settings("sms", ntt=True), base_url=server.url)
    assert adapter.ask_after("1").progress is progress
