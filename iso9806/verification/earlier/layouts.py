"""The layouts of earlier releases, by which their reports are read."""

import datetime
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Protocol

from iso9806.verification.earlier.layout_0_1 import FirstLayout


class ReleasedLayout(Protocol):
    """What a release printed, as text in the order of drawing. `FirstLayout` is the example."""

    release: ClassVar[str]
    seals_resources: ClassVar[bool]

    def __init__(
        self, stored: Mapping[str, Any], issued: datetime.date, own: Mapping[str, Mapping[str, str]]
    ) -> None: ...

    @classmethod
    def printed(cls, stored: Mapping[str, Any]) -> bool: ...

    @property
    def verdicts(self) -> dict[str, str]: ...

    def margins(self) -> str: ...

    def front(self) -> str: ...

    def rows(self) -> Iterator[str]: ...


LAYOUTS: tuple[type[ReleasedLayout], ...] = (FirstLayout,)


def released_layout(stored: Mapping[str, Any]) -> type[ReleasedLayout] | None:
    """None for a report that today's templates must give."""
    return next((layout for layout in LAYOUTS if layout.printed(stored)), None)
