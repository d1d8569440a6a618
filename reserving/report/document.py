"""What a report says, apart from how a workbook or a web page shows it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reserving.exporting import ReportFormat

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Form(NamedTuple):
    """How a number is rounded for reading. The workbook keeps all its digits."""

    decimals: int
    percent: bool = False


class Cells(Protocol):
    """Addresses in the workbook of a table's values, counted from 0."""

    def of(self, table: "Table") -> "Cells":
        """Another table, as seen from this one's sheet."""

    def at(self, row: int, column: int, fix: str = "") -> str:
        """One cell. `fix` holds 'r' for an absolute row and 'c' for an absolute column."""

    def span(self, top: int, left: int, bottom: int, right: int, fix: str = "") -> str:
        """A block of cells, with both ends included."""


Formula = Callable[[Cells, int, int], str | None]
"""The formula of a row and column, without its '='. None leaves the plain value."""


@dataclass(frozen=True)
class Chart:
    """A native Excel chart of some columns of a table, by position, without its total."""

    title: str
    kind: Literal["column", "stacked", "line"]
    columns: Sequence[int]
    behind: int | None = None
    """A column drawn as grey bars on an axis of its own."""


@dataclass(frozen=True, eq=False)
class Table:
    """Labelled values. A formula has to give the value that the frame holds."""

    title: str
    frame: pd.DataFrame
    forms: Sequence[Form]
    """One for each column."""
    caption: str = ""
    row_forms: Mapping[int, Form] = field(default_factory=dict)
    marks: NDArray[np.str_] | None = None
    """For each cell a key of `look.MARKS`, or ''."""
    total: bool = False
    """Whether the last row is a total."""
    formula: Formula | None = None
    charts: Sequence[Chart] = ()
    headline: bool = False
    """A few figures in one column that answer the question."""
    heat: bool = False
    """Colour the cells by sign and size, as suits residuals."""

    def form(self, row: int, column: int) -> Form:
        return self.row_forms.get(row, self.forms[column])

    def mark(self, row: int, column: int) -> str:
        return "" if self.marks is None else str(self.marks[row, column])

    def labels(self) -> list[tuple[object, ...]]:
        """Each row's labels, one for each level of the index."""
        index = self.frame.index
        return list(index) if index.nlevels > 1 else [(label,) for label in index]


@dataclass(frozen=True)
class Picture:
    """A plot on the web page. If it cannot be drawn, the page says why."""

    draw: Callable[["Axes"], object]
    caption: str


@dataclass(frozen=True)
class Remarks:
    """Sentences, of which warnings stand out."""

    lines: Sequence[str]


Block = Table | Picture | Remarks


@dataclass(frozen=True)
class Section:
    """A sheet of the workbook, or a heading of the page."""

    name: str
    blocks: Sequence[Block]
    only: ReportFormat | None = None


@dataclass(frozen=True)
class Report:
    title: str
    subtitle: str
    sections: Sequence[Section]

    def shown_in(self, format: ReportFormat) -> list[Section]:
        return [each for each in self.sections if each.blocks and each.only in (None, format)]


def is_warning(note: str) -> bool:
    return note.startswith("Warning: ")
