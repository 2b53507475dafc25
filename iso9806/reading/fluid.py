"""The fluid of a test: built in, or from the lab's own tables."""

import numpy as np

from iso9806.physics.fluids import WATER, Fluid, Property, Table, glycol, with_particles
from iso9806.physics.units import conversion
from iso9806.reading.campaign import Campaign
from iso9806.reading.inputs import InputFile, record


def read_fluid(campaign: Campaign) -> tuple[Fluid, tuple[InputFile, ...]]:
    settings = campaign.description.fluid
    found: dict[str, Property | None] = {}
    files = []
    for name, unit in (("density", "kg/m3"), ("heat_capacity", "J/(kg K)")):
        if source := getattr(settings, name):
            path = campaign.folder / source.file
            files.append(record(path, path.read_bytes(), campaign.folder, "fluid"))
            x, y = np.loadtxt(path, delimiter=",", skiprows=1).T
            found[name] = Table(tuple(x), tuple(y * conversion(source.unit, unit)[0]))
        elif settings.built_in:
            base = glycol(settings.built_in, settings.fraction) if settings.fraction else WATER
            found[name] = getattr(base, name)
    assert found["heat_capacity"] is not None
    fluid = Fluid(found.get("density"), found["heat_capacity"])
    if mix := settings.nanoparticles:
        fluid = with_particles(fluid, mix.volume_fraction, mix.density, mix.heat_capacity)
    return fluid, tuple(files)
