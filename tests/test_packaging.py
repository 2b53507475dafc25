import ast
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from collections import Counter

from support import ROOT

SOURCES = {
    "iso9806": "iso9806",
    "plugins/iso9806_fitters": "iso9806_fitters",
    "plugins/iso9806_uncertainty": "iso9806_uncertainty",
    "templates": "iso9806_templates",
}


def test_the_wheel_holds_every_source_file_and_nothing_else(tmp_path):
    expected = set()
    for folder, package in SOURCES.items():
        litter = shutil.ignore_patterns("__pycache__", ".*")
        copy = shutil.copytree(ROOT / folder, tmp_path / folder, ignore=litter)
        files = (path for path in copy.rglob("*") if path.is_file())
        expected |= {f"{package}/{path.relative_to(copy).as_posix()}" for path in files}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, tmp_path)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation"]
    subprocess.run(build, cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next((tmp_path / "dist").iterdir())) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_every_dependency_is_pinned():
    def names(requirements):
        return {re.match(r"[\w.-]*", line)[0].lower() for line in requirements}

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [line for extra in project["optional-dependencies"].values() for line in extra]
    extras += (ROOT / "docs" / "requirements.txt").read_text().splitlines()[1:]
    pinned = names((ROOT / "constraints.txt").read_text().splitlines())
    assert names([*project["dependencies"], *extras]) - pinned == {"iso9806"}


def test_no_two_modules_or_public_classes_share_a_name():
    files = [file for folder in SOURCES for file in (ROOT / folder).rglob("*.py")]
    modules = [file.stem for file in files]
    statements = [node for file in files for node in ast.parse(file.read_bytes()).body]
    classes = [node.name for node in statements if isinstance(node, ast.ClassDef)]
    counts = Counter(name for name in modules + classes if not name.startswith("_"))
    assert [name for name, count in counts.items() if count > 1] == []
