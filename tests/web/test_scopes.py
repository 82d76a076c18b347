import re

import pytest

from gateway.accounts import tokens
from gateway.accounts.scopes import Scope
from gateway.web import openapi
from tests.support.console import Clerk
from tests.support.samples import FLOOD, facility, mobile, phone, resident

NEEDS = {
    "post /v1/issuances": {"issue", "draft"},
    "post /v1/previews": {"read", "draft", "issue"},
    "post /v1/issuances/{id}/resend": {"issue"},
    "post /v1/issuances/{id}/take-down": {"issue"},
    "post /v1/organisations/{organisation_id}/confirmation": {"confirm"},
    "post /v1/deliveries/{delivery_id}/done": {"confirm"},
    "get /v1/presets": {"read", "draft", "issue"},
    "put /v1/presets/{name}": {"issue"},
    "delete /v1/presets/{name}": {"issue"},
    "post /v1/shelters/reports": {"issue", "confirm"},
    "post /v1/observations": {"observe"},
    "get /v1/recommendations": {"read", "observe"},
}


def client_with(office, *scopes):
    client = office.app.test_client()
    token = tokens.create(office.gateway.database, " ".join(scopes), [*map(Scope, scopes)])
    client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {token}"
    return client


def test_each_route_is_open_to_its_own_scopes_and_403_to_the_others(idle_office):
    clients = {scope: client_with(idle_office, scope) for scope in Scope}
    for path, operations in openapi.document()["paths"].items():
        for method in operations:
            url, body = re.sub(r"{\w+}", "1", path), FLOOD | {"hold": True}
            statuses = {
                scope: each.open(url, method=method, json=body).status_code for scope, each in clients.items()
            }
            allowed = {scope for scope, status in statuses.items() if status != 403}
            assert allowed == NEEDS.get(f"{method} {path}", {"read"}), path


@pytest.mark.parametrize("hazard", ["flood", "tsunami"])
def test_a_token_that_may_only_draft_never_releases_anything(idle_office, hazard):
    client, order = client_with(idle_office, "draft"), FLOOD | {"hazard": hazard}
    assert client.post("/v1/issuances", json=order).status_code == 403
    assert client.post("/v1/issuances", json=order | {"hold": True}).json["state"] == "held"
    assert idle_office.get("/v1/orders")["items"] == []


def test_a_token_that_may_only_draft_corrects_nothing_that_was_sent(idle_office):
    correction = {"mode": "actual", "action": "correct", "corrects": idle_office.post()["id"]}
    assert client_with(idle_office, "draft").post("/v1/issuances", json=correction).status_code == 403


@pytest.mark.parametrize("scope", ["issue", "draft"])
def test_a_limited_token_withdraws_its_own_drafts_and_nobody_elses(idle_office, scope):
    client = client_with(idle_office, scope)
    own = client.post("/v1/issuances", json=FLOOD | {"hold": True}).json
    others = idle_office.post(hold=True, level=3)
    replies = [
        client.post("/v1/issuances", json={"mode": "actual", "action": "correct", "corrects": each["id"]})
        for each in (own, others)
    ]
    assert [each.status_code for each in replies] == [202, 403]
    assert idle_office.correct(idle_office.post(hold=True))["state"] == "released"


def test_names_numbers_and_links_are_only_for_tokens_that_may_have_them(office):
    office.add(resident(1), facility("見本の施設", phone(1), mobiles=(mobile(2),)))
    issuance = office.post()
    office.settle(issuance)
    [link] = re.findall(r"/c/\w+", "".join(each.text for each in office.sandbox.received("sms")))
    private = [mobile(1), phone(1), "見本の施設", resident(1).name, link]

    def seen_with(*scopes):
        client, path = client_with(office, *scopes), f"/v1/issuances/{issuance['id']}"
        shown = "".join(client.get(path + part).text for part in ("", "/deliveries", "/organisations"))
        assert "避難指示" in shown
        return [each for each in private if each in shown]

    assert seen_with("read", "confirm") == []
    assert seen_with("read", "personal") == private[:-1]
    assert seen_with("read", "personal", "confirm") == private


def test_a_viewer_finds_no_number_residents_name_or_link_on_any_page(office):
    office.add(
        resident(1, phones=(phone(2),)),
        facility("見本の施設", phone(1), faxes=(phone(3),), mobiles=(mobile(2),)),
    )
    office.sandbox.answer(phone(1), "no-answer")
    office.sandbox.answer(phone(2), "2")
    issuance = office.post()
    office.settle(issuance)
    [link] = re.findall(r"/c/\w+", "".join(each.text for each in office.sandbox.received("sms")))
    private = ["0000-000", "+81", resident(1).name, link]
    paths = [
        "/console/",
        "/console/timeline",
        *(f"/console/issuances/{issuance['id']}{each}" for each in ("", "/report")),
    ]
    paths += [
        f"/console/tasks/{each['id']}{more}"
        for each in office.deliveries(issuance)
        for more in ("", "?one=1")
    ]

    def seen_by(role):
        client = Clerk(office, role).client
        shown = "".join(client.get(path).text for path in paths)
        sheet = client.get(f"/console/tasks/{office.deliveries(issuance, channel='fax')[0]['id']}/fax.pdf")
        return [each for each in private if each in shown], sheet.status_code

    assert (seen_by("viewer"), seen_by("drafter")) == (([], 403), (private, 200))
