"""Guess which column holds which signal, from headings, units and values."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from iso9806.arrays import Array
from iso9806.description.data import COLUMN_UNITS as UNITS
from iso9806.physics.units import conversion, is_common
from iso9806.reading.formats.raw_table import is_unit, to_unit
from iso9806.reading.headings import has_foreign_unit, is_anonymous, is_other, named_signals, words

# Where the middle 90 % of a signal's values lie, by its unit.
_RANGES = {
    "degC": (-40, 400),
    "K": (-30, 80),
    "W/m2": (-250, 1500),
    "m/s": (-0.5, 30),
    "deg": (-360, 360),
}
_SHARE = re.compile(r"(?i)/ ?G(?![a-z])|fra[ck]|anteil|share|ratio")
# test.toml accepts only one of each pair.
_REPLACED_BY = {"t_rise": "t_out", "volume_flow": "mass_flow"}


@dataclass(frozen=True)
class NumberColumn:
    """`name` is its heading, or its number; `table` is the index of its logger."""

    name: str | int
    unit: str
    values: Array
    table: int
    headings: tuple[str, ...]
    """From each row of the header."""

    @property
    def signals(self) -> list[str]:
        """What its headings name, the likeliest first; nothing if they contradict each other."""
        named = [signals for heading in self.headings if (signals := named_signals(heading))]
        if len(named) > 1:  # "Irradiance" does not contradict "Diffuse".
            named.sort(key=lambda signals: signals == ["g_hem"])
            firsts = {signals[0] for signals in named if signals != ["g_hem"]}
            if len(firsts) > 1 and firsts != {"t_in", "t_out"}:
                return []
        return [] if self.is_other else [signal for signals in named for signal in signals]

    @property
    def is_other(self) -> bool:
        return any(map(is_other, self.headings)) or any(
            map(has_foreign_unit, (self.unit, *self.headings))
        )

    @property
    def is_anonymous(self) -> bool:
        """Whether it is only numbered. Only such a column is guessed from its values."""
        return all(map(is_anonymous, self.headings))

    @property
    def span(self) -> tuple[float, float]:
        low, high = np.nanpercentile(self.values, [5, 95])
        return float(low), float(high)


@dataclass(frozen=True)
class Guess:
    column: NumberColumn
    unit: str | None
    """None if it cannot be known."""
    basis: str
    rivals: tuple[str | int, ...] = ()


def guess_signals(columns: Sequence[NumberColumn], *, averaged: bool) -> dict[str, Guess]:
    guesses = _by_heading(columns)
    taken = {name for guess in guesses.values() for name in (guess.column.name, *guess.rivals)}
    free = [c for c in columns if c.name not in taken and not c.is_other]
    _by_unit(guesses, free)
    anonymous = [column for column in free if column.is_anonymous]
    _irradiance_by_values(guesses, anonymous)
    _temperatures_by_values(guesses, anonymous)
    for flow in ("mass_flow", "volume_flow"):
        if flow in guesses and guesses[flow].unit is None and not guesses[flow].column.unit:
            guesses[flow] = _with_flow_unit(guesses, flow)
    spare = {signal for signal, better in _REPLACED_BY.items() if better in guesses}
    spare |= set() if averaged else {"t_mean", "power", "efficiency"}
    in_plane = [signal for signal in ("g_hem", "g_diffuse", "g_beam") if signal in guesses]
    if len(in_plane) >= 2:
        spare |= {"dni", "ghi", "dhi", *in_plane[2:]}
    return {signal: guesses[signal] for signal in UNITS if signal in guesses.keys() - spare}


def possible(signal: str, columns: Sequence[NumberColumn]) -> list[str | int]:
    """The columns that neither their unit nor their values rule out, those so headed first."""
    fitting = [c for c in columns if not has_foreign_unit(c.unit) and _guess(c, signal, "")]
    fitting = [c for c in fitting if not any(map(has_foreign_unit, c.headings))]
    return [c.name for c in sorted(fitting, key=lambda c: (signal not in c.signals, c.is_other))]


def _converts(unit: str, signal: str) -> bool:
    return is_common(unit) and to_unit(unit, UNITS[signal]) is not None


def _guess(column: NumberColumn, signal: str, basis: str) -> Guess | None:
    """None if the column's unit or values rule the signal out."""
    target, (low, high) = UNITS[signal], column.span
    if signal == "g_diffuse" and (column.unit == "%" or any(map(_SHARE.search, column.headings))):
        unit = "%" if column.unit == "%" or high > 1.5 else "-"
        return Guess(column, unit, f"{basis}, as a share of g_hem")
    if is_unit(column.unit) and not is_common(column.unit):
        return Guess(column, None, f"{basis}; {column.unit} needs a calibration = [c0, c1]")
    if is_unit(column.unit):
        if not _converts(column.unit, signal):
            return None
        return Guess(column, column.unit, f"{basis}, with the file's unit")
    if target in ("kg/s", "m3/s"):
        return Guess(column, None, basis)
    unit = "K" if target == "degC" and low > 230 else "%" if not target and high > 1.5 else target
    scale, offset = conversion(unit, target)
    least, most = _RANGES.get(target, (-np.inf, np.inf))
    if low * scale + offset < least or high * scale + offset > most:
        return None
    return Guess(column, unit, f"{basis}, the unit from its values")


