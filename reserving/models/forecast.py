"""From a fitted Tweedie model to its future cells."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, read_only, sum_by
from reserving.core.design import MappedDesign
from reserving.models import tails
from reserving.models.effects import Effects, Terms
from reserving.models.selection import cells_of
from reserving.models.structure import summed_design
from reserving.msep import FutureCells
from reserving.text import amount
from reserving.triangle.design import RowColumnDesign
from reserving.triangle.periods import Axis

if TYPE_CHECKING:
    from reserving.models.estimate import TweedieEstimate


class Forecast(NamedTuple):
    """Grids as wide as the triangle and its tail, and the future cells with a positive mean."""

    expected: FloatArray
    future: BoolArray
    projected: BoolArray
    cells: FutureCells
    notes: tuple[str, ...] = ()


def forecast(estimate: TweedieEstimate) -> Forecast:
    selection, design = estimate.selection, estimate.design
    extras = estimate.structure.options.tail or selection.prices or selection.only_excluded
    if extras or not isinstance(design, RowColumnDesign):
        return _extended(estimate)
    by_row, by_column = np.zeros(len(selection.has_row)), np.zeros(len(selection.has_column))
    logs = design.effects(estimate.coefficients)
    by_row[selection.has_row] = selection.exposure[selection.has_row] * np.exp(logs[0])
    by_column[selection.has_column] = np.exp(logs[1])
    expected, future = read_only(by_row[:, None] * by_column), selection.triangle.future
    projected = future & selection.covered
    rows, columns = cells_of(projected)
    exposure, dispersion = selection.exposure[rows], estimate.dispersion_at(rows, columns)
    design = selection.design_at(rows, columns)
    cells = FutureCells(rows, columns, expected[projected] / exposure, exposure, dispersion, design)
    return Forecast(expected, future, projected, cells)


def _extended(estimate: TweedieEstimate) -> Forecast:
    """The forecast with ties, trend, inflation, a tail, or periods that are wholly excluded."""
    selection, options = estimate.selection, estimate.structure.options
    triangle = selection.triangle
    n_rows, n_columns = triangle.shape
    effects = _fitted_effects(estimate)
    for axis, position in selection.only_excluded:
        _level_from_excluded(effects, estimate, axis, position)
    if isinstance(options.tail, str):
        information = selection.sample.weight * estimate.mean ** (2 - estimate.power)
        if estimate.levels.factors:
            information = information / estimate.dispersion
        tails.add_decay(
            effects, sum_by(selection.columns, information, n_columns), triangle.periods, options
        )

    codes = effects.codes(*np.indices((n_rows, len(effects.terms["development"].values))))
    prices = np.ones(codes["calendar"].shape)
    if selection.prices is not None:
        prices = np.exp(selection.prices.logs(int(codes["calendar"].max()) + 1))[codes["calendar"]]
    mean = prices * np.exp(np.sum([effects.terms[a].values[at] for a, at in codes.items()], axis=0))
    expected = np.where(mean > 0, selection.exposure[:, None] * mean, 0.0)
    future = np.pad(
        triangle.future, ((0, 0), (0, expected.shape[1] - n_columns)), constant_values=True
    )
    ultimate = triangle.latest + np.where(future, expected, 0.0)[:, :n_columns].sum(axis=1)

    tail_gradients = None
    if not isinstance(options.tail, str) and options.tail is not None and options.tail > 1:
        tail_gradients = tails.factor_gradients(effects, expected, options)
        tail = (options.tail - 1) * np.where(expected.any(axis=1), np.maximum(ultimate, 0.0), 0.0)
        expected, prices = (
            np.column_stack((expected, tail)),
            np.column_stack((prices, prices[:, -1])),
        )
        future = np.column_stack((future, np.ones(n_rows, dtype=bool)))
    if expected.shape[1] > n_columns:
        effects.notes.append(_tail_note(expected[:, n_columns:].sum(), ultimate.sum(), estimate))

    projected = future & (expected > 0)
    cells = _future_cells(estimate, effects, expected, prices, projected, tail_gradients)
    return Forecast(read_only(expected), read_only(future), projected, cells, tuple(effects.notes))


def _fitted_effects(estimate: TweedieEstimate) -> Effects:
    selection, structure, beta = estimate.selection, estimate.structure, estimate.coefficients
    basis, periods = structure.basis, selection.triangle.periods
    tail = tails.longest_tail(structure.options, len(periods.developments))
    run = structure.trend_run(int(periods.calendar.max()) + tail * periods.development_step + 1)
    terms = {
        "origin": Terms(np.where(selection.has_row, basis.rows @ beta, -np.inf), basis.rows.copy()),
        "development": Terms(
            np.where(selection.has_column, basis.columns @ beta, -np.inf), basis.columns.copy()
        ),
        "calendar": Terms(run * (basis.trend @ beta), np.outer(run, basis.trend)),
    }
    effects = Effects(terms, periods.origin_step, periods.development_step)
    if structure.options.calendar_trend:
        years, assumed = periods.years, periods.length_notes
        error = np.sqrt(estimate.information.covariance_of(basis.trend[:, None])[0, 0]) / years
        goes_on = structure.options.future_inflation is None
        effects.notes += [
            *assumed * (selection.prices is None),
            f"The calendar trend is {np.expm1(basis.trend @ beta / years):.2%} a year, with "
            f"standard error {error:.2%}. In the future "
            + ("it goes on." if goes_on else "the stated inflation takes its place."),
        ]
    return effects


def _level_from_excluded(
    effects: Effects, estimate: TweedieEstimate, axis: Axis, position: int
) -> None:
    """Solve one period's score equation on its own excluded cells, the other effects held fixed."""
    selection, power = estimate.selection, estimate.power
    triangle = selection.triangle
    rows, columns = cells_of(triangle.excluded)
    own = (rows if axis == "origin" else columns) == position
    own[own] = np.isfinite(effects.at(rows[own], columns[own], without=axis).values)
    rows, columns = rows[own], columns[own]
    name = f"{axis} {triangle.periods.labels(axis)[position]}"
    exposure = selection.exposure[rows]
    rest = np.exp(effects.at(rows, columns, without=axis).values)
    y = selection.deflated[rows, columns] / exposure
    dispersion = estimate.dispersion_at(rows, columns)
    precision = exposure / (dispersion if estimate.levels.factors else 1.0)
    weights = precision * rest ** (2 - power)
    if not weights @ (y / rest) > 0:
        effects.notes.append(
            f"Warning: every cell of {name} is excluded, and they hold no net payments to set its "
            "level by. Its future payments are taken as zero."
        )
        return
    level = weights @ (y / rest) / weights.sum()
    shares = weights / weights.sum()
    effects.add_shock()
    gradient = -shares @ effects.at(rows, columns, without=axis).gradients
    gradient[-1] = np.sqrt(shares**2 @ (dispersion / exposure * (level * rest) ** (power - 2)))
    effects.terms[axis].values[position] = np.log(level)
    effects.terms[axis].gradients[position] = gradient
    effects.notes.append(
        f"Every cell of {name} is excluded. It needs a level all the same, so those cells set "
        "that level and nothing else."
    )


