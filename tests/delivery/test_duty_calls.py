"""Duty staff are rung until one of them takes the recommended drafts in hand."""

import pytest

from gateway.accounts.roles import Role, User
from gateway.followup import duty
from gateway.issuing import drafts
from gateway.operations import backups
from gateway.orders.issuance import HeldFor
from gateway.store import issuances, tables
from gateway.workers import retention
from tests.support import eventually
from tests.support.call_outs import calls, recommend, ring, rung
from tests.support.console import Clerk
from tests.support.night import NO_CONNECTION, STANDBYS
from tests.support.samples import mobile, official, phone

FIRST, SECOND = mobile(1), mobile(2)


@pytest.fixture
def night(open_night):
    night = open_night(sweep_every=5)
    night.add(official(1, duty=True), official(2, duty=True), official(3))
    return night


def status(town, mode="actual"):
    with town.gateway.database.read() as connection:
        return duty.status(town.gateway, connection, mode)


def _texts(night, number):
    return [each.text for each in night.sent_to(number) if each.channel == "sms"]


def discard(night, draft_id):
    drafts.discard(night.gateway, draft_id, User("見本", Role.APPROVER))


def nobody_answers(night):
    night.answers.default_factory = lambda: "no-answer"


@pytest.mark.parametrize("first_does", ["no-answer", "machine", "2"])
def test_they_are_rung_one_after_another_until_one_presses_1(night, first_does):
    night.answers[FIRST] = first_does
    began = night.now
    recommend(night)
    night.wait(700)
    first, second = calls(night)
    assert (rung(night), first.at) == ([FIRST, SECOND], began)
    assert second.at >= first.ends_at
    assert (status(night).state, status(night).name) == ("answered", "見本の職員2")
    assert ["未発信の下書き" in text for text in _texts(night, SECOND)] == [True]
    assert night.sent_to(mobile(3)) == []


def test_several_drafts_make_one_call_that_names_the_gravest_and_says_that_nothing_was_sent(night):
    recommend(night, level=3, areas=["水上"])
    recommend(night, hazard="landslide", without_areas=True)
    recommend(night, level=5)
    recommend(night, hazard="storm_surge", level=3)
    night.wait(200)
    [call] = calls(night)
    assert call.text.splitlines()[:6] == [
        "蘭越町の防災当番への連絡です。確認を待っている下書きが、4件あります。",
        "洪水 警戒レベル5 緊急安全確保の発令案。対象は、豊国下です。",
        "土砂災害 警戒レベル4 避難指示の発令案。対象地区は、まだ決まっていません。",
        "洪水 警戒レベル3 高齢者等避難の発令案。対象は、水上です。",
        "ほかに1件あります。",
        "この下書きは、まだ発信していません。管理画面で確認してください。",
    ]


def test_a_draft_that_comes_during_the_call_is_named_after_the_key(night):
    recommend(night)
    night.wait(5)
    recommend(night, hazard="landslide")
    night.wait(200)
    [call] = calls(night)
    assert ["土砂災害" in each for each in call.heard] == [False, True]


def test_a_draft_that_is_raised_after_an_answer_rings_again_and_a_repeated_key_does_not_answer_it(night):
    draft = recommend(night)
    night.wait(100)
    nobody_answers(night)
    night.answers.clear()
    ring(night, draft)
    night.call_back(f"{calls(night)[0].callback_url}/key", Digits="1")
    night.wait(40)
    assert (rung(night), status(night).state) == ([FIRST, FIRST, SECOND], "ringing")


def test_it_stops_with_the_last_draft_that_nobody_has_answered_for(night):
    nobody_answers(night)
    one, other = recommend(night), recommend(night, hazard="landslide")
    night.wait(10)
    discard(night, one)
    night.wait(55)
    assert ["洪水" in each.text for each in calls(night)] == [True, False]
    discard(night, other)
    night.wait(700)
    assert (len(calls(night)), status(night)) == (2, None)


def test_with_no_answer_it_says_so_and_goes_on_slowly_until_a_new_draft_hurries_it(night):
    nobody_answers(night)
    recommend(night)
    night.wait(600)
    assert (rung(night), status(night).state) == ([FIRST, SECOND] * 3, "unanswered")
    night.wait(400)
    assert len(calls(night)) == 8
    recommend(night, hazard="landslide")
    night.wait(1)
    assert (rung(night)[8:], status(night).state) == ([FIRST], "unanswered")


