"""The forecast of one of several correlated lines, or of their sum."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import pandas as pd

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.core.chain_ladder import develop
from reserving.models.forecasts import GridProjection, future_cells, latest_columns, widened
from reserving.models.joint.multivariate_steps import JointSteps
from reserving.models.joint.together import (
    CumulativeProjection,
    correlated_draws,
    run_off_together,
)
from reserving.models.ladder.pattern import Pattern
from reserving.models.ladder.projection import lognormal_draws
from reserving.models.ladder.steps import step_labels
from reserving.models.lines import LineProjection, line_name
from reserving.msep import ErrorCovariance
from reserving.notes import Note
from reserving.risk.sampling import Sampler
from reserving.risk.variates import covariance_root
from reserving.triangle import Triangle


@dataclass(frozen=True, eq=False)
class CorrelatedLadders:
    """Each line's pattern, whose errors in the joint steps are correlated with the others'.

    Arrays have a first axis for the lines. Their steps go on to the end of the longest tail.
    """

    patterns: Mapping[Hashable, Pattern]
    steps: JointSteps
    cross_terms: bool
    """Whether the estimation error holds the products of different steps' errors."""

    @cached_property
    def _lines(self) -> list[Pattern]:
        return list(self.patterns.values())

    @cached_property
    def future(self) -> BoolArray:
        width = max(len(each.factors) for each in self._lines) + 1
        return future_cells(self._lines[0].links.triangle, width)

    def _by_step(self, values: Sequence[FloatArray], fill: float) -> FloatArray:
        return np.array([widened(each, self.future.shape[1] - 1, fill) for each in values])

    @cached_property
    def _factors(self) -> FloatArray:
        return self._by_step([each.finite_factors for each in self._lines], 1.0)

    @cached_property
    def _sigmas(self) -> FloatArray:
        return np.sqrt(self._by_step([each.sigma_squared for each in self._lines], 0.0))

    @cached_property
    def _loadings(self) -> list[FloatArray]:
        return [widened(each.loadings.T, self.future.shape[1] - 1).T for each in self._lines]

    @cached_property
    def _process_correlations(self) -> FloatArray:
        """As (step, line, line). The lines' tails are independent."""
        inside = self.steps.correlations
        in_tail = np.tile(np.eye(len(self._lines)), (self.future.shape[1] - 1 - len(inside), 1, 1))
        return np.concatenate((inside, in_tail))

    @cached_property
    def _starts(self) -> IntArray:
        return latest_columns(self._lines[0].links.triangle)

    @cached_property
    def cumulative(self) -> FloatArray:
        """As (line, origin, column), from each origin's latest amount on."""
        latest = np.array([each.links.triangle.latest for each in self._lines])
        return develop(latest, self._starts, self._factors)

    def projection(self, triangle: Triangle, keys: Sequence[Hashable]) -> "LinesProjection":
        """Of the sum of these lines, whose amounts the triangle holds."""
        counted = tuple(list(self.patterns).index(key) for key in keys)
        width = max(len(self.patterns[key].factors) for key in keys) + 1
        summed = self.cumulative[list(counted), :, :width].sum(axis=0)
        factors = pd.DataFrame(
            np.column_stack([self.patterns[key].selected for key in keys]),
            pd.Index(step_labels(triangle.periods), name="step"),
            list(map(line_name, keys)),
        )
        return LinesProjection(
            triangle=triangle,
            forecast=np.diff(summed, axis=1, prepend=0.0),
            parameters=factors if width > triangle.shape[1] else factors.iloc[:-1],
            ladders=self,
            counted=counted,
        )

    def covariances(
        self, one: int, other: int, these: tuple[IntArray, ...], those: tuple[IntArray, ...]
    ) -> ErrorCovariance:
        """Between cumulative amounts of two lines, each given as (rows, columns).

        Two amounts share the errors of the steps that they have been developed by.
        """
        products = np.outer(self.cumulative[one][these], self.cumulative[other][those])
        (rows, ends), (other_rows, other_ends) = these, those
        terms = self._relative_covariances(one, other)
        terms = np.log1p(terms) if self.cross_terms else terms
        summed = np.pad(terms.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
        over_own_steps = summed[ends] - summed[self._starts[rows]]
        shared = over_own_steps[:, other_ends] - over_own_steps[:, self._starts[other_rows]]
        estimation = np.expm1(shared) if self.cross_terms else shared

        by_step = self._process_correlations[:, one, other] * self._noise[one] * self._noise[other]
        last = np.minimum(ends[:, None], other_ends)
        process = np.pad(by_step.cumsum(axis=1), ((0, 0), (1, 0)))[rows[:, None], last]
        same_origin = rows[:, None] == other_rows
        return ErrorCovariance(products * estimation, products * process * same_origin)

    def _relative_covariances(self, one: int, other: int) -> FloatArray:
        """Between each factor of one line and each of the other, over their product."""
        own, theirs = (self._loadings[at] / self._factors[at, :, None] for at in (one, other))
        if one == other:
            return np.asarray(own @ own.T)
        shared = self.steps.factor_correlations[:, one, other]
        return np.asarray((own[:, : len(shared)] * shared) @ theirs[:, : len(shared)].T)

    @cached_property
    def _noise(self) -> FloatArray:
        """Each future step's process deviation, over the amount that it leads to."""
        before, after = self.cumulative[..., :-1], self.cumulative[..., 1:]
        relative = np.sqrt(np.abs(before)) / np.where(after != 0, after, np.inf)
        return np.asarray(self._sigmas[:, None] * relative * self.future[:, 1:])

    def total_covariance(self, one: int, other: int) -> float:
        """Between the prediction errors of two lines' total reserves."""
        n_origins, width = self.future.shape
        ultimates = np.arange(n_origins), np.full(n_origins, width - 1)
        return float(np.sum(self.covariances(one, other, ultimates, ultimates)))

    def draw(self, counted: Sequence[int], size: int, rng: np.random.Generator) -> FloatArray:
        """The future increments of these lines' sum, with a row for each run-off."""
        roots = np.array([covariance_root(each) for each in self.steps.factor_correlations])
        shared = roots @ rng.standard_normal((*roots.shape[:2], size))
        factors = np.empty((*self._factors.shape, size))
        for line, loadings in enumerate(self._loadings):
            of_tail = rng.standard_normal((loadings.shape[1] - len(shared), size))
            normal = np.vstack((shared[:, line], of_tail))
            factors[line] = lognormal_draws(self._factors[line, :, None], loadings, normal)

        def advance(step: int, before: FloatArray) -> FloatArray:
            deviations = self._sigmas[:, step, None, None] * np.sqrt(np.abs(before))
            root = covariance_root(self._process_correlations[step])
            return correlated_draws(before * factors[:, step, None], deviations, root, rng)

        latest = self.cumulative[..., 0]
        return np.asarray(run_off_together(latest, self.future, advance, [counted], size)[0])


@dataclass(frozen=True, eq=False, kw_only=True)
class LinesProjection(GridProjection, CumulativeProjection, LineProjection):
    """The sum of the `counted` lines. One seed gives every such sum the same run-offs."""

    ladders: CorrelatedLadders
    counted: tuple[int, ...]

    def covariances(self, these: IntArray, those: IntArray) -> ErrorCovariance:
        rows, columns = np.nonzero(self.future)
        cells = (rows[these], columns[these]), (rows[those], columns[those])
        estimation, process = np.zeros((2, len(these), len(those)))
        for one, other in product(self.counted, repeat=2):
            found = self.ladders.covariances(one, other, *cells)
            estimation += found.estimation
            process += found.process
        return ErrorCovariance(estimation, process)

    def correlations(self) -> dict[Hashable, float]:
        if len(self.counted) > 1:
            return {}
        (own,), covariance = self.counted, self.ladders.total_covariance
        errors = np.sqrt([covariance(at, at) for at in range(len(self.ladders.patterns))])
        return {
            key: covariance(own, at) / float(errors[own] * errors[at] or np.inf)
            for at, key in enumerate(self.ladders.patterns)
            if at != own
        }

    def sampler(self) -> Sampler:
        text = "The lines' factors and cumulative amounts are drawn together, as lognormal."
        return Sampler.of_cells(self.future, self._draw, Note.routine("simulation-method", text))

    def _draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        is_own = np.nonzero(self.ladders.future)[1] < self.future.shape[1]
        return self.ladders.draw(self.counted, size, rng)[:, is_own]
