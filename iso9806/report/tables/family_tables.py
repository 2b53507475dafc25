"""Tables of the family's sizes, of their annual output, and of the figures on the aperture."""

from collections.abc import Iterable, Sequence

from markupsafe import Markup

from iso9806.annual.yield_records import SCOPE
from iso9806.description.family import Size
from iso9806.physics.equation import SKY_TERMS, WIND_TERMS
from iso9806.report.language import names
from iso9806.report.language.notation import NOTHING, expanded_uncertainty, symbol
from iso9806.report.subject import Subject
from iso9806.report.tables.power_tables import headline_power, headline_rows, watts
from iso9806.report.tables.printed_table import Table, muted, strong
from iso9806.results.site_records import Amount, SiteYield

_MOST_COLUMNS = 12
_APERTURE_DECIMALS = {"eta0_hem": 3, "eta0_b": 3, "a1": 2, "a2": 3}
_ANGLE = 50


def sizes(subject: Subject) -> Table:
    """Each member's dimensions, areas and power under the blue sky."""
    t, n, fit = subject.t, subject.n, subject.fit
    collector, shown = subject.described.collector, headline_rows(fit)
    labels = {"aperture_area": t("Aperture"), "absorber_area": t("Absorber")}
    family = collector.family
    areas = [key for key in labels if any(getattr(size, key) for size in family)]
    has_dimensions = any(size.dimensions for size in family)
    rows = []
    for size in family:
        scale = size.area / collector.gross_area
        scaled = [r.model_copy(update={"power": r.power * scale, "u": r.u * scale}) for r in shown]
        dimensions = " × ".join(map(n.plain, size.dimensions or ())) or NOTHING
        stated = (size.area, *(getattr(size, key) for key in areas))
        rows.append(
            [
                _name(subject, size),
                *[dimensions] * has_dimensions,
                *(n.area(area).removesuffix(" m²") or NOTHING for area in stated),
                *(_figure(size, watts(subject, row)) for row in scaled),
            ]
        )
    highest = subject.highest_tested
    notes = [Markup("{}.").format(headline_power(subject).caption)]
    if shown[-1].delta_t > highest:
        tested = n.fixed(fit.max_delta_t, 1)
        notes.append("*\xa0" + t("Above the highest Δ*T* tested, {delta_t} K.", delta_t=tested))
    if len(family) > 1:
        notes.append(
            t(
                "Only the size marked as tested was measured. The figures of the others are "
                "scaled from it by the gross area; the uncertainty does not cover this scaling."
            )
        )
    return Table(
        [
            t("Size"),
            *[t("Dimensions") + ", mm"] * has_dimensions,
            t("Gross"),
            *(labels[key] for key in areas),
            *(n.fixed(row.delta_t) + " K" + "*" * (row.delta_t > highest) for row in shown),
        ],
        rows,
        caption=t("Sizes and their power"),
        groups=[
            ("", 1 + has_dimensions),
            (t("Area, m²"), 1 + len(areas)),
            (t("Power per collector at Δ*T*, W"), len(shown)),
        ],
        widths=(22, 18) if has_dimensions else (30,),
        note=Markup(" ").join(notes),
    )


def annual_output(subject: Subject, sites: Sequence[SiteYield]) -> list[Table]:
    """As many sites side by side as a page has room for."""
    step = _MOST_COLUMNS // len(sites[0].output) if sites else 1
    return [_output(subject, sites[at : at + step]) for at in range(0, len(sites), step)]


def _output(subject: Subject, sites: Sequence[SiteYield]) -> Table:
    t, n = subject.t, subject.n
    outputs = [(key, output) for site in sites for key, output in site.output.items()]
    rows: list[list[object]] = [
        [t("Per gross area, kWh/m²"), *(strong(n.fixed(one.value)) for _, one in outputs)],
        [muted(t("*U* (95 %), kWh/m²")), *(_plus_minus(subject, one) for _, one in outputs)],
    ]
    for size in subject.described.collector.family:
        figures = (_figure(size, _kilowatt_hours(subject, one, size)) for _, one in outputs)
        rows.append([_name(subject, size), *figures])
        if size.tested:
            spread = (_plus_minus(subject, one.per_collector) for _, one in outputs)
            rows.append([muted(t("*U* (95 %), kWh")), *spread])
    return Table(
        [
            t("*T*~m~, °C"),
            *(n.localised(key) + "*" * one.beyond_tested for key, one in outputs),
        ],
        rows,
        caption=t("Annual output at a constant mean temperature, per m² and in kWh per collector"),
        groups=[("", 1), *((site.name, len(site.output)) for site in sites)],
        widths=(22 if len(outputs) > 6 else 34,),
    )


