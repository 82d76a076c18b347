"""A list of shelters may say how many each takes, and for which areas."""

import pytest

from gateway.towns.folder import load_town
from gateway.towns.importing import plan_shelters
from tests.wording.support import home_with, shipped


def imported(text, town=None):
    return plan_shelters(town or shipped("rankoshi").town, text.encode(), "list.csv")


@pytest.mark.parametrize("header", ["収容人数", "想定収容人数", "収容可能人員（人）", "capacity"])
@pytest.mark.parametrize("cell", ["1200", '"1,200人"', "１２００", "1200.0"])
def test_a_capacity_is_read_as_offices_write_it(header, cell):
    assert imported(f"名称,{header}\n見本会館,{cell}\n").added[0].capacity == 1200


def test_what_cannot_be_used_is_noted_and_refuses_no_shelter():
    changes = imported("名称,収容人数,対象地区\n見本会館,屋内50・屋外200,どこか\n")
    assert changes.added[0].capacity is None
    assert {"bad_capacity", "unknown_areas_served"} <= {note.code for note in changes.notes}


def test_both_columns_outlast_an_export_and_a_list_that_lacks_them(tmp_path):
    first = imported("名称,収容人数,対象となる町会・自治会\n見本会館,80,水上;豊国下\n")
    town = load_town(home_with(tmp_path / "home", {"shelters.csv": first.content}))
    assert (town.shelters[0].capacity, town.shelters[0].serves) == (80, ("水上", "豊国下"))
    assert imported("名称\n見本会館\n", town).content == first.content


def test_takamatsus_published_list_gives_capacities(shared_file):
    content = shared_file("files/takamatsu_evacuation_space.xlsx").read_bytes()
    added = plan_shelters(shipped("rankoshi").town, content, "list.xlsx").added
    assert 1114 in {shelter.capacity for shelter in added}


def test_a_home_whose_capacities_hold_a_broken_formula_still_loads(tmp_path):
    home = home_with(tmp_path / "home", {"shelters.csv": "名称,収容人数\n見本会館,#DIV/0!\n"})
    assert [(each.name, each.capacity) for each in load_town(home).shelters] == [("見本会館", None)]
