"""Evaluate a simulated campaign without files."""

from pathlib import Path

from iso9806.description.description import Description
from iso9806.pipeline import evaluate_prepared, screen_campaign
from iso9806.reading.campaign import Campaign


def evaluated(simulation):
    """result.json; choose fitters and the like with the bench's `test.*` keys."""
    description = Description.model_validate(simulation.description)
    campaign = Campaign(description, Path("test.toml"), {}, ())
    return evaluate_prepared(screen_campaign(campaign, frame=simulation.frame)).to_dict()
