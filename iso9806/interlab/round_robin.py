"""From the inputs and options of `iso9806 compare` to its files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from iso9806.description.campaign import load_campaign
from iso9806.description.report import Report
from iso9806.errors import InputError, suggestion
from iso9806.interlab.compared_yield import common_year
from iso9806.interlab.comparison import Comparer
from iso9806.interlab.comparison_records import Comparison
from iso9806.interlab.document.comparison_workbook import comparison_workbook
from iso9806.interlab.lab_codes import KEY_FILE, coded, draw_codes, key_csv, mentions
from iso9806.interlab.lab_names import spelling_key
from iso9806.interlab.scoring import Scheme
from iso9806.interlab.submitted.submissions import read_round, unread_folders
from iso9806.output import write_outputs
from iso9806.plugin.registry import load_registry
from iso9806.report.appearance import choose_appearance
from iso9806.settings import validate

_OWN_TABLES = ("report.", "yield.")
_DOCUMENTS = ("comparison.html", "comparison.pdf")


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
    """Of the `overrides`, `report.*` set the documents' design, and `yield.*` the mounting for
    the annual yield. The others change the common method."""
    report, installation = (
        {k.removeprefix(table): v for k, v in overrides.items() if k.startswith(table)}
        for table in _OWN_TABLES
    )
    method = {k: v for k, v in overrides.items() if not k.startswith(_OWN_TABLES)}
    year = common_year(weather, installation) if with_yield or weather or installation else None
    appearance = choose_appearance(validate(Report, report, "--set report"), folder=Path())
    found = read_round(inputs, out)
    if method and not (found.data_sets or common_data):
        cause = "it changes the common method, but no raw data are given"
        raise InputError(f"--set {next(iter(method))}", cause, "Remove it.")
    reference = scheme.reference and _lab_named(scheme.reference, found.labs)
    files, messages = {}, list(year.weather.notes if year else ())
    if unread := unread_folders(inputs, found):
        names = f"{len(unread)} of the subfolders" if with_codes else ", ".join(map(str, unread))
        messages.append(f"The tables in {names} were not read. To score them, add them as inputs.")
    if with_codes:
        codes = draw_codes(found.labs, out / KEY_FILE)
        found, reference = coded(found, codes), reference and codes[reference]
        files[KEY_FILE] = key_csv(codes)
        if named := [lab for lab in codes if mentions(item or "", lab)]:
            messages.append(f"--item mentions {', '.join(named)}, and the codes do not hide that.")
    settings = {
        "reference": reference,
        "scores": list(scheme.scores),
        "codes": with_codes,
        "common_method": {key: str(value) for key, value in method.items()},
    }
    common = load_campaign(common_data) if common_data else None
    scheme = replace(scheme, reference=reference)
    comparer = Comparer(found, scheme, load_registry(), method, common, with_codes, year)
    comparison = comparer.compare(settings, item)
    files["comparison.json"] = comparison.to_json().encode()
    files["comparison.xlsx"] = comparison_workbook(comparison, appearance.issued)
    if with_report:
        from iso9806.interlab.document.comparison_document import render

        rendered = render(comparison, appearance)
        files |= rendered.files
        messages += rendered.messages
        stated = {"--item": item, "--coordinator": appearance.report.signatories}
        if lacking := [option for option, given in stated.items() if not given]:
            messages.append(f"Page one is incomplete. Give {' and '.join(lacking)}.")
    write_outputs(out, files, remove=_DOCUMENTS, inputs=[*found.paths, *filter(None, [weather])])
    if with_codes:
        messages.append(f"{KEY_FILE} is the key to the codes. Do not send it out with the others.")
    return WrittenRound(comparison, list(files), messages)


def _lab_named(name: str, labs: Sequence[str]) -> str:
    for lab in labs:
        if spelling_key(lab) == spelling_key(name):
            return lab
    raise InputError(f"--reference {name}", "there is no such lab", suggestion(name, labs))
