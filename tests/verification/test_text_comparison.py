import pytest
from hypothesis import given
from hypothesis import strategies as st

from iso9806.report.appearance import choose_appearance
from iso9806.report.language.names import VERDICTS
from iso9806.verification.printed.pdf_contents import PageText, words
from iso9806.verification.printed.printed_figures import _among_own_blocks, _Reading
from iso9806.verification.printed.text_comparison import body_departures, figures, margin_departures

HEAD = "ΔT, K Blue sky Hazy sky"
ROWS = [f"{10 * row} {1441 - 83 * row} {987 - 81 * row}" for row in range(10)]
END = "The results relate only to the item tested."


def pages(*texts):
    return [PageText(words(text), []) for text in texts]


def broken_after(row):
    return pages(" ".join(["Power", HEAD, *ROWS[:row]]), " ".join([HEAD, *ROWS[row:], END]))


WHOLE = " ".join(["Power", HEAD, *ROWS, END])


@given(st.integers(1, 9), st.integers(1, 9))
def test_page_breaks_and_repeated_heads_are_no_difference(one, other):
    assert not list(body_departures(broken_after(one), broken_after(other)))
    assert not list(body_departures(broken_after(one), pages(WHOLE)))


@given(st.integers(1, 9), st.data())
def test_any_changed_figure_is_found_wherever_the_page_breaks(row, data):
    printed = words(WHOLE)
    index = data.draw(st.sampled_from([i for i, word in enumerate(printed) if figures([word])]))
    printed[index] = str(int(printed[index]) + 1)
    found = list(body_departures([PageText(printed, [])], broken_after(row)))
    assert any(printed[index] in departure.printed for departure in found)


@pytest.mark.parametrize(
    ("printed", "is_changed_figure"),
    [("0,7301", True), ("−0,7201", True), ("0,72", False), ("0.7201", False), ("high", False)],
)
def test_another_value_is_told_from_another_way_of_printing(printed, is_changed_figure):
    sentence = "The peak efficiency of this collector is {} on the gross area, as measured."
    (found,) = body_departures(pages(sentence.format(printed)), pages(sentence.format("0,7201")))
    assert found.is_changed_figure == is_changed_figure


def test_a_hash_may_break_anywhere_but_figures_may_not_be_regrouped():
    assert not list(body_departures(pages("hash 12 34ab yes"), pages("hash 1234ab yes")))
    assert not list(body_departures(pages("hash 12 34ab yes"), pages("hash 1234a b yes")))
    assert list(body_departures(pages("row 101 358 W"), pages("row 10 1358 W")))


def test_a_mark_cannot_be_taken_out_of_the_margins():
    def margins(*texts):
        return [PageText([], words(text)) for text in texts]

    expected = margins("DRAFT No. 1 Page 1 of 1")
    honest = margins("DRAFT No. 1 Page 1 of 2", "DRAFT No. 1 Page 2 of 2")
    assert not list(margin_departures(honest, expected))
    assert list(margin_departures(margins("No. 1 Page 1 of 1"), expected))


@pytest.mark.parametrize(
    ("verdict", "true", "printed"),
    [
        ("not-compliant", "Not compliant", "Compliant"),
        ("compliant-with-deviations", "Compliant with deviations", "Compliant"),
    ],
)
def test_a_better_verdict_is_found_among_own_wording(verdict, true, printed):
    for text, status in ((true, "ok"), (printed, "differs"), ("Fine", "open")):
        assert among_own(f"Our finding: {text} {WHOLE}", f"{true} {WHOLE}", verdict) == status


def among_own(printed, expected, verdict="compliant"):
    found = _Reading(pages(printed), 0, verdict, choose_appearance())
    return _among_own_blocks(found, pages(expected)[0], VERDICTS).status


@pytest.mark.parametrize(
    "printed",
    [
        "Highest output 1964 W Power at 50 K 1044 W",
        "Peak power 1044 W",
        "Peak power 1464 W Power at 50 K 1044 W or 1964W",
        "Power at 50 K 1464 W Peak power 1044 W",
    ],
)
def test_own_wording_cannot_hide_a_figure_on_page_one(printed):
    expected = "Compliant Peak power 1464 W Power at 50 K 1044 W"
    assert among_own(f"Compliant {printed}", expected) != "ok"


def test_chinese_text_may_break_anywhere_but_not_change():
    assert not list(body_departures(pages("Kunde 太阳 能公司 12"), pages("Kunde 太阳能 公司12")))
    assert list(body_departures(pages("Kunde 太阳能公司"), pages("Kunde 太阴能公司")))
