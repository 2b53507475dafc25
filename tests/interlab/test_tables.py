import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from iso9806.interlab.submitted.reported_values import read_entries
from support import shared

PLAIN = {"A": 3.5, "B": 3.6, "C": 3.75}


@pytest.mark.parametrize(
    "text",
    [
        "lab,measurand,value\nA,a1,3.5\nB,a1,3.6\nC,a1,3.75",
        "\ufeffLab;Measurand;Value\r\nA;a1;3,5\r\n\r\nB;a1;3,6\r\nC;a1;3,75\r\n",
        "Round robin 2026\n\nLaboratory\tParameter\tResult\nA\ta_1\t3.5\nB\tA1\t3.6\nC\tc1\t3.75\n",
        "value,lab,measurand,comment\n3.5,A,a1,\n3.6,B,a1,sent late\n3.75,C,a1,\n",
        "lab,a1 [W/m2K],contact\nA,3.5,x\nB,3.6,y\nC,3.75,z\nMean,3.62,\n",
        "lab,a1,a2\n,W/(m² K),W/(m² K²)\nA,3.5,0.01\nB,3.6,n/a\nC,3.75,\n",
        "lab,measurand,value,unit\nA,a1,3.5,W m-2 K-1\nB,a1,0.0036,kW/(m2 K)\nC,a1,3.75,\n",
        "lab,measurand,value\nA,a2,0.01\n,a1,3.5\nB,a2,0.02\n,a1,3.6\nC,a1,3.75\n",
        "lab,measurand,value\nD,a1,<3\nA,a1,3.5\nB,a1,3.6\nE,a1,\nC,a1,3.75\n",
        "lab;measurand;value\nA;a1;3,500\nA;a5;7100\nB;a1;3,600\nC;a1;3,750\n",
        "lab,a1\n,kW/(m²K)\nA,0.0035\nB,0.0036\nC,0.00375\n",
        "lab,measurand,value,area,aperture_area,gross_area\nA,a1,7.0,aperture,1,2\n"
        "B,a1,3.6,gross,,2\nC,a1,3.75,,,\n",
        "lab,a1,a2,a5\nD,,,\nA,3.5,,\nB,3.6,0.01,9000\nC,3.75,0.02,9100\n",
    ],
)
def test_tables_as_people_write_them(compare, text):
    done = compare(text)
    assert done.status < 2, done.text
    assert done.values("a1") == pytest.approx(PLAIN)


