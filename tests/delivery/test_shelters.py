"""There is one truth about shelters, and nobody is sent to one that cannot take them."""

import pytest
from lxml import html

from gateway.issuing import intake
from gateway.store import tables
from tests.support.console import Clerk
from tests.support.samples import mobile, resident

A, B, PORT = "豊国下", "水上", "港1"
HALL, SCHOOL, TEMPLE, TOWER = "見本会館", "見本小学校", "見本寺", "見本タワー"
DAY = 86400
LIST = f"""名称,よみ,住所,対応災害,収容人数,対象地区
{HALL},みほんかいかん,見本1-1,洪水、土砂災害,100,{A}
{SCHOOL},みほんしょうがっこう,見本2-2,洪水,300,{B}
{TEMPLE},みほんでら,,,,
{TOWER},みほんたわー,,津波,,
水上地区集会所,,,,,
"""


@pytest.fixture
def town(night):
    (night.home / "shelters.csv").write_text(LIST)
    return night


def order(town, *areas, **changes):
    return town.post(**{"hazard": "flood", "level": 4, "areas": areas or [A]} | changes)


def lift(town, *areas, **changes):
    return order(town, *areas, action="lift", level=None, **changes)


def notice(town, state, *names):
    return town.post(action="notice", topic="shelters", shelter_state=state, shelters=names)


def report(town, name, state=None, status=200, **more):
    body = {"mode": "actual", "name": name, "state": state} | more
    reply = town.request("POST", "/v1/shelters/reports", body)
    assert reply.status_code == status, reply.text
    return reply.json


def shelters(town, mode="actual"):
    return {each["name"]: each for each in town.items(f"/v1/shelters?mode={mode}")}


def state(town, name):
    return shelters(town)[name]["state"]


def warned(issuance, code):
    return " ".join(each["message"] for each in issuance["warnings"] if each["code"] == code)


def naming(issuance, name):
    return {channel for channel, message in issuance["messages"].items() if name in message["text"]}


def later(town, seconds):
    town.set_clock_back(-seconds)


def ring_back(town):
    return town.call_back(f"{town.gateway.settings.public_url}/callbacks/voice/incoming", From=mobile(9)).text


def keeper_link(clerk, name, mode="actual"):
    url = clerk.page(f"/console/shelters/links?mode={mode}&name={name}").get_element_by_id("link-1").text
    return url[url.index("/k/") :]


def test_one_that_only_an_order_opened_lapses_with_it_and_the_others_stay(town):
    report(town, SCHOOL, "open")
    notice(town, "open", TEMPLE)
    order(town, shelters=[HALL, SCHOOL, TEMPLE, "臨時の天幕"])
    assert [name for name, each in shelters(town).items() if each["state"] == "closed"] == [
        TOWER,
        "水上地区集会所",
    ]
    lift(town)
    assert town.client.get("/public/orders.json").json["shelters"] == [SCHOOL, TEMPLE]


def test_a_shelter_that_fills_while_an_order_is_being_worded_is_left_out_of_it(town, monkeypatch):
    propose = intake.propose

    def propose_as_the_keeper_reports(*arguments):
        monkeypatch.setattr(intake, "propose", propose)
        proposal = propose(*arguments)
        report(town, HALL, "full")
        return proposal

    monkeypatch.setattr(intake, "propose", propose_as_the_keeper_reports)
    issuance = order(town, shelters=[HALL, TEMPLE])

    assert naming(issuance, TEMPLE)
    assert naming(issuance, HALL) == {"l_alert"}
    assert state(town, HALL) == "full"


def test_a_closing_outlives_the_lifting_that_said_it(town):
    report(town, HALL, "open", evacuees=20)
    order(town)
    lift(town, shelters=[HALL])
    order(town)
    lift(town)
    assert (state(town, HALL), shelters(town)[HALL]["evacuees"]) == ("closed", None)


def test_orders_from_before_reports_were_kept_still_open_and_close_shelters(town):
    order(town, A, B, shelters=[HALL, SCHOOL])
    lift(town, B, shelters=[SCHOOL])
    with town.gateway.database.write() as connection:
        connection.execute(tables.shelter_reports.delete())
    town.restart()
    assert (state(town, HALL), state(town, SCHOOL)) == ("open", "closed")


