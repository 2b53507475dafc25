"""One solution with its assessment, as it stands in result.json."""

from collections.abc import Iterator, Sequence
from datetime import tzinfo
from typing import Any

import numpy as np

from iso9806.arrays import Array, listed
from iso9806.description.bench import CollectorSettings
from iso9806.fitting.fit import Solution
from iso9806.fitting.fit_rules import iam_reach
from iso9806.model import Model, lacks_diffuse, separate_angle
from iso9806.performance.budget import ellipse_test, uncertainty_record
from iso9806.performance.parameters import conversions, parameter_table
from iso9806.performance.power import PowerTables, band, exergy
from iso9806.physics.equation import Conditions
from iso9806.physics.iam import Branch
from iso9806.physics.reporting import SKIES
from iso9806.results.fit_records import Coefficient, Covariance, EliminationStep, FitResult
from iso9806.samples.periods import stamp
from iso9806.uncertainty.assessment import Assessment
from iso9806.uncertainty.elimination import Held, eliminated_terms
from iso9806.uncertainty.propagation import Propagator, Spread
from iso9806.wording import phrase

_AXES = {"b": "uniaxial", "l": "longitudinal", "t": "transversal"}
_ANGLES = np.arange(10.0, 91, 10)
_CURVE = np.arange(0.0, 91, 2.5)
# Up to this angle, a modifier is within about 1 % of that at normal incidence.
_NEAR_NORMAL = 15
# Data this many degrees from an angle of the table count as data at that angle.
_BESIDE = 5
# With nodes up to this angle, the line to 0 at 90° costs a flat plate under 0.02 of its Kd.
_WIDE = 65


def iam_tables(propagate: Propagator) -> dict[str, Any]:
    """The `iam*` fields of a fit's result."""
    iam = propagate.solution.model.iam
    fields: dict[str, dict[str, Any]] = {
        name: {}
        for name in (
            "iam",
            "iam_u",
            "iam_interpolated",
            "iam_without_data",
            "iam_models",
            "iam_curves",
        )
    }
    for axis in iam.axes:
        branches = [branch for branch in iam.branches if branch.axis == axis]
        angles, curve = _ANGLES, _CURVE
        if len(branches) > 1:
            angles, curve = np.union1d(-angles, angles), np.union1d(-curve, curve)
        fields["iam_models"][_AXES[axis]] = branches[0].model.name
        fields["iam_curves"][_AXES[axis]] = band(curve, _spread(propagate, axis, curve))
        spread = _spread(propagate, axis, angles)
        keys = [f"{angle:.0f}" for angle in angles]
        unmeasured = sorted(
            angle for branch in branches for angle in unmeasured_angles(propagate.solution, branch)
        )
        far = {angle for branch in branches for angle in _far_from_data(propagate.solution, branch)}
        for direction in ("longitudinal", "transversal") if axis == "b" else (_AXES[axis],):
            fields["iam"][direction] = dict(zip(keys, spread.value.tolist(), strict=True))
            fields["iam_u"][direction] = dict(zip(keys, spread.u.tolist(), strict=True))
            fields["iam_interpolated"][direction] = unmeasured
            fields["iam_without_data"][direction] = sorted(far)
    return fields


def _spread(propagate: Propagator, axis: str, angles: Array) -> Spread:
    iam = propagate.solution.model.iam
    return propagate(lambda values: iam.factor(values, axis, angles, tabulated=True))


def unmeasured_angles(solution: Solution, branch: Branch) -> list[int]:
    reach = _angles_with_data(solution, branch).max()
    marks = {angle: branch.model.interpolated(angle) for angle in _ANGLES[:-1].tolist()}
    return [
        int(angle) * (branch.sign or 1)
        for angle, mark in marks.items()
        if mark or (mark is None and angle > reach + _BESIDE)
    ]


def _angles_with_data(solution: Solution, branch: Branch) -> Array:
    measured = branch.angle(solution.points.data.conditions)
    given = [separate_angle(one.key, branch) or 0 for one in solution.model.separate.values()]
    return np.asarray(np.abs(np.concatenate((measured[branch.covers(measured)], given, [0]))))


