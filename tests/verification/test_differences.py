"""Where an iteration stops moves the last digits of an uncertainty, and that is no alteration."""

import pytest

from iso9806.verification.recomputed.differences import ResultDifferences


def differ(stored, fresh):
    return list(ResultDifferences().differences({"fit": stored}, {"fit": fresh}))


@pytest.mark.parametrize(("change", "is_found"), [(5e-7, False), (2e-6, True)])
def test_a_share_of_a_budget_is_held_to_a_millionth_of_the_whole(change, is_found):
    stored, fresh = ({"budget": {"a5": {"t_amb": 1e-4 + c, "flow": 0.9999}}} for c in (change, 0))
    assert bool(differ(stored, fresh)) == is_found


def test_a_small_number_outside_a_budget_is_held_to_its_own_size():
    assert differ({"a2": {"u": 1e-4 + 5e-7}}, {"a2": {"u": 1e-4}})


def test_the_same_software_must_give_the_same_histogram_and_gum_check():
    assert differ({"counts": [99, 301, 300, 100]}, {"counts": [100, 300, 300, 100]})
    assert differ({"d_low": 0.01002, "tolerance": 5.0}, {"d_low": 0.01, "tolerance": 5.0})
