"""Dates and clock times, and the fractions that look like dates."""

import re

from gateway.wording.notation.rule import COUNTER, KANJI, NOUN, PAUSE, before, rule

_ERAS = {"R": "令和", "H": "平成", "S": "昭和"}
_MONTH = "(?P<month>1[0-2]|0?[1-9])"
_DAY = r"(?P<day>3[01]|[12]\d|0?[1-9])(?!\d)日?"
_WEEKDAY = "[月火水木金土日]"
_HALF_DAY = r"(?<![A-Za-z])(?i:[ap]\.?m\.?)(?![A-Za-z])"
_CLOCK = (
    r"(?<!\d)(?<!\d:)(?P<hour>[0-2]?\d):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d))?(?!\d)"
    "(?:時(?![点間])|分)?"
)

_A_SHARE_BEFORE = re.compile(r"(?:約|およそ|(?<![日週月年曜度回）定])の)\Z")
_A_SHARE_AFTER = re.compile(
    "程度|ほど|[くぐ]らい|以[上下]|未満|ずつ|カップ|[個本枚量錠]|の量|補助|を?超|に[減縮制]"
)


def _date(match: re.Match[str]) -> str:
    return f"{int(match['month'])}月{int(match['day'])}日"


def _full_date(match: re.Match[str]) -> str:
    return f"{_ERAS.get(match['era'], match['era'] or '')}{int(match['year'])}年{_date(match)}"


def _date_or_fraction(match: re.Match[str]) -> str:
    """A date, unless the words around it plainly speak of a share."""
    top, bottom = int(match["month"]), int(match["day"])
    lead, rest = before(match, 3), match.string[match.end() : match.end() + 4]
    if top >= bottom or bottom > 10 or not match[0][-1].isdigit() or re.match(f"（{_WEEKDAY}| ?\\d", rest):
        return _date(match)
    is_small = bottom <= 5 and not re.match("～|から|以降", rest)
    numbers_a_part = lead.endswith("（") and rest.startswith("）")
    is_subject = bottom <= 5 and re.match("が(?:浸水|冠水|停電|断水|避難)", rest)
    if (
        _A_SHARE_AFTER.match(rest)
        or is_subject
        or (is_small and (numbers_a_part or _A_SHARE_BEFORE.search(lead)))
    ):
        return f"{bottom}分の{top}"
    return _date(match)


def _time(match: re.Match[str]) -> str:
    minute, second = int(match["minute"]), int(match["second"] or 0)
    minutes = f"{minute}分" if minute or second else ""
    return f"{int(match['hour'])}時{minutes}{f'{second}秒' if second else ''}"


def _half_day(match: re.Match[str]) -> str:
    """12:30 PM is 午後0時30分, since 午後12時 is taken for midnight."""
    hour, half = int(match["hour"]), "午前" if match["half"][0] in "Aa" else "午後"
    return f"{half if hour <= 12 else ''}{0 if hour == 12 else hour}時{match['minutes'] or ''}"


def _weekday(match: re.Match[str]) -> str:
    holiday = f"{PAUSE}祝日" if match["holiday"] else ""
    starts_anew = match["noun"] and match["noun"] not in "以迄頃中"
    return f"{PAUSE}{match['weekday']}曜日{holiday}{PAUSE if starts_anew else ''}"


RULES = (
    rule(
        rf"(?<![A-Za-z])(?P<era>[RHS]|令和|平成|昭和) ?(?P<year>\d\d?)[./-]{_MONTH}[./-]{_DAY}",
        _full_date,
    ),
    rule(rf"(?<![\d-])(?P<era>)(?P<year>(?:19|20)\d\d)[./-]{_MONTH}[./-]{_DAY}", _full_date),
    rule(rf"(?<![\d/])(?P<era>)(?P<year>\d\d)/{_MONTH}/{_DAY}", _full_date),
    rule(rf"(?<!\d)(20\d\d)/{_MONTH}(?![\d/])月?", r"\1年\2月"),
    rule(rf"(?<![A-Za-z])R(\d\d?)\.{_MONTH}(?![\d.])月?", r"令和\1年\2月"),
    rule(r"(?<![A-Za-z])([RHS])(?=(?:\d\d?|元)年)", lambda match: _ERAS[match[1]]),
    rule(rf"(?<![\d.]){_MONTH}\.{_DAY}(?= ?（{_WEEKDAY}[）曜・])", _date),
    rule(rf"(?<![\d/]){_MONTH}/{_DAY}(?!/\d|[人名]|世帯)", _date_or_fraction),
    rule(_CLOCK, _time),
    rule(r"(?<![\d.])0(?=\d[時分秒月日])", ""),
    rule(rf"(?P<half>{_HALF_DAY}) ?(?P<hour>\d\d?)(?!\d)時?(?P<minutes>)", _half_day),
    rule(rf"(?<![\d.])(?P<hour>\d\d?)(?:時(?P<minutes>\d\d?分)?)? ?(?P<half>{_HALF_DAY})", _half_day),
    rule(_HALF_DAY, lambda match: "午前" if match[0][0] in "Aa" else "午後"),
    # The second day of 9/19～21 or 9/19・20 has lost its 日.
    rule(
        rf"(月\d\d?日(?:（{_WEEKDAY}）)?[～・,、-]\d\d?)(?![\d.,:]|[A-Za-z]|{COUNTER})",
        r"\1日",
    ),
    rule(
        rf"(?<=[\d日]) ?（(?P<weekday>{_WEEKDAY})(?:曜日?)?(?P<holiday>[・,、/]?祝日?)?）"
        rf"(?=(?P<noun>[{NOUN}])?)",
        _weekday,
    ),
    rule(rf"(?<![\d{KANJI}])({_WEEKDAY})[～-]({_WEEKDAY})(?:曜日?|(?![{KANJI}]))", r"\1曜から\2曜"),
    rule(r"(?<=[\d月][日時分])(?= \d| 午[前後])|(?:(?<=曜日)|(?<=曜))(?= ?\d| ?午[前後])", PAUSE),
    rule(r"(?<=[日時分半]) ?[-ー—―] ?(?=\d|午[前後]|翌|正午)", "～"),
    rule(
        r"(^|[はも、。（:]) ?～ ?((?:午[前後]|\d{1,4}[年月日時分]|半|頃|ごろ|\x1f|.曜日){1,10})(?:まで|迄)?",
        r"\1\2まで",
    ),
)
