import pytest

from gateway.contacts.numbers import read_labelled_numbers
from gateway.problems import InvalidError
from gateway.sheets.problems import SheetError


@pytest.mark.parametrize(
    ("cell", "area_code", "numbers"),
    [
        ("99-0001", "0136", ["+81136990001"]),
        ("（９９）０００１", "0136", ["+81136990001"]),
        ("99-0001 99-0002", "0136", ["+81136990001", "+81136990002"]),
        ("9999-0001", "03", ["+81399990001"]),
        ("9-0001", "01397", ["+81139790001"]),
        ("90 0000 0001、990001", "0136", ["+819000000001", "+81136990001"]),
    ],
)
def test_the_area_code_completes_only_a_number_that_lacks_one(cell, area_code, numbers):
    assert [number for number, _ in read_labelled_numbers(cell, area_code)] == numbers


@pytest.mark.parametrize("cell", ["999-0001", "19-0001"])
def test_a_number_that_the_area_code_does_not_make_whole_is_refused(cell):
    with pytest.raises(InvalidError, match="after 0136"):
        read_labelled_numbers(cell, "0136")


def test_with_no_area_code_the_refusal_names_the_setting(imported):
    with pytest.raises(SheetError, match=r"area_code in town\.toml") as caught:
        imported("名称,電話\n見本園,99-0001\n")
    assert "area_code" in caught.value.message_ja


class TestWithTheSetting:
    @pytest.fixture
    def home(self, home):
        (home / "town.toml").write_text(
            'area_code = "0136"\n' + (home / "town.toml").read_text("utf-8"), "utf-8"
        )
        return home

    def test_phones_and_faxes_are_completed_with_a_note(self, imported):
        changes = imported("名称,電話,FAX\n見本園,99-0001,99-0002\n見本荘,0136-00-0003,\n")
        assert changes.added[0].addresses("voice") == ["+81136990001"]
        assert changes.added[0].addresses("fax") == ["+81136990002"]
        assert "Numbers completed with the town's area code: 1 (row 2)." in [n.message for n in changes.notes]

    def test_a_short_mobile_number_is_not_made_a_landline(self, imported):
        with pytest.raises(SheetError, match="B2 携帯"):
            imported("名称,携帯\n見本,99-0001\n")

    @pytest.mark.parametrize(
        ("header", "cells", "phones", "faxes"),
        [
            ("電話", "0135-99-0001/99-0002", ["+81135990001", "+81135990002"], []),
            ("電話", "99-0002 0135990001", ["+81135990002", "+81135990001"], []),
            ("電話", "0135-99-0001 FAX 99-0002", ["+81135990001"], ["+81135990002"]),
            ("電話,FAX", "0135-99-0001,99-0002", ["+81135990001"], ["+81135990002"]),
            ("市外局番,電話", "135,99-0001", ["+81135990001"], []),
            ("市外局番,電話", ",99-0001", ["+81136990001"], []),
            ("電話,FAX", "090-0000-0001,99-0002", ["+819000000001"], ["+81136990002"]),
        ],
    )
    def test_the_rows_area_code_comes_before_the_towns(self, imported, header, cells, phones, faxes):
        [contact] = imported(f"名称,{header}\n見本園,{cells}\n").added
        assert (contact.addresses("voice"), contact.addresses("fax")) == (phones, faxes)

    @pytest.mark.parametrize(
        ("header", "cells", "cause"),
        [
            ("電話,FAX", "0135-99-0001、0134-99-0001,99-0002", "0135、0134"),
            ("電話,FAX", "03-9999-0001,99-0002", r"the row's \(03\)"),
            ("市外局番,電話", "同上,99-0002", "not an area code"),
            ("電話", "99-0001・0002", "0002 is only the end of a number"),
        ],
    )
    def test_a_number_that_its_row_leaves_in_doubt_is_refused(self, imported, header, cells, cause):
        with pytest.raises(SheetError, match=cause):
            imported(f"名称,{header}\n見本園,{cells}\n")
