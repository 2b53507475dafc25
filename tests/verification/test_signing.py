import datetime
import io
import socket

import pytest
from pypdf import PdfWriter

from iso9806.report.documents import render_document
from iso9806.report.press.pdf import Attachment
from iso9806.verification.printed.page_checks import check_stamps
from iso9806.verification.printed.pdf_contents import read_pages
from iso9806.verification.signatures import check_signatures
from support.reports import edited

pytest.importorskip("pyhanko")

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import pkcs12


def make_key(folder, name, *, issuer=None, password=b"", days=30):
    """Write NAME.p12 and NAME.pem; self-signed without an `issuer`."""
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    issuer_key, issuer_name = issuer or (key, subject)
    end = datetime.datetime.now(datetime.UTC) + datetime.timedelta(days)
    certificate = (
        x509.CertificateBuilder(issuer_name, subject, key.public_key(), 1)
        .not_valid_before(end - datetime.timedelta(60))
        .not_valid_after(end)
        .add_extension(x509.BasicConstraints(issuer is None, None), critical=True)
        .sign(issuer_key, hashes.SHA256())
    )
    lock = (
        serialization.BestAvailableEncryption(password)
        if password
        else serialization.NoEncryption()
    )
    bundle = pkcs12.serialize_key_and_certificates(b"key", key, certificate, None, lock)
    (folder / f"{name}.p12").write_bytes(bundle)
    (folder / f"{name}.pem").write_bytes(certificate.public_bytes(serialization.Encoding.PEM))
    return key, subject


@pytest.fixture
def signed(cli, report, tmp_path, monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("used the network"))
    make_key(tmp_path, "Laboratory", issuer=make_key(tmp_path, "Issuer"), password=b"secret")
    make_key(tmp_path, "Other")
    (tmp_path / "report.pdf").write_bytes(report)
    monkeypatch.setenv("ISO9806_KEY_PASSWORD", "secret")
    run = cli("sign", tmp_path / "report.pdf", "--key", tmp_path / "Laboratory.p12")
    assert run.status == 0, run.err
    assert (tmp_path / "report.pdf").read_bytes() == report
    return (tmp_path / "report-signed.pdf").read_bytes()


def statuses(content, *trust):
    return [remark.status for remark in check_signatures(content, "a.pdf", trust)]


def test_a_signed_report_is_verified_and_trust_is_not_assumed(signed, verify, tmp_path):
    assert b"ETSI.CAdES.detached" in signed.replace(b"#2E", b".")
    run = verify(signed)
    assert run.status == 0, run.out
    assert "covers the whole file: Common Name: Laboratory" in run.out
    assert "Trust was not checked" in run.out


def test_trust_comes_from_the_certificates_given(signed, report, tmp_path):
    assert statuses(signed, tmp_path / "Issuer.pem") == ["ok", "ok"]
    assert statuses(signed, tmp_path / "Laboratory.pem") == ["ok", "ok"]
    assert statuses(signed, tmp_path / "Other.pem") == ["ok", "differs"]
    assert statuses(report, tmp_path / "Issuer.pem") == ["differs"]


def test_a_change_within_or_after_the_signed_bytes_is_found(signed):
    assert statuses(signed.replace(b"%PDF-1.7", b"%PDF-1.6", 1)) == ["differs"]
    assert statuses(signed + b"% more\n") == ["differs"]
    writer = PdfWriter(io.BytesIO(signed), incremental=True)
    writer.pages[0].rotate(180)
    writer.write(stream := io.BytesIO())
    assert statuses(stream.getvalue()) == ["differs"]


def test_a_second_signatory_keeps_the_first_signature_valid(signed, cli, tmp_path):
    twice = tmp_path / "twice.pdf"
    cli("sign", tmp_path / "report-signed.pdf", "--key", tmp_path / "Other.p12", "--out", twice)
    trust = tmp_path / "Issuer.pem", tmp_path / "Other.pem"
    assert statuses(twice.read_bytes(), *trust) == ["ok"] * 4


