"""One collector, stated under each edition, must come out the same."""

import datetime

import pytest

import iso9806
from iso9806.description.campaign import load_campaign
from iso9806.interlab.entries import DataSet
from iso9806.interlab.explanation.reevaluation import common_settings
from iso9806.output import write_outputs
from iso9806.simulation import example, simulate

OF_2017 = {"eta0_b": 0.7, "k_d": 0.9, "k_b_50": 0.92, "a1": 16, "a3": 2, "a4": 0.5, "a6": 0.03}
# With u for u − 3 m/s: η′ = η + 3 a6, K′ = (η K + 3 a6)/η′ and a1′ = a1 − 3 a3.
OF_2025 = OF_2017 | {"eta0_b": 0.79, "k_d": 0.72 / 0.79, "k_b_50": 0.734 / 0.79, "a1": 10}


def row(lab, standard, values, without=()):
    kept = {name: value for name, value in values.items() if name not in without}
    return f"lab,standard,{','.join(kept)}\n{lab},{standard},{','.join(map(str, kept.values()))}\n"


@pytest.mark.parametrize("standard", ["ISO 9806:2025", "EN ISO 9806:2025", "ISO 9806:2013"])
def test_every_measurand_is_converted(compare, standard):
    done = compare(row("A", "ISO 9806:2017", OF_2017), row("B", standard, OF_2025))
    assert done.json["measurands"].keys() >= {*OF_2017, "power_grey_0", "a1_50a2"}
    for name in done.json["measurands"]:
        assert done.values(name)["B"] == pytest.approx(done.values(name)["A"]), name
    assert done.warnings("area") == []
    assert done.json["labs"]["B"]["submitted"][0]["values"]["a1"]["value"] == 10


def test_a_term_that_the_edition_lacks_is_zero_and_not_missing(compare):
    others = [row(lab, "2017", OF_2017 | {"a7": 0.05}) for lab in "AB"]
    done = compare(*others, row("C", "2025", OF_2025))
    assert done.values("power_blue_0")["C"] == pytest.approx(0.7 * 985 + 0.03 * 1700 - 50)


def test_a7_without_a4_keeps_its_share(compare):
    values = {"eta0_hem": 0.8, "a1": 10, "a7": 0.05}
    done = compare(row("A", "2013", values), row("B", "2013", values))
    assert done["power_blue_0"]["assigned"] == pytest.approx(800 + 0.05 * 1.3 * 100)


@pytest.mark.parametrize(
    ("lacking", "unknown"),
    [("a3", ["a1"]), ("a6", ["eta0_b", "k_d", "k_b_50"]), ("eta0_b", ["k_d", "k_b_50"])],
)
def test_what_cannot_be_converted_is_not_scored(compare, lacking, unknown):
    others = [row(lab, "2017", OF_2017) for lab in "AB"]
    done = compare(*others, row("C", "2025", OF_2025, [lacking]))
    assert [name for name in OF_2017 if name != lacking and "C" not in done.values(name)] == unknown


def test_results_of_the_same_data_agree_across_editions(compare, tmp_path):
    write_outputs(tmp_path, simulate(example("wisc", {"parameters.a7": 0})).files())
    arguments = []
    for year in ("2017", "2025"):
        settings = {"standard": f"ISO 9806:{year}"}
        result = iso9806.evaluate(tmp_path / "test.toml", overrides=settings)
        assert result.fit.parameters["a6"].value > 0.005
        (tmp_path / f"{year}.json").write_text(result.to_json(), encoding="utf-8")
        arguments.append(f"of {year}={tmp_path / year}.json")
    done = compare(*arguments)
    assert done.json["measurands"].keys() >= {"eta0_b", "k_d", "a1", "k_b_50", "power_blue_10"}
    for name in done.json["measurands"]:
        values = done.values(name)
        assert values["of 2025"] == pytest.approx(values["of 2017"], rel=1e-4), name
    for name in ("eta0_b", "a1"):
        u = [own["u"] for own in done[name]["labs"].values()]
        assert u[1] == pytest.approx(u[0], rel=0.01)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("DIN EN ISO 9806:2018-04", "ISO 9806:2017"),
        ("UNE-EN ISO 9806:2014", "ISO 9806:2013"),
        ("ISO 9806:2017 (tested 2025)", "ISO 9806:2017"),
        ("EN 12975:2022 / ISO 9806:2017", "ISO 9806:2017"),
        ("EN 12975-2 (report of 2017)", "EN 12975-2"),
        ("EN 12975:2022", None),
        ("ISO 9806:1994", None),
    ],
)
def test_an_edition_is_read_as_labs_write_it(compare, written, meant):
    done = compare(row("A", "2017", OF_2017), row("B", written, OF_2017))
    assert (done.json and done.json["labs"]["B"]["submitted"][0]["standard"]) == meant


def test_the_common_method_counts_adoptions_and_drops_what_the_edition_lacks(tmp_path):
    write_outputs(tmp_path, simulate(example("wisc", {"parameters.a7": 0})).files())
    path = tmp_path / "test.toml"
    confirmed = {"confirmation": {"by": "QM", "date": datetime.date(2026, 1, 5)}}
    old = {"standard": "ISO 9806:2017", "model.fixed.a7": 0} | confirmed
    new = [{"standard": f"{prefix}ISO 9806:2025"} for prefix in ("", "EN ", "DIN EN ")]
    new = [new[0] | {"model.fixed.a2": 0}, new[1] | {"model.terms": ["a8"]}, new[2]]
    sets = [DataSet("", "", load_campaign(path, own)) for own in (old, old, *new)]
    settings = common_settings(sets[0], sets, {})
    assert (settings["standard"], settings["model"]) == ("ISO 9806:2025", {"iam": "b0"})
    assert common_settings(sets[0], sets[:2], {})["model"]["fixed"] == {"a7": 0}
    assert common_settings(sets[0], sets[:2], {"standard": "ISO 9806:2025"})["model"] == {
        "iam": "b0"
    }
    with path.open("a", encoding="utf-8") as file:
        file.write('\n[confirmation]\nby = "QM"\ndate = 2026-01-05\n')
    assert load_campaign(path).description.confirmation
    assert load_campaign(path, settings).description.confirmation is None
