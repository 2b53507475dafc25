import numpy as np
import pytest

from iso9806 import InputError
from support.logs import EN, cloudy, run, screened

ENOUGH, SHORT = 195, 194  # minutes, of which 15 settle
WISC = {"collector.kind": "wisc", "model.fixed": {"a4": 0, "a7": 0}}


def statuses(rule, *cases, overrides=None):
    return [screened(*runs, overrides=overrides)[rule].status for runs in cases]


@pytest.mark.parametrize(("overrides", "limit"), [(None, 10), (EN, 6)])
def test_sampling_interval(overrides, limit):
    cases = [run(step=limit)], [run(step=limit), run(1, step=limit + 0.5)]
    assert statuses("sampling-interval", *cases, overrides=overrides) == ["pass", "fail"]


@pytest.mark.parametrize(("overrides", "limit"), [(None, 0.10), (EN, 0.05)])
def test_flow_between_sequences(overrides, limit):
    cases = [
        [run(0, mass_flow=0.04 * (1 + share)), run(1, mass_flow=0.04 * (1 - share))]
        for share in (limit, limit + 0.001)
    ]
    assert statuses("flow-between-sequences", *cases, overrides=overrides) == ["pass", "fail"]


@pytest.mark.parametrize(
    ("rule", "make"),
    [
        ("day-type-1", lambda minutes: [run(minutes=minutes)]),
        ("day-type-2", lambda minutes: [cloudy(minutes=minutes)]),
        ("day-type-3", lambda m: [run(0, minutes=m - 90, t_in=40), run(1, minutes=105, t_in=55)]),
        ("day-type-4", lambda minutes: [run(minutes=minutes, t_in=80)]),
    ],
)
def test_three_hours_of_each_day_type(rule, make):
    assert statuses(rule, make(ENOUGH), make(SHORT)) == ["pass", "fail"]


def test_day_type_1_is_near_ambient_for_half_an_hour():
    def near_for(samples, delta_t=3.0):
        signals = run(minutes=240, t_amb=16)
        signals["t_amb"][-samples:] = 21 - delta_t
        return [signals]

    cases = near_for(180), near_for(179), near_for(180, 3.01)
    assert statuses("day-type-1", *cases) == ["pass", "fail", "fail"]


def test_day_type_1_needs_a_clear_sky():
    cases = ([run(minutes=240, g_diffuse=900 * share)] for share in (0.399, 0.401))
    assert statuses("day-type-1", *cases) == ["pass", "fail"]


def test_day_type_2_needs_changing_irradiance():
    cases = ([cloudy(minutes=240, swing=swing)] for swing in (70, 45))
    assert statuses("day-type-2", *cases) == ["pass", "fail"]


def test_one_step_in_the_irradiance_is_no_changing_cloud():
    short = run(minutes=46, t_in=45)
    short["g_hem"][-12:] *= 0.7
    assert screened(short).check.day_types["2"].hours == 0
    short["g_hem"][-90:-70] *= 0.7
    assert screened(short).check.day_types["2"].hours == pytest.approx(31 / 60)


def test_day_type_3_needs_two_levels_five_kelvin_apart_and_a_wisc_one():
    cases = ([run(0, t_in=40), run(1, t_in=second)] for second in (45, 44.9))
    assert statuses("day-type-3", *cases) == ["pass", "fail"]
    cases = ([run(minutes=240, t_in=t_in)] for t_in in (25, 24.9))
    assert statuses("day-type-3", *cases, overrides=WISC) == ["pass", "fail"]


@pytest.mark.parametrize(
    ("overrides", "delta_t"), [(None, 50), (WISC, 10), ({"collector.max_delta_t": 40}, 32)]
)
def test_day_type_4_is_hot_enough(overrides, delta_t):
    cases = ([run(minutes=240, t_in=17 + reached)] for reached in (delta_t, delta_t - 0.1))
    assert statuses("day-type-4", *cases, overrides=overrides) == ["pass", "fail"]


