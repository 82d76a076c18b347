import re
from datetime import datetime, timedelta

import pytest
from lxml import html

from gateway.issuing import schedule
from gateway.orders.terms import JAPAN
from tests.support.console import Clerk

BEAR = {
    "mode": "actual",
    "action": "notice",
    "topic": "wildlife",
    "nonce": "1",
    "note": "水上橋付近でクマが目撃されました。",
    "reach": "some",
    "areas": ["水上"],
}


@pytest.fixture
def office(idle_office):
    return idle_office


def drafted(clerk, **changes):
    reply = clerk.post("/console/compose", **BEAR | changes)
    assert reply.status_code == 303, reply.text
    return {"id": reply.location.rpartition("/")[2]}


def filled_in(page):
    return [pair for pair in page.get_element_by_id("compose").form_values() if pair[1]]


def tomorrow():
    return f"{datetime.now(JAPAN) + timedelta(days=1):%Y-%m-%dT%H:%M}"


def state(office, draft):
    return office.get(f"/v1/issuances/{draft['id']}")["state"]


def test_what_the_form_hides_is_not_sent(office):
    draft = drafted(Clerk(office, "drafter"), reach="all", shelters="水上地区集会所", shelter_state="open")
    text = office.get(f"/v1/issuances/{draft['id']}")["messages"]["sms"]["text"]
    assert ("クマ" in text, "集会所" in text, "水上地区" in text) == (True, False, False)


def test_some_areas_with_none_ticked_is_not_the_whole_town(office):
    reply = Clerk(office, "drafter").post("/console/compose", **BEAR | {"areas": []})
    assert (reply.status_code, "地区を選んでください" in reply.text) == (422, True)
    assert ("note", BEAR["note"]) in filled_in(html.fromstring(reply.text))


def test_a_notice_is_scheduled_by_its_approver_and_goes_with_the_edit_that_they_saw(office):
    drafter, approver, at = Clerk(office, "drafter"), Clerk(office, "approver"), tomorrow()
    draft = drafted(drafter, send_at=at)
    drafter.edit(draft, "web", "クマに注意してください。")
    assert drafter.release(draft).status_code == 403
    seen = approver.review(draft)
    assert [approver.release(draft, seen).status_code for _ in range(2)] == [303, 303]
    assert (state(office, draft), drafter.edit(draft, "web", "別の文").status_code) == ("scheduled", 409)
    assert (
        at[-5:] in drafter.page("/console/notices").get_element_by_id("scheduled").getparent().text_content()
    )

    office.gateway.clock = lambda: datetime.fromisoformat(at).replace(tzinfo=JAPAN).timestamp() + 1
    schedule.release_due(office.gateway)
    assert state(office, draft) == "released"
    assert "クマに注意してください。" in office.client.get("/public/").text


def test_to_change_what_is_scheduled_calls_it_off_and_needs_approval_again(office):
    drafter, at = Clerk(office, "drafter"), tomorrow()
    draft = drafted(drafter, send_at=at)
    Clerk(office, "approver").release(draft)
    fields = filled_in(drafter.page(f"/console/issuances/{draft['id']}/revise"))
    assert {("send_at", at), ("areas", "水上"), ("reach", "some"), ("topic", "wildlife")} <= set(fields)
    again = drafted(drafter, replaces=dict(fields)["replaces"], send_at=at, nonce="2")
    assert (state(office, draft), state(office, again)) == ("withdrawn", "held")


def test_a_preset_fills_the_form_but_for_its_mode_and_time(office):
    clerk = Clerk(office, "drafter")
    saved = clerk.post("/console/presets", **BEAR, preset_name="<b>クマ", send_at=tomorrow())
    assert (saved.status_code, office.get("/v1/issuances")["items"]) == (200, [])
    [link] = clerk.page("/console/notices").xpath("//a[.='訓練で使う']/@href")
    fields = filled_in(clerk.page(link))
    assert {("mode", "drill"), ("note", BEAR["note"]), ("areas", "水上")} <= set(fields)
    assert "send_at" not in dict(fields)
    assert clerk.client.get(link.replace("mode=drill", "")).status_code == 400
    clerk.post("/console/presets/remove", name="<b>クマ")
    assert office.get("/v1/presets")["items"] == []


def test_a_run_of_notices_leaves_the_orders_progress_on_the_board(office):
    order = office.post()
    for number in range(5):
        office.post(
            action="notice", topic="other", hazard=None, level=None, details={"note": f"その{number}"}
        )
    assert Clerk(office, "viewer").page("/console/").xpath(f"//a[@id='open-{order['id']}']")


@pytest.mark.parametrize(
    "changes",
    [
        {"note": ""},
        {"note": "あ" * 501},
        {"send_at": "0027-01-01T10:00"},
        {"until": "2127-01-01T10:00"},
        {"only_channels": "1"},
        {"topic": "shelters", "other_shelters": "あ" * 101},
    ],
)
def test_a_mistake_in_the_form_is_explained_in_japanese(office, changes):
    reply = Clerk(office, "drafter").post("/console/preview", **BEAR | changes)
    [hint] = html.fromstring(reply.text).find_class("hint")
    assert not re.search("[a-z]", hint.text_content())


def test_part_of_an_area_is_kept_when_a_notice_is_changed(office):
    clerk = Clerk(office, "drafter")
    draft = drafted(clerk, areas=["水上", "貝川"], partial_areas=["水上"])
    assert "水上の一部" in office.get(f"/v1/issuances/{draft['id']}")["messages"]["sms"]["text"]
    form = filled_in(clerk.page(f"/console/issuances/{draft['id']}/revise"))
    assert {("areas", "水上"), ("areas", "貝川"), ("partial_areas", "水上")} <= set(form)
