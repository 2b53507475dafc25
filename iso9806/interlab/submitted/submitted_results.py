"""A lab's result.json as an entry of the round."""

import math
from collections.abc import Mapping

import numpy as np

from iso9806.errors import InputError
from iso9806.interlab.entries import Entry, Value
from iso9806.interlab.measurands import AREAS, POWERS
from iso9806.model import is_node
from iso9806.physics.conversions import WIND_REFERENCE_2017
from iso9806.physics.reporting import WIND
from iso9806.results.fit_records import FitResult
from iso9806.results.result import Result
from iso9806.results.stored import parse_result
from iso9806.rules.edition import editions

_REMEDY = "Give a result.json or report.pdf as iso9806 evaluate wrote it."


def checked_result(content: bytes, place: str) -> Result:
    """A result from another lab, which may have been edited."""
    result = parse_result(content, place)
    area = setting(result, "collector", "gross_area")
    if not (result.standard in editions() and _is_area(area)):
        raise InputError(place, "it lacks a known edition or the gross area", _REMEDY)
    names, matrix = result.fit.covariance.parameters, result.fit.covariance.combined
    if {len(matrix), *map(len, matrix)} != {len(names)}:
        raise InputError(place, "its covariance does not match its parameters", _REMEDY)
    return result


def setting(result: Result, table: str, key: str) -> object:
    settings = result.provenance.settings.get(table)
    return settings.get(key) if isinstance(settings, dict) else None


def entry_of(result: Result, lab: str, collector: str, *, fit_only: bool = False) -> Entry:
    """With `fit_only`, the uncertainties are the regression's own."""
    fit = result.fit
    stated = {name: setting(result, "collector", name) for name in AREAS}
    areas = {name: float(str(area)) for name, area in stated.items() if _is_area(area)}
    values = {
        name: Value(parameter.value, (parameter.u_fit if fit_only else parameter.u) or None)
        for name, parameter in fit.parameters.items()
        if not is_node(name)
    }
    values |= _nodes(fit, fit_only)
    for row in fit.src:
        # A negative power is printed as 0; the parameters give its true value.
        if (name := f"power_{row.sky}_{row.delta_t:.0f}") in POWERS and row.power > 0:
            u = (row.u_fit if fit_only else row.u) or None
            values[name] = Value(row.power, u).scaled(1 / areas["gross_area"])
    covariance = fit.covariance.fit if fit_only else fit.covariance.combined
    return Entry(
        lab,
        collector,
        values,
        areas=areas,
        reference_area="gross_area",
        standard=result.standard,
        uses_plain_wind=editions()[result.standard].wind_reference != WIND_REFERENCE_2017,
        covariance=(fit.covariance.parameters, np.array(covariance)),
        is_complete=True,
        failed_rules=[finding.rule for finding in result.findings if finding.status == "fail"],
        open_questions=result.open_questions,
        logs=log_checksums(result),
        held_wind=_held_wind(result),
    )


def _held_wind(result: Result) -> float | None:
    # If the test's wind happens to equal the standard one, only the settings show it.
    fixed = setting(result, "model", "fixed")
    holds = isinstance(fixed, dict) and not fixed.keys().isdisjoint({"a3", "a6"})
    if result.fit.wind != WIND or (holds and setting(result, "collector", "kind") == "wisc"):
        return math.nan if result.fit.wind is None else result.fit.wind
    return None


def log_checksums(result: Result) -> frozenset[str]:
    return frozenset(file.sha256 for file in result.provenance.inputs if file.role == "data")


def _nodes(fit: FitResult, fit_only: bool) -> dict[str, Value]:
    """The IAM at the angles that the test reached."""
    axes: Mapping[str, str] = {"longitudinal": "l", "transversal": "t"}
    if "uniaxial" in fit.iam_models:
        axes = {"longitudinal": "b"}
    nodes = {}
    for direction, axis in axes.items():
        unmeasured = {"90", "-90", *map(str, fit.iam_interpolated.get(direction, []))}
        for angle, value in fit.iam.get(direction, {}).items():
            if angle not in unmeasured:
                name = f"k_{axis}_{angle.lstrip('-')}{'_neg' if angle.startswith('-') else ''}"
                u = fit.iam_u.get(direction, {}).get(angle)
                if fit_only and name in fit.parameters:
                    u = fit.parameters[name].u_fit
                nodes[name] = Value(value, u or None)
    return nodes


def _is_area(value: object) -> bool:
    return isinstance(value, int | float) and value > 0
