"""`[data]`: the logger files and which column holds which signal."""

from pydantic import Field

from iso9806.physics.units import SIGNAL_UNITS
from iso9806.settings import Settings


class Column(Settings):
    name: str
    unit: str


class Columns(Settings):
    time: str | list[str] | None = None
    t_in: Column | None = None
    t_out: Column | None = None
    t_rise: Column | None = None
    t_amb: Column | None = None
    mass_flow: Column | None = None
    volume_flow: Column | None = None
    g_hem: Column | None = None
    g_beam: Column | None = None
    g_diffuse: Column | None = None
    dni: Column | None = None
    ghi: Column | None = None
    dhi: Column | None = None
    long_wave: Column | None = None
    wind: Column | None = None
    theta: Column | None = None
    theta_l: Column | None = None
    theta_t: Column | None = None
    tilt: Column | None = None
    azimuth: Column | None = None
    valid: str | None = None
    invalid: str | None = None

    @property
    def signals(self) -> tuple[str, ...]:
        """The measured signals that are mapped to a column."""
        return tuple(name for name in SIGNAL_UNITS if getattr(self, name, None) is not None)


class Data(Settings):
    files: list[str] = Field(default_factory=list)
    timezone: str | None = None
    averaged: bool = False
    """Each row is one averaged steady-state point; such a table needs no time column."""
    columns: Columns
