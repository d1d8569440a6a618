"""`reserving portfolio`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import reserving as rs
from reserving.cli.model_options import ModelName, ModelOptions
from reserving.cli.output import Format, FormatOption, note_not_shown, print_result
from reserving.cli.portfolio_options import Many
from reserving.cli.progress import progress
from reserving.cli.report_option import HeadedReport
from reserving.cli.risk_options import Quantiles, Seed
from reserving.cli.source import Source
from reserving.files import InputFile
from reserving.options import parsers
from reserving.spelling import spell


class PortfolioTable(StrEnum):
    SEGMENTS = "segments"
    ORIGINS = "origins"
    TOTALS = "totals"
    NOTES = "notes"
    CORRELATIONS = "correlations"
    ALLOCATION = "allocation"


def command(
    source: Source,
    many: Many,
    options: ModelOptions,
    quantiles: Quantiles,
    report: HeadedReport,
    model: ModelName = None,
    valuation: Annotated[
        str | None,
        typer.Option(metavar="PERIOD", help="Reserve as at the end of this past period."),
    ] = None,
    correlation: Annotated[
        str,
        typer.Option(
            metavar="R",
            help="Between any two triangles' errors, for totals: a number, estimated, or the file "
            "of a matrix.",
        ),
    ] = "0",
    simulations: Annotated[
        int | None,
        typer.Option(metavar="N", help="Simulate the total, and allocate it to the triangles."),
    ] = None,
    seed: Seed = None,
    show: Annotated[
        PortfolioTable, typer.Option(help="Which table to print.")
    ] = PortfolioTable.SEGMENTS,
    form: FormatOption = Format.TABLE,
) -> None:
    """The reserve of every triangle in a long table or a workbook, and their totals."""
    from reserving.options.checks import unused_option
    from reserving.risk.simulation import LEVELS, checked_levels

    levels = checked_levels(quantiles.get("level", LEVELS))
    if simulations is None and "level" in quantiles:
        raise unused_option("level", spell("simulations"))
    if simulations is None and show is PortfolioTable.ALLOCATION:
        raise rs.InputError(
            f"The allocation is of simulations. Give {spell('simulations', 10000)}."
        )
    dependence, inputs = _correlation(correlation)
    segments = many.read(source)
    groups = many.groups(segments)
    with progress("Triangles") as count:
        portfolio = rs.fit_portfolio(
            segments,
            model=model,
            valuation=valuation,
            correlation=dependence,
            pool=many.pools(),
            simulations=simulations,
            seed=seed,
            workers=many.workers,
            scheduler=many.scheduler,
            progress=count,
            **options,
        )
    print_result(portfolio.view(show.value, groups, levels), form)
    shows_totals, shows_quantiles = _shows(show, form)
    if groups and not shows_totals:
        note_not_shown("--group-by", "For the groups' totals, use --show totals.")
    if "level" in quantiles and not shows_quantiles:
        note_not_shown("--level", "For the quantiles, use --show allocation.")
    report.save(portfolio, inputs=inputs)
    if not portfolio.n_fitted:
        raise rs.FitError("No triangle could be fitted. Each one's `failure` gives the reason.")


def _shows(show: PortfolioTable, form: Format) -> tuple[bool, bool]:
    """Whether the output has the totals of groups, and whether it has quantiles."""
    if form is Format.JSON or show is PortfolioTable.ALLOCATION:
        return True, True
    if form is Format.CSV:
        return show is PortfolioTable.TOTALS, False
    has_both = show in (PortfolioTable.SEGMENTS, PortfolioTable.TOTALS)
    return has_both or show is PortfolioTable.ORIGINS, has_both


def _correlation(text: str) -> tuple[Any, list[InputFile]]:
    """A number, a word, or the table of a matrix with the file that it came from."""
    try:
        return parsers.rate(text), []
    except ValueError:
        if text == "estimated" or not Path(text).is_file():
            return text, []
    return rs.read_table(text), [InputFile.at(Path(text))]
