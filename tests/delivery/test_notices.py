"""Notices that are not orders: who gets one, for how long, and how it gives way to an order."""

from datetime import datetime

import pytest

from channels.base import Outcome, Verdict
from gateway.operations import backups
from gateway.orders.terms import JAPAN
from gateway.outbox import breaker
from gateway.workers import retention
from tests.support.console import Clerk
from tests.support.night import SUSPENDED
from tests.support.samples import FLOOD, facility, mobile, phone, resident, staff

BEAR = {"action": "notice", "topic": "wildlife", "details": {"note": "河川敷でクマが目撃されました。"}}
SCHOOL, HALL = "蘭越中学校", "見本会館"


def shelters(*names, state="open", **more):
    return {"action": "notice", "topic": "shelters", "shelters": names, "shelter_state": state} | more


def in_seconds(night, seconds):
    return datetime.fromtimestamp(night.now + seconds, JAPAN).isoformat()


def current(night, channel=""):
    with night.gateway.database.read() as connection:
        found = night.gateway.history(connection, "actual").current_notices(channel)
    return [each.id for each, _ in found]


def states(night, issuance, **wanted):
    return {each["state"] for each in night.deliveries(issuance, **wanted)}


def take_down(night, issuance):
    return night.request("POST", f"/v1/issuances/{issuance['id']}/take-down", {"by": "見本"})


def test_a_notice_reaches_its_areas_once_and_changes_nothing_in_force(night):
    night.add(resident(1, "豊国下"), resident(2, "貝川"), resident(3), resident(1, "豊国下", "貝川"))

    notice = night.post(**BEAR, areas=["豊国下"])
    night.wait(10)

    assert (notice["hazard"], notice["level"], notice["topic"]) == (None, None, "wildlife")
    assert notice["issued_areas"] == notice["updated_areas"] == notice["lifted_areas"] == []
    assert sorted(each.recipient for each in night.sent) == [mobile(1), mobile(3)]
    assert night.items("/v1/orders") == []
    assert "<entry" not in night.client.get("/public/cap.atom").text
    assert night.client.get("/public/").status_code == 200


def test_the_loudest_channels_carry_a_notice_only_when_named(night):
    night.add(facility("見本苑", phone(1), faxes=(phone(2),), mobiles=(mobile(1),)))
    loud = ["emergency_mail", "l_alert", "voice", "fax", "vehicle"]

    usual, named = night.post(**BEAR), night.post(**BEAR, channels=loud)

    assert {"radio", "sms", "web"} <= usual["counts_by_channel"].keys()
    assert usual["counts_by_channel"].keys().isdisjoint(loud)
    assert named["counts_by_channel"].keys() == set(loud)
    assert current(night, "web") == [usual["id"]]


def test_a_notice_and_an_order_leave_each_others_l_alert_hand_over_alone(night):
    order = night.post(**FLOOD)
    notice = night.post(**BEAR, channels=["l_alert"])
    assert states(night, order, channel="l_alert") == {"manual"}

    night.post(**FLOOD | {"areas": ["貝川"]})
    assert states(night, notice) == {"manual"}


def test_an_organisation_is_told_and_its_case_is_left_as_it_was(night):
    night.add(
        facility("見本苑", phone(1), mobiles=(mobile(1),)), facility("電話だけ", phone(2), areas=["貝川"])
    )
    night.answers[phone(1)] = "no-answer"
    order = night.post(**FLOOD)
    night.wait_until_quiet()
    before, calls = night.organisations(order), len(night.sent_to(phone(1)))

    notice = night.post(**BEAR)
    night.wait_until_quiet()

    assert "クマ" in night.texts_to(mobile(1))[-1]
    assert "確認" not in night.texts_to(mobile(1))[-1]
    assert night.organisations(order) == before
    assert (len(night.sent_to(phone(1))), night.sent_to(phone(2))) == (calls, [])
    assert not night.deliveries(notice, name="電話だけ")


def test_a_call_about_a_notice_rings_one_number_and_asks_for_no_key(night):
    night.add(facility("見本苑", phone(1), phone(2)))

    night.post(**BEAR, channels=["voice"])
    night.wait_until_quiet()

    [call] = night.sent
    assert (call.recipient, call.heard) == (phone(1), [call.text])
    assert not any(word in call.text for word in ("避難", "押して", "確認"))
    assert night.board() == []


def test_a_repeat_is_a_duplicate_only_within_minutes(night):
    assert [night.post(**BEAR)["state"] for _ in range(2)] == ["released", "duplicate"]
    assert night.post(**BEAR, until=in_seconds(night, 600))["state"] == "released"
    assert night.post(**BEAR, mode="drill")["state"] == "released"
    night.wait(601)
    assert night.post(**BEAR)["state"] == "released"


