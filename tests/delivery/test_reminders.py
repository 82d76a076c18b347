"""再周知: it says what stands, changes nothing, and never piles up."""

import re

import pytest

from gateway.orders.terms import Language
from tests.support.console import Clerk
from tests.support.night import Night
from tests.support.samples import facility, mobile, phone, resident

A, B = "豊国下", "水上"
HALL, SCHOOL = "水上地区集会所", "蘭越小学校"


def order(night, **changes):
    return night.post(**{"hazard": "flood", "level": 4, "areas": [A]} | changes)


def remind(night, note=None, **changes):
    return night.post(action="remind", details={"note": note}, **changes)


@pytest.fixture
def told(night):
    """A night in which one resident has had an order."""
    night.add(resident(1, A))
    order(night, shelters=[HALL, SCHOOL])
    night.wait(5)
    return night


def later_texts(night):
    night.wait(5)
    return night.texts_to(mobile(1))[1:]


def test_with_no_such_order_in_force_it_is_refused(night):
    def refusal(**body):
        reply = night.request("POST", "/v1/issuances", {"mode": "actual", "action": "再周知"} | body)
        return reply.status_code, reply.json["field"]

    assert refusal() == (409, "action")
    order(night)
    assert (refusal(hazard="landslide"), refusal(areas=[B])) == ((409, "hazard"), (409, "areas"))
    assert refusal(mode="drill") == (409, "action")


@pytest.mark.parametrize("town", ["rankoshi", "tomakomai", "sosa", "tomi", "miyako"])
def test_it_says_since_when_on_every_channel_and_never_sounds_new(tmp_path, town):
    with Night(tmp_path / "home", town) as night:
        first = order(night, areas=night.gateway.town.area_names[:1])
        before = night.items("/v1/orders")
        night.now += 3600
        reply = remind(night)
        assert night.items("/v1/orders") == before
    hour, minute = int(first["issued_at"][11:13]), int(first["issued_at"][14:16])
    assert (reply["issued_areas"], reply["reminded_areas"]) == ([], first["issued_areas"])
    assert "template_failed" not in [each["code"] for each in reply["warnings"]]
    for channel, message in reply["messages"].items():
        text = (message["title"] or "") + message["text"]
        assert ("継続中" in text, "発令しました" in text, "緊急放送" in text) == (True, False, False), channel
        assert (f"{hour}時{minute}分から" if minute else f"{hour}時から") in text
    translations = reply["messages"]["web"]["translations"]
    assert "still in force" in translations[Language.ENGLISH]
    assert "つづいて います" in translations[Language.EASY_JAPANESE]
    assert "戻らないで" in reply["messages"]["web"]["text"]
    assert "do not go back" in translations[Language.ENGLISH]
    assert "かえらないで" in translations[Language.EASY_JAPANESE]


def test_it_can_be_sent_again_and_again(told):
    for count in (1, 2):
        assert remind(told)["state"] == "released"
        assert len(later_texts(told)) == count


def test_several_that_wait_leave_as_one_with_the_last_note(told):
    for note in ("停電しています", "断水しています", None):
        remind(told, note)
    [text] = later_texts(told)
    assert ("断水" in text, "停電" in text) == (True, False)
    waiting = [
        each["state"]
        for each in told.items("/v1/issuances")[:3]
        for each in told.deliveries(each, channel="radio")
    ]
    assert waiting.count("superseded") == 2


def test_someone_who_has_not_had_the_order_gets_the_order_only(night):
    night.add(resident(1, A), facility("見本の園", mobiles=(mobile(2),)))
    order(night)
    remind(night)
    night.wait(5)
    for number in (1, 2):
        [text] = night.texts_to(mobile(number))
        assert "避難指示 発令\n" in text


def test_it_gives_way_to_an_update_that_waits(told):
    remind(told, "毛布を持参")
    order(told, action="update", details={"closed_road": "国道5号"})
    [text] = later_texts(told)
    assert ("追加情報" in text, "国道5号" in text, "毛布を持参" in text) == (True, True, True)


@pytest.mark.parametrize(("change", "word"), [({"action": "lift"}, "解除"), ({"level": 5}, "緊急安全確保")])
def test_it_goes_stale_with_its_order(told, change, word):
    remind(told)
    order(told, **change)
    [text] = later_texts(told)
    assert (word in text, "継続中" in text) == (True, False)


def test_it_does_not_come_back_with_the_next_order(told):
    reminder = remind(told)
    order(told, action="lift")
    order(told)
    assert not any("継続中" in text for text in later_texts(told))
    assert [each["state"] for each in told.deliveries(reminder, channel="sms")] == ["superseded"]


def test_it_names_the_shelters_that_are_open_as_it_leaves(told):
    remind(told)
    told.post(action="notice", topic="shelters", shelter_state="full", shelters=[HALL], channels=["web"])
    [text] = later_texts(told)
    assert (SCHOOL in text, HALL in text) == (True, False)


def test_two_hazards_at_one_level_are_one_text_and_keep_their_zone(told):
    order(told, hazard="landslide")
    told.wait(5)
    remind(told, hazard="flood")
    remind(told, hazard="landslide")
    remind(told)
    _, text = later_texts(told)
    assert ("洪水・土砂災害" in text, "土砂災害警戒区域" in text) == (True, True)


