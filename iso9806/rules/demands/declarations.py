"""Rules on what the description declares: calibrations, dates and parameters held fixed."""

from datetime import date, datetime

import numpy as np

from iso9806.model import held_parameters, holds_wind_terms, mean_wind
from iso9806.rules.context import Context
from iso9806.rules.findings import Finding, Status
from iso9806.rules.selection.filters import ANGLE_RANGES
from iso9806.samples.dataset import Dataset
from iso9806.wording import joined, phrase


def judge_declarations(context: Context, data: Dataset) -> list[Finding]:
    """A table of points may have no times; no date is then compared."""
    times, zone = data.time[np.isfinite(data.time)], context.log.zone
    if not times.size:
        return [_calibration(context, data, None), *_fixed_parameters(context, data)]
    first, last = (datetime.fromtimestamp(t, zone).date() for t in (times.min(), times.max()))
    dates = _dates(context, first, last)
    return [_calibration(context, data, last), *dates, *_fixed_parameters(context, data)]


def _calibration(context: Context, data: Dataset, last_day: date | None) -> Finding:
    in_use = {"t_rise", *context.needed, *(s.quantity for s in data.instruments.systematic)}
    dates = {
        name: instrument.due
        for name, instrument in context.description.instruments.items()
        if instrument.due and name in in_use
    }
    unstated = [name for name in context.needed if name not in (*dates, *ANGLE_RANGES)]
    count = phrase(
        "A due date is stated for {stated} of {total} instruments.",
        stated=len(dates),
        total=len(dates) + len(unstated),
    )
    overdue = [
        phrase(
            "The calibration of {signal} was due on {due}, before the test ended on {end}.",
            signal=name,
            due=due,
            end=last_day,
        )
        for name, due in dates.items()
        if last_day and due < last_day
    ]
    unchecked = []
    if unstated:
        unchecked.append(phrase("Not checked: {signals}.", signals=", ".join(unstated)))
    if dates and not last_day:
        unchecked.append(phrase("The data carry no dates to compare them with."))
    status: Status = "fail" if overdue else "warning" if unchecked else "pass"
    return Finding(rule="calibration", status=status, message=joined([*overdue, count, *unchecked]))


def _dates(context: Context, first_day: date, last_day: date) -> list[Finding]:
    received, issued = context.description.collector.received, context.description.report.date
    faults = []
    if received and received > first_day:
        faults.append(
            phrase(
                "The collector was received on {received}, after the test began on {start}.",
                received=received,
                start=first_day,
            )
        )
    if issued and issued < last_day:
        faults.append(
            phrase(
                "The report is dated {issued}, before the test ended on {end}.",
                issued=issued,
                end=last_day,
            )
        )
    return [Finding(rule="dates", status="fail", message=joined(faults))] if faults else []


def _fixed_parameters(context: Context, data: Dataset) -> list[Finding]:
    description = context.description
    if not (held := held_parameters(description, context.model)):
        return []
    sentences = [
        phrase("{name} is held at {value}, not measured.", name=name, value=f"{value:g}")
        for name, value in held.items()
    ]
    if holds_wind_terms(description):
        wind = mean_wind(data)
        sentences.append(
            phrase("The power holds only for the test's wind, which was not logged.")
            if np.isnan(wind)
            else phrase("The power is stated at the test's mean wind, {wind} m/s.", wind=wind)
        )
    if held.get("a4") == 0:
        sentences.append(phrase("The power holds only for the test's long-wave irradiance."))
    return [Finding(rule="fixed-parameters", status="deviation", message=joined(sentences))]
