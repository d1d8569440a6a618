"""The forecast from a prior ultimate, and its errors if the prior's own are given."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from reserving.core.arrays import FloatArray, IntArray, read_only
from reserving.core.chain_ladder import CellRatios, variance_scale
from reserving.models.forecasts import no_error_note
from reserving.models.ladder.projection import PatternProjection, lognormal_draws
from reserving.models.projection import Tables
from reserving.models.residuals import FittedCells
from reserving.models.trends.levels import OriginLevels
from reserving.msep import ErrorCovariance
from reserving.msep.product import ProductErrors
from reserving.notes import Note
from reserving.risk.sampling import Sampler
from reserving.risk.variates import signed_gamma


@dataclass(frozen=True, eq=False)
class PriorProjection(PatternProjection):
    """Each origin's prior ultimate, spread over the columns by the pattern."""

    prior: FloatArray
    shares: FloatArray
    """Of the ultimate, paid by each column."""
    levels: OriginLevels

    @cached_property
    def expected(self) -> FloatArray:
        return read_only(np.outer(np.nan_to_num(self.prior), self.share_by_column))

    @property
    def share_by_column(self) -> FloatArray:
        return np.diff(self.shares, prepend=0.0)

    @property
    def error_notes(self) -> list[Note]:
        return [no_error_note()]

    def tables(self) -> Tables:
        return {**super().tables(), "priors": self._priors}

    def fitted_cells(self) -> FittedCells:
        text = "The residuals are the link ratios', so they check the pattern, not the prior."
        cells = super().fitted_cells()
        return replace(cells, notes=(Note.routine("residuals-of-links", text), *cells.notes))

    def _priors(self) -> pd.DataFrame:
        triangle, levels = self.pattern.links.triangle, self.levels
        exposure = (
            np.full(len(self.prior), np.nan) if triangle.exposure is None else triangle.exposure
        )
        table = {
            "exposure": exposure,
            "loss_ratio": self.prior / np.where(exposure > 0, exposure, np.nan),
            "prior": self.prior,
            "paid_share": ~self.pattern.future @ self.share_by_column,
        }
        if not levels.are_equal:
            table["premium_factor"], table["loss_factor"] = levels.premium, levels.losses
            table["on_level_loss_ratio"] = table["loss_ratio"] / levels.relative
        return pd.DataFrame(table, triangle.periods.origins_and_total[:-1], copy=True)


@dataclass(frozen=True, eq=False)
class UncertainPriorProjection(PriorProjection):
    """Independent increments about prior × share, where both are estimates (after Mack 2008)."""

    prior_loadings: FloatArray
    """L, with L·Lᵀ the covariance of the priors."""

    @cached_property
    def _product(self) -> ProductErrors:
        prior, pattern, n_origins = np.nan_to_num(self.prior), self.pattern, len(self.prior)
        relative = np.pad(pattern.loadings / pattern.factors[:, None], ((0, 1), (0, 0)))
        of_cumulative = -self.shares[:, None] * relative[::-1].cumsum(axis=0)[::-1]
        of_shares = np.diff(of_cumulative, axis=0, prepend=0.0)
        return ProductErrors(
            prior,
            self.share_by_column,
            np.pad(self.prior_loadings, ((0, 0), (0, of_shares.shape[1]))),
            np.pad(of_shares, ((0, 0), (n_origins, 0))),
            self._process_variances(prior),
        )

    def _process_variances(self, prior: FloatArray) -> FloatArray:
        """s²·prior, where s² is the scatter of a column's increments over their priors.

        The tail has no increments to learn from, and takes the pattern's own σ².
        """
        pattern, triangle = self.pattern, self.pattern.links.triangle
        priors = np.broadcast_to(prior[:, None], triangle.shape)
        used = triangle.observed & ~triangle.excluded & (priors > 0)
        scatter = CellRatios(priors, used, numerators=triangle.incremental).sigma_squared()
        reached = np.outer(prior, self.shares[pattern.n_steps : -1])
        in_tail = variance_scale(reached, pattern.links.exponent)
        return np.hstack((priors * scatter, in_tail * pattern.sigma_squared[pattern.n_steps :]))

    @property
    def _has_errors(self) -> bool:
        parts = self._product.share_loadings, self._product.process_variances
        return all(np.isfinite(each).all() for each in parts)

    @property
    def error_notes(self) -> list[Note]:
        if not self._has_errors:
            text = "no development period has two links, so the errors are left empty."
            return [Note.warning("no-sigma", text)]
        text = (
            "The estimation error holds that of the priors and of the factors. The process error "
            "is from the scatter of the increments over their priors."
        )
        notes = [Note.routine("prior-errors", text)]
        tail = np.s_[self.pattern.n_steps :]
        if (self.pattern.factors[tail] != 1).any() and not self.pattern.loadings[tail].any():
            text = "the tail factor is taken as certain, so the MSEP is too small."
            notes.append(Note.warning("tail-error-missing", text))
        return notes

    @property
    def one_year_notes(self) -> tuple[Note, ...]:
        text = "The priors are taken to be revised in the light of the year, as the factors are."
        return (Note("one-year-priors", text),)

    def errors(self, groups: IntArray, n_groups: int, weights: FloatArray) -> ErrorCovariance:
        if not self._has_errors:
            return super().errors(groups, n_groups, weights)
        return self._product.errors(groups, n_groups, np.where(self.future, weights, 0.0))

    def sampler(self) -> Sampler:
        text = (
            "The priors are drawn as lognormal, the pattern as normal, and each cumulative amount "
            "as gamma."
        )
        return Sampler.of_cells(self.future, self._draw, Note.routine("simulation-method", text))

    def _draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        product, (rows, columns) = self._product, np.nonzero(self.future)
        normal = rng.standard_normal((product.share_loadings.shape[1], size))
        priors = lognormal_draws(product.ultimates[:, None], product.ultimate_loadings, normal)
        shares = product.shares[:, None] + product.share_loadings @ normal
        reached = np.tile(product.ultimates[rows] * self.shares[columns], (size, 1))
        noise = signed_gamma(reached, product.process_variances[rows, columns], rng) - reached
        payments: FloatArray = (priors[rows] * shares[columns]).T + noise
        return payments
