"""What a lab subclasses to add a logger format."""

from abc import abstractmethod
from typing import Any

from iso9806.settings import Plugin


class Reader(Plugin):
    """A logger format. It is asked about every data file, before the built-in formats."""

    @abstractmethod
    def recognises(self, content: bytes) -> bool:
        """Whether a file with these bytes is in this reader's format."""

    @abstractmethod
    def read(self, content: bytes) -> Any:
        """The file's columns: a dict of name to values, all of one length, or a DataFrame.

        Values are numbers, text or date-times, with None or NaN where one is missing. A name may
        end in its unit, as in `Tin [degC]`. Time zones, units and calibration are the core's job.
        """
