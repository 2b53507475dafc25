import hashlib
import pickle
import subprocess
import sys

import pytest

import iso9806
from iso9806.errors import InputError, PluginError
from iso9806.plugin import Fitter
from iso9806.plugin.registry import built_in_registry, load_registry
from support import FIXTURES
from support.plugins import PLAIN_FIT, plugin_file, plugin_source

FLAT_PLATE = FIXTURES / "flat-plate" / "test.toml"
GOOD = plugin_source("Fitter", PLAIN_FIT)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a distribution with one entry point on the path, as pip would."""
    site = tmp_path / "site"
    site.mkdir()
    monkeypatch.syspath_prepend(site)
    modules = []

    def put(distribution, source, point="lab"):
        module = f"lab_{len(modules)}"
        modules.append(module)
        (site / f"{module}.py").write_text(source)
        info = site / f"{distribution.replace('-', '_')}-2.5.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Name: {distribution}\nVersion: 2.5\n")
        (info / "entry_points.txt").write_text(f"[iso9806]\n{point} = {module}\n")
        return site / f"{module}.py"

    yield put
    for module in modules:
        sys.modules.pop(module, None)


def record_of(registry, name):
    return registry.find(["fitter"], name, "test")[0].record


def test_a_package_is_named_with_its_version_and_not_built_in(install):
    install("lab-tools", GOOD, point="built-in-fitters")
    registry = load_registry()
    own = record_of(registry, "own")
    assert (own.origin, own.version, own.built_in) == ("lab-tools", "2.5", False)
    assert record_of(registry, "mlr").built_in
    assert "own" not in built_in_registry().names(Fitter)


def test_a_package_or_file_cannot_pass_for_built_in_by_its_name(install, tmp_path):
    (tmp_path / "iso9806.py").write_text(GOOD)
    assert not record_of(load_registry([tmp_path / "iso9806.py"]), "own").built_in
    install("iso9806", GOOD)
    assert not record_of(load_registry(), "own").built_in


def test_a_broken_package_stops_no_other_even_under_the_same_entry_point_name(install, cli):
    install("a-broken", "import a_library_that_is_missing")
    install("b-exits", "raise SystemExit(3)")
    install("c-good", "print('hello')\n" + GOOD)
    run = cli("plugins", "list")
    assert run.status == 0
    assert "c-good" in run.out
    assert "mlr" in run.out
    assert "hello" not in run.out
    assert "a-broken" in run.err
    assert "b-exits" in run.err
    with pytest.raises(PluginError, match=r"'robust'.*a-broken.*a_library_that_is_missing"):
        iso9806.evaluate(FLAT_PLATE, ["robust"])


@pytest.mark.parametrize("name", ["own", "mlr"])
def test_a_duplicate_name_is_never_guessed(install, name):
    install("first", plugin_source("Fitter", PLAIN_FIT, name))
    if name != "mlr":
        install("second", plugin_source("Fitter", PLAIN_FIT, name))
    assert "wls" in load_registry().names(Fitter)
    with pytest.raises(PluginError, match=f"fitter '{name}'.*duplicate.*first"):
        iso9806.evaluate(FLAT_PLATE, [name])


def test_an_installed_file_named_again_is_one_plugin(install):
    file = install("lab-tools", GOOD)
    assert record_of(load_registry([file, file]), "own").sha256


RULE = "def apply(self, data):\n    return Ruling()"
READER = "key: str\ndef recognises(self, content): ...\ndef read(self, content): ..."
FAULTY = {
    "Did you mean 'iso9806_fitters'": GOOD.replace("iso9806_fitters", "iso9806_fitter"),
    "not marked as a hook": GOOD.replace("@hookimpl", ""),
    "PluginValidationError": GOOD.replace("fitters()", "fitters(config)"),
    "does not return a list": GOOD.replace("[Own]", "Own"),
    "not a subclass of Fitter": GOOD.replace("[Own]", "[Own()]"),
    "not a subclass of Rule": GOOD.replace("iso9806_fitters", "iso9806_rules"),
    "offers no plugin": "x = 1",
    "SyntaxError": "def (",
    "ZeroDivisionError": GOOD.replace("[Own]", "1 / 0"),
    "has no name": GOOD.replace("name = 'own'", ""),
    "unusable name": plugin_source("Fitter", PLAIN_FIT, "My.Fit"),
    "version 2 of the plugin API": plugin_source("Fitter", "api_version = 2" + PLAIN_FIT),
    "has no method fit": GOOD.replace("def fit(", "def fitt("),
    "duplicate": plugin_source("Fitter", PLAIN_FIT, "mlr"),
    "one of the core's rules": plugin_source("Rule", RULE, "day-type-4"),
    "key has no default": plugin_source("Reader", READER),
}


@pytest.mark.parametrize("cause", FAULTY)
def test_a_faulty_file_is_refused_by_name(tmp_path, cause):
    (tmp_path / "lab.py").write_text(FAULTY[cause])
    with pytest.raises(PluginError) as raised:
        load_registry([tmp_path / "lab.py"])
    assert cause in str(raised.value)
    assert "lab.py" in str(raised.value)


def test_a_missing_file_gives_status_2(cli, tmp_path):
    run = cli("check", FLAT_PLATE, "--plugin", tmp_path / "absent.py")
    assert run.status == 2
    assert "absent.py: cannot be read" in run.err


def test_a_file_is_recorded_by_its_hash_and_run_afresh_when_edited(tmp_path):
    for default in (1, 2):
        file = plugin_file(tmp_path, "Fitter", f"level: int = {default}" + PLAIN_FIT)
        result = iso9806.evaluate(FLAT_PLATE, ["own"], "regression", plugins=[file])
        record = result.provenance.plugins[0]
        assert record.sha256 == hashlib.sha256(file.read_bytes()).hexdigest()
        assert (record.origin, record.built_in) == ("own.py", False)
        assert record.options == {"level": default}


@pytest.mark.parametrize(
    ("key", "value", "told"),
    [("levle", 2, "Did you mean 'level'"), ("level", "high", "fitter.own.level")],
)
def test_options_are_checked_even_when_the_plugin_is_idle(tmp_path, key, value, told):
    file = plugin_file(tmp_path, "Fitter", "level: int = 1" + PLAIN_FIT)
    with pytest.raises(InputError, match=told):
        iso9806.evaluate(FLAT_PLATE, overrides={f"fitter.own.{key}": value}, plugins=[file])


def test_a_description_loads_no_code(tmp_path):
    trap = tmp_path / "trap.py"
    trap.write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    for key in ("evaluation.fitters", "evaluation.rules", "plugins", "include"):
        with pytest.raises(InputError):
            iso9806.evaluate(FLAT_PLATE, overrides={key: [str(trap)]})
    assert not (tmp_path / "ran").exists()


def test_a_single_file_reaches_another_process_as_it_was_loaded(tmp_path):
    body = "level: int = 1\ndef double(self):\n    with LOCK:\n        return 2 * self.level"
    file = plugin_file(tmp_path, "Fitter", body + PLAIN_FIT)
    file.write_text(file.read_text() + "import threading\nLOCK = threading.Lock()\n")
    plugin = load_registry([file]).find(["fitter"], "own", "test")[0].plugin(level=21)
    file.unlink()
    worker = "import pickle, sys; print(pickle.load(sys.stdin.buffer).double())"
    printed = subprocess.check_output([sys.executable, "-c", worker], input=pickle.dumps(plugin))
    assert printed.strip() == b"42"
