"""The text of one cell."""

import re
import unicodedata

from gateway.orders.terms import fold

MISREAD_BY_EXCEL = re.compile(r"'*(?:\s*[=+\-@＝＋－＠]|[\t\r]|(?:0\d+|\d{12,}|\d{1,2}[-/]\d{1,2})\Z)")
"""Text that Excel would run as a formula, or turn into a number or a date. An apostrophe guards it."""

_INVISIBLE = "\x00-\x08\x0e-\x1f\x7f-\x9f\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff"
_NEEDS_CARE = re.compile(f"^['=]|[{_INVISIBLE}\u00a0\u3099\u309a]")
_TERMINAL_COLOR = re.compile(r"\x1b\[[0-9;]*m")
_ONE_OR_ZERO = re.compile(r"([01])(?:\.0+)?(?:e\+0+)?")
_YES = {*"○〇◯◎●✓✔☑レ有可要y", "true", "yes", "はい", "あり", "有り", "対象", "参加", "する", "該当"}
_YES |= {
    "適",
    "適合",
    "可能",
    "使用可",
    "利用可",
    "使用可能",
    "利用可能",
    "開設",
    "開設する",
    "指定",
    "対応",
    "■",
    "⭕",
}
_NO = {*"×✕✖✗x-−‐–—―ー/無否n", "false", "no", "いいえ", "なし", "無し", "しない", "不可", "不要"}
_NO |= {"対象外", "区域外", "不参加", "非該当"}
_NO |= {"不適", "使用不可", "利用不可", "開設しない", "指定なし", "未指定", "非対応", "□", "☐", "❌", "╳"}


def clean(cell: str) -> str:
    """The cell without padding, invisible characters, or the marks that keep it text in Excel."""
    text = cell.strip()
    if not _NEEDS_CARE.search(text):
        return text
    text = _TERMINAL_COLOR.sub("", text)
    text = re.sub(f"[{_INVISIBLE}]", "", text).replace("\u00a0", " ").strip()
    # Only kana are composed: normalising everything would replace kanji variants in people's names.
    text = re.sub(".[\u3099\u309a]", lambda pair: unicodedata.normalize("NFC", pair[0]), text)
    if text.startswith("'") and MISREAD_BY_EXCEL.match(text, 1):
        return text[1:].strip()
    return constant[1] if (constant := re.fullmatch(r'="([0-9+ -]*)"', text)) else text


def one_line(text: str) -> str:
    return " ".join(filter(None, map(str.strip, text.replace("\t", "\n").splitlines())))


def several(cell: str) -> tuple[str, ...]:
    """The values of a cell that lists some, once each."""
    return tuple(dict.fromkeys(filter(None, map(str.strip, re.split(r"[、､,，;；\r\n]", cell)))))


def yes_or_no(cell: str) -> bool | None:
    """What a mark such as ○ or × says. Blank is no, and None is anything else."""
    mark = fold(cell)
    if number := _ONE_OR_ZERO.fullmatch(mark):
        return number[1] == "1"
    return True if mark in _YES else False if not mark or mark in _NO else None


def quoted(cell: str) -> str:
    """A cell as a message shows it."""
    text = one_line(cell)
    return f"「{text[:40]}…」" if len(text) > 40 else f"「{text}」"
