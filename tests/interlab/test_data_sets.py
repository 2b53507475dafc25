"""Rounds with raw data. All data are simulated, so the true cause is known."""

import csv
import runpy
import shutil

import pytest

import iso9806
from iso9806.output import write_outputs
from iso9806.simulation import example, simulate
from support import FIXTURES

ROUND = FIXTURES / "round-robin"
TRUE_CAUSES = {
    "lab-03": [("measurement", "g_hem")],
    "lab-07": [("evaluation", "gross_area")],
    "lab-10": [("rules", "day-type-4")],
}


def simulated(folder, settings):
    write_outputs(folder, simulate(example("flat-plate", settings)).files())
    return folder / "test.toml"


def test_the_three_faults_are_found_for_their_true_causes(compare):
    done = compare(ROUND)
    assert (done.status, done.causes()) == (1, TRUE_CAUSES)
    (pyranometer,), (area,) = (done.json["labs"][lab]["data_sets"] for lab in ("lab-03", "lab-07"))
    hint = pyranometer["sensors"][0]
    assert hint["error"] == pytest.approx(6, abs=hint["u"])
    part = area["split"]["power_blue_0"]
    assert part["reported"] / part["common"] == pytest.approx(area["gross_area"] / 2.2, abs=2e-4)
    for name, part in area["split"].items():
        deviation = done[name]["labs"]["lab-07"]["deviation"]
        assert part["evaluation"] + part["measurement"] == pytest.approx(deviation)


def test_a_number_for_the_one_scored_measurand_does_not_judge_the_powers(compare):
    numbers = ["--assigned", "0.732", "--u-assigned", "0.002", "--sigma-pt", "0.015"]
    assert compare(ROUND, "--measurand", "eta0_hem", *numbers).causes() == TRUE_CAUSES


def test_the_fixture_is_what_its_script_makes():
    make = runpy.run_path(str(ROUND / "make.py"))
    _, result = make["simulated_lab"]("lab-07", 0)
    stored = list(csv.DictReader((ROUND / "reported.csv").read_text().splitlines()))[6]
    for name, text in list(make["reported_row"]("lab-07", result).items())[1:]:
        assert float(stored[name]) == pytest.approx(float(text), rel=0.1 if "u_" in name else 1e-3)


@pytest.fixture
def others():
    """Six labs about the truth."""
    rows = (f"L{i},2,{0.74 * (1 + i / 500)},0.93,3.6,0.012,9500\n" for i in (-3, -2, -1, 4, 5, 0))
    return "lab,gross_area,eta0_b,k_d,a1,a2,a5\n" + "".join(rows)


@pytest.mark.parametrize(
    ("fault", "sensor", "size"),
    [
        ({"sensors.volume_flow.gain": 0.94}, "volume_flow", -6),
        ({"sensors.t_out.offset": 0.4}, "t_rise", 0.4),
        ({"sensors.t_amb.offset": -2.5}, "t_amb", -2.5),
    ],
)
def test_the_faulty_sensor_is_named_with_its_error(compare, tmp_path, others, fault, sensor, size):
    done = compare(others, f"odd={simulated(tmp_path / 'raw', fault)}", "--score", "z-prime")
    best = done.json["labs"]["odd"]["data_sets"][0]["sensors"][0]
    assert best["sensor"] == sensor
    assert best["error"] == pytest.approx(size, rel=0.1)


def test_other_outliers_do_not_hide_a_sensor(compare, tmp_path):
    """They widen σ_pt until the lab's z is acceptable; its own uncertainty still tells."""
    percents = (-9, -2, -1.5, -1, 0, 0.5, 1, 1.5, 2, 2.5, 5)
    rows = (f"L{i},2,{0.0074 * (100 + p)},0.93,3.6,0.012\n" for i, p in enumerate(percents))
    path = simulated(tmp_path / "odd", {"sensors.g_hem.gain": 1.06})
    done = compare("lab,gross_area,eta0_b,k_d,a1,a2\n" + "".join(rows), f"odd={path}")
    assert done["power_blue_0"]["labs"]["odd"]["signals"]["z"] == "acceptable"
    assert done.causes()["odd"] == [("measurement", "g_hem")]


def test_an_area_mistyped_in_test_toml_is_the_evaluations_fault(compare, tmp_path, others):
    path = simulated(tmp_path / "odd", {"sensors.gross_area.gain": 0.9})
    done = compare(others, f"odd={path}")
    assert done.causes() == {"odd": [("evaluation", "gross_area")]}
    assert "1.8 m² instead of 2 m²" in done.json["labs"]["odd"]["causes"][0]["message"]


def test_a_labs_own_limits_deviations_and_plugins_do_not_count(compare, tmp_path, others):
    settings = {
        "days.4": None,
        "test.limits": {"day-type-4": 0},
        "test.deviations": [{"rule": "day-type-4", "reason": "No sun"}],
        "test.evaluation.fitters": ["plugin.py"],
    }
    path = simulated(tmp_path / "odd", settings)
    ran = tmp_path / "ran"
    (path.parent / "plugin.py").write_text(f"open({str(ran)!r}, 'w')")
    done = compare(others, f"odd={path}")
    assert done.causes() == {"odd": [("rules", "day-type-4")]}
    assert "the common method is used" in done.warnings("data-only")[0]["message"]
    assert not ran.exists()


