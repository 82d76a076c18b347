import pytest

from gateway.contacts.columns import COLUMNS
from gateway.orders.terms import Language
from gateway.sheets.problems import ColumnsError, SheetError
from gateway.sheets.reading import read_table

FIRST, SECOND, MOBILE = "0136-00-0001", "0136-00-0002", "090-0000-0001"
STORED = {FIRST: "+81136000001", SECOND: "+81136000002", MOBILE: "+819000000001"}


@pytest.mark.parametrize(
    ("header", "places"),
    [
        ("医療機関名称,氏名", {"名称": [0], "担当者": [1]}),
        ("病院名,名前", {"名称": [0], "担当者": [1]}),
        ("保育所名,氏名", {"名称": [0], "担当者": [1]}),
        ("施設名（必須）,氏名", {"名称": [0], "担当者": [1]}),
        ("氏名,かかりつけ病院名,利用施設名,避難所名", {"名称": [0]}),
        ("部署名称,氏名", {"名称": [1]}),
        ("施設,担当職員名", {"名称": [0], "担当者": [1]}),
        ("学校,担当部署名称", {"名称": [0]}),
        ("名称（法人）,名称（事業所）", {"名称": [1]}),
        ("名称（法人）", {"名称": [0]}),
        ("施設名（カナ）,施設名（漢字）", {"名称": [1]}),
        ("施設名,住所（法人）,住所（事業所）", {"名称": [0], "住所": [2]}),
        ("施設名,法人所在地,事業所所在地", {"名称": [0], "住所": [2]}),
        ("施設名,所在地（変更前）,所在地（変更後）", {"名称": [0], "住所": [2]}),
        ("施設名,住所1,住所2", {"名称": [0], "住所": [1]}),
        ("施設名,住所（町名）,住所（番地）", {"名称": [0], "住所": [1]}),
        (
            "法人名,住所,電話番号,事業所名,事業所住所,事業所電話番号",
            {"名称": [3], "住所": [4], "電話番号": [5]},
        ),
        ("法人名,住所,事業所名,所在地", {"名称": [2], "住所": [3]}),
        ("事業所名,法人名,住所,電話番号", {"名称": [0], "住所": [2], "電話番号": [3]}),
        ("施設名,事業所電話番号,緊急連絡先", {"名称": [0], "電話番号": [1, 2]}),
        ("氏名,電話（本人）,電話（家族）", {"名称": [0], "電話番号": [1, 2]}),
        ("施設名,担当課メールアドレス,市担当課FAX,事業所FAX", {"名称": [0], "FAX番号": [3]}),
        ("施設名,施設長名,防災担当者名,小学校地区,中学校地区", {"名称": [0]}),
    ],
)
def test_of_like_headers_the_contacts_own_is_read(header, places):
    assert read_table(f"{header}\n".encode(), COLUMNS).header.places == places


@pytest.mark.parametrize(
    "header", ["氏名,病院名", "学校,氏名", "名称,住所（甲）,住所（乙）", "事業所名,住所,事業所住所"]
)
def test_where_meaning_does_not_settle_the_name_or_address_it_asks(header):
    with pytest.raises(ColumnsError, match="Say which to use"):
        read_table(f"{header}\n".encode(), COLUMNS)


def test_a_facility_is_not_placed_at_its_head_office(imported):
    assert imported(f"施設名,住所（法人）,電話\n見本園,見本町水上1,{FIRST}\n").added[0].areas == ()
    assert imported(f"名称,住所（法人）,電話\n見本会,見本町水上1,{FIRST}\n").added[0].areas == ("水上",)


@pytest.mark.parametrize(
    ("labels", "cell", "phones", "faxes", "mobiles"),
    [
        ("電話番号（ファクシミリ） 連絡先（ファックス） 電話番号（FAX専用）", FIRST, [], [FIRST], []),
        ("連絡先（FAX等） TEL（FAX）", FIRST, [], [FIRST], []),
        ("TEL（FAX） 電話番号(FAX番号)", f"{FIRST}({SECOND})", [FIRST], [SECOND], []),
        ("電話番号（FAX兼用）", f"{FIRST}、{SECOND}", [FIRST, SECOND], [], []),
        ("電話番号（携帯電話） 連絡先（携帯電話） 緊急連絡先（携帯）", MOBILE, [MOBILE], [], [MOBILE]),
        ("電話番号（携帯電話） 電話・FAX TEL/FAX", FIRST, [FIRST], [], []),
        ("電話・FAX TEL/FAX", f"{FIRST}／{SECOND}", [FIRST], [SECOND], []),
        ("電話・FAX", f"FAX{FIRST}／{SECOND}", [SECOND], [FIRST], []),
        ("電話・FAX", f"{FIRST}／{MOBILE}", [FIRST, MOBILE], [], []),
        ("FAX・電話", f"{FIRST}／{SECOND}", [SECOND], [FIRST], []),
    ],
)
def test_a_header_says_what_kind_its_numbers_are(imported, labels, cell, phones, faxes, mobiles):
    expected = [[STORED[number] for number in numbers] for numbers in (phones, faxes, mobiles)]
    for label in labels.split():
        [contact] = imported(f"名称,{label}\n見本{label},{cell}\n", keep_others=True).added
        assert [contact.addresses(channel) for channel in ("voice", "fax", "sms")] == expected, label


def test_a_list_whose_only_number_is_the_town_halls_is_asked_about(imported):
    text = f"施設名,電話（市担当課）\n見本園,{FIRST}\n"
    with pytest.raises(ColumnsError, match="has none of 電話番号"):
        imported(text)
    assert imported(text, mapping=["B=電話番号"]).added[0].addresses("voice") == [STORED[FIRST]]


def test_three_numbers_under_phone_and_fax_need_a_label(imported):
    with pytest.raises(SheetError, match="is the fax cannot be told"):
        imported(f"名称,電話・FAX\n見本園,{FIRST}／{SECOND}／0136-00-0003\n")


@pytest.mark.parametrize(
    ("label", "cell"),
    [
        *(("対応言語", "日本語・英語"), ("対応言語", "英語"), ("対応言語", "中国語"), ("手話言語", "○")),
        *(("福祉地区", "東部"), ("対象区域", "洪水"), ("緊急時メール", "○")),
        *(("FAX（市担当課）", SECOND), ("電話（市担当課）", SECOND)),
    ],
)
def test_a_guessed_column_that_does_not_fit_changes_nothing(imported, label, cell):
    changes = imported(f"施設名,電話,{label}\n見本園,{FIRST},{cell}\n")
    assert (changes.added[0].language, changes.added[0].areas) == (Language.JAPANESE, ())
    assert changes.notes[-1].message == f"Columns not used: {label}"


def test_a_guessed_area_is_used_if_it_fits_but_never_over_an_address(imported):
    assert imported(f"施設名,小学校地区,電話\n見本園,高,{FIRST}\n").added[0].areas == ("高",)
    changes = imported(f"施設名,小学校地区,所在地,電話\n見本荘,高,見本町水上1,{SECOND}\n")
    assert changes.added[0].areas == ("水上",)


def test_a_mapped_number_adds_to_the_one_found_by_meaning(imported):
    text = f"施設名,事業所電話番号,夜間直通\n見本園,{FIRST},{SECOND}\n"
    [contact] = imported(text, mapping=["夜間直通=電話番号"]).added
    assert contact.addresses("voice") == [STORED[FIRST], STORED[SECOND]]
