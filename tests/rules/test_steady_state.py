import numpy as np
import pandas as pd
import pytest

import iso9806
from iso9806.pipeline import evaluate_prepared
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from support import shared
from support.logs import run, screened

STEADY = {"method": "steady-state"}


def points_on_the_second_day(**signals):
    outcome = screened(run(0, minutes=25), run(1, minutes=25, **signals), overrides=STEADY)
    return len(outcome.check.sequences) - 1


@pytest.mark.parametrize(
    ("name", "mean", "band"),
    [
        ("g_hem", 900, 50),
        ("t_amb", 20, 1.5),
        ("mass_flow", 0.04, 0.0004),
        ("t_in", 18, 0.1),
        ("t_out", 24, 0.4),
        ("wind", 3, 1),
    ],
)
def test_a_point_stays_within_each_band(name, mean, band):
    zigzag = np.resize([1, -1], 150)
    assert points_on_the_second_day(**{name: mean + band * zigzag}) == 1
    assert points_on_the_second_day(**{name: mean + 1.01 * band * zigzag}) == 0


@pytest.mark.parametrize(
    ("name", "inside", "outside", "others"),
    [
        ("g_hem", 701, 700, {}),
        ("g_hem", 301, 300, {"theta": 50, "g_diffuse": 50}),
        ("theta", 30, 29.9, {"g_hem": 600}),
        ("g_diffuse", 269, 271, {}),
        ("wind", 2, 1.99, {}),
        ("wind", 4, 4.01, {}),
    ],
)
def test_a_point_meets_each_condition(name, inside, outside, others):
    assert points_on_the_second_day(**others, **{name: inside}) == 1
    assert points_on_the_second_day(**others, **{name: outside}) == 0


def test_four_points_at_each_of_four_temperatures_one_near_ambient():
    def campaign(lowest, last_minutes):
        days = [run(d, minutes=55, t_in=t) for d, t in enumerate((lowest, 40, 60))]
        return screened(*days, run(3, minutes=last_minutes, t_in=80), overrides=STEADY)

    assert campaign(23, 55).check.verdict == "compliant"
    assert campaign(23.1, 55)["near-ambient"].status == "fail"
    short = campaign(23, 54.9)
    assert short["steady-points"].status == "fail"
    assert short.check.still_to_measure == ["inlet near 80 °C: 1 more steady points"]


def test_a_simulated_test_gives_its_truth():
    parts = [
        {"part": "absorber", "mass": 5, "specific_heat": 400},
        {"part": "insulation", "mass": 4, "specific_heat": 800},
        {"part": "outer-glazing", "mass": 15, "specific_heat": 750},
    ]
    simulation = simulate(example("steady-state"))
    result = evaluate_prepared(screen_simulation(simulation, {"collector.components": parts}))
    truth, found = simulation.truth["parameters"], result.fit.parameters
    assert result.verdict == "compliant"
    for name, tolerance in {"eta0_b": 0.002, "eta0_hem": 0.004, "a1": 0.1, "a2": 0.002}.items():
        assert found[name].value == pytest.approx(truth[name], abs=tolerance)
    assert result.transients["a5_cover_removal"].value == pytest.approx(truth["a5"], rel=0.03)
    # One node: τ = a5 / (2 ṁ cp / A + a1).
    tau = truth["a5"] / (2 * 0.02 * 4183 + truth["a1"])
    assert result.transients["time_constant"].value == pytest.approx(tau, abs=5)
    by_hand = (2000 + 1600 + 0.01 * found["a1"].value * 11250) / 2
    assert result.transients["a5_weighted_masses"].value == pytest.approx(by_hand)


def test_a_cover_removal_run_that_ends_too_soon_is_refused():
    simulation = simulate(example("steady-state", {"days.cover.hours": [11.7, 11.91]}))
    with pytest.raises(iso9806.InputError, match="before the collector is steady"):
        evaluate_prepared(screen_simulation(simulation))


@pytest.mark.parametrize(
    ("uncovered", "cause"),
    [
        ("12:00:05", "of its rise before"),
        ("11:58:25", "of its rise before"),
        ("11:56:05", "starts to rise only 12. s after"),
        ("11:57:25", "irradiance rises only 40 s after"),
    ],
)
def test_a_wrong_instant_of_uncovering_is_refused(uncovered, cause):
    """It was 11:58:05. Two minutes late gave a time constant of 0 s."""
    wrong = {"cover_removal.uncovered": f"2026-03-25T{uncovered}"}
    with pytest.raises(iso9806.InputError, match=cause):
        evaluate_prepared(screen_simulation(simulate(example("steady-state")), wrong))


