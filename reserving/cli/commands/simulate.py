"""`reserving simulate`."""

from typing import Annotated

import typer

import reserving as rs
from reserving.cli.model_options import ModelName, ModelOptions
from reserving.cli.output import Format, FormatOption, note_not_shown, print_result
from reserving.cli.progress import progress_if_long
from reserving.cli.report_option import HeadedReport
from reserving.cli.risk_options import Discounting, Quantiles, Seed, Simulations
from reserving.cli.source import Source
from reserving.errors import InputError, require_choice


def command(
    source: Source,
    options: ModelOptions,
    report: HeadedReport,
    discounting: Discounting,
    quantiles: Quantiles,
    model: ModelName = None,
    simulations: Simulations = 10_000,
    seed: Seed = None,
    bootstrap: Annotated[
        bool,
        typer.Option(
            "--bootstrap", help="Resample the residuals at p = 1, or of Mack's link ratios."
        ),
    ] = False,
    by: Annotated[str, typer.Option(metavar="AXIS", help="Rows by origin or calendar.")] = "origin",
    draws: Annotated[
        bool, typer.Option("--draws", help="Print every simulation as CSV, not their summary.")
    ] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """The reserve's distribution: quantiles, VaR, TVaR and the IFRS 17 risk adjustment."""
    from reserving.risk.simulation import LEVELS, checked_levels

    require_choice("by", by, ("origin", "calendar"))
    if draws and form is Format.JSON:
        raise InputError("--draws prints CSV. Leave out --format json, or --draws.")
    levels = checked_levels(quantiles.get("level", LEVELS))
    fit = rs.fit(source.read(), model=model, **options)
    with progress_if_long("Simulations") as progress:
        result = fit.simulate(
            simulations,
            seed=seed,
            method="bootstrap" if bootstrap else "parametric",
            progress=progress,
            **discounting,
        )
    view = result.view(by="calendar" if by == "calendar" else "origin", levels=levels, draws=draws)
    print_result(view, Format.CSV if draws else form, earlier_notes=fit.notes)
    if draws and "level" in quantiles:
        note_not_shown("--level", "For the quantiles, leave out --draws.")
    report.save(fit, simulation=result)
