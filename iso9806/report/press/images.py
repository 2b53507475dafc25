"""The lab's logo and photographs as data URLs, in colours that PDF/A allows."""

import base64
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree import ElementTree

from iso9806.errors import InputError

if TYPE_CHECKING:
    from PIL.Image import Image

_PHOTOGRAPH_PIXELS = (1400, 1000)
"""Over 400 dpi at the printed size."""
_JPEG_IN_SVG = re.compile(rb"data:image/jpe?g;base64,([^\"']*)")


def data_url(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def read_own_file(path: Path, key: str) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
        raise InputError(str(path), cause, f"Check the path in {key}.") from None


def graphic(path: Path, key: str) -> str:
    """A logo or other image. It is decoded here, since WeasyPrint would skip a broken one."""
    content = read_own_file(path, key)
    with _refused_unless_readable(path, "PNG, JPEG or SVG"):
        if path.suffix.lower() != ".svg":
            return _raster(content)
        if not ElementTree.fromstring(content).tag.endswith("svg"):
            raise ValueError(path)
        content = _JPEG_IN_SVG.sub(_raster_in_svg, content)
        return data_url(content, "image/svg+xml")


def photograph(path: Path, key: str) -> str:
    """Upright, no larger than print needs, and without the camera's record of time and place."""
    from PIL import Image, ImageOps

    content, stream = read_own_file(path, key), io.BytesIO()
    with _refused_unless_readable(path, "PNG or JPEG"):
        opened = Image.open(io.BytesIO(content), formats=["PNG", "JPEG"])
        opened.draft(None, _PHOTOGRAPH_PIXELS)
        image = _in_rgb(ImageOps.exif_transpose(opened) or opened)
        image.thumbnail(_PHOTOGRAPH_PIXELS)
        image.info.clear()
        image.save(stream, "JPEG", quality=85)
    return data_url(stream.getvalue(), "image/jpeg")


@contextmanager
def _refused_unless_readable(path: Path, formats: str) -> Iterator[None]:
    from PIL.Image import DecompressionBombError

    try:
        yield
    except (OSError, SyntaxError, ValueError, DecompressionBombError):
        cause = f"is not a readable {formats} image"
        raise InputError(str(path), cause, f"Save it again as {formats}.") from None


def _raster(content: bytes) -> str:
    from PIL import Image

    with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as image:
        image.load()
        if image.mode != "CMYK":
            return data_url(content, "image/png" if image.format == "PNG" else "image/jpeg")
        # The PDF's output intent is sRGB, beside which PDF/A forbids CMYK.
        _in_rgb(image).save(stream := io.BytesIO(), "PNG", icc_profile=None)
        return data_url(stream.getvalue(), "image/png")


def _raster_in_svg(match: re.Match[bytes]) -> bytes:
    return _raster(base64.b64decode(re.sub(rb"&#\w+;", b"", match[1]))).encode()


def _in_rgb(image: "Image") -> "Image":
    """By the image's own colour profile if it has a usable one, and on white."""
    from PIL import Image, ImageCms

    if image.mode in ("CMYK", "RGB") and (profile := image.info.get("icc_profile")):
        try:
            source, target = io.BytesIO(profile), ImageCms.createProfile("sRGB")
            return ImageCms.profileToProfile(image, source, target, outputMode="RGB") or image
        except ImageCms.PyCMSError:
            pass
    if image.mode.startswith("I"):  # 16 bits of grey, which Pillow would clip.
        image = image.point(lambda value: value / 256).convert("L")
    white = Image.new("RGBA", image.size, "white")
    return Image.alpha_composite(white, image.convert("RGBA")).convert("RGB")
