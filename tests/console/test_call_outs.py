"""The board's call-outs and duty calls, and the API's counts."""

import pytest

from channels.base import Outcome, Verdict
from gateway.contacts import book
from gateway.followup import call_outs
from gateway.orders.terms import Group
from gateway.store import tables
from tests.support import eventually
from tests.support.call_outs import call_out, open_call_outs, recommend, tier
from tests.support.console import Clerk
from tests.support.samples import facility, official, phone

TIER = tier(departments=["総務課", "建設課"], headquarters="災害対策本部", tells=["見本警察署", "見本消防署"])


@pytest.fixture
def office(idle_office):
    idle_office.add(official(1, "総務課", name="見本<i>"), official(2, "総務課"), official(3))
    idle_office.add(facility("見本警察署", phone(1), group=Group.AGENCY))
    return idle_office


def words(clerk, path="/console/"):
    return " ".join(clerk.page(path).text_content().split())


def press(clerk, path, button):
    pressed = clerk.page(path).xpath(f"//button[starts-with(@id, '{button}')]")[0]
    form = pressed.getparent()
    values = dict(form.form_values()) | {pressed.get("name", "pressed"): pressed.get("value", "")}
    reply = clerk.client.post(form.action, data=values)
    assert reply.status_code == 303, reply.text
    return reply.location


def test_the_board_shows_nothing_of_it_until_there_is_something(office):
    board = words(Clerk(office, "viewer"))
    assert ("職員参集" in board, "当番" in board) == (False, False)


def test_a_drafter_records_answers_and_the_board_and_the_api_count_them(office):
    clerk, path = Clerk(office, "drafter"), f"/console/call-outs/{call_out(office, TIER).id}"
    assert press(clerk, path, "coming").startswith(f"{path}#summons-")
    assert "参集する 1 参集できない 0 未回答 2" in words(clerk)
    press(clerk, path, "cannot")
    assert "職員が確認 drafter" in words(clerk, path)
    assert "連絡先に職員がいない部署：建設課" in words(clerk)
    [item] = office.get("/v1/call-outs")["items"]
    assert (item["tier"], item["counts"]) == ("第1配備", {"coming": 0, "cannot": 1, "no_answer": 2})
    assert [(each["name"], each["counts"]["no_answer"]) for each in item["departments"]] == [
        ("総務課", 1),
        ("", 1),
    ]
    assert office.get("/v1/call-outs?mode=drill")["items"] == []
    assert "/v1/call-outs" in office.get("/openapi.json")["paths"]


def test_a_body_with_no_contact_is_on_the_board_until_a_person_has_told_it(office):
    clerk = Clerk(office, "drafter")
    call_out(office, TIER)
    assert "要連絡 見本消防署 連絡先が未登録です。災害対策本部の設置を伝えてください。" in words(clerk)
    assert "見本警察署" not in words(clerk)
    assert press(clerk, "/console/", "told") == "/console/?mode=actual"
    assert ("要連絡" in words(clerk), "関係機関への連絡 1 / 2" in words(clerk)) == (False, True)


def test_a_viewer_sees_names_as_text_and_no_number_or_button(office):
    path = f"/console/call-outs/{call_out(office, TIER).id}"
    viewer, drafter = Clerk(office, "viewer"), Clerk(office, "drafter")
    assert "見本<i>" in words(viewer, path)
    assert ["090-0000-0001" in each.client.get(path).text for each in (viewer, drafter)] == [False, True]
    assert ("+81" in viewer.client.get(path).text, viewer.page(path).xpath("//main//button")) == (False, [])


def test_an_approver_stands_it_down_and_its_page_then_takes_no_answer(office):
    started, clerk = call_out(office, TIER), Clerk(office, "approver")
    path = f"/console/call-outs/{started.id}"
    late = clerk.page(path).xpath("//button[@value='coming']/../@action")[0]
    press(clerk, "/console/", "stand-down")
    assert (open_call_outs(office), clerk.post(late, answer="coming").status_code) == ([], 409)
    assert "この配備は解除されました" in words(clerk, path)
    assert "approver配備を解除" in words(clerk, "/console/timeline").replace(" ", "")


def test_a_call_out_that_a_restore_paused_says_so_until_it_is_resumed(office):
    clerk = Clerk(office, "approver")
    call_out(office, TIER)
    with office.gateway.database.write() as connection:
        call_outs.pause_after_restore(connection)
    assert "連絡を止めています" in words(clerk)
    press(clerk, "/console/", "resume")
    assert ("連絡を止めています" in words(clerk), open_call_outs(office)[0].being_rung) == (False, 3)


def test_the_board_says_who_is_rung_for_duty_and_a_drafter_can_take_over(office):
    clerk = Clerk(office, "drafter")
    recommend(office)
    assert "当番に電話しています。 見本<i>（1巡目）" in words(clerk)
    press(clerk, "/console/", "take-duty")
    assert "下書きはdrafterが対応しています" in words(clerk)
    assert office.claim(channel="voice") == []


def test_releasing_the_draft_stops_the_duty_call(office):
    clerk = Clerk(office, "approver")
    assert clerk.release({"id": recommend(office)}).status_code == 303
    calls = office.rows(tables.deliveries, tables.deliveries.c.purpose == "duty")
    assert ([each.state for each in calls], "当番" in words(clerk)) == (["superseded"], False)


def test_the_board_says_that_nobody_on_duty_has_answered(open_office):
    office = open_office(HANSHO_CALLS_ROUNDS="1")
    office.add(official(1))
    office.gateway.channels["voice"].send = lambda message: Outcome(Verdict.REFUSED, "no such number")
    recommend(office)
    clerk = Clerk(office, "viewer")
    eventually(lambda: "当番の誰からも応答がありません" in words(clerk), "the rounds to run out")
    assert "当番が誰も応答せず" in words(clerk, "/console/timeline")


def test_the_board_says_in_english_too_when_nobody_can_be_rung(open_office):
    office = open_office(channels=("sms",), working=False)
    office.add(official(1))
    clerk = Clerk(office, "viewer")
    clerk.client.set_cookie("lang", "en")
    recommend(office)
    call_out(office)
    call_out(office, mode="drill")
    assert "Duty staff cannot be rung. The telephone is not connected." in words(clerk)
    assert "No call can be placed." in words(clerk)
    assert "nobody has been called" in words(clerk, "/console/?mode=drill")


def test_the_contact_form_keeps_a_department_and_the_duty_mark(office):
    clerk = Clerk(office, "admin")
    [form] = clerk.page("/console/contacts/2").xpath("//main//form")
    assert form.fields["部署"] == "総務課"
    edited = {"was": "見本の職員2", "名称": "見本の職員2", "区分": "職員", "部署": "建設課", "当番": "○"}
    assert clerk.post("/console/contacts/2", **edited).status_code == 303
    with office.gateway.database.read() as connection:
        saved = book.get(connection, 2)
    assert (saved.department, saved.duty) == ("建設課", True)
