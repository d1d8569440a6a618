"""`reserving backtest`."""

from enum import StrEnum
from typing import Annotated, Any

import typer

import reserving as rs
from reserving.cli.model_options import BacktestedModels, ModelOptions
from reserving.cli.output import Format, FormatOption, note_not_shown, print_result
from reserving.cli.portfolio_options import Many
from reserving.cli.progress import progress
from reserving.cli.report_option import ReportOption, save_report
from reserving.cli.source import Source
from reserving.options import parsers


class BacktestTable(StrEnum):
    SCORES = "scores"
    OUTCOMES = "outcomes"


def command(
    source: Source,
    many: Many,
    options: ModelOptions,
    model: BacktestedModels = None,
    valuation: Annotated[
        str | None, typer.Option(metavar="PERIOD", help="Cut at the end of this past period.")
    ] = None,
    holdout: Annotated[
        int | None, typer.Option(metavar="N", help="Or cut off the last N diagonals.")
    ] = None,
    rolling: Annotated[
        bool, typer.Option("--rolling", help="Refit at each diagonal, and score the next one.")
    ] = False,
    distribution: Annotated[
        str, typer.Option(metavar="HOW", help="simulated, or lognormal around the ultimate.")
    ] = "simulated",
    scale: Annotated[
        str | None,
        typer.Option(metavar="BY", help="What the CRPS is a share of: exposure or reserve."),
    ] = None,
    simulations: Annotated[
        int, typer.Option(metavar="N", help="How many to simulate for each forecast.")
    ] = 2_000,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of the simulations.")] = 0,
    common: Annotated[
        bool, typer.Option("--common", help="Score only the cases that every model answers.")
    ] = False,
    show: Annotated[
        BacktestTable, typer.Option(help="Which table to print.")
    ] = BacktestTable.SCORES,
    form: FormatOption = Format.TABLE,
    report: ReportOption = None,
) -> None:
    """Refit at a past valuation, and score each model against what was later paid or incurred."""
    segments = many.read(source)
    groups = many.groups(segments, "valuation")
    choices: dict[str, Any] = {"distribution": distribution, "scale": scale}
    with progress("Triangles") as count:
        result = rs.backtest(
            segments,
            models=parsers.names(*model or ()) or None,
            valuation=valuation,
            holdout=holdout,
            rolling=rolling,
            simulations=simulations,
            seed=seed,
            pool=many.pools(),
            workers=many.workers,
            scheduler=many.scheduler,
            progress=count if len(segments) > 1 else None,
            **choices,
            **options,
        )
    result = result.common() if common else result
    print_result(result.view(show.value, groups), form)
    if groups and form is Format.CSV and show is BacktestTable.OUTCOMES:
        note_not_shown("--group-by", "For the groups' scores, use --show scores.")
    save_report(result, report)
