"""Sign a PDF to PAdES (B-B) with a PKCS#12 key, through pyHanko and without any network."""

import datetime
import io
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from iso9806.errors import InputError
from iso9806.verification.attachments import opened, silenced

if TYPE_CHECKING:
    from pyhanko.sign.signers import SimpleSigner

INSTALL = "Install it with: pip install 'iso9806[signing]'"


def can_sign() -> bool:
    return find_spec("pyhanko") is not None


@silenced("pyhanko")
def sign_pdf(
    content: bytes, place: str, key: Path, password: Callable[[], str]
) -> tuple[bytes, str]:
    """The signed file and the signer's name. `password` is asked only if the key has one."""
    if not can_sign():
        raise InputError("iso9806 sign", "signing needs pyHanko", INSTALL)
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
        raise InputError(str(key), cause, "Use a current one.")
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

    try:
        content = key.read_bytes()
    except OSError as error:
        raise InputError(
            str(key), f"cannot be read ({error.strerror})", "Check the path."
        ) from None

    def unlocked(passphrase: bytes | None) -> "SimpleSigner | None":
        try:
            signer: SimpleSigner = SimpleSigner.load_pkcs12_data(content, [], passphrase)
            return signer
        except (ValueError, TypeError, AttributeError, AssertionError):
            return None

    signer = unlocked(None) or unlocked(password().encode())
    if signer is None:
        cause = "the password is wrong, or this is no PKCS#12 file with a key and its certificate"
        raise InputError(str(key), cause, "Check both.")
    return signer
