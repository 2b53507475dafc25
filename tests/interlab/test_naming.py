from pathlib import Path

import pytest

from iso9806.interlab.lab_names import names_by_path, spelling_key


@pytest.mark.parametrize(
    ("paths", "labs"),
    [
        ("a.json b.json", "a b"),
        ("a/result.json b/out/result.json c.json", "a b c"),
        ("x/a/may/result.json x/b/may/result.json", "a b"),
        ("a/run1/result.json a/run2/result.json b/run1/result.json", "a a b"),
        ("a/tubes/result.json tubes/b/result.json", "a b"),
        ("x/out1/result.json x/out2/result.json", "out1 out2"),
        ("x/result1.json x/result2.json", "result1 result2"),
    ],
)
def test_names_by_path(paths, labs):
    assert names_by_path([*map(Path, paths.split())], ["Tubes"]) == labs.split()


def test_spellings_of_one_name():
    assert len({spelling_key(name) for name in ("Lab 1", "lab-1", "LAB01", "lab_001")}) == 1
    assert len({spelling_key(name) for name in ("1.1", "11", "1", "10", "A+", "A-", "+", "-")}) == 8
