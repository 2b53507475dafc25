"""Tables of the collector's parameters."""

import re

from markupsafe import Markup

from iso9806.model import is_node
from iso9806.physics.equation import PARAMETER_UNITS, SKY_TERMS, WIND_TERMS
from iso9806.report.language import names
from iso9806.report.language.notation import NOTHING, as_html, expanded_uncertainty, symbol
from iso9806.report.subject import Subject
from iso9806.report.tables.printed_table import Table, muted, strong
from iso9806.results.fit_records import Estimate, Interval, Parameter

_DATA_SHEET_DECIMALS = {
    **dict.fromkeys(("k_d", "a1", "a4", "a7", "kappa", "kappa_l", "kappa_t"), 2),
    **dict.fromkeys(("a5", "a5_cover_removal", "a5_weighted_masses", "time_constant"), 0),
}
"""All others have three."""
_TERMS = {
    "a1": "− *a*~1~ Δ*T*",
    "a2": "− *a*~2~ Δ*T*²",
    "a3": "− *a*~3~ {wind} Δ*T*",
    "a4": "+ *a*~4~ *L*",
    "a5": "− *a*~5~ d*T*~m~/d*t*",
    "a6": "− *a*~6~ {wind} *G*",
    "a7": "− *a*~7~ {wind} *L*",
    "a8": "− *a*~8~ Δ*T*⁴",
}


def headline(subject: Subject) -> Table:
    """For page one, to the digits of a data sheet. The IAM's nodes have their own table there."""
    t = subject.t
    rows: list[list[object]] = []
    for name, p in _present(subject).items():
        if is_node(name):
            continue
        row: list[object] = [symbol(name), _meaning(subject, name)]
        if p.state == "fitted" or p.separate:
            if p.derived or p.separate:
                row[1] = _qualified(row[1], _state(subject, p))
            half_width = expanded_uncertainty(p.value, p.u, p.interval_95)
            rows.append(
                [*row, *_value_with_expanded_u(subject, name, p.value, p.u, half_width, p.unit)]
            )
        else:
            unit = f"{p.unit} " if p.value and p.unit else ""
            rows.append([*row, strong(value_of(subject, p)), unit + muted(_state(subject, p))])
    for name, estimate in subject.result.transients.items():
        value, u, unit = estimate.value, estimate.u, transient_unit(name)
        row = [_transient_symbol(name), t.name(names.TRANSIENTS, name)]
        rows.append([*row, *_value_with_expanded_u(subject, name, value, u, 2 * (u or 0), unit)])
    for name, given in subject.result.measured_separately.items():
        if given.parameter is None:
            row = [symbol(name), _qualified(_meaning(subject, name), t("measured separately"))]
            figures = _value_with_expanded_u(
                subject, name, given.value, given.u, 2 * given.u, given.unit
            )
            rows.append([*row, *figures])
    return Table(
        ["", t("Parameter"), t("Value"), t("± *U*"), t("Unit"), t("*k*")],
        rows,
        "llrlll",
        caption=t("Parameters, referred to the gross area"),
        widths=(8, 44, 10, 13, 16),
        note=t(
            "*U* is the expanded uncertainty for a coverage probability of 95 %, rounded up, and "
            "*k* its coverage factor."
        )
        + " "
        + _absent_terms(subject)
        + _electrical_mode(subject),
    )


def _qualified(meaning: object, how: Markup) -> Markup:
    return Markup("{} {}").format(meaning, muted("(" + how + ")"))


def _electrical_mode(subject: Subject) -> Markup:
    t, cells = subject.t, subject.result.electrical
    if cells is None or cells.mode is None:
        return Markup()
    mode = t.name(names.ELECTRICAL_MODES, cells.mode)
    return " " + strong(t("All figures hold with the PV cells {mode}.", mode=mode))


def measured_separately(subject: Subject) -> Table:
    t, n = subject.t, subject.n
    return Table(
        [t("Quantity"), t("Value"), t("*u*"), t("Unit"), t("Origin")],
        [
            [
                symbol(name),
                strong(n.matched(given.value, given.u)),
                n.uncertainty(given.u),
                given.unit or NOTHING,
                given.origin or muted(t("not stated")),
            ]
            for name, given in subject.result.measured_separately.items()
        ],
        "lrrll",
        caption=t("Measured separately, as stated by the laboratory"),
        widths=(15, 10, 10, 15),
    )


