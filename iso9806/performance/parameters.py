"""The table of parameters, and its conversions."""

from collections.abc import Callable
from functools import partial

import numpy as np

from iso9806.description.bench import CollectorSettings
from iso9806.model import Model
from iso9806.physics.conversions import AREA_BOUND, WIND_REFERENCE_2017, on_area, to_2017, to_2025
from iso9806.physics.equation import PARAMETER_UNITS, Values, hemispherical_ratio
from iso9806.results.fit_records import Converted, Estimate, Parameter
from iso9806.uncertainty.propagation import Propagator, Quantity


def completed(model: Model, values: Values) -> dict[str, float]:
    """With those of η0,b, η0,hem and Kd that follow from the others, in the order of printing."""
    if not model.is_hemispherical:
        derived = {"eta0_hem": values["eta0_b"] * hemispherical_ratio(values["k_d"])}
    elif model.iam.branches or "k_d" in values:
        k_d = values["k_d"] if "k_d" in values else model.iam.diffuse_modifier(values)
        derived = {"eta0_b": values["eta0_hem"] / hemispherical_ratio(k_d), "k_d": k_d}
    else:
        derived = {}
    everything = {**values, **derived}
    order = ("eta0_b", "eta0_hem", "k_d", *model.parameters)
    return {name: everything[name] for name in order if name in everything}


def all_parameters(model: Model) -> Quantity:
    """The vector of the `completed` values."""
    return lambda values: np.array([*completed(model, values).values()])


def parameter_table(propagate: Propagator) -> dict[str, Parameter]:
    solution = propagate.solution
    model = solution.model
    values = completed(model, solution.values)
    spread = propagate(all_parameters(model), in_full=True, shortest=True)
    eliminated = {step.parameter for step in solution.eliminations}
    table = {}
    for index, (name, value) in enumerate(values.items()):
        derived = name not in model.parameters
        fitted = name in model.free or (derived and spread.u_fit[index] > 0)
        u_fit, degrees = float(spread.u_fit[index]), spread.degrees_of_freedom[index]
        u = spread.u[index]
        if name in model.free:
            position = model.free.index(name)
            u_fit = float(np.sqrt(solution.covariance[position, position]))
            held = propagate.separate.shifts[position]
            u = np.sqrt(propagate.assessment.covariance[position, position] + held @ held)
        separate = bool(model.separate and not fitted and u > 0)
        table[name] = Parameter(
            value=value,
            unit=PARAMETER_UNITS.get(name, ""),
            u_fit=u_fit if fitted else None,
            t_ratio=abs(value) / u_fit if fitted and u_fit else None,
            u=u if fitted or separate else None,
            interval_95=(spread.low[index], spread.high[index]) if fitted or separate else None,
            state="fitted" if fitted else "eliminated" if name in eliminated else "fixed",
            derived=derived,
            separate=separate,
            on_bound=name in solution.on_bound,
            degrees_of_freedom=degrees if fitted and np.isfinite(degrees) else None,
            shortest_interval_95=spread.shortest[index] if fitted and spread.shortest else None,
        )
    return table


def conversions(propagate: Propagator, collector: CollectorSettings) -> dict[str, Converted]:
    model, gross = propagate.solution.model, collector.gross_area

    def converted(area: float, convert: Callable[[Values], Values]) -> Converted:
        def vector(values: Values) -> dict[str, float]:
            both = convert(completed(model, values))
            return {name: both[name] for name in both if name in (*AREA_BOUND, "k_d", "b0")}

        spread = propagate(lambda values: np.array([*vector(values).values()]))
        estimates = zip(vector(propagate.solution.values), spread.value, spread.u, strict=True)
        return Converted(
            area=area,
            parameters={name: Estimate(value=value, u=u or None) for name, value, u in estimates},
        )

    areas = {"aperture": collector.aperture_area, "absorber": collector.absorber_area}
    found = {
        name: converted(area, partial(on_area, old_area=gross, new_area=area))
        for name, area in areas.items()
        if area
    }
    if model.wind_reference != WIND_REFERENCE_2017:
        found["ISO 9806:2017"] = converted(gross, to_2017)
    elif model.uses("a3", "a6") and not model.uses("a7"):  # Without wind terms, nothing changes.
        found["ISO 9806:2025"] = converted(gross, to_2025)
    return found
