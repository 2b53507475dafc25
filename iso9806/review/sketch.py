"""The logged signals of a test whose description is faulty outside the tables that they need."""

import contextlib
import re
from dataclasses import replace
from pathlib import Path

from iso9806.description.campaign import load_campaign
from iso9806.description.description import Description
from iso9806.description.toml_text import decode_toml, parse_toml
from iso9806.plugin.registry import Registry
from iso9806.plugin.selection import Selection
from iso9806.reading.fluid_tables import read_fluid
from iso9806.reading.loggers import read_log
from iso9806.review.edits import TomlText
from iso9806.review.snapshot import Snapshot, file_states
from iso9806.samples.derive import derive

# No fault in these is passed over: a guess at a unit or a clock would draw wrong signals.
_NEEDED = {"method", "include", "data", "reader", "fluid", "site", "mounting"}
# Nothing that depends on these is drawn.
_STAND_INS = {
    "format": 1,
    "standard": "ISO 9806:2017",
    "collector": {"name": "Unknown", "kind": "flat-plate", "gross_area": 1.0},
}
_HEADER = re.compile(r"(?m)^([ \t]*\[+[ \t]*([A-Za-z][\w-]*))")


def sketch(toml: TomlText, registry: Registry) -> Snapshot:
    """Without samples if the signals cannot be read either."""
    with contextlib.suppress(Exception):  # The description's own error is the one that is shown.
        path = toml.path
        text = _needed_tables(decode_toml(toml.content, str(path)))
        table = {key: value for key, value in parse_toml(text, str(path)).items() if key in _NEEDED}
        table["include"] = [Path(path.parent, name).absolute() for name in table.get("include", [])]
        others = dict.fromkeys(Description.model_fields.keys() - _NEEDED) | _STAND_INS
        campaign = replace(load_campaign(table, others), path=path)
        files = file_states(campaign)
        log = read_log(campaign, Selection(registry, campaign).readers())
        samples = derive(campaign.description, log, read_fluid(campaign)[0])
        return Snapshot(campaign, files, log, samples, is_sketch=True)
    return Snapshot()


def _needed_tables(text: str) -> str:
    """Cut out as text, since the others may not even be valid TOML."""
    top, *parts = _HEADER.split(text)
    tables = zip(parts[::3], parts[1::3], parts[2::3], strict=True)
    return top + "".join(start + rest for start, name, rest in tables if name in _NEEDED)
