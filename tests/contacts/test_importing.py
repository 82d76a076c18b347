import pytest
from sqlalchemy import select

from gateway.contacts import book
from gateway.contacts.contact import Contact, Person
from gateway.contacts.importing import apply_import, contact_rows, plan_import, read_contact
from gateway.contacts.rows import contacts_csv
from gateway.orders.terms import Group, Language
from gateway.problems import ConflictError
from gateway.sheets.problems import MAX_PROBLEMS, SheetError
from gateway.store.tables import events

LIST = """\
名称,区分,地区,担当者,順位,電話番号,FAX番号,携帯番号,メールアドレス,言語,訓練
見本ホーム,要配慮者利用施設,水上,当直,2,0136-00-0002,,,,,
見本住民,住民,,,,,,090-0000-0001,a@example.jp,やさしい日本語,
見本ホーム,,川筋,施設長,1,0136-00-0001,0136-00-0009,,,,○
,,,事務長,3,,,090-0000-0003,,,
"""
RESIDENTS = "名称,区分,地区,携帯番号\n"


def codes(changes):
    return {note.code for note in changes.notes}


def test_ranks_of_one_name_are_one_call_list(imported, stored):
    imported(LIST)
    people = (
        Person("施設長", ("+81136000001",), ("+81136000009",)),
        Person("当直", ("+81136000002",)),
        Person("事務長", mobiles=("+819000000003",)),
    )
    resident = Person(mobiles=("+819000000001",), emails=("a@example.jp",))
    assert stored() == [
        Contact("見本ホーム", Group.CARE_FACILITY, ("豊国上", "豊国下", "水上"), people, drill=True),
        Contact("見本住民", Group.RESIDENT, (), (resident,), Language.EASY_JAPANESE),
    ]


def test_namesakes_stay_apart_and_an_identical_row_counts_once(imported, stored):
    changes = imported(
        RESIDENTS + "見本,住民,高,09000000001\n見本,住民,高,09000000002\n見本,住民,高,09000000001\n"
    )
    assert [contact.addresses("sms") for contact in stored()] == [["+819000000001"], ["+819000000002"]]
    assert "repeated" in codes(changes)


def test_a_rank_continues_the_namesake_in_its_own_area(imported, stored):
    imported("名称,地区,順位,担当者,電話\n見本,高,1,甲,\n見本,水上,1,乙,\n見本,高,2,丙,\n見本,水上,2,丁,\n")
    assert [[person.name for person in c.people] for c in stored()] == [["甲", "丙"], ["乙", "丁"]]


def test_a_second_run_changes_and_records_nothing(imported, database):
    imported(LIST)
    again = imported(LIST)
    assert (again.added, again.changed, again.removed, again.unchanged) == ([], [], [], 2)
    with database.read() as connection:
        assert connection.execute(select(events.c.actor, events.c.kind)).all() == [
            ("tester", "contacts_imported")
        ]


def test_a_file_replaces_only_the_groups_that_it_contains(imported, stored):
    imported(LIST)
    imported(RESIDENTS + "見本甲,住民,高,09000000001\n見本乙,住民,高,09000000002\n")
    changes = imported(RESIDENTS + "見本甲,住民,水上,09000000009\n見本丙,住民,高,09000000003\n")
    assert [(before.areas, after.areas) for before, after in changes.changed] == [(("高",), ("水上",))]
    assert [contact.name for contact in changes.removed] == ["見本乙"]
    assert [contact.name for contact in stored()] == ["見本ホーム", "見本甲", "見本丙"]


def test_adding_updates_a_known_number_and_overwrites_no_namesake(imported, stored):
    imported(RESIDENTS + "見本甲,住民,高,09000000001\n見本乙,住民,高,09000000002\n")
    imported(RESIDENTS + "見本甲,住民,水上,09000000001\n見本乙,住民,高,09000000003\n", keep_others=True)
    assert [(c.name, c.areas) for c in stored()] == [("見本甲", ("水上",)), *[("見本乙", ("高",))] * 2]


def test_one_facility_without_a_phone_does_not_replace_the_residents(imported, stored):
    imported(RESIDENTS + "見本住民,住民,高,09000000001\n")
    changes = imported("名称,電話番号\n見本園,0136-00-0001\n見本荘,0136-00-0002\n見本館,\n")
    assert changes.removed == []
    assert [contact.group for contact in changes.added] == [*[Group.CARE_FACILITY] * 2, Group.RESIDENT]
    assert {"group_guessed", "no_number"} <= codes(changes)


def test_an_unknown_group_needs_the_option_or_a_header_that_implies_one(imported):
    text = "名称,区分,電話番号\n見本小,小学校,0136-00-0001\n"
    with pytest.raises(SheetError, match=r"B2 区分.*--group"):
        imported(text)
    assert imported(text, group=Group.SCHOOL).added[0].group is Group.SCHOOL
    assert imported("要配慮者利用施設" + text.replace("小学校", "学校")).added[0].group is Group.CARE_FACILITY


def test_a_bad_file_names_every_bad_cell_and_changes_nothing(imported, stored):
    imported(LIST)
    before = stored()
    bad = LIST.replace("水上", "水下").replace("090-0000-0001", "090-1").replace("0003,,,", "0003,,,×")
    with pytest.raises(SheetError, match="Nearest: 水上") as caught:
        imported(bad + ",住民,,,,,,090-0000-0004,,,\n")
    assert [problem.cell for problem in caught.value.problems] == ["C2", "H3", "K5", "A6"]
    assert stored() == before


