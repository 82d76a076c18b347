"""One lane's provider or speech engine fails, and the others carry on."""

import pytest

from gateway.store.tables import deliveries, texts
from tests.processes.support import RESUMES_WITHIN, FanOut, processes_of, serve
from tests.support import eventually

pytestmark = pytest.mark.faults

SPEECH_PROCESS = "--multiprocessing-fork"


@pytest.mark.parametrize("fault", ["hang", "drip", "throttle", "error"])
def test_a_failing_provider_delays_no_other_lane_and_is_caught_up_with(deploy, fault):
    town = deploy(HANSHO_SMS_TIMEOUT="2")
    serve(town)
    crowd = FanOut(town, 15)
    town.sandbox.fail("sms", fault, times=None)
    crowd.post()
    eventually(lambda: len(crowd.received("email")) == 15, "the other lane to finish")
    eventually(lambda: town.sandbox.requests("sms") > 15, "a second attempt")
    assert crowd.received("sms") == []
    town.sandbox.recover("sms")
    crowd.expect_complete()


def test_what_a_provider_took_before_dropping_the_line_is_asked_after_and_not_sent_again(deploy):
    # With no public address there are no receipts, which would settle the doubt first.
    town = deploy(HANSHO_PUBLIC_URL="")
    serve(town)
    crowd = FanOut(town, 15)
    town.sandbox.fail("sms", "drop", times=None)
    crowd.post()
    crowd.expect_complete()
    assert town.sandbox.requests("sms") == 15
    assert {row.unknowns for row in crowd.rows() if row.channel == "sms"} == {1}


def post_with_a_broadcast(town):
    crowd = FanOut(town, 5)
    return crowd, town.post(crowd.order | {"channels": ["radio", "sms", "email"]})


def test_a_speech_engine_killed_in_mid_synthesis_is_started_again(deploy):
    town = deploy(("radio", "sms", "email"))
    server = serve(town)
    crowd, issuance = post_with_a_broadcast(town)
    eventually(lambda: list(town.home.glob("cache/speech/*.npy")), "the first phrase", 120)
    [engine] = processes_of(server, SPEECH_PROCESS)
    engine.kill()
    [broadcast] = eventually(lambda: town.sandbox.received("radio"), "the broadcast", RESUMES_WITHIN)
    assert broadcast.attachment == (town.home / "audio" / f"{issuance['id']}.wav").read_bytes()
    assert [row.attempts for row in town.rows(deliveries, deliveries.c.channel == "radio")] == [2]
    crowd.expect_complete()


def test_a_speech_engine_that_always_dies_leaves_a_task_with_the_text(deploy):
    town = deploy(("radio", "sms", "email"))
    server = serve(town)
    crowd, issuance = post_with_a_broadcast(town)
    path = f"/v1/issuances/{issuance['id']}"

    def task_despite_killing():
        for engine in processes_of(server, SPEECH_PROCESS):
            engine.kill()
            engine.wait()
        return town.get(f"{path}/deliveries?channel=radio&state=manual")["items"]

    [task] = eventually(task_despite_killing, "a task for a person", RESUMES_WITHIN)
    assert (task["reason"], "died" in task["detail"]) == ("gave_up", True)
    [row] = town.rows(deliveries, deliveries.c.id == task["id"])
    [text] = town.rows(texts, texts.c.id == row.text_id)
    assert text.content["parts"] == [issuance["messages"]["radio"]["text"]]
    assert town.sandbox.received("radio") == []
    crowd.expect_complete()
