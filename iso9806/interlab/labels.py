"""How measurands and methods are printed."""

from markupsafe import Markup, escape

from iso9806.interlab import measurands
from iso9806.interlab.records import Measurand
from iso9806.report.symbols import SUBSCRIPT_MARK, as_html, as_text, notation_of

METHODS = {
    "algorithm-a": "Algorithm A",
    "median": "median",
    "made": "MADe",
    "niqr": "nIQR",
    "reference": "reference lab",
    "prescribed": "prescribed",
    "data-set": "our evaluation",
}
_LONGEST = 32


def html(measurand: Measurand, *, with_collector: bool = True) -> Markup:
    notation = _notation(measurand.quantity)
    name = as_html(notation) if notation else escape(measurand.quantity)
    return name + (f", {measurand.collector}" if measurand.collector and with_collector else "")


def axis(measurand: Measurand) -> str:
    notation = _notation(measurand.quantity)
    name = as_text(notation, SUBSCRIPT_MARK) if notation else shortened(measurand.quantity)
    return f"{name}, {shortened(measurand.unit)}" if measurand.unit else name


def shortened(text: str) -> str:
    """Both ends are kept, since names often differ only in the last."""
    half = _LONGEST // 2
    return text if len(text) <= _LONGEST else f"{text[:half]}…{text[1 - half :]}"


def _notation(quantity: str) -> str | None:
    if power := measurands.power_conditions(quantity):
        return f"Power {power[0]} {power[1]}\u00a0K"
    if quantity == measurands.LOSS:
        return f"*a*~1~ + {measurands.LOSS_DELTA_T} *a*~2~"
    return notation_of(quantity) if measurands.unit_of(quantity) is not None else None
