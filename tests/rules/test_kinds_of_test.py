"""Simulators, WISC grids, concentrators and the rest, on points made from a known equation."""

import re
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import iso9806
from support import shared
from support.typed_points import (
    AREA,
    INLETS,
    evaluate,
    finding,
    named_outliers,
    plate,
    points,
)

SEPARATE = {"k_b_50": {"value": 0.93, "u": 0.01, "origin": "Report 7"}}


@pytest.mark.parametrize("count", [1, 2, 3])
def test_outliers_that_hide_each_other_are_all_named(count):
    """Points at 50° that count as normal incidence."""
    t_in = np.append(INLETS, [20.0] * count)
    result = evaluate(plate(np.append(np.ones(16), [0.93] * count), t_in=t_in, noise=2))
    assert named_outliers(result) == set(range(17, 17 + count))
    assert result.verdict == "not-compliant"


@settings(max_examples=12)
@given(st.integers(0, 1000), st.sets(st.integers(0, 3), max_size=3))
def test_exactly_the_spoilt_points_are_named(seed, levels):
    spoilt = [4 * level + seed % 4 for level in levels]
    modifier = np.where(np.isin(np.arange(16), spoilt), 0.9, 1)
    assert named_outliers(evaluate(plate(modifier, noise=2, seed=seed))) == {n + 1 for n in spoilt}


def test_a_simulator_needs_no_diffuse_sensor_and_is_recorded():
    frame = plate().drop(columns="g_diffuse")
    assert finding(evaluate(frame), "steady-conditions").status == "fail"
    result = evaluate(frame, light="simulator", simulator={"name": "Lamps", "collimation": 20})
    assert (result.verdict, result.light, result.simulator.name) == (
        "compliant",
        "simulator",
        "Lamps",
    )
    assert "simulator.spectrum" in finding(result, "simulator").message
    assert any("indoors" in note for note in result.fit.notes)
    assert result.irradiance == "global"


def test_a_table_gives_each_points_values_and_no_duration():
    first = evaluate(plate(noise=0.01)).sequences[0]
    assert (first.duration_known, first.t_amb, first.wind) == (False, 20, 3)
    assert first.power == pytest.approx(AREA * (684 - 3.6 * first.delta_t), rel=0.003)
    assert first.efficiency == pytest.approx(first.power / AREA / 900)


def uncovered(inlets, winds, long_wave=True):
    t_in, wind = (grid.ravel() for grid in np.meshgrid(inlets, np.repeat(winds, 2)))
    g_hem = np.resize([850.0, 950, 900, 800], len(t_in))
    sky = {"long_wave": np.resize([350.0, 380, 330, 360, 370], len(t_in))} if long_wave else {}
    signals = {"wind": wind, "g_hem": g_hem, "g_diffuse": 100.0, **sky}
    return points(lambda dt: 0.5 * g_hem - (10 + 1.5 * (wind - 3)) * dt, t_in, **signals)


def test_three_temperatures_at_three_winds_are_a_whole_wisc_test():
    result = evaluate(uncovered([20.0, 30, 40], [0.8, 1.6, 3.1]), "wisc")
    assert result.verdict == "compliant"
    assert result.fit.parameters["a3"].value == pytest.approx(1.5, abs=0.05)
    short = evaluate(uncovered([20.0, 30, 40], [0.8, 1.2, 3.1]), "wisc")
    assert finding(short, "steady-points").status == "fail"
    assert "inlet near 20 °C: 1 more wind speeds" in short.still_to_measure
    assert evaluate(uncovered([20.0, 40], [0.8, 1.6, 3.1]), "wisc").verdict == "not-compliant"


@pytest.mark.parametrize(
    ("long_wave", "held"), [(False, {}), (True, {}), (False, {"a4": 0, "a7": 0})]
)
def test_the_remedy_for_a_constant_wind_works_at_once(long_wave, held):
    frame = uncovered([20.0, 30, 40, 50], [3.0], long_wave)
    with pytest.raises(iso9806.Iso9806Error, match="constant wind") as raised:
        evaluate(frame, "wisc", model__fixed=held)
    offered = tomllib.loads(re.search(r"model.fixed = {.*?}", str(raised.value))[0])
    found = evaluate(frame, "wisc", **offered).fit.parameters
    assert found["eta0_hem"].value == pytest.approx(0.5, abs=0.005)
    assert found["a1"].value == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize("sensors", [("dni",), ("g_beam",), ("g_beam", "g_diffuse")])
