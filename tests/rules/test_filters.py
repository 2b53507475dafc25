import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from iso9806 import InputError
from iso9806.rules.selection.filters import running_mean
from support.logs import EN, run, screened

FAULT = slice(400, 460)
ROWS = list(range(400, 460))
WISC = {"collector.kind": "wisc", "model.fixed": {"a4": 0, "a7": 0}}


def with_fault(overrides=None, **values):
    signals = run(minutes=180)
    for name, value in values.items():
        signals[name][FAULT] = value
    return screened(signals, overrides=overrides)


@pytest.mark.parametrize(
    ("rule", "overrides", "signal", "inside", "outside"),
    [
        ("missing", None, "t_out", 24, np.nan),
        ("implausible", None, "t_amb", 60, 60.1),
        ("implausible", None, "t_amb", -50, -50.1),
        ("implausible", None, "g_hem", 1700, 1701),
        ("implausible", None, "g_diffuse", -50, -51),
        ("implausible", None, "t_out", 382, 383),  # Tm 20 K past the water polynomial
        ("implausible", WISC, "wind", 50, 50.1),
        ("implausible", {"method": "in-situ"}, "mass_flow", 1.0, 1.01),
        ("no-flow", {"method": "in-situ"}, "mass_flow", 0.001, 0.00099),
        ("incidence", None, "theta", 80, 80.1),
        ("diffuse-above-global", None, "g_diffuse", 927, 928),
        # Kept, the 60 samples move the mean of the 990 toward themselves by 6 % of their step.
        ("inlet-stability", None, "t_in", 19.06, 19.07),
        ("inlet-stability", None, "t_in", 16.94, 16.93),
        ("flow-stability", None, "mass_flow", 0.04 * 1.0213, 0.04 * 1.0214),
        ("flow-stability", None, "mass_flow", 0.04 * 0.9788, 0.04 * 0.9787),
        ("flow-stability", EN, "mass_flow", 0.04 * 1.0106, 0.04 * 1.0107),
        ("temperature-rise", EN, "t_out", 19.01, 19.0),
        ("irradiance", EN, "g_hem", 300, 299.9),
        ("irradiance", EN, "g_hem", 1100, 1100.1),
    ],
)
def test_a_filter_on_each_side_of_its_limit(rule, overrides, signal, inside, outside):
    assert set(with_fault(overrides, **{signal: inside}).labels) == {"", "settling"}
    assert with_fault(overrides, **{signal: outside}).excluded(rule) == ROWS


def test_night_is_excluded_whatever_the_angle():
    both = screened(run(0), run(1, start=0, g_hem=0, g_diffuse=0))
    assert both.excluded("incidence") == list(range(720, 1440))


def test_dim_light_allows_a_fixed_excess_of_diffuse():
    assert not with_fault(g_hem=100, g_diffuse=110).excluded("diffuse-above-global")
    assert with_fault(g_hem=100, g_diffuse=111).excluded("diffuse-above-global") == ROWS


@pytest.mark.parametrize(
    ("overrides", "inside", "outside"), [(None, 3.99, 4.0), (EN, 3.99, 4.0), (EN, 2.0, 1.99)]
)
def test_wind_on_each_side_of_its_limit(overrides, inside, outside):
    both = screened(run(0, wind=inside), run(1, wind=outside), overrides=overrides)
    assert both.excluded("wind") == list(range(720, 1440))


def test_wind_is_judged_on_its_average_and_a_gale_takes_no_calm_sample_along():
    gusty = run()
    gusty["wind"][::5] = 6
    assert not screened(gusty).excluded("wind")
    assert with_fault(wind=20).excluded("wind") == ROWS


def test_wind_does_not_limit_a_wisc_or_calm_iso_tests():
    assert not with_fault(WISC, wind=8).excluded("wind")
    assert not with_fault(wind=0).excluded("wind")


def test_a_glazed_test_without_a_wind_sensor_fails():
    assert screened(run(wind=None))["wind"].status == "fail"


@pytest.mark.parametrize(("samples", "frozen"), [(29, False), (30, True)])
def test_frozen_on_each_side_of_five_minutes(samples, frozen):
    signals = run(minutes=180)
    signals["g_hem"] += np.random.default_rng(0).normal(0, 2, 1080)
    signals["g_hem"][400 : 400 + samples] = 901.234
    assert screened(signals).excluded("frozen") == (list(range(400, 430)) if frozen else [])


@pytest.mark.parametrize("noise", [0, 0.1, 0.3])
def test_a_coarsely_logged_signal_is_not_frozen(noise):
    signals = run(start=9, minutes=360)
    hours = (signals["time"] - signals["time"].mean()) / 3600
    random = np.random.default_rng(1)
    signals["g_hem"] = np.round(1000 * np.cos(hours * np.pi / 12) + random.normal(0, noise, 2160))
    signals["t_in"] = np.round(18 + 0.1 * np.sin(hours) + random.normal(0, noise / 20, 2160), 1)
    assert not screened(signals).excluded("frozen")


def test_settling_is_the_first_quarter_hour_of_each_sequence():
    assert with_fault(t_in=21).excluded("settling") == [*range(90), *range(460, 550)]


@pytest.mark.parametrize(("lost", "sequences"), [(5, 1), (6, 2)])
def test_only_an_interruption_beyond_a_minute_starts_a_new_sequence(lost, sequences):
    signals = run(minutes=180)
    signals["t_out"][500 : 500 + lost] = np.nan
    outcome = screened(signals)
    assert len(outcome.check.sequences) == sequences
    points = outcome.prepared.data.points()
    time = outcome.prepared.data.time
    assert (time[points.last] - time[points.first] == 10 * (points.last - points.first)).all()


