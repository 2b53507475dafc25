"""study.html and study.pdf, and their tables."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path

from markupsafe import Markup

from iso9806.description.report import Report
from iso9806.report.appearance import choose_appearance
from iso9806.report.documents import Rendered, render_document
from iso9806.report.language.catalogue import Wording
from iso9806.report.language.names import FITTERS, METHODS, VERDICTS
from iso9806.report.language.notation import NOTHING, Numbers, symbol
from iso9806.report.tables.printed_table import Table, muted, strong
from iso9806.study import study_plots
from iso9806.study.sensitivity import largest_change
from iso9806.study.study_plots import half_difference, quantity_label, shift_label
from iso9806.study.study_records import Study, Variant, VariantSet
from iso9806.study.variants import percent

# For the terminal, by the keys of study.json.
_TITLES = {
    "fits": "Fit to all data",
    "averaging": "Averaging time",
    "halves": "Morning against afternoon",
    "leave_one_out": "Left out in turn",
    "sensitivity": "Sensitivity",
}


def summary_rows(study: Study, n: Numbers, t: Wording | None = None) -> list[list[str]]:
    """One headline figure per study and fitter, as plain text; in English without `t`."""
    t = t or Wording()
    shifted = {
        fitter: 100 * largest_change(found.shifts[0], "energy_efficiency")
        for fitter, found in study.sensitivity.items()
        if found.shifts
    }
    rmse = {fitter: found.rmse for fitter, found in study.leave_one_out.items()}
    energy = {fitter: found.energy_error_percent for fitter, found in study.leave_one_out.items()}
    of_shifts = t.text(
        "Sensitivity: largest change in efficiency at {delta_t} K, percentage points",
        delta_t=n.plain(study.delta_t),
    )
    figures: dict[str, Mapping[str, float | None]] = {
        t.text("Averaging time: mean spread of the parameters, %"): _mean_spreads(study.averaging),
        t.text("Morning against afternoon: mean spread, %"): _mean_spreads(study.halves),
        t.text("Left out in turn: RMS error in power, W/m²"): rmse,
        t.text("Left out in turn: error in total energy, %"): energy,
        of_shifts: shifted,
    }
    return [
        [label, *(n.fixed(values.get(fitter), 2) for fitter in study.fits)]
        for label, values in figures.items()
        if any(value is not None for value in values.values())
    ]


def _averaging_table(study: Study, fitter: str, t: Wording) -> Table:
    n = t.numbers
    comparison = study.averaging[fitter]
    variants = comparison.variants
    rows: list[list[object]] = []
    for name in _names(study, [fitter]):
        found = comparison.parameters.get(name)
        rows.append(
            [
                quantity_label(t, name, study.delta_t),
                *(_value(variant, name, t) for variant in variants),
                _digits(found.mean if found else None, name, n),
                n.fixed(found.spread_percent if found else None, 2),
            ]
        )
    blank = [""] * len(variants)
    mean_spread = strong(n.fixed(comparison.mean_spread_percent, 2))
    rows += [
        [strong(t("Mean spread")), *blank, "", mean_spread],
        [t("Interval, s"), *(n.fixed(variant.averaging) for variant in variants), "", ""],
        [t("Points"), *(n.fixed(variant.points) for variant in variants), "", ""],
        [t("RMS error, W/m²"), *(n.fixed(variant.rmse, 2) for variant in variants), "", ""],
    ]
    head = ["", *(_label(variant, t) for variant in variants), t("Mean"), t("Spread, %")]
    return Table(head, rows, caption=t.name(FITTERS, fitter), widths=[22])


def _halves_table(study: Study, fitters: list[str], t: Wording) -> Table:
    n = t.numbers
    comparisons = [study.halves[fitter] for fitter in fitters]
    rows: list[list[object]] = []
    for name in _names(study, fitters):
        rows.append([quantity_label(t, name, study.delta_t)])
        for comparison in comparisons:
            rows[-1] += [_value(variant, name, t) for variant in comparison.variants]
            rows[-1].append(n.fixed(half_difference(comparison, name), 2, signed=True))
    spreads = [["", "", strong(n.fixed(c.mean_spread_percent, 2))] for c in comparisons]
    rows.append([strong(t("Mean spread")), *(cell for cells in spreads for cell in cells)])
    head = ["", *[t("Morning"), t("Afternoon"), t("Difference, %")] * len(fitters)]
    groups = [("", 1), *((t.name(FITTERS, fitter), 3) for fitter in fitters)]
    return Table(head, rows, groups=groups, widths=[22])


def _left_out_table(study: Study, fitters: list[str], t: Wording) -> Table:
    n = t.numbers
    rows = []
    for index, sequence in enumerate(study.sequences):
        found = [study.leave_one_out[fitter].sequences[index].prediction for fitter in fitters]
        cells = [
            str(sequence.number),
            n.date(sequence.start) or NOTHING,
            (sequence.start or "")[11:16],
            "; ".join(map(str, sequence.day_types)) or NOTHING,
            n.fixed(sequence.delta_t),
            n.fixed(next((prediction.power for prediction in found if prediction), None)),
        ]
        for prediction in found:
            cells += [
                n.fixed(prediction.bias if prediction else None, 1, signed=True),
                n.fixed(prediction.rmse if prediction else None, 1),
                n.fixed(prediction.energy_error_percent if prediction else None, 2, signed=True),
            ]
        rows.append(cells)
    head = [t("No."), t("Date"), t("Start"), t("Day type")]
    head += [_with_unit("ΔT", "K"), _with_unit(t("Power"), "W/m²")]
    errors = [_with_unit(t("Bias"), "W/m²"), _with_unit(t("RMS"), "W/m²")]
    errors += [_with_unit(t("Energy"), "%")]
    groups = [("", len(head)), *((t.name(FITTERS, fitter), 3) for fitter in fitters)]
    return Table([*head, *errors * len(fitters)], rows, "lll", groups=groups, widths=[5, 12])


def _sensitivity_table(study: Study, fitter: str, t: Wording) -> Table:
    n = t.numbers
    sensitivity = study.sensitivity[fitter]
    reference = sensitivity.reference
    names = [name for name in _shown_parameters(study) if reference.get(name)]
    efficiencies = ("energy_efficiency", "exergy_efficiency")
    rows = [
        [
            t("Unshifted value"),
            *(_digits(reference[name], name, n) for name in names),
            *(f"{n.fixed(100 * reference[name], 2)} %" for name in efficiencies),
        ]
    ]
    for shift in sensitivity.shifts:
        change = shift.up.change
        shares = [percent(change[name], reference[name]) if change else None for name in names]
        points = [100 * change[name] if change else None for name in efficiencies]
        rows.append(
            [
                shift_label(t, shift, "+"),
                *(n.fixed(share, 2, signed=True) for share in shares),
                *(n.fixed(point, 3, signed=True) for point in points),
            ]
        )
    return Table(
        ["", *(quantity_label(t, name, unit=False) for name in names), t("Energy"), t("Exergy")],
        rows,
        caption=t.name(FITTERS, fitter),
        groups=[("", 1), (t("Change, %"), len(names)), (t("Efficiency, points"), 2)],
        widths=[32],
    )


def _shown_parameters(study: Study) -> tuple[str, ...]:
    peak = "eta0_hem" if study.method == "steady-state" else "eta0_b"
    return (peak, "k_d", "a1", "a2", "a50", "a5")


def omissions(study: Study) -> dict[str, list[str]]:
    """For the terminal, where a fitter has the name that `--fitter` takes."""
    found = _omissions(study, Wording(), {})
    return {_TITLES[key]: [line.striptags() for line in lines] for key, lines in found.items()}


def _omissions(study: Study, t: Wording, known: Mapping[str, str]) -> dict[str, list[Markup]]:
    """Per study, a sentence on everything that has no number, and why."""
    found: dict[str, dict[Markup, list[str]]] = {}

    def note(title: str, fitter: str, sentence: Markup) -> None:
        found.setdefault(title, {}).setdefault(sentence, []).append(t.name(known, fitter))

    def not_fitted(what: str, reason: str) -> Markup:
        return t("{what} was not fitted: {reason}", what=what, reason=t.message(reason))

    for fitter, fit in study.fits.items():
        if fit.not_fitted:
            note("fits", fitter, t("Not studied: {reason}", reason=t.message(fit.not_fitted)))
    for title, comparisons in (("averaging", study.averaging), ("halves", study.halves)):
        for fitter, comparison in comparisons.items():
            for variant in comparison.variants:
                what = _label(variant, t)
                if variant.not_fitted:
                    note(title, fitter, not_fitted(what, variant.not_fitted))
                if variant.undetermined:
                    lost = Markup(", ").join(map(symbol, variant.undetermined))
                    sentence = t("{what} does not determine {names}", what=what, names=lost)
                    note(title, fitter, sentence)
    unit = t("Point") if study.method == "steady-state" else t("Sequence")
    for fitter, validation in study.leave_one_out.items():
        for left in validation.sequences:
            if left.not_predicted:
                what, reason = unit + f" {left.sequence}", t.message(left.not_predicted)
                sentence = t("{what} was not predicted: {reason}", what=what, reason=reason)
                note("leave_one_out", fitter, sentence)
    for fitter, sensitivity in study.sensitivity.items():
        for shift in sensitivity.shifts:
            for sign, effect in (("+", shift.up), ("−", shift.down)):
                if effect.not_fitted:
                    what = shift_label(t, shift, sign)
                    note("sensitivity", fitter, not_fitted(what, effect.not_fitted))
    return {
        title: [
            *map(t.message, study.not_applicable.get(title, [])),
            *(text + f" ({', '.join(fitters)})." for text, fitters in found.get(title, {}).items()),
        ]
        for title in _TITLES
    }


def _label(variant: Variant, t: Wording) -> str:
    halves = {"morning": t.text("Morning"), "afternoon": t.text("Afternoon")}
    return halves.get(variant.label) or t.numbers.localised(variant.label)


def _names(study: Study, fitters: Iterable[str]) -> list[str]:
    """Without η0,hem where it only follows from η0,b and Kd."""
    names = dict.fromkeys(name for fitter in fitters for name in study.fits[fitter].values)
    return [name for name in names if name != "eta0_hem" or study.method == "steady-state"]


def _value(variant: Variant, name: str, t: Wording) -> str:
    if name in variant.eliminated:
        return muted(t("eliminated"))
    return _digits(variant.values.get(name), name, t.numbers)


def _digits(value: float | None, name: str, n: Numbers) -> str:
    return n.fixed(value, 3) if name.startswith("k_") else n.significant(value, 4)


def _mean_spreads(comparisons: Mapping[str, VariantSet]) -> dict[str, float | None]:
    return {fitter: found.mean_spread_percent for fitter, found in comparisons.items()}


def _with_unit(heading: str, unit: str) -> Markup:
    return Markup("{}<br>{}").format(heading, unit)


def render_study(study: Study, report: Report, folder: Path | None = None) -> Rendered:
    """In the laboratory's design and language."""
    appearance = choose_appearance(report, folder=folder)
    t, left_out, is_steady = appearance.wording, study.leave_one_out, study.method == "steady-state"
    plots = {}
    if any(variant.values for found in study.averaging.values() for variant in found.variants):
        known = next(iter(study.fits.values())).values
        name = "a5" if "a5" in known else "peak_power"
        plot = partial(study_plots.over_averaging, appearance, study.averaging)
        plots["rmse"] = plot(t.label("RMS error, % of the mean power"), lambda v: v.rmse_percent)
        plots["value"] = plot(quantity_label(t, name, plot=True), lambda v: v.values.get(name))
    if any(found.parameters for found in study.halves.values()):
        plots["halves"] = study_plots.half_differences(appearance, study.halves)
    if any(found.rmse is not None for found in left_out.values()):
        x_label = t.label("Point left out") if is_steady else t.label("Sequence left out")
        plots["power"] = study_plots.prediction_errors(appearance, left_out, x_label, "rmse")
        plots["energy"] = study_plots.prediction_errors(appearance, left_out, x_label, "energy")
    fitter, sensitivity = next(iter(study.sensitivity.items()))
    drawn = ("energy_efficiency", "exergy_efficiency", _shown_parameters(study)[0], "a50")
    context = {
        "study": study,
        "is_steady": is_steady,
        "method": t.name(METHODS, study.method),
        "verdict": t.name(VERDICTS, study.verdict),
        "identity": study.collector,
        "plots": plots,
        "omissions": _omissions(study, t, FITTERS),
        "summary": Table(
            ["", *(t.name(FITTERS, name) for name in study.fits)],
            summary_rows(study, t.numbers, t),
            widths=[55],
        ),
        "averaging": [_averaging_table(study, name, t) for name in study.averaging],
        "halves": [_halves_table(study, pair, t) for pair in _pairs(study.halves)],
        "left_out": [_left_out_table(study, pair, t) for pair in _pairs(left_out)],
        "sensitivity": [_sensitivity_table(study, name, t) for name in study.sensitivity],
        "tornado_fitter": t.name(FITTERS, fitter),
        "tornadoes": [
            study_plots.tornado(appearance, sensitivity, name)
            for name in drawn
            if sensitivity.shifts and sensitivity.reference.get(name)
        ],
    }
    return render_document("study.html", context, stem="study", appearance=appearance)


def _pairs(fitters: Iterable[str]) -> list[list[str]]:
    """A table has room for two fitters side by side."""
    names = list(fitters)
    return [names[index : index + 2] for index in range(0, len(names), 2)]