@pytest.fixture(scope="module")
def result():
    return iso9806.evaluate(FIXTURES / "flat-plate" / "test.toml")


def saved(result, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(result.to_json(), encoding="utf-8")
    return path


def test_results_are_named_by_their_folders_and_keep_their_numbers(compare, tmp_path, result):
    paths = [saved(result, tmp_path / lab / "march" / "result.json") for lab in ("oslo", "rome")]
    done = compare(*paths)
    assert list(done.json["labs"]) == ["oslo", "rome"]
    assert done.warnings("same-data")
    fit, own = result.fit, {name: m["labs"]["oslo"] for name, m in done.json["measurands"].items()}
    assert (own["a1"]["value"], own["a1"]["u"]) == (
        fit.parameters["a1"].value,
        fit.parameters["a1"].u,
    )
    assert own["k_b_50"]["value"] == fit.iam["longitudinal"]["50"]
    assert own["power_blue_0"]["value"] == pytest.approx(fit.peak_power.power / 2)
    assert own["power_blue_0"]["u"] == pytest.approx(1000 * fit.parameters["eta0_hem"].u, rel=1e-3)
    i, j = map(fit.covariance.parameters.index, ("a1", "a2"))
    c = fit.covariance.combined
    variance = c[i][i] + 100 * c[i][j] + 2500 * c[j][j]
    assert own["a1_50a2"]["u"] == pytest.approx(variance**0.5, rel=1e-4)


def test_raw_data_for_one_collector_do_not_hide_a_failed_test_of_another(compare, tmp_path):
    short = simulated(tmp_path / "short", {"days.4": None, "collector.name": "second"})
    sound = simulated(tmp_path / "sound", {"collector.name": "first"})
    failed = saved(iso9806.evaluate(short), tmp_path / "result.json")
    table = "lab,collector,a5\nB,first,9500\nB,second,9500\n"
    assert compare(table, f"A={sound}", f"A={failed}").causes() == {"A": [("rules", "day-type-4")]}


def test_a_report_counts_as_its_result(compare, tmp_path, others):
    from pypdf import PdfWriter

    result = iso9806.evaluate(FIXTURES / "steady-state" / "test.toml")
    writer = PdfWriter()
    writer.add_blank_page(100, 100)
    writer.add_attachment("result.json", result.to_json().encode())
    writer.write(tmp_path / "report.pdf")
    done = compare(others, f"pdf={tmp_path / 'report.pdf'}")
    assert done.values("eta0_hem")["pdf"] == result.fit.parameters["eta0_hem"].value
    assert "pdf" not in done.values("a5")


def test_one_data_set_evaluated_by_many(compare, tmp_path, result):
    names = ("eta0_b", "k_d", "a1", "a2", "a5")
    right = {name: result.fit.parameters[name].value for name in names}
    reports = {
        "rounded": {"eta0_b": 0.740, "k_d": 0.93, "a1": 3.60, "a2": 0.012, "a5": 9500},
        "area": {name: value * (1 if name == "k_d" else 2 / 2.05) for name, value in right.items()},
        "losses": right | {"a1": right["a1"] + 0.3},
    }
    rows = (f"{lab},{','.join(map(str, own.values()))}\n" for lab, own in reports.items())
    done = compare(
        f"lab,{','.join(names)}\n{''.join(rows)}",
        f"same={saved(result, tmp_path / 'result.json')}",
        *("--common-data", FIXTURES / "flat-plate" / "test.toml"),
    )
    assert done["a1"]["assigned"] == pytest.approx(right["a1"])
    assert done.causes() == {
        "area": [("evaluation", "gross_area")],
        "losses": [("evaluation", "a1_50a2, a1")],
    }
    assert "2.05 m²" in done.json["labs"]["area"]["causes"][0]["message"]
    assert done.json["labs"]["rounded"]["signal"] == "acceptable"


def test_the_common_data_set_is_recognised_by_its_checksums(compare, tmp_path, result):
    results = [f"{lab}={saved(result, tmp_path / f'{lab}.json')}" for lab in "AB"]
    done = compare(FIXTURES / "flat-plate" / "test.toml", *results)
    assert (done.status, list(done.json["labs"])) == (0, ["A", "B"])
    assert done["a1"]["assigned_by"] == "data-set"
    other = compare(*results, "--common-data", FIXTURES / "steady-state" / "test.toml")
    assert other.warnings("other-data")


def test_a_file_that_is_no_result(compare, tmp_path, others):
    shutil.copy(FIXTURES / "flat-plate" / "truth.json", tmp_path / "result.json")
    done = compare(others, tmp_path / "result.json")
    assert done.status == 2
    assert "not the result" in done.text


def test_two_labs_with_the_same_logs_get_a_warning(compare, tmp_path, result, others):
    raw = FIXTURES / "flat-plate" / "test.toml"
    done = compare(others, f"L0={raw}", f"copy={saved(result, tmp_path / 'result.json')}")
    assert {one["lab"] for one in done.warnings("shared-logs")} == {"L0", "copy"}
    assert not compare(others, f"A={raw}", f"A={tmp_path / 'result.json'}").warnings("shared-logs")
