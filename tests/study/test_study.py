import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

from iso9806.errors import InputError
from iso9806.fitting.solving import solve
from iso9806.pipeline import screen_campaign
from iso9806.simulation import example, simulate
from iso9806.simulation.screened import screen_simulation
from iso9806.study.sensitivity import choose_shifts, study_sensitivity
from iso9806.study.study import run_study
from iso9806.study.study_records import Study, Variant
from iso9806.study.variants import (
    AVERAGING_TIMES,
    NotApplicable,
    StudiedTest,
    spreads,
    study_averaging,
    study_halves,
    study_leave_one_out,
)
from iso9806.uncertainty.assessment import Problem
from support import reports, shared


def subject_of(prepared, fitter="mlr", data=None, **options):
    fitter = prepared.plugins.fitter(fitter).model_copy(update=options)
    data = prepared.data if data is None else data
    solution = solve(fitter, data, prepared.model, 3)
    return StudiedTest(Problem(data, fitter, solution), prepared.model, 3, 50)


@pytest.fixture(scope="module")
def flat_plate():
    return screen_simulation(simulate(example("flat-plate")))


@pytest.fixture(scope="module")
def subject(flat_plate):
    return subject_of(flat_plate)


def test_spread_is_the_range_in_per_cent_of_the_mean():
    variants = [Variant(label="", values={"a5": value, "a2": 0}) for value in (9, 10, 11)]
    found = spreads([*variants, Variant(label="", values={"alone": 1})])
    assert (found["a5"].mean, found["a5"].spread, found["a5"].spread_percent) == (10, 2, 20)
    assert found["a2"].spread_percent is None
    assert "alone" not in found


def test_dpi_varies_less_with_averaging_time_than_regression_on_tubes():
    """Rodríguez-Muñoz et al., Table 3: 1.6 % against 17.2 %."""
    prepared = screen_campaign(shared("known-answer/evacuated-tube/test.toml"))
    regression, dpi = (
        study_averaging(subject_of(prepared, name, starts=1), AVERAGING_TIMES)
        for name in ("nonlinear", "dpi")
    )
    assert dpi.mean_spread_percent < 1.6
    assert regression.mean_spread_percent > 10
    assert dpi.parameters["a5"].mean == pytest.approx(168000, rel=0.01)
    errors = [variant.rmse for variant in regression.variants]
    assert errors == sorted(errors, reverse=True)


def test_an_averaging_that_the_log_cannot_give_is_named(subject):
    found = study_averaging(subject, [2, 300, 302, 1e6])
    reasons = [variant.not_fitted for variant in found.variants]
    assert "shorter than the log" in reasons[0]
    assert reasons[1] is None
    assert "equals 5 min" in reasons[2]
    assert "no stretch" in reasons[3]
    assert (found.parameters, found.mean_spread_percent) == ({}, None)


def with_more_flow(data, rows, share):
    return data.perturbed({"volume_flow": share * data.measured["volume_flow"] * rows})


def test_a_fault_of_the_afternoon_shows_between_the_halves(flat_plate, subject):
    data, coverage = flat_plate.data, flat_plate.screening.outcome.coverage
    clean = study_halves(subject, coverage)
    assert clean.parameters["eta0_b"].spread_percent < 0.1
    afternoon = (coverage.day_type == 1) & (data.geometry.hour_angle >= 0)
    faulty = study_halves(
        subject_of(flat_plate, data=with_more_flow(data, afternoon, 0.03)), coverage
    )
    assert faulty.variants[0].values == pytest.approx(clean.variants[0].values)
    assert faulty.variants[1].values["eta0_b"] > 1.005 * clean.variants[1].values["eta0_b"]


def test_halves_need_day_type_1_on_both_sides_of_noon(flat_plate, subject):
    coverage = flat_plate.screening.outcome.coverage
    with pytest.raises(NotApplicable, match="No sequence"):
        study_halves(subject, replace(coverage, day_type=0 * coverage.day_type))
    mornings = coverage.day_type * (flat_plate.data.geometry.hour_angle < 0)
    with pytest.raises(NotApplicable, match="afternoon"):
        study_halves(subject, replace(coverage, day_type=mornings))


def test_a_sequence_that_reads_5_per_cent_high_is_predicted_that_much_lower(flat_plate):
    data = with_more_flow(flat_plate.data, flat_plate.data.sequence == 3, 0.05)
    found = study_leave_one_out(subject_of(flat_plate, data=data)).sequences[2].prediction
    assert found.energy_error_percent == pytest.approx(100 * (1 / 1.05 - 1), abs=0.15)
    own = data.sequence == 3
    joules = np.trapezoid(data.power[own], data.time[own]) * data.bench.gross_area
    assert found.energy == pytest.approx(joules / 3.6e6, rel=0.05)


