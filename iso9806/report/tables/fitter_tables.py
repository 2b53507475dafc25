"""Several fitters side by side, each against the reported one."""

from collections.abc import Iterator, Sequence

from iso9806.physics.reporting import SKIES
from iso9806.report.language import names
from iso9806.report.language.notation import NOTHING, symbol
from iso9806.report.subject import Subject
from iso9806.report.tables.parameter_tables import value_of
from iso9806.report.tables.power_tables import power_rows, watts
from iso9806.report.tables.printed_table import Table, muted, strong
from iso9806.results.fit_records import Parameter

_MOST_BESIDE = 3


def overview(subject: Subject) -> Table:
    t, n = subject.t, subject.n
    return Table(
        [t("Fitter"), t("Averaging, s"), t("Points"), t("RMS residual, W/m²"), t("Peak power, W")],
        [
            [
                subject.fitter_name(name),
                NOTHING if subject.is_steady_state else n.plain(fit.averaging),
                fit.points,
                n.significant(fit.rmse),
                watts(subject, fit.peak_power),
            ]
            for name, fit in subject.result.fits.items()
        ],
        widths=(32,),
    )


def parameters(subject: Subject) -> Iterator[Table]:
    t, n, fits = subject.t, subject.n, subject.result.fits
    shown = dict.fromkeys(name for fit in fits.values() for name in fit.parameters)
    for others in _batches(subject):
        rows = []
        for name in (name for name in shown if not subject.is_absent(name)):
            reported = subject.fit.parameters.get(name)
            row: list[object] = [symbol(name), *_with_u(subject, reported)]
            for other in (fits[fitter].parameters.get(name) for fitter in others):
                difference = NOTHING
                if other and reported:
                    u = reported.u or other.u
                    difference = n.matched(other.value - reported.value, u, signed=True)
                row += [*_with_u(subject, other), strong(difference)]
            rows.append(row)
        pair = [t("Value"), t("*u*")]
        yield Table(
            ["", *pair, *[*pair, t("Diff.")] * len(others)],
            rows,
            caption=t("Parameters"),
            groups=_groups(subject, 2, others),
        )


def power(subject: Subject) -> Iterator[Table]:
    t, n, fits = subject.t, subject.n, subject.result.fits
    tables = {name: power_rows(fit) for name, fit in fits.items()}
    for others in _batches(subject):
        for sky in SKIES:
            rows = []
            for reported in (row for row in subject.fit.src if row.sky == sky):
                row: list[object] = [n.fixed(reported.delta_t), watts(subject, reported)]
                entries = [tables[name].get(reported.delta_t, {}).get(sky) for name in others]
                for entry in entries:
                    gap = entry.power - reported.power if entry else None
                    share = (
                        100 * gap / reported.power if gap is not None and reported.power else None
                    )
                    row.append(watts(subject, entry) if entry else NOTHING)
                    row += [strong(n.fixed(gap, 1, signed=True)), n.fixed(share, 1, signed=True)]
                if reported.power or any(entry and entry.power for entry in entries):
                    rows.append(row)
            yield Table(
                [t("Δ*T*, K"), "W", *["W", t("Diff."), "%"] * len(others)],
                rows,
                caption=t("Power per collector: {sky}", sky=t.name(names.SKIES, sky)),
                groups=_groups(subject, 1, others),
                dense=True,
            )


def _groups(subject: Subject, columns: int, others: Sequence[str]) -> list[tuple[object, int]]:
    beside = [(subject.fitter_name(name), 3) for name in others]
    return [("", 1), (subject.fitter_name(), columns), *beside]


def _batches(subject: Subject) -> list[Sequence[str]]:
    """The other fitters, table by table. Four are split two and two, not three and one."""
    others = list(subject.result.fits)[1:]
    size = 2 if len(others) == _MOST_BESIDE + 1 else _MOST_BESIDE
    return [others[start : start + size] for start in range(0, len(others), size)]


def _with_u(subject: Subject, parameter: Parameter | None) -> list[object]:
    if parameter is None:
        return [NOTHING, NOTHING]
    return [value_of(subject, parameter), muted(subject.n.uncertainty(parameter.u))]
