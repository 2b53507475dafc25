"""study.html and study.pdf."""

from collections.abc import Iterable
from pathlib import Path

from iso9806.description.report import Report
from iso9806.report.documents import Rendered, render_document
from iso9806.report.look import choose_look
from iso9806.report.table import Table
from iso9806.study import figures, tables
from iso9806.study.records import Study


def render_study(study: Study, report: Report, folder: Path | None = None) -> Rendered:
    """In the laboratory's look, and in English."""
    look = choose_look(report.model_copy(update={"language": "en"}), folder=folder)
    n, left_out = look.numbers, study.leave_one_out
    unit = "point" if study.method == "steady-state" else "sequence"
    plots = {}
    if any(variant.values for found in study.averaging.values() for variant in found.variants):
        known = next(iter(study.fits.values())).values
        name = "a5" if "a5" in known else "peak_power"
        plots["rmse"] = figures.rmse_over_averaging(look, study.averaging)
        plots["value"] = figures.value_over_averaging(look, study.averaging, name)
    if any(found.parameters for found in study.halves.values()):
        plots["halves"] = figures.half_differences(look, study.halves)
    if any(found.rmse is not None for found in left_out.values()):
        for key, of_energy in (("power", False), ("energy", True)):
            x_label = f"{unit.capitalize()} left out"
            plots[key] = figures.prediction_errors(look, left_out, x_label, of_energy=of_energy)
    fitter, sensitivity = next(iter(study.sensitivity.items()))
    drawn = ("energy_efficiency", "exergy_efficiency", tables.shown_parameters(study)[0], "a50")
    context = {
        "study": study,
        "unit": unit,
        "identity": study.collector,
        "plots": plots,
        "omissions": tables.omissions(study),
        "summary": Table(["", *study.fits], tables.summary_rows(study, n), widths=[55]),
        "averaging": [tables.averaging_table(study, name, n) for name in study.averaging],
        "halves": [tables.halves_table(study, pair, n) for pair in _pairs(study.halves)],
        "left_out": [tables.left_out_table(study, pair, n) for pair in _pairs(left_out)],
        "sensitivity": [tables.sensitivity_table(study, name, n) for name in study.sensitivity],
        "tornado_fitter": fitter,
        "tornadoes": [
            figures.tornado(look, study, sensitivity, name)
            for name in drawn
            if sensitivity.shifts and sensitivity.reference.get(name)
        ],
    }
    return render_document("study.html", context, stem="study", look=look)


def _pairs(fitters: Iterable[str]) -> list[list[str]]:
    """A table has room for two fitters side by side."""
    names = list(fitters)
    return [names[index : index + 2] for index in range(0, len(names), 2)]
