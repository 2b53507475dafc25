"""comparison.html and comparison.pdf, drawn from the comparison alone."""

from collections.abc import Iterator
from typing import Any

from iso9806.interlab import causes, figures, labels, measurands
from iso9806.interlab.printed import Tables
from iso9806.interlab.records import Comparison, Measurand
from iso9806.interlab.statistics import SYMBOLS
from iso9806.report.attachments import Attachment
from iso9806.report.documents import Rendered, render_document
from iso9806.report.look import Look

_KEY_POWERS = (measurands.PEAK, "power_blue_50")
_PRINCIPAL = (*_KEY_POWERS, measurands.LOSS, "a5", "k_b_50", "k_l_50", "k_t_50")
# With this few measurands, each has a section; and never more than the second number.
_FEW, _MOST_SECTIONS = 8, 24


def render(comparison: Comparison, look: Look) -> Rendered:
    tables = Tables(comparison, look.numbers)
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
        "identity": look.report.number or "",
        "with_action": [name for name, lab in comparison.labs.items() if lab.signal == "action"],
        "tables": tables,
        "label": labels.html,
        "is_wide": figures.is_wide,
        "counted": [SYMBOLS[score] for score in comparison.settings["scores"]],
        "beyond_chance": causes.BEYOND_CHANCE,
        "curves": list(_curves(comparison, look)),
        "splits": list(_splits(comparison, principal, tables, look)),
        "youden": list(_youden(principal, look)),
        "sections": [_section(one, look) for one in principal.values()],
        "others": [(one, figures.values(look, one)) for one in others],
    }
    content = comparison.to_json().encode()
    embedded = Attachment("comparison.json", content, "comparison.json", "Data")
    return render_document(
        "comparison.html", context, stem="comparison", look=look, attachments=[embedded]
    )


def _is_parameter(one: Measurand) -> bool:
    is_known = measurands.unit_of(one.quantity) is not None
    return is_known and not (
        measurands.is_node(one.quantity) or measurands.power_conditions(one.quantity)
    )


def _section(one: Measurand, look: Look) -> dict[str, Any]:
    has_scores = any(getattr(own, one.leading_score) is not None for own in one.labs.values())
    return {
        "measurand": one,
        "plot": figures.values(look, one),
        "bars": has_scores and figures.scores(look, one),
        "mandel": figures.mandel(look, one.precision) if one.precision else {},
    }


def _curves(comparison: Comparison, look: Look) -> Iterator[tuple[str, list[Any]]]:
    for collector in comparison.collectors or [""]:
        blue = [
            one
            for one in comparison.measurands.values()
            if (one.collector or "") == collector
            and (measurands.power_conditions(one.quantity) or ("",))[0] == "blue"
        ]
        if len(blue) > 1:
            yield collector, figures.power_curves(look, blue, comparison.flagged)


def _splits(
    comparison: Comparison, principal: dict[str, Measurand], tables: Tables, look: Look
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
            plot, table = figures.split(look, one, parts), tables.split(one, parts)
            yield {"measurand": one, "plot": plot, "table": table, "labs": len(parts)}


def _youden(principal: dict[str, Measurand], look: Look) -> Iterator[tuple[Measurand, Any]]:
    """Each further collector against the first that has the measurand."""
    first: dict[str, Measurand] = {}
    for one in principal.values():
        other = first.setdefault(one.quantity, one)
        if other is not one and (plot := figures.youden(look, other, one)):
            yield one, plot
