"""The forecast from the valuation date, out of a fit at the end of the short diagonal's period."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse

from reserving.core.arrays import BoolArray, FloatArray, IntArray, read_only
from reserving.core.power import PowerProfile
from reserving.errors import FitError
from reserving.models.link_ratios import LinkRatios
from reserving.models.projection import Projection, Tables
from reserving.models.residuals import DispersionCheck, FittedCells, ResidualKind
from reserving.models.short_diagonal.shares import Interpolation
from reserving.msep import ErrorCovariance
from reserving.notes import Note
from reserving.risk.sampling import Sampler
from reserving.risk.variates import signed_gamma
from reserving.spelling import spell
from reserving.triangle import Triangle
from reserving.triangle.building.timing import how_to_drop_short_diagonal

_SHARE_ERROR = 0.3
"""An interpolated share s has this times s·(1 - s) as its standard error."""


@dataclass(frozen=True, eq=False)
class ShortDiagonalProjection(Projection):
    """Each cell of `whole` is cut at the short age. Its late part moves on to the next column.

    So a future diagonal is a whole period from the valuation date, as in any other triangle. The
    errors are those of `whole`, of the step to the end of the present period, and of each cut.
    """

    whole: Projection
    interpolation: Interpolation
    rest: FloatArray
    """What each cell of the short diagonal is expected to add by the end of its period."""

    @cached_property
    def _shares(self) -> FloatArray:
        return self.interpolation.shares(self.whole.future.shape[1])

    @cached_property
    def future(self) -> BoolArray:
        future = np.pad(self.whole.future, ((0, 0), (0, 1)))
        future[:, 1:] |= self.whole.future
        rows, columns = self.interpolation.at
        future[rows, columns + 1] = True
        return read_only(future)

    @cached_property
    def expected(self) -> FloatArray:
        """Before the short diagonal, periods stay as they are."""
        whole, (rows, columns) = self.whole, self.interpolation.at
        expected = self.interpolation.from_valuation(np.where(whole.future, whole.expected, 0.0))
        expected[:, :-1] += np.where(whole.future, 0.0, whole.expected)
        expected[rows, columns] -= self.rest
        expected[rows, columns + 1] += self.rest
        return read_only(expected)

    @cached_property
    def _at_period_end(self) -> FloatArray:
        """The cumulative amount that `whole` starts from, for each cell of the diagonal."""
        return self.interpolation.triangle.latest[self.interpolation.at[0]] + self.rest

    @cached_property
    def _step_variances(self) -> tuple[FloatArray, FloatArray]:
        """Estimation and process variance of `rest`, as a part of a step in Mack's model."""
        ladder, columns = self.interpolation.ladder, self.interpolation.at[1]
        sigma_squared = ladder.sigma_squared()
        factor_variances = np.append(0.0, ladder.factor_variances(sigma_squared))[columns]
        share, end = self._shares[columns], self._at_period_end
        factor = np.append(1.0, self.interpolation.factors)[columns]
        before, so_far = np.abs(end) / factor, 1 + share * (factor - 1)
        process = np.append(0.0, sigma_squared)[columns] * (1 - share) * before / so_far
        estimation = factor_variances * ((1 - share) * before / so_far) ** 2
        estimation += (_SHARE_ERROR * share * self.rest * factor / so_far) ** 2
        first = end**2 * np.expm1(self.interpolation.first.log_variance)
        return np.where(columns == 0, 0.0, estimation), np.where(columns == 0, first, process)

    @property
    def has_errors(self) -> bool:
        return bool(np.isfinite(self._step_variances).all())

    @cached_property
    def _step_responses(self) -> FloatArray:
        """What one more unit of `rest` adds to each future cell of its origin: a row for each."""
        rows, columns = self.interpolation.at
        later = np.where(self.whole.future, self.whole.expected, 0.0)[rows]
        end = np.where(self._at_period_end == 0, np.inf, self._at_period_end)
        responses = self.interpolation.from_valuation(later / end[:, None])
        responses[np.arange(len(rows)), columns + 1] += 1
        return responses

    @cached_property
    def _cell_errors(self) -> ErrorCovariance:
        return self.whole.cell_errors()

    def errors(self, groups: IntArray, n_groups: int, weights: FloatArray) -> ErrorCovariance:
        weights = np.where(self.future, weights, 0.0)
        groups = np.where(weights != 0, groups, 0)
        rows, columns = np.nonzero(self.whole.future)
        share, cells = self._shares[columns], np.arange(len(rows))

        def summing(shift: int) -> "sparse.csr_array[np.float64]":
            at = rows, columns + shift
            return sparse.csr_array((weights[at], (groups[at], cells)), (n_groups, len(cells)))

        early, late = summing(0), summing(1)
        parts, moved = early * share + late * (1 - share), early - late
        estimation, process = (np.asarray(parts @ (parts @ each).T) for each in self._cell_errors)
        # The two parts of a cell vary independently, and not in step as fixed shares would.
        cut_variances = share * (1 - share) * self._cell_errors.process.diagonal()
        process = process + sparse.csr_array((moved * cut_variances) @ moved.T).toarray()

        origins = self.interpolation.at[0]
        effects = np.zeros((len(origins), n_groups))
        at = np.arange(len(origins))[:, None], groups[origins]
        np.add.at(effects, at, weights[origins] * self._step_responses)
        of_factor, of_process = ((effects.T * each) @ effects for each in self._step_variances)
        return ErrorCovariance(estimation + of_factor, process + of_process)

    def sampler(self) -> Sampler:
        return self._from_valuation(self.whole.sampler())

    def bootstrap(self) -> Sampler:
        return self._from_valuation(self.whole.bootstrap())

    def _from_valuation(self, source: Sampler) -> Sampler:
        return Sampler.of_cells(self.future, partial(self._draw, source), *source.notes)

    def _draw(self, source: Sampler, size: int, rng: np.random.Generator) -> FloatArray:
        """The amount at the period's end is gamma, and later payments move in step with it."""
        rows, columns = self.interpolation.at
        end = np.tile(self._at_period_end, (size, 1))
        drawn = signed_gamma(end, np.sum(self._step_variances, axis=0), rng)
        scale = np.ones((size, len(self.future)))
        scale[:, rows] = np.divide(drawn, end, out=np.ones_like(end), where=end != 0)
        place = self.future.cumsum().reshape(self.future.shape) - 1
        payments = np.zeros((size, int(self.future.sum())))
        payments[:, place[rows, columns + 1]] = self.rest + drawn - end
        if len(source.rows):
            later = source.draw(size, rng) * scale[:, source.rows]
            early = later * self._draw_shares(source, size, rng)
            payments[:, place[source.rows, source.columns]] += early
            payments[:, place[source.rows, source.columns + 1]] += later - early
        return payments

    def _draw_shares(self, source: Sampler, size: int, rng: np.random.Generator) -> FloatArray:
        """Beta shares, which cut a gamma amount into two independent ones."""
        at, errors = (source.rows, source.columns), self._cell_errors
        process, estimation = np.zeros((2, *self.whole.future.shape))
        process[self.whole.future] = errors.process.diagonal()
        estimation[self.whole.future] = errors.estimation.diagonal()
        squares = (self.whole.expected**2 + estimation + process)[at]
        noise = np.divide(process[at], squares, out=np.zeros_like(squares), where=squares > 0)
        shape, share = 1 / noise.clip(1e-12, 0.999) - 1, self._shares[source.columns]
        return rng.beta(share * shape, (1 - share) * shape, (size, len(share)))

    def fitted_cells(self) -> FittedCells:
        cells = self.whole.fitted_cells()
        text = (
            "Any residuals on the latest diagonal are of its amounts filled up to the end of the "
            "period, so they are smaller than the others."
        )
        return replace(cells, notes=(*cells.notes, Note("residuals-of-short-diagonal", text)))

    def residuals(self, kind: ResidualKind) -> FloatArray:
        return self.whole.residuals(kind)

    def tables(self) -> Tables:
        return self.whole.tables()

    def link_ratios(self, title: str, notes: tuple[Note, ...]) -> LinkRatios:
        text = "The ratios on the latest diagonal are of its amounts filled up to the period's end."
        return self.whole.link_ratios(title, (*notes, Note("ratios-of-short-diagonal", text)))

    @property
    def one_year_notes(self) -> tuple[Note, ...]:
        if self.whole.draw_with_case(self.whole.future) is None:
            return self.whole.one_year_notes
        text = (
            "after a short diagonal, the forecast is updated by the year's amounts in this "
            "triangle alone. Case reserves would move it too, so the one-year risk is too small."
        )
        return (*self.whole.one_year_notes, Note.warning("one-year-of-one-triangle", text))

    def glm(self) -> Any:
        return self.whole.glm()

    def to_statsmodels(self) -> Any:
        return self.whole.to_statsmodels()

    @property
    def power_profile(self) -> PowerProfile | None:
        return self.whole.power_profile

    @property
    def dispersion_check(self) -> DispersionCheck | None:
        return self.whole.dispersion_check


def require_to_suit(projection: Projection, triangle: Triangle, model: str) -> None:
    """Refuse a forecast that has taken a short latest diagonal for a whole one."""
    if triangle.latest_months and not isinstance(projection, ShortDiagonalProjection):
        raise FitError(
            f"The model '{model}' cannot project a short latest diagonal. Choose another, "
            f"such as {spell('model', 'mack')}, or {how_to_drop_short_diagonal()}."
        )
