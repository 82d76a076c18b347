"""A list that says nothing of earthquakes rules nothing out, even once it is joined to one that does."""

import pytest

from gateway.orders.terms import Hazard
from gateway.towns.folder import create_home, find_profile, load_town
from gateway.towns.importing import plan_shelters

SILENT = "名称,対応災害\n見本会館,洪水\n"
MARKED = "名称,洪水,地震\n見本公園,×,○\n見本寺,○,×\n"
ADDRESSES = "名称,住所\n見本会館,見本1-1\n見本寺,見本2-2\n"


@pytest.mark.parametrize("lists", [(SILENT, MARKED), (MARKED, SILENT), (SILENT, MARKED, ADDRESSES)])
def test_each_shelter_keeps_what_its_own_list_said(tmp_path, lists):
    create_home(tmp_path, find_profile("rankoshi"))
    for number, content in enumerate(lists):
        plan_shelters(load_town(tmp_path), content.encode(), "list.csv", keep_others=number > 0).write()
    suited = {each.name: each.suits(Hazard.EARTHQUAKE) for each in load_town(tmp_path).shelters}
    assert suited == {"見本会館": True, "見本公園": True, "見本寺": False}


def test_a_later_list_can_rule_one_out_after_all(tmp_path):
    create_home(tmp_path, find_profile("rankoshi"))
    for content in (SILENT, MARKED, MARKED + "見本会館,○,×\n"):
        plan_shelters(load_town(tmp_path), content.encode(), "list.csv", keep_others=True).write()
    assert not load_town(tmp_path).shelter_suits("見本会館", [Hazard.EARTHQUAKE])
