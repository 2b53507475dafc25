"""A weather sensor's fault costs its own samples; one in the fluid loop costs settling too."""

import numpy as np
import pytest

from support.logs import run, screened

FAULT = slice(300, 340)
PERIOD = {"from": "2026-04-14 10:50:00", "to": "2026-04-14 10:56:30", "reason": "Cleaned."}
SETTLING = 90
METHODS = ["quasi-dynamic", "steady-state"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("signal", ["wind", "t_amb", "g_hem", "g_diffuse"])
@pytest.mark.parametrize(("rule", "value"), [("missing", np.nan), ("implausible", 9999)])
def test_a_weather_fault_costs_no_settling(method, signal, rule, value):
    signals = run()
    signals[signal][FAULT] = value
    found = screened(signals, overrides={"method": method})
    assert found.excluded(rule) == list(range(300, 340))
    assert found.excluded("settling") == list(range(SETTLING))


def test_a_frozen_weather_signal_costs_no_settling():
    signals = run(wind=np.random.default_rng(1).uniform(2, 3, 720))
    signals["wind"][FAULT] = 2.5
    assert screened(signals).check.samples.excluded == {"frozen": 40, "settling": SETTLING}


@pytest.mark.parametrize(
    ("signal", "value"), [("mass_flow", 0), ("t_in", 25), ("t_out", np.nan), ("t_out", 900)]
)
@pytest.mark.parametrize("by_operator", [False, True])
def test_a_weather_fault_hides_no_fault_of_the_loop(signal, value, by_operator):
    signals = run()
    signals[signal][FAULT] = value
    signals["wind"][FAULT] = 3 if by_operator else np.nan
    periods = [PERIOD | {"weather_sensor": True}] * by_operator
    assert len(screened(signals, overrides={"exclude": periods}).excluded("settling")) == 180


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("weather_sensor", "settlings"), [(True, 1), (False, 2)])
def test_an_exclusion_can_blame_a_weather_sensor(method, weather_sensor, settlings):
    periods = [PERIOD | {"weather_sensor": weather_sensor}]
    found = screened(run(), overrides={"exclude": periods, "method": method})
    assert found.excluded("operator") == list(range(300, 340))
    assert len(found.excluded("settling")) == settlings * SETTLING
    assert found.check.operator_exclusions[0].weather_sensor is weather_sensor
