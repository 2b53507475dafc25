"""Curves with their 95 % bands, and scatter plots of the measured points.

A plot with the argument `ax` can also be drawn on a user's axes.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from numpy.typing import NDArray

from iso9806.arrays import Array
from iso9806.physics.equation import WIND_TERMS, Conditions, steady_power
from iso9806.physics.reporting import EN_IRRADIANCE, SKIES, Sky
from iso9806.report.figures.charts import FULL, GREY, BorrowedChart, Chart, colour, line_style
from iso9806.report.language import names
from iso9806.report.language.notation import printed_unit
from iso9806.report.subject import Subject
from iso9806.results.fit_records import Band, EllipseTest, Exergy
from iso9806.results.side_records import PressureDrop

_MARGINS = (13.0, 10.0, 2.5, 6.0)
_MOST_BARS = 400


def power(subject: Subject, ax: Axes | None = None) -> Markup:
    label = subject.t.label("Power per collector, W")
    return _by_sky(subject, subject.fit.power_curves, label, ax)


def efficiency(subject: Subject, ax: Axes | None = None) -> Markup:
    t, bands = subject.t, subject.fit.efficiency_curves
    if not subject.fit.beam_only:
        return _by_sky(subject, bands, t.label("Efficiency"), ax)
    on_beam = {sky: _on_beam(band, sky) for sky, band in bands.items() if SKIES[sky][0]}
    return _by_sky(subject, on_beam, t.label("Efficiency on the beam"), ax)


def _on_beam(band: Band, sky: Sky) -> Band:
    """A result's efficiency curves refer to the hemispherical irradiance."""
    beam, diffuse, _ = SKIES[sky]
    value, low, high = np.array([band.value, band.low, band.high]) * (beam + diffuse) / beam
    return Band(x=band.x, value=value.tolist(), low=low.tolist(), high=high.tolist())


def normalised_efficiency(subject: Subject, ax: Axes | None = None) -> Markup:
    t = subject.t
    with _half_chart(subject, t.label("Δ*T*/*G*, m² K/W"), t.label("Efficiency"), ax) as chart:
        _curve(chart, subject.fit.normalised_efficiency)
        if ax is not None:  # Outside the report, nothing else shows where the data end.
            chart.axes.axvline(subject.highest_tested / EN_IRRADIANCE, color=GREY, linewidth=0.5)
        chart.axes.set_ylim(bottom=0)
    return chart.svg


def iam(subject: Subject, ax: Axes | None = None) -> Markup:
    t, fit = subject.t, subject.fit
    labels = t.label("Angle of incidence, °"), t.label("Incidence angle modifier")
    with _half_chart(subject, *labels, ax) as chart:
        for series, (key, band) in enumerate(fit.iam_curves.items()):
            _curve(chart, band, series, t.name(names.DIRECTIONS, key))
            direction = "longitudinal" if key == "uniaxial" else key
            angles = subject.angles_without_data.get(direction, [])
            values = [fit.iam[direction][str(angle)] for angle in angles]
            chart.axes.plot(
                angles, values, "o", color=colour(subject.appearance, series), mfc="white"
            )
        first = int(min(band.x[0] for band in fit.iam_curves.values()))
        chart.axes.set_xticks(range(first, 91, 30 if first else 10))
        chart.axes.set_ylim(bottom=0)
        if len(fit.iam_curves) > 1:
            chart.legend()
    return chart.svg


def pressure_drop(subject: Subject, record: PressureDrop) -> Markup:
    t = subject.t
    flow = t.label("Flow, {unit}", unit=printed_unit(record.flow_unit))
    drop = t.label("Pressure drop, {unit}", unit=printed_unit(record.pressure_unit))
    with _half_chart(subject, flow, drop) as chart:
        _curve(chart, record.curve)
        chart.axes.plot(record.flow, record.measured, "o", color=colour(subject.appearance, 1))
        chart.axes.set_xlim(0, 1.04 * max(record.flow))
        chart.axes.set_ylim(bottom=0)
    return chart.svg


def exergy_curve(subject: Subject, band: Band) -> Markup:
    t = subject.t
    with _half_chart(subject, t.label("Δ*T*, K"), t.label("Exergy efficiency")) as chart:
        _curve(chart, band)
        chart.axes.set_ylim(bottom=0)
    return chart.svg


def _half_chart(subject: Subject, x_label: str, y_label: str, ax: Axes | None = None) -> Chart:
    if ax is not None:
        return BorrowedChart(subject.appearance, x_label, y_label, ax)
    return Chart(subject.appearance, x_label, y_label, height=53, margins=_MARGINS)


