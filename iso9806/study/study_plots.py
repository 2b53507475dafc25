"""The plots of a study."""

from collections.abc import Callable, Mapping
from typing import Literal

import numpy as np
from markupsafe import Markup
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from iso9806.physics.equation import PARAMETER_UNITS
from iso9806.report.appearance import Appearance
from iso9806.report.figures.charts import FULL, INK, Chart, colour, line_style
from iso9806.report.language.catalogue import Wording
from iso9806.report.language.names import FITTERS, QUANTITIES, UNITS
from iso9806.report.language.notation import SUBSCRIPT_MARK, as_html, as_text, notation_of
from iso9806.study.sensitivity import largest_change
from iso9806.study.study_records import CrossValidation, Sensitivity, Shift, Variant, VariantSet
from iso9806.study.variants import time_label

_MARKERS = "o^sDv"


def quantity_label(
    t: Wording, name: str, delta_t: float = 0, *, plot: bool = False, unit: bool = True
) -> str:
    """Text for a `Chart` if `plot`, or else HTML."""
    own = {
        "a50": ("*a*~50~", PARAMETER_UNITS["a1"]),
        "peak_power": (t.text("Peak power"), "W"),
        "power": (t.text("Power at {delta_t} K", delta_t=t.numbers.plain(delta_t)), "W"),
        "energy_efficiency": (t.text("energy efficiency"), ""),
        "exergy_efficiency": (t.text("exergy efficiency"), ""),
    }
    notation, its_unit = own.get(name) or (notation_of(name) or name, PARAMETER_UNITS.get(name, ""))
    if unit and its_unit:
        notation += f", {its_unit}"
    return as_text(notation, SUBSCRIPT_MARK) if plot else Markup(as_html(notation))


def shift_label(t: Wording, shift: Shift, sign: str = "±") -> str:
    amount = " ".join(UNITS.get(word, word) for word in shift.amount.lstrip("± ").split())
    return f"{t.name(QUANTITIES, shift.quantity)} {sign}{t.numbers.localised(amount)}"


def over_averaging(
    appearance: Appearance,
    comparisons: Mapping[str, VariantSet],
    y_label: str,
    y_of: Callable[[Variant], float | None],
) -> Markup:
    """One line for each fitter, against the averaging time."""
    series = {
        fitter: [(variant.averaging, y_of(variant)) for variant in comparison.variants]
        for fitter, comparison in comparisons.items()
    }
    times = sorted({round(x) for pairs in series.values() for x, _ in pairs if x})
    t = appearance.wording
    with Chart(appearance, t.label("Averaging time"), y_label, height=52) as chart:
        for index, (fitter, pairs) in enumerate(series.items()):
            x, y = np.array(pairs, dtype=float).T
            marker = _MARKERS[index % len(_MARKERS)]
            label = t.name(FITTERS, fitter)
            chart.axes.plot(x, y, marker=marker, label=label, **line_style(appearance, index))
        if times:
            chart.axes.set_xscale("log")
            chart.axes.minorticks_off()
            chart.axes.set_xticks(times, [time_label(seconds) for seconds in times])
        chart.legend(1)
    return chart.svg


def half_differences(appearance: Appearance, comparisons: Mapping[str, VariantSet]) -> Markup:
    names = list(dict.fromkeys(name for c in comparisons.values() for name in c.parameters))
    names = [name for name in names if name.startswith(("eta0", "k_")) or name in ("a50", "a5")]
    t = appearance.wording
    with Chart(appearance, "", t.label("Afternoon − morning, %"), width=FULL, height=52) as chart:
        chart.axes.axhline(0, color=INK, linewidth=0.5)
        for index, (fitter, comparison) in enumerate(comparisons.items()):
            y = np.array([half_difference(comparison, name) for name in names], dtype=float)
            chart.points(np.arange(len(names)), y, index, t.name(FITTERS, fitter))
        labels = [quantity_label(t, name, plot=True, unit=False) for name in names]
        chart.axes.set_xticks(range(len(names)), labels, rotation=90 if len(names) > 16 else 0)
        chart.legend()
    return chart.svg


def half_difference(comparison: VariantSet, name: str) -> float | None:
    """Afternoon minus morning, in per cent of their mean."""
    if name not in comparison.parameters:
        return None
    share = comparison.parameters[name].spread_percent
    morning, afternoon = (variant.values[name] for variant in comparison.variants)
    return None if share is None else float(np.copysign(share, afternoon - morning))


def prediction_errors(
    appearance: Appearance,
    validations: Mapping[str, CrossValidation],
    x_label: str,
    error: Literal["rmse", "energy"],
) -> Markup:
    t, of_energy = appearance.wording, error == "energy"
    y_label = t.label("Error in energy, %") if of_energy else t.label("RMS error in power, W/m²")
    with Chart(appearance, x_label, y_label, height=52) as chart:
        chart.axes.axhline(0, color=INK, linewidth=0.5)
        for index, (fitter, validation) in enumerate(validations.items()):
            pairs = [
                (left.sequence, found.energy_error_percent if of_energy else found.rmse)
                for left in validation.sequences
                if (found := left.prediction)
            ]
            x, y = np.array(pairs, dtype=float).reshape(-1, 2).T
            chart.points(x, y, index, t.name(FITTERS, fitter))
        chart.axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        chart.legend(1)
    return chart.svg


def tornado(appearance: Appearance, sensitivity: Sensitivity, name: str) -> Markup:
    """The change in one quantity for each shift, the largest on top."""
    shifts = sorted(sensitivity.shifts, key=lambda shift: largest_change(shift, name))
    is_efficiency = name.endswith("efficiency")
    scale = 100 if is_efficiency else 100 / abs(sensitivity.reference[name])
    t = appearance.wording
    quantity = quantity_label(t, name, plot=True, unit=False)
    unit = t.label("points") if is_efficiency else "%"
    x_label = t.label("Change in {quantity}, {unit}", quantity=quantity, unit=unit)
    with Chart(appearance, x_label, height=17 + 3.9 * len(shifts)) as chart:
        rows = np.arange(len(shifts))
        legend = []
        sides = {"up": t.label("Reads high"), "down": t.label("Reads low")}
        # Side by side, since both shifts can move a quantity the same way.
        for index, (side, label) in enumerate(sides.items()):
            changes = [scale * getattr(shift, side).change.get(name, 0) for shift in shifts]
            ink, centres = colour(appearance, index), rows + 0.18 - 0.36 * index
            face = ink if side == "up" else "white"
            chart.axes.barh(centres, changes, 0.36, lw=0.7, color=face, edgecolor=ink)
            legend.append(Line2D([], [], ls="", marker="s", ms=5, mfc=face, mec=ink, label=label))
        chart.axes.axvline(0, color=INK, linewidth=0.5)
        chart.axes.set_yticks(rows, [shift_label(t, shift) for shift in shifts])
        chart.axes.grid(axis="y", visible=False)
        chart.axes.xaxis.set_major_locator(MaxNLocator(5))
        chart.legend(handles=legend)
    return chart.svg
