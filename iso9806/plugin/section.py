"""A lab's own section of the report."""

import abc

from iso9806.results.result import Result, SectionContent
from iso9806.settings import Plugin


class Section(Plugin):
    """Its content is stored in result.json, so the report can be drawn again without it."""

    @abc.abstractmethod
    def content(self, result: Result) -> SectionContent: ...
