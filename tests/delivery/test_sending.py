from collections import Counter

import pytest

from channels.base import Verdict
from gateway.followup import task_actions, tasks
from gateway.orders.terms import Group
from gateway.workers import health
from tests.support import eventually
from tests.support.samples import facility, mobile, phone, resident, staff


def test_a_resident_is_told_only_of_their_own_areas(office):
    office.add(resident(1, "豊国下"), resident(2, "水上", "栄"), resident(3), resident(4, "港1"))
    issuance = office.post(areas=["豊国下", "水上"])
    office.settle(issuance)
    told = {sms.recipient: sms.text.splitlines()[2] for sms in office.sandbox.received("sms")}
    assert told == {
        mobile(1): "対象：豊国下地区",
        mobile(2): "対象：水上地区",
        mobile(3): "対象：豊国下、水上地区",
    }
    assert office.states(issuance) == ["delivered"] * 3


def test_what_is_sent_is_what_the_reply_showed(open_office):
    office = open_office(channels=("sms", "x", "line", "facebook"))
    office.add(resident(1))
    issuance = office.post(channels=["sms", "x", "line", "facebook"])
    for channel in ("sms", "x", "line", "facebook"):
        assert office.received(channel, 1)[0].text == issuance["messages"][channel]["text"]


def test_a_mobile_that_two_residents_share_gets_one_text(office):
    office.add(resident(1, "豊国下"), resident(2, "豊国下", "栄", mobiles=(mobile(1),)))
    assert len(office.deliveries(office.post())) == 1


def test_a_tsunami_goes_first_then_organisations_then_residents_by_level_then_liftings(open_office):
    office = open_office(working=False, HANSHO_SMS_CONCURRENCY="1")
    school = facility("見本の学校", group=Group.SCHOOL, mobiles=(mobile(2),))
    office.add(resident(1, "豊国下"), school, facility("見本の施設", mobiles=(mobile(3),)))
    office.add(resident(4, "港1"), resident(5, "栄"), resident(6, "水上"))
    office.lift(areas=["水上"], force=True)
    office.post(level=3)
    office.post(level=5, areas=["栄"])
    office.post(hazard="tsunami", areas=["港1"])
    office.start_worker()
    assert [sms.recipient for sms in office.received("sms", 6)] == [mobile(n) for n in (4, 3, 2, 5, 1, 6)]


def test_the_parts_of_a_long_message_arrive_in_order(open_office):
    office = open_office(channels=("sms", "x"))
    office.add(resident(1))
    issuance = office.post(areas=office.gateway.town.area_names[:60], channels=["sms", "x"])
    office.settle(issuance)
    for channel in ("sms", "x"):
        parts = issuance["messages"][channel]["parts"]
        assert len(parts) > 2
        assert [each.text for each in office.sandbox.received(channel)] == parts
    assert office.states(issuance) == ["delivered", "delivered"]


def test_two_workers_send_each_message_once(idle_office):
    office = idle_office
    office.add(*(resident(n) for n in range(200)))
    issuance = office.post()
    workers = [office.start_worker(), office.start_worker(office.another_gateway())]
    for worker in workers * 2:
        worker.run_lanes(["sms"])
    office.settle(issuance)
    assert Counter(sms.recipient for sms in office.sandbox.received("sms")) == dict.fromkeys(
        map(mobile, range(200)), 1
    )


@pytest.mark.parametrize("fault", ["throttle", "error", "drop", "garbage", "hang"])
def test_after_a_passing_fault_the_message_arrives_exactly_once(open_office, fault):
    office = open_office(HANSHO_SMS_TIMEOUT="1")
    office.add(resident(1))
    office.sandbox.fail("sms", fault)
    issuance = office.post()
    office.settle(issuance)
    assert len(office.sandbox.received("sms")) == 1
    assert office.states(issuance) == ["delivered"]


def test_with_no_receipt_the_provider_is_asked_before_anything_is_sent_again(open_office):
    office = open_office(HANSHO_PUBLIC_URL="")
    office.add(resident(1))
    office.sandbox.fail("sms", "drop")
    issuance = office.post()
    eventually(lambda: office.states(issuance) == ["unknown"])
    eventually(lambda: office.states(issuance) == ["delivered"])
    assert office.sandbox.requests("sms") == 1


def test_where_nobody_can_be_asked_one_person_gets_it_once_more_and_then_staff_take_over(open_office):
    office = open_office(channels=("email",))
    office.add(resident(1, emails=("sample@example.invalid",)))
    office.sandbox.fail("email", "drop", times=None)
    issuance = office.post()
    office.settle(issuance)
    assert len(office.sandbox.received("email")) == 2
    assert office.deliveries(issuance, state="manual", reason="outcome_unknown")


