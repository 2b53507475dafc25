"""comparison.xlsx."""

import datetime
from collections.abc import Iterable, Mapping
from itertools import zip_longest
from typing import Any

from iso9806.interlab.comparison_records import Comparison
from iso9806.interlab.measurands import AREAS
from iso9806.interlab.statistics import SCORES
from iso9806.report.workbook import workbook

Row = Mapping[str, Any]


def comparison_workbook(comparison: Comparison, created: datetime.date) -> bytes:
    labs, measurands = comparison.labs.items(), comparison.measurands.items()
    data_sets = [(name, data) for name, lab in labs for data in lab.data_sets]
    sheets: dict[str, Iterable[Row]] = {
        "Labs": (
            {"lab": name}
            | lab.model_dump(include={"signal", "flagged", "scored", "warnings", "actions"})
            | {"causes": " ".join(cause.message for cause in lab.causes)}
            | {"remarks": " ".join(lab.remarks), "open_questions": ", ".join(lab.open_questions)}
            for name, lab in labs
        ),
        "Assigned values": (
            {"measurand": name}
            | one.model_dump(exclude={"quantity", "collector", "statistics", "precision", "labs"})
            | one.statistics.model_dump()
            for name, one in measurands
        ),
        "Scores": (
            {"lab": lab, "measurand": name}
            | own.model_dump(exclude={"replicates", "signals"})
            | {f"{score}_signal": own.signals.get(score) for score in SCORES}
            for name, one in measurands
            for lab, own in one.labs.items()
        ),
        "Submitted": (
            {"lab": name, "result": number}
            | one.model_dump(include={"collector", "standard", "reference_area"})
            | {area: one.areas.get(area) for area in AREAS}
            | {"quantity": quantity}
            | value.model_dump()
            for name, lab in labs
            for number, one in enumerate(lab.submitted, start=1)
            for quantity, value in one.values.items()
        ),
        "Precision": (
            {"measurand": name}
            | found.model_dump(include={"repeatability", "between_labs", "reproducibility"})
            | dict(zip_longest(("h_5_percent", "h_1_percent"), found.h_limits))
            | dict(zip(("k_5_percent", "k_1_percent"), found.k_limits, strict=True))
            for name, one in measurands
            if (found := one.precision)
        ),
        "Mandel": (
            {"lab": lab, "measurand": name, "replicates": len(own.replicates)}
            | {"h": found.h.get(lab), "k": found.k.get(lab)}
            for name, one in measurands
            if (found := one.precision)
            for lab, own in one.labs.items()
        ),
        "Data sets": (
            {"lab": lab}
            | data.model_dump(exclude={"failed_rules", "split", "sensors", "open_questions"})
            | {"failed_rules": ", ".join(failed.rule for failed in data.failed_rules)}
            | {"open_questions": ", ".join(data.open_questions)}
            for lab, data in data_sets
        ),
        "Deviations": (
            {"lab": lab, "measurand": name} | part.model_dump()
            for lab, data in data_sets
            for name, part in data.split.items()
        ),
        "Sensors": (
            {"lab": lab, "collector": data.collector} | sensor.model_dump()
            for lab, data in data_sets
            for sensor in data.sensors
        ),
        "Warnings": (
            {"lab": one.lab, "measurands": ", ".join(one.measurands), "message": one.message}
            for one in comparison.warnings
        ),
    }
    filled = {title: rows for title, lazy in sheets.items() if (rows := list(lazy))}
    return workbook(
        {t: [list(rows[0]), *(list(row.values()) for row in rows)] for t, rows in filled.items()},
        created,
    )
