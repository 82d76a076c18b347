"""Issuances that overtake one another while their messages still wait."""

from datetime import UTC, datetime, timedelta

import pytest

from channels.base import Outcome, Verdict
from gateway.followup import task_actions
from gateway.store import tables
from tests.support.samples import facility, mobile, phone, resident

BOTH = ["豊国下", "水上"]


@pytest.fixture
def office(idle_office):
    return idle_office


def send(office, *issuances):
    office.start_worker()
    for issuance in issuances:
        office.settle(issuance)


def heard(office, channel, word=""):
    return [message.text for message in office.sandbox.received(channel) if word in message.text]


def task_text(office, issuance):
    return "".join(office.task(office.deliveries(issuance)[0]).content["parts"])


def test_a_waiting_lifting_does_not_say_that_an_order_remains_once_that_is_lifted_too(office):
    office.add(resident(1))
    office.post(areas=BOTH)
    first = office.lift()
    assert "水上" in first["messages"]["sms"]["text"]
    office.lift(areas=["水上"], channels=["voice"])
    send(office, first)
    assert ["水上" in text for text in heard(office, "sms")] == [False]


def test_a_liftings_task_gives_the_level_that_remains_now(office):
    office.post(level=3, areas=BOTH)
    lifting = office.lift(channels=["vehicle"])
    assert "避難指示" not in task_text(office, lifting)
    office.post(areas=["水上"])
    assert "避難指示" in task_text(office, lifting)


def test_a_waiting_correction_does_not_restore_an_order_that_has_been_lifted(office):
    office.post(level=3)
    correction = office.correct(office.post(level=5, channels=["vehicle"]))
    assert "高齢者等避難" in task_text(office, correction)
    office.lift()
    assert "高齢者等避難" not in task_text(office, correction)


def test_a_shared_call_stops_naming_and_confirming_a_facility_whose_order_is_over(office):
    office.add(facility("見本A", phone(1)), facility("見本B", phone(1), areas=["水上"]))
    order = office.post(areas=BOTH)
    office.lift(channels=["sms"])
    send(office, order)
    [call] = heard(office, "voice")
    assert ("見本A" in call, "見本B" in call) == (False, True)
    assert [each["state"] for each in office.organisations(order).values()] == ["cancelled", "confirmed"]


def test_those_whom_a_mistaken_order_kept_from_a_lifting_get_the_correction(office):
    office.add(resident(1), facility("見本の施設", phone(1)))
    office.post()
    office.lift()
    correction = office.correct(office.post(level=5))
    assert {each["recipient"] for each in office.deliveries(correction)} == {mobile(1), phone(1)}


def test_those_whose_update_a_correction_stops_hear_what_is_in_force(office):
    mistake = office.post()
    office.add(resident(1), facility("見本の施設", phone(1)))
    landslide = office.post(hazard="landslide", level=3)
    send(office, office.correct(mistake), landslide)
    assert len(heard(office, "sms", "高齢者等避難")) == 1
    assert len(heard(office, "voice", "施設の利用者の避難支援を始めてください")) == 1


def test_a_raise_on_the_radio_alone_leaves_a_task_for_each_facility_that_had_not_confirmed(office):
    office.add(facility("見本の施設", phone(1)))
    office.post(level=3)
    raised = office.post(channels=["radio"])
    assert office.organisations(raised)["見本の施設"]["state"] == "unreached"
    assert office.states(raised, purpose="follow_up") == ["manual"]
    assert "fewer_channels" in [warning["code"] for warning in raised["warnings"]]


def test_the_same_order_on_a_channel_that_has_not_carried_it_is_no_duplicate(office):
    asked = (["radio"], ["radio"], ["sms"], None, ["x"])
    states = [office.post(channels=channels)["state"] for channels in asked]
    assert states == ["released", "duplicate", "released", "released", "duplicate"]


def test_an_undated_lifting_follows_an_order_from_a_machine_whose_clock_is_fast(office):
    office.post(issued_at=(datetime.now(UTC) + timedelta(minutes=5)).isoformat())
    office.lift()
    assert office.get("/v1/orders")["items"] == []


def test_a_drill_waits_behind_every_live_message(office):
    office.add(resident(1, drill=True))
    office.post(mode="drill", level=5)
    office.post(level=3)
    send(office, office.lift())
    assert ["訓練" in sms.text for sms in office.received("sms", 2)] == [False, True]


def test_a_mobile_that_is_listed_twice_gets_the_same_words_once(office):
    office.add(resident(1), resident(2, "豊国下", mobiles=(mobile(1),)))
    assert len(office.deliveries(office.post())) == 1


@pytest.mark.parametrize(("unexplained", "state"), [(False, "failed"), (True, "manual")])
def test_a_refusal_that_may_not_be_the_residents_fault_becomes_a_task(office, unexplained, state):
    office.add(resident(1))
    order = office.post()
    for later in range(0, 30, 10):
        now = office.gateway.clock() + later
        if taken := office.claim(now):
            office.record(taken, Outcome(Verdict.REFUSED, unexplained=unexplained), now)
    assert office.states(order) == [state]


def test_one_retry_sends_all_that_a_channel_left_while_it_was_off(open_office):
    office = open_office(channels=(), working=False)
    office.add(*(facility(f"見本{n}", mobiles=(mobile(n),)) for n in (1, 2)), resident(3))
    order = office.post()
    assert office.states(order) == ["manual"] * 3
    mended = office.another_gateway(**office.sandbox.environment("sms"))
    task_actions.retry(mended, office.rows(tables.deliveries)[0].id, "tests")
    assert office.states(order) == ["pending"] * 3
