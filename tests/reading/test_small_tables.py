"""Averaged points, fluid tables and tables with text columns."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from iso9806.errors import InputError
from iso9806.reading.fluid_tables import read_fluid
from iso9806.reading.formats.detection import read_table

POINTS = "Tin,Tout,Tamb,Flow,G,eta\n60,65,20,0.04,900,50.5\n20,28,20,0.04,900,78\n"


def test_averaged_points_keep_their_order(bench):
    columns = {"time": None, "efficiency": {"name": "eta", "unit": "%"}}
    log = bench.read(POINTS, columns, averaged=True, timezone=None)
    assert_array_equal([log.time, log.signals["t_in"]], [[np.nan] * 2, [60, 20]])
    assert_allclose(log.signals["efficiency"], [0.505, 0.78])
    timed = bench.read(bench.text(*bench.rows([10, 0])), averaged=True)
    assert np.diff(timed.time) == [-10]


@pytest.mark.parametrize(
    "row",
    ["40,46,5,20,0.04,900,60", "40,46,20,900,60", "4o,46,20,0.04,900,60", "4o;46;20;1;900;60"],
)
def test_no_averaged_point_is_lost_quietly(bench, row):
    assert "line 4" in bench.refusal(f"{POINTS}{row}\n", {"time": None}, averaged=True)


@pytest.mark.parametrize("expected", [(), ("lab", "value")])
def test_text_columns(tmp_path, expected):
    path = tmp_path / "labs.csv"
    lines = ["Round 3", "Lab;Measurand;Value;Unit", "Süd;eta0;;", '"A; B";a1;3,512;W/(m² K)']
    path.write_bytes("\r\n".join([*lines, "007;eta0;0,78;-"]).encode("cp1252"))
    table = read_table(path, expected, content=path.read_bytes())
    assert table.text("lab") == ["Süd", "A; B", "007"]
    assert_array_equal([table.numbers("value"), table.lines], [[np.nan, 3.512, 0.78], [3, 4, 5]])
    with pytest.raises(InputError, match="line 3: 'eta0' in column 'Measurand' is not a number"):
        table.numbers("measurand")


def heat_capacity(bench, content, unit="kJ/(kg K)"):
    own = {"fluid.name": "Own", "fluid.heat_capacity": {"file": "cp.csv", "unit": unit}}
    fluid, files = read_fluid(bench.campaign({"cp.csv": content}, overrides=own))
    assert [(file.path, file.role) for file in files] == [("cp.csv", "fluid")]
    return fluid.heat_capacity(np.array([30.0]))


@pytest.mark.parametrize(
    "content",
    [
        "20,3.7\n40,3.8\n",
        "Own fluid\nT;cp\n°C;kJ/kgK\n40;3,800\n20;3,700\n-40;\n",
        "T [K]\tcp\n293.15\t3.7\n313.15\t3.8",
        "T rho cp\n20 1040 3.7\n40 1030 3.8\n",
        "No,T [°C],cp\n0,28,3.74\n1,29,3.745\n2,30,3.75\n3,31,3.755\n",
        "T,cp,Boiling point [°C]\n20,3.7,104\n40,3.8,104\n",
        "cp,T (°C)\n3.7,20\n3.8,40\n",
    ],
)
def test_fluid_tables(bench, content):
    assert_allclose(heat_capacity(bench, content), 3750)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("20,3700\n40,3800\n", "line 1: 3.7e\\+06 J/\\(kg K\\) is not the heat capacity"),
        ("T,cp [J/(kg K)]\n20,3.7\n40,3.8\n", "gives the unit as"),
        ("293,3.7\n313,3.8\n", "kelvin"),
        ("20,3.7\n", "two temperatures"),
        ("20,3.7\n20,3.8\n40,3.9\n", "line 2: the value jumps"),
        ("20,3.7\n30,2.75\n40,3.8\n", "line 2: the value jumps"),
        ("20,3.7\n30,x\n40,3.8\n", "line 2: 'x'"),
        ("T,cp\n20,3,7\n40,3,8\n", "3 columns"),
        ("T,cp\n", "no data rows"),
    ],
)
def test_slips_in_fluid_tables(bench, content, cause):
    with pytest.raises(InputError, match=cause):
        heat_capacity(bench, content)


def test_a_table_for_molten_salt_is_not_taken_for_kelvin(bench):
    own = {"fluid.name": "Salt", "fluid.heat_capacity": {"file": "cp.csv", "unit": "J/(kg K)"}}
    campaign = bench.campaign({"cp.csv": "T [°C],cp\n260,1490\n400,1510\n"}, overrides=own)
    assert_allclose(read_fluid(campaign)[0].heat_capacity(np.array([330.0])), 1500)


def test_nanoparticles_mix_by_volume(bench):
    alumina = {"volume_fraction": 0.02, "density": 3970, "heat_capacity": 765}
    fluid, _ = read_fluid(bench.campaign({}, overrides={"fluid.nanoparticles": alumina}))
    assert_allclose(fluid.density(np.array([20.0])), 0.98 * 998.2 + 0.02 * 3970, rtol=2e-4)


def test_a_units_row_of_coefficients_is_kept(tmp_path):
    content = "lab,a1,a5\n,W/(m²K),kJ/(m²K)\nA,3.5,7.0\nB,3.6,7.1\n".encode()
    table = read_table(tmp_path / "results.csv", ("lab", "a1", "a5"), content=content)
    assert (table.units, len(table)) == (("", "W/(m²K)", "kJ/(m²K)"), 2)
