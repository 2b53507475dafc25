import hashlib
import importlib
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


def test_a_module_added_to_an_editable_package_is_hashed(install, tmp_path, monkeypatch):
    file, source = install("lab-tools", GOOD), tmp_path / "src"
    source.mkdir()
    monkeypatch.syspath_prepend(source)
    (file.parent / "lab.pth").write_text(f"{source}\n")
    (file.parent / "lab_tools-2.5.dist-info" / "RECORD").write_text("lab.pth,,\n")
    hashes = set()
    for content in ("x = 1", "x = 2"):
        (source / "lab_helper.py").write_text(content)
        sys.modules.pop(file.stem, None)
        importlib.invalidate_caches()
        hashes.add(record_of(load_registry(), "own").sha256)
    assert len(hashes) == 2


def test_a_package_is_hashed_with_all_its_modules_and_nothing_else(install):
    single = install("lab-tools", GOOD)
    package = single.with_suffix("")
    assert (
        record_of(load_registry(), "own").sha256 == hashlib.sha256(single.read_bytes()).hexdigest()
    )
    package.mkdir()
    single.rename(package / "__init__.py")

    def imported_afresh(name, content):
        (package / name).write_text(content)
        del sys.modules[package.name]
        importlib.invalidate_caches()
        return record_of(load_registry(), "own").sha256

    first = imported_afresh("helper.py", "x = 1")
    assert imported_afresh("fitter-own.json", "{}") == first
    (package / "helper.py").write_text("x = 2")
    assert record_of(load_registry(), "own").sha256 == first  # The old code still runs.
    assert imported_afresh("helper.py", "x = 2") not in (first, None)


def test_any_name_is_free_for_an_option(tmp_path):
    body = "scripts: int = 1\noutside_scripts: str = 'a.R'\nvalidation: int = 2\ninner: int = 3"
    file = plugin_file(tmp_path, "Fitter", body + PLAIN_FIT)
    record = iso9806.evaluate(FLAT_PLATE, ["own"], plugins=[file]).provenance.plugins[0]
    assert record.options == {"scripts": 1, "outside_scripts": "a.R", "validation": 2, "inner": 3}
    assert record.scripts == {}


def with_scripts(folder, scripts):
    for name, content in scripts.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    declared = GOOD.replace("class Own", f"@outside_scripts(*{list(scripts)})\nclass Own")
    (folder / "lab.py").write_text(declared)
    return folder / "lab.py"


def test_each_copy_of_a_plugin_has_the_scripts_beside_it_hashed(tmp_path):
    for copy in (b"1", b"2"):
        scripts = {"a/fit.R": copy, "b/fit.R": b"", "table.csv": b"abc"}
        file = with_scripts(tmp_path / copy.decode(), scripts)
        hashes = {name: hashlib.sha256(content).hexdigest() for name, content in scripts.items()}
        assert record_of(load_registry([file]), "own").scripts == hashes


def test_a_script_that_changes_or_is_missing_is_an_error(tmp_path):
    registry = load_registry([file := with_scripts(tmp_path, {"fit.R": b"1"})])
    (tmp_path / "fit.R").write_text("2")
    with pytest.raises(PluginError, match="changed after the plugin was loaded"):
        registry.record(registry.find(["fitter"], "own", "test")[0].plugin())
    (tmp_path / "fit.R").unlink()
    with pytest.raises(PluginError, match=r"fit\.R cannot be read"):
        load_registry([file])
