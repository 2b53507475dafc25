"""A result together with its description and its appearance: all that a report is drawn from."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from iso9806.description.bench import CollectorSettings, FluidSettings, Mounting, Site
from iso9806.description.instruments import Instrument
from iso9806.description.report import Report
from iso9806.errors import InputError
from iso9806.physics.reporting import SKIES
from iso9806.report.appearance import Appearance
from iso9806.report.language import names
from iso9806.report.language.catalogue import Wording
from iso9806.report.language.notation import Numbers
from iso9806.results.fit_records import FitResult
from iso9806.results.provenance import release_name
from iso9806.results.result import Result
from iso9806.rules.edition import editions
from iso9806.wording import phrase


class _Model(BaseModel):
    fixed: dict[str, float] = {}


class Described(BaseModel):
    """The tables of test.toml that are printed."""

    model_config = ConfigDict(frozen=True, defer_build=True)

    standard: str | None = None
    light: str | None = None
    """None in a result of 0.1.0, which did not ask."""
    collector: CollectorSettings
    site: Site | None = None
    mounting: Mounting = Mounting()
    fluid: FluidSettings
    model: _Model = _Model()
    instruments: dict[str, Instrument] = {}
    report: Report = Report()

    @classmethod
    def of(cls, result: Result) -> Self:
        try:
            return cls.model_validate(_as_evaluated(result))
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, ["provenance.settings", *first["loc"]]))
            raise InputError(place, first["msg"], "Evaluate the test again.") from None

    @property
    def location(self) -> str | None:
        return self.report.location or (self.site.name if self.site else None)

    def missing_fields(self) -> list[str]:
        """What ISO/IEC 17025, 7.8.2 asks of every report and only the lab can supply."""
        report, collector = self.report, self.collector
        required = {
            "report.number": report.number,
            "report.laboratory": report.laboratory,
            "report.laboratory_address": report.laboratory_address,
            "report.location": self.location,
            "report.customer": report.customer,
            "report.customer_address": report.customer_address,
            "report.signatories": "".join(signatory.name for signatory in report.signatories),
            "collector.serial_number": collector.serial_number,
            "collector.condition": collector.condition,
            "collector.received": collector.received,
        }
        if report.replaces:
            required["report.changes"] = report.changes
        return [key for key, value in required.items() if not str(value or "").strip()]


def _as_evaluated(result: Result) -> dict[str, Any]:
    """The settings. Before 0.2.0 revision 2, "water 60/40" was evaluated and printed as water."""
    settings = result.provenance.settings
    fluid = settings.get("fluid")
    if release_name(result.provenance.versions) in ("0.1.0", "0.2.0") and isinstance(fluid, dict):
        letters = re.sub("[^a-z0-9]", "", str(fluid.get("name")).lower())
        if name := FluidSettings.model_construct(name=letters).built_in:
            return settings | {"fluid": fluid | {"name": name}}
    return settings


@dataclass(frozen=True)
class Subject:
    """What every table and plot is given. `t` translates wording and `n` prints numbers."""

    result: Result
    described: Described
    appearance: Appearance

    @property
    def fit(self) -> FitResult:
        return self.result.fit

    @property
    def t(self) -> Wording:
        return self.appearance.wording

    @property
    def n(self) -> Numbers:
        return self.appearance.numbers

    @property
    def is_draft(self) -> bool:
        waiting = self.result.open_questions or self.awaits_confirmation
        return bool(self.described.missing_fields() or waiting or self.contradictions)

    @cached_property
    def contradictions(self) -> list[str]:
        """Dates or numbers of the report that cannot be right. Each keeps it a draft."""
        report, issued = self.described.report, self.appearance.issued.isoformat()
        confirmation, found = self.result.confirmation, []
        # A date that the laboratory states is judged by the rule `dates`.
        if not report.date and self._days and issued < self._days[-1]:
            found.append(
                phrase(
                    "The report is dated {issued}, before the test ended on {end}.",
                    issued=issued,
                    end=self._days[-1],
                )
            )
        if confirmation and issued < confirmation.date:
            found.append(
                phrase(
                    "The report is dated {issued}, before the limits were confirmed on {end}.",
                    issued=issued,
                    end=confirmation.date,
                )
            )
        if report.replaces and report.replaces.strip() == (report.number or "").strip():
            found.append(phrase("An amendment needs another number than the report it replaces."))
        return found

    @property
    def standard(self) -> str:
        """The edition as the laboratory designates it, such as EN ISO 9806:2017."""
        stated = self.described.standard or ""
        return stated if stated.endswith(self.result.standard) else self.result.standard

    @property
    def is_confirmed(self) -> bool:
        confirmation = self.result.confirmation
        return confirmation is not None and not confirmation.not_covered

    @property
    def awaits_confirmation(self) -> bool:
        return bool(self.result.limits_carried_over_from) and not self.is_confirmed

    @property
    def is_compliant(self) -> bool:
        return self.result.verdict != "not-compliant"

    @property
    def is_steady_state(self) -> bool:
        return self.result.method == "steady-state"

    @property
    def light(self) -> str:
        """Indoors or outdoors; empty if the result does not tell."""
        return self.t.name(names.LIGHTS, self.result.light) if self.described.light else ""

    @property
    def is_hemispherical(self) -> bool:
        """Whether η0,hem was fitted, on beam and diffuse light alike."""
        peak = self.fit.parameters.get("eta0_hem")
        return peak is not None and not peak.derived

    @property
    def has_diffuse(self) -> bool:
        """Whether the diffuse irradiance was measured. Release 0.1.0 stored zeros if not."""
        return self.result.irradiance == "split" and any(self.result.variability.g_diffuse)

    @property
    def blue_sky_irradiance(self) -> float:
        """W/m², without the diffuse part if the collector cannot use it."""
        beam, diffuse, _ = SKIES["blue"]
        return beam if self.fit.beam_only else beam + diffuse

    @property
    def highest_tested(self) -> float:
        """ΔT in K, and not below 0. Any figure above it is extrapolated."""
        return max(self.fit.max_delta_t, 0)

    @property
    def wind_reference(self) -> float:
        """m/s, the wind at which the wind terms of this edition's equation are zero."""
        return editions()[self.result.standard].wind_reference

    @property
    def angles_without_data(self) -> dict[str, list[int]]:
        return self.fit.iam_without_data or self.fit.iam_interpolated

    @property
    def marks(self) -> list[str]:
        """Printed on every page."""
        marks = [] if self.is_compliant else [self.t.text("NOT COMPLIANT")]
        return [*marks, self.t.text("DRAFT")] if self.is_draft else marks

    @property
    def wind(self) -> str:
        """The wind at which the power is stated, with its unit."""
        if self.fit.wind is None:
            return self.t.text("as in the test (not logged)")
        return f"{self.n.plain(self.fit.wind)} m/s"

    @cached_property
    def _days(self) -> list[str]:
        sequences = self.result.sequences
        return sorted({time[:10] for s in sequences for time in (s.start, s.end) if time})

    @property
    def test_dates(self) -> str:
        days = self._days
        if len(days) < 2:
            return "".join(map(self.n.date, days))
        first, last = self.n.date(days[0]), self.n.date(days[-1])
        return self.t.text("{first} to {last}", first=first, last=last)

    def fitter_name(self, key: str | None = None) -> str:
        """Of the reported fitter by default. A lab's plugin keeps its own name."""
        return self.t.name(names.FITTERS, key or next(iter(self.result.fits)))

    @property
    def uncertainty_method(self) -> str:
        return self.t.name(names.UNCERTAINTY_METHODS, self.fit.uncertainty.method)

    def is_absent(self, name: str) -> bool:
        """Whether a term is zero only because this kind of collector does not have it."""
        fits = self.result.fits.values()
        parameters = [fit.parameters[name] for fit in fits if name in fit.parameters]
        zero = all(p.state == "fixed" and p.value == 0 for p in parameters)
        return zero and name not in self.described.model.fixed
