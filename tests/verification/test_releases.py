"""A result of another release, or of other libraries, against today's."""

import copy
import math
from types import SimpleNamespace

import pytest

import iso9806
from iso9806.verification.earlier.releases import across_releases
from iso9806.verification.outcome import Remark, Verification
from iso9806.verification.recomputed.differences import ResultDifferences
from iso9806.verification.recomputed.trial_scatter import settle_trials


@pytest.fixture
def pair(small_result):
    """As the report has it, and as this release computes it."""
    return small_result.to_dict(), small_result.to_dict()


def judged(old, new, release="0.1.0"):
    return Verification(list(across_releases(old, new, release, {})))


def finding(rule, status, kind="requirement", **more):
    return {"rule": rule, "status": status, "kind": kind, "message": "Found.", **more}


def test_other_words_more_fields_and_rules_that_are_met_change_nothing(pair):
    old, new = pair
    new["findings"] = [f | {"message": "Reworded."} for f in reversed(new["findings"])]
    new["findings"].append(finding("new-rule", "pass"))
    new["limits"].insert(0, {"name": "new-limit", "value": 1.0})
    new["fits"]["steady-state"] |= {"notes": ["New."], "new_field": 1.0}
    assert judged(old, new).conclusion == "Verified: the report is consistent with its data."


def test_further_findings_are_listed_as_such(pair):
    old, new = pair
    new["findings"] += [finding("drift", "warning", "diagnostic", open=True)] * 2
    new["open_questions"] = [*old["open_questions"], "drift"]
    found = judged(old, new)
    assert found.verified
    assert found.remarks[1].details == ["drift (open question): Found."] * 2
    assert "adds: 2. It would hold the report as a draft" in found.conclusion


def test_further_findings_are_today_s_and_not_those_of_a_former_method(pair):
    old, former = pair
    today = old | {"findings": [*old["findings"], finding("dew", "warning", "diagnostic")]}
    former["findings"].append(finding("drift", "warning", "diagnostic"))
    effect = SimpleNamespace(
        change=SimpleNamespace(status="note"),
        after=SimpleNamespace(to_dict=lambda: today),
        remark=Remark("Newer method", "note", "Changed."),
    )
    *_, further = across_releases(old, former, "0.1.0", {}, [effect])
    assert further.details == ["dew (warning): Found."]


def test_a_new_rule_that_changes_the_verdict_is_no_alteration_and_no_pass(pair):
    old, new = pair
    for result in pair:
        result["findings"] = [f for f in result["findings"] if f["status"] != "fail"]
    old["verdict"], new["verdict"] = "compliant", "not-compliant"
    new["findings"].append(finding("new-rule", "fail"))
    found = judged(old, new)
    assert not found.verified
    assert "belong together. The verdict is not-compliant under" in found.conclusion
    assert "Differences" not in found.conclusion


@pytest.mark.parametrize(
    "change",
    [
        lambda old: old["fits"]["steady-state"]["peak_power"].update(power=1964.0),
        lambda old: old["fits"]["steady-state"]["peak_power"].update(u=1.0),
        lambda old: old["fits"]["steady-state"]["parameters"].pop("a1"),
        lambda old: next(f for f in old["findings"] if f["status"] == "fail").update(status="pass"),
        lambda old: old["provenance"]["settings"]["collector"].update(name="Other"),
    ],
)
def test_other_numbers_or_statuses_do_not_pass_as_an_old_release(pair, change):
    change(pair[0])
    found = judged(*pair)
    assert not found.verified
    assert "no listed correction explains" in found.remarks[0].text


def test_a_verdict_above_the_report_s_own_findings_is_an_alteration(pair):
    pair[0]["verdict"] = "compliant"
    assert judged(*pair).conclusion == "Not verified. Differences in: Result."


@pytest.mark.parametrize(
    ("was", "now", "reason"),
    [
        (None, finding("fixed-parameters", "deviation"), "model.fixed"),
        (None, finding("dates", "fail"), "received before"),
        (finding("wind", "pass", measured=0.0), finding("wind", "fail"), "stuck at calm"),
        (finding("outliers", "pass"), finding("outliers", "fail"), "hide each other"),
        (None, finding("sampling-interval", "fail", measured=60.0), "every logger"),
        (
            finding("instruments", "pass", measured=85.0),
            finding("instruments", "fail", measured=115.0),
            "gain error",
        ),
    ],
)
def test_a_stricter_rule_is_named_and_explains_nothing_the_other_way(pair, was, now, reason):
    old, new = pair
    rest = [f for f in old["findings"] if f["status"] != "fail" and f["rule"] != now["rule"]]
    old |= {"findings": [*rest, *filter(None, [was])], "verdict": "compliant"}
    verdict = {"fail": "not-compliant", "deviation": "compliant-with-deviations"}[now["status"]]
    new |= {"findings": [*rest, now], "verdict": verdict}
    if now["status"] == "deviation":
        new["deviations"].append({"rule": now["rule"], "kind": "fixed-parameter"})
    result, correction, *_ = judged(old, new).remarks
    assert (result.status, result.details) == ("revised", ())
    assert reason in correction.text
    for other in (judged(new, old), judged(old, new, "0.2.1")):
        assert "Correction" not in [remark.topic for remark in other.remarks]


