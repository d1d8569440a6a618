"""The fitted cells of a model, in the terms that residual checks need."""

from dataclasses import dataclass

import numpy as np

from reserving.core.arrays import FloatArray, IntArray
from reserving.core.design import Design, FactorDesign
from reserving.errors import FitError, require_choice
from reserving.models.calibrated.forecast import Forecast
from reserving.models.estimate import ResidualKind, TweedieEstimate
from reserving.models.ladder.pattern import Pattern
from reserving.models.ladder.projection import PatternProjection
from reserving.msep import Projection


@dataclass(frozen=True, eq=False)
class FittedCells:
    """Payments, their means and their standard deviations, in money."""

    rows: IntArray
    columns: IntArray
    actual: FloatArray
    expected: FloatArray
    deviations: FloatArray
    leverages: FloatArray
    design: Design | None
    """X, which the log of `expected` is linear in. None if priors hold its coefficients back."""
    size: FloatArray
    """The amount that the model's variance grows with."""
    scale_groups: IntArray
    """Cells with the same code have their scale estimated together."""

    @property
    def pearson(self) -> FloatArray:
        return (self.actual - self.expected) / np.where(
            self.deviations > 0, self.deviations, np.nan
        )

    @property
    def slopes(self) -> FloatArray:
        """How far a Pearson residual moves with the log of its mean. Their squares are W."""
        return self.expected / np.where(self.deviations > 0, self.deviations, np.inf)

    @property
    def standardised(self) -> FloatArray:
        """NaN for a cell that the model fits exactly, whatever it holds."""
        free = np.where(self.leverages < 1 - 1e-9, 1 - self.leverages, np.nan)
        standardised: FloatArray = self.pearson / np.sqrt(free)
        return standardised


def fitted_cells(projection: Projection) -> FittedCells:
    if isinstance(projection, TweedieEstimate):
        return _tweedie_cells(projection)
    if isinstance(projection, PatternProjection):
        return _link_cells(projection.pattern)
    if isinstance(projection, Forecast):
        return _calibrated_cells(projection)
    raise FitError(
        "This model has no residuals. Check it on held-out diagonals (fit.holdout, or reserving "
        "backtest), or fit Mack or a Tweedie model."
    )


def residual_grid(projection: Projection, shape: tuple[int, int], kind: ResidualKind) -> FloatArray:
    """Residuals on the triangle's grid, NaN outside the fitted cells."""
    if isinstance(projection, TweedieEstimate):
        return projection.residuals(kind)
    require_choice("kind", kind, ("pearson", "deviance", "standardised", "raw"))
    cells, grid = fitted_cells(projection), np.full(shape, np.nan)
    if kind == "deviance":
        raise FitError("This model has no deviance residuals. Use Pearson residuals.")
    raw = cells.actual - cells.expected
    grid[cells.rows, cells.columns] = raw if kind == "raw" else getattr(cells, kind)
    return grid


def _tweedie_cells(estimate: TweedieEstimate) -> FittedCells:
    selection, sample = estimate.selection, estimate.selection.sample
    variances = estimate.dispersion * sample.weight * estimate.mean**estimate.power
    return FittedCells(
        selection.rows,
        selection.columns,
        sample.weight * sample.y,
        sample.weight * estimate.mean,
        np.sqrt(variances),
        estimate.leverages,
        estimate.design,
        estimate.mean,
        np.zeros_like(selection.rows),
    )


def _calibrated_cells(forecast: Forecast) -> FittedCells:
    """Payments net of recoveries, against the mean of the one less that of the other."""
    posterior = forecast.posterior
    cells, (rows, columns) = posterior.effects.cells, np.nonzero(posterior.effects.cells.fitted)
    paid, back = (each.expected[cells.fitted] for each in (forecast.payments, forecast.recoveries))
    powers = (paid / cells.unit) ** posterior.power + (back / cells.unit) ** posterior.power
    return FittedCells(
        rows,
        columns,
        cells.triangle.incremental[cells.fitted],
        paid - back,
        cells.unit * np.sqrt(posterior.dispersion(posterior.theta)[columns] * powers),
        posterior.leverages(),
        None,
        paid,
        np.zeros_like(rows),
    )


def _link_cells(pattern: Pattern) -> FittedCells:
    """Each link that has a ratio, at the cell that it leads to."""
    links = pattern.links
    rows, steps = np.nonzero(links.has_ratio)
    before, after = links.before[rows, steps], links.after[rows, steps]
    return FittedCells(
        rows,
        steps + 1,
        after - before,
        (links.factors[steps] - 1) * before,
        np.sqrt(pattern.sigma_squared[steps] * np.abs(before)),
        np.abs(before) / np.abs(links.before).sum(axis=0)[steps],
        FactorDesign(len(rows), [steps], [max(len(links.factors), 1)]),
        np.abs(before),
        steps,
    )
