"""Each sensor and fluid property shifted in turn (after Harrabi et al. 2020, Table 3)."""

from collections.abc import Collection, Mapping

import numpy as np

from iso9806.description.instruments import parse_uncertainty
from iso9806.errors import FitError, InputError, suggestion
from iso9806.performance.power import point_exergy, power_per_area
from iso9806.physics.equation import SKY_TERMS, WIND_TERMS, Values
from iso9806.physics.exergy import exergy_efficiency
from iso9806.physics.reporting import AMBIENT, SKIES
from iso9806.samples.dataset import Dataset
from iso9806.study.study_records import Effect, Sensitivity, Shift
from iso9806.study.variants import StudiedTest

DEFAULT_SHIFTS = {
    **dict.fromkeys(("t_in", "t_out", "t_rise"), "0.1 K"),
    "t_amb": "1 K",
    **dict.fromkeys(("mass_flow", "volume_flow", "density", "heat_capacity"), "1 %"),
    **dict.fromkeys(("g_hem", "g_beam", "g_diffuse", "dni", "ghi", "dhi"), "2 %"),
    "long_wave": "10 W/m2",
    "wind": "0.5 m/s",
    **dict.fromkeys(("theta", "theta_l", "theta_t"), "1 deg"),
    "gross_area": "0.3 %",
    "time": "0.2 %",
}
"""Round figures of the size of a calibration error; our own choice."""


def choose_shifts(subject: StudiedTest, asked: Mapping[str, str]) -> dict[str, str]:
    """An amount for each quantity that enters this test's fit. An amount of zero drops it."""
    shifts = {name: DEFAULT_SHIFTS[name] for name in _entering(subject)}
    for quantity, amount in asked.items():
        place = f"--shift {quantity}"
        if quantity not in shifts:
            cause = f"'{quantity}' is not used in this test's fit"
            remedy = f"Use one of: {', '.join(shifts)}."
            known = quantity in DEFAULT_SHIFTS
            raise InputError(place, cause, remedy if known else suggestion(quantity, shifts))
        try:
            absolute, relative = parse_uncertainty(amount, quantity)
        except ValueError as error:
            cause, _, remedy = str(error).partition(". ")
            raise InputError(place, cause, remedy or "Correct the amount.") from None
        if quantity == "gross_area":
            relative += absolute / subject.data.bench.gross_area
        if relative >= 1:
            raise InputError(place, f"{amount} is too large to subtract", "Give less than 100 %.")
    shifts |= asked
    return {name: text for name, text in shifts.items() if any(parse_uncertainty(text, name))}


def _entering(subject: StudiedTest) -> Collection[str]:
    data, model = subject.data, subject.model
    names = {"t_in", "t_out", "t_rise", "t_amb", "mass_flow", "volume_flow"}
    names |= {*data.irradiance_signals, *model.iam.angles}
    names |= {"theta"} if {"dni", "ghi"} & set(data.irradiance_signals) else set()
    names |= {"wind"} if model.uses(*WIND_TERMS) else set()
    names |= {"long_wave"} if model.uses(*SKY_TERMS) else set()
    names = names & data.measured.keys() | {"heat_capacity", "gross_area"}
    names |= {"density"} if "volume_flow" in names else set()
    names |= {"time"} if model.uses("a5") else set()
    return [name for name in DEFAULT_SHIFTS if name in names]


def study_sensitivity(subject: StudiedTest, shifts: Mapping[str, str]) -> Sensitivity:
    """The samples and the eliminated terms stay the same, so only the shift has an effect."""
    problem, model = subject.problem, subject.problem.solution.model
    reference = _outcome(subject, subject.data, problem.solution.values)

    def effect(quantity: str, sign: int) -> Effect:
        data = _shifted(subject.data, quantity, shifts[quantity], sign)
        try:
            values = {**model.named(problem.refit(data)), **model.fixed}
        except FitError as error:
            return Effect(not_fitted=error.cause)
        outcome = _outcome(subject, data, values)
        return Effect(change={name: outcome[name] - reference[name] for name in reference})

    found = [
        Shift(quantity=name, amount=amount, up=effect(name, 1), down=effect(name, -1))
        for name, amount in shifts.items()
    ]
    found.sort(key=lambda shift: -largest_change(shift, "energy_efficiency"))
    return Sensitivity(reference=reference, shifts=found)


def largest_change(shift: Shift, name: str) -> float:
    """The larger of the two changes in a quantity, rounded so that equal ones keep their order."""
    return round(max(abs(effect.change.get(name, 0)) for effect in (shift.up, shift.down)), 9)


def _shifted(data: Dataset, quantity: str, amount: str, sign: int) -> Dataset:
    absolute, relative = parse_uncertainty(amount, quantity)
    if quantity in data.measured:
        return data.perturbed({quantity: sign * (absolute + relative * data.measured[quantity])})
    return data.perturbed({quantity: sign * (relative + absolute / data.bench.gross_area)})


def _outcome(subject: StudiedTest, data: Dataset, values: Values) -> dict[str, float]:
    solution = subject.problem.solution
    power = power_per_area(solution.model, values, "blue", np.array([subject.delta_t]))
    efficiency = power / sum(SKIES["blue"][:2])
    t_mean, half_rise = AMBIENT + subject.delta_t, power / data.capacity_rate.mean() / 2
    exergy = exergy_efficiency(efficiency, t_mean - half_rise, t_mean + half_rise, AMBIENT)
    points = solution.points
    g_hem = points.mean(data.conditions.g_hem)
    return subject.quantities(solution.model, values, data.bench.gross_area) | {
        "energy_efficiency": float(efficiency[0]),
        "exergy_efficiency": float(exergy[0]),
        "measured_energy_efficiency": float(points.mean(data.power).sum() / g_hem.sum()),
        "measured_exergy_efficiency": float(np.average(point_exergy(points, data), weights=g_hem)),
    }
