"""The formats that are a program's own input language: EnergyPlus, TRNSYS and Modelica."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np

from iso9806.exporters.exporter import Exporter, TestedCollector, Translation, one_line
from iso9806.exporters.reductions import Reduction

_WATER_DENSITY = 1000.0
# Our own choice: a flat plate's fitted Kd may pass 1 by its uncertainty, but no further.
_MOST_CLIPPED_K_D = 1.05


class EnergyPlus(Exporter):
    """An IDF object SolarCollectorPerformance:FlatPlate."""

    name = "energyplus"

    def translate(self, tested: TestedCollector) -> Translation:
        reduced = Reduction(self, tested).as_flat_plate()
        (b0, b1), equivalent = reduced.iam_polynomial(2, cut_off=True)
        fields = {
            "Gross Area {m2}": tested.item.gross_area,
            "Test Fluid": "Water",
            "Test Flow Rate {m3/s}": reduced.water_flow() / _WATER_DENSITY,
            "Test Correlation Type": "Average",
            "Coefficient 1 of Efficiency Equation": reduced.values["eta0_b"],
            "Coefficient 2 of Efficiency Equation {W/m2-K}": -reduced.values["a1"],
            "Coefficient 3 of Efficiency Equation {W/m2-K2}": -reduced.values["a2"],
            "Coefficient 2 of Incident Angle Modifier": -b0,
            "Coefficient 3 of Incident Angle Modifier": -b1,
        }
        return Translation(fields, equivalent, reduced.losses)

    def text(self, tested: TestedCollector, parameters: Mapping[str, Any], notes: list[str]) -> str:
        # IDF has no quotes: these three end a field, an object and a line.
        name = one_line(re.sub("[,;!]", " ", tested.item.name)).encode()[:100]
        fields = {"Name": name.decode(errors="ignore") or "Collector", **parameters}
        ends = [","] * (len(fields) - 1) + [";"]
        body = [
            f"  {_literal(value) + end:<24} !- {label}"
            for (label, value), end in zip(fields.items(), ends, strict=True)
        ]
        return _lines(*(f"! {n}" for n in notes), "", "SolarCollectorPerformance:FlatPlate,", *body)


class Trnsys(Exporter):
    """The parameters of Type 1, with the second-order IAM, for a deck.

    The order and units are those of the deck in the documentation of pytrnsys.
    """

    name = "trnsys"

    def translate(self, tested: TestedCollector) -> Translation:
        reduced = Reduction(self, tested).as_flat_plate()
        (b0, b1), equivalent = reduced.iam_polynomial(2, cut_off=False)
        area = tested.item.gross_area
        parameters = {
            "Number in series": 1,
            "Collector area, m2": area,
            "Fluid specific heat, kJ/(kg K)": tested.specific_heat / 1000,
            "Efficiency mode: mean temperature": 2,
            "Tested flow rate, kg/(h m2)": 3600 * tested.mass_flow / area,
            "Intercept efficiency": reduced.values["eta0_b"],
            "Efficiency slope, kJ/(h m2 K)": 3.6 * reduced.values["a1"],
            "Efficiency curvature, kJ/(h m2 K2)": 3.6 * reduced.values["a2"],
            "Optical mode": 2,
            "1st-order IAM": b0,
            "2nd-order IAM": b1,
        }
        untried = "This format was never run in TRNSYS. Add the INPUTS of Type 1b yourself."
        return Translation(parameters, equivalent, [*reduced.losses, untried])

    def text(self, tested: TestedCollector, parameters: Mapping[str, Any], notes: list[str]) -> str:
        body = [
            f"{_literal(value):<14} ! {number} {label}"
            for number, (label, value) in enumerate(parameters.items(), 1)
        ]
        head = ["UNIT 1 TYPE 1 Collector", f"PARAMETERS {len(body)}"]
        return _lines(*(f"* {note}" for note in notes), *head, *body)


class Modelica(Exporter):
    """A record GenericEN12975 of the IBPSA library, or of one that builds on it."""

    name = "modelica"

    library: str = "IBPSA"
    """`IBPSA`, `Buildings`, `IDEAS` or `AixLib`."""

    def translate(self, tested: TestedCollector) -> Translation:
        reduced, area = Reduction(self, tested), tested.item.gross_area
        reduced.without_a8()
        values, angles = reduced.values, np.arange(0.0, 91, 5)
        modifiers = [1.0, *reduced.one_axis(angles[1:-1]).tolist(), 0.0]
        if values["k_d"] > _MOST_CLIPPED_K_D:
            raise self.refusal(f"Kd is {values['k_d']:.3f}, but IAMDiff cannot be above 1")
        if values["k_d"] > 1:
            reduced.losses.append(f"Kd is {values['k_d']:.3f}, but IAMDiff stops at 1.")
            values["k_d"] = 1.0
        reduced.refuse_outside(eta0_b=(0, 1), k_d=(0, 1), a1=(0, np.inf), a2=(0, np.inf))
        parameters: dict[str, Any] = {"A": area}
        if tested.capacity:
            kind = f"{self._package}.Types.HeatCapacity.TotalCapacity"
            parameters |= {"CTyp": kind, "C": tested.capacity * area}
        parameters |= {
            "mperA_flow_nominal": tested.mass_flow / area,
            "eta0": values["eta0_b"],
            "a1": values["a1"],
            "a2": values["a2"],
            "IAMDiff": values["k_d"],
            "incAngDat": f"Modelica.Units.Conversions.from_deg({_literal(angles.tolist())})",
            "incAngModDat": modifiers,
        }
        unset = "V, mDry" if tested.capacity else "CTyp, C, V, mDry"
        losses = [
            *reduced.losses,
            f"{unset} and dp_nominal are no results of this test. Set them yourself.",
            "This format was never run in a Modelica tool.",
        ]
        table = dict(zip(angles.tolist(), modifiers, strict=True))
        return Translation(parameters, reduced.collector(iam=table), losses)

    @property
    def _package(self) -> str:
        return f"{_identifier(self.library)}.Fluid.SolarCollectors"

    def text(self, tested: TestedCollector, parameters: Mapping[str, Any], notes: list[str]) -> str:
        name = one_line(tested.item.name)
        quoted = name.replace("\\", "\\\\").replace('"', '\\"')
        body = ",\n".join(f"  {key}={_literal(value)}" for key, value in parameters.items())
        return _lines(
            *(f"// {note}" for note in notes),
            f"record {_identifier(f'Collector {name}')} = {self._package}.Data.GenericEN12975(",
            f'{body})\n  "{quoted}";',
        )


def _identifier(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return "_".join(re.findall("[A-Za-z0-9]+", letters))[:80]


def _literal(value: object) -> str:
    if isinstance(value, list):
        return "{" + ", ".join(map(_literal, value)) + "}"
    return f"{value + 0:.6g}" if isinstance(value, float) else str(value)


def _lines(*lines: str) -> str:
    return "\n".join(lines) + "\n"
