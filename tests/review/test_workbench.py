import json
import os
import tomllib
from datetime import datetime

import numpy as np
import pytest

import iso9806
from iso9806.errors import InputError, OutputError
from iso9806.review import edits
from iso9806.review.overview import overview
from iso9806.review.scatter_plots import scatter_plots
from iso9806.review.timeline import Timeline


def exclusion(start="10:00:00", end="10:29:50", reason="Mast", **more):
    period = [datetime.fromisoformat(f"2026-03-20 {time}") for time in (start, end)]
    return edits.Exclude(periods=[period], reason=reason, **more)


def figures(result):
    """All of a result but the record of its files."""
    return {**result.to_dict(), "provenance": None}


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("flat-plate", exclusion()),
        ("flat-plate", edits.ChooseFitters(names=["wls"])),
        ("flat-plate", edits.ChooseIam(names=["ambrosetti"])),
        ("flat-plate", edits.ChooseAveraging(fitter="mlr", seconds=600)),
        ("evacuated-tube", edits.ChooseIam(names=["b0", "piecewise"])),
    ],
    ids=str,
)
def test_evaluate_gives_after_saving_what_the_preview_showed(copied, workbench, name, edit):
    path = copied(name)
    before, bench = path.read_bytes(), workbench(path)
    bench.apply(edit)
    previewed = bench.shown.result
    assert previewed.fit.parameters != bench.baseline.result.fit.parameters
    assert path.read_bytes() == before
    bench.save()
    evaluated = iso9806.evaluate(path)
    assert figures(evaluated) == figures(previewed)
    assert evaluated.provenance.inputs == bench.shown.result.provenance.inputs


def test_a_weather_sensor_costs_its_own_samples_and_no_settling(shaded, workbench):
    bench = workbench(shaded)
    used = bench.shown.result.samples.used
    bench.apply(exclusion(weather_sensor=True))
    assert bench.shown.result.samples.used == used - 180
    bench.move(-1)
    bench.apply(exclusion())
    assert bench.shown.result.samples.used < used - 180


def test_a_trial_shows_what_keeping_gives_but_is_never_written(shaded, workbench):
    before, bench = shaded.read_bytes(), workbench(shaded)
    saved = figures(bench.shown.result)
    bench.try_out(exclusion("09:00:00", "09:10:00"))
    bench.try_out(exclusion())
    tried, state = figures(bench.shown.result), overview(bench)
    assert (state["trial"], state["entries"], state["edited"]) == ({"covers": [180]}, [], False)
    for write in (bench.save, bench.report):
        with pytest.raises(InputError, match="no reason yet"):
            write()
    assert shaded.read_bytes() == before and not bench.out.exists()
    with pytest.raises(InputError, match="ends before it starts"):
        bench.try_out(exclusion("11:00:00", "10:00:00"))
    assert figures(bench.shown.result) == saved != tried
    bench.try_out(exclusion())
    bench.apply(exclusion())
    assert not bench.trial and figures(bench.shown.result) == tried


@pytest.mark.parametrize(
    ("sound_text", "faulty"),
    [
        ("gross_area = 2.0", "gross_aera = 2.0"),
        ("gross_area = 2.0", "gross_area = 2,0"),
        ("[instruments]", "[instrument]"),
        ("format = 1", "formt = 1"),
    ],
)
def test_a_description_that_is_faulty_from_the_start_shows_the_logged_signals(
    sound, workbench, sound_text, faulty
):
    site = "[site]\nlatitude = 40.0\nlongitude = 15.0\n"
    assert site in sound.read_text()
    sound.with_name("lab.toml").write_text(site)
    text = 'include = ["lab.toml"]\n' + sound.read_text().replace(site, "")
    sound.write_text(text.replace(sound_text, faulty))
    bench = workbench(sound)
    state = overview(bench)
    assert state["error"] and state["plots_are_sketch"] and state["check"] is state["fit"] is None
    drawn = {signal.key: signal.values for signal in Timeline(bench.plotted).signals}
    assert list(drawn) == ["g_hem", "g_diffuse", "t_out", "t_in", "t_amb", "mass_flow", "wind"]
    log = sound.with_name("day-1.csv")
    rows = log.read_text().splitlines()[1:]
    assert drawn["t_in"][0] == pytest.approx(float(rows[0].split(",")[1]))
    log.unlink()
    bench.follow()
    assert len(bench.plotted.samples.time) == len(drawn["t_in"]) - len(rows)
    sound.write_text(text)
    bench.follow()
    assert bench.shown.checked and not overview(bench)["plots_are_sketch"]


def test_a_fault_in_how_the_log_is_read_is_not_guessed_around(sound, workbench):
    sound.write_text(sound.read_text().replace("[data]", '[data]\nclock_corection = "1 h"'))
    bench = workbench(sound)
    assert "clock_corection" in bench.shown.error and not bench.plotted.samples


def test_undo_and_redo_reach_across_a_save(sound, workbench):
    before, bench = sound.read_bytes(), workbench(sound)
    first = figures(bench.shown.result)
    bench.apply(exclusion())
    bench.save()
    second = figures(bench.shown.result)
    bench.move(-1)
    assert bench.is_edited and figures(bench.shown.result) == first
    bench.move(1)
    assert not bench.is_edited and figures(bench.shown.result) == second
    bench.move(-1)
    bench.save()
    assert sound.read_bytes() == before


