"""Text from the bytes of a request or of a file that staff edit, and what is wrong when there is none."""

import re

from gateway.problems import InvalidError

_LOOKALIKES = {
    **dict.fromkeys("“”„＂‘’＇", '"'),
    **{wide: chr(ord(wide) - 0xFEE0) for wide in "：，＝｛｝［］＃０１２３４５６７８９"},
    "、": ",",
}


def decode(raw: bytes, encoding: str) -> str:
    """In `encoding`, or in Shift_JIS where that was only assumed to be UTF-8."""
    try:
        return raw.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        failure = error
    # UTF-8 with one stray byte may be valid Shift_JIS too, and would come out as nonsense.
    if encoding == "utf-8" and not is_mostly_utf8(raw):
        try:
            return raw.decode("cp932")
        except UnicodeDecodeError as error:
            failure = max(failure, error, key=lambda each: each.start)
    before = failure.object[: failure.start].decode(failure.encoding, "replace")
    line, column = before.count("\n") + 1, len(before.rpartition("\n")[2]) + 1
    name = "Shift_JIS" if failure.encoding == "cp932" else failure.encoding.upper()
    byte = f"0x{failure.object[failure.start]:02X}"
    raise InvalidError(
        f"line {line}, column {column}: the byte {byte} is not valid {name}. "
        "This is not text in one encoding, or is damaged or cut short. Save it as UTF-8.",
        f"{line}行目{column}文字目：{name}として読めないバイト（{byte}）があります。"
        "文字が壊れているか、文字コードが混在しています。UTF-8で保存し直してください。",
    )


def stray_character(character: str) -> tuple[str, str]:
    """In English and Japanese, what a character that stopped a parser is, if it is hard to see."""
    if character in _LOOKALIKES:
        plain = _LOOKALIKES[character]
        return (
            f" Type a half-width {plain} in place of {character}.",
            f"「{character}」は半角の「{plain}」にしてください。",
        )
    if character == "\u3000":
        return " There is a full-width space here. Delete it.", "全角スペースがあります。削除してください。"
    if character and not character.isprintable() and character not in "\r\n":
        code = f"U+{ord(character):04X}"
        return (
            f" There is an invisible character here ({code}). Delete it.",
            f"見えない文字（{code}）があります。削除してください。",
        )
    return "", ""


def is_mostly_utf8(raw: bytes) -> bool:
    text = raw.decode("utf-8", "replace")
    return len(re.findall("[ぁ-ヶ一-龥]", text)) > text.count("\ufffd")
