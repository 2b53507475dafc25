"""What result.json and samples.csv say of a log that was built by hand."""

import io

import numpy as np
import pandas as pd
import pytest

from iso9806.results.csv_tables import samples_csv
from iso9806.results.recording import days, variability
from support.logs import run, screened


@pytest.fixture(scope="module")
def outcome():
    """From 10:45 to 13:00, of which two hours are left after settling."""
    theta = np.concatenate([np.full(90, 5), np.linspace(10, 40, 720)])
    return screened(run(start=10.75, minutes=135, t_in=40, t_out=46, theta=theta))


def test_the_summary_of_a_sequence(outcome):
    (sequence,) = outcome.check.sequences
    expected = {"hours": 2, "samples": 720, "t_in": 40, "delta_t": 23, "mass_flow": 0.04}
    expected |= {"g_hem": 900, "theta_min": 10, "theta_max": 40}
    assert {name: getattr(sequence, name) for name in expected} == pytest.approx(expected)
    assert (sequence.start, sequence.sky) == ("2026-04-14T11:00:00+00:00", "clear")


def test_the_angle_of_incidence_is_negative_before_noon(outcome):
    points = variability(outcome.prepared.screening)
    assert max(points.signed_theta[:11]) < 0 < min(points.signed_theta[12:])
    assert (set(points.g_beam), set(points.g_diffuse), set(points.delta_t)) == ({800}, {100}, {23})


def test_each_signal_of_a_day_is_under_its_own_name(outcome):
    (day,) = days(outcome.prepared.screening)
    expected = {"g_hem": 900, "g_diffuse": 100, "t_in": 40, "t_out": 46, "t_amb": 20}
    for name, value in (expected | {"mass_flow": 0.04}).items():
        assert set(getattr(day, name)) == {value}, name
    assert [(span.start, span.end, span.rule) for span in day.excluded] == [(10.75, 11, "settling")]


def test_the_derived_columns_of_samples_csv(outcome):
    row = pd.read_csv(io.BytesIO(samples_csv(outcome.prepared.screening))).iloc[-1]
    # Water at 43 °C has 4180 J/(kg K), and the collector 2 m².
    assert row["power_per_area"] == pytest.approx(0.04 * 4180 * 6 / 2, rel=1e-3)
    assert (row["t_mean"], row["g_beam"], row["sequence"]) == (43, 800, 1)
