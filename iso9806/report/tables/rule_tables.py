"""Tables of the rules, of what was measured and of what was left out."""

from collections.abc import Iterable
from itertools import zip_longest

from markupsafe import Markup

from iso9806.report.language import names
from iso9806.report.language.notation import NOTHING
from iso9806.report.subject import Subject
from iso9806.report.tables.point_tables import point_table, sequence_table
from iso9806.report.tables.printed_table import Table, muted, strong
from iso9806.results.screening_records import DeviationRecord, LimitRecord
from iso9806.rules.findings import Finding
from iso9806.wording import Phrase, parts_of

_MOST_SEQUENCES = 60
_CARRIED, _READING, _OWN = "*", "L", "C"
_SIGNS = {"pass": "✓", "fail": "✗", "deviation": "△", "warning": "!"}


def rules_with(subject: Subject, *statuses: str) -> list[str]:
    """The printed names of the rules with one of these statuses."""
    return rule_names(subject, [f for f in subject.result.findings if f.status in statuses])


def rule_names(subject: Subject, entries: Iterable[Finding | DeviationRecord]) -> list[str]:
    return [subject.t.name(names.RULES, rule) for rule in dict.fromkeys(e.rule for e in entries)]


def warnings(subject: Subject) -> list[str]:
    """Without those that page one prints by themselves: questions, and what the test lacks."""
    found = [f for f in subject.result.findings if f.status == "warning" and f.rule != "incomplete"]
    return rule_names(subject, [f for f in found if not f.open and not f.acknowledged])


def opening(subject: Subject, finding: Finding) -> Markup:
    """What was found and what it does to the result; the rest is printed further in."""
    return subject.t.message(Phrase.of(list(parts_of(finding.message))[:2]))


def rules(subject: Subject, kind: str) -> Table:
    t, n = subject.t, subject.n
    findings = [finding for finding in subject.result.findings if finding.kind == kind]
    rows = [
        [
            _named(subject, finding),
            _with_unit(n.against(finding.measured, finding.limit), finding.unit),
            _limit(subject, finding),
            _source(subject, finding),
            _status(subject, finding),
        ]
        for finding in findings
        if finding.status != "not-applicable"
    ]
    has_clauses = any(limit.clause for limit in subject.result.limits)
    idle = [t.name(names.RULES, f.rule) for f in findings if f.status == "not-applicable"]
    return Table(
        [t("Rule"), t("Measured"), t("Limit"), t("Source"), t("Result")],
        rows,
        "lrrll",
        widths=(46, 13, 13, 14) if has_clauses else (52, 13, 13, 8),
        may_split=True,
        note=sources(subject)
        + (" " + t("Not applicable: {rules}.", rules=", ".join(idle)) if idle else ""),
    )


def diagnostics(subject: Subject) -> Table:
    t = subject.t
    return Table(
        [t("Check"), t("Result")],
        [
            [_named(subject, finding) + _answer(subject, finding), _status(subject, finding)]
            for finding in subject.result.findings
            if finding.kind == "diagnostic"
        ],
        "ll",
        widths=(87,),
    )


def _answer(subject: Subject, finding: Finding) -> Markup:
    t = subject.t
    if finding.acknowledged:
        label = strong(t("Acknowledged by the laboratory:"))
        return Markup("<br>{} {}").format(label, finding.acknowledged)
    return Markup("<br>") + strong(t("This question is open.")) if finding.open else Markup()


def sources(subject: Subject) -> Markup:
    """The key to the marks beside the limits."""
    t, in_force = subject.t, subject.result.limits
    key = {m: t(text) for m, text in names.SOURCES.items() if m == _OWN or not subject.is_confirmed}
    if subject.awaits_confirmation:
        key[_CARRIED] = t(
            "carried over from {edition}", edition=subject.result.limits_carried_over_from
        )
    if any(limit.confirmed for limit in in_force):
        key["✓"] = t("confirmed by the laboratory against its copy of the standard")
    if any(limit.clause for limit in in_force):
        key["§"] = t("clause in the laboratory's copy")
    if any(limit.reading is not None for limit in in_force):
        key[_READING] = t("the laboratory's reading of the standard")
    if any(limit.changed for limit in in_force):
        key["△"] = t("changed by the laboratory")
    marks = Markup("; ").join(strong(mark) + "\N{NO-BREAK SPACE}" + key[mark] for mark in key)
    return t("Source of the limit: {marks}.", marks=marks)