def _value_with_expanded_u(
    subject: Subject, name: str, value: float, u: float | None, half_width: float, unit: str
) -> list[object]:
    n, decimals = subject.n, _DATA_SHEET_DECIMALS.get(name, 3)
    printed, expanded = n.expanded(value, half_width, decimals)
    if not u:
        return [strong(printed), "", unit or NOTHING, NOTHING]
    return [strong(printed), f"± {expanded}", unit or NOTHING, n.fixed(half_width / u, 2)]


def in_full(subject: Subject) -> Table:
    """The regression's uncertainty beside the combined one."""
    t, n = subject.t, subject.n
    rows = []
    for name, p in _present(subject).items():
        row: list[object] = [symbol(name), strong(value_of(subject, p)), p.unit or NOTHING]
        if p.state != "fitted" and not p.separate:
            rows.append([*row, muted(_state(subject, p))])
            continue
        if p.derived or p.separate:
            row[0] = symbol(name) + " " + muted(_state(subject, p))
        share = 100 * p.u / abs(p.value) if p.u is not None and p.value else None
        freedom = "∞" if p.degrees_of_freedom is None else n.fixed(p.degrees_of_freedom)
        row += [n.uncertainty(p.u_fit), _t_ratio(subject, p), n.uncertainty(p.u)]
        rows.append([*row, n.significant(share, 2), _interval(subject, p.interval_95, p), freedom])
    for name, estimate in subject.result.transients.items():
        value = strong(n.matched(estimate.value, estimate.u))
        row = [_transient_symbol(name), value, transient_unit(name), NOTHING, NOTHING]
        rows.append([*row, n.uncertainty(estimate.u), muted(t.name(names.TRANSIENTS, name))])
    head = [t("Parameter"), t("Value"), t("Unit"), t("*u*~fit~"), t("t-ratio"), t("*u*")]
    return Table(
        [*head, t("*u*, %"), t("95 % interval"), t("*ν*~eff~")],
        rows,
        "lrl",
        groups=[("", 3), (t("Regression alone"), 2), (t("Combined"), 4)],
        widths=(15, 10, 12, 10, 9, 10, 7, 20),
        note=t(
            "*u*~fit~ is the regression's own standard deviation, and the t-ratio is the value "
            "divided by it. *u* is the standard uncertainty from the method named above, and "
            "*ν*~eff~ its effective degrees of freedom."
        )
        + _note_on_small_u(subject),
    )


def _note_on_small_u(subject: Subject) -> Markup:
    t, n = subject.t, subject.n
    smaller = [
        symbol(name)
        for name, p in _present(subject).items()
        if p.u and p.u_fit and p.u < p.u_fit and n.uncertainty(p.u) != n.uncertainty(p.u_fit)
    ]
    if not smaller:
        return Markup()
    return " " + t(
        "*u* is below *u*~fit~ for {names}. *u*~fit~ spreads the scatter of all points over every "
        "parameter. *u* does not build on it: its method estimates the effect of the scatter "
        "anew, and the points that determine a parameter can scatter less than the others.",
        names=Markup(", ").join(smaller),
    )


def eliminations(subject: Subject) -> Table:
    t, n = subject.t, subject.n
    reasons = {"negative": t("negative"), "insignificant": t("t-ratio below the limit")}
    return Table(
        [t("Step"), t("Parameter"), t("Reason"), t("Value before"), t("t-ratio")],
        [
            [
                number,
                symbol(step.parameter),
                reasons[step.reason],
                n.significant(step.value),
                n.fixed(step.t_ratio, 2),
            ]
            for number, step in enumerate(subject.fit.eliminations, start=1)
        ],
        "lll",
        caption=t("Terms set to zero, each followed by a new fit"),
    )


def conversions(subject: Subject) -> Table:
    t, n, converted = subject.t, subject.n, subject.fit.conversions
    shown = [
        name
        for name in _present(subject)
        if any(name in conversion.parameters for conversion in converted.values())
    ]
    groups, head = [("", 2)], [t("Parameter"), t("Unit")]
    for key, conversion in converted.items():
        groups.append((f"{t.name(names.AREAS, key)}, {n.area(conversion.area)}", 2))
        head += [t("Value"), t("*u*")]
    rows = []
    for name in shown:
        row: list[object] = [symbol(name), subject.fit.parameters[name].unit or NOTHING]
        for conversion in converted.values():
            row += _estimate(subject, conversion.parameters.get(name))
        rows.append(row)
    return Table(head, rows, "ll", caption=t("Converted parameters"), groups=groups)


