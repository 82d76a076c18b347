"""What each of JMA's products says of the town."""

import tomllib
from datetime import timedelta

import pytest

from gateway.advice.criteria import Criteria
from gateway.advice.jma import Ignored, read_telegram
from gateway.orders.request import Details
from tests.support import telegrams as made
from tests.support.telegrams import LOWER, NEIGHBOUR, NOW, UPPER, coast, kind


def read(raw, criteria=made.CRITERIA):
    return read_telegram(raw, Criteria.model_validate(tomllib.loads(criteria)))


def names(raw, criteria=made.CRITERIA, *, lifted=False):
    return [each.name for each in read(raw, criteria).observations if each.lifted == lifted]


def bulletins(raw, criteria=made.CRITERIA):
    found = (each for each in read(raw, criteria).observations if each.kind == "river_bulletin")
    return {each.station: "解除" if each.lifted else each.name for each in found}


@pytest.mark.parametrize(
    ("raw", "reason"),
    [
        (made.weather("大雨", "43", status="試験"), Ignored.TEST),
        (made.report("噴火速報"), Ignored.UNKNOWN_PRODUCT),
        (made.report("気象特別警報・警報・注意報"), Ignored.NOT_READ),
        (made.weather("その他注意報", "14"), Ignored.NOT_READ),
        (made.rain_flash("線状降水帯直前"), Ignored.NOT_READ),
        (made.weather("大雨", "43", town=NEIGHBOUR), Ignored.ANOTHER_TOWN),
        (made.tsunami(coast("53", area="210")), Ignored.ANOTHER_TOWN),
        (made.quake("6+", "6+", town=NEIGHBOUR), Ignored.ANOTHER_TOWN),
        (made.rain_flash("記録雨", town=NEIGHBOUR), Ignored.ANOTHER_TOWN),
        (made.rain_flash("線状降水帯発生", region="016010"), Ignored.ANOTHER_TOWN),
        (made.river("40", {"1": "４"}, section="9" * 12, town=NEIGHBOUR), Ignored.ANOTHER_TOWN),
        (made.river("40", {"1": "４"}, section="9" * 12, name="別の川"), Ignored.UNLISTED_RIVER),
        (made.distant_quake("0226 0230"), Ignored.NO_TSUNAMI),
        (made.distant_quake("0226", "日本への津波の心配はありません。"), Ignored.NO_TSUNAMI),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_telegram_that_does_not_concern_the_town_gives_the_reason(raw, reason):
    assert (read(raw).ignored, read(raw).observations) == (reason, ())


def test_a_town_with_no_codes_is_named_by_no_telegram():
    assert read(made.weather("大雨", "43", town=""), "").ignored is Ignored.ANOTHER_TOWN


def test_the_towns_own_level_counts_and_not_its_neighbours():
    assert names(made.weather("大雨", "03", others={NEIGHBOUR: kind("33")})) == ["レベル3大雨警報"]


def test_a_town_that_jma_splits_has_the_gravest_of_its_parts():
    raw = made.weather("大雨", "03", town="0139411", others={"0139412": kind("43")})
    assert names(raw) == ["レベル4大雨危険警報"]


@pytest.mark.parametrize("said", [kind("49", "解除"), made.NOTHING])
def test_nothing_in_force_lifts_every_grade_of_that_product_only(said):
    raw = made.weather("土砂", said)
    assert names(raw) == []
    assert [name[:8] for name in names(raw, lifted=True)] == [f"レベル{n}土砂災害" for n in (2, 3, 4, 5)]


def test_a_downgrade_is_in_force():
    assert names(made.weather("高潮", kind("08", "危険警報から警報"))) == ["レベル3高潮警報"]


def test_a_summary_speaks_of_every_phenomenon():
    raw = made.summary("43", "05", "14")
    assert names(raw) == ["レベル4大雨危険警報", "暴風警報"]
    assert {"レベル2土砂災害注意報", "レベル5高潮特別警報", "暴風雪警報", "波浪警報", "大雪警報"} < {
        *names(raw, lifted=True)
    }


def test_an_unknown_code_in_a_summary_gives_no_all_clear():
    raw = made.summary("43", "45")
    assert (names(raw), names(raw, lifted=True)) == (["レベル4大雨危険警報"], [])


def period(level, hour):
    return (
        f"<Property><CriteriaPeriod><Base><CriteriaClass><Code>{level}1</Code></CriteriaClass>"
        f"<Time>2026-09-01T{hour}:00:00+09:00</Time><Duration>PT3H</Duration></Base></CriteriaPeriod></Property>"
    )


def notice(term):
    return (
        f"<WarningNotice><StartTime><Term>{term}</Term></StartTime>"
        "<Note>警報に切り替える可能性が高い</Note></WarningNotice>"
    )


@pytest.mark.parametrize(
    ("code", "more", "flags"),
    [
        ("09", "", (None, None)),
        ("29", notice("夕方"), (True, None)),
        ("29", notice("明け方"), (True, True)),
        ("09", period(4, "15"), (True, None)),
        ("09", period(4, "16"), (True, True)),
        ("49", period(4, "03"), (None, True)),
    ],
)
def test_an_upgrade_or_the_night_is_flagged_only_where_the_telegram_says_so(code, more, flags):
    (warning,) = read(made.weather("土砂", kind(code, more=more))).observations
    assert (warning.may_upgrade, warning.overnight) == flags


def test_the_landslide_bulletin_keeps_the_name_that_it_was_issued_under():
    assert (
        names(made.landslide("3")) == names(made.landslide("1"), lifted=True) == ["レベル4土砂災害危険警報"]
    )
    assert names(made.landslide("3", head_title="後志地方土砂災害警戒情報")) == ["土砂災害警戒情報"]


def test_each_gauge_has_its_own_level_and_not_the_headlines():
    raw = made.river("51", {UPPER: "２", LOWER: "５"})
    assert bulletins(raw) == {"蘭越": "レベル2氾濫注意報", "名駒": "レベル5氾濫特別警報"}


def test_a_gauge_that_has_only_a_reading_gets_no_bulletin():
    assert bulletins(made.river("40", {LOWER: "４"}, {UPPER: ["1.0"]})) == {"名駒": "レベル4氾濫危険警報"}


def test_a_breach_that_names_no_gauge_is_for_them_all():
    assert bulletins(made.river("51", {"": "５", UPPER: "３"})) == {"蘭越": "レベル5氾濫特別警報"}


def test_a_river_telegram_with_no_body_speaks_for_the_river():
    assert bulletins(made.river("30")) == {None: "レベル3氾濫警報"}
    assert bulletins(made.river("10")) == {None: "解除"}


def test_the_lifting_of_one_section_leaves_the_gauges_of_another():
    criteria = made.CRITERIA.replace(UPPER, "81010400010100004").replace(
        'codes = ["', 'codes = ["810104000101", "'
    )
    assert bulletins(made.river("10"), criteria) == {"名駒": "解除"}


def test_a_river_with_no_codes_is_known_by_its_name_where_the_town_is_listed():
    criteria = f'jma.town = "{made.TOWN}"\n[[rivers]]\nname = "しりべつ川"\nalso = ["尻別川"]'
    (bulletin,) = read(made.river("40", {UPPER: "３"}), criteria).observations
    assert (bulletin.river, bulletin.name) == ("しりべつ川", "レベル3氾濫警報")


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["6.10", "7.25", "6.90", ""], (6.1, 7.25, "rising")),
        (["6.10", "5.50"], (6.1, 5.5, "falling")),
        (["", "7.25"], (None, 7.25, None)),
        (["6.10", ""], (6.1, None, None)),
    ],
)
def test_a_gauge_gives_its_reading_and_its_highest_forecast_at_the_readings_own_time(values, expected):
    _, level = read(made.river("30", {LOWER: "３"}, {LOWER: values, UPPER: ["", ""]})).observations
    assert (level.metres, level.forecast_metres, level.trend) == expected
    assert (level.station, level.at) == ("名駒", NOW - timedelta(minutes=10))