def test_numbered_labs_in_a_workbook(compare, tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (["Results"], [], ["Lab", "η0,b", "Kd"], [1, 0.74, 0.9], [2, 0.75, 0.92]):
        book.active.append(row)
    book.save(tmp_path / "results.xlsx")
    done = compare(tmp_path / "results.xlsx")
    assert done.values("eta0_b") == {"1": 0.74, "2": 0.75}
    assert done.values("k_d") == {"1": 0.9, "2": 0.92}


@pytest.mark.parametrize(
    ("head", "cells", "u", "expanded"),
    [
        ("measurand,value,u", "a1,4,0.1", 0.1, 0.2),
        ("measurand,value,U", "a1,4,0.1", 0.05, 0.1),
        ("measurand,value,U,k", "a1,4,0.3,3", 0.1, 0.3),
        ("measurand,value,u,U,k", "a1,4,,0.3,3", 0.1, 0.3),
        ("measurand,value,U (k=2)", "a1,4,0.2", 0.1, 0.2),
        ("measurand,value,U (k=3)", "a1,4,0.3", 0.1, 0.3),
        ("measurand,value,U [%],k", "a1,4,5,2", 0.1, 0.2),
        ("measurand,value,U", "a1,4,± 0.2", 0.1, 0.2),
        ("measurand,value,U", "a1,4,5 %", 0.1, 0.2),
        ("a1,u(a1)", "4,0.1", 0.1, 0.2),
        ("a1,U_a1,k", "4,0.3,3", 0.1, 0.3),
        ("a1,U_a1,k_a1,a2,U_a2,k_a2", "4,0.3,3,0.01,0.002,2", 0.1, 0.3),
        ("a2,U,k,a1,U,k", "0.01,0.002,2,4,0.3,3", 0.1, 0.3),
        ("a1 [W/m2K],a1 uncertainty", "4,0.1", 0.1, 0.2),
        ("a1,a1_u", "4,0.1", 0.1, 0.2),
        ("a1,u_a1 (%)", "4,2.5", 0.1, 0.2),
        ("a1,u,a2,u", "4,0.1,0.01,0.002", 0.1, 0.2),
        ("a1 [kW/m2K],u_a1", "0.004,0.0001", 0.1, 0.2),
        ("a1,u_a1 [kW/m2K]", "4,0.0001", 0.1, 0.2),
        ("measurand,value,unit,U [W/m2K]", "a1,0.004,kW/m2K,0.2", 0.1, 0.2),
        ("a1,U (absolute)", "4,0.2", 0.1, 0.2),
        ("a1,u (k=1)", "4,0.1", 0.1, 0.2),
        ("measurand,value,U,k", "a1,4,0.1,1", 0.1, 0.2),
        ('measurand,value,"U (k=2,5)"', "a1,4,0.25", 0.1, 0.25),
        ("a1,U 95%", "4,0.2", 0.1, 0.2),
        ("a1,u_a1 (95 %)", "4,0.2", 0.1, 0.2),
        ("measurand,value,U95%", "a1,4,0.2", 0.1, 0.2),
        ("measurand,value,Uncertainty (95%)", "a1,4,0.2", 0.1, 0.2),
        ("measurand,value,U95 [%]", "a1,4,5", 0.1, 0.2),
    ],
)
def test_uncertainties(compare, head, cells, u, expanded):
    own = compare(f"lab,{head}\nA,{cells}\nB,{cells}\n")["a1"]["labs"]["A"]
    assert (own["value"], own["u"], own["expanded_u"]) == pytest.approx((4, u, expanded))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("lab,measurand,value,u\nA,x,1,5,0.1\nB,x,2,0.1\nC,x,3,0.1\n", "line 2"),
        ("name,value\nA,1\nB,2\n", "no column 'lab'"),
        ("lab,measurand,value\nA,x,1\nB,x,1.o\nC,x,2\n", "line 3"),
        ("lab,measurand,value\nA,x,one\nB,x,1\nC,x,2\n", "line 2"),
        ("lab,measurand,value\nA,x,1\nB,x,2\nC,x,pending\n", "line 4"),
        ("lab,measurand,value,u\nA,x,1,-1\nB,x,2,1\n", "positive"),
        ("lab,measurand,value,U,k\nA,x,1,1,95\nB,x,2,1,2\n", "coverage factor"),
        ("lab,a1\nA,3\n,4\nC,5\n", "names no lab"),
        ("lab,measurand,value\nA,x,3\n,x,4\nC,x,5\n", "names no lab"),
        ("lab;a1;a5\nA;3,5;9.500\nB;3,6;9.600\n", "four decimals"),
        ("lab;measurand;value\nA;a5;9.500\nB;a5;9600\n", "four decimals"),
        ("lab,a1,c1\nA,3,3\nB,4,4\n", "mean the same"),
        ("lab,a5 [kg]\nA,3\nB,4\n", "does not convert"),
        ("lab,a1,standard\nA,3,ISO 9806:1994\nB,4,\n", "edition"),
        ("lab,a7,standard\nA,0.1,ISO 9806:2025\nB,0.1,\n", "has no a7"),
        ("lab,a1,reference_area\nA,3,aperture\nB,4,gross\n", "aperture_area and gross_area"),
        ("lab,measurand,value,area\nA,a1,4,aperture\nA,a5,9500,gross\n", "on the same area"),
        ("lab,measurand,value,unit\nA,x,1,mg/kg\nB,x,2,m\n", "one unit"),
        ("lab,measurand,value\nA,x,\nB,x,\n", "no "),
    ],
)
def test_bad_tables(compare, text, said):
    done = compare(text)
    assert done.status == 2
    assert said in done.text


def test_a_lower_case_u_beside_k_is_not_guessed_silently(compare):
    done = compare("lab,measurand,value,u,k\nA,x,4,0.1,2\nB,x,5,0.1,2\n")
    assert done["x"]["labs"]["A"]["u"] == 0.1
    assert done.warnings("coverage-factor")


def test_power_reproduces_a_data_sheet(compare):
    sheet = json.loads(shared("reference/keymark-data-sheet.json").read_text())
    cells = ",".join(str(sheet[name]) for name in ("eta0b", "Kd", "a1", "a2"))
    done = compare(f"lab,eta0b,Kd,a1,a2\nA,{cells}\nB,{cells}\n")
    for delta_t, printed in zip(sheet["dT_K"][:5], sheet["power_W_m2"], strict=False):
        assert round(done[f"power_blue_{delta_t}"]["assigned"]) == printed
    assert done["a1_50a2"]["assigned"] == pytest.approx(3.51 + 50 * 0.017)


