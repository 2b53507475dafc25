"""Reduce a tested collector to the terms that another program has, and say what that loses."""

import warnings
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from scipy.optimize import nnls

from iso9806.annual.yield_notes import held_wind_notes
from iso9806.arrays import Array
from iso9806.exporters.exporter import Exporter, TestedCollector
from iso9806.physics.collector import Collector
from iso9806.physics.equation import SKY_TERMS, WIND_TERMS
from iso9806.physics.reporting import SKIES, WIND
from iso9806.physics.sun import projected_angles

LAST_FITTED_ANGLE = 60.0
"""Degrees; the programs' IAM polynomials are meant for angles up to this."""

WATER_HEAT = 4182.0
"""J/(kg K)."""

_LIKE_WATER = 0.01
# Our own choice: beyond this difference, one curve gives the wrong power over the day.
_MOST_BETWEEN_AXES = 0.1
_ANGLES = np.arange(0, LAST_FITTED_ANGLE + 1, 2.5)
# The angle that stands for the sky at a tilt of 20° (Brandemuehl and Beckman, 1980).
_SKY_ANGLE = 57.5


@dataclass
class Reduction:
    """The parameters η0,b, Kd, a1, a2 and a8, as the steps taken so far leave them."""

    exporter: Exporter
    tested: TestedCollector
    values: dict[str, float] = field(init=False)
    losses: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        """No program here has wind or sky terms: they are fixed at the reporting conditions."""
        given, collector = self.tested.collector.parameters, self.tested.collector
        self.values = {name: given.get(name, 0.0) for name in ("eta0_b", "k_d", "a1", "a2", "a8")}
        if not self.tested.result.fit.iam:
            self.losses.append("The test did not determine the IAM, so it is 1 at every angle.")
        self.losses += held_wind_notes(self.tested.result.fit)
        terms = [term for term in sorted({*WIND_TERMS, *SKY_TERMS}) if given.get(term)]
        if not terms:
            return
        if self.tested.item.kind == "wisc":
            raise self.exporter.refusal(
                f"this collector depends on wind or sky ({', '.join(terms)}), and the program's "
                "model has no such terms",
                "Use iso9806 yield, or a model of the whole ISO 9806 equation.",
            )
        wind, (g_beam, g_diffuse, long_wave) = WIND - collector.wind_reference, SKIES["blue"]
        peak = collector.power(g_beam, g_diffuse, 0, wind=WIND, net_long_wave=long_wave)
        self.values["eta0_b"] = peak / (g_beam + given["k_d"] * g_diffuse)
        self.values["a1"] += given.get("a3", 0.0) * wind
        self.losses.append(
            f"The wind and sky terms ({', '.join(terms)}) are fixed at {WIND:g} m/s and the blue "
            f"sky: eta0_b is {self.values['eta0_b']:.4f} for {given['eta0_b']:.4f}, and a1 is "
            f"{self.values['a1']:.3f} for {given.get('a1', 0):.3f} W/(m2 K)."
        )

    def as_flat_plate(self) -> Self:
        """For a program with a steady, quadratic loss curve and no Kd."""
        if self.tested.item.kind == "concentrating":
            raise self.exporter.refusal(
                "the program treats diffuse light as a flat plate does, but this collector "
                f"concentrates (Kd = {self.values['k_d']:.2f})"
            )
        self.without_a8()
        if capacity := self.tested.capacity:
            self.losses.append(f"The thermal capacity, {capacity:.0f} J/(m2 K), is left out.")
        return self

    def refuse_outside(self, **ranges: tuple[float, float]) -> None:
        for name, (low, high) in ranges.items():
            if not low <= (value := self.values[name]) <= high:
                cause = f"{name} is {value:.6g}, but the program takes only {low:g} to {high:g}"
                raise self.exporter.refusal(cause)

    def water_flow(self) -> float:
        """kg/s of water that carry as much heat per kelvin as the test's flow did."""
        flow, ratio = self.tested.mass_flow, self.tested.specific_heat / WATER_HEAT
        if abs(ratio - 1) < _LIKE_WATER:
            return flow
        self.losses.append(
            f"The test's {flow:.4f} kg/s are stated as {ratio * flow:.4f} kg/s of water, which "
            "carry as much heat."
        )
        return ratio * flow

    def without_a8(self) -> None:
        if not self.values["a8"]:
            return
        delta_t = np.linspace(0, max(self.tested.result.fit.max_delta_t, 1), 50)
        columns = np.column_stack([delta_t, delta_t**2])
        loss = columns @ [self.values["a1"], self.values["a2"]] + self.values["a8"] * delta_t**4
        fitted = nnls(columns, loss)[0]
        self.values |= {"a1": float(fitted[0]), "a2": float(fitted[1]), "a8": 0.0}
        self.losses.append(
            f"There is no a8. a1 and a2 are fitted again up to {delta_t[-1]:.0f} K, and are off by "
            f"up to {np.abs(columns @ fitted - loss).max():.1f} W/m2 there."
        )

    def one_axis(self, angles: Array) -> Array:
        """Kb by the angle of incidence alone: its mean around the collector's normal."""
        around = self._around(_ANGLES)
        spread = float(np.ptp(around, axis=1).max())
        if spread > _MOST_BETWEEN_AXES:
            raise self.exporter.refusal(
                f"the program has one IAM curve, but up to {LAST_FITTED_ANGLE:g}° this "
                f"collector's differs by {spread:.2f} between directions; the limit is "
                f"{_MOST_BETWEEN_AXES:g}",
                "Use a format with two axes, such as sunpeek, or use iso9806 yield.",
            )
        if spread > 1e-9:
            self.losses.append(
                f"The IAM is the mean over all directions, which differ by up to {spread:.3f} "
                f"below {LAST_FITTED_ANGLE:g} deg."
            )
        return np.asarray(self._around(angles).mean(axis=1))

    def _around(self, angles: Array) -> Array:
        """Kb at each angle of incidence (rows), from all directions (columns)."""
        turn, theta = np.meshgrid(np.arange(0.0, 360, 15), angles)
        along, across = projected_angles(theta, turn)
        collector = self.tested.collector
        if not collector._iam.branches:
            return np.where(theta < 90, 1.0, 0.0)
        return collector._iam.at(collector._values, {"b": theta, "l": along, "t": across})

    def iam_polynomial(self, order: int, *, cut_off: bool) -> tuple[list[float], Collector]:
        """b of K = 1 − b0 x − b1 x² with x = 1/cos θ − 1, and the collector that they give.

        Such programs take Kd from the same curve. With `cut_off` they drop the beam beyond 60°.
        """
        modifier, powers = self.one_axis(_ANGLES), np.arange(1, order + 1)

        def columns(angles: Array) -> Array:
            return np.asarray((1 / np.cos(np.radians(angles[:, None])) - 1) ** powers)

        fitted = np.linalg.lstsq(columns(_ANGLES), 1 - modifier)[0].round(6) + 0.0

        def curve(angles: Array) -> Array:
            return np.asarray(np.maximum(1 - columns(angles) @ fitted, 0))

        if (error := np.abs(curve(_ANGLES) - modifier).max()) >= 0.0005:
            self.losses.append(
                f"The IAM is fitted by the program's formula, which is off by up to {error:.3f} "
                f"below {LAST_FITTED_ANGLE:g} deg."
            )
        angles = _ANGLES if cut_off else np.arange(0, 86, 2.5)
        table = dict(zip(angles.tolist(), curve(angles).tolist(), strict=True))
        if cut_off:
            table[LAST_FITTED_ANGLE + 1e-6] = 0.0
            self.losses.append(
                f"The program drops the beam beyond {LAST_FITTED_ANGLE:g} deg, where the IAM is "
                f"still {modifier[-1]:.2f}."
            )
        k_d = float(curve(np.array([_SKY_ANGLE]))[0])
        self.losses.append(
            f"Kd = {self.values['k_d']:.3f} is left out. The program takes it from the IAM: "
            f"{k_d:.3f} at a tilt of 20 deg."
        )
        return fitted.tolist(), self.collector(k_d=k_d, iam=table)

    def collector(self, **changes: object) -> Collector:
        """With the present values. Without `iam` among the changes, Kb is 1."""
        # Unusual values come from the program's formulas here, so the user is not warned.
        with warnings.catch_warnings(action="ignore"):
            return Collector(**(self.values | changes))  # type: ignore[arg-type]
