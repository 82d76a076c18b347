import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.contacts.numbers import national, read_emails, read_labelled_numbers, read_numbers
from gateway.problems import InvalidError

MOBILE, LANDLINE = "+819000000001", "+81136000001"


@pytest.mark.parametrize(
    "cell",
    [
        *("090-0000-0001", "０９０－００００ー０００１", "090‐0000−0001", "090\u00a00000\u200b0001"),
        *("9000000001", "9000000001.0", "90-0000-0001", "819000000001", "090.0000.0001"),
        *("+81 90 0000 0001", "+81(0)90-0000-0001", "＋81-090-0000-0001", "携帯：090-0000-0001（夜間）"),
        *("①090-0000-0001", "第2連絡先 090-0000-0001", "090-0000-0001（9:00～17:00）", "TEL1:090-0000-0001"),
    ],
)
def test_every_spelling_of_a_mobile_number_has_one_stored_form(cell):
    assert read_numbers(cell) == (MOBILE,)


@pytest.mark.parametrize(
    "cell",
    [
        *("(0136)00-0001", "0136(00)0001", "136000001", "0136-00-0001 内線123", "0136-00-0001(内12)"),
        *("0136-00-0001 ext. 5", "(代)0136-00-0001", "1F 0136-00-0001", "案内 0136-00-0001"),
    ],
)
def test_labels_and_extensions_are_no_part_of_a_number(cell):
    assert read_numbers(cell) == (LANDLINE,)


@pytest.mark.parametrize("between", ["、", "/", " ", "\n", "・", "（GH）", "(昼)\u3000", " または "])
def test_two_numbers_in_a_cell_are_both_read(between):
    assert read_numbers(f"0136-00-0001{between}090-0000-0001") == (LANDLINE, MOBILE)


@pytest.mark.parametrize(
    ("cell", "faxes"),
    [
        ("TEL 0136-00-0001 FAX 0136-00-0002", [False, True]),
        ("0136-00-0001、0136-00-0002(FAX)", [False, True]),
        ("0136-00-0001(FAX)0136-00-0002", [False, True]),
        ("TEL/FAX 0136-00-0001", [False]),
    ],
)
def test_a_number_labelled_as_a_fax_is_told_apart(cell, faxes):
    assert [is_fax for _, is_fax in read_labelled_numbers(cell)] == faxes


@pytest.mark.parametrize("cell", ["", "なし", "-", "－", "ー", "（なし）"])
def test_words_for_nothing_are_an_empty_cell(cell):
    assert read_numbers(cell) == read_emails(cell) == ()


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("9.01E+09", "Excel has rounded"),
        ("00-0001", "not a whole"),
        ("57-0001", "no area code"),
        ("090-0000-001", "not a whole"),
        ("090-0000-00011", "not a whole"),
        ("0136-00-00011", "not a whole"),
        ("0136-00-0001、57-0002", "no area code"),
        ("+1 202 555 0100", "not a number in Japan"),
        ("同上", "holds no phone number"),
    ],
)
def test_what_is_not_a_whole_number_is_refused_with_its_cause(cell, cause):
    with pytest.raises(InvalidError, match=cause):
        read_numbers(cell)


@given(st.from_regex(r"\+81(?:[5789]0[0-9]{8}|[1-9][1-9][0-9]{7})", fullmatch=True))
def test_the_national_form_is_hyphenated_and_reads_back(number):
    assert national(number).count("-") == 2
    assert read_numbers(national(number)) == (number,)


def test_the_national_form_follows_the_area_code_and_leaves_other_text_alone():
    written = [national(text) for text in (LANDLINE, "+81300000001", "a@example.jp")]
    assert written == ["0136-00-0001", "03-0000-0001", "a@example.jp"]


def test_mail_addresses_keep_odd_dots_and_lose_their_wrapping():
    cell = "見本 <a..b.@Example.JP>、ｃ＠example.jp（携帯） mailto:d@example.jp"
    assert read_emails(cell) == ("a..b.@example.jp", "c@example.jp", "d@example.jp")


@pytest.mark.parametrize(
    "cell", ["example.jp", "a@example", "a@@example.jp", "a b@example.jp", "あ@example.jp"]
)
def test_a_broken_mail_address_is_refused(cell):
    with pytest.raises(InvalidError, match="not a mail address"):
        read_emails(cell)