def test_day_types_3_and_4_need_some_clear_sky():
    assert statuses("day-type-4", [run(minutes=240, t_in=80, g_diffuse=800)]) == ["fail"]


def test_a_second_hot_level_is_an_intermediate_one():
    outcome = screened(*(run(d, minutes=200, t_in=t) for d, t in enumerate((45, 75, 100))))
    assert outcome.check.day_types["3"].inlet_temperatures == pytest.approx([45, 75])
    assert outcome.check.day_types["4"].inlet_temperatures == pytest.approx([100])


def test_an_hour_counts_toward_one_day_type_only():
    def hot_and_cloudy(day):
        signals = cloudy(day=day, minutes=240, t_in=80)
        signals["g_hem"][-180:] = 900
        return signals

    one = screened(hot_and_cloudy(0)).check.day_types
    assert (one["4"].met, one["2"].hours) == (True, 0)
    two = screened(hot_and_cloudy(0), hot_and_cloudy(1)).check.day_types
    assert (two["4"].hours, two["2"].hours) == (3.75, 3.75)


def test_a_clear_morning_and_a_cloudy_afternoon_serve_two_day_types():
    outcome = screened(run(start=8, minutes=240), cloudy(start=12, minutes=240, warming=0))
    assert [sequence.day_types for sequence in outcome.check.sequences] == [[1, 2]]
    assert outcome["day-type-1"].status == outcome["day-type-2"].status == "pass"


def test_a_declared_day_type_is_verified():
    period = {"from": "2026-04-14T00:00:00", "to": "2026-04-14T23:00:00"}
    outcome = screened(run(minutes=240), overrides={"sequences": [period | {"day_type": 4}]})
    assert outcome["declared-day-types"].status == "warning"
    assert (outcome.check.day_types["4"].hours, outcome.check.day_types["1"].met) == (0, True)


def test_a_declared_day_type_decides_where_the_data_allow_two():
    signals = cloudy(minutes=240, t_in=80)
    signals["g_hem"][-180:] = 900
    period = {"from": "2026-04-14T00:00:00", "to": "2026-04-14T23:00:00", "day_type": 2}
    assert screened(signals, overrides={"sequences": [period]}).check.day_types["2"].met


def test_incidence_angles():
    def spanning(low, high):
        return [run(theta=np.concatenate([np.full(90, low), np.linspace(low, high, 630)]))]

    cases = spanning(25, 60.1), spanning(25, 60), spanning(25.1, 70)
    assert statuses("incidence-angles", *cases) == ["pass", "fail", "fail"]


def test_noon_balance():
    # 200 used minutes, of which 61 or 59 before noon, or as many after it.
    cases = ([run(start=12 - (m + 15) / 60, minutes=215)] for m in (61, 59, 139, 141))
    assert statuses("noon-balance", *cases) == ["pass", "fail", "pass", "fail"]


def test_dynamics():
    # Tm moves by half the outlet's step: 1.5 K in 300 s is the limit.
    cases = ([cloudy(warming=warming)] for warming in (3.01, 3.0))
    assert statuses("dynamics", *cases) == ["pass", "fail"]


DECLARED = {
    "t_in": "0.03 K",
    "t_out": "0.03 K",
    "t_amb": "0.2 K",
    "mass_flow": "0.5 %",
    "g_hem": "1 %",
    "g_diffuse": "1 %",
    "wind": "0.2 m/s",
    "gross_area": "0.1 %",
    "time": "0.01 %",
}


def instruments(**changes):
    table = {name: {"systematic": text} for name, text in (DECLARED | changes).items() if text}
    return screened(run(), overrides={"instruments": table})["instruments"]


