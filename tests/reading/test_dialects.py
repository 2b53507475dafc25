"""Tables written in random dialects read back; damaged ones raise nothing but our own errors."""

import contextlib
import csv
import io
import random
from datetime import UTC, datetime, timedelta

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from iso9806.errors import Iso9806Error

NAMES = ["Time", "Tin", "Tout", "Tamb", "Flow", "G", "Bemerkung für Süd"]
UNITS = ["", "°C", "°C", "Deg C", "kg/s", "W/m²", ""]
STAMPS = [
    *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ", "%Y/%m/%d %H:%M:%S.%f", "%d.%m.%Y %H:%M:%S"),
    *("%m/%d/%Y %I:%M:%S %p", "%m/%d/%Y %H:%M:%S:000", "%d-%b-%Y %H:%M:%S", "%Y%m%d%H%M%S"),
    *("%b %d, %Y %H:%M:%S", "%a %b %d %H:%M:%S %Y"),
]
PREAMBLES = [[], [["Prüfstand 2"], []], [["Area", "2.02"], ["Exported", "2026-05-01 10:00"], []]]


@settings(max_examples=100)
@given(
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    grouping=st.sampled_from(["", "other", "\xa0", "'"]),
    digits=st.sampled_from([1, 2, 3, 6]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    stamp=st.sampled_from(STAMPS),
    preamble=st.sampled_from(PREAMBLES),
    order=st.permutations(range(7)),
    count=st.sampled_from([1, 2, 7, 70]),
    extras=st.sets(st.sampled_from(["units", "restart", "reversed", "blank", "case", "open-end"])),
)
def test_a_table_reads_back(
    bench, separator, decimal, grouping, digits, encoding, line_end, quoting, stamp, preamble,
    order, count, extras,
):  # fmt: skip
    assume(not (grouping == "other" and digits == 3 and count == 1))
    random_values = np.random.default_rng(count).uniform(
        [-5, 20, -9, 0.1, 0], [90, 99, 40, 0.9, 1300], (count, 5)
    )
    values = random_values.round(digits)
    start = datetime(2026, 4, 20, 11, 59, tzinfo=UTC)
    times = [start + timedelta(seconds=10 * row) for row in range(count)]
    group = {"other": "," if decimal == "." else "."}.get(grouping, grouping)
    marks = str.maketrans({",": group, ".": decimal})
    rows = [
        [time.strftime(stamp), *(f"{v:,.{digits}f}".translate(marks) for v in row), note]
        for time, row, note in zip(times, values, ["", 'a "b", c; d', "x\ny"] * count, strict=False)
    ]
    header = [[name.upper() + " " if "case" in extras else name for name in NAMES]]
    header += [UNITS] * ("units" in extras)
    rows = rows[::-1] if "reversed" in extras else rows
    rows[1:1] = header * ("restart" in extras) + [[""] * 7] * ("blank" in extras)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n")
    writer.writerows(preamble + [[row[i] for i in order] for row in header + rows])
    content = text.getvalue()[: -1 if "open-end" in extras else None].replace("\n", line_end)

    log = bench.read(content.encode(encoding))

    np.testing.assert_array_equal(log.time, [time.timestamp() for time in times])
    np.testing.assert_array_equal(np.transpose(list(log.signals.values())), values)
    assert log.notices == ()


def damaged(content, dice):
    junk = [
        b"",
        b"\n",
        b",",
        b";",
        b"\t",
        b'"',
        b"\0",
        b"\xff",
        b"-",
        b".",
        b"e999",
        b"9" * 30,
        b" ",
    ]
    for _ in range(dice.randint(1, 5)):
        at, other = dice.randrange(len(content) + 1), dice.randrange(len(content) + 1)
        content = dice.choice(
            [
                content[:at] + dice.choice(junk) + content[at + dice.randrange(4) :],
                content[:at] + dice.choice(junk) + content[at + 1 :],
                content[:at] + content[other:],
                content.replace(content[at : at + 1], dice.choice(junk)),
            ]
        )
    return content


def test_damaged_files_raise_only_our_errors(bench, lvm, yokogawa):
    dice = random.Random(1)
    stamps = ("20.04.26 8:00:00 PM", "21.04.26 8:00:10 PM", "46132.5", "1776672000")
    samples = [bench.text(*bench.rows(range(0, 60, 10))), lvm, yokogawa]
    samples += [bench.stamped(*stamps[:2]), bench.stamped(stamps[2]), bench.stamped(stamps[3])]
    outcomes = []
    for sample in samples * 60:
        with contextlib.suppress(Iso9806Error):
            content = damaged(sample.encode(), dice)
            log = bench.read(content, {"time": ["Time", "X_Value"]}, timezone="Europe/Berlin")
            outcomes.append(len(log.time) > 0 and (np.diff(log.time) > 0).all())
    assert len(outcomes) > 20
    assert all(outcomes)


def test_damaged_descriptions_raise_only_our_errors(bench):
    dice, refused = random.Random(2), 0
    for _ in range(150):
        try:
            bench.campaign({"test.toml": damaged(bench.description.encode(), dice)})
        except Iso9806Error:
            refused += 1
    assert refused > 100
