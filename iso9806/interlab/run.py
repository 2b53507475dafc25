"""From the inputs and options of `iso9806 compare` to its files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from iso9806.description.report import Report
from iso9806.description.validation import validate
from iso9806.errors import InputError, suggestion
from iso9806.interlab import naming
from iso9806.interlab.codes import KEY_FILE, coded, draw_codes, key_csv
from iso9806.interlab.comparison import Comparer
from iso9806.interlab.inputs import read_round
from iso9806.interlab.records import Comparison
from iso9806.interlab.scheme import Scheme
from iso9806.interlab.sheets import comparison_workbook
from iso9806.output import write_outputs
from iso9806.plugin.registry import load_registry
from iso9806.reading.campaign import load_campaign
from iso9806.report.look import choose_look

_DOCUMENTS = ("comparison.html", "comparison.pdf")


@dataclass(frozen=True)
class Written:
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
) -> Written:
    """`report.*` overrides style the organiser's documents; the others set the common method."""
    own = {k.removeprefix("report."): v for k, v in overrides.items() if k.startswith("report.")}
    method = {k: v for k, v in overrides.items() if not k.startswith("report.")}
    look = choose_look(validate(Report, own, "--set report"), folder=Path())
    found = read_round(inputs, out)
    if method and not (found.data_sets or common_data):
        cause = "it changes the common method, but no raw data are given"
        raise InputError(f"--set {next(iter(method))}", cause, "Remove it.")
    reference = scheme.reference and _lab_named(scheme.reference, found.labs)
    files = {}
    if with_codes:
        codes = draw_codes(found.labs, out / KEY_FILE)
        found, reference = coded(found, codes), reference and codes[reference]
        files[KEY_FILE] = key_csv(codes)
    comparison = Comparer(
        found,
        replace(scheme, reference=reference),
        load_registry(),
        overrides=method,
        common_data=load_campaign(common_data) if common_data else None,
        is_coded=with_codes,
    ).compare(
        {
            "reference": reference,
            "scores": list(scheme.scores),
            "codes": with_codes,
            "common_method": {key: str(value) for key, value in method.items()},
        }
    )
    files["comparison.json"] = comparison.to_json().encode()
    files["comparison.xlsx"] = comparison_workbook(comparison, look.issued)
    messages = []
    if with_report:
        from iso9806.interlab.document import render

        rendered = render(comparison, look)
        files |= rendered.files
        messages = rendered.messages
    write_outputs(out, files, remove=_DOCUMENTS, inputs=found.paths)
    if with_codes:
        messages.append(f"{KEY_FILE} is the key to the codes. Do not send it out with the others.")
    return Written(comparison, list(files), messages)


def _lab_named(name: str, labs: Sequence[str]) -> str:
    for lab in labs:
        if naming.key(lab) == naming.key(name):
            return lab
    raise InputError(f"--reference {name}", "there is no such lab", suggestion(name, labs))
