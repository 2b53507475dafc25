"""What release 0.1.0 printed where. Reports on file depend on this: never change what it gives.

It reads result.json as stored and shares no code with today's report, which is free to change.
"""

import datetime
import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import resources
from typing import Any, ClassVar

Stored = Mapping[str, Any]

_NOTHING = "–"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_ANGLES = range(10, 91, 10)
_NODE = re.compile(r"k_([blt])_(\d+(?:\.\d+)?)(?:_(\d+(?:\.\d+)?))?(_neg)?")
_FORMULA = re.compile(r"(b0|kappa)(?:_([lt]))?(_neg)?")
_SYMBOLS = {"eta0_b": "η 0,b", "eta0_hem": "η 0,hem", "k_d": "K d"}
_SYMBOLS |= {f"a{number}": f"a {number}" for number in range(1, 9)}
_REQUIRED = (
    *("report.number", "report.laboratory", "report.laboratory_address", "report.location"),
    *("report.customer", "report.customer_address", "report.signatories"),
    *("collector.serial_number", "collector.condition", "collector.received"),
)


@cache
def _wording() -> dict[str, Any]:
    file = resources.files("iso9806.verification") / "layout_0_1.toml"
    return tomllib.loads(file.read_text(encoding="utf-8"))


def _decimals(value: float, digits: int) -> int:
    return digits - 1 - int(f"{value:.{digits - 1}e}".split("e")[1])


def _symbol(name: str) -> str:
    if formula := _FORMULA.fullmatch(name):
        index = ["0"] * (formula[1] == "b0") + ([formula[2].upper()] if formula[2] else [])
        return f"{'b' if formula[1] == 'b0' else 'κ'} {','.join(index)} {'(−)' * bool(formula[3])}"
    if node := _NODE.fullmatch(name):
        angles = [f"{'−' * bool(node[4])}{angle}°" for angle in node.group(2, 3) if angle]
        return f"K {'b' if node[1] == 'b' else node[1].upper()} ({'…'.join(angles)})"
    return _SYMBOLS.get(name, name)


def _line(*parts: object) -> str:
    return " ".join(str(part) for part in parts if part is not None)


class _Digits:
    def __init__(self, comma: bool) -> None:
        self._mark = "," if comma else "."

    def plain(self, value: float) -> str:
        return self._localised(f"{value + 0.0:.10g}")

    def fixed(self, value: float | None, decimals: int = 0) -> str:
        if value is None:
            return _NOTHING
        rounded = round(value, decimals) + 0.0
        if rounded and (decimals > 8 or abs(rounded) >= 1e9):
            digits = max(decimals + 15 - _decimals(rounded, 16), 0)
            mantissa, exponent = f"{rounded:.{digits}e}".split("e")
            return self._localised(f"{mantissa}×10{str(int(exponent)).translate(_SUPERSCRIPTS)}")
        return self._localised(f"{rounded:.{max(decimals, 0) if decimals <= 8 else 0}f}")

    def significant(self, value: float | None, digits: int = 3) -> str:
        if not value:
            return self.fixed(value)
        decimals = _decimals(value, digits)
        return self.fixed(value, decimals if abs(value) >= 1e9 else max(decimals, 0))

    def u(self, u: float | None) -> str:
        return self.fixed(u, _decimals(u, 2) if u else 0)

    def matched(self, value: float, u: float | None) -> str:
        if not u:
            return self.significant(value, 4)
        return self.fixed(value, min(_decimals(u, 2), _decimals(value, 8) if value else 99))

    def against(self, measured: float | None, limit: float | None) -> str:
        if measured is None or measured == round(measured):
            return self.fixed(measured)
        digits = 3
        while limit is not None and digits < 10:
            shown = round(measured, max(_decimals(measured, digits), 0))
            if (shown - limit) * (measured - limit) > 0 or math.isclose(measured, limit):
                break
            digits += 1
        return self.significant(measured, digits)

    def _localised(self, number: str) -> str:
        return number.replace("-", "−").replace(".", self._mark)


