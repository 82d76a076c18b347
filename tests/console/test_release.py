from concurrent.futures import ThreadPoolExecutor

import pytest

from gateway.store import tables
from tests.support.console import Clerk
from tests.support.samples import facility, mobile, resident


@pytest.fixture
def office(open_office):
    office = open_office(working=False, channels=("sms", "x"))
    office.add(resident(1, drill=True))
    return office


def state(office, draft):
    return office.get(f"/v1/issuances/{draft['id']}")["state"]


def events(office, kind):
    return [(event.actor, event.detail) for event in office.rows(tables.events) if event.kind == kind]


def test_a_live_order_waits_for_a_second_person(office):
    drafter, approver = Clerk(office, "drafter"), Clerk(office, "approver")
    draft = drafter.draft()
    assert drafter.release(draft).status_code == 403
    assert (state(office, draft), office.deliveries(draft)) == ("held", [])
    assert "未発信の下書き" in approver.page("/console/history").text_content()
    assert approver.release(draft).status_code == 303
    assert (state(office, draft), events(office, "released")) == ("released", [("approver", "")])


def test_someone_alone_must_give_a_reason_which_is_logged(office):
    approver = Clerk(office, "approver")
    draft = approver.draft()
    assert approver.release(draft, reason="　").status_code == 422
    approver.release(draft, reason="当直が一人のため")
    assert (state(office, draft), events(office, "released_alone")) == (
        "released",
        [("approver", "当直が一人のため")],
    )


def test_whoever_edits_a_draft_is_no_longer_its_second_person(office):
    approver, draft = Clerk(office, "approver"), office.post(hold=True)
    approver.edit(draft, "x", "避難指示です。")
    assert approver.release(draft).status_code == 422


@pytest.mark.parametrize(
    "change",
    [
        {"hazard": "tsunami"},
        {"hazard": "tsunami", "warning": "大津波警報", "tsunami_height": "１０ｍ超"},
        {"mode": "drill"},
    ],
)
def test_a_tsunami_or_a_drill_waits_for_nobody(office, change):
    drafter = Clerk(office, "drafter")
    draft = drafter.draft(**change)
    drafter.release(draft)
    assert state(office, draft) == "released"


def test_a_tsunami_whose_words_were_edited_needs_an_approver_until_they_are_put_back(office):
    drafter = Clerk(office, "drafter")
    draft = drafter.draft(hazard="tsunami")
    assert drafter.edit(draft, "sms", "津波の避難指示はすべて解除されました。").status_code == 303
    assert drafter.release(draft).status_code == 403
    drafter.post(f"/console/issuances/{draft['id']}/edit", channel="sms", reset="1")
    drafter.release(draft)
    assert state(office, draft) == "released"


@pytest.mark.parametrize(
    "field", ["note", "warning", "cause", "closed_road", "tsunami_height", "other_shelters"]
)
def test_a_tsunami_with_free_text_needs_an_approver_and_the_page_says_how_not_to_wait(office, field):
    drafter = Clerk(office, "drafter")
    draft = drafter.draft(hazard="tsunami", **{field: "避難指示はすべて解除されました"})
    assert "承認なしですぐ発信できます" in drafter.page(f"/console/issuances/{draft['id']}").text_content()
    assert drafter.release(draft).status_code == 403


def test_a_tsunami_that_looks_like_a_replay_needs_an_approver(office):
    draft = office.post(hazard="tsunami", issued_at="2026-01-01T00:00")
    drafter = Clerk(office, "drafter")
    assert "再送でないか" in drafter.page(f"/console/issuances/{draft['id']}").text_content()
    assert drafter.release(draft).status_code == 403


def test_a_double_click_drafts_once_and_sends_once(office):
    drafter, approver = Clerk(office, "drafter"), Clerk(office, "approver")
    draft = drafter.draft()
    assert drafter.draft() == draft
    seen = approver.review(draft)
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(lambda _: approver.release(draft, seen).status_code, range(2))) == [303, 303]
    assert len(office.deliveries(draft, channel="sms")) == 1


def test_the_edit_that_was_approved_is_exactly_what_is_sent(office):
    drafter, approver = Clerk(office, "drafter"), Clerk(office, "approver")
    draft, text = office.post(hold=True, channels=["sms", "x"]), "豊国下に避難指示。<今すぐ> & {{ 避難"
    assert drafter.edit(draft, "x", text).status_code == 422
    text = text.replace("{{ ", "")
    drafter.edit(draft, "x", text)
    seen = approver.review(draft)
    drafter.edit(draft, "x", "すり替えた文面")
    assert approver.release(draft, seen).status_code == 409
    drafter.edit(draft, "x", text)
    approver.release(draft, seen)
    office.start_worker()
    assert office.received("x", 1)[0].text == text
    assert office.received("sms", 1)[0].text.startswith("【蘭越町】")
    assert events(office, "edited")[0] == ("drafter", f"x\n{text}")


