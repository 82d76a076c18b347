"""A time as people and bulletins write it, with no year and often no day: 11時30分, 21日 0:10, 午後2時半."""

import re
from datetime import datetime, timedelta

from gateway.orders.terms import fold

_LEAN = timedelta(hours=8)
_WRITTEN = re.compile(
    r"(?<![\d:])(?:(?:\d{4}[年/-])?(?P<month>\d\d?)[月/-])?(?:(?P<day>\d\d?)[日_t]_?(?:\(.\))?_?|(?P<next>翌日?|明日|あす))?"
    r"(?:本日|今日)?(?P<half>午前|午後)?(?P<hour>\d\d?)(?:[:時](?P<minute>\d\d?)分?(?::\d\d)?|時(?P<thirty>半)?)(?![\d間])"
)


def read_time(text: str, now: datetime, *, ahead: bool) -> datetime | None:
    """The likeliest moment, given whether it is still to come. None if the words are no time."""
    # The space in 9/19 18:00 is all that parts the day from the hour.
    found = list(_WRITTEN.finditer(fold(re.sub(r"(?<=\d)\s+(?=\d)", "_", text))))
    if len(found) != 1:
        return None
    written = found[0]
    hour, minute = int(written["hour"]), 30 if written["thirty"] else int(written["minute"] or 0)
    if written["half"] == "午後" and hour < 12:
        hour += 12
    if hour > 24 or minute > 59:
        return None
    midnight = now.replace(hour=0, minute=0, second=0, microsecond=0)
    days = [midnight + timedelta(days=n) for n in ((1,) if written["next"] else range(-3, 4))]
    meant = (
        day + timedelta(hours=hour, minutes=minute)
        for day in days
        if int(written["day"] or day.day) == day.day and int(written["month"] or day.month) == day.month
    )
    near = now + (_LEAN if ahead else -_LEAN)
    return min(meant, key=lambda moment: abs(moment - near), default=None)
