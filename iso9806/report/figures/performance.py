"""Curves of power, efficiency and the incidence angle modifier, with their 95 % bands."""

from collections.abc import Mapping

from markupsafe import Markup

from iso9806.physics.reporting import Sky
from iso9806.report import names
from iso9806.report.charts import GREY, Chart, colour, line_style
from iso9806.report.look import Look
from iso9806.report.subject import Subject
from iso9806.results.fit_records import Band

_MARGINS = (13.0, 10.0, 2.5, 6.0)


def power(subject: Subject) -> Markup:
    label = subject.t.label("Power per collector, W")
    return _by_sky(subject, subject.fit.power_curves, label)


def efficiency(subject: Subject) -> Markup:
    return _by_sky(subject, subject.fit.efficiency_curves, subject.t.label("Efficiency"))


def normalised_efficiency(subject: Subject) -> Markup:
    t = subject.t
    with half_chart(subject.look, t.label("Δ*T*/*G*, m² K/W"), t.label("Efficiency")) as chart:
        curve(chart, subject.fit.normalised_efficiency)
        chart.axes.set_ylim(bottom=0)
    return chart.svg


def iam(subject: Subject) -> Markup:
    t, fit = subject.t, subject.fit
    labels = t.label("Angle of incidence, °"), t.label("Incidence angle modifier")
    with half_chart(subject.look, *labels) as chart:
        for series, (key, band) in enumerate(fit.iam_curves.items()):
            curve(chart, band, series, t.name(names.DIRECTIONS, key))
            direction = "longitudinal" if key == "uniaxial" else key
            angles = fit.iam_interpolated.get(direction, [])
            values = [fit.iam[direction][str(angle)] for angle in angles]
            chart.axes.plot(angles, values, "o", color=colour(subject.look, series), mfc="white")
        first = int(min(band.x[0] for band in fit.iam_curves.values()))
        chart.axes.set_xticks(range(first, 91, 30 if first else 10))
        chart.axes.set_ylim(bottom=0)
        if len(fit.iam_curves) > 1:
            chart.legend()
    return chart.svg


def exergy_curve(subject: Subject, band: Band) -> Markup:
    t = subject.t
    with half_chart(subject.look, t.label("Δ*T*, K"), t.label("Exergy efficiency")) as chart:
        curve(chart, band)
        chart.axes.set_ylim(bottom=0)
    return chart.svg


def half_chart(look: Look, x_label: str, y_label: str) -> Chart:
    return Chart(look, x_label, y_label, height=53, margins=_MARGINS)


def curve(chart: Chart, band: Band, series: int = 0, label: str | None = None) -> None:
    ink = colour(chart.look, series)
    chart.axes.fill_between(band.x, band.low, band.high, color=ink, alpha=0.2, linewidth=0)
    chart.axes.plot(band.x, band.value, label=label, **line_style(chart.look, series))
    chart.axes.margins(x=0)


def _by_sky(subject: Subject, bands: Mapping[Sky, Band], label: str) -> Markup:
    with half_chart(subject.look, subject.t.label("Δ*T*, K"), label) as chart:
        for series, (sky, band) in enumerate(bands.items()):
            curve(chart, band, series, subject.t.name(names.SKIES, sky))
        chart.axes.axvline(max(subject.fit.max_delta_t, 0), color=GREY, linewidth=0.5)
        chart.axes.set_ylim(bottom=0)
        chart.legend()
    return chart.svg
