"""The whole result of each fixture, kept beside this file. Run it to pin again:

    python tests/pinned/pins.py

That lists what changed, and rewrites only those values and the fields that are new. A long series
is kept as a summary that any change of its level, length or order moves. Versions are left out.
"""

import json
import math
from pathlib import Path

import numpy as np

import iso9806

FOLDER = Path(__file__).parent
_FIXTURES = FOLDER.parents[1] / "fixtures"
TESTS = {path.parent.name: path for path in sorted(_FIXTURES.rglob("test.toml"))}

RELATIVE, ABSOLUTE = 1e-5, 1e-12
_DIGITS = 7
_LONGEST_LIST = 12
# These lists are matched by name, so that a later release may add to them.
_NAMED_BY = {"findings": "rule", "limits": "name", "plugins": "name"}
# Their series are stored rounded, and a tie may fall either way.
_ROUNDED = ("days", "variability")
_SENTENCES = {"message", "notes", "sentences", "still_to_measure", "description"}


def pin_of(result):
    """What is pinned of `result`, which is result.json as a dictionary."""
    pin = _condensed(result, ())
    del pin["provenance"]["versions"]
    for plugin in pin["provenance"]["plugins"].values():
        del plugin["version"]
    quiet = ("pass", "not-applicable")
    pin["objections"] = sorted(f["rule"] for f in result["findings"] if f["status"] not in quiet)
    return pin


def _condensed(value, path):
    if isinstance(value, dict):
        return {key: _condensed(part, (*path, key)) for key, part in value.items()}
    if isinstance(value, float):
        return float(f"{value:.{_DIGITS}g}")
    if not isinstance(value, list):
        return value
    if key := _NAMED_BY.get(path[-1]):
        named = {}
        for record in value:
            name = record[key]
            while name in named:
                name += "+"
            named[name] = {field: part for field, part in record.items() if field != key}
        return _condensed(named, path)
    if len(value) > _LONGEST_LIST and all(isinstance(v, int | float | None) for v in value):
        return _condensed(_summary(value, rounded=path[0] in _ROUNDED), path)
    return [_condensed(part, (*path, index)) for index, part in enumerate(value)]


def _summary(series, rounded):
    values = np.array(series, dtype=float)
    known = np.flatnonzero(~np.isnan(values))
    summary = {"series": len(values), "empty": len(values) - len(known)}
    if len(known):
        values = values[known]
        # Weights that neither repeat nor mirror each other, so that the order counts.
        weighted = np.average(values, weights=(known + 1) * math.sqrt(2) % 1)
        figures = {"min": values.min(), "max": values.max(), "mean": values.mean()}
        summary |= {name: float(v) for name, v in (figures | {"weighted": weighted}).items()}
        if rounded and (values % 1).any():
            decimals = next((d for d in range(8) if (values.round(d) == values).all()), 8)
            summary["step"] = 10.0**-decimals
    return summary


def differences(pinned, found, path=(), slack=ABSOLUTE):
    """Each path, as a tuple, with what is pinned and what was found. Added keys do not count."""
    if isinstance(pinned, dict) and isinstance(found, dict):
        for key, part in pinned.items():
            if key in found:
                yield from differences(part, found[key], (*path, key), _slack(pinned, key))
            else:
                yield (*path, key), part, "(missing)"
    elif isinstance(pinned, list) and isinstance(found, list) and len(pinned) == len(found):
        for index, pair in enumerate(zip(pinned, found, strict=True)):
            yield from differences(*pair, (*path, index))
    elif float in (kinds := {type(pinned), type(found)}) and kinds <= {int, float}:
        if not math.isclose(pinned, found, rel_tol=RELATIVE, abs_tol=slack):
            yield path, pinned, found
    elif len(kinds) > 1 or pinned != found:
        yield path, pinned, found


def _slack(table, key):
    """A series' figures are judged against its size, since its mean may be next to zero."""
    if "series" not in table or "max" not in table or key == "step":
        return ABSOLUTE
    size = max(abs(table["min"]), abs(table["max"]))
    return max(RELATIVE * size, 1.5 * table.get("step", 0), ABSOLUTE)


def is_wording(path):
    return not _SENTENCES.isdisjoint(path)


def listed(found):
    return "\n".join(
        f"{'.'.join(map(str, path))}: pinned {old!r:.200}, found {new!r:.200}"
        for path, old, new in found
    )


def stored(name):
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))


def _updated(old, new):
    """`new`, with the old digits wherever they still hold."""
    if isinstance(old, dict) and isinstance(new, dict) and "series" not in new:
        return {key: _updated(old[key], part) if key in old else part for key, part in new.items()}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return [_updated(*pair) for pair in zip(old, new, strict=True)]
    return new if any(differences(old, new)) else old


def _text(value, indent=""):
    """JSON with one record to a line."""
    line = json.dumps(value, ensure_ascii=False)
    parts = value.values() if isinstance(value, dict) else value
    if len(line) <= 200 or not isinstance(value, dict | list):
        return line
    if len(line) <= 400 and not any(isinstance(part, dict) and part for part in parts):
        return line
    inner = indent + " "
    if isinstance(value, dict):
        lines = [f"{inner}{json.dumps(key)}: {_text(part, inner)}" for key, part in value.items()]
    elif all(isinstance(part, str) for part in parts):
        rows = (value[start : start + 6] for start in range(0, len(value), 6))
        lines = [inner + json.dumps(row, ensure_ascii=False)[1:-1] for row in rows]
    else:
        lines = [inner + _text(part, inner) for part in value]
    return line[0] + "\n" + ",\n".join(lines) + "\n" + indent + line[-1]


def main():
    for name, test in TESTS.items():
        file, new = FOLDER / f"{name}.json", pin_of(iso9806.evaluate(test).to_dict())
        old = stored(name) if file.exists() else {}
        print(f"{name}\n{listed(differences(old, new))}".strip())
        file.write_text(_text(_updated(old, new)) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
