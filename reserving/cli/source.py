"""The options that say where a triangle is, how to read it, and what to leave out of fits."""

from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import reserving as rs
from reserving.errors import InputError

if TYPE_CHECKING:
    from reserving.io.options import ReadOptions

_GRAINS = "year, half, quarter or month"


def _option(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="Reading the file", **settings)


def _text(metavar: str, help: str) -> Any:
    return _option(metavar=metavar, help=help)


def _leaving_out(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, rich_help_panel="Leaving cells out of the fit")


@dataclass(frozen=True)
class Source:
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A workbook or CSV file.")]
    cumulative: Annotated[
        bool | None, _option("--cumulative/--incremental", help="What the payments are.")
    ] = None
    sheet: Annotated[str | None, _text("NAME", "Sheet of the payments.")] = None
    range: Annotated[str | None, _text("B4:L13", "Cells of the payments.")] = None
    counts: Annotated[
        str | None, _text("WHERE", "Sheet, range or column of the numbers of payments.")
    ] = None
    exposure: Annotated[str | None, _text("WHERE", "Sheet, range or column of the exposure.")] = (
        None
    )
    no_counts: Annotated[bool, _option("--no-counts", help="Read no counts.")] = False
    no_exposure: Annotated[bool, _option("--no-exposure", help="Read no exposure.")] = False
    origin: Annotated[str | None, _text("COL", "A long table's column of origins.")] = None
    development: Annotated[str | None, _text("COL", "Its column of lags, ages or dates.")] = None
    value: Annotated[str | None, _text("COL", "Its column of amounts.")] = None
    where: Annotated[list[str] | None, _text("COL=VALUE", "Use only these rows. Repeatable.")] = (
        None
    )
    grain: Annotated[str | None, _text("PERIOD", f"Sum dated rows by {_GRAINS}.")] = None
    development_grain: Annotated[
        str | None, _text("PERIOD", "The grain of development, if it differs.")
    ] = None
    as_of: Annotated[
        str | None, _text("WHEN", "The valuation, as an origin or a date. Later cells are dropped.")
    ] = None
    transposed: Annotated[bool, _option("--transposed", help="Origins are the columns.")] = False
    blank_is_zero: Annotated[
        bool, _option("--blank-is-zero", help="Nothing was paid in empty past cells.")
    ] = False
    decimal: Annotated[str | None, _text("MARK", "point or comma.")] = None
    date_order: Annotated[str | None, _text("ORDER", "dmy, mdy or ymd.")] = None
    encoding: Annotated[str | None, _text("NAME", "Of a text file, such as cp1250.")] = None
    exclude_cell: Annotated[
        list[str] | None, _leaving_out("ORIGIN,DEV", "A cell, by its two labels. Repeatable.")
    ] = None
    exclude_origin: Annotated[
        list[str] | None, _leaving_out("ORIGIN", "All the cells of an origin. Repeatable.")
    ] = None
    exclude_diagonal: Annotated[
        list[str] | None, _leaving_out("PERIOD", "A calendar period; -1 is the latest. Repeatable.")
    ] = None
    keep_last: Annotated[int | None, _leaving_out("N", "All but the last N diagonals.")] = None

    def options(self) -> "ReadOptions":
        from reserving.io.options import ReadOptions

        given = {each.name: getattr(self, each.name) for each in fields(ReadOptions)}
        for name in ("counts", "exposure"):
            if getattr(self, f"no_{name}"):
                given[name] = False
        pairs = [_split(text, "=", "--where line=motor") for text in self.where or ()]
        if len(dict(pairs)) < len(pairs):
            raise InputError("--where names one column twice. Give one value for each column.")
        given["where"] = dict(pairs) or None
        return ReadOptions(**given)

    def read(self) -> "rs.Triangle":
        return self.excluding(rs.read_triangle(self.file, **asdict(self.options())))

    def excluding(self, triangle: "rs.Triangle") -> "rs.Triangle":
        """The triangle with the cells that the options name left out of fits."""
        cells = [_split(text, ",", "--exclude-cell 2019,3") for text in self.exclude_cell or ()]
        origins, diagonals = _listed(self.exclude_origin), _listed(self.exclude_diagonal)
        if not (cells or origins or diagonals) and self.keep_last is None:
            return triangle
        return triangle.exclude(
            cells=cells, origins=origins, diagonals=diagonals, keep_last=self.keep_last
        )


def _split(text: str, separator: str, example: str) -> tuple[str, str]:
    first, found, second = (
        text.partition(separator) if separator == "=" else text.rpartition(separator)
    )
    if not found:
        raise InputError(f"'{text}' lacks a '{separator}'. Write it as in {example}.")
    return first.strip(), second.strip()


def _listed(texts: list[str] | None) -> list[str]:
    """Labels from a repeated option, each of which may hold several between commas."""
    return [label.strip() for text in texts or () for label in text.split(",")]
