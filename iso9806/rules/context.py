"""What the screening of any method works with, and the steps that all methods share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from iso9806.arrays import Array, Indices
from iso9806.description.campaign import Campaign
from iso9806.description.description import Description
from iso9806.errors import InputError
from iso9806.inputs import require_memory
from iso9806.model import Model
from iso9806.physics.equation import SKY_TERMS, WIND_TERMS
from iso9806.reading.log import Log
from iso9806.rules.demands.coverage import Judged, judge_wind_range
from iso9806.rules.demands.requirements import assumed_uncertainties
from iso9806.rules.edition import Edition
from iso9806.rules.findings import Finding
from iso9806.rules.lab_rules import Rule, apply_rule
from iso9806.rules.selection import filters
from iso9806.rules.selection.day_types import Coverage
from iso9806.rules.selection.ledger import Ledger
from iso9806.samples.dataset import Dataset
from iso9806.samples.samples import Samples
from iso9806.samples.sensor_errors import Instruments, build_instruments

# Seconds that a regression averages over (Rodríguez-Muñoz et al.); tubes respond slowly.
_AVERAGING, _TUBE_AVERAGING = 300.0, 600.0

# What to do if no sample is left, by the filter that excluded most.
_REMEDIES = {
    "operator": "Check [[exclude]] and the columns `valid` and `invalid`.",
    "missing": "Check that column in the files and in data.columns.",
    "implausible": "Check that signal's column and unit in data.columns.",
    "no-flow": "Check the flow's column, unit and sign, and collector.gross_area.",
    "incidence": "Check data.timezone, [site] (east positive) and mounting.azimuth (180 = south).",
    "diffuse-above-global": "Check that the irradiance columns are not swapped.",
    "wind": "Check the wind's unit, or change limits.wind, which is reported as a deviation.",
    "steady-conditions": "Steady points need bright sun, little diffuse light and wind in range.",
    "inconsistent-point": "Check the table's columns and units, and collector.gross_area.",
    "temperature-rise": "Check that t_in and t_out are not swapped.",
    "irradiance": "Check the irradiance's column and unit. EN 12975-2 accepts only bright sun.",
    "frozen": "Check that sensor and its channel on the logger.",
}
_USUAL_REMEDY = (
    "Measure longer at a steady inlet temperature and flow; docs/rules.md has the limits."
)
_MOST_DETAILS = 3


class NothingLeftError(InputError):
    """The filters excluded every sample. `context` still tells which, and why."""

    context: "Context"


@dataclass(frozen=True)
class Outcome:
    """What a method's rules made of the samples."""

    data: Dataset
    findings: list[Finding]
    still_to_measure: list[str] = field(default_factory=list)
    coverage: Coverage | None = None
    sky: Indices | None = None
    """Per sample, an index into `SKY_NAMES`. Like `coverage`, None in a steady-state test."""


