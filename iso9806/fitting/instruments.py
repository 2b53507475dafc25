"""The sensors' errors as independent or correlated sources with standard uncertainties."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from iso9806.arrays import Array
from iso9806.description.instruments import Distribution, Instrument, parse_uncertainty
from iso9806.errors import InputError
from iso9806.fitting.samples import Samples


@dataclass(frozen=True)
class Source:
    """One error of one quantity: an offset or, if `relative`, a gain error."""

    quantity: str
    u: float
    """Standard uncertainty, in the quantity's unit or as a fraction."""
    relative: bool
    distribution: Distribution = "normal"
    assumed: bool = False
    """Not declared, so taken at the standard's limit."""

    def error(self, samples: Samples, size: float | Array = 1.0) -> float | Array:
        """`size` standard uncertainties, as `Samples.perturbed` takes them."""
        if self.relative and self.quantity in samples.measured:
            return size * self.u * samples.measured[self.quantity]
        return size * self.u


@dataclass(frozen=True, eq=False)
class Instruments:
    systematic: tuple[Source, ...] = ()
    """Errors that are the same at every sample."""
    correlation: Array = field(default_factory=lambda: np.eye(0))
    """Between the systematic sources."""
    random: tuple[Source, ...] = ()
    """Noise of a single sample."""

    def errors(self, samples: Samples, sizes: Array) -> dict[str, float | Array]:
        """The errors when each systematic source is off by its `size` standard uncertainties."""
        errors: dict[str, float | Array] = {}
        for source, size in zip(self.systematic, sizes.tolist(), strict=True):
            if size:
                errors[source.quantity] = errors.get(source.quantity, 0) + source.error(
                    samples, size
                )
        return errors


def build_instruments(
    declared: Mapping[str, Instrument],
    in_use: Collection[str],
    assumed: Mapping[str, str],
    gross_area: float,
    place: str,
) -> Instruments:
    """The sources of the quantities `in_use`; one not `declared` takes the `assumed` value."""
    systematic: list[Source] = []
    random: list[Source] = []
    for quantity in in_use:
        instrument = declared.get(quantity, Instrument())
        if text := instrument.systematic or assumed.get(quantity):
            is_assumed = instrument.systematic is None
            shape = Instrument() if is_assumed else instrument
            systematic += [
                Source(quantity, u / shape.divisor, relative, shape.distribution, is_assumed)
                for u, relative in _parts(text, quantity, gross_area)
            ]
        if instrument.random:
            parts = _parts(instrument.random, quantity, gross_area)
            random += [Source(quantity, u, relative) for u, relative in parts]
    correlation = _correlation(systematic, declared, assumed, place)
    return Instruments(tuple(systematic), correlation, tuple(random))


def _parts(text: str, quantity: str, gross_area: float) -> list[tuple[float, bool]]:
    absolute, relative = parse_uncertainty(text, quantity)
    if quantity == "gross_area":
        absolute, relative = 0, float(np.hypot(absolute / gross_area, relative))
    return [(u, is_relative) for u, is_relative in ((absolute, False), (relative, True)) if u]


def _correlation(
    sources: list[Source],
    declared: Mapping[str, Instrument],
    assumed: Mapping[str, str],
    place: str,
) -> Array:
    """Offsets correlate with offsets and gains with gains."""
    index = {(source.quantity, source.relative): i for i, source in enumerate(sources)}
    matrix = np.eye(len(sources))
    pairs = {
        (quantity, other): value
        for quantity, instrument in declared.items()
        for other, value in instrument.correlation.items()
    }
    for (quantity, other), value in pairs.items():
        if quantity == other or pairs.get((other, quantity), value) != value:
            cause = f"the correlation of {quantity} with {other} contradicts itself"
            raise InputError(place, cause, "State it once, between two different sensors.")
        for relative in (False, True):
            if (quantity, relative) in index and (other, relative) in index:
                i, j = index[quantity, relative], index[other, relative]
                matrix[i, j] = matrix[j, i] = value
    if ("t_in", False) in index and ("t_out", False) in index:
        i, j = index["t_in", False], index["t_out", False]
        if (matched := _pair_correlation(sources[i], sources[j], declared, assumed)) is not None:
            matrix[i, j] = matrix[j, i] = matched
    if len(sources) and np.linalg.eigvalsh(matrix).min() < -1e-9:
        raise InputError(
            place,
            "no set of errors can have these correlations",
            "Check `correlation`; t_rise must lie between the difference and the sum of the "
            "uncertainties of t_in and t_out.",
        )
    return matrix


def _pair_correlation(
    inlet: Source, outlet: Source, declared: Mapping[str, Instrument], assumed: Mapping[str, str]
) -> float | None:
    """The correlation that gives Tout − Tin the uncertainty of a matched pair."""
    pair = declared.get("t_rise")
    if pair and pair.systematic:
        u_rise = parse_uncertainty(pair.systematic, "t_rise")[0] / pair.divisor
    elif inlet.assumed and outlet.assumed and "t_rise" in assumed:
        u_rise = parse_uncertainty(assumed["t_rise"], "t_rise")[0]
    else:
        return None
    return (inlet.u**2 + outlet.u**2 - u_rise**2) / (2 * inlet.u * outlet.u)
