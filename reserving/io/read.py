"""A triangle from a workbook, a text file or a DataFrame."""

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, Literal

from reserving.io.book import Book, Source, title_of
from reserving.io.options import ReadOptions
from reserving.io.reading import read_table
from reserving.io.table import Table
from reserving.triangle import Triangle

Grain = Literal["year", "half", "quarter", "month"]


def read_triangle(
    source: Source,
    *,
    cumulative: bool | None = None,
    sheet: str | None = None,
    range: str | None = None,
    counts: str | Literal[False] | None = None,
    exposure: str | Literal[False] | None = None,
    origin: str | None = None,
    development: str | None = None,
    value: str | None = None,
    where: Mapping[str, object] | None = None,
    grain: Grain | None = None,
    development_grain: Grain | None = None,
    as_of: Hashable | None = None,
    transposed: bool = False,
    blank_is_zero: bool = False,
    decimal: Literal["point", "comma", ".", ","] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    encoding: str | None = None,
) -> Triangle:
    """Find and read the triangle in an xlsx, xlsm, xls, xlsb, ods or text file, or a DataFrame.

    Whatever is assumed goes into the triangle's `notes`. Where the file leaves doubt, an
    InputError names the flag that settles it; `--as-of` there is `as_of` here.

    - `cumulative`: by default, what a title or name says, or else unmistakable numbers.
    - `sheet`, `range` ("B4:L13"): where the amounts are, if there are several triangles.
    - `counts`, `exposure`: a sheet, a range or a column's name. False reads without them.
    - `origin`, `development`, `value`: the columns of a long table.
    - `where`: the rows to use, by their value in a column, as {"line": "motor"}.
    - `grain`, `development_grain`: the periods to sum dated rows to, or that plain numbers mean.
    - `as_of`: the valuation, as an origin's label or a date. Later cells are left out.
    - `transposed`: origins are the columns, where the labels do not show it.
    - `blank_is_zero`: nothing was paid in empty past cells, which are otherwise missing.
    - `decimal`, `date_order`, `encoding`: how the file writes numbers, dates and text.
    """
    options = {name: given for name, given in locals().items() if name != "source"}
    book = Book(source, ReadOptions(**options))
    tables = book.in_scope()
    return read_chosen(book, book.choose(tables), tables)


def read_chosen(book: Book, table: Table, tables: list[Table]) -> Triangle:
    others = [each for each in tables if each.flags != table.flags]
    return read_table(book, table, others)


@dataclass(frozen=True)
class Found:
    """One of the triangles in a file."""

    name: str
    book: Book
    table: Table

    @property
    def flags(self) -> str:
        return self.table.flags

    def read(self) -> Triangle:
        return read_table(self.book, self.table, [])


def list_triangles(source: Source, **options: Any) -> list[Found]:
    """Every triangle of amounts on the visible sheets, each with a name of its own."""
    book = Book(source, ReadOptions(**options))
    tables = book.candidates(book.in_scope())
    book.is_shared = len(tables) > 1
    homes = [table.sheet.name or PurePath(book.file).stem for table in tables]
    at_home = Counter(homes)
    names = [
        home if at_home[home] == 1 else f"{home}: {title_of(table) or table.area}"
        for home, table in zip(homes, tables, strict=True)
    ]
    alike = Counter(names)
    return [
        Found(name if alike[name] == 1 else f"{name} ({table.area})", book, table)
        for name, table in zip(names, tables, strict=True)
    ]
