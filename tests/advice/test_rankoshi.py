"""Rankoshi's criteria.toml against its manual. The expected answers are model-written."""

from collections import Counter

import pytest

from tests.advice.support import (
    advise,
    ago,
    bulletin,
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

TOWN = "rankoshi"
COAST = ["港1", "港2", "港3", "港4", "港5"]
SMALL_RIVERS = ["パンケ目国内川", "ペンケ目国内川", "蘭越第一川", "目名川", "昆布川"]
OVER_THE_DANGER_TIDE = {"kind": "tide", "over_danger_level": True}
RECEDING = [
    gauge("蘭越", 12.39, trend="falling"),
    report("背後地盤高を下回った"),
    outlook("まとまった降雨の見込みなし"),
]


def orders(*observations):
    return [(each.hazard, each.level, each.areas) for each in advise(TOWN, *observations).recommendations]


def floods(*observations):
    found = advise(TOWN, *observations).recommendations
    return [(each.level, each.river) for each in found if each.hazard == "flood"]


def lifts(state, *observations):
    return [each.areas for each in advise(TOWN, *observations, state=state).liftings if each.met]


def test_every_numbered_item_of_the_manual_is_there():
    sections = {each.section for each in rulebook_of(TOWN).criteria.criteria}
    rows = Counter(section[:-1] for section in sections if section[-2] in "-準")
    tables = {
        "洪水編6 尻別川": (5, 6, 4),
        "洪水編6 その他河川等": (3, 5, 5),
        "土砂災害編6": (3, 5, 3),
        "高潮災害編5": (4, 2, 6),
    }
    expected = {f"{name} レベル{3 + row}-": n for name, own in tables.items() for row, n in enumerate(own)}
    assert rows == expected | {"津波災害編6 基準": 4}


@pytest.mark.parametrize(
    ("metres", "more", "level"),
    [
        (12.09, {"trend": "rising"}, None),
        (12.10, {"trend": "rising"}, 3),
        (12.10, {"trend": "steady"}, None),
        (11.50, {"forecast_metres": 12.39}, None),
        (11.50, {"forecast_metres": 12.40}, 3),
        (12.39, {"trend": "rising"}, 3),
        (12.40, {}, 4),
        (13.60, {}, 4),
        (13.61, {}, 5),
    ],
)
def test_the_gauge_counts_from_each_threshold(metres, more, level):
    assert floods(gauge("蘭越", metres, **more)) == ([(level, "尻別川")] if level else [])


@pytest.mark.parametrize(("forecast", "level"), [(12.40, 3), (12.41, 4)])
def test_a_sudden_rise_past_the_danger_level_is_level_4(forecast, level):
    rising = gauge("蘭越", 12.0, forecast_metres=forecast)
    assert floods(rising, outlook("急激な水位上昇", river="尻別川")) == [(level, "尻別川")]


@pytest.mark.parametrize(
    ("old", "new", "level"),
    [
        ("氾濫注意情報", "レベル2氾濫注意報", None),
        ("氾濫警戒情報", "レベル3氾濫警報", 3),
        ("氾濫危険情報", "レベル4氾濫危険警報", 4),
        ("氾濫発生情報", "レベル5氾濫特別警報", 5),
    ],
)
def test_a_bulletin_counts_under_either_name(old, new, level):
    for name in (old, new):
        assert floods(bulletin("尻別川", name, station="蘭越")) == ([(level, "尻別川")] if level else [])


@pytest.mark.parametrize("river", ["尻別川", "目名川"])
@pytest.mark.parametrize(
    ("what", "level"),
    [
        ("軽微な漏水", 3),
        ("異常な漏水", 4),
        ("水防団からの通報", 4),
        ("亀裂・すべり", 5),
        ("樋門・水門の機能支障", 5),
        ("排水機場の運転停止", 5),
        ("越水", 5),
        ("決壊", 5),
    ],
)
def test_a_report_from_a_river_is_for_that_river_and_place(river, what, level):
    (found,) = advise(TOWN, report(what, "三笠", river=river)).recommendations
    assert (found.hazard, found.level, found.river, found.areas) == ("flood", level, river, ["三笠"])
    assert bool(found.details.occurred) == (what in ("越水", "決壊"))


@pytest.mark.parametrize("river", SMALL_RIVERS)
def test_a_small_river_goes_by_its_colour_or_its_index(river):
    by_colour = [floods(risk("flood", colour, river=river)) for colour in (2, 3, 4, 5)]
    by_index = [floods(index(river, reaches=step)) for step in ("基準Ⅰ", "基準Ⅱ", "基準Ⅲ")]
    assert by_colour == [[], [(3, river)], [(4, river)], [(5, river)]]
    assert by_index == by_colour[:3]


def test_the_main_rivers_colour_goes_no_higher_than_level_4():
    found = [floods(risk("flood", colour, river="尻別川")) for colour in (2, 3, 4, 5)]
    assert found == [[], [(3, "尻別川")], [(4, "尻別川")], [(4, "尻別川")]]


@pytest.mark.parametrize("name", ["大雨特別警報（浸水害）", "レベル5大雨特別警報"])
def test_an_emergency_warning_of_rain_is_narrowed_to_the_black_mesh(name):
    assert orders(warning(name)) == [("flood", 5, [])]
    assert orders(warning(name), risk("inland_flood", 5, "栄")) == [("flood", 5, ["栄"])]


@pytest.mark.parametrize("hazard", ["flood", "landslide", "storm_surge"])
@pytest.mark.parametrize("level", [3, 4])
def test_a_storm_at_night_gives_its_own_hazard_and_level(hazard, level):
    found = orders(outlook("夜間の強い降雨", hazard=hazard, level=level))
    assert {each[:2] for each in found} == {(hazard, level)}


@pytest.mark.parametrize("hazard", ["flood", "landslide"])
def test_a_typhoon_with_a_gale_waits_only_while_there_is_known_to_be_no_warning(hazard):
    typhoon = outlook("暴風を伴う台風", hazard=hazard)
    assert (
        highest(advise(TOWN, typhoon)) == highest(advise(TOWN, typhoon, warning("暴風警報"))) == (hazard, 4)
    )
    assert orders(typhoon, warning("暴風警報", lifted=True)) == orders(warning("暴風警報")) == []


@pytest.mark.parametrize(
    ("observations", "level", "areas"),
    [
        ([warning("大雨警報（土砂災害）"), risk("landslide", 3, "水上", "貝川")], 3, ["水上"]),
        ([warning("レベル3土砂災害警報"), risk("landslide", 3, "水上")], 3, ["水上"]),
        ([warning("大雨警報（土砂災害）"), risk("landslide", 2, "水上")], None, []),
        ([warning("大雨警報（浸水害）"), risk("landslide", 3, "水上")], None, []),
        ([outlook("通行規制の見込み", "湯里")], 3, ["湯里"]),
        ([warning("大雨注意報", may_upgrade=True, overnight=True)], 3, []),
        ([warning("レベル2土砂災害注意報", may_upgrade=True, overnight=True)], 3, []),
        ([warning("大雨注意報", may_upgrade=True, overnight=False)], None, []),
        ([warning("大雨警報（土砂災害）", overnight=True)], 3, []),
        ([warning("土砂災害警戒情報")], 4, []),
        ([warning("レベル4土砂災害危険警報"), risk("landslide", 4, "立川")], 4, ["立川"]),
        ([risk("landslide", 4, "立川", "貝川")], 4, ["立川"]),
        ([report("湧き水の濁り", "貝川")], 4, ["貝川"]),
        ([report("落石", "初田")], 4, ["初田"]),
        ([warning("大雨特別警報（土砂災害）")], 5, []),
        ([warning("レベル5土砂災害特別警報"), risk("landslide", 5, "黄金")], 5, ["黄金"]),
        ([risk("landslide", 5, "黄金")], 5, ["黄金"]),
        ([report("がけ崩れ", "貝川")], 5, ["貝川"]),
    ],
)
def test_a_landslide_order_is_for_the_zones_under_the_mesh_or_the_reported_place(observations, level, areas):
    assert orders(*observations)[:1] == ([("landslide", level, areas)] if level else [])


@pytest.mark.parametrize(
    ("observations", "level"),
    [
        ([warning("高潮注意報")], None),
        ([warning("高潮注意報", may_upgrade=True)], 3),
        ([warning("レベル3高潮警報")], 3),
        ([outlook("台風の暴風域")], None),
        ([warning("レベル2高潮注意報"), outlook("台風の暴風域")], 3),
        ([outlook("伊勢湾台風級の台風")], 3),
        ([warning("高潮注意報", may_upgrade=True, overnight=True)], 4),
        ([warning("高潮警報")], 4),
        ([warning("高潮特別警報")], 4),
        ([warning("レベル4高潮危険警報")], 4),
        ([report("陸閘の異常")], 5),
        ([report("水門の故障", hazard="storm_surge")], 5),
        ([OVER_THE_DANGER_TIDE], None),
        ([OVER_THE_DANGER_TIDE, outlook("浸水が発生したと推測")], 5),
        ([warning("高潮氾濫発生情報")], 5),
        ([warning("レベル5高潮特別警報")], 5),
        ([report("海岸堤防の倒壊")], 5),
        ([report("越波", "港2")], 5),
        ([report("高潮氾濫")], 5),
    ],
)
def test_a_surge_order_is_for_the_coast(observations, level):
    assert orders(*observations) == ([("storm_surge", level, COAST)] if level else [])


@pytest.mark.parametrize(
    ("observations", "name", "basis"),
    [
        *(([warning(name)], name, None) for name in ("大津波警報", "津波警報", "津波注意報")),
        ([report("長い揺れ", warnings_cut_off=True)], None, "shaking"),
        ([{"kind": "intensity", "value": "4"}, report("通信途絶")], None, "shaking"),
    ],
)
def test_a_tsunami_order_has_no_level_and_says_why(observations, name, basis):
    (found,) = advise(TOWN, *observations).recommendations
    assert (found.hazard, found.level, found.areas) == ("tsunami", None, COAST)
    assert (found.warning, found.details.basis) == (name, basis)


@pytest.mark.parametrize(
    ("seen", "answer", "order"),
    [
        (gauge("名駒", 7.10), outlook("洪水で高齢者等避難が必要と判断"), ("flood", 3, [])),
        (gauge("名駒", 7.50), outlook("洪水で避難指示が必要と判断"), ("flood", 4, [])),
        (
            bulletin("尻別川", "氾濫危険情報", station="名駒"),
            outlook("洪水で避難指示が必要と判断"),
            ("flood", 4, []),
        ),
        (gauge("河口", 1.64), outlook("洪水で避難指示が必要と判断"), ("flood", 4, [])),
        (gauge("昆布川", 41.79), outlook("洪水で避難指示が必要と判断"), ("flood", 4, [])),
        (
            risk("landslide", 4, "貝川"),
            outlook("土砂災害で避難指示が必要と判断", "貝川"),
            ("landslide", 4, ["貝川"]),
        ),
        (
            report("土砂災害緊急情報", "湯里"),
            outlook("土砂災害で避難指示が必要と判断"),
            ("landslide", 4, ["湯里"]),
        ),
        (
            {"kind": "intensity", "value": "4"},
            outlook("津波で避難指示が必要と判断"),
            ("tsunami", None, COAST),
        ),
        (warning("遠地地震に関する情報"), outlook("遠地津波のおそれ"), ("tsunami", 3, COAST)),
    ],
)
def test_what_the_manual_leaves_to_judgment_is_a_question_until_it_is_answered(seen, answer, order):
    advice = advise(TOWN, seen)
    assert advice.recommendations == []
    assert order[:2] in [(each.hazard, each.level) for each in advice.near if each.section.endswith("検討")]
    assert orders(seen, answer) == [order]


@pytest.mark.parametrize(
    "seen",
    [gauge("名駒", 7.09), gauge("河口", 1.63), gauge("昆布川", 41.78), {"kind": "intensity", "value": "3"}],
)
def test_nothing_is_asked_just_under_a_reference_threshold(seen):
    assert advise(TOWN, seen).near == []


def test_the_main_river_is_lifted_only_when_every_condition_holds():
    state = in_force("flood", 4, ["豊国下"], "尻別川")
    assert lifts(state, *RECEDING) == [["豊国下"]]
    assert [lifts(state, *RECEDING[:n], *RECEDING[n + 1 :]) for n in range(3)] == [[], [], []]
    assert lifts(state, gauge("蘭越", 12.40, trend="falling"), *RECEDING[1:]) == []
    assert lifts(state, *RECEDING, report("浸水の拡大なし", holds=False)) == []


def test_a_small_river_is_lifted_by_its_own_fall():
    state = in_force("flood", 3, ["三笠"], "目名川")
    assert lifts(state, index("目名川", trend="falling")) == [["三笠"]]
    assert lifts(state, outlook("危険度の下降", river="目名川")) == [["三笠"]]
    assert lifts(state, index("昆布川", trend="falling"), outlook("危険度の下降", river="昆布川")) == []


@pytest.mark.parametrize(
    ("hazard", "name", "more", "obstacle"),
    [
        ("landslide", "土砂災害警戒情報", [outlook("まとまった降雨の見込みなし")], "現地の安全を確認"),
        ("landslide", "レベル4土砂災害危険警報", [outlook("まとまった降雨の見込みなし")], "現地の安全を確認"),
        ("storm_surge", "高潮警報", [], "浸水の解消"),
        ("storm_surge", "レベル4高潮危険警報", [], "浸水の解消"),
        ("tsunami", "大津波警報", [], "浸水の解消"),
        ("tsunami", "津波警報", [], "浸水の解消"),
        ("tsunami", "津波注意報", [], "浸水の解消"),
    ],
)
def test_an_order_is_lifted_after_its_warning_unless_the_site_is_unsafe(hazard, name, more, obstacle):
    state, more = in_force(hazard, 4, ["港1"]), [warning(name, at=ago(240)), *more]
    assert lifts(state, warning(name, lifted=True), *more) == [["港1"]]
    assert lifts(state, warning(name, lifted=True), *more, report(obstacle, holds=False)) == []
    assert lifts(state, warning(name, lifted=True, at=ago(200)), *more) == []


def test_a_landslide_order_stays_while_more_rain_may_come():
    assert lifts(in_force("landslide", 4, ["立川"]), warning("土砂災害警戒情報", lifted=True)) == []


def test_a_tsunami_order_stays_while_an_advisory_does():
    eased = [warning("津波警報", lifted=True, at=ago(1)), warning("津波注意報")]
    assert lifts(in_force("tsunami", 4, [*COAST, "初田"]), *eased) == []
