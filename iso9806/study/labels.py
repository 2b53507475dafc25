"""What a study's quantities are called in its tables and plots."""

from markupsafe import Markup

from iso9806.physics.equation import PARAMETER_UNITS
from iso9806.report.numbers import Numbers
from iso9806.report.symbols import SUBSCRIPT_MARK, as_html, as_text, notation_of
from iso9806.study.records import Shift

_OWN = {
    "a50": ("*a*~50~", PARAMETER_UNITS["a1"]),
    "peak_power": ("Peak power", "W"),
    "power": ("Power at {delta_t:g} K", "W"),
    "energy_efficiency": ("energy efficiency", ""),
    "exergy_efficiency": ("exergy efficiency", ""),
}


def quantity_label(name: str, delta_t: float = 0, *, plot: bool = False, unit: bool = True) -> str:
    """Text for a `Chart` if `plot`, or else HTML."""
    if name in _OWN:
        notation, its_unit = _OWN[name][0].format(delta_t=delta_t), _OWN[name][1]
    else:
        notation, its_unit = notation_of(name) or name, PARAMETER_UNITS.get(name, "")
    if unit and its_unit:
        notation += f", {its_unit}"
    return as_text(notation, SUBSCRIPT_MARK) if plot else Markup(as_html(notation))


def shift_label(shift: Shift, numbers: Numbers) -> str:
    return f"{shift.quantity} ±{numbers.localised(shift.amount.lstrip('± '))}"
