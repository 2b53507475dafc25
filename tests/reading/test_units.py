import pytest

from iso9806.physics.units import conversion


@pytest.mark.parametrize(
    ("target", "value", "spellings"),
    [
        ("degC", 212, ["°C", "ºC", "℃", "Deg C", "degrees Celsius", "C", "oC", "Grad C", "deg_C"]),
        ("degC", 100, ["°F", "degF", "Fahrenheit"]),
        ("degC", -61.15, ["K", "kelvin", "°K"]),
        ("m3/s", 212 / 3.6e6, ["l/h", "L/hr", "lph", "Liter/Std", "dm³/h", "l h-1"]),
        ("m3/s", 212 / 6e4, ["l/min", "LPM", "litres per minute", "l/mn"]),
        ("m3/s", 212 / 3600, ["m³/h", "m^3/h", "m3/hr", "m**3/h"]),
        ("m3/s", 212 * 6.309020e-5, ["gpm"]),
        ("m3/s", 212 * 4.719474e-4, ["ft3/min"]),
        ("kg/s", 212 / 3600, ["kg/h", "Kg/H", "kg h⁻¹"]),
        ("W/m2", 212, ["W/m^2", "W/m²", "W m-2", "W·m⁻²", "w/qm", "Watts/meter^2", "[W/m2]"]),
        ("W/m2", 212 * 3.154591, ["Btu/(h ft2)"]),
        ("m/s", 212 / 3.6, ["km/h", "kph"]),
        ("deg", 212, ["°", "deg", "degrees", "Grad"]),
        ("J/(kg K)", 212_000, ["kJ/(kg K)", "kJ/kgK", "kJ/kg/K", "kJ/(kg·°C)", "kJ kg-1 K-1"]),
        ("", 2.12, ["%"]),
    ],
)
def test_spellings(target, value, spellings):
    """212 in each unit; the factors of the US units are those of NIST SP 811."""
    for unit in spellings:
        scale, offset = conversion(unit, target)
        assert 212 * scale + offset == pytest.approx(value, rel=1e-6), unit


@pytest.mark.parametrize(
    ("unit", "target"),
    [
        *(("l/min", "kg/s"), ("l/m", "m3/s"), ("Wh/m2", "W/m2"), ("", "deg"), ("°", "degC")),
        *(("mV", "W/m2"), ("9**9**9", "m2"), ("(", "m2"), ("", "degC")),
    ],
)
def test_what_does_not_convert(unit, target):
    with pytest.raises(ValueError, match="is not a unit that converts"):
        conversion(unit, target)
