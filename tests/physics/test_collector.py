"""`Collector` and the public functions, against closed forms and other libraries."""

import pickle
import pydoc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iso9806 import Collector, InputError, physics

FLAT = Collector(eta0_b=0.8, k_d=0.9, b0=0.1, a1=3.5, a2=0.01)
TERMS = {"a1": 12, "a2": 0.03, "a3": 2, "a4": 0.5, "a5": 9e3, "a6": 0.02, "a7": 0.05, "a8": 1e-7}
TUBES = {"longitudinal": {40: 0.9}, "transversal": {-40: 1.1, 40: 1.3}}


@given(st.floats(0, 1000), st.floats(-20, 100), st.floats(0, 6), st.sampled_from([0, 3]))
def test_every_term_of_the_equation(beam, dt, wind, reference):
    collector = Collector(eta0_b=0.8, k_d=0.9, b0=0.1, wind_reference=reference, **TERMS)
    u = wind - reference
    expected = 0.8 * (0.9 * beam + 0.9 * 100) - 12 * dt - 0.03 * dt**2 - 2 * u * dt + 0.5 * -80
    expected += -9e3 * 0.002 - 0.02 * u * (beam + 100) - 0.05 * u * -80 - 1e-7 * dt**4
    found = collector.power(beam, 100, dt, 60, wind=wind, net_long_wave=-80, dtm_dt=0.002)
    assert type(found) is float
    assert found == pytest.approx(expected, abs=1e-9)


@given(st.floats(-120, 120), st.floats(0, 0.5))
def test_b0_is_pvlibs_ashrae(theta, b0):
    from pvlib.iam import ashrae

    assert physics.iam_b0(theta, b0) == pytest.approx(ashrae(theta, b0), abs=1e-12)


def test_arrays_broadcast_and_series_keep_their_index():
    assert FLAT.power([[850], [0]], 150, [0, 50]) == pytest.approx(
        np.array([[788, 588], [108, -92]])
    )
    beam = pd.Series([850, None], index=["noon", "gap"], dtype="Int64")
    expected = pd.Series([588, np.nan], index=beam.index)
    pd.testing.assert_series_equal(FLAT.power(beam, [150, 150], 50), expected)
    assert FLAT.power([], [], []).shape == (0,)


def test_an_unknown_angle_is_no_shadow():
    assert np.isnan(FLAT.power(850, 150, 0, theta=np.nan))
    assert np.isnan(Collector(eta0_b=0.5, iam=TUBES).iam(theta_l=np.nan, theta_t=0))


def test_projections():
    tubes = Collector(eta0_b=0.5, k_d=1, iam=TUBES)
    assert tubes.iam(theta_l=[-40, 20, 95], theta_t=[-40, 40, 0]) == pytest.approx(
        [0.9 * 1.1, 0.95 * 1.3, 0]
    )
    # tan²θ = 1 + 1, so 1/cos θ = √3.
    assert FLAT.iam(theta_l=45, theta_t=-45) == pytest.approx(1 - 0.1 * (3**0.5 - 1))


def test_the_peak_efficiencies_follow_from_each_other():
    assert Collector(eta0_hem=0.788, k_d=0.9).parameters["eta0_b"] == pytest.approx(0.8)
    assert Collector(**FLAT.parameters) == FLAT == pickle.loads(pickle.dumps(FLAT))
    # Over the hemisphere, the b0 formula has the mean 1/(1 + b0).
    derived = Collector(eta0_b=0.8, b0=0.1).parameters["k_d"]
    assert derived == pytest.approx(1 / 1.1, abs=0.015)


