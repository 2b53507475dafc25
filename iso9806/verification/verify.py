"""Verify one report, with its input files from the PDF or from the user's folder."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from iso9806.errors import InputError
from iso9806.inputs import InputFile, on_disk
from iso9806.plugin.registry import Registry
from iso9806.report.appearance import choose_appearance
from iso9806.report.press.pdf import RESULT_NAME, attachment_names
from iso9806.report.subject import Described
from iso9806.results.stored import NewerFormat, parse_result
from iso9806.verification.earlier.layouts import released_layout
from iso9806.verification.outcome import TIME_LIMIT, Remark, Verification
from iso9806.verification.printed.page_checks import CHANGED, check_seal, check_stamps
from iso9806.verification.printed.pdf_contents import (
    RepeatedName,
    embedded_files,
    read_pages,
    read_pdf,
    read_text,
    result_among,
)
from iso9806.verification.printed.printed_figures import check_figures
from iso9806.verification.printed.text_comparison import count_figures
from iso9806.verification.recomputed.reproduction import check_result, check_software
from iso9806.verification.recomputed.scratch_folder import is_plain_name
from iso9806.verification.recomputed.work_limits import time_limit
from iso9806.verification.signatures import check_signatures, is_signed

_TOPIC = "Input files"


@dataclass(frozen=True)
class Sources:
    embedded: dict[str, bytes]
    """By recorded path, whether or not the hash agrees."""
    supplied: dict[str, bytes]
    remarks: list[Remark]

    @property
    def contents(self) -> dict[str, bytes]:
        return self.embedded | self.supplied


def gather(
    inputs: Sequence[InputFile], attachments: Mapping[str, bytes], folder: Path | None
) -> Sources:
    """The input files from the PDF, or else from `folder`, checked against their hashes."""
    if folder and not folder.is_dir():
        raise InputError(f"--data {folder}", "this is not a folder", "Check the path.")
    names = attachment_names(inputs)
    embedded = {path: attachments[name] for path, name in names.items() if name in attachments}
    supplied = {
        file.path: content
        for file in inputs
        if folder and file.path not in embedded and (content := _look_up(file, folder)) is not None
    }
    contents = embedded | supplied
    faults = [
        f"{file.path}: the {'embedded' if file.path in embedded else 'supplied'} file does not "
        "have the recorded SHA-256"
        for file in inputs
        if file.path in contents and not matches(file, contents[file.path])
    ]
    known = {RESULT_NAME, *names.values()}
    faults += [
        f"{name}: embedded, but no input of the test" for name in attachments if name not in known
    ]
    remarks = []
    if faults:
        remarks.append(Remark(_TOPIC, "differs", "These are not the test's files.", faults))
    elif contents:
        counts = f"{len(embedded)} embedded" + (f" and {len(supplied)} supplied" * bool(supplied))
        remarks.append(Remark(_TOPIC, "ok", f"The hashes of {counts} files agree."))
    files = {file.path for file in on_disk(inputs)}
    if in_memory := [path for path in names if path not in contents and path not in files]:
        text = (
            "These data were given in Python, not as files, so they cannot be supplied. "
            "For a report that can be verified, save them as files and evaluate those."
        )
        remarks.append(Remark(_TOPIC, "open", text, in_memory))
    if absent := [path for path in names if path not in contents and path in files]:
        remedy = f"They are not in {folder} either." if folder else "Supply them with --data DIR."
        remarks.append(Remark(_TOPIC, "open", f"These are not in the PDF. {remedy}", absent))
    return Sources(embedded, supplied, remarks)


def matches(file: InputFile, content: bytes) -> bool:
    return len(content) == file.bytes and hashlib.sha256(content).hexdigest() == file.sha256


def evaluated_part(file: InputFile, path: Path) -> bytes | None:
    """Without the rows that a logger has appended since; None if there is no such file."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as stream:
            return stream.read(min(max(file.bytes, 0), path.stat().st_size))
    except (OSError, ValueError):
        return None


def _look_up(file: InputFile, folder: Path) -> bytes | None:
    """For a/b/log.csv, also b/log.csv and log.csv are tried; never a path outside `folder`."""
    parts = file.path.split("/")
    found = None
    for tail in (parts[start:] for start in range(len(parts))):
        if all(map(is_plain_name, tail)):
            content = evaluated_part(file, folder.joinpath(*tail))
            if content is not None and matches(file, content):
                return content
            found = content if found is None else found
    return found


def verify_report(
    path: Path,
    registry: Registry,
    *,
    data: Path | None = None,
    templates: Path | None = None,
    trust: Sequence[Path] = (),
    seconds: float = TIME_LIMIT,
) -> Verification:
    content, place = read_pdf(path), str(path)
    with time_limit(seconds, place):
        signatures = check_signatures(content, place, trust)
        try:
            attachments = embedded_files(content, place)
        except RepeatedName as error:
            changed = Remark(_TOPIC, "differs", CHANGED, [f"it {error.cause}"])
            return Verification([changed, *signatures])
        if RESULT_NAME not in attachments and is_signed(content, place):
            remarks = [*_without_result(content, place, trusted=bool(trust)), *signatures]
            return Verification(remarks, "the document is unchanged, and you trust its signer")
        found = _consistency(content, place, attachments, registry, data, templates)
        return Verification([*found, *signatures])


def _without_result(content: bytes, place: str, *, trusted: bool) -> Iterator[Remark]:
    """A data sheet, study or comparison: only its signer confirms it, and anyone can sign."""
    printed = read_pages(content, place)
    if any(page.sealed_digest for page in printed.pages):
        yield check_seal(printed, None)
    yield from check_stamps(printed)
    count = count_figures(read_text(content, place))
    text = "The PDF holds no test result to compare them with."
    if not trusted:
        text += " Only its signer confirms them: give the laboratory's certificate with --trust."
    yield Remark("Printed figures", "note" if trusted else "open", text, unchecked=count)


def _consistency(
    content: bytes,
    place: str,
    attachments: Mapping[str, bytes],
    registry: Registry,
    data: Path | None,
    templates: Path | None,
) -> Iterator[Remark]:
    stored = result_among(attachments, place)
    printed = read_pages(content, place)
    try:
        result = parse_result(stored, f"{place}, {RESULT_NAME}")
        choose_appearance(Described.of(result).report, issued=printed.issued)
    except NewerFormat:
        raise
    except InputError as error:
        yield check_seal(printed, stored, resources_sealed=False)
        text = "The embedded result is damaged."
        yield Remark("Result", "differs", text, [f"{error.place}: {error.cause}"])
        return
    table = json.loads(stored)
    layout = released_layout(table)
    yield check_seal(printed, stored, resources_sealed=layout is None or layout.seals_resources)
    yield from check_stamps(printed)
    sources = gather(result.provenance.inputs, attachments, data)
    yield from sources.remarks
    yield from check_software(result, registry)
    yield from check_result(result, table, sources.contents, registry)
    yield from check_figures(content, place, printed, result, table, sources.embedded, templates)
