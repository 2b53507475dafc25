"""The files embedded in report.pdf, and their names there."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from iso9806.reading.inputs import InputFile
from iso9806.results.result import Result

RESULT_NAME = "result.json"
CONFIDENTIAL_ROLES = ("data", "fluid")
"""The inputs that `report.confidential` leaves out."""


@dataclass(frozen=True)
class Attachment:
    name: str
    content: bytes
    description: str
    relationship: str
    """To the document, in the terms of PDF/A-3: `Source` or `Data`."""


def attachment_names(inputs: Sequence[InputFile]) -> dict[str, str]:
    """Each input's path with its name in the PDF: a plain file name, unique in any letter case."""
    taken, names = {RESULT_NAME}, {}
    for path in dict.fromkeys(file.path for file in inputs):
        plain = re.sub(r"[^A-Za-z0-9._-]", "_", path.rpartition("/")[2])[-100:].strip(".") or "_"
        name, number = plain, 1
        while name.lower() in taken:
            number += 1
            name = f"{number}-{plain}"
        taken.add(name.lower())
        names[path] = name
    return names


def embedded_inputs(
    result: Result, contents: Mapping[str, bytes], confidential: bool
) -> list[Attachment]:
    files = result.provenance.inputs
    withheld = {file.path for file in files if confidential and file.role in CONFIDENTIAL_ROLES}
    return [
        Attachment(name, contents[path], path, "Source")
        for path, name in attachment_names(files).items()
        if path in contents and path not in withheld
    ]


def embedded_result(result: Result) -> Attachment:
    return Attachment(RESULT_NAME, result.to_json().encode(), RESULT_NAME, "Data")
