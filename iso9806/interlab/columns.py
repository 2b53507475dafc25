"""What the columns of a table of reported values mean."""

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from iso9806.errors import InputError
from iso9806.interlab.measurands import AREAS, canonical, squeezed, unit_of
from iso9806.reading.table import Table

_WORDS = {
    "lab": "lab labs laboratory labname labid labcode labno participant labor laboratorio "
    "participantid laboratoryid labnr laboratoire teilnehmer",
    "measurand": "measurand parameter quantity analyte messgrösse mensurando",
    "value": "value result wert valor valeur",
    "u": "u ux uc standarduncertainty uncertainty",
    "U": "expandeduncertainty expandedu u95 uk2",
    "k": "k coveragefactor",
    "unit": "unit units einheit unidad",
    "collector": "collector item sample specimen kollektor",
    "replicate": "replicate rep repeat run",
    "standard": "standard edition norm",
    "reference_area": "referencearea area areatype areabasis arearef aref",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
_UNIT = re.compile(r"(.+?)(?:\s*\[(.*)\]|\s+\((.*)\)|\((%|.*/.*)\)| +/ +(.+)| +in +(.+)|\s*(%))")
_COVERAGE = re.compile(r"[ ,]*[(\[]?\bk ?= ?([1-9](?:\.\d+)?)[)\]]?")
_UNCERTAINTY_OF = re.compile(r"(?P<a>[uU])(?:[_ ]+(.+)|\s*\((.+)\))|(.+?)[_ ]+(?P<b>[uU])")
_SPELT_OUT = re.compile(r"(?i)(?:unc|uncertainty)[_ ]+(.+)|(.+?)[_ ]+(?:unc|uncertainty)")
_COVERAGE_OF = re.compile(r"k[_ ]+(.+)|k\((.+)\)")
_BOOKKEEPING = {"no", "nr", "n", "id", "index", "row", "number", "year", "date", "unnamed0"}

EXPECTED = ("lab", "laboratory", "measurand", "value", "eta0_b", "eta0_hem", "eta0", "a1", "a2")


@dataclass(frozen=True)
class Column:
    number: int
    unit: str
    k: float | None = None
    """The coverage factor, if the heading states it."""


@dataclass
class Layout:
    roles: dict[str, Column] = field(default_factory=dict)
    measurands: dict[str, dict[str, Column]] = field(default_factory=dict)
    """With one row a lab: per measurand as it is spelt there, its `value`, `u`, `U` and `k`.
    With one row a value: the columns of areas."""
    ignored: list[str] = field(default_factory=list)


def names_labs(heading: str) -> bool:
    return _ROLES.get(squeezed(heading)) == "lab"


def find_layout(table: Table) -> Layout:
    layout = Layout()
    if table.header_fault:
        raise InputError(table.source, table.header_fault, "Give every column one heading.")
    others: list[tuple[str, Column]] = []
    is_long = any(_ROLES.get(squeezed(_name_and_unit(name)[0])) == "value" for name in table.names)
    measured = ""  # With one row a lab, a bare u belongs to the column before it.
    stems = Counter(_name_and_unit(heading)[0] for heading in table.names)
    for number, heading in enumerate(table.names, start=1):
        coverage = _COVERAGE.search(heading)
        name, unit = _name_and_unit(_COVERAGE.sub("", heading))
        if stems[name] > 1 and unit_of(canonical(name)) is None and squeezed(name) not in _ROLES:
            name, unit = heading, ""  # Power (0 K) and Power (50 K) have no unit in brackets.
        unit = unit or (*table.unit_row, *[""] * number)[number - 1]
        column = Column(number, unit, float(coverage[1]) if coverage else None)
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
            "Head the columns lab, measurand and value, or lab and one column a measurand.",
        )
    if "value" in layout.roles:
        areas = {name: column for name, column in others if canonical(name) in AREAS}
        layout.measurands = {name: {"value": column} for name, column in areas.items()}
        layout.ignored = [name for name, _ in others if name not in areas]
    elif "measurand" in layout.roles:
        raise InputError(table.source, "there is no column 'value'", "Head the results 'value'.")
    else:
        _sort_measurands(table, layout, others)
    return layout


def _sort_measurands(table: Table, layout: Layout, columns: list[tuple[str, Column]]) -> None:
    spelt = {canonical(name): name for name, _ in columns}
    for name, column in columns:
        match = _UNCERTAINTY_OF.fullmatch(name)
        of = match and canonical(match[2] or match[3] or match[4])
        if match and of in spelt:
            parts = layout.measurands.setdefault(spelt[of], {})
            _place(table, parts, match["a"] or match["b"], column)
        elif (k := _COVERAGE_OF.fullmatch(name)) and (owner := canonical(k[1] or k[2])) in spelt:
            _place(table, layout.measurands.setdefault(spelt[owner], {}), "k", column)
        elif unit_of(canonical(name)) is None and (
            match or _is_bookkeeping(name) or _is_text(table, column)
        ):
            layout.ignored.append(name)
        else:
            _place(table, layout.measurands.setdefault(spelt[canonical(name)], {}), "value", column)
    layout.measurands = {name: own for name, own in layout.measurands.items() if "value" in own}
    if not layout.measurands:
        raise InputError(table.source, "no column holds results", "Add a column a measurand.")
    for role in layout.roles.keys() & {"u", "U"}:
        cause = f"it is not clear which measurand the column '{role}' belongs to"
        raise InputError(table.source, cause, f"Head it like {role}_a1.")


def _place(table: Table, columns: dict[str, Column], role: str, column: Column) -> None:
    if role in columns:
        first, second = (table.heading(one.number) for one in (columns[role], column))
        cause = f"the columns '{first}' and '{second}' mean the same"
        raise InputError(table.source, cause, "Remove or rename one.")
    columns[role] = column


def _is_bookkeeping(name: str) -> bool:
    """A running number or a year; N and NO are analytes."""
    return name == "#" or (squeezed(name) in _BOOKKEEPING and name not in ("N", "NO"))


def _is_text(table: Table, column: Column) -> bool:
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
