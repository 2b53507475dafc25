"""Read the inputs, mixed freely, into the entries and data sets of named labs."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from pydantic import ValidationError

from iso9806.description.campaign import Campaign, load_campaign
from iso9806.errors import InputError
from iso9806.inputs import read_bytes
from iso9806.interlab import measurands
from iso9806.interlab.comparison_records import RoundNotice, SubmittedFile
from iso9806.interlab.entries import DataSet, Entry, Value
from iso9806.interlab.measurands import AREAS, POWERS
from iso9806.interlab.submitted.reported_values import read_entries
from iso9806.model import is_node
from iso9806.physics.conversions import WIND_REFERENCE_2017
from iso9806.physics.reporting import WIND
from iso9806.results.fit_records import FitResult
from iso9806.results.result import Result
from iso9806.rules.edition import editions
from iso9806.verification.printed.pdf_contents import embedded_file
from iso9806.wording import phrase

_REMEDY = "Give a result.json or report.pdf as iso9806 evaluate wrote it."

_LARGEST_FILE = 250_000_000
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_OUTPUTS = ("comparison", "lab-codes")


def parse_result(content: bytes, place: str) -> Result:
    try:
        result = Result.model_validate_json(content.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        first = error.errors()[0]
        fault = ": ".join(filter(None, (".".join(map(str, first["loc"])), first["msg"])))
        raise InputError(place, f"this is not a result of format 1 ({fault})", _REMEDY) from None
    area = setting(result, "collector", "gross_area")
    if not (result.fits and result.standard in editions() and _is_area(area)):
        raise InputError(place, "it lacks a fit, a known edition or the gross area", _REMEDY)
    names, matrix = result.fit.covariance.parameters, result.fit.covariance.combined
    if {len(matrix), *map(len, matrix)} != {len(names)}:
        raise InputError(place, "its covariance does not match its parameters", _REMEDY)
    return result


def setting(result: Result, table: str, key: str) -> object:
    settings = result.provenance.settings.get(table)
    return settings.get(key) if isinstance(settings, dict) else None


def entry_of(result: Result, lab: str, collector: str, *, fit_only: bool = False) -> Entry:
    """With `fit_only`, the uncertainties are the regression's own."""
    fit = result.fit
    stated = {name: setting(result, "collector", name) for name in AREAS}
    areas = {name: float(str(area)) for name, area in stated.items() if _is_area(area)}
    values = {
        name: Value(parameter.value, (parameter.u_fit if fit_only else parameter.u) or None)
        for name, parameter in fit.parameters.items()
        if not is_node(name)
    }
    values |= _nodes(fit, fit_only)
    for row in fit.src:
        # A negative power is printed as 0; the parameters give its true value.
        if (name := f"power_{row.sky}_{row.delta_t:.0f}") in POWERS and row.power > 0:
            u = (row.u_fit if fit_only else row.u) or None
            values[name] = Value(row.power, u).scaled(1 / areas["gross_area"])
    covariance = fit.covariance.fit if fit_only else fit.covariance.combined
    return Entry(
        lab,
        collector,
        values,
        areas=areas,
        reference_area="gross_area",
        standard=result.standard,
        uses_plain_wind=editions()[result.standard].wind_reference != WIND_REFERENCE_2017,
        covariance=(fit.covariance.parameters, np.array(covariance)),
        is_complete=True,
        failed_rules=[finding.rule for finding in result.findings if finding.status == "fail"],
        open_questions=result.open_questions,
        logs=log_checksums(result),
        held_wind=_held_wind(result),
    )


def _held_wind(result: Result) -> float | None:
    # The settings tell it where the test's wind happens to be the standard one.
    fixed = setting(result, "model", "fixed")
    holds = isinstance(fixed, dict) and not fixed.keys().isdisjoint({"a3", "a6"})
    if result.fit.wind != WIND or (holds and setting(result, "collector", "kind") == "wisc"):
        return math.nan if result.fit.wind is None else result.fit.wind
    return None


def log_checksums(result: Result) -> frozenset[str]:
    return frozenset(file.sha256 for file in result.provenance.inputs if file.role == "data")


def _nodes(fit: FitResult, fit_only: bool) -> dict[str, Value]:
    """The IAM at the angles that the test reached."""
    axes: Mapping[str, str] = {"longitudinal": "l", "transversal": "t"}
    if "uniaxial" in fit.iam_models:
        axes = {"longitudinal": "b"}
    nodes = {}
    for direction, axis in axes.items():
        unmeasured = {"90", "-90", *map(str, fit.iam_interpolated.get(direction, []))}
        for angle, value in fit.iam.get(direction, {}).items():
            if angle not in unmeasured:
                name = f"k_{axis}_{angle.lstrip('-')}{'_neg' if angle.startswith('-') else ''}"
                u = fit.iam_u.get(direction, {}).get(angle)
                if fit_only and name in fit.parameters:
                    u = fit.parameters[name].u_fit
                nodes[name] = Value(value, u or None)
    return nodes


