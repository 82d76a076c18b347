import pytest

from gateway.contacts.columns import COLUMNS
from gateway.orders.terms import Group, Hazard
from gateway.problems import InvalidError, SetupError
from gateway.sheets.problems import ColumnsError, SheetError
from gateway.sheets.reading import read_table
from gateway.towns.folder import load_town
from gateway.towns.importing import plan_areas, plan_readings, plan_shelters
from gateway.towns.town import Area, Reading

FLOOD, INLAND, LANDSLIDE = Hazard.FLOOD, Hazard.INLAND_FLOOD, Hazard.LANDSLIDE
SURGE, TSUNAMI = Hazard.STORM_SURGE, Hazard.TSUNAMI
TWO_PHONES = "事業所名,事業所電話番号,法人電話番号\n見本園,0136-00-0001,0136-00-0002\n"


def notes(changes):
    return {note.code: note.message for note in changes.notes}


def shelters(town, text, **options):
    return plan_shelters(town, text.encode(), "new.csv", **options)


@pytest.mark.parametrize(
    ("column", "labels"),
    [
        (
            "電話番号",
            "事業所電話番号 施設ＴＥＬ 代表者電話(昼間) 所在地電話番号1 Office_Phone 電話番号・FAX番号",
        ),
        ("FAX番号", "事業所FAX 施設ファクシミリ番号 事業所電話番号(FAX) FAX_No."),
        ("携帯番号", "管理者携帯電話番号 会長の携帯"),
        ("メールアドレス", "事業所メールアドレス 担当者E-mail 担当者携帯メール"),
        ("住所", "事業所所在地 医療機関住所 施設の所在地"),
        ("担当者", "施設長名 管理者氏名 防災担当者名"),
        ("地区", "所在地区 小学校区地区名"),
        (None, "電話番号の公開 内線電話番号 FAXの有無 法人所在地 住所コード 住所カナ 市担当課FAX"),
    ],
)
def test_a_header_is_known_by_its_last_word(column, labels):
    for label in labels.split():
        places = read_table(f"名称,{label}\n".encode(), COLUMNS).header.places
        assert places == {"名称": [0]} | ({column: [1]} if column else {}), label


@pytest.mark.parametrize(
    "label", ["医療機関名称", "保育所名", "幼稚園名", "正式名称", "施設等の名称", "薬局名称"]
)
def test_the_name_is_told_from_the_other_names_in_a_list(label):
    header = f"都道府県名,市区町村名,{label}（フリガナ）,{label},管理者名\n"
    places = read_table(header.encode(), COLUMNS).header.places
    assert places == {"都道府県名": [0], "市区町村名": [1], "名称": [3], "担当者": [4]}


def test_an_import_says_what_it_read_by_meaning_and_what_it_did_not_use(imported):
    changes = imported(
        "医療機関名称,病床数,,医療機関所在地,電話\n見本医院,19,夜間,見本町水上1,0136-00-0001\n"
    )
    assert changes.added[0].areas == ("水上",)
    assert notes(changes)["columns_by_meaning"].endswith(": 医療機関名称 → 名称、医療機関所在地 → 住所")
    assert notes(changes)["unread_columns"] == "Columns not used: 病床数、C (no header)"


def test_shelters_as_contacts_do_not_replace_the_care_facilities(imported):
    imported("名称,電話\n見本園,0136-00-0001\n")
    changes = imported("避難所名称,電話1\n見本会館,0136-00-0002\n")
    assert ([contact.group for contact in changes.added], changes.removed) == ([Group.SHELTER], [])


def test_where_two_columns_could_be_meant_it_asks(imported, stored):
    with pytest.raises(
        ColumnsError, match="「事業所電話番号」 or 「法人電話番号」 could be 電話番号"
    ) as caught:
        imported(TWO_PHONES)
    assert "A 事業所名、B 事業所電話番号、C 法人電話番号" in caught.value.message_ja
    assert stored() == []


