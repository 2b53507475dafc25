"""From the inputs and options of `iso9806 compare` to its files, with codes for labs' names."""

import csv
import io
import random
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from iso9806.description.campaign import load_campaign
from iso9806.description.report import Report
from iso9806.errors import InputError, suggestion
from iso9806.inputs import read_bytes, to_utf8
from iso9806.interlab import measurands
from iso9806.interlab.compared_yield import common_year
from iso9806.interlab.comparison import Comparer
from iso9806.interlab.comparison_records import Comparison, RoundNotice
from iso9806.interlab.document.comparison_workbook import comparison_workbook
from iso9806.interlab.measurands import squeezed
from iso9806.interlab.scoring import Scheme
from iso9806.interlab.submitted.submissions import Round, read_round, unread_folders
from iso9806.output import spreadsheet_text, write_outputs
from iso9806.plugin.registry import load_registry
from iso9806.report.appearance import choose_appearance
from iso9806.settings import validate
from iso9806.wording import phrase

KEY_FILE = "lab-codes.csv"
# A spreadsheet would run a cell that starts with one of these.
_FORMULA = ("=", "+", "-", "@", "'")

_OWN_TABLES = ("report.", "yield.")
_DOCUMENTS = ("comparison.html", "comparison.pdf")


def draw_codes(labs: list[str], key_file: Path) -> dict[str, str]:
    """Each lab's code. Those of an earlier key are kept; the others are drawn at random."""
    earlier = _read_key(key_file) if key_file.exists() else {}
    spelling = measurands.first_spellings([*labs, *earlier])
    codes = {spelling[lab]: code for lab, code in earlier.items()}
    new = [lab for lab in labs if lab not in codes]
    # Labs are often called L01, L02 …, and such a code would read as another lab's name.
    taken = {measurands.key(text) for text in (*labs, *codes.values())}
    unused = (f"P{number:02}" for number in range(1, len(taken) + len(new) + 1))
    fresh = [code for code in unused if measurands.key(code) not in taken][: len(new)]
    random.SystemRandom().shuffle(fresh)
    return codes | dict(zip(new, fresh, strict=True))


def coded(found: Round, codes: Mapping[str, str]) -> Round:
    """Without names or paths, and in an order that does not follow the inputs'."""
    users = Counter(name for name, _ in {(one.collector, one.lab) for one in found.submissions})
    telling = [
        name
        for name in found.collectors
        if name and (users[name] < 2 or any(_mentions(name, lab) for lab in codes))
    ]
    renamed = found.renamed(codes, {name: f"item {i}" for i, name in enumerate(telling, start=1)})
    return replace(
        renamed,
        entries=sorted(renamed.entries, key=lambda entry: entry.lab),
        data_sets=sorted(renamed.data_sets, key=lambda data: data.lab),
        notices=sorted(map(_without_headings, renamed.notices), key=str),
        sources=[],
    )


def key_csv(codes: Mapping[str, str]) -> bytes:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(("code", "lab"))
    for pair in sorted((code, lab) for lab, code in codes.items()):
        writer.writerow(f"'{cell}" if cell.startswith(_FORMULA) else cell for cell in pair)
    return spreadsheet_text(stream.getvalue())


def _without_headings(notice: RoundNotice) -> RoundNotice:
    """A column of remarks may be headed by a lab's name."""
    if notice.kind != "ignored-columns":
        return notice
    return RoundNotice(kind=notice.kind, message=phrase("Some columns of a table are not used."))


def _mentions(text: str, lab: str) -> bool:
    return len(squeezed(lab)) > 2 and squeezed(lab) in squeezed(text)


