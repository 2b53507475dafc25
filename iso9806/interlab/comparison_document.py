"""comparison.html, .pdf and .xlsx, drawn from the comparison alone."""

import datetime
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from markupsafe import Markup

from iso9806.interlab import causes, comparison_plots, measurands
from iso9806.interlab.comparison_records import Comparison, LabScore, Measurand, Split
from iso9806.interlab.statistics import SCORES, SYMBOLS, Score, signal
from iso9806.model import is_node
from iso9806.report.appearance import Appearance
from iso9806.report.documents import Rendered, render_document
from iso9806.report.notation import Numbers
from iso9806.report.pdf import Attachment
from iso9806.report.printed_table import Table, muted, strong
from iso9806.report.workbook import workbook

_LABS_ACROSS = 12
_UNBROKEN = re.compile(r" (?=%|±|m²)|(?<=±) ")
_MARKS = Markup('<b class="fail">Bold</b>: action signal. <u>Underlined</u>: warning signal.')
_U_PT, _SIGMA_PT = Markup("<i>u</i><sub>pt</sub>"), Markup("<i>σ</i><sub>pt</sub>")

Row = Mapping[str, Any]

_KEY_POWERS = (measurands.PEAK, "power_blue_50")
_PRINCIPAL = (*_KEY_POWERS, measurands.LOSS, "a5", "k_b_50", "k_l_50", "k_t_50")
# With this few measurands, each has a section; and never more than the second number.
_FEW, _MOST_SECTIONS = 8, 24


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
                comparison_plots.html(one),
                one.unit,
                one.statistics.labs,
                self.value(one, one.assigned),
                self.n.uncertainty(one.u_assigned),
                self.n.significant(one.sigma_pt, 3),
                comparison_plots.METHODS[one.assigned_by],
                comparison_plots.METHODS[one.sigma_pt_by],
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
                ["Measurand", "", *map(comparison_plots.shortened, labs)],
                [
                    [
                        comparison_plots.html(one),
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
            caption=comparison_plots.html(one) + (f", {one.unit}" if one.unit else ""),
            groups=[("", 3), ("Deviation from the assigned value", 3)],
            widths=[24],
        )

    def precision(self) -> Table:
        def beyond(statistic: Mapping[str, float], limits: Sequence[float]) -> str:
            stars = {lab: sum(abs(size) > x for x in limits) for lab, size in statistic.items()}
            return ", ".join(f"{lab}{'*' * count}" for lab, count in stars.items() if count)

        rows = [
            [
                comparison_plots.html(one),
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


def comparison_workbook(comparison: Comparison, created: datetime.date) -> bytes:
    labs, measurands = comparison.labs.items(), comparison.measurands.items()
    data_sets = [(name, data) for name, lab in labs for data in lab.data_sets]
    sheets: dict[str, Iterable[Row]] = {
        "Labs": (
            {"lab": name}
            | lab.model_dump(exclude={"causes", "data_sets"})
            | {"causes": " ".join(cause.message for cause in lab.causes)}
            for name, lab in labs
        ),
        "Assigned values": (
            {"measurand": name}
            | one.model_dump(exclude={"quantity", "collector", "statistics", "precision", "labs"})
            | one.statistics.model_dump()
            for name, one in measurands
        ),
        "Scores": (
            {"lab": lab, "measurand": name}
            | own.model_dump(exclude={"replicates", "signals"})
            | {f"{score}_signal": own.signals.get(score) for score in SCORES}
            for name, one in measurands
            for lab, own in one.labs.items()
        ),
        "Precision": (
            {"measurand": name}
            | found.model_dump(include={"repeatability", "between_labs", "reproducibility"})
            | dict(zip_longest(("h_5_percent", "h_1_percent"), found.h_limits))
            | dict(zip(("k_5_percent", "k_1_percent"), found.k_limits, strict=True))
            for name, one in measurands
            if (found := one.precision)
        ),
        "Mandel": (
            {"lab": lab, "measurand": name, "replicates": len(own.replicates)}
            | {"h": found.h.get(lab), "k": found.k.get(lab)}
            for name, one in measurands
            if (found := one.precision)
            for lab, own in one.labs.items()
        ),
        "Data sets": (
            {"lab": lab}
            | data.model_dump(exclude={"failed_rules", "split", "sensors"})
            | {"failed_rules": ", ".join(failed.rule for failed in data.failed_rules)}
            for lab, data in data_sets
        ),
        "Deviations": (
            {"lab": lab, "measurand": name} | part.model_dump()
            for lab, data in data_sets
            for name, part in data.split.items()
        ),
        "Sensors": (
            {"lab": lab, "collector": data.collector} | sensor.model_dump()
            for lab, data in data_sets
            for sensor in data.sensors
        ),
        "Warnings": (
            {"lab": one.lab, "measurands": ", ".join(one.measurands), "message": one.message}
            for one in comparison.warnings
        ),
    }
    filled = {title: rows for title, lazy in sheets.items() if (rows := list(lazy))}
    return workbook(
        {t: [list(rows[0]), *(list(row.values()) for row in rows)] for t, rows in filled.items()},
        created,
    )


def render(comparison: Comparison, appearance: Appearance) -> Rendered:
    tables = Tables(comparison, appearance.numbers)
    everything = comparison.measurands
    principal = {
        name: one
        for name, one in everything.items()
        if len(everything) <= _FEW
        or one.quantity in _PRINCIPAL
        or measurands.unit_of(one.quantity) is None
    }
    principal = dict(list((principal or everything).items())[:_MOST_SECTIONS])
    others = [
        one for name, one in everything.items() if name not in principal and _is_parameter(one)
    ]
    context = {
        "comparison": comparison,
        "identity": appearance.report.number or "",
        "with_action": [name for name, lab in comparison.labs.items() if lab.signal == "action"],
        "tables": tables,
        "label": comparison_plots.html,
        "is_wide": comparison_plots.is_wide,
        "counted": [SYMBOLS[score] for score in comparison.settings["scores"]],
        "beyond_chance": causes.BEYOND_CHANCE,
        "curves": list(_curves(comparison, appearance)),
        "splits": list(_splits(comparison, principal, tables, appearance)),
        "youden": list(_youden(principal, appearance)),
        "sections": [_section(one, appearance) for one in principal.values()],
        "others": [(one, comparison_plots.values(appearance, one)) for one in others],
    }
    content = comparison.to_json().encode()
    embedded = Attachment("comparison.json", content, "comparison.json", "Data")
    return render_document(
        "comparison.html", context, stem="comparison", appearance=appearance, attachments=[embedded]
    )


def _is_parameter(one: Measurand) -> bool:
    is_known = measurands.unit_of(one.quantity) is not None
    return is_known and not (is_node(one.quantity) or measurands.power_conditions(one.quantity))


def _section(one: Measurand, appearance: Appearance) -> dict[str, Any]:
    has_scores = any(getattr(own, one.leading_score) is not None for own in one.labs.values())
    return {
        "measurand": one,
        "plot": comparison_plots.values(appearance, one),
        "bars": has_scores and comparison_plots.scores(appearance, one),
        "mandel": comparison_plots.mandel(appearance, one.precision) if one.precision else {},
    }


def _curves(comparison: Comparison, appearance: Appearance) -> Iterator[tuple[str, list[Any]]]:
    for collector in comparison.collectors or [""]:
        blue = [
            one
            for one in comparison.measurands.values()
            if (one.collector or "") == collector
            and (measurands.power_conditions(one.quantity) or ("",))[0] == "blue"
        ]
        if len(blue) > 1:
            yield collector, comparison_plots.power_curves(appearance, blue, comparison.flagged)


def _splits(
    comparison: Comparison, principal: dict[str, Measurand], tables: Tables, appearance: Appearance
) -> Iterator[dict[str, Any]]:
    powers = {name: one for name, one in principal.items() if one.quantity in _KEY_POWERS}
    for name, one in (powers or principal).items():
        parts = {
            lab: data.split[name]
            for lab, own in comparison.labs.items()
            for data in own.data_sets
            if name in data.split
        }
        if parts:
            plot, table = comparison_plots.split(appearance, one, parts), tables.split(one, parts)
            yield {"measurand": one, "plot": plot, "table": table, "labs": len(parts)}


def _youden(
    principal: dict[str, Measurand], appearance: Appearance
) -> Iterator[tuple[Measurand, Any]]:
    """Each further collector against the first that has the measurand."""
    first: dict[str, Measurand] = {}
    for one in principal.values():
        other = first.setdefault(one.quantity, one)
        if other is not one and (plot := comparison_plots.youden(appearance, other, one)):
            yield one, plot
