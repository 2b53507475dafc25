"""Codes in place of the labs' names, and the file that holds their key."""

import csv
import io
import random
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from iso9806.errors import InputError
from iso9806.inputs import read_bytes, to_utf8
from iso9806.interlab.comparison_records import RoundNotice
from iso9806.interlab.lab_names import first_spellings, spelling_key
from iso9806.interlab.measurands import squeezed
from iso9806.interlab.submitted.submissions import Round
from iso9806.output import spreadsheet_text
from iso9806.wording import phrase

KEY_FILE = "lab-codes.csv"
# A spreadsheet would run a cell that starts with one of these.
_FORMULA = ("=", "+", "-", "@", "'")


def draw_codes(labs: list[str], key_file: Path) -> dict[str, str]:
    """Each lab's code. Those of an earlier key are kept; the others are drawn at random."""
    earlier = _read_key(key_file) if key_file.exists() else {}
    spelling = first_spellings([*labs, *earlier])
    codes = {spelling[lab]: code for lab, code in earlier.items()}
    new = [lab for lab in labs if lab not in codes]
    # Labs are often called L01, L02 …, and such a code would read as another lab's name.
    taken = {spelling_key(text) for text in (*labs, *codes.values())}
    unused = (f"P{number:02}" for number in range(1, len(taken) + len(new) + 1))
    fresh = [code for code in unused if spelling_key(code) not in taken][: len(new)]
    random.SystemRandom().shuffle(fresh)
    return codes | dict(zip(new, fresh, strict=True))


def coded(found: Round, codes: Mapping[str, str]) -> Round:
    """Without names or paths, and in an order that does not follow the inputs'."""
    users = Counter(name for name, _ in {(one.collector, one.lab) for one in found.submissions})
    # A collector's name reveals a lab if only that lab uses it, or if it holds the lab's name.
    revealing = [
        name
        for name in found.collectors
        if name and (users[name] < 2 or any(mentions(name, lab) for lab in codes))
    ]
    renamed = found.renamed(codes, {name: f"item {i}" for i, name in enumerate(revealing, 1)})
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
    """A column of remarks may have a lab's name in its heading."""
    if notice.kind != "ignored-columns":
        return notice
    return RoundNotice(kind=notice.kind, message=phrase("Some columns of a table are not used."))


def mentions(text: str, lab: str) -> bool:
    return len(squeezed(lab)) > 2 and squeezed(lab) in squeezed(text)


def _read_key(path: Path) -> dict[str, str]:
    text = to_utf8(read_bytes(path), str(path), None, ()).decode()
    separator = ";" if ";" in text.partition("\n")[0] else ","
    rows = [
        [cell.strip().removeprefix("'") for cell in row]
        for row in csv.reader(io.StringIO(text), delimiter=separator)
        if any(row)
    ]
    is_valid = rows[:1] == [["code", "lab"]] and all(len(row) == 2 and all(row) for row in rows)
    if not is_valid or any(len(set(cells)) < len(rows) for cells in zip(*rows, strict=True)):
        cause = "this is not a table of code,lab with each code and each lab once"
        raise InputError(str(path), cause, "Correct it, or delete it to draw new codes.")
    return {lab: code for code, lab in rows[1:]}
