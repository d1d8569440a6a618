"""What a review expects to emerge in the coming months, and how far that may be off."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from reserving.core.arrays import FloatArray
from reserving.core.chain_ladder import paid_shares
from reserving.models.ladder.links import links_of
from reserving.models.short_diagonal.shares import Interpolation, decay_shares
from reserving.review.file.entries import RiskOptions
from reserving.review.rolling.deviations import deviations_source, draw_deviations
from reserving.review.segment import SegmentReview
from reserving.review.spread import range_seed
from reserving.triangle import Triangle
from reserving.triangle.measures import Amounts

_LEVELS = np.array([1, 5, 10, 25, *range(50, 1000, 50), 975, 990, 995, 999]) / 1000
"""Frozen files hold quantiles at these levels, so they must never change."""

_ROUNDING = 1e-9


class Outlook(NamedTuple):
    """One measure's movement over some months."""

    expected: FloatArray
    """By origin."""
    deviations: FloatArray | None
    """Quantiles of actual less expected: a row for each origin, and one for the total."""
    model: str | None
    """The one that gave them."""

    def percentile(self, row: int, difference: float) -> float:
        """NaN if there is no range. Beyond the farthest quantile it is 0 or 1."""
        if self.deviations is None or not np.ptp(quantiles := self.deviations[row]):
            return math.nan
        # From both sides, so that an outcome with a chance of its own falls in the middle of it.
        from_below = np.interp(difference, quantiles, _LEVELS, 0.0, 1.0)
        from_above = np.interp(-difference, -quantiles[::-1], _LEVELS[::-1], 1.0, 0.0)
        return float(from_below + from_above) / 2

    def total_deviations(self, n: int) -> FloatArray:
        """So many equally likely values of the total's actual less expected, in rising order."""
        assert self.deviations is not None
        # Against normal scores the quantiles lie near a straight line, in the tails too.
        scores = ndtri((np.arange(n) + 0.5) / n)
        values: FloatArray = np.interp(scores, ndtri(_LEVELS), self.deviations[-1])
        return values


class Ages(NamedTuple):
    """A triangle's place in time, in months."""

    by_origin: FloatArray
    """At the valuation."""
    first: float
    """Of the first column."""
    origin_length: float
    development_length: float

    @classmethod
    def of(cls, triangle: Triangle) -> "Ages":
        periods = triangle.periods
        months = round(12 * periods.years, 9)
        ages = periods.elapsed(triangle.valuation) - periods.origin_starts.astype(np.float64)
        return cls(
            (months * ages).round(6),
            round(months * periods.first_age, 6),
            round(months * periods.origin_step, 6),
            round(months * periods.development_step, 6),
        )

    def columns(self, width: int) -> FloatArray:
        """How many of its columns each origin has been through, with any part of one."""
        passed: FloatArray = 1 + (self.by_origin - self.first) / self.development_length
        return passed.clip(0, width)


def outlooks(
    segment: SegmentReview, measure: Amounts, horizons: Iterable[float], risk: RiskOptions | None
) -> dict[float, Outlook]:
    """For each number of months. Without `risk`, they have no range."""
    triangle = segment.losses.require(measure, "An outlook")
    factors = _factors(segment, triangle, measure)
    source = deviations_source(segment, measure) if risk else None
    found = {}
    for months in horizons:
        expected = expected_emergence(triangle, segment.ultimate, factors, months)
        found[months] = Outlook(expected, None, None)
        if risk and source:
            draws = draw_deviations(
                source, measure, months, risk.simulations, range_seed(segment, risk)
            )
            quantiles = np.quantile(np.column_stack((draws, draws.sum(axis=1))), _LEVELS, axis=0)
            found[months] = Outlook(expected, quantiles.T, source.model)
    return found


def _factors(segment: SegmentReview, triangle: Triangle, measure: Amounts) -> FloatArray:
    """The selected ones, or else the plain chain ladder's."""
    if pattern := segment.pattern(measure):
        factors = pattern.factors
    elif triangle.latest_months:
        factors = Interpolation(triangle).factors
    elif triangle.latest.any():
        factors = links_of(triangle).factors
    else:
        factors = np.ones(triangle.shape[1] - 1)
    return np.where(np.isfinite(factors) & (factors > 0), factors, 1.0)


def expected_emergence(
    triangle: Triangle, ultimate: FloatArray, factors: FloatArray, months: float
) -> FloatArray:
    """(ultimate - latest) × (p1 - p0)/(1 - p0), p being the share developed (Friedland, ch. 15).

    Where p0 is 1 that has no value, and the ultimate itself moves along the pattern.
    """
    ages = Ages.of(triangle)
    start = ages.columns(triangle.shape[1])
    end = start + months / ages.development_length
    before, after = (_developed(triangle, factors, columns) for columns in (start, end))
    is_open = np.abs(1 - before) > _ROUNDING
    to_come = (ultimate - triangle.latest) / np.where(is_open, 1 - before, 1.0)
    expected: FloatArray = np.where(is_open, to_come, ultimate) * (after - before)
    return expected


def _developed(triangle: Triangle, factors: FloatArray, columns: FloatArray) -> FloatArray:
    """The share of the ultimate after so many columns. Within one, as for a short diagonal."""
    shares = np.append(0.0, paid_shares(factors))
    developed = np.ones(len(columns))
    for row, position in enumerate(np.round(columns, 9)):
        whole = math.floor(position)
        if whole >= len(shares) - 1:
            continue
        part = position - whole
        if part and whole:
            part = decay_shares(factors, part)[whole - 1]
        elif part and triangle.latest_months:  # The curve through the share that was estimated.
            short = Interpolation(triangle)
            part **= math.log(short.first.share) / math.log(short.elapsed)
        developed[row] = shares[whole] + part * (shares[whole + 1] - shares[whole])
    return developed
