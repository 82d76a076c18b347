"""What holds for any town's criteria, shown on a made-up one."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.advice.criteria_file import load_rulebook
from gateway.problems import InvalidError, SetupError
from gateway.towns.folder import create_home, find_profile, load_town
from tests.advice.support import (
    advise,
    ago,
    bulletin,
    gauge,
    highest,
    in_force,
    index,
    report,
    risk,
    rulebook_of,
    warning,
)

CRITERIA = """
rivers = [{ name = "見本川" }]
gauges = [{ name = "見本橋", river = "見本川", levels = { "判断" = 3.0, "危険" = 3.5 } }]

[[criteria]]
section = "1"
says = "判断水位で上昇中"
hazard = "flood"
level = 3
river = "見本川"
areas = ["豊国下"]
all = [{ gauge = "見本橋", at_least = "判断" }, { gauge = "見本橋", trend = "rising" }]

[[criteria]]
section = "2"
says = "警報と赤"
hazard = "landslide"
level = 3
areas_from = "observations"
all = [{ warning = "大雨警報（土砂災害）" }, { risk = "landslide", at_least = 3 }]

[[criteria]]
section = "3"
says = "紫"
hazard = "landslide"
level = 4
areas_from = "observations"
all = [{ risk = "landslide", at_least = 4 }]

[[criteria]]
section = "4"
says = "高潮警報"
hazard = "storm_surge"
level = 4
all = [{ warning = "高潮警報" }]

[[criteria]]
section = "5"
says = "小川の漏水"
hazard = "flood"
level = 3
except_rivers = ["見本川"]
areas_from = "observations"
all = [{ fact = "軽微な漏水" }]

