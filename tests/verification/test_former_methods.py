"""Evaluating as an earlier release did, or from a report's own mean of trials."""

import shutil

import pandas as pd
import pytest

import iso9806
from iso9806.plugin.registry import load_registry
from iso9806.results.result import Result
from iso9806.verification.outcome import Verification
from iso9806.verification.recomputed.replay import replay
from iso9806.verification.recomputed.reproduction import check_result
from iso9806_uncertainty import distribution
from support import FIXTURES, reports

STEADY = FIXTURES / "steady-state" / "test.toml"
HELD = {"a3": 2.0, "a4": 0.0, "a6": 0.0, "a7": 0.0}


@pytest.mark.parametrize(
    ("overrides", "power", "reason"),
    [  # The powers at 30 K under a blue sky are those that 0.1.0 gives.
        ({"collector.kind": "concentrating"}, 1220.748517, "the beam alone"),
        ({"collector.kind": "wisc", "model.fixed": HELD}, 1433.980352, "the test's wind"),
    ],
)
def test_a_corrected_method_gives_the_old_figures_and_is_named(overrides, power, reason):
    today = iso9806.evaluate(STEADY, overrides=overrides)
    given = today.provenance, reports.inputs_of(today, STEADY), load_registry()
    again = replay(*given, release="0.1.0")
    assert again.result.fits["steady-state"].src[3].power == pytest.approx(power, abs=1e-3)
    (effect,) = again.effects
    assert effect.after.fits["steady-state"].src == today.fits["steady-state"].src
    assert (effect.remark.status, reason in effect.remark.text) == ("revised", True)
    assert not replay(*given, release="0.2.0").effects


def test_a_further_logger_is_joined_as_0_1_0_did(tmp_path):
    test = shutil.copytree(STEADY.parent, tmp_path / "test") / "test.toml"
    for path in [*test.parent.glob("day-*.csv")]:
        log = pd.read_csv(path, parse_dates=["time"], index_col="time")
        air = log.pop("t_amb").resample("2s").interpolate()
        air.index += pd.Timedelta("1s")
        air.iloc[::2] += 0.2
        air.iloc[600:601] = -99.9
        air.to_csv(path.with_name(f"day-air-{path.name}"))
        log.to_csv(path)
    today = iso9806.evaluate(test)
    again = replay(
        today.provenance, reports.inputs_of(today, test), load_registry(), release="0.1.0"
    )
    # As 0.1.0 gives it.
    assert again.result.fits["steady-state"].src[3].power == pytest.approx(1222.863422, abs=1e-3)
    assert "Dropouts of a further logger" in again.effects[-2].remark.text
    assert "now averaged" in again.effects[-1].remark.text


@pytest.mark.parametrize(("shift", "verified"), [(0.1, True), (0.5, False)])
def test_a_mean_of_trials_may_differ_by_chance_alone(monkeypatch, shift, verified):
    """Two means of 1000 trials may lie 5 √(2/1000) = 0.22 u apart."""
    test = FIXTURES / "flat-plate" / "test.toml"
    overrides = {"evaluation.fitters": ["mc"], "fitter.mc.trials": 1000}
    tally = distribution.tally

    def elsewhere(*arguments):
        found = tally(*arguments)
        by = 0 * found.mean
        by[0] = shift * 0.01  # u(η0,b) is 0.01.
        stated = {"mean": found.mean + by, "statistics": found.statistics, "notes": found.notes}
        return type("Shifted", (), stated)

    with monkeypatch.context() as patch:
        patch.setattr(distribution, "tally", elsewhere)
        result = iso9806.evaluate(test, overrides=overrides)
    table = result.to_dict()
    table["provenance"]["versions"]["numpy"] = "9.9"
    inputs = reports.inputs_of(result, test)
    remarks = list(check_result(Result.model_validate(table), table, inputs, load_registry()))
    assert Verification(remarks).verified == verified, remarks