def places(subject: Subject, sites: Sequence[SiteYield]) -> Table:
    t, n = subject.t, subject.n
    rows = []
    for site in sites:
        mounting = [t.name(names.TRACKING, site.tracking)]
        for word, angle in ((t.text("tilt"), site.tilt), (t.text("azimuth"), site.azimuth)):
            mounting += [] if angle is None else [f"{word} {n.plain(angle)}°"]
        latitude, irradiation = n.fixed(site.latitude, 1) + "°", n.fixed(site.irradiation)
        rows.append([site.name, site.weather, ", ".join(mounting), latitude, irradiation])
    head = [
        t("Site"),
        t("Weather file"),
        t("Mounting"),
        t("Latitude"),
        t("Irradiation in the plane, kWh/m²"),
    ]
    return Table(head, rows, "lll", widths=(26, 20, 28, 8))


def annual_notes(subject: Subject, sites: Sequence[SiteYield]) -> Markup:
    """A note that holds at some of the sites names them."""
    t = subject.t
    parts = [
        t(
            "Summed over a year of weather, counting only the times of positive output, without "
            "the losses of a system."
        ),
        *map(t.message, SCOPE),
    ]
    if any(one.beyond_tested for site in sites for one in site.output.values()):
        parts.append("*\xa0" + t("Partly extrapolated beyond the tested range of Δ*T*."))
    for note in dict.fromkeys(note for site in sites for note in site.notes):
        holds_at = [site.name for site in sites if note in site.notes]
        prefix = "" if len(holds_at) == len(sites) else f"{', '.join(holds_at)}: "
        parts.append(prefix + t.message(note))
    return Markup(" ").join(parts)


def on_aperture(subject: Subject) -> Table:
    """η0, a1, a2 and K(50°), which energy labelling asks for. Empty without an aperture area."""
    t, n, fit = subject.t, subject.n, subject.fit
    if (converted := fit.conversions.get("aperture")) is None:
        return Table([], [])
    columns: list[tuple[Markup, str, str]] = []
    for name in ("eta0_b" if fit.beam_only else "eta0_hem", "a1", "a2"):
        if (one := converted.parameters.get(name)) is None:
            continue
        gross = fit.parameters[name]
        k = expanded_uncertainty(gross.value, gross.u, gross.interval_95) / (gross.u or 1)
        half_width = (k or 2) * (one.u or 0)
        value, spread = n.expanded(one.value, half_width, _APERTURE_DECIMALS[name])
        label = symbol(name) + (f", {gross.unit}" if gross.unit else "")
        columns.append((label, value, f"± {spread}" if one.u else NOTHING))
    columns += _modifiers(subject)
    labels, values, spreads = zip(*columns, strict=True)
    return Table(
        ["", *labels],
        [[t("Value"), *map(strong, values)], [muted(t("*U* (95 %)")), *map(muted, spreads)]],
        caption=t(
            "Referred to the aperture area of the tested size, {area}", area=n.area(converted.area)
        ),
        widths=(14,),
        note=_aperture_note(subject, values),
    )


def _modifiers(subject: Subject) -> Iterable[tuple[Markup, str, str]]:
    n, fit = subject.n, subject.fit
    uniaxial = "uniaxial" in fit.iam_models
    for direction, values in list(fit.iam.items())[: 1 if uniaxial else None]:
        for angle in (a for a in (_ANGLE, -_ANGLE) if str(a) in values):
            axis = "b" if uniaxial else direction[0].upper()
            label = Markup("<i>K</i><sub>{}</sub>({}°)").format(axis, n.fixed(angle))
            value, u = n.fixed(values[str(angle)], 2), fit.iam_u[direction][str(angle)]
            if angle in subject.angles_without_data.get(direction, []):
                value = f"({value})"
            yield label, value, f"± {n.rounded_up(2 * u, 2)}" if u else NOTHING


def _aperture_note(subject: Subject, values: Sequence[str]) -> Markup:
    t, parameters = subject.t, subject.fit.parameters
    parts = []
    if any(value.startswith("(") for value in values):
        parts.append(t("In brackets: no data at this angle; interpolated or extrapolated."))
    others = [
        name
        for name in sorted({*WIND_TERMS, *SKY_TERMS, "a8"})
        if name in parameters and parameters[name].value
    ]
    if others:
        terms = Markup(", ").join(map(symbol, others))
        parts.append(t("These alone do not give the power, which also needs {terms}.", terms=terms))
    if set(others) & set(WIND_TERMS):
        wind = subject.n.plain(subject.wind_reference)
        parts.append(t("They hold at a wind of {speed} m/s.", speed=wind))
    return Markup(" ").join(parts)


def _name(subject: Subject, size: Size) -> Markup:
    name = size.name or subject.n.area(size.area)
    if size.tested:
        return strong(name) + " " + muted(f"({subject.t.text('tested')})")
    return Markup("{}").format(name)


def _figure(size: Size, text: str) -> object:
    return strong(text) if size.tested else text


def _kilowatt_hours(subject: Subject, output: Amount, size: Size) -> str:
    """Whole kWh; coarser if the uncertainty is 100 kWh or more."""
    return subject.n.matched(output.value * size.area, max(output.u * size.area, 10))


def _plus_minus(subject: Subject, amount: Amount) -> Markup:
    half_width = expanded_uncertainty(amount.value, amount.u, amount.interval_95)
    return muted(f"± {subject.n.rounded_up(half_width, 0)}" if amount.value else NOTHING)