@pytest.mark.parametrize(
    ("mapping", "phones"),
    [
        (["事業所電話番号=電話番号"], ["+81136000001"]),
        (["法人電話番号=ignore"], ["+81136000001"]),
        (["ｃ＝phone"], ["+81136000002"]),
        (["B=TEL", "C=TEL"], ["+81136000001", "+81136000002"]),
    ],
)
def test_a_person_settles_it_by_header_or_by_letter(imported, mapping, phones):
    assert imported(TWO_PHONES, mapping=mapping).added[0].addresses("voice") == phones


def test_unknown_headers_under_a_title_are_listed_and_can_be_mapped(imported):
    text = "見本の名簿\nだれ;どこ;番号\n見本園;水上;0136-00-0001\n"
    with pytest.raises(ColumnsError, match=r"row 2: No header with 名称.*A だれ, B どこ, C 番号"):
        imported(text)
    [contact] = imported(text, mapping=["A=名称", "B=地区", "C=電話番号"]).added
    assert (contact.name, contact.areas) == ("見本園", ("水上",))


@pytest.mark.parametrize(
    ("text", "mapping", "cause"),
    [
        (TWO_PHONES, ["電話"], "not in the form"),
        (TWO_PHONES, ["B=でんわ"], "one of: 名称"),
        (TWO_PHONES, ["夜間=電話番号"], "no column 「夜間」"),
        (TWO_PHONES, ["B=電話番号", "B=名称"], "each of"),
        (TWO_PHONES, ["A=名称", "B=名称"], "Only one"),
        ("見本園,0136-00-0001\n見本荘,0136-00-0002\n", ["A=名称", "B=電話番号"], "not a header"),
    ],
)
def test_a_mapping_that_cannot_be_right_is_refused(imported, text, mapping, cause):
    with pytest.raises(InvalidError, match=cause):
        imported(text, mapping=mapping)


@pytest.mark.parametrize(
    ("label", "hazards"),
    [
        ("開設する災害（地震・津波）", {TSUNAMI, Hazard.EARTHQUAKE}),
        ("開設される災害の種類（風水害）", {FLOOD, INLAND}),
        ("風水害（土砂災害を除く）", {FLOOD, INLAND}),
        ("風水害（土砂災害）", {LANDSLIDE}),
        ("水害（高潮）", {SURGE}),
        ("対象災害（洪水）", {FLOOD}),
        ("対象とする異常な現象の種類_崖崩れ、土石流及び地滑り", {LANDSLIDE}),
        ("内水氾濫時の使用可否", {INLAND}),
        ("洪水・高潮", {FLOOD, SURGE}),
        ("津波（適・不適）", {TSUNAMI}),
        ("急傾斜地の崩壊", {LANDSLIDE}),
    ],
)
def test_a_hazard_column_is_read_in_each_of_its_forms(town, label, hazards):
    added = shelters(town, f"名称,対象災害（火山現象）,{label}\n見本甲,×,○\n見本乙,○,\n").added
    assert [set(shelter.hazards) for shelter in added] == [hazards, {Hazard.VOLCANO}]


@pytest.mark.parametrize("label", ["洪水浸水想定区域", "土砂災害警戒区域内", "津波時使用不可", "台風"])
def test_a_column_that_may_mean_danger_designates_nothing_and_is_pointed_out(town, label):
    changes = shelters(town, f"名称,{label}\n見本甲,○\n")
    assert changes.added[0].hazards is None
    assert notes(changes)["hazards_not_read"].endswith(label)
    assert notes(changes)["unread_columns"].endswith(label)


def test_a_mark_may_be_a_number_in_any_format(town):
    added = shelters(town, "名称,洪水,高潮,津波\n見本甲,1.00,0.00,1E+00\n").added
    assert added[0].hazards == (FLOOD, TSUNAMI)


