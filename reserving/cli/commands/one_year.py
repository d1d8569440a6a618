"""`reserving one-year`."""

import reserving as rs
from reserving.cli.model_options import ModelName, ModelOptions
from reserving.cli.output import Format, FormatOption
from reserving.cli.risk_options import Seed, Simulations
from reserving.cli.risk_output import print_analysis, progress_if_long
from reserving.cli.source import Source


def command(
    source: Source,
    options: ModelOptions,
    model: ModelName = None,
    simulations: Simulations = 10_000,
    seed: Seed = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """How far the ultimate can move in a year: Merz-Wüthrich for mack, else by re-reserving."""
    triangle = source.read()
    fit = rs.fit(triangle, model=model, **options.given(triangle))
    with progress_if_long("Simulated years") as progress:
        year = fit.one_year(simulations, seed=seed, progress=progress)
    print_analysis(fit, form, year.to_dict(), year.table, year.sections())