def test_day_types_may_differ_only_where_type_2_has_lost_time(pair):
    old, new = pair
    old["day_types"] = {"1": {"hours": 4.0}, "2": {"hours": 3.5}}
    new["day_types"] = {"1": {"hours": 4.5}, "2": {"hours": 3.0}}
    assert "Day type 2 now needs" in judged(old, new).remarks[1].text
    assert not judged(new, old).verified


def test_a_covariance_is_held_to_the_variances_and_not_to_its_row():
    def found(row, column, by):
        parts = {"scatter": [[1e-4, 0.0], [0.0, 1e4]], "time": [[1e-12, 1e-7], [1e-7, 1.0]]}
        fresh = {"fit": {"covariance": {"components": parts}}}
        stored = copy.deepcopy(fresh)
        stored["fit"]["covariance"]["components"]["time"][row][column] += by
        return list(ResultDifferences().differences(stored, fresh))

    assert not found(0, 1, 5e-7)
    assert found(0, 1, 2e-6)
    assert not found(1, 1, 5e-3)
    assert found(1, 1, 2e-2)


def test_a_warning_that_comes_or_goes_is_listed(pair):
    old, new = pair
    old["findings"] += [finding("calibration", "not-applicable"), finding("dew", "warning")]
    new["findings"] += [finding("calibration", "warning"), finding("dew", "pass")]
    old["limits"].append({"name": "retired", "value": 1.0})
    found = judged(old, new)
    assert found.verified
    listed = [remark.details for remark in found.remarks[1:]]
    assert listed == [["calibration (warning): Found."], ["dew (warning): Found."]]


def test_a_correction_is_named_and_explains_only_what_it_did(pair):
    old, new = pair
    fit = new["fits"]["steady-state"]
    # An a2 that is unknown by 0.001 W/(m² K²) moves the power of 2 m² by 0.002 ΔT².
    fit["covariance"]["eliminated"] = {"a2": [0.001]}
    del old["fits"]["steady-state"]["covariance"]["eliminated"]
    for row in (*fit["src"], *fit["power_at_limit"]):
        row["u"] = math.hypot(row["u"], 0.002 * row["delta_t"] ** 2)
    found = judged(old, new)
    assert found.verified
    assert "0.2.0 corrects some of its figures" in found.conclusion
    assert not judged(old, new, "0.2.1").verified
    for key in ("u", "power"):
        forged = copy.deepcopy(old)
        forged["fits"]["steady-state"]["src"][5][key] *= 0.9
        assert not judged(forged, new).verified


@pytest.mark.parametrize("noise", [False, True])
def test_other_random_numbers_are_tolerated_and_a_smaller_u_is_not(small_test, noise):
    def fits(seed):
        overrides = {"evaluation.seed": seed, "uncertainty.monte-carlo.trials": 10_000}
        overrides |= {"evaluation.uncertainty": "monte-carlo"}
        overrides |= {"uncertainty.monte-carlo.noise": noise}
        overrides |= {"instruments.t_out": {"systematic": "0.03 K", "random": "0.004 K"}}
        return iso9806.evaluate(small_test, overrides=overrides).to_dict()["fits"]

    def left(stored, fresh):
        settle_trials(stored, fresh := copy.deepcopy(fresh))
        return list(ResultDifferences().differences(stored, fresh))

    stored, fresh = fits(1), fits(2)
    assert list(ResultDifferences().differences(stored, fresh))
    assert not left(stored, fresh)
    stored["steady-state"]["parameters"]["a1"]["u"] *= 0.9
    stored["steady-state"]["peak_power"]["power"] += 0.1
    assert len(left(stored, fresh)) == 2


def test_a_revised_report_shows_its_parameters_and_power_before_other_figures(pair):
    old, new = pair
    for result, measured in ((old, 1.0), (new, 2.0)):
        result["findings"] += [finding(f"r{n}", "pass", measured=measured) for n in range(20)]
    new["fits"]["steady-state"]["parameters"]["a1"]["value"] += 1
    new["fits"]["steady-state"]["peak_power"]["power"] += 50
    shown = judged(old, new, "0.2.0").remarks[0].shown_details
    assert {line.partition(":")[0] for line in shown[:2]} == {
        "fits.steady-state.parameters.a1.value",
        "fits.steady-state.peak_power.power",
    }
