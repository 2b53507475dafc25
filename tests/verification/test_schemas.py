import json
import re
import tomllib

import pytest
from jsonschema import Draft202012Validator

import iso9806
from iso9806.description.campaign import read_toml, set_dotted
from iso9806.description.description import Description
from iso9806.errors import InputError
from iso9806.settings import validate
from iso9806.verification.schemas import description_schema, result_schema
from support import FIXTURES, ROOT, reports, shared


@pytest.fixture(scope="module")
def description():
    Draft202012Validator.check_schema(schema := description_schema())
    return Draft202012Validator(schema, format_checker=Draft202012Validator.FORMAT_CHECKER)


@pytest.mark.parametrize("folder", [lambda: FIXTURES, lambda: shared("")], ids=["own", "shared"])
def test_the_example_descriptions_validate(description, folder):
    tests = sorted(folder().rglob("test.toml"))
    assert tests
    for test in tests:
        table = read_toml(test)[0]
        description.validate(table)
        description.validate(json.loads(json.dumps(table, default=str)))


PERIOD = 'from = 2026-04-20 10:25:00, to = "2026-04-20T11:00"'


@pytest.mark.parametrize(
    ("line", "valid"),
    [
        ('data.files = "a.csv"', True),
        ('data.columns.t_in = { name = ["A", 3], unit = "K" }', True),
        ('data.columns.t_in = [{ name = "A", unit = "K" }]', True),
        ("limits.wind = 5", True),
        ('limits.wind = { value = 5, reason = "gusts" }', True),
        ("report.number = 12", True),
        ("report.replaces = 11", True),
        ('report.signatories = ["Name", { name = "Name" }]', True),
        ('report.item.photographs = ["a.jpg", { file = "b.jpg" }]', True),
        ('yield.weather = "athens.epw"', True),
        ('yield.weather = ["athens.epw", "davos.epw"]', True),
        ("yield.temperatures = []", False),
        ('collector.sizes = [{ name = "L", gross_area = 2.5 }]', True),
        ("collector.sizes = [{ area = 2.5 }]", False),
        ("model.bounds.a1 = [0, inf]", True),
        (f'exclude = [{{ {PERIOD}, reason = "cleaning" }}]', True),
        (f"exclude = [{{ {PERIOD} }}]", False),
        ('report.date = "May"', False),
        ("report.date = 5.5", False),
        ("collector.gross_area = 0", False),
        ("collector.area = 2", False),
        ('data.columns.t_in = "A"', False),
        ('limits.wind = "high"', False),
        ('method = "outdoor"', False),
    ],
)
def test_the_schema_agrees_with_the_model(description, line, valid):
    key, _, value = line.partition(" = ")
    table = tomllib.loads(reports.DESCRIPTION)
    set_dotted(table, key, tomllib.loads(f"value = {value}")["value"])
    assert description.is_valid(table) == valid
    if valid:
        validate(Description, table, "test.toml")
    else:
        with pytest.raises(InputError):
            validate(Description, table, "test.toml")


def test_required_keys_may_come_from_an_included_file(description):
    table = tomllib.loads(reports.DESCRIPTION)
    del table["fluid"], table["collector"]["kind"]
    assert len(list(description.iter_errors(table))) == 2
    assert description.is_valid(table | {"include": ["lab.toml"]})


def test_options_of_built_in_plugins_are_checked(description):
    table = tomllib.loads(reports.DESCRIPTION)
    assert description.is_valid(table | {"fitter": {"mlr": {"averaging": 60}, "own": {"x": 1}}})
    assert not description.is_valid(table | {"fitter": {"mlr": {"averging": 60}}})


def test_no_short_form_is_unknown_to_the_schema():
    """A new before-validator needs its line in `_allow_short_forms`."""
    sources = [path.read_text("utf-8") for path in (ROOT / "iso9806/description").glob("*.py")]
    assert len(re.findall(r"BeforeValidator\(", "".join(sources))) == 8


def test_results_validate(small_result):
    validator = Draft202012Validator(result_schema())
    validator.validate(small_result.to_dict())
    validator.validate(table := iso9806.evaluate(FIXTURES / "flat-plate").to_dict())
    table["fits"]["mlr"]["parameters"]["a1"]["state"] = "guessed"
    assert not validator.is_valid(table)


def test_the_published_schemas_are_current(cli):
    for name in ("test", "result"):
        published = json.loads((ROOT / f"docs/schemas/{name}.schema.json").read_text("utf-8"))
        current = json.loads(cli("schema", name).out)
        assert published == current, "Run: iso9806 schema --out docs/schemas"