@pytest.mark.parametrize(
    ("height", "first", "expected"),
    [
        ("１０ｍ超", f"<ArrivalTime>{NOW.isoformat()}</ArrivalTime>", ("10m超", NOW)),
        ("巨大", "<Condition>第１波の到達を確認</Condition>", ("巨大", "第1波の到達を確認")),
        ("", "", (None, None)),
    ],
)
def test_a_tsunamis_height_and_arrival_are_in_words_that_an_order_takes(height, first, expected):
    (warning,) = read(made.tsunami(coast("53", height=height, first=first))).observations
    details = Details(tsunami_height=warning.tsunami_height, tsunami_arrival=warning.tsunami_arrival)
    assert (warning.name, details.tsunami_height, details.tsunami_arrival) == ("大津波警報", *expected)


def test_of_two_coasts_the_graver_counts():
    criteria = made.CRITERIA.replace(
        "tsunami_regions = {", 'tsunami_regions = { "102" = "北海道太平洋沿岸西部",'
    )
    raw = made.tsunami("60", coast("51", area="102"))
    assert (names(raw, criteria), names(raw, criteria, lifted=True)) == (["津波警報"], [])


def test_the_towns_intensity_is_its_own_and_a_regions_is_marked():
    def intensity(raw):
        return [(each.value, each.region) for each in read(raw).observations]

    assert intensity(made.quake("6-", "4")) == [("4", None)]
    assert intensity(made.quake("6-")) == [("6-", "後志地方西部")]
    assert intensity(made.quake("6-", "<Condition>震度５弱以上未入電</Condition>")) == [("5-", None)]


@pytest.mark.parametrize(
    "raw",
    [made.distant_quake("0221 0229"), made.distant_quake("0221", "日本にも津波が到達する可能性があります。")],
    ids=["being investigated", "may reach"],
)
def test_a_distant_earthquake_counts_for_a_coastal_town_if_japan_may_have_a_tsunami(raw):
    assert names(raw) == ["遠地地震に関する情報"]
    assert read(raw, f'jma.town = "{made.TOWN}"').ignored is Ignored.ANOTHER_TOWN


def test_record_rain_is_by_town_and_a_rain_band_by_region():
    assert names(made.rain_flash("記録雨")) == ["気象防災速報（記録的短時間大雨）"]
    assert names(made.rain_flash("線状降水帯発生", town="")) == ["気象防災速報（線状降水帯発生）"]