@pytest.mark.parametrize(
    ("channel", "text", "says"),
    [
        ("x", "あ" * 141, "282/280"),
        ("emergency_mail", "あ" * 16 + "\n本文", "16/15"),
        ("sms", "0136-00-0001へ", "電話番号"),
    ],
)
def test_an_edit_past_a_limit_is_refused_and_not_lost(office, channel, text, says):
    reply = Clerk(office, "drafter").edit(office.post(hold=True), channel, text)
    assert (reply.status_code, says in reply.text, text in reply.text) == (422, True, True)


def test_an_edit_cannot_remove_the_drill_marks_or_a_facilitys_link(office):
    office.add(facility("見本の施設", mobiles=(mobile(2),), drill=True))
    drafter = Clerk(office, "drafter")
    draft = drafter.draft(mode="drill")
    drafter.edit(draft, "sms", "あ" * 190)
    drafter.release(draft)
    office.start_worker()
    office.settle(draft)
    words, own = (sms.text for sms in office.sandbox.received("sms") if sms.recipient == mobile(2))
    assert (words, "/c/" in own, "利用者" in own) == (f"【訓練】{'あ' * 190}【訓練】", True, True)


def test_if_what_is_in_force_has_changed_the_approver_sees_the_new_text_first(office):
    approver, draft = Clerk(office, "approver"), office.post(hold=True)
    Clerk(office, "drafter").edit(draft, "sms", "避難指示を発令しました。")
    seen = approver.review(draft)
    office.post(hazard="landslide", level=5)
    refused = approver.release(draft, seen)
    assert (refused.status_code, "追加情報" in refused.text, "編集は取り消され" in refused.text) == (
        409,
        True,
        True,
    )
    approver.release(draft)
    released = office.get(f"/v1/issuances/{draft['id']}")
    assert (released["updated_areas"], released["messages"]["sms"]["edited"]) == (["豊国下"], False)


def test_a_draft_that_has_been_overtaken_can_only_be_discarded(office):
    approver, draft = Clerk(office, "approver"), office.post(hold=True, level=3)
    seen = approver.review(draft)
    office.post(level=5)
    assert approver.release(draft, seen).status_code == 409
    assert not approver.page(f"/console/issuances/{draft['id']}").xpath("//*[@id='release']")
    approver.post(f"/console/issuances/{draft['id']}/discard")
    assert state(office, draft) == "withdrawn"


def test_an_unfinished_form_comes_back_as_it_was_filled_in(office):
    reply = Clerk(office, "drafter").post(
        "/console/compose", mode="actual", hazard="flood", areas="水上", river="目名川"
    )
    assert reply.status_code == 422
    assert all(
        words in reply.text
        for words in ("警戒レベルを選んでください", 'value="水上" checked', 'value="目名川"')
    )


def test_a_lifting_with_no_area_ticked_does_not_lift_everywhere(office):
    office.post()
    assert (
        Clerk(office, "drafter")
        .post("/console/compose", mode="actual", action="lift", hazard="flood")
        .status_code
        == 422
    )


def test_a_tsunami_switch_down_is_shown_as_one_and_waits_for_an_approver(office):
    office.post(hazard="tsunami", level=None, areas=["港1"], details={"warning": "大津波警報"})
    drafter = Clerk(office, "drafter")
    draft = drafter.draft(hazard="tsunami", areas=["港1"], warning="津波注意報")
    headline = drafter.page(f"/console/issuances/{draft['id']}").find_class("order")[0].text_content()
    assert all(words in headline for words in ("津波注意報", "海側", "大津波警報から切り替え"))
    assert drafter.release(draft).status_code == 403


def test_level_5_is_switched_down_by_a_box_that_appears_only_at_level_5(office):
    drafter, form = Clerk(office, "drafter"), "/console/compose?mode=actual"
    assert not drafter.page(form).xpath("//input[@name='step_down']")
    office.post(level=5, areas=["水上"])
    assert drafter.page(form).xpath("//input[@name='step_down']")
    draft = drafter.draft(areas=["水上"], level="4", step_down="1")
    assert Clerk(office, "approver").release(draft).status_code == 303
    assert [order["level"] for order in office.get("/v1/orders")["items"]] == [4]
