"""`reserving reserve`."""

import reserving as rs
from reserving.cli import output
from reserving.cli.model_options import ModelName, ModelOptions
from reserving.cli.output import Format, FormatOption
from reserving.cli.report_option import ReportOption, save_report
from reserving.cli.source import Source


def command(
    source: Source,
    options: ModelOptions,
    model: ModelName = None,
    form: FormatOption = Format.TABLE,
    report: ReportOption = None,
) -> None:
    """Reserves by origin, with their estimation error, process error and √MSEP."""
    triangle = source.read()
    fit = rs.fit(triangle, model=model, **options.given(triangle))
    if form is Format.JSON:
        output.print_json(fit.to_dict())
    elif form is Format.CSV:
        output.print_csv(fit.reserves)
    else:
        output.print_table(fit.title, fit.formatted())
    output.print_notes(fit.notes)
    save_report(fit, report)
