import numpy as np
import pytest

from iso9806_fitters.recurrence import accumulate


@pytest.mark.parametrize("length", [1, 2, 1500, 1501, 1502, 6003, 12_288])
def test_the_recurrence_gives_what_a_loop_gives(length):
    random = np.random.default_rng(length)
    carried = random.choice([0.999, -0.9, 0.5], length)
    carried[random.random(length) < 0.002] = 0
    added = random.standard_normal((3, length))
    expected = added.copy()
    for i in range(1, length):
        expected[:, i] += carried[i] * expected[:, i - 1]
    accumulate(carried, added)
    np.testing.assert_allclose(added, expected, atol=1e-12)