def test_reference_areas_are_converted(compare):
    done = compare(
        "lab,reference_area,gross_area,aperture_area,eta0_hem,u_eta0_hem,a1,k_d\n"
        "A,gross,2.0,,0.72,0.009,3.6,0.9\n"
        "B,aperture,2.0,1.8,0.8,0.01,4.0,0.9\n"
        "C,1.6,,,0.9,0.01125,4.5,0.9\n"
    )
    for name, value in {"eta0_hem": 0.72, "a1": 3.6, "k_d": 0.9, "power_blue_50": 540}.items():
        assert done.values(name) == pytest.approx(dict.fromkeys("ABC", value))
    assert [own["u"] for own in done["power_blue_0"]["labs"].values()] == pytest.approx([9] * 3)


def test_the_reference_area_beside_a_ratio_does_not_count(compare):
    head = "lab,measurand,value,reference_area,gross_area,aperture_area\n"
    rows = ["A,k_d,0.9,gross", "A,a1,4,aperture", "A,b0,0.1,gross", "B,a1,3.6,gross"]
    done = compare(head + "".join(f"{row},2,1.8\n" for row in rows))
    assert done.values("a1") == pytest.approx({"A": 3.6, "B": 3.6})


def test_a_table_in_a_labs_own_folder_is_not_passed_over_in_silence(compare, tmp_path):
    labs = tmp_path / "labs"
    (labs / "Oslo").mkdir(parents=True)
    (labs / "values.csv").write_text("lab,a1\nA,3.5\nB,3.6\n")
    (labs / "Oslo" / "values.csv").write_text("lab,a1\nOslo,3.7\n")
    assert "Oslo were not read" in " ".join(compare(labs).text.split())
    assert "not read" not in compare(labs, labs / "Oslo").text
    assert "Oslo" not in compare(labs, "--codes").text


def test_an_earlier_edition_is_converted(compare):
    example = json.loads(shared("reference/edition-conversion.json").read_text())["QDT_2013"]
    old, new = (
        f"lab,{','.join(values)}\n{lab},{','.join(map(str, values.values()))}\n"
        for lab, values in (("old", example["inputs"]), ("new", example["outputs_2017"]))
    )
    done = compare(old, new)
    for name in ("eta0_b", "k_d", "a1", "power_blue_10", "power_grey_0"):
        assert done.values(name)["old"] == pytest.approx(done.values(name)["new"])


def test_the_unglazed_equation_of_2013_is_converted(compare):
    examples = json.loads(shared("reference/edition-conversion.json").read_text())
    example = examples["unglazed_SST_2013"]
    expected = example["outputs_2017"]
    given = {name: value for name, value in example["inputs"].items() if "iam" not in name}
    cells = ",".join(map(str, [*given.values(), expected["Kd"]]))
    done = compare(f"lab,{','.join(given)},Kd\nA,{cells}\nB,{cells}\n")
    assert done["eta0_b"]["assigned"] == pytest.approx(expected["eta0b"])
    for name in ("a1", "a3", "a4", "a6", "a7"):
        assert done[name]["assigned"] == pytest.approx(expected[name])


def test_a_conversion_that_changes_nothing_keeps_the_uncertainty(compare):
    rows = "".join(f"L{i},EN 12975,0.7{i}1,0.9{i}7,0.01\n" for i in range(10))
    labs = compare("lab,standard,eta0_b,k_d,u_k_d\n" + rows)["k_d"]["labs"]
    assert [own["u"] for own in labs.values()] == [0.01] * 10


def test_other_fields_measurands_keep_their_names(compare):
    done = compare("lab,Ag,K,B1,CO,Co\nA,1,2,3,4,5\nB,2,3,4,5,6\n")
    assert list(done.json["measurands"]) == ["Ag", "K", "B1", "CO", "Co"]


def test_power_per_collector_is_divided_by_the_area(compare):
    done = compare("lab,gross_area,power_blue_0 [W]\nA,2,1460\nB,2,1480\n")
    assert done.values("power_blue_0") == {"A": 730, "B": 740}