def _is_area(value: object) -> bool:
    return isinstance(value, int | float) and value > 0


@dataclass(frozen=True)
class Round:
    entries: list[Entry]
    data_sets: list[DataSet]
    notices: list[RoundNotice]
    sources: list[SubmittedFile]
    paths: list[Path] = field(default_factory=list)
    """The files that were read, which no output may replace."""

    @property
    def labs(self) -> list[str]:
        return sorted({one.lab for one in self.submissions}, key=measurands.natural)

    @property
    def collectors(self) -> list[str]:
        return sorted({one.collector for one in self.submissions}, key=measurands.natural)

    @property
    def submissions(self) -> list[Entry | DataSet]:
        return [*self.entries, *self.data_sets]

    def renamed(self, labs: Mapping[str, str], collectors: Mapping[str, str]) -> "Round":
        def names(one: Entry | DataSet) -> tuple[str, str]:
            return labs.get(one.lab, one.lab), collectors.get(one.collector, one.collector)

        return replace(
            self,
            entries=[replace(e, lab=names(e)[0], collector=names(e)[1]) for e in self.entries],
            data_sets=[DataSet(*names(data), data.campaign) for data in self.data_sets],
            notices=[
                notice.model_copy(update={"lab": labs.get(notice.lab or "", notice.lab)})
                for notice in self.notices
            ],
        )


@dataclass(frozen=True)
class _Document:
    """A result or a test.toml, before its lab is known."""

    path: Path
    content: Result | Campaign
    given_lab: str | None

    def states(self, table: str, key: str) -> str:
        if isinstance(self.content, Result):
            stated = setting(self.content, table, key)
        else:
            stated = getattr(getattr(self.content.description, table), key)
        return " ".join(str(stated or "").split())


def read_round(arguments: Sequence[str], out: Path) -> Round:
    """An argument is a file or a folder, or LAB=PATH to name its lab."""
    tabled: list[Entry] = []
    documents: list[_Document] = []
    notices: list[RoundNotice] = []
    paths: dict[tuple[str, str | None, Path], Path] = {}
    sources = []
    for lab, path in (found for argument in arguments for found in _files(argument, out)):
        content = read_bytes(path, _LARGEST_FILE)
        digest = hashlib.sha256(content).hexdigest()
        if (digest, lab, path.resolve()) in paths:
            notices.append(
                RoundNotice(kind="repeated-file", message=phrase("A file given twice counts once."))
            )
            continue
        paths[digest, lab, path.resolve()] = path
        sources.append(SubmittedFile(path=path.as_posix(), sha256=digest))
        if document := _document(path, content):
            documents.append(_Document(path, document, lab))
        elif lab:
            raise InputError(f"{lab}={path}", "a table names its own labs", f"Remove '{lab}='.")
        else:
            entries, noted = read_entries(path, content)
            tabled += entries
            notices += noted
    found = Round(tabled, [], notices, sources, list(paths.values()))
    return _matched(_with_documents(found, documents), tabled, documents)


def _files(argument: str, out: Path) -> list[tuple[str | None, Path]]:
    lab, path = None, Path(argument)
    if "=" in argument and not path.exists():
        lab, path = argument.partition("=")[0].strip() or None, Path(argument.partition("=")[2])
    if not path.is_dir():
        return [(lab, path)]
    files = [*path.rglob("result.json"), *path.rglob("test.toml")]
    files += [pdf for pdf in path.rglob("report.pdf") if pdf.with_name("result.json") not in files]
    # Beside a test or a result, tables are logs and fitted points.
    if all(file.parent != path for file in files):
        files += [
            file
            for file in path.iterdir()
            if file.suffix.lower() in (*_TABLES, ".json", ".pdf", ".toml")
            and not file.name.startswith((".", "~$", "truth."))
        ]
    if path.resolve() == out.resolve():
        files = [file for file in files if file.stem not in _OUTPUTS]
    if not files:
        remedy = "Name the files: results, reports, tables or test.toml."
        raise InputError(str(path), "this folder holds nothing to compare", remedy)
    return [(lab, file) for file in sorted(files)]


def unread_folders(arguments: Sequence[str], found: Round) -> list[Path]:
    """The labs' subfolders that hold a table, but no file that was read."""
    used = {folder for path in found.paths for folder in path.resolve().parents}
    # Below a test or a result, tables are logs and fitted points.
    tests = {path.resolve().parent for path in found.paths if path.suffix.lower() not in _TABLES}
    folders = [Path(given) for given in arguments if Path(given).resolve() not in tests]
    files = [file for folder in folders for file in folder.glob("*/*") if file.stem not in _OUTPUTS]
    with_tables = {file.parent for file in files if file.suffix.lower() in _TABLES}
    return sorted(folder for folder in with_tables if folder.resolve() not in used)


