"""The collector equation, IAM models, fluids and conversions, as plain functions.

An argument called numeric may be a number, a list, an array or a pandas Series; they broadcast,
and NaN gives NaN. The names below are public. The modules in this folder are not.
"""

from iso9806.physics.conversions import unglazed_to_2017
from iso9806.physics.public.checked_conversions import on_area, to_2017
from iso9806.physics.public.functions import (
    collector_power,
    density,
    heat_capacity,
    iam_ambrosetti,
    iam_b0,
    iam_table,
    net_long_wave,
)

__all__ = [
    "collector_power",
    "density",
    "heat_capacity",
    "iam_ambrosetti",
    "iam_b0",
    "iam_table",
    "net_long_wave",
    "on_area",
    "to_2017",
    "unglazed_to_2017",
]
