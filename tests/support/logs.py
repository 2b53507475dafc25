"""Logs built by hand, exact to the digit, for testing a rule on each side of its limit."""

import copy
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from iso9806.description.campaign import Campaign, set_dotted
from iso9806.description.description import Description
from iso9806.physics.units import SIGNAL_UNITS
from iso9806.pipeline import screen_campaign
from iso9806.reading.log import Log
from iso9806.results.recording import check_result
from iso9806.settings import validate

# On the Greenwich meridian in mid-April, solar noon is within a minute of 12:00 UTC.
MIDNIGHT = datetime(2026, 4, 14, tzinfo=UTC).timestamp()
TABLE = {
    "format": 1,
    "standard": "ISO 9806:2017",
    "method": "quasi-dynamic",
    "collector": {"name": "Test", "kind": "flat-plate", "gross_area": 2.0},
    "site": {"latitude": 40, "longitude": 0},
    "fluid": {"name": "water"},
    "data": {"columns": {"time": "time"}},
}
EN = {"standard": "EN 12975-2:2006"}


def run(day=0, start=10.0, minutes=120.0, step=10.0, **signals):
    """Constant signals under a clear sky, unless given; `start` in hours UTC."""
    time = MIDNIGHT + 86400 * day + 3600 * start + step * np.arange(round(60 * minutes / step))
    usual = {"t_in": 18, "t_amb": 20, "mass_flow": 0.04, "g_hem": 900, "g_diffuse": 100}
    signals = usual | {"wind": 3, "theta": 10} | signals
    signals.setdefault("t_out", np.add(signals["t_in"], 6))
    kept = {name: values for name, values in signals.items() if values is not None}
    return {"time": time} | {name: values * np.ones(len(time)) for name, values in kept.items()}


def cloudy(swing=300.0, warming=6.0, **settings):
    """Sun and cloud every four minutes; the outlet follows by `warming` K."""
    signals = run(**settings)
    shaded = (signals["time"] - signals["time"][0]) // 240 % 2
    signals["g_hem"] -= swing * shaded
    signals["t_out"] += warming * (1 - shaded)
    return signals


@dataclass
class Screened:
    check: object
    labels: np.ndarray
    prepared: object

    def __getitem__(self, rule):
        (finding,) = [finding for finding in self.check.findings if finding.rule == rule]
        return finding

    def excluded(self, rule):
        return np.flatnonzero(self.labels == rule).tolist()


def screened(*runs, overrides=None, steps=None):
    columns = {name: np.concatenate([part[name] for part in runs]) for name in runs[0]}
    time = columns.pop("time")
    steps = {name: np.full(len(time), float(step)) for name, step in (steps or {}).items()}
    log = Log(time, UTC, columns, steps=steps)
    table = copy.deepcopy(TABLE)
    for name in columns:
        source = {"name": name, "unit": SIGNAL_UNITS[name]} if name in SIGNAL_UNITS else name
        table["data"]["columns"][name] = source
    for key, value in (overrides or {}).items():
        set_dotted(table, key, value)
    campaign = Campaign(validate(Description, table, "test.toml"), Path("test.toml"), {}, ())
    prepared = screen_campaign(campaign, log=log)
    ledger = prepared.screening.context.ledger
    return Screened(
        check_result(prepared.screening), np.array(ledger.rules)[ledger.codes], prepared
    )