def _read_key(path: Path) -> dict[str, str]:
    text = to_utf8(read_bytes(path), str(path), None, ()).decode()
    separator = ";" if ";" in text.partition("\n")[0] else ","
    rows = [
        [cell.strip().removeprefix("'") for cell in row]
        for row in csv.reader(io.StringIO(text), delimiter=separator)
        if any(row)
    ]
    is_sound = rows[:1] == [["code", "lab"]] and all(len(row) == 2 and all(row) for row in rows)
    if not is_sound or any(len(set(cells)) < len(rows) for cells in zip(*rows, strict=True)):
        cause = "this is not a table of code,lab with each code and each lab once"
        raise InputError(str(path), cause, "Correct it, or delete it to draw new codes.")
    return {lab: code for code, lab in rows[1:]}


@dataclass(frozen=True)
class WrittenRound:
    comparison: Comparison
    files: list[str]
    messages: list[str]


def run(
    inputs: Sequence[str],
    out: Path,
    scheme: Scheme,
    *,
    overrides: Mapping[str, Any],
    common_data: Path | None,
    with_codes: bool,
    with_report: bool,
    item: str | None = None,
    with_yield: bool = False,
    weather: Path | None = None,
) -> WrittenRound:
    """`report.*` overrides style the organiser's documents, and `yield.*` mount the collector for
    the annual yield. The others set the common method."""
    own, installation = (
        {k.removeprefix(table): v for k, v in overrides.items() if k.startswith(table)}
        for table in _OWN_TABLES
    )
    method = {k: v for k, v in overrides.items() if not k.startswith(_OWN_TABLES)}
    year = common_year(weather, installation) if with_yield or weather or installation else None
    appearance = choose_appearance(validate(Report, own, "--set report"), folder=Path())
    found = read_round(inputs, out)
    if method and not (found.data_sets or common_data):
        cause = "it changes the common method, but no raw data are given"
        raise InputError(f"--set {next(iter(method))}", cause, "Remove it.")
    reference = scheme.reference and _lab_named(scheme.reference, found.labs)
    files, cautions = {}, list(year.weather.notes if year else ())
    if unread := unread_folders(inputs, found):
        names = f"{len(unread)} of the subfolders" if with_codes else ", ".join(map(str, unread))
        cautions.append(f"The tables in {names} were not read. To score them, add them as inputs.")
    if with_codes:
        codes = draw_codes(found.labs, out / KEY_FILE)
        found, reference = coded(found, codes), reference and codes[reference]
        files[KEY_FILE] = key_csv(codes)
        if named := [lab for lab in codes if _mentions(item or "", lab)]:
            cautions.append(f"--item mentions {', '.join(named)}, and is printed as it stands.")
    comparison = Comparer(
        found,
        replace(scheme, reference=reference),
        load_registry(),
        overrides=method,
        common_data=load_campaign(common_data) if common_data else None,
        is_coded=with_codes,
        year=year,
    ).compare(
        {
            "reference": reference,
            "scores": list(scheme.scores),
            "codes": with_codes,
            "common_method": {key: str(value) for key, value in method.items()},
        },
        item,
    )
    files["comparison.json"] = comparison.to_json().encode()
    files["comparison.xlsx"] = comparison_workbook(comparison, appearance.issued)
    messages = []
    if with_report:
        from iso9806.interlab.document.comparison_document import render

        rendered = render(comparison, appearance)
        files |= rendered.files
        messages = rendered.messages
        stated = {"--item": item, "--coordinator": appearance.report.signatories}
        if lacking := [option for option, given in stated.items() if not given]:
            messages.append(f"Page one is incomplete. Give {' and '.join(lacking)}.")
    write_outputs(out, files, remove=_DOCUMENTS, inputs=[*found.paths, *filter(None, [weather])])
    if with_codes:
        messages.append(f"{KEY_FILE} is the key to the codes. Do not send it out with the others.")
    return WrittenRound(comparison, list(files), messages + cautions)


def _lab_named(name: str, labs: Sequence[str]) -> str:
    for lab in labs:
        if measurands.key(lab) == measurands.key(name):
            return lab
    raise InputError(f"--reference {name}", "there is no such lab", suggestion(name, labs))
