import json

import pytest

from support import shared

VALUES = [10.0, 10.1, 9.9, 10.2, 9.8, 10.05, 9.95, 10.15, 9.85, 10.0, 10.1, 9.9]


def table(values, measurand="lead", u=""):
    rows = [f"L{i},{measurand},{value},{u}\n" for i, value in enumerate(values, start=1)]
    return "lab,measurand,value,u\n" + "".join(rows)


@pytest.fixture
def examples():
    return json.loads(shared("reference/iso13528-examples.json").read_text())


def test_atrazine_through_the_command(compare, examples):
    example = examples["E3_atrazine"]
    found = compare(table(example["x"], "atrazine"))["atrazine"]
    printed = [round(found[key], 4) for key in ("assigned", "sigma_pt", "u_assigned")]
    assert printed == list(example["algA"].values())
    for key in ("mean", "sd", "median", "MADe", "nIQR"):
        assert round(found["statistics"][key.lower()], 4) == example[key]
    options = ["--assigned", "median", "--sigma-pt", "niqr"]
    by_median = compare(table(example["x"], "atrazine"), *options)["atrazine"]
    assert by_median["assigned"] == example["median"]
    assert round(by_median["u_assigned"], 4) == example["u_median_nIQR"]


@pytest.mark.parametrize("sigma", ["0.0066", "mercury=15%"])
def test_mercury_through_the_command(compare, examples, sigma):
    rows = examples["E4_mercury"]["rows"]
    text = "".join("{lab},mercury,{x},{U},{k}\n".format(**row) for row in rows)
    options = ["--assigned", "0.044", "--u-assigned", "0.0041", "--sigma-pt", sigma]
    done = compare("lab,measurand,value,U,k\n" + text, *options)
    assert done.status == 1
    for row in rows:
        own = done["mercury"]["labs"][row["lab"]]
        assert round(own["deviation_percent"], 1) == row["D_pct"]
        for score in ("z", "z_prime", "zeta", "En"):
            assert round(own[score.lower()], 2) == row[score]


def test_status_is_1_exactly_if_there_is_an_action_signal(compare):
    agreeing = compare(table(VALUES))
    assert (agreeing.status, agreeing.json["flagged"], agreeing.json["warnings"]) == (0, [], [])
    done = compare(table([*VALUES, 12]))
    assert (done.status, done.causes()) == (1, {"L13": [("result", "lead")]})
    assert done["lead"]["labs"]["L13"]["signals"] == {"z": "action", "z_prime": "action"}


def test_the_organiser_chooses_what_counts(compare):
    overconfident = table(VALUES, u=0.001)
    assert compare(overconfident).status == 1
    assert compare(overconfident, "--score", "z").status == 0
    done = compare(table(VALUES), table([*VALUES, 12], "tin"), "--measurand", "le*")
    assert (done.status, list(done.json["measurands"])) == (0, ["lead"])


def test_an_option_tells_measurands_apart_that_differ_only_in_case(compare):
    done = compare("lab,CO,Co\nA,1,20\nB,2,30\n", "--assigned", "CO=1.4", "--assigned", "Co=24")
    assert (done["CO"]["assigned"], done["Co"]["assigned"]) == (1.4, 24)


def test_a_reference_lab(compare):
    done = compare("lab,x1,u_x1,x2\nRef,10,0.3,\nB,11,0.4,5\nC,9,,6\n", "--reference", "ref")
    assert (done["x1"]["assigned"], done["x1"]["u_assigned"]) == (10, 0.3)
    labs = done["x1"]["labs"]
    assert (labs["B"]["zeta"], labs["B"]["en"]) == pytest.approx((2, 1))
    assert labs["Ref"]["signals"] == {}
    assert labs["C"]["zeta"] is None
    assert labs["C"]["z"] < 0
    assert done.warnings("no-reference")[0]["measurands"] == ["x2"]


def test_zero_spread_and_few_labs_are_warned_of(compare):
    done = compare(table([5, 5, 5, 6], u=0.1))
    assert done.warnings("zero-spread")
    assert "outlier can go unnoticed" in done.warnings("few-labs")[0]["message"]
    odd = done["lead"]["labs"]["L4"]
    assert (odd["z"], odd["zeta"]) == (None, pytest.approx(10))


def test_replicates_give_precision_and_one_score_a_lab(compare):
    done = compare("lab,measurand,value\nA,x,1\nA,x,3\nB,x,4\nB,x,6\nC,x,6\nC,x,10\n")
    assert done.values("x") == {"A": 2, "B": 5, "C": 8}
    assert done["x"]["precision"]["repeatability"] == pytest.approx(2)
    assert done["x"]["precision"]["h"] == pytest.approx({"A": -1, "B": 0, "C": 1})


def test_a_repeated_lab_is_named_however_it_is_spelt(compare):
    done = compare(table(VALUES) + "l 03,lead,10.1,\n")
    assert [one["lab"] for one in done.warnings("repeated-lab")] == ["L3"]
    assert done["lead"]["labs"]["L3"]["replicates"] == [9.9, 10.1]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--assigned", "10"], "several measurands"),
        (["--assigned", "mean"], "algorithm-a, median"),
        (["--sigma-pt", "led=1"], "Did you mean 'lead'"),
        (["--sigma-pt", "lead=0"], "positive"),
        (["--u-assigned", "lead=nan"], "cannot be used"),
        (["--reference", "L99"], "no such lab"),
        (["--score", "t"], "no such score"),
        (["--set", "fitter.mlr.averaging=600"], "no raw data"),
        (["--set", "report.numbr=1"], "Did you mean 'number'"),
    ],
)
def test_bad_options(compare, tmp_path, options, said):
    done = compare(table(VALUES), table(VALUES, "tin"), *options)
    assert done.status == 2
    assert said in done.text
    assert not (tmp_path / "out").exists()


def test_one_lab_needs_something_to_be_compared_with(compare):
    assert "itself" in compare(table([10])).text
    done = compare(table([10]), "--assigned", "9", "--sigma-pt", "0.5")
    assert done["lead"]["labs"]["L1"]["z"] == 2
