"""Miyako's criteria.toml. The expected answers are model-written, from its manual."""

import pytest

from tests.advice.support import (
    advise,
    gauge,
    highest,
    in_force,
    index,
    outlook,
    report,
    risk,
    rulebook_of,
    warning,
)

INDEX = {
    "閉伊川": (53.3, 58.6),
    "津軽石川": (27.1, 29.8),
    "長沢川": (18.0, 19.8),
    "小国川": (27.9, 30.7),
    "田代川": (18.8, 20.7),
}
GAUGES = [
    ("千徳", "閉伊川", "閉伊川千徳", (3.7, 3.9, 6.13)),
    ("茂市", "閉伊川", "閉伊川茂市", (3.25, 3.64, 5.07)),
    ("川井", "閉伊川", "閉伊川川井", (2.4, 2.9, 4.17)),
    ("新町", "津軽石川", "津軽石川", (2.7, 3.0, 4.2)),
]
FLOOD_WARNING, SLIDE_WARNING = warning("洪水警報"), warning("大雨警報（土砂災害）")
SLIDE_ALERT, RECORD_RAIN = warning("土砂災害警戒情報"), warning("記録的短時間大雨情報")
DOWNPOUR, CHECKED = outlook("時間100ミリ程度の豪雨", "刈屋"), report("現地の安全を確認")


def orders(*observations):
    return [(each.hazard, each.level, each.areas) for each in advise("miyako", *observations).recommendations]


def questions(*observations):
    return "".join(each.question for each in advise("miyako", *observations).near)


@pytest.mark.parametrize(("station", "river", "group", "metres"), GAUGES)
def test_a_gauge_must_be_exceeded_and_its_index_reached(station, river, group, metres):
    (warn, danger, overflow), (second, third) = metres, INDEX[river]
    areas = set(rulebook_of("miyako").town.resolve_areas([group]))
    for reading, value, level in [
        (warn, second, None),
        (warn + 0.01, second - 0.1, None),
        (warn + 0.01, None, None),
        (warn + 0.01, second, 3),
        (danger, third, 3),
        (danger + 0.01, third - 0.1, 3),
        (danger + 0.01, third, 4),
        (danger + 0.01, None, 4),
        (overflow, third, 4),
        (overflow + 0.01, 1.0, 5),
    ]:
        found = orders(gauge(station, reading), *([index(river, value)] if value else []))
        assert [(each[1], set(each[2])) for each in found] == ([(level, areas)] if level else [])


def test_a_dangerous_gauge_with_a_low_index_is_level_3_and_asks_for_a_decision_on_4():
    observations = gauge("千徳", 6.0), index("閉伊川", 40)
    assert [order[:2] for order in orders(*observations)] == [("flood", 3)]
    assert "水位を優先" in questions(*observations)
    assert orders(*observations, outlook("水位を優先して避難指示"))[0][:2] == ("flood", 4)


@pytest.mark.parametrize(("river", "area"), [("長沢川", "花輪"), ("小国川", "江繋"), ("田代川", "田代")])
def test_a_small_river_needs_the_warning_the_index_and_the_colour(river, area):
    second, third = INDEX[river]
    for warnings, value, colour, basis, level in [
        ([], third, 4, "forecast", None),
        ([FLOOD_WARNING], second - 0.1, 3, None, None),
        ([FLOOD_WARNING], second, 2, None, None),
        ([FLOOD_WARNING], second, 3, None, 3),
        ([FLOOD_WARNING], third - 0.1, 4, "forecast", 3),
        ([FLOOD_WARNING], third, 3, None, 3),
        ([warning("レベル3大雨警報")], third, 4, "forecast", 4),
        ([FLOOD_WARNING], 1.0, 4, "observed", 5),
        ([FLOOD_WARNING], 1.0, 5, None, 5),
    ]:
        mesh = risk("flood", colour, area, river=river, basis=basis)
        found = orders(*warnings, index(river, value, forecast=True), mesh)
        assert found == ([("flood", level, [area])] if level else [])


