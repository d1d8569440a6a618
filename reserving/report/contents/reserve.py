"""The report of one reserve: the answer, then the evidence."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from reserving.files import InputFile
from reserving.models.result import ReserveFit
from reserving.report import plots
from reserving.report.contents import evidence, run_off
from reserving.report.contents.comparison import beside_other_models
from reserving.report.contents.grids import Completed, Input, money_of
from reserving.report.contents.provenance import named_after, notes_section, warnings_in
from reserving.report.document import (
    Cells,
    Chart,
    Picture,
    Remarks,
    Report,
    Section,
    Table,
    is_warning,
)
from reserving.report.tables import SHARE, figures, form_of, tabulate
from reserving.risk.simulation import Simulation
from reserving.text import plural

_SUMMARY = ["latest", "reserve", "ultimate", "estimation_se", "process_se", "rmsep", "cv"]
_NO_ERRORS = "This method gives no estimate of its error."


def reserve_report(
    fit: ReserveFit, sources: Sequence[InputFile], simulation: Simulation | None
) -> Report:
    given = Input(fit.triangle)
    completed = Completed(fit, given)
    split = _msep_split(fit)
    by_origin = _by_origin(fit, completed, split)
    checks = evidence.diagnostics(fit)
    proofs = [
        Section("MSEP", [split or Remarks([_NO_ERRORS])]),
        *run_off.cash_flows(fit, completed),
        run_off.distribution(fit, simulation),
        beside_other_models(fit),
        evidence.parameters(fit),
        *checks,
    ]
    warnings = warnings_in([*fit.notes, *_pointer_to(checks)])
    sections = [
        Section("Summary", [_headline(fit, by_origin), warnings, by_origin, *_pictures(fit)]),
        *given.sections("xlsx"),
        Section("Completed", [completed.live], "xlsx"),
        Section("Cell factors", [completed.cell_factors] if completed.cell_factors else [], "xlsx"),
        Section("Cumulative", [completed.cumulative()], "xlsx"),
        *proofs,
        Section("Completed triangle", [completed.plain(), completed.cumulative()], "html"),
        *given.sections("html"),
        notes_section([*fit.notes, *_remarks_in(proofs)], {"Options": fit.options}, sources),
    ]
    return Report(named_after("Reserve", sources), f"{fit.title}. {given.describe()}", sections)


def _remarks_in(sections: Sequence[Section]) -> list[str]:
    blocks = (block for section in sections for block in section.blocks)
    return [line for block in blocks if isinstance(block, Remarks) for line in block.lines]


def _pointer_to(checks: Sequence[Section]) -> list[str]:
    count = sum(map(is_warning, _remarks_in(checks)))
    text = f"Warning: the checks of this fit raise {plural(count, 'doubt')}. See Diagnostics."
    return [text] if count else []


def _headline(fit: ReserveFit, by_origin: Table) -> Table:
    total, money = fit.reserves.iloc[-1], money_of(fit)
    names = {
        "reserve": "Reserve",
        "rmsep": "√MSEP",
        "cv": "√MSEP / reserve",
        "latest": "Paid to date",
        "ultimate": "Ultimate",
    }
    shown = [name for name in names if not math.isnan(total[name])]

    def formula(cells: Cells, row: int, _: int) -> str:
        return cells.of(by_origin).at(len(by_origin.frame) - 1, _SUMMARY.index(shown[row]))

    rows = {names[name]: (total[name], SHARE if name == "cv" else money) for name in shown}
    return figures("", rows, headline=True, formula=formula)


def _by_origin(fit: ReserveFit, completed: Completed, split: Table | None) -> Table:
    n_origins = len(fit.triangle.origins)

    def formula(cells: Cells, row: int, column: int) -> str | None:
        reserve = cells.at(row, 1)
        if column < 3 and row == n_origins:
            return f"SUM({cells.span(0, column, row - 1, column)})"
        match _SUMMARY[column]:
            case "latest":
                return completed.latest(cells, row)
            case "reserve":
                return completed.reserve(cells, row)
            case "ultimate":
                return f"{cells.at(row, 0)}+{reserve}"
            case "cv":
                return f'IF({reserve}=0,"",{cells.at(row, 5)}/ABS({reserve}))'
        return cells.of(split).at(row + (row == n_origins), column) if split else None

    errors = (
        "√MSEP is the standard error of the forecast. It joins the error in the fitted "
        "parameters (estimation) and the chance in the payments (process). CV is √MSEP / reserve."
    )
    chart = Chart("Reserves by origin", "column", [1, 3, 4] if split else [1])
    return tabulate(
        "Reserves by origin",
        fit.reserves[_SUMMARY if split else _SUMMARY[:3]],
        errors if split else _NO_ERRORS,
        money=money_of(fit),
        total=True,
        formula=formula,
        charts=[chart],
    )


def _msep_split(fit: ReserveFit) -> Table | None:
    """Variances, which add up, beside the errors, which do not."""
    errors = fit.reserves[_SUMMARY[3:6]].to_numpy()
    if np.isnan(errors).all():
        return None
    variances, last = errors**2, len(errors)
    between = variances[-1] - variances[:-1].sum(axis=0)
    between[np.abs(between) < 1e-12 * variances[-1]] = 0.0
    values = np.insert(np.c_[variances, errors], -1, [*between, *[np.nan] * 3], axis=0)
    labels = [*fit.triangle.origins, "Between origins", "Total"]
    names = ["estimation_variance", "process_variance", "MSEP", *_SUMMARY[3:6]]
    index = pd.Index(labels, dtype=object, name="origin", tupleize_cols=False)

    def formula(cells: Cells, row: int, column: int) -> str | None:
        if column > 2:
            return f"SQRT({cells.at(row, column - 3)})"
        if column == 2:
            return f"{cells.at(row, 0)}+{cells.at(row, 1)}"
        return f"SUM({cells.span(0, column, row - 1, column)})" if row == last else None

    return tabulate(
        "Mean squared error of prediction",
        pd.DataFrame(values, index, names),
        "Variances add up, and each error is the square root of one. The origins share "
        "parameters, so the total also holds the covariances between them.",
        money=money_of(fit),
        forms=dict.fromkeys(names[:3], form_of(variances)),
        total=True,
        formula=formula,
        charts=[Chart("MSEP by its source", "stacked", [0, 1])],
    )


def _pictures(fit: ReserveFit) -> list[Picture]:
    has_errors = bool(fit.reserves["rmsep"].notna().any())
    whiskers = " Each whisker is one standard error to either side." * has_errors
    band = " The band is ± 1.96 √MSEP: 95%, if errors are normal." * has_errors
    return [
        Picture(partial(plots.reserves, fit), f"What is still to be paid.{whiskers}"),
        Picture(partial(plots.development, fit), f"Dashed lines are forecasts.{band}"),
    ]
