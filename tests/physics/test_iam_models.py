import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iso9806.physics.iam_models import (
    B0,
    BUILT_IN_IAM_MODELS,
    Ambrosetti,
    Bins,
    IamModel,
    Piecewise,
)

ANGLES = np.arange(0, 89.9, 0.7)


def sweep(low, high):
    """The sun crossing a fixed collector, at four minutes a degree."""
    angle = np.arange(low, high, 0.1)
    return angle, np.full(len(angle), 24.0)


def dwell(*angles):
    return np.array(angles, dtype=float), np.full(len(angles), 1800.0)


def nodes(model):
    return [int(name.split("_")[2]) for name in model.start()]


@pytest.mark.parametrize("b0", [0.05, 0.2, 0.9])
def test_b0_is_pvlibs_ashrae_model(b0):
    from pvlib.iam import ashrae

    np.testing.assert_allclose(B0().value({"b0": b0}, ANGLES), ashrae(ANGLES, b0), atol=1e-12)


def test_ambrosetti_in_closed_form():
    values = Ambrosetti().value({"kappa": 4}, np.array([0, 60, 90.0]))
    assert values == pytest.approx([1, 8 / 9, 0])


@pytest.mark.parametrize("kind", BUILT_IN_IAM_MODELS)
@given(seed=st.integers(0, 10**6), reach=st.floats(25, 85))
def test_gradients_agree_with_differences(kind, seed, reach):
    model, random = kind().adapted(*sweep(0, reach), ()), np.random.default_rng(seed)
    values = {name: value * random.uniform(0.5, 2) for name, value in model.start().items()}
    exact, differences = model.gradient(values, ANGLES), IamModel.gradient(model, values, ANGLES)
    assert exact.keys() == values.keys()
    for name in values:
        np.testing.assert_allclose(exact[name], differences[name], atol=1e-7)
    assert model.value(values, np.zeros(1)) == pytest.approx(1)


def test_piecewise_runs_from_its_last_node_to_zero():
    """K_L of the tubes in Table 2 of Rodríguez-Muñoz et al., DPI versus MLR."""
    model = Piecewise().adapted(*sweep(0, 40), ())
    values = dict(zip(model.start(), [0.98, 1, 1, 1], strict=True))
    table = model.tabulated(values, np.arange(0, 91.0, 10))
    assert table == pytest.approx([1, 0.98, 1, 1, 1, 0.8, 0.6, 0.4, 0.2, 0])
    assert [angle for angle in range(10, 90, 10) if model.interpolated(angle)] == [50, 60, 70, 80]


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (sweep(0, 72), [10, 20, 30, 40, 50, 60, 70]),
        (sweep(0, 57), [10, 20, 30, 40, 50, 60]),
        (sweep(19, 50), [30, 40, 50]),
        (dwell(0, 30, 60), [30, 60]),
        (dwell(0, 45), [50]),
        (dwell(0, 43), [40]),
        (dwell(40), []),
        (dwell(), []),
    ],
)
def test_piecewise_keeps_the_nodes_that_the_data_determine(data, expected):
    assert nodes(Piecewise().adapted(*data, ())) == expected


def test_a_fixed_node_stays_and_anchors_the_others():
    model = Piecewise().adapted(*dwell(40, 50), ["k_{axis}_40", "k_{axis}_80"])
    assert nodes(model) == [40, 50, 80]


@pytest.mark.parametrize("kind", [Piecewise, Bins])
@given(st.lists(st.floats(0, 80), min_size=1, max_size=8))
def test_adapted_nodes_can_always_be_told_apart_and_from_the_peak(kind, angles):
    angle, seconds = dwell(*angles)
    model = kind().adapted(angle, seconds, ())
    columns = [model.value(model.start(), angle), *model.gradient(model.start(), angle).values()]
    assert np.linalg.matrix_rank(columns, tol=1e-3) == len(columns)


def test_bins_are_steps_in_the_fit_and_a_line_in_the_table():
    model = Bins().adapted(*dwell(2, 7, 41, 46), ())
    values = dict(zip(model.start(), [0.99, 0.9, 0.8], strict=True))
    angles = np.array([0, 4.9, 5, 44.9, 45])
    assert model.value(values, angles) == pytest.approx([1, 1, 0.99, 0.9, 0.8])
    assert model.tabulated(values, np.array([45, 90.0])) == pytest.approx([0.85, 0])
    assert (model.interpolated(45), model.interpolated(40)) == (False, True)