def table_test(folder, file, area, columns):
    lines = [
        f'{key} = {{ name = "{name}", unit = "{unit}" }}' for key, (name, unit) in columns.items()
    ]
    (folder / "test.toml").write_text(
        'format = 1\nstandard = "ISO 9806:2017"\nmethod = "steady-state"\n'
        f'[collector]\nname = "Points"\nkind = "flat-plate"\ngross_area = {area}\n'
        '[fluid]\nname = "water"\nflow_meter = "inlet"\n'
        f"[data]\nfiles = ['{file}']\naveraged = true\n[data.columns]\n" + "\n".join(lines)
    )
    return folder / "test.toml"


COMMON = {
    "t_in": ("t_in_degC", "degC"),
    "t_amb": ("t_amb_degC", "degC"),
    "g_hem": ("g_hem_W_m2", "W/m2"),
}


def tunis(kind):
    return COMMON | {
        "t_rise": (f"rise_{kind}_K", "K"),
        "efficiency": (f"efficiency_{kind}_pct", "%"),
    }


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("measured", (0.7819, 3.333, 0.0249)), ("simulated", (0.794, 3.14, 0.0344))],
)
def test_the_tunis_points(tmp_path, kind, expected):
    file = shared("measured/steady-state-points/tunis-flat-plate.csv")
    # The a2 of the simulated points is too uncertain to survive elimination.
    overrides = {"limits.significance": 0} if kind == "simulated" else {}
    fit = iso9806.evaluate(table_test(tmp_path, file, 2.12, tunis(kind)), overrides=overrides).fit
    for name, value in zip(("eta0_hem", "a1", "a2"), expected, strict=True):
        assert round(fit.parameters[name].value, len(str(value)) - 2) == value
    assert not fit.iam
    assert "k_d" not in fit.parameters


def test_point_15_of_the_glazed_pvt_contradicts_itself(tmp_path):
    columns = COMMON | {
        "t_rise": ("rise_K", "K"),
        "volume_flow": ("flow_l_min", "l/min"),
        "t_mean": ("t_mean_degC", "degC"),
        "power": ("power_W", "W"),
        "efficiency": ("efficiency", ""),
    }
    file = shared("measured/steady-state-points/glazed-pvt.csv")
    result = iso9806.evaluate(table_test(tmp_path, file, 1.4, columns))
    (finding,) = [f for f in result.findings if f.rule == "inconsistent-point"]
    assert result.samples.excluded == {"inconsistent-point": 1}
    assert finding.status == "warning"
    assert "Point 15 states t_mean = 54.76" in finding.message


@pytest.mark.parametrize(("slip", "status"), [(0, "pass"), (5, "fail"), (-5, "fail")])
def test_a_gross_outlier_is_named(tmp_path, slip, status):
    t_in = np.repeat([20.0, 40, 60, 80], 4)
    efficiency = 80 - 0.4 * (t_in - 17) + np.random.default_rng(0).normal(0, 0.3, 16)
    efficiency[6] += slip
    table = {"t_in_degC": t_in, "t_amb_degC": 20, "g_hem_W_m2": 1000, "rise_measured_K": 6}
    frame = pd.DataFrame(table | {"efficiency_measured_pct": efficiency})
    frame.to_csv(tmp_path / "table.csv", index=False)
    result = iso9806.evaluate(table_test(tmp_path, "table.csv", 2, tunis("measured")))
    (finding,) = [f for f in result.findings if f.rule == "outliers"]
    assert finding.status == status
    assert ("Point 7 " in finding.message) == bool(slip)


def test_the_band_that_costs_the_points_is_named():
    gusty = run(wind=3 + np.linspace(0.5, 1.5, 720) * np.sin(np.arange(720)))
    assert "steady-band-wind" in screened(gusty, overrides=STEADY)["steadiness"].message


def test_copied_rows_of_a_table_are_named(tmp_path):
    rows = ["20,21,960,8.3", "40,21,955,7.4", "20,21,960,8.3", "60,22,965,6.4", "80,22,950,5.1"]
    lines = ["t_in_degC,t_amb_degC,g_hem_W_m2,rise,flow", *(f"{row},144" for row in rows)]
    (tmp_path / "points.csv").write_text("\n".join(lines))
    columns = COMMON | {"t_rise": ("rise", "K"), "mass_flow": ("flow", "kg/h")}
    result = iso9806.evaluate(table_test(tmp_path, "points.csv", 2, columns))
    (finding,) = [f for f in result.findings if f.rule == "steadiness"]
    assert "Points 3 repeat earlier rows" in finding.message
