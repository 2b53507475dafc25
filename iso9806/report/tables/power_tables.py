"""Tables of power and of the incidence angle modifier."""

from collections.abc import Sequence

from markupsafe import Markup

from iso9806.physics import reporting
from iso9806.report.language import names
from iso9806.report.language.notation import NOTHING, expanded_uncertainty
from iso9806.report.subject import Subject
from iso9806.report.tables.printed_table import Table, muted, strong
from iso9806.results.fit_records import FitResult, PowerRow

_HEADLINE_DELTA_T = (0, 10, 30, 50, 70)
_LEAST_TESTED_FOR_40_K = 30
_LEAST_EFFICIENCY = 0.01
_IAM_ANGLES = range(10, 91, 10)


def power_rows(fit: FitResult) -> dict[float, dict[str, PowerRow]]:
    """By ΔT and sky, up to and including the table's limit."""
    rows: dict[float, dict[str, PowerRow]] = {}
    for row in (*fit.src, *fit.power_at_limit):
        rows.setdefault(row.delta_t, {})[row.sky] = row
    return dict(sorted(rows.items()))


def headline_rows(fit: FitResult) -> list[PowerRow]:
    """Under the blue sky, at the usual ΔT of a data sheet and at the table's limit."""
    table = power_rows(fit)
    return [table[key]["blue"] for key in table if key in (*_HEADLINE_DELTA_T, max(table))]


def blue_sky(fit: FitResult, delta_t: float) -> PowerRow | None:
    """Called by a lab's templates, where they follow the data sheet of 0.1.0."""
    return power_rows(fit).get(delta_t, {}).get("blue")


def warmest_tested(fit: FitResult) -> PowerRow:
    """For page one: at 50 K, or at the highest multiple of 10 K that the test reached."""
    rows = [row for row in fit.src if row.sky == "blue"]
    return [row for row in rows if row.delta_t <= min(max(fit.max_delta_t, 10), 50)][-1]


def watts(subject: Subject, row: PowerRow) -> str:
    """Whole watts; coarser if the uncertainty is 100 W or more, as for a collector field."""
    return subject.n.matched(row.power, max(row.u, 10))


def plus_minus(subject: Subject, row: PowerRow) -> str:
    """The expanded uncertainty in W."""
    if not row.power:
        return NOTHING
    return "± " + subject.n.rounded_up(expanded_uncertainty(row.power, row.u, row.interval_95), 0)


def coverage(subject: Subject, row: PowerRow) -> Markup:
    half_width = expanded_uncertainty(row.power, row.u, row.interval_95)
    k = subject.n.fixed(half_width / row.u if row.u and row.power else None, 2)
    return subject.t("*k* = {k}", k=k)


def blue_sky_conditions(subject: Subject) -> Markup:
    t, sun, wind = subject.t, subject.n.plain(subject.blue_sky_irradiance), subject.wind
    if subject.fit.beam_only:
        return t("at {irradiance} W/m² beam, wind {wind}", irradiance=sun, wind=wind)
    return t("at {irradiance} W/m², wind {wind}", irradiance=sun, wind=wind)


def headline_efficiency(subject: Subject) -> tuple[Markup, str] | None:
    """A label and per cent: at 40 K, unless the collector was not tested for such temperatures."""
    t, n, fit = subject.t, subject.n, subject.fit
    reach = min(subject.highest_tested, 40)
    if subject.described.collector.kind != "wisc" and reach >= _LEAST_TESTED_FOR_40_K:
        reach = 40
    sun = subject.blue_sky_irradiance
    rows = [row for row in fit.src if row.sky == "blue" and row.delta_t <= reach]
    if not (rows := [row for row in rows if row.power_per_area >= _LEAST_EFFICIENCY * sun]):
        return None
    row, irradiance = rows[-1], n.plain(sun)
    if fit.beam_only:
        label = t(
            "Efficiency at Δ*T* = {delta_t} K and {irradiance} W/m² beam",
            delta_t=n.fixed(row.delta_t),
            irradiance=irradiance,
        )
    elif row.delta_t == 40:
        label = t("Efficiency at Δ*T* = 40 K and {irradiance} W/m²", irradiance=irradiance)
    else:
        label = t(
            "Efficiency at Δ*T* = {delta_t} K and {irradiance} W/m²",
            delta_t=n.fixed(row.delta_t),
            irradiance=irradiance,
        )
    if row.delta_t > subject.highest_tested:
        label += ", " + t("extrapolated")
    return label, n.fixed(100 * row.power_per_area / sun, 1)


