"""The effects that add up to a cell's log mean, and their covariance before any data."""

from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, read_only
from reserving.models.calibrated.components import VarianceComponent
from reserving.models.calibrated.prior_covariance import PriorCovariance
from reserving.models.calibrated.priors import Priors
from reserving.models.calibrated.scaled_triangle import ScaledTriangle
from reserving.models.calibrated.sparse_design import SparseDesign, design_of
from reserving.models.calibrated.variations import MEMORY, EffectLabels, Guidance


class _Starts(NamedTuple):
    """Where each kind of effect begins among all of them."""

    origin: int
    speed: int
    development: int
    calendar: int


def paid_labels(cells: ScaledTriangle) -> EffectLabels:
    """The effects of `CalibratedEffects`, in its order."""
    triangle = cells.triangle
    dates = (np.arange(triangle.valuation + 1) - triangle.valuation) * cells.years
    starts = np.arange(triangle.shape[0]) * cells.origin_years + dates[0]
    blocks = {"origin": starts, "speed": starts, "development": cells.middles, "calendar": dates}
    return EffectLabels.of_blocks(blocks.items())


class CalibratedEffects:
    """A level and a speed for each origin, and a level for each development and past diagonal."""

    def __init__(
        self, cells: ScaledTriangle, priors: Priors, guidance: Guidance | None = None
    ) -> None:
        self.cells, self.priors, self.guidance = cells, priors, guidance
        triangle = cells.triangle
        n_origins, n_developments = triangle.shape
        self.starts = _Starts(0, n_origins, 2 * n_origins, 2 * n_origins + n_developments)
        self.size = self.starts.calendar + triangle.valuation + 1
        self.origin_time = _centred_times(n_origins, cells.origin_years)

    def design(self, chosen: BoolArray) -> SparseDesign:
        """X for some cells. Shocks to future diagonals are not among its effects."""
        whole, cells = self.everywhere, np.flatnonzero(chosen)
        return design_of(whole.codes.take(cells, 1), whole.values.take(cells, 1), self.size)

    @cached_property
    def everywhere(self) -> SparseDesign:
        """X for all the cells, past and future."""
        triangle = self.cells.triangle
        calendar = triangle.periods.calendar.ravel()
        rows, columns = np.divmod(np.arange(len(calendar)), triangle.shape[1])
        codes = np.array([rows, rows, columns, np.minimum(calendar, triangle.valuation)])
        ones = np.ones(len(rows))
        values = np.array(
            [ones, self.cells.lateness[columns], ones, calendar <= triangle.valuation]
        )
        return design_of(codes + np.array(self.starts)[:, None], values, self.size)

    @cached_property
    def to_come(self) -> SparseDesign:
        """X for the open cells."""
        return self.design(self.cells.open)

    @cached_property
    def offset(self) -> FloatArray:
        """The prior mean of every cell's log mean: its exposure, paid off exponentially.

        With a benchmark the decay is the same for every triangle, and the common effects are added.
        """
        cells, guidance = self.cells, self.guidance
        if guidance is None:
            decay = -self.priors.decay * cells.age
        else:
            decay = -self.priors.common_decay * cells.middles
        offset = cells.log_exposure[:, None] + decay - float(np.log(np.exp(decay).sum()))
        if guidance is None:
            return offset
        return offset + self.everywhere.predict(self.common).reshape(offset.shape)

    @cached_property
    def common(self) -> FloatArray:
        """The effects that a benchmark expects. They are part of the offset."""
        if self.guidance is None:
            return np.zeros(self.size)
        return self._from_latest(self.guidance.mean)

    def _from_latest(self, effects: FloatArray) -> FloatArray:
        """With the rows of the calendar measured from the latest diagonal, as the future is."""
        measured = effects.copy()
        measured[self.starts.calendar :] -= effects[-1]
        return measured

    @cached_property
    def components(self) -> tuple[VarianceComponent, ...]:
        cells, priors = self.cells, self.priors
        origin, speed, development, calendar = self.starts
        shock, walk = priors.origin_shock, priors.origin_walk
        if cells.triangle.exposure is None:
            shock, walk = priors.origin_shock_without_exposure, priors.origin_walk_without_exposure
        shocks, walks, drift = _origin_shapes(speed - origin, cells.origin_years)
        past_shocks, past_walks = _calendar_shapes(0, self.size - calendar, cells.years)
        coupled = (
            ("origin shock", origin, shocks, shock),
            ("origin walk", origin, walks, walk),
            ("speed shock", speed, shocks, priors.speed_shock),
            ("speed walk", speed, walks, priors.speed_walk),
            ("speed drift", speed, drift, priors.speed_drift),
            ("calendar shock", calendar, past_shocks, priors.calendar_shock),
            ("calendar walk", calendar, past_walks[::-1, ::-1], priors.calendar_walk),
        )
        shapes = {"pattern walk": centred_walk(cells.lateness)}
        medians: Mapping[str, float] = {"pattern walk": priors.pattern_walk}
        if self.guidance is not None:
            bending = self._curve[1:]
            shapes["pattern curve"], medians = bending.T @ bending, self.guidance.spreads
        return (
            *(VarianceComponent(*each) for each in coupled),
            *(
                VarianceComponent(name, development, shape, medians[name], coupled=False)
                for name, shape in shapes.items()
            ),
        )

    def position(self, name: str) -> int:
        """Where a component stands among them."""
        return [each.name for each in self.components].index(name)

    @cached_property
    def _curve(self) -> FloatArray:
        """A Hoerl curve with a free first period: its level, then the terms of its shape."""
        cells, priors = self.cells, self.priors
        return np.array(
            [
                np.full(len(cells.age), priors.level),
                priors.decay_spread * (cells.age - 1),
                priors.shape * cells.lateness,
                priors.first_period * (np.arange(len(cells.age)) == 0),
            ]
        )

    def _fixed_covariance(self) -> FloatArray:
        """Of the trend and the power of exposure, and of the curve or the benchmark's effects."""
        cells, priors = self.cells, self.priors
        has_exposure = cells.triangle.exposure is not None
        trend = priors.origin_trend if has_exposure else priors.origin_trend_without_exposure
        by_origin = np.array([trend * self.origin_time, priors.elasticity * cells.log_exposure])
        curve = self._curve if self.guidance is None else self._curve[:1]
        own, (origin, speed, development, calendar) = np.zeros((self.size, self.size)), self.starts
        own[origin:speed, origin:speed] = by_origin.T @ by_origin
        own[development:calendar, development:calendar] = curve.T @ curve
        if self.guidance is None:
            return own
        return own + self._from_latest(self._from_latest(self.guidance.covariance).T)

    @cached_property
    def prior(self) -> PriorCovariance:
        """The kinds of effect are independent, unless a benchmark ties them together."""
        edges = (*self.starts, self.size) if self.guidance is None else (0, self.size)
        return PriorCovariance(self._fixed_covariance(), self.components, edges)

    def precision(self, sizes: FloatArray) -> FloatArray:
        """The inverse of the effects' prior covariance, given each component's σ.

        Here and in `future_shocks`, several rows of `sizes` give a stack of matrices.
        """
        return self.prior.inverse(sizes**2)

    def future_shocks(self, sizes: FloatArray) -> FloatArray:
        """Covariance of the calendar levels to come, which walk on from the latest diagonal."""
        triangle, years = self.cells.triangle, self.cells.years
        walk, shock = (
            sizes[..., self.position(f"calendar {name}"), None, None] for name in ("walk", "shock")
        )
        n_ahead = int(triangle.periods.calendar.max()) - triangle.valuation
        shocks, walks = _calendar_shapes(1, n_ahead, years)
        own: FloatArray = walk**2 * walks + shock**2 * shocks
        if self.guidance is None:
            return own
        return own + 2 * self.guidance.shared_sizes["calendar drift"] ** 2 / MEMORY * walks


