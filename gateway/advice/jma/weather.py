"""The warnings of May 2026 onwards: VPWW55 to 60, and VPWS50, which sums them up for the whole country."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from gateway.advice import jma_names
from gateway.advice.jma.document import Node
from gateway.advice.jma.telegram import Findings, Report
from gateway.advice.jma_names import Meaning, Phenomenon
from gateway.advice.observations import AnyObservation, JmaWarning
from gateway.problems import InvalidError

_CODES = {
    Phenomenon.RAIN: ("10", "03", "43", "33"),
    Phenomenon.LANDSLIDE: ("29", "09", "49", "39"),
    Phenomenon.SURGE: ("19", "08", "48", "38"),
    Phenomenon.WIND: ("15", "05", "35"),
    Phenomenon.SNOWSTORM: ("13", "02", "32"),
    Phenomenon.WAVES: ("16", "07", "37"),
    Phenomenon.SNOW: ("12", "06", "36"),
}
_MEANINGS = {
    code: jma_names.meaning(name)
    for phenomenon, codes in _CODES.items()
    for code, name in zip(codes, jma_names.names_of(phenomenon), strict=True)
}
_OTHER_ADVISORIES = {"14", "17", *map(str, range(20, 28))}
_NOT_IN_FORCE = ("解除", "発表警報・注意報はなし")
_NIGHT_TERMS = re.compile("夜|未明|明け方")
_DUSK, _DAWN = 18, 6


def read(report: Report, phenomena: Sequence[Phenomenon]) -> Findings:
    kinds = [
        kind
        for warning in report.root.all("Body/Warning", type="気象警報・注意報（市町村等）")
        for item in warning.all("Item")
        if report.is_town(item.text("Area/Code"))
        for kind in item.all("Kind")
    ]
    if not kinds:
        return []
    # A lifted warning keeps its name and its code.
    in_force = [
        kind
        for kind in kinds
        if kind.text("Status") not in _NOT_IN_FORCE and kind.text("Code") not in _OTHER_ADVISORIES
    ]
    known = [(_MEANINGS[kind.text("Code")], kind) for kind in in_force if kind.text("Code") in _MEANINGS]
    unknown = [kind for kind in in_force if kind.text("Code") not in _MEANINGS]
    found: list[AnyObservation] = []
    for phenomenon in phenomena:
        if own := [each for each in known if phenomenon in each[0].phenomena]:
            found.append(_warning(report, *max(own, key=lambda each: each[0].grade)))
        elif not unknown:  # A code that JMA has since brought into use must not read as all clear.
            names = jma_names.names_of(phenomenon)
            found += [JmaWarning(name=name, lifted=True, at=report.time) for name in names]
    if not found:
        what = f"{unknown[0].text('Code')[:10]} {unknown[0].text('Name')[:40]}"
        raise InvalidError(
            f"The telegram gives the town a warning that Hansho does not know: {what}.",
            f"電文に未対応の警報・注意報があります：{what}",
        )
    return found


def read_summary(report: Report) -> Findings:
    # It is sent up to a minute after the moment that it sums up, and must not undo a warning of that minute.
    as_of = min(report.root.time("Head/ReportDateTime") or report.time, report.time)
    return read(replace(report, time=as_of - timedelta(seconds=1)), tuple(_CODES))


def _warning(report: Report, meaning: Meaning, kind: Node) -> JmaWarning:
    notices = [each for each in kind.all("WarningNotice") if "可能性が高い" in each.text("Note")]
    periods = [
        part
        for period in kind.all("Property/CriteriaPeriod")
        for part in (*period.all("Base"), *period.all("Base/Local"))
    ]
    graver = [each for each in periods if _level_of(each) > meaning.grade]
    at_night = any(_NIGHT_TERMS.search(each.text("StartTime/Term")) for each in notices)
    return JmaWarning(
        name=meaning.name,
        at=report.time,
        # Silence is not a no: JMA mostly says these in its outlook, which is another product.
        may_upgrade=bool(notices or graver) or None,
        overnight=at_night or any(map(_touches_the_night, graver or periods)) or None,
    )


def _level_of(period: Node) -> int:
    """The code 41 is 警戒レベル４相当."""
    code = period.text("CriteriaClass/Code")
    return int(code[0]) if re.fullmatch("[2-5][0-9]", code) else 0


def _touches_the_night(period: Node) -> bool:
    if not (start := period.time("Time")):
        return False
    length = re.fullmatch(r"PT(\d{1,3})H", period.text("Duration"))
    hours = range(start.hour, start.hour + (int(length[1]) if length else 1))
    return any(not _DAWN <= hour % 24 < _DUSK for hour in hours)