[[liftings]]
section = "6"
says = "低下"
hazard = "flood"
all = [
  { gauge = "見本橋", below = "危険" }, { gauge = "見本橋", trend = "falling" },
  { fact = "現地の安全を確認" },
]
"""
RISING, RED = gauge("見本橋", 3.0, trend="rising"), risk("landslide", 3, "立川")
FALLING, CHECKED = gauge("見本橋", 2.0, trend="falling"), report("現地の安全を確認")
ORDER = in_force("flood", 3, ["豊国下"])


def _rulebook(folder, text=CRITERIA, encoding="utf-8"):
    create_home(folder, find_profile("rankoshi"))
    (folder / "criteria.toml").write_bytes(text.encode(encoding))
    return load_rulebook(load_town(folder))


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    return _rulebook(tmp_path_factory.mktemp("town"))


def test_a_criterion_that_lacks_one_fact_is_near_and_asks_for_it(town):
    advice = advise(town, gauge("見本橋", 3.0))
    assert advice.recommendations == []
    assert [(each.section, each.question) for each in advice.near] == [
        ("1", "見本橋の水位は上昇の見込みですか")
    ]


@pytest.mark.parametrize("seen", [[], [gauge("見本橋", 3.0, trend="steady")], [gauge("見本橋", 2.9)]])
def test_one_that_is_known_to_fail_or_of_which_nothing_is_known_is_not_near(town, seen):
    assert advise(town, *seen).near == []


def test_telemetry_does_not_wipe_out_the_trend_that_a_person_gave(town):
    assert highest(advise(town, RISING | {"at": ago(20)}, gauge("見本橋", 3.1))) == ("flood", 3)


def test_an_observation_counts_until_it_ages_out_and_is_then_asked_after(town):
    assert highest(advise(town, RISING | {"at": ago(60)})) == ("flood", 3)
    aged = advise(town, RISING | {"at": ago(61)})
    assert aged.recommendations == []
    assert [each.stale for each in aged.near] == [True]


def test_an_area_appears_only_at_its_highest_level(town):
    advice = advise(
        town, warning("レベル3土砂災害警報"), risk("landslide", 3, "水上"), risk("landslide", 4, "立川")
    )
    assert [(each.level, each.areas) for each in advice.recommendations] == [(4, ["立川"]), (3, ["水上"])]


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        *(
            (name, True)
            for name in ("大雨警報(土砂災害)", "レベル３土砂災害警報", "土砂災害警戒情報", "大雨警報")
        ),
        *((name, False) for name in ("大雨警報（浸水害）", "レベル3大雨警報", "レベル2土砂災害注意報")),
    ],
)
def test_old_and_new_names_meet(town, name, counts):
    assert bool(advise(town, warning(name), RED).recommendations) is counts


@pytest.mark.parametrize(("name", "counts"), [("レベル3高潮警報", False), ("レベル4高潮危険警報", True)])
def test_the_old_surge_warning_is_todays_level_4(town, name, counts):
    assert bool(advise(town, warning(name)).recommendations) is counts


@pytest.mark.parametrize(
    ("earlier", "later", "stands"),
    [
        ("土砂災害警戒情報", warning("レベル4土砂災害危険警報", lifted=True), False),
        ("レベル3土砂災害警報", warning("レベル2土砂災害注意報"), False),
        ("レベル3土砂災害警報", warning("レベル2土砂災害注意報", lifted=True), True),
        ("土砂災害警戒情報", warning("大雨注意報"), True),
        ("大雨警報（土砂災害）", warning("土砂災害警戒情報", lifted=True), True),
        ("レベル3土砂災害警報", warning("波浪注意報"), True),
    ],
)
def test_a_warning_stands_until_it_is_lifted_or_replaced(town, earlier, later, stands):
    assert bool(advise(town, warning(earlier, at=ago(30)), later, RED).recommendations) is stands


def test_a_later_colour_for_the_whole_town_caps_each_areas(town):
    assert highest(advise(town, risk("landslide", 4, "立川", at=ago(10)), risk("landslide", 2))) is None


def test_each_river_that_is_named_gets_its_own_recommendation(town):
    advice = advise(town, report("漏水", "立川", river="甲川"), report("異常な漏水", "水上", river="乙川"))
    assert [(e.river, e.areas) for e in advice.recommendations] == [("甲川", ["立川"]), ("乙川", ["水上"])]


def test_one_rivers_report_does_not_complete_anothers_criterion():
    seen = report("漏水", river="津軽石川"), report("制圧に時間を要する", "藤原", river="閉伊川")
    assert [(each.river, each.level) for each in advise("miyako", *seen).recommendations] == [("閉伊川", 4)]


def test_a_crack_is_taken_for_one_in_a_levee_only_on_a_river():
    assert highest(advise("sosa", report("亀裂", "飯高", river="栗山川"))) == ("flood", 5)
    with pytest.raises(InvalidError, match="斜面の亀裂"):
        advise("sosa", report("亀裂", "飯高"))


def test_of_two_warnings_of_one_moment_the_graver_counts():
    assert advise("sosa", warning("高潮特別警報"), warning("高潮警報")).mobilisation.tier == "第3配備"


@pytest.mark.parametrize(
    ("name", "river"), [("rankoshi", "尻別川"), ("sosa", "栗山川"), ("miyako", "閉伊川")]
)
def test_any_word_that_a_river_has_overflowed_is_level_5(name, river):
    for seen in (report("越流", river=river), bulletin(river, "氾濫発生情報")):
        assert highest(advise(name, seen)) == ("flood", 5)


def test_whoever_reports_what_no_rule_uses_is_told_so():
    assert [each.code for each in advise("tomakomai", report("山鳴り")).warnings] == ["no_rule"]


def test_two_rivers_that_share_a_rule_are_each_recommended():
    seen = (index(river, reaches="基準Ⅲ") for river in ("目名川", "昆布川"))
    assert [each.river for each in advise("rankoshi", *seen).recommendations] == ["目名川", "昆布川"]


def test_a_second_breach_does_not_erase_the_first():
    seen = (report("決壊", river="尻別川", place=place) for place in ("甲橋", "乙橋"))
    assert advise("rankoshi", *seen).recommendations[0].details.place == "甲橋、乙橋"


def test_a_slide_with_no_place_is_not_said_to_have_struck_the_areas_of_a_colour():
    [only] = advise("rankoshi", risk("landslide", 5, "立川"), report("がけ崩れ")).recommendations
    assert (only.areas, only.choose_areas, only.details.occurred) == (["立川"], True, None)


def test_a_report_is_ended_by_word_that_it_no_longer_holds(town):
    assert highest(advise(town, report("漏水", "立川", at=ago(10)), report("漏水", holds=False))) is None


def test_a_lifting_is_suggested_when_all_its_conditions_are_known(town):
    [open_one] = advise(town, FALLING, state=ORDER).liftings
    assert (open_one.met, len(open_one.questions)) == (False, 1)
    [met] = advise(town, FALLING, CHECKED, state=ORDER).liftings
    assert (met.met, met.areas) == (True, ["豊国下"])


@pytest.mark.parametrize(
    "seen",
    [
        pytest.param([], id="silence"),
        pytest.param([gauge("見本橋", 2.0)], id="the criterion no longer holds"),
        pytest.param([FALLING | {"at": ago(61)}, CHECKED], id="an aged reading"),
        pytest.param([FALLING, CHECKED | {"at": ago(200)}], id="a check from before the order"),
        pytest.param([FALLING | {"at": ago(20)}, gauge("見本橋", 2.5), CHECKED], id="it has risen since"),
        pytest.param([FALLING, CHECKED, report("漏水", "豊国下")], id="a criterion is met"),
    ],
)
def test_nothing_less_suggests_a_lifting(town, seen):
    assert not any(each.met for each in advise(town, *seen, state=ORDER).liftings)


@pytest.mark.parametrize("name", ["rankoshi", "tomakomai", "sosa", "miyako", "tomi"])
@settings(max_examples=40)
@given(data=st.data())
def test_a_higher_river_never_calls_for_less(name, data):
    station = data.draw(st.sampled_from([each for each in rulebook_of(name).criteria.gauges if each.levels]))
    near_a_threshold = st.builds(
        lambda level, off: round(level + off / 100, 2),
        st.sampled_from(list(station.levels.values())),
        st.integers(-2, 2),
    )
    lower, higher = sorted(data.draw(st.tuples(near_a_threshold, near_a_threshold)))
    others = data.draw(
        st.lists(st.sampled_from([warning("洪水警報"), risk("flood", 3), report("上流の大雨")]))
    )
    trend = data.draw(st.sampled_from([None, "rising", "falling"]))
    less, more = (
        highest(advise(name, gauge(station.name, m, trend=trend), *others)) for m in (lower, higher)
    )
    assert (less or ("", 0))[1] <= (more or ("", 0))[1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_the_file_reads_the_same_as_notepad_saves_it(town, tmp_path, encoding):
    assert _rulebook(tmp_path, CRITERIA.replace("\n", "\r\n"), encoding).criteria == town.criteria


@pytest.mark.parametrize(
    ("right", "wrong", "line", "hint"),
    [
        ('at_least = "判断"', 'at_least = "判定"', 12, "Nearest: 判断"),
        ('gauge = "見本橋", at_least', 'gauge = "見本端", at_least', 12, "Nearest: 見本橋"),
        ('gauge = "見本橋", at_least', 'guage = "見本橋", at_least', 12, "one of: all, any, gauge"),
        ('at_least = "判断"', 'atleast = "判断"', 12, "all.atleast: no such setting"),
        ('["豊国下"]', '["豊岡下"]', 11, "豊国下"),
        ('warning = "高潮警報"', 'warning = "高汐警報"', 35, "高潮警報"),
        ('"軽微な漏水"', '"軽い漏水"', 44, "軽微な漏水"),
        ('"storm_surge"', '"tsunami"', 30, "a tsunami has no level"),
        ('section = "4"', "section = 4a", 31, "Expected"),
    ],
)
def test_a_mistake_in_the_file_is_named_with_its_line(tmp_path, right, wrong, line, hint):
    with pytest.raises(SetupError) as raised:
        _rulebook(tmp_path, CRITERIA.replace(right, wrong, 1))
    assert f"line {line}:" in raised.value.message
    assert hint in raised.value.message
