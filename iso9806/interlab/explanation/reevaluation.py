"""Judge and evaluate the labs' raw data by one method, and split a deviation by its origin.

Only installed plugins are loaded: nothing that a lab's test.toml names is ever run as code.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, get_args

import numpy as np

from iso9806.description.campaign import Campaign
from iso9806.description.evaluation import ModelSettings
from iso9806.errors import FitError, Iso9806Error
from iso9806.interlab import measurands
from iso9806.interlab.common_basis import CommonBasis
from iso9806.interlab.comparison_records import Cause, DataSetRecord, FailedRule, Measurand, Split
from iso9806.interlab.entries import DataSet, Value, mean_of
from iso9806.interlab.explanation import causes
from iso9806.interlab.explanation.oddities import AREA_TOLERANCE
from iso9806.interlab.explanation.sensor_causes import explanations
from iso9806.interlab.measurands import PEAK
from iso9806.interlab.scoring import Benchmark
from iso9806.interlab.statistics import ACTION_FROM, NEGLIGIBLE
from iso9806.interlab.submitted.submitted_results import entry_of, log_checksums
from iso9806.physics.equation import PARAMETER_UNITS
from iso9806.pipeline import Prepared, evaluate_prepared, screen_campaign
from iso9806.plugin.registry import Registry
from iso9806.results.recording import check_result
from iso9806.results.result import Check, Result
from iso9806.rules.edition import designated, editions
from iso9806.rules.findings import Verdict

_Setting = TypeVar("_Setting")

# The tables of test.toml that the common method replaces. The facts about the bench stay.
_OWN_CHOICES = (
    *("evaluation", "fitter", "uncertainty", "iam", "rule", "section"),
    *("limits", "deviations"),
)


@dataclass(frozen=True)
class Evaluated:
    prepared: Prepared
    outcome: Check | Result
    """Only a `Check` if the data cannot be fitted."""

    @property
    def gross_area(self) -> float:
        return self.prepared.data.bench.gross_area


def common_settings(
    data: DataSet, everyone: Sequence[DataSet], chosen: Mapping[str, Any]
) -> dict[str, Any]:
    """Overrides: the default fitter and limits, and the edition and model that most labs use.

    What the coordinator has `chosen` wins.
    """
    same_item = [one.campaign.description for one in everyone if one.collector == data.collector]
    own = data.campaign.description
    newest_first = sorted((designated(one.standard) for one in same_item), reverse=True)
    standard = str(chosen.get("standard") or _most_frequent(newest_first))
    models = [_within(one.model, standard) for one in same_item if one.method == own.method]
    return {
        **{key: [] if key == "deviations" else {} for key in _OWN_CHOICES},
        "confirmation": None,
        "standard": standard,
        "collector.kind": _most_frequent([one.collector.kind for one in same_item]),
        "model": _most_frequent(models).model_dump(exclude_defaults=True),
        **chosen,
    }


def _within(model: ModelSettings, standard: str) -> ModelSettings:
    """Without the terms that the edition's equation does not have."""
    if (edition := editions().get(designated(standard))) is None:
        return model  # The evaluation refuses it.
    absent = PARAMETER_UNITS.keys() - edition.terms
    terms = [name for name in model.terms if name not in absent]
    fixed = {name: one for name, one in model.fixed.items() if name not in absent}
    bounds = {name: one for name, one in model.bounds.items() if name not in absent}
    return model.model_copy(update={"terms": terms, "fixed": fixed, "bounds": bounds})


def evaluate(campaign: Campaign, settings: Mapping[str, Any], registry: Registry) -> Evaluated:
    prepared = screen_campaign(campaign.path, settings, registry=registry)
    try:
        return Evaluated(prepared, evaluate_prepared(prepared))
    except FitError:
        return Evaluated(prepared, check_result(prepared.screening))


def own_result(data: DataSet, registry: Registry) -> Result | None:
    """What the lab's own settings give; None if they cannot be followed here."""
    try:
        return evaluate_prepared(screen_campaign(data.campaign, registry=registry))
    except Iso9806Error:
        return None


def _most_frequent(settings: Sequence[_Setting]) -> _Setting:
    return max(settings, key=settings.count)


