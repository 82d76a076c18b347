"""What the watch page says of each gauge."""

from dataclasses import dataclass

from sqlalchemy import Connection

from gateway.advice.criteria import Gauge
from gateway.advice.known import Known, Word
from gateway.store import observations
from gateway.watching.situation import Situation
from gateway.web.console import gauge_chart
from gateway.web.console.watch_lists import Given, given

_LATEST_LISTED = 4

Level = tuple[str, float]


@dataclass(frozen=True)
class GaugeState:
    gauge: Gauge
    reading: Given | None
    """The latest, even if it has aged out."""
    trend: str | None
    forecast: float | None
    reached: list[Level]
    ahead: list[Level]
    """Both are lowest first, and empty with no reading."""
    latest: list[Given]
    """Newest first: the last few, and any earlier one that still counts."""
    chart: gauge_chart.Chart


def gauge_states(connection: Connection, seen: Situation) -> list[GaugeState]:
    """Those that have passed the most thresholds come first."""
    states = [_state(connection, seen, gauge) for gauge in seen.picture.known.rulebook.criteria.gauges]
    return sorted(states, key=lambda each: (-len(each.reached), not each.reading))


def aged_readings(seen: Situation) -> list[Given]:
    known = seen.picture.known
    words = (_word(known, gauge, "metres", aged=True) for gauge in known.rulebook.criteria.gauges)
    latest = (given(known, seen.rows[word.position]) for word in words if word)
    return [each for each in latest if not each.current]


def _state(connection: Connection, seen: Situation, gauge: Gauge) -> GaugeState:
    known, now = seen.picture.known, seen.needs.now
    rows = observations.of_gauge(connection, seen.picture.mode, gauge.name, now - gauge_chart.SECONDS_SHOWN)
    # Of two readings for one moment, the later is the correction.
    readings = {row.at: row.body["metres"] for row in rows if "metres" in row.body}
    reading = _word(known, gauge, "metres", aged=True)
    trend, forecast = _word(known, gauge, "trend"), _word(known, gauge, "forecast_metres")
    forecast_metres = forecast.observation.forecast_metres if forecast else None
    levels = sorted(gauge.levels.items(), key=lambda level: level[1])
    counting = (seen.rows[word.position] for word in known.about("gauge", gauge.name, aged=True))
    listed = {row.id: row for row in (*rows[-_LATEST_LISTED:], *counting)}.values()
    seconds_current = 60 * known.rulebook.criteria.minutes_current.water_level
    return GaugeState(
        gauge=gauge,
        reading=given(known, seen.rows[reading.position]) if reading else None,
        trend=trend.observation.trend if trend else None,
        forecast=forecast_metres,
        reached=[level for level in levels if reading and reading.observation.metres >= level[1]],
        ahead=[level for level in levels if reading and reading.observation.metres < level[1]],
        latest=[given(known, row) for row in sorted(listed, key=lambda row: (-row.at, -row.id))],
        chart=gauge_chart.draw(list(readings.items()), gauge.levels, forecast_metres, now, seconds_current),
    )


def _word(known: Known, gauge: Gauge, field: str, *, aged: bool = False) -> Word | None:
    return next(iter(known.about("gauge", gauge.name, field, aged=aged)), None)
