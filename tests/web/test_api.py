import json
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest
import requests

from gateway.accounts import tokens
from gateway.orders.terms import JAPAN
from gateway.store import tables
from gateway.web import openapi
from tests.support.samples import FLOOD, facility, phone, resident

CHANNELS = "radio emergency_mail l_alert sms voice fax email x facebook line web webhook vehicle"


@pytest.fixture
def office(idle_office):
    idle_office.add(resident(1))
    return idle_office


def nothing_is_stored(office):
    return not any(
        office.rows(table) for table in (tables.issuances, tables.deliveries, tables.order_entries)
    )


def test_the_202_follows_the_commit_of_the_issuance_and_its_deliveries(office):
    reply = office.client.post("/v1/issuances", json=FLOOD)
    with office.another_gateway().database.read() as connection:
        stored = connection.execute(tables.deliveries.select()).all()
    assert (reply.status_code, reply.json["state"], reply.json["issued_areas"]) == (
        202,
        "released",
        ["豊国下"],
    )
    assert sum(reply.json["counts"].values()) == len(stored) > 1
    assert list(reply.json["messages"]) == CHANNELS.split()
    assert office.get(reply.headers["Location"]) == reply.json


def test_a_preview_has_the_same_messages_and_stores_nothing(office):
    office.add(facility("見本の施設", phone(1), phone(2)), *(resident(n) for n in range(2, 1001)))
    body = FLOOD | {"issued_at": datetime.now(JAPAN).isoformat()}
    preview = office.client.post("/v1/previews", json=body).json
    assert nothing_is_stored(office)
    assert preview["reach"]["sms"] == {"recipients": 1000, "by_hand": False, "seconds": 4}
    assert (preview["reach"]["voice"]["recipients"], preview["reach"]["l_alert"]["by_hand"]) == (1, True)
    issuance = office.client.post("/v1/issuances", json=body).json
    assert (preview["messages"], preview["warnings"]) == (issuance["messages"], issuance["warnings"])


@pytest.mark.parametrize("header", ["", "Bearer ", "Bearer wrong", "Basic {token}", "Bearer é"])
def test_only_a_token_in_use_is_let_in(office, header):
    reply = office.client.get("/v1/orders", headers={"Authorization": header.format(token=office.token)})
    assert (reply.status_code, reply.mimetype) == (401, "application/problem+json")
    assert reply.headers["WWW-Authenticate"].startswith("Bearer")


def test_a_token_is_kept_only_as_a_hash_and_stops_when_revoked(office):
    assert office.token not in repr(office.rows(tables.tokens))
    tokens.revoke(office.gateway.database, "tests")
    assert office.client.get("/v1/orders").status_code == 401


def test_one_key_and_body_give_one_issuance_however_the_body_is_laid_out(office):
    def post(data):
        headers = {"Authorization": f"Bearer {office.token}", "Idempotency-Key": "storm-1"}
        return requests.post(f"{office.url}/v1/issuances", data.encode(), headers=headers)

    layouts = [json.dumps(FLOOD), json.dumps(dict(reversed(FLOOD.items())), indent=2, ensure_ascii=False)]
    with ThreadPoolExecutor(4) as threads:
        replies = list(threads.map(post, layouts * 2))
    office.lift()
    assert len({(reply.status_code, reply.json()["id"]) for reply in (*replies, post(layouts[0]))}) == 1
    assert office.get("/v1/orders")["items"] == []
    other = post(json.dumps(FLOOD | {"level": 5}))
    assert (other.status_code, other.json()["field"]) == (422, "Idempotency-Key")


@pytest.mark.parametrize(
    ("change", "field", "says"),
    [
        ({"mode": None}, "mode", "required"),
        ({"mode": "test"}, "mode", "'actual' or 'drill'"),
        ({"hazard": None}, "hazard", "required"),
        ({"level": 2}, "level", "3, 4 or 5"),
        ({"level": "警戒レベル3 避難指示"}, "level", "3, 4 or 5"),
        ({"level": None}, "level", "required"),
        ({"areas": []}, "areas", "at least one"),
        ({"areas": [], "action": "lift"}, "areas", "at least one"),
        ({"areas": [" "]}, "areas.0", "at least 1"),
        ({"areas": "豊国下"}, "areas", "a list"),
        ({"areas": ["豊国下", "豊国中"]}, "areas", "Nearest: 豊国"),
        ({"areas": ["豊国下"] * 1001}, "areas", "1000"),
        ({"area": ["豊国下"]}, "area", "Did you mean areas?"),
        ({"river": "尻別川"}, "river", "Did you mean details.river?"),
        ({"details": {"note": "あ" * 501}}, "details.note", "500"),
        ({"issued_at": "0001-01-01T00:00:00+09:00"}, "issued_at", "2000"),
        ({"issued_by": "隣町の長"}, "issued_by", "副町長"),
        ({"channels": ["pigeon"]}, "channels", "radio"),
        ({"channels": []}, "channels", "at least 1"),
        ({"action": "correct"}, "corrects", "id"),
        ({"action": "correct", "corrects": "none"}, "corrects", "no such"),
        ({"corrects": "none"}, "corrects", "only a correction"),
    ],
)
def test_a_refusal_names_the_field_and_stores_nothing(office, change, field, says):
    problem = office.post(status=422, **change)
    assert (problem["field"], says in problem["detail"]) == (field, True), problem
    assert nothing_is_stored(office)