def test_save_refuses_a_changed_file_and_reloading_keeps_both_changes(sound, workbench):
    bench = workbench(sound)
    bench.apply(exclusion())
    theirs = sound.read_text().replace("gross_area = 2.0", "gross_area = 2.1")
    sound.write_text(theirs)
    with pytest.raises(InputError, match="another program has changed it"):
        bench.save()
    assert sound.read_text() == theirs
    bench.follow()
    assert overview(bench)["conflict"]
    assert bench.reload() == []
    bench.save()
    assert sound.read_text().startswith(theirs)
    assert [entry["reason"] for entry in tomllib.loads(sound.read_text())["exclude"]] == ["Mast"]


def test_a_failed_save_leaves_the_folder_and_the_edits_as_they_were(sound, workbench, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    bench, before = workbench(sound), {p: p.read_bytes() for p in sound.parent.iterdir()}
    bench.apply(exclusion())
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OutputError, match="No space left"):
        bench.save()
    assert {p: p.read_bytes() for p in sound.parent.iterdir()} == before
    assert bench.is_edited


def test_an_included_files_exclusions_stay_in_force_and_that_file_unchanged(sound, workbench):
    shared = '[[exclude]]\nfrom = 2026-03-20 12:00:00\nto = 2026-03-20 12:05:00\nreason = "Old"\n'
    sound.with_name("lab.toml").write_text(shared)
    sound.write_text('include = ["lab.toml"]\n' + sound.read_text())
    bench = workbench(sound)
    bench.apply(exclusion())
    assert [one.reason for one in bench.shown.result.operator_exclusions] == ["Old", "Mast"]
    bench.move(-1)
    with pytest.raises(InputError, match="no longer the entry shown"):
        bench.apply(edits.RemoveEntry(key="exclude", index=0, reason="Mast"))
    bench.apply(edits.RemoveEntry(key="exclude", index=0, reason="Old"))
    assert bench.shown.result.operator_exclusions == []
    bench.save()
    assert iso9806.check(sound).operator_exclusions == []
    assert sound.with_name("lab.toml").read_text() == shared


def test_it_follows_a_log_from_its_first_minutes(sound, workbench):
    logs = {path: path.read_text() for path in sorted(sound.parent.glob("day-*.csv"))}
    for path in logs:
        path.unlink()
    bench = workbench(sound)
    assert "no logger file matches" in overview(bench)["error"]

    first, text = next(iter(logs.items()))
    first.write_text("".join(text.splitlines(keepends=True)[:31]) + "2026-03-20 07:30:00,16.9")
    bench.follow()
    assert overview(bench)["error"] and not bench.shown.checked
    timeline = Timeline(bench.plotted)
    assert len(timeline.time) == 30
    assert timeline.sample(timeline.time[5])["fate"].startswith("Excluded: ")

    first.write_text(text)
    bench.follow()
    bench.apply(exclusion())
    assert overview(bench)["check"]["still_to_measure"]

    for path, text in logs.items():
        path.write_text(text)
    bench.follow()
    assert bench.shown.result.samples.read == sum(text.count("\n") - 1 for text in logs.values())
    assert bench.shown.result.samples.excluded["operator"] == 180
    revision = bench.revision
    bench.follow()
    assert bench.revision == revision


def test_a_failed_fit_leaves_the_data_the_findings_and_the_choices(sound, workbench):
    bench = workbench(sound)
    bench.apply(edits.ChooseAveraging(fitter="mlr", seconds=90_000))
    state = overview(bench)
    assert "no stretch of usable samples lasts 90000 s" in state["error"]
    assert state["fit"] is None and not state["check"]["is_fitted"]
    assert len(state["check"]["day_types"]) == 4
    assert state["choices"]["averaging"] == 90_000
    assert "modelled" not in [signal.key for signal in Timeline(bench.plotted).signals]
    assert len(scatter_plots(bench.plotted)["variability"]) == 4


def test_a_faulty_description_is_named_and_leaves_the_signals_but_no_verdict(sound, workbench):
    bench, text = workbench(sound), sound.read_text()
    sound.write_text(text.replace("gross_area = 2.0", "gross_area = 2,0"))
    bench.follow()
    state = overview(bench)
    assert "line 10" in state["error"] and state["plots_are_old"]
    assert state["check"] is state["fit"] is None
    assert "g_hem" in [signal.key for signal in Timeline(bench.plotted).signals]
    sound.write_text(text)
    bench.follow()
    assert overview(bench)["check"]["verdict"] == "compliant"


def test_an_error_of_the_program_never_leaves_an_old_result(sound, workbench, monkeypatch):
    bench = workbench(sound)
    monkeypatch.setattr("iso9806.review.snapshot.evaluate_prepared", lambda prepared: 1 / 0)
    bench.apply(exclusion())
    state = overview(bench)
    assert "ZeroDivisionError" in state["error"] and state["fit"] is None


def test_a_report_needs_the_saved_description(sound, workbench):
    bench = workbench(sound)
    bench.apply(exclusion())
    with pytest.raises(InputError, match="Save or undo"):
        bench.report()
    assert not bench.out.exists()


def test_steady_state_points_lie_on_their_curve(copied, workbench):
    path = copied("steady-state")
    truth = json.loads(path.with_name("truth.json").read_text())["parameters"]
    plot = scatter_plots(workbench(path).plotted)["efficiency"]
    x, y = plot["curve"]["x"], plot["curve"]["y"]
    normal = [n for n, is_oblique in enumerate(plot["oblique"]) if not is_oblique]
    assert len(normal) >= 16
    on_curve = np.interp([plot["x"][n] for n in normal], x, y)
    assert on_curve == pytest.approx([plot["y"][n] for n in normal], abs=0.01)
    assert np.interp(0, x, y) == pytest.approx(truth["eta0_b"], abs=0.02)
