"""Convert every entry to ISO 9806:2017 and the gross area, and add the derived measurands."""

import math
import statistics
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from iso9806.annual.irradiation import PlaneYear
from iso9806.arrays import Array
from iso9806.errors import InputError
from iso9806.interlab import measurands
from iso9806.interlab.compared_yield import yields
from iso9806.interlab.comparison_records import RoundNotice
from iso9806.interlab.entries import Entry, Value
from iso9806.interlab.measurands import LOSS, PEAK, PER_COLLECTOR, POWERS, YIELDS
from iso9806.model import is_node
from iso9806.physics.conversions import WIND_REFERENCE_2017, to_2017, unglazed_to_2017
from iso9806.physics.equation import STEADY_TERMS, WIND_TERMS, Values, hemispherical_ratio
from iso9806.physics.iam_models import B0, Ambrosetti
from iso9806.uncertainty.propagation import propagated_variance, sensitivities
from iso9806.wording import phrase

_UNGLAZED = ("b1", "b2", "bu", "eps_over_alpha")
_NODE_ANGLES = range(10, 90, 10)
_LOSS_TERMS = {"a1", "a2", "a3", "a8"}
# Share of the peak power by which rounding can part a stated power from its parameters.
_CONSISTENT = 0.01
# A smaller relative sensitivity is rounding.
_NO_EFFECT = 1e-7

_Note = Callable[[str, str], None]
"""Takes the kind and the message of a notice."""


