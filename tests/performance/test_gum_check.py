"""JCGM 101, section 8: the GUM interval is confirmed only if both of its ends are."""

from dataclasses import replace

import numpy as np
import pytest

from iso9806.performance.budget import uncertainty_record
from iso9806.performance.power import PowerTables
from iso9806_uncertainty.methods import MonteCarlo
from support.uncertainty import gain, propagator, varied


@pytest.mark.parametrize("cut", [np.minimum, np.maximum], ids=["no high end", "no low end"])
def test_one_end_that_agrees_is_not_enough(cut):
    normal = propagator(MonteCarlo(trials=20_000), varied(sources=[gain("volume_flow", 0.02)]))
    halved = replace(normal.assessment, draws=cut(normal.assessment.draws, 0))
    whole, half = (
        uncertainty_record("monte-carlo", PowerTables(propagate)).gum_check["eta0_b"]
        for propagate in (normal, replace(normal, assessment=halved))
    )
    assert (whole.validated, half.validated) == (True, False)
    ends = sorted((half.d_low, half.d_high))
    assert ends == pytest.approx((0, 1.96 * 0.02 * 0.74), abs=0.001)
