"""What a result in memory knows beyond result.json."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from iso9806.errors import InputError

if TYPE_CHECKING:
    from iso9806.fitting.fit import Solution
    from iso9806.rules.screening import Screening
    from iso9806.uncertainty.assessment import Assessment


@dataclass(frozen=True, eq=False, repr=False)
class Origin:
    """The evaluation behind a result, or the file that it was loaded from.

    Comparisons of results ignore it, and copies share it. It is not pickled, since it holds
    plugins that another process may not have.
    """

    screening: "Screening | None" = None
    folder: Path | None = None
    """That of the description; absolute, since a script may change its directory."""
    solutions: Mapping[str, "Solution"] = field(default_factory=dict)
    """By fitter, as `Result.fits` and `assessments`."""
    assessments: Mapping[str, "Assessment"] = field(default_factory=dict)
    file: Path | None = None
    """Of a loaded result."""

    def require_screening(self, place: str) -> "Screening":
        if self.screening is None:
            cause = "a stored result does not hold the samples"
            raise InputError(place, cause, "Read its samples.csv, or evaluate the test again.")
        return self.screening

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Origin)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def __reduce__(self) -> tuple[type[Self], tuple[()]]:
        return type(self), ()