@pytest.mark.parametrize(
    ("body", "status"),
    [
        pytest.param(b"", 400, id="empty"),
        pytest.param(b'{"mode": "actual",', 400, id="cut short"),
        pytest.param(b"\xff\xff\xff\x81", 400, id="not text"),
        pytest.param(b"[" * 100_000, 400, id="deep"),
        pytest.param(b'{"details":' + b"[" * 9 + b"]" * 9 + b"}", 400, id="just too deep"),
        pytest.param(b'{"level":' + b"9" * 9000 + b"}", 400, id="huge number"),
        pytest.param(b" " * 300_000, 413, id="too large"),
        pytest.param(b"[]", 422, id="no object"),
        pytest.param(b'{"\\ud800": 1}', 422, id="half a character"),
        pytest.param(json.dumps(FLOOD).encode().replace(b"{", b'{"mode": "drill",'), 422, id="two modes"),
    ],
)
def test_a_body_that_cannot_be_read_is_a_problem_and_not_a_crash(office, body, status):
    reply = office.client.post("/v1/issuances", data=body)
    assert (reply.status_code, reply.mimetype, reply.json["status"]) == (
        status,
        "application/problem+json",
        status,
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_japanese_values_are_read_in_any_width_and_encoding(office, encoding):
    body = {
        "mode": "訓練",
        "hazard": "水害",
        "level": "警戒レベル４",
        "areas": ["港　１", "豊国下地区"],
        "issued_by": "副町長",
    }
    issuance = office.client.post(
        "/v1/issuances", data=json.dumps(body, ensure_ascii=False).encode(encoding)
    ).json
    assert [issuance[key] for key in ("mode", "hazard", "level", "issued_areas")] == [
        "drill",
        "flood",
        4,
        ["港1", "豊国下"],
    ]


def test_an_abolished_term_is_read_as_todays_and_never_sent(office):
    issuance = office.post(level="避難勧告", details={"note": "避難勧告に従ってください"})
    assert (issuance["level"], "outdated_term" in str(issuance["warnings"])) == (4, True)
    assert "避難勧告" not in str(issuance["messages"])


def test_a_tsunami_drops_its_level_and_does_not_wait(office):
    issuance = office.post(hazard="津波", hold=True)
    assert (issuance["state"], issuance["level"]) == ("released", None)
    assert {"level_dropped", "hold_ignored"} <= {warning["code"] for warning in issuance["warnings"]}
    assert office.get("/v1/orders")["items"][0].items() >= {"hazard": "tsunami", "level": None}.items()


@pytest.mark.parametrize(
    "change",
    [
        {"hold": True},
        {"issued_at": "2026-01-01T00:00"},
        {"hazard": "tsunami", "issued_at": "2099-01-01T00:00", "force": True},
    ],
)
def test_a_draft_or_a_replay_is_held_and_changes_nothing(office, change):
    held = office.post(**change)
    assert (held["state"], office.deliveries(held), office.get("/v1/orders")["items"]) == ("held", [], [])
    assert office.deliveries(office.correct(held)) == []
    assert office.get(f"/v1/issuances/{held['id']}")["state"] == "withdrawn"


def test_a_repeat_is_recorded_and_sends_nothing(office):
    office.post()
    repeat = office.post()
    assert (repeat["state"], repeat["issued_areas"], office.deliveries(repeat)) == ("duplicate", [], [])


def test_a_conflict_is_409_and_force_is_logged(office):
    assert office.lift(status=409)["field"] == "areas"
    assert nothing_is_stored(office)
    forced = office.lift(force=True)
    assert [(e.actor, e.issuance_id) for e in office.rows(tables.events) if e.kind == "forced"] == [
        ("token:tests", forced["id"])
    ]


def test_a_time_without_an_offset_is_japans(office):
    moment = datetime.now(JAPAN).replace(microsecond=0) - timedelta(minutes=5)
    office.post(issued_at=moment.replace(tzinfo=None).isoformat())
    assert office.get("/v1/orders")["items"][0]["issued_at"] == moment.isoformat()


def test_following_next_gives_every_item_once(office):
    def walk(url):
        while url:
            page = office.get(url)
            yield from (item["id"] for item in page["items"])
            url = page["next"]

    office.add(*(resident(n) for n in range(2, 8)))
    posted = [office.post(level=level)["id"] for level in (3, 4, 5)]
    assert list(walk("/v1/issuances?limit=2")) == posted[::-1]
    ids = list(walk(f"/v1/issuances/{posted[-1]}/deliveries?limit=3&channel=sms"))
    assert len(ids) == len(set(ids)) == 7


def test_a_broken_edit_of_the_folder_holds_up_no_order(office):
    (office.home / "town.toml").write_text("name = ", "utf-8")
    [warning] = [each for each in office.post()["warnings"] if each["code"] == "profile_broken"]
    assert "town.toml, line 1" in warning["message"]


def test_polling_too_hard_is_refused_and_locks_out_no_issuance(office):
    statuses = {office.client.get("/v1/orders?mode=none").status_code for _ in range(6001)}
    assert statuses == {422, 429}
    assert office.post()["state"] == "released"


def test_the_openapi_document_has_exactly_the_routes_that_are_served(office):
    served = {
        (method.lower(), re.sub("<.+?>", "{}", rule.rule))
        for rule in office.app.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if rule.rule.startswith("/v1/")
    }
    paths = office.get("/openapi.json")["paths"]
    assert served == {(method, re.sub("{.+?}", "{}", path)) for path in paths for method in paths[path]}
    assert paths == openapi.document()["paths"]
