"""One collector, stated under each edition, must come out the same."""

import pytest

import iso9806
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