def test_a_correction_undoes_what_the_mistake_said_and_not_what_was_reported_since(town):
    report(town, HALL, "open")
    mistake = notice(town, "closed", HALL, SCHOOL)
    report(town, SCHOOL, "full", evacuees=300)
    town.post(action="correct", corrects=mistake["id"])
    assert (state(town, HALL), state(town, SCHOOL)) == ("open", "full")


def test_a_drill_changes_no_live_shelter(town):
    report(town, HALL, "full", mode="drill")
    order(town, mode="drill", shelters=[SCHOOL])
    assert {each["state"] for each in shelters(town).values()} == {"closed"}
    assert [shelters(town, "drill")[name]["state"] for name in (HALL, SCHOOL)] == ["full", "open"]


def test_a_report_of_full_changes_the_very_next_message_and_a_head_count_rewords_nothing(town):
    town.add(*(resident(number, A) for number in range(1, 61)))
    issued = order(town, shelters=[HALL, TEMPLE], channels=["sms"])
    town.wait(2)
    report(town, HALL, evacuees=40)
    report(town, HALL, "open", evacuees=50)
    town.wait(2)
    # Those that a lane has claimed are already with the provider.
    before = sum(each["state"] != "pending" for each in town.deliveries(issued))
    report(town, HALL, "full")
    town.wait(60)
    assert [HALL in each.text for each in town.sent] == [True] * before + [False] * (60 - before)
    assert 0 < before < 60
    with town.gateway.database.read() as connection:
        assert len(connection.execute(tables.texts.select()).all()) == 2


@pytest.mark.parametrize(("said", "code"), [("full", "unsuited_shelter"), ("closed", "closed_shelter")])
def test_an_order_goes_out_without_one_that_turns_people_away(town, said, code):
    report(town, HALL, said)
    issued = order(town, shelters=[HALL])
    assert naming(issued, HALL) == {"l_alert"}
    assert HALL in warned(issued, code)
    assert A in warned(issued, "no_shelter_left")
    assert state(town, HALL) == said


def test_an_order_goes_out_without_one_that_does_not_suit_its_hazard(town):
    issued = order(town, shelters=[TOWER, HALL])
    assert (naming(issued, TOWER), state(town, TOWER)) == (set(), "closed")
    assert TOWER in warned(issued, "unsuited_shelter")


def test_an_update_reopens_one_that_a_notice_closed(town):
    order(town, shelters=[HALL])
    notice(town, "closed", HALL)
    again = order(town, action="update", level=None, shelters=[HALL])
    assert (again["state"], state(town, HALL)) == ("released", "open")
    assert HALL in warned(again, "shelter_reopened")


def test_another_hazard_in_an_area_rules_a_shelter_out_there_alone(town):
    town.add(resident(1, A), resident(2, B))
    order(town, B, hazard="landslide", level=3, channels=["x"])
    issued = order(town, A, B, shelters=[SCHOOL])
    town.wait(5)
    assert [SCHOOL in "".join(town.texts_to(mobile(number))) for number in (1, 2)] == [True, False]
    assert f"{A}地区の避難場所は、{SCHOOL}です。" in issued["messages"]["radio"]["text"]


@pytest.mark.parametrize("said", ["closed", "full"])
def test_an_old_report_keeps_no_default_unnamed_and_shows_no_head_count(town, said):
    default, asked = "水上地区集会所", {"mode": "actual", "hazard": "landslide", "level": 4, "areas": [B]}
    report(town, default, said, evacuees=30)
    assert naming(town.request("POST", "/v1/previews", asked).json, default) == {"l_alert"}
    later(town, 30 * DAY)
    assert {"radio", "voice", "fax", "sms"} <= naming(town.post(**asked), default)
    assert (state(town, default), shelters(town)[default]["evacuees"]) == ("closed", None)
    assert "指定の避難先" in ring_back(town)
    page = html.fromstring(town.client.get("/public/").text)
    assert default in page.xpath("string(//h2[contains(., '開設は未確認')]/following-sibling::ul[1])")