def test_a_concentrator_uses_the_beam_alone(sensors):
    beam, diffuse = np.resize([900.0, 950], 16), np.resize([60.0, 140, 130], 16)
    logged = {name: diffuse if name == "g_diffuse" else beam for name in sensors}
    result = evaluate(points(lambda dt: 0.72 * beam - 0.3 * dt, **logged), "concentrating")
    assert result.verdict == "compliant"
    assert result.fit.beam_only
    powers = [row.power_per_area for row in result.fit.src if row.delta_t == 0]
    assert powers == pytest.approx([0.72 * 850, 0.72 * 440, 0], rel=0.003)
    assert result.collector().power(g_beam=0, g_diffuse=400, delta_t=0) == 0


@pytest.mark.parametrize(
    ("kind", "sensor", "settings"),
    [
        ("concentrating", "g_hem", {}),
        ("flat-plate", "dni", {}),
        ("concentrating", "dni", {"model__terms": ["k_d"]}),
    ],
)
def test_a_single_sensor_must_see_the_light_that_is_used(kind, sensor, settings):
    with pytest.raises(iso9806.InputError, match="gives only the"):
        evaluate(points(lambda dt: 600 - dt, **{sensor: 900.0}), kind, **settings)


def test_a_test_without_iam_or_capacity_says_so():
    result = evaluate(plate())
    assert result.incomplete == ["iam", "capacity"]
    assert finding(result, "incomplete").status == "warning"
    whole = evaluate(plate(), measured_separately=SEPARATE | {"a5": {"value": 9000, "u": 400}})
    assert (whole.incomplete, finding(whole, "incomplete")) == ([], None)
    assert whole.collector().parameters["a5"] == 9000


@pytest.mark.parametrize("iam", ["b0", "ambrosetti", "piecewise"])
@pytest.mark.parametrize("method", ["gum", "monte-carlo"])
def test_a_separate_modifier_keeps_its_value_and_uncertainty(iam, method):
    choice = {"evaluation__uncertainty": method, "uncertainty": {"monte-carlo": {"trials": 4000}}}
    result = evaluate(plate(), measured_separately=SEPARATE, model__iam=iam, **choice)
    fit = result.fit
    assert result.verdict == "compliant"
    assert fit.iam["longitudinal"]["50"] == pytest.approx(0.93)
    assert fit.iam_u["longitudinal"]["50"] == pytest.approx(0.01, rel=0.04)
    assert fit.iam_without_data["longitudinal"] == [10, 20, 30, 40, 60, 70, 80]
    assert fit.parameters["k_d"].u > 0.005
    assert "Origin of k_b_50: Report 7" in fit.notes


def test_a_separate_value_moves_the_fitted_ones_as_a_refit_does():
    frame = plate(np.tile([1, 1, 0.93, 0.93], 4), theta=np.tile([0.0, 0, 50, 50], 4))
    excess = 1 / np.cos(np.radians(50)) - 1
    low, high = (
        evaluate(frame, model__fixed={"b0": (1 - k) / excess, "a2": 0}).fit.parameters["eta0_hem"]
        for k in (0.92, 0.94)
    )
    settings = {"model__fixed": {"a2": 0}, "evaluation__uncertainty": "regression"}
    found = evaluate(frame, measured_separately=SEPARATE, **settings).fit.parameters["eta0_hem"]
    assert found.u == pytest.approx(np.hypot(found.u_fit, (low.value - high.value) / 2), rel=0.01)


def test_a_held_node_is_used_and_marked_as_without_data():
    result = evaluate(plate(), model={"iam": "piecewise", "fixed": {"k_b_50": 0.93}})
    assert result.fit.iam["longitudinal"]["50"] == 0.93
    assert 50 in result.fit.iam_without_data["longitudinal"]
    assert result.verdict == "compliant-with-deviations"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model__fixed": {"k_b_50": 0.93}}, r"under \[measured_separately\]"),
        ({"measured_separately": SEPARATE, "model__fixed": {"b0": 0.1}}, "Keep one"),
        ({"measured_separately": SEPARATE | {"k_b_60": SEPARATE["k_b_50"]}}, "piecewise"),
        ({"measured_separately": {"k_t_50": SEPARATE["k_b_50"]}}, "Use k_b_50"),
        ({"measured_separately": {"k_b_50": {"value": 93, "u": 1}}}, "as fractions"),
        ({"measured_separately": {"a5": {"value": 9.5, "u": 1}}}, "not credible"),
        (
            {"measured_separately__k_b_50": {"value": 1.1, "u": 0.1}, "model__iam": "ambrosetti"},
            "cannot take the value",
        ),
        ({"simulator": {"name": "Lamps"}}, "needs light"),
        ({"mounting__max_rotation": 40}, "single-axis"),
    ],
)
def test_a_setting_that_cannot_act_is_refused(settings, message):
    with pytest.raises(iso9806.InputError, match=message):
        evaluate(plate(), **settings)