@dataclass(frozen=True)
class CommonBasis:
    """What the entries for one collector have in common."""

    areas: Mapping[str, float]
    """m², the median of each kind that is stated."""
    needed: Collection[str]
    """The terms without which a lab's power is unknown: a1, and those that most labs have."""
    has_k_d: bool
    is_biaxial: bool
    year: PlaneYear | None = None
    """The weather for the annual yield, if that is scored."""
    is_at_test_wind: bool = False
    """The round compares a WISC at its test's wind: most labs hold the wind terms fixed, or the
    common data set does."""

    @classmethod
    def of(cls, entries: Sequence[Entry], year: PlaneYear | None = None) -> "CommonBasis":
        areas = {
            kind: statistics.median_low(stated)
            for kind in measurands.AREAS
            if (stated := [entry.areas[kind] for entry in entries if kind in entry.areas])
        }
        sizes = [e.reference_area for e in entries if isinstance(e.reference_area, float)]
        if sizes:
            areas.setdefault("gross_area", statistics.median_high(sizes))
        given = [name for entry in entries for name, one in entry.values.items() if one.value]
        needed = {term for term in STEADY_TERMS if 2 * given.count(term) >= len(entries)}
        biaxial = any(name.startswith(("k_l_", "k_t_")) for name in given)
        held = sum(entry.held_wind is not None for entry in entries)
        at_test_wind = held > sum(map(_follows_wind, entries))
        return cls(areas, needed | {"a1"}, "k_d" in given, biaxial, year, at_test_wind)

    def converted(self, entry: Entry) -> tuple[Entry, list[RoundNotice]]:
        """The entry with every measurand that follows from it, and what was assumed for that."""
        notices: list[RoundNotice] = []

        def note(kind: str, message: str) -> None:
            notices.append(RoundNotice(kind=kind, message=message, lab=entry.lab))

        factor = self._area_factor(entry, note)
        stated = self._interpreted(entry, note)
        values = _propagated(lambda v: self._derived(entry, v), stated, entry)
        self._note_gaps(entry, values.keys() | stated.keys(), note)
        values |= _stated_powers(entry, values, note)
        values = self._on_gross_area(entry, values, factor)
        for name in [name for name in values if self.is_biaxial and name.startswith("k_b_")]:
            node = values.pop(name)
            values = {name.replace("_b_", f"_{axis}_"): node for axis in "lt"} | values
        return replace(entry, values=self._at_common_wind(entry, values, note)), notices

    def _interpreted(self, entry: Entry, note: _Note) -> dict[str, Value]:
        """The lab's values, without its own yield, and with `eta0` under its exact name."""
        stated = dict(entry.values)
        if self.year and stated.keys() & YIELDS.keys():
            stated = {name: one for name, one in stated.items() if name not in YIELDS}
            message = phrase("The yield that it states is not used, as its weather is unknown.")
            note("yield", message)
        if "eta0" in stated and not stated.keys() & {"eta0_b", "eta0_hem"}:
            meant = "eta0_b" if "k_d" in stated else "eta0_hem"
            stated[meant] = stated["eta0"]
            note("eta0", phrase("The peak efficiency is taken as {measurand}.", measurand=meant))
        if "eta0_b" in stated and not self.has_k_d and "eta0_hem" not in stated:
            note("k_d", phrase("No lab gives Kd, so the powers are computed with Kd = 1."))
        has_wind_terms = any(stated[name].value for name in WIND_TERMS if name in stated)
        if (entry.uses_plain_wind and has_wind_terms) or _is_unglazed_form(stated):
            note("edition", phrase("The wind terms are converted to ISO 9806:2017."))
        return stated

    def _note_gaps(self, entry: Entry, known: set[str], note: _Note) -> None:
        if "a1" in entry.values and (lacking := self._missing(entry, known)):
            message = phrase(
                "It gives no {measurands}, so what depends on that is not scored. A term that was "
                "eliminated must be entered as 0; the lab can then be judged by its powers.",
                measurands=", ".join(sorted(lacking)),
            )
            note("lacking-term", message)
        elif self.year and known.isdisjoint(YIELDS):
            message = phrase(
                "No annual yield: it needs the peak efficiency, the losses and the IAM."
            )
            note("yield", message)

    def _on_gross_area(
        self, entry: Entry, values: Mapping[str, Value], factor: float
    ) -> dict[str, Value]:
        scaled = {
            name: one.scaled(factor) if measurands.is_per_area(name) else one
            for name, one in values.items()
        }
        if gross := entry.areas.get("gross_area") or self.areas.get("gross_area"):
            for name in values:
                per_area = name.removesuffix(PER_COLLECTOR)
                if entry.units.get(name) == "W" and measurands.power_conditions(per_area):
                    scaled[per_area] = scaled.pop(name).scaled(1 / gross)
        return scaled

    def _at_common_wind(
        self, entry: Entry, values: dict[str, Value], note: _Note
    ) -> dict[str, Value]:
        """With wind terms held fixed, the other parameters hold only for the test's wind."""
        if (wind := entry.held_wind) is not None:
            message = phrase("Its wind terms were not fitted, and the wind of its test is unknown.")
            if not math.isnan(wind):
                message = phrase(
                    "Its wind terms were not fitted, so its powers are those at {wind} m/s.",
                    wind=f"{wind:.1f}",
                )
            note("wind", message)
        if _follows_wind(entry) if self.is_at_test_wind else wind is not None:
            message = phrase(
                "Values that depend on the wind are not scored: the round uses another wind speed."
            )
            note("wind", message)
            return {n: v for n, v in values.items() if n == "a5" or measurands.unit_of(n) is None}
        return values

    def _area_factor(self, entry: Entry, note: _Note) -> float:
        """The lab's reference area divided by the gross area."""
        if not any(map(measurands.is_per_area, entry.values)):
            return 1.0
        reference = entry.reference_area
        if reference is None and "gross_area" not in entry.areas and len(entry.areas) == 1:
            reference = next(iter(entry.areas))
        if reference is None and entry.uses_plain_wind and "9806" not in (entry.standard or ""):
            message = phrase(
                "No reference area is stated, so it is taken as the gross area; EN 12975-2 "
                "usually refers to the aperture."
            )
            note("area", message)
        if reference in (None, "gross_area"):
            return 1.0
        areas = {**self.areas, **entry.areas}
        own = areas.get(reference) if isinstance(reference, str) else reference
        if own is None or "gross_area" not in areas:
            raise InputError(
                f"lab {entry.lab}",
                f"its values refer to the {reference}, but that or gross_area is not stated",
                f"Give {reference} and gross_area in m².",
            )
        if not math.isclose(own, gross := areas["gross_area"]):
            message = phrase(
                "Converted from {own} m² to the gross area of {gross} m².",
                own=f"{own:g}",
                gross=f"{gross:g}",
            )
            note("area", message)
        return own / gross

    def _derived(self, entry: Entry, stated: Values) -> dict[str, float]:
        """The parameters of ISO 9806:2017, with the IAM nodes, yields and powers they give."""
        values = dict(stated) if entry.is_complete else dict(_nodes(stated)) | dict(stated)
        if _is_unglazed_form(stated):
            values = _from_unglazed_form(values)
        elif entry.uses_plain_wind:
            values = _from_plain_wind(values, self._missing(entry, values))
        if "eta0_b" in values and "k_d" in values:
            ratio = hemispherical_ratio(values["k_d"])
            values.setdefault("eta0_hem", values["eta0_b"] * ratio)
        missing = self._missing(entry, values)
        if "a1" in values and "a2" not in missing and (entry.uses_plain_wind or LOSS not in values):
            values[LOSS] = values["a1"] + measurands.LOSS_DELTA_T * values.get("a2", 0)
        if self.year and not missing:
            values |= yields(values, self.year)
        return values | self._powers(values, missing, entry.held_wind)

    def _missing(self, entry: Entry, names: Collection[str]) -> set[str]:
        """The terms that are unknown. One that the lab's edition does not have is zero."""
        if entry.is_complete:
            return set()
        lacking = {"a7"} if entry.standard == "ISO 9806:2025" else {"a7", "a8"}
        return set(self.needed) - set(names) - (lacking if entry.uses_plain_wind else set())

    def _powers(
        self, values: Values, missing: set[str], held_wind: float | None
    ) -> dict[str, float]:
        wind = math.nan if held_wind is None else held_wind
        # η0,hem holds for 15 % diffuse irradiance, which only the blue sky has.
        if "eta0_b" in values and "k_d" in values:
            optics, skies = {}, ["blue", "hazy", "grey"]
        elif "eta0_hem" in values:
            optics, skies = {"eta0_b": values["eta0_hem"], "k_d": 1.0}, ["blue"]
        elif "eta0_b" in values and not self.has_k_d:
            optics, skies = {"k_d": 1.0}, ["blue"]
        else:
            return {}
        return {
            name: measurands.power_of(name, {**values, **optics}, WIND_REFERENCE_2017, wind)
            for name, (sky, delta_t) in POWERS.items()
            if sky in skies and not (missing if delta_t else missing - _LOSS_TERMS)
        }


