"""`to_excel` and `to_html` for results, which sit below the layer that writes reports."""

from collections.abc import Callable
from os import PathLike
from typing import ClassVar, Literal

ReportFormat = Literal["xlsx", "html"]


class Exportable:
    """A result that has a report. The package's root connects the writer."""

    writer: ClassVar[Callable[[object, str | PathLike[str], ReportFormat], None]]

    def to_excel(self, path: str | PathLike[str]) -> None:
        """Write the whole analysis as a workbook."""
        Exportable.writer(self, path, "xlsx")

    def to_html(self, path: str | PathLike[str]) -> None:
        """Write the whole analysis as one self-contained page."""
        Exportable.writer(self, path, "html")