def test_a_town_wide_broadcast_in_doubt_goes_to_a_person_and_is_not_repeated(open_office):
    office = open_office(channels=("emergency_mail", "sms"))
    office.add(staff(9))
    office.sandbox.fail("emergency_mail", "drop")
    issuance = office.post(channels=["emergency_mail"])
    assert "緊急速報メールで発信できません" in office.received("sms", 1)[0].text
    assert office.sandbox.requests("emergency_mail") == 1
    assert office.deliveries(issuance, channel="emergency_mail", state="manual", reason="outcome_unknown")


@pytest.mark.parametrize("channel", ["x", "facebook", "line"])
def test_a_post_whose_reply_was_lost_is_up_once_and_counts_as_sent(open_office, channel):
    office = open_office(channels=(channel,))
    office.sandbox.fail(channel, "drop")
    issuance = office.post(channels=[channel])
    office.settle(issuance)
    assert len(office.sandbox.received(channel)) == 1
    assert office.states(issuance)[0] in ("accepted", "delivered")


def test_a_provider_that_keeps_failing_ends_in_a_task(open_office):
    office = open_office(HANSHO_SMS_PATIENCE="2")
    office.add(resident(1))
    office.sandbox.fail("sms", "throttle", times=None)
    issuance = office.post()
    office.settle(issuance)
    assert office.deliveries(issuance, state="manual", reason="gave_up")
    assert 1 <= office.sandbox.requests("sms") <= 3


def test_a_refused_number_fails_alone(open_office):
    office = open_office(HANSHO_SMS_CONCURRENCY="1")
    office.add(resident(1), resident(2))
    office.sandbox.fail("sms", "refuse")
    issuance = office.post()
    office.settle(issuance)
    assert sorted(office.states(issuance)) == ["delivered", "failed"]


def test_a_channel_that_is_down_becomes_one_task_which_can_be_given_back(open_office):
    office = open_office(HANSHO_SMS_CONCURRENCY="1")
    office.add(*(resident(n) for n in range(30)))
    office.sandbox.fail("sms", "down", times=None)
    issuance = office.post()
    office.settle(issuance)
    with office.gateway.database.read() as connection:
        [task], _ = tasks.open_tasks(office.gateway, connection, "actual")
        assert list(health.read(office.gateway, connection).down) == ["sms"]
    assert (task.count, task.reason, office.sandbox.requests("sms")) == (30, "channel_down", 1)

    office.sandbox.recover("sms")
    task_actions.retry(office.gateway, task.delivery.id, "tester")
    eventually(lambda: office.states(issuance) == ["delivered"] * 30)
    with office.gateway.database.read() as connection:
        assert not health.read(office.gateway, connection).down


def test_a_hanging_provider_holds_up_no_other_channel(open_office):
    office = open_office(channels=("sms", "x"), HANSHO_X_TIMEOUT="4")
    office.add(resident(1))
    office.sandbox.fail("x", "hang")
    issuance = office.post(channels=["x", "sms"])
    office.received("sms", 1)
    assert not office.sandbox.received("x")
    assert office.states(issuance, channel="x") != ["delivered"]


def test_an_sms_opt_out_is_remembered_until_they_ask_to_start_again(office):
    office.add(resident(1), resident(2), resident(3))
    office.sandbox.answer(mobile(1), "opted-out", "ok")
    assert office.sandbox.text(f"{office.url}/callbacks/sms/incoming", mobile(2), "停止") == 200
    office.settle(office.post(level=3))
    assert [each["recipient"] for each in office.deliveries(office.post(level=4))] == [mobile(3)]
    office.sandbox.text(f"{office.url}/callbacks/sms/incoming", mobile(2), "START")
    assert [each["recipient"] for each in office.deliveries(office.post(level=5))] == [mobile(2), mobile(3)]


def test_a_contact_is_told_in_the_language_they_asked_for(office):
    office.add(
        resident(1, language="en"), resident(2, language="easy"), facility("Sample", phone(1), language="en")
    )
    office.settle(office.post())
    texts = {sms.recipient: sms.text for sms in office.sandbox.received("sms")}
    assert "Level 4 Evacuation Instruction (flood)" in texts[mobile(1)]
    assert "Toyokunishimo (豊国下)" in texts[mobile(1)]
    assert "すぐに にげて ください" in texts[mobile(2)]
    [call] = office.sandbox.received("voice")
    assert "Start evacuating your users now." in call.text
    assert 'language="en-US"' in call.request["Twiml"]


def test_the_regular_check_sends_nothing_and_finds_dead_credentials(open_office):
    office = open_office(channels=("sms", "x", "line"), working=False, HANSHO_LINE_ACCESS_TOKEN="expired")
    for channel in office.gateway.channels:
        health.probe_if_due(office.gateway, channel)
    with office.gateway.database.read() as connection:
        assert list(health.read(office.gateway, connection).down) == ["line"]
    assert health.probe(office.gateway.channels["sms"]).verdict is Verdict.ACCEPTED
    assert [office.sandbox.requests(channel) for channel in ("sms", "x", "line")] == [0, 0, 0]