class FirstLayout:
    """The text of a report of 0.1.0, in the order in which it is drawn."""

    release: ClassVar[str] = "0.1.0"
    seals_resources: ClassVar[bool] = False

    @classmethod
    def printed(cls, stored: Stored) -> bool:
        """A later release that prints an old result again adds its own fields to it."""
        named = stored["provenance"]["versions"].get("iso9806")
        return bool(named == cls.release) and "open_questions" not in stored

    def __init__(
        self, stored: Stored, issued: datetime.date, own: Mapping[str, Mapping[str, str]]
    ) -> None:
        """`own` is the laboratory's catalogue."""
        self._result, self._issued, self._own = stored, issued, own
        self._settings = stored["provenance"]["settings"]
        self._report, self._collector = self._settings["report"], self._settings["collector"]
        self._fitter, self._fit = next(iter(stored["fits"].items()))
        self._n = _Digits(self._report["decimal_comma"])
        self._place = self._report["location"] or (self._settings["site"] or {}).get("name")

    @property
    def verdicts(self) -> dict[str, str]:
        return {key: self._name("verdicts", key) for key in _wording()["names"]["verdicts"]}

    def margins(self) -> str:
        """Those of a report of one page."""
        marks = [self._t("NOT COMPLIANT")] * (self._result["verdict"] == "not-compliant")
        marks += [self._t("DRAFT")] * bool(self._missing())
        foot = " · ".join(filter(None, [self._t("Test report"), self._report["number"]]))
        return _line(" · ".join(marks), foot, self._t("Page {page} of {pages}", page=1, pages=1))

    def front(self) -> str:
        """Every word of page one."""
        above = (*self._introduction(), *self._verdict(), *self._key_figures())
        return _line(*above, *self._headline(), *self._iam_table(), *self._closing())

    def rows(self) -> Iterator[str]:
        """Rows of the tables on the further pages, in their order."""
        yield from self._power_rows()
        yield from self._iam_rows(with_u=True)
        yield from self._parameter_rows()
        yield from self._data_rows()
        yield from self._rule_rows()

    def _t(self, english: str, **values: object) -> str:
        entry = {**_wording()["texts"].get(english, {}), **self._own.get(english, {})}
        text: str = entry.get(self._report["language"], english)
        return re.sub(r"\*([^*]+)\*|~([^~]+)~", r" \1\2 ", text).format(**values)

    def _name(self, table: str, key: str) -> str:
        known = _wording()["names"][table]
        return self._t(known[key]) if key in known else key

    def _missing(self) -> list[str]:
        report = self._report | {"location": self._place}
        report["signatories"] = "".join(person["name"] for person in report["signatories"])
        tables = {"report": report, "collector": self._collector}
        keys = [
            key.split(".") for key in (*_REQUIRED, *["report.changes"] * bool(report["replaces"]))
        ]
        return [
            f"{table}.{key}" for table, key in keys if not str(tables[table][key] or "").strip()
        ]

    def _introduction(self) -> Iterator[str | None]:
        t, report, collector, result = self._t, self._report, self._collector, self._result
        yield _line(report["number"] or t("No number"), t("Issued {date}", date=self._issued))
        if report["replaces"]:
            yield t("Replaces report {number}", number=report["replaces"])
        yield report["laboratory"] or t("Laboratory not stated")
        yield ", ".join((report["laboratory_address"] or "").strip().splitlines())
        yield _line(report["accreditation"], t("Test report"))
        yield t("Thermal performance of a solar collector")
        yield f"{result['standard']}, {self._name('methods', result['method'])} {collector['name']}"
        days = sorted(
            {s[end][:10] for s in result["sequences"] for end in ("start", "end") if s[end]}
        )
        period = t("{first} to {last}", first=days[0], last=days[-1]) if days[1:] else "".join(days)
        yield _line(t("Type"), self._name("kinds", collector["kind"]))
        if collector["manufacturer"]:
            yield _line(t("Manufacturer"), collector["manufacturer"])
        for label, value in (
            ("Serial number", collector["serial_number"]),
            ("Received", collector["received"]),
            ("Customer", report["customer"]),
            ("Place of test", self._place),
            ("Tested", period),
            ("Fluid", ", ".join(self._fluid())),
        ):
            yield _line(t(label), value or t("not stated"))

    def _fluid(self) -> Iterator[str]:
        fluid, plain = self._settings["fluid"], self._n.plain
        known = _wording()["fluids"].get(re.sub("[^a-z]", "", fluid["name"].lower()))
        yield self._name("fluids", known) if known else fluid["name"]
        if fluid["fraction"]:
            yield self._t("{share} % by mass", share=plain(100 * fluid["fraction"]))
        if fluid["nanoparticles"]:
            share = plain(100 * fluid["nanoparticles"]["volume_fraction"])
            yield self._t("with {share} % nanoparticles by volume", share=share)
        if fluid["density"] or fluid["heat_capacity"]:
            yield self._t("properties from the laboratory's tables")

    def _rules(self, entries: list[Stored], status: str | None = None) -> str:
        rules = dict.fromkeys(entry["rule"] for entry in entries if entry.get("status") == status)
        return ", ".join(self._name("rules", rule) for rule in rules)

    def _verdict(self) -> Iterator[str]:
        t, result = self._t, self._result
        outcome, standard = self.verdicts[result["verdict"]], result["standard"]
        if result["verdict"] == "not-compliant":
            yield f"✗ {outcome}"
            yield t("Not met: {rules}.", rules=self._rules(result["findings"], "fail"))
            yield t(
                "The figures in this report are indicative only. They are not results according "
                "to {standard}.",
                standard=standard,
            )
        else:
            yield t("Draft: {verdict}", verdict=outcome) if self._missing() else outcome
            yield t(
                "The test meets every requirement of {standard} that this report lists."
                if result["verdict"] == "compliant"
                else "The test meets the requirements of {standard} that this report lists, with "
                "documented deviations: {rules}.",
                standard=standard,
                rules=self._rules(result["deviations"]),
            )
        if warnings := self._rules(result["findings"], "warning"):
            yield t("Warnings: {rules}.", rules=warnings)

    def _watts(self, row: Stored) -> str:
        return self._n.matched(row["power"], max(row["u"], 10))

    def _key_figures(self) -> Iterator[str]:
        t, n, fit, area = self._t, self._n, self._fit, self._collector["gross_area"]
        peak, reached = fit["peak_power"], min(max(fit["max_delta_t"], 10), 50)
        warm = [row for row in fit["src"] if row["sky"] == "blue" and row["delta_t"] <= reached][-1]
        yield _line(
            t("Peak power"), self._watts(peak), "W", t("*u* = {u} W", u=n.u(peak["u"])), ","
        )
        yield t("at {irradiance} W/m², wind {wind} m/s", irradiance=1000, wind=n.plain(1.3))
        yield t("Power at Δ*T* = {delta_t} K", delta_t=n.fixed(warm["delta_t"]))
        yield _line(self._watts(warm), "W", t("*u* = {u} W", u=n.u(warm["u"])))
        if warm["delta_t"] > fit["max_delta_t"]:
            yield ", " + t("extrapolated")
        yield _line(t("Gross area"), n.fixed(area, 2) if round(area, 2) == area else n.plain(area))
        sequences = self._result["sequences"]
        flow = sum(s["mass_flow"] * s["samples"] for s in sequences)
        flow /= sum(s["samples"] for s in sequences)
        yield "m² " + t("tested at {flow}", flow=f"{n.significant(flow / area)} kg/(s m²)")

    def _present(self) -> dict[str, Stored]:
        def is_absent(name: str) -> bool:
            found = [fit["parameters"].get(name) for fit in self._result["fits"].values()]
            zero = all(p["state"] == "fixed" and p["value"] == 0 for p in found if p)
            return zero and name not in self._settings["model"]["fixed"]

        return {name: p for name, p in self._fit["parameters"].items() if not is_absent(name)}

    def _value(self, p: Stored) -> str:
        stated = p["state"] == "fixed" and not p["derived"]
        value = self._n.plain(p["value"]) if stated else self._n.matched(p["value"], p["u"])
        return _line(value, p["unit"] or _NOTHING)

    def _interval(self, p: Stored) -> str:
        return (
            " … ".join(self._n.matched(end, p["u"]) for end in p["interval_95"] or ()) or _NOTHING
        )

    def _t_ratio(self, p: Stored) -> str:
        return self._n.fixed(p["t_ratio"], 1 if (p["t_ratio"] or 0) < 100 else 0)

    def _state(self, p: Stored) -> str:
        if p["on_bound"]:
            return self._t("held at its bound")
        if p["state"] == "eliminated":
            return self._t("eliminated: negative or not significant")
        return self._t("derived" if p["derived"] else "fixed, not fitted")

    def _headline(self) -> Iterator[str]:
        t, n, present = self._t, self._n, self._present()
        yield t("Parameters, referred to the gross area")
        yield from map(t, ("Parameter", "Value", "Unit", "*u*", "95 % interval", "t-ratio"))
        for name, p in present.items():
            if _NODE.fullmatch(name):
                continue
            stem = re.sub(r"(_[lt])?(_neg)?$", "", name)
            meaning = t(_wording()["names"]["parameters"].get(stem, ""))
            yield _line(_symbol(name), meaning, self._value(p))
            last = t("derived") if p["derived"] else self._t_ratio(p)
            fitted = p["state"] == "fitted"
            yield _line(n.u(p["u"]), self._interval(p), last) if fitted else self._state(p)
        for name, estimate in self._result["transients"].items():
            symbol, unit = (t("*τ*~c~"), "s") if name == "time_constant" else ("a 5", "J/(m² K)")
            value, u = n.matched(estimate["value"], estimate["u"]), n.u(estimate["u"])
            yield _line(symbol, self._name("transients", name), value, unit, u, _NOTHING, _NOTHING)
        yield t(
            "*u* is the standard uncertainty (*k* = 1); the t-ratio rests on the scatter alone."
        )
        if absent := [_symbol(name) for name in self._fit["parameters"] if name not in present]:
            yield t("Not fitted and taken as zero: {terms}.", terms=", ".join(absent))

    def _iam_table(self) -> Iterator[str]:
        if self._fit["iam"]:
            yield _line(self._t("Incidence angle modifier"), self._t("Angle"))
            yield from (f"{angle}°" for angle in _ANGLES)
            yield from self._iam_rows(with_u=False)
            if any(self._fit["iam_interpolated"].values()):
                yield self._t("In brackets: no data at this angle; interpolated or extrapolated.")

    def _iam_rows(self, *, with_u: bool) -> Iterator[str]:
        fit, n = self._fit, self._n
        uniaxial = "uniaxial" in fit["iam_models"]
        labels = {"longitudinal": "Longitudinal, *K*~L~", "transversal": "Transversal, *K*~T~"}
        for direction, values in list(fit["iam"].items())[: 1 if uniaxial else None]:
            label = self._t("Beam, *K*~b~" if uniaxial else labels[direction])
            without_data = fit["iam_interpolated"].get(direction, [])
            for sign, side in ({1: "(+)", -1: "(−)"} if "-10" in values else {1: ""}).items():
                cells = {sign * a: n.fixed(values[str(sign * a)], 2 + with_u) for a in _ANGLES}
                shown = (f"({c})" if angle in without_data else c for angle, c in cells.items())
                yield _line(label, side, *shown)
                if with_u:
                    u = (n.u(fit["iam_u"][direction][str(angle)] or None) for angle in cells)
                    yield _line(self._t("*u*"), *u)

    def _closing(self) -> Iterator[str]:
        t, method = self._t, self._fit["uncertainty"]["method"]
        if missing := self._missing():
            yield t("This draft is not authorised for issue.")
            yield t("Still to be stated: {keys}.", keys=", ".join(missing))
        else:
            yield t("Authorised by")
            yield from (_line(s["name"], s["function"]) for s in self._report["signatories"])
        yield t("The results relate only to the item tested.")
        yield t("The verdict concerns the conduct of the test, not the quality of the collector.")
        yield t(
            "Fitter: {fitter}; uncertainty method: {method}.", fitter=self._fitter, method=method
        )
        yield t(
            "This report may be reproduced only in full, unless the laboratory approves otherwise."
        )
        if method == "regression":
            yield t("The uncertainties leave out the instruments' systematic errors.")
        plugins = self._result["provenance"]["plugins"]
        if foreign := ", ".join(plugin["name"] for plugin in plugins if not plugin["built_in"]):
            yield t("Plugins that are not built in were used: {plugins}.", plugins=foreign)
        if self._report["language"] in ("de", "es"):
            yield t("The fixed wording of this document is machine-translated from English.")

    def _power_rows(self) -> Iterator[str]:
        fit, n = self._fit, self._n
        rows: dict[float, dict[str, str]] = {}
        for row in (*fit["src"], *fit["power_at_limit"]):
            u = n.u(row["u"]) if row["power"] else _NOTHING
            cells = _line(self._watts(row), u, n.fixed(row["power_per_area"]))
            rows.setdefault(row["delta_t"], {})[row["sky"]] = cells
        for delta_t, skies in sorted(rows.items()):
            beyond = "*" * (delta_t > max(fit["max_delta_t"], 0))
            yield _line(n.fixed(delta_t), beyond, *skies.values())

    def _parameter_rows(self) -> Iterator[str]:
        n = self._n
        for name, p in self._present().items():
            if p["state"] != "fitted":
                yield _line(_symbol(name), self._value(p), self._state(p))
                continue
            share = 100 * p["u"] / abs(p["value"]) if p["u"] is not None and p["value"] else None
            freedom = p["degrees_of_freedom"]
            yield _line(
                *(_symbol(name), self._t("derived") * p["derived"], self._value(p)),
                *(n.u(p["u_fit"]), self._t_ratio(p), n.u(p["u"]), n.significant(share, 2)),
                *(self._interval(p), "∞" if freedom is None else n.fixed(freedom)),
            )

    def _data_rows(self) -> Iterator[str]:
        n = self._n
        for day in self._result["day_types"].values():
            required = day["required_hours"]
            inlets = "; ".join(map(n.fixed, day["inlet_temperatures"])) or _NOTHING
            outcome = self._outcome("pass" if day["met"] else "fail")
            yield _line(inlets, n.against(day["hours"], required), n.plain(required), outcome)
        for s in self._result["sequences"][:60]:
            yield _line(
                *(
                    n.fixed(s["hours"] * 60 or None),
                    n.fixed(s["t_in"], 1),
                    n.fixed(s["delta_t"], 1),
                ),
                *(n.significant(s["mass_flow"]), n.fixed(s["g_hem"])),
                "–".join(dict.fromkeys(map(n.fixed, (s["theta_min"], s["theta_max"])))),
            )

    def _rule_rows(self) -> Iterator[str]:
        """Of each requirement: the measured value and the limit."""
        n = self._n
        for finding in self._result["findings"]:
            measured, limit = finding["measured"], finding["limit"]
            judged = finding["kind"] == "requirement" and finding["status"] != "not-applicable"
            if judged and measured is not None and limit is not None:
                unit = _wording()["units"].get(finding["unit"], finding["unit"])
                yield _line(
                    n.against(measured, limit), unit, finding["relation"], n.plain(limit), unit
                )

    def _outcome(self, status: str) -> str:
        return _line("✓" if status == "pass" else "✗", self._name("statuses", status))
