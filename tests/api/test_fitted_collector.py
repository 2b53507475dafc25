"""`result.collector()` gives the result's own figures, also once it has been stored."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest

import iso9806
from iso9806.simulation import example, simulate
from support import FIXTURES, reports
from support.plugins import plugin_file

SKIES = {"blue": (850, 150, -100), "hazy": (440, 260, -50), "grey": (0, 400, 0)}
CASES = {
    "b0": ("flat-plate", {}),
    "ambrosetti": ("flat-plate", {"model.iam": "ambrosetti"}),
    "bins": ("flat-plate", {"model.iam": "bins"}),
    "one formula twice": ("flat-plate", {"model.iam": {"longitudinal": "b0", "transversal": "b0"}}),
    "signed nodes": ("evacuated-tube", {"model.signed": ["transversal"]}),
    "wisc": ("wisc", {}),
    "earlier edition": ("wisc", {"standard": "EN 12975-2:2006"}),
    "steady-state": ("steady-state", {}),
}
ANGLES = np.linspace(-95, 95, 381)


@cache
def simulated(name):
    return simulate(example(name))


def evaluated(name, overrides, **more):
    simulation = simulated(name)
    return iso9806.evaluate(
        simulation.description, overrides=overrides, **{"data": simulation.frame, **more}
    )


def stored(result):
    return iso9806.Result.model_validate_json(result.to_json())


def assert_gives_the_power_table(result):
    collector = result.collector()
    for row in result.fit.src:
        beam, diffuse, sky = SKIES[row.sky]
        power = collector.power(beam, diffuse, row.delta_t, wind=1.3, net_long_wave=sky)
        assert max(power, 0) == pytest.approx(row.power_per_area, abs=1e-9)


def assert_same_iam(one, other, tolerance):
    for projection in ("theta_l", "theta_t"):
        found, expected = (r.collector().iam(**{projection: ANGLES}) for r in (one, other))
        assert found == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize("case", CASES)
def test_power_and_iam_are_the_results(case):
    live = evaluated(*CASES[case])
    loaded = stored(live)
    assert_gives_the_power_table(live)
    assert_gives_the_power_table(loaded)
    assert_same_iam(loaded, live, 1e-12)
    with warnings.catch_warnings(action="ignore"):  # A fit may have a small negative loss term.
        again = iso9806.Collector(**live.collector().parameters)
    signals = {"theta_l": ANGLES / 2, "theta_t": ANGLES[::-1], "wind": 1, "net_long_wave": -80}
    if case == "one formula twice":  # Tabulated; its chords are close where it bends little.
        signals["theta_t"] = ANGLES * 0.7
    one, other = (c.power(800, 100, 30, **signals) for c in (again, live.collector()))
    assert one == pytest.approx(other, abs=0.05 if case == "one formula twice" else 1e-5)
    for direction, table in live.fit.iam.items():
        # The table of bins is interpolated between their centres, where the model has steps.
        angles = np.array(list(table), float)[:-1, None] + ([-2.5, 2.5] if case == "bins" else [0])
        found = loaded.collector().iam(**{f"theta_{direction[0]}": angles}).mean(axis=1)
        assert found == pytest.approx(list(table.values())[:-1], abs=1e-7)


def test_a_steady_state_collector_has_the_capacity_of_its_cover_removal():
    collector = iso9806.evaluate(FIXTURES / "steady-state").collector()
    steady, warming = collector.power(850, 150, 30, dtm_dt=[0, 0.01])
    assert steady - warming == pytest.approx(9500 * 0.01, rel=0.03)  # The simulated a5.


def test_the_time_may_be_the_index():
    simulation = simulated("flat-plate")
    frame = simulation.frame.set_index(simulation.frame.columns[0])
    frame.index = pd.DatetimeIndex(frame.index).rename(None)
    assert evaluated("flat-plate", {}, data=frame).fit == evaluated("flat-plate", {}).fit


def test_bins_that_begin_far_from_normal_incidence():
    theta = evaluated("flat-plate", {}).table("samples")["theta"].to_numpy()
    frame = simulated("flat-plate").frame
    live = evaluated("flat-plate", {"model.iam": "bins"}, data=frame[theta > 21])
    assert "k_b_20_25" not in live.fit.parameters
    assert_same_iam(stored(live), live, 1e-12)


def test_a_plugins_iam_is_exact_at_first_and_its_curve_once_stored(tmp_path):
    body = """
    def start(self):
        return {"n": 5.0}

    def value(self, values, angle):
        return 1 - (angle / 90) ** abs(values["n"])
    """
    plugins = [plugin_file(tmp_path, "IamModel", body)]
    live = evaluated("flat-plate", {"model.iam": "own"}, plugins=plugins)
    n = live.fit.parameters["n"].value
    assert live.collector().iam(51) == pytest.approx(1 - (51 / 90) ** n, abs=1e-12)
    # The error of a chord is at most h² K″ / 8.
    assert_same_iam(stored(live), live, (2.5 / 90) ** 2 * n * (n - 1) / 8)


def test_a_test_without_oblique_angles(tmp_path):
    result = iso9806.evaluate(reports.write_test(tmp_path))
    assert_gives_the_power_table(result)
    assert_gives_the_power_table(stored(result))
    assert result.table("iam").empty
    with pytest.raises(iso9806.InputError, match="did not determine the IAM"):
        result.plot("iam")
