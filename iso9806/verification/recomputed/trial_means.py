"""The fitter `mc` gives a mean of random trials, and every other figure follows from that mean.

If the report's values differ from the new mean only by chance, the evaluation continues with the
report's values. All later figures must then agree within the usual tolerance.
"""

import math
from dataclasses import dataclass, field, replace

from iso9806.fitting.fit import Fit, Fitter, Solution
from iso9806.model import Model
from iso9806.plugin.selection import Selection
from iso9806.results.fit_records import FitResult
from iso9806.results.provenance import PluginRecord
from iso9806.samples.dataset import Dataset
from iso9806.settings import Plugin
from iso9806.verification.recomputed.trial_scatter import STANDARD_ERRORS

MEAN_FITTER = "mc"


def allowed_share(trials: float) -> float:
    """How far the means of two runs may differ, in units of u. The trials scatter by u at most."""
    return STANDARD_ERRORS * math.sqrt(2 / trials)


class _Anchored(Fitter):
    name = MEAN_FITTER

    inner: Fitter
    stated: dict[str, tuple[float, float]]
    """Each fitted value with its u, which is itself compared afterwards."""

    def fit(self, data: Dataset, model: Model) -> Fit:
        fit = self.inner.fit(data, model)
        trials = fit.statistics.get("trials")
        if trials and self.stated.keys() == set(model.free):
            share = allowed_share(trials)
            if all(
                abs(fit.values[n] - value) <= share * u for n, (value, u) in self.stated.items()
            ):
                return replace(fit, values={name: self.stated[name][0] for name in model.free})
        return fit

    def solves(self, model: Model) -> bool:
        return self.inner.solves(model)

    def refit(self, data: Dataset, solution: Solution) -> Fit:
        return self.inner.refit(data, solution)


@dataclass(frozen=True)
class AnchoredSelection(Selection):
    stated: dict[str, tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def at(cls, fit: FitResult, plugins: Selection) -> Selection:
        free = {n: p for n, p in fit.parameters.items() if n in fit.covariance.parameters}
        stated = {name: (p.value, p.u or 0) for name, p in free.items()}
        return cls(plugins.registry, plugins.campaign, stated)

    def fitters(self, model: Model) -> list[Fitter]:
        return [
            _Anchored(inner=fitter, stated=self.stated) if fitter.name == MEAN_FITTER else fitter
            for fitter in super().fitters(model)
        ]

    def record(self, plugin: Plugin) -> PluginRecord:
        return super().record(plugin.inner if isinstance(plugin, _Anchored) else plugin)
