"""The plots of a comparison. A signal shows in a mark's shape or fill as well as its colour."""

from collections.abc import Mapping, Sequence

import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes

from iso9806.interlab import measurands
from iso9806.interlab.comparison_records import Measurand, Split
from iso9806.interlab.document import comparison_names
from iso9806.interlab.statistics import ACTION_FROM, EN_LIMIT, SYMBOLS, WARNING_ABOVE, Precision
from iso9806.report.appearance import Appearance
from iso9806.report.figures.charts import FAINT, FULL, GREY, HALF, INK, Chart, line_style
from iso9806.report.language.catalogue import Wording
from iso9806.report.language.notation import SUBSCRIPT_MARK, as_text

_LONGEST = 32
_ALARM = "#a3201a"
# Numbers of labs: in a plot of half the width, with names on the axis, with a coloured curve.
_SIDE_BY_SIDE, _MOST_NAMED, _MOST_HIGHLIGHTED = 20, 70, 5
# Past this many σ_pt a value is drawn at the edge, or one typing error would hide all the others.
_REACH = 12


def _axis(t: Wording, measurand: Measurand) -> str:
    # The heading above the plot has the conditions, for which the axis is too short.
    if measurands.power_conditions(measurand.quantity):
        return t.label("Power, W/m²")
    if measurand.quantity in measurands.YIELDS:
        return measurand.unit
    notation = comparison_names.notation(t, measurand.quantity)
    name = as_text(notation, SUBSCRIPT_MARK) if notation else shortened(measurand.quantity)
    return f"{name}, {shortened(measurand.unit)}" if measurand.unit else name


def shortened(text: str) -> str:
    """Both ends are kept, since names often differ only in the last."""
    half = _LONGEST // 2
    return text if len(text) <= _LONGEST else f"{text[:half]}…{text[1 - half :]}"


def is_wide(labs: int) -> bool:
    return labs > _SIDE_BY_SIDE


def values(appearance: Appearance, measurand: Measurand) -> Markup:
    """Values with their expanded uncertainties about the assigned value."""
    own, centre = list(measurand.labs.values()), measurand.assigned
    y = np.array([one.value for one in own])
    bars = np.array([one.expanded_u or np.nan for one in own])
    typical = max(measurand.sigma_pt or 0, np.median(np.nan_to_num(bars)) / 2)
    reach = _REACH * max(typical, np.median(np.abs(y - centre))) or np.inf
    with _by_lab(appearance, list(measurand.labs), _axis(appearance.wording, measurand)) as chart:
        axes, x = chart.axes, np.arange(len(own))
        if measurand.u_assigned:
            band = 2 * measurand.u_assigned
            axes.axhspan(centre - band, centre + band, color=FAINT, linewidth=0)
        axes.axhline(centre, color=INK, linewidth=0.7)
        if measurand.sigma_pt:
            _limits(axes, np.array([WARNING_ABOVE, ACTION_FROM]) * measurand.sigma_pt, centre)
        inside = np.abs(y - centre) <= reach
        ends = [(y + sign * bars).clip(centre - reach, centre + reach) for sign in (-1, 1)]
        shown = inside & np.isfinite(bars)
        axes.vlines(x[shown], ends[0][shown], ends[1][shown], color=GREY, linewidth=0.7)
        action = np.array([one.signal == "action" for one in own])
        axes.plot(x[inside & ~action], y[inside & ~action], "o", color=appearance.report.colour)
        axes.plot(x[inside & action], y[inside & action], "s", color=_ALARM, markersize=3.6)
        low, high = axes.get_ylim()
        for index in np.flatnonzero(~inside):
            is_above = y[index] > centre
            edge = high if is_above else low
            axes.plot(index, edge, "^" if is_above else "v", color=_ALARM, markersize=4.5)
        _name_labs(axes, list(measurand.labs))
    return chart.svg


def scores(appearance: Appearance, measurand: Measurand) -> Markup:
    name = measurand.leading_score
    sizes = {lab: getattr(one, name) for lab, one in measurand.labs.items()}
    limits = [EN_LIMIT] if name == "en" else [WARNING_ABOVE, ACTION_FROM]
    return _bars(appearance, sizes, SYMBOLS[name], limits)


def mandel(appearance: Appearance, precision: Precision) -> dict[str, Markup]:
    statistics = {"h": (precision.h, precision.h_limits), "k": (precision.k, precision.k_limits)}
    return {
        name: _bars(appearance, own, name, limits, signed=name == "h")
        for name, (own, limits) in statistics.items()
        if own
    }


def power_curves(
    appearance: Appearance, blue: Sequence[Measurand], flagged: Sequence[str]
) -> list[Markup]:
    """All labs' curves under the blue sky, and their distances from the assigned curve."""
    steps = [(measurands.power_conditions(one.quantity) or ("", 0))[1] for one in blue]
    assigned = np.array([one.assigned for one in blue])
    curves = {
        lab: np.array([one.labs[lab].value if lab in one.labs else np.nan for one in blue])
        for lab in dict.fromkeys(lab for one in blue for lab in one.labs)
    }
    named = [lab for lab in flagged if lab in curves][:_MOST_HIGHLIGHTED]
    plots = []
    t = appearance.wording
    x_label = t.label("Mean fluid temperature above ambient, K")
    labels = (t.label("Power, W/m²"), t.label("Power − assigned, W/m²"))
    for label, base in zip(labels, (0 * assigned, assigned), strict=True):
        with Chart(appearance, x_label, label, height=60) as chart:
            axes = chart.axes
            for lab in (lab for lab in curves if lab not in named):
                axes.plot(steps, curves[lab] - base, color="#aab3bc", linewidth=0.6)
            axes.plot(steps, assigned - base, color=INK, label=t.label("assigned"))
            for series, lab in enumerate(named):
                style = line_style(appearance, series + 1)
                style["marker"] = "os^Dv"[series]
                axes.plot(steps, curves[lab] - base, **style, label=shortened(lab))
            low, high = axes.get_ylim()
            extent = 0.5 * np.abs(assigned).max()
            centre = assigned - base
            axes.set_ylim(max(low, centre.min() - extent), min(high, centre.max() + extent))
            chart.legend(columns=4 if all(len(lab) < 9 for lab in named) else 2)
        plots.append(chart.svg)
    return plots