def test_a_sequence_that_alone_fixes_a_parameter_is_named_and_not_predicted():
    prepared = screen_simulation(simulate(example("flat-plate")), {"model.iam": "piecewise"})
    first, cloudy, *others = study_leave_one_out(subject_of(prepared)).sequences
    assert first.prediction is None
    assert "do not determine" in first.not_predicted
    assert "k_b_60" in first.fit.undetermined
    assert "k_b_60" not in first.fit.values
    assert cloudy.fit.undetermined == ["k_d"]
    assert all(other.prediction for other in others)


def test_an_iam_formula_predicts_the_only_sequence_with_large_angles(subject):
    first = study_leave_one_out(subject).sequences[0]
    assert "k_b_70" in first.fit.undetermined
    assert abs(first.prediction.energy_error_percent) < 2


@given(st.floats(0.1, 10), st.sampled_from(["volume_flow", "density", "heat_capacity"]))
def test_the_gain_and_the_losses_scale_with_the_capacity_rate(subject, size, quantity):
    found = study_sensitivity(subject, {quantity: f"{size} %"})
    (shift,) = found.shifts
    for name in ("eta0_b", "a1", "a5", "energy_efficiency", "measured_exergy_efficiency"):
        assert shift.up.change[name] == pytest.approx(found.reference[name] * size / 100)
        assert shift.down.change[name] == pytest.approx(-shift.up.change[name])
    assert shift.up.change["k_d"] == pytest.approx(0, abs=1e-9)


def test_shifts_agree_with_closed_forms(subject):
    found = study_sensitivity(subject, {"gross_area": "0.02 m2", "time": "1 %", "t_amb": "1 K"})
    change, reference = {s.quantity: s.up.change for s in found.shifts}, found.reference
    assert change["gross_area"]["eta0_b"] == pytest.approx(reference["eta0_b"] * (1 / 1.01 - 1))
    assert change["gross_area"]["peak_power"] == pytest.approx(0, abs=1e-6)
    assert change["time"]["a5"] == pytest.approx(0.01 * reference["a5"])
    # A stated ΔT of 50 K is then 51 K, which loses a1 + 101 a2 more of 1000 W/m².
    loss = (reference["a1"] + 101 * reference["a2"]) / 1000
    assert change["t_amb"]["energy_efficiency"] == pytest.approx(-loss, rel=0.1)
    carnot = (1 - 293.15 / 343.15) / (1 - 293.15 / 5770)
    expected = reference["energy_efficiency"] * carnot
    assert reference["exergy_efficiency"] == pytest.approx(expected, rel=1e-3)


def test_shifts_have_defaults_and_can_be_set_or_dropped(subject):
    shifts = choose_shifts(subject, {"g_hem": "50 W/m2", "time": "0 %"})
    assert (shifts["g_hem"], shifts["t_amb"]) == ("50 W/m2", "1 K")
    assert not {"time", "wind", "mass_flow"} & shifts.keys()


@pytest.mark.parametrize(
    ("quantity", "amount", "message"),
    [
        ("t_ambient", "1 K", "Did you mean 't_amb'"),
        ("wind", "1 m/s", "is not used"),
        ("t_amb", "1", "not a number with a unit"),
        ("density", "5 kg/m3", "relative"),
        ("density", "100 %", "less than 100 %"),
    ],
)
def test_a_bad_shift_is_refused(subject, quantity, amount, message):
    with pytest.raises(InputError, match=message):
        choose_shifts(subject, {quantity: amount})


def test_steady_points_get_the_studies_that_apply(tmp_path):
    study = run_study(screen_campaign(reports.write_test(tmp_path)))
    assert list(study.fits) == ["steady-state"]
    assert set(study.not_applicable) == {"averaging", "halves"}
    validation = study.leave_one_out["steady-state"]
    assert len(validation.sequences) == 16
    assert validation.rmse < 2
    assert validation.sequences[0].prediction.energy is None


def test_the_command_writes_json_html_and_pdf(pango, cli, tmp_path):
    name = "<b>A&B</b> {{x}}"
    cli("simulate", "--out", tmp_path)
    options = ["--set", f"collector.name={name}", "--averaging", "5", "--averaging", "300"]
    options += ["--averaging", "600", "--shift", "t_amb=2 K", "--set", "report.language=de"]
    run = cli("study", tmp_path / "test.toml", "--out", tmp_path / "study", *options)
    assert run.status == 0, run.err
    assert "Averaging time: 5 s was not fitted: shorter than the log" in run.out
    study = Study.model_validate(json.loads((tmp_path / "study" / "study.json").read_bytes()))
    assert list(study.fits) == ["mlr", "dpi"]
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "study/study.pdf").pages)
    assert name in text
    assert "Lufttemperatur ±2 K" in text
    assert "kürzer als der Zeitschritt" in text
    assert f"{study.halves['dpi'].variants[0].values['eta0_b']:.4f}".replace(".", ",") in text
    assert name not in (tmp_path / "study" / "study.html").read_text("utf-8")