def test_it_is_not_chased_and_reopens_no_case(night):
    night.add(facility("見本の園", phone(1)))
    first = order(night)
    night.wait(200)
    night.answers[phone(1)] = "no-answer"
    reminder = remind(night)
    night.wait(400)
    assert len(night.sent_to(phone(1))) == 2
    assert night.organisations(first)["見本の園"]["state"] == "confirmed"
    assert not night.organisations(reminder)["見本の園"]["chased"]
    assert not night.deliveries(reminder, purpose="follow_up")


def test_a_reminder_of_a_tsunami_waits_behind_another_areas_order(night):
    night.add(resident(1, A), *(resident(number, B) for number in range(2, 12)))
    order(night, hazard="tsunami", level=None, details={"warning": "大津波警報"})
    night.wait(5)
    remind(night)
    order(night, level=3, areas=[B])
    night.wait(20)
    assert ("大津波警報" in night.sent[-1].text, "継続中" in night.sent[-1].text) == (True, True)


def test_a_reminder_of_a_tsunami_goes_before_another_areas_update(night):
    night.add(resident(1, A), *(resident(number, B) for number in range(2, 12)))
    order(night, hazard="tsunami", level=None)
    order(night, areas=[B])
    night.wait(20)
    before = len(night.sent)
    order(night, action="update", areas=[B], details={"note": "見本の補足"})
    remind(night, hazard="tsunami")
    night.wait(20)
    assert next(each.recipient for each in night.sent[before:] if each.channel == "sms") == mobile(1)


@pytest.mark.parametrize("graver", [{"hazard": "landslide"}, {"areas": [f"{A}の一部"]}])
def test_it_never_leaves_out_a_graver_order_in_its_areas(night, graver):
    order(night, level=3)
    order(night, level=5, **graver)
    order(night, hazard="storm_surge", areas=[B])
    reply = remind(night, hazard="flood", level=3)
    assert re.findall(r"警戒レベル(\d) \w+ 継続中", reply["messages"]["sms"]["text"]) == ["5", "3"]


def test_level_3_does_not_talk_down_an_order_for_the_landslide_zones(night):
    order(night, level=3)
    order(night, hazard="landslide")
    messages = remind(night)["messages"]
    assert "土砂災害の避難指示の区域では、全員今すぐ避難" in messages["sms"]["text"]
    assert "Everyone else" not in messages["web"]["translations"][Language.ENGLISH]


def test_it_does_not_backdate_a_tsunami_warning_or_a_zone(night):
    order(night, hazard="tsunami", level=None, details={"warning": "津波注意報"})
    order(night, hazard="fire", level=None, areas=[B], details={"zone": "川沿い"})
    night.now += 600
    switch = order(night, hazard="tsunami", level=None, details={"warning": "大津波警報"})
    order(night, hazard="fire", level=None, areas=[B], details={"zone": "駅前"})
    night.now += 600
    order(night, action="update", hazard="tsunami", level=None, details={"tsunami_height": "10m"})
    english = remind(night)["messages"]["web"]["translations"][Language.ENGLISH]
    assert (
        re.search(r"Warning\) is still in force, since (\d+:\d+)\.", english)[1].zfill(5)
        == switch["issued_at"][11:16]
    )
    assert re.search(r"\(fire\) is still in force, since \d+:\d+ or later", english)


def test_the_emergency_mail_carries_it_only_when_named(told):
    assert not told.deliveries(remind(told), channel="emergency_mail")
    assert told.deliveries(remind(told, channels=["emergency_mail"]), channel="emergency_mail")


def test_correcting_it_leaves_the_order_in_force(told):
    reminder = remind(told, "誤った補足")
    told.wait(5)
    told.post(action="correct", corrects=reminder["id"])
    _, text = later_texts(told)
    assert ("再周知は誤り" in text, "発令中" in text, len(told.items("/v1/orders"))) == (True, True, 1)


def test_whoever_had_only_the_reminder_hears_that_the_order_was_a_mistake(night):
    night.add(resident(1, A))
    first = order(night, channels=["radio"])
    remind(night)
    night.wait(5)
    night.post(action="correct", corrects=first["id"])
    [text] = later_texts(night)
    assert "誤り" in text


def test_a_drills_reminder_is_a_drill(night):
    night.add(resident(1, A, drill=True), resident(2, A))
    order(night, mode="drill")
    night.wait(5)
    remind(night, mode="drill")
    [text] = later_texts(night)
    assert (text.startswith("【訓練】"), night.texts_to(mobile(2))) == (True, [])


def test_the_boards_button_drafts_one_that_can_be_revised_edited_and_released(told):
    clerk = Clerk(told, "approver")
    [button] = clerk.page("/console/").xpath("//button[starts-with(@id, 'remind-')]")
    form = dict(next(button.iterancestors("form")).form_values())
    draft = clerk.draft(**form)
    assert (
        clerk.page(f"/console/issuances/{draft['id']}/revise").get_element_by_id("compose").fields["action"]
        == "remind"
    )
    clerk.edit(draft, "sms", "豊国下の避難指示は継続中です。")
    assert clerk.release(draft, reason="一人").status_code == 303
    assert later_texts(told) == ["豊国下の避難指示は継続中です。"]
