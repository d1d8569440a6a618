"""The forecast from payments and case reserves. Its moments are averages over fixed scenarios."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from reserving.core.arrays import BoolArray, FloatArray, IntArray, read_only
from reserving.core.threads import one_blas_thread
from reserving.models.calibrated.case_reserves.effects import Predictors, StepMeans
from reserving.models.calibrated.case_reserves.paths import Paths, RunOff, Scenarios
from reserving.models.calibrated.case_reserves.posterior import NOISE_TERMS, log_dispersions
from reserving.models.calibrated.case_reserves.steps import CaseSteps
from reserving.models.calibrated.projection import coefficient_table, no_residual_tests
from reserving.models.calibrated.scaled_triangle import rough_fit
from reserving.models.forecasts import future_cells
from reserving.models.projection import Projection, Tables
from reserving.models.residuals import FittedCells
from reserving.msep.variances import ErrorCovariance
from reserving.risk.reestimation import DrawWithCase
from reserving.risk.sampling import Sampler

_MOST_SCENARIOS, _FEWEST_SCENARIOS = 2_048, 256
_CELLS_TIMES_SCENARIOS = 2_000_000


class _Departures(NamedTuple):
    """Of each future cell from its mean, in three uncorrelated parts. A scenario is a column."""

    estimation: FloatArray
    calendar: FloatArray
    noise: FloatArray


@dataclass(frozen=True, eq=False)
class CaseProjection(Projection):
    """Payments, net of recoveries, up to the last development period."""

    run_off: RunOff
    pays_the_rest: bool = False
    """Whether one more column pays the case reserves that are left then, for a tail to spread."""

    @property
    def steps(self) -> CaseSteps:
        return self.run_off.effects.steps

    @cached_property
    def future(self) -> BoolArray:
        triangle = self.steps.triangle
        return read_only(future_cells(triangle, triangle.shape[1] + int(self.pays_the_rest)))

    @cached_property
    def _scenarios(self) -> Scenarios:
        size = _CELLS_TIMES_SCENARIOS // max(len(self.run_off.rows), 1)
        size = min(max(size - size % _FEWEST_SCENARIOS, _FEWEST_SCENARIOS), _MOST_SCENARIOS)
        return self.run_off.even_scenarios(size)

    @cached_property
    @one_blas_thread
    def _mean_paths(self) -> Paths:
        return self.run_off.paths(self._scenarios)

    def _case_after(self, paths: Paths, cells: BoolArray) -> FloatArray:
        """Each origin's case reserve after the last of these future cells, in money."""
        run_off, steps = self.run_off, self.steps
        case = np.repeat(steps.latest_case[:, None], paths.closing.shape[1], axis=1)
        ends = cells & ~np.column_stack((cells[:, 1:], np.zeros(len(cells), dtype=bool)))
        chosen = ends[run_off.open]
        case[run_off.rows[chosen]] = steps.unit * paths.closing[chosen]
        return case

    def _amounts(self, paths: Paths) -> FloatArray:
        """In money, with a row for each future cell."""
        place = self.future.cumsum().reshape(self.future.shape) - 1
        amounts = np.zeros((int(self.future.sum()), paths.payments.shape[1]))
        amounts[place[self.run_off.rows, self.run_off.columns]] = self.steps.unit * paths.payments
        if self.pays_the_rest:
            amounts[place[:, -1]] = self._case_after(paths, self.run_off.open)
        return amounts

    @cached_property
    def remaining_case(self) -> FloatArray:
        """By origin, the case reserves expected at the end of the last development period."""
        return read_only(self._case_after(self._mean_paths, self.run_off.open).mean(axis=1))

    @cached_property
    def _past_steps(self) -> tuple[BoolArray, StepMeans]:
        """Each past cell that opened with a known case reserve, and its means given that."""
        steps, posterior = self.steps, self.run_off.posterior
        cells = steps.opened & ~steps.triangle.future
        design, (rows, columns) = posterior.effects.design(cells), np.nonzero(cells)
        predictors = Predictors(*design.offsets + design.predict(posterior.mode))
        return cells, StepMeans(steps.closing[rows, columns - 1], predictors)

    @cached_property
    def expected(self) -> FloatArray:
        """A past cell that no step leads to has what it paid or, if missing, a rough fit."""
        steps, triangle = self.steps, self.steps.triangle
        past = np.zeros(triangle.shape)
        if (payments := steps.payments * steps.available).any():
            past = np.outer(*rough_fit(payments, steps.available)) * steps.active[:, None]
        past = np.where(triangle.observed, triangle.incremental, steps.unit * past)
        cells, means = self._past_steps
        past[cells] = steps.unit * (means.paid - self.run_off.recoveries.means[cells])
        expected = np.pad(past, ((0, 0), (0, int(self.pays_the_rest))))
        expected[self.future] = self._amounts(self._mean_paths).mean(axis=1)
        return read_only(expected)

    @cached_property
    def _departures(self) -> _Departures:
        run_off, scenarios = self.run_off, self._scenarios
        calm = self._amounts(run_off.paths(scenarios, calendar_shocks=False))
        means = self._amounts(self._mean_paths)
        drawn = self._amounts(run_off.paths(scenarios, np.random.default_rng(0)))
        parts = calm, means - calm, drawn - means
        return _Departures(*(part - part.mean(axis=1, keepdims=True) for part in parts))

    @one_blas_thread
    def errors(self, groups: IntArray, n_groups: int, weights: FloatArray) -> ErrorCovariance:
        """Estimation error is that of the effects. The diagonals to come are process error."""
        members = (groups[self.future] == np.arange(n_groups)[:, None]) * weights[self.future]
        sums = (members @ part for part in self._departures)
        estimation, calendar, noise = (each @ each.T / each.shape[1] for each in sums)
        return ErrorCovariance(estimation, calendar + noise)

    @one_blas_thread
    def _paths(self, size: int, rng: np.random.Generator) -> Paths:
        return self.run_off.paths(self.run_off.random_scenarios(size, rng), rng)

    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        return self._amounts(self._paths(size, rng)).T

    def sampler(self) -> Sampler:
        return Sampler.of_cells(self.future, self.draw)

    def draw_with_case(self, next_year: BoolArray) -> DrawWithCase:
        cells = next_year[:, : self.steps.triangle.shape[1]] & self.run_off.open

        def draw(size: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
            paths = self._paths(size, rng)
            return self._amounts(paths).T, self._case_after(paths, cells).T

        return draw

    def fitted_cells(self) -> FittedCells:
        """Each step's payment, against its mean given the opening case reserve."""
        steps, posterior = self.steps, self.run_off.posterior
        rows, columns = np.nonzero(steps.fitted)
        means, power, freedom = posterior.means, posterior.power, steps.priors.tail_freedom
        of_cost, of_split = log_dispersions(posterior.noise, steps.ages[columns], means.share_new)
        cost_variance = np.exp(of_cost) * means.cost**power * freedom / (freedom - 2)
        share = means.share_paid
        share_variance = share * (1 - share) / (1 + means.cost ** (2 - power) / np.exp(of_split))
        parts = np.array(
            [share**2 * cost_variance, share_variance * (means.cost**2 + cost_variance)]
        )
        recoveries = self.run_off.recoveries
        variances = parts.sum(axis=0) + recoveries.variances(recoveries.means[steps.fitted])
        return FittedCells(
            rows=rows,
            columns=columns,
            actual=steps.triangle.incremental[steps.fitted],
            expected=self.expected[rows, columns],
            deviations=steps.unit * np.sqrt(variances),
            leverages=(posterior.leverages.reshape(parts.shape) * parts).sum(axis=0) / variances,
            design=None,
            size=steps.unit * means.paid,
            scale_groups=np.zeros_like(rows),
            notes=(no_residual_tests(),),
        )

    def tables(self) -> Tables:
        return {"coefficients": self._coefficients, "case_reserves": self._case_reserves}

    def _coefficients(self) -> pd.DataFrame:
        posterior = self.run_off.posterior
        variances = np.append(1 / posterior.size_precisions, posterior.noise_covariance.diagonal())
        return coefficient_table(
            posterior.effects.components,
            NOISE_TERMS,
            np.append(posterior.log_sizes, posterior.noise),
            np.sqrt(variances),
            np.append(posterior.size_prior, posterior.noise_prior),
        )

    def _case_reserves(self) -> pd.DataFrame:
        """At the valuation, and as expected at the end of the last development period."""
        amounts = np.column_stack((self.steps.latest_case, self.remaining_case))
        index = self.steps.triangle.periods.origins_and_total.copy()
        return pd.DataFrame(np.vstack((amounts, amounts.sum(axis=0))), index, ["case", "remaining"])
