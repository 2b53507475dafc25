"""The annual yield as a measurand: each lab's parameters in one and the same year of weather."""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from iso9806.annual.gross_yield import useful_output
from iso9806.annual.irradiation import Installation, PlaneYear, on_plane
from iso9806.annual.weather_files import bundled_weather, read_weather
from iso9806.interlab.comparison_records import YieldSite
from iso9806.interlab.measurands import YIELDS
from iso9806.model import NODE
from iso9806.physics.collector import Collector
from iso9806.physics.equation import STEADY_TERMS, Values
from iso9806.settings import validate

# With fewer nodes, straight lines between them are too far from a real IAM.
_ENOUGH_NODES = 3


def common_year(weather: Path | None, installation: Mapping[str, Any]) -> PlaneYear:
    mounted = validate(Installation, dict(installation), "--set yield")
    return on_plane(read_weather(weather) if weather else bundled_weather(), mounted)


def site_of(year: PlaneYear) -> YieldSite:
    return YieldSite(
        name=year.weather.name,
        sha256=year.weather.sha256,
        irradiation=float(year.annual(year.conditions.g_beam + year.conditions.g_diffuse)),
        **year.installation.model_dump(),
    )


def yields(values: Values, year: PlaneYear) -> dict[str, float]:
    """kWh/m² from parameters of ISO 9806:2017; none without the peak efficiency and an IAM."""
    # Without Kd, that of a steady-state test follows from the IAM.
    forms = (("eta0_b", "k_d"), ("eta0_hem", "k_d"), ("eta0_hem",))
    optics = next((form for form in forms if all(name in values for name in form)), None)
    if optics is None or not (modifier := _modifier(values)):
        return {}
    terms: dict[str, Any] = {
        name: values[name] for name in (*optics, *STEADY_TERMS) if name in values
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The comparison has its own notices for wrong units.
        collector = Collector(**(terms | modifier))
    output = year.annual(useful_output(collector, year, list(YIELDS.values())))
    return dict(zip(YIELDS, output.tolist(), strict=True))


def _modifier(values: Values) -> dict[str, Any]:
    """The lab's IAM as arguments of `Collector`; empty if it has none."""
    # A formula that differs between the two sides is taken from its nodes.
    if "b0" in values and "b0_neg" not in values:
        return {"b0": values["b0"]}
    if values.get("kappa", 0) > 0 and "kappa_neg" not in values:
        return {"kappa": values["kappa"]}
    nodes: dict[str, dict[float, float]] = {}
    for name, value in values.items():
        if (node := NODE.fullmatch(name)) and 0 < float(node[2]) < 90:
            nodes.setdefault(node[1], {})[-float(node[2]) if node[4] else float(node[2])] = value
    if all(len(nodes.get(axis, ())) >= _ENOUGH_NODES for axis in "lt"):
        return {"iam": {"longitudinal": nodes["l"], "transversal": nodes["t"]}}
    if not (table := nodes.get("b")):
        return {}
    if len(table) >= _ENOUGH_NODES:
        return {"iam": table}
    angle = max(table, key=abs)
    return {"b0": (1 - table[angle]) / (1 / math.cos(math.radians(angle)) - 1)}
