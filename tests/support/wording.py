"""Every English text that can reach a test report, a comparison or a study, found in the source."""

import ast
import re

from jinja2 import Environment, nodes

from iso9806.interlab.document import comparison_names
from iso9806.interlab.explanation import sensor_causes
from iso9806.report.language import names
from support import ROOT

_REPORT_TEMPLATES = (
    "base.html",
    "report.html",
    "datasheet.html",
    "report/*.html",
    "comparison.html",
    "study.html",
)
# Their sentences go into documents of their own, which are in English.
_OTHER_DOCUMENTS = {"validation", "verification", "simulation"}


def _first_arguments(files, callees):
    for file in sorted(files):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            called = isinstance(node, ast.Call) and ast.unparse(node.func).removeprefix("subject.")
            if called in callees and isinstance(node.args[0], ast.Constant):
                yield node.args[0].value


def phrases():
    """The templates of the sentences that are stored in a result or a comparison."""
    files = [*(ROOT / "iso9806").rglob("*.py"), *(ROOT / "plugins").rglob("*.py")]
    ours = [file for file in files if not _OTHER_DOCUMENTS & set(file.relative_to(ROOT).parts)]
    return list(dict.fromkeys(_first_arguments(ours, {"phrase"})))


def fixed_wording():
    code = [
        file
        for part in ("report", "interlab", "study")
        for file in (ROOT / "iso9806" / part).rglob("*.py")
    ]
    found = list(_first_arguments(code, {"t", "t.text", "t.label", "self.t", "self.t.text"}))
    for pattern in _REPORT_TEMPLATES:
        for file in sorted((ROOT / "templates").glob(pattern)):
            for call in Environment().parse(file.read_text(encoding="utf-8")).find_all(nodes.Call):
                callee = call.node.node if isinstance(call.node, nodes.Getattr) else call.node
                is_wording = isinstance(callee, nodes.Name) and callee.name == "t"
                if is_wording and isinstance(call.args[0], nodes.Const):
                    found.append(call.args[0].value)
    for name, table in (*vars(names).items(), *vars(comparison_names).items()):
        if name.isupper() and name != "UNITS" and isinstance(table, dict):
            found += table.values()
    found += sensor_causes.NAMES.values()
    return list(dict.fromkeys(found))


def has_words(text):
    """False for bare symbols with their units, which are the same in every language."""
    return bool(re.search("[A-Za-z]{2}", re.sub(r"\*[^*]*\*|~[^~]*~|{[^}]*}|kg/s", "", text)))
