"""What the columns of a table of reported values mean."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from iso9806.errors import InputError
from iso9806.inputs import to_utf8
from iso9806.interlab.measurands import AREAS, canonical, squeezed, unit_of
from iso9806.interlab.statistics import COVERAGE_FACTOR
from iso9806.reading.formats.fields import mask_quoted, split_line
from iso9806.reading.formats.raw_table import RawTable

_WORDS = {
    "lab": "lab labs laboratory labname labid labcode labno participant labor laboratorio "
    "participantid laboratoryid labnr laboratoire teilnehmer",
    "measurand": "measurand parameter quantity analyte messgrösse mensurando",
    "value": "value result wert valor valeur",
    "u": "u ux uc standarduncertainty uncertainty",
    "U": "expandeduncertainty expandedu u95 uk2",
    "k": "k coveragefactor",
    "unit": "unit units einheit unidad",
    "collector": "collector item sample specimen kollektor captador",
    "replicate": "replicate rep repeat run",
    "standard": "standard edition norm norma norme",
    "reference_area": "referencearea area areatype areabasis arearef aref bezugsfläche "
    "bezugsflaeche áreadereferencia areadereferencia",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_UNIT = re.compile(r"(.+?)(?:\s*\[(.*)\]|\s+\((.*)\)|\((%|.*/.*)\)| +/ +(.+)| +in +(.+)|\s*(%))")
_COVERAGE = re.compile(r"[ ,]*[(\[]?\bk ?= ?([1-9](?:[.,]\d+)?)[)\]]?")
_PROBABILITY = re.compile(r"[ _,(\[]+95 ?%[)\]]?|95%")
_ANY_UNCERTAINTY = re.compile(r"(?i)(?<![a-z])u(?![a-z])|unc")
_UNCERTAINTY_OF = re.compile(r"(?P<a>[uU])(?:[_ ]+(.+)|\s*\((.+)\))|(.+?)[_ ]+(?P<b>[uU])")
_SPELT_OUT = re.compile(r"(?i)(?:unc|uncertainty)[_ ]+(.+)|(.+?)[_ ]+(?:unc|uncertainty)")
_COVERAGE_OF = re.compile(r"k[_ ]+(.+)|k\((.+)\)")
_BOOKKEEPING = {"no", "nr", "n", "id", "index", "row", "number", "year", "date", "unnamed0"}
_AREA = re.compile(r"(?i)\b[aá]rea\b|_area|area_|fl(ä|ae)che|superficie|surface")

EXPECTED = ("lab", "laboratory", "measurand", "value", "eta0_b", "eta0_hem", "eta0", "a1", "a2")

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1")
_SEPARATORS = (b"\t", b";", b",", b"|")
_RESULT = re.compile(rb"[<>]? ?[-+]?[.,]?\d")
_TITLE_LINES = 100


@dataclass(frozen=True)
class ValueColumn:
    number: int
    unit: str
    k: float | None = None
    """The coverage factor, if the heading states it."""


@dataclass
class ColumnMeanings:
    roles: dict[str, ValueColumn] = field(default_factory=dict)
    measurands: dict[str, dict[str, ValueColumn]] = field(default_factory=dict)
    """With one row per lab: per measurand as it is spelt there, its `value`, `u`, `U` and `k`."""
    areas: dict[str, ValueColumn] = field(default_factory=dict)
    """With one row per value: the columns of areas, by their headings."""
    ignored: list[str] = field(default_factory=list)


def _is_lab_column(heading: str) -> bool:
    return _ROLES.get(squeezed(heading)) == "lab"


def find_layout(table: RawTable) -> ColumnMeanings:
    layout = ColumnMeanings()
    if table.header_fault:
        raise InputError(table.source, table.header_fault, "Give every column one heading.")
    others: list[tuple[str, ValueColumn]] = []
    is_long = any(_ROLES.get(squeezed(_name_and_unit(name)[0])) == "value" for name in table.names)
    measured = ""  # With one row per lab, a bare u belongs to the column before it.
    stems = Counter(_name_and_unit(heading)[0] for heading in table.names)
    for number, heading in enumerate(table.names, start=1):
        bare, k = _without_coverage(heading)
        name, unit = _name_and_unit(bare)
        if stems[name] > 1 and unit_of(canonical(name)) is None and squeezed(name) not in _ROLES:
            name, unit = heading, ""  # The brackets of Power (0 K) and Power (50 K) hold no unit.
        unit = unit or (*table.unit_row, *[""] * number)[number - 1]
        column = ValueColumn(number, unit, k)
        role = _ROLES.get(squeezed(name))
        spelt_out = _SPELT_OUT.fullmatch(name)
        if spelt_out and not role and (of := spelt_out[1] or spelt_out[2]) in stems:
            name = f"u_{of}"
        # Only its capital tells an expanded uncertainty from a standard one.
        if squeezed(name) in ("u", "ux") and "U" in name:
            role = "U"
        elif name == "K" and not is_long:  # Potassium.
            role = None
        is_own = role in ("u", "U") or (name == "k" and stems[name] > 1)
        if is_own and others and not is_long:
            others.append((f"{role}_{measured}", column))
        elif role:
            _place(table, layout.roles, role, column)
        elif name:
            others.append((name, column))
            measured = measured if _UNCERTAINTY_OF.fullmatch(name) else name
    if "lab" not in layout.roles:
        raise InputError(
            table.source,
            "there is no column 'lab'",
            "Use the headings lab, measurand and value; or lab and the name of each measurand.",
        )
    if "value" in layout.roles:
        layout.areas = {name: column for name, column in others if canonical(name) in AREAS}
        layout.ignored = [name for name, _ in others if name not in layout.areas]
    elif "measurand" in layout.roles:
        raise InputError(table.source, "there is no column 'value'", "Give the results that name.")
    else:
        _sort_measurands(table, layout, others)
    return layout


def _without_coverage(heading: str) -> tuple[str, float | None]:
    """`U (k=3)` gives `U` and 3. In `U 95%` the per cent are a probability, which gives k = 2."""
    stated, bare = _COVERAGE.search(heading), _COVERAGE.sub("", heading)
    k = float(stated[1].replace(",", ".")) if stated else None
    if _ANY_UNCERTAINTY.search(bare) and _PROBABILITY.search(bare):
        return _PROBABILITY.sub("", bare), k or COVERAGE_FACTOR
    return bare, k


def _sort_measurands(
    table: RawTable, layout: ColumnMeanings, columns: list[tuple[str, ValueColumn]]
) -> None:
    spelt = {canonical(name): name for name, _ in columns}
    is_of_collector = any(unit_of(name) is not None for name in spelt)
    for name, column in columns:
        match = _UNCERTAINTY_OF.fullmatch(name)
        of = match and canonical(match[2] or match[3] or match[4])
        if match and of in spelt:
            parts = layout.measurands.setdefault(spelt[of], {})
            _place(table, parts, match["a"] or match["b"], column)
        elif (k := _COVERAGE_OF.fullmatch(name)) and (owner := canonical(k[1] or k[2])) in spelt:
            _place(table, layout.measurands.setdefault(spelt[owner], {}), "k", column)
        elif unit_of(canonical(name)) is None and (
            match
            or _is_bookkeeping(name)
            or _is_text(table, column)
            or (is_of_collector and _is_area(name, column))
        ):
            layout.ignored.append(name)
        else:
            _place(table, layout.measurands.setdefault(spelt[canonical(name)], {}), "value", column)
    layout.measurands = {name: own for name, own in layout.measurands.items() if "value" in own}
    if not layout.measurands:
        raise InputError(table.source, "no column holds results", "Add one for each measurand.")
    for role in layout.roles.keys() & {"u", "U"}:
        cause = f"it is not clear which measurand the column '{role}' belongs to"
        raise InputError(table.source, cause, f"Add the measurand, as in {role}_a1.")


def _place(
    table: RawTable, columns: dict[str, ValueColumn], role: str, column: ValueColumn
) -> None:
    if role in columns:
        first, second = (table.heading(one.number) for one in (columns[role], column))
        cause = f"the columns '{first}' and '{second}' mean the same"
        raise InputError(table.source, cause, "Remove or rename one.")
    columns[role] = column


def _is_bookkeeping(name: str) -> bool:
    """A running number or a year; N and NO are analytes."""
    return name == "#" or (squeezed(name) in _BOOKKEEPING and name not in ("N", "NO"))


def _is_area(name: str, column: ValueColumn) -> bool:
    """An area of unknown kind describes the item, and is no result."""
    return bool(_AREA.search(name)) or squeezed(column.unit) in ("m2", "qm")


def _is_text(table: RawTable, column: ValueColumn) -> bool:
    values, stray = table.numbers_and_stray(column.number)
    return bool(stray.sum() >= np.isfinite(values).sum())


def split_heading(heading: str) -> tuple[str, str]:
    """`a5 [kJ/(m² K)]` as name and unit, if the name is one of ours."""
    name, unit = _name_and_unit(heading)
    return (name, unit) if unit_of(canonical(name)) is not None else (heading, "")


def _name_and_unit(heading: str) -> tuple[str, str]:
    match = _UNIT.fullmatch(heading.strip())
    if not match or (unit_of(canonical(heading)) is not None and "%" not in heading):
        return heading.strip(), ""
    name, unit = match[1].strip(), next(part for part in match.groups()[1:] if part is not None)
    is_argument = name in ("u", "U") and unit_of(canonical(unit)) is not None
    return (heading.strip(), "") if is_argument else (name, unit.strip())


def with_full_rows(content: bytes, source: str) -> tuple[bytes, list[int]]:
    """The text with empty cells added to rows that are too short, and their line numbers."""
    if content.startswith(_WORKBOOKS):
        return content, []
    text = to_utf8(content, source, None, EXPECTED)
    lines = text.split(b"\n")
    headers = [
        (len(cells), index, separator)
        for index, line in enumerate(lines[:_TITLE_LINES])
        for separator in _SEPARATORS
        if any(map(_is_lab_column, map(bytes.decode, cells := _cells(line, separator))))
    ]
    if not headers:
        return content, []
    # The header is the line with the most cells, and among those the first.
    width, header, separator = max(headers, key=lambda found: (found[0], -found[1], found[2]))
    # Without a decimal point anywhere, 3,5 may be one number and the row shorter than it looks.
    may_be_split = separator == b"," and not re.search(rb"\.\d", text)
    short = []
    is_quoted = False  # A remark in quotes can run over several lines.
    for index in range(header + 1, len(lines)):
        line, was_quoted = lines[index], is_quoted
        is_quoted ^= line.count(b'"') % 2 == 1
        cells = _cells(line, separator)
        is_doubtful = was_quoted or is_quoted or (may_be_split and re.search(rb",\d+,\d", line))
        if len(cells) < width and any(map(_RESULT.match, cells[1:])) and not is_doubtful:
            lines[index] += separator * (width - len(cells))
            short.append(index + 1)
    return (b"\n".join(lines) if short else content), short


def _cells(line: bytes, separator: bytes) -> list[bytes]:
    return split_line(mask_quoted(line, separator), separator)
