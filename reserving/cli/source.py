"""The options that say where a triangle is and how to read it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import reserving as rs


def _option(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="Reading the file", **settings)


@dataclass(frozen=True)
class Source:
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A workbook or CSV file.")]
    cumulative: Annotated[
        bool | None, _option("--cumulative/--incremental", help="What the payments are.")
    ] = None
    sheet: Annotated[str | None, _option(metavar="NAME", help="Sheet of the payments.")] = None
    counts: Annotated[str | None, _option(metavar="WHERE", help="Sheet of the counts.")] = None
    exposure: Annotated[str | None, _option(metavar="WHERE", help="Sheet of the exposure.")] = None
    no_counts: Annotated[bool, _option("--no-counts", help="Fit without the counts.")] = False
    no_exposure: Annotated[bool, _option("--no-exposure", help="Fit without exposure.")] = False

    def read(self) -> "rs.Triangle":
        triangle = rs.read_triangle(
            self.file,
            cumulative=self.cumulative,
            sheet=self.sheet,
            counts=self.counts,
            exposure=self.exposure,
        )
        triangle = triangle.without_counts() if self.no_counts else triangle
        return triangle.without_exposure() if self.no_exposure else triangle