def _far_from_data(solution: Solution, branch: Branch) -> list[int]:
    """A fitted node rests on data. A formula's value, or a held one, needs data near its angle."""
    measured = _angles_with_data(solution, branch)
    is_held = bool(solution.model.fixed.keys() & branch.names.values())

    def is_unmeasured(angle: float) -> bool:
        mark = branch.model.interpolated(angle)
        far = np.abs(measured - angle).min() > _BESIDE
        return bool(mark or (far and (mark is None or is_held)))

    return [int(a) * (branch.sign or 1) for a in _ANGLES[:-1].tolist() if is_unmeasured(a)]


def far_from_normal(model: Model, conditions: Conditions) -> dict[str, float]:
    """Per axis with fitted nodes, the smallest measured angle, if that leaves η0 without data."""
    nearest = {
        branch.axis: float(np.abs(branch.angle(conditions)).min())
        for branch in model.iam.branches
        if branch.has_nodes and {*branch.names.values()} & {*model.free}
    }
    is_fitted = model.peak in model.free
    return {axis: angle for axis, angle in nearest.items() if is_fitted and angle > _NEAR_NORMAL}


def extrapolation_note(angle: float) -> str:
    return phrase(
        "The IAM has no data below {angle}°, so the peak efficiency is an extrapolation "
        "whose error is not in its uncertainty. Measure nearer to normal incidence, or "
        "use an IAM formula.",
        angle=f"{angle:.0f}",
    )


def fit_result(
    solution: Solution,
    assessment: Assessment,
    method: str,
    collector: CollectorSettings,
    zone: tzinfo,
    notes: Sequence[str] = (),
) -> FitResult:
    propagate = Propagator(solution, assessment)
    eliminated = eliminated_terms(solution, assessment)
    tables = PowerTables(Propagator(solution, assessment, eliminated))
    points, table = solution.points, tables.table()
    return FitResult(
        points=len(points),
        rmse=np.sqrt(np.mean(solution.residuals**2)),
        samples=len(np.unique(points.weights.indices)),
        averaging=points.averaging,
        parameters=parameter_table(propagate),
        **iam_tables(propagate),
        src=table,
        peak_power=table[0],
        wind=None if np.isnan(wind := solution.model.reporting_wind) else wind,
        max_delta_t=tables.max_delta_t,
        power_at_limit=tables.at_limit(),
        power_curves=tables.power_curves(),
        efficiency_curves=tables.efficiency_curves(),
        normalised_efficiency=tables.normalised_efficiency(),
        conversions=conversions(propagate, collector),
        eliminations=[EliminationStep(**vars(step)) for step in solution.eliminations],
        coefficients=_coefficients(solution),
        covariance=Covariance(
            parameters=list(solution.model.free),
            fit=solution.covariance.tolist(),
            combined=assessment.covariance.tolist(),
            eliminated=_shifts(solution, eliminated, propagate.separate),
            components={name: part.tolist() for name, part in assessment.components.items()},
        ),
        statistics=dict(solution.fit.statistics),
        notes=[*_notes(solution), *notes],
        beam_only=solution.model.is_beam_only,
        uncertainty=uncertainty_record(method, tables),
        validation=ellipse_test(tables),
        exergy=exergy(tables),
        point_times=[stamp(time, zone) for time in points.data.time[points.first].tolist()],
        point_table={name: listed(column) for name, column in _point_table(solution).items()},
    )


def _shifts(solution: Solution, *groups: Held) -> dict[str, list[float]]:
    """Each group has columns of its own."""
    free = solution.model.free
    rows = [dict(zip((*free, *held.terms), held.shifts, strict=True)) for held in groups]
    terms = [term for held in groups for term in held.terms]
    return {
        name: np.concatenate([row.get(name, 0 * row[free[0]]) for row in rows]).tolist()
        for name in ((*free, *terms) if terms else ())
    }


