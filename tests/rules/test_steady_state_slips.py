"""Faults in a cover-removal run or a table of points that would go unnoticed in the result."""

import numpy as np
import pandas as pd
import pytest

import iso9806
from iso9806.simulation import example, simulate
from iso9806.simulation.simulated_files import write_simulation
from support.logs import run, screened


@pytest.fixture(scope="module")
def evaluate_run(tmp_path_factory):
    """The log's step is 10 s, and the cover comes off between rows 60 and 61."""
    folder = tmp_path_factory.mktemp("steady")
    write_simulation(folder, simulate(example("steady-state")).files())
    sound = pd.read_csv(folder / "day-cover.csv")

    def evaluate(rows, column, change):
        log = sound.copy()
        log.loc[rows, column] = change(log.loc[rows, column])
        log.to_csv(folder / "day-cover.csv", index=False)
        return iso9806.evaluate(folder / "test.toml").transients

    return evaluate


@pytest.mark.parametrize(
    ("rows", "column", "change", "cause"),
    [
        (slice(63, 75), "t_out", lambda v: v * np.nan, "missing for 140 s"),
        (slice(55, 63), "t_out", lambda v: v * np.nan, "missing for 50 s"),
        (slice(63, 63), "t_out", lambda v: v + 4, "falls back by 3.. K"),
        (slice(90, None), ["t_in", "t_out"], lambda v: v + 2, r"inlet .* by \+2.0 K"),
        (slice(0, 75), "volume_flow", lambda v: v * 0.8, "flow is 80%"),
        (slice(61, 75), "g_hem", lambda v: v * 0.8, "irradiance is 80%"),
        (slice(100, 110), "g_hem", lambda v: v * 0.3, "does not follow"),
        (slice(100, 110), "g_hem", lambda v: v * 0.7, "does not follow"),
    ],
)
def test_a_disturbed_run_is_refused(evaluate_run, rows, column, change, cause):
    with pytest.raises(iso9806.InputError, match=cause):
        evaluate_run(rows, column, change)


@pytest.mark.parametrize(
    ("rows", "column", "factor"),
    [
        (slice(63, 63), "t_out", np.nan),
        (slice(95, 107), "t_out", np.nan),
        (slice(30, 30), "g_hem", 1e4),
    ],
)
def test_a_harmless_fault_leaves_the_truth(evaluate_run, rows, column, factor):
    found = evaluate_run(rows, column, lambda v: abs(v) * factor)
    assert found["time_constant"].value == pytest.approx(9500 / (2 * 0.02 * 4183 + 3.6), abs=2)
    assert found["a5_cover_removal"].value == pytest.approx(9500, rel=0.03)


def test_a_later_cloud_is_not_taken_for_the_cover(evaluate_run):
    """One node answers a cloud of 60 s with two exponentials."""
    time, tau = np.arange(55) * 10.0 + 5, 55.6
    answer = np.exp(-np.maximum(time - 60, 0) / tau) - np.exp(-time / tau)
    drops = np.column_stack([0.7 * 1040 * (time < 60), 0.7 * 8.85 * answer])
    found = evaluate_run(slice(85, 139), ["g_hem", "t_out"], lambda v: v - drops)
    assert found["time_constant"].value == pytest.approx(tau, abs=3)


@pytest.mark.parametrize(("diffuse", "status"), [(0.45, "warning"), (40, "pass")])
def test_a_diffuse_fraction_read_as_irradiance_is_doubted(diffuse, status):
    outcome = screened(run(0, minutes=25, g_diffuse=diffuse), overrides={"method": "steady-state"})
    assert outcome["steady-conditions"].status == status
