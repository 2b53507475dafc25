import re
import shutil
import subprocess
import sys
import tomllib
import zipfile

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
