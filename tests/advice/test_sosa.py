"""Sosa's criteria.toml. The expected answers are model-written, from its manual."""

import pytest

from tests.advice.support import advise, gauge, highest, in_force, index, outlook, report, risk, warning

UPSTREAM_RAIN = outlook("上流の雨量から水位上昇の見込み", river="栗山川")
NO_RAIN = outlook("まとまった降雨の見込みなし")


def orders(*observations):
    return [(each.hazard, each.level, each.areas) for each in advise("sosa", *observations).recommendations]


@pytest.mark.parametrize(
    ("metres", "more", "level"),
    [
        (2.49, {}, None),
        (2.50, {}, 3),
        (3.09, {}, 3),
        (3.10, {}, 4),
        (4.99, {}, 4),
        (5.00, {}, 5),
        (1.99, {"trend": "rising"}, None),
        (2.00, {"trend": "rising"}, 3),
        (2.50, {"trend": "rising"}, 3),
        (2.51, {"trend": "rising"}, 4),
        (4.89, {"trend": "rising"}, 4),
        (4.90, {"trend": "rising"}, 5),
        (3.10, {"forecast_metres": 4.99}, 4),
        (3.10, {"forecast_metres": 5.00}, 5),
    ],
)
def test_the_gauge_calls_for_each_level_at_its_edge(metres, more, level):
    assert highest(advise("sosa", gauge("芝崎", metres, **more))) == (level and ("flood", level))


@pytest.mark.parametrize(
    ("observations", "level"),
    [
        ([gauge("芝崎", 2.00), UPSTREAM_RAIN], 3),
        ([gauge("芝崎", 2.51), UPSTREAM_RAIN], 4),
        ([outlook("越水のおそれ")], 5),
        ([index("借当川", reaches="洪水注意報基準", forecast=True)], None),
        ([index("借当川", reaches="洪水警報基準", forecast=True)], 3),
        ([index("借当川", reaches="洪水警報基準を大きく超過", forecast=True)], 4),
        ([report("樋門・水門の機能支障", river="栗山川")], None),
    ],
)
def test_outlooks_and_the_index_call_for_a_flood_order(observations, level):
    assert highest(advise("sosa", *observations)) == (level and ("flood", level))


@pytest.mark.parametrize(("river", "part"), [("栗山川", "1(1)"), ("借当川", "1(1)"), ("新堀川", "1(2)")])
@pytest.mark.parametrize(
    ("what", "level", "occurred"),
    [("漏水", 3, None), ("異常な漏水", 4, None), ("亀裂", 5, None), ("決壊", 5, True), ("溢水", 5, True)],
)
def test_a_report_names_its_own_river_and_section(river, part, what, level, occurred):
    (order,) = advise("sosa", report(what, "吉田", river=river)).recommendations
    assert (order.level, order.river, order.areas) == (level, river, ["吉田"])
    assert order.details.occurred is occurred
    assert [part in each.section for each in order.criteria] == [True]


@pytest.mark.parametrize(
    ("observations", "level"),
    [
        ([warning("高潮注意報"), warning("暴風警報")], None),
        ([outlook("台風の接近")], None),
        ([warning("高潮注意報", may_upgrade=True)], 3),
        ([warning("レベル3高潮警報")], 3),
        ([warning("レベル2高潮注意報"), outlook("台風の暴風域")], 3),
        ([outlook("伊勢湾台風級")], 3),
        ([warning("高潮警報")], 4),
        ([warning("レベル4高潮危険警報")], 4),
        ([warning("高潮特別警報")], 4),
        ([warning("高潮注意報", may_upgrade=True, overnight=True)], 4),
        ([warning("高潮注意報", may_upgrade=True), warning("暴風警報")], 4),
        ([warning("高潮氾濫発生情報")], 5),
        ([warning("レベル5高潮特別警報")], 5),
        ([report("海岸防潮堤の倒壊")], 5),
        ([report("排水機場の水門等の異常")], 5),
        ([report("異常な越波")], 5),
    ],
)
def test_a_storm_surge_is_judged_under_old_names_and_new(observations, level):
    assert highest(advise("sosa", *observations)) == (level and ("storm_surge", level))


@pytest.mark.parametrize(
    ("observations", "level", "areas"),
    [
        ([warning("大雨警報（土砂災害）"), risk("landslide", 2, "飯高")], None, []),
        ([warning("大雨警報（浸水害）"), risk("landslide", 3, "飯高")], None, []),
        ([warning("大雨注意報", may_upgrade=True)], None, []),
        ([warning("大雨警報（土砂災害）"), risk("landslide", 3, "飯高")], 3, ["飯高"]),
        ([warning("レベル3土砂災害警報"), risk("landslide", 3, "飯高")], 3, ["飯高"]),
        ([warning("大雨注意報", may_upgrade=True, overnight=True)], 3, []),
        ([outlook("夜間の強い降雨")], 3, []),
        ([warning("土砂災害警戒情報")], 4, []),
        ([warning("レベル4土砂災害危険警報")], 4, []),
        ([risk("landslide", 4, "飯高")], 4, ["飯高"]),
        ([risk("landslide", 5, "飯高")], 4, ["飯高"]),
        ([warning("大雨警報（土砂災害）"), warning("記録的短時間大雨情報")], 4, []),
        ([outlook("夜間の強い降雨", level=4)], 4, []),
        ([outlook("暴風を伴う台風")], 4, []),
        ([report("山鳴り", "飯高")], 4, ["飯高"]),
        ([report("がけ崩れ", "飯高")], 5, ["飯高"]),
    ],
)
def test_a_landslide_order_is_for_the_observed_areas(observations, level, areas):
    assert orders(*observations) == ([("landslide", level, areas)] if level else [])