def test_a_setting_without_effect_is_named():
    result = evaluate(plate(), model__bounds={"b0": [0, 1]}, collector__max_delta_t=40)
    assert "collector.max_delta_t, model.bounds.b0" in finding(result, "unused-setting").message


def test_a_pvt_collectors_cells_are_recorded():
    frame = plate(electrical_power=np.resize([260.0, 280], 16))
    result = evaluate(frame, collector__electrical_mode="mpp")
    assert (result.electrical.mode, result.electrical.power) == ("mpp", 270)
    assert result.electrical.efficiency == pytest.approx(0.15)
    assert result.sequences[1].electrical_power == 280
    assert finding(result, "electrical-mode") is None
    assert finding(evaluate(frame), "electrical-mode").status == "warning"
    contradicted = evaluate(frame, collector__electrical_mode="open-circuit")
    assert "270.0 W" in finding(contradicted, "electrical-mode").message


def test_the_pressure_drop_is_that_of_statsmodels_with_the_sensors_gains():
    import statsmodels.api as sm

    flow, drop = np.array([45.0, 105, 165, 225, 285]), np.array([18.0, 63, 144, 246, 383])
    stated = {"flow_unit": "kg/h", "pressure_unit": "Pa", "temperature": 20}
    stated["points"] = np.column_stack([flow, drop]).tolist()
    theirs = sm.OLS(drop, np.column_stack([flow, flow**2])).fit()
    bare = evaluate(plate(), pressure_drop=stated).pressure_drop
    assert [bare.a.value, bare.b.value] == pytest.approx(theirs.params)
    interval = theirs.get_prediction([285, 285**2]).conf_int()[0]
    assert [bare.curve.low[-1], bare.curve.high[-1]] == pytest.approx(interval)
    assert "u_flow" in bare.notes[0]
    full = evaluate(plate(), pressure_drop=stated | {"u_flow": 1, "u_pressure": 2}).pressure_drop
    gains = np.hypot([0.01, 0.02], 0.02) * theirs.params
    assert [full.a.u, full.b.u] == pytest.approx(np.hypot(theirs.bse, gains))
    assert full.notes == []


def test_a_plot_can_show_a_fit_beside_the_reported_one():
    from matplotlib.figure import Figure

    result = evaluate(plate(noise=5), evaluation__fitters=["steady-state", "wls"])
    other = result.fits["wls"].model_copy(
        update={"power_curves": evaluate(plate(0.5)).fit.power_curves}
    )
    result = result.model_copy(update={"fits": result.fits | {"wls": other}})
    tops = [
        max(
            max(line.get_ydata())
            for line in result.plot("power", Figure().gca(), fitter=name).lines
        )
        for name in (None, "wls")
    ]
    assert tops == pytest.approx([1520, 760], rel=0.02)
    with pytest.raises(iso9806.InputError, match="no such fit"):
        result.plot("power", fitter="dpi")


THETA = {"data.columns.theta": {"name": "θ", "unit": "°"}}
PLATE = {"eta0_hem": 0.76, "a1": 3.6, "a2": 0.014, "b0": 0.126}
INVENTED = {"eta0_b": 0.75, "k_d": 0.9, "b0": 0.15, "a1": 3.5, "a5": 8000}


@pytest.mark.parametrize(
    ("case", "overrides", "truth"),
    [
        ("iam-sheet", THETA, PLATE),
        ("indoor-simulator", {"light": "simulator"}, PLATE),
        ("concentrator-uses-diffuse", {}, {"eta0_b": 0.72, "a1": 0.3}),
        ("trough-dni-only", {}, {"eta0_b": 0.72, "a1": 0.3}),
        ("tracker-with-end-stop", {"mounting.max_rotation": 40}, INVENTED),
        ("global-irradiance-only", {}, {"eta0_hem": 0.75 * 0.985, "a1": 3.5, "a5": 8000}),
    ],
)
def test_the_reference_cases(case, overrides, truth):
    found = iso9806.evaluate(shared(f"cases/{case}"), overrides=overrides).fit.parameters
    for name, value in truth.items():
        assert found[name].value == pytest.approx(value, rel=0.04 if name == "a2" else 0.01)
