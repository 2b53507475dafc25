"""Which signals flag a lab, and what is said about the others."""

import pytest

HEAD = "lab,eta0_b,k_d,a1,a2,a5,K(50°)\n"
SOUND = (
    "A,0.742,0.93,3.57,0.012,9700,0.93\n"
    "B,0.737,0.92,3.70,0.010,9000,0.94\n"
    "C,0.746,0.94,3.50,0.014,10100,0.93\n"
    "D,0.735,0.91,3.63,0.011,9400,0.92\n"
    "E,0.744,0.95,3.54,0.013,8900,0.93\n"
    "F,0.739,0.93,3.61,0.012,9800,0.94\n"
    "G,0.741,0.92,3.65,0.012,9500,0.92\n"
)


def finding(done, lab):
    own = done.json["labs"][lab]
    return " ".join([*(cause["message"] for cause in own["causes"]), *own["remarks"]])


@pytest.mark.parametrize(
    ("cells", "named"),
    [
        ("0.740,0.93,3.6,0.012,5900,0.93", "a5 is 3"),
        ("0.740,0.93,3.6,0.012,9500,0.85", "k_b_50 is 8"),
        ("0.700,0.93,3.6,0.012,9500,0.93", "eta0_b is 5"),
        ("0.740,0.70,3.6,0.012,9500,0.93", "k_d is 24"),
        ("0.740,0.93,4.6,0.012,9500,0.93", "a1 is 27"),
    ],
)
def test_a_gross_error_in_one_value_flags_its_lab_and_is_named(compare, cells, named):
    done = compare(f"{HEAD}{SOUND}odd,{cells}\n")
    assert done.json["flagged"] == ["odd"]
    assert f"Its value of {named}" in finding(done, "odd")


def test_an_action_signal_flags_by_its_size_in_per_cent(compare):
    done = compare(f"{HEAD}{SOUND}odd,0.74,0.93,3.6,0.012,7100,0.93\n")
    assert 3 < abs(done["a5"]["labs"]["odd"]["z_prime"]) < 4
    assert done.causes() == {"odd": [("result", "a5")]}


def test_a_small_action_signal_is_named_and_flags_only_by_a_known_sigma(compare):
    rows = "".join(f"L{i},0.74,0.93,3.6,0.012,{9440 + 20 * i},0.93\n" for i in range(7))
    table = f"{HEAD}{rows}odd,0.74,0.93,3.6,0.012,9250,0.93\n"
    done = compare(table)
    assert (done.status, done.json["flagged"]) == (1, [])
    assert "Its value of a5 is 2.5 % lower" in finding(done, "odd")
    assert "Action signals, but not flagged: odd." in done.text
    assert compare(table, "--sigma-pt", "a5=60").json["flagged"] == ["odd"]


def test_an_eliminated_term_is_noticed_and_flags_no_lab(compare):
    done = compare(f"{HEAD}{SOUND}linear,0.739,0.93,4.25,0,9500,0.93\n")
    assert done.json["flagged"] == []
    assert [one["lab"] for one in done.warnings("eliminated")] == ["linear"]
    assert "eliminated a2" in finding(done, "linear")
    most = compare("lab,a1,a2\nA,4.2,0\nB,4.3,0\nC,3.6,0.012\n")
    assert most.warnings("eliminated") == []


@pytest.mark.parametrize(
    "heading", ["Bruttofläche", "Bruttofläche [m²]", "Área bruta", "Surface hors-tout (m²)"]
)
def test_a_gross_area_is_known_in_other_languages(compare, heading):
    done = compare(
        f"Labor;{heading};Aperturfläche;Bezugsfläche;a1\nA;2;;Brutto;3,6\nB;2;1,8;Apertur;4\n"
    )
    assert list(done.json["measurands"]) == ["a1_50a2", "a1"]
    assert done.values("a1") == pytest.approx({"A": 3.6, "B": 3.6})


def test_unknown_columns_beside_a_collectors_parameters_are_named(compare):
    done = compare("lab,a1,Glasfläche,Pinta-ala [m2],Masse\nA,3.5,1.9,2,41\nB,3.6,1.9,2,42\n")
    assert "Glasfläche, Pinta-ala" in done.warnings("ignored-columns")[0]["message"]
    assert done.warnings("unknown-measurand")[0]["measurands"] == ["Masse"]


@pytest.mark.parametrize("cell", ["", "–"])
def test_a_lab_that_leaves_a_term_empty_is_told_why_it_lacks_scores(compare, cell):
    done = compare(f"{HEAD}{SOUND}linear,0.739,0.93,4.25,{cell},9500,0.93\n")
    assert [one["lab"] for one in done.warnings("lacking-term")] == ["linear"]
    assert "It gives no a2" in finding(done, "linear")
    assert "should check" not in finding(done, "linear")