def _curve(chart: Chart, band: Band, series: int = 0, label: str | None = None) -> None:
    ink = colour(chart.appearance, series)
    chart.axes.fill_between(band.x, band.low, band.high, color=ink, alpha=0.2, linewidth=0)
    chart.axes.plot(band.x, band.value, label=label, **line_style(chart.appearance, series))
    chart.axes.margins(x=0)


def _by_sky(subject: Subject, bands: Mapping[Sky, Band], label: str, ax: Axes | None) -> Markup:
    with _half_chart(subject, subject.t.label("Δ*T*, K"), label, ax) as chart:
        for series, (sky, band) in enumerate(bands.items()):
            _curve(chart, band, series, subject.t.name(names.SKIES, sky))
        chart.axes.axvline(subject.highest_tested, color=GREY, linewidth=0.5)
        chart.axes.set_ylim(bottom=0)
        chart.legend()
    return chart.svg


def variability(subject: Subject) -> list[Markup]:
    """The four plots that show how far the conditions varied, as far as they were logged."""
    t, data = subject.t, subject.result.variability
    beam, delta_t = t.label("Beam irradiance, W/m²"), t.label("Δ*T*, K")
    g_hem = t.label("Hemispherical irradiance, W/m²")
    if subject.result.irradiance == "beam":
        g_hem = beam
    angle = t.label("Angle of incidence, ° (negative before noon)")
    plots = [
        (data.g_hem, g_hem, data.delta_t, delta_t),
        (data.signed_theta, angle, data.g_beam, beam if subject.has_diffuse else g_hem),
        (data.g_hem, g_hem, data.g_diffuse, t.label("Diffuse irradiance, W/m²")),
        (data.wind, t.label("Wind speed, m/s"), data.delta_t, delta_t),
    ]
    if not subject.has_diffuse:
        del plots[2]
    if subject.result.light == "simulator" or not any(data.signed_theta):
        del plots[1]
    day_type = np.array(data.day_type)
    figures = []
    for x_values, x_label, y_values, y_label in plots:
        x, y = np.array(x_values, float), np.array(y_values, float)
        if not np.isfinite(x + y).any():
            continue
        with _half_chart(subject, x_label, y_label) as chart:
            for series, number in enumerate((1, 2, 3, 4, 0)):
                label = t.label("Type {number}", number=number) if number else t.label("none")
                chosen = day_type == number
                chart.points(x[chosen], y[chosen], series if day_type.any() else 0, label)
            if day_type.any():
                chart.legend(5)
        figures.append(chart.svg)
    return figures


def measured_against_modelled(subject: Subject, ax: Axes | None = None) -> Markup:
    t = subject.t
    measured, modelled = point_column(subject, "measured"), point_column(subject, "modelled")
    labels = t.label("Modelled power, W/m²"), t.label("Measured power, W/m²")
    with _half_chart(subject, *labels, ax) as chart:
        ends = [np.nanmin(modelled), np.nanmax(modelled)]
        chart.axes.plot(ends, ends, color=GREY, linewidth=0.5)
        chart.points(modelled, measured)
    return chart.svg


def residuals(subject: Subject, ax: Axes | None = None) -> Markup:
    t = subject.t
    labels = t.label("Δ*T*, K"), t.label("Measured − modelled, W/m²")
    with _half_chart(subject, *labels, ax) as chart:
        chart.axes.axhline(0, color=GREY, linewidth=0.5)
        chart.points(point_column(subject, "delta_t"), point_residuals(subject))
    return chart.svg


def steady_efficiency(subject: Subject) -> Markup:
    t, g = subject.t, _usable_irradiance(subject)
    reduced, measured = point_column(subject, "delta_t") / g, point_column(subject, "measured") / g
    normal = _near_normal(subject)
    labels = t.label("Δ*T*/*G*, m² K/W"), t.label("Efficiency")
    if subject.fit.beam_only:
        labels = t.label("Δ*T*/*G*~b~, m² K/W"), t.label("Efficiency on the beam")
    with Chart(subject.appearance, *labels, width=FULL, height=62, margins=_MARGINS) as chart:
        chart.points(reduced[normal], measured[normal], 0, t.label("Measured"))
        chart.points(reduced[~normal], measured[~normal], 1, t.label("Oblique"))
        x = np.linspace(min(reduced.min(), 0), reduced.max(), 30)
        for series, (wind, y) in enumerate(fitted_efficiency(subject, x).items()):
            label = t.label("Model") if wind is None else f"{subject.n.fixed(wind, 1)} m/s"
            dashes = line_style(subject.appearance, series)["linestyle"]
            chart.axes.plot(x, y, label=label, color=GREY, linewidth=0.8, linestyle=dashes)
        chart.legend(5)
    return chart.svg


