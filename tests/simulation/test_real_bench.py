"""Measured weather, parts in series, and faults of a given size."""

import numpy as np
import pytest

from iso9806.errors import InputError
from iso9806.physics.lag import lagged
from iso9806.simulation import example, simulate

DAY = {"days": {"1": {"date": "2026-03-20", "hours": [11, 13], "t_in": 60}}, "step": 10}


def run(**settings):
    return simulate(example(overrides=DAY | settings))


@pytest.fixture
def weather(tmp_path):
    rows = [f"2026-03-20 {hour:02}:00;800;700;{280 + hour}" for hour in range(8, 15)]
    (tmp_path / "sky.csv").write_text("\n".join(["time;dni;ghi;air", *rows]))
    return {"file": str(tmp_path / "sky.csv"), "t_amb": "air", "t_amb_unit": "K"}


def test_the_weather_is_the_files(weather):
    simulation = run(weather=weather)
    true, hours = simulation.true_signals["1"], simulation.log.time % 86400 / 3600
    assert true["dni"] == pytest.approx(800)
    assert true["ghi"] == pytest.approx(700)
    assert true["t_amb"] == pytest.approx(6.85 + hours)


@pytest.mark.parametrize(
    ("change", "words"),
    [({"t_amb_unit": "degC"}, "would be at 291"), ({"dni": "DNI"}, "no column 'DNI'")],
)
def test_a_wrong_weather_setting_is_named(weather, change, words):
    with pytest.raises(InputError, match=words):
        run(weather=weather | change)


def test_hours_without_weather_are_refused(weather):
    with pytest.raises(InputError, match="no weather"):
        run(weather=weather, **{"days.1.hours": [11, 17]})


def test_many_parts_in_series_lose_heat_as_a_pipe_does():
    dark = [{"kind": "gain", "size": -1}]
    true = run(parts=50, faults=dark, **{"parameters.a2": 0, "loop.flow": 0.002}).true_signals["1"]
    kept = (true["t_out"] - true["t_amb"]) / (true["t_in"] - true["t_amb"])
    assert kept[0] == pytest.approx(np.exp(-3.6 / (0.002 * 4182)), rel=0.003)


def test_a_lag_trails_a_ramp_by_its_time_constant():
    time = np.arange(0.0, 300, 10)
    assert lagged(time, 10, 25) == pytest.approx(time + 25 * np.expm1(-time / 25))


def test_a_recurring_offset_and_a_delay():
    bubbles = {"kind": "offset", "signals": ["t_out"], "size": 3, "every": 15, "minutes": 1.5}
    late = {"kind": "delay", "signals": ["g_hem"], "size": 60}
    quiet = {"sensors.g_hem.random": None}
    sound, faulty = run(**quiet).frame, run(faults=[bubbles, late], **quiet).frame
    lifted = 3.0 * (np.arange(len(sound)) % 90 < 9)
    assert (faulty.t_out - sound.t_out).to_numpy() == pytest.approx(lifted, abs=0.002)
    assert faulty.g_hem[6:].to_numpy() == pytest.approx(sound.g_hem[:-6].to_numpy(), abs=0.11)