def stamped(content, key, box, text):
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers
    from pyhanko.stamp import TextStampStyle

    signer = signers.PdfSigner(
        signers.PdfSignatureMetadata(field_name="Stamp"),
        signers.SimpleSigner.load_pkcs12(key),
        stamp_style=TextStampStyle(stamp_text=text),
        new_field_spec=fields.SigFieldSpec("Stamp", box=box),
    )
    return signer.sign_pdf(IncrementalPdfFileWriter(io.BytesIO(content))).getvalue()


IN_THE_MARGIN, IN_THE_TEXT = (555, 300, 590, 400), (40, 400, 300, 560)


@pytest.mark.parametrize(
    ("box", "text", "status"),
    [
        (IN_THE_TEXT, "Approved", "differs"),
        (IN_THE_MARGIN, "1964 W", "open"),
        (IN_THE_MARGIN, "Signed by %(signer)s, %(ts)s", "note"),
    ],
)
def test_a_stamp_may_show_a_name_and_a_date_in_a_blank_space(report, tmp_path, box, text, status):
    make_key(tmp_path, "Other")
    printed = read_pages(stamped(report, tmp_path / "Other.p12", box, text), "a.pdf")
    assert [remark.status for remark in check_stamps(printed)] == [status]


@pytest.mark.parametrize("files", [[], [Attachment("comparison.json", b"{}", "", "Data")]])
def test_a_signed_document_without_a_result_rests_on_trust(pango, cli, verify, tmp_path, files):
    make_key(tmp_path, "Laboratory")
    make_key(tmp_path, "Other")

    def signed_copy(content):
        (tmp_path / "sheet.pdf").write_bytes(content)
        cli("sign", tmp_path / "sheet.pdf", "--key", tmp_path / "Laboratory.p12")
        return (tmp_path / "sheet-signed.pdf").read_bytes()

    document = render_document("base.html", {}, stem="sheet", attachments=files).files["sheet.pdf"]
    assert verify(document).status == 2
    signed, trust = signed_copy(document), ("--trust", tmp_path / "Laboratory.pem")
    run = verify(signed, *trust)
    assert run.status == 0, run.out
    assert "you trust its signer. Figures left unchecked" in run.out
    assert verify(signed).status == 1
    assert verify(signed, "--trust", tmp_path / "Other.pem").status == 1
    assert verify(signed + b"% more\n", *trust).status == 1
    longer = edited(document, lambda pdf: pdf.add_blank_page())
    assert "Differences in: Pages" in verify(signed_copy(longer), *trust).out


def test_a_report_that_lost_its_result_does_not_pass_as_a_data_sheet(report, cli, verify, tmp_path):
    def drop_result(pdf):
        next(f for f in pdf.attachment_list if f.alternative_name == "result.json").delete()

    make_key(tmp_path, "Laboratory")
    (tmp_path / "a.pdf").write_bytes(edited(report, drop_result))
    cli("sign", tmp_path / "a.pdf", "--key", tmp_path / "Laboratory.p12")
    run = verify((tmp_path / "a-signed.pdf").read_bytes(), "--trust", tmp_path / "Laboratory.pem")
    assert (run.status, "result.json is missing" in run.out) == (1, True), run.out


def test_what_cannot_be_signed_is_refused(signed, cli, tmp_path, monkeypatch):
    def error(key, *options):
        run = cli("sign", tmp_path / "report.pdf", "--key", tmp_path / key, *options)
        assert run.status == 2
        return run.err

    make_key(tmp_path, "Old", days=-1)
    assert "is valid from" in error("Old.p12")
    assert "this is an input" in error("Other.p12", "--out", tmp_path / "report.pdf")
    assert "not a PKCS#12 file" in error("Other.pem")
    monkeypatch.setenv("ISO9806_KEY_PASSWORD", "wrong")
    assert "password is wrong" in error("Laboratory.p12")
    monkeypatch.delenv("ISO9806_KEY_PASSWORD")
    assert "Set ISO9806_KEY_PASSWORD" in error("Laboratory.p12")
