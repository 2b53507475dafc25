import csv
import re
import zipfile

import openpyxl
from pypdf import PdfReader

from iso9806.output import write_outputs
from iso9806.simulation import example, simulate

CITIES = ["Aalborg", "Bolzano", "Cottbus", "Dundalk", "Eisenach", "Fribourg"]


def everything_written(out):
    pdf = PdfReader(out / "comparison.pdf")
    with zipfile.ZipFile(out / "comparison.xlsx") as book:
        parts = [book.read(name) for name in book.namelist()]
    parts += [(out / f"comparison.{suffix}").read_bytes() for suffix in ("json", "html")]
    parts += [content for contents in pdf.attachments.values() for content in contents]
    parts.append(pdf.xmp_metadata.stream.get_data())
    texts = [str(pdf.metadata), *(page.extract_text() for page in pdf.pages)]
    return "\n".join([*texts, *(part.decode() for part in parts)])


def test_codes_leave_no_name_and_are_kept(pango, compare, tmp_path):
    rows = "".join(f"{city},{0.74 + i / 500},3.6,\n" for i, city in enumerate(CITIES))
    table = "lab,eta0_hem,a1,Remarks of Aalborg\n" + rows + "BOLZANO,0.74,3.6,again\n"
    own = {"days.4": None, "collector.name": "Fribourg's", "test.report.laboratory": "Fribourg"}
    write_outputs(tmp_path / "secret", simulate(example("flat-plate", own)).files())
    options = [tmp_path / "secret", "--codes", "--reference", "Dundalk", "--measurand", "eta0_hem"]
    done = compare(table, *options, report=True)
    written = (everything_written(tmp_path / "out") + done.text).lower()
    assert [word for word in (*CITIES, "secret", "table-0") if word.lower() in written] == []
    key = (tmp_path / "out" / "lab-codes.csv").read_text()
    codes = {row["lab"]: row["code"] for row in csv.DictReader(key.splitlines())}
    assert done.values("eta0_hem")[codes["Cottbus"]] == 0.744
    assert done.json["settings"]["reference"] == codes["Dundalk"]
    assert ("rules", "day-type-4") in done.causes()[codes["Fribourg"]]
    assert list(done.json["labs"]) == sorted(codes.values())

    again = compare(table + "Genova,0.75,3.6,\n", "--codes")
    assert again.values("eta0_hem")[codes["Cottbus"]] == 0.744
    assert again.values("eta0_hem")["P07"] == 0.75
    assert not (tmp_path / "out" / "comparison.pdf").exists()


def test_codes_do_not_follow_the_order_of_the_labs(compare):
    done = compare("lab,x\n" + "".join(f"P{i},{i}\n" for i in range(1, 21)), "--codes")
    values = done.values("x")
    assert list(values.values()) != sorted(values.values())
    assert min(values) == "P21"


def test_two_collectors_with_replicates_and_awkward_names(pango, compare, tmp_path):
    labs = ["=1+1", "<b>x</b>", "$a^2$", "_d", "E"]
    rows = [
        f"{lab},{collector},{base + i / 10 + (i * run) ** 2 / 100}\n"
        for i, lab in enumerate(labs)
        for collector, base in (("plate", 3.5), ("tubes", 1.5))
        for run in (0, 1)
    ]
    done = compare("lab,collector,a1\n" + "".join(rows), "--measurand", "a1", report=True)
    assert list(done.json["measurands"]) == ["a1@plate", "a1@tubes"]
    assert done.values("a1@tubes")["=1+1"] == 1.5
    html = (tmp_path / "out" / "comparison.html").read_text(encoding="utf-8")
    assert "<b>x</b>" not in html
    pages = PdfReader(tmp_path / "out" / "comparison.pdf").pages
    text = re.sub(r"\s+", " ", " ".join(page.extract_text() for page in pages))
    for expected in (*labs, "Youden plots", "z, tubes", "Mandel's k", "End of document"):
        assert expected in text
    sheet = openpyxl.load_workbook(tmp_path / "out" / "comparison.xlsx")["Scores"]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    head, *cells = sheet.values
    for row in (dict(zip(head, values, strict=True)) for values in cells):
        assert abs(row["z"] - done[row["measurand"]]["labs"][row["lab"]]["z"]) < 1e-12
    assert len(cells) == 10


def test_the_key_keeps_its_accents_in_excel_and_is_read_again(compare, tmp_path):
    table = "lab,a1\nŁódź,3.5\nKöln,3.6\nÉvora,3.7\n"
    first = compare(table, "--codes").values("a1")
    key = (tmp_path / "out" / "lab-codes.csv").read_bytes()
    assert key.startswith(b"\xef\xbb\xbfcode,lab")
    assert "Łódź".encode() in key
    assert compare(table, "--codes").values("a1") == first
