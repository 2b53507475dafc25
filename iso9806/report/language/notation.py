"""How numbers, dates and symbols are printed. The catalogue writes a symbol as `*T*~m~`."""

import datetime
import math
import re
from dataclasses import dataclass
from typing import Self

from markupsafe import Markup, escape

from iso9806.model import NODE

NOTHING = "–"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_DIGITS = 8
_MOST_DECIMALS = 8
_ROUNDING_NOISE = 1e-12

SUBSCRIPT_MARK = "\u200b"
"""Stands on both sides of a subscript in the text of a plot; it has no width."""

_ITALIC = re.compile(r"\*([^*]+)\*")
_SUBSCRIPT = re.compile(r"~([^~]+)~")
_NAMED = {
    "eta0_b": "*η*~0,b~",
    "eta0_hem": "*η*~0,hem~",
    "k_d": "*K*~d~",
    "time_constant": "*τ*~c~",
    **{f"a{number}": f"*a*~{number}~" for number in range(1, 9)},
}
_POWER = re.compile(r"power_(\d+)")
_FORMULA = re.compile(r"(b0|kappa)(?:_([lt]))?(_neg)?")


@dataclass(frozen=True)
class Numbers:
    """Prints numbers and dates. None is printed as a dash. Thousands are never grouped."""

    decimal_comma: bool = False
    date_format: str = "{0.year:04}-{0.month:02}-{0.day:02}"

    @classmethod
    def of_language(cls, language: str, decimal_comma: bool | None = None) -> Self:
        """With the decimal mark and the order of dates that Unicode's CLDR gives for it.

        English has no single order, and keeps that of ISO 8601; so does an unknown language.
        """
        if language == "en":
            return cls(bool(decimal_comma))
        from babel import Locale, UnknownLocaleError, numbers

        try:
            locale = Locale.parse(language.replace("-", "_"))
        except (UnknownLocaleError, ValueError):
            return cls(bool(decimal_comma))
        if decimal_comma is None:
            decimal_comma = numbers.get_decimal_symbol(locale) == ","
        fields = {"y": "{0.year:04}", "M": "{0.month:02}", "d": "{0.day:02}"}
        pattern = re.sub("'[^']*'", "", locale.date_formats["short"].pattern).strip()
        return cls(decimal_comma, re.sub(r"([yMd])\1*", lambda match: fields[match[1]], pattern))

    def date(self, day: datetime.date | str | None) -> str:
        """Of a date, or of a text that begins with one in ISO 8601; empty for None."""
        if isinstance(day, str):
            day = datetime.date.fromisoformat(day[:10])
        return self.date_format.format(day) if day else ""

    def moment(self, time: str, *, seconds: bool = False) -> str:
        """A time in ISO 8601, as its own clock shows it."""
        return f"{self.date(time)} {time[11 : 19 if seconds else 16]}"

    def fixed(self, value: float | None, decimals: int = 0, *, signed: bool = False) -> str:
        """Negative `decimals` round to tens, hundreds and so on."""
        if value is None or not math.isfinite(value):
            return NOTHING
        rounded = round(value, decimals) + 0.0
        if rounded and (decimals > _MOST_DECIMALS or abs(rounded) >= 1e9):
            digits = max(decimals + _exponent(rounded), 0)
            mantissa, exponent = f"{rounded:.{digits}e}".split("e")
            text = f"{mantissa}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}"
        else:
            text = f"{rounded:.{max(decimals, 0) if decimals <= _MOST_DECIMALS else 0}f}"
        return self.localised(("+" if signed and rounded > 0 else "") + text)

    def significant(self, value: float | None, digits: int = 3) -> str:
        """At least `digits` significant digits; the digits before the mark are all kept."""
        if not value or not math.isfinite(value):
            return self.fixed(value)
        decimals = _decimals(value, digits)
        return self.fixed(value, decimals if abs(value) >= 1e9 else max(decimals, 0))

    def plain(self, value: float | None) -> str:
        """A stated value, such as a limit or an area, without trailing zeros."""
        return NOTHING if value is None else self.localised(f"{value + 0.0:.10g}")

    def area(self, value: float | None) -> str:
        """In m² as stated, but with two decimals at least; empty for None."""
        if value is None:
            return ""
        return f"{self.fixed(value, 2) if round(value, 2) == value else self.plain(value)} m²"

    def uncertainty(self, u: float | None) -> str:
        """Two significant digits (JCGM 100, 7.2.6)."""
        if not u or not math.isfinite(u):
            return self.fixed(u)
        return self.fixed(u, _decimals(u, 2))

    def matched(self, value: float | None, u: float | None, *, signed: bool = False) -> str:
        """`value` to the last place of its uncertainty; four digits if it has none."""
        if value is None or not math.isfinite(value):
            return NOTHING
        if not u or not math.isfinite(u):
            return ("+" if signed and value > 0 else "") + self.significant(value, 4)
        decimals = _decimals(u, 2)
        if value:
            decimals = min(decimals, _decimals(value, _MOST_DIGITS))
        return self.fixed(value, decimals, signed=signed)

    def expanded(self, value: float, half_width: float, decimals: int) -> tuple[str, str]:
        """A value to `decimals`, and its expanded uncertainty rounded up to the same place.

        A small value keeps two significant digits. No digit is finer than the uncertainty's second.
        """
        if value:
            decimals = max(decimals, _decimals(value, 2))
        if half_width:
            decimals = min(decimals, _decimals(half_width, 2))
        return self.fixed(value, decimals), self.rounded_up(half_width, decimals)

    def rounded_up(self, u: float, decimals: int) -> str:
        """To `decimals`, and to two significant digits at most."""
        decimals = min(decimals, _decimals(u, 2)) if u else decimals
        return self.fixed(math.ceil(u * 10.0**decimals * (1 - 1e-9)) / 10.0**decimals, decimals)

    def against(self, measured: float | None, limit: float | None) -> str:
        """`measured` with enough digits to show on which side of `limit` it lies."""
        if measured is None or abs(measured - round(measured)) < _ROUNDING_NOISE:
            return self.fixed(measured)
        digits = 3
        while limit is not None and digits < 10:
            shown = round(measured, max(_decimals(measured, digits), 0))
            if (shown - limit) * (measured - limit) > 0 or math.isclose(measured, limit):
                break
            digits += 1
        return self.significant(measured, digits)

    def localised(self, number: str) -> str:
        """A number as Python prints it, with this document's signs."""
        number = number.replace("-", "−")
        return number.replace(".", ",") if self.decimal_comma else number


