from dataclasses import replace

import pytest

from gateway.sheets.problems import SheetError
from gateway.towns.importing import plan_areas
from tests.sheets.test_reading import workbook

SAMPLE = ("09901", "見本県", "見本郡見本町", "ﾐﾎﾝｸﾞﾝﾐﾎﾝﾁﾖｳ")
NAMESAKE = ("98301", "隣県", "隣郡見本町", "ﾄﾅﾘｸﾞﾝﾐﾎﾝﾁﾖｳ")
NEIGHBOR = ("09902", "見本県", "見本郡東見本町", "ﾐﾎﾝｸﾞﾝﾋｶﾞｼﾐﾎﾝﾁﾖｳ")
REGISTRY = (
    "lg_code,pref,county,city,ward,oaza_cho,oaza_cho_kana,chome,chome_kana,koaza,koaza_kana,ablt_date\n"
)


def postal(municipality, *places):
    code, prefecture, city, city_kana = municipality
    rows = (
        f'{code},"099  ","0990001","ｹﾝ","{city_kana}","{kana}",'
        f'"{prefecture}","{city}","{name}",0,0,0,0,0,0\r\n'
        for name, kana in places
    )
    return "".join(rows)


def plan(town, content, **profile):
    town = replace(town, profile=town.profile.model_copy(update=profile))
    content = content.encode() if isinstance(content, str) else content
    return plan_areas(town, content, "places.csv", {}, keep_others=True)


def readings(changes):
    return {area.name: area.kana for area in changes.added}


def test_the_postcode_file_gives_each_place_once_without_its_remarks(town):
    text = postal(
        SAMPLE,
        ("以下に掲載がない場合", "ｲｶﾆｹｲｻｲｶﾞﾅｲﾊﾞｱｲ"),
        ("雲雀町（１～３丁目、", "ﾋﾊﾞﾘﾁﾖｳ(1-3ﾁﾖｳﾒ､"),
        ("川端、山際、", "ｶﾜﾊﾞﾀ､ﾔﾏｷﾞﾜ､"),
        ("沢口）", "ｻﾜｸﾞﾁ)"),
        ("雲雀町（その他）", "ﾋﾊﾞﾘﾁﾖｳ(ｿﾉﾀ)"),
        ("雲雀町見本ビル（１２階）", "ﾋﾊﾞﾘﾁﾖｳﾐﾎﾝﾋﾞﾙ(12ｶｲ)"),
        ("見本町の次に番地がくる場合", "ﾐﾎﾝﾁﾖｳﾉﾂｷﾞﾆﾊﾞﾝﾁｶﾞｸﾙﾊﾞｱｲ"),
        ("北十四条", "ｷﾀ14ｼﾞﾖｳ"),
        ("甲、乙", "ｺｳ､ｵﾂ"),
        ("沢第１地割～第３地割", "ｻﾜﾀﾞｲ1ﾁﾜﾘ-ﾀﾞｲ3ﾁﾜﾘ"),
        ("自由が丘", "ｼﾞﾕｳｶﾞｵｶ"),
    )
    changes = plan(town, text.encode("cp932"))
    assert readings(changes) == {
        "雲雀町": "ヒバリチョウ",
        "北十四条": "キタジュウヨジョウ",
        "甲": "コウ",
        "乙": "オツ",
        "沢": "サワ",
        "自由が丘": "ジユウガオカ",
    }
    assert {"large_kana", "not_a_place", "unread_columns"} <= {note.code for note in changes.notes}


def test_kana_that_has_small_letters_is_taken_as_it_is(town):
    text = postal((*SAMPLE[:3], "ミホングンミホンチョウ"), ("弥喜用", "ヤキヨウ"))
    assert readings(plan(town, text)) == {"弥喜用": "ヤキヨウ"}


def test_the_postcode_file_may_have_been_saved_by_excel(town):
    row = [None, 9901, 99, 990001, "ｹﾝ", "ﾐﾎﾝﾁｮｳ", "ｻｶｴ", "見本県", "見本町", "栄", 0, 0, 0, 0, 0, 0]
    assert readings(plan(town, workbook({"KEN_ALL": [row]}), code="099015")) == {"栄": "サカエ"}


def test_a_list_that_merely_starts_with_numbers_is_not_the_postcode_file(town):
    text = "整理,枝,郵便,自治会名称,a,b,c,d,e\n1001,1,0990001,栄,,,,,会館\n"
    assert list(readings(plan(town, text))) == ["栄"]