def _stated_powers(entry: Entry, derived: Mapping[str, Value], note: _Note) -> dict[str, Value]:
    """The powers that a lab states are scored, rather than those of its parameters."""
    powers = {}
    for name in POWERS.keys() & entry.values.keys() & derived.keys():
        stated, peak = entry.values[name], derived.get(PEAK, derived[name]).value
        if abs(stated.value - derived[name].value) > _CONSISTENT * abs(peak):
            note(
                "inconsistent",
                phrase("A stated power and the parameters disagree by over 1 % of the peak power."),
            )
        u = derived[name].u if entry.is_complete else None
        powers[name] = replace(stated, u=u or stated.u)
    return powers


def _follows_wind(entry: Entry) -> bool:
    terms = (one.value for name, one in entry.values.items() if name in (*WIND_TERMS, "b2", "bu"))
    return entry.held_wind is None and any(terms)


def _from_plain_wind(stated: Values, missing: Collection[str]) -> dict[str, float]:
    """From the equation with u to that with u − 3 m/s, without what cannot be converted."""
    values = {name: value for name, value in stated.items() if not is_node(name)}
    # The conversion moves 3 m/s · a3 into a1, and likewise a7 into a4, even if that was zero.
    for term, wind_term in (("a1", "a3"), ("a4", "a7")):
        if stated.get(wind_term) and term not in missing:
            values.setdefault(term, 0.0)
    if "eta0_hem" in stated:
        values.setdefault("eta0_b", stated["eta0_hem"] / hemispherical_ratio(stated.get("k_d", 1)))
    peak, shift = values.get("eta0_b"), WIND_REFERENCE_2017 * stated.get("a6", 0)
    nodes = {name: k for name, k in stated.items() if is_node(name)}
    modifiers = {
        name for name in stated if name in nodes or name.startswith(("k_d", "b0", "kappa"))
    }
    unknown = {"eta0_b"} - stated.keys()
    if "a3" in missing:
        unknown |= {"a1", LOSS}
    if "a6" in missing or (shift and (peak is None or peak <= shift)):
        unknown |= {"eta0_b", "eta0_hem", *modifiers}
        values.pop("eta0_b", None)
    elif shift and peak:
        nodes = {name: (peak * k - shift) / (peak - shift) for name, k in nodes.items()}
        # Only the nodes and a single b0 have an exact counterpart.
        unknown |= modifiers - {"k_d", "b0", *nodes}
    return {name: one for name, one in (to_2017(values) | nodes).items() if name not in unknown}


