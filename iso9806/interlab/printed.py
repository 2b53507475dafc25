"""The tables of comparison.pdf."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from markupsafe import Markup

from iso9806.interlab import labels
from iso9806.interlab.records import Comparison, LabScore, Measurand, Split
from iso9806.interlab.statistics import SCORES, SYMBOLS, Score, signal
from iso9806.report.numbers import Numbers
from iso9806.report.table import Table, muted, strong

_LABS_ACROSS = 12
_UNBROKEN = re.compile(r" (?=%|±|m²)|(?<=±) ")
_MARKS = Markup('<b class="fail">Bold</b>: action signal. <u>Underlined</u>: warning signal.')
_U_PT, _SIGMA_PT = Markup("<i>u</i><sub>pt</sub>"), Markup("<i>σ</i><sub>pt</sub>")


@dataclass(frozen=True)
class Tables:
    comparison: Comparison
    n: Numbers

    def labs(self) -> Table:
        rows = [
            [
                _alarm(name) if lab.flagged else name,
                lab.scored,
                lab.warnings,
                lab.actions,
                _UNBROKEN.sub("\u00a0", lab.finding) if lab.flagged else muted(lab.finding),
            ]
            for name, lab in self.comparison.labs.items()
        ]
        first = 11 if all(len(name) < 10 for name in self.comparison.labs) else 21
        return Table(
            ["Lab", "Scored", "Warning", "Action", "Finding"],
            rows,
            align="lrrrl",
            groups=[("", 1), ("Measurands", 3), ("", 1)],
            widths=[first, 8, 9, 8],
        )

    def assigned(self) -> Table:
        rows = [
            [
                labels.html(one),
                one.unit,
                one.statistics.labs,
                self.value(one, one.assigned),
                self.n.uncertainty(one.u_assigned),
                self.n.significant(one.sigma_pt, 3),
                labels.METHODS[one.assigned_by],
                labels.METHODS[one.sigma_pt_by],
            ]
            for one in self.comparison.measurands.values()
        ]
        head = ["Measurand", "Unit", "Labs", "Assigned", _U_PT, _SIGMA_PT, "Assigned by"]
        return Table([*head, _SIGMA_PT + " by"], rows, "llrrrrll", widths=[24, 11, 6, 11, 10, 10])

    def score_charts(self) -> list[Table]:
        def cell(own: LabScore | None, leading: Score) -> object:
            if own is None:
                return ""
            is_other = own.signal == "action" != own.signals.get(leading)
            return self.score(own, leading, 1) + (_alarm("*") if is_other else "")

        note = _MARKS + " *: action signal by another score. –: no score. Empty: no value."
        return [
            Table(
                ["Measurand", "", *map(labels.shortened, labs)],
                [
                    [
                        labels.html(one),
                        muted(SYMBOLS[one.leading_score]),
                        *(cell(one.labs.get(lab), one.leading_score) for lab in labs),
                    ]
                    for one in self.comparison.measurands.values()
                ],
                widths=[32, 3],
                note=note,
                dense=len(labs) > _LABS_ACROSS // 2,
            )
            for labs in _even_batches(list(self.comparison.labs))
        ]

    def scores(self, one: Measurand) -> Table:
        rows = [
            [
                lab,
                self.value(one, own.value),
                self.n.uncertainty(own.expanded_u),
                self.n.fixed(own.deviation_percent, 1, signed=True),
                *(self.score(own, name, 2) for name in SCORES),
            ]
            for lab, own in one.labs.items()
        ]
        value = f"Value, {one.unit}" if one.unit else "Value"
        head = ["Lab", value, "U", "Deviation, %", *SYMBOLS.values()]
        return Table(head, rows, widths=[24, 16, 10, 13], dense=True)

    def data_sets(self) -> Table:
        rows = []
        for name, lab in self.comparison.labs.items():
            for data in lab.data_sets:
                failed = [": ".join(filter(None, (f.rule, f.message))) for f in data.failed_rules]
                rows.append(
                    [
                        f"{name}, {data.collector}" if data.collector else name,
                        f"{data.samples_used} of {data.samples_read}",
                        self.n.significant(data.gross_area, 4),
                        data.fitter or "no fit",
                        _alarm(" ".join(failed)) if failed else "All are met.",
                    ]
                )
        head = ["Lab", "Samples used", "Area, m²", "Fitter", "Rules"]
        return Table(head, rows, "lrrll", widths=[18, 15, 9, 11])

    def split(self, one: Measurand, parts: Mapping[str, Split]) -> Table:
        rows = []
        for lab, part in parts.items():
            evaluation = self.value(one, part.evaluation, signed=True)
            rows.append(
                [
                    lab,
                    self.value(one, part.reported),
                    self.value(one, part.common),
                    self.value(one, part.evaluation + part.measurement, signed=True),
                    _alarm(evaluation)
                    if abs(part.evaluation) >= part.evaluation_limit
                    else evaluation,
                    self.value(one, part.measurement, signed=True),
                ]
            )
        return Table(
            ["Lab", "Reported", "Common method", "Total", "Evaluation", "Measurement"],
            rows,
            caption=labels.html(one) + (f", {one.unit}" if one.unit else ""),
            groups=[("", 3), ("Deviation from the assigned value", 3)],
            widths=[24],
        )

    def precision(self) -> Table:
        def beyond(statistic: Mapping[str, float], limits: Sequence[float]) -> str:
            stars = {lab: sum(abs(size) > x for x in limits) for lab, size in statistic.items()}
            return ", ".join(f"{lab}{'*' * count}" for lab, count in stars.items() if count)

        rows = [
            [
                labels.html(one),
                one.unit,
                self.n.uncertainty(found.repeatability),
                self.n.uncertainty(found.reproducibility),
                beyond(found.h, found.h_limits),
                beyond(found.k, found.k_limits),
            ]
            for one in self.comparison.measurands.values()
            if (found := one.precision)
        ]
        return Table(
            ["Measurand", "Unit", "Repeatability", "Reproducibility", "Mandel's h", "Mandel's k"],
            rows,
            "llrrll",
            widths=[24, 11, 13, 15],
            note="Standard deviations, of all labs. * beyond the 5 % limit; ** beyond 1 %.",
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


def _even_batches(labs: list[str]) -> list[list[str]]:
    across = _LABS_ACROSS if all(len(lab) < 8 for lab in labs) else _LABS_ACROSS // 2
    size = math.ceil(len(labs) / math.ceil(len(labs) / across))
    return [labs[start : start + size] for start in range(0, len(labs), size)]


def _alarm(text: object) -> Markup:
    return Markup('<span class="fail">{}</span>').format(strong(text))
