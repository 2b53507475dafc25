import datetime
import io

import openpyxl
from hypothesis import example, given, settings
from hypothesis import strategies as st

from iso9806.report.workbook import workbook

DAY = datetime.date(2026, 4, 1)


@settings(max_examples=15)
@given(st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1))
@example("=1+1")
@example("{=SUM(A1)}")
@example("https://example.org")
@example("<r>A&B</r>")
@example("0012")
def test_text_stays_text(text):
    book = openpyxl.load_workbook(io.BytesIO(workbook({"Sheet": [["head"], [text, 1.5]]}, DAY)))
    cell, number = book.active[2]
    assert (cell.value, cell.data_type, cell.hyperlink, number.value) == (text, "s", None, 1.5)


def test_any_title_makes_a_valid_and_distinct_sheet_name():
    titles = ["a/b", "A:B", "x" * 40, "x" * 41, "'"]
    book = openpyxl.load_workbook(io.BytesIO(workbook({t: [[t]] for t in titles}, DAY)))
    assert [sheet["A1"].value for sheet in book] == titles