def test_a_missing_parameter_costs_only_what_needs_it(compare):
    done = compare("lab,eta0_b,k_d,a1,a2\nA,.74,.9,3.5,.01\nB,.73,.9,3.6,\nC,.75,,3.4,.02\n")
    assert list(done.values("power_blue_0")) == ["A", "B"]
    assert list(done.values("power_blue_50")) == ["A"]
    assert list(done.values("a1_50a2")) == ["A", "C"]
    assert list(done.values("a1")) == ["A", "B", "C"]


def test_a_trade_between_a1_and_a2_flags_no_lab(compare):
    rows = [f"L{i},{0.75 - i / 500},{3.5 + i / 100},{0.015 + i / 1e4}\n" for i in range(11)]
    done = compare("lab,eta0_hem,a1,a2\nlinear,0.74,4.3,0\n" + "".join(rows))
    assert done["a1"]["labs"]["linear"]["signal"] == "action"
    assert done["power_blue_50"]["labs"]["linear"]["signal"] == "acceptable"
    assert (done.status, done.causes()) == (1, {})


def test_wrong_units_are_named_and_not_corrected(compare):
    rows = "".join(f"L{i},{0.74 + i / 1000},{9500 + 50 * i},{1 + i / 10}\n" for i in range(8))
    done = compare("lab,eta0_b,a5,tin\n" + rows + "kJ,0.74,9.6,1.2\npc,74,9600,1300\n")
    assert done.causes() == {"kJ": [("unit", "a5")], "pc": [("unit", "eta0_b"), ("unit", "tin")]}
    assert "kJ/(m² K)" in done.text
    assert done.values("a5")["kJ"] == 9.6
    stated = compare("lab,measurand,value,unit\nA,a5,9.6,kJ/m²K\nB,a5,9500,J/m²K\n")
    assert (stated.values("a5")["A"], stated.warnings("unit-slip")) == (9600, [])


cell = st.none() | st.integers(1, 99_999).map(lambda number: number / 100)
lab_name = st.sampled_from(["Lab {}", "{}", "L-{}", "Institut {} e.V.", "2026-{}", "#{}"])


@given(st.lists(st.tuples(cell, cell), min_size=2, max_size=14), lab_name, st.booleans())
def test_no_value_is_lost_however_sparse_the_table(cells, name, is_long):
    given = {
        (name.format(number), measurand): value
        for number, pair in enumerate([*cells, (1.5, 2.5)], start=1)
        for measurand, value in zip(("a1", "tin"), pair, strict=True)
    }
    labs = dict.fromkeys(lab for lab, _ in given)
    rows = [("lab", "a1", "tin"), *((lab, given[lab, "a1"], given[lab, "tin"]) for lab in labs)]
    if is_long:
        rows = [("lab", "measurand", "value"), *((*key, value) for key, value in given.items())]
    text = "".join(",".join(str(one or "") for one in row) + "\n" for row in rows)
    entries, _ = read_entries(Path("table.csv"), text.encode())
    read = {(e.lab, measurand): one.value for e in entries for measurand, one in e.values.items()}
    assert read == {key: value for key, value in given.items() if value}


@pytest.mark.parametrize(
    "text",
    [
        "lab,measurand,value,U,k\nA,a1,3.5,0.2,2\nB,a1,3.6\nC,a1,3.75,0.1",
        "lab,measurand,value,U,k\r\nA,a1,3.5\r\nB,a1,3.6\r\nC,a1,3.75\r\n",
        "Round 1; 2026\nLabor;a1;a2;a5\nA;3,5\nB;3,6;0,01\nC;3,75;0,01;9000\nas of March\n",
        'lab,a1,a2,note\nA,3.5,0.01,"late,\nsee 2,3"\nB,3.6\nC,3.75,0.01,\n',
    ],
)
def test_a_row_may_leave_off_its_empty_cells(compare, text):
    done = compare(text)
    assert done.values("a1") == pytest.approx(PLAIN)
    assert done.warnings("short-rows")


def test_a_decimal_comma_is_not_taken_for_the_next_cell(compare):
    done = compare("lab,measurand,value,U,k\nA,a1,3,5\nB,a1,3,6\nC,a1,3,75\n")
    assert done.status == 2


def test_headings_that_differ_only_in_brackets_are_two_measurands(compare):
    done = compare("No.,lab,Power (0 K),Power (50 K),Year\n1,A,1460,1050,2025\n2,B,1470,990,2026\n")
    assert list(done.json["measurands"]) == ["Power (0 K)", "Power (50 K)"]


