"""The sensors' errors as independent or correlated sources with standard uncertainties."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.special import ndtr

from iso9806.arrays import Array, read_only
from iso9806.description.instruments import Distribution, Instrument, parse_uncertainty
from iso9806.errors import InputError
from iso9806.samples.samples import Samples


def shaped(normal: Array, distribution: Distribution) -> Array:
    """The values at the same quantiles of `distribution`, with mean 0 and variance 1."""
    if distribution == "normal":
        return normal
    if distribution == "rectangular":
        return np.asarray(3**0.5 * (2 * ndtr(normal) - 1))
    return np.asarray(6**0.5 * np.sign(normal) * (1 - np.sqrt(2 * ndtr(-np.abs(normal)))))


def normal_correlation(correlation: Array, shapes: Sequence[Distribution]) -> Array:
    """What normal errors need so as to have `correlation` once shaped, or to come nearest to it.

    Shaping weakens a correlation a little, which would widen a matched pair's difference by 5 %.
    """
    needed = correlation.copy()
    for i, j in combinations(range(len(shapes)), 2):
        if correlation[i, j] and {shapes[i], shapes[j]} != {"normal"}:
            before = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 201))
            after = [_after_shaping(value, shapes[i], shapes[j]) for value in before]
            needed[i, j] = needed[j, i] = np.interp(correlation[i, j], after, before)
    return needed


def _after_shaping(correlation: float, first: Distribution, second: Distribution) -> float:
    nodes = np.linspace(-6, 6, 61)
    weights = np.exp(-(nodes**2) / 2)
    weights /= weights.sum()
    one = shaped(nodes, first)
    other = shaped(correlation * nodes[:, None] + np.sqrt(1 - correlation**2) * nodes, second)
    variances = (weights @ one**2) * (weights @ other**2 @ weights)
    return float((weights * one) @ other @ weights / np.sqrt(variances))


@dataclass(frozen=True)
class Source:
    """One error of one quantity: an offset or, if `relative`, a gain error."""

    quantity: str
    """Its key in `[instruments]`."""
    u: float
    """Standard uncertainty, in the quantity's unit or as a fraction."""
    relative: bool
    """Whether `u` is a share of the reading."""
    distribution: Distribution = "normal"
    """`normal`, `rectangular` or `triangular`."""
    assumed: bool = False
    """Not declared, so taken at the standard's limit."""

    def error(self, samples: Samples, size: float | Array = 1.0) -> float | Array:
        """`size` standard uncertainties, as `Samples.perturbed` takes them."""
        if self.relative and self.quantity in samples.measured:
            return size * self.u * samples.measured[self.quantity]
        if self.relative and self.quantity == "t_rise":
            return size * self.u * (samples.t_out - samples.t_in)
        return size * self.u


@dataclass(frozen=True, eq=False)
class Instruments:
    """The sensors' systematic and random errors, and their correlations."""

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

    def draw(self, random: np.random.Generator, trials: int) -> Array:
        """Sizes of the systematic errors as declared, sources by trials, each of variance 1."""
        sizes = self._mixing @ random.standard_normal((len(self.systematic), trials))
        for row, source in enumerate(self.systematic):
            sizes[row] = shaped(sizes[row], source.distribution)
        return sizes

    @cached_property
    def _mixing(self) -> Array:
        shapes = [source.distribution for source in self.systematic]
        variances, axes = np.linalg.eigh(normal_correlation(self.correlation, shapes))
        root = (axes * np.sqrt(variances.clip(0))) @ axes.T
        return np.asarray(root / np.linalg.norm(root, axis=1, keepdims=True))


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
    is_pair = "t_rise" not in in_use and "t_in" in in_use and "t_out" in in_use
    for quantity in [*in_use, *(["t_rise"] if is_pair else [])]:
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
    pairs = _stated_correlations(declared, place)
    matched = None
    if is_pair:
        systematic, matched = _matched_pair(systematic, ("t_in", "t_out") in pairs, place)
    correlation = _correlation(systematic, pairs, matched, place)
    return Instruments(tuple(systematic), read_only(correlation), tuple(random))


def _parts(text: str, quantity: str, gross_area: float) -> list[tuple[float, bool]]:
    absolute, relative = parse_uncertainty(text, quantity)
    if quantity == "gross_area":
        absolute, relative = 0, float(np.hypot(absolute / gross_area, relative))
    return [(u, is_relative) for u, is_relative in ((absolute, False), (relative, True)) if u]


def _stated_correlations(
    declared: Mapping[str, Instrument], place: str
) -> dict[tuple[str, str], float]:
    """Each pair in both orders."""
    pairs: dict[tuple[str, str], float] = {}
    for quantity, instrument in declared.items():
        for other, value in instrument.correlation.items():
            if quantity == other or pairs.get((quantity, other), value) != value:
                cause = f"the correlation of {quantity} with {other} contradicts itself"
                raise InputError(place, cause, "State it once, between two different sensors.")
            pairs[quantity, other] = pairs[other, quantity] = value
    return pairs


def _matched_pair(
    sources: list[Source], is_correlated: bool, place: str
) -> tuple[list[Source], float | None]:
    """The offset of Tout − Tin turned into the correlation of the two sensors' offsets.

    It stays a source of its own if they have no offsets to correlate, as its gain error does.
    """
    offsets = {source.quantity: source for source in sources if not source.relative}
    if (rise := offsets.get("t_rise")) is None:
        return sources, None
    others = [source for source in sources if source is not rise]
    inlet, outlet = offsets.get("t_in"), offsets.get("t_out")
    if rise.assumed and (is_correlated or not all(s and s.assumed for s in (inlet, outlet))):
        return others, None
    if is_correlated:
        cause = "t_rise and the correlation of t_in with t_out state the same thing twice"
        raise InputError(place, cause, "Keep one.")
    if inlet is None or outlet is None:
        return sources, None
    least, most = abs(inlet.u - outlet.u), inlet.u + outlet.u
    if not least - 1e-12 <= rise.u <= most + 1e-12:
        raise InputError(
            place,
            f"with standard uncertainties of {inlet.u:.3g} K for t_in and {outlet.u:.3g} K for "
            f"t_out, that of t_rise lies between {least:.3g} and {most:.3g} K, not at "
            f"{rise.u:.3g} K",
            "Declare all three as calibrated.",
        )
    return others, (inlet.u**2 + outlet.u**2 - rise.u**2) / (2 * inlet.u * outlet.u)


def _correlation(
    sources: list[Source], pairs: Mapping[tuple[str, str], float], matched: float | None, place: str
) -> Array:
    """Offsets correlate with offsets and gains with gains; so do two sensors' only errors."""
    matrix = np.eye(len(sources))
    for pair, value in pairs.items():
        rows, columns = ([i for i, s in enumerate(sources) if s.quantity == q] for q in pair)
        for i in rows:
            for j in columns:
                if sources[i].relative == sources[j].relative or len(rows) == len(columns) == 1:
                    matrix[i, j] = value
    if matched is not None:
        offsets = {s.quantity: i for i, s in enumerate(sources) if not s.relative}
        i, j = offsets["t_in"], offsets["t_out"]
        matrix[i, j] = matrix[j, i] = matched
    if len(sources) and np.linalg.eigvalsh(matrix).min() < -1e-9:
        raise InputError(
            place,
            "these correlations contradict each other",
            "If two sensors correlate with a third, state their `correlation` with each other too.",
        )
    return matrix
