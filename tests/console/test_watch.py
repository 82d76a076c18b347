"""The watch page, its forms, and its card on the board."""

import gzip
import re
from datetime import datetime

import pytest
from lxml import html

from gateway.orders.terms import JAPAN
from gateway.store import tables
from gateway.web.console.watch_lists import phone_parts
from tests.advice.support import bulletin, gauge, report, risk, warning
from tests.support.console import Clerk
from tests.support.samples import facility, phone
from tests.support.watching import observe, write_criteria

WATCH, FORM = "/console/watch", "/console/watch/observe"
NIGHT = datetime(2026, 9, 1, 0, 10, tzinfo=JAPAN).timestamp()


@pytest.fixture
def office(idle_office):
    write_criteria(idle_office)
    idle_office.gateway.clock = lambda: NIGHT
    return idle_office


@pytest.fixture
def clerk(office):
    return Clerk(office, "drafter")


def part(page, name):
    [found] = page.xpath(f"//*[@aria-labelledby='{name}']")
    return found


def words(node):
    return " ".join(node.text_content().split())


def submit(clerk, form, **changes):
    # lxml gives "on" for a radio button whose value is empty, which a browser sends as it is.
    values = [(name, "" if value == "on" else value) for name, value in form.form_values()]
    fields = {name: [v for n, v in values if n == name] for name, _ in values}
    return clerk.client.post(form.action, data=fields | changes)


def press(clerk, within, text):
    [button] = within.xpath(f".//button[normalize-space()='{text}']")
    pressed = {button.get("name"): button.get("value")} if button.get("name") else {}
    reply = submit(clerk, next(button.iterancestors("form")), **pressed)
    assert reply.status_code == 303, reply.text
    return clerk.page(reply.location)


def stored(office):
    rows = sorted(office.rows(tables.observations), key=lambda row: row.id)
    return [row.body | {"mode": row.mode, "actor": row.actor} for row in rows]


def recommended(office, mode="actual"):
    advice = office.get(f"/v1/recommendations?mode={mode}")
    return [(each["hazard"], each["level"], each["areas"]) for each in advice["recommendations"]]


def test_a_viewer_sees_the_draft_the_criteria_and_whom_to_ring_and_is_offered_no_form(office):
    [advised] = observe(office, gauge("見本橋", 3.1)).recommendations
    page = Clerk(office, "viewer").page(WATCH)
    assert part(page, "recommended").xpath(".//a/@href") == [f"/console/issuances/{advised.draft}"]
    assert "樋門や水門に支障が出ていますか" in words(part(page, "near"))
    assert words(page.get_element_by_id("criteria-flood-4")).endswith(
        "該当 1-2 危険水位に達した。 留意：夜でもためらわない。 "
        "00:10 見本橋の水位 3.10m 解釈：到達は以上と読む。"
    )
    assert "不明 2-2" in words(page.get_element_by_id("criteria-landslide-4"))
    assert part(page, "advisers").xpath(".//a/@href") == ["tel:0136000001"]
    assert not page.xpath("//main//form | //main//a[contains(@href, 'observe')]")


def test_silence_never_looks_safe(office, clerk):
    observe(office, gauge("見本橋", 2.5), minutes_ago=130)
    page = clerk.page(WATCH)
    assert "安全という意味ではありません" in words(part(page, "recommended"))
    assert "今の水位は分かりません。 最後の観測は2時間10分前、2.50mです" in words(part(page, "gauge-0"))
    assert "あと" not in words(part(page, "gauge-0"))
    assert "観測値がありません" in words(part(page, "gauge-1"))


def test_a_gauge_shows_its_latest_reading_its_forecast_and_a_gap(office, clerk):
    for minutes in (100, 90, 80, 25, 15, 5):
        observe(office, gauge("見本橋", 2.5), minutes_ago=minutes)
    observe(office, gauge("見本橋", forecast_metres=3.4))
    card = part(clerk.page(WATCH), "gauge-0")
    assert "2.50 m 5分前 氾濫注意水位に到達 避難判断水位まで あと0.50m 予測 3.40m" in words(card)
    assert [len(points.split()) for points in card.xpath(".//polyline/@points")] == [3, 3]
    assert card.xpath(".//path[@class='forecast']")


