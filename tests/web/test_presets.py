import pytest

BEAR = {"topic": "クマ", "areas": ["水上"], "details": {"note": "〇〇付近でクマが目撃されました。"}}


@pytest.fixture
def office(idle_office):
    return idle_office


def save(office, name, request):
    return office.client.put(f"/v1/presets/{name}", json={"request": request})


def test_a_preset_is_kept_replaced_and_removed_by_its_name(office):
    assert save(office, "クマ", BEAR).status_code == 200
    save(office, "ｸﾏ ", BEAR | {"areas": ["豊国下"]})
    [kept] = office.get("/v1/presets")["items"]
    assert (kept["name"], kept["saved_by"]) == ("クマ", "token:tests")
    assert kept["request"] == BEAR | {"action": "notice", "topic": "wildlife", "areas": ["豊国下"]}
    assert [office.client.delete("/v1/presets/クマ").status_code for _ in range(2)] == [200, 404]


def test_a_preset_is_sent_only_with_a_mode_and_with_its_blanks_filled(office):
    body = save(office, "クマ", BEAR).json["request"]
    filled = body | {"details": {"note": "水上橋付近でクマが目撃されました。"}}
    replies = [
        office.client.post("/v1/issuances", json=each)
        for each in (filled, body | {"mode": "actual"}, filled | {"mode": "actual"})
    ]
    assert [reply.json.get("field") for reply in replies] == ["mode", "details.note", None]
    assert replies[-1].json["state"] == "released"


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"mode": "actual"}, "mode"),
        ({"mode": "drill"}, "mode"),
        ({"send_at": "2030-01-01T09:00"}, "send_at"),
        ({"issued_at": "2026-01-01T09:00"}, "issued_at"),
        ({"until": "2030-01-01T09:00"}, "until"),
        ({"details": {"note": "１２月２１日は断水します。"}}, "details.note"),
        ({"details": {"note": "21日（月）は断水します。"}}, "details.note"),
        ({"details": {"note": "2026/12/21に断水します。"}}, "details.note"),
        ({"details": {"note": "12/21に断水します。"}}, "details.note"),
        ({"details": {"note": "21日午前9時から断水します。"}}, "details.note"),
        ({"details": {"note": "十二月二十一日は断水します。"}}, "details.note"),
        ({"action": "issue", "topic": None, "hazard": "flood", "level": 4}, "action"),
        ({"areas": ["どこか"]}, "areas"),
        ({"channels": ["pigeon"]}, "channels"),
    ],
)
def test_a_preset_holds_no_date_mode_or_order(office, change, field):
    reply = save(office, "見本", BEAR | change)
    assert (reply.status_code, reply.json["field"], office.get("/v1/presets")["items"]) == (422, field, [])


def test_a_time_of_day_or_a_blank_date_may_be_kept(office):
    words = {"details": {"note": "〇月〇日の12時から、1日2回の試験放送を行います。"}}
    assert save(office, "試験", BEAR | words).status_code == 200


def test_a_preset_may_be_for_part_of_an_area_but_not_leave_out_an_unknown_one(office):
    assert save(office, "クマ", BEAR | {"areas": ["水上の一部"]}).status_code == 200
    assert save(office, "クマ", BEAR | {"except_areas": ["どこか"]}).status_code == 422