def test_each_area_is_told_its_own_shelters_and_one_with_none_is_told_all(town):
    town.add(resident(1, A), resident(2, B), resident(3, PORT))
    order(town, A, B, PORT, shelters=[HALL, SCHOOL])
    town.wait(5)
    told = [town.texts_to(mobile(number))[0] for number in (1, 2, 3)]
    assert [(HALL in text, SCHOOL in text) for text in told] == [(True, False), (False, True), (True, True)]


def test_an_edit_or_a_note_that_waits_sends_nobody_to_a_shelter_that_has_filled(town):
    town.add(resident(1, A))
    clerk = Clerk(town, "approver")
    draft = clerk.draft(shelters=HALL, note=f"{HALL}へ避難してください。毛布を持参。")
    report(town, SCHOOL, "full")
    assert clerk.edit(draft, "sms", f"避難指示です。{SCHOOL}へ避難してください。").status_code == 422
    assert clerk.edit(draft, "sms", f"{SCHOOL}は満員です。{HALL}へ。").status_code == 303
    seen = clerk.review(draft)
    report(town, SCHOOL, evacuees=301)
    assert clerk.release(draft, seen, reason="夜間").status_code == 303
    report(town, HALL, "full")
    town.wait(5)
    [text] = town.texts_to(mobile(1))
    assert (HALL in text, "毛布を持参" in text) == (False, True)
    assert HALL not in html.fromstring(town.client.get("/public/").text).find_class("order")[0].text_content()


def test_the_public_history_sends_nobody_to_a_shelter_that_has_filled(town):
    order(town, shelters=[HALL])
    report(town, HALL, "full")
    history = html.fromstring(town.client.get("/public/").text).find_class("history")[0].text_content()
    assert (HALL in history, "今すぐ避難" in history) == (False, True)


def test_staff_are_warned_when_none_is_ready(town):
    report(town, HALL, "preparing")
    report(town, SCHOOL, "open")
    assert (
        warned(order(town, A, B, level=3), "no_shelter_ready") == f"No shelter is known to be open for {A}."
    )
    assert HALL in warned(order(town, shelters=[HALL]), "shelter_preparing")


def test_the_hand_over_lists_each_with_its_latest_head_count(town):
    order(town, shelters=[HALL])
    town.board()
    report(town, HALL, evacuees=12, households=5)
    [task] = [each for each in town.board() if each.delivery.channel == "l_alert"]
    assert f"開設中／{HALL}（ミホンカイカン）／避難者12人／5世帯／収容100人" in task.content["parts"][0]
    [row] = task.content["data"]["restated_shelters"]
    assert (row["state"], row["evacuees"], row["households"]) == ("open", 12, 5)


def test_a_shelters_notice_hands_over_the_shelters_and_no_orders(town):
    report(town, HALL, "open", evacuees=12)
    sent = town.post(action="notice", topic="shelters", shelters=[SCHOOL], channels=["l_alert"])
    [task] = town.board()
    [text] = task.content["parts"]
    assert text == sent["messages"]["l_alert"]["text"]
    assert ("避難者12人" in text, f"開設中／{SCHOOL}" in text, "発令" in text) == (True, True, False)
    assert [row["name"] for row in task.content["data"]["restated_shelters"]] == [HALL, SCHOOL]


def test_whoever_rings_hears_the_open_shelters_but_none_that_a_tsunami_rules_out(town):
    report(town, HALL, "open")
    assert "開設中の避難場所は" in ring_back(town)
    order(town, PORT, hazard="tsunami", level=None)
    assert "開設中の避難場所は" not in ring_back(town)


@pytest.mark.parametrize(
    ("language", "label"),
    [("ja", "津波の避難先ではありません"), ("easy", "ここへ にげないで"), ("en", "Not for: tsunami")],
)
def test_the_public_page_marks_what_is_not_for_a_tsunami(town, language, label):
    order(town, shelters=[HALL, TEMPLE])
    order(town, PORT, hazard="tsunami", level=None, shelters=[TOWER])
    page = html.fromstring(town.client.get(f"/public/?lang={language}").text)
    rows = [each.text_content() for each in page.find_class("shelters")[0]]
    assert [(TOWER in row, label in row) for row in rows] == [(True, False), (False, True), (False, True)]
    assert "見本1-1" in rows[1]


