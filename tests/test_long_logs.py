"""What keeps a long log within memory: samples.csv in blocks, and one copy of the samples."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest

from iso9806 import InputError, inputs
from iso9806.arrays import read_only
from iso9806.results import csv_tables
from iso9806.samples.dataset import forget_derived
from support.logs import run, screened


def written(outcome):
    return b"".join(csv_tables.samples_csv_blocks(outcome.prepared.screening))


def cells(content):
    return pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False, encoding="utf-8-sig")


def test_the_blocks_leave_no_trace_in_samples_csv(monkeypatch):
    signals = run(t_amb=20 + np.arange(720) / 1000)
    signals["time"][-1] += 0.25
    signals["wind"][700] = np.nan
    outcome = screened(signals)
    whole = written(outcome)
    monkeypatch.setattr(csv_tables, "_BLOCK", 7)
    assert written(outcome) == whole
    table = cells(whole)
    assert table["t_amb"].astype(float).tolist() == pytest.approx(signals["t_amb"], abs=1e-9)
    assert table["time"][0] == "2026-04-14T10:00:00.000+00:00"
    assert table["excluded"].tolist() == outcome.labels.tolist()
    assert table.loc[700, ["wind", "sequence"]].tolist() == ["", ""]


def test_a_rules_name_stays_whole_in_samples_csv():
    outcome, name = screened(run()), 'nan, "Tür"'
    rules = outcome.prepared.screening.context.ledger.rules
    rules[rules.index("settling")] = name
    content = written(outcome)
    assert content.startswith(b"\xef\xbb\xbftime,")
    assert set(cells(content)["excluded"]) == {name, ""}


@pytest.mark.parametrize("method", ["quasi-dynamic", "steady-state"])
def test_beam_and_diffuse_are_empty_in_samples_csv_if_only_their_sum_was_logged(method):
    table = cells(written(screened(run(g_diffuse=None), overrides={"method": method})))
    assert set(table["g_hem"]) == {"900"}
    assert set(table["g_beam"]) == set(table["g_diffuse"]) == {""}


def test_the_fit_and_the_screening_share_one_copy_of_the_samples():
    prepared = screened(run()).prepared
    kept, sealed = prepared.screening.outcome.data, prepared.data
    for name in ("time", "t_in", "power"):
        assert np.shares_memory(getattr(kept, name), getattr(sealed, name))
    assert np.shares_memory(kept.geometry.theta, sealed.conditions.theta)


def test_what_is_forgotten_comes_back_the_same():
    outcome = screened(run(t_amb=20 + np.arange(720) / 1000))
    logged, kept = outcome.prepared.screening.context.samples, outcome.prepared.data
    content, points, power = written(outcome), kept.points(), logged.power
    forget_derived(logged, kept)
    assert logged.power is not power and kept.points().weights is not points.weights
    assert written(outcome) == content
    assert np.array_equal(kept.points().power, points.power)


def test_a_log_that_cannot_fit_into_the_memory_is_refused_before_the_fit(monkeypatch):
    monkeypatch.setattr(inputs, "_installed_memory", lambda: 300_000)
    with pytest.raises(InputError, match="720 samples, of which 630 are used, need at least"):
        screened(run())
    screened(run(mass_flow=np.where(np.arange(720) < 400, 0.04, 0)))  # Unused ones take less.
    with pytest.raises(InputError, match=r"at least 13\.0 GB of memory"):
        inputs.require_memory(20_000_000, 20_000_000, "test.toml")


@pytest.mark.parametrize("protocol", [4, 5])
def test_what_is_read_only_cannot_be_made_writable_wherever_it_came_from(protocol):
    plain, locked = np.arange(1000.0), np.arange(1000.0)
    locked.setflags(write=False)
    unpickled = pickle.loads(pickle.dumps(read_only(plain), protocol))
    for source in (plain, locked, unpickled, read_only(plain), read_only(plain)[::2]):
        sealed = read_only(source)
        assert sealed is not source and np.array_equal(sealed, source)
        with pytest.raises(ValueError, match="WRITEABLE"):
            sealed.setflags(write=True)
