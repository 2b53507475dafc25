"""The table of a steady-state test's points, or of a quasi-dynamic test's sequences."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from statistics import fmean

from markupsafe import Markup

from iso9806.report.language import names
from iso9806.report.language.notation import NOTHING
from iso9806.report.subject import Subject
from iso9806.report.tables.printed_table import Table
from iso9806.results.screening_records import SequenceSummary


def sequence_table(subject: Subject, shown: list[SequenceSummary], note: Markup) -> Table:
    t, n = subject.t, subject.n
    typed = bool(subject.result.day_types)
    electrical = any(s.electrical_power is not None for s in shown)
    rows = [
        [
            s.number,
            _period(subject, s),
            *([t.name(names.WEATHER, s.sky) if s.sky else NOTHING] if typed else []),
            *(["; ".join(map(str, s.day_types)) or NOTHING] if typed else []),
            n.fixed(s.hours * 60 if s.hours and s.duration_known else None),
            n.fixed(s.t_in, 1),
            n.fixed(s.delta_t, 1),
            n.significant(s.mass_flow),
            n.fixed(s.g_hem),
            _angles(subject, s),
            *([n.fixed(s.electrical_power)] if electrical else []),
        ]
        for s in shown
    ]
    head = [t("No."), t("Period"), *([t("Sky"), t("Day type")] if typed else []), "min"]
    head += [t("*T*~in~, °C"), t("Δ*T*, K"), t("*ṁ*, kg/s"), _irradiance(subject) + ", W/m²"]
    head += [t("*θ*, °"), *([t("*P*~el~, W")] if electrical else [])]
    widths = (5, 24, 11, 8, 6, 9, 8, 10, 10) if typed else (6, 28)
    return Table(
        head,
        rows,
        "lll" if typed else "ll",
        caption=t("Sequences"),
        widths=widths[:2] if electrical else widths,
        note=Markup(" ").join(filter(None, [*_legends(subject, shown), note])),
    )


def point_table(subject: Subject, shown: list[SequenceSummary], note: Markup) -> Table:
    """A column is left out if the test gave nothing for it."""
    t, n, shown = subject.t, subject.n, _completed(subject, shown)
    beam = _means(subject, "g_beam") if subject.fit.beam_only and subject.has_diffuse else {}
    columns = [
        (t("No."), "", [str(s.number) for s in shown]),
        (t("Period"), "", [_period(subject, s) for s in shown]),
        (_irradiance(subject), "W/m²", [n.fixed(s.g_hem) for s in shown]),
        (t("*G*~b~"), "W/m²", [n.fixed(beam.get(s.number)) for s in shown]),
        (t("*θ*"), "°", [_angles(subject, s) for s in shown]),
        (t("*w*"), "m/s", [n.fixed(s.wind, 1) for s in shown]),
        (t("*T*~a~"), "°C", [n.fixed(s.t_amb, 1) for s in shown]),
        (t("*T*~in~"), "°C", [n.fixed(s.t_in, 2) for s in shown]),
        (t("*T*~out~"), "°C", [n.fixed(s.t_out, 2) for s in shown]),
        (t("Δ*T*"), "K", [n.fixed(s.delta_t, 1) for s in shown]),
        (t("*ṁ*"), "kg/s", [n.significant(s.mass_flow) for s in shown]),
        (t("*Q*"), "W", [n.fixed(s.power) for s in shown]),
        (t("*η*"), "", [n.fixed(s.efficiency, 3) for s in shown]),
        (t("*P*~el~"), "W", [n.fixed(s.electrical_power) for s in shown]),
    ]
    given = [column for column in columns if set(column[2]) != {NOTHING}]
    timed = any(s.start for s in shown)
    legend = t(
        "*w* is the wind speed, *T*~a~ the air temperature, *Q* the power of the collector and "
        "*η* its efficiency on the gross area."
    )
    if subject.fit.beam_only:
        legend += " " + t("Efficiencies refer to the beam irradiance.")
    return Table(
        [label + (Markup("<br>") + unit if unit else "") for label, unit, _ in given],
        list(zip(*(cells for _, _, cells in given), strict=True)),
        "ll" if timed else "l",
        caption=t("Steady points"),
        widths=(5, 23) if timed else (5,),
        note=Markup(" ").join([legend, *_legends(subject, shown), note]),
    )


def _irradiance(subject: Subject) -> Markup:
    return subject.t("*G*~b~") if subject.result.irradiance == "beam" else subject.t("*G*")


def _legends(subject: Subject, shown: list[SequenceSummary]) -> Iterator[Markup]:
    times = (datetime.fromisoformat(s.start) for s in shown if s.start)
    if zones := dict.fromkeys(time.tzname() for time in times if time.tzinfo):
        yield subject.t("Times are in {zones}.", zones=" / ".join(map(str, zones)))
    if subject.result.irradiance == "beam":
        yield subject.t("Only the beam irradiance *G*~b~ was measured.")
    if any(s.electrical_power is not None for s in shown):
        yield subject.t("*P*~el~ is the electrical power.")


def _completed(subject: Subject, shown: list[SequenceSummary]) -> list[SequenceSummary]:
    """A result of 0.1.0 holds these values only among the fitted points."""
    if any(s.power is not None for s in shown):
        return shown
    area, power = subject.described.collector.gross_area, _means(subject, "measured")
    means = {name: _means(subject, name) for name in ("t_out", "t_amb", "wind")}
    means["power"] = {number: value * area for number, value in power.items()}
    means["efficiency"] = {s.number: power[s.number] / s.g_hem for s in shown if s.number in power}
    return [
        s.model_copy(update={name: column.get(s.number) for name, column in means.items()})
        for s in shown
    ]


def _means(subject: Subject, name: str) -> dict[int, float]:
    """Of a column of the fitted points, by the number of their sequence."""
    table, groups = subject.fit.point_table, defaultdict(list)
    for number, value in zip(table["sequence"], table.get(name, []), strict=False):
        if number is not None and value is not None:
            groups[int(number)].append(value)
    return {number: fmean(values) for number, values in groups.items()}


def _angles(subject: Subject, sequence: SequenceSummary) -> str:
    return "–".join(dict.fromkeys(map(subject.n.fixed, (sequence.theta_min, sequence.theta_max))))


def _period(subject: Subject, sequence: SequenceSummary) -> str:
    """A row of a table of points has one time at most, and no duration."""
    start, end, n = sequence.start, sequence.end, subject.n
    if not start or not end:
        return NOTHING
    if start == end:
        return n.moment(start)
    return n.moment(start) + (f"–{end[11:16]}" if start[:10] == end[:10] else f" – {n.moment(end)}")
