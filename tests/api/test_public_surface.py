"""Every public name with its signature, held in public_surface.txt.

Programs rely on each line there. A line may be added, or gain an optional argument, but never
go. After such a change, run this file to write the list again.
"""

import difflib
import functools
import importlib
import inspect
import typing
from pathlib import Path

from pydantic import BaseModel

import iso9806
from iso9806.validation import validate_plugin

LISTED = Path(__file__).with_name("public_surface.txt")
MODULES = ("", ".physics", ".plugin", ".simulation", ".validation")


def signature(function):
    """Without annotations, which name private modules."""
    parameters = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in parameters if one.name[0] != "_"]
    return str(inspect.Signature(bare))


def is_ours(thing):
    return inspect.isclass(thing) and thing.__module__.startswith("iso9806")


def members(cls):
    """Those that our own classes define, not pydantic's or an exception's."""
    names = set()
    for base in filter(is_ours, cls.__mro__):
        names |= {*vars(base), *inspect.get_annotations(base)}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def member_line(cls, name):
    member = inspect.getattr_static(cls, name, None)
    if not isinstance(member, classmethod | staticmethod) and not inspect.isfunction(member):
        return name
    mark = " abstract" if getattr(member, "__isabstractmethod__", False) else ""
    return f"{name}{signature(getattr(cls, name))}{mark}"


def class_lines(label, cls):
    bases = [base.__name__ for base in cls.__mro__[1:] if base in exported()]
    has_constructor = not issubclass(cls, BaseModel)
    yield label + (signature(cls) if has_constructor else "") + "".join(f" is {b}" for b in bases)
    yield from (f"{label}.{member_line(cls, name)}" for name in members(cls))


def classes_in(annotation):
    if is_ours(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from classes_in(argument)


def record_lines(label, record, seen):
    """The records within a record have no public names, so each goes by its first field."""
    for name, field in record.model_fields.items():
        for inner in classes_in(field.annotation):
            if inner not in seen:
                seen.add(inner)
                yield f"{label}.{name}: {', '.join(member_line(inner, m) for m in members(inner))}"
                yield from record_lines(f"{label}.{name}", inner, seen)


@functools.cache
def exported():
    """Each object with its names; some are offered by two modules."""
    found = {}
    for module in (importlib.import_module(f"iso9806{end}") for end in MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            key = thing if is_ours(thing) or inspect.isfunction(thing) else name
            found.setdefault(key, []).append(f"{module.__name__}.{name}")
    return found


def surface():
    for thing, (label, *aliases) in exported().items():
        if is_ours(thing):
            yield from class_lines(label, thing)
        else:
            yield label + (signature(thing) if inspect.isfunction(thing) else "")
        yield from (f"{alias} = {label}" for alias in aliases)
    validation = typing.get_type_hints(validate_plugin)["return"]
    yield from class_lines("validate_plugin()", validation)
    seen = set()
    yield from record_lines("Result", iso9806.Result, seen)
    yield from record_lines("AnnualYield", iso9806.AnnualYield, seen)
    yield from record_lines("validate_plugin()", validation, seen)


def test_no_public_name_or_argument_changes_unnoticed():
    listed = LISTED.read_text("utf-8").splitlines()
    changes = "\n".join(difflib.unified_diff(listed, [*surface()], "listed", "found", n=0))
    assert not changes, changes


if __name__ == "__main__":
    LISTED.write_text("\n".join(surface()) + "\n", "utf-8")
