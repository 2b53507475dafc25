"""Files that read well but would give a wrong number: moved columns and a rounded flow."""

import numpy as np
import pytest

NUMBERED = {"t_amb": {"name": 4, "unit": "degC"}}


@pytest.mark.parametrize(
    ("header", "is_moved"),
    [
        ("Time,Tin,Tout,Troom,Flow,G,Tamb", True),
        ("Time,Tin,Tout,Troom,Flow,G,Air", True),
        ("Time,Tin,Tout,New,Flow,G,Tamb", True),
        ("Time,Tin,Tout,Air,Flow,G,Troom", False),
        ("Time,Tin,Tout,TAMB,Flow,G,Other", False),
    ],
)
def test_a_numbered_column_that_has_moved_is_reported(bench, header, is_moved):
    def text(seconds, header):
        return bench.text(*(f"{row},22.5" for row in bench.rows(seconds)), header=header)

    files = {"a.csv": text([0, 10], f"{bench.header},Troom"), "b.csv": text([20, 30], header)}
    said = bench.said(bench.read(files, NUMBERED))
    assert ("b.csv are in another order than before: t_amb" in said) == is_moved


@pytest.mark.parametrize("is_apart", [False, True])
@pytest.mark.parametrize(
    ("flow", "is_coarse"),
    [
        (np.linspace(0.0392, 0.0408, 100).round(3), True),
        (np.linspace(0.0392, 0.0408, 100).round(4), False),
        (np.random.default_rng(0).normal(0.04, 0.001, 100).round(3), False),
        (np.repeat([0.0, 0.04], 50), False),
        (np.repeat([0.02, 0.04], 50), False),
    ],
)
def test_a_flow_with_too_few_digits_is_reported(bench, flow, is_coarse, is_apart):
    pairs = list(zip(bench.rows(range(100)), flow, strict=True))
    files = {"a.csv": bench.text(*(row.replace(",0.04,", f",{v:.4f},") for row, v in pairs))}
    if is_apart:
        files["a.csv"] = files["a.csv"].replace("Flow", "Other")
        lines = (f"{row.split(',')[0]},{v:.4f}" for row, v in pairs)
        files["b.csv"] = bench.text(*lines, header="Time,Flow")
    said = bench.said(bench.read(files))
    assert ("mass_flow change only in steps of 2.5 %" in said) if is_coarse else not said
