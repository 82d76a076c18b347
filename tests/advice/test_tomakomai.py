"""Tomakomai's criteria.toml against its manual. The expected answers are model-written."""

from typing import NamedTuple

import pytest

from tests.advice.support import (
    advise,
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

TOWN = "tomakomai"
AREAS = {
    "苫小牧川": "字高丘、清水町、木場町、山手町、北光町、見山町、花園町、啓北町、有珠の沢町",
    "勇払川": "あけぼの町、北栄町、ウトナイ北、ウトナイ南、沼ノ端中央、字沼ノ端、字勇払、字弁天、字柏原",
    "安平川": "字勇払、字弁天、字柏原、字静川",
}
GATE = "樋門・水門の機能支障"


class Station(NamedTuple):
    name: str
    river: str
    levels: dict[int, float]
    """Metres, by the 警戒レベル that each corresponds to."""

    def at(self, level, centimetres=0, **more):
        return gauge(self.name, round(self.levels[level] + centimetres / 100, 2), **more)


STATIONS = [
    Station("高丘", "苫小牧川", {2: 7.94, 3: 8.70, 4: 8.90, 5: 9.73}),
    Station("沼の端", "勇払川", {2: 2.63, 3: 2.80, 4: 3.20, 5: 4.44}),
    Station("源武橋", "安平川", {2: 7.58, 3: 8.22, 4: 8.49, 5: 9.47}),
    Station("安平橋", "安平川", {2: 27.28, 3: 28.11, 4: 28.44, 5: 29.17}),
]
each_station = pytest.mark.parametrize("station", STATIONS, ids=lambda each: each.name)
each_river = pytest.mark.parametrize("river", AREAS)


def orders(*observations):
    found = advise(TOWN, *observations).recommendations
    return [(each.level, each.river, "、".join(each.areas)) for each in found]


def order(level, river):
    """There is none under level 3."""
    return [(level, river, AREAS[river])] if level >= 3 else []


def lifts(state, *observations):
    return [each.areas for each in advise(TOWN, *observations, state=state).liftings if each.met]


@each_river
def test_every_numbered_item_of_the_manual_is_there(river):
    sections = {each.section for each in rulebook_of(TOWN).criteria.criteria if each.river == river}
    items = {section[-3:] for section in sections if section[-2] == "-"}
    assert items == {f"{level}-{n + 1}" for level, count in {3: 5, 4: 6, 5: 6}.items() for n in range(count)}


@each_station
@pytest.mark.parametrize("level", [3, 4, 5])
def test_a_gauge_counts_from_each_threshold(station, level):
    assert orders(station.at(level)) == order(level, station.river)
    assert orders(station.at(level, -1)) == order(level - 1, station.river)


@each_station
@pytest.mark.parametrize(
    ("level", "what", "name"),
    [
        (3, "上流の水位から急激な水位上昇のおそれ", None),
        (3, "上流で大量又は強い降雨", None),
        (3, None, "レベル3大雨警報"),
        (3, None, "洪水警報"),
        (4, "上流の水位から急激な水位上昇のおそれ", None),
        (4, "上流で大量又は強い降雨", None),
        (4, None, "レベル4大雨危険警報"),
        (5, "上流の水位から氾濫のおそれ", None),
        (5, None, "レベル4大雨危険警報"),
    ],
)
def test_an_estimate_counts_only_over_the_threshold_below(station, level, what, name):
    river = station.river
    estimate = [outlook(what, river=river)] if what else [warning(name), risk("flood", level, river=river)]
    assert orders(station.at(level - 1, +1), *estimate) == order(level, river)
    assert orders(station.at(level - 1), *estimate) == order(level - 1, river)


@pytest.mark.parametrize(
    "more",
    [
        [warning("レベル3大雨警報")],
        [risk("flood", 3, river="苫小牧川")],
        [warning("レベル3大雨警報"), risk("flood", 2, river="苫小牧川")],
        [warning("レベル3大雨警報"), risk("flood", 3, river="勇払川")],
        [warning("レベル3大雨警報"), risk("flood", 3, "樽前")],
        [outlook("上流で大量又は強い降雨", river="安平川")],
    ],
)
def test_half_an_estimate_or_another_rivers_is_not_enough(more):
    assert orders(gauge("高丘", 7.95), *more) == []


@each_river
@pytest.mark.parametrize(
    ("name", "level"),
    [
        ("レベル2氾濫注意情報", 2),
        ("レベル3氾濫警戒情報", 3),
        ("レベル4氾濫危険情報", 4),
        ("レベル5氾濫発生情報", 5),
        ("氾濫発生情報", 5),
    ],
)
def test_a_bulletin_stands_for_its_threshold(river, name, level):
    assert orders(bulletin(river, name)) == order(level, river)


@each_river
@pytest.mark.parametrize(
    ("what", "given", "level"),
    [
        ("軽微な漏水", None, 3),
        ("軽微な漏水", 4, 4),
        ("軽微な漏水", 5, 5),
        ("漏水の進行", None, 4),
        ("亀裂", None, 4),
        ("異常な漏水", None, 4),
        ("異常な漏水の進行", None, 5),
        (GATE, None, 3),
        (GATE, 4, 4),
        (GATE, 5, 5),
        ("溢水", None, 5),
        ("決壊", None, 5),
    ],
)
def test_a_report_is_graded_by_its_name_or_by_the_level_given(river, what, given, level):
    seen = report(what, river=river, level=given)
    assert orders(seen) == order(level, river)
    assert bool(advise(TOWN, seen).recommendations[0].details.occurred) == (what in ("溢水", "決壊"))


@each_station
@pytest.mark.parametrize("level", [3, 4])
def test_a_gate_fault_is_one_level_above_the_gauge(station, level):
    fault = report(GATE, river=station.river)
    assert orders(station.at(level), fault) == order(level + 1, station.river)
    assert orders(station.at(level, -1), fault) == order(level, station.river)


def test_a_breach_that_names_only_a_place_is_for_that_place_and_names_no_river():
    assert orders(report("決壊", "王子町")) == [(5, None, "王子町")]


def test_a_breach_that_names_nothing_is_one_recommendation_for_a_person_to_place():
    [only] = advise("tomakomai", report("決壊")).recommendations
    assert (only.level, only.river, only.areas) == (5, None, [])


def test_a_breach_of_a_named_river_counts_outside_its_mapped_areas():
    assert orders(report("決壊", "樽前", river="苫小牧川")) == [(5, "苫小牧川", "樽前")]


def test_a_question_that_three_rivers_share_is_asked_once():
    questions = [(each.level, each.question) for each in advise("tomakomai", warning("レベル3大雨警報")).near]
    assert len(questions) == len(set(questions))
    assert any(question.startswith("レベル3大雨警報：") for _, question in questions)


def test_a_tsunami_warning_is_not_passed_over_though_the_manual_is_for_floods():
    [only] = advise("tomakomai", warning("津波注意報")).recommendations
    assert (only.hazard, only.areas) == ("tsunami", [])


@pytest.mark.parametrize(
    ("observations", "level"),
    [
        ([outlook("夜間の強い降雨")], 3),
        ([warning("レベル2大雨注意報", may_upgrade=True, overnight=True)], 3),
        ([warning("レベル2大雨注意報", may_upgrade=True, overnight=False)], 2),
        ([outlook("夜間の強い降雨", level=4)], 4),
        ([outlook("暴風を伴う台風"), warning("暴風警報")], 4),
        ([warning("暴風警報")], 2),
    ],
)
def test_a_coming_storm_is_for_all_three_rivers(observations, level):
    assert orders(*observations) == [each for river in AREAS for each in order(level, river)]


@each_river
@pytest.mark.parametrize("name", ["レベル5大雨特別警報", "大雨特別警報（浸水害）"])
def test_an_emergency_warning_needs_black_on_the_river(river, name):
    assert orders(warning(name), risk("flood", 5, river=river)) == order(5, river)
    assert orders(warning(name), risk("flood", 4, river=river)) == []


@pytest.mark.parametrize(
    ("seen", "level"),
    [
        (warning("レベル3大雨警報"), 3),
        (warning("レベル4大雨危険警報"), 4),
        (warning("レベル5大雨特別警報"), 5),
        (gauge("ウトナイ下流", 2.90), 4),
        (gauge("ウトナイ上流", 2.90), 4),
        (gauge("錦多峰", 14.13), 4),
        (gauge("三光町", 5.62), 4),
        (report("漏水", river="美々川"), 3),
        (risk("flood", 4, river="幌内川"), 4),
        (report("決壊", "錦岡", river="錦多峰川"), 5),
    ],
)
def test_what_the_manual_leaves_to_judgment_is_a_question_until_it_is_answered(seen, level):
    advice = advise(TOWN, seen)
    assert advice.recommendations == []
    assert max(each.level for each in advice.near if each.section.endswith("検討")) == level
    name = {3: "高齢者等避難", 4: "避難指示", 5: "緊急安全確保"}[level]
    assert highest(advise(TOWN, seen, outlook(f"{name}が必要と判断"))) == ("flood", level)


@pytest.mark.parametrize(
    ("name", "metres"), [("ウトナイ下流", 2.89), ("ウトナイ上流", 2.89), ("錦多峰", 14.12), ("三光町", 5.61)]
)
def test_nothing_is_asked_just_under_a_reference_gauges_danger_level(name, metres):
    assert advise(TOWN, gauge(name, metres)).near == []


@each_river
def test_a_gauged_river_is_lifted_only_when_every_condition_holds(river):
    area = AREAS[river].split("、")[0]
    state = in_force("flood", 4, [area], river)
    own = [station for station in STATIONS if station.river == river]
    receding = [
        *(station.at(3, -1, trend="falling") for station in own),
        report("背後地盤高を下回った"),
        outlook("上流の降雨なし"),
    ]
    assert lifts(state, *receding) == [[area]]
    assert not any(lifts(state, *receding[:n], *receding[n + 1 :]) for n in range(len(receding)))
    assert lifts(state, own[0].at(3, trend="falling"), *receding[1:]) == []
    assert lifts(state, *receding, report("浸水の拡大なし", holds=False)) == []


def test_another_river_is_lifted_by_its_own_fall():
    state = in_force("flood", 4, ["錦岡"], "錦多峰川")
    assert lifts(state, index("錦多峰川", trend="falling")) == [["錦岡"]]
    assert lifts(state, index("美々川", trend="falling")) == []


@pytest.mark.parametrize("seen", [outlook("浸水キキクルの危険度の下降"), report("水路の水位低下")])
def test_an_inland_flood_is_lifted_as_it_recedes(seen):
    assert lifts(in_force("inland_flood", 4, ["旭町"]), seen) == [["旭町"]]