def mean_irradiance(subject: Subject) -> float:
    """W/m², of the steady points near normal incidence."""
    return float(_usable_irradiance(subject)[_near_normal(subject)].mean())


def _usable_irradiance(subject: Subject) -> Array:
    return point_column(subject, "g_beam" if subject.fit.beam_only else "g_hem")


def fitted_efficiency(subject: Subject, reduced: Array) -> dict[float | None, Array]:
    """Over ΔT/G at normal incidence; per wind speed if the equation depends on it."""
    g, normal, parameters = mean_irradiance(subject), _near_normal(subject), subject.fit.parameters
    values = {name: parameter.value for name, parameter in parameters.items()}
    beam = point_column(subject, "g_beam")[normal].mean()
    if subject.is_hemispherical:
        values |= {"eta0_b": values["eta0_hem"], "k_d": 1.0}
        beam = g
    speeds: Sequence[float | None] = [None]
    wind = point_column(subject, "wind")[normal]
    if any(values.get(name) for name in WIND_TERMS) and np.isfinite(wind).all():
        speeds = sorted({round(float(speed), 1) for speed in np.percentile(wind, [0, 50, 100])})
    sky = np.nan_to_num(point_column(subject, "net_long_wave")[normal].mean())
    reference, ones = subject.wind_reference, np.ones(len(reduced))

    def efficiency_at(speed: float | None) -> Array:
        conditions = Conditions(
            g_beam=beam * ones,
            g_diffuse=(g - beam) * ones,
            delta_t=reduced * g,
            wind=(reference if speed is None else speed) * ones,
            net_long_wave=sky * ones,
            theta=0 * ones,
            theta_l=0 * ones,
            theta_t=0 * ones,
        )
        return steady_power(values, conditions, 1.0, reference) / g

    return {speed: efficiency_at(speed) for speed in speeds}


def _near_normal(subject: Subject) -> NDArray[np.bool_]:
    theta = np.abs(point_column(subject, "theta"))
    limits = (one.value for one in subject.result.limits if one.name == "steady-incidence")
    return np.asarray((theta < next(limits, np.inf)) | (theta == theta.min()))


def validation(subject: Subject, check: EllipseTest) -> Markup:
    """Kratzenberg's test as residuals with bars. A point outside its bar is one that misses."""
    t, modelled, residual = subject.t, point_column(subject, "modelled"), point_residuals(subject)
    missed = np.array(check.missed, bool)
    reach = np.hypot(check.u_measured_95, check.prediction_interval_95)
    labels = t.label("Modelled power, W/m²"), t.label("Measured − modelled, W/m²")
    with _half_chart(subject, *labels) as chart:
        _bars(chart, modelled, np.zeros(len(modelled)), reach)
        chart.points(modelled[~missed], residual[~missed], 0, t.label("Within its range"))
        chart.points(modelled[missed], residual[missed], 1, t.label("Outside it"))
        chart.legend()
    return chart.svg


def exergy(subject: Subject, record: Exergy) -> Markup:
    t, delta_t = subject.t, point_column(subject, "delta_t")
    efficiency = np.array(record.efficiency, float)
    with _half_chart(subject, t.label("Δ*T*, K"), t.label("Exergy efficiency")) as chart:
        _bars(chart, delta_t, efficiency, np.array(record.u, float))
        chart.points(delta_t, efficiency)
    return chart.svg


def _bars(chart: Chart, x: Array, centre: Array, half_width: Array) -> None:
    """Error bars for at most `_MOST_BARS` points, drawn as one line with gaps."""
    chosen = slice(None, None, -(-len(x) // _MOST_BARS))
    ends = np.column_stack([centre - half_width, centre + half_width, np.full(len(x), np.nan)])
    ink = colour(chart.appearance, 0)
    chart.axes.plot(np.repeat(x[chosen], 3), ends[chosen].ravel(), color=ink, alpha=0.25, lw=0.5)


def point_column(subject: Subject, name: str) -> Array:
    """A column of the fitted points, with NaN for what was not logged."""
    return np.array(subject.fit.point_table[name], float)


def point_residuals(subject: Subject) -> Array:
    return point_column(subject, "measured") - point_column(subject, "modelled")
