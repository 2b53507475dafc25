"""A simulated campaign taken through the pipeline, without files."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from iso9806.description.campaign import Campaign, set_dotted
from iso9806.description.description import Description
from iso9806.pipeline import Prepared, screen_campaign
from iso9806.plugin.registry import Registry
from iso9806.settings import validate
from iso9806.simulation.simulation import Simulation


def screen_simulation(
    simulation: Simulation,
    overrides: Mapping[str, Any] | None = None,
    registry: Registry | None = None,
) -> Prepared:
    table = copy.deepcopy(simulation.description)
    for key, value in (overrides or {}).items():
        set_dotted(table, key, value)
    path = Path("<simulated test>")
    campaign = Campaign(validate(Description, table, str(path)), path, overrides or {}, ())
    return screen_campaign(campaign, log=simulation.log, registry=registry)
