"""Every stored telegram and feed of JMA's, against what a separate script found in it."""

import json
from collections import Counter
from datetime import datetime

import pytest

from gateway.advice import jma_names
from gateway.advice.criteria import Criteria
from gateway.advice.jma import Ignored, atom, read_telegram
from gateway.orders.terms import fold

FOLDERS = ("landslide", "quake", "rain_flash", "river", "tsunami", "weather_old", "weather_r06")
NOT_READ = ("VPWW53", "VPWW54", "VPWW61", "VPWP50", "VPOA50")
TOWNS = {
    "蘭越町": ("0139400", "016000", "016030", "117", {"111": "北海道日本海沿岸南部"}),
    "苫小牧市": ("0121300", "015000", "015010", "146", {"102": "北海道太平洋沿岸西部"}),
    "宮古市": ("0320200", "030000", "030020", "210", {"210": "岩手県"}),
    "匝瑳市": ("1223500", "120000", "120020", "340", {"310": "千葉県九十九里・外房"}),
    "東御市": ("2021900", "200000", "200020", "421", {}),
}


def criteria_of(name):
    town, office, region, seismic, coasts = TOWNS[name]
    codes = {"town": town, "office": office, "regions": [region], "seismic_region": seismic}
    return Criteria(jma=codes | {"tsunami_regions": coasts})


@pytest.fixture(scope="module")
def expected(shared_file):
    return json.loads(shared_file("jma/expected.json").read_text("utf-8"))


@pytest.fixture
def samples(shared_file, expected):
    def of(*folders):
        paths = sorted(path for folder in folders for path in shared_file(f"jma/{folder}").glob("*.xml"))
        assert paths
        return [
            (path.read_bytes(), expected["telegrams"][f"{path.parent.name}/{path.name}"]) for path in paths
        ]

    return of


def in_force(telegram):
    return [fold(each.name) for each in telegram.observations if not each.lifted]


def test_no_file_is_left_out(shared_file, expected):
    folder = shared_file("jma")
    files = {path.relative_to(folder).as_posix() for path in folder.rglob("*.xml")}
    assert files == {*expected["telegrams"], *expected["feeds"]}
    assert {name.partition("/")[0] for name in expected["telegrams"]} == set(FOLDERS)


@pytest.mark.parametrize("folder", FOLDERS)
def test_each_envelope_is_read_and_a_town_that_is_not_listed_gets_nothing(samples, folder):
    for raw, facts in samples(folder):
        for town, said in facts["our_towns"].items():
            telegram = read_telegram(raw, criteria_of(town))
            assert (telegram.title, telegram.event) == (facts["control_title"], facts["event_id"] or "")
            assert telegram.time == datetime.fromisoformat(facts["control_time"])
            assert telegram.mode == {"通常": "actual", "訓練": "drill", "試験": None}[facts["status"]]
            assert telegram.cancels == (facts["info_type"] == "取消")
            if facts["status"] == "試験":
                reason = Ignored.TEST
            else:
                assert telegram.product in (facts["product"], facts["product"][:4])
                silent = None if said or telegram.cancels else Ignored.ANOTHER_TOWN
                reason = Ignored.NOT_READ if facts["product"] in NOT_READ else silent
            assert telegram.ignored == reason, (facts["head_title"], town)
            assert bool(telegram.observations) == bool(said and not reason)


def test_each_town_of_a_weather_telegram_has_its_own_warnings(samples):
    for raw, facts in samples("weather_r06", "landslide"):
        if facts["product"] in NOT_READ:
            continue
        towns = dict.fromkeys(facts["other_towns_with_nothing"], ()) | {
            code: said["in_force"] for code, said in facts["other_towns"].items()
        }
        for code, kinds in towns.items():
            telegram = read_telegram(raw, Criteria(jma={"town": code}))
            assert telegram.observations
            if facts["product"] == "VXWW50":
                assert [jma_names.meaning(name).grade for name in in_force(telegram)] == [4] * len(kinds)
            else:
                assert sorted(in_force(telegram)) == sorted(fold(each["kind"]) for each in kinds)


