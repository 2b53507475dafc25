"""Published correlations of the built-in glycols and oils.

CoolProp evaluates the same ones, and the tests hold these to it. It is not called here because it
takes seconds to import, and because a report should not change with its version.
"""

from typing import NamedTuple

Coefficients = tuple[float, ...]
"""Of a polynomial, in ascending powers."""


class GlycolFit(NamedTuple):
    """In x = mass % − `percent` and y = °C − `celsius`; row i is the factor of xⁱ, in y."""

    percent: float
    celsius: float
    freezing: Coefficients
    """°C, in x."""
    density: tuple[Coefficients, ...]
    """kg/m³."""
    heat_capacity: tuple[Coefficients, ...]
    """J/(kg K)."""


class OilFit(NamedTuple):
    """In °C / 100."""

    span: tuple[int, int]
    """The whole degrees within the maker's data, °C."""
    density: Coefficients
    """kg/m³."""
    heat_capacity: Coefficients
    """J/(kg K)."""


# Melinder, Properties of Secondary Working Fluids for Indirect Systems, 2nd edition, IIR 2010.
GLYCOLS = {
    "propylene-glycol": GlycolFit(
        percent=30.7031,
        celsius=32.7083,
        freezing=(-13.25, -0.6631, -0.01094, -0.0002283, -3.409e-06, 1.465e-08),
        density=(
            (1018.0, -0.5406, -0.002666, 1.347e-05),
            (0.7604, -0.00945, 5.541e-05, -1.343e-07),
            (-0.002498, 2.7e-05, -4.018e-07, 3.376e-09),
            (-0.000155, 2.829e-06, -7.175e-09),
            (-1.131e-06, -2.221e-08),
            (2.342e-08,),
        ),
        heat_capacity=(
            (3882.0, 2.699, -0.001659, -1.032e-05),
            (-13.04, 0.0507, -4.752e-05, 1.522e-06),
            (-0.1598, 9.534e-05, 1.167e-05, -4.87e-08),
            (0.0003539, 3.102e-05, -2.95e-07),
            (5e-05, -7.135e-07),
            (-4.959e-07,),
        ),
    ),
    "ethylene-glycol": GlycolFit(
        percent=30.8462,
        celsius=31.728,
        freezing=(-15.25, -0.808, -0.01334, -7.293e-05, 1.006e-06, 1.14e-09),
        density=(
            (1034.0, -0.4781, -0.002692, 4.725e-06),
            (1.311, -0.006876, 4.805e-05, 1.69e-08),
            (7.49e-05, 7.855e-05, -3.995e-07, 4.982e-09),
            (-0.0001062, 1.229e-06, -1.153e-08),
            (-9.623e-07, -7.211e-08),
            (4.891e-08,),
        ),
        heat_capacity=(
            (3737.0, 2.93, -0.004675, -1.389e-05),
            (-17.99, 0.1046, -0.0004147, 1.847e-07),
            (-0.09933, 0.0003516, 5.109e-06, -7.138e-08),
            (0.00261, -1.189e-06, -1.643e-07),
            (1.537e-05, -4.272e-07),
            (-1.618e-06,),
        ),
    ),
}

# CoolProp 8.1's fits to the makers' data (Bell et al. 2014), to twelve digits.
# fmt: off
OILS = {
    "therminol-vp1": OilFit(
        span=(13, 396),
        density=(1079.68696661, -77.4636147928, -5.20810125003, 2.10076774937, -0.492889632849),
        heat_capacity=(1488.77556013, 279.950644164, 44.5696827503, -81.5252173313, 69.0286872336,
                       -33.9577532574, 9.76076460629, -1.52198214644, 0.10041507667),
    ),
    "therminol-66": OilFit(
        span=(1, 379),
        density=(1021.47785363, -65.1818424947, -1.45360695291, 0.496083639018, -0.416057298518,
                 0.0999252970099, -0.0113710341613),
        heat_capacity=(1495.0907125, 333.907133158, 11.8123808864, -5.53375629099, 2.96668576821,
                       -0.733089783566, 0.0731350062293),
    ),
    "therminol-72": OilFit(
        span=(-9, 379),
        density=(1097.07356154, -90.5973846154),
        heat_capacity=(1498.03407692, 270.990769231),
    ),
    "therminol-d12": OilFit(
        span=(-84, 229),
        density=(776.715735218, -70.8670439316, -2.60598124828, -0.212327383937, -0.461201303298),
        heat_capacity=(2015.14667598, 386.616748421, 10.5029845587, 1.407044004, 0.442763784292,
                       -0.891492142754, 0.343944940591),
    ),
    "syltherm-800": OilFit(
        span=(-39, 397),
        density=(954.23238798, -91.7750494891, 4.22614830029, -1.67403899991),
        heat_capacity=(1574.60085434, 170.664885845),
    ),
    "syltherm-xlt": OilFit(
        span=(-99, 259),
        density=(875.820433333, -102.715666667),
        heat_capacity=(1729.753, 210.0),
    ),
    "dowtherm-j": OilFit(
        span=(-79, 344),
        density=(878.283233297, -73.288075499, -0.661214588864, -2.14315350451, -5.26010905961,
                 7.36171263595, -3.92033204036, 0.94748974978, -0.0883162117349),
        heat_capacity=(1769.80875625, 284.112637039, 36.1464379578, 8.33914546877, 10.1989260023,
                       -31.3391192896, 21.7158962501, -6.22741770174, 0.658844786836),
    ),
    "dowtherm-q": OilFit(
        span=(-34, 359),
        density=(980.029589217, -74.5542218991, 11.0483128956, -39.2339782039, 50.747560737,
                 -32.7722136262, 11.3228988349, -2.00191722731, 0.142389200162),
        heat_capacity=(1589.04818265, 319.463484383, -2.62318336594, -2.45779587084, 0.85418137561,
                       -0.102619358977),
    ),
    "paratherm-nf": OilFit(
        span=(-9, 314),
        density=(897.384635385, -66.2946461538),
        heat_capacity=(1738.73788577, 525.261901361, -37.4368739726, 25.5025858162, -4.93310589181),
    ),
}
# fmt: on