@pytest.mark.parametrize(
    ("name", "inside", "outside", "others"),
    [
        ("gross_area", "0.3 %", "0.31 %", {}),
        ("gross_area", "0.006 m2", "0.0061 m2", {}),
        ("g_hem", "2.45 %", "2.46 %", {}),
        ("g_diffuse", "22 W/m2", "22.1 W/m2", {}),
        ("mass_flow", "1 %", "1.01 %", {}),
        ("mass_flow", "1.44 kg/h", "1.45 kg/h", {}),
        ("t_out", "0.04 K", "0.041 K", {}),  # With 0.03 K at the inlet, the rise has 0.05 K.
        ("t_in", "0.1 K", "0.101 K", {"t_out": "0.1 K", "t_rise": "0.02 K"}),
        ("t_amb", "0.5 K", "0.51 K", {}),
        ("wind", "0.5 m/s", "0.51 m/s", {}),
        ("time", "0.2 %", "0.21 %", {}),
    ],
)
def test_instruments(name, inside, outside, others):
    assert instruments(**others, **{name: inside}).status == "pass"
    failed = instruments(**others, **{name: outside})
    assert failed.status == "fail"
    assert failed.measured > 100


def test_the_sensor_nearest_to_its_limit_is_named_first():
    assert instruments(t_amb="0.6 K", wind="1 m/s").message == (
        "The standard uncertainty of wind is 1 m/s; the limit is 0.5 m/s. That is 200 % of the "
        "limit, the highest value of all sensors. "
        "The standard uncertainty of t_amb is 0.6 K, above 0.5 K."
    )
    assert "t_amb is 0.5 K; the limit is 0.5 K." in instruments(t_amb="0.5 K").message


def test_an_undeclared_instrument_is_a_warning_that_names_it():
    finding = instruments(t_amb=None)
    assert finding.status == "warning"
    assert "t_amb" in finding.message


def test_calibration_due_before_the_test_ends():
    found = [
        screened(run(), overrides={"instruments.g_hem.due": due})["calibration"].status
        for due in ("2026-04-14", "2026-04-13")
    ]
    assert found == ["warning", "fail"]


def complete():
    return [
        run(0, start=8, minutes=480, theta=np.abs(np.linspace(-70, 70, 2880))),
        cloudy(day=1, minutes=200),
        run(2, t_in=40),
        run(3, t_in=60),
        run(4, minutes=200, t_in=85),
    ]


def test_verdicts():
    assert screened(*complete()).check.verdict == "compliant"
    assert screened(*complete()[:-1]).check.verdict == "not-compliant"
    accepted = {"deviations": [{"rule": "day-type-4", "reason": "The absorber would melt."}]}
    outcome = screened(*complete()[:-1], overrides=accepted)
    assert outcome.check.verdict == "compliant-with-deviations"
    assert outcome["day-type-4"].status == "deviation"
    assert outcome.check.deviations[0].reason == "The absorber would melt."
    assert screened(*complete(), overrides=accepted).check.verdict == "compliant"


def test_a_changed_limit_is_applied_and_is_a_deviation_but_a_confirmed_one_is_not():
    changed = screened(*complete(), overrides={"limits.settling": 10})
    assert changed.check.samples.excluded == {"settling": 5 * 60}
    assert changed["settling"].status == "deviation"
    assert changed.check.verdict == "compliant-with-deviations"
    confirmed = screened(*complete(), overrides={"limits.settling": 15}).check
    assert confirmed.verdict == "compliant"
    assert [limit.name for limit in confirmed.limits if limit.confirmed] == ["settling"]


def test_a_changed_limit_does_not_excuse_a_failure():
    outcome = screened(*complete(), overrides={"limits.day-type-4": 4})
    assert outcome.check.verdict == "not-compliant"


@pytest.mark.parametrize(
    ("overrides", "hint"),
    [
        ({"limits.setling": 5}, "'settling'"),
        ({"deviations": [{"rule": "dynamic", "reason": "x"}]}, "'dynamics'"),
        ({"standard": "ISO 9806:2013"}, "ISO 9806:2017"),
    ],
)
def test_unknown_names_get_a_suggestion(overrides, hint):
    with pytest.raises(InputError, match=hint):
        screened(run(), overrides=overrides)


