"""Apply the lab's documented deviations to the findings, and reach the verdict."""

from collections.abc import Sequence

from iso9806.description.campaign import Campaign
from iso9806.errors import InputError, suggestion
from iso9806.rules.edition import Edition
from iso9806.rules.findings import Finding, Verdict
from iso9806.wording import joined, phrase

# The rules that a deviation can name although the editions have no limit for them.
_WITHOUT_LIMIT = (
    "calibration",
    "cover-removal",
    "fit",
    "irradiance-in-plane",
    "missing",
    "operator",
)
# A lab's rule may bear one of these names from before the core had it, so they are not reserved.
_UNRESERVED = ("dates", "fixed-parameters")


def rule_names(edition: Edition) -> list[str]:
    """The core's reserved names that a deviation can name. `method` is not among them."""
    return sorted({limit.rule for limit in edition.limits.values()} | set(_WITHOUT_LIMIT))


def check_deviations(campaign: Campaign, edition: Edition) -> None:
    known = [*rule_names(edition), *_UNRESERVED, *campaign.description.evaluation.rules]
    for number, deviation in enumerate(campaign.description.deviations, start=1):
        if deviation.rule not in known:
            raise InputError(
                campaign.place(f"deviations[{number}].rule"),
                f"'{deviation.rule}' is not a rule whose failure can be accepted",
                suggestion(deviation.rule, known),
            )


def with_deviations(
    findings: Sequence[Finding], campaign: Campaign, edition: Edition
) -> list[Finding]:
    """An accepted failure becomes a deviation, as does a rule met under a changed limit."""
    accepted = {deviation.rule for deviation in campaign.description.deviations}
    judged = []
    for finding in findings:
        changes = [
            changed_limit(name, edition)
            for name, limit in edition.limits.items()
            if limit.changed and limit.rule == finding.rule
        ]
        if finding.status == "fail":
            deviates = finding.rule in accepted
        else:
            deviates = bool(changes) and finding.status != "not-applicable"
        update = {
            "status": "deviation" if deviates else finding.status,
            "message": joined([finding.message, *changes]),
        }
        judged.append(finding.model_copy(update=update))
    return judged


def changed_limit(name: str, edition: Edition) -> str:
    limit = edition.limits[name]
    return phrase(
        "The limit {name} was changed from {old} to {new}.",
        name=name,
        old=f"{limit.standard_value:g} {limit.unit}".strip(),
        new=f"{limit.value:g} {limit.unit}".strip(),
    )


def reach_verdict(findings: Sequence[Finding], edition: Edition) -> Verdict:
    statuses = {finding.status for finding in findings}
    if "fail" in statuses:
        return "not-compliant"
    if "deviation" in statuses or any(limit.changed for limit in edition.limits.values()):
        return "compliant-with-deviations"
    return "compliant"
