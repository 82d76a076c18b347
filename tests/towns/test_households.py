"""Households and people for each area. Every figure here is made up."""

import re

import pytest

from gateway.issuing.preview import as_preview
from gateway.outbox.texts import content_of
from gateway.towns.folder import load_town
from gateway.towns.importing import plan_areas
from gateway.towns.lists import areas_csv
from gateway.wording.composer import Audience
from gateway.wording.library import Library
from tests.wording.support import NOW, Evening, home_with, propose

COUNTED = '名称,世帯数,人口\n見本一丁目,"1,200","2,500"\n見本二丁目,30,70\n見本三丁目,X,X\n'


@pytest.fixture
def home(tmp_path):
    return home_with(tmp_path / "home", {"areas.csv": COUNTED}, "blank")


def counts_after(home, content):
    content = content.encode() if isinstance(content, str) else content
    plan_areas(load_town(home), content, "areas.csv", {}).write()
    return [(area.households, area.people) for area in load_town(home).areas]


@pytest.mark.parametrize(
    ("cell", "count"),
    [
        *((cell, 1234) for cell in ('"1,234"', "１，２３４", "1234世帯", "1 234 人", "1234.0", "約1234")),
        *((cell, None) for cell in ("", "-", "－", "X", "ｘ", "…", "秘匿")),
        ("0", 0),
    ],
)
def test_a_count_is_read_as_people_write_it(home, cell, count):
    assert counts_after(home, f"名称,世帯数,人口\n見本一丁目,{cell},{cell}\n") == [(count, count)]


@pytest.mark.parametrize(
    "header",
    ["地区名,世帯,人口（男）,人口（女）,人口（計）", "地区名,総世帯数,男性人口,高齢者人口,住民基本台帳人口"],
)
def test_a_count_of_only_some_people_is_not_taken_for_the_whole(home, header):
    assert counts_after(home, f"{header}\n見本一丁目,10,12,13,25\n合計,10,12,13,25\n") == [(10, 25)]


@pytest.mark.parametrize("cell", ["1.234", "1.000", "-5", "多数"])
def test_an_import_warns_of_a_cell_that_is_no_count_and_goes_on(home, cell):
    content = f"名称,世帯数\n見本一丁目,{cell}\n見本二丁目,40\n見本三丁目,X\n"
    [note] = plan_areas(load_town(home), content.encode(), "areas.csv", {}).notes
    assert (note.code, "世帯数" in note.message, re.findall(r"\d+", note.message)[-1]) == (
        "bad_count",
        True,
        "2",
    )
    assert counts_after(home, content) == [(None, 2500), (40, 70), (None, None)]


def test_a_home_whose_own_list_has_such_a_cell_still_loads(tmp_path):
    home = home_with(tmp_path / "home", {"areas.csv": "名称,人口\n見本一丁目,多数\n"}, "blank")
    assert load_town(home).areas[0].people is None


def test_an_import_keeps_the_counts_that_it_has_no_column_for(home):
    assert counts_after(home, "名称,人口\n見本一丁目,2400\n見本二丁目,\n") == [(1200, 2400), (30, None)]


def test_an_export_brings_them_back(home):
    exported = areas_csv(load_town(home).areas)
    counts_after(home, "名称,世帯数,人口\n見本一丁目,1,1\n")
    assert counts_after(home, exported) == [(1200, 2500), (30, 70), (None, None)]


def test_the_preview_says_which_areas_its_totals_leave_out(home):
    population = as_preview(propose(Library(load_town(home)), areas=["全域"]), NOW.timestamp(), {}).population
    assert (population.households, population.people) == (1230, 2570)
    assert population.areas_without_figures == ["見本三丁目"]
    assert "3地区のうち1地区は未登録" in population.summary_ja


def test_figures_for_a_zone_are_said_to_be_the_whole_areas(tmp_path):
    home = home_with(tmp_path / "home", {"areas.csv": "名称,世帯数,人口\n水上,10,25\n"}, "rankoshi")
    proposal = propose(Library(load_town(home)), hazard="landslide")
    assert (
        "10世帯 25人（一部の区域だけが対象の地区も、地区全体の数です）" in proposal.messages["l_alert"].text
    )


def test_the_hand_over_counts_an_area_once_under_two_hazards(home):
    evening = Evening(Library(load_town(home)))
    evening.decide(hazard="flood", level=4, areas=["見本一丁目"])
    composer = evening.decide(hazard="landslide", level=4, areas=["見本一丁目", "見本二丁目"])
    content = content_of(composer, "l_alert", Audience(), "")
    assert "／見本二丁目／30世帯 70人\n■対象世帯数・人数\n発令／1,230世帯 2,570人" in content["parts"][0]
    assert [row["people"] for row in content["data"]["restated"]] == [2500, 2500, 70]
    [total] = content["data"]["totals"]
    assert (total["status"], total["households"], total["people"]) == ("発令", 1230, 2570)


def test_a_town_with_no_figures_is_given_none():
    proposal = propose("rankoshi")
    assert "世帯" not in proposal.messages["l_alert"].text
    assert as_preview(proposal, NOW.timestamp(), {}).population.people is None
