"""Tomi's criteria.toml. The expected answers are model-written, from its manual."""

import pytest

from tests.advice.support import advise, bulletin, gauge, in_force, outlook, report, risk, warning

FOUR_WARDS = {"本海野区", "西海野区", "布下区", "島川原区"}
SEVEN_WARDS = FOUR_WARDS | {"加沢区", "羽毛山区", "田中区"}
UPSTREAM_RISING, ALERT = gauge("下越", 1.5, trend="rising"), bulletin("千曲川", "はん濫警戒情報")
NIGHT_TYPHOON = outlook("夜間の台風・多量の降雨", hazard="flood")
SLIDE_WARNING, RECORD_RAIN = warning("大雨警報（土砂災害）"), warning("記録的短時間大雨情報")


def orders(*observations):
    found = advise("tomi", *observations).recommendations
    return [(each.hazard, each.level, set(each.areas)) for each in found]


@pytest.mark.parametrize(
    ("observations", "level"),
    [
        ([gauge("塩名田", 3.29), UPSTREAM_RISING], None),
        ([gauge("塩名田", 3.3), UPSTREAM_RISING], 3),
        ([gauge("塩名田", 3.29, trend="rising"), ALERT], None),
        ([gauge("塩名田", 3.3, trend="falling"), ALERT], None),
        ([gauge("塩名田", 3.3, trend="rising"), ALERT], 3),
        ([gauge("塩名田", 3.3, forecast_metres=3.9), bulletin("千曲川", "レベル3氾濫警報")], 3),
        ([outlook("深夜・早朝に避難が必要")], 3),
        ([NIGHT_TYPHOON], 3),
        ([gauge("塩名田", 3.89)], None),
        ([gauge("塩名田", 3.9)], 4),
        ([gauge("下越", 2.6, trend="rising")], None),
        ([gauge("塩名田", 3.3), ALERT, outlook("堤防高を越える予測")], 3),
        ([gauge("塩名田", 3.3), ALERT], 3),
        ([gauge("塩名田", 3.31), ALERT, outlook("堤防高を越える予測")], 4),
        ([gauge("塩名田", 3.3), NIGHT_TYPHOON], 3),
        ([gauge("塩名田", 3.31), NIGHT_TYPHOON], 4),
        ([outlook("越水のおそれ")], 4),
        ([report("決壊", river="千曲川")], 4),
        ([bulletin("千曲川", "はん濫発生情報")], 4),
        ([bulletin("千曲川", "レベル5氾濫特別警報")], 4),
    ],
)
def test_the_river_orders_out_its_seven_wards(observations, level):
    assert orders(*observations) == ([("flood", level, SEVEN_WARDS)] if level else [])


@pytest.mark.parametrize(
    ("what", "level"),
    [("漏水", 3), ("異常な漏水", 4), ("河川管理施設の異常", 4), ("大規模漏水", 4), ("亀裂", 4), ("越水", 4)],
)
def test_a_report_on_the_levee_is_for_its_own_ward(what, level):
    assert orders(report(what, "田中区", river="千曲川")) == [("flood", level, {"田中区"})]


@pytest.mark.parametrize(
    ("metres", "trend", "level", "answer"),
    [
        (3.0, "rising", 3, "巻末の表で高齢者等避難"),
        (3.3, "rising", 4, "巻末の表で避難指示"),
        (3.8, "steady", 4, "巻末の表で避難指示"),
    ],
)
def test_the_annexs_lower_water_levels_ask_for_a_decision(metres, trend, level, answer):
    at, under = gauge("塩名田", metres, trend=trend), gauge("塩名田", metres - 0.01, trend=trend)
    assert orders(at) == []
    assert any(each.level == level and "巻末の表" in each.question for each in advise("tomi", at).near)
    assert orders(at, outlook(answer)) == [("flood", level, FOUR_WARDS)]
    assert orders(under, outlook(answer)) == []


def test_flooded_roads_count_only_beside_the_river():
    assert orders(report("道路冠水", "田中区")) == [("flood", 3, FOUR_WARDS)]
    assert orders(report("道路冠水", "田中区"), outlook("相当量の降雨")) == [("flood", 4, FOUR_WARDS)]
    assert orders(report("道路冠水", "奈良原区")) == []


@pytest.mark.parametrize(
    ("observation", "asked"),
    [
        (report("決壊", "大日向区", river="鹿曲川"), "千曲川以外"),
        (bulletin("千曲川", "氾濫危険情報"), "塩名田"),
    ],
)
def test_a_danger_that_has_no_criterion_asks_a_question(observation, asked):
    assert orders(observation) == []
    assert any(each.level == 4 and asked in each.question for each in advise("tomi", observation).near)


@pytest.mark.parametrize(
    ("observations", "level", "areas"),
    [
        ([SLIDE_WARNING, risk("landslide", 2, "聖区")], None, []),
        ([SLIDE_WARNING, risk("landslide", 3, "聖区")], 3, ["聖区"]),
        ([warning("レベル2土砂災害注意報", may_upgrade=True, overnight=True)], 3, []),
        ([outlook("夜間の台風", hazard="landslide")], 3, []),
        ([SLIDE_WARNING, risk("landslide", 4, "聖区")], 3, ["聖区"]),
        ([SLIDE_WARNING, risk("landslide", 4, "聖区"), outlook("降雨の継続")], 4, ["聖区"]),
        ([warning("土砂災害警戒情報")], 4, []),
        ([warning("レベル4土砂災害危険警報"), risk("landslide", 4, "聖区")], 4, ["聖区"]),
        ([SLIDE_WARNING, RECORD_RAIN], 4, []),
        ([report("斜面のはらみ出し", "聖区")], 4, ["聖区"]),
        ([warning("土砂災害警戒情報"), risk("landslide", 5, "聖区")], 4, ["聖区"]),
        ([warning("土砂災害警戒情報"), RECORD_RAIN], 4, []),
        ([report("土石流", "聖区")], 4, ["聖区"]),
        ([report("山鳴り", "聖区")], 4, ["聖区"]),
        ([report("避難が不十分", "聖区")], 4, ["聖区"]),
    ],
)
def test_a_landslide_order_goes_no_higher_than_level_4(observations, level, areas):
    assert orders(*observations) == ([("landslide", level, set(areas))] if level else [])


def test_only_a_landslide_order_has_a_lifting():
    calm = warning("土砂災害警戒情報", lifted=True), gauge("塩名田", 1.0, trend="falling")
    (lifting,) = advise("tomi", *calm, state=in_force("landslide", 4, ["布下区"])).liftings
    assert (lifting.met, lifting.areas) == (True, ["布下区"])
    assert advise("tomi", *calm, state=in_force("flood", 4, ["布下区"], "千曲川")).liftings == []
