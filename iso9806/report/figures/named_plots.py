"""The report's plots by name, drawn on a user's matplotlib axes."""

from collections.abc import Callable

from matplotlib.axes import Axes

from iso9806.errors import InputError, suggestion
from iso9806.report.appearance import choose_appearance
from iso9806.report.figures import fit_plots
from iso9806.report.subject import Described, Subject
from iso9806.results.result import Result

PLOTS: dict[str, Callable[[Subject, Axes], object]] = {
    "power": fit_plots.power,
    "efficiency": fit_plots.efficiency,
    "normalised_efficiency": fit_plots.normalised_efficiency,
    "iam": fit_plots.iam,
    "measured_against_modelled": fit_plots.measured_against_modelled,
    "residuals": fit_plots.residuals,
}


def draw_plot(result: Result, name: str, ax: Axes | None) -> Axes:
    if name not in PLOTS:
        raise InputError(f"plot '{name}'", "there is no such plot", suggestion(str(name), PLOTS))
    if name == "iam" and not result.fit.iam_curves:
        remedy = "Measure at oblique angles of incidence."
        raise InputError("plot 'iam'", "this test did not determine the IAM", remedy)
    described = Described.of(result)
    subject = Subject(result, described, choose_appearance(described.report))
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    elif not isinstance(ax, Axes):
        raise InputError("ax", f"it is a {type(ax).__name__}", "Give one matplotlib Axes.")
    PLOTS[name](subject, ax)
    return ax
