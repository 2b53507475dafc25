"""Mistakes in a table of steady-state points, made from the collector equation."""

import numpy as np
import pandas as pd
import pytest

import iso9806
from support import typed_points

UNITS = {"t_in": "degC", "t_out": "degC", "t_amb": "degC", "mass_flow": "kg/s", "g_hem": "W/m2"}
DESCRIPTION = {
    "format": 1,
    "standard": "ISO 9806:2017",
    "method": "steady-state",
    "collector": {"name": "Simulated", "kind": "flat-plate", "gross_area": 2.3},
    "fluid": {"name": "water"},
    "data": {
        "averaged": True,
        "columns": {name: {"name": name, "unit": unit} for name, unit in UNITS.items()},
    },
}


def table(seed=1, a2=0.016, noise=0.02):
    random = np.random.default_rng(seed)
    t_in = t_out = np.repeat([23.0, 45, 65, 85], 4)
    g_hem, t_amb = random.uniform(850, 1000, 16), random.uniform(20, 24, 16)
    for _ in range(9):
        delta_t = (t_in + t_out) / 2 - t_amb
        t_out = t_in + 2.3 * (0.76 * g_hem - 3.4 * delta_t - a2 * delta_t**2) / (0.046 * 4185)
    t_out += random.normal(0, noise, 16)
    return pd.DataFrame(dict(zip(UNITS, (t_in, t_out, t_amb, 0.046, g_hem), strict=True)))


def questions(points):
    return iso9806.check(DESCRIPTION, data=points).open_questions


@pytest.mark.parametrize("seed", range(10))
def test_a_sound_table_with_a_straight_curve_raises_no_question(seed):
    assert not questions(table(seed, a2=0, noise=0.01 * (1 + seed)))


@pytest.mark.parametrize(
    ("rule", "mistake"),
    [
        ("swapped-sensors", lambda t: t.assign(t_in=t.t_out, t_out=t.t_in)),
        ("flow-unit", lambda t: t.assign(mass_flow=t.mass_flow / 3.6)),
        ("flow-unit", lambda t: t.assign(mass_flow=t.mass_flow * 3.6)),
        ("temperature-offset", lambda t: t.assign(t_out=t.t_out + 0.8)),
        ("implausible-result", lambda t: t.assign(g_hem=t.g_hem * np.where(t.t_in > 80, 0.88, 1))),
    ],
)
def test_a_mistake_in_a_table_is_an_open_question(rule, mistake):
    assert questions(mistake(table())) == [rule]


@pytest.mark.parametrize("order", ["by time", "by temperature", "newest first"])
def test_a_dirty_day_is_found_in_any_order_of_the_rows(order):
    day, place = np.divmod(np.arange(32), 8)
    gain, t_in = 684 * np.where(day == 2, 0.92, 1), 20.0 + 20 * (place % 4)
    rows = typed_points.points(lambda dt: gain - 3.6 * dt, t_in, g_hem=900.0)
    rows["time"] = pd.Timestamp("2026-05-01 10:00") + pd.to_timedelta(48 * day + place, "h") / 2
    orders = {
        "by time": rows,
        "by temperature": rows.sort_values("t_in"),
        "newest first": rows[::-1],
    }
    site = {"latitude": 45, "longitude": 10}
    timed = {"data.columns.time": "time", "data.timezone": "UTC", "site": site}
    timed |= {"collector.gross_area": 2, "data.columns.theta": {"name": "theta", "unit": "deg"}}
    checked = iso9806.check(DESCRIPTION, timed, data=orders[order].assign(theta=5.0))
    (finding,) = [finding for finding in checked.findings if finding.kind == "diagnostic"]
    assert (finding.rule, finding.measured) == ("odd-day", pytest.approx(-8, abs=0.5))
    assert [(period.start, period.end) for period in finding.periods] == [
        ("2026-05-03T10:00:00+00:00", "2026-05-03T13:30:00+00:00")
    ]
