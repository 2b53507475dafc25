"""Tables of steady points made from a known equation."""

import re

import numpy as np
import pandas as pd

import iso9806
from iso9806.physics.units import SIGNAL_UNITS

AREA, FLOW = 2.0, 0.04
UNITS = SIGNAL_UNITS | {"electrical_power": "W"}
INLETS = np.repeat([20.0, 40, 60, 80], 4)


def points(power, t_in=INLETS, noise=0.5, seed=0, **signals):
    """`power(ΔT)` is in W/m². Water's cp is taken as 4185 J/(kg K), within 0.3 %."""
    scatter, rise = np.random.default_rng(seed).normal(0, noise, len(t_in)), 0
    for _ in range(20):
        rise = (power(t_in + rise / 2 - 20) + scatter) * AREA / FLOW / 4185
    usual = {"t_in": t_in, "t_out": t_in + rise, "t_amb": 20.0, "mass_flow": FLOW, "wind": 3.0}
    return pd.DataFrame(usual | signals)


def plate(modifier=1.0, **settings):
    usual = {"g_hem": 900.0, "g_diffuse": 100.0}
    return points(lambda dt: 0.76 * modifier * 900 - 3.6 * dt, **usual | settings)


def evaluate(frame, kind="flat-plate", **overrides):
    table = {
        "format": 1,
        "standard": "ISO 9806:2017",
        "method": "steady-state",
        "collector": {"name": "Test", "kind": kind, "gross_area": AREA},
        "fluid": {"name": "water"},
        "data": {"averaged": True, "columns": {n: {"name": n, "unit": UNITS[n]} for n in frame}},
    }
    dotted = {key.replace("__", "."): value for key, value in overrides.items()}
    return iso9806.evaluate(table, data=frame, overrides=dotted)


def finding(result, rule):
    return next((one for one in result.findings if one.rule == rule), None)


def named_outliers(result):
    return {int(n) for n in re.findall(r"Point (\d+)", finding(result, "outliers").message)}
