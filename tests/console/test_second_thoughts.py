"""Putting right a slip: in a draft, a confirmation or a reading."""

import pytest

from gateway.store import tables
from tests.support.console import Clerk
from tests.support.samples import facility, phone


@pytest.fixture
def office(idle_office):
    return idle_office


def state(office, draft):
    return office.get(f"/v1/issuances/{draft['id']}")["state"]


def test_a_draft_is_changed_in_a_form_that_holds_what_it_said_and_is_then_replaced(office):
    clerk = Clerk(office, "drafter")
    details = {"river": "尻別川", "night": True, "warning_at": "2026-08-31T09:30"}
    first = office.post(hold=True, details=details, shelters=["見本の体育館"])
    [form] = clerk.page(f"/console/issuances/{first['id']}/revise").xpath("//form[@id='compose']")
    fields = {name: [v for n, v in form.form_values() if n == name] for name, _ in form.form_values()}
    assert clerk.client.post("/console/compose", data=fields | {"areas": []}).status_code == 422
    assert state(office, first) == "held"
    assert clerk.client.post("/console/compose", data=fields).status_code == 303
    second, _ = office.get("/v1/issuances")["items"]
    assert (state(office, first), second["state"]) == ("withdrawn", "held")
    old, new = (row.notices[0] | {"issued_at": None} for row in office.rows(tables.issuances))
    assert new == old


def test_an_approver_is_warned_of_a_draft_that_events_have_overtaken(office):
    clerk, draft = Clerk(office, "approver"), office.post(hold=True)
    path = f"/console/issuances/{draft['id']}"
    assert "別の発信" not in clerk.page(path).text_content()
    office.post()
    office.lift()
    assert "別の発信" in clerk.page(path).text_content()


def test_a_confirmation_recorded_for_the_wrong_facility_can_be_taken_back(office):
    office.add(facility("見本A", phone(1)))
    clerk, order = Clerk(office, "drafter"), office.post()
    path = f"/console/organisations/{office.rows(tables.listings)[0].id}"
    assert clerk.post(f"{path}/reopen").status_code == 409
    clerk.post(path, answer="confirmed")
    assert "「見本A」を確認済みとして" in clerk.page("/console/").text_content()
    assert clerk.page(f"/console/issuances/{order['id']}").xpath(f"//form[@action='{path}/reopen']")
    clerk.post(f"{path}/reopen")
    assert (
        office.organisations(order)["見本A"].items()
        >= {"state": "unreached", "acknowledged_at": None}.items()
    )
    assert office.states(order, purpose="follow_up") == ["manual"]


def test_an_organisation_beyond_the_boards_first_page_is_found_by_name(office):
    office.add(*(facility(f"見本{n:03}", phone(n)) for n in range(101)))
    office.post()
    clerk, names = Clerk(office, "drafter"), "//div[contains(@class, 'entry')]//strong/text()"
    assert "見本100" not in clerk.page("/console/").xpath(names)
    assert clerk.page("/console/?q=本100").xpath(names) == ["見本100"]


def test_a_request_for_help_offers_no_words_of_an_order_that_is_over(office):
    office.add(facility("見本A", phone(1)))
    clerk, order = Clerk(office, "drafter"), office.post()
    clerk.post(f"/console/organisations/{office.rows(tables.listings)[0].id}", answer="help")
    office.lift()
    [task] = office.deliveries(order, purpose="help")
    for path in ("/console/", f"/console/tasks/{task['id']}"):
        words = clerk.page(path).text_content()
        assert ("支援を求めています" in words, "避難を開始" in words) == (True, False)


def test_only_an_approver_sets_or_resets_the_reading_of_an_ordinary_word(office):
    drafter, reading = Clerk(office, "drafter"), {"written": "避難指示", "kana": "カイジョ"}
    assert drafter.post("/console/readings", **reading).status_code == 403
    approver = Clerk(office, "approver")
    approver.post("/console/readings", **reading)
    assert drafter.post("/console/readings/reset", written="避難指示").status_code == 403
    assert len(office.rows(tables.readings)) == 1
    approver.post("/console/readings/reset", written="避難指示")
    assert office.rows(tables.readings) == []
