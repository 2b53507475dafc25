"""The formats for programs that are driven from Python: SAM, TESPy and SunPeek.

Each is a JSON object with `notes`, and the `parameters` to pass to the program.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from iso9806.annual.gross_yield import reference_year
from iso9806.exporters.exporter import Exporter, TestedCollector, Translation
from iso9806.exporters.reductions import WATER_HEAT, Reduction
from iso9806.physics.collector import Collector
from iso9806.physics.equation import hemispherical_ratio
from iso9806.physics.sun import projected_angles

_ANGLES = np.arange(0.0, 91, 5)


class _JsonExporter(Exporter):
    def text(self, tested: TestedCollector, parameters: Mapping[str, Any], notes: list[str]) -> str:
        table = {"notes": notes, "parameters": parameters}
        return json.dumps(table, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


class Sam(_JsonExporter):
    """The collector's inputs to SAM's solar water heating model, `Swh`."""

    name = "sam"

    delta_t: float = Field(default=40, ge=0, le=200)
    """K; the Tm − Ta at which SAM's straight line meets the tested curve."""

    def translate(self, tested: TestedCollector) -> Translation:
        reduced = Reduction(self, tested).as_flat_plate()
        values, area, flow = reduced.values, tested.item.gross_area, reduced.water_flow()
        slope = values["a1"] + values["a2"] * self.delta_t
        if values["a2"]:
            reduced.losses.append(
                f"There is no a2. The loss is {slope:.3f} W/(m2 K), which is right at Tm - Ta = "
                f"{self.delta_t:g} K and {2 * values['a2'] * self.delta_t**2:.0f} W/m2 too low at "
                f"{2 * self.delta_t:g} K."
            )
        values |= {"a1": slope, "a2": 0.0}
        (b0,), equivalent = reduced.iam_polynomial(1, cut_off=True)
        # From the mean to the inlet temperature (Duffie and Beckman, section 6.19).
        to_inlet = 1 / (1 + slope * area / (2 * flow * WATER_HEAT))
        parameters = {
            "FRta": to_inlet * values["eta0_b"],
            "FRUL": to_inlet * slope,
            "iam": b0,
            "area_coll": area,
            "test_flow": flow,
            "test_fluid": 0,
        }
        return Translation(parameters, equivalent, reduced.losses)


class Tespy(_JsonExporter):
    """The attributes of TESPy's `SolarCollector`."""

    name = "tespy"

    def translate(self, tested: TestedCollector) -> Translation:
        reduced = Reduction(self, tested).as_flat_plate()
        values = reduced.values
        peak = values["eta0_b"] * hemispherical_ratio(values["k_d"])
        reduced.losses.append(
            f"There is no IAM and no Kd. eta_opt is eta0_hem = {peak:.4f}, which holds at normal "
            "incidence with 15 % diffuse light."
        )
        parameters = {
            "A": tested.item.gross_area,
            "eta_opt": peak,
            "lkf_lin": values["a1"],
            "lkf_quad": values["a2"],
        }
        return Translation(parameters, reduced.collector(eta0_b=peak, k_d=1), reduced.losses)


class SunPeek(_JsonExporter):
    """The arguments of SunPeek's `CollectorQDT`."""

    name = "sunpeek"

    def translate(self, tested: TestedCollector) -> Translation:
        reduced, item = Reduction(self, tested), tested.item
        if tested.capacity is None:
            remedy = "Add [cover_removal] or collector.components to the test."
            raise self.refusal("SunPeek needs the thermal capacity, which is not known", remedy)
        values = reduced.values
        values["a5"] = tested.capacity
        reduced.refuse_outside(
            eta0_b=(0, 1), k_d=(0, 2), a1=(0, 20), a2=(0, 1), a5=(1, 100_000), a8=(0, 1)
        )
        method, equivalent = self._iam(reduced)
        if not item.dimensions:
            reduced.losses.append("collector.dimensions is not given. Set gross_length yourself.")
        parameters = {
            "name": item.name,
            "manufacturer_name": item.manufacturer,
            "collector_type": "concentrating" if item.kind == "concentrating" else "flat_plate",
            "test_reference_area": "gross",
            "area_gr": _quantity(item.gross_area, "m**2"),
            "gross_length": _quantity(item.dimensions[0], "mm") if item.dimensions else None,
            "eta0b": _quantity(values["eta0_b"]),
            "kd": _quantity(values["k_d"]),
            "a1": _quantity(values["a1"], "W m**-2 K**-1"),
            "a2": _quantity(values["a2"], "W m**-2 K**-2"),
            "a5": _quantity(values["a5"], "J m**-2 K**-1"),
            "a8": _quantity(values["a8"], "W m**-2 K**-4"),
            "iam_method": method,
        }
        if item.concentration_ratio and item.concentration_ratio >= 1:
            parameters["concentration_ratio"] = _quantity(item.concentration_ratio)
        return Translation(parameters, equivalent, reduced.losses)

    def _iam(self, reduced: Reduction) -> tuple[dict[str, Any], Collector]:
        collector = reduced.tested.collector
        given = collector.parameters
        if "kappa" in given:
            method = {"method_type": "IAM_Ambrosetti", "kappa": _quantity(given["kappa"])}
            return method, reduced.collector(kappa=given["kappa"])
        if "iam" not in given:
            b0 = given.get("b0", 0.0)
            return {"method_type": "IAM_ASHRAE", "b": _quantity(b0)}, reduced.collector(b0=b0)
        sides = {
            name: np.array([collector.iam(**{angle: sign * _ANGLES}) for sign in (1, -1)])
            for name, angle in (("longitudinal", "theta_l"), ("transversal", "theta_t"))
        }
        if (spread := max(np.ptp(both, axis=0).max() for both in sides.values())) > 1e-9:
            reduced.losses.append(
                f"The IAM is the mean of its two sides, which differ by up to {spread:.3f}."
            )
        rows = {name: both.mean(axis=0) for name, both in sides.items()}
        if (most := max(row.max() for row in rows.values())) > 2:
            raise self.refusal(f"the IAM reaches {most:.2f}, but SunPeek takes at most 2")
        equivalent = reduced.collector(
            iam={name: dict(zip(_ANGLES, row, strict=True)) for name, row in rows.items()}
        )
        # SunPeek calls its first row transversal, but reads it at noon: up the slope.
        reduced.losses.append(
            "The IAM is a product of two tables: first up the slope, then across it. Swap them if "
            "the tubes lie horizontally. SunPeek splits the angle of incidence by the sun's "
            f"azimuth, which changes the beam gain by a further {_by_azimuth(equivalent):+.1f} % "
            "a year at a tilt of 20 deg."
        )
        method = {
            "method_type": "IAM_Interpolated",
            "aoi_reference": _quantity([_ANGLES.tolist()] * 2, "deg"),
            "iam_reference": _quantity([row.tolist() for row in rows.values()]),
        }
        return method, equivalent


def _by_azimuth(collector: Collector) -> float:
    """Per cent: the year's Kb Gb with SunPeek's projections, over that with the true ones."""
    year = reference_year()
    light = year.conditions
    along, across = projected_angles(light.theta, year.weather.sun.azimuth)
    theirs = collector.iam(theta_l=along, theta_t=across) @ light.g_beam
    ours = collector.iam(theta_l=light.theta_l, theta_t=light.theta_t) @ light.g_beam
    return float(100 * (theirs / ours - 1))


def _quantity(magnitude: object, units: str = "") -> dict[str, object]:
    return {"magnitude": magnitude, "units": units}
