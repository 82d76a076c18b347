"""The shipped profiles, against the manuals' tables and Japan Post's readings."""

import csv
import re

import pytest

from gateway.orders.terms import Group
from gateway.towns.folder import shipped_towns
from tests.wording.support import manual_lines, shipped, squeezed

SCAN_MENDS = {"苦小牧": "苫小牧", "勇弘": "勇払", "讚岐": "讃岐", "气象台": "気象台", "公聴": "広聴"}
REAL_TOWNS = [town for town in shipped_towns() if town != "blank"]


@pytest.fixture
def table(shared_file):
    """A manual's lines as rows of cells."""

    def read(town, first, last=None):
        text = "\n".join(manual_lines(shared_file, town, first, last)).replace(" ", "")
        for slip, mended in SCAN_MENDS.items():
            text = text.replace(slip, mended)
        return [[squeezed(cell) for cell in re.split(r"[\t|]", line)] for line in text.split("\n") if line]

    return read


def groups(town):
    return {name: set(areas) for name, areas in shipped(town).town.groups.items()}


def defaults(town, hazard, level=4, river=None, area=None):
    return {
        name
        for rule in shipped(town).town.profile.default_shelters
        if hazard in rule.hazards
        and all(
            not allowed or value in allowed
            for value, allowed in ((level, rule.levels), (river, rule.rivers), (area, rule.areas))
        )
        for name in rule.names
    }


def test_rankoshis_areas_are_the_units_of_its_manual(table):
    names = [
        row[0].replace('"1班・2班のみ', "").replace('"', "蘭越17町内") for row in table("rankoshi", 292, 396)
    ]
    assert list(shipped("rankoshi").town.area_names) == names


def test_rankoshis_shelters_are_those_of_its_tables(table):
    cells = [cell for row in table("rankoshi", 292, 396) for cell in row[1:]]
    unlisted = "".join(cells + [row[6] for row in table("rankoshi", 861, 888)])
    for shelter in sorted(shipped("rankoshi").town.shelters, key=lambda shelter: -len(shelter.name)):
        name = shelter.name.removeprefix("蘭越町")
        assert name in unlisted
        unlisted = unlisted.replace(name, "")
    assert not re.sub(r'[()"]|蘭越町|福祉避難所|又は|※', "", unlisted)


def test_rankoshis_landslide_shelters_are_those_of_each_places_zones(table):
    by_place = {}
    for row in table("rankoshi", 861, 888) + table("rankoshi", 892, 898):
        for place in row[1].removeprefix("蘭越町").split("、"):
            place = place.removeprefix("字").removesuffix("町")
            by_place.setdefault(place, set()).update(row[6].rstrip("※").split("又は"))
    del by_place["蘭越"]  # Its four zones have four shelters, and no area's name says which zone it is in.
    town = shipped("rankoshi").town
    in_zones = set(town.groups["土砂災害警戒区域"])
    for area, places in ((area.name, area.places) for area in town.areas):
        # An area's own name says more than its 町字, except that 昆布温泉 is not in 昆布町.
        names = [*[area] * (area != "昆布温泉"), *places]
        lies_in = [place for name in names for place in by_place if name.startswith(place)]
        expected = by_place[lies_in[0]] if lies_in and "蘭越町" not in places else set()
        assert (area in in_zones) == (bool(lies_in) or "蘭越町" in places), area
        named = {name.removeprefix("蘭越町") for name in defaults("rankoshi", "landslide", area=area)}
        assert named == expected, area
        assert not defaults("rankoshi", "flood", area=area)


def test_rankoshis_deputies_are_in_the_manuals_order(table):
    assert list(shipped("rankoshi").town.profile.deputies) == [row[1] for row in table("rankoshi", 210, 213)]


@pytest.mark.parametrize(
    ("group", "line"),
    [
        (Group.SHELTER, 267),
        (Group.SUPPORTER, 269),
        (Group.CARE_FACILITY, 270),
        (Group.NEIGHBORHOOD, 271),
        (Group.SCHOOL, 272),
        (Group.AGENCY, 273),
    ],
)
def test_each_of_rankoshis_groups_is_rung_by_the_manuals_department(table, group, line):
    assert squeezed(shipped("rankoshi").town.department("voice", group)) in table("rankoshi", line)[0]


def test_tomakomais_groups_are_the_manuals_flood_scenarios(table):
    scenarios = {
        "苫小牧川183mm": (57, 58),
        "苫小牧川386mm": (59, 60),
        "勇払川210mm": (66, 68),
        "勇払川439mm": (69, 71),
        "安平川": (77, 82),
    }
    listed = {}
    for name, lines in scenarios.items():
        leave, judge = (
            {
                area.removesuffix("の一部")
                for row in table("tomakomai", *lines)
                for area in row[2].split("、")
                if words in row[3]
            }
            for words in ("立ち退き避難を必要", "総合的に考慮")
        )
        listed |= {name: leave} | ({f"{name}要判断": judge - leave} if judge - leave else {})
    assert groups("tomakomai") == listed