def test_a_shelter_that_opens_again_is_no_duplicate_and_brings_back_no_old_notice(night):
    posted = [night.post(**shelters(SCHOOL, state=state)) for state in ("open", "closed", "open")]

    assert [each["state"] for each in posted] == ["released"] * 3
    assert current(night) == [posted[2]["id"]]


def test_an_order_overtakes_a_notice_and_never_shares_its_message(night):
    night.add(*(resident(number, "豊国下") for number in range(100)))
    night.post(**BEAR)
    night.wait(1)
    began = len(night.sent)

    night.post(**FLOOD | {"level": 3})
    night.wait(120)

    kinds = [("高齢者等避難" in each.text, "クマ" in each.text) for each in night.sent]
    first = kinds.index((True, False))
    assert first <= began + 1
    assert kinds[first : first + 100] == [(True, False)] * 100
    assert kinds.count((False, True)) == 100


def test_a_notice_goes_after_a_lifting_and_before_a_drill(night):
    night.add(resident(1, "豊国下", drill=True))
    night.post(**FLOOD)
    night.wait(10)

    night.post(**FLOOD | {"mode": "drill"})
    night.post(**BEAR)
    night.post(action="lift", hazard="flood")
    night.wait(10)

    lifting, notice, drill = night.texts_to(mobile(1))[1:]
    assert ("解除" in lifting, "クマ" in notice, "訓練" in drill) == (True, True, True)


@pytest.mark.parametrize("seconds", [5, 15], ids=["ringing", "listening"])
def test_an_order_cuts_off_a_call_about_a_notice_which_is_placed_again_afterwards(night, seconds):
    night.add(*(facility(f"見本苑{number}", phone(number)) for number in range(12)))
    night.post(**BEAR | {"details": {"note": "クマが目撃されました。" * 40}}, channels=["voice"])
    night.wait(seconds)
    ordered_at = night.now

    night.post(**FLOOD)
    night.wait_until_quiet()

    notice, order, again = night.sent_to(phone(0))
    assert "避難指示" in order.text
    assert order.at - ordered_at < 15
    assert again.heard == [notice.text]
    with night.gateway.database.read() as connection:
        assert not breaker.read(night.gateway, connection, "voice").up_since > ordered_at


def test_notices_leave_half_the_lines_free(open_night):
    night = open_night(HANSHO_VOICE_LINES="4")
    night.add(*(facility(f"見本苑{number}", phone(number)) for number in range(6)))

    night.post(**BEAR, channels=["voice"])
    night.wait(9)
    assert len(night.sent) == 2

    night.wait_until_quiet()
    assert len(night.sent) == 6


def test_a_broadcast_that_gave_way_follows_the_order(open_night, tmp_path):
    night, played = open_night(HANSHO_RADIO_PROVIDER="folder", HANSHO_RADIO_FOLDER=str(tmp_path)), []

    def play(message):
        if not played:
            night.post(**FLOOD)
        played.append(("クマ" in message.text, message.must_give_way()))
        return Outcome(Verdict.RETRY, isolated=True) if played[-1][1] else Outcome(Verdict.ACCEPTED)

    night.gateway.channels["radio"].send = play
    night.post(**BEAR)
    night.wait(2)

    assert played == [(True, True), (False, False), (True, False)]


def test_nothing_of_a_notice_leaves_after_its_time(night):
    night.add(*(resident(number) for number in range(100)))
    notice = night.post(**BEAR, until=in_seconds(night, 3))
    ends = night.now + 3

    night.wait(60)

    assert 0 < len(night.sent) < 100
    assert max(each.at for each in night.sent) < ends + 0.2
    assert states(night, notice, channel="sms") == {"accepted", "superseded"}
    assert (current(night), night.board()) == ([], [])


def test_a_test_ends_within_the_hour_and_other_notices_in_a_day(night):
    test, bear = night.post(action="notice", topic="test"), night.post(**BEAR)
    open_shelter = night.post(**shelters(SCHOOL))
    assert current(night) == [open_shelter["id"], bear["id"], test["id"]]

    night.now += 3601
    assert current(night) == [open_shelter["id"], bear["id"]]
    night.now += 86400
    assert current(night) == [open_shelter["id"]]


def test_a_waiting_notice_names_only_the_shelters_that_are_still_as_it_says(night):
    night.add(resident(1))
    both, one = night.post(**shelters(SCHOOL, HALL)), night.post(**shelters(HALL))
    night.post(**shelters(HALL, state="full"))
    night.wait(10)

    opened, full = night.texts_to(mobile(1))
    assert (SCHOOL in opened, HALL in opened, HALL in full) == (True, False, True)
    assert states(night, both, channel="sms") == {"accepted"}
    assert states(night, one, channel="sms") == {"superseded"}


