"""Numbers that are dialled or written down: digit by digit, with a pause after each group."""

import re

from gateway.wording.notation.rule import COUNTER, PAUSE, rule

# 2 and 5 are drawn out, so that every digit takes two beats.
_DIGITS = ("ゼロ", "イチ", "ニー", "サン", "ヨン", "ゴー", "ロク", "ナナ", "ハチ", "キュー")
_START = r"(?<!\d)(?<!\d[.:/-])"
_END = rf"(?!\d|-\d|:\d\d|{COUNTER}|[cmk]?m|m?[lL])"
_GAP = "(?: ?[-（）] ?|[ .・])"
_LABEL = "(?:電話|電話番号|(?i:tel|fax)|ファックス|ファクス|ダイヤル|内線|[☎☏📞📠])[ .:は（「]{0,3}"


def _one_by_one(number: str) -> str:
    groups = re.findall("[0-9]+", number)
    return PAUSE.join("".join(_DIGITS[int(digit)] for digit in group) for group in groups)


def _grouped(match: re.Match[str]) -> str:
    return PAUSE + _one_by_one(match[0])


def _unbroken(match: re.Match[str]) -> str:
    # Without a table of area codes, the breaks can only be those that are easy to write down.
    number = match[0]
    first = 3 if len(number) == 11 or number.startswith(("03", "06")) else 4
    return PAUSE + _one_by_one(f"{number[:first]}-{number[first:-4]}-{number[-4:]}")


RULES = (
    rule(r"〒 ?(\d{3}-?\d{4}) ?", lambda match: f"郵便番号{PAUSE}{_one_by_one(match[1])}{PAUSE}"),
    rule(r"\+81[ -]?(?:（0）)?0?(?=[1-9])", "0"),
    rule(rf"（0\d{{1,4}}）[ -]?\d{{1,4}}{_GAP}\d{{4}}(?!\d)", _grouped),
    rule(rf"{_START}0\d{{1,4}}{_GAP}\d{{1,4}}{_GAP}\d{{3,4}}(?!\d)", _grouped),
    rule(rf"{_START}0\d{{1,4}}-\d{{6,8}}(?!\d)", _grouped),
    rule(r"(?<!\d)0\d{9,10}(?!\d)", _unbroken),
    rule(rf"{_START}\d{{2,4}}-\d{{4}}{_END}", _grouped),
    rule(r"[#♯](\d{4})(?!\d)", lambda match: f"シャープ{_one_by_one(match[1])}"),
    rule(
        rf"({_LABEL})(\d-\d{{4}}|\d{{3,8}})(?!番){_END}",
        lambda match: match[1] + PAUSE + _one_by_one(match[2]),
    ),
    rule(r"(?<![\d.,-])(?:110|118|119|171)(?=通報|[へに](?:電話|通報|連絡))", lambda match: f"{match[0]}番"),
    rule(r"(?<![\d.,-])171番", "イチナナイチ"),
)
