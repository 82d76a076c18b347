from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from gateway.web.console.gauge_chart import LINE_HEIGHT, draw

NOW, HOUR = 1_800_000_000, 3600
METRES = st.integers(-500, 5000).map(lambda centimetres: centimetres / 100)


@given(st.dictionaries(st.text("水位高", min_size=1, max_size=30), METRES, max_size=12), METRES)
def test_labels_never_overlap_or_leave_the_chart_and_keep_their_lines_order(levels, reading):
    chart = draw([(NOW, reading)], levels, None, NOW, HOUR)
    for upper, lower in pairwise(chart.thresholds):
        assert upper.y <= lower.y
        assert round(lower.label_y - upper.label_y, 1) >= LINE_HEIGHT * len(upper.lines)
    for each in chart.thresholds:
        assert chart.top <= each.label_y <= chart.bottom - LINE_HEIGHT * (len(each.lines) - 1)


def test_hourly_readings_are_joined_but_two_that_are_hours_apart_are_not():
    hourly = [(NOW - hours * HOUR, 1.0) for hours in (9, 8, 7, 0)]
    assert [len(run) for run in draw(hourly, {}, None, NOW, HOUR).runs] == [3, 1]
    assert [len(run) for run in draw(hourly[2:], {}, None, NOW, HOUR).runs] == [1, 1]


def test_the_time_since_an_aged_reading_is_marked_as_silent():
    assert draw([(NOW - HOUR / 2, 1.0)], {}, None, NOW, HOUR).silent_from is None
    aged = draw([(NOW - 2 * HOUR, 1.0)], {}, None, NOW, HOUR)
    assert aged.silent_from == aged.runs[0][0][0]
    empty = draw([], {}, None, NOW, HOUR)
    assert empty.silent_from == empty.left


def test_a_forecast_above_every_threshold_is_still_on_the_chart():
    chart = draw([(NOW, 1.0)], {"氾濫危険水位": 3.0}, 9.0, NOW, HOUR)
    assert chart.top < chart.forecast_y < chart.thresholds[0].y
