"""Whatever is given as a telegram is read as a clean file would be, or refused with the cause."""

import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from gateway.advice.criteria import Criteria
from gateway.advice.jma import MAX_BYTES, Ignored, looks_like_xml, read_telegram
from gateway.problems import InvalidError
from tests.support import telegrams as made

TOWN = Criteria.model_validate(tomllib.loads(made.CRITERIA))
CLEAN = made.weather("大雨", "43")
TEXT = CLEAN.decode()


@pytest.mark.parametrize(
    "raw",
    [
        pytest.param(b"\xef\xbb\xbf" + CLEAN, id="BOM"),
        pytest.param(CLEAN.replace(b"\n", b"\r\n"), id="CRLF"),
        pytest.param(b"\r\n \n" + CLEAN, id="blank lines"),
        pytest.param(CLEAN.replace(b"\n<", b"\n  <!-- note -->  <"), id="comments"),
        pytest.param(TEXT.replace("UTF-8", "UTF-16").encode("utf-16"), id="UTF-16"),
        pytest.param(TEXT.encode("utf-16-be"), id="UTF-16 with no BOM, declared as UTF-8"),
        pytest.param(TEXT.replace("UTF-8", "Shift_JIS").encode("cp932"), id="Shift_JIS"),
        pytest.param(TEXT.replace("UTF-8", "Shift_JIS").encode(), id="UTF-8 declared as Shift_JIS"),
        pytest.param(TEXT.replace("UTF-8", "EUC-JP").encode("euc-jp"), id="EUC-JP"),
    ],
)
def test_a_file_that_was_saved_another_way_is_the_same_telegram(raw):
    assert looks_like_xml(raw)
    assert read_telegram(raw, TOWN) == read_telegram(CLEAN, TOWN)


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (b" \n", "empty"),
        (CLEAN[:-30], "cut short"),
        (b"<html><body>503</body></html>", "root is html"),
        (b"<Report/>", "no JMA telegram"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'.encode("utf-16"), "DOCTYPE"),
        (b"<a>" * 33 + b"</a>" * 33, "32 deep"),
        (CLEAN.replace("通常".encode(), "本番".encode()), "Control/Status"),
        (CLEAN.replace("<InfoType>発表".encode(), b"<InfoType>"), "Head/InfoType"),
        (CLEAN.replace(b"2026-08-31T", b"yesterday"), "Control/DateTime"),
        (CLEAN.replace(b"2026-08-31T", b"9999-12-31T"), "Control/DateTime"),
        (made.report(""), "Control/Title"),
        (made.weather("大雨", "42"), "does not know: 42"),
        (made.tsunami("99"), "does not know: 99"),
        (made.river("00"), "no level"),
        (made.quake("9"), "cannot be read: 9"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_sound_telegram_is_refused_with_the_cause(raw, cause):
    with pytest.raises(InvalidError, match=cause) as refusal:
        read_telegram(raw, TOWN)
    assert refusal.value.message_ja != refusal.value.message


def test_too_many_bytes_or_tags_are_refused():
    with pytest.raises(InvalidError, match="16 MiB"):
        read_telegram(CLEAN + b" " * MAX_BYTES, TOWN)
    with pytest.raises(InvalidError, match="tags and attributes"):
        read_telegram(b"<a>" + b"<b/>" * 1_000_000 + b"</a>", TOWN)


def test_a_summary_of_the_whole_country_is_within_the_limits():
    detail = "<Property><Type>危険度</Type><Text>警戒レベル２</Text></Property>" * 4
    others = {f"{2_000_000 + 100 * n}": made.kind("14", "継続", detail) * 8 for n in range(1900)}
    raw = made.summary("49", others=others)
    assert len(raw) > 5 * 2**20
    assert "レベル4土砂災害危険警報" in {
        each.name for each in read_telegram(raw, TOWN).observations if not each.lifted
    }


SOUND = [
    made.weather("大雨", "43"),
    made.river("40", {made.LOWER: "４"}, {made.LOWER: ["6.1", "7"]}),
    made.tsunami(made.coast("53", height="巨大", first="<ArrivalTime>2026-09-01T02:30:00</ArrivalTime>")),
    made.quake("5+", "4", serial="1"),
    made.rain_flash("記録雨"),
]


@settings(max_examples=200)
@given(
    st.sampled_from(SOUND), st.integers(0, 99), st.sampled_from(["", "NaN", "-1e999", "²", "9" * 5000, "無"])
)
def test_any_one_damaged_value_is_read_or_refused_and_never_a_crash(raw, position, value):
    root = etree.fromstring(raw)
    leaves = [each for each in root.iter() if not len(each)]
    leaves[position % len(leaves)].text = value
    try:
        telegram = read_telegram(etree.tostring(root), TOWN)
    except InvalidError as error:
        telegram = error
    if isinstance(telegram, InvalidError):
        assert 0 < len(telegram.message) < 500
    else:
        assert bool(telegram.observations) != isinstance(telegram.ignored, Ignored)
