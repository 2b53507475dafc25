import pytest
from PIL import Image
from pypdf.annotations import FreeText

import iso9806
from iso9806.report.appearance import choose_appearance
from iso9806.report.rendering import render_report
from iso9806.report.subject import Described
from iso9806.verification.printed.page_checks import check_seal
from iso9806.verification.printed.pdf_contents import embedded_files, read_pages
from support import reports
from support.reports import edited, resealed, with_file, with_result, with_text


def peak_power(result):
    """As page one prints it, and with one digit changed."""
    figure = f"{result.fit.peak_power.power:.0f}"
    return figure, figure[:-1] + figure[0]


def test_a_report_moved_away_from_its_inputs_is_verified(verify, report):
    run = verify(report)
    assert run.status == 0, run.out
    assert "exactly this file" in run.out
    assert "nothing shows who issued" in run.out


def test_saving_it_with_another_program_changes_nothing(verify, report):
    run = verify(edited(report, lambda writer: None))
    assert run.status == 0, run.out
    assert "Every word" in run.out


def test_a_changed_data_row_is_found_with_its_effect(verify, report):
    run = verify(with_file(report, "means.csv", lambda old: old.replace(b",900,", b",901,", 1)))
    assert run.status == 1
    assert "means.csv: the embedded file does not have the recorded SHA-256" in run.out
    assert "eta0_hem.value: the report has" in run.out


def test_a_changed_result_is_found_even_with_new_checksums(verify, report, monkeypatch):
    def raise_power(table):
        table["fits"]["steady-state"]["peak_power"]["power"] += 10

    # As if the pages had been forged to match.
    monkeypatch.setattr("iso9806.verification.verify.check_figures", lambda *_: ())
    run = verify(resealed(with_result(report, raise_power)))
    assert run.status == 1
    assert "Differences in: Result." in run.out
    assert "peak_power.power" in run.out


def test_a_changed_figure_is_found_even_with_new_checksums(verify, report, small_result):
    true, forged = peak_power(small_result)
    run = verify(resealed(with_text(report, f"{true} ", f"{forged} ")))
    assert run.status == 1
    assert f"'{forged}' is printed, the result gives '{true}'" in run.out
    assert "Differences in: Printed figures." in run.out


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (lambda pdf: pdf.remove_page(1), "page 1 was edited or moved, or pages were"),
        (lambda pdf: pdf.add_blank_page(), "has no checksum"),
        (lambda pdf: pdf.pages[0].merge_page(pdf.pages[1]), "page 1 was edited"),
        (
            lambda pdf: pdf.add_annotation(0, FreeText(text="1500 W", rect=(50, 500, 150, 530))),
            "page 1 has something over it: FreeText",
        ),
    ],
    ids=["removed", "added", "overprinted", "annotated"],
)
def test_the_checksums_show_any_edit(report, edit, fault):
    stored = embedded_files(report, "a.pdf")["result.json"]
    remark = check_seal(read_pages(edited(report, edit), "a.pdf"), stored)
    assert remark.status == "differs"
    assert fault in " ".join(remark.details)


def test_the_checksums_tie_the_pages_to_their_result(report):
    stored = embedded_files(report, "a.pdf")["result.json"]
    assert check_seal(read_pages(report, "a.pdf"), stored).status == "ok"
    assert check_seal(read_pages(report, "a.pdf"), stored + b" ").status == "differs"


def test_a_damaged_result_is_not_verified_and_a_newer_one_cannot_be(verify, report):
    assert verify(with_file(report, "result.json", lambda old: old[:500])).status == 1
    run = verify(with_result(report, lambda table: table.update(format=2)))
    assert run.status == 2
    assert "newer iso9806" in run.err


def test_an_added_file_is_found(verify, report):
    run = verify(edited(report, lambda pdf: pdf.add_attachment("x\nVerified", b"1")))
    assert run.status == 1
    assert "x Verified: embedded, but no input" in run.out


BLOCKS = """\
{% block statement %}<p>Formular 12, Ausgabe 3. Es gelten unsere Bedingungen.</p>{% endblock %}
{% block power %}<p>Gemessen auf Stand 4.</p>{{ super() }}{% endblock %}
{% block item %}{% endblock %}
"""