def test_an_oblique_angle_without_a_modifier_warns():
    with pytest.warns(UserWarning, match="IAM is not known"):
        assert Collector(eta0_hem=0.7).power(1000, 0, 0, [50, 100]) == pytest.approx([700, 0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Collector(a1=3), "Give eta0_b or eta0_hem"),
        (lambda: Collector(eta0_b=0.8, eta0_hem=0.7), "Give only one"),
        (lambda: Collector(eta0_b=0.8, b0=0.1, kappa=3), "b0 and kappa"),
        (lambda: Collector(eta0_b=np.nan), "finite"),
        (lambda: Collector(eta0_b=0.8, iam={"longitudinal": {40: 1}}), "'transversal'"),
        (lambda: Collector(eta0_b=0.8, iam={"longitudinal": {}, "transverse": {}}), "transversal"),
        (lambda: Collector(eta0_b=0.8, iam=[1, 0.9]), "not a table"),
        (lambda: FLAT.power(None, 150, 40), "g_beam: it is None"),
        (lambda: physics.iam_b0(None, 0.1), "theta: it is None"),
        (lambda: physics.collector_power(1, 1, 1, eta0_b=0.8, k_d=1, a1=None), "a1: None"),
        (lambda: FLAT.power(pd.DataFrame({"a": [7, 6]}), pd.Series([1, 2]), 0), "a DataFrame"),
        (lambda: FLAT.power([[7], [6]], pd.Series([1, 2]), 0), "do not fit"),
        (lambda: physics.on_area({"eta0": 0.8}, 1.9, 2.1), "Did you mean 'eta0_b'"),
        (lambda: physics.on_area({"a1": 3}, 1.9, 0), "new_area"),
        (lambda: physics.to_2017({"eta0_b": 0.8, "c1": 10}), "as a1 to a6"),
        (lambda: physics.to_2017(FLAT.parameters), "need no conversion"),
        (lambda: Collector(eta0_b=0.8, iam={140: 1}), "140"),
        (lambda: Collector(eta0_b=0.8, a3=1).power(800, 0, 0), "wind: it is missing"),
        (lambda: Collector(eta0_b=0.8, a4=1).power(800, 0, 0), "net_long_wave: it is missing"),
        (lambda: Collector(eta0_b=0.8, iam=TUBES).power(800, 0, 0, 30), "theta_l and theta_t"),
        (lambda: FLAT.power([1, 2], [1, 2, 3], 0), r"g_beam \(2,\), g_diffuse \(3,\)"),
        (lambda: FLAT.power("sunny", 0, 0), "g_beam: this is not numeric"),
        (lambda: FLAT.power(pd.Series([1, 2]), pd.Series([1, 2], [1, 0]), 0), "index differs"),
        (lambda: physics.density(20, "glycol"), "no fluid"),
        (lambda: physics.density(20, "ethylene-glycol", 40), "up to 0.6"),
        (lambda: physics.density(20, fraction=0.4), "the fluid is water"),
    ],
)
def test_what_cannot_be_computed_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Collector(eta0_b=78), "eta0_b is 78.*percentage"),
        (lambda: Collector(eta0_b=0.8, iam={50: 94}), "iam is 94.*percentage"),
        (lambda: Collector(eta0_b=0.8, a1=-3.6), "a1 is -3.6.*positive"),
        (lambda: Collector(eta0_b=0.8, a5=7.1), "not kJ"),
        (lambda: FLAT.power(800, 100, 0, net_long_wave=[-80, 350]), "is 350.*not E_L"),
        (lambda: physics.collector_power(800, 100, 0, eta0_b=0.8, k_d=92), "k_d is 92"),
        (lambda: physics.iam_table(30, {50: 94}), "percentage"),
        (lambda: physics.net_long_wave(350, 293.15), "not kelvin"),
    ],
)
def test_a_slip_warns_at_the_users_line(call, message):
    with pytest.warns(UserWarning, match=message) as caught:
        call()
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("modifier", [{"kappa": 3}, {"iam": {50: 0.94}}, {"iam": TUBES}])
def test_parameters_build_the_same_collector_in_either_edition(modifier):
    old = Collector(eta0_b=0.8, wind_reference=0, **TERMS, **modifier)
    assert Collector(**old.parameters) == old
    new = Collector(**physics.on_area(physics.to_2017(old.parameters), old_area=1, new_area=2))
    one, other = (c.power(800, 100, 20, wind=1, net_long_wave=-80) for c in (old, new))
    assert 2 * other == pytest.approx(one)


@pytest.mark.parametrize("optics", [{"k_d": 0.8}, {"k_d": 0.8, "b0": 0.1}, {"b0": 0.05}])
@pytest.mark.filterwarnings("ignore:This collector's IAM is not known")
def test_a_conversion_from_the_hemispherical_efficiency_keeps_the_power_under_any_sky(optics):
    old = {"eta0_hem": 0.75, "a6": 0.05, "wind_reference": 0} | optics
    new = physics.to_2017(old)
    assert new.keys() == old.keys()
    sky = {"g_beam": [0, 800, 800], "g_diffuse": [400, 0, 0], "theta": [0, 0, 60]}
    before, after = (Collector(**one).power(**sky, delta_t=0, wind=2) for one in (old, new))
    assert after == pytest.approx(before)


def test_ambrosettis_modifier_by_hand():
    # tan 30° = 1/√3.
    assert physics.iam_ambrosetti([0, -60, 90], kappa=4) == pytest.approx([1, 8 / 9, 0])


def test_a_wind_term_moves_into_a_term_that_was_left_out():
    assert physics.to_2017({"a3": 2, "k_l_10": 1}) == {"a1": 6, "a3": 2, "k_l_10": 1}


@pytest.mark.parametrize("documented", [physics.collector_power, Collector])
def test_help_does_not_spell_out_numpys_types(documented):
    assert "_SupportsArray" not in pydoc.render_doc(documented)


def test_fluids_are_coolprops_within_their_range():
    from CoolProp.CoolProp import PropsSI

    for arguments, name in [((), "Water"), (("propylene-glycol", 0.4), "INCOMP::MPG[0.4]")]:
        for function, output in [(physics.density, "D"), (physics.heat_capacity, "C")]:
            expected = [np.nan, PropsSI(output, "T", 333.65, "P", 5e5, name), np.nan]
            found = function([-60, 60.5, 190], *arguments)
            assert found == pytest.approx(expected, rel=5e-4, nan_ok=True)