def test_a_level_past_a_threshold_with_no_colour_keeps_the_gravest_colour_below_it(office, clerk):
    observe(office, gauge("見本橋", 3.5))
    [tag] = part(clerk.page(WATCH), "gauge-0").find_class("tag")
    assert (tag.text, tag.get("class")) == ("計画高水位に到達", "tag tone-4")


def test_only_warnings_that_stand_are_listed_as_in_force_and_an_old_one_is_marked(office, clerk):
    observe(office, bulletin("見本川", "氾濫警戒情報"), minutes_ago=13 * 60)
    observe(office, warning("暴風警報"), warning("レベル2高潮注意報", overnight=True), minutes_ago=30)
    observe(office, warning("暴風警報", lifted=True), warning("レベル4高潮危険警報"))
    page = clerk.page(WATCH)
    assert [words(each) for each in part(page, "announced").xpath(".//li/div")] == [
        "レベル4高潮危険警報 00:10（たった今）テレメータ",
        "見本川 氾濫警戒情報 古い・判定に使わず 11:10（13時間前）テレメータ",
    ]
    assert part(page, "observed").xpath(".//strong/text()") == ["暴風警報 解除"]


def test_a_colour_is_listed_only_for_the_areas_where_it_still_stands(office, clerk):
    observe(office, risk("landslide", 4, "豊国下", "貝川"), minutes_ago=10)
    observe(office, risk("landslide", 2, "貝川"))
    assert part(clerk.page(WATCH), "observed").xpath(".//strong/text()") == [
        "土砂災害の危険度 黄（貝川）",
        "土砂災害の危険度 紫（豊国下）",
    ]


@pytest.mark.parametrize(
    ("known", "button", "expected"),
    [
        (gauge("見本橋", 2.5), "上昇の見込み", [("flood", 3, ["豊国下"])]),
        (gauge("見本橋", 3.5), "はい", [("flood", 5, ["豊国下"])]),
        (gauge("見本橋", 3.5), "いいえ", [("flood", 4, ["豊国下"])]),
        (warning("レベル2土砂災害注意報"), "はい", [("landslide", 3, [])]),
        (report("夜間の強い降雨"), "はい", [("inland_flood", 3, [])]),
    ],
)
def test_one_tap_answers_a_question(office, clerk, known, button, expected):
    observe(office, known)
    page = press(clerk, part(clerk.page(WATCH), "near"), button)
    assert recommended(office) == expected
    assert not page.xpath("//*[@id='near']")


def test_a_no_is_not_offered_where_it_would_overrule_another_rivers_report(office, clerk):
    observe(office, warning("レベル3大雨警報"))
    assert part(clerk.page(WATCH), "near").xpath(".//button/text()") == ["はい", "いいえ"]
    observe(office, report("軽微な漏水", river="見本川"))
    assert part(clerk.page(WATCH), "near").xpath(".//button/text()") == ["はい"]


def test_an_old_report_is_renewed_for_its_own_place(office, clerk):
    observe(office, report("山鳴り", "貝川", place="<b>裏山"), minutes_ago=400)
    near = part(clerk.page(WATCH), "near")
    assert "山鳴り（貝川、<b>裏山）は、今も当てはまりますか" in words(near)
    assert "記録しました：山鳴り（貝川、<b>裏山）" in words(press(clerk, near, "はい"))
    assert recommended(office) == [("landslide", 4, ["貝川"])]


def test_an_old_level_is_asked_for_once_and_afresh_and_the_page_links_to_its_draft(office, clerk):
    observe(office, gauge("見本橋", 3.5, trend="rising"), minutes_ago=90)
    [link] = part(clerk.page(WATCH), "near").xpath(".//a/@href")
    form = clerk.page(link).get_element_by_id("observe")
    assert (form.fields["station"], form.fields["metres"]) == ("見本橋", "")
    page = clerk.page(submit(clerk, form, metres="３．６０ｍ").location)
    assert stored(office)[-1].items() >= {"metres": 3.6, "actor": "drafter", "mode": "actual"}.items()
    [draft] = office.get("/v1/issuances")["items"]
    [said] = page.xpath("//p[@role='status'][a]")
    assert words(said).startswith("下書きを作成しました（未発信）")
    assert (said.xpath("a/@href"), draft["state"]) == ([f"/console/issuances/{draft['id']}"], "held")


