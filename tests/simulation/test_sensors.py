import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy import stats

from iso9806.simulation import example, simulate

DAY = {"date": "2026-03-21", "hours": [11, 12], "t_in": 50}
EXACT = {
    name: {"decimals": 9} for name in ("t_in", "t_out", "t_amb", "mass_flow", "g_hem", "g_diffuse")
}


def run(changes=None):
    return simulate(
        example("flat-plate", {"days": {"1": DAY}, "sensors": EXACT, **(changes or {})})
    )


def error(simulation, name):
    return simulation.log.signals[name] - simulation.true_signals["1"][name]


def test_gain_offset_and_noise():
    changes = {"sensors.mass_flow": {"gain": 1.02, "offset": 3.6, "decimals": 9}}
    simulation = run(changes | {"sensors.g_hem.random": "1 % + 10 W/m2"})
    true = simulation.true_signals["1"]
    assert error(simulation, "mass_flow") == pytest.approx(0.02 * true["mass_flow"] + 0.001)
    scaled = error(simulation, "g_hem") / np.hypot(0.01 * true["g_hem"], 10)
    assert stats.kstest(scaled, "norm").pvalue > 0.01
    assert error(simulation, "t_in") == pytest.approx(0, abs=1e-9)
    assert simulation.description["instruments"]["g_hem"] == {"random": "1 % + 10 W/m2"}
    assert "mass_flow" not in simulation.description["instruments"]


@pytest.mark.parametrize(
    ("declared", "expected"),
    [
        ({"k": 2}, stats.norm(0, 0.05)),
        ({"distribution": "rectangular", "half_width": True}, stats.uniform(-0.1, 0.2)),
        ({"distribution": "triangular", "half_width": True}, stats.triang(0.5, -0.1, 0.2)),
    ],
)
def test_systematic_errors_are_drawn_as_declared(declared, expected):
    sensor = {"systematic": "0.1 K", "decimals": 9, **declared}
    first = run({"draw_systematic": True, "sensors.t_in": sensor, "log_step": 1200})
    errors = np.array([error(first.again(seed), "t_in") for seed in range(600)])
    assert np.ptp(errors, axis=1).max() < 1e-8
    assert stats.kstest(errors[:, 0], expected.cdf).pvalue > 0.01


def test_systematic_errors_are_correlated_and_recorded():
    changes = {"sensors.g_hem.systematic": "1 %", "sensors.g_diffuse.systematic": "2 %"}
    changes |= {"sensors.g_hem.correlation": {"g_diffuse": 0.8}, "log_step": 1200}
    assert error(run(changes), "g_hem") == pytest.approx(0, abs=1e-9)
    first = run(changes | {"draw_systematic": True})
    draws = [first.again(seed).truth["calibration_errors"] for seed in range(400)]
    drawn = [[parts["relative"] for parts in draw.values()] for draw in draws]
    assert np.corrcoef(np.transpose(drawn))[0, 1] == pytest.approx(0.8, abs=0.06)
    relative = error(first, "g_hem") / first.true_signals["1"]["g_hem"]
    assert relative == pytest.approx(draws[0]["g_hem"]["relative"])


def test_a_matched_pair_errs_together():
    pair = {f"sensors.{name}.systematic": "0.1 K" for name in ("t_in", "t_out")}
    pair |= {"sensors.t_rise.systematic": "0.02 K", "draw_systematic": True, "log_step": 1200}
    draws = list(map(run(pair).again, range(400)))
    inlet, outlet = np.array([[error(d, name)[0] for d in draws] for name in ("t_in", "t_out")])
    assert [inlet.std(), (outlet - inlet).std()] == pytest.approx([0.1, 0.02], rel=0.1)


def test_errors_of_area_and_fluid():
    simulation = run({"sensors.gross_area.gain": 1.01, "sensors.heat_capacity.gain": 1.03})
    assert simulation.description["collector"]["gross_area"] == 2.02
    assert simulation.truth["gross_area"] == 2
    assert error(simulation, "mass_flow") == pytest.approx(0.03 * 0.04, rel=0.01)


@pytest.mark.parametrize(("meter", "signal"), [("inlet", "t_in"), ("outlet", "t_out")])
def test_volume_flow_is_that_at_the_meter(meter, signal):
    true = run({"fluid.flow_meter": meter}).true_signals["1"]
    density = PropsSI("D", "T", true[signal] + 273.15, "P", 1e5, "Water")
    assert true["volume_flow"] * density == pytest.approx(true["mass_flow"], rel=5e-4)


def test_seeds():
    noisy = {"sensors.t_in.random": "0.1 K", "sensors.t_out.random": "0.1 K"}
    first = run(noisy)
    assert first.files() == run(noisy).files() == first.again(0).files()
    assert first.again(1).frame["g_hem"].equals(first.frame["g_hem"])
    errors = [error(first, "t_in"), error(first, "t_out"), error(first.again(1), "t_in")]
    assert np.abs(np.corrcoef(errors) - np.eye(3)).max() < 0.2
    assert not run({"seed": 1}).frame["t_amb"].equals(first.frame["t_amb"])


WHILE = slice(60, 90)


@pytest.mark.parametrize(
    ("fault", "column", "expected"),
    [
        ({"kind": "flow-drop", "size": 0.2}, "mass_flow", lambda f: 0.8 * f["mass_flow"]),
        ({"kind": "inlet-step"}, "t_in", lambda f: f["t_in"] + 3),
        ({"kind": "wind"}, "wind", lambda f: 6),
        ({"kind": "frozen", "signals": ["g_hem"]}, "g_hem", lambda f: f["g_hem"].iloc[0]),
        ({"kind": "lost-shade"}, "g_diffuse", lambda f: f["g_hem"]),
        ({"kind": "missing", "signals": ["t_out"]}, "t_out", lambda f: np.nan),
        ({"kind": "swapped", "signals": ["t_in", "t_out"]}, "t_in", lambda f: f["t_out"]),
        ({"kind": "swapped", "signals": ["t_in", "t_out"]}, "t_out", lambda f: f["t_in"]),
    ],
)
def test_a_fault_changes_its_own_samples(fault, column, expected):
    sound = run({"sensors.wind": {}}).frame
    faulty = run({"sensors.wind": {}, "faults": [fault | {"after": 10, "minutes": 5}]})
    wanted = sound[column].to_numpy().copy()
    wanted[WHILE] = expected(sound[WHILE])
    assert faulty.frame[column].to_numpy() == pytest.approx(wanted, nan_ok=True)
    (planted,) = faulty.truth["faults"]
    assert [planted["from"], planted["to"]] == [str(sound["time"][row]) for row in (60, 89)]


def test_a_real_flow_drop_warms_the_outlet():
    rise = run({"faults": [{"kind": "flow-drop", "size": 0.5, "after": 10}]}).true_signals["1"]
    assert rise["t_rise"][-1] / run().true_signals["1"]["t_rise"][-1] == pytest.approx(2, abs=0.1)


def test_a_clock_offset_moves_one_day():
    days = {"days.2": DAY | {"date": "2026-03-22"}}
    shifted = run(days | {"faults": [{"kind": "clock-offset", "day": "2", "size": -1200}]})
    assert list(shifted.log.time - run(days).log.time) == [0] * 361 + [-1200] * 361
