"""Layouts, cells and damaged lines of delimited text."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from iso9806 import inputs
from iso9806.reading.formats import cells as cell_parsing

BY_NUMBER = {"time": 1} | {
    f"{signal}.name": number
    for number, signal in enumerate(("t_in", "t_out", "t_amb", "mass_flow", "g_hem"), start=2)
}


def with_inlet(bench, *cells):
    stamps = [f"2026-04-20 08:00:{second:02}" for second in range(len(cells))]
    rows = [f"{stamp}\t{cell}\t30\t18\t1\t800" for stamp, cell in zip(stamps, cells, strict=True)]
    return bench.text(*rows, header=bench.header.replace(",", "\t"))


@pytest.mark.parametrize(
    "mark",
    [
        *("", "-9999", "-9999.0", "-999", "-7999", "7999", "NAN", '"NAN"', "INF", "-INF", "n/a"),
        *("OverRange", "UnderRange", "NotYetSet", "9.9E+37", "-9.90000000E+37", "+OVER", "#N/A"),
        *("#DIV/0!", "#¡VALOR!", "---", "*****", "1.#QNAN", "1e999", "BURNOUT", "+++++++"),
    ],
)
def test_marks_are_missing_values(bench, mark):
    log = bench.read(with_inlet(bench, mark, "20.5", mark))
    assert_array_equal(log.signals["t_in"], [np.nan, 20.5, np.nan])
    assert log.notices == ()


def test_a_value_that_equals_a_mark_is_kept_among_its_like(bench):
    values = bench.read(with_inlet(bench, "7998", "7999", "999.9")).signals["t_in"]
    assert_array_equal(values, [7998, 7999, 999.9])


def test_the_labs_own_marks(bench):
    log = bench.read(with_inlet(bench, "850", "defekt", "20.5"), missing=[850, "Defekt"])
    assert_array_equal(log.signals["t_in"], [np.nan, np.nan, 20.5])
    assert log.notices == ()


@pytest.mark.parametrize(
    "cell", ["ca. 20", "2O.5", "1_0", "20.5.1", "1,2,3", "10²", "19,416", "2 1"]
)
def test_stray_text_is_missing_and_reported(bench, cell):
    log = bench.read(with_inlet(bench, "20.5", cell, "21.5"))
    assert_array_equal(log.signals["t_in"], [20.5, np.nan, 21.5])
    assert f"log.csv, line 3, column 'Tin' ('{cell}')" in bench.said(log)


def test_a_column_of_text_is_refused(bench):
    assert "line 2, column 'Tin': 'warm' is not" in bench.refusal(with_inlet(bench, "warm", "hot"))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (("1.002,5", "987,1"), (1002.5, 987.1)),
        (("1,002", "987.5"), (1002, 987.5)),
        (("1,002", "0,5"), (1.002, 0.5)),
        (("19.416", "20"), (19.416, 20)),
        (("１９．４１６", "20.5"), (19.416, 20.5)),
        (("19,4", "19.5"), (19.4, 19.5)),
        (("-  1.5", "+ 20.5"), (-1.5, 20.5)),
        (("−1,5", "+2,0E+01", "１９"), (-1.5, 20, 19)),
    ],
)
def test_numbers(bench, cells, values):
    assert_array_equal(bench.read(with_inlet(bench, *cells)).signals["t_in"], values)


@pytest.mark.parametrize("cell", ["1,002", "1.002"])
def test_an_ambiguous_mark_needs_the_setting(bench, cell):
    content = with_inlet(bench, cell, "987")
    assert "data.decimal" in bench.refusal(content)
    for decimal in ".,":
        first = bench.read(content, decimal=decimal).signals["t_in"][0]
        assert first == (1.002 if decimal in cell else 1002)


@pytest.mark.parametrize(
    "bad", ["2026-04-20 08:00:15,20,5,30.5,18.5,0.04,800", "2026-04-20 08:00:15,30.5,18.5,0.04,800"]
)
@pytest.mark.parametrize("position", [0, 2, 4])
def test_a_row_of_another_length_is_never_shifted(bench, bad, position):
    rows = bench.rows([0, 10, 20, 30])
    rows.insert(position, bad)
    log = bench.read(bench.text(*rows))
    assert_array_equal(log.signals["t_in"], [20.5, 30.5, 40.5, 50.5])
    assert log.dropped_rows == {"field-count": 1}
    assert f"log.csv, line {position + 2}" in bench.said(log)


def test_decimal_commas_in_a_comma_file_are_refused(bench):
    rows = [row.replace(".000", "").replace(".", ",") for row in bench.rows([0, 10, 20])]
    assert "header has 6 fields, but the rows have 11" in bench.refusal(bench.text(*rows))


def test_occasional_remarks_and_separators_are_harmless(bench):
    ends = ["", ",", ",pump on, valve open", "", ""]
    rows = [row + end for row, end in zip(bench.rows(range(5)), ends, strict=True)]
    log = bench.read(bench.text(*rows, header=bench.header + ",Comment"))
    assert (len(log.time), log.notices) == (5, ())


@pytest.mark.parametrize("lost", [1, 2, 3, 5, 8, 30, 40])
def test_a_cut_off_last_line_is_left_out(bench, lost):
    log = bench.read(bench.text(*bench.rows(range(60)))[: -1 - lost])
    assert (len(log.time), log.dropped_rows.keys() - {"cut-off", "text"}) == (59, set())
    assert sum(log.dropped_rows.values()) == 1


@pytest.mark.parametrize("values", [("80.5", "812.25", "799.75"), ("95", "1002", "1004")])
@pytest.mark.parametrize("quote", ["", '"'])
def test_no_cut_gives_a_wrong_last_value(bench, values, quote):
    rows = zip(bench.rows(range(3)), values, strict=True)
    text = bench.text(*(f"{row.removesuffix('800.5')}{quote}{g}{quote}" for row, g in rows))
    assert bench.read(text[:-1]).signals["g_hem"].tolist() == list(map(float, values))
    for lost in range(1, len(values[-1])):
        log = bench.read(text[: -1 - len(quote) - lost])
        assert (len(log.time), log.dropped_rows) == (2, {"cut-off": 1})


def test_a_cut_in_an_unused_column_loses_no_row(bench):
    rows = [f"{row},12.25" for row in bench.rows(range(3))]
    log = bench.read(bench.text(*rows, header=bench.header + ",Battery")[:-2])
    assert (len(log.time), log.notices) == (3, ())


def test_a_file_only_just_begun_does_not_stop_the_others(bench):
    head = ['"TOA5","Bench","CR1000X","1001"', bench.header, "TS,°C,°C,°C,kg/s,W/m2", ",Smp" * 5]
    begun = "\n".join([*head, *bench.rows([600])]).encode()
    good = bench.text(*bench.rows(range(10)))
    for length in range(len(begun)):
        log = bench.read({"a.csv": good, "b.csv": begun[:length]})
        assert (len(log.time), "b.csv" in bench.said(log)) == (10, True)


def test_an_open_quote_does_not_swallow_rows(bench):
    ends = [',"open', ",", ',5"', ","]
    rows = [row + end for row, end in zip(bench.rows(range(4)), ends, strict=True)]
    assert len(bench.read(bench.text(*rows, header=bench.header + ",Note")).time) == 4


def test_a_restart_with_other_columns_is_read_by_its_own_header(bench):
    swapped = "2026-04-20 09:00:00,70.5,60.5,18.5,0.04,800"
    lines = [*bench.rows([0, 10]), bench.header, *bench.rows([20]), "Time,Tout,Tin,Tamb,Flow,G"]
    log = bench.read(bench.text(*lines, swapped))
    assert_array_equal(log.signals["t_in"], [20.5, 30.5, 40.5, 60.5])
    assert log.dropped_rows == {"repeated-header": 1}


def test_a_restart_with_more_columns_loses_no_row(bench):
    wider = [row.replace(",", ",12.5,", 1) for row in bench.rows(range(10, 40))]
    lines = [*bench.rows([0]), "Time,Batt,Tin,Tout,Tamb,Flow,G", *wider]
    assert_array_equal(bench.read(bench.text(*lines)).signals["t_in"][:2], [20.5, 30.5])


def test_a_restart_with_other_units_is_noticed(bench):
    lines = [",C,C,C,kg/s,W/m2", *bench.rows([0]), bench.header, ",C,C,C,kg/h,W/m2"]
    assert "'kg/h'" in bench.refusal(bench.text(*lines, *bench.rows([10])))


def test_rows_above_the_first_header_are_counted(bench):
    log = bench.read("\n".join([*bench.rows([0, 10]), bench.text(*bench.rows([20, 30]))]))
    assert (len(log.time), log.dropped_rows) == (2, {"other-header": 2})


@pytest.mark.parametrize("title", ["", "Bench 2\n\n"])
def test_columns_by_number_without_a_header(bench, title):
    content = title + "\n".join(bench.rows([0, 10])) + "\n"
    assert_array_equal(bench.read(content, BY_NUMBER).signals["t_in"], [20.5, 30.5])
    assert "No header was found" in bench.refusal(content)


@pytest.mark.parametrize(
    ("header", "gap", "time"),
    [
        ("Time Tin Tout Tamb Flow G", " ", "Time"),
        ("# Date Time Tin Tout Tamb Flow G", " ", ["Date", "Time"]),
        ("Date and time   Tin [C]   Tout [C]  Tamb  Flow  G", "    ", "Date and time"),
    ],
)
def test_blanks_as_separators(bench, header, gap, time):
    rows = [row.replace(",", gap) for row in bench.rows([0, 10])]
    log = bench.read(bench.text(*rows, header=header), {"time": time})
    assert_array_equal(log.signals["t_in"], [20.5, 30.5])


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Вход"), ("cp1250", "Wejście"), ("cp932", "入口温度")]
)
def test_the_mapped_names_tell_the_code_page(bench, encoding, name):
    content = bench.text(*bench.rows([0])).replace("Tin", name).encode(encoding)
    assert bench.read(content, {"t_in.name": name}).signals["t_in"] == [20.5]


def test_a_doubled_heading_needs_a_number(bench):
    content = bench.text(*(row + ",1" for row in bench.rows([0])), header=bench.header + ",Tin")
    assert "'Tin' fits columns 2 and 7" in bench.refusal(content)
    assert bench.read(content, {"t_in.name": 7}).signals["t_in"] == [1]


@pytest.mark.parametrize("content", ["", "\n \n", "Time,Tin,Tout,Tamb,Flow,G", b"\xef\xbb\xbf"])
def test_a_file_without_rows(bench, content):
    assert "log.csv: there are no data rows" in bench.refusal(content)
    log = bench.read({"a.csv": content, "b.csv": bench.text(*bench.rows([0]))})
    assert (len(log.time), bench.said(log)) == (1, "a.csv has no data rows.")


def test_limits(bench, monkeypatch):
    assert "limit of 2,000" in bench.refusal("1," * 2001 + "\n")
    campaign = bench.campaign("")
    with (campaign.folder / "log.csv").open("wb") as sparse:
        sparse.truncate(101)
    with pytest.raises(Exception, match="101 bytes are more than the limit of 100"):
        inputs.read_bytes(campaign.folder / "log.csv", 100)
    monkeypatch.setattr(inputs, "MAX_ROWS", 3)
    assert "4 lines are more than the limit of 3" in bench.refusal(
        bench.text(*bench.rows(range(3)))
    )


def test_a_column_with_its_own_mark_is_not_taken_for_thousands(bench):
    assert "data.decimal" in bench.refusal(
        bench.stamped("2026-04-20 10:00").replace("0.04", "2,400")
    )


def test_a_mapped_column_without_values_is_refused(bench):
    assert "data.columns.t_in: this column has no values" in bench.refusal(with_inlet(bench, "NAN"))


@pytest.mark.parametrize("digits", [2, 12])
def test_a_long_file_written_by_pandas_reads_back(bench, digits):
    """Long enough for several blocks, with one damaged line so that not all are regular."""
    values = np.random.default_rng(0).normal(20, 30, (40_000, 5)).round(digits)
    index = pd.date_range("2026-04-20", periods=len(values), freq="10s", name="Time", unit="s")
    lines = pd.DataFrame(values, index, bench.header.split(",")[1:]).to_csv().splitlines()
    log = bench.read("\n".join([*lines[:20_000], "restart", *lines[20_000:], ""]))
    assert_array_equal(np.transpose(list(log.signals.values())), values)
    assert_array_equal(log.time, index.astype("int64"))


def test_a_header_with_a_heading_too_many_is_refused(bench):
    content = bench.text(*bench.rows([0, 10]), header="Time,Batt,Tin,Tout,Tamb,Flow,G")
    assert "header has 7 fields, but the rows have 6" in bench.refusal(content)


@pytest.mark.parametrize(("commas", "semicolons"), [(5, 2), (2, 5)])
def test_rows_with_another_separator_are_reported(bench, commas, semicolons):
    later = bench.text(*bench.rows(range(10, 10 + semicolons))).replace(",", ";")
    log = bench.read(bench.text(*bench.rows(range(commas))) + later)
    assert (len(log.time), log.dropped_rows["field-count"]) == (5, 2)


@pytest.mark.parametrize("layout", ["{units}\n{header}", "{header}\nOffset,0.1,0,0,0,0\n{units}"])
def test_units_are_found_near_the_header(bench, layout):
    header = layout.format(header=bench.header, units="-,C,C,C,kg/h,W/m2")
    assert "'kg/h'" in bench.refusal(bench.text(*bench.rows([0, 10]), header=header))


def test_lines_that_a_spreadsheet_saved_as_one_cell(bench):
    content = "".join(f'"{line}"\n' for line in [bench.header, *bench.rows([0, 10])])
    assert_array_equal(bench.read(content).signals["t_in"], [20.5, 30.5])


def test_columns_are_put_together_from_blocks(bench, monkeypatch):
    monkeypatch.setattr(cell_parsing, "_HASHED_ROWS", 1000)
    count = 20_000  # More than a block of rows; the last cell is wider than all before it.
    inlet = [f"{row / 100}" for row in range(count - 1)] + ["20.123456789"]
    rows = [f"{1776672000 + row},{inlet[row]},{row / 50},18,1,800" for row in range(count)]
    signals = bench.read(bench.text(*rows)).signals
    assert_array_equal(signals["t_in"], list(map(float, inlet)))
    assert_array_equal(signals["t_out"], np.arange(count) / 50)
