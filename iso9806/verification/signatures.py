"""Sign a PDF to PAdES (B-B) and check its signatures, through pyHanko and without any network."""

import datetime
import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from iso9806.errors import InputError
from iso9806.verification.outcome import Remark, shortened
from iso9806.verification.printed.pdf_contents import opened, read_limited, silenced

if TYPE_CHECKING:
    from pyhanko.sign.signers import SimpleSigner
    from pyhanko.sign.validation.pdf_embedded import EmbeddedPdfSignature
    from pyhanko.sign.validation.status import PdfSignatureStatus

_INSTALL = "Install it with: pip install pyHanko"
_TOPIC = "Signature"


def _has_pyhanko() -> bool:
    return find_spec("pyhanko") is not None


@silenced("pyhanko")
def sign_pdf(
    content: bytes, place: str, key: Path, password: Callable[[], str]
) -> tuple[bytes, str]:
    """The signed file and the signer's name. `password` is asked only if the key has one."""
    if not _has_pyhanko():
        raise InputError("iso9806 sign", "signing needs pyHanko", _INSTALL)
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.pdf_utils.misc import PdfError
    from pyhanko.sign import fields, signers
    from pyhanko.sign.general import SigningError

    with opened(content, place) as reader:
        taken = set(reader.get_fields() or ())
    signer = _signer(key, password)
    certificate = signer.signing_cert
    assert certificate is not None
    start, end = certificate.not_valid_before, certificate.not_valid_after
    if not start <= datetime.datetime.now(datetime.UTC) <= end:
        cause = f"its certificate is valid from {start:%Y-%m-%d} to {end:%Y-%m-%d}"
        raise InputError(str(key), cause, "Use a certificate that is valid today.")
    names = (f"Signature{number}" for number in range(1, len(taken) + 2))
    settings = signers.PdfSignatureMetadata(
        field_name=next(name for name in names if name not in taken),
        subfilter=fields.SigSeedSubFilter.PADES,
    )
    try:
        writer = IncrementalPdfFileWriter(io.BytesIO(content))
        signed = signers.sign_pdf(writer, settings, signer).getvalue()
    except (PdfError, SigningError) as error:
        remedy = "Give the PDF as iso9806 wrote it."
        raise InputError(place, f"cannot be signed ({error})", remedy) from None
    return signed, certificate.subject.human_friendly


def _signer(key: Path, password: Callable[[], str]) -> "SimpleSigner":
    from pyhanko.sign.signers import SimpleSigner

    content = read_limited(key)

    def unlocked(passphrase: bytes | None) -> "SimpleSigner | None":
        try:
            signer: SimpleSigner = SimpleSigner.load_pkcs12_data(content, [], passphrase)
            return signer
        except (ValueError, TypeError, AttributeError, AssertionError):
            return None

    signer = unlocked(None) or unlocked(password().encode())
    if signer is None:
        cause = "the password is wrong, or this is not a PKCS#12 file with key and certificate"
        raise InputError(str(key), cause, "Check the password and the file.")
    return signer


def is_signed(content: bytes, place: str) -> bool:
    with opened(content, place) as reader:
        fields = (reader.get_fields() or {}).values()
        return any(field.get("/FT") == "/Sig" and "/V" in field for field in fields)


@silenced("pyhanko", "pyhanko_certvalidator")
def check_signatures(content: bytes, place: str, trust: Sequence[Path]) -> list[Remark]:
    if not is_signed(content, place):
        return [_unsigned(expected=bool(trust))]
    if not _has_pyhanko():
        text = f"There is one, but checking it needs pyHanko. {_INSTALL}"
        return [Remark(_TOPIC, "open", text)]
    roots = [certificate for path in trust for certificate in _certificates(path)]
    try:
        return list(_remarks(content, roots))
    except Exception as error:  # pyHanko meets a damaged signature with errors of many kinds.
        return [Remark(_TOPIC, "differs", "It cannot be read.", [shortened(error, 200)])]


def _unsigned(*, expected: bool) -> Remark:
    if expected:
        return Remark(_TOPIC, "differs", "There is none, although --trust expects one.")
    return Remark(_TOPIC, "note", "There is none, so nothing shows who issued the report.")


def _certificates(path: Path) -> list[Any]:
    from pyhanko.keys import load_certs_from_pemder_data

    with suppress(ValueError, TypeError):
        certificates = list(load_certs_from_pemder_data(read_limited(path)))
        if certificates and all(certificate.subject.native for certificate in certificates):
            return certificates
    raise InputError(str(path), "holds no certificate", "Give one in PEM or DER form.")


def _remarks(content: bytes, roots: list[Any]) -> Iterator[Remark]:
    from pyhanko.pdf_utils.reader import PdfFileReader

    reader = PdfFileReader(io.BytesIO(content), strict=False)
    signatures = reader.embedded_regular_signatures
    if not signatures:
        yield _unsigned(expected=bool(roots))
    for signature in signatures:
        status = _validate(signature, roots)
        signer = shortened(status.signing_cert.subject.human_friendly, 200)
        if not (status.intact and status.valid):
            yield Remark(_TOPIC, "differs", f"The file is not the one signed by {signer}.")
        elif not _covers_all(status, is_last=signature is signatures[-1]):
            yield Remark(_TOPIC, "differs", f"The file was changed after {signer} signed it.")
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
        text = "The certificate is trusted through --trust. Revocation was not checked."
        return Remark("Signer", "ok", text)
    claimed = status.signer_reported_dt
    if claimed and _validate(signature, roots, claimed).trusted:
        text = (
            "The certificate is trusted through --trust, but is not valid today. It was valid on "
            f"{claimed:%Y-%m-%d}, the date that the signer states. Revocation was not checked."
        )
        return Remark("Signer", "note", text)
    text = "The certificate is not valid, or neither it nor its issuer was given with --trust."
    return Remark("Signer", "differs", text, fingerprint)
