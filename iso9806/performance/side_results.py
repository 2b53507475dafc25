"""What stands beside the fit: separately measured values, electrical power and pressure drop."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.special import stdtrit

from iso9806.arrays import Array
from iso9806.description.side_measurements import SEPARATE_UNITS, PressureDropSettings
from iso9806.fitting.least_squares import LeastSquares, least_squares
from iso9806.results.fit_records import Band, Estimate
from iso9806.results.side_records import Electrical, PressureDrop, SeparateValue
from iso9806.rules.context import Context
from iso9806.uncertainty.propagation import propagated_variance
from iso9806.uncertainty.trial_statistics import COVERAGE
from iso9806.wording import phrase

_CURVE_POINTS = 21
# Of the largest pressure drop; a point that misses the curve by more is named.
_GROSS = 0.05
# Δp grows with the flow to a power of 1 (laminar) to 2; swapped columns give 0.5 to 1.
_LEAST_EXPONENT = 0.8
# Of three points, any may be the wrong one.
_FEWEST_TO_TELL = 4


def separate_values(context: Context) -> dict[str, SeparateValue]:
    parameters = {source.key: name for name, source in context.model.separate.items()}
    return {
        key: SeparateValue(
            **dict(measured), unit=SEPARATE_UNITS.get(key, ""), parameter=parameters.get(key)
        )
        for key, measured in context.description.measured_separately.items()
    }


def electrical(context: Context) -> Electrical | None:
    mode, power = context.description.collector.electrical_mode, context.electrical_power
    if power is None or not (logged := np.isfinite(power)).any():
        return Electrical(mode=mode) if mode else None
    kept, samples = context.ledger.kept, context.samples
    weights = None if context.description.data.averaged else context.ledger.step[kept][logged]
    mean = np.average(power[logged], weights=weights)
    g_hem = np.average(samples.conditions.g_hem[kept][logged], weights=weights)
    efficiency = mean / g_hem / samples.bench.gross_area if g_hem > 0 else None
    return Electrical(mode=mode, power=mean, g_hem=g_hem, efficiency=efficiency)


def pressure_drop(settings: PressureDropSettings) -> PressureDrop:
    """Δp = a·V + b·V² by least squares, with the scatter and the two sensors' gain errors."""
    flow, drop = np.array(settings.points).T
    fit = _parabola(flow, drop)
    # A flow that reads 1 % high lowers a by 1 % and b by 2 %.
    gains = np.array([[1, 1], [-1, -2]]) * fit.coefficients / 100
    gains *= np.array([[settings.u_pressure or 0], [settings.u_flow or 0]])
    covariance = fit.covariance + gains.T @ gains
    x = np.linspace(0, flow.max(), _CURVE_POINTS)
    basis = np.column_stack([x, x**2])
    value, variance = basis @ fit.coefficients, propagated_variance(basis, covariance).clip(0)
    # Welch–Satterthwaite, with the sensors' uncertainties taken as exactly known.
    share = propagated_variance(basis, fit.covariance) / np.where(variance > 0, variance, np.inf)
    degrees = (len(flow) - 2) / np.maximum(share, 1e-3) ** 2
    half_width = stdtrit(degrees, (1 + COVERAGE) / 2) * np.sqrt(variance)
    a, b = (Estimate(value=fit.coefficients[i], u=covariance[i, i] ** 0.5) for i in (0, 1))
    return PressureDrop(
        **settings.model_dump(exclude={"points"}),
        flow=flow.tolist(),
        measured=drop.tolist(),
        modelled=(drop - fit.residuals).tolist(),
        a=a,
        b=b,
        covariance=covariance.tolist(),
        curve=Band(
            x=x.tolist(),
            value=value.tolist(),
            low=(value - half_width).tolist(),
            high=(value + half_width).tolist(),
        ),
        u=np.sqrt(variance).tolist(),
        notes=[*_pressure_notes(settings)],
    )


