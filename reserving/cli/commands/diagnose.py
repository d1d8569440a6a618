"""`reserving diagnose`."""

from typing import Annotated

import typer

import reserving as rs
from reserving.cli.model_options import ModelName, ModelOptions
from reserving.cli.output import Format, FormatOption
from reserving.cli.risk_output import print_analysis
from reserving.cli.source import Source


def command(
    source: Source,
    options: ModelOptions,
    model: ModelName = None,
    holdout: Annotated[
        int, typer.Option(metavar="N", help="Diagonals to hold out and forecast; 0 for none.")
    ] = 1,
    form: FormatOption = Format.TABLE,
) -> None:
    """Residuals, tests for calendar effects and dispersion, outliers, and a hold-out."""
    triangle = source.read()
    fit = rs.fit(triangle, model=model, **options.given(triangle))
    checks = fit.diagnose(holdout=holdout)
    print_analysis(
        fit, form, checks.to_dict(), checks.residuals.set_index("origin"), checks.sections()
    )
