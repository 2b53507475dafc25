"""Headers of several rows, and what stands above them."""

import pytest

from iso9806.physics.units import conversion
from iso9806.reading.formats.raw_table import split_unit

TOA5 = """\
"TOA5","Bench","CR1000","A1","Std","CPU:a.CR1","A1","Min"
"Time","RECORD","Tin","Tout","Tamb","Flow","G","Mode"
"TS","RN","C","C","C","kg/s","W/m^2",""
"","","{0}","{0}","{0}","{0}","{0}","Smp"
"2026-05-12 08:00:00",0,25.0,31.02,19.98,0.04003,541.4,"auto"
"2026-05-12 08:01:00",1,25.51,29.45,20.04,0.04001,548.7,"auto"
"""


@pytest.mark.parametrize("order", [1, -1])
def test_every_heading_row_names_a_column_and_may_state_its_unit(bench, order):
    rows = ["Stamp,Inlet,Outlet,Air,Mass flow,Sun,Wind speed (km/h)", bench.header + ",WS_A"]
    content = bench.text(
        *(row + ",9" for row in bench.rows([0, 10])), header="\n".join(rows[::order])
    )
    assert "'km/h'" in bench.refusal(content, {"wind": {"name": "WS_A", "unit": "m/s"}})
    log = bench.read(
        content, {"wind": {"name": "Wind speed", "unit": "km/h"}, "t_in.name": "Inlet"}
    )
    assert [*log.signals["wind"], *log.signals["t_in"]] == pytest.approx([2.5, 2.5, 20.5, 30.5])


def test_a_text_column_does_not_make_data_of_the_fourth_line(bench):
    log = bench.read(TOA5.format("Smp"))
    assert (len(log.time), log.dropped_rows, log.notices) == (2, {}, ())


def test_the_fourth_line_marks_means(bench, cli):
    assert "as means" in bench.said(bench.read(TOA5.format("Avg")))
    cli("init", bench.folder / "log.csv", "--out", bench.folder / "draft.toml")
    assert '\nstamp = "end"' in (bench.folder / "draft.toml").read_text("utf-8")


def test_a_status_table_above_the_data(bench):
    status = ["state,Time,Port,State,Serial,Model,Factor,Scale"]
    status += ["state,2026-04-20 07:59:58,1,Ready,11-22,P1,8.5,0.1"]
    status += [f"state,2026-04-20 07:59:58,{port},none,none,none,none,none" for port in (2, 3)]
    rows = [f"log,{row}" for row in (bench.header, *bench.rows(range(0, 300, 10)))]
    log = bench.read("\n".join([*status, *rows, ""]), {"g_hem.name": 7})
    assert (len(log.time), set(log.signals["g_hem"]), log.notices) == (30, {800.5}, ())


def test_our_own_outputs_are_no_logs(bench):
    log = bench.read({"log.csv": bench.text(*bench.rows([0])), "tables.xlsx": b"PK\3\4"})
    assert [file.path for file in log.files] == ["log.csv"]


@pytest.mark.parametrize("unit", ["ton/h", "Tons per hour", "gr/s", "mt/h", "oz/min"])
def test_an_ambiguous_unit_is_named(unit):
    with pytest.raises(ValueError, match="is ambiguous"):
        conversion(unit, "kg/s")


@pytest.mark.parametrize(
    ("unit", "kg"), [("t/h", 1e3), ("tonne/h", 1e3), ("short_ton/h", 907.18474)]
)
def test_a_ton_that_says_which_it_is(unit, kg):
    assert conversion(unit, "kg/s")[0] == pytest.approx(kg / 3600)


@pytest.mark.parametrize(
    ("heading", "parts"),
    [
        ("ghi [kJ/m2]", ("ghi", "kJ/m2")),
        ("ghi [kJ / m2]", ("ghi", "kJ / m2")),
        ("ghi (MJ m-2)", ("ghi", "MJ m-2")),
        ("ghi (Wh/m²)", ("ghi", "Wh/m²")),
        ("ghi [kJ/(h m2)]", ("ghi", "kJ/(h m2)")),
        ("Valve (open/shut)", ("Valve (open/shut)", "")),
        ("Flow / l/min", ("Flow", "l/min")),
    ],
)
def test_a_quotient_in_brackets_is_not_cut_at_its_stroke(heading, parts):
    assert split_unit(heading) == parts


@pytest.mark.parametrize("unit", ["kJ/m2", "kJ / m²", "J/cm2"])
def test_a_sum_of_energy_is_no_irradiance(bench, unit):
    content = bench.text(*bench.rows([0, 600]), header=f"{bench.header} [{unit}]")
    assert f"the file gives the unit as '{unit}'" in bench.refusal(content)
    doubled = bench.read(content, {"g_hem.calibration": [0, 2]})
    assert doubled.signals["g_hem"].tolist() == [1601, 1601]
