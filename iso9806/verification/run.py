"""Verify one report."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from iso9806.errors import InputError
from iso9806.plugin.registry import Registry
from iso9806.report.attachments import RESULT_NAME
from iso9806.report.look import choose_look
from iso9806.report.subject import Described
from iso9806.verification.attachments import RepeatedName, embedded_files, read_pdf, required
from iso9806.verification.limits import TIME_LIMIT, time_limit
from iso9806.verification.outcome import Remark, Verification
from iso9806.verification.pages import check_figures, check_seal
from iso9806.verification.printed import read_pages
from iso9806.verification.reproduction import check_result, check_software
from iso9806.verification.signatures import check_signatures
from iso9806.verification.sources import gather
from iso9806.verification.stored import NewerFormat, parse_result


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
        return Verification([*_consistency(content, place, registry, data, templates), *signatures])


def _consistency(
    content: bytes, place: str, registry: Registry, data: Path | None, templates: Path | None
) -> Iterator[Remark]:
    try:
        attachments = embedded_files(content, place)
    except RepeatedName as error:
        text = "The PDF was changed after it was printed."
        yield Remark("Input files", "differs", text, [f"it {error.cause}"])
        return
    stored = required(attachments, RESULT_NAME, place)
    printed = read_pages(content, place)
    yield check_seal(printed, stored)
    try:
        result = parse_result(stored, f"{place}, {RESULT_NAME}")
        choose_look(Described.of(result).report, issued=printed.issued)
    except NewerFormat:
        raise
    except InputError as error:
        text = "The embedded result is damaged."
        yield Remark("Result", "differs", text, [f"{error.place}: {error.cause}"])
        return
    sources = gather(result.provenance.inputs, attachments, data)
    yield from sources.remarks
    yield from check_software(result, registry)
    yield check_result(result, json.loads(stored), sources.contents, registry)
    yield from check_figures(content, place, printed, result, sources.embedded, templates)