def test_a_waiting_notice_stops_saying_voluntary_once_an_order_is_in_force(night):
    night.add(resident(1, "豊国下"))
    notice = night.post(**shelters(SCHOOL))
    night.post(**FLOOD)
    night.wait(10)

    assert "自主避難所" in notice["messages"]["sms"]["text"]
    assert SCHOOL in night.texts_to(mobile(1))[1]
    assert "自主" not in night.texts_to(mobile(1))[1]


def test_taking_a_notice_down_stops_it_and_tells_nobody(night):
    night.add(*(resident(number) for number in range(30)))
    notice = night.post(**BEAR)
    night.wait(1)

    replies = [take_down(night, notice) for _ in range(2)]
    night.wait(30)

    assert [(each.status_code, each.json["current_until"]) for each in replies] == [(200, None)] * 2
    assert 0 < len(night.sent) < 30
    assert (current(night), night.board()) == ([], [])


def test_only_a_notice_that_was_sent_can_be_taken_down(night):
    for other in (night.post(**FLOOD), night.post(**BEAR, hold=True)):
        assert take_down(night, other).status_code == 409


def test_a_correction_goes_only_to_those_who_had_the_notice(night):
    night.add(*(resident(number) for number in range(30)))
    notice = night.post(**BEAR)
    night.wait(1)

    correction = night.post(action="correct", corrects=notice["id"], details={"note": "シカでした。"})
    night.post(**FLOOD | {"level": 3})
    night.wait(60)

    had_it = {each.recipient for each in night.sent if "クマ" in each.text}
    corrected = [each for each in night.sent if "誤り" in each.text]
    assert 0 < len(had_it) < 30
    assert {each.recipient for each in corrected} == had_it
    assert night.sent[-len(corrected) :] == corrected
    assert (correction["hazard"], correction["topic"]) == (None, "wildlife")
    assert not any("避難" in each["text"] for each in correction["messages"].values())
    assert current(night) == [correction["id"]]
    again = night.request(
        "POST", "/v1/issuances", {"mode": "actual", "action": "correct", "corrects": correction["id"]}
    )
    assert again.status_code == 409


def test_the_correction_of_an_order_leaves_a_waiting_notice_alone(night):
    night.add(resident(1, "豊国下"))
    order = night.post(**FLOOD)
    night.wait(10)
    night.post(**BEAR)

    night.post(action="correct", corrects=order["id"])
    night.wait(10)

    assert [("誤り" in text, "クマ" in text) for text in night.texts_to(mobile(1))[1:]] == [
        (True, False),
        (False, True),
    ]


def test_a_drill_goes_only_to_those_who_take_part(night):
    night.add(resident(1, drill=True), resident(2), facility("見本苑", mobiles=(mobile(3),)))

    drill = night.post(**BEAR, mode="drill")
    night.wait(10)

    assert [(each.recipient, each.text[:4]) for each in night.sent] == [(mobile(1), "【訓練】")]
    assert (list(drill["counts_by_channel"]), current(night)) == (["sms"], [])


def test_a_notice_that_waits_follows_changes_to_the_book(night):
    care = facility("見本苑", mobiles=(mobile(9),))
    night.add(resident(1, "豊国下"), resident(2, "豊国下"), resident(3, "豊国下"), care)
    night.post(**BEAR, areas=["豊国下"])

    night.import_contacts(resident(1, "豊国下"), resident(2, "貝川"), care)
    night.wait(10)

    assert [each.recipient for each in night.sent] == [mobile(9), mobile(1)]


def test_a_notice_that_cannot_be_sent_is_reported_and_is_shown_below_an_orders_tasks(night):
    night.add(resident(1), staff(2))
    night.faults["sms"] = SUSPENDED
    night.post(**BEAR)
    night.wait(120)
    [alert] = night.sent
    assert (alert.channel, alert.recipient, "SMSで発信できません" in alert.text) == ("voice", mobile(2), True)
    assert "sms" in [each.delivery.channel for each in night.board()]

    night.post(**FLOOD)
    shown = [each.is_notice for each in night.board()]
    assert shown == sorted(shown)
    assert set(shown) == {False, True}


