from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iso9806.review.thinning import joined_spans, thinned_line
from iso9806.review.timeline import Timeline, ticks


def at(clock):
    return datetime.fromisoformat(f"2026-03-20 {clock}+01:00").timestamp()


@given(st.integers(0, 2**32), st.integers(1, 3000), st.floats(0.5, 500), st.floats(0, 0.99))
def test_thinning_keeps_each_columns_extremes_and_invents_nothing(seed, count, column, missing):
    random = np.random.default_rng(seed)
    time = np.cumsum(random.choice([1.0, 900.0], count, p=[0.99, 0.01]))
    values = np.where(random.random(count) < missing, np.nan, random.standard_cauchy(count))
    x, y, alone = thinned_line(time, values, np.ones(count), column)
    drawn = {a: b for a, b in zip(x, y, strict=True) if a == a}
    logged = {a: b for a, b in zip(time, values, strict=True) if b == b}
    assert drawn.items() <= logged.items()
    for moment, value in logged.items():
        near = y[np.abs(x - moment) <= column]
        assert near.min() <= value <= near.max()
    assert len(drawn) <= 4 * (np.ptp(time) / column + 1)
    assert not (np.diff(x) > max(1.5, 2 * column)).any()
    on_a_line = {n + side for n in np.flatnonzero(np.diff(x) > 0) for side in (0, 1)}
    assert set(alone) == set(np.flatnonzero(x == x)) - on_a_line


def test_a_span_too_short_to_see_is_widened():
    spans = joined_spans(np.array([0.0, 5, 100]), np.array([1.0, 30, 101]), 10)
    assert spans == [[0, 30], [100, 110]]


def test_ticks_show_the_repeated_hour_twice():
    zone = ZoneInfo("Europe/Berlin")
    start = datetime(2026, 10, 25, 0, 30, tzinfo=zone).timestamp()
    found = ticks(start, start + 4 * 3600, zone, 5)
    assert found["labels"] == [["01:00", "2026-10-25"], ["02:00"], ["02:00"], ["03:00"]]
    assert np.diff(found["values"]).tolist() == [3600] * 3


def test_a_window_shows_the_logged_samples_and_the_shadow(shaded, workbench):
    timeline = Timeline(workbench(shaded).plotted)
    rows = [line.split(",") for line in shaded.with_name("day-1.csv").read_text().splitlines()]
    logged = {row[0][11:]: row for row in rows}
    lines = {line["key"]: line for line in timeline.window(at("10:05"), at("10:06"), 800)["lines"]}
    assert lines["t_out"]["y"][1:7] == [float(logged[f"10:05:{s}0"][2]) for s in range(6)]
    sample = timeline.sample(at("10:05:12"), offset=1)
    assert sample["stamp"] == "2026-03-20T10:05:20+01:00"
    assert sample["fate"] == "Used: sequence 1, day type 1"
    assert float(sample["values"]["g_hem"].split()[0]) == float(logged["10:05:20"][5])
    assert min(lines["residual"]["y"]) > 200
    period = timeline.period(at("09:59:55"), at("10:29:50"))["period"]
    assert period == ["2026-03-20T10:00:00+01:00", "2026-03-20T10:29:50+01:00"]


def test_the_model_follows_a_sound_collector_through_clouds(sound, workbench):
    """The simulator obeys the equation; without the capacity term the misfit would be large."""
    timeline = Timeline(workbench(sound).plotted)
    residual = next(signal.values for signal in timeline.signals if signal.key == "residual")
    assert np.isfinite(residual).sum() == timeline.snapshot.result.samples.used
    assert np.nanmean(residual) == pytest.approx(0, abs=1)
    assert np.nanpercentile(np.abs(residual), 90) < 10


def test_every_sample_lies_in_a_span_of_its_own_kind(sound, workbench):
    timeline = Timeline(workbench(sound).plotted)
    window = timeline.window(timeline.time[0], timeline.time[-1], 500)
    spans = {one["rule"]: one["spans"] for one in window["excluded"]}
    spans |= {one["day_type"]: one["spans"] for one in window["used"]}
    table = timeline.snapshot.result.table("samples")
    kinds = table["excluded"].astype(object).where(table["excluded"] != "", table["day_type"])
    for time, kind in zip(timeline.time, kinds.fillna(0), strict=True):
        assert any(start < time < end for start, end in spans[kind])
