"""A small issued report, and ways of changing a PDF afterwards."""

import hashlib
import io
import json
import re
from functools import cache

from pypdf import PdfReader, PdfWriter
from pypdf.generic import ArrayObject, DecodedStreamObject, NameObject, TextStringObject

import iso9806
from iso9806.inputs import contents
from iso9806.report.appearance import choose_appearance
from iso9806.report.press.seal import DRAWING_KEY, RESULT_KEY, drawing_digest
from iso9806.report.rendering import render_report
from iso9806.report.subject import Described

DESCRIPTION = """\
format = 1
standard = "ISO 9806:2017"
method = "steady-state"

[collector]
name = "Simulated flat plate"
kind = "flat-plate"
gross_area = 2.0

[fluid]
name = "water"

[data]
files = ["means*.csv"]
averaged = true

[data.columns]
t_in = { name = "t_in", unit = "degC" }
t_out = { name = "t_out", unit = "degC" }
t_amb = { name = "t_amb", unit = "degC" }
mass_flow = { name = "flow", unit = "kg/s" }
g_hem = { name = "g", unit = "W/m2" }
wind = { name = "wind", unit = "m/s" }

[report]
number = "EXAMPLE-7"
date = 2026-05-04
"""


def points_csv():
    """Sixteen simulated points of η = 0.75 − 3.5 ΔT/G − 0.015 ΔT²/G, with a little scatter."""
    rows = ["t_in,t_out,t_amb,flow,g,wind"]
    for index in range(16):
        delta_t, g = 20 * (index // 4) + 0.3 * (index % 4), 900 + 20 * (index % 4)
        rise = 2 * (0.75 * g - 3.5 * delta_t - 0.015 * delta_t**2) / (0.04 * 4183)
        t_in = 20 + delta_t - rise / 2
        rows.append(f"{t_in:.3f},{t_in + rise + 0.004 * (index * 7 % 5 - 2):.3f},20,0.04,{g},3")
    return "\n".join(rows) + "\n"


def write_test(folder, description=DESCRIPTION):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "means.csv").write_text(points_csv())
    (folder / "test.toml").write_text(description, encoding="utf-8")
    return folder / "test.toml"


def inputs_of(result, test):
    return contents(result.provenance.inputs, test.parent)


def printed(result, test):
    appearance = choose_appearance(Described.of(result).report, folder=test.parent)
    return render_report(result, appearance, inputs_of(result, test)).files["report.pdf"]


def issue(test, overrides=None):
    return printed(iso9806.evaluate(test, overrides=overrides), test)


def edited(content, edit):
    writer = PdfWriter(clone_from=io.BytesIO(content))
    edit(writer)
    writer.write(stream := io.BytesIO())
    return stream.getvalue()


def with_file(content, name, change):
    """The PDF with `change` applied to the bytes of one embedded file."""

    def edit(writer):
        (file,) = [file for file in writer.attachment_list if file.alternative_name == name]
        changed = change(file.content)
        assert changed != file.content
        file.content = changed

    return edited(content, edit)


def with_result(content, change):
    def change_json(stored):
        change(table := json.loads(stored))
        return json.dumps(table).encode()

    return with_file(content, "result.json", change_json)


def with_text(content, old, new, page=0):
    """The PDF with the first run of text that reads `old` set as `new`, in the same font."""

    def edit(writer):
        stream = writer.pages[page].get_contents()
        fonts = writer.pages[page]["/Resources"]["/Font"]
        for operands, operator in stream.operations:
            if operator == b"Tf":
                glyphs = _glyphs(fonts[operands[0]]["/ToUnicode"].get_data())
            elif operator == b"TJ":
                run = b"".join(getattr(part, "original_bytes", b"") for part in operands[0])
                if "".join(glyphs.get(run[i : i + 2], "?") for i in range(0, len(run), 2)) == old:
                    codes = {text: code for code, text in glyphs.items()}
                    string = b"".join(codes[character] for character in new).hex()
                    operands[0] = ArrayObject([_Hex(string)])
                    replacement = DecodedStreamObject()
                    replacement.set_data(stream.get_data())
                    writer.pages[page][NameObject("/Contents")] = writer._add_object(replacement)
                    return
        raise AssertionError(f"'{old}' is not on page {page + 1}")

    return edited(content, edit)


class _Hex(TextStringObject):
    def write_to_stream(self, stream, encryption_key=None):
        stream.write(f"<{self}>".encode())


@cache
def _glyphs(cmap):
    pairs = re.findall(r"<(\w+)> *<(\w+)>", cmap.decode().partition("endcodespacerange")[2])
    return {bytes.fromhex(code): bytes.fromhex(text).decode("utf-16-be") for code, text in pairs}


def resealed(content):
    """With the checksums that a forger who has read the source would put in."""
    result = PdfReader(io.BytesIO(content)).attachments["result.json"][0]

    def edit(writer):
        for number, page in enumerate(writer.pages, start=1):
            digest = drawing_digest(page.get_contents().get_data(), number, len(writer.pages))
            page[NameObject(f"/{DRAWING_KEY}")] = TextStringObject(digest)
            page[NameObject(f"/{RESULT_KEY}")] = TextStringObject(
                hashlib.sha256(result).hexdigest()
            )

    return edited(content, edit)