def test_the_towns_rows_are_chosen_by_its_name_or_else_by_its_code(town):
    text = postal(NEIGHBOR, ("東", "ﾋｶﾞｼ")) + postal(SAMPLE, ("栄", "ｻｶｴ"))
    assert list(readings(plan(town, text))) == ["栄"]
    text += postal(NAMESAKE, ("浜", "ﾊﾏ"))
    with pytest.raises(
        SheetError, match=r"見本郡見本町 09901\d、隣県隣郡見本町 98301\d. Set code in town.toml"
    ):
        plan(town, text)
    assert list(readings(plan(town, text, code="983012"))) == ["浜"]


def test_another_towns_extract_is_refused_once_the_town_has_a_code(town):
    text = postal(NEIGHBOR, ("東", "ﾋｶﾞｼ"))
    assert "東見本町" in plan(town, text).notes[0].message
    with pytest.raises(SheetError, match="The file has 見本県見本郡東見本町"):
        plan(town, text, code="099015")


def test_a_designated_city_takes_all_its_wards_and_keeps_their_namesakes_apart(town):
    text = postal(("09101", "見本県", "見本市北区", "ミホンシキタク"), ("栄", "サカエ"), ("浜", "ハマ"))
    text += postal(("09102", "見本県", "見本市西区", "ミホンシニシク"), ("栄", "サカエ"))
    added = plan(town, text + postal(SAMPLE, ("東", "ヒガシ")), name="見本市", code="091006").added
    assert [(area.name, area.kana, area.groups) for area in added] == [
        ("北区栄", "キタク、サカエ", ("北区",)),
        ("浜", "ハマ", ("北区",)),
        ("西区栄", "ニシク、サカエ", ("西区",)),
    ]


def test_the_registry_gives_each_chome_and_leaves_out_what_is_abolished(town):
    rows = (
        "雲雀町,ヒバリチョウ,,,,,",
        "雲雀町,ヒバリチョウ,１丁目,１チョウメ,,,",
        "雲雀町,ヒバリチョウ,十八丁目,１８チョウメ,,,",
        "大字栄,オオアザサカエ,,,字川端,アザカワバタ,",
        "大字栄,オオアザサカエ,,,字山際,アザヤマギワ,",
        ",,,,沢,サワ,",
        "旧町,キュウマチ,,,,,2020-01-01",
    )
    text = REGISTRY + "".join(f"099015,見本県,見本郡,見本町,,{row}\n" for row in rows)
    added = plan(town, text + "099023,見本県,見本郡,東見本町,,東,ヒガシ,,,,,\n").added
    assert [(area.name, area.kana, area.groups) for area in added] == [
        ("雲雀町1丁目", "ヒバリチョウイッチョウメ", ("雲雀町",)),
        ("雲雀町十八丁目", "ヒバリチョウジュウハッチョウメ", ("雲雀町",)),
        ("大字栄", "オオアザサカエ", ()),
        ("沢", "サワ", ()),
    ]


def test_an_oaza_beside_its_chome_is_an_area_of_their_group(town):
    text = "大字・町名,丁目名\n大字本郷,\n本郷,一丁目\n本郷,二丁目\n"
    assert [(area.name, area.groups) for area in plan(town, text).added] == [
        (name, ("本郷",)) for name in ("大字本郷", "本郷一丁目", "本郷二丁目")
    ]


def test_a_known_area_keeps_its_spelling_and_what_the_list_does_not_give(town):
    text = "大字・町名,大字・町名_カナ,丁目名,丁目名_カナ\n"
    text += "字高,アザタカ,,\n字水上,,,\n本町,ホンマチ,2丁目,2チョウメ\n"
    changes = plan(town, text)
    assert (changes.added, changes.unchanged) == ([], 5)
    assert [(after.name, after.kana) for _, after in changes.changed] == [
        ("高", "タカ"),
        ("本町二丁目", "ホンマチニチョウメ"),
    ]


def test_a_village_with_no_place_names_is_one_area(town):
    assert list(readings(plan(town, postal(SAMPLE, ("以下に掲載がない場合", "ｲｶﾆ"))))) == ["見本町"]


def test_a_published_extract_of_the_registry_loads_with_its_kana(town, shared_file):
    added = readings(plan(town, shared_file("files/registry_rankoshi.csv").read_bytes()))
    # Of its 32 places, 水上 is the sample town's already.
    assert (len(added), added["字黄金"], added["昆布町"]) == (31, "アザコガネ", "コンブマチ")
