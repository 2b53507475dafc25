"""comparison.html and .pdf, drawn from the comparison alone."""

from collections.abc import Iterator
from typing import Any

from iso9806.interlab import measurands
from iso9806.interlab.comparison_records import Comparison, Measurand
from iso9806.interlab.document import comparison_plots
from iso9806.interlab.document.comparison_names import Labels
from iso9806.interlab.document.comparison_tables import ComparisonTables
from iso9806.interlab.explanation import causes
from iso9806.interlab.statistics import NEGLIGIBLE, SYMBOLS
from iso9806.report.appearance import Appearance
from iso9806.report.documents import Rendered, render_document
from iso9806.report.press.pdf import Attachment

_KEY_POWERS = (measurands.PEAK, "power_blue_50")
_PRINCIPAL = ("annual_yield_50", *_KEY_POWERS, measurands.LOSS, "a5", "k_b_50", "k_l_50", "k_t_50")
# Up to `_FEW` measurands all get a section of their own; of more, only the principal ones.
_FEW, _MOST_SECTIONS = 8, 24


def render(comparison: Comparison, appearance: Appearance) -> Rendered:
    labels = Labels(appearance.wording)
    tables = ComparisonTables(comparison, labels)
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
        one
        for name, one in everything.items()
        if name not in principal and one.quantity in measurands.PARAMETERS
    ]
    context = {
        "comparison": comparison,
        "identity": appearance.report.number or "",
        "issued": appearance.numbers.date(appearance.issued),
        "labels": labels,
        "has_many": len(everything) > _FEW,
        "tables": tables,
        "is_wide": comparison_plots.is_wide,
        "counted": [SYMBOLS[score] for score in comparison.settings["scores"]],
        "beyond_chance": max(map(causes.beyond_chance, everything.values())),
        "gross_percent": causes.GROSS_PERCENT,
        "negligible": NEGLIGIBLE,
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
            and (power := measurands.power_conditions(one.quantity))
            and power[0] == "blue"
        ]
        if len(blue) > 1:
            yield collector, comparison_plots.power_curves(appearance, blue, comparison.flagged)


def _splits(
    comparison: Comparison,
    principal: dict[str, Measurand],
    tables: ComparisonTables,
    appearance: Appearance,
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
