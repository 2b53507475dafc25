"""The comparison: convert, score, evaluate the raw data, and say why a lab differs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from iso9806.annual.irradiation import PlaneYear
from iso9806.description.campaign import Campaign, load_campaign
from iso9806.errors import FitError, InputError
from iso9806.interlab import measurands
from iso9806.interlab.common_basis import CommonBasis
from iso9806.interlab.compared_yield import site_of
from iso9806.interlab.comparison_records import (
    Cause,
    Comparison,
    DataSetRecord,
    Lab,
    Measurand,
    RoundNotice,
    Split,
    Submission,
    SubmittedValue,
)
from iso9806.interlab.entries import DataSet, Entry, full_name, gather
from iso9806.interlab.explanation import causes, oddities, reevaluation
from iso9806.interlab.explanation.reevaluation import DeviationSplitter
from iso9806.interlab.scoring import Benchmark, Scheme, most_serious, score, weaknesses
from iso9806.interlab.statistics import ACTION_FROM
from iso9806.interlab.submitted.submissions import Round
from iso9806.interlab.submitted.submitted_results import entry_of, log_checksums
from iso9806.model import holds_wind_terms
from iso9806.plugin.registry import Registry
from iso9806.results.provenance import software_versions
from iso9806.results.result import Check, Result
from iso9806.wording import joined, phrase

# The notices without which a lab would misread its scores.
_IN_FINDING = ("eliminated", "lacking-term", "wind")


@dataclass
class Comparer:
    """Compares one round, once. It adds its notices to those of `found`."""

    found: Round
    scheme: Scheme
    registry: Registry
    overrides: Mapping[str, Any]
    """The coordinator's changes to the common method."""
    common_data: Campaign | None
    """The data set that all labs evaluated, in that kind of round."""
    is_coded: bool
    year: PlaneYear | None
    """The weather, if the annual yield is scored."""

    def __post_init__(self) -> None:
        self.notices = self.found.notices
        self.causes: dict[str, list[Cause]] = defaultdict(list)
        self.records: dict[str, list[DataSetRecord]] = defaultdict(list)
        self.logs = [(entry.lab, entry.logs) for entry in self.found.entries]
        self.splitters: dict[str, DeviationSplitter] = {}

    def compare(self, settings: Mapping[str, Any], item: str | None) -> Comparison:
        """`settings` and `item` are recorded as they are."""
        self._recognise_common_data()
        stated = self.found.entries + self._entries_from_data()
        pools = gather(self._converted(stated))
        if not pools:
            raise InputError("the inputs", "there is no value to compare", "Fill in the table.")
        common_record, ours = self._our_evaluation()
        chosen = self.scheme.by_measurand(pools)
        scored = {n: score(pool, self.scheme, chosen[n], ours.get(n)) for n, pool in pools.items()}
        counted = {name: one for name, one in scored.items() if chosen[name].counts}
        if len(self.found.labs) < 2 and not any(
            own.signal for one in counted.values() for own in one.labs.values()
        ):
            remedy = "Give more labs, or --assigned and --sigma-pt. LAB=PATH names a file's lab."
            raise InputError("the inputs", "one lab cannot be compared with itself", remedy)
        counted_pools = {name: pools[name] for name in counted}
        self.notices += oddities.unit_errors(pools, self.found.entries)
        self.notices += oddities.odd_uncertainties(counted_pools)
        self.notices += oddities.repeats_and_gaps(counted_pools, self.found.labs)
        self.notices += oddities.eliminated_terms(pools)
        self.notices += oddities.foreign_measurands(counted_pools)
        for name, measurand in counted.items():
            self.notices += weaknesses(name, measurand, self.scheme, chosen[name])
        self._explain_data_sets(scored)
        if common_record:
            self._compare_evaluations(scored, ours, common_record)
        elif all(notice.kind != "same-data" for notice in self.notices):
            self.notices += oddities.shared_logs(self.logs)
        labs = {lab: self._lab(lab, counted, stated) for lab in self.found.labs}
        if not any(lab.scored for lab in labs.values()):
            message = phrase(
                "No lab is scored: the scores that give signals cannot be computed. "
                "ζ and En need the labs' uncertainties."
            )
            self.found.note("no-scores", message)
        areas = {name: one.basis.areas.get("gross_area") for name, one in self.splitters.items()}
        return Comparison(
            flagged=[name for name, lab in labs.items() if lab.flagged],
            labs=labs,
            warnings=_merged(self.notices, len(labs), len(counted)),
            collectors=[name for name in self.found.collectors if name],
            measurands=counted,
            common_data=common_record,
            settings=dict(settings),
            inputs=self.found.sources,
            versions=software_versions(),
            item=item,
            yield_site=site_of(self.year) if self.year else None,
            gross_areas={collector: area for collector, area in areas.items() if area},
        )

    def _recognise_common_data(self) -> None:
        """A lone test.toml is the common data set if every result was made from its logs."""
        entries, data_sets = self.found.entries, self.found.data_sets
        logs = {entry.logs for entry in entries}
        if self.common_data or len({e.lab for e in entries}) < 2 or len(logs) > 1 or not all(logs):
            return
        if len(data_sets) == 1 and not self.scheme.reference:
            result = reevaluation.own_result(data_sets[0], self.registry)
            if result and log_checksums(result) in logs:
                self.common_data = data_sets[0].campaign
                data_sets.clear()
        message = phrase(
            "All results come from the same logs. Give their test.toml with --common-data."
        )
        if self.common_data:
            message = phrase(
                "All results come from the logs of the one test.toml, so it is the common data set."
            )
        self.found.note("same-data", message)

    def _settings(self, data: DataSet) -> dict[str, Any]:
        return reevaluation.common_settings(data, self.found.data_sets, self.overrides)

    def _entries_from_data(self) -> list[Entry]:
        """A lab that hands in only raw data is scored on what its own test.toml gives."""
        reported = {(entry.lab, entry.collector) for entry in self.found.entries}
        entries = []
        for data in self.found.data_sets:
            if (data.lab, data.collector) in reported:
                continue
            result: Check | None = reevaluation.own_result(data, self.registry)
            message = phrase(
                "No values are reported, so the test.toml is evaluated with its own settings."
            )
            if len(self.found.data_sets) == 1:
                hint = phrase("If all labs evaluated these data, give it with --common-data.")
                message = joined([message, hint])
            if result is None:
                settings = self._settings(data)
                result = reevaluation.evaluate(data.campaign, settings, self.registry).outcome
                message = phrase(
                    "Its own evaluation cannot be repeated here, so the common method is used."
                )
            if isinstance(result, Result):
                entries.append(entry_of(result, data.lab, data.collector))
                self.found.note("data-only", message, data.lab)
        return entries

    def _converted(self, stated: Sequence[Entry]) -> list[Entry]:
        converted = []
        for collector in self.found.collectors:
            entries = [entry for entry in stated if entry.collector == collector]
            basis = CommonBasis.of(entries, self.year)
            if self.common_data:
                area = self.common_data.description.collector.gross_area
                ours = load_campaign(self.common_data.path, self.overrides).description
                basis = replace(
                    basis,
                    areas={**basis.areas, "gross_area": area},
                    is_at_test_wind=holds_wind_terms(ours),
                )
            splitter = DeviationSplitter(collector, basis, self.registry, self.is_coded)
            self.splitters[collector] = splitter
            self.notices += oddities.odd_areas(entries, basis.areas.get("gross_area"))
            for entry, notices in map(basis.converted, entries):
                converted.append(entry)
                self.notices += notices
        return converted

    def _our_evaluation(self) -> tuple[DataSetRecord | None, dict[str, Benchmark]]:
        if self.common_data is None:
            return None, {}
        if self.found.collectors != [""] or self.found.data_sets or self.scheme.reference:
            cause = "it needs one collector, and cannot be combined with raw data or --reference"
            raise InputError("--common-data", cause, "Give only the labs' values and results.")
        splitter = self.splitters[""]
        evaluated = reevaluation.evaluate(self.common_data, self.overrides, self.registry)
        if not isinstance(evaluated.outcome, Result):
            remedy = "Run iso9806 evaluate on it to see why."
            raise FitError(str(self.common_data.path), "the data cannot be fitted", remedy)
        logs = log_checksums(evaluated.outcome)
        message = phrase("Its result was not made from the logger files of the common data set.")
        for entry in self.found.entries:
            if entry.logs and entry.logs != logs:
                self.found.note("other-data", message, entry.lab)
        return splitter.record([evaluated]), splitter.benchmarks(evaluated)

    def _compare_evaluations(
        self, scored: Mapping[str, Measurand], ours: Mapping[str, Benchmark], record: DataSetRecord
    ) -> None:
        for lab in self.found.labs:
            split = {
                name: Split(
                    reported=one.labs[lab].value,
                    common=ours[name].value,
                    evaluation=one.labs[lab].value - ours[name].value,
                    measurement=0,
                    evaluation_limit=ACTION_FROM * one.sigma_pt,
                )
                for name, one in scored.items()
                if lab in one.labs and name in ours and one.sigma_pt
            }
            self.causes[lab] += causes.of_evaluation(split, record.gross_area)

    def _explain_data_sets(self, scored: Mapping[str, Measurand]) -> None:
        groups = defaultdict(list)
        for data in self.found.data_sets:
            groups[data.lab, data.collector].append((data, self._settings(data)))
        for (lab, collector), sets in groups.items():
            own = {m.quantity: m for m in scored.values() if (m.collector or "") == collector}
            record, found = self.splitters[collector].explain(sets, own, self.logs)
            split = {full_name(name, collector): part for name, part in record.split.items()}
            self.records[lab].append(record.model_copy(update={"split": split}))
            prefix = f"{collector}:" if collector else ""
            self.causes[lab] += [
                c.model_copy(update={"message": joined([prefix, c.message])}) for c in found
            ]

    def _causes(
        self, lab: str, counted: Mapping[str, Measurand], own: Sequence[Entry]
    ) -> list[Cause]:
        wrong_units = {
            name: notice.message
            for notice in self.notices
            if notice.kind == "unit-slip" and notice.lab == lab
            for name in notice.measurands
            if name in counted and counted[name].labs[lab].signal != "acceptable"
        }
        found = causes.of_wrong_units(wrong_units) + self.causes[lab]
        if all(cause.kind == "rules" for cause in self.causes[lab]):
            found += causes.of_scores(lab, counted, wrong_units)
        if not self.common_data:
            rechecked = {record.collector or "" for record in self.records[lab]}
            failed = [rule for e in own if e.collector not in rechecked for rule in e.failed_rules]
            found += causes.of_own_verdict(failed)
        return found

    def _lab(self, lab: str, counted: Mapping[str, Measurand], stated: Sequence[Entry]) -> Lab:
        own = [entry for entry in stated if entry.lab == lab]
        found = self._causes(lab, counted, own)
        signals = [one.labs[lab].signal for one in counted.values() if lab in one.labs]
        questions = list(dict.fromkeys(q for entry in own for q in entry.open_questions))
        is_explained = any(cause.kind != "rules" for cause in found)
        remarks = [] if is_explained else causes.unexplained_signals(lab, counted)
        reasons = [n.message for n in self.notices if n.lab == lab and n.kind in _IN_FINDING]
        if remarks and not (found or reasons):
            remarks.append(phrase("This alone does not flag a lab; it should check these values."))
        remarks += dict.fromkeys(reasons)
        if questions:
            rules = ", ".join(questions)
            remarks.append(phrase("Its own result has open questions: {rules}.", rules=rules))
        return Lab(
            signal="action" if found else most_serious(signals),
            flagged=bool(found),
            causes=found,
            scored=sum(signal is not None for signal in signals),
            warnings=signals.count("warning"),
            actions=signals.count("action"),
            data_sets=self.records[lab],
            open_questions=questions,
            remarks=remarks,
            submitted=[_submission(entry) for entry in self.found.entries if entry.lab == lab],
        )


