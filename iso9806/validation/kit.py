"""Validate one plugin."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from iso9806.errors import InputError
from iso9806.plugin.kinds import KINDS, base_of
from iso9806.plugin.registry import Registry, load_registry
from iso9806.uncertainty.assessment import UncertaintyMethod
from iso9806.validation import contract_checks, fitter_checks, uncertainty_checks
from iso9806.validation.known_campaigns import PluginUnderTest, quiet
from iso9806.validation.undeclared_scripts import watch_commands
from iso9806.validation.validation_record import ValidationCheck, ValidationRecord, make_record

CAMPAIGNS = 100
_FEWEST_CAMPAIGNS = 30
# The default would mean 100,000 refits. The record states the options in force.
_QUICKER = {"uncertainty.bootstrap.trials": 100}


def validate_plugin(
    name: str,
    *,
    kind: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    plugins: Sequence[str | Path] = (),
    campaigns: int = CAMPAIGNS,
) -> ValidationRecord:
    """Run the plugin `name` on simulated campaigns. Writes nothing.

    In a test: `assert record.valid, record.failures`. `kind` is needed only where two kinds have
    a plugin of this name. `overrides` sets its options by their dotted keys, `plugins` are single
    files to load, and `campaigns` is how many repetitions judge the uncertainties.
    """
    return validate(load_registry(plugins), name, kind, overrides or {}, campaigns)


def validate(
    registry: Registry,
    name: str,
    kind: str | None,
    overrides: Mapping[str, Any],
    campaigns: int,
    on_check: Callable[[ValidationCheck], None] = lambda check: None,
) -> ValidationRecord:
    """As `validate_plugin`; `on_check` is called with each check when it is done."""
    if campaigns < _FEWEST_CAMPAIGNS:
        cause = f"{campaigns} are too few to judge an uncertainty"
        raise InputError("campaigns", cause, f"Use {_FEWEST_CAMPAIGNS} or more.")
    kind = _kind(registry, name, kind)
    for key in overrides:
        if not key.startswith(f"{kind}.{name}."):
            remedy = f"Write it like {kind}.{name}.OPTION."
            raise InputError(f"override {key}", "only the plugin's own options can be set", remedy)
    subject = PluginUnderTest(name, registry, {**_QUICKER, **overrides})
    campaign = subject.screen(quiet("flat-plate")).plugins.campaign
    plugin = registry.configured(base_of(kind), name, campaign)
    if kind == "fitter":
        scope, checks = fitter_checks.SCOPE, fitter_checks.check_fitter(subject, campaigns)
    elif isinstance(plugin, UncertaintyMethod):
        scope = uncertainty_checks.scope(plugin.covers_instruments)
        checks = uncertainty_checks.check_uncertainty(subject, campaigns, plugin.covers_instruments)
    else:
        scope, checks = contract_checks.SCOPE, contract_checks.check_contract(subject, kind)
    done = []
    (entry,) = registry.find([kind], name, "validate")
    with watch_commands(entry.file) as commands:
        for check in checks:
            on_check(check)
            done.append(check)
    tested = registry.record(plugin)
    return make_record(done, scope, tested, commands.undeclared(tested))


def _kind(registry: Registry, name: str, kind: str | None) -> str:
    kinds = [KINDS[base].name for base in ([base_of(kind)] if kind else KINDS)]
    found = [entry.record.kind for entry in registry.find(kinds, name, "validate")]
    if len(found) > 1:
        cause = f"several kinds have a plugin of this name: {', '.join(found)}"
        raise InputError(f"plugin '{name}'", cause, "Choose one with --kind.")
    return found[0]
