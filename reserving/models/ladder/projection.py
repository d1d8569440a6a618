"""The forecasts that rest on development factors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray, read_only
from reserving.core.chain_ladder import variance_scale
from reserving.core.design import FactorDesign
from reserving.models.ladder import error_notes
from reserving.models.ladder.bootstrap import link_bootstrap
from reserving.models.ladder.exhibit import link_ratios_of
from reserving.models.ladder.pattern import Pattern
from reserving.models.link_ratios import LinkRatios
from reserving.models.projection import OneYearFormula, Projection, Tables
from reserving.models.residuals import FittedCells
from reserving.msep import ErrorCovariance
from reserving.msep.mack import MackRecursion
from reserving.notes import Note
from reserving.risk.sampling import Sampler
from reserving.risk.variates import lognormal_ratios, signed_gamma


@dataclass(frozen=True, eq=False)
class PatternProjection(Projection):
    """A `Projection` with development factors, and no error unless a subclass has one."""

    pattern: Pattern

    @cached_property
    def future(self) -> BoolArray:
        return read_only(self.pattern.future)

    def tables(self) -> Tables:
        return {"factors": self.pattern.table}

    def link_ratios(self, title: str, notes: tuple[Note, ...]) -> LinkRatios:
        return link_ratios_of(self.pattern, title, notes)

    def fitted_cells(self) -> FittedCells:
        """Each link that σ rests on, at the cell that it leads to."""
        links, notes = self.pattern.sigma_links, []
        if links is not self.pattern.links or self.pattern.selection.departs.any():
            text = "The residuals are from the links' weighted mean, not from the selected factors."
            notes.append(Note("residuals-of-average", text))
        rows, steps = np.nonzero(links.has_ratio)
        before, after = links.before[rows, steps], links.after[rows, steps]
        scale, weights = variance_scale(before, links.exponent), np.abs(before) ** links.exponent
        return FittedCells(
            rows=rows,
            columns=steps + 1,
            actual=after - before,
            expected=(links.factors[steps] - 1) * before,
            deviations=np.sqrt(self.pattern.sigma_squared[steps] * scale),
            leverages=weights / np.bincount(steps, weights)[steps],
            design=FactorDesign(len(rows), [steps], [max(len(links.factors), 1)]),
            size=np.abs(before),
            scale_groups=steps,
            notes=tuple(notes),
        )


@dataclass(frozen=True, eq=False)
class MackProjection(PatternProjection):
    """Each origin's latest amount, developed by the factors."""

    one_year_formula = OneYearFormula("merz-wuthrich", "Merz and Wüthrich's formula")

    @cached_property
    def recursion(self) -> MackRecursion:
        pattern, links = self.pattern, self.pattern.links
        return MackRecursion(
            links.last_known,
            links.base,
            pattern.finite_factors,
            pattern.sigma_squared,
            pattern.loadings,
            links.exponent,
        )

    @cached_property
    def expected(self) -> FloatArray:
        return read_only(self.recursion.payments)

    def errors(self, groups: IntArray, n_groups: int, weights: FloatArray) -> ErrorCovariance:
        return self.recursion.errors(groups, n_groups, np.where(self.future, weights, 0.0))

    def sampler(self) -> Sampler:
        text = (
            "Mack's model gives means and variances only. The factors are drawn as lognormal, and "
            "each cumulative amount as gamma."
        )
        return Sampler.of_cells(self.future, self.draw, Note.routine("simulation-method", text))

    @property
    def one_year_notes(self) -> tuple[Note, ...]:
        return error_notes.one_year_notes(self.pattern)

    def bootstrap(self) -> Sampler:
        return link_bootstrap(self.pattern, self.fitted_cells().standardised, self._run_off_with)

    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        """Lognormal factors, and a run-off by them, with a row for each draw."""
        normal = rng.standard_normal((self.pattern.loadings.shape[1], size))
        return self._run_off(self._draw_factors(normal), rng).T

    def _run_off_with(self, errors: FloatArray, rng: np.random.Generator) -> FloatArray:
        """A run-off in which the triangle's factors have these errors. The tail's are drawn."""
        pattern = self.pattern
        own = np.flatnonzero(~pattern.on_curve[: pattern.n_steps])
        deviations = pattern.loadings[own, own, None]
        normal = rng.standard_normal((pattern.loadings.shape[1], errors.shape[1]))
        normal[own] = errors[own] / np.where(deviations > 0, deviations, np.inf)
        factors = self._draw_factors(normal)
        factors[own] = self.recursion.factors[own, None] + errors[own]
        return self._run_off(factors, rng)

    def _run_off(self, factors: FloatArray, rng: np.random.Generator) -> FloatArray:
        """Each cumulative amount as a gamma given the one before, with a column for each draw."""
        recursion, size = self.recursion, factors.shape[1]
        amounts = np.tile(recursion.base[:, None], size)
        place = (self.future.cumsum() - 1).reshape(self.future.shape)
        payments = np.zeros((int(self.future.sum()), size))
        for step, variance in enumerate(recursion.sigma_squared):
            rows = np.flatnonzero(recursion.last_known <= step)
            before = amounts[rows]
            amounts[rows] = after = signed_gamma(
                before * factors[step], variance * variance_scale(before, recursion.exponent), rng
            )
            due = self.future[rows, step + 1]
            payments[place[rows[due], step + 1]] = (after - before)[due]
        return payments

    def _draw_factors(self, normal: FloatArray) -> FloatArray:
        """From N(0, 1) errors to a row for each step. A factor keeps its sign.

        Along a decay it is the payments that are lognormal: a product of many lognormal growth
        rates that move together would have far more than the estimated variance.
        """
        factors, loadings = self.recursion.factors[:, None], self.recursion.loadings
        curve = self.pattern.on_curve & self.pattern.curve_keeps_sign
        relative = np.divide(loadings, factors, out=np.zeros_like(loadings), where=factors != 0)
        drawn = lognormal_draws(factors, loadings, normal)
        if curve.any():
            reached = factors[curve].cumprod(axis=0)
            errors = np.diff(reached * relative[curve].cumsum(axis=0), axis=0, prepend=0.0)
            payments = lognormal_draws(np.diff(reached, axis=0, prepend=1.0), errors, normal)
            paid = 1 + payments.cumsum(axis=0)
            drawn[curve] = paid / (paid - payments)
        return drawn


def lognormal_draws(means: FloatArray, loadings: FloatArray, normal: FloatArray) -> FloatArray:
    """Draws with the given means, and the variances of `loadings @ normal`."""
    relative = np.divide(loadings, means, out=np.zeros_like(loadings), where=means != 0)
    return means * lognormal_ratios(relative @ normal, (relative**2).sum(axis=1, keepdims=True))