def readings(subject: Subject) -> Table:
    t, n = subject.t, subject.n
    return Table(
        [t("Rule"), t("Clause"), t("In the standard"), t("In the software")],
        [
            [
                strong(t.limit(limit.name)),
                limit.clause or NOTHING,
                _with_unit(n.plain(limit.reading), limit.unit),
                _with_unit(n.plain(limit.edition_value), limit.unit),
            ]
            for limit in subject.result.limits
            if limit.reading is not None
        ],
        "llrr",
        caption=t(
            "Limits that the laboratory has corrected from its copy; these are no deviations"
        ),
        widths=(48, 14, 19),
    )


def limits(subject: Subject) -> Table:
    """Without the software's own thresholds, except those that the laboratory cites or changes."""
    t, findings = subject.t, subject.result.findings
    applied = {finding.rule for finding in findings if finding.status != "not-applicable"}
    everything = [one for one in subject.result.limits if one.rule in applied or one.changed]
    cells = [
        (t.limit(one.name), _with_unit(subject.n.plain(one.value), one.unit), _mark(subject, one))
        for one in everything
        if one.source != _OWN or one.clause or one.changed or one.reading is not None
    ]
    half = -(-len(cells) // 2)
    rows = [
        [*left, *right] for left, right in zip_longest(cells[:half], cells[half:], fillvalue=())
    ]
    head = [t("Name"), t("Limit"), ""]
    others = t(
        "The software's own {count} thresholds are in result.json, which the PDF carries.",
        count=len(everything) - len(cells),
    )
    return Table(
        head * 2,
        rows,
        "lrllrl",
        widths=(30, 11, 9, 30, 11),
        dense=True,
        note=sources(subject) + " " + others,
    )


def unconfirmed(subject: Subject) -> list[str]:
    confirmation = subject.result.confirmation
    return [subject.t.limit(name) for name in confirmation.not_covered] if confirmation else []


def deviating(subject: Subject) -> list[str]:
    return rule_names(subject, subject.result.deviations)


def deviations(subject: Subject) -> Table:
    t = subject.t
    return Table(
        [t("Rule"), t("Deviation"), t("The laboratory's reason")],
        [
            [
                strong(t.name(names.RULES, deviation.rule)),
                (t("Not met, and accepted.") + " " if deviation.kind == "accepted-failure" else "")
                + t.message(deviation.description),
                deviation.reason or muted(t("none given")),
            ]
            for deviation in subject.result.deviations
        ],
        "lll",
        widths=(20, 40),
    )


def day_types(subject: Subject) -> Table:
    t, n = subject.t, subject.n
    return Table(
        [t("Day type"), "", t("Inlet, °C"), t("Hours"), t("Required"), t("Result")],
        [
            [
                strong(number),
                t.name(names.DAY_TYPES, number),
                "; ".join(map(n.fixed, day_type.inlet_temperatures)) or NOTHING,
                n.against(day_type.hours, day_type.required_hours),
                n.plain(day_type.required_hours),
                _outcome(subject, "pass" if day_type.met else "fail"),
            ]
            for number, day_type in subject.result.day_types.items()
        ],
        "llrrrl",
        widths=(10, 34, 15, 10, 13),
    )


def sequences(subject: Subject) -> Table:
    everything = subject.result.sequences
    shown = everything[:_MOST_SEQUENCES]
    table = point_table if subject.is_steady_state else sequence_table
    return table(subject, shown, shortened(subject, len(shown), len(everything)))


def samples(subject: Subject) -> Table:
    t, n, counts = subject.t, subject.n, subject.result.samples

    def row(label: object, count: int) -> list[object]:
        return [label, count, n.fixed(100 * count / max(counts.read, 1), 1)]

    excluded = sorted(counts.excluded.items(), key=lambda item: -item[1])
    dropped = "; ".join(
        f"{count} {t.name(names.DROPPED_ROWS, reason)}"
        for reason, count in counts.dropped_rows.items()
    )
    note = t("A sample is counted under the first rule that it breaks.")
    if dropped:
        note += " " + t("Rows of the files that gave no sample: {rows}.", rows=dropped)
    return Table(
        ["", t("Samples"), "%"],
        [
            row(strong(t("Read")), counts.read),
            *(row("− " + t.name(names.RULES, rule), count) for rule, count in excluded),
            row(strong(t("Used")), counts.used),
        ],
        widths=(70,),
        note=note,
    )


def operator_exclusions(subject: Subject) -> Table:
    t = subject.t
    weather = Markup("<br>") + muted(t("Only a weather sensor was at fault; no new settling."))
    return Table(
        [t("From"), t("To"), t("Reason"), t("Samples")],
        [
            [
                *(subject.n.moment(time, seconds=True) for time in (e.start, e.end)),
                e.reason + weather if e.weather_sensor else e.reason,
                e.samples,
            ]
            for e in subject.result.operator_exclusions
        ],
        "lll",
        caption=t("Periods excluded by the operator"),
        widths=(20, 20, 49),
    )


def shortened(subject: Subject, shown: int, total: int) -> Markup:
    if shown == total:
        return Markup()
    return subject.t(
        "The first {shown} of {total}; all are in the workbook and in result.json.",
        shown=shown,
        total=total,
    )


def _named(subject: Subject, finding: Finding) -> Markup:
    name = strong(subject.t.name(names.RULES, finding.rule))
    if not finding.message:
        return name
    return name + Markup("&ensp;") + muted(subject.t.message(finding.message))


def _with_unit(number: str, unit: str) -> str:
    unit = names.UNITS.get(unit, unit)
    if number == NOTHING or not unit:
        return number
    return number + unit if unit == "°" else f"{number} {unit}"


def _limit(subject: Subject, finding: Finding) -> str:
    if finding.limit is None:
        return NOTHING
    return f"{finding.relation or ''} {_with_unit(subject.n.plain(finding.limit), finding.unit)}"


def _source(subject: Subject, finding: Finding) -> str:
    of_rule = [limit for limit in subject.result.limits if limit.rule == finding.rule]
    shown = [one for one in of_rule if (one.value, one.unit) == (finding.limit, finding.unit)]
    if shown:
        return _mark(subject, next((one for one in shown if one.name == one.rule), shown[0]))
    if subject.is_confirmed:
        return _common_mark(subject, of_rule) if of_rule else NOTHING
    if not finding.source:
        return NOTHING
    return finding.source + _CARRIED * bool(of_rule and subject.awaits_confirmation)


def _is_own(subject: Subject, limit: LimitRecord) -> bool:
    """Whether it is the software's own threshold. It stays so unless `[limits]` names it."""
    named_by_lab = subject.result.provenance.settings.get("limits", {})
    return limit.source == _OWN and limit.name not in named_by_lab


def _common_mark(subject: Subject, several: list[LimitRecord]) -> str:
    """For a row that judges several confirmed limits. Clauses are printed only if all have one."""
    standard = [one for one in several if not _is_own(subject, one)]
    if not standard:
        return _OWN
    if not all(one.clause for one in standard):
        standard = [one.model_copy(update={"clause": None}) for one in standard]
    return ", ".join(dict.fromkeys(_mark(subject, one) for one in standard))


def _mark(subject: Subject, limit: LimitRecord) -> str:
    """The mark beside a limit: what the laboratory states of it, or else the software's source."""
    clause = f"§\N{NO-BREAK SPACE}{limit.clause}" if limit.clause else ""
    if limit.changed:
        return f"△ {clause}".strip()
    if limit.reading is not None:
        return f"{_READING} {clause}".strip()
    if limit.confirmed and _is_own(subject, limit):
        return _OWN
    if limit.confirmed:
        return clause or ("✓" if subject.result.confirmation else f"{limit.source} ✓")
    return f"{limit.source}{_CARRIED * subject.awaits_confirmation} {clause}".strip()


def _status(subject: Subject, finding: Finding) -> Markup:
    if finding.kind == "filter" and finding.status == "pass":
        return "✓ " + subject.t("applied")
    return _outcome(subject, finding.status)


def _outcome(subject: Subject, status: str) -> Markup:
    text = f"{_SIGNS.get(status, '')} {subject.t.name(names.STATUSES, status)}"
    if status == "fail":
        return Markup('<b class="fail">{}</b>').format(text)
    return strong(text) if status in ("deviation", "warning") else Markup("{}").format(text)
