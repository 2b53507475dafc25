"""Read the inputs, mixed freely, into the entries and data sets of named labs."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from iso9806.description.campaign import Campaign, load_campaign
from iso9806.errors import InputError
from iso9806.inputs import read_bytes
from iso9806.interlab.comparison_records import RoundNotice, SubmittedFile
from iso9806.interlab.entries import DataSet, Entry
from iso9806.interlab.lab_names import first_spellings, names_by_path, natural_order, spelling_key
from iso9806.interlab.submitted.reported_values import read_entries
from iso9806.interlab.submitted.submitted_results import checked_result, entry_of, setting
from iso9806.results.result import Result
from iso9806.verification.printed.pdf_contents import embedded_file
from iso9806.wording import phrase

_LARGEST_FILE = 250_000_000
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_OUTPUTS = ("comparison", "lab-codes")


@dataclass(frozen=True)
class Round:
    """Everything that the labs have handed in."""

    entries: list[Entry]
    data_sets: list[DataSet]
    notices: list[RoundNotice]
    sources: list[SubmittedFile]
    paths: list[Path]
    """The files that were read, which no output may replace."""

    @property
    def labs(self) -> list[str]:
        return sorted({one.lab for one in self.submissions}, key=natural_order)

    @property
    def collectors(self) -> list[str]:
        return sorted({one.collector for one in self.submissions}, key=natural_order)

    @property
    def submissions(self) -> list[Entry | DataSet]:
        return [*self.entries, *self.data_sets]

    def note(self, kind: str, message: str, lab: str | None = None) -> None:
        self.notices.append(RoundNotice(kind=kind, message=message, lab=lab))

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
    found = Round(entries=[], data_sets=[], notices=[], sources=[], paths=[])
    documents: list[_Document] = []
    seen = set()
    for lab, path in (file for argument in arguments for file in _files(argument, out)):
        if (lab, path.resolve()) in seen:
            found.note("repeated-file", phrase("A file given twice counts once."))
            continue
        seen.add((lab, path.resolve()))
        content = read_bytes(path, _LARGEST_FILE)
        digest = hashlib.sha256(content).hexdigest()
        found.paths.append(path)
        found.sources.append(SubmittedFile(path=path.as_posix(), sha256=digest))
        if document := _document(path, content):
            documents.append(_Document(path, document, lab))
        elif lab:
            raise InputError(f"{lab}={path}", "a table has its own lab column", f"Remove '{lab}='.")
        else:
            entries, notices = read_entries(path, content)
            found.entries.extend(entries)
            found.notices.extend(notices)
    _add_documents(found, documents)
    return _with_unified_names(found, documents)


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
        return checked_result(embedded_file(path), str(path))
    if suffix == ".json":
        return checked_result(content, str(path))
    return load_campaign(path) if suffix == ".toml" else None


def _add_documents(found: Round, documents: list[_Document]) -> None:
    seen: set[tuple[str, str]] = set()
    for document, lab in zip(documents, _labs(found, documents), strict=True):
        collector = document.states("collector", "name")
        if isinstance(document.content, Campaign):
            found.data_sets.append(DataSet(lab, collector, document.content))
        elif (identity := (spelling_key(lab), document.content.fit.model_dump_json())) in seen:
            message = phrase("The same result is given twice, and counts once.")
            found.note("repeated-lab", message, lab)
        else:
            seen.add(identity)
            found.entries.append(entry_of(document.content, lab, collector))


def _labs(found: Round, documents: list[_Document]) -> list[str]:
    """Each document's lab: from LAB=PATH, else from `report.laboratory`, else from the path."""
    in_tables = {spelling_key(entry.lab) for entry in found.entries}
    collectors = [document.states("collector", "name") for document in documents]
    by_path: dict[Path, str] = {}
    for kind in (Result, Campaign):
        paths = [d.path for d in documents if isinstance(d.content, kind) and not d.given_lab]
        by_path |= dict(zip(paths, names_by_path(paths, collectors), strict=True))
    stated = [document.states("report", "laboratory") for document in documents]
    # If all give the same name, they have copied the coordinator's test.toml.
    names = {spelling_key(name) for name in stated if name}
    named = {by_path.get(d.path) for d, name in zip(documents, stated, strict=True) if name}
    if len(names) == 1 and not names & in_tables and len(named - {None}) > 1:
        stated = [""] * len(documents)
        message = phrase(
            "All files give the same laboratory name, so labs are named by file or folder."
        )
        found.note("repeated-lab", message)
    folders = [by_path.get(document.path, "") for document in documents]
    # A report names its lab, while the test.toml in the same lab's folder may not.
    neighbours = {folder: name for folder, name in zip(folders, stated, strict=True) if name}
    labs = []
    for document, own, folder in zip(documents, stated, folders, strict=True):
        name = own or neighbours.get(folder, folder)
        if spelling_key(name) not in in_tables and spelling_key(folder) in in_tables:
            name = folder
        labs.append(document.given_lab or name)
    return labs


def _with_unified_names(found: Round, documents: list[_Document]) -> Round:
    """One spelling for each lab and collector; and one collector, unless there are clearly more."""
    labs = first_spellings(one.lab for one in found.submissions)
    collectors = dict(first_spellings(one.collector for one in found.submissions))
    for lab in dict.fromkeys(first for name, first in labs.items() if name != first):
        found.note("lab-spelling", phrase("Its name is spelt in more than one way."), lab)
    # A lab's table, result and test.toml may each have another name for the same collector.
    tested = defaultdict(set)
    for one in found.submissions:
        kind_of_file = one.is_complete if isinstance(one, Entry) else None
        tested[labs[one.lab], kind_of_file].add(collectors[one.collector])
    several = (
        any(len(names) > 1 for names in tested.values())
        or len({collectors[e.collector] for e in found.entries if not e.is_complete} - {""}) > 1
        or len({document.states("collector", "kind") for document in documents}) > 1
    )
    if several and "" in collectors:
        cause = "there are several collectors, and some values do not name theirs"
        raise InputError("the tables", cause, "Add a column 'collector', and fill every cell.")
    pairs = {(labs[one.lab], collectors[one.collector]) for one in found.submissions}
    if several and len(pairs) == len(set(collectors.values())) and len(set(labs.values())) > 1:
        message = phrase("No two labs name the same collector, so their values are not compared.")
        found.note("collector-names", message)
    if not several:
        if len(set(collectors.values()) - {""}) > 1:
            message = phrase(
                "The labs name the collector differently; it is taken to be the same one."
            )
            found.note("collector-names", message)
        collectors = dict.fromkeys(collectors, "")
    return found.renamed(labs, collectors)
