"""The fluid of a test: built in, or from the lab's own tables."""

import re

import numpy as np

from iso9806.arrays import Array, Indices
from iso9806.description.bench import FluidTable
from iso9806.description.campaign import Campaign
from iso9806.errors import InputError
from iso9806.inputs import InputFile, read_bytes, record
from iso9806.physics import fluids
from iso9806.physics.units import conversion
from iso9806.reading.discovery import locate
from iso9806.reading.formats.detection import read_table
from iso9806.reading.formats.raw_table import RawTable, label, to_unit

# The unit of each property, and a range that holds every heat transfer liquid from silicone oil
# to molten salt.
_PROPERTIES = {"density": ("kg/m3", 400, 2500), "heat_capacity": ("J/(kg K)", 800, 6000)}
# No liquid's density or heat capacity changes faster than this share per kelvin.
_STEEPEST = 0.01
_WORDS = {
    "density": ("dens", "dicht", "rho", "ρ", "masse"),
    "heat_capacity": ("cp", "c_p", "heat", "wärme", "calor", "chaleur", "capac"),
}


def read_fluid(campaign: Campaign) -> tuple[fluids.Fluid, tuple[InputFile, ...]]:
    """The fluid, and the records of the tables that were read for it."""
    settings = campaign.description.fluid
    own: dict[str, fluids.Property] = {}
    files: dict[InputFile, None] = {}
    for name in _PROPERTIES:
        if source := getattr(settings, name):
            path = locate(campaign.folder, source.file)
            content = read_bytes(path)
            files[record(path, content, campaign.folder, "fluid")] = None
            own[name] = _property(campaign, name, source, read_table(path, content=content))
    if len(own) == len(_PROPERTIES) or settings.built_in is None:
        fluid = fluids.Fluid(own.get("density"), own["heat_capacity"])
    else:
        base = fluids.built_in_fluid(settings.built_in, settings.fraction)
        fluid = fluids.Fluid(
            own.get("density", base.density), own.get("heat_capacity", base.heat_capacity)
        )
    if mix := settings.nanoparticles:
        if fluid.density is None:
            place = campaign.place("fluid.nanoparticles")
            raise InputError(place, "mixing needs the base fluid's density", "Add fluid.density.")
        fluid = fluids.with_particles(fluid, mix.volume_fraction, mix.density, mix.heat_capacity)
    return fluid, tuple(files)


def _property(
    campaign: Campaign, name: str, source: FluidTable, table: RawTable
) -> fluids.Tabulated:
    target, low, high = _PROPERTIES[name]
    key = campaign.place(f"fluid.{name}.unit")
    try:
        scale, _ = conversion(source.unit, target)
    except ValueError as error:
        cause, _, remedy = str(error).rpartition(". ")
        raise InputError(key, cause, remedy) from None
    first, second = _columns(table, name)
    unit = table.units[second - 1]
    if (stated := to_unit(unit, target)) and not np.isclose(stated[0], scale):
        cause = f"{table.source} gives the unit as '{unit}', not '{source.unit}'"
        raise InputError(key, cause, "Correct the unit.")
    to_celsius = to_unit(table.units[first - 1], "degC")
    factor, offset = to_celsius or (1.0, 0.0)
    celsius = table.numbers(first).clip(-1e9, 1e9) * factor + offset
    values = table.numbers(second).clip(-1e9, 1e9) * scale
    # Makers' tables leave the cells empty where the fluid is frozen.
    rows = np.flatnonzero(np.isfinite(values))
    if len(wrong := rows[(values[rows] < low) | (values[rows] > high)]):
        raise InputError(
            table.place(wrong[0]),
            f"{values[wrong[0]]:.6g} {target} is not the {name.replace('_', ' ')} of a liquid",
            f"Check fluid.{name}.unit, and that the temperature is the first column.",
        )
    if len(wrong := rows[~((celsius[rows] > -120) & (celsius[rows] < 700))]):
        cause = "this row has no temperature between -120 and 700 °C"
        raise InputError(table.place(wrong[0]), cause, "Correct it.")
    rows = rows[np.argsort(celsius[rows], kind="stable")]
    _check_course(table, rows, celsius[rows], values[rows])
    if not to_celsius and 200 < celsius[rows[0]] < celsius[rows[-1]] < 500:
        cause = f"the temperatures begin at {celsius[rows[0]]:g} and look like kelvin"
        raise InputError(table.source, cause, "Head their column 'T [K]' or 'T [°C]'.")
    celsius, distinct = np.unique(celsius[rows], return_index=True)
    return fluids.Tabulated(tuple(celsius.tolist()), tuple(values[rows][distinct].tolist()))


def _columns(table: RawTable, name: str) -> tuple[int, int]:
    """The numbers of the temperature's column and the property's."""
    numbers = range(1, len(table.names) + 1)
    filled = [n for n in numbers if np.isfinite(table.numbers_and_stray(n)[0]).any()]
    if len(filled) == 2:
        is_reversed = to_unit(table.units[filled[1] - 1], "degC") is not None
        return (filled[1], filled[0]) if is_reversed else (filled[0], filled[1])
    is_second = [_is_temperature(table, n) for n in filled[:2]] == [False, True]
    if is_second and (np.diff(table.numbers_and_stray(filled[0])[0]) == 1).all():
        filled = filled[1:]  # The first column numbers the rows.
    by_unit = [n for n in filled[1:] if to_unit(table.units[n - 1], _PROPERTIES[name][0])]
    by_word = [n for n in filled[1:] if any(w in table.heading(n).lower() for w in _WORDS[name])]
    for found in (by_unit, by_word):
        if len(found) == 1 and not table.header_fault:
            return filled[0], found[0]
    raise InputError(
        table.source,
        f"it has {len(filled)} columns of numbers, and no heading says which is the "
        f"{name.replace('_', ' ')}",
        "Give two columns: the temperature in °C, then the property.",
    )


def _is_temperature(table: RawTable, number: int) -> bool:
    is_named = re.match(r"(?i)[tθϑ]$|temp", label(table.heading(number)))
    return bool(is_named or to_unit(table.units[number - 1], "degC"))


def _check_course(table: RawTable, rows: Indices, celsius: Array, values: Array) -> None:
    if len(np.unique(celsius)) < 2:
        raise InputError(table.source, "the table needs two temperatures or more", "Add rows.")
    for index in np.flatnonzero(np.abs(np.diff(np.log(values))) > _STEEPEST * np.diff(celsius)):
        raise InputError(
            table.place(rows[index + 1]),
            f"the value jumps from {values[index]:.6g} at {celsius[index]:g} °C to "
            f"{values[index + 1]:.6g} at {celsius[index + 1]:g} °C",
            "Correct the mistyped row.",
        )