def test_a_lab_without_any_value_is_named(compare):
    done = compare("lab,measurand,value\nA,x,\nB,x,1.1\nC,x,1.2\n")
    assert [one["lab"] for one in done.warnings("missing")] == ["A"]


def test_labs_that_share_no_collector_are_told_so(compare):
    done = compare("lab,collector,a1\nA,one,3.5\nB,two,3.6\n")
    assert "No two labs name the same collector" in done.text


@pytest.mark.parametrize(
    ("headings", "value", "expanded", "expected"),
    [
        (("eta0_hem", "U"), (0.8, "0.00"), (0.05, "0%"), 0.04),
        (("eta0_hem", "U"), (0.8, "0.00"), (0.05, "0.0\\ %"), 0.04),
        (("eta0_hem", "U"), (0.8, "0.00"), ("5 %", "0%"), 0.04),
        (("eta0_hem", "U [%]"), (0.8, "0.00"), (0.05, "0.00%"), 0.04),
        (("eta0_hem", "U [%]"), (0.8, "0.00"), (5, '0.0" %"'), 0.04),
        (("eta0_hem", "U [%]"), (0.8, "0.00"), (5, "0\\%"), 0.04),
        (("eta0_hem", "U"), (0.8, "0%"), (0.05, "0%"), 0.05),
        (("eta0_hem [%]", "U"), (0.8, "0%"), (0.05, "0%"), 0.05),
        (("eta0_hem [%]", "U"), (80, "0"), (0.05, "0%"), 0.05),
        (("eta0_hem", "U"), (0.8, "0.00"), (0.05, "0.00"), 0.05),
    ],
)
def test_cells_formatted_as_per_cent(tmp_path, headings, value, expanded, expected):
    import openpyxl

    book, path = openpyxl.Workbook(), tmp_path / "results.xlsx"
    for row in (["Results"], [], ["lab", *headings], ["A", value[0], expanded[0]]):
        book.active.append(row)
    book.active["B4"].number_format, book.active["C4"].number_format = value[1], expanded[1]
    book.save(path)
    (entry,), _ = read_entries(path, path.read_bytes())
    read = entry.values["eta0_hem"]
    assert (read.value, read.expanded_u) == pytest.approx((0.8, expected))


def test_a_per_cent_cell_in_an_ods_file(tmp_path):
    import zipfile

    def text(word):
        return f'<table:table-cell office:value-type="string"><text:p>{word}</text:p>'

    def number(kind, size):
        return f'<table:table-cell office:value-type="{kind}" office:value="{size}">'

    end, path = "</table:table-cell>", tmp_path / "results.ods"
    rows = (
        map(text, ("lab", "a1", "U")),
        (text("A"), number("float", 4), number("percentage", 0.05)),
        (text("B"), number("float", 4), number("float", 0.05)),
    )
    xml = "".join(f"<table:table-row>{end.join(row)}{end}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="one">{xml}</table:table>')
    entries, _ = read_entries(path, path.read_bytes())
    assert [entry.values["a1"].expanded_u for entry in entries] == pytest.approx([0.2, 0.05])


@pytest.mark.parametrize(
    "row", ["Robust mean", "x*", "s*", "Uncertainty", "σ_pt", "Max", "Minimum", "Écart-type"]
)
def test_a_row_of_statistics_is_no_lab(compare, row):
    done = compare(f"lab,a1\nS,3.5\nX,3.6\nUPT,3.75\n{row},3.6\n")
    assert done.values("a1") == {"S": 3.5, "X": 3.6, "UPT": 3.75}
    assert done.warnings("skipped-rows")


def test_doubtful_uncertainties_get_a_warning(compare):
    done = compare("lab,measurand,value,Uncertainty\nA,a1,3.5,5\nB,a1,3.6,0.2\nB,a2,0.01,0.02\n")
    assert [(one["lab"], one["measurands"]) for one in done.warnings("large-u")] == [("A", ["a1"])]
    assert "taken as a standard uncertainty" in done.warnings("coverage-factor")[0]["message"]


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("lab,a1,a1\nA,3.5,3.6\nB,3.6,3.7\n", "Remove or rename one"),
        ("lab,measurand,value,U,k\nA,a1,3.5,0.2,2\nB,a1,3.6,0.2,95%\n", "Give k, such as 2"),
    ],
)
def test_the_remedy_can_be_followed_in_a_table(compare, text, remedy):
    assert remedy in " ".join(compare(text).text.split())
