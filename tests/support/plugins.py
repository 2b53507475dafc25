"""Plugins written on the spot."""

import re
import textwrap

from iso9806.plugin.kinds import KINDS

_HEAD = "import numpy as np\nfrom dataclasses import replace\nfrom iso9806.plugin import *\n"
_HOOKS = {base.__name__: kind.hook for base, kind in KINDS.items()}


def plugin_source(base, body, name="own"):
    """A module with one subclass of `base`, whose methods are `body`."""
    methods = textwrap.indent(textwrap.dedent(body), "    ")
    hook = f"@hookimpl\ndef {_HOOKS[base]}():\n    return [Own]\n"
    return f"{_HEAD}\nclass Own({base}):\n    name = {name!r}\n{methods}\n\n{hook}"


def plugin_file(folder, base, body, name="own"):
    path = folder / f"{re.sub('[^a-z]', '_', name)}.py"
    path.write_text(plugin_source(base, body, name))
    return path


PLAIN_FIT = """
def fit(self, data, model):
    return linear_fit(model, data.points())
"""