@dataclass(frozen=True, eq=False)
class Context:
    """One test before screening. The filters then record their exclusions in its `ledger`."""

    campaign: Campaign
    edition: Edition
    log: Log
    samples: Samples
    model: Model
    extra_rules: Sequence[Rule] = ()

    @property
    def description(self) -> Description:
        return self.campaign.description

    @cached_property
    def ledger(self) -> Ledger:
        return Ledger(self.samples.time)

    @property
    def limits_wind(self) -> bool:
        """The wind limits are for glazed collectors on a test bench."""
        return self.description.method != "in-situ" and self.description.collector.kind != "wisc"

    @property
    def tracks_in_use(self) -> bool:
        """A concentrator's tracker is part of the product; any other belongs to the bench."""
        tracks = self.description.mounting.tracking != "fixed"
        return tracks and self.description.collector.kind == "concentrating"

    @property
    def electrical_power(self) -> Array | None:
        """W per kept sample, if it is logged."""
        power = self.log.signals.get("electrical_power")
        return None if power is None else power[self.ledger.kept]

    @cached_property
    def needed(self) -> tuple[str, ...]:
        """The logged signals that the fit or a rule depends on; gaps in the others cost nothing."""
        idle = set(filters.IRRADIANCES) - set(self.samples.irradiance_signals)
        if not (self.limits_wind or self.model.uses(*WIND_TERMS)):
            idle.add("wind")
        if not self.model.uses(*SKY_TERMS):
            idle.add("long_wave")
        return tuple(name for name in self.samples.measured if name not in idle)

    @cached_property
    def instruments(self) -> Instruments:
        quantities = [*self.needed, "gross_area", "heat_capacity"]
        if "volume_flow" in self.needed:
            quantities.append("density")
        if not self.model.is_steady_state:
            quantities.append("time")
        return build_instruments(
            self.description.instruments,
            quantities,
            assumed_uncertainties(self.edition),
            self.description.collector.gross_area,
            self.campaign.place("instruments"),
        )

    def exclude_unusable(self) -> None:
        """The filters that every method starts with, in their order."""
        ledger, samples = self.ledger, self.samples
        filters.exclude_by_operator(ledger, self.description, self.log)
        filters.exclude_missing(ledger, self.log, samples, self.needed)
        filters.exclude_implausible(ledger, samples, self.needed, self.edition)
        filters.exclude_idle(ledger, samples, self.edition)
        self._require_angles()
        if not self.description.data.averaged:
            filters.exclude_dropouts(ledger, samples, self.edition)
            filters.exclude_frozen(ledger, samples, self.needed, self.edition)

    def apply_extra_rules(self, sequences: list[Indices]) -> list[Finding]:
        """Every rule sees the same samples, so their order does not matter."""
        if not self.extra_rules:
            return []
        data, rows = self.dataset(sequences), np.concatenate(sequences)
        findings = []
        for rule in self.extra_rules:
            exclude, finding = apply_rule(rule, data)
            self.ledger.exclude(rule.name, rows[exclude])
            findings.append(finding)
        return findings

    def wind_range(self, data: Dataset) -> list[Judged]:
        fitted = self.description.collector.kind == "wisc" and {*WIND_TERMS} & {*self.model.free}
        return [judge_wind_range(data, self.edition)] if fitted else []

    def advice(self, judged: Sequence[Judged]) -> list[str]:
        """What is still to be measured for each failure that the lab does not accept."""
        accepted = {deviation.rule for deviation in self.description.deviations}
        failed = [lines for f, lines in judged if f.status == "fail" and f.rule not in accepted]
        return [line for lines in failed for line in lines]

    def dataset(self, sequences: list[Indices]) -> Dataset:
        """The samples of these sequences, each given by its rows in the log."""
        if not sequences:
            raise self._nothing_left()
        samples, rows = self.samples, np.concatenate(sequences)
        require_memory(len(samples), len(rows), self.campaign.place("data.files"))
        sequence = np.repeat(np.arange(1, len(sequences) + 1), [len(part) for part in sequences])
        if self.description.data.averaged:
            sequence = rows + 1  # A point keeps the number of its row.
        breaks = np.diff(sequence, prepend=0) != 0
        averaging = None
        if not self.model.is_steady_state:
            breaks |= ~self.ledger.follows(rows, self.edition["sampling-interval-gap"])
            tubes = self.description.collector.kind == "evacuated-tube"
            averaging = _TUBE_AVERAGING if tubes else _AVERAGING
        return Dataset(
            time=samples.time[rows],
            measured={name: values[rows] for name, values in samples.measured.items()},
            geometry=samples.geometry.at(rows),
            bench=samples.bench,
            sequence=sequence,
            stretch=np.cumsum(breaks),
            instruments=self.instruments,
            default_averaging=averaging,
            seed=self.description.evaluation.seed,
        ).sealed()

    def _require_angles(self) -> None:
        indoors = self.description.light == "simulator"
        for angle in self.model.iam.angles:
            if np.isnan(getattr(self.samples.geometry, angle)[self.ledger.kept]).any():
                add = "Add" if indoors else "Set mounting.tilt and mounting.azimuth, or add"
                raise InputError(
                    self.campaign.place("mounting"),
                    f"the IAM needs the angle {angle}, which is not logged and cannot be computed",
                    f"{add} data.columns.{angle}.",
                )

    def _nothing_left(self) -> NothingLeftError:
        counts = sorted(self.ledger.counts().items(), key=lambda item: -item[1])
        listed = ", ".join(f"{rule} {count}" for rule, count in counts if count)
        chief = counts[0][0]
        sentences = self.ledger.details.get(chief, [])[:_MOST_DETAILS]
        sentences.append(_REMEDIES.get(chief, _USUAL_REMEDY))
        if chief.endswith("-stability") and self.description.light == "sun":
            also = " and remove [cover_removal]" if self.description.cover_removal else ""
            sentences.append(f'For field data, use method = "in-situ"{also}.')
        cause = f"no usable sample is left of {len(self.samples)} (excluded: {listed})"
        return NothingLeftError(str(self.campaign.path), cause, " ".join(sentences))
