"""The Munich chain ladder's run-off, and the errors that simulations of it give."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.core.chain_ladder import variance_scale
from reserving.models.figures.run_off import summing
from reserving.models.forecasts import GridProjection, widened
from reserving.models.joint.munich_side import MunichSide
from reserving.models.joint.together import (
    closing_case,
    correlated_draws,
    on_grid,
    run_off_together,
)
from reserving.models.ladder.projection import PatternProjection, lognormal_draws
from reserving.models.residuals import FittedCells
from reserving.msep import ErrorCovariance
from reserving.notes import Note
from reserving.risk.reestimation import DrawWithCase
from reserving.risk.sampling import Sampler
from reserving.risk.variates import covariance_root

_MOST_RUN_OFFS, _LEAST_RUN_OFFS, _MOST_NUMBERS = 4_000, 500, 4_000_000


@dataclass(frozen=True, eq=False)
class MunichRecursion:
    """Both triangles advance together. In the tail, only the projected one does."""

    own: MunichSide
    other: MunichSide

    def _by_step(self, *sides: FloatArray, in_tail: float = 0.0) -> FloatArray:
        """As (step, triangle, 1, 1), which suits amounts by (triangle, origin, run-off)."""
        width = len(self.own.pattern.factors)
        both = [widened(each, width, in_tail) for each in sides]
        return np.column_stack(both)[:, :, None, None]

    @cached_property
    def _factors(self) -> FloatArray:
        return self._by_step(
            self.own.pattern.finite_factors, self.other.pattern.finite_factors, in_tail=1
        )

    @cached_property
    def _root(self) -> FloatArray:
        """Of the correlation between the two triangles' unexplained residuals."""
        residuals = np.array([self.own.unexplained.ravel(), self.other.unexplained.ravel()])
        sizes = np.linalg.norm(residuals, axis=1).prod()
        correlation = residuals[0] @ residuals[1] / (sizes or 1.0)
        return covariance_root(np.array([[1.0, correlation], [correlation, 1.0]]))

    def forecast(self) -> FloatArray:
        slopes = np.array([[self.own.slope], [self.other.slope]])
        return on_grid(self.run_off(self._factors, slopes)[0], self.own.pattern.future)

    def draw_parameters(self, size: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """Lognormal factors and normal slopes, with the errors of the regression."""
        n_errors = self.own.pattern.loadings.shape[1]
        normal = np.tensordot(self._root, rng.standard_normal((2, n_errors + 1, size)), 1)
        factors, slopes = np.repeat(self._factors, size, axis=3), np.zeros((2, size))
        for index, side in enumerate((self.own, self.other)):
            loadings = side.pattern.loadings * _unexplained(side)[:, None]
            factors[: len(loadings), index, 0] = lognormal_draws(
                side.pattern.finite_factors[:, None], loadings, normal[index, : loadings.shape[1]]
            )
            slopes[index] = side.slope + side.slope_error * normal[index, -1]
        return factors, slopes

    def run_off(
        self, factors: FloatArray, slopes: FloatArray, rng: np.random.Generator | None = None
    ) -> FloatArray:
        """A row of future increments for each column of slopes. `rng` adds the process error."""
        return np.asarray(self.run_off_of([0], factors, slopes, rng)[0])

    def run_off_of(
        self,
        wanted: list[int],
        factors: FloatArray,
        slopes: FloatArray,
        rng: np.random.Generator | None,
    ) -> FloatArray:
        """The same for each `wanted` triangle: 0 is the projected one, and 1 the other."""
        sides, pattern = (self.own, self.other), self.own.pattern
        usual = self._by_step(*(np.nan_to_num(side.usual_ratios[:-1]) for side in sides))
        responses = self._by_step(self.own.responses, self.other.responses)
        variances = self._by_step(
            *(side.pattern.sigma_squared * _unexplained(side) ** 2 for side in sides)
        )

        def advance(step: int, before: FloatArray) -> FloatArray:
            gaps = before[::-1] - usual[step] * before
            means: FloatArray = factors[step] * before + slopes[:, None] * responses[step] * gaps
            if rng is None:
                return means
            deviations = np.sqrt(variances[step] * variance_scale(before, pattern.links.exponent))
            return correlated_draws(means, deviations, self._root, rng)

        latest = np.array([side.pattern.links.base for side in sides])
        sums = [[each] for each in wanted]
        return run_off_together(latest, pattern.future, advance, sums, slopes.shape[1])


def _unexplained(side: MunichSide) -> FloatArray:
    """The share of each step's σ that the correction leaves."""
    shares = np.where(side.responses > 0, side.unexplained_share, 1.0)
    return widened(shares, len(side.pattern.factors), 1.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class MunichProjection(GridProjection, PatternProjection):
    """The errors are mean squares about the forecast, in run-offs that are always the same."""

    recursion: MunichRecursion

    @property
    def _n_run_offs(self) -> int:
        affordable = _MOST_NUMBERS // max(int(self.future.sum()), 1)
        return max(min(affordable, _MOST_RUN_OFFS), _LEAST_RUN_OFFS)

    @property
    def _has_errors(self) -> bool:
        sides = self.recursion.own, self.recursion.other
        return all(np.isfinite(side.pattern.sigma_squared).all() for side in sides)

    @property
    def error_notes(self) -> list[Note]:
        if not self._has_errors:
            text = "one triangle has no step with two link ratios, so the errors are left empty."
            return [Note.warning("no-sigma", text)]
        text = (
            f"The errors are from {self._n_run_offs:,} simulated run-offs of both triangles, with "
            "a fixed seed. They take σ, ρ and any given tail as known."
        )
        return [Note.routine("errors-simulated", text)]

    @cached_property
    def _misses(self) -> tuple[FloatArray, FloatArray]:
        """Of each future cell in each run-off: by the parameters, and then by chance."""
        rng = np.random.default_rng(0)
        parameters = self.recursion.draw_parameters(self._n_run_offs, rng)
        means = self.recursion.run_off(*parameters)
        return means - self.forecast[self.future], self.recursion.run_off(*parameters, rng) - means

    def errors(self, groups: IntArray, n_groups: int, weights: FloatArray) -> ErrorCovariance:
        if not self._has_errors:
            return super().errors(groups, n_groups, weights)
        matrix = summing(groups[self.future], n_groups, weights[self.future])
        sums = (np.asarray(matrix @ each.T) for each in self._misses)
        return ErrorCovariance(*(each @ each.T / self._n_run_offs for each in sums))

    def sampler(self) -> Sampler:
        def draw(size: int, rng: np.random.Generator) -> FloatArray:
            return self.recursion.run_off(*self.recursion.draw_parameters(size, rng), rng)

        text = "The factors and the cumulative amounts are drawn as lognormal, and λ as normal."
        return Sampler.of_cells(self.future, draw, Note.routine("simulation-method", text))

    def draw_with_case(self, next_year: BoolArray) -> DrawWithCase:
        recursion = self.recursion
        triangles = self.triangle, recursion.other.pattern.links.triangle

        def draw(size: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
            both = recursion.run_off_of([0, 1], *recursion.draw_parameters(size, rng), rng)
            return both[0], closing_case(triangles, both, self.future, next_year)

        return draw

    def fitted_cells(self) -> FittedCells:
        text = "The residuals are the link ratios', before the Munich correction."
        cells = super().fitted_cells()
        return replace(cells, notes=(Note.routine("residuals-of-links", text), *cells.notes))