def _parabola(flow: Array, drop: Array) -> LeastSquares:
    return least_squares(np.column_stack([flow, flow**2]), drop, ("a", "b"))


def _pressure_notes(settings: PressureDropSettings) -> Iterator[str]:
    if unstated := [key for key in ("u_flow", "u_pressure") if getattr(settings, key) is None]:
        yield phrase(
            "The uncertainty of the pressure drop leaves out what is not stated: {keys}.",
            keys=", ".join(f"pressure_drop.{key}" for key in unstated),
        )
    yield from (found for found, _ in pressure_faults(settings))


def pressure_faults(settings: PressureDropSettings) -> Iterator[tuple[str, float | None]]:
    """What is wrong with the points, and by how much if that is a single point's miss."""
    flow, drop = np.array(settings.points).T
    fit = _parabola(flow, drop)
    a, b = fit.coefficients
    # A wrong point pulls the curve toward itself, so each is held against the others' curve.
    basis = np.column_stack([flow, flow**2])
    freedom = (1 - np.diag(basis @ np.linalg.pinv(basis))).clip(1e-12)
    worst = int(np.argmax(fit.residuals**2 / freedom))
    is_gross = np.abs(fit.residuals).max() > _GROSS * drop.max()
    # The median over all pairs (Theil–Sen) is not moved by one wrong point.
    pairs = [(i, j) for i, j in combinations(range(len(flow)), 2) if flow[i] != flow[j]]
    exponents = [np.log(drop[i] / drop[j]) / np.log(flow[i] / flow[j]) for i, j in pairs]
    if np.median(exponents) < _LEAST_EXPONENT:
        found = phrase(
            "The pressure drop grows more slowly than the flow. Check that each point is "
            "[flow, pressure drop], and the zero of the gauge."
        )
        yield found, None
    elif is_gross and len(flow) >= _FEWEST_TO_TELL:
        miss = float(fit.residuals[worst] / freedom[worst])
        found = phrase(
            "Point {number} of the pressure drop lies {miss} {unit} off the curve. Check it.",
            number=worst + 1,
            miss=f"{float(f'{miss:.3g}'):+g}",
            unit=settings.pressure_unit,
        )
        yield found, miss
    elif is_gross:
        yield phrase("The points of the pressure drop do not lie on one curve. Check them."), None
    elif a + b * flow.min() <= 0 or a + 2 * b * flow.max() <= 0:
        yield (
            phrase("The fitted pressure drop does not rise with the flow. Check the points."),
            None,
        )


def side_notes(context: Context) -> Iterator[str]:
    """For the notes of each fit: what its parameters rest on, and hold for."""
    if context.description.light == "simulator":
        yield phrase("The test was made indoors, under a solar simulator.")
        if context.model.is_hemispherical:
            yield phrase("The efficiency under its light is taken as η0,hem.")
    for key, given in separate_values(context).items():
        yield phrase(
            "The laboratory measured {name} separately: {value}, with a standard uncertainty of "
            "{u}.",
            name=key,
            value=f"{given.value:g} {given.unit}".strip(),
            u=f"{given.u:g} {given.unit}".strip(),
        )
        if given.origin:
            yield phrase("Origin of {name}: {text}", name=key, text=given.origin)
    cells = electrical(context)
    if cells and cells.mode:
        yield {
            "mpp": phrase("The parameters hold with the PV cells at their maximum power point."),
            "open-circuit": phrase("The parameters hold with the PV cells in open circuit."),
            "short-circuit": phrase("The parameters hold with the PV cells in short circuit."),
            "fixed-load": phrase("The parameters hold with the PV cells on a fixed load."),
        }[cells.mode]
    if cells and cells.power is not None:
        yield phrase(
            "The mean electrical power was {power} W, at a mean irradiance of {g} W/m².",
            power=f"{cells.power:.1f}",
            g=f"{cells.g_hem:.0f}",
        )