@pytest.fixture(scope="module")
def own_look(pango, tmp_path_factory):
    """German, on Letter, with a comma, a logo and own blocks; and its data left out."""
    test = reports.write_test(tmp_path_factory.mktemp("own"))
    Image.new("RGB", (120, 40), "navy").save(test.parent / "logo.png")
    (test.parent / "look").mkdir()
    (test.parent / "look" / "blocks.html").write_text(BLOCKS)
    appearance = {"language": "de", "paper": "Letter", "decimal_comma": True, "logo": "logo.png"}
    appearance |= {"templates": "look", "confidential": True}
    return test.parent, reports.issue(test, {f"report.{key}": v for key, v in appearance.items()})


def test_confidential_data_must_be_supplied(verify, own_look, tmp_path):
    folder, report = own_look
    run = verify(report)
    assert run.status == 1
    assert "Nothing differs, but this could not be checked: Input files, Result" in run.out
    assert "--data" in run.out
    (tmp_path / "means.csv").write_bytes((folder / "means.csv").read_bytes() + b"appended\n")
    assert verify(report, "--data", tmp_path, "--templates", folder / "look").status == 0
    (tmp_path / "means.csv").write_text(reports.points_csv().replace("900", "901"))
    assert "the supplied file does not have" in verify(report, "--data", tmp_path).out


def test_own_figures_on_page_one_need_the_templates(verify, own_look):
    folder, report = own_look
    run = verify(report, "--data", folder)
    assert run.status == 1
    assert "Nothing differs" in run.out
    assert "page 1: 12 3" in run.out
    assert "--templates" in run.out
    assert "Figures left unchecked: 3." in run.out
    run = verify(report, "--data", folder, "--templates", folder / "look")
    assert run.status == 0, run.out
    assert "Every word" in run.out


def test_a_figure_changed_among_own_blocks_is_found(verify, own_look, small_result):
    folder, report = own_look
    true, forged = peak_power(small_result)
    run = verify(resealed(with_text(report, f"{true} ", f"{forged} ")), "--data", folder)
    assert run.status == 1
    assert f"'{forged}' is printed, the result gives '{true}'" in run.out


# The interrupt may fall into a garbage collector's callback.
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_the_time_limit_ends_a_verification(verify, report):
    run = verify(report, "--time-limit", "0.001")
    assert run.status == 2
    assert "longer than 0.001 s" in run.err


def test_render_prints_a_stored_result_as_it_was_issued(cli, small_test, small_result, report):
    stored, out = small_test.parent / "result.json", small_test.parent / "again"
    stored.write_text(small_result.to_json(), encoding="utf-8")
    cli("render", stored, "--out", out, "--test", small_test)
    assert (out / "report.pdf").read_bytes() == report


def test_render_refuses_other_inputs_and_other_files(cli, small_result, tmp_path):
    test = reports.write_test(tmp_path, reports.DESCRIPTION.replace("2.0", "2.1"))
    (tmp_path / "result.json").write_text(small_result.to_json(), encoding="utf-8")
    run = cli("render", tmp_path / "result.json", "--out", tmp_path / "out", "--test", test)
    assert (run.status, "not the file that this result" in run.err) == (2, True)
    run = cli("render", test, "--out", tmp_path / "out")
    assert (run.status, "not valid JSON" in run.err) == (2, True)
    assert not (tmp_path / "out").exists()


def test_a_second_file_of_the_same_name_is_a_change(verify, report):
    run = verify(edited(report, lambda pdf: pdf.add_attachment("result.json", b"{}")))
    assert run.status == 1
    assert "two files named 'result.json'" in run.out


def test_a_report_in_a_language_of_the_lab_is_not_called_altered(verify, pango, tmp_path):
    """Dutch writes 4 May as 04-05-2026, which is not a changed 2026-05-04."""
    test = reports.write_test(tmp_path / "test")
    (test.parent / "catalogue.toml").write_text('["Parameter"]\nnl = "Grootheid"')
    result = iso9806.evaluate(test, overrides={"report.language": "nl", "report.templates": "."})
    report = reports.printed(result, test)
    run = verify(report)
    assert run.status == 0, run.out
    true, other = peak_power(result)
    assert "DIFFERS" in verify(resealed(with_text(report, f"{true} ", f"{other} "))).out
    # `render` without --test prints it in English, with English dates.
    english = choose_appearance(Described.of(result).report)
    again = render_report(result, english, reports.inputs_of(result, test)).files["report.pdf"]
    assert "exactly this file" in verify(again).out