def test_one_column_can_be_mapped_to_several_hazards(town):
    changes = shelters(town, "名称,台風\n見本甲,○\n", mapping=["台風=洪水", "台風=高潮"])
    assert set(changes.added[0].hazards) == {FLOOD, SURGE}


def test_a_header_in_two_tiers_is_one_header(town):
    changes = shelters(
        town, "施設名,所在地,対象とする異常な現象の種類,,\n,,洪水,地震,津波\n見本甲,水上1,不適,適,適\n"
    )
    assert [(each.address, each.hazards) for each in changes.added] == [
        ("水上1", (TSUNAMI, Hazard.EARTHQUAKE))
    ]


def test_hazards_are_read_from_a_cell_of_words_or_under_their_own_names(town):
    listed = shelters(town, "名称,開設する災害の種類\n見本甲,地震・風水害・がけ崩れ及び地すべり\n")
    assert set(listed.added[0].hazards) == {FLOOD, INLAND, LANDSLIDE, Hazard.EARTHQUAKE}
    assert shelters(town, "名称,洪水,津波\n見本甲,,津波\n").added[0].hazards == (TSUNAMI,)


def test_a_published_list_gives_only_its_landslide_shelters_for_a_landslide(town, shared_file):
    added = plan_shelters(town, shared_file("files/yaizu_shelters.csv").read_bytes(), "new.csv").added
    counts = [sum(hazard in each.hazards for each in added) for hazard in (TSUNAMI, FLOOD, LANDSLIDE)]
    assert counts == [47, 54, 5]


@pytest.mark.parametrize(
    "reading", ["ミホンコウ（オクジョウ）", "みほんこう [おくじょう]、", "【ﾐﾎﾝｺｳ】ｵｸｼﾞｮｳ"]
)
def test_brackets_in_a_reading_are_pauses(town, reading):
    assert shelters(town, f"名称,施設名カナ\n見本校,{reading}\n").added[0].kana == "ミホンコウ、オクジョウ"


@pytest.mark.parametrize(
    "header", ["自治会名称,自治会名称（ふりがな）", "町字名,町字名カナ", "町名,町名よみ"]
)
def test_areas_are_read_by_meaning_too(town, header):
    changes = plan_areas(
        town, f"{header},世帯数,面積\n栄,さかえ,1,2\n".encode(), "new.csv", {}, keep_others=True
    )
    assert changes.added == [Area("栄", "サカエ", "new.csv", households=1)]
    assert notes(changes)["unread_columns"].endswith("面積")


def test_readings_are_imported_unless_they_contradict_each_other(town, home):
    text = "河川名,河川名よみ,延長\n見本川,みほんがわ,3\n"
    (changes := plan_readings(town, text.encode(), "new.csv")).write()
    assert load_town(home).other_readings == (Reading("見本川", "ミホンガワ", "new.csv"),)
    assert notes(changes)["unread_columns"].endswith("延長")
    with pytest.raises(SheetError, match="Row 2 reads"):
        plan_readings(town, f"{text}見本川,みほんかわ,1\n".encode(), "new.csv")


def test_a_home_loads_whatever_its_further_columns_might_mean(home):
    (home / "areas.csv").write_text("名称,清掃グループ\n高,甲\n", "utf-8")
    (home / "shelters.csv").write_text("名称,洪水の記録\n見本会館,昭和の台風\n", "utf-8")
    town = load_town(home)
    assert (town.areas, town.shelters[0].hazards) == ((Area("高"),), None)


def test_hazard_columns_in_the_home_are_read_and_known_ones_are_checked(home):
    (home / "shelters.csv").write_text("名称,開設する災害（津波）\n見本会館,○\n", "utf-8")
    assert load_town(home).shelters[0].hazards == (TSUNAMI,)
    (home / "shelters.csv").write_text("名称,津波\n見本会館,たぶん\n", "utf-8")
    with pytest.raises(SetupError, match="neither yes nor no"):
        load_town(home)