def power(subject: Subject) -> Table:
    t, n = subject.t, subject.n
    rows = []
    for delta_t, skies in power_rows(subject.fit).items():
        row: list[object] = [_delta_t(subject, delta_t)]
        for entry in skies.values():
            row.append(strong(watts(subject, entry)))
            row.append(muted(n.uncertainty(entry.u) if entry.power else NOTHING))
            row.append(n.fixed(entry.power_per_area))
        rows.append(row)
    notes = [
        _beyond_tested(subject),
        t("A negative power is printed as 0."),
        t("*u* is the standard uncertainty of the power per collector, *Q*."),
    ]
    return Table(
        [t("Δ*T*, K"), *[t("*Q*, W"), t("*u*, W"), "W/m²"] * len(reporting.SKIES)],
        rows,
        caption=t("Power per collector and per m² of gross area"),
        groups=[("", 1), *((t.name(names.SKIES, sky), 3) for sky in reporting.SKIES)],
        note=Markup(" ").join(notes),
    )


def conditions(subject: Subject) -> Table:
    t, n = subject.t, subject.n
    labels = [t("*G*~b~, W/m²"), t("*G*~d~, W/m²"), t("*L*, W/m²"), t("*T*~a~, °C"), t("Wind, m/s")]
    columns = [(*sun, reporting.AMBIENT, subject.fit.wind) for sun in reporting.SKIES.values()]
    beam_only = subject.fit.beam_only
    return Table(
        ["", *(t.name(names.SKIES, sky) for sky in reporting.SKIES)],
        [
            [label, *(NOTHING if value is None else n.plain(value) for value in row)]
            for label, *row in zip(labels, *columns, strict=True)
        ],
        caption=t("Reporting conditions: steady, at normal incidence"),
        note=t("*G*~b~ is the beam, *G*~d~ the diffuse and *L* the net long-wave irradiance.")
        + (" " + t("Diffuse light gives this collector no power.") if beam_only else ""),
    )


def headline_power(subject: Subject) -> Table:
    t, n = subject.t, subject.n
    shown = headline_rows(subject.fit)
    beam, diffuse = map(n.plain, reporting.SKIES["blue"][:2])
    if subject.fit.beam_only:
        caption = t("Power at *G*~b~ = {beam} W/m², wind {wind}", beam=beam, wind=subject.wind)
    else:
        caption = t(
            "Power at *G*~b~ = {beam} W/m², *G*~d~ = {diffuse} W/m², wind {wind}",
            beam=beam,
            diffuse=diffuse,
            wind=subject.wind,
        )
    return Table(
        [t("Δ*T* = *T*~m~ − *T*~a~, K"), *(_delta_t(subject, row.delta_t) for row in shown)],
        [
            [t("Per collector, W"), *(strong(watts(subject, row)) for row in shown)],
            [t("Uncertainty *U* (95 %), W"), *(plus_minus(subject, row) for row in shown)],
            [t("Per gross area, W/m²"), *(n.fixed(row.power_per_area) for row in shown)],
        ],
        caption=caption,
        widths=(28,),
        note=_beyond_tested(subject),
    )


def iam(subject: Subject, *, with_uncertainty: bool = False) -> Table:
    t, n, fit = subject.t, subject.n, subject.fit
    uniaxial, unmeasured = "uniaxial" in fit.iam_models, subject.angles_without_data
    labels = {"longitudinal": t("Longitudinal, *K*~L~"), "transversal": t("Transversal, *K*~T~")}
    whole = t("Hemispherical, *K*") if subject.is_hemispherical else t("Beam, *K*~b~")
    rows: list[Sequence[object]] = []
    for direction, values in list(fit.iam.items())[: 1 if uniaxial else None]:
        signs = (1, -1) if "-10" in values else (1,)
        for sign in signs:
            angles = [sign * angle for angle in _IAM_ANGLES]
            label = whole if uniaxial else labels[direction]
            side = "" if len(signs) == 1 else " (+)" if sign > 0 else " (−)"
            cells = [n.fixed(values[str(angle)], 3 if with_uncertainty else 2) for angle in angles]
            marked = [angle in unmeasured.get(direction, []) for angle in angles]
            rows.append(
                [label + side]
                + [f"({c})" if mark else strong(c) for c, mark in zip(cells, marked, strict=True)]
            )
            if with_uncertainty:
                u = [fit.iam_u[direction][str(angle)] for angle in angles]
                rows.append([muted(t("*u*")), *(muted(n.uncertainty(v or None)) for v in u)])
    interpolated = t("In brackets: no data at this angle; interpolated or extrapolated.")
    return Table(
        [t("Angle"), *(f"{angle}°" for angle in _IAM_ANGLES)],
        rows,
        caption="" if with_uncertainty else t("Incidence angle modifier"),
        widths=(19,),
        note=interpolated if any(unmeasured.values()) else "",
    )


def _delta_t(subject: Subject, delta_t: float) -> str:
    return subject.n.fixed(delta_t) + ("*" if delta_t > subject.highest_tested else "")


def _beyond_tested(subject: Subject) -> Markup:
    highest = subject.n.fixed(subject.fit.max_delta_t, 1)
    return "* " + subject.t("Above the highest Δ*T* tested, {delta_t} K.", delta_t=highest)