def _submission(entry: Entry) -> Submission:
    return Submission(
        collector=entry.collector or None,
        standard=entry.standard,
        reference_area=entry.reference_area,
        areas=dict(entry.areas),
        values={
            name: SubmittedValue(
                value=one.value,
                expanded_u=one.expanded_u,
                unit=measurands.unit_of(name) or entry.units.get(name, ""),
            )
            for name, one in entry.values.items()
        },
        from_result=entry.is_complete,
    )


def _merged(notices: Iterable[RoundNotice], labs: int, scored: int) -> list[RoundNotice]:
    """Each sentence once. One that holds for all labs, or all measurands, does not list them."""
    names: dict[tuple[str, str, str | None], dict[str, None]] = {}
    for notice in notices:
        own = names.setdefault((notice.kind, notice.message, notice.lab), {})
        own |= dict.fromkeys(notice.measurands)
    merged: list[RoundNotice] = []
    for (kind, message, lab), own in names.items():
        alike = sum(key[:2] == (kind, message) and other == own for key, other in names.items())
        of_lab = None if alike == labs > 1 else lab
        listed = [] if len(own) == scored > 1 else list(own)
        notice = RoundNotice(kind=kind, message=message, lab=of_lab, measurands=listed)
        merged += [] if notice in merged else [notice]
    return merged
