"""Orders' notes, and notices, on the public page."""

import time

import pytest
from lxml import html

BEAR = {"mode": "actual", "action": "notice", "topic": "wildlife", "details": {"note": "クマが出ました。"}}


@pytest.fixture
def office(idle_office):
    return idle_office


def shown(office, kind, path="/public/"):
    page = html.fromstring(office.app.test_client().get(path).text)
    return [each.text_content() for each in page.find_class(kind)]


def notify(office, **changes):
    reply = office.client.post("/v1/issuances", json=BEAR | changes)
    assert reply.status_code == 202, reply.text
    return reply.json


def test_an_order_has_its_notes_newest_first_each_with_the_areas_that_it_was_for(office):
    office.post(areas=["豊国下", "水上"], details={"note": "橋を渡らないでください。"})
    office.post(action="update", areas=["水上"], details={"closed_road": "町道3号線"})
    assert shown(office, "remark") == ["［水上地区］通行止め　町道3号線", "橋を渡らないでください。"]


def test_a_note_goes_with_its_correction_or_its_level_and_a_road_stays_closed(office):
    office.post(level=3, details={"note": "送迎バスを出します。", "closed_road": "町道3号線"})
    office.correct(office.post(action="update", level=3, details={"note": "誤った補足"}))
    assert sorted(shown(office, "remark")) == ["送迎バスを出します。", "通行止め　町道3号線"]
    office.post(level=5)
    assert shown(office, "remark") == ["通行止め　町道3号線"]
    office.lift()
    assert shown(office, "remark") == []


@pytest.mark.parametrize("language", ["ja", "easy", "en"])
def test_a_notice_is_shown_apart_from_orders_until_it_ends(office, language):
    path = f"/public/?lang={language}"
    notify(office)
    [notice] = shown(office, "notice", path)
    assert ("クマが出ました。" in notice, shown(office, "order", path)) == (True, [])
    office.gateway.clock = lambda: time.time() + 25 * 3600
    with office.app.extensions["crowd"].pausing_readers():
        pass
    assert shown(office, "notice", path) == []


@pytest.mark.parametrize(
    "changes", [{"mode": "drill", "channels": ["web"]}, {"hold": True}, {"channels": ["sms"]}]
)
def test_a_drill_a_draft_and_a_notice_for_other_channels_are_not_shown(office, changes):
    notify(office, **changes)
    assert shown(office, "notice") == []


def test_a_mistaken_notice_gives_way_to_its_correction(office):
    office.correct(notify(office), hazard=None, level=None, areas=None)
    [correction] = shown(office, "notice")
    assert ("訂正" in correction, "クマが出ました" in correction) == (True, False)


def test_too_many_words_for_a_light_page_are_all_one_link_away(office):
    office.post(details={"note": "橋を渡らないでください。"})
    for number in range(25):
        notify(office, details={"note": f"その{number}、" + "長" * 490})
    page = office.app.test_client().get("/public/")
    assert (len(page.data) < 30_000, shown(office, "remark")) == (True, ["橋を渡らないでください。"])
    assert "その24" in shown(office, "notice")[0]
    [link] = html.fromstring(page.text).xpath("//a[starts-with(@href, 'all')]/@href")
    assert [each.count("長") for each in shown(office, "notice", f"/public/{link}")] == [490] * 25


@pytest.mark.parametrize(("channels", "count"), [(["sms"], 0), (["sms", "web"], 1)])
def test_a_correction_is_shown_only_if_its_notice_was(office, channels, count):
    office.correct(notify(office, channels=channels))
    assert len(shown(office, "notice")) == count
