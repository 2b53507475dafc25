"""Indoors, a trough, trackers with limits and a single pyranometer, against their truth."""

import pandas as pd
import pytest

import iso9806
from iso9806.pipeline import check_prepared, evaluate_prepared
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from support import FIXTURES

TOLERANCES = {"eta0_b": 0.002, "b0": 0.006, "k_d": 0.01, "a1": 0.06, "a2": 0.001}
AXIS = {"tracking": "single-axis", "tilt": 0, "azimuth": 180}
JUNE = {
    str(day): {"date": f"2026-06-{day}", "hours": [6, 18], "t_in": t_in, "sky": sky}
    for day, t_in, sky in ((20, 17, "clear"), (21, 70, "changing"))
}


def finding(result, rule):
    return next((one for one in result.findings if one.rule == rule), None)


@pytest.mark.parametrize("name", ["indoor", "trough"])
def test_the_fixture_gives_its_truth(name):
    truth, result = example(name).parameters, iso9806.evaluate(FIXTURES / name)
    assert (result.verdict, result.open_questions, result.incomplete) == ("compliant", [], [])
    found = result.fit.parameters
    for parameter, tolerance in TOLERANCES.items():
        assert found[parameter].value == pytest.approx(truth[parameter], abs=tolerance)
    capacity = found.get("a5") or result.transients["a5_cover_removal"]
    assert capacity.value == pytest.approx(truth["a5"], rel=0.03)


@pytest.mark.parametrize(
    ("limit", "size", "sensors"),
    [("max_rotation", 42, {}), ("backtracking", 0.5, {}), ("max_rotation", 42, {"dni": {}})],
)
def test_a_trackers_limit_is_used_if_stated_and_found_if_not(limit, size, sensors):
    changes = {"mounting": AXIS | {limit: size}, "days": JUNE, "log_step": 60, "step": 10}
    simulation = simulate(example("flat-plate", changes | {f"sensors.{s}": {} for s in sensors}))
    stated = evaluate_prepared(screen_simulation(simulation))
    assert stated.fit.parameters["b0"].value == pytest.approx(0.13, abs=0.006)
    assert finding(stated, "tracking") is None
    unstated = check_prepared(screen_simulation(simulation, {"mounting": AXIS}))
    assert finding(unstated, "tracking").measured == pytest.approx(size, rel=0.05)


def test_a_logged_rotation_gives_the_true_angles():
    from pvlib.solarposition import get_solarposition
    from pvlib.tracking import singleaxis

    changes = {"mounting": AXIS | {"max_rotation": 40}, "days": JUNE, "log_step": 60, "step": 10}
    simulation = simulate(example("flat-plate", changes))
    frame, table = simulation.frame, simulation.description
    sun = get_solarposition(pd.DatetimeIndex(frame["time"]).tz_localize("+01:00"), 40, 15)
    turned = singleaxis(sun["apparent_zenith"], sun["azimuth"], 0, 180, 40, backtrack=False)
    frame["rotation"] = turned["tracker_theta"].to_numpy()
    table["data"]["columns"]["rotation"] = {"name": "rotation", "unit": "deg"}
    result = iso9806.evaluate(table | {"mounting": AXIS}, data=frame)
    assert result.table("samples")["theta"].to_numpy() == pytest.approx(turned["aoi"], abs=0.05)
    assert result.fit.parameters["b0"].value == pytest.approx(0.13, abs=0.006)


@pytest.mark.parametrize(
    ("kind", "mounting", "hours", "status"),
    [
        ("concentrating", AXIS, [7, 17], "pass"),
        ("concentrating", AXIS | {"azimuth": 90}, [10, 14], "fail"),
        ("concentrating", {"tracking": "two-axis"}, [10, 14], "not-applicable"),
        ("flat-plate", {"tracking": "two-axis"}, [10, 14], "fail"),
    ],
)
def test_a_tracking_collector_owes_only_the_angles_in_its_reach(kind, mounting, hours, status):
    days = {"1": JUNE["20"] | {"hours": hours}}
    changes = {"collector.kind": kind, "mounting": mounting, "days": days, "log_step": 60}
    screening = screen_simulation(simulate(example("flat-plate", changes))).screening
    assert finding(screening.outcome, "incidence-angles").status == status


ONE_SENSOR = {"data.columns.g_diffuse": None, "instruments.g_diffuse": None}


def test_a_single_pyranometer_gives_eta0_hem_and_is_never_compliant():
    result = iso9806.evaluate(FIXTURES / "flat-plate", overrides=ONE_SENSOR)
    assert [one.rule for one in result.findings if one.status == "fail"] == ["method"]
    found = result.fit.parameters
    assert found["eta0_hem"].value == pytest.approx(0.74 * (0.85 + 0.15 * 0.93), abs=0.005)
    assert found["a5"].value == pytest.approx(9500, rel=0.05)
    assert result.table("samples")["g_diffuse"].isna().all()
    accepted = {"deviations": [{"rule": "method", "reason": "No sensor."}]}
    with pytest.raises(iso9806.InputError, match="not a rule whose failure can be accepted"):
        iso9806.check(FIXTURES / "flat-plate", ONE_SENSOR | accepted)


@pytest.mark.parametrize("setting", ["limits.no-flow=1", 'data.files=["day-iam-40.csv"]'])
def test_the_samples_are_written_even_without_a_fit(cli, tmp_path, setting):
    words = ("evaluate", FIXTURES / "steady-state", "--out", tmp_path, "--set", setting)
    run = cli(*words)
    assert (run.status, [path.name for path in tmp_path.iterdir()]) == (2, ["samples.csv"])
    assert pd.read_csv(tmp_path / "samples.csv")["power_per_area"].max() > 500
    (tmp_path / "result.json").write_text("{}")
    (tmp_path / "samples.csv").write_text("earlier")
    assert "earlier result" in " ".join(cli(*words).err.split())
    assert (tmp_path / "samples.csv").read_text() == "earlier"


def test_the_bench_takes_an_adopted_edition():
    bench = example("flat-plate", {"standard": "DIN EN ISO 9806:2025", "days": JUNE, "step": 10})
    assert simulate(bench).description["standard"] == "DIN EN ISO 9806:2025"
