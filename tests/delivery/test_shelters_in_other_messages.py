"""Notices, reminders, corrections and CAP alerts keep the rules that an order keeps about shelters."""

import pytest
from lxml import etree, html

from tests.delivery.test_shelters import (
    HALL,
    LIST,
    PORT,
    SCHOOL,
    TEMPLE,
    TOWER,
    A,
    B,
    notice,
    order,
    report,
    warned,
)
from tests.support.samples import mobile, resident


@pytest.fixture
def town(night):
    (night.home / "shelters.csv").write_text(LIST)
    night.add(resident(1, A), resident(2, B), resident(3, PORT))
    return night


def last_texts(town):
    town.wait(10)
    return [(town.texts_to(mobile(number)) or [""])[-1] for number in (1, 2, 3)]


def alerts(town):
    """Newest first."""
    links = etree.fromstring(town.client.get("/public/cap.atom").data).xpath("//*[@rel='alternate']/@href")
    return [town.client.get(link[link.index("/public/") :]).text for link in links]


def test_a_notice_for_the_whole_town_tells_each_area_its_own(town):
    issued = notice(town, "open", HALL, SCHOOL)
    told = [(HALL in text, SCHOOL in text) for text in last_texts(town)]
    assert told == [(True, False), (False, True), (True, True)]
    assert f"{B}地区の避難所は、{SCHOOL}です。" in issued["messages"]["radio"]["text"]


def test_a_notice_leaves_out_what_does_not_suit_the_hazard_in_the_readers_area(town):
    order(town, A, channels=["x"])
    issued = notice(town, "open", TEMPLE, TOWER)
    assert [TOWER in text for text in last_texts(town)] == [False, True, True]
    assert f"{TOWER}は、洪水のときは使えません。" in issued["messages"]["x"]["text"]
    assert TOWER in warned(issued, "unsuited_shelter")


def test_a_notice_that_waits_sends_nobody_who_flees_a_tsunami_to_a_shelter_for_floods(town):
    notice(town, "open", HALL)
    order(town, "全域", hazard="tsunami", level=None, channels=["x"])
    page = html.fromstring(town.client.get("/public/").text).text_content()
    for text in (*last_texts(town), page):
        assert f"{HALL}は、津波のときは使えません。" in text
        assert "開設しています" not in text


@pytest.mark.parametrize(
    ("note", "sent"),
    [
        (f"雨が強まります。{HALL}へ避難してください。", "雨が強まります。"),
        (f"{HALL}か{TEMPLE}をご利用ください。", f"{HALL}には、現在避難できません。"),
        (f"{HALL}で給水します。", None),
        (f"{HALL}に避難している方に、毛布を配ります。", None),
    ],
)
def test_a_notices_note_sends_nobody_to_a_full_shelter_but_may_speak_of_it(town, note, sent):
    town.post(action="notice", topic="weather", details={"note": note})
    report(town, HALL, "full")
    assert last_texts(town)[0].splitlines()[-1] == (sent or note)


def test_the_correction_of_a_notice_says_how_its_shelters_stand(town):
    report(town, HALL, "open")
    report(town, SCHOOL, "full")
    mistake = notice(town, "closed", HALL, SCHOOL, TEMPLE)
    town.wait(10)
    town.post(action="correct", corrects=mistake["id"])
    assert last_texts(town)[0].splitlines()[-3:] == [
        f"{HALL}は、開設しています。",
        f"{SCHOOL}は、満員のため入れません。",
        f"{TEMPLE}は、開設していません。",
    ]


def test_a_reminder_names_what_has_been_opened_for_its_areas_and_suits(town):
    for name in (HALL, SCHOOL, TOWER):
        report(town, name, "open")
    assert HALL in warned(order(town, A), "shelter_not_named")
    town.wait(10)
    said = town.post(action="remind")["messages"]["radio"]["text"]
    for text in (said, last_texts(town)[0]):
        assert [name for name in (HALL, SCHOOL, TOWER) if name in text] == [HALL]


def test_a_reminder_of_a_tsunami_names_none_that_was_opened_for_something_else(town):
    report(town, TEMPLE, "open")
    order(town, PORT, hazard="tsunami", level=None)
    assert TEMPLE not in town.post(action="remind")["messages"]["radio"]["text"]


@pytest.mark.parametrize(
    "rule_out",
    [
        lambda town: report(town, SCHOOL, "full"),
        lambda town: notice(town, "closed", SCHOOL),
        lambda town: order(town, B, hazard="storm_surge"),
    ],
)
def test_a_cap_alert_is_replaced_once_when_nobody_may_be_sent_to_its_shelter(town, rule_out):
    issued = order(town, B, shelters=[SCHOOL, TEMPLE])
    report(town, HALL, "full")
    report(town, SCHOOL, "full", mode="drill")
    assert len(alerts(town)) == 1
    rule_out(town)
    newest = alerts(town)[0]
    assert (SCHOOL in newest, TEMPLE in newest) == (False, True)
    assert "<msgType>Update</msgType>" in newest
    assert f",{issued['id']}," in newest
    report(town, HALL, "closed")
    assert alerts(town)[0] == newest


def test_staff_are_warned_when_a_notice_opens_one_that_was_reported_full(town):
    report(town, HALL, "full")
    assert warned(notice(town, "open", SCHOOL), "shelter_reopened") == ""
    assert HALL in warned(notice(town, "open", HALL), "shelter_reopened")


def test_one_that_an_order_named_is_not_closed_as_a_voluntary_one(town):
    notice(town, "open", SCHOOL)
    order(town, shelters=[HALL])
    order(town, action="lift", level=None)
    said = [notice(town, "closed", name)["messages"]["x"]["text"] for name in (SCHOOL, HALL)]
    assert ["自主避難所" in text for text in said] == [True, False]
