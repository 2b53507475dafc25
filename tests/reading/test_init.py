import re
import shutil
import tomllib

import pandas as pd
import pytest

from iso9806.reading.headings import named_signals
from support import FIXTURES

SIGNALS = ("t_in", "t_out", "t_amb", "volume_flow", "g_hem", "g_diffuse", "wind")


def drafted(cli, folder, headings):
    """The draft for a day with passing clouds, under these headings."""
    sun = [900 - 400 * (row % 7 > 4) + row % 5 for row in range(60)]
    columns = [[40 + row % 3 / 100 for row in range(60)], [40 + g / 130 for g in sun], 21.5, 2.4]
    frame = pd.DataFrame(dict(zip(headings, [*columns, sun, 120.5, 3.1], strict=True)))
    frame.index = pd.date_range("2026-04-20 10:00", periods=60, freq="10s", name="t")
    frame.iloc[:, ::-1].to_csv(folder / "log.csv")
    assert cli("init", folder / "log.csv", "--out", folder / "test.toml").status == 0
    return tomllib.loads((folder / "test.toml").read_text(encoding="utf-8"))["data"]["columns"]


@pytest.mark.parametrize(
    "headings",
    [
        "Inlet temp;Outlet temp;Ambient;Flow rate;Global irradiance;Diffuse irradiance;Wind speed",
        "T_ein;T_aus;Umgebungstemperatur;Volumenstrom;Globalstrahlung;Diffusstrahlung;Windgeschw.",
        "Rücklauf;Vorlauf;Außentemperatur;Durchfluss;G_ges;G_dif;Wind",
        "Temp. entrada;Temp. salida;T ambiente;Caudal;Irradiancia global;Radiación difusa;Viento",
        "T entrada;T saída;Temperatura ambiente;Vazão;Irradiância;Difusa;Velocidade do vento",
        "T entrée;T sortie;T ambiante;Débit;Rayonnement global;Rayonnement diffus;Vitesse du vent",
        "te_in;te_out;te_amb;vf;rd_gti;rd_dti;ve_wind",
        "Te;Ts;Ta;Qv;G;Gd;u",
        "T_RL_Koll;T_VL_Koll;T_Umgebung;Vpkt;I_Koll in W pro m2;Gd;Wind",
        "collector_input_temperature;collector_output_temperature;Ta;Qv;G;Gd;u",
        "ϑ_in;ϑ_e;ϑ_a;V_pkt;G;G_shaded;v_w",
        "T retour;T départ;T ext;Débit;G;Gd;Vent",
        "01_Tin;02_Tout;03_Tamb;04_Flow;05_G;06_Gd;07_Wind",
        "TempIn_Avg;TempOut_Avg;AirTC_Avg;Flow_Avg;POA_Avg;Diffuse_Avg;WS_ms_Avg",
        "CH1 [°C];CH2 [°C];CH3 [°C];CH4 [l/min];CH5 [W/m²];CH6 [W/m²];CH7 [m/s]",
    ],
)
def test_columns_are_mapped(cli, tmp_path, headings):
    columns = drafted(cli, tmp_path, headings.split(";"))
    assert [columns[signal]["name"] for signal in SIGNALS] == headings.split(";")
    assert (columns["time"], columns["volume_flow"]["unit"]) == ("t", "l/min")


@pytest.mark.parametrize(
    "heading", ["Pyranometer temp", "Flowmeter temp", "Inlet valve", "Wind gust"]
)
def test_housekeeping_channels_are_not_taken_for_signals(heading):
    assert named_signals(heading) == []


def test_a_file_only_just_begun_is_left_out(cli, tmp_path):
    drafted(cli, tmp_path, ["Tin", "Tout", "Tamb", "Flow", "G", "Gd", "Wind"])
    (tmp_path / "next.csv").write_text((tmp_path / "log.csv").read_text()[:65])
    assert cli("init", tmp_path, "--out", tmp_path / "test.toml", "--force").status == 0
    assert 'Left out: "next.csv"' in (tmp_path / "test.toml").read_text(encoding="utf-8")


