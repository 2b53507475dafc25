"""No rule is met without having looked."""

from datetime import date

import numpy as np
import pytest

from support.logs import run, screened

SENSORS = ("t_in", "t_out", "t_amb", "mass_flow", "g_hem", "g_diffuse", "wind")
WISC = {"collector.kind": "wisc"}


@pytest.mark.parametrize("method", ["quasi-dynamic", "steady-state"])
def test_a_fast_hour_hides_no_slow_one(method):
    parts = run(minutes=60, step=1), run(start=11, minutes=120, step=30)
    finding = screened(*parts, overrides={"method": method})["sampling-interval"]
    assert (finding.status, finding.measured) == ("fail", 30)


def test_bursts_of_fast_samples_do_not_pass():
    signals = run(step=1)
    bursts = {name: values[np.arange(7200) % 30 < 10] for name, values in signals.items()}
    found = screened(bursts, overrides={"limits.sequence-length": 5})
    assert found["sampling-interval"].measured == 21


def test_jitter_and_a_lost_row_are_no_slow_log():
    signals = run()
    signals["time"] += np.random.default_rng(2).uniform(-0.5, 0.5, 720)
    signals = {name: np.delete(values, 400) for name, values in signals.items()}
    assert screened(signals)["sampling-interval"].status == "pass"


@pytest.mark.parametrize(
    ("signal", "step", "overrides", "measured"),
    [
        ("g_hem", 120, {}, 120),
        ("t_amb", 60, {}, 60),
        ("wind", 60, {}, 10),
        ("wind", 600, {}, 600),
        ("wind", 60, {"model.terms": ["a3"]}, 60),
    ],
)
def test_a_further_logger_is_judged_too(signal, step, overrides, measured):
    finding = screened(run(), overrides=overrides, steps={signal: step})["sampling-interval"]
    assert (finding.measured, finding.status) == (measured, "pass" if measured == 10 else "fail")


def test_the_gain_error_of_the_rise_counts_where_it_is_largest():
    overrides = {"instruments.t_rise.systematic": "0.02 K + 10 %"}
    finding = screened(run(), run(day=1, t_out=19), overrides=overrides)["instruments"]
    assert finding.status == "fail"
    assert finding.measured == pytest.approx(100 * np.hypot(0.02, 0.6) / 0.05)


@pytest.mark.parametrize(("stated", "status"), [(0, "warning"), (1, "warning"), (7, "pass")])
def test_calibration_is_met_only_with_every_due_date(stated, status):
    overrides = {f"instruments.{name}.due": date(2027, 1, 1) for name in SENSORS[:stated]}
    finding = screened(run(), overrides=overrides)["calibration"]
    assert finding.status == status
    assert f"{stated} of 7 instruments" in finding.message


@pytest.mark.parametrize(
    ("key", "day", "fails"),
    [
        ("collector.received", 14, False),
        ("collector.received", 15, True),
        ("report.date", 15, False),
        ("report.date", 14, True),
    ],
)
def test_receipt_test_and_issue_come_in_that_order(key, day, fails):
    findings = screened(run(), run(day=1), overrides={key: date(2026, 4, day)}).check.findings
    assert [f.status for f in findings if f.rule == "dates"] == ["fail"] * fails


def test_a_dead_anemometer_shows_no_calm():
    assert screened(run(wind=0))["wind"].status == "fail"


@pytest.mark.parametrize(
    ("fixed", "deviates"),
    [
        ({"a1": 2.5}, True),
        ({"a2": 0}, True),
        ({"b0": 0.1}, True),
        ({"a3": 1}, True),
        ({"a3": 0}, False),
    ],
)
def test_a_held_parameter_is_a_deviation(fixed, deviates):
    reasons = [{"rule": "fixed-parameters", "reason": "Known."}]
    check = screened(run(), overrides={"model.fixed": fixed, "deviations": reasons}).check
    assert [(d.kind, d.reason) for d in check.deviations] == [
        ("fixed-parameter", "Known.")
    ] * deviates


@pytest.mark.parametrize(("fixed", "wind"), [({"a3": 0, "a6": 0, "a7": 0}, 3.0), ({"a7": 0}, 1.3)])
def test_a_wisc_without_wind_terms_is_stated_at_the_tests_wind(fixed, wind):
    found = screened(run(long_wave=350), overrides=WISC | {"model.fixed": fixed})
    assert found["fixed-parameters"].status == "deviation"
    assert found.prepared.model.reporting_wind == wind
