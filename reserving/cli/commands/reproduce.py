"""`reserving reproduce`."""

from __future__ import annotations

import inspect
from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from reserving.cli import output
from reserving.errors import InputError
from reserving.text import amount

if TYPE_CHECKING:
    import pandas as pd

    from reserving.papers.reproduction import Exhibit, Reproduction


class Paper(StrEnum):
    """The modules of `reserving.papers` that have a function `reproduce`."""

    SWISS = "swiss"
    CANADIAN = "canadian"
    SWEDISH = "swedish"
    DISPERSION = "dispersion"
    CREDIBILITY = "credibility"


def command(
    paper: Annotated[Paper, typer.Argument(help="What to reproduce.")],
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The data, where the paper prints none.")
    ] = None,
) -> None:
    """Print computed beside published figures, and exit with 1 if any is off."""
    reproduce = import_module(f"reserving.papers.{paper}").reproduce
    needs_data = "data" in inspect.signature(reproduce).parameters
    if data is not None and not needs_data:
        raise InputError(f"'{paper}' needs no data file. Leave --data out.")
    result: Reproduction = reproduce(data) if needs_data else reproduce()

    output.print_text(f"{result.source}\n")
    for exhibit in result.exhibits:
        output.print_table(exhibit.title, _side_by_side(exhibit))
    for finding in result.findings:
        output.print_text(
            f"{'Holds' if finding.holds else 'FAILS'}: {finding.claim}\n  {finding.measured}"
        )
    if result.n_off:
        output.print_text(
            f"Not reproduced: {result.n_off} of {result.n_checked} checks are off (marked !)."
        )
    else:
        output.print_text(f"Reproduced: all {result.n_checked} checks match.")
    output.print_notes(result.notes)
    if result.n_off:
        raise typer.Exit(1)


def _side_by_side(exhibit: Exhibit) -> pd.DataFrame:
    import pandas as pd

    def text(values: pd.Series) -> pd.Series:
        return values.map(lambda value: amount(value, exhibit.decimals))

    if exhibit.published is None:
        return exhibit.computed.apply(text)
    columns, marks = {}, exhibit.off.map(lambda off: "!" if off else "")
    for name in exhibit.computed.columns:
        columns[name, "computed"] = marks[name] + text(exhibit.computed[name])
        columns[name, "published"] = text(exhibit.published[name])
    return pd.DataFrame(columns)
