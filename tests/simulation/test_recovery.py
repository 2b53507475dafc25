"""The examples are compliant, and an evaluation finds what was put in."""

import pytest

import iso9806
from iso9806.simulation import example, simulate
from iso9806.simulation.simulated_files import write_simulation
from support.simulated import evaluated

TOLERANCES = {"eta0_b": 0.002, "b0": 0.006, "kappa": 0.05, "k_d": 0.01, "a1": 0.06, "a2": 0.002}
TOLERANCES |= {"a3": 0.05, "a4": 0.02, "a5": 250, "a6": 0.001, "a7": 0.01}


def reported(result):
    assert result["verdict"] == "compliant"
    # Virtual sensors have no certificates, so their calibration cannot be checked.
    others = {f["status"] for f in result["findings"] if f["rule"] != "calibration"}
    assert others <= {"pass", "not-applicable"}
    return next(iter(result["fits"].values()))


def assert_recovered(fit, truth):
    for name, tolerance in TOLERANCES.items():
        if name in truth["parameters"]:
            found = fit["parameters"][name]
            assert found["state"] == "fitted", name
            assert found["value"] == pytest.approx(truth["parameters"][name], abs=tolerance), name


def power(rows, sky="blue"):
    return [row["power"] for row in rows if row["sky"] == sky and row["delta_t"] <= 50]


@pytest.mark.parametrize("name", ["flat-plate", "ambrosetti", "wisc", "evacuated-tube"])
def test_examples(name):
    simulation = simulate(example(name, {"seed": 1}))
    fit = reported(evaluated(simulation))
    assert_recovered(fit, simulation.truth)
    for sky in ("blue", "hazy", "grey"):
        assert power(fit["src"], sky) == pytest.approx(power(simulation.truth["src"], sky), abs=4)


def test_the_tubes_modifiers():
    simulation = simulate(example("evacuated-tube"))
    iam = reported(evaluated(simulation))["iam"]
    for axis, key in (("longitudinal", "k_l"), ("transversal", "k_t")):
        found = [iam[axis][str(angle)] for angle in range(10, 100, 10)]
        assert found == pytest.approx(simulation.truth["parameters"][key][1:], abs=0.005)


def test_the_steady_state_example():
    simulation = simulate(example("steady-state"))
    result = evaluated(simulation)
    fit, true = reported(result), power(simulation.truth["src"])
    assert power(fit["src"]) == pytest.approx(true, abs=0.005 * true[0])
    assert fit["iam"]["longitudinal"]["50"] == pytest.approx(1 - 0.13 * 0.5557, abs=0.01)
    assert result["transients"]["a5_cover_removal"]["value"] == pytest.approx(9500, rel=0.02)


def test_en_12975():
    changes = {"standard": "EN 12975-2:2006", "log_step": 5, "days.2.hours": [8.5, 15.5]}
    simulation = simulate(example("flat-plate", changes))
    assert_recovered(reported(evaluated(simulation)), simulation.truth)


OIL = {"temperature": [0, 60, 130], "density": [900, 870, 820], "heat_capacity": [2800, 3000, 3300]}
ALUMINA = {"volume_fraction": 0.04, "density": 3970, "heat_capacity": 765}


@pytest.mark.parametrize(
    "changes",
    [
        {"fluid": {"name": "propylene-glycol", "fraction": 0.4, "flow_meter": "outlet"}},
        {"fluid": {"name": "oil", "measured": OIL, "nanoparticles": ALUMINA}},
        {"site": {"latitude": -35, "longitude": -58}, "mounting.azimuth": 0, "utc_offset": -3.5},
        {
            "sensors.volume_flow": None,
            "sensors.mass_flow": {"systematic": "0.5 %", "random": "0.1 %"},
        },
    ],
    ids=["glycol", "measured-nanofluid", "southern", "mass-flow"],
)
def test_through_the_files(tmp_path, changes):
    fluid = {f"sensors.{name}.systematic": "1 %" for name in ("density", "heat_capacity")}
    simulation = simulate(example("flat-plate", changes | (fluid if "fluid" in changes else {})))
    write_simulation(tmp_path, simulation.files())
    result = iso9806.evaluate(tmp_path / "test.toml").to_dict()
    assert_recovered(reported(result), simulation.truth)


def test_the_five_node_campaign_is_compliant_and_its_power_is_found():
    simulation = simulate(example("flat-plate", {"model": "five-node", "step": 10}))
    true = power(simulation.truth["src"])
    fit = reported(evaluated(simulation))
    assert power(fit["src"]) == pytest.approx(true, abs=0.015 * true[0])
