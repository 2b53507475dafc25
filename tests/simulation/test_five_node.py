import math

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st
from pvlib.iam import marion_integrate, physical

from iso9806.simulation import simulate
from iso9806.simulation.exposure import expose
from iso9806.simulation.specimens import heat_transfer
from iso9806.simulation.specimens.construction import Construction, Glass
from iso9806.simulation.specimens.five_node import FLUID, Boundary, FiveNode
from support import ROOT, shared
from support.five_node import (
    CLOUDY,
    CONSTRUCTIONS,
    HOT_AND_FAULTY,
    bench,
    energy_imbalance,
    hottel_whillier,
    steady,
    tunis_efficiencies,
)


@pytest.mark.parametrize("changes", [{}, HOT_AND_FAULTY], ids=["cloudy", "hot-and-faulty"])
def test_conserves_energy(changes):
    assert abs(energy_imbalance(bench(CLOUDY | changes))) < 1e-3


def outlet(changes):
    return simulate(bench(CLOUDY | changes)).true_signals["2"]["t_out"]


def test_converges_at_second_order_in_the_step():
    finest = outlet({"step": 0.5})
    coarse, medium, usual = (np.abs(outlet({"step": s}) - finest).max() for s in (10, 5, 2))
    assert coarse / medium > 3
    assert usual < 0.005


def test_converges_with_the_segments():
    finest = outlet({"step": 10, "construction.segments": 320})
    errors = [
        np.abs(outlet({"step": 10, "construction.segments": n}) - finest).max()
        for n in (10, 20, 40)
    ]
    assert errors[0] > 1.8 * errors[1] > 1.8**2 * errors[2]
    assert errors[1] < 0.1


def test_a_step_far_beyond_the_time_constant_stays_stable():
    clear = {"days.2.sky": "clear", "log_step": 600}
    assert outlet(clear | {"step": 600}) == pytest.approx(outlet(clear | {"step": 10}), abs=0.05)


def test_days_side_by_side_do_not_affect_each_other():
    other = {"days.3": {"date": "2026-03-25", "hours": [11, 13], "t_in": 80}}
    assert outlet({"step": 10} | other) == pytest.approx(outlet({"step": 10}), abs=1e-6)


@pytest.mark.parametrize("name", CONSTRUCTIONS)
@pytest.mark.parametrize("t_in", [20, 45, 70])
def test_agrees_with_hottel_whillier(name, t_in):
    settings = bench(CONSTRUCTIONS[name])
    assert steady(settings, t_in) == pytest.approx(hottel_whillier(settings, t_in), rel=0.02)


def test_truth_is_the_steady_power_at_the_mean_temperature():
    settings = bench(CLOUDY | {"step": 10})
    power = steady(settings, 60, g_beam=440, g_diffuse=260, wind=1.3, net_long_wave=-50)
    delta_t = 60 + power / (2 * 0.04 * 4185) - 20
    rows = [row for row in simulate(settings).truth["src"] if row["sky"] == "hazy"]
    curve = np.polyfit([r["delta_t"] for r in rows[3:7]], [r["power"] for r in rows[3:7]], 3)
    assert np.polyval(curve, delta_t) == pytest.approx(power, abs=0.1)


def test_without_sun_or_cold_sky_everything_rests_at_ambient():
    assert steady(bench({}), 20, g_beam=0) == pytest.approx(0, abs=1e-6)


def test_stagnation_is_that_of_a_selective_plate():
    model = FiveNode(bench({}))
    signals = {"g_beam": 1000, "g_diffuse": 0, "theta": 0, "t_amb": 30, "net_long_wave": 0}
    signals |= {"wind": 1, "tilt": 45, "t_in": 30, "mass_flow": 0}
    state = model.settle(model.boundary({k: np.array([float(v)]) for k, v in signals.items()}))
    assert 180 < state[FLUID].min() <= state[FLUID].max() < 240


def test_an_inlet_step_arrives_late_and_never_backwards():
    settings = bench(CLOUDY | {"days.2.sky": "clear"})
    model = FiveNode(settings)
    signals = {name: np.full(400, v[0]) for name, v in expose(settings)[0].signals.items()}
    signals["t_in"][1:] += 10
    states = model.march(Boundary(*np.array(model.boundary(signals))[..., None]), 1.0)
    rise = np.array([state[FLUID, -1, 0] for state in states])
    rise -= rise[0]
    transit = 10 * math.pi / 4 * 0.009**2 * 1.9 * 997 / 0.04
    assert rise.min() > -1e-3
    assert rise[int(transit / 3)] < 0.1 < 9 < rise[-1] < 10