@pytest.mark.parametrize(("hazard", "river"), [("flood", "山口川"), ("inland_flood", None)])
@pytest.mark.parametrize(
    ("colour", "basis", "level"), [(2, None, None), (3, None, 3), (4, "forecast", 4), (4, "observed", 5)]
)
def test_other_rivers_and_inland_flooding_follow_the_colour(hazard, river, colour, basis, level):
    found = orders(warning("大雨警報（浸水害）"), risk(hazard, colour, "山口", river=river, basis=basis))
    assert found == ([(hazard, level, ["山口"])] if level else [])


@pytest.mark.parametrize(
    ("what", "levels"),
    [
        ("漏水", (None, None, None)),
        ("漏水・制圧したが水位が下回らない", (3, 3, None)),
        ("漏水・制圧に時間を要する", (4, 4, None)),
        ("異常な漏水の進行", (5, None, None)),
        ("樋門・水門の機能支障", (5, None, None)),
        ("決壊", (5, 5, 5)),
        ("水位が堤防を越えた", (5, 5, 5)),
    ],
)
def test_a_report_is_judged_by_its_rivers_own_table(what, levels):
    for river, level in zip(("閉伊川", "長沢川", "山口川"), levels, strict=True):
        assert orders(report(what, "老木", river=river)) == ([("flood", level, ["老木"])] if level else [])


def test_a_leak_that_is_hard_to_stop_does_not_order_out_another_leaks_area():
    leaks = report("漏水", "千徳", river="閉伊川"), report("制圧に時間を要する", "藤原", river="閉伊川")
    assert orders(*leaks) == [("flood", 4, ["藤原"])]


@pytest.mark.parametrize(
    ("what", "name", "overnight", "expected"),
    [
        ("警報級の可能性「高」", "洪水警報", True, ("flood", 4)),
        ("警報級の可能性「高」", "レベル3大雨警報", True, ("flood", 4)),
        ("警報級の可能性「高」", "洪水警報", False, None),
        ("警報級の可能性「高」", "暴風警報", True, None),
        ("警報級の可能性「中」", "洪水警報", True, None),
    ],
)
def test_only_a_likely_flood_warning_at_night_calls_for_an_early_order(what, name, overnight, expected):
    assert highest(advise("miyako", outlook(what, name=name, overnight=overnight))) == expected


@pytest.mark.parametrize(
    ("observation", "asked"),
    [
        (gauge("千徳", 3.71), "指数"),
        (report("漏水", "藤原", river="閉伊川"), "時間がかかりそう"),
        (report("亀裂", "長沢", river="長沢川"), "今にも氾濫"),
        (warning("レベル2大雨注意報", may_upgrade=True, overnight=True), "可能性が高い"),
        (SLIDE_ALERT, "危険度は紫以上"),
    ],
)
def test_half_a_criterion_asks_for_the_rest(observation, asked):
    assert orders(observation) == []
    assert asked in questions(observation)


@pytest.mark.parametrize(
    ("observations", "level", "areas"),
    [
        ([SLIDE_WARNING, risk("landslide", 3, "刈屋")], 3, ["刈屋"]),
        ([outlook("通行規制の見込み", "刈屋")], 3, ["刈屋"]),
        ([warning("大雨注意報", may_upgrade=True, overnight=True)], 3, []),
        ([SLIDE_WARNING, risk("landslide", 4, "刈屋")], 3, ["刈屋"]),
        ([SLIDE_ALERT, risk("landslide", 4, "刈屋")], 4, ["刈屋"]),
        ([warning("レベル4土砂災害危険警報"), risk("landslide", 4, "刈屋")], 4, ["刈屋"]),
        ([SLIDE_WARNING, RECORD_RAIN], 4, []),
        ([SLIDE_WARNING, RECORD_RAIN, DOWNPOUR], 4, ["刈屋"]),
        ([report("湧き水の濁り", "刈屋")], 4, ["刈屋"]),
        ([SLIDE_ALERT, risk("landslide", 4, "刈屋", basis="observed")], 5, ["刈屋"]),
        ([SLIDE_ALERT, RECORD_RAIN, DOWNPOUR], 5, ["刈屋"]),
        ([report("山鳴り", "刈屋")], 5, ["刈屋"]),
        ([report("流木", "刈屋")], 5, ["刈屋"]),
        ([report("土石流", "刈屋")], 5, ["刈屋"]),
    ],
)
def test_a_landslide_order_is_for_the_observed_areas(observations, level, areas):
    assert orders(*observations) == [("landslide", level, areas)]