@pytest.mark.parametrize(("river", "line"), [("苫小牧川", 213), ("勇払川", 236), ("安平川", 259)])
def test_tomakomais_shelters_are_those_listed_under_each_river(table, river, line):
    listed = re.sub("</?p>|【避難先】", "", "".join(table("tomakomai", line)[0]))
    assert defaults("tomakomai", "flood", river=river) == set(listed.split("、"))


@pytest.mark.parametrize(
    ("hazards", "level", "lines"),
    [
        (("flood", "storm_surge", "landslide"), 3, (153, 154)),
        (("flood", "storm_surge", "landslide"), 4, (158, 163)),
        (("tsunami",), 4, (173, 176)),
    ],
)
def test_sosas_shelters_open_by_level(table, hazards, level, lines):
    listed = {re.search(r"\)(.+?)\(", row[0])[1] for row in table("sosa", *lines)}
    for hazard in hazards:
        assert defaults("sosa", hazard, level) == listed


def test_sosas_sirens_are_the_manuals(table):
    patterns = {siren.warning: list(siren.seconds) for siren in shipped("sosa").town.profile.sirens}
    assert patterns == {
        warning: [int(seconds) for seconds in re.findall(r"\d+", table("sosa", line)[0][0])]
        for warning, line in (("津波警報", 581), ("大津波警報", 597))
    }


def test_miyakos_groups_are_the_manuals_gauges_and_rivers(table):
    gauges = [[*row[2:], "", ""][:4] for row in table("miyako", 69, 72)]
    columns = ["".join(column) for column in zip(*gauges, strict=True)] + table("miyako", 135)[0][2:5]
    names = ("閉伊川千徳", "閉伊川茂市", "閉伊川川井", "津軽石川", "長沢川", "小国川", "田代川")
    listed = {name: set(column.split("、")) for name, column in zip(names, columns, strict=True)}
    assert {name: groups("miyako")[name] for name in names} == listed
    assert groups("miyako")["閉伊川"] == set().union(*(listed[name] for name in names[:3]))


def test_tomis_wards_are_in_the_manuals_districts(table):
    listed = {"千曲川": {row[0] for row in table("tomi", 293, 299)}}
    for row in table("tomi", 160, 214):
        cells = [cell for cell in row if cell]
        if cells[0].endswith("地区"):
            wards = listed.setdefault(cells.pop(0), set())
        wards.add(cells[0].partition("(")[0])
        listed.setdefault("土砂災害警戒区域", set()).update(wards)
    assert groups("tomi") == listed


@pytest.mark.parametrize(
    ("town", "lines", "channels"),
    [
        ("rankoshi", (262, 275), "l_alert emergency_mail radio web facebook vehicle voice"),
        ("tomakomai", (303, 313), "l_alert emergency_mail radio web facebook line email vehicle voice"),
        ("sosa", (271, 645), "radio emergency_mail web x vehicle"),
        ("miyako", (285, 445), "l_alert radio webhook x facebook emergency_mail"),
        ("tomi", (249, 256), "email web webhook l_alert radio voice vehicle"),
    ],
)
def test_a_towns_routes_are_the_means_that_its_manual_lists(table, town, lines, channels):
    routes, written = shipped(town).town.profile.routes, "".join(map("".join, table(town, *lines)))
    assert {route.channel for route in routes} == set(channels.split())
    for route in routes:
        names = re.split("[()、]", squeezed(route.means).removeprefix("町"))
        assert any(name in written for name in names if name), route.means


@pytest.mark.parametrize("name", REAL_TOWNS)
def test_a_reading_is_credited_to_japan_post_only_where_japan_post_gives_it(shared_file, name):
    town = shipped(name).town
    with shared_file("files/readings.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["municipality"] == town.profile.name]
    assert {row["municipality_code6"] for row in rows} == {town.profile.code}
    affixes = [("", "", "", ""), ("字", "アザ", "", ""), ("", "", "区", "ク"), ("", "", "地区", "チク")]
    postal = {
        (before + row["place"] + after, before_kana + row["kana"] + after_kana)
        for row in rows
        for before, before_kana, after, after_kana in affixes
    }
    postal |= {("八日市場", row["kana"][:-1]) for row in rows if row["place"] == "八日市場イ"}
    credited = {(reading.written, reading.kana) for reading in town.readings.values() if reading.source}
    assert credited
    assert credited <= postal


@pytest.mark.parametrize("name", shipped_towns())
def test_every_shipped_name_has_a_reading(name):
    town = shipped(name).town
    rivers = [river for rule in town.profile.default_shelters for river in rule.rivers]
    rivers += re.findall(r"^\D+?川", "\n".join(group for group in town.groups if "川" in group[2:]), re.M)
    names = {town.profile.name, *town.area_names, *(shelter.name for shelter in town.shelters), *rivers}
    assert names - town.readings.keys() == set()
