"""The parts of result.json that stand beside the fit."""

from iso9806.description.bench import ElectricalMode
from iso9806.record import Record, Text, Worded
from iso9806.results.fit_records import Band, Estimate


class SimulatorRecord(Record):
    """As the laboratory states it under `[simulator]`; the software checks none of it."""

    name: str | None = None
    non_uniformity: float | None = None
    """%."""
    collimation: float | None = None
    """Degrees."""
    spectrum: str | None = None
    long_wave: float | None = None
    """W/m²."""
    date: str | None = None


class SeparateValue(Record):
    value: float
    u: float
    unit: str
    origin: str | None
    """The laboratory's words."""
    parameter: str | None
    """The parameter of the fit that it sets, such as `b0` for `k_b_50`."""


class Electrical(Record):
    """A PVT collector's cells. The figures are means over the used samples, if power is logged."""

    mode: ElectricalMode | None
    power: float | None = None
    """W."""
    g_hem: float | None = None
    """W/m²."""
    efficiency: float | None = None
    """On the gross area."""


class PressureDrop(Worded):
    """Δp = a·flow + b·flow², all in the laboratory's units."""

    flow_unit: str
    pressure_unit: str
    temperature: float
    """°C."""
    fluid: str | None
    """Null for the fluid of the thermal test."""
    u_flow: float | None
    """%; null if not stated, and then not included."""
    u_pressure: float | None
    flow: list[float]
    measured: list[float]
    modelled: list[float]
    a: Estimate
    b: Estimate
    covariance: list[list[float]]
    """Of a and b."""
    curve: Band
    """From no flow to the highest measured."""
    u: list[float]
    """Standard uncertainty along `curve`."""
    notes: list[Text]
