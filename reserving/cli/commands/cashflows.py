"""`reserving cashflows`."""

import reserving as rs
from reserving.cli.model_options import ModelName, ModelOptions
from reserving.cli.output import Format, FormatOption
from reserving.cli.risk_options import Discounting
from reserving.cli.risk_output import print_analysis
from reserving.cli.source import Source


def command(
    source: Source,
    options: ModelOptions,
    discounting: Discounting,
    model: ModelName = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Expected payments by future calendar period, with their errors and present value."""
    basis, triangle = discounting.given(), source.read()
    fit = rs.fit(triangle, model=model, **options.given(triangle))
    flows = fit.cash_flows(**basis)
    print_analysis(fit, form, flows.to_dict(), flows.table, flows.sections())