def test_advice_names_the_missing_level_and_time():
    first, second, third, _, fourth = complete()
    third = run(2, minutes=95, t_in=42)
    assert screened(first, second, third, fourth).check.still_to_measure == [
        "day type 3: a second inlet temperature, near 63 °C, 1 h 40 min more"
    ]


@pytest.mark.parametrize("method", ["quasi-dynamic", "steady-state"])
def test_a_wisc_needs_a_range_of_wind_speeds(method):
    def findings(wind, **fixed):
        settings = {"collector.kind": "wisc", "model.fixed": {"a4": 0, "a7": 0} | fixed}
        both = screened(run(0, wind=2), run(1, wind=wind), overrides=settings | {"method": method})
        return [finding.status for finding in both.check.findings if finding.rule == "wind-range"]

    assert (findings(2.5), findings(2.49)) == (["pass"], ["fail"])
    assert not findings(2, a3=0, a6=0)


def test_a_warm_cloudy_day_is_day_type_2_rather_than_a_level_of_day_type_3():
    warm = cloudy(day=0, minutes=240, t_in=30)
    warm["g_hem"][-180:] = 900
    assert screened(warm).check.day_types["2"].met
    day_types = screened(warm, run(1, minutes=240, t_in=50)).check.day_types
    assert (day_types["2"].met, day_types["3"].inlet_temperatures) == (True, [50])


def test_a_campaign_that_is_not_hot_enough_is_told_by_how_much():
    assert "reaches 48.0 K of the 50 K" in screened(run(t_in=65))["day-type-4"].message


@pytest.mark.parametrize("sign", [1, -1], ids=["high", "low"])
@pytest.mark.parametrize(("off", "status"), [(9.9, "pass"), (10.1, "fail")])
def test_one_sequence_whose_flow_is_too_high_or_too_low(sign, off, status):
    shares = (sign * off, -sign * off / 2, -sign * off / 2)
    runs = [run(day, mass_flow=0.04 * (1 + share / 100)) for day, share in enumerate(shares)]
    finding = screened(*runs)["flow-between-sequences"]
    assert (finding.status, finding.measured) == (status, pytest.approx(off))


@pytest.mark.parametrize(
    ("signal", "due", "status"),
    [
        ("g_hem", "2026-04-15", "fail"),
        ("g_hem", "2026-04-16", "warning"),
        ("t_rise", "2026-04-15", "fail"),
        ("long_wave", "2026-04-15", "warning"),
    ],
)
def test_the_calibration_of_each_sensor_in_use_lasts_to_the_last_day(signal, due, status):
    outcome = screened(run(0), run(2), overrides={f"instruments.{signal}.due": due})
    assert outcome["calibration"].status == status


def test_a_filter_states_the_worst_value_that_it_let_through():
    signals = run()
    signals["t_in"][-63:] -= 0.5  # A tenth of the used samples, so the mean falls by 0.05 K.
    signals["t_out"][-63:] -= 0.5
    outcome = screened(signals)
    assert outcome["inlet-stability"].measured == pytest.approx(0.45)
    assert outcome["no-flow"].measured == pytest.approx(0.04 / 2)


def test_a_deviation_excuses_only_the_rule_that_it_names():
    accepted = {"deviations": [{"rule": "dynamics", "reason": "A heavy absorber."}]}
    outcome = screened(*complete()[:-1], overrides=accepted)
    assert (outcome["day-type-4"].status, outcome.check.verdict) == ("fail", "not-compliant")


@pytest.mark.parametrize(("limit", "assumed"), [(0.5, 0.01), (2, 0.02)])
def test_a_tighter_limit_does_not_improve_an_undeclared_instrument(limit, assumed):
    data = screened(run(), overrides={"limits.instruments-flow": limit}).prepared.data
    (flow,) = [source for source in data.instruments.systematic if source.quantity == "mass_flow"]
    assert flow.u == pytest.approx(assumed)
