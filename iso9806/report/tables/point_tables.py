"""The table of a steady-state test's points, or of a quasi-dynamic test's sequences."""

from collections import defaultdict
from statistics import fmean

from markupsafe import Markup

from iso9806.report import names
from iso9806.report.notation import NOTHING
from iso9806.report.printed_table import Table
from iso9806.report.subject import Subject
from iso9806.results.screening_records import SequenceSummary


def sequence_table(subject: Subject, shown: list[SequenceSummary], note: Markup) -> Table:
    t, n = subject.t, subject.n
    typed = bool(subject.result.day_types)
    rows = [
        [
            s.number,
            _period(subject, s),
            *([t.name(names.WEATHER, s.sky) if s.sky else NOTHING] if typed else []),
            *(["; ".join(map(str, s.day_types)) or NOTHING] if typed else []),
            n.fixed(s.hours * 60 or None),
            n.fixed(s.t_in, 1),
            n.fixed(s.delta_t, 1),
            n.significant(s.mass_flow),
            n.fixed(s.g_hem),
            _angles(subject, s),
        ]
        for s in shown
    ]
    head = [t("No."), t("Period"), *([t("Sky"), t("Day type")] if typed else []), "min"]
    head += [t("*T*~in~, °C"), t("Δ*T*, K"), t("*ṁ*, kg/s"), t("*G*, W/m²"), t("*θ*, °")]
    return Table(
        head,
        rows,
        "lll" if typed else "ll",
        caption=t("Sequences"),
        widths=(5, 24, 11, 8, 6, 9, 8, 10, 10) if typed else (6, 28),
        note=note,
    )


def point_table(subject: Subject, shown: list[SequenceSummary], note: Markup) -> Table:
    """A column is left out if the test gave nothing for it."""
    t, n, area = subject.t, subject.n, subject.described.collector.gross_area
    t_out, t_amb, wind, power = (
        _means(subject, name) for name in ("t_out", "t_amb", "wind", "measured")
    )
    watts = {number: value * area for number, value in power.items()}
    efficiency = {s.number: power[s.number] / s.g_hem for s in shown if s.number in power}
    columns = [
        (t("No."), "", [str(s.number) for s in shown]),
        (t("Period"), "", [_period(subject, s) for s in shown]),
        (t("*G*"), "W/m²", [n.fixed(s.g_hem) for s in shown]),
        (t("*θ*"), "°", [_angles(subject, s) for s in shown]),
        (t("*w*"), "m/s", [n.fixed(wind.get(s.number), 1) for s in shown]),
        (t("*T*~a~"), "°C", [n.fixed(t_amb.get(s.number), 1) for s in shown]),
        (t("*T*~in~"), "°C", [n.fixed(s.t_in, 2) for s in shown]),
        (t("*T*~out~"), "°C", [n.fixed(t_out.get(s.number), 2) for s in shown]),
        (t("Δ*T*"), "K", [n.fixed(s.delta_t, 1) for s in shown]),
        (t("*ṁ*"), "kg/s", [n.significant(s.mass_flow) for s in shown]),
        (t("*Q*"), "W", [n.fixed(watts.get(s.number)) for s in shown]),
        (t("*η*"), "", [n.fixed(efficiency.get(s.number), 3) for s in shown]),
    ]
    given = [column for column in columns if set(column[2]) != {NOTHING}]
    timed = any(s.start for s in shown)
    legend = t(
        "*w* is the wind speed, *T*~a~ the air temperature, *Q* the power of the collector and "
        "*η* its efficiency on the gross area."
    )
    return Table(
        [label + (Markup("<br>") + unit if unit else "") for label, unit, _ in given],
        list(zip(*(cells for _, _, cells in given), strict=True)),
        "ll" if timed else "l",
        caption=t("Steady points"),
        widths=(5, 23) if timed else (5,),
        note=legend + " " + note,
    )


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