def test_turbulence_in_a_serpentine_improves_the_heat_transfer():
    assert steady(bench({"construction.tubes.serpentine": True}), 50) > 1.01 * steady(bench({}), 50)


def test_tunis_collector():
    """Nothing is fitted; the manual's table states the differences, and must stay true."""
    points = pd.read_csv(shared("measured/steady-state-points/tunis-flat-plate.csv"))
    manual = (ROOT / "docs" / "simulation.md").read_text("utf-8")
    points["modelled"] = tunis_efficiencies(points)
    for row in points.itertuples():
        assert (
            f"| {row.t_in_degC:.2f} | {row.efficiency_measured_pct} | {row.modelled:.1f} |"
            in manual
        )


def test_glazing_follows_pvlib():
    theta = np.arange(0.0, 90, 5)
    transmitted, absorbed = heat_transfer.pane(Glass(extinction=0), theta)
    assert transmitted[0] == pytest.approx(2 * 1.526 / (1.526**2 + 1))
    assert absorbed == pytest.approx(0)
    # pvlib has one face per polarisation; near the normal two faces square its effect.
    one_face = physical(theta[:7], K=0)
    assert transmitted[:7] / transmitted[0] == pytest.approx(one_face**2, abs=2e-3)


def test_glazing_is_the_sum_of_a_ray_s_passes():
    outside = math.radians(60)
    inside = math.asin(math.sin(outside) / 1.526)
    passed = math.exp(-32 * 0.004 / math.cos(inside))
    transmitted = absorbed = 0
    for function in (math.sin, math.tan):
        reflected = (function(inside - outside) / function(inside + outside)) ** 2
        ray = (1 - reflected) / 2
        for crossing in range(40):
            absorbed += ray * (1 - passed)
            transmitted += ray * passed * (1 - reflected) * (crossing % 2 == 0)
            ray *= passed * reflected
    found = heat_transfer.pane(Glass(thickness=0.004, extinction=32), np.array([60.0]))
    assert np.ravel(found) == pytest.approx([transmitted, absorbed])


def test_diffuse_light_is_the_mean_over_the_sky():
    def taken(theta):
        return heat_transfer.beam_shares(Construction(), theta.ravel())[1].reshape(theta.shape)

    expected = marion_integrate(taken, 0, "sky")
    assert heat_transfer.diffuse_shares(Construction())[1] == pytest.approx(expected, abs=1e-3)


@given(st.floats(0, 180), st.floats(1, 3), st.floats(0, 500), st.floats(0.01, 1))
def test_no_more_light_is_absorbed_than_arrives(theta, index, extinction, absorptance):
    glass = {"refractive_index": index, "extinction": extinction}
    construction = Construction(glass=glass, absorber={"absorptance": absorptance})
    shares = heat_transfer.beam_shares(construction, np.array([theta]))
    assert shares.min() >= 0
    assert shares.sum() <= 1 + 1e-12


@pytest.mark.parametrize("celsius", [-10, 20, 60, 120])
def test_air_follows_coolprop(celsius):
    k, mu, rho, cp = (PropsSI(n, "T", celsius + 273.15, "P", 101325, "Air") for n in "LVDC")
    found = np.ravel(heat_transfer.air(np.array([celsius])))
    assert found == pytest.approx([k, mu / rho, k / rho / cp], rel=0.015)


@pytest.mark.parametrize(("t_absorber", "t_glass"), [(20.1, 20), (20, 60)])
def test_a_still_or_inverted_gap_only_conducts(t_absorber, t_glass):
    conductivity = heat_transfer.air(np.array((t_absorber + t_glass) / 2))[0]
    found = heat_transfer.gap(np.array(t_absorber), np.array(t_glass), 0.025, np.array(45))
    assert found == pytest.approx(conductivity / 0.025)


def test_turbulent_nusselt_is_near_dittus_boelter():
    found = heat_transfer.tube_nusselt(np.array([1e4]), np.array([3.0]), 0.005)
    assert found == pytest.approx(0.023 * 1e4**0.8 * 3**0.4, rel=0.05)
