"""Every way of logging one campaign leads to the same collector."""

import numpy as np
import pytest

from iso9806.pipeline import evaluate_prepared
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from support.logs import run, screened

NO_DIFFUSE = {"sensors.g_diffuse": None}


@pytest.mark.parametrize(
    "bench",
    [
        {"sensors.volume_flow": None, "sensors.mass_flow": {}},
        {"fluid.flow_meter": "outlet"},
        {"sensors.t_out": None, "sensors.t_rise": {}},
        {"fluid.name": "propylene-glycol", "fluid.fraction": 0.4},
        NO_DIFFUSE | {"sensors.g_beam": {}},
        NO_DIFFUSE | {"sensors.dni": {}},
        NO_DIFFUSE | {"sensors.ghi": {}, "sensors.dhi": {}},
        {"sensors.g_hem": None, "sensors.dni": {}},
        {"sensors.theta": {}},
        {"sensors.theta_l": {}, "sensors.theta_t": {}},
        {"mounting.tracking": "single-axis", "mounting.tilt": 0, "mounting.azimuth": 90},
        {"mounting.tracking": "azimuth", "mounting.tilt": 10},
        {"standard": "EN 12975-2:2006", "log_step": 5},
    ],
)
def test_the_truth_is_recovered(bench):
    simulation = simulate(example("flat-plate", bench))
    found = evaluate_prepared(screen_simulation(simulation)).fit.parameters
    for name, tolerance in {"eta0_b": 0.002, "b0": 0.006, "k_d": 0.01, "a1": 0.06}.items():
        truth = simulation.truth["parameters"][name]
        assert found[name].value == pytest.approx(truth, abs=tolerance)


def test_without_a_pyranometer_in_the_plane_the_sky_is_isotropic_and_the_test_fails():
    signals = run(g_hem=None, g_diffuse=None, dni=800, dhi=120)
    outcome = screened(signals, overrides={"mounting": {"tilt": 60, "azimuth": 180}})
    data = outcome.prepared.data
    ghi = 120 + 800 * np.cos(np.radians(data.geometry.zenith))
    assert data.conditions.g_diffuse == pytest.approx(120 * 0.75 + 0.2 * ghi * 0.25)
    assert outcome["irradiance-in-plane"].status == "fail"


def test_regressors_are_averaged_and_the_rate_comes_from_the_ends():
    seconds = 10.0 * np.arange(720)
    data = screened(run(t_out=24 + 2e-3 * seconds)).prepared.data
    points = data.points(300)
    delta_t = 1 + 1e-3 * (900 + 150 + 300 * np.arange(len(points)))
    assert points.rate == pytest.approx(1e-3)
    # The mean of a squared ramp exceeds the square of its mean by width²/12.
    assert points.mean(data.conditions.delta_t**2) == pytest.approx(
        delta_t**2 + 0.3**2 / 12, abs=1e-4
    )
    assert data.points(1).averaging == 10
