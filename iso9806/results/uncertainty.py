"""What the result says about the uncertainty assessment."""

from iso9806.results.fit_records import UncertaintyRecord, Validation
from iso9806.results.power import PowerTables


def uncertainty_record(method: str, tables: PowerTables) -> UncertaintyRecord:
    assessment = tables.propagate.assessment
    return UncertaintyRecord(
        method=method, statistics=dict(assessment.statistics), notes=list(assessment.notes)
    )


def validation(tables: PowerTables) -> Validation | None:
    return None