@pytest.mark.parametrize(("lost", "stretches"), [(2, 1), (3, 2)])
def test_a_stray_sample_or_two_is_no_gap(lost, stretches):
    signals = run(minutes=180)
    signals["mass_flow"][500 : 500 + lost] *= 1.03
    assert len(screened(signals).prepared.data.stretches) == stretches


def test_sequence_length_on_each_side_of_half_an_hour():
    both = screened(run(0, minutes=45), run(1, minutes=45 - 1 / 6))
    assert both.excluded("sequence-length") == list(range(270 + 90, 539))
    assert both.check.samples.used == 180


def test_two_set_points_in_one_log_are_two_sequences():
    t_in = np.concatenate([np.full(600, 30.0), np.linspace(30, 60, 120), np.full(600, 60.0)])
    outcome = screened(run(minutes=220, t_in=t_in))
    assert [round(sequence.t_in) for sequence in outcome.check.sequences] == [30, 60]
    assert set(outcome.excluded("inlet-stability")) <= set(range(600, 720))


def test_a_stable_stretch_is_measured_about_its_mean_not_its_median():
    t_in = np.where(np.arange(1080) % 10 < 6, 18.0, 19.5)
    assert screened(run(minutes=180, t_in=t_in)).check.samples.used == 990


def test_operator_exclusions_include_both_ends_and_honour_offsets():
    period = {"from": "2026-04-14T13:00:00+02:00", "to": "2026-04-14T13:10:00+02:00"}
    outcome = screened(run(minutes=180), overrides={"exclude": [period | {"reason": "A bird."}]})
    assert outcome.excluded("operator") == list(range(360, 421))
    assert outcome.check.operator_exclusions[0].samples == 61


@pytest.mark.parametrize(
    ("start", "end", "rows"),
    [
        ("0001-01-01T00:00:00+02:00", "2026-04-14T12:10:00+02:00", range(61)),
        ("2026-04-14T14:50:00+02:00", "9999-12-31T23:59:59-05:00", range(1020, 1080)),
    ],
)
def test_an_exclusion_may_have_an_open_end(start, end, rows):
    period = {"from": start, "to": end, "reason": "Not on the bench."}
    outcome = screened(run(minutes=180), overrides={"exclude": [period]})
    assert outcome.excluded("operator") == list(rows)


def test_an_exclusion_that_covers_nothing_is_pointed_out():
    period = {"from": "2025-04-14T11:00:00", "to": "2025-04-14T11:10:00", "reason": "Wrong year."}
    assert screened(run(), overrides={"exclude": [period]})["idle-exclusion"].status == "warning"


@pytest.mark.parametrize(("flag", "usual"), [("valid", 1), ("invalid", 0)])
def test_flag_columns(flag, usual):
    signals = run(minutes=180, **{flag: usual})
    signals[flag][FAULT] = 1 - usual
    assert screened(signals).excluded("operator") == ROWS


def test_in_situ_keeps_unsteady_and_windy_samples_and_is_never_compliant():
    outcome = with_fault({"method": "in-situ"}, t_in=30, mass_flow=0.02, wind=9)
    assert outcome.check.samples.excluded == {"settling": 90}
    assert outcome["method"].status == "fail"
    with pytest.raises(InputError, match="method"):
        with_fault({"method": "in-situ", "deviations": [{"rule": "method", "reason": "Please."}]})


def test_a_gap_in_an_unused_signal_costs_nothing():
    assert with_fault({"method": "in-situ"}, wind=np.nan).check.samples.used == 990


def test_no_usable_sample_names_the_signal_at_fault():
    with pytest.raises(InputError, match=r"no usable sample.*t_amb reads 293\.1.*unit"):
        screened(run(t_amb=293.1))


@given(st.integers(0, 10_000))
def test_every_sample_is_accounted_for_and_every_sequence_holds_its_limits(seed):
    random = np.random.default_rng(seed)
    signals = run(start=6, minutes=720)
    signals["t_in"] += np.cumsum(random.normal(0, random.uniform(0, 0.05), 4320))
    signals["mass_flow"] *= 1 + random.normal(0, random.uniform(0, 0.008), 4320)
    for _ in range(random.integers(12)):
        name, start = random.choice(["t_in", "mass_flow", "wind"]), random.integers(4320)
        signals[name][start : start + random.integers(1, 200)] *= random.choice([1.3, np.nan])
    outcome = screened(signals, run(day=1))
    counts = outcome.check.samples
    assert counts.read == 4320 + 720 == counts.used + sum(counts.excluded.values())
    assert outcome["inlet-stability"].measured <= 1 + 1e-9
    assert outcome["flow-stability"].measured <= 2 + 1e-7
    assert min(sequence.hours for sequence in outcome.check.sequences) >= 0.5


@pytest.mark.parametrize("seed", range(3))
def test_the_running_mean_is_that_of_the_samples_in_its_window(seed):
    random = np.random.default_rng(seed)
    time = 1.8e9 + np.cumsum(random.choice([10, 10, 10, 10.003, 150, 50000], 500))
    values = random.normal(size=500)
    expected = [values[(time >= t - 150) & (time < t + 150)].mean() for t in time]
    assert running_mean(time, values, 300) == pytest.approx(expected)