def test_every_kind_can_be_typed_in_its_own_form(office, clerk):
    typed = {
        "water_level": (
            {"station": "隣橋", "trend": "rising", "forecast_metres": "2"},
            {"forecast_metres": 2},
        ),
        "fact": ({"what": "夜間の強い降雨", "overnight": "false"}, {"kind": "outlook", "overnight": False}),
        "warning": ({"name": "暴風警報", "lifted": "true"}, {"lifted": True}),
        "river_bulletin": ({"river": "見本川", "name": "レベル3氾濫警報"}, {"lifted": False}),
        "risk": ({"hazard": "flood", "level": "3", "areas": ["豊国下", "貝川"]}, {"level": 3}),
        "rain_index": (
            {"river": "隣川", "value": "１２", "forecast": "true"},
            {"value": 12, "forecast": True},
        ),
        "tide": ({"over_danger_level": "false"}, {"over_danger_level": False}),
        "intensity": ({"value": "5+"}, {"value": "5+"}),
    }
    for kind, (fields, expected) in typed.items():
        form = clerk.page(f"{FORM}?mode=actual&kind={kind}").get_element_by_id("observe")
        assert set(fields) <= set(form.inputs.keys())
        assert submit(clerk, form, **fields).status_code == 303, kind
        assert stored(office)[-1].items() >= ({"kind": kind} | expected).items()
    assert set(stored(office)[4]["areas"]) == {"豊国下", "貝川"}


@pytest.mark.parametrize("language", ["ja", "en"])
def test_an_error_keeps_what_was_typed_and_names_its_cause(office, clerk, language):
    clerk.client.set_cookie("lang", language)
    for fields, japanese, english in (
        ({"metres": "3,5"}, "メートルの数字で", "in metres"),
        ({"metres": "350"}, "単位か観測所の誤り", "cannot be at"),
        ({"metres": ""}, "どれかを入力", "Give a level, a trend"),
        ({"metres": "3.5", "at": "00:40"}, "10分以上先", "10 minutes ahead"),
        ({"metres": "3.5", "at": "25:00"}, "02:10 の形", "as 02:10"),
    ):
        reply = clerk.post(FORM, mode="drill", kind="water_level", station="見本橋", **fields)
        page = html.fromstring(reply.text)
        assert reply.status_code == 422
        [alert] = page.xpath("//p[@role='alert'][not(@hidden)]")
        assert (japanese if language == "ja" else english) in words(alert)
        kept = dict(page.get_element_by_id("observe").fields)
        assert kept.items() >= (fields | {"mode": "drill", "station": "見本橋"}).items()
    assert stored(office) == []


def test_a_time_before_midnight_is_yesterdays_and_a_reading_that_does_not_count_says_so(office, clerk):
    observe(office, gauge("見本橋", 1.0))
    reply = clerk.post(FORM, mode="actual", kind="water_level", station="見本橋", metres="3.5", at="23:50")
    assert stored(office)[-1]["at"] == "2026-08-31T23:50:00+09:00"
    assert "判定には使われません" in words(clerk.page(reply.location))


def test_the_mode_has_no_default_and_a_drill_stays_a_drill(office, clerk):
    fields = {"kind": "water_level", "station": "見本橋", "metres": "3.5"}
    assert clerk.post(FORM, **fields).status_code == 400
    page = clerk.page(clerk.post(FORM, mode="drill", **fields).location)
    assert page.find_class("drill-band")
    press(clerk, part(page, "near"), "はい")
    assert (recommended(office), recommended(office, "drill")) == ([], [("flood", 5, ["豊国下"])])
    assert "観測値がありません" in words(part(clerk.page(WATCH), "gauge-0"))


