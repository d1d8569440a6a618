"""`reserving compare`."""

from typing import Annotated

import typer

import reserving as rs
from reserving.cli import output
from reserving.cli.model_options import ModelOptions
from reserving.cli.output import Format, FormatOption
from reserving.cli.report_option import ReportOption, save_report
from reserving.cli.source import Source


def command(
    source: Source,
    options: ModelOptions,
    model: Annotated[
        list[str] | None,
        typer.Option(metavar="NAMES", help="The models to compare, as odp,dglm. By default all."),
    ] = None,
    form: FormatOption = Format.TABLE,
    report: ReportOption = None,
) -> None:
    """The models' total reserves and errors, side by side."""
    triangle = source.read()
    names = [name.strip() for names in model for name in names.split(",")] if model else None
    comparison = rs.compare(triangle, models=names, **options.given(triangle))
    if form is Format.JSON:
        output.print_json(comparison.to_dict())
    elif form is Format.CSV:
        output.print_csv(comparison.table)
    else:
        output.print_table(comparison.title, comparison.formatted())
    output.print_notes(comparison.notes)
    save_report(comparison, report)
