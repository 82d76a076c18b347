import io
import zipfile

import pytest
import xlwt

from gateway.sheets import limits
from gateway.sheets.problems import SheetError
from gateway.sheets.reading import read_table
from tests.sheets.test_reading import COLUMNS, EXPECTED, ROWS, read, with_parts, workbook

SHEET = "xl/worksheets/sheet1.xml"


def old_workbook(adjust=lambda book, sheet: None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("一覧", cell_overwrite_ok=True)
    for row, cells in enumerate(ROWS, 2):
        for column, cell in enumerate(cells, 1):
            sheet.write(row, column, cell)
    adjust(book, sheet)
    book.save(file := io.BytesIO())
    return file.getvalue()


def with_row(xml):
    def add(parts):
        parts[SHEET] = parts[SHEET].replace("</sheetData>", f"{xml}</sheetData>")

    return with_parts(workbook({"一覧": ROWS}), add)


def test_an_xls_workbook_reads_as_an_xlsx_does_and_says_what_is_not_checked():
    def adjust(book, sheet):
        sheet.write_merge(3, 4, 3, 3, "水上")
        sheet.write(4, 2, 9000000001)
        book.add_sheet("昨年度").write(0, 0, "名称")
        book.get_sheet(1).visibility = 1

    table = read_table(old_workbook(adjust), COLUMNS)
    rows = list(table)
    assert [row.values for row in rows] == [
        EXPECTED[0],
        EXPECTED[1] | {"電話番号": "9000000001", "地区": "水上"},
    ]
    assert ([row.number for row in rows], table.header.places["名称"]) == ([4, 5], [1])
    assert [note.code for note in table.notes] == ["old_workbook"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (old_workbook()[:2000], "damaged"),
        (old_workbook()[:512] + "EncryptedPackage".encode("utf-16-le"), "has a password"),
        # The record that follows the first becomes FILEPASS.
        (old_workbook().replace(b"\xe1\x00\x02\x00\xb0\x04", b"\x2f\x00\x02\x00\x01\x00"), "has a password"),
        (with_row('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'), "limit of 20,000,000 cells"),
        (with_row('<row r="6000"><c r="XFD6000"><v>1</v></c></row>'), "limit of 20,000,000 cells"),
        (with_row('<row r="4"><c r="A4" t="s"><v>99</v></c></row>'), "damaged"),
    ],
    ids=["cut xls", "locked xlsx", "locked xls", "last cell", "out of memory", "lost text"],
)
def test_a_workbook_that_cannot_be_read_is_refused_with_the_cause(content, cause):
    with pytest.raises(SheetError, match=cause):
        read(content)


def test_a_sheet_is_measured_with_its_empty_cells(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 50)
    with pytest.raises(SheetError, match="limit of 50 cells"):
        read(with_row('<row r="10"><c r="J10"><v>1</v></c></row>'))


def test_text_that_many_cells_share_counts_once_for_each(monkeypatch):
    def share(book, sheet):
        for row in range(5, 25):
            sheet.write(row, 1, "見本" * 500)

    monkeypatch.setattr(limits, "MAX_UNZIPPED_BYTES", 10_000)
    with pytest.raises(SheetError, match="Unzipped"):
        read(old_workbook(share))


def test_only_the_rows_of_the_sheet_that_is_read_count(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 3)
    assert read(workbook({"計算": [[n] for n in range(9)], "一覧": ROWS})) == EXPECTED
    with pytest.raises(SheetError, match="limit of 3 rows"):
        read(workbook({"表紙": [["題"]], "一覧": [*ROWS, ROWS[1]]}))


def test_of_two_like_sheets_the_one_that_was_open_is_read():
    content = workbook({"前": ROWS[:2], "今": ROWS}, lambda book: setattr(book, "active", 1))
    assert read(content) == EXPECTED


def test_a_formula_counts_by_its_result_even_an_empty_one():
    cells = '<c r="A4" t="str"><f>A2</f><v>見本</v></c><c r="B4"/><c r="C4" t="str"><f>""</f><v></v></c>'
    assert read(with_row(f'<row r="4">{cells}</row>'))[2] == {"名称": "見本"}


def test_a_workbook_that_declares_entities_is_refused():
    def declare(parts):
        parts[SHEET] = '<!DOCTYPE a [<!ENTITY b "c">]>' + parts[SHEET]

    with pytest.raises(SheetError, match="damaged"):
        read(with_parts(workbook({"一覧": ROWS}), declare))


def test_a_zipped_list_is_told_from_a_damaged_workbook():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("KEN_ALL.CSV", "")
    with pytest.raises(SheetError, match="Unzip it"):
        read(file.getvalue())