def test_a_notice_is_sent_again_to_all_whom_it_failed_to_reach(night):
    night.add(resident(1), facility("見本苑", mobiles=(mobile(2),)))
    night.faults["sms"] = Outcome(Verdict.REFUSED, "not a mobile number")
    notice = night.post(**BEAR)
    night.wait(10)
    night.faults.clear()

    reply = night.request("POST", f"/v1/issuances/{notice['id']}/resend", {"by": "見本"})
    night.wait(10)

    assert reply.json == {"count": 2}
    assert {each.recipient for each in night.sent} == {mobile(1), mobile(2)}


def test_a_restored_notice_is_still_current_and_waits_for_a_decision(night, restore, tmp_path):
    night.add(resident(1))
    notice = night.post(**BEAR)
    backups.back_up(night.gateway, tmp_path / "backup.zip")

    restored = restore()
    restored.wait(10)

    assert (current(restored), restored.sent) == ([notice["id"]], [])
    assert restored.board()[0].scope == "restore"


def test_the_recipients_of_a_notice_are_forgotten_in_time(night):
    night.add(resident(1))
    notice = night.post(**BEAR)
    night.wait(10)

    night.now += 86400 * (night.gateway.town.profile.records.keep_personal_days + 1)
    retention.forget_expired(night.gateway)

    assert [each["recipient"] for each in night.deliveries(notice, channel="sms")] == [""]


@pytest.mark.parametrize(
    ("note", "warnings"),
    [
        ("早めに避難準備をしましょう。", []),
        ("不安な方は自主避難してください。", []),
        ("避難勧告は廃止されました。", ["sounds_like_an_order"]),
        ("川の近くの方は避難してください。", ["sounds_like_an_order"]),
    ],
)
def test_staffs_words_are_never_rewritten_and_those_of_an_order_are_warned_of(night, note, warnings):
    notice = night.post(**BEAR | {"details": {"note": note}})
    assert notice["messages"]["sms"]["text"].endswith(note)
    assert [each["code"] for each in notice["warnings"]] == warnings


def test_what_an_edit_took_out_reaches_no_reader_of_another_language(night):
    night.add(resident(1, language="en"), resident(2, language="easy"))
    approver, draft = Clerk(night, "approver"), night.post(**BEAR, hold=True)
    for channel in ("sms", "web"):
        approver.edit(draft, channel, "山林でクマが目撃されました。")
    approver.release(draft, reason="見本")
    night.wait(10)

    texts = [*(each.text for each in night.sent), night.client.get("/public/?lang=en").text]
    assert [("山林" in text, "河川敷" in text) for text in texts] == [(True, False)] * 3


def test_the_alert_about_a_notice_waits_behind_an_order(night):
    night.add(*(resident(number, "豊国下") for number in range(10, 70)), staff(2))
    night.post(**FLOOD)
    night.faults["voice"] = SUSPENDED
    night.add(facility("見本荘", phone(2), areas=["貝川"]))
    night.post(**BEAR, areas=["貝川"], channels=["voice"])
    night.wait(60)

    assert ["電話で発信できません" in each.text for each in night.sent][-2:] == [False, True]


@pytest.mark.parametrize(("minutes", "count"), [(1, 1), (61, 0)])
def test_a_newcomer_gets_a_notice_only_while_it_is_news_and_nobody_gets_it_twice(night, minutes, count):
    night.add(resident(1))
    night.post(**BEAR, areas=["豊国下"])
    night.post(action="notice", topic="test", areas=["豊国下"])
    night.wait(10)
    night.now += minutes * 60

    night.import_contacts(resident(1), resident(2, "豊国下"), resident(3, "貝川"))
    night.wait(10)

    assert [len(night.texts_to(mobile(number))) for number in (1, 2, 3)] == [2, count, 0]


def test_the_sender_is_told_how_many_organisations_a_notice_does_not_reach(night):
    night.add(facility("見本苑", phone(1), faxes=(phone(2),)), facility("見本荘", mobiles=(mobile(1),)))

    def left_out(**more):
        warnings = night.post(**BEAR, **more)["warnings"]
        return [each["message_ja"] for each in warnings if each["code"] == "organisations_left_out"]

    assert "1件" in left_out()[0]
    assert left_out(areas=["貝川"]) == left_out(channels=["sms", "fax"]) == left_out(channels=["radio"]) == []


def test_a_test_that_still_waits_never_follows_a_live_order(night):
    night.add(resident(1, "豊国下"))
    test, bear = night.post(action="notice", topic="test"), night.post(**BEAR)
    night.post(**FLOOD | {"mode": "drill"})
    assert current(night) == [bear["id"], test["id"]]

    night.post(**FLOOD)
    night.wait(10)

    assert ["試験" in text for text in night.texts_to(mobile(1))] == [False, False]
    assert current(night) == [bear["id"]]
