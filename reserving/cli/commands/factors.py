"""`reserving factors`."""

from typing import Annotated

import typer

import reserving as rs
from reserving.cli.model_options import ModelOptions
from reserving.cli.output import Format, FormatOption
from reserving.cli.risk_output import print_analysis
from reserving.cli.source import Source


def command(
    source: Source,
    options: ModelOptions,
    model: Annotated[str, typer.Option(metavar="NAME", help="mack, bf or capecod.")] = "mack",
    form: FormatOption = Format.TABLE,
) -> None:
    """The chain ladder's development factors, and the priors of bf and capecod."""
    from reserving.models.ladder.projection import PriorProjection
    from reserving.presentation import as_text, records

    triangle = source.read()
    fit = rs.fit(triangle, model=model, **options.given(triangle))
    forms = dict.fromkeys(("factor", "std_error", "to_ultimate", "paid_share"), ".5f")
    forms |= {"sigma": ",.5g", "links": "d", "loss_ratio": ",.5g"}
    sections = {f"Model {fit.model}: development factors": as_text(fit.factors, 1, forms)}
    content = {"model": fit.model, "factors": records(fit.factors), "priors": None, "notes": []}
    if isinstance(fit.projection, PriorProjection):
        sections["Priors"] = as_text(fit.priors, fit.priors["prior"].max(), forms)
        content["priors"] = records(fit.priors)
    print_analysis(fit, form, content, fit.factors, sections)
