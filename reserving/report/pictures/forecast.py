"""Plots of what a reserving model forecasts."""

from collections.abc import Hashable, Iterable

import numpy as np

from reserving.core.arrays import FloatArray, IntArray
from reserving.errors import InputError
from reserving.models.comparison import Comparison
from reserving.models.figures.breakdown import reserves_heading
from reserving.models.figures.reserves import SUM_COLUMNS, ProjectedTriangle
from reserving.models.result import ReserveFit
from reserving.report import look
from reserving.report.pictures.marks import (
    Bars,
    PlotMark,
    Ribbon,
    Series,
    Whiskers,
    style,
)
from reserving.report.pictures.plot import (
    Legend,
    Plot,
    Scale,
    Ticks,
    labelled,
    shortened,
)
from reserving.spelling import spell
from reserving.text import capitalised
from reserving.triangle import Triangle

Z_95 = 1.959963984540054
_ORIGINS_SHOWN, _BAND_POINTS = 4, 30


def development(fit: ReserveFit, *, origins: Iterable[Hashable] | None = None) -> Plot:
    """Cumulative amounts, and their forecast ± 1.96 √MSEP."""
    triangle, future = fit.triangle, fit.projection.future
    rows = _rows(fit, origins)
    forecast = triangle.latest[:, None] + np.where(future, fit.projection.expected, 0).cumsum(
        axis=1
    )
    knots, errors = _cumulative_errors(fit, rows)
    ages = _ages(triangle, future.shape[1])
    size, footnote = 4 if future.shape[1] <= 30 else 2, ""
    bands: list[PlotMark] = []
    lines: list[PlotMark] = []
    for k, row in enumerate(rows):
        (colour, marker), name = style(k), shortened(triangle.origins[row])
        past = ages[row, : triangle.shape[1]], triangle.cumulative[row]
        lines.append(Series(*past, marker=marker, size=size, colour=colour, name=name))
        if not future[row].any():
            continue
        start = max(int(future[row].argmax()) - 1, 0)
        lines.append(Series(ages[row, start:], forecast[row, start:], "dashed", 1.3, colour=colour))
        at, margin = knots[knots >= start], Z_95 * errors[k, knots >= start]
        low, high = forecast[row, at] - margin, forecast[row, at] + margin
        bands.append(Ribbon(ages[row, at], low, high, colour=colour, opacity=0.2))
    if fit.beside and not np.isnan(errors).all():
        whiskers, said = _whiskers(fit, rows)
        lines, footnote = [*lines, *whiskers], f"The bands are too narrow on real data. {said}"
    labels = grid_labels(fit.projected)
    if triangle.latest_months:  # The cells stand at their ages, so the rest of a period needs none.
        del labels[triangle.shape[1]]
    return Plot(
        "Development and forecast",
        Scale("Development period", labelled(labels)),
        Scale(f"Cumulative {triangle.words.amounts}"),
        [*bands, *lines],
        Legend(title="Origin", columns=(2 if len(rows) > 2 else 1) + len(rows) // 10),
        footnote=footnote,
    )


def _whiskers(fit: ReserveFit, rows: list[int]) -> tuple[list[Whiskers], str]:
    """The calibrated model's range of the ultimates, and what to say of them."""
    assert fit.beside is not None
    if fit.triangle.measure == "incurred":
        return [], "The calibrated model has none for incurred amounts."
    if (calibrated := fit.beside.result) is None:
        return [], fit.beside.note
    table = calibrated.reserves.iloc[rows]
    last = min(each.projection.future.shape[1] for each in (fit, calibrated)) - 1
    shifts = (np.arange(len(rows)) + 1) * 0.5 / len(rows)
    ends = zip(last + shifts, table["ultimate"], Z_95 * table["rmsep"], strict=True)
    whiskers = [
        Whiskers("y", at, ultimate - margin, ultimate + margin, colour=style(k)[0])
        for k, (at, ultimate, margin) in enumerate(ends)
    ]
    return whiskers, "The upright bars are the calibrated model's."


def _ages(triangle: Triangle, n_columns: int) -> FloatArray:
    """Each cell's place along the axis: its column, or earlier from a short diagonal on."""
    periods, columns = triangle.periods, np.arange(float(n_columns))
    if periods.short is None or periods.months is None:
        return np.tile(columns, (triangle.shape[0], 1))
    is_short = periods.calendar_of(n_columns) >= triangle.valuation
    early = is_short * periods.short.months_early / periods.months
    ages: FloatArray = np.minimum(columns - early, n_columns - 2)
    return ages


def grid_labels(fit: ProjectedTriangle) -> list[Hashable]:
    """The development periods, then a name for each column of the tail."""
    inside = [*fit.triangle.developments]
    if fit.triangle.latest_months:
        inside.append(f"Rest of {inside[-1]}")
    extra = fit.projection.future.shape[1] - len(inside)
    tail = ["Tail"] if extra == 1 else [f"Tail {k}" for k in range(1, extra + 1)]
    return [*inside, *tail]


def _rows(fit: ReserveFit, origins: Iterable[Hashable] | None) -> list[int]:
    if origins is None:
        active = np.flatnonzero(fit.reserves["ultimate"].to_numpy()[:-1])
        return [int(row) for row in active[-_ORIGINS_SHOWN:]] or [0]
    listed = [] if isinstance(origins, str) or not isinstance(origins, Iterable) else list(origins)
    if not listed:
        raise InputError(
            f"{spell('origins', origins)} is not a list of origins. List at least one."
        )
    return list(dict.fromkeys(fit.triangle.periods.position("origin", each) for each in listed))


def _cumulative_errors(fit: ReserveFit, rows: list[int]) -> tuple[IntArray, FloatArray]:
    """Some columns, and √MSEP of each row's payments up to each of them."""
    future = fit.projection.future
    columns = np.arange(future.shape[1])
    starts = np.maximum(future[rows].argmax(axis=1) - 1, 0)
    # Most is paid early, so the points lie closest together there.
    spread = np.geomspace(1, len(columns), _BAND_POINTS).round().astype(np.intp) - 1
    knots = columns if len(columns) <= _BAND_POINTS else np.union1d(spread, starts)
    groups, chosen = np.zeros(future.shape, dtype=np.intp), np.zeros(future.shape)
    groups[rows], chosen[rows] = np.arange(len(rows))[:, None], future[rows]
    sums = (fit.projected.sum_by(groups, len(rows), chosen * (columns <= j)) for j in knots)
    rmsep = SUM_COLUMNS.index("rmsep")
    return knots, np.column_stack([each[:-1, rmsep] for each in sums])


def reserves(fit: ReserveFit) -> Plot:
    """Reserves by origin, with the estimation error and the process error to either side."""
    table = fit.reserves.iloc[:-1]
    at, few = np.arange(len(table)), len(table) <= 25
    what = capitalised(fit.words.reserve)
    reserve = table["reserve"]
    marks: list[PlotMark] = [Bars(at, reserve, 0.8 if few else 1.0, colour=look.SKY, name=what)]
    if "case" in table and table["case"].notna().any():
        breadth = 0.3 if few else 1.0
        marks.append(Bars(at, table["case"], breadth, colour=look.NAVY, name="Case reserves"))
    errors = (
        ("estimation_se", "± estimation error", -0.2, look.BLACK, 0),
        ("process_se", "± process error", 0.2, look.VERMILION, 2.5 if few else 0),
    )
    for column, label, shift, colour, cap in errors:
        if table[column].notna().any():
            low, high, width = reserve - table[column], reserve + table[column], 1.6 if few else 0.6
            marks.append(
                Whiskers("y", at + shift, low, high, width, cap, colour=colour, name=label)
            )
    x = Scale("Origin", labelled(fit.triangle.origins))
    legend = Legend("upper left") if len(marks) > 1 else None
    return Plot(f"{reserves_heading(fit.words)} by origin", x, Scale(what), marks, legend)


def comparison(models: Comparison) -> Plot:
    """Each model's total reserve ± its √MSEP."""
    table = models.table
    at, known = np.arange(len(table)), table["rmsep"].notna().to_numpy()
    totals, errors = table["reserve"].to_numpy(), table["rmsep"].to_numpy()
    marks = [
        Whiskers("x", at[known], (totals - errors)[known], (totals + errors)[known], cap=3),
        Series(totals[known], at[known], "none", marker="o", size=6),
        Series(totals[~known], at[~known], "none", marker="o", size=6, hollow=True),
    ]
    names = zip(table.index, known, strict=True)
    texts = [shortened(name, 26) + ("" if has else " (no √MSEP)") for name, has in names]
    y = Scale("", Ticks(range(len(table)), texts), limits=(len(table) - 0.5, -0.5))
    return Plot(models.title, Scale(f"{capitalised(models.words.reserve)} ± √MSEP"), y, marks)