def test_an_emergency_warning_with_no_mesh_leaves_the_areas_of_both_levels_to_a_person():
    assert orders(warning("レベル5土砂災害特別警報")) == [("landslide", 5, []), ("landslide", 4, [])]


def test_an_emergency_warning_is_narrowed_to_the_worst_meshes():
    meshes = [risk("landslide", 5, "飯高"), risk("landslide", 4, "大寺", basis="forecast")]
    assert orders(warning("大雨特別警報（土砂災害）"), *meshes) == [
        ("landslide", 5, ["飯高"]),
        ("landslide", 4, ["大寺"]),
    ]


@pytest.mark.parametrize(
    ("observations", "level", "basis"),
    [
        ([warning("津波注意報")], None, None),
        ([warning("大津波警報", region="千葉県九十九里・外房")], None, None),
        ([outlook("津波のおそれ")], None, None),
        ([report("強い揺れ"), outlook("津波のおそれ")], None, "shaking"),
        ([warning("遠地地震に関する情報")], 3, "distant"),
    ],
)
def test_a_tsunami_order_says_what_it_rests_on(observations, level, basis):
    (order,) = advise("sosa", *observations).recommendations
    assert (order.hazard, order.level, order.details.basis) == ("tsunami", level, basis)


@pytest.mark.parametrize(
    ("observation", "asked"),
    [(gauge("芝崎", 3.10), "5.00m"), (warning("暴風警報"), "暴風"), (report("強い揺れ"), "津波")],
)
def test_a_judgment_is_asked_for(observation, asked):
    assert any(asked in each.question for each in advise("sosa", observation).near)


@pytest.mark.parametrize(
    ("observation", "expected"),
    [
        ({"kind": "intensity", "value": "3"}, None),
        ({"kind": "intensity", "value": "4"}, ("第1配備", True)),
        ({"kind": "intensity", "value": "5-"}, ("第2配備", True)),
        ({"kind": "intensity", "value": "5+"}, ("第3配備", True)),
        ({"kind": "intensity", "value": "6-"}, ("第4配備", True)),
        (warning("津波注意報"), ("第1配備", True)),
        (warning("津波警報"), ("第2配備", True)),
        (warning("大津波警報"), ("第3配備", True)),
        (warning("洪水注意報"), ("第1配備", False)),
        (warning("波浪警報"), None),
        (warning("暴風雪警報"), ("第2配備", True)),
        (warning("レベル3高潮警報"), ("第2配備", True)),
        (warning("高潮警報"), ("第2配備", True)),
        (warning("レベル4大雨危険警報"), ("第2配備", True)),
        (warning("高潮特別警報"), ("第3配備", True)),
        (warning("波浪特別警報"), ("第3配備", True)),
        (outlook("災害のおそれ"), ("第2配備", False)),
        (report("大規模火災"), ("第3配備", False)),
        (report("被害の拡大"), ("第4配備", False)),
    ],
)
def test_a_tier_is_called_out_or_offered(observation, expected):
    due = advise("sosa", observation).mobilisation
    assert (due and (due.tier, due.automatic)) == expected


@pytest.mark.parametrize(
    ("hazard", "river", "observations"),
    [
        ("flood", "栗山川", [gauge("芝崎", 2.4, trend="falling"), NO_RAIN]),
        ("flood", "新堀川", [report("水位の十分な低下"), index("借当川", trend="falling")]),
        ("storm_surge", None, [warning("高潮警報", lifted=True)]),
        ("storm_surge", None, [warning("レベル2高潮注意報")]),
        ("landslide", None, [warning("土砂災害警戒情報", lifted=True), NO_RAIN]),
        ("tsunami", None, [warning("津波警報", lifted=True), outlook("今後の津波の見込みなし")]),
    ],
)
def test_a_lifting_needs_every_one_of_its_conditions(hazard, river, observations):
    def met(given):
        liftings = advise("sosa", *given, state=in_force(hazard, 4, ["吉田"], river)).liftings
        return [each.areas for each in liftings if each.met]

    assert met(observations) == [["吉田"]]
    for left_out in observations:
        assert met(each for each in observations if each is not left_out) == []


@pytest.mark.parametrize(
    ("hazard", "old", "new"),
    [("storm_surge", "レベル4高潮危険警報", "レベル3高潮警報"), ("tsunami", "津波警報", "津波注意報")],
)
def test_a_warning_that_is_only_lowered_lifts_nothing(hazard, old, new):
    observations = warning(old, lifted=True), warning(new), outlook("今後の津波の見込みなし")
    assert advise("sosa", *observations, state=in_force(hazard, 4, ["野手"])).liftings == []
