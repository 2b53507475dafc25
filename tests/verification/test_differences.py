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


@pytest.mark.parametrize(("change", "is_found"), [(2e-5, False), (1e-3, True)])
def test_the_gum_check_is_as_exact_as_the_intervals_that_it_compares(change, is_found):
    """For u = 30, whose tolerance in JCGM 101 is 5."""
    stored, fresh = ({"d_low": 0.01 + c, "tolerance": 5.0} for c in (change, 0))
    assert bool(differ(stored, fresh)) == is_found


@pytest.mark.parametrize(
    ("counts", "is_found"),
    [
        ([99, 302, 299, 100], False),
        ([97, 303, 300, 100], True),
        ([98, 298, 302, 102], True),
        ([100, 300, 300], True),
        ([100, 300, 300, "100"], True),
        ([10**400, 300, 300, 100], True),
        (None, True),
    ],
)
def test_two_trials_may_cross_an_edge_of_a_histogram(counts, is_found):
    assert bool(differ({"counts": counts}, {"counts": [100, 300, 300, 100]})) == is_found
