"""A new plugin package, from the templates in scaffolds/."""

import re
from importlib import resources
from pathlib import Path
from string import Template

from iso9806.errors import InputError, OutputError
from iso9806.output import write_outputs
from iso9806.plugin.kinds import base_of
from iso9806.plugin.loading import NAME_PATTERN, NAME_REMEDY
from iso9806.plugin.registry import load_registry
from iso9806.rules.lab_rules import core_rule_names
from iso9806.settings import Plugin

_USE = {
    "fitter": "--fitter {name}",
    "uncertainty": "--uncertainty {name}",
    "iam": """--set "model.iam='{name}'\"""",
    "reader": "",
    "rule": """--set "evaluation.rules=['{name}']\"""",
    "section": """--set "evaluation.sections=['{name}']\"""",
    "exporter": "\n    iso9806 export results --to {name} --out exported.json",
}


def write_scaffold(name: str, kind: str, folder: Path) -> list[str]:
    """The names of the files written. Nothing is ever overwritten."""
    base = base_of(kind)
    if not NAME_PATTERN.fullmatch(name):
        raise InputError(f"name '{name}'", "a plugin cannot be called this", NAME_REMEDY)
    files = _files(name, kind)
    for file in files:
        if (folder / file).exists() or (folder / file).is_symlink():
            raise OutputError(str(folder / file), "this file exists", "Choose another --out.")
    if name in load_registry().names(base) or (kind == "rule" and name in core_rule_names()):
        raise InputError(f"{kind} '{name}'", "this name is taken", "Choose another.")
    write_outputs(folder, files)
    return list(files)


def _files(name: str, kind: str) -> dict[str, bytes]:
    words = re.findall("[a-z0-9]+", name)
    # The prefix keeps a plugin called "fitters" or "json" from shadowing a module.
    module = "_".join(["iso9806_plugin", *words])
    title = "".join(word.capitalize() for word in words)
    values = {
        "name": name,
        "kind": kind,
        "module": module,
        "distribution": module.replace("_", "-"),
        "Class": title + kind.title() if title[0].isalpha() else kind.title() + title,
        "api_version": Plugin.api_version,
        "use": _USE[kind].format(name=name),
    }
    parts = {
        "pyproject.toml": ["pyproject"],
        "README.md": ["readme"],
        f"{module}.py": [kind],
        f"tests/test_{module}.py": ["tests", f"{kind}-tests"],
    }
    return {
        file: Template("\n\n".join(map(_template, templates))).substitute(values).encode()
        for file, templates in parts.items()
    }


def _template(name: str) -> str:
    return (resources.files(__package__) / "scaffolds" / f"{name}.txt").read_text("utf-8")