def _future_cells(
    estimate: TweedieEstimate,
    effects: Effects,
    expected: FloatArray,
    prices: FloatArray,
    projected: BoolArray,
    tail_gradients: FloatArray | None,
) -> FutureCells:
    rows, columns = cells_of(projected)
    last = estimate.selection.triangle.shape[1] - 1
    codes = list(effects.codes(rows, columns).values())
    tables = [terms.gradients for terms in effects.terms.values()]
    if tail_gradients is not None:
        codes = [
            *(np.where(columns > last, -1, each) for each in codes),
            np.where(columns > last, rows, -1),
        ]
        tables.append(tail_gradients)
    whole, n_beta = summed_design(codes, tables), len(estimate.coefficients)
    shocks = whole.base.predict(whole.mapping[:, n_beta:]) if whole.n_columns > n_beta else None
    exposure = estimate.selection.exposure[rows]
    # Prices scale the amounts and not their number, so φ moves with prices^(2-p).
    dispersion = estimate.dispersion_at(rows, np.minimum(columns, last))
    dispersion = dispersion * prices[projected] ** (2 - estimate.power)
    design = MappedDesign(whole.base, whole.mapping[:, :n_beta])
    return FutureCells(
        rows, columns, expected[projected] / exposure, exposure, dispersion, design, shocks
    )


def _tail_note(tail: float, ultimate: float, estimate: TweedieEstimate) -> str:
    triangle = estimate.selection.triangle
    note = f"The tail adds {amount(tail)}, a factor of {1 + tail / ultimate:.4f} on the ultimate."
    if triangle.periods.calendar[0, -1] + triangle.periods.development_step <= triangle.valuation:
        note += " It includes what the oldest origins have already paid after the last column."
    return note