def test_the_problems_shown_are_capped_and_the_rest_counted(imported):
    with pytest.raises(SheetError, match="and 5 more") as caught:
        imported(RESIDENTS + "見本,住民,高,1\n" * (MAX_PROBLEMS + 5))
    assert len(caught.value.problems) == MAX_PROBLEMS


@pytest.mark.parametrize(
    ("text", "cause"), [(RESIDENTS, "no contact"), ("名称,番号\n見本,1\n", "none of 電話番号")]
)
def test_a_file_that_would_reach_nobody_is_refused(imported, text, cause):
    with pytest.raises(SheetError, match=cause):
        imported(text)


def test_doubtful_cells_import_with_a_note(imported):
    changes = imported(
        "名称,区分,電話番号,携帯番号,言語\n見本,住民,FAX 0136-00-0002,0136-00-0001,ベトナム語\n"
    )
    person = Person(faxes=("+81136000002",), mobiles=("+81136000001",))
    assert changes.added == [Contact("見本", Group.RESIDENT, (), (person,), Language.ENGLISH)]
    assert codes(changes) == {"landline_as_mobile", "other_language", "no_area"}


@pytest.mark.parametrize("column", ["地区", "住所"])
@pytest.mark.parametrize(
    ("address", "areas"),
    [
        ("〒000-0000 北海道見本郡見本町字豊国１２３－４", ("豊国上", "豊国下")),
        ("見本町大字水上字川端5番地", ("水上",)),
        ("水上12-3", ("水上",)),
        ("見本町浜町7", ("港1",)),
        ("見本町本町2丁目3-4", ("本町二丁目",)),
        ("見本町高萩12", ()),
        ("高松市番町1-5-1", ()),
        ("北海道隣郡隣町字水上12", ()),
        ("北海道隣郡東見本町水上12", ()),
    ],
)
def test_an_address_gives_its_areas_or_none_but_never_a_wrong_one(imported, column, address, areas):
    changes = imported(f"名称,{column},電話番号\n見本,{address},0136-00-0001\n")
    assert changes.added[0].areas == areas
    assert ("placed_by_address" if areas else "address_not_placed") in codes(changes)


@pytest.mark.parametrize(
    ("cell", "areas"),
    [
        ("全域", ()),
        ("水上、全域", ()),
        ("高・水上地区", ("水上", "高")),
        ("港１ 川筋", ("豊国上", "豊国下", "港1")),
    ],
)
def test_areas_are_stored_by_name_in_the_order_of_the_town(imported, cell, areas):
    assert imported(f"{RESIDENTS}見本,住民,{cell},09000000001\n").added[0].areas == areas


@pytest.mark.parametrize("cell", ["豊国", "港6", "本町三丁目", "、"])
def test_a_slip_in_an_area_is_not_taken_for_an_address(imported, cell):
    with pytest.raises(SheetError, match="no area called"):
        imported(f"{RESIDENTS}見本,住民,{cell},09000000001\n")


def test_a_plan_is_refused_once_the_contacts_have_changed(database, town, stored):
    def plan():
        return plan_import(database, town, LIST.encode(), "list.csv")

    changes = plan()
    assert plan().digest == changes.digest
    with database.write() as connection:
        book.add(connection, [newcomer := Contact("見本", Group.RESIDENT)])
    with pytest.raises(ConflictError):
        apply_import(database, changes, "tester")
    assert plan().digest != changes.digest
    assert stored() == [newcomer]


def test_an_export_imports_back_the_same_even_with_namesakes(imported, database, stored):
    first, second, third = (Person(name, (f"+8113600000{n}",)) for n, name in enumerate(["=甲", "乙", "丙"]))
    lists = [(first,), (first, second), (first, third), ()]
    with database.write() as connection:
        book.add(connection, [Contact("=見本", Group.SCHOOL, ("高",), people) for people in lists])
    imported(LIST)
    changes = imported(contacts_csv(stored()))
    assert (changes.added, changes.changed, changes.removed, changes.unchanged) == ([], [], [], 6)


def test_a_form_holds_one_contact(imported, stored, town):
    imported(LIST)
    contact = stored()[0]
    assert read_contact(town, [*contact_rows(contact), {"順位": "4", "電話番号": " "}]) == contact
    with pytest.raises(SheetError, match="same 名称"):
        read_contact(town, [{"名称": "見本園"}, {"名称": "見本荘"}])


@pytest.mark.parametrize(
    ("name", "count"), [("yaizu_yohairyosya.csv", 276), ("ichikawa_care_service.csv", 53)]
)
def test_published_lists_of_facilities_import_with_no_option(imported, shared_file, name, count):
    added = imported(shared_file(f"files/{name}").read_bytes()).added
    assert len(added) == count
    assert all(c.group is Group.CARE_FACILITY and c.addresses("voice") and not c.areas for c in added)


def test_a_list_of_shelters_is_taken_for_contacts_only_when_a_group_is_named(imported, stored):
    shelters = "名称,電話番号,災害種別_洪水\n見本の体育館,0136-00-0001,1\n"
    with pytest.raises(SheetError, match="list of shelters"):
        imported(shelters)
    imported(shelters, group=Group.SHELTER)
    assert [contact.group for contact in stored()] == [Group.SHELTER]