@dataclass(frozen=True)
class DeviationSplitter:
    """Splits the deviations for one collector into evaluation and measurement."""

    collector: str
    basis: CommonBasis
    registry: Registry
    is_coded: bool

    def values(self, evaluated: Evaluated, *, fit_only: bool = False) -> Mapping[str, Value]:
        if not isinstance(evaluated.outcome, Result):
            return {}
        entry = entry_of(evaluated.outcome, "", self.collector, fit_only=fit_only)
        return self.basis.converted(entry)[0].values

    def benchmarks(self, evaluated: Evaluated) -> dict[str, Benchmark]:
        """A difference between two evaluations counts if it is larger than the fit's scatter,
        not negligible beside the test's uncertainty, and larger than rounding."""
        scatter = self.values(evaluated, fit_only=True)
        found = {}
        for name, one in self.values(evaluated).items():
            of_fit, of_test = ACTION_FROM * (scatter[name].u or 0), NEGLIGIBLE * (one.u or 0)
            found[name] = Benchmark(one.value, max(of_fit, of_test, 2 * measurands.rounding(name)))
        return found

    def record(self, evaluated: Sequence[Evaluated]) -> DataSetRecord:
        outcomes = [one.outcome for one in evaluated]
        failed = {f.rule: f.message for o in outcomes for f in o.findings if f.status == "fail"}
        fitted = [outcome for outcome in outcomes if isinstance(outcome, Result)]
        return DataSetRecord(
            collector=self.collector or None,
            verdict=max((o.verdict for o in outcomes), key=get_args(Verdict).index),
            failed_rules=[
                FailedRule(rule=rule, message="" if self.is_coded else message)
                for rule, message in failed.items()
            ],
            samples_read=sum(outcome.samples.read for outcome in outcomes),
            samples_used=sum(outcome.samples.used for outcome in outcomes),
            gross_area=evaluated[0].gross_area,
            fitter=next(iter(fitted[0].fits)) if len(fitted) == len(outcomes) else None,
            open_questions=list(dict.fromkeys(q for o in outcomes for q in o.open_questions)),
        )

    def explain(
        self,
        sets: Sequence[tuple[DataSet, Mapping[str, Any]]],
        scored: Mapping[str, Measurand],
        logs: list[tuple[str, frozenset[str]]],
    ) -> tuple[DataSetRecord, list[Cause]]:
        """One lab's data sets, each with its common settings. `scored` is by quantity.

        The lab and the checksums of each data set are added to `logs`.
        """
        lab = sets[0][0].lab
        evaluated = [self._common(data, settings, scored.get(PEAK)) for data, settings in sets]
        logs += [
            (lab, log_checksums(e.outcome)) for e in evaluated if isinstance(e.outcome, Result)
        ]
        record = self.record(evaluated)
        found = causes.of_rules(record)
        if record.fitter is None:
            return record, found
        each = [self.values(one) for one in evaluated]
        common = {n: mean_of([own[n] for own in each if n in own]) for n in each[0] if n in scored}
        split = {}
        for name, ours in self.benchmarks(evaluated[0]).items():
            if name in common and (own := scored[name].labs.get(lab)):
                # Without the data of every replicate, their scatter is in the difference too.
                unmatched = len(own.replicates) != len(each)
                of_data = [one[name].value for one in each if name in one]
                scatter = float(np.ptp(own.replicates) + np.ptp(of_data))
                split[name] = Split(
                    reported=own.value,
                    common=common[name].value,
                    evaluation=own.value - common[name].value,
                    measurement=common[name].value - scored[name].assigned,
                    evaluation_limit=ours.limit + unmatched * scatter,
                )
        found += causes.of_evaluation(split, record.gross_area)
        sensors, first = [], evaluated[0]
        if PEAK in common and causes.can_tell_measurement(scored):
            assert isinstance(first.outcome, Result)
            candidates = explanations(first.prepared, first.outcome.fit, scored)
            if measurement := causes.of_measurement(common, scored, candidates):
                found += measurement
                sensors = candidates
        return record.model_copy(update={"split": split, "sensors": sensors}), found

    def _common(
        self, data: DataSet, settings: Mapping[str, Any], peak: Measurand | None
    ) -> Evaluated:
        """With the round's gross area, if the lab's differs and that lowers its deviation."""
        evaluated = evaluate(data.campaign, settings, self.registry)
        usual, own = self.basis.areas.get("gross_area"), self.values(evaluated).get(PEAK)
        if usual and own and peak and "collector.gross_area" not in settings:
            ratio = evaluated.gross_area / usual
            is_closer = abs(own.value * ratio - peak.assigned) < abs(own.value - peak.assigned)
            if abs(ratio - 1) > AREA_TOLERANCE and is_closer:
                corrected = {**settings, "collector.gross_area": usual}
                return evaluate(data.campaign, corrected, self.registry)
        return evaluated