def _by_heading(columns: Sequence[NumberColumn]) -> dict[str, Guess]:
    """Of several columns for one signal, that with the plainest heading is taken."""
    guesses: dict[str, Guess] = {}

    def is_either_end(column: NumberColumn) -> bool:  # Te is the entrada, or else the exit.
        return {"t_in", "t_out"} <= set(column.signals)

    for column in sorted(
        columns, key=lambda c: (is_either_end(c), len(words(str(c.name)).split()))
    ):
        signals = column.signals
        if is_either_end(column):
            ends = {"t_in", "t_out"} - guesses.keys()
            is_one_word = any(ends <= set(named_signals(text)) for text in column.headings)
            if len(ends) == 1:
                signals = list(ends)
            elif not is_one_word:  # One row of headings says inlet, and another outlet.
                continue
        if {"mass_flow", "volume_flow"} & set(signals):  # The unit tells which it is.
            signals += ["mass_flow", "volume_flow"]
        for signal in signals:
            if guess := _guess(column, signal, "its heading"):
                first = guesses.setdefault(signal, guess)
                if first is not guess:
                    guesses[signal] = replace(first, rivals=(*first.rivals, column.name))
                break
    return guesses


def _by_unit(guesses: dict[str, Guess], free: list[NumberColumn]) -> None:
    for signal in ("mass_flow", "volume_flow", "wind"):
        fitting = [column for column in free if _converts(column.unit, signal)]
        fitting = [column for column in fitting if not column.signals]
        if signal not in guesses and fitting:
            rivals = tuple(column.name for column in fitting[1:])
            guesses[signal] = Guess(fitting[0], fitting[0].unit, "its unit alone", rivals)


def _irradiance_by_values(guesses: dict[str, Guess], free: list[NumberColumn]) -> None:
    def is_sunlight(column: NumberColumn) -> bool:
        low, high = column.span
        steps = np.diff(column.values)  # A counter may start again.
        is_counter = (steps >= 0).all() or np.mean(steps == 1) > 0.8
        return not column.unit and 450 < high < 1400 and -20 < low < 0.97 * high and not is_counter

    fitting = [column for column in free if _converts(column.unit, "g_hem") or is_sunlight(column)]
    fitting.sort(key=lambda column: -np.nanmean(column.values))
    if fitting and not guesses.keys() & {"g_hem", "g_beam", "ghi"}:
        column = fitting.pop(0)
        guesses["g_hem"] = Guess(column, column.unit or "W/m2", "its values alone")
    stated = [column for column in fitting if column.unit]
    if stated and guesses.keys() & {"g_hem", "g_beam", "g_diffuse", "dni", "dhi"} == {"g_hem"}:
        guesses["g_diffuse"] = Guess(stated[-1], stated[-1].unit, "its values alone")


def _temperatures_by_values(guesses: dict[str, Guess], free: list[NumberColumn]) -> None:
    """The outlet is the temperature whose excess over the inlet follows the sun."""
    fitting = [
        guess
        for column in free[:40]
        if (guess := _guess(column, "t_in", "its values alone")) and guess.unit
        if column.unit or 5 < column.span[1] < 110
    ]
    sun = guesses.get("g_hem")
    if sun and not guesses.keys() & {"t_in", "t_out", "t_rise"}:
        pairs = list(permutations([g for g in fitting if g.column.table == sun.column.table], 2))
        scores = [_follows(b.column.values - a.column.values, sun.column.values) for a, b in pairs]
        least = max(0.5, 0.95 * max(scores, default=0))
        # The outlet's excess over a steady ambient follows the sun too, but is larger.
        if best := [pair for pair, score in zip(pairs, scores, strict=True) if score > least]:
            guesses["t_in"], guesses["t_out"] = min(
                best, key=lambda pair: pair[1].column.span[1] - pair[0].column.span[1]
            )
    used = {guess.column.name for guess in guesses.values()}
    rest = [g for g in fitting if g.column.unit and g.column.name not in used]
    if "t_in" in guesses and "t_amb" not in guesses and len(rest) == 1:
        guesses["t_amb"] = rest[0]


def _follows(rise: Array, irradiance: Array) -> float:
    """The correlation of the two, if the first could be a collector's temperature rise."""
    known = np.isfinite(rise + irradiance)
    rise, irradiance = rise[known], irradiance[known]
    if len(rise) < 10 or not 0.2 < rise.mean() < 25 or not rise.std() * irradiance.std():
        return 0.0
    return float(np.corrcoef(rise, irradiance)[0, 1])


def _with_flow_unit(guesses: dict[str, Guess], signal: str) -> Guess:
    """The one unit, if any, under which the heat gained suits a single collector."""
    flow, sun = guesses[signal], guesses.get("g_hem")
    if sun is None or sun.column.span[1] < 300:
        return flow
    if "t_rise" in guesses:
        rise = guesses["t_rise"].column.span[1]
    elif {"t_in", "t_out"} <= guesses.keys():
        inlet, outlet = guesses["t_in"].column, guesses["t_out"].column
        excess = outlet.values - inlet.values if inlet.table == outlet.table else np.zeros(1)
        rise = np.percentile(np.nan_to_num(excess), 95)
    else:
        return flow
    # Water, at an efficiency of 0.6. The units differ by more than the range of areas.
    per_unit = 4180 * rise * flow.column.span[1] / (0.6 * sun.column.span[1])
    is_mass = signal == "mass_flow"
    for unit in ("kg/s", "kg/min", "kg/h") if is_mass else ("l/s", "l/min", "l/h", "m3/h", "m3/s"):
        area = per_unit * conversion(unit, UNITS[signal])[0] * (1 if is_mass else 1000)
        if 0.8 < area < 8 and flow.column.span[1] > 0.01:
            basis = f"{flow.basis}, the unit from the heat gain of about {area:.0f} m²"
            return replace(flow, unit=unit, basis=basis)
    return flow