def _document(path: Path, content: bytes) -> Result | Campaign | None:
    suffix = path.suffix.lower()
    if suffix == ".pdf" or content.startswith(b"%PDF-"):
        return parse_result(embedded_file(path), str(path))
    if suffix == ".json":
        return parse_result(content, str(path))
    return load_campaign(path) if suffix == ".toml" else None


def _with_documents(found: Round, documents: list[_Document]) -> Round:
    entries, notices, data_sets = list(found.entries), list(found.notices), []
    seen: set[tuple[str, str]] = set()
    labs = _labs(documents, {measurands.key(entry.lab) for entry in entries}, notices)
    for document, lab in zip(documents, labs, strict=True):
        collector = document.states("collector", "name")
        if isinstance(document.content, Campaign):
            data_sets.append(DataSet(lab, collector, document.content))
        elif (identity := (measurands.key(lab), document.content.fit.model_dump_json())) in seen:
            message = phrase("The same result is given twice, and counts once.")
            notices.append(RoundNotice(kind="repeated-lab", lab=lab, message=message))
        else:
            seen.add(identity)
            entries.append(entry_of(document.content, lab, collector))
    return replace(found, entries=entries, notices=notices, data_sets=data_sets)


def _labs(documents: list[_Document], tabled: set[str], notices: list[RoundNotice]) -> list[str]:
    """LAB= wins over `report.laboratory`, and that over the path."""
    collectors = [document.states("collector", "name") for document in documents]
    by_path: dict[Path, str] = {}
    for kind in (Result, Campaign):
        paths = [d.path for d in documents if isinstance(d.content, kind) and not d.given_lab]
        by_path |= dict(zip(paths, measurands.names_by_path(paths, collectors), strict=True))
    stated = [document.states("report", "laboratory") for document in documents]
    # One name throughout comes from the organiser's own test.toml, which every lab has copied.
    names = {measurands.key(name) for name in stated if name}
    named = {by_path.get(d.path) for d, name in zip(documents, stated, strict=True) if name}
    if len(names) == 1 and not names & tabled and len(named - {None}) > 1:
        stated = [""] * len(documents)
        message = phrase(
            "One laboratory name is repeated in all files, so their paths name the labs."
        )
        notices.append(RoundNotice(kind="repeated-lab", message=message))
    folders = [by_path.get(document.path, "") for document in documents]
    # A report names its lab, while the test.toml in the same lab's folder may not.
    neighbours = {folder: name for folder, name in zip(folders, stated, strict=True) if name}
    labs = []
    for document, own, folder in zip(documents, stated, folders, strict=True):
        name = own or neighbours.get(folder, folder)
        if measurands.key(name) not in tabled and measurands.key(folder) in tabled:
            name = folder
        labs.append(document.given_lab or name)
    return labs


def _matched(found: Round, tabled: list[Entry], documents: list[_Document]) -> Round:
    """One spelling for each lab and collector; and one collector, unless there are clearly more."""
    labs = measurands.first_spellings(one.lab for one in found.submissions)
    collectors = dict(measurands.first_spellings(one.collector for one in found.submissions))
    notices = [
        RoundNotice(
            kind="lab-spelling", lab=lab, message=phrase("Its name is spelt in more than one way.")
        )
        for lab in dict.fromkeys(first for name, first in labs.items() if name != first)
    ]
    tested = defaultdict(set)
    for one in found.submissions:
        origin = one.is_complete if isinstance(one, Entry) else None
        tested[labs[one.lab], origin].add(collectors[one.collector])
    several = (
        any(len(names) > 1 for names in tested.values())
        or len({collectors[entry.collector] for entry in tabled} - {""}) > 1
        or len({document.states("collector", "kind") for document in documents}) > 1
    )
    if several and "" in collectors:
        cause = "there are several collectors, and some values do not name theirs"
        raise InputError("the tables", cause, "Add a column 'collector', and fill every cell.")
    pairs = {(labs[one.lab], collectors[one.collector]) for one in found.submissions}
    if several and len(pairs) == len(set(collectors.values())) and len(set(labs.values())) > 1:
        message = phrase("No two labs name the same collector, so their values are not compared.")
        notices.append(RoundNotice(kind="collector-names", message=message))
    if not several:
        if len(set(collectors.values()) - {""}) > 1:
            message = phrase(
                "The labs name the collector differently; it is taken to be the same one."
            )
            notices.append(RoundNotice(kind="collector-names", message=message))
        collectors = dict.fromkeys(collectors, "")
    return replace(found, notices=found.notices + notices).renamed(labs, collectors)