def test_with_nobody_marked_all_staff_are_on_duty_each_on_their_mobile_and_their_phone(open_night):
    night = open_night()
    nobody_answers(night)
    recommend(night)
    assert status(night).state == "no_staff"
    night.add(official(1, mobiles=(FIRST,), phones=(phone(1),)), official(2, phones=(phone(2),)))
    night.wait(90)
    assert rung(night) == [FIRST, phone(1), phone(2)]


def test_the_alert_of_a_recommended_draft_rings_nobody_out_of_turn(night):
    night.add(official(4, phones=(phone(4),), duty=True))
    draft = Clerk(night, "drafter").draft()
    with night.gateway.database.write() as connection:
        issuances.update(connection, draft["id"], held_for=HeldFor.RECOMMENDED)
    ring(night, draft["id"])
    night.wait(100)
    assert (rung(night), len(_texts(night, SECOND))) == ([FIRST], 1)


def test_a_drill_rings_only_those_who_take_part_and_is_marked(night):
    night.add(official(4, drill=True))
    recommend(night, mode="drill")
    night.wait(100)
    [call] = calls(night)
    assert (call.recipient, [each.startswith("訓練、訓練。") for each in call.heard]) == (
        mobile(4),
        [True] * 2,
    )
    assert (status(night), status(night, "drill").state) == (None, "answered")


@pytest.mark.parametrize("fault", ["crash", "clock"])
def test_it_goes_on_after_a_crash_or_a_clock_set_back(night, fault):
    nobody_answers(night)
    recommend(night)
    night.wait(70)
    if fault == "clock":
        night.set_clock_back(3600)
    night.restart()
    night.wait(200)
    assert rung(night) == [FIRST, SECOND] * 3


def test_a_call_whose_end_is_never_reported_gives_way_to_the_next(night):
    night.answers[FIRST] = "no-answer"
    night.on_send = lambda sent: setattr(sent, "ends_at", 0 if sent.recipient == FIRST else None)
    recommend(night)
    night.wait(400)
    assert (rung(night), status(night).state) == ([FIRST, SECOND], "answered")


def test_it_goes_on_after_a_restore_and_leaves_no_task(night, restore, tmp_path):
    nobody_answers(night)
    recommend(night)
    night.wait(35)
    backups.back_up(night.gateway, tmp_path / "backup.zip")
    restored = restore()
    restored.wait(100)
    assert (rung(restored), status(restored).state, restored.board()) == ([SECOND], "answered", [])


def test_it_waits_out_an_outage_and_says_so(night):
    night.faults["voice"] = NO_CONNECTION
    recommend(night)
    night.wait(60)
    assert (status(night).state, night.board()) == ("channel_down", [])
    night.faults.clear()
    night.wait(100)
    assert (rung(night), status(night).state) == ([FIRST], "answered")


def test_the_standby_places_the_call_that_the_main_provider_cannot(open_night):
    night = open_night(**STANDBYS)
    night.add(official(1))
    night.faults["voice"] = NO_CONNECTION
    recommend(night)
    night.wait(30)
    assert [each.provider for each in calls(night)] == ["voice.standby"]


def test_retention_forgets_who_was_rung(night):
    draft = recommend(night)
    night.wait(100)
    discard(night, draft)
    retention.forget_expired(night.gateway)
    kept = (tables.deliveries, tables.texts, tables.duty_chains, tables.events)

    def stored():
        with night.gateway.database.read() as connection:
            return repr([connection.execute(table.select()).all() for table in kept])

    assert f"'duty', '{FIRST}'" in stored()
    night.now += 366 * 86400
    retention.forget_expired(night.gateway)
    assert ("見本の職員" in stored(), "+81" in stored()) == (False, False)


def test_a_key_on_the_stand_ins_call_answers(office):
    office.add(official(1))
    recommend(office)
    eventually(lambda: status(office).state == "answered", "the key")
    assert [each.recipient for each in office.sandbox.received("voice")] == [FIRST]