def _centred_times(n_periods: int, years: float) -> FloatArray:
    return (np.arange(n_periods, dtype=float) - (n_periods - 1) / 2) * years


@lru_cache(maxsize=8)
def _origin_shapes(n_origins: int, years: float) -> tuple[FloatArray, ...]:
    """Of shocks, a walk and a drift. A portfolio's triangles have few sizes, and share these."""
    time = _centred_times(n_origins, years)
    shapes = (white_noise(n_origins, years), centred_walk(time), np.outer(time, time))
    return tuple(map(read_only, shapes))


@lru_cache(maxsize=8)
def _calendar_shapes(nearest: int, n_periods: int, years: float) -> tuple[FloatArray, ...]:
    """Of shocks and a walk, for diagonals that lie `nearest` or more periods from the latest."""
    away = np.arange(nearest, nearest + n_periods) * years
    return read_only(white_noise(n_periods, years)), read_only(np.minimum.outer(away, away))


def white_noise(n_periods: int, years: float) -> FloatArray:
    """Covariance of independent shocks whose average over a year has variance 1."""
    return np.eye(n_periods) / years


def centred_walk(times: FloatArray) -> FloatArray:
    """Covariance of a random walk of unit variance per unit of time, less its own average."""
    covariance = -np.abs(times[:, None] - times) / 2
    means = covariance.sum(axis=0) / len(times)
    centred: FloatArray = covariance - means - means[:, None] + means.sum() / len(times)
    return centred
