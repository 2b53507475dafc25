import numpy as np
import pytest

from support.logs import cloudy, run, screened


def noisy(seed=0):
    signals, random = run(minutes=180), np.random.default_rng(seed)
    for name, noise in {"t_out": 0.02, "t_amb": 0.1, "g_hem": 2, "g_diffuse": 1}.items():
        signals[name] += random.normal(0, noise, 1080)
    return signals


@pytest.mark.parametrize("samples", [1, 2, 30])
@pytest.mark.parametrize(
    ("name", "inside", "outside"), [("t_out", 10, 10.1), ("t_out", -10, -24), ("t_amb", 5, 5.1)]
)
def test_a_dropout_on_each_side_of_its_limit(name, inside, outside, samples):
    for jump, excluded in ((inside, []), (outside, [*range(400, 400 + samples)])):
        signals = run(minutes=180)
        signals[name][400 : 400 + samples] += jump
        assert screened(signals).excluded("implausible") == excluded


def test_the_sound_samples_between_two_spikes_are_kept():
    signals = run(minutes=180)
    signals["t_out"][[400, 410, 412]] = 85
    assert screened(signals).excluded("implausible") == [400, 410, 412]


def test_clouds_in_a_slow_log_are_no_dropouts():
    assert not screened(cloudy(step=60, warming=25)).excluded("implausible")


@pytest.mark.parametrize("name", ["t_out", "t_amb", "g_hem", "g_diffuse"])
def test_a_sensor_stuck_at_zero_by_day_is_frozen(name):
    signals = noisy()
    signals[name][400:500] = 0
    assert screened(signals).excluded("frozen") == [*range(400, 500)]


@pytest.mark.parametrize("seed", range(5))
def test_a_freeze_is_found_where_the_noise_is_only_a_few_digits(seed):
    signals = noisy(seed)
    signals["t_amb"] = np.round(signals["t_amb"] * 40) / 40
    signals["t_amb"][400:500] = signals["t_amb"][400]
    assert set(range(400, 500)) <= set(screened(signals).excluded("frozen"))


def test_an_outlet_logged_to_a_tenth_may_rest_under_a_long_cloud():
    signals = run(minutes=180)
    rows = np.arange(1080)
    passing = 3 * (1 + np.sin(rows * 0.9)) * (rows % 180 < 60)
    creeping = 0.1 * np.digitize(rows % 180, [62, 110, 125, 140, 160])
    signals["t_out"] = np.round(signals["t_out"] + passing + creeping, 1)
    assert not screened(signals).excluded("frozen")