def _notes(solution: Solution) -> list[str]:
    notes = list(solution.fit.notes)
    model = solution.model
    if solution.eliminations:
        notes.append(
            phrase(
                "Eliminated terms are not known to be zero ({names}). The uncertainty of the power "
                "allows for that; that of each parameter holds for the equation without them.",
                names=", ".join(step.parameter for step in solution.eliminations),
            )
        )
    if far := far_from_normal(model, solution.points.data.conditions):
        notes.append(extrapolation_note(max(far.values())))
    return [*notes, *_optical_notes(solution), *_tail_notes(solution)]


def _tail_notes(solution: Solution) -> Iterator[str]:
    model = solution.model
    nodes = [branch for branch in model.iam.branches if branch.has_nodes]
    reach = min((iam_reach(solution, branch) for branch in nodes), default=90)
    if "k_d" not in model.parameters and reach < _WIDE:
        yield phrase(
            "The IAM has no data above {angle}°, and its nodes do not describe it there. Kd and "
            "η0,b depend on that part, whose error is not in their uncertainty. Measure at a "
            "wider angle, or use an IAM formula.",
            angle=f"{reach:.0f}",
        )


def _optical_notes(solution: Solution) -> Iterator[str]:
    model, data = solution.model, solution.points.data
    if model.is_beam_only:
        yield phrase(
            "Kd is 0, so the power is stated for the beam alone, at normal incidence: {blue} W/m² "
            "under the blue sky, {hazy} W/m² under the hazy sky and none under the grey sky.",
            blue=SKIES["blue"][0],
            hazy=SKIES["hazy"][0],
        )
    has_k_d = "k_d" in model.parameters
    if not model.iam.branches and not model.is_steady_state:
        yield phrase("The collector always faced the sun, so the IAM is not determined.")
    elif not model.iam.branches and has_k_d:
        yield phrase("No point lies at an oblique angle, so the IAM is not determined.")
    elif not model.iam.branches:
        yield phrase(
            "No point lies at an oblique angle, so the IAM, Kd and η0,b are not determined. "
            "The power is stated with η0,hem for all irradiance."
        )
    elif not has_k_d and model.iam.start().keys() & set(model.free):
        # Under a simulator there is neither a sun nor a diffuse part.
        if data.conditions.g_diffuse.any() or np.isfinite(data.geometry.zenith).any():
            yield phrase(
                "The IAM is that for hemispherical irradiance, which the diffuse part makes "
                "somewhat flatter than the beam modifier. Kd and η0,b are derived from it."
            )
        else:
            yield phrase("Kd and η0,b are derived from the fitted IAM.")
    elif not has_k_d:
        yield phrase("Kd and η0,b are derived from the IAM that the laboratory gave.")
    if model.is_hemispherical and not model.is_steady_state:
        yield phrase(
            "η0,hem holds for this test's share of diffuse light, which was not measured. The "
            "uncertainty does not cover another share."
        )


def _coefficients(solution: Solution) -> list[Coefficient]:
    if not (regression := solution.fit.regression):
        return []
    fitted = regression.solution
    return [
        Coefficient(column=f"x_{column}", value=value, standard_error=error)
        for column, value, error in zip(
            regression.columns, fitted.coefficients, fitted.standard_errors, strict=True
        )
    ]


def _point_table(solution: Solution) -> dict[str, Array]:
    points, data = solution.points, solution.points.data
    conditions = data.conditions
    per_sample = {
        "t_in": data.t_in,
        "t_out": data.t_out,
        "t_amb": data.t_amb,
        "mass_flow": data.mass_flow,
        "g_hem": conditions.g_hem,
        **vars(conditions),
    }
    if lacks_diffuse(solution.model, data):
        unseen = "g_beam" if "g_hem" in data.measured else "g_diffuse"
        per_sample |= dict.fromkeys({unseen, "g_diffuse"}, np.full(len(data), np.nan))
    table = {
        "sequence": points.sequence.astype(float),
        "measured": points.power,
        "modelled": solution.predicted,
        **{name: points.mean(values) for name, values in per_sample.items()},
        "dtm_dt": points.rate,
    }
    if solution.weights is not None:
        table["weight"] = solution.weights
    if regression := solution.fit.regression:
        table["response"] = regression.response
        names = [f"x_{column}" for column in regression.columns]
        table |= dict(zip(names, regression.matrix.T, strict=True))
    return table