def gum_check(subject: Subject) -> Table:
    t, n = subject.t, subject.n
    rows = []
    for name, check in subject.fit.uncertainty.gum_check.items():
        parameter = subject.fit.parameters.get(name)
        shortest = parameter.shortest_interval_95 if parameter else None
        rows.append(
            [
                symbol(name),
                _interval(subject, shortest, parameter) if parameter else NOTHING,
                *(n.uncertainty(abs(d)) for d in (check.d_low, check.d_high, check.tolerance)),
                t("yes") if check.validated else strong(t("no")),
            ]
        )
    ends = [t("*d*~low~"), t("*d*~high~"), t("Tolerance"), t("GUM confirmed")]
    return Table(
        [t("Quantity"), t("Shortest 95 % interval"), *ends],
        rows,
        caption=t("The GUM interval against Monte Carlo (JCGM 101, section 8)"),
        widths=(16, 24),
        note=t(
            "*d*~low~ and *d*~high~ are the distances between the ends of the two 95 % intervals. "
            "This report states the Monte Carlo interval in either case."
        ),
    )


def equation(subject: Subject) -> Markup:
    """The collector equation with the terms that this test has."""
    present = _present(subject)
    reference = subject.n.plain(subject.wind_reference)
    wind = "*w*" if reference == "0" else f"(*w* − {reference} m/s)"
    terms = [term.format(wind=wind) for name, term in _TERMS.items() if name in present]
    legend = ["Δ*T* = *T*~m~ − *T*~a~"]
    if present.keys() & set(SKY_TERMS):
        legend.append("*L* = *E*~L~ − *σ* *T*~a~⁴")
    parts = [as_html(line) for line in legend]
    if present.keys() & set(WIND_TERMS):
        parts.append(subject.t("*w* is the wind speed"))
    formula = Markup(" ").join(
        Markup('<span class="term">{}</span>').format(as_html(term))
        for term in (f"*Q*/*A*~G~ = {_gain(subject)}", *terms)
    )
    return formula + Markup("<br>") + muted(Markup("; ").join(parts))


def _gain(subject: Subject) -> str:
    modifier = "*K*~b~ " if subject.fit.iam else ""
    if subject.is_hemispherical:
        return f"*η*~0,hem~ {modifier}*G*"
    if subject.fit.beam_only:
        return f"*η*~0,b~ {modifier}*G*~b~"
    return f"*η*~0,b~ ({modifier}*G*~b~ + *K*~d~ *G*~d~)"


def quantity(subject: Subject, name: str) -> Markup:
    """As `symbol`. Called by a lab's templates, where they follow those of an earlier release."""
    return symbol(name)


def _transient_symbol(name: str) -> Markup:
    return symbol(name if name == "time_constant" else "a5")


def transient_unit(name: str) -> str:
    return "s" if name == "time_constant" else PARAMETER_UNITS["a5"]


def value_of(subject: Subject, parameter: Parameter) -> str:
    if parameter.state == "fixed" and not (parameter.derived or parameter.separate):
        return subject.n.plain(parameter.value)
    return subject.n.matched(parameter.value, parameter.u)


def _interval(subject: Subject, ends: Interval | None, parameter: Parameter) -> str:
    return " … ".join(subject.n.matched(end, parameter.u) for end in ends) if ends else NOTHING


def _present(subject: Subject) -> dict[str, Parameter]:
    return {name: p for name, p in subject.fit.parameters.items() if not subject.is_absent(name)}


def _absent_terms(subject: Subject) -> Markup:
    absent = [symbol(name) for name in subject.fit.parameters if subject.is_absent(name)]
    terms = Markup(", ").join(absent)
    return subject.t("Not fitted and taken as zero: {terms}.", terms=terms) if absent else terms


def _meaning(subject: Subject, name: str) -> str:
    stem = re.sub(r"(_[lt])?(_neg)?$", "", name)
    known = names.PARAMETERS | names.TRANSIENTS
    return subject.t.name(known, stem) if stem in known else ""


def _state(subject: Subject, parameter: Parameter) -> Markup:
    t = subject.t
    if parameter.on_bound:
        return t("held at its bound")
    if parameter.state == "eliminated":
        return t("eliminated: negative or not significant")
    if parameter.derived:
        return t("derived")
    return t("measured separately") if parameter.separate else t("fixed, not fitted")


def _t_ratio(subject: Subject, parameter: Parameter) -> str:
    ratio = parameter.t_ratio
    return subject.n.fixed(ratio, 1 if ratio is not None and ratio < 100 else 0)


def _estimate(subject: Subject, estimate: Estimate | None) -> list[object]:
    if estimate is None:
        return [NOTHING, NOTHING]
    return [subject.n.matched(estimate.value, estimate.u), muted(subject.n.uncertainty(estimate.u))]
