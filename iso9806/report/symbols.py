"""Parameter symbols, and the notation in which the catalogue writes symbols: `*T*~m~`."""

import re

from markupsafe import Markup, escape

SUBSCRIPT_MARK = "\u200b"
"""Stands on both sides of a subscript in the text of a plot; it has no width."""

_ITALIC = re.compile(r"\*([^*]+)\*")
_SUBSCRIPT = re.compile(r"~([^~]+)~")
_NAMED = {
    "eta0_b": "*η*~0,b~",
    "eta0_hem": "*η*~0,hem~",
    "k_d": "*K*~d~",
    **{f"a{number}": f"*a*~{number}~" for number in range(1, 9)},
}
_FORMULA = re.compile(r"(b0|kappa)(?:_([lt]))?(_neg)?")
_NODE = re.compile(r"k_([blt])_(\d+(?:\.\d+)?)(?:_(\d+(?:\.\d+)?))?(_neg)?")


def symbol(name: str) -> Markup:
    """A parameter's symbol in HTML. An unknown name, such as a plugin's, stays as it is."""
    notation = notation_of(name)
    return as_html(notation) if notation else escape(name)


def plot_symbol(name: str) -> str:
    """A parameter's symbol for a label in a `Chart`."""
    notation = notation_of(name)
    return as_text(notation, SUBSCRIPT_MARK) if notation else name


def is_node(name: str) -> bool:
    """Whether the parameter is a value of the IAM at one angle or in one bin."""
    return _NODE.fullmatch(name) is not None


def notation_of(name: str) -> str | None:
    if formula := _FORMULA.fullmatch(name):
        base, index = ("*b*", ["0"]) if formula[1] == "b0" else ("*κ*", [])
        index += [formula[2].upper()] if formula[2] else []
        return base + (f"~{','.join(index)}~" if index else "") + ("(−)" if formula[3] else "")
    if node := _NODE.fullmatch(name):
        axis = "b" if node[1] == "b" else node[1].upper()
        angles = [f"{'−' if node[4] else ''}{angle}°" for angle in node.group(2, 3) if angle]
        return f"*K*~{axis}~({'…'.join(angles)})"
    return _NAMED.get(name)


def as_html(notation: str) -> Markup:
    text = _ITALIC.sub(r"<i>\1</i>", str(escape(notation)))
    return Markup(_SUBSCRIPT.sub(r"<sub>\1</sub>", text))


def as_text(notation: str, subscript_mark: str = "") -> str:
    return _SUBSCRIPT.sub(rf"{subscript_mark}\1{subscript_mark}", _ITALIC.sub(r"\1", notation))
