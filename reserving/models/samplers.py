"""How each model's future payments are drawn."""

from typing import Literal

import numpy as np

from reserving.core.arrays import FloatArray
from reserving.errors import FitError, InputError, require_choice
from reserving.models.estimate import TweedieEstimate
from reserving.models.ladder.projection import MackProjection
from reserving.msep import FutureCells, Projection, Simulable
from reserving.risk.bootstrap import Bootstrap, MarginalTotals, Refit
from reserving.risk.sampling import Sampler
from reserving.risk.variates import covariance_root, lognormal_ratios, tweedie_amounts
from reserving.triangle.design import RowColumnDesign

Method = Literal["parametric", "bootstrap"]


def sampler_for(projection: Projection, method: Method = "parametric") -> Sampler:
    """The source of run-offs for any projection that has a distribution."""
    require_choice("method", method, ("parametric", "bootstrap"))
    if method == "bootstrap":
        if not isinstance(projection, TweedieEstimate) or projection.power != 1:
            raise InputError(
                "The residual bootstrap is for p = 1. Fit --model odp (ConstantDispersion(1)), or "
                "use the parametric method."
            )
        return _bootstrap(projection)
    if isinstance(projection, TweedieEstimate):
        return _parametric(projection)
    rows, columns = np.nonzero(projection.future)
    if not isinstance(projection, Simulable):
        raise FitError("This model has no distribution to simulate. Fit Mack or a Tweedie model.")
    note = (
        "Mack's model gives means and variances only. The factors are drawn as lognormal, and "
        "each cumulative amount as gamma."
    )
    notes = (note,) if isinstance(projection, MackProjection) else ()
    return Sampler(rows, columns, projection.draw, notes)


def _shocks(cells: FutureCells) -> FloatArray:
    return np.zeros((len(cells.rows), 0)) if cells.shocks is None else cells.shocks


def _log_mean_errors(
    cells: FutureCells, root: FloatArray, size: int, rng: np.random.Generator
) -> FloatArray:
    """Normal errors of log μ, a column for each simulation, from coefficients and from shocks."""
    errors = cells.design.predict(root @ rng.standard_normal((len(root), size)))
    if cells.shocks is not None:
        errors += cells.shocks @ rng.standard_normal((cells.shocks.shape[1], size))
    return errors


def _parametric(estimate: TweedieEstimate) -> Sampler:
    """Every cell's mean and variance are the analytic ones; see `lognormal_ratios`."""
    cells, power = estimate.cells, estimate.power
    covariance = estimate.information.inverse()
    root = covariance_root(covariance)
    variance = cells.design.row_variances(covariance) + (_shocks(cells) ** 2).sum(axis=1)
    variance = np.maximum(variance, 0.0)
    # A random mean raises E μ^p by this factor, which the MSEP's process variance does not hold.
    excess = (1 + variance) ** (power * (power - 1) / 2)
    dispersion = cells.dispersion * cells.exposure ** (1 - power) / excess

    def draw(size: int, rng: np.random.Generator) -> FloatArray:
        ratios = lognormal_ratios(_log_mean_errors(cells, root, size, rng), variance[:, None])
        return tweedie_amounts(cells.payments[:, None] * ratios, dispersion[:, None], power, rng).T

    process = "gamma" if power in (1, 2) else "compound Poisson-gamma"
    note = (
        f"Expected payments are drawn as lognormal, and payments about them as {process}. "
        "p and φ are taken as known."
    )
    return Sampler(cells.rows, cells.columns, draw, (note,))


def _bootstrap(estimate: TweedieEstimate) -> Sampler:
    selection, cells = estimate.selection, estimate.cells
    fitted = selection.sample.weight * estimate.mean
    residuals = estimate.residuals("standardised")[selection.rows, selection.columns]
    residuals = residuals[np.isfinite(residuals)]
    if len(residuals) < 2 or not residuals.std() > 0:
        raise FitError(
            "The means fit every payment exactly, so there are no residuals to resample. "
            "Use the parametric method."
        )
    notes = [
        f"{len(residuals):,} Pearson residuals, adjusted for leverage and centred, are resampled. "
        "Payments about the refitted means are gamma."
    ]
    refit = _chain_ladder_refit(estimate, fitted)
    if refit is None:
        refit = _linear_refit(estimate, fitted)
        notes.append(
            "This fit is not the plain chain ladder, so each refit is one scoring step from it, "
            "which is linear in the resampled payments."
        )
    pool = (residuals - residuals.mean()) / residuals.std()
    deviations = np.sqrt(estimate.dispersion * fitted)
    bootstrap = Bootstrap(fitted, deviations, pool, refit, cells.dispersion)
    return Sampler(cells.rows, cells.columns, bootstrap.draw, tuple(notes))


def _chain_ladder_refit(estimate: TweedieEstimate, fitted: FloatArray) -> Refit | None:
    """The exact refit, if the chain ladder on the fitted cells is the whole model."""
    design, cells, selection = estimate.design, estimate.cells, estimate.selection
    if not isinstance(design, RowColumnDesign) or _shocks(cells).any():
        return None
    lengths = np.bincount(design.rows)
    staircase = np.concatenate([np.arange(length) for length in lengths])
    inside = np.isin(cells.rows, selection.rows) & np.isin(cells.columns, selection.columns)
    if not (inside.all() and np.array_equal(design.columns, staircase)):
        return None
    refit = MarginalTotals(
        design.rows,
        design.columns,
        np.searchsorted(np.unique(selection.rows), cells.rows),
        np.searchsorted(np.unique(selection.columns), cells.columns),
    )
    same = refit(fitted[:, None], np.random.default_rng(0))[:, 0]
    return refit if np.allclose(same, cells.payments, rtol=1e-6, atol=0) else None


def _linear_refit(estimate: TweedieEstimate, fitted: FloatArray) -> Refit:
    """m·(1 + x·δβ), with δβ = (XᵀWX)⁻¹Xᵀ(C - m)/φ. Shocks have no residuals, and are drawn."""
    cells, design = estimate.cells, estimate.design
    transposed = design.project_by(1 / estimate.dispersion, np.arange(design.n_rows), design.n_rows)
    step, shocks = estimate.information.solve(transposed), _shocks(cells)
    variance = (shocks**2).sum(axis=1, keepdims=True)

    def refit(payments: FloatArray, rng: np.random.Generator) -> FloatArray:
        means = cells.payments[:, None] * (
            1 + cells.design.predict(step @ (payments - fitted[:, None]))
        )
        if not shocks.size:
            return means
        normal = shocks @ rng.standard_normal((shocks.shape[1], payments.shape[1]))
        return means * lognormal_ratios(normal, variance)

    return refit