@pytest.mark.parametrize(
    ("observations", "tiers"),
    [
        ([warning("大雨注意報")], []),
        ([outlook("警報級の可能性「中」")], ["体制確認"]),
        ([FLOOD_WARNING], ["災害警戒本部"]),
        ([warning("レベル3土砂災害警報")], ["災害警戒本部"]),
        ([FLOOD_WARNING, gauge("千徳", 2.51)], ["災害警戒本部", "水防団待機"]),
        ([gauge("千徳", 3.71), index("閉伊川", 53.3)], ["災害対策本部", "水防団待機"]),
        ([report("山鳴り", "刈屋")], ["災害対策本部"]),
    ],
)
def test_staff_are_called_out_by_stages(observations, tiers):
    due = advise("miyako", *observations).mobilisation
    assert [each.tier for each in ([due, *due.also] if due else [])] == tiers


@pytest.mark.parametrize(("station", "metres"), [("千徳", 2.5), ("茂市", 1.0), ("川井", 1.4), ("新町", 2.1)])
def test_the_flood_brigade_stands_by_once_its_level_is_exceeded(station, metres):
    assert advise("miyako", gauge(station, metres)).mobilisation is None
    assert advise("miyako", gauge(station, metres + 0.01)).mobilisation.tier == "水防団待機"


def lifted(hazard, area, river, *observations):
    liftings = advise("miyako", *observations, state=in_force(hazard, 4, [area], river)).liftings
    return any(each.met for each in liftings)


@pytest.mark.parametrize(
    ("station", "river", "area", "edge"),
    [
        ("千徳", "閉伊川", "藤原", 3.9),
        ("茂市", "閉伊川", "蟇目", 3.64),
        ("川井", "閉伊川", "腹帯", 2.9),
        ("新町", "津軽石川", "赤前", 2.0),
    ],
)
def test_a_gauges_order_may_be_lifted_below_its_danger_level_and_the_ground(station, river, area, edge):
    falling = index(river, 10, trend="falling")
    assert lifted("flood", area, river, gauge(station, edge - 0.01), falling, CHECKED)
    assert not lifted("flood", area, river, gauge(station, edge), falling, CHECKED)
    assert not lifted("flood", area, river, gauge(station, edge - 0.01), falling)


@pytest.mark.parametrize(
    ("hazard", "area", "river", "safe", "unsafe"),
    [
        (
            "flood",
            "長沢",
            "長沢川",
            index("長沢川", 19.7, trend="falling"),
            index("長沢川", 19.8, trend="falling"),
        ),
        (
            "flood",
            "江繋",
            "小国川",
            index("小国川", 30.6, trend="falling"),
            index("小国川", 30.6, trend="rising"),
        ),
        ("flood", "山口", "山口川", risk("flood", 3, "山口"), risk("flood", 4, "山口")),
        ("inland_flood", "山口", None, risk("inland_flood", 3, "山口"), risk("inland_flood", 4, "山口")),
        ("landslide", "刈屋", None, warning("土砂災害警戒情報", lifted=True), SLIDE_ALERT),
    ],
)
def test_no_other_order_is_lifted_until_the_site_is_checked(hazard, area, river, safe, unsafe):
    no_rain = outlook("まとまった降雨の見込みなし")
    assert lifted(hazard, area, river, safe, no_rain, CHECKED)
    assert not lifted(hazard, area, river, unsafe, no_rain, CHECKED)
    assert not lifted(hazard, area, river, safe, no_rain)
