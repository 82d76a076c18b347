import pytest

from gateway.orders.terms import Hazard
from gateway.problems import ConflictError, SetupError
from gateway.sheets.problems import SheetError
from gateway.towns.folder import load_town
from gateway.towns.importing import plan_areas, plan_shelters
from gateway.towns.town import Area, Reading, Shelter


def test_folder_files_may_be_saved_by_excel_or_typed_by_hand(home):
    (home / "areas.csv").write_bytes("名称,よみ,グループ\r\n高,ﾀｶﾞ,川筋、山手\r\n水上".encode("cp932"))
    (home / "shelters.csv").write_text(
        "名称,対応災害\n見本甲,\n見本乙,なし\n見本丙,津波、地震、水害\n", "utf-16"
    )
    (home / "readings.csv").write_text("表記,よみ\n見本川,みほん、がわ\n", "utf-8")
    town = load_town(home)
    assert town.areas == (Area("高", "タガ", groups=("川筋", "山手")), Area("水上"))
    assert [shelter.hazards for shelter in town.shelters] == [
        None,
        (),
        (Hazard.FLOOD, Hazard.TSUNAMI, Hazard.EARTHQUAKE),
    ]
    assert town.other_readings == (Reading("見本川", "ミホン、ガワ"),)


def test_a_folder_may_have_no_areas_yet(home):
    (home / "areas.csv").write_text("名称\n", "utf-8")
    assert load_town(home).areas == ()


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("areas.csv", "名称\n港1\n港１\n", "line 3: 名称: .*already in row 2"),
        ("areas.csv", "名称\n全域\n", "line 2: .*whole town"),
        ("areas.csv", "名称\n高、水上\n", "line 2: .*cannot hold"),
        ("areas.csv", "名称\n" + "高" * 31, "line 2: .*at most 30"),
        ("areas.csv", "名称,よみ\n高,高\n", "line 2: よみ: .*not a reading"),
        ("shelters.csv", "名称,対応災害\n見本,台風\n", "line 2: .*not a hazard"),
        ("readings.csv", "表記,よみ\n高,\n", "line 2: .*blank"),
        ("readings.csv", "", "line 1: .*empty"),
    ],
)
def test_a_broken_folder_file_is_named_with_its_line(home, name, text, cause):
    (home / name).write_text(text, "utf-8")
    with pytest.raises(SetupError, match=f"{name}, {cause}"):
        load_town(home)


def test_imported_areas_keep_what_the_file_has_no_column_for(town, home):
    plan_areas(town, "地区名\n高\n豊国上\n栄\n".encode(), "new.csv", {}).write()
    assert load_town(home).areas == (Area("高"), town.areas[0], Area("栄"))
    assert sorted(path.name for path in home.iterdir()) == ["areas.csv", "shelters.csv", "town.toml"]


def test_new_readings_are_credited_to_the_file(town, home):
    plan_areas(town, "名称,ふりがな\n高,たか\n水上,みずかみ\n".encode(), "new.csv", {}).write()
    assert load_town(home).areas == (Area("高", "タカ", "new.csv"), Area("水上", "ミズカミ", "見本"))


def test_an_area_in_use_is_neither_removed_nor_respelled(town):
    uses = {"港1": ("contacts", "連絡先")}
    with pytest.raises(ConflictError, match=r"town.toml: 高\n.*contacts: 港1"):
        plan_areas(town, "名称\n栄\n".encode(), "new.csv", uses)
    assert plan_areas(town, "名称\n高\n港１\n".encode(), "new.csv", uses).unchanged == 2
    assert plan_areas(town, "名称\n栄\n".encode(), "new.csv", uses, keep_others=True).removed == []


def test_only_a_plain_yes_designates_a_shelter(town):
    text = (
        "name,flood_L1,flood_L2,tunami\n見本甲,○,〇,1\n見本乙,○,△,区域外\n見本丙,○,,×\n見本丁,−,-,○（2階）\n"
    )
    changes = plan_shelters(town, text.encode(), "new.csv")
    assert [shelter.hazards for shelter in changes.added] == [(Hazard.FLOOD, Hazard.TSUNAMI), (), (), ()]
    assert "2 (rows 3, 5)" in changes.notes[0].message
    assert changes.notes[1].code == "default_shelters_missing"


def test_an_unknown_mark_is_refused(town):
    with pytest.raises(SheetError, match="B2 洪水"):
        plan_shelters(town, "名称,洪水\n見本,たぶん\n".encode(), "new.csv")


def test_shelters_of_one_name_keep_only_the_hazards_that_both_allow(town):
    changes = plan_shelters(town, "名称,洪水,津波\n見本,1,1\n見本,,1\n".encode(), "new.csv")
    assert changes.added == [Shelter("見本", hazards=(Hazard.TSUNAMI,))]


def test_a_list_of_names_leaves_a_known_shelter_as_it_was(town):
    assert plan_shelters(town, "避難所名\n見本会館\n".encode(), "new.csv").unchanged == 1


@pytest.mark.parametrize(
    ("name", "count", "for_floods"),
    [
        ("gsi_kasagi_26364.csv", 10, 10),
        ("yaizu_evacuation_space.csv", 31, 0),
        ("takamatsu_evacuation_space.xlsx", 195, 108),
    ],
)
def test_published_lists_of_shelters_import_once(town, home, shared_file, name, count, for_floods):
    content = shared_file(f"files/{name}").read_bytes()
    plan_shelters(town, content, name).write()
    town = load_town(home)
    assert sum(Hazard.FLOOD in shelter.hazards for shelter in town.shelters) == for_floods
    assert plan_shelters(town, content, name).unchanged == len(town.shelters) == count


def test_a_zone_is_the_same_however_its_number_is_typed(town):
    changes = plan_areas(town, "名称,放送区域\n栄,１、1.0、2.05\n".encode(), "new.csv", {}, keep_others=True)
    assert changes.added[0].zones == ("1", "2.05")