def test_the_public_page_stays_light_with_100_open_shelters(town):
    names = [f"見本第{number}コミュニティセンター" for number in range(100)]
    rows = (
        f"{name},みほんこみゅにてぃせんたー,見本町字見本123番地の45,洪水、土砂災害、高潮" for name in names
    )
    (town.home / "shelters.csv").write_text("\n".join(["名称,よみ,住所,対応災害", *rows]))
    order(town, "全域", shelters=names)
    for language in ("ja", "easy", "en"):
        page = town.client.get(f"/public/?lang={language}")
        assert len(page.data) < 30_000
        assert [name for name in names if name not in page.text] == []
        assert page.text.count("123番地") == 100


def test_a_keeper_reports_by_a_link_that_is_for_one_shelter_until_it_is_renewed(town):
    clerk, phone = Clerk(town, "drafter"), town.app.test_client()
    link = keeper_link(clerk, HALL)
    assert "<script" not in phone.get(f"{link}?state=full").text
    assert phone.post(link, data={"state": "open", "evacuees": "たくさん"}).status_code == 422
    assert state(town, HALL) == "closed"
    form = {"state": "open", "evacuees": "１２人", "name": SCHOOL, "mode": "drill"}
    assert "受け付けました" in phone.get(f"/k/{phone.post(link, data=form).location}").text
    assert {name: each["evacuees"] for name, each in shelters(town).items() if each["state"] == "open"} == {
        HALL: 12
    }
    assert f"{HALL} 開設中 12人" in clerk.page("/console/timeline").text_content()
    phone.post(keeper_link(clerk, HALL, "drill"), data={"state": "full"})
    clerk.post("/console/shelters/links", mode="actual", name=HALL)
    assert phone.post(link, data={"state": "full"}).status_code == 404
    assert (state(town, HALL), town.sent) == ("open", [])
    renewed = keeper_link(clerk, HALL)
    assert {phone.post(renewed, data={"evacuees": "1"}).status_code for _ in range(61)} == {303, 429}


def test_the_board_asks_for_a_notice_until_residents_have_been_told(town):
    clerk = Clerk(town, "drafter")

    def offered():
        return clerk.page("/console/").xpath("//a[contains(@href, 'shelter_state=')]/@href")

    order(town, shelters=[HALL])
    report(town, SCHOOL, "full")
    assert offered() == []
    report(town, HALL, evacuees=95)
    assert len(offered()) == 1
    report(town, HALL, "full")
    [link] = offered()
    assert clerk.page(link).xpath("//input[@name='shelters'][@checked]/@value") == [HALL]
    notice(town, "full", HALL)
    report(town, HALL, "full", evacuees=101)
    assert offered() == []


def test_staff_set_several_at_once(town):
    clerk = Clerk(town, "drafter")
    assert clerk.post("/console/shelters", name=[HALL], state="open").status_code == 400
    assert (
        clerk.post("/console/shelters", mode="actual", name=[HALL, SCHOOL], evacuees="3").status_code == 422
    )
    clerk.post("/console/shelters", mode="actual", name=[HALL, SCHOOL], state="preparing")
    assert (
        clerk.page("/console/compose?mode=actual")
        .get_element_by_id("shelters")
        .text_content()
        .count("準備中")
        == 2
    )
    clerk.post("/console/shelters", mode="actual", all_in_use="1", state="closed")
    assert [name for name, each in shelters(town).items() if each["source"] == "staff"] == [HALL, SCHOOL]
    assert state(town, HALL) == "closed"


@pytest.mark.parametrize(
    "wrong",
    [{"name": "どこか"}, {"state": None}, {"evacuees": -1}, {"evacuees": 1, "households": 2}, {"mode": None}],
)
def test_a_wrong_report_is_refused(town, wrong):
    report(town, **{"name": HALL, "state": "open"} | wrong, status=422)
    assert state(town, HALL) == "closed"