def test_each_coast_has_its_warning_height_and_arrival(samples):
    for raw, facts in samples("tsunami"):
        for town, said in facts["our_towns"].items():
            telegram = read_telegram(raw, criteria_of(town))
            assert in_force(telegram) == (said["in_force"] if said else [])
            if said and said["in_force"]:
                (warning,) = telegram.observations
                arrival = said.get("arrival") and datetime.fromisoformat(said["arrival"])
                assert warning.region == said["area"]
                assert warning.tsunami_height == (fold(said.get("height", "")) or None)
                assert warning.tsunami_arrival == (fold(said.get("arrival_condition", "")) or arrival)
            elif said:
                assert len(telegram.observations) == 3


def test_each_town_has_its_intensity(samples):
    for raw, facts in samples("quake"):
        for town, said in facts["our_towns"].items():
            found = [(each.value, each.region) for each in read_telegram(raw, criteria_of(town)).observations]
            wanted = said and (said.get("intensity") or said["region_intensity"], said.get("region"))
            assert found == ([wanted] if said else [])


def test_a_rain_flash_is_for_the_town_or_the_regions_that_it_names(samples):
    for raw, facts in samples("rain_flash"):
        if facts["product"] == "VPBS50":
            codes = {
                "town": next(iter(facts.get("other_towns") or [""])),
                "regions": [*facts["headline_areas"]],
            }
            (name,) = in_force(read_telegram(raw, Criteria(jma=codes)))
            assert name in fold(facts["head_title"])


def test_each_river_has_its_worst_level_and_each_gauge_its_reading(samples):
    for raw, facts in samples("river"):
        river = facts["river"]
        codes = [river["area_code"]] if len(river["area_code"]) == 12 else []
        criteria = Criteria(
            jma={"town": next(iter(facts["other_towns"]), "")},
            rivers=[{"name": "わが川", "also": [river["name"]], "codes": codes}],
            gauges=[{"name": each["name"], "river": "わが川"} for each in facts["gauges"]],
        )
        found = read_telegram(raw, criteria).observations
        bulletins = [each for each in found if each.kind == "river_bulletin"]
        assert {each.river for each in bulletins} == {"わが川"}
        assert max(jma_names.BULLETIN_LEVELS[each.name] for each in bulletins) == river["level"]
        readings = {each.station: each.metres for each in found if each.kind == "water_level"}
        for gauge in facts["gauges"]:
            now = gauge["now"].get("水位")
            assert readings.get(gauge["name"]) == (float(now) if now else None)


def test_a_real_level_5_headline_leaves_the_calmer_gauge_at_level_2(shared_file):
    gauges = {"上": "30001300010000054", "下": "30001300010000053"}
    criteria = Criteria(
        gauges=[{"name": name, "code": code, "river": "古座川"} for name, code in gauges.items()]
    )
    raw = shared_file("jma/river/real_20260603_VXKO70_kozagawa_L5.xml").read_bytes()
    found = read_telegram(raw, criteria).observations
    assert {each.station: each.name for each in found[::2]} == {
        "上": "レベル2氾濫注意報",
        "下": "レベル5氾濫特別警報",
    }


def test_each_feed_gives_all_its_entries_and_few_are_needed(shared_file, expected):
    for name, facts in expected["feeds"].items():
        entries = atom.read_feed(shared_file(f"jma/{name}").read_bytes())
        assert len(entries) == facts["entries"]
        assert Counter(each.product for each in entries) == facts["products"]
        needed = Counter(each.product for each in entries if atom.is_needed(each, criteria_of("宮古市")))
        assert set(needed) <= {"VTSE41", "VTSE51", "VXSE51", "VXSE53", "VXWW50", "VXKO54", "VXKO70"}
        assert needed["VTSE41"] == facts["products"].get("VTSE41", 0)