def expanded_uncertainty(
    value: float, u: float | None, interval_95: tuple[float, float] | None
) -> float:
    """U for 95 %: to the further end of the interval, or with k = 2 where there is none."""
    return max(abs(end - value) for end in interval_95) if interval_95 else 2 * (u or 0)


def _exponent(value: float) -> int:
    return int(f"{value:.15e}".split("e")[1])


def _decimals(value: float, digits: int) -> int:
    """The place of the last of `digits` significant digits, after rounding: 0.0996 is 0.10."""
    return digits - 1 - int(f"{value:.{digits - 1}e}".split("e")[1])


def printed_unit(unit: str) -> str:
    """A unit as the laboratory typed it, with raised powers."""
    return re.sub(r"(?<=m)(\^|\*\*)?([23])", lambda power: power[2].translate(_SUPERSCRIPTS), unit)


def symbol(name: str) -> Markup:
    """A parameter's symbol in HTML. An unknown name, such as a plugin's, stays as it is."""
    notation = notation_of(name)
    return as_html(notation) if notation else escape(name)


def plot_symbol(name: str) -> str:
    """A parameter's symbol for a label in a `Chart`."""
    notation = notation_of(name)
    return as_text(notation, SUBSCRIPT_MARK) if notation else name


def notation_of(name: str) -> str | None:
    if formula := _FORMULA.fullmatch(name):
        base, index = ("*b*", ["0"]) if formula[1] == "b0" else ("*κ*", [])
        index += [formula[2].upper()] if formula[2] else []
        return base + (f"~{','.join(index)}~" if index else "") + ("(−)" if formula[3] else "")
    if node := NODE.fullmatch(name):
        axis = "b" if node[1] == "b" else node[1].upper()
        angles = [f"{'−' if node[4] else ''}{angle}°" for angle in node.group(2, 3) if angle]
        return f"*K*~{axis}~({'…'.join(angles)})"
    if power := _POWER.fullmatch(name):
        return f"*Q*({power[1]} K)"
    return _NAMED.get(name)


def as_html(notation: str) -> Markup:
    text = _ITALIC.sub(r"<i>\1</i>", str(escape(notation)))
    return Markup(_SUBSCRIPT.sub(r"<sub>\1</sub>", text))


def as_text(notation: str, subscript_mark: str = "") -> str:
    return _SUBSCRIPT.sub(rf"{subscript_mark}\1{subscript_mark}", _ITALIC.sub(r"\1", notation))