def _is_unglazed_form(names: Collection[str]) -> bool:
    return all(name in names for name in ("eta0_hem", *_UNGLAZED[:3]))


def _from_unglazed_form(stated: Values) -> dict[str, float]:
    b1, b2, bu, ratio = (stated.get(name, 0.0) for name in _UNGLAZED)
    converted = unglazed_to_2017(stated["eta0_hem"], b1, b2, bu, ratio, stated.get("k_d", 1.0))
    unknown = {"eta0_b", "k_d"} if "k_d" not in stated else set()
    unknown |= {"a4", "a7"} if "eps_over_alpha" not in stated else set()
    values = {**stated, **converted}
    return {name: value for name, value in values.items() if name not in {*unknown, *_UNGLAZED}}


def _nodes(values: Values) -> Iterator[tuple[str, float]]:
    """The IAM every 10°, from the parameter of a formula."""
    for parameter, model in (("b0", B0), ("kappa", Ambrosetti)):
        if values.get(parameter, 0) > 0:
            curve = model().value(values, np.array(_NODE_ANGLES, dtype=float)).tolist()
            yield from zip((f"k_b_{angle}" for angle in _NODE_ANGLES), curve, strict=True)


def _propagated(
    derive: Callable[[Values], Values], stated: Mapping[str, Value], entry: Entry
) -> dict[str, Value]:
    """What `derive` gives, with uncertainties. A value that depends on several parameters gets
    one only if their covariance is known, because a1 and a2 are strongly correlated."""
    centre = {name: one.value for name, one in stated.items()}
    derived = derive(centre)
    uncertain = {
        source: one.u or 0
        for source, one in stated.items()
        if (measurands.unit_of(source) is not None or source in _UNGLAZED)
        and (one.u or (one.value and not entry.is_complete))
    }

    def vector(moved: Values) -> Array:
        found = derive(moved)
        return np.array([found.get(name, value) for name, value in derived.items()])

    columns = sensitivities(vector, centre, uncertain)
    slopes = {
        name: {
            source: float(column[row])
            for source, column in columns.items()
            if abs(column[row]) * (abs(centre[source]) or uncertain[source])
            > _NO_EFFECT * abs(value)
        }
        for row, (name, value) in enumerate(derived.items())
    }
    fitted, covariance = entry.covariance or ((), np.zeros((0, 0)))
    values = {}
    for name, value in derived.items():
        sources = slopes[name]
        if name in centre and math.isclose(value, centre[name]) and sources.keys() <= {name}:
            values[name] = stated[name]
        elif len(sources) == 1:
            ((source, slope),) = sources.items()
            values[name] = replace(stated[source].scaled(slope), value=value)
        elif sources and sources.keys() <= set(fitted):
            gradient = np.array([sources.get(parameter, 0) for parameter in fitted])
            variance = float(propagated_variance(gradient, covariance))
            values[name] = Value(value, math.sqrt(max(variance, 0)))
        else:
            values[name] = Value(value)
    return values