def split(appearance: Appearance, measurand: Measurand, parts: Mapping[str, Split]) -> Markup:
    t = appearance.wording
    label = t.label("Deviation") + (f", {measurand.unit}" if measurand.unit else "")
    with _by_lab(appearance, list(parts), label) as chart:
        axes, x = chart.axes, np.arange(len(parts))
        evaluation = [part.evaluation for part in parts.values()]
        measurement = [part.measurement for part in parts.values()]
        report = appearance.report
        axes.bar(x - 0.2, evaluation, 0.4, color=report.accent_colour, label=t.label("Evaluation"))
        axes.bar(x + 0.2, measurement, 0.4, color=report.colour, label=t.label("Measurement"))
        axes.axhline(0, color=INK, linewidth=0.7)
        axes.use_sticky_edges = False
        axes.legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0)
        _name_labs(axes, list(parts))
    return chart.svg


def youden(appearance: Appearance, first: Measurand, second: Measurand) -> Markup | None:
    """Each lab's z for one collector against that for the other: a bias lies on the diagonal."""
    pairs = {
        lab: (own.z, second.labs[lab].z)
        for lab, own in first.labs.items()
        if lab in second.labs and own.z is not None and second.labs[lab].z is not None
    }
    if len(pairs) < 2:
        return None
    points = np.array([*pairs.values()], dtype=float).clip(-_REACH, _REACH)
    edge = 1.15 * max(np.abs(points).max(), ACTION_FROM)
    names = (f"z, {shortened(one.collector or '')}" for one in (first, second))
    with Chart(appearance, *names, height=76) as chart:
        axes = chart.axes
        axes.plot([-edge, edge], [-edge, edge], color=GREY, linewidth=0.6)
        corners = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]])
        for limit, dashes in ((WARNING_ABOVE, ":"), (ACTION_FROM, "--")):
            axes.plot(*(limit * corners), color=GREY, linewidth=0.6, linestyle=dashes)
        axes.plot(*points.T, "o", color=appearance.report.colour)
        for lab, (x, y) in zip(pairs, points, strict=True):
            if max(abs(x), abs(y)) > WARNING_ABOVE:
                offset, side = ((-4, 2), "right") if x > 0 else ((4, 2), "left")
                axes.annotate(shortened(lab), (x, y), offset, textcoords="offset points", ha=side)
        axes.set(xlim=(-edge, edge), ylim=(-edge, edge), aspect="equal")
    return chart.svg


def _bars(
    appearance: Appearance,
    by_lab: Mapping[str, float | None],
    label: str,
    limits: Sequence[float],
    *,
    signed: bool = True,
) -> Markup:
    labs, sizes = list(by_lab), np.array([*by_lab.values()], dtype=float)
    largest = limits[-1] if limits else np.inf
    edge = min(np.nanmax([*np.abs(sizes), *limits]), 3 * largest)
    with _by_lab(appearance, labs, label) as chart:
        axes = chart.axes
        colours = [_ALARM if abs(size) >= largest else appearance.report.colour for size in sizes]
        axes.bar(range(len(labs)), np.nan_to_num(sizes).clip(-edge, edge), 0.65, color=colours)
        for index in np.flatnonzero(np.abs(sizes) > edge).tolist():
            top = np.copysign(edge, sizes[index])
            text = appearance.numbers.significant(sizes[index], 2)
            axes.text(index, top, text, ha="center", va="bottom" if top > 0 else "top", size=5.5)
        axes.axhline(0, color=INK, linewidth=0.7)
        _limits(axes, limits)
        room = edge * (1.35 if np.any(np.abs(sizes) > edge) else 1.15)
        axes.set_ylim(-room if signed else 0, room)
        _name_labs(axes, labs)
    return chart.svg


def _by_lab(appearance: Appearance, labs: Sequence[str], y_label: str) -> Chart:
    longest = max(len(shortened(lab)) for lab in labs)
    width = FULL if is_wide(len(labs)) else HALF
    return Chart(appearance, "", y_label, width=width, height=38 + 1.2 * longest)


def _name_labs(axes: Axes, labs: Sequence[str]) -> None:
    names = [shortened(lab) for lab in labs] if len(labs) <= _MOST_NAMED else []
    is_roomy = max(map(len, names), default=0) * len(names) < 45
    axes.set_xticks(range(len(names)), names, rotation=0 if is_roomy else 90)
    axes.set_xlim(-0.7, len(labs) - 0.3)
    axes.grid(axis="x", visible=False)


def _limits(axes: Axes, limits: Sequence[float] | np.ndarray, centre: float = 0) -> None:
    for limit, dashes in zip(limits[::-1], ("--", ":"), strict=False):
        for sign in (-1, 1):
            axes.axhline(centre + sign * limit, color=GREY, linewidth=0.6, linestyle=dashes)