def test_the_draft_fails_until_each_required_key_is_filled_in(cli, tmp_path):
    for path in (FIXTURES / "flat-plate").glob("*.csv"):
        shutil.copy(path, tmp_path)
    true = tomllib.loads((FIXTURES / "flat-plate" / "test.toml").read_text(encoding="utf-8"))
    test = tmp_path / "test.toml"
    assert cli("init", tmp_path, "--out", test).status == 0
    lines, table, required = test.read_text(encoding="utf-8").splitlines(), {}, {}
    for number, line in enumerate(lines):
        table = true.get(line[1:-1], table)
        if key := re.match(r"# (\w+) = .*REQUIRED", line):
            required[number] = key[1]
            lines[number] = f"{key[1]} = {table[key[1]]!r}"
    assert {"gross_area", "latitude", "tilt", "name"} <= set(required.values())
    for left_out, key in required.items():
        test.write_text("\n".join(lines[:left_out] + lines[left_out + 1 :]), encoding="utf-8")
        run = cli("check", test)
        assert (run.status, key in run.err) == (2, True)
    test.write_text("\n".join(lines), encoding="utf-8")
    assert cli("check", test).status == 0


def test_nothing_is_overwritten_unasked(cli, tmp_path):
    log, test = tmp_path / "log.csv", tmp_path / "test.toml"
    log.write_text(content := "Time,Tin\n01/02/2026 10:00,20\n")
    test.write_text("mine")
    run = cli("init", log, "--out", test)
    assert (run.status, "--force" in run.err, test.read_text()) == (2, True, "mine")
    assert cli("init", log, "--out", log, "--force").status == 2
    assert log.read_text() == content
    assert "date_order" in cli("init", log, "--out", test, "--force").out


def test_values_never_overrule_a_heading(cli, tmp_path):
    headings = ["T_Tank_unten (C)", "Pipe (C)", "Tamb", "Flow", "p_Kreis in mbar", "Scan", "Wind"]
    assert drafted(cli, tmp_path, headings).keys() == {"time", "t_amb", "volume_flow", "wind"}
    text = (tmp_path / "test.toml").read_text(encoding="utf-8")
    assert 'inlet temperature; it may be "Pipe (C)"' in text


@pytest.mark.parametrize("time", ["Year,Month,Day,Hour,Minute", "Jahr,DOY,hhmm"])
def test_a_split_date_is_a_time(cli, tmp_path, time):
    rows = [f"2026,{'5,12,8,' if 'Day' in time else '132,8'}{m},25.5,31.5" for m in range(10, 30)]
    (tmp_path / "log.csv").write_text("\n".join([f"{time},t_in,t_out", *rows, ""]))
    cli("init", tmp_path / "log.csv", "--out", tmp_path / "test.toml")
    draft = tomllib.loads((tmp_path / "test.toml").read_text(encoding="utf-8"))
    assert (draft["method"], draft["data"]["columns"]["time"]) == ("quasi-dynamic", time.split(","))


@pytest.mark.parametrize(
    ("heading", "signals"),
    [
        ("Temperatura entrada", ["t_in"]),
        ("Temperatura salida", ["t_out"]),
        ("Temperature outlet", ["t_out"]),
        ("Température sortie", ["t_out"]),
        ("Temperature in", ["t_in"]),
        ("Temperatur a", ["t_amb"]),
        ("Kollektor RL", ["t_in"]),
        ("Temperature 3", []),
        ("Temperatures", []),
        ("POA_Std", []),
    ],
)
def test_the_end_of_a_word_is_no_index_and_no_unit(heading, signals):
    assert named_signals(heading) == signals


@pytest.mark.parametrize(("step", "numbers"), [("60s", [2, 3, 4]), ("10s", [2, 3, 4, 5])])
def test_an_old_logger_without_a_header_is_drafted_beside_another(cli, tmp_path, step, numbers):
    times = pd.date_range("2026-04-20 08:50", periods=90, freq=step)
    form = "101,%Y,%j,%H%M" + ",%S" * (len(numbers) > 3)
    old = [f"{time:{form}},{700 + 30 * (row % 7)}.5" for row, time in enumerate(times)]
    loop = ["Time,Tin,Tout,Tamb,Flow,Wind", *(f"{time},20.5,25.5,18.5,2.4,3.1" for time in times)]
    for name, lines in {"old.dat": old, "loop.csv": loop}.items():
        (tmp_path / name).write_text("\n".join([*lines, ""]))
    cli("init", tmp_path, "--out", tmp_path / "test.toml")
    columns = tomllib.loads((tmp_path / "test.toml").read_text("utf-8"))["data"]["columns"]
    assert columns["time"] == ["Time", *numbers]
    assert columns["g_hem"] == {"name": numbers[-1] + 1, "file": "old.dat", "unit": "W/m2"}