def test_taking_back_a_mistake_withdraws_its_draft_and_restores_the_reading_before(office, clerk):
    observe(office, gauge("見本橋", 1.35), minutes_ago=10)
    observe(office, gauge("見本橋", 13.5))
    page = press(clerk, part(clerk.page(WATCH), "gauge-0").xpath(".//li")[0], "誤りとして取り消す")
    assert "下書きを取り下げました" in words(page)
    assert "1.35 m 10分前" in words(part(page, "gauge-0"))
    assert [each["state"] for each in office.get("/v1/issuances")["items"]] == ["withdrawn"]


def test_a_lifting_is_answered_for_its_own_areas_and_its_button_only_opens_a_draft(office, clerk):
    office.post()
    office.gateway.clock = lambda: NIGHT + 600
    observe(office, gauge("見本橋", 1.0))
    assert not clerk.page("/console/").xpath("//*[@id='watching']")
    page = press(clerk, part(clerk.page(WATCH), "liftings"), "はい")
    assert stored(office)[-1].items() >= {"areas": ["豊国下"], "hazard": "flood"}.items()
    assert "解除の条件に該当 洪水 豊国下" in words(part(clerk.page("/console/"), "watching"))
    press(clerk, part(page, "liftings"), "解除の下書きを開く…")
    lifting, order = office.get("/v1/issuances")["items"]
    assert (lifting["action"], lifting["state"], order["state"]) == ("lift", "held", "released")


def test_the_board_shows_questions_and_old_gauges_below_its_own_work(office, clerk):
    assert not clerk.page("/console/").xpath("//*[@id='watching']")
    office.add(facility("見本A", phone(1)))
    office.post(hazard="landslide")
    observe(office, gauge("見本橋", 2.5))
    observe(office, gauge("隣橋", 1.0), minutes_ago=75)
    page = clerk.page("/console/")
    card = part(page, "watching")
    assert "見本橋の水位は上昇の見込みですか" in words(card)
    assert "隣橋（1時間15分前）" in words(card)
    assert card.xpath(".//a/@href") == [f"{WATCH}?mode=actual"]
    assert {"unconfirmed", "tasks"} <= set(card.xpath("preceding::h2/@id"))


def test_a_town_with_no_criteria_is_told_that_nothing_is_watched(office, clerk):
    (office.home / "criteria.toml").unlink()
    page = clerk.page(WATCH)
    assert "下書きは作られません" in words(part(page, "no-criteria"))
    assert not page.xpath("//*[@id='recommended'] | //a[contains(@href, 'observe')]")


def test_a_broken_criteria_file_is_shown_above_every_page(office, clerk):
    write_criteria(office, "gauges = 1")
    for path in ("/console/contacts", WATCH):
        assert "criteria.toml" in words(clerk.page(path).get_element_by_id("status"))


def test_a_refresh_is_compressed_and_holds_only_what_changes(office, clerk):
    reply = clerk.client.get(WATCH, headers={"X-Fragment": "1", "Accept-Encoding": "gzip"})
    fresh = html.fromstring(gzip.decompress(reply.data).decode())
    assert words(fresh) == words(clerk.page(WATCH).get_element_by_id("live"))


@pytest.mark.parametrize(
    ("written", "dialled"),
    [
        ("(0136) 00-0001", ["0136000001"]),
        ("０１３６－００－０００１、夜間 090-0000-0002", ["0136000001", "09000000002"]),
        ("00-0001", []),
    ],
)
def test_only_a_whole_number_becomes_a_link(written, dialled):
    assert [digits for _, digits in phone_parts(written) if digits] == dialled


def test_a_colour_that_would_settle_three_levels_is_asked_for_once(open_office):
    office = open_office("miyako", working=False)
    office.client.post("/v1/observations", json={"observations": [{"kind": "warning", "name": "洪水警報"}]})
    asked = Clerk(office, "drafter").page("/console/watch").xpath("//section[@aria-labelledby='near']")[0]
    assert re.findall(r"洪水の危険度は(\S+)ですか", asked.text_content()) == ["赤以上"]
