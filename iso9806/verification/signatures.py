"""Check a PDF's signatures: intact, over the whole file, and by someone the user trusts."""

import datetime
import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from iso9806.errors import InputError
from iso9806.verification.attachments import opened, silenced
from iso9806.verification.outcome import Remark, shortened
from iso9806.verification.signing import INSTALL, can_sign

if TYPE_CHECKING:
    from pyhanko.sign.validation.pdf_embedded import EmbeddedPdfSignature
    from pyhanko.sign.validation.status import PdfSignatureStatus

_TOPIC = "Signature"


@silenced("pyhanko", "pyhanko_certvalidator")
def check_signatures(content: bytes, place: str, trust: Sequence[Path]) -> list[Remark]:
    with opened(content, place) as reader:
        fields = (reader.get_fields() or {}).values()
        is_signed = any(field.get("/FT") == "/Sig" and "/V" in field for field in fields)
    if not is_signed:
        if trust:
            return [Remark(_TOPIC, "differs", "There is none, although --trust expects one.")]
        return [Remark(_TOPIC, "note", "There is none, so nothing shows who issued the report.")]
    if not can_sign():
        text = f"There is one, but checking it needs pyHanko. {INSTALL}"
        return [Remark(_TOPIC, "open", text)]
    roots = [certificate for path in trust for certificate in _certificates(path)]
    try:
        return list(_remarks(content, roots))
    except Exception as error:  # pyHanko meets a damaged signature with errors of many kinds.
        return [Remark(_TOPIC, "differs", "It cannot be read.", [shortened(error, 200)])]


def _certificates(path: Path) -> list[Any]:
    from pyhanko.keys import load_certs_from_pemder_data

    try:
        certificates = list(load_certs_from_pemder_data(path.read_bytes()))
        if certificates and all(certificate.subject.native for certificate in certificates):
            return certificates
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
        raise InputError(str(path), cause, "Check the path.") from None
    except (ValueError, TypeError):
        pass
    raise InputError(str(path), "holds no certificate", "Give one in PEM or DER form.")


def _remarks(content: bytes, roots: list[Any]) -> Iterator[Remark]:
    from pyhanko.pdf_utils.reader import PdfFileReader

    reader = PdfFileReader(io.BytesIO(content), strict=False)
    signatures = reader.embedded_regular_signatures
    if not signatures:
        text = "There is none, so nothing shows who issued the report."
        yield Remark(_TOPIC, "differs" if roots else "note", text)
    for signature in signatures:
        status = _validate(signature, roots)
        signer = shortened(status.signing_cert.subject.human_friendly, 200)
        if not (status.intact and status.valid):
            yield Remark(_TOPIC, "differs", f"The file is not the one signed by {signer}.")
        elif not _covers_all(status, is_last=signature is signatures[-1]):
            yield Remark(_TOPIC, "differs", f"The file was added to after {signer} signed it.")
        else:
            yield Remark(_TOPIC, "ok", f"It is intact and covers the whole file: {signer}.")
            yield _trust(signature, status, roots)


def _validate(
    signature: "EmbeddedPdfSignature", roots: list[Any], moment: datetime.datetime | None = None
) -> "PdfSignatureStatus":
    from pyhanko.sign.validation import validate_pdf_signature
    from pyhanko.sign.validation.settings import KeyUsageConstraints
    from pyhanko_certvalidator import ValidationContext

    # A certificate that states no key usage allows all (RFC 5280, 4.2.1.3).
    limited = signature.signer_cert.key_usage_value is not None
    usage = KeyUsageConstraints(
        key_usage={"non_repudiation", "digital_signature"} if limited else set(),
        match_all_key_usages=False,
    )
    context = ValidationContext(trust_roots=roots, allow_fetching=False, moment=moment)
    return validate_pdf_signature(signature, context, context, key_usage_settings=usage)


def _covers_all(status: "PdfSignatureStatus", *, is_last: bool) -> bool:
    """Only further signatures may follow one, and after the last only data to validate it by."""
    from pyhanko.sign.diff_analysis import ModificationLevel
    from pyhanko.sign.validation.status import SignatureCoverageLevel

    if status.coverage == SignatureCoverageLevel.ENTIRE_FILE:
        return True
    allowed = {ModificationLevel.LTA_UPDATES}
    allowed |= set() if is_last else {ModificationLevel.FORM_FILLING}
    return (
        status.coverage == SignatureCoverageLevel.ENTIRE_REVISION
        and status.modification_level in allowed
        and status.docmdp_ok is not False
    )


def _trust(
    signature: "EmbeddedPdfSignature", status: "PdfSignatureStatus", roots: list[Any]
) -> Remark:
    fingerprint = [f"certificate SHA-256: {status.signing_cert.sha256.hex()}"]
    if not roots:
        text = (
            "Trust was not checked: anyone can make a certificate with that name. Give the "
            "laboratory's certificate, or its issuer's, with --trust."
        )
        return Remark("Signer", "note", text, fingerprint)
    if status.trusted:
        text = "The certificate leads to one that you trust. Revocation was not checked."
        return Remark("Signer", "ok", text)
    claimed = status.signer_reported_dt
    if claimed and _validate(signature, roots, claimed).trusted:
        text = (
            "The certificate leads to one that you trust, but is not valid today. It was on "
            f"{claimed:%Y-%m-%d}, the date of signing by the signer's own clock. Revocation was "
            "not checked."
        )
        return Remark("Signer", "note", text)
    text = "The certificate is not valid under those given with --trust."
    return Remark("Signer", "differs", text, fingerprint)
