import tomllib
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from iso9806.description.toml_text import table_of
from iso9806.errors import InputError
from iso9806.review.toml_editing import with_entry, with_value, without_entry

ENTRY = {"from": datetime(2026, 4, 20, 10), "reason": "Mast"}
FILE = """\
# Prüfstand 2
format = 1   # do not change

[[exclude]]   # Monday
reason = 'first'

# The logger
[data]
files = [
  "logs\\today.csv",
]
note = '''
[model]
'''

[[exclude]]
reason = "second"

# The model
[model]
iam   =   "b0"   # as last year

# The end
"""


def test_an_entry_follows_its_kind_and_every_other_byte_stays():
    added = '\n[[exclude]]\nfrom = 2026-04-20T10:00:00\nreason = "Mast"\n'
    expected = FILE.replace('"second"\n', '"second"\n' + added)
    assert with_entry(FILE.encode(), "t", "exclude", ENTRY).decode() == expected


def test_a_value_keeps_its_spacing_and_comment():
    edited = with_value(FILE.encode(), "t", ("model", "iam"), "bins")
    assert edited.decode() == FILE.replace('"b0"', '"bins"')


def test_a_new_key_goes_above_the_comments_that_follow_its_table():
    edited = with_value(FILE.encode(), "t", ("data", "stamp"), "end")
    assert edited.decode() == FILE.replace("]\n'''\n", "]\n'''\nstamp = \"end\"\n")


def test_removing_an_entry_leaves_the_next_tables_comment():
    edited = without_entry(FILE.encode(), "t", "exclude", 1)
    assert edited.decode() == FILE.replace('\n[[exclude]]\nreason = "second"\n', "")


@pytest.mark.parametrize(
    "text",
    [
        "",
        "a = 1",
        "fitter.mlr.averaging = 60\n",
        "fitter.dpi.averaging = 60\n[b]\n",
        "fitter = { mlr = { averaging = 60 }, dpi = {} }\n",
        "fitter = { dpi = {} }\n",
        "[fitter]\nmlr = { averaging = 60 }\n",
        "[fitter]\ndpi.starts = 3\n",
        "[fitter.dpi]\nstarts = 3\n[other]\n",
        "[ fitter . 'mlr' ]  # x\n  averaging = 60\n",
    ],
)
def test_a_value_is_set_however_its_table_is_spelled(text):
    expected = tomllib.loads(text)
    expected.setdefault("fitter", {}).setdefault("mlr", {})["averaging"] = 600
    edited = with_value(text.encode(), "t", ("fitter", "mlr", "averaging"), 600)
    assert tomllib.loads(edited.decode()) == expected


@pytest.mark.parametrize("entries", ["[]", '[{ reason = "a" }]', '[\n  { reason = "a" }, # x\n]'])
def test_an_inline_list_takes_and_loses_entries(entries):
    text = f"exclude = {entries}\n[data]\n"
    before = tomllib.loads(text)["exclude"]
    edited = with_entry(text.encode(), "t", "exclude", ENTRY)
    assert tomllib.loads(edited.decode())["exclude"] == [*before, ENTRY]
    assert tomllib.loads(without_entry(edited, "t", "exclude", len(before)).decode()) == {
        "exclude": before,
        "data": {},
    }


@given(
    st.text(min_size=1, max_size=30),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["\n", "\r\n"]),
)
def test_any_reason_reads_back_and_its_removal_restores_the_bytes(reason, encoding, ending):
    content = FILE.replace("format =", "format\xa0=").replace("\n", ending).encode(encoding)
    edited = with_entry(content, "t", "exclude", {"reason": reason})
    assert table_of(edited, "t")["exclude"][2] == {"reason": reason}
    assert edited.decode(encoding).count(ending) == edited.decode(encoding).count("\n")
    assert without_entry(edited, "t", "exclude", 2) == content


def test_an_edit_that_would_not_read_back_is_refused():
    without_its_mark = FILE.encode("utf-16-le")
    with pytest.raises(InputError, match="Make this change in a text editor"):
        with_entry(without_its_mark, "t", "exclude", ENTRY)
