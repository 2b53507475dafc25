"""test.toml as people save it, and the files it names."""

import pytest

from iso9806.errors import InputError


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encodings(bench, encoding, line_end):
    text = bench.description.replace('name = "Test"', 'name\xa0= "Größe „2 m²“"')
    campaign = bench.campaign({"test.toml": text.replace("\n", line_end).encode(encoding)})
    assert campaign.description.collector.name == "Größe „2 m²“"


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Сокол"), ("cp1250", "Słońce")])
def test_a_doubtful_code_page_is_refused(bench, encoding, name):
    with pytest.raises(InputError, match=r"line 6: .* Save the file as UTF-8"):
        bench.campaign({"test.toml": bench.description.replace("Test", name).encode(encoding)})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Test"', "“Test”", "line 6: .*typographic quotes"),
        ("area = 2", "area = 2,02", "line 8: .*decimal point"),
        ('"Test"', "Test", "line 6: .*in quotes"),
        ("gross_area", "gros_area", "line 8, key collector.gros_area: .*'gross_area'"),
        ('"kg/s"', '"l/min"', "line 31, key data.columns.mass_flow.unit: 'l/min' .*kg/h"),
        ('{ name = "G", unit = "W/m2" }', '"G"', "line 32, key data.columns.g_hem: the unit"),
        (', unit = "W/m2"', "", "key data.columns.g_hem.unit: this key is required"),
        ('name = "G"', "name = 0", "key data.columns.g_hem.name"),
    ],
)
def test_slips_are_named_with_their_line(bench, old, new, message):
    with pytest.raises(InputError, match=message):
        bench.campaign({"test.toml": bench.description.replace(old, new)})


def test_an_overridden_key_has_no_line(bench):
    campaign = bench.campaign({}, timezone="+01:00")
    assert campaign.place("data.timezone").endswith("test.toml, key data.timezone")
    assert campaign.place("data.files").endswith("test.toml, line 23, key data.files")


@pytest.mark.parametrize("entry", [r'"raw\today\*.csv"', r'"raw\\today\\a.csv"', r"'raw\today'"])
def test_windows_paths(bench, entry):
    files = {"raw/today/a.csv": bench.text(*bench.rows([0]))}
    log = bench.read(files | {"test.toml": bench.description.replace('"*"', entry)})
    assert [file.path for file in log.files] == ["raw/today/a.csv"]


def test_a_pattern_skips_outputs_fluid_tables_and_lock_files(bench):
    others = ["out/samples.csv", "points.csv", "~$a.csv", ".~lock.a.csv", "._a.csv", "rho.csv"]
    files = dict.fromkeys(others, "1,2\n") | {"A.CSV": bench.text(*bench.rows([0]))}
    density = {"fluid.density": {"file": "rho.csv", "unit": "kg/m3"}}
    log = bench.read(files, (), density, files=["**/*.csv", "A*"])
    assert [file.path for file in log.files] == ["A.CSV"]


def test_a_name_that_exists_is_not_a_pattern(bench):
    files = {name: bench.text(*bench.rows([0])) for name in ("day[1].csv", "day1.csv")}
    assert [file.path for file in bench.read(files, files=["day[1].csv"]).files] == ["day[1].csv"]


def test_an_entry_that_matches_nothing_is_an_error(bench):
    message = bench.refusal(bench.text(*bench.rows([0])), files=["*.csv", "logs.csv"])
    assert "no logger file matches 'logs.csv'. Did you mean 'log.csv'?" in message


@pytest.mark.parametrize(
    ("right", "wrong", "remedy"),
    [
        ("tilt = 45", "tilt = 45°", "without its unit"),
        ("tilt = 45", 'tilt = "45 deg"', "without quotes or unit"),
        ("tilt = 45", "tilt: 45", "Write ="),
        ("longitude = 9", "longitude = −9", "hyphen"),
        ("[data]", "[data]\nstart = 20.04.2026 08:15", "with seconds"),
        ("[data]", "[exclude]\nreason = 'rain'\n[data]", "[[exclude]]"),
        ('"kg/s"', '"l/min"', "mapped as volume_flow"),
    ],
)
def test_slips_of_the_pen_get_their_own_remedy(bench, right, wrong, remedy):
    assert remedy in bench.refusal({"test.toml": bench.description.replace(right, wrong)})
