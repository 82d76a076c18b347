"""Where each line and label of a gauge's chart goes, in the units of its SVG."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

SECONDS_SHOWN = 12 * 3600
LINE_HEIGHT = 14

_TOP, _LEAST_HEIGHT = 10, 150
_LEFT, _NOW, _RIGHT = 36, 206, 234
"""The forecast has no time, so it has a column of its own between the last two."""
_CHARACTERS_IN_A_LINE = 7
_SPANS = (4 * 60, 20 * 60, 2 * 3600)
"""Shorter ones, for a gauge with a run of readings that all fall within it, as in a rehearsal."""
_READINGS_IN_A_RUN = 4
_USUAL_STEPS_IN_A_GAP = 2.5

Reading = tuple[float, float]
"""Its time, and its metres."""
Point = tuple[float, float]


@dataclass(frozen=True)
class Threshold:
    name: str
    metres: float
    y: float
    label_y: float
    """Of the middle of its first line."""
    lines: list[str]


@dataclass(frozen=True)
class Chart:
    bottom: float
    runs: list[list[Point]]
    """The readings, parted wherever some are missing."""
    thresholds: list[Threshold]
    forecast_y: float | None
    silent_from: float | None
    """Where the latest reading is, if it has aged out."""
    hours: list[tuple[float, float]]
    """Each tick's x, and its time."""
    heights: list[tuple[float, float]]
    """Each tick's y, and its metres."""
    top: float = _TOP
    left: float = _LEFT
    now: float = _NOW
    right: float = _RIGHT
    line_height: float = LINE_HEIGHT


def draw(
    readings: Sequence[Reading],
    levels: Mapping[str, float],
    forecast: float | None,
    now: float,
    seconds_current: float,
) -> Chart:
    """`readings` are oldest first."""
    is_a_run = len(readings) >= _READINGS_IN_A_RUN
    span = next((each for each in _SPANS if is_a_run and now - readings[0][0] <= each), SECONDS_SHOWN)
    start = now - span
    shown = [(at, metres) for at, metres in readings if at >= start]
    values = [*(metres for _, metres in shown), *levels.values(), *([] if forecast is None else [forecast])]
    low, high = _range(values)
    highest_first = sorted(levels.items(), key=lambda level: -level[1])
    labels = [textwrap.wrap(name, _CHARACTERS_IN_A_LINE) or [name] for name, _ in highest_first]
    bottom = _TOP + max(_LEAST_HEIGHT, LINE_HEIGHT * sum(map(len, labels)))

    def x(at: float) -> float:
        return round(_LEFT + (_NOW - _LEFT) * (min(max(at, start), now) - start) / span, 1)

    def y(metres: float) -> float:
        return round(bottom - (bottom - _TOP) * (metres - low) / (high - low), 1)

    label_ys = _spread([y(metres) for _, metres in highest_first], [len(each) for each in labels], bottom)
    latest = shown[-1][0] if shown else start
    return Chart(
        bottom=bottom,
        runs=[[(x(at), y(metres)) for at, metres in run] for run in _runs(shown, seconds_current)],
        thresholds=[
            Threshold(name, metres, y(metres), label_y, lines)
            for (name, metres), label_y, lines in zip(highest_first, label_ys, labels, strict=True)
        ],
        forecast_y=None if forecast is None else y(forecast),
        silent_from=x(latest) if not shown or now - latest > seconds_current else None,
        hours=[(x(at), at) for at in _multiples(span / 4, start, now)],
        heights=[(y(metres), metres) for metres in _multiples(_round_step(high - low), low, high) if values],
    )


def _range(values: Sequence[float]) -> tuple[float, float]:
    """At least a metre, so that a ripple does not look like a flood."""
    low, high = min(values, default=0), max(values, default=0)
    margin = max(0.08 * (high - low), (1 - (high - low)) / 2)
    return low - margin, high + margin


def _runs(readings: Sequence[Reading], seconds_current: float) -> list[list[Reading]]:
    steps = [later - earlier for (earlier, _), (later, _) in pairwise(readings)]
    longest = min(seconds_current, _USUAL_STEPS_IN_A_GAP * median(steps)) if steps else 0
    runs: list[list[Reading]] = []
    for reading in readings:
        if not runs or reading[0] - runs[-1][-1][0] > longest:
            runs.append([])
        runs[-1].append(reading)
    return runs


def _spread(wanted: Sequence[float], line_counts: Sequence[int], bottom: float) -> list[float]:
    """Each label is pushed below the one above it, and then back up from the chart's foot."""
    placed, free = [], _TOP + LINE_HEIGHT / 2
    for y, count in zip(wanted, line_counts, strict=True):
        placed.append(max(y, free))
        free = placed[-1] + count * LINE_HEIGHT
    free = bottom + LINE_HEIGHT / 2
    for number in reversed(range(len(placed))):
        free = placed[number] = round(min(placed[number], free - line_counts[number] * LINE_HEIGHT), 1)
    return placed


def _round_step(span: float) -> float:
    magnitude = 10.0 ** math.floor(math.log10(span / 5))
    return next(magnitude * each for each in (1, 2, 5, 10) if span / (magnitude * each) <= 5)


def _multiples(step: float, low: float, high: float) -> list[float]:
    return [round(step * each, 3) for each in range(math.ceil(low / step), math.floor(high / step) + 1)]
