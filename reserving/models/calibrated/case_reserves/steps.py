"""Paid and case reserves as steps: from an opening case reserve to a payment and a closing one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import logit

from reserving.core.arrays import BoolArray, FloatArray, IntArray, last_true
from reserving.core.linalg import Cholesky
from reserving.core.mean import MeanModel, fit_mean
from reserving.models.calibrated.case_reserves.priors import CasePriors
from reserving.models.calibrated.scaled_triangle import (
    TriangleInYears,
    active_origins,
    relative_exposure,
    rough_fit,
)
from reserving.models.calibrated.sparse_design import SparseDesign
from reserving.models.calibrated.variations import decay, level, tilt
from reserving.notes import Note

_BALLAST = 0.05
"""In units. It is added to an origin's incurred and to the usual, to steady their ratio."""
_PACE_BALLAST, _MOST_PACE = 0.12, 2.0
"""Units of incurred that pay at the usual pace, and the furthest that the priors were fitted to."""
_USUAL_DECAY, _USUAL_NOISE, _USUAL_POWER = 0.4, 0.3, 1.5
"""The smooth curve of usual costs: its prior fall in a year, and the Tweedie φ and p around it."""


@dataclass(frozen=True, eq=False)
class CaseSteps(TriangleInYears):
    """A triangle and its case reserves, free of the units of money and exposure.

    A step's cost is its payment plus its closing case reserve. Negative amounts count as zero in
    it: recoveries are a stream of their own.
    """

    case: FloatArray
    """In money, at the end of each cell. NaN where it is not known."""
    priors: CasePriors

    @cached_property
    def _origins(self) -> tuple[BoolArray, list[Note]]:
        return active_origins(self.triangle, self._reserved)

    @property
    def notes(self) -> list[Note]:
        return [*self._origins[1], *self._calendar[1]]

    @property
    def active(self) -> BoolArray:
        """Origins that have business."""
        return self._origins[0]

    @cached_property
    def middles(self) -> FloatArray:
        """Years from an origin's start to the middle of each development period."""
        first, length = self.triangle.periods.first_age * self.years, self.development_years
        ends = first + length * np.arange(self.triangle.shape[1], dtype=float)
        return ends - np.minimum(ends, length) / 2

    @cached_property
    def ages(self) -> FloatArray:
        """The mean age of its claims by then."""
        return self.middles - np.minimum(self.middles, self.origin_years) / 2

    @cached_property
    def _reserved(self) -> FloatArray:
        """Case reserves, with zero for those that are negative or unknown."""
        return np.maximum(np.nan_to_num(self.case), 0.0)

    @cached_property
    def available(self) -> BoolArray:
        """Cells whose payment may be fitted."""
        return self.triangle.observed & ~self.triangle.excluded & self.active[:, None]

    @cached_property
    def opened(self) -> BoolArray:
        """Cells of origins with business that start from a known case reserve."""
        known: BoolArray = np.pad(~np.isnan(self.case[:, :-1]), ((0, 0), (1, 0)))
        return known & self.active[:, None]

    @cached_property
    def fitted(self) -> BoolArray:
        """Cells with a payment to fit, and a case reserve at either end."""
        fitted: BoolArray = self.available & self.opened & ~np.isnan(self.case)
        return fitted

    @cached_property
    def latest_columns(self) -> IntArray:
        columns: IntArray = (~self.triangle.future).sum(axis=1) - 1
        return columns

    @cached_property
    def latest_case(self) -> FloatArray:
        """Each origin's, in money. For a blank, the last one known less what was paid since."""
        known = ~np.isnan(self.case)
        last = last_true(known)
        since = np.arange(known.shape[1]) > last[:, None]
        paid = np.where(since, np.nan_to_num(self.triangle.incremental), 0.0).sum(axis=1)
        case: FloatArray = self._reserved[np.arange(len(last)), last] - paid
        return np.maximum(case, 0.0)

    @cached_property
    def _exposure(self) -> FloatArray:
        return relative_exposure(self.triangle, self.active)

    @cached_property
    def _ordinary_case(self) -> FloatArray:
        """Case reserves without the part that marks one large claim."""
        rates = self._reserved / self._exposure[:, None]
        ranked = np.sort(np.vstack((rates, np.zeros_like(rates[:1]))), axis=0)
        largest_other = np.where(rates < ranked[-1], ranked[-1], ranked[-2])
        ordinary: FloatArray = np.minimum(rates, self.priors.large_case * largest_other)
        return ordinary * self._exposure[:, None]

    @cached_property
    def large_case(self) -> FloatArray:
        """The part of each origin's latest case reserve that marks one large claim, in money."""
        at = np.arange(len(self.active)), self.latest_columns
        excess = self._reserved[at] - self._ordinary_case[at]
        return np.maximum(excess - self.priors.least_large * self.unit, 0.0)

    @cached_property
    def _ordinary_incurred(self) -> FloatArray:
        paid = np.where(
            np.isnan(self.triangle.cumulative),
            np.nancumsum(self.triangle.incremental, axis=1),
            self.triangle.cumulative,
        )
        return np.maximum(paid, 0.0) + self._ordinary_case

    @cached_property
    def unit(self) -> float:
        """About the incurred of an average origin."""
        incurred = self._ordinary_incurred[np.arange(len(self.active)), self.latest_columns]
        gross = np.maximum(np.nan_to_num(self.triangle.incremental), 0.0).sum(axis=1)
        unit = float(np.maximum(incurred, gross)[self.active].mean())
        return unit or float(self._reserved.max()) / len(incurred)

    @cached_property
    def payments(self) -> FloatArray:
        return np.maximum(np.nan_to_num(self.triangle.incremental), 0.0) / self.unit

    @cached_property
    def recoveries(self) -> FloatArray:
        return np.maximum(-np.nan_to_num(self.triangle.incremental), 0.0) / self.unit

    @cached_property
    def closing(self) -> FloatArray:
        """Case reserves to fit. A large claim that has only just come is left out of them."""
        rows, columns, closing = (
            np.arange(len(self.active)),
            self.latest_columns,
            self._reserved.copy(),
        )
        opening = np.where(columns > 0, closing[rows, columns - 1], 0.0)
        closing[rows, columns] -= np.maximum(self.large_case - opening, 0.0)
        return closing / self.unit

    @cached_property
    def sizes(self) -> FloatArray:
        """Each origin's size as it looked at the end of each cell, held level after the latest."""
        known = ~np.isnan(self.case) & self.active[:, None]
        exposure = self._exposure[:, None]
        incurred = np.where(known, self._ordinary_incurred, 0.0) / self.unit
        relative = np.ones(known.shape)
        if incurred.any():
            sizes, usual = rough_fit(incurred, known)
            usual = usual * sizes[self.active].mean()
            ratios = (incurred / exposure + _BALLAST) / (usual + _BALLAST)
            last_known = np.maximum.accumulate(known * np.arange(known.shape[1]), axis=1)
            relative = np.take_along_axis(np.where(known, ratios, 1.0), last_known, axis=1)
        power = self.priors.incurred_power
        if self.triangle.exposure is None:
            power = self.priors.incurred_power_without_exposure
        return exposure * relative**power

    @cached_property
    def pace(self) -> float:
        """The log odds that incurred is paid when claims are half a year old, less the usual."""
        known = ~np.isnan(self.case) & self.active[:, None] & ~self.triangle.excluded
        if not (seen := known.any(axis=0)).any():
            return 0.0
        case, incurred = (
            (each * known).sum(axis=0) / self.unit
            for each in (self._ordinary_case, self._ordinary_incurred)
        )
        usual = self.priors.early_share_paid
        shares = (incurred - case + usual * _PACE_BALLAST) / (incurred + _PACE_BALLAST)
        ends = self.middles + np.minimum(self.middles, self.development_years / 2)
        ages = ends - np.minimum(ends, self.origin_years) / 2
        pace = np.interp(0.5, ages[seen], logit(shares[seen])) - logit(usual)
        return float(np.clip(pace, -_MOST_PACE, _MOST_PACE))

    @cached_property
    def usual_costs(self) -> FloatArray:
        """A smooth curve through the costs of an origin of size 1, by development period."""
        known = self.available & ~np.isnan(self.case)
        rows, columns = np.nonzero(known)
        sizes = self.sizes[rows, -1] if self.triangle.exposure is None else self._exposure[rows]
        costs = (self.payments + self._ordinary_case / self.unit)[known] / sizes
        first, second, n_columns = self.middles[:, None], self.middles, len(self.middles)
        covariance = (
            3.0**2 * level(first, second)
            + 0.3**2 * decay(first, second)
            + tilt(first, second)
            + 0.15**2 * np.minimum(first, second)
        )
        prior = -_USUAL_DECAY * self.middles
        design = SparseDesign(columns[None], np.ones((1, len(columns))), n_columns)
        model = MeanModel(design, prior[columns], penalty=Cholesky(covariance).inverse())
        precision = np.sqrt(sizes) * self.origin_years * self.development_years / _USUAL_NOISE
        fit = fit_mean(model, costs, precision, _USUAL_POWER, np.zeros(n_columns))
        return np.exp(prior + fit.coefficients)
