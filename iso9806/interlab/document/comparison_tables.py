"""The tables of a comparison's document."""

import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

from markupsafe import Markup

from iso9806.interlab import measurands
from iso9806.interlab.comparison_records import (
    Comparison,
    DataSetRecord,
    Lab,
    LabScore,
    Measurand,
    Split,
    Submission,
)
from iso9806.interlab.document import comparison_names
from iso9806.interlab.document.comparison_names import Labels
from iso9806.interlab.document.comparison_plots import shortened
from iso9806.interlab.statistics import SCORES, SYMBOLS, Score, signal
from iso9806.report.tables.printed_table import Table, muted, strong

_Item = TypeVar("_Item")
_LABS_ACROSS, _SUBMISSIONS_ACROSS = 12, 4
_U_PT, _SIGMA_PT = Markup("<i>u</i><sub>pt</sub>"), Markup("<i>σ</i><sub>pt</sub>")


class ComparisonTables:
    def __init__(self, comparison: Comparison, labels: Labels) -> None:
        self.comparison, self.labels = comparison, labels
        self.t, self.n = labels.t, labels.t.numbers

    def labs(self) -> Table:
        t = self.t
        rows = [
            [
                _alarm(name) if lab.flagged else name,
                *map(self.n.fixed, (lab.scored, lab.warnings, lab.actions)),
                _alarm(t("yes")) if lab.flagged else t("no"),
                self.finding(lab),
            ]
            for name, lab in self.comparison.labs.items()
        ]
        first = 9 if all(len(name) < 8 for name in self.comparison.labs) else 19
        counts = [t("Scored"), t("Warning signals"), t("Action signals")]
        head = [t("Lab"), *counts, t("Flagged"), t("Finding")]
        return Table(head, rows, "lrrrll", widths=[first, 7, 8, 7, 9])

    def finding(self, lab: Lab) -> Markup:
        text = self.labels.message(lab.finding)
        return text if lab.flagged or lab.remarks else muted(text)

    def assigned(self) -> Table:
        t = self.t
        rows = [
            [
                self.labels.measurand(one),
                one.unit,
                self.n.fixed(one.statistics.labs),
                self.value(one, one.assigned),
                self.n.uncertainty(one.u_assigned),
                self.n.significant(one.sigma_pt, 3),
                t.name(comparison_names.SOURCES, one.assigned_by),
                t.name(comparison_names.SOURCES, one.sigma_pt_by),
            ]
            for one in self.comparison.measurands.values()
        ]
        head = [t("Measurand"), t("Unit"), t("Labs"), t("Assigned value"), _U_PT, _SIGMA_PT]
        head += [t("Assigned by"), t("*σ*~pt~ by")]
        return Table(head, rows, "llrrrrll", widths=[29, 10, 6, 10, 8, 8], dense=True)

    def score_charts(self) -> list[Table]:
        def cell(own: LabScore | None, leading: Score) -> object:
            if own is None:
                return ""
            is_other = own.signal == "action" != own.signals.get(leading)
            return self.score(own, leading, 1) + (_alarm("†") if is_other else "")

        t, everyone = self.t, list(self.comparison.labs)
        longest = max(map(len, everyone))
        across = _LABS_ACROSS if longest < 5 else 8 if longest < 8 else 6
        note = t("†: action signal by another score. –: no score. Empty: no value.")
        return [
            Table(
                [t("Measurand"), "", *map(shortened, labs)],
                [
                    [
                        self.labels.measurand(one),
                        muted(SYMBOLS[one.leading_score]),
                        *(cell(one.labs.get(lab), one.leading_score) for lab in labs),
                    ]
                    for one in self.comparison.measurands.values()
                ],
                widths=[32, 3],
                note=self.marks() + " " + note,
                dense=True,
            )
            for labs in _even_batches(everyone, across)
        ]

    def marks(self) -> Markup:
        return Markup("{}, <u>{}</u>.").format(
            _alarm(self.t("Action signal")), self.t("warning signal")
        )

    def scores(self, one: Measurand) -> Table:
        t = self.t
        rows = [[lab, *self._scored(one, own)] for lab, own in one.labs.items()]
        value = _with_unit(t("Value"), one.unit)
        head = [t("Lab"), value, "U", t("Deviation") + ", %", *SYMBOLS.values()]
        return Table(head, rows, widths=[24, 16, 10, 13], dense=True)

    def sheet(self, lab: str) -> Table:
        """One lab's scores. It names no other lab."""
        t = self.t
        rows = [
            [
                self.labels.measurand(one),
                one.unit,
                self.value(one, one.assigned),
                *self._scored(one, one.labs[lab]),
            ]
            for one in self.comparison.measurands.values()
            if lab in one.labs
        ]
        head = [t("Measurand"), t("Unit"), t("Assigned value"), t("Value"), "U"]
        head += [t("Deviation") + ", %", *SYMBOLS.values()]
        return Table(head, rows, "ll", widths=[28, 10, 11, 9, 7, 11], note=self.marks(), dense=True)

    def _scored(self, one: Measurand, own: LabScore) -> list[object]:
        return [
            self.value(one, own.value),
            self.n.uncertainty(own.expanded_u),
            self.n.fixed(own.deviation_percent, 1, signed=True),
            *(self.score(own, name, 2) for name in SCORES),
        ]

    def submitted(self) -> list[Table]:
        """A column for each result that was handed in."""
        tables = []
        for collector in self.comparison.collectors or [""]:
            results = [
                (name, one)
                for name, lab in self.comparison.labs.items()
                for one in lab.submitted
                if (one.collector or "") == collector
            ]
            for batch in _even_batches(results, _SUBMISSIONS_ACROSS):
                head = ["", *(shortened(name) for name, _ in batch)]
                rows = self._submitted_rows([one for _, one in batch])
                tables.append(Table(head, rows, caption=collector, widths=[30], dense=True))
        return tables

    def _submitted_rows(self, results: Sequence[Submission]) -> list[list[object]]:
        t, n = self.t, self.n

        def reference(area: str | float | None) -> str:
            return t.name(comparison_names.AREAS, area) if isinstance(area, str) else n.area(area)

        def cell(one: Submission, name: str, unit: str) -> str:
            if (own := one.values.get(name)) is None or own.unit != unit:
                return ""
            value = n.matched(own.value, own.expanded_u) if one.from_result else n.plain(own.value)
            u = n.uncertainty(own.expanded_u)
            return f"{value} ± {u}" if own.expanded_u else value

        rows: list[list[object]] = [
            [t("Edition of the standard"), *(one.standard or "" for one in results)],
            [t("Reference area"), *(reference(one.reference_area) for one in results)],
        ]
        for area in measurands.AREAS:
            rows.append([reference(area), *(n.area(one.areas.get(area)) for one in results)])
        stated = dict.fromkeys(
            (name, own.unit) for one in results for name, own in one.values.items()
        )
        for name, unit in sorted(stated, key=lambda pair: measurands.rank(pair[0])):
            quantity = name.removesuffix(measurands.PER_COLLECTOR) if unit == "W" else name
            label = _with_unit(self.labels.quantity(quantity), unit)
            rows.append([label, *(cell(one, name, unit) for one in results)])
        return [row for row in rows if any(row[1:])]

    def data_sets(self) -> Table:
        t = self.t
        rows = [
            [
                f"{name}, {data.collector}" if data.collector else name,
                self.samples(data),
                self.n.significant(data.gross_area, 4),
                self.fitter(data),
                self.verdict(data),
            ]
            for name, lab in self.comparison.labs.items()
            for data in lab.data_sets
        ]
        head = [t("Lab"), t("Samples used"), t("Gross area") + ", m²", t("Fitter"), t("Rules")]
        return Table(head, rows, "lrrll", widths=[14, 16, 9, 17])

    def samples(self, data: DataSetRecord) -> Markup:
        used, read = map(self.n.fixed, (data.samples_used, data.samples_read))
        return self.t("{used} of {read}", used=used, read=read)

    def fitter(self, data: DataSetRecord) -> str:
        t = self.t
        return t.name(comparison_names.FITTERS, data.fitter) if data.fitter else t.text("no fit")

    def verdict(self, data: DataSetRecord) -> Markup:
        t = self.t
        sentences = [
            _alarm(t("Not met: {rules}.", rules=self.labels.rules([failed.rule])))
            + " "
            + t.message(failed.message)
            for failed in data.failed_rules
        ] or [t("No rule is broken.")]
        if data.open_questions:
            sentences.append(
                t("Open questions: {rules}.", rules=self.labels.rules(data.open_questions))
            )
        return Markup(" ").join(sentences)

    def split(self, one: Measurand, parts: Mapping[str, Split]) -> Table:
        t, rows = self.t, []
        for lab, part in parts.items():
            evaluation = self.value(one, part.evaluation, signed=True)
            if abs(part.evaluation) >= part.evaluation_limit:
                evaluation = _alarm(evaluation)
            reported, common = self.value(one, part.reported), self.value(one, part.common)
            total = self.value(one, part.evaluation + part.measurement, signed=True)
            measurement = self.value(one, part.measurement, signed=True)
            rows.append([lab, reported, common, total, evaluation, measurement])
        deviations = [t("Total"), t("Evaluation"), t("Measurement")]
        return Table(
            [t("Lab"), t("Reported"), t("Common method"), *deviations],
            rows,
            caption=_with_unit(self.labels.measurand(one), one.unit),
            groups=[("", 3), (t("Deviation from the assigned value"), 3)],
            widths=[24],
        )

    def precision(self) -> Table:
        def beyond(statistic: Mapping[str, float], limits: Sequence[float]) -> str:
            stars = {lab: sum(abs(size) > x for x in limits) for lab, size in statistic.items()}
            return ", ".join(f"{lab}{'*' * count}" for lab, count in stars.items() if count)

        t = self.t
        rows = [
            [
                self.labels.measurand(one),
                one.unit,
                self.n.uncertainty(found.repeatability),
                self.n.uncertainty(found.reproducibility),
                beyond(found.h, found.h_limits),
                beyond(found.k, found.k_limits),
            ]
            for one in self.comparison.measurands.values()
            if (found := one.precision)
        ]
        head = [t("Measurand"), t("Unit"), t("Repeatability"), t("Reproducibility")]
        return Table(
            [*head, *(t("Mandel's {statistic}", statistic=name) for name in "hk")],
            rows,
            "llrrll",
            widths=[24, 11, 13, 15],
            note=t(
                "Standard deviations, of all labs. One star: beyond the 5 % limit; two: beyond 1 %."
            ),
        )

    def value(self, one: Measurand, value: float, *, signed: bool = False) -> str:
        """To the last digit of u_pt or σ_pt, whichever is finer."""
        finest = min(filter(None, (one.u_assigned, one.sigma_pt)), default=None)
        return self.n.matched(value, finest, signed=signed)

    def score(self, own: LabScore, name: Score, decimals: int) -> Markup:
        size = getattr(own, name)
        # 2.998 must not read as 3.00 beside a warning signal.
        while size and signal(name, round(size, decimals)) != signal(name, size):
            decimals += 1
        text = self.n.fixed(size, decimals if abs(size or 0) < 100 else 0)
        if own.signals.get(name) == "action":
            return _alarm(text)
        return Markup("<u>{}</u>" if own.signals.get(name) == "warning" else "{}").format(text)


def _even_batches(items: list[_Item], across: int) -> list[list[_Item]]:
    if not items:
        return []
    size = math.ceil(len(items) / math.ceil(len(items) / across))
    return [items[start : start + size] for start in range(0, len(items), size)]


def _with_unit(label: Markup, unit: str) -> Markup:
    return label + f", {unit}" if unit else label


def _alarm(text: object) -> Markup:
    return Markup('<span class="fail">{}</span>').format(strong(text))
