import pytest

from gateway.orders.reading import NotJsonError, read_json
from gateway.problems import SetupError
from gateway.towns.folder import load_town

REQUEST = '{\n"note": "川があふれています"}'


@pytest.mark.parametrize(
    ("raw", "cause"),
    [
        (REQUEST.encode().replace(b'"}', b'\xff"}'), "line 2, column 19: the byte 0xFF is not valid UTF-8"),
        (REQUEST.encode("utf-8-sig").replace(b'"}', b'\xff"}'), "line 2, column 19: the byte 0xFF"),
        ('{"note": "避難指示'.encode() + b'\xb1"}', "0xB1 is not valid UTF-8"),
        (
            REQUEST.encode("cp932").replace(b'"}', b'\x81"}'),
            "column 19: the byte 0x81 is not valid Shift_JIS",
        ),
        (REQUEST.encode("utf-16")[:-1], "not valid UTF-16"),
        (REQUEST.replace(" ", "\u3000").encode(), "full-width space"),
        (REQUEST.replace(":", "：").encode(), "half-width : in place of ："),
        (REQUEST.replace('"note"', "“note”").encode(), "in place of “"),
        (REQUEST.encode() + b"\x1a", r"invisible character here \(U\+001A\)"),
        (REQUEST.replace("}", ",}").encode(), "Remove the comma"),
        (REQUEST[:-3].encode(), "cut short"),
        (b'{"level": ' + b"4" * 5000 + b"}", "too many digits"),
        (b"// a note\n{}", "no comments"),
        (b"", "empty"),
    ],
)
def test_a_request_that_cannot_be_read_is_refused_with_the_cause(raw, cause):
    with pytest.raises(NotJsonError, match=cause) as caught:
        read_json(raw)
    assert caught.value.message_ja.startswith("JSONとして読み取れません")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b'format = "1"', "format: .*Write format = 1, with no quotation marks"),
        (b"format = 0", "format: there is no such format"),
        (b"format = 2\nnew_setting = 1", "format: .*for a later Hansho.*upgrade Hansho$"),
        (b"code = 123456", "code: this is text"),
        (b'code = "01394"', "code: write the six digits"),
        (b"area_code = 0136", ".*starts with 0, in quotation marks"),
        (b'area_code = "136"', "area_code: .*with its zero"),
        (b'deputies = "A"', "deputies: this is a list"),
        ("format\u3000= 1".encode(), ".*full-width space"),
        ("manual = “A”".encode(), ".*in place of “"),
    ],
)
def test_a_mistake_in_the_profile_is_named_with_its_cure(home, line, cause):
    (home / "town.toml").write_bytes(line + b"\n" + (home / "town.toml").read_bytes())
    with pytest.raises(SetupError, match=f"town.toml, line 1: {cause}") as caught:
        load_town(home)
    assert caught.value.message_ja != caught.value.message


def test_a_profile_may_end_its_lines_with_a_carriage_return_alone(home, town):
    (home / "town.toml").write_bytes((home / "town.toml").read_bytes().replace(b"\n", b"\r"))
    assert load_town(home).profile == town.profile


def test_a_stray_byte_in_the_profile_is_named_with_its_line(home):
    (home / "town.toml").write_bytes((home / "town.toml").read_bytes().replace(b"office", b"\xb1office"))
    with pytest.raises(SetupError, match="line 2, column 1: the byte 0xB1"):
        load_town(home)
