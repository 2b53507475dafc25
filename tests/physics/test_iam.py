import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iso9806.physics.equation import Conditions
from iso9806.physics.iam import Iam
from iso9806.physics.iam_models import B0, BUILT_IN_IAM_MODELS, Ambrosetti, Bins, Piecewise
from support.fitting import central_differences

KINDS = st.sampled_from(BUILT_IN_IAM_MODELS)


def at(theta_l, theta_t):
    theta_l, theta_t = np.broadcast_arrays(np.array(theta_l, float), np.array(theta_t, float))
    rest = dict.fromkeys(Conditions.__annotations__, np.abs(theta_t))
    return Conditions(**rest | {"theta_l": theta_l, "theta_t": theta_t})


def test_biaxial_is_the_product_of_its_factors_on_each_side():
    iam = Iam.biaxial(B0(), Ambrosetti(), ["transversal"])
    values = {"b0": 0.2, "kappa": 2, "kappa_neg": 4}
    assert iam.start().keys() == values.keys()
    found = iam.value(values, at([60, -60, 0, 90, 0], [60, -60, 0, 0, -120]))
    assert found == pytest.approx([0.8 * 2 / 3, 0.8 * 8 / 9, 1, 0, 0])


@given(KINDS, KINDS, st.sets(st.sampled_from(["longitudinal", "transversal"])))
def test_any_pair_has_distinct_names_and_an_exact_gradient(along, across, signed):
    iam, random = Iam.biaxial(along(), across(), signed), np.random.default_rng(0)
    names = list(iam.start())
    assert len(names) == sum(len(branch.model.start()) for branch in iam.branches)
    vector = np.array([*iam.start().values()]) * random.uniform(0.8, 1.2, len(names))
    conditions = at(*random.uniform(-100, 100, (2, 50)))
    exact = iam.gradient(dict(zip(names, vector, strict=True)), conditions)
    differences = central_differences(
        lambda moved: iam.value(dict(zip(names, moved, strict=True)), conditions), vector
    )
    np.testing.assert_allclose(np.transpose([exact[n] for n in names]), differences, atol=1e-7)


def test_a_product_is_linear_only_while_one_factor_is_held():
    iam = Iam.biaxial(B0(), B0())
    assert not iam.is_linear_in(["b0_l", "b0_t"])
    assert iam.is_linear_in(["b0_t"])
    assert not Iam.uniaxial(Ambrosetti()).is_linear_in(["kappa"])
    assert Iam.uniaxial(Ambrosetti()).is_linear_in(["a1"])


@pytest.mark.parametrize(("kind", "name"), [(Bins, "k_t_30_35_neg"), (Piecewise, "k_t_30_neg")])
def test_one_side_is_anchored_by_the_other_sides_normal_incidence(kind, name):
    iam = Iam.biaxial(B0(), kind(), ["transversal"])
    adapted = iam.adapted(at(0, [0, -30]), np.full(2, 1800.0), ())
    assert list(adapted.start()) == ["b0", name]


@pytest.mark.parametrize(("kind", "name"), [(Bins, "k_b_30_35"), (Piecewise, "k_b_30")])
def test_a_fixed_peak_efficiency_anchors_the_first_node(kind, name):
    data = at(0, [30]), np.array([1800.0])
    assert not Iam.uniaxial(kind()).adapted(*data, ()).start()
    assert list(Iam.uniaxial(kind()).adapted(*data, ["eta0_b"]).start()) == [name]


def test_diffuse_modifier_is_near_the_closed_form():
    """∫ (1 − b0 (1/cos θ − 1)) sin 2θ dθ up to the cut-off is 1/(1 + b0)."""
    assert Iam.uniaxial(B0()).diffuse_modifier({"b0": 0.15}) == pytest.approx(1 / 1.15, abs=0.01)
