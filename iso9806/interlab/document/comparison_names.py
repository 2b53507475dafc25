"""What a comparison's document calls measurands, methods and rules, in its language.

The texts of the upper-case tables are keys of the catalogue.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from markupsafe import Markup, escape

from iso9806.interlab import measurands
from iso9806.interlab.comparison_records import Measurand, RoundNotice, YieldSite
from iso9806.report.language import names
from iso9806.report.language.catalogue import Wording
from iso9806.report.language.notation import as_html, notation_of
from iso9806.wording import Filled, parts_of

SOURCES = {
    "algorithm-a": "Algorithm A",
    "median": "median",
    "made": "MADe",
    "niqr": "nIQR",
    "reference": "reference lab",
    "prescribed": "prescribed",
    "data-set": "common method",
}
AREAS = {
    "gross_area": "Gross area",
    "aperture_area": "Aperture area",
    "absorber_area": "Absorber area",
}
FITTERS = {"mlr": "multilinear regression", "dpi": "dynamic parameter identification"}
DIRECTIONS = {word: word for word in ("higher", "lower", "too high", "too low")}

_MOST_LISTED = 6
_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]\d+)?")
_UNBROKEN = re.compile(r" (?=%|±|m²|= )|(?<=[±=]) ")
_TRANSLATED_VALUES = ("direction", "sensor")


def notation(t: Wording, quantity: str) -> str | None:
    """As the catalogue writes symbols; None for a measurand that is not a collector's."""
    if power := measurands.power_conditions(quantity):
        delta_t = t.numbers.fixed(power[1])
        return {
            "blue": t.text("Power (blue sky, {delta_t} K)", delta_t=delta_t),
            "hazy": t.text("Power (hazy sky, {delta_t} K)", delta_t=delta_t),
            "grey": t.text("Power (grey sky, {delta_t} K)", delta_t=delta_t),
        }[power[0]].replace(" K", "\u00a0K")
    if quantity in measurands.YIELDS:
        temperature = t.numbers.fixed(measurands.YIELDS[quantity])
        return t.text("Annual yield ({temperature} °C)", temperature=temperature)
    if quantity == measurands.LOSS:
        return f"*a*~1~ + {t.numbers.fixed(measurands.LOSS_DELTA_T)} *a*~2~"
    if quantity == "eta0":
        return "*η*~0~"
    return notation_of(quantity) if measurands.unit_of(quantity) is not None else None


@dataclass(frozen=True)
class Labels:
    t: Wording

    def quantity(self, name: str) -> Markup:
        """Of `a1`, or of `a1@NAME` with its collector."""
        quantity, _, collector = name.partition("@")
        if not (known := notation(self.t, quantity)):
            return escape(name)
        return as_html(known) + (f", {collector}" if collector else "")

    def measurand(self, one: Measurand) -> Markup:
        return self.quantity(one.quantity) + (f", {one.collector}" if one.collector else "")

    def site(self, site: YieldSite) -> str:
        t, n = self.t, self.t.numbers
        angles = ((t.text("tilt"), site.tilt), (t.text("azimuth"), site.azimuth))
        mounting = [f"{name} {n.plain(angle)}°" for name, angle in angles if angle is not None]
        sun = t.text(
            "{irradiation} kWh/m² a year in the plane", irradiation=n.fixed(site.irradiation)
        )
        return "; ".join([site.name, t.name(names.TRACKING, site.tracking), *mounting, sun])

    def rules(self, rules: Iterable[str]) -> str:
        return ", ".join(self.t.name(names.RULES, rule) for rule in rules)

    def message(self, stored: str) -> Markup:
        """A comparison's own sentences, with names in place of the keys that they store."""
        text = Markup(" ").join(map(self._sentence, parts_of(stored)))
        return Markup(_UNBROKEN.sub("\u00a0", text))

    def notice(self, notice: RoundNotice) -> Markup:
        listed = Markup(", ").join(map(self.quantity, notice.measurands[:_MOST_LISTED]))
        if (more := len(notice.measurands) - _MOST_LISTED) > 0:
            count = self.t.numbers.fixed(more)
            listed = self.t("{listed} and {count} more", listed=listed, count=count)
        return Markup(": ").join(filter(None, (notice.lab, listed, self.message(notice.message))))

    def _sentence(self, part: Filled) -> Markup:
        if part.template is None:
            return escape(str(part))
        values = {key: self._value(key, value) for key, value in part.values.items()}
        return self.t(part.template, **values)

    def _value(self, key: str, value: str) -> str:
        if key in ("measurand", "measurands"):
            return Markup(", ").join(map(self.quantity, value.split(", ")))
        if key == "rules":
            return self.rules(value.split(", "))
        if key == "skipped":
            return self.t.name(names.DROPPED_ROWS, value)
        if key in _TRANSLATED_VALUES:
            return self.t.text(value)
        is_number = key != "columns" and _NUMBER.fullmatch(value)
        return self.t.numbers.localised(value) if is_number else value
