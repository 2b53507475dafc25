"""Fill the manual's reference tables from the code: `python docs/generate.py`."""

import re
import typing
from collections.abc import Iterable, Iterator
from pathlib import Path

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from iso9806.cli.app import build_app
from iso9806.description.description import Description
from iso9806.plugin.registry import load_registry
from iso9806.results.result import Result
from iso9806.rules.edition import editions

DOCS = Path(__file__).parent
_BLOCK = re.compile(r"(<!-- generated: ([\w-]+) -->\n).*?(<!-- end -->)", re.DOTALL)


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = [[" ".join(cell.split()).replace("|", "\\|") for cell in line] for line in lines]
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


def leaves(annotation: object) -> Iterator[object]:
    """Every type and literal value that an annotation mentions."""
    arguments = typing.get_args(annotation)
    if typing.get_origin(annotation) is typing.Annotated:
        arguments = arguments[:1]
    if not arguments:
        yield annotation
    for argument in arguments:
        yield from leaves(argument)


def nested(field: FieldInfo) -> list[type[BaseModel]]:
    found = leaves(field.annotation)
    return [leaf for leaf in found if isinstance(leaf, type) and issubclass(leaf, BaseModel)]


def walk(root: type[BaseModel]) -> dict[type[BaseModel], list[str]]:
    """Each model with the dotted keys under which it stands, in the order of the file."""
    places: dict[type[BaseModel], list[str]] = {root: [""]}

    def visit(model: type[BaseModel], prefix: str) -> None:
        for name, field in model.model_fields.items():
            keyed = ".NAME" if typing.get_origin(field.annotation) is dict else ""
            for inner in dict.fromkeys(nested(field)):
                key = f"{prefix}{field.alias or name}{keyed}"
                places.setdefault(inner, []).append(key)
                if len(places[inner]) == 1:
                    visit(inner, f"{key}.")

    visit(root, "")
    return places


def meaning(field: FieldInfo) -> str:
    text = field.description or ""
    choices = [leaf for leaf in leaves(field.annotation) if isinstance(leaf, str)]
    if not all(f"`{choice}`" in text for choice in choices):
        text += f" Values: {', '.join(f'`{choice}`' for choice in choices)}."
    return text.strip() or ("See below." if nested(field) else "")


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if isinstance(field.default, bool):
        return f"`{str(field.default).lower()}`"
    return f"`{field.default}`" if isinstance(field.default, str | int | float) else ""


def heading(keys: list[str], top: str) -> str:
    if keys == [""]:
        return f"### {top}\n\n"
    others = f"`{keys[1]}` and the like" if len(keys) > 2 else "".join(f"`{k}`" for k in keys[1:])
    return f"### `{keys[0]}`{', ' if others else ''}{others}\n\n"


def settings_table(model: type[BaseModel]) -> str:
    fields = model.model_fields.items()
    rows = ([f"`{f.alias or name}`", default(f), meaning(f)] for name, f in fields)
    return table(["Key", "Default", "Meaning"], rows)


def settings() -> str:
    models = walk(Description).items()
    return "\n".join(heading(keys, "Top level") + settings_table(model) for model, keys in models)


def plugin_options() -> str:
    return "\n".join(
        f"### `{entry.record.kind}.{entry.record.name}`\n\n{settings_table(entry.plugin)}"
        for entry in load_registry().entries
        if entry.record.built_in and entry.plugin.model_fields
    )


def result() -> str:
    sections = []
    for model, keys in walk(Result).items():
        fields = model.model_fields.items()
        listed = "".join(
            f"- `{name}`{': ' + text if (text := meaning(f)) else ''}\n" for name, f in fields
        )
        sections.append(heading(keys, "Top level") + re.sub(r"\n(?!-|$)\s*", " ", listed))
    return "\n".join(sections)


def limits() -> str:
    offered = sorted(editions().values(), key=lambda edition: edition.name, reverse=True)
    every = {name: limit for edition in offered[::-1] for name, limit in edition.limits.items()}
    rows = []
    for name, limit in every.items():
        stated = [edition.limits.get(name) for edition in offered]
        cells = [f"{s.value:g} {s.unit} ({s.source})" if s else "none" for s in stated]
        rows.append([f"`{name}`", *cells, limit.about])
    return table(["Limit", *(edition.name for edition in offered), "Meaning"], rows)


def commands() -> str:
    def describe(command: typing.Any, name: str) -> Iterator[str]:
        if inner := getattr(command, "commands", None):
            for word, subcommand in inner.items():
                yield from describe(subcommand, f"{name} {word}")
            return
        rows = []
        for parameter in command.params:
            if getattr(parameter, "hidden", False):
                continue
            flag = parameter.opts[0] if parameter.param_type_name == "option" else ""
            value = "" if getattr(parameter, "is_flag", False) else parameter.metavar
            label = f"{flag} {parameter.name.upper() if value is None else value}".strip()
            rows.append([f"`{label}`", "yes" if parameter.required else "", parameter.help or ""])
        arguments = f"\n{table(['Argument', 'Required', 'Meaning'], rows)}" if rows else ""
        yield f"### `{name}`\n\n{' '.join(command.help.split())}\n{arguments}"

    return "\n".join(describe(typer.main.get_command(build_app()), "iso9806"))


def regenerated(text: str) -> str:
    makers = {
        "settings": settings,
        "plugin-options": plugin_options,
        "result": result,
        "limits": limits,
        "commands": commands,
    }
    return _BLOCK.sub(lambda block: f"{block[1]}{makers[block[2]]()}{block[3]}", text)


if __name__ == "__main__":
    for page in DOCS.glob("*.md"):
        page.write_text(regenerated(page.read_text(encoding="utf-8")), encoding="utf-8")
