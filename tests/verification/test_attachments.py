import io

import pytest
from pypdf import PdfWriter

from iso9806.errors import InputError
from iso9806.verification.printed import pdf_contents
from iso9806.verification.printed.pdf_contents import embedded_file, embedded_files, read_pdf


def pdf_with(files, password=None):
    writer = PdfWriter()
    writer.add_blank_page(100, 100)
    for name, content in files:
        streams = writer.add_attachment(name, content).pdf_object["/EF"]
        for key in streams:
            streams[key] = writer._add_object(streams[key].flate_encode())
    if password:
        writer.encrypt(password)
    writer.compress_identical_objects()
    writer.write(stream := io.BytesIO())
    return stream.getvalue()


def test_files_come_back_by_name(tmp_path):
    files = {"result.json": b"{}", "../up.csv": b"1,2\n"}
    (tmp_path / "a.pdf").write_bytes(pdf_with(files.items()))
    assert embedded_files(read_pdf(tmp_path / "a.pdf"), "a.pdf") == files
    assert embedded_file(tmp_path / "a.pdf") == b"{}"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"time,t_in\n", "not a PDF"),
        (pdf_with([("result.json", b"{}")])[:300], "damaged"),
        (pdf_with([]), "no embedded result.json"),
        (pdf_with([("result.json", b"1"), ("result.json", b"2")]), "two files"),
        (pdf_with([("result.json", b"{}")], password="x"), "encrypted"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_report_is_refused(tmp_path, content, cause):
    (tmp_path / "a.pdf").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        embedded_file(tmp_path / "a.pdf")


@pytest.mark.parametrize(
    ("limit", "value", "files"),
    [
        ("MOST_UNPACKED_BYTES", 1000, [("a", bytes(100_000))]),
        ("MOST_UNPACKED_BYTES", 1000, [("a", bytes(600)), ("b", bytes(600))]),
        ("MOST_FILES", 2, [("a", b"1"), ("b", b"2"), ("c", b"3")]),
        ("MOST_PDF_BYTES", 100, []),
    ],
)
def test_sizes_are_capped(tmp_path, monkeypatch, limit, value, files):
    (tmp_path / "a.pdf").write_bytes(pdf_with(files))
    assert embedded_files(read_pdf(tmp_path / "a.pdf"), "a.pdf") == dict(files)
    monkeypatch.setattr(pdf_contents, limit, value)
    with pytest.raises(InputError, match=r"exceed|larger"):
        embedded_files(read_pdf(tmp_path / "a.pdf"), "a.pdf")
