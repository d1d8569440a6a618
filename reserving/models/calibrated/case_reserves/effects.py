"""The effects that set a step's mean payment and closing case reserve, and their prior."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import logit

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.models.calibrated.case_reserves.steps import CaseSteps
from reserving.models.calibrated.components import VarianceComponent
from reserving.models.calibrated.variations import (
    EffectLabels,
    Guidance,
    Variation,
    lateness,
    youth,
)

_BY_AGE = ("run-off", "new cost", "speed")
_BY_ORIGIN = ("origin run-off", "origin new cost")
_BY_CALENDAR = ("calendar run-off", "calendar new cost", "calendar speed", "adequacy")
_AGES_SEEN = 1.0, 9.0
"""The ages, in years, that the effects of pace were measured at. They are level beyond."""
_LONGEST_LOGIT = 25.0
"""Beyond this a share would round to 0 or 1."""
_LEAST_NEW_COST = 1e-12
"""In units. It keeps every mean positive."""


class Predictors(NamedTuple):
    """The five linear predictors of some steps."""

    run_off: FloatArray
    """The log of what a unit of opening case reserve comes to cost."""
    new_cost: FloatArray
    """The log of the cost that no opening case reserve foretells."""
    speed: FloatArray
    """The log odds that a unit of the first is paid in the step."""
    new_speed: FloatArray
    """The same for the second."""
    adequacy: FloatArray
    """The log of the closing case reserve over what it would be at the usual strength."""


def _share(log_odds: FloatArray) -> FloatArray:
    share: FloatArray = 1 / (1 + np.exp(-np.clip(log_odds, -_LONGEST_LOGIT, _LONGEST_LOGIT)))
    return share


class StepMeans:
    """What steps are expected to pay and to leave reserved, from their opening case reserves."""

    def __init__(self, opening: FloatArray, predictors: Predictors) -> None:
        self.known_cost = opening * np.exp(predictors.run_off)
        self.new_cost = np.exp(predictors.new_cost) + _LEAST_NEW_COST
        self.speed = _share(predictors.speed)
        self.new_speed = _share(predictors.new_speed)
        adequacy = np.exp(predictors.adequacy)
        self.kept = (1 - self.speed) * adequacy
        self.known_kept = self.known_cost * self.kept
        self.new_kept = self.new_cost * (1 - self.new_speed) * adequacy
        self.paid = self.known_cost * self.speed + self.new_cost * self.new_speed
        self.closing = self.known_kept + self.new_kept

    @cached_property
    def cost(self) -> FloatArray:
        return self.paid + self.closing

    @cached_property
    def share_paid(self) -> FloatArray:
        return self.paid / self.cost

    @cached_property
    def share_new(self) -> FloatArray:
        return self.new_cost / (self.known_cost + self.new_cost)

    def slopes(self) -> tuple[FloatArray, FloatArray]:
        """Of log cost and of the log odds of payment, with a row for each predictor."""
        known_paid, new_paid = self.known_cost * self.speed, self.new_cost * self.new_speed
        of_paid = np.array(
            [
                known_paid,
                new_paid,
                known_paid * (1 - self.speed),
                new_paid * (1 - self.new_speed),
                np.zeros_like(known_paid),
            ]
        )
        of_closing = np.array(
            [
                self.known_kept,
                self.new_kept,
                -self.known_kept * self.speed,
                -self.new_kept * self.new_speed,
                self.closing,
            ]
        )
        return (of_paid + of_closing) / self.cost, of_paid / self.paid - of_closing / self.closing


class StepDesign(NamedTuple):
    """For some steps: predictors = offsets + loadings · effects[codes]."""

    codes: IntArray
    loadings: FloatArray
    offsets: FloatArray

    def predict(self, effects: FloatArray) -> FloatArray:
        """Without the offsets."""
        linear: FloatArray = self.loadings @ effects[self.codes]
        return linear

    def matrix(self, steps: IntArray, n_effects: int) -> "sparse.csr_array[np.float64]":
        """The same for some of the steps, with a row for each predictor and step in turn."""
        predictors, terms = np.nonzero(self.loadings)
        rows = predictors[:, None] * len(steps) + np.arange(len(steps))
        values = np.repeat(self.loadings[predictors, terms], len(steps))
        places = rows.ravel(), self.codes[terms][:, steps].ravel()
        return sparse.csr_array((values, places), (len(self.loadings) * len(steps), n_effects))


def case_labels(steps: CaseSteps) -> EffectLabels:
    """Effects by age, by origin and by past diagonal, then those of the diagonals to come."""
    periods, valuation = steps.triangle.periods, steps.triangle.valuation
    starts = np.arange(len(periods.origins), dtype=float) * periods.origin_step
    dates = (np.arange(max(periods.calendar.max(), valuation) + 1) - valuation) * steps.years
    return EffectLabels.of_blocks(
        [
            *((kind, steps.ages[1:]) for kind in _BY_AGE),
            ("speed of new cost", np.ones(1)),
            *((kind, (starts - valuation) * steps.years) for kind in _BY_ORIGIN),
            *((kind, dates[: valuation + 1]) for kind in _BY_CALENDAR),
            *((kind, dates[valuation + 1 :]) for kind in _BY_CALENDAR),
        ]
    )


class CaseEffects:
    """The effects of one triangle, about those of a usual one or of a benchmark."""

    def __init__(self, steps: CaseSteps, guidance: Guidance | None = None) -> None:
        self.steps, self.priors, self.guidance = steps, steps.priors, guidance
        self.labels = case_labels(steps)
        n_diagonals = len(self.labels.positions("adequacy"))
        to_come = len(_BY_CALENDAR) * (n_diagonals - steps.triangle.valuation - 1)
        self.size = len(self.labels) - to_come
        """The number of effects, without those of the diagonals to come."""

    @cached_property
    def prior_mean(self) -> FloatArray:
        return np.zeros(len(self.labels)) if self.guidance is None else self.guidance.mean

    def _median(self, variation: Variation) -> float:
        if self.guidance is None:
            return variation.median
        if variation.by_age:
            return self.guidance.spreads.get(variation.name, variation.median)
        return variation.median * float(np.sqrt(1 - self.priors.shared_variance))

    @cached_property
    def components(self) -> tuple[VarianceComponent, ...]:
        components = []
        for each in self.priors.variations:
            positions = self.labels.positions(each.kind)
            times = self.labels.times[positions[positions < self.size]]
            shape, median = each.kernel(times[:, None], times), self._median(each)
            start = int(positions[0])
            components.append(VarianceComponent(each.name, start, shape, median, not each.by_age))
        return tuple(components)

    def past_covariance(self, sizes: FloatArray) -> FloatArray:
        """The prior covariance of the first `size` effects, given each variation's σ."""
        covariance = np.zeros((self.size, self.size))
        if self.guidance is not None:
            covariance += self.guidance.covariance[: self.size, : self.size]
        for component, size in zip(self.components, sizes, strict=True):
            covariance[component.block, component.block] += size**2 * component.shape
        return covariance

    def covariance(self, sizes: FloatArray) -> FloatArray:
        """The same of all the effects."""
        own = self.labels.covariance(self.labels, self.priors.variations, sizes)
        return own if self.guidance is None else own + self.guidance.covariance

    def design(self, chosen: BoolArray) -> StepDesign:
        """For some cells after the first development period."""
        steps, periods = self.steps, self.steps.triangle.periods
        rows, columns = np.nonzero(chosen)
        closes = periods.calendar[chosen]
        opens = closes - periods.development_step
        length, shock = steps.development_years, 1 / np.sqrt(steps.origin_years)
        # Each term: its kind, which effect of that kind, and its loading on each predictor.
        terms = (
            ("run-off", columns - 1, (length, 0, 0, 0, 0)),
            ("origin run-off", rows, (length * shock, 0, 0, 0, 0)),
            ("calendar run-off", closes, (length, 0, 0, 0, 0)),
            ("adequacy", opens, (-1, 0, 0, 0, 0)),
            ("new cost", columns - 1, (0, 1, 0, 0, 0)),
            ("origin new cost", rows, (0, shock, 0, 0, 0)),
            ("calendar new cost", closes, (0, 1, 0, 0, 0)),
            ("speed", columns - 1, (0, 0, 1, 1, 0)),
            ("calendar speed", closes, (0, 0, 1, 1, 0)),
            ("speed of new cost", np.zeros_like(rows), (0, 0, 0, 1, 0)),
            ("adequacy", closes, (0, 0, 0, 0, 1)),
        )
        codes = np.array([self.labels.positions(kind)[which] for kind, which, _ in terms])
        loadings = np.array([loading for _, _, loading in terms], dtype=float).T
        return StepDesign(codes, loadings, self._offsets(rows, columns))

    def _offsets(self, rows: IntArray, columns: IntArray) -> FloatArray:
        """The predictors of a usual triangle."""
        priors, steps = self.priors, self.steps
        length, ages = steps.development_years, steps.ages[columns]
        run_off = length * (priors.run_off + priors.run_off_when_young * youth(ages))
        by_pace = np.array([np.ones(len(ages)), lateness(np.clip(ages, *_AGES_SEEN))])
        new_cost = (
            np.log(length * steps.sizes[rows, columns - 1])
            + priors.new_cost_elasticity * np.log(steps.usual_costs[columns - 1])
            + priors.new_cost
            + priors.new_cost_tilt * lateness(ages)
            - priors.new_cost_decay * (ages - 0.5)
            + steps.pace * (priors.new_cost_by_pace @ by_pace)
        )
        speed = logit(1 - (1 - priors.share_paid) ** length)
        speed += steps.pace * (priors.speed_by_pace @ by_pace)
        return np.array([run_off, new_cost, speed, speed, np.zeros(len(rows))])
