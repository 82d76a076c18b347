import io
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.sheets import limits
from gateway.sheets.header import Column
from gateway.sheets.problems import SheetError
from gateway.sheets.reading import read_table
from gateway.sheets.writing import to_csv

COLUMNS = (Column("名称", "施設名", required=True), Column("電話番号", "TEL", repeats=True), Column("地区"))
PLAIN = "名称,電話番号,地区\r\n見本髙﨑①,0136-00-0001,水上\r\n見本の家,0136-00-0002,栄\r\n"
ROWS = [line.split(",") for line in PLAIN.splitlines()]
EXPECTED = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]


def read(content):
    table = read_table(content.encode() if isinstance(content, str) else content, COLUMNS)
    values = [row.values for row in table]
    table.raise_problems()
    return values


def workbook(sheets, adjust=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    adjust(book)
    book.save(file := io.BytesIO())
    return file.getvalue()


def with_parts(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        parts = {name: source.read(name).decode() for name in source.namelist()}
    change(parts)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as target:
        for name, text in parts.items():
            target.writestr(name, text)
    return file.getvalue()


@pytest.mark.parametrize("encoding", ["cp932", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("delimiter", ",\t;")
def test_it_reads_each_encoding_and_delimiter_alike(encoding, delimiter):
    assert read(PLAIN.replace(",", delimiter).encode(encoding)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "連絡先一覧,,\r\n\r\n令和8年4月現在\r\n" + PLAIN,
        PLAIN.replace("\r\n", "\n,,\n\n"),
        PLAIN.replace("\r\n", "\r"),
        PLAIN.replace("名称,電話番号", '施設名（必須）,"Ｔ Ｅ Ｌ\n1"'),
        PLAIN.replace(",", "\u00a0, \u200b"),
        PLAIN.replace("水上", "\x1b[32m水上\x1b[0m"),
        PLAIN.rstrip(),
        PLAIN + "名称,電話番号,地区\r\n※ 年に一度見直す\r\n-----\r\n合計,2件,2\r\n\x1a",
    ],
)
def test_it_sees_through_the_layout_of_an_office_list(text):
    assert read(text) == EXPECTED


def test_it_reads_every_column_that_repeats():
    assert read("名称,TEL1,TEL2\n見本,1,2\n") == [{"名称": "見本", "電話番号": "1\n2"}]


def test_a_problem_names_the_row_that_excel_shows_in_both_languages():
    table = read_table('一覧\n名称,地区,TEL\n"見本\nの家",栄,1\n\n見本,栄,2\n'.encode(), COLUMNS)
    table.complain(list(table)[1], "電話番号", "Wrong.", "誤りです。")
    with pytest.raises(SheetError) as caught:
        table.raise_problems()
    assert caught.value.message == "row 5, C5 TEL: Wrong."
    assert caught.value.message_ja == "5行目 C5 TEL：誤りです。"
    assert caught.value.problems[0].line == 6


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (PLAIN.replace("水上", "水\0上"), "row 2: .* NUL"),
        ("あ,い\n1,2\n", "No header with 名称"),
        (PLAIN.replace("見本髙", '"見本髙'), "row 2: A quotation mark"),
        (PLAIN.replace("見本髙", '"見本髙').replace("の家", 'の家"'), "row 2: A quotation mark"),
        (PLAIN[:-8], "row 3: The file stops"),
        (PLAIN.encode()[:-3], "row 3: The text is cut short"),
        (PLAIN.encode("cp932")[:-3], "row 3: The text is cut short"),
        (PLAIN.replace("水上", "水上,栄"), "row 2: The row has more cells"),
        ("名称,地区,地区\n見本,栄,水上\n", "C1 地区: Column B has the same header"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "damaged"),
        (b"%PDF-1.7\n", "not a CSV file"),
        (b"PK\x03\x04 and no more", "damaged"),
    ],
)
def test_it_refuses_a_broken_file_and_names_the_cause(content, cause):
    with pytest.raises(SheetError, match=cause):
        read(content)


def test_it_picks_the_visible_sheet_with_the_list_and_names_the_others():
    def hide(book):
        book["昨年度"].sheet_state = "hidden"

    old = [ROWS[0], ["古い見本", "1", "栄"]]
    content = workbook({"表紙": [["名簿"]], "記入例": old, "昨年度": old, "一覧": [["題"], [], *ROWS]}, hide)
    assert read(content) == EXPECTED
    assert [note.message for note in read_table(content, COLUMNS).notes] == [
        "Only the sheet 一覧 was read, and not 記入例."
    ]


def test_numbers_stored_as_numbers_keep_every_digit():
    content = workbook({"一覧": [ROWS[0], ["見本", 9000000001.0]]})
    assert read(content)[0]["電話番号"] == "9000000001"


def test_a_cell_merged_downwards_counts_in_each_of_its_rows():
    rows = [*ROWS, ["見本の園", "3", None]]
    content = workbook({"一覧": rows}, lambda book: book["一覧"].merge_cells("C2:C3"))
    assert [row.get("地区") for row in read(content)] == ["水上", "水上", None]


def test_furigana_is_left_out_and_formatted_runs_are_joined():
    cell = (
        '<row r="2"><c r="A2" t="inlineStr"><is><r><t>見本</t></r><r><t>園</t></r>'
        '<rPh sb="0" eb="2"><t>ミホン</t></rPh></is></c></row>'
        '<row r="3"><c r="A3" t="s"><v>0</v></c></row></sheetData>'
    )

    def as_japanese_excel(parts):
        sheet, links = "xl/worksheets/sheet1.xml", "xl/_rels/workbook.xml.rels"
        header = '<sheetData><row r="1"><c r="A1" t="str"><v>名称</v></c></row>'
        parts[sheet] = f"<worksheet>{header}{cell}</worksheet>"
        parts["xl/strings.xml"] = "<sst><si><t>見本館</t><rPh><t>ミホンカン</t></rPh></si></sst>"
        parts[links] = (
            '<Relationships><Relationship Id="rId1" Type="a/worksheet" Target="worksheets/sheet1.xml"/>'
            '<Relationship Id="rId2" Type="a/sharedStrings" Target="strings.xml"/></Relationships>'
        )

    assert read(with_parts(workbook({"一覧": []}), as_japanese_excel)) == [
        {"名称": "見本園"},
        {"名称": "見本館"},
    ]


@pytest.mark.parametrize("cell", ["=B1", "#REF!"])
def test_a_formula_with_no_result_is_not_taken_for_a_blank(cell):
    with pytest.raises(SheetError, match="C2 地区: A formula here has no result"):
        read(workbook({"一覧": [ROWS[0], ["見本", "1", cell]]}))


def test_a_sheet_that_is_cut_short_is_refused():
    def cut(parts):
        sheet = parts["xl/worksheets/sheet1.xml"]
        parts["xl/worksheets/sheet1.xml"] = sheet[: sheet.index('<row r="3"')]

    with pytest.raises(SheetError, match="damaged"):
        read(with_parts(workbook({"一覧": ROWS}), cut))


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("MAX_BYTES", 50, PLAIN.encode()),
        ("MAX_ROWS", 2, PLAIN.encode()),
        ("MAX_ROWS", 2, workbook({"一覧": ROWS})),
        ("MAX_UNZIPPED_BYTES", 1000, workbook({"一覧": ROWS})),
    ],
    ids=["bytes", "rows of text", "rows of a workbook", "unzipped"],
)
def test_a_file_over_a_limit_is_refused_before_any_row_is_given(monkeypatch, limit, value, content):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(SheetError, match="over the limit"):
        read_table(content, COLUMNS)


def test_written_text_runs_no_formula_and_keeps_its_zeros():
    content = to_csv(["名称", "数"], [["=1+1", -1], [" @a", None], ["007", "090-0000-0001"]])
    assert content == "\ufeff名称,数\r\n'=1+1,-1\r\n' @a,\r\n'007,090-0000-0001\r\n".encode()


@given(st.text("=+-@＝'\",;\t 01髙a", min_size=1).map(str.strip).filter(bool))
def test_whatever_is_written_reads_back_the_same(text):
    assert read(to_csv(["名称", "地区"], [[text, "栄"]])) == [{"名称": text, "地区": "栄"}]
