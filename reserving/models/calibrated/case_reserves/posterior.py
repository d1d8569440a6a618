"""The posterior of the effects, by Laplace's approximation, with each σ and φ at its mode."""

from dataclasses import dataclass

import numpy as np

from reserving.core.arrays import FloatArray, Sample
from reserving.core.linalg import Cholesky
from reserving.core.tweedie import deviances
from reserving.errors import ConvergenceError
from reserving.models.calibrated.case_reserves.effects import CaseEffects, Predictors, StepMeans
from reserving.models.calibrated.components import evidence_of, marginal_terms, sums_of_squares
from reserving.models.calibrated.posterior import LEAST_SCATTER
from reserving.models.calibrated.sparse_design import SparseDesign
from reserving.models.calibrated.variations import Evidence, lateness

NOISE_TERMS = ("level", "slope in log age", "new cost", "split", "split's slope in log age")
_LEVEL, _SPLIT = NOISE_TERMS.index("level"), NOISE_TERMS.index("split")
_MAX_ROUNDS = 300
_TOLERANCE = 5e-3
_USUAL_SHARE_NEW = 0.3


def log_dispersions(
    noise: FloatArray, ages: FloatArray, share_new: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """log φ of a step's cost, and log ψ of its split into payment and closing case reserve."""
    level, slope, of_new, split, split_slope = noise
    late = lateness(ages)
    of_cost = level + slope * late + of_new * (share_new - _USUAL_SHARE_NEW)
    return of_cost, level + split + split_slope * late


@dataclass(frozen=True, eq=False)
class _Linearised:
    """The likelihood about some effects. Each step has a row for its cost and one for its split."""

    means: StepMeans
    design: SparseDesign
    weights: FloatArray
    scores: FloatArray
    squares: FloatArray
    """Squared residuals over their dispersions."""
    noise_design: FloatArray
    """The slope of the log of each row's variance in each noise term."""


class CasePosterior:
    """Given its mean μ, a step's cost is Tweedie. The share of it that is paid is beta, with mean
    π and variance π(1 - π)/(1 + μ^(2-p)/ψ). A step far from its mean is given less weight.
    """

    def __init__(self, effects: CaseEffects) -> None:
        steps, priors = effects.steps, effects.priors
        self.effects, self.power = effects, priors.power
        self._design = effects.design(steps.fitted)
        rows, columns = np.nonzero(steps.fitted)
        self._ages, self._opening = steps.ages[columns], steps.closing[rows, columns - 1]
        self._paid = steps.payments[steps.fitted]
        self._cost = self._paid + steps.closing[steps.fitted]
        self._positive = np.tile(self._cost > 0, 2)
        self._medians = np.log([each.median for each in effects.components])
        self._coupled = np.array([priors.coupling * each.coupled for each in effects.components])
        self.noise_prior, self._noise_spreads = np.array(
            [
                priors.noise,
                priors.noise_tilt,
                priors.noise_of_new_cost,
                priors.split_noise,
                priors.split_noise_tilt,
            ]
        ).T
        # A shorter origin holds fewer claims. A shorter step changes their cost less.
        self.noise_prior[_LEVEL] += np.log(steps.development_years / steps.origin_years)
        self.noise_prior[_SPLIT] -= np.log(steps.development_years)

        self.mode = effects.prior_mean[: effects.size].copy()
        self.log_sizes = self._medians.copy()
        self.noise = self.noise_prior + np.eye(len(NOISE_TERMS))[_LEVEL]
        self._trust = np.ones(len(self._positive))
        self._settle()

    def _settle(self) -> None:
        """Rounds of one scoring step in the effects, φ and each σ, shortened if they swing."""
        share, previous = 1.0, None
        for _ in range(_MAX_ROUNDS):
            moves = self._round()
            step = np.concatenate(moves)
            if np.abs(step).max() < _TOLERANCE:
                return
            if previous is not None:
                share = max(share * 0.7, 0.05) if step @ previous < 0 else min(share * 1.2, 1.0)
            previous = step
            of_effects, of_noise, of_sizes, of_trust = moves
            self.mode += share * of_effects
            self.noise += share * of_noise
            self.log_sizes += share * of_sizes
            self._trust += share * of_trust
        raise ConvergenceError("The effects of the case reserves did not settle")

    def _round(self) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
        """Keep the normal approximation at the present values, and give the step in each."""
        effects, rows = self.effects, self._linearised()
        penalty = Cholesky(effects.past_covariance(np.exp(self.log_sizes))).inverse()
        weights = self._trust * rows.weights
        self.covariance = Cholesky(rows.design.gram(weights) + penalty).inverse()
        departure = self.mode - effects.prior_mean[: effects.size]
        step = self.covariance @ (
            rows.design.project(self._trust * rows.scores) - penalty @ departure
        )
        self.means = rows.means
        self.leverages = weights * rows.design.row_variances(self.covariance)
        self._learnt, self._pull = marginal_terms(penalty, self.covariance, departure + step)

        freedom = effects.priors.tail_freedom
        trust = (freedom + self._positive) / (
            freedom + rows.squares + self.leverages * self._positive
        )
        longest = np.abs(self._design.predict(step)).max(initial=0.0)
        return (
            step / max(longest, 1.0),
            self._noise_step(rows, trust),
            self._size_step(),
            trust - self._trust,
        )

    def _linearised(self) -> _Linearised:
        power, design = self.power, self._design
        means = StepMeans(self._opening, Predictors(*design.offsets + design.predict(self.mode)))
        values = design.loadings.T @ np.hstack(means.slopes())
        of_cost, of_split = log_dispersions(self.noise, self._ages, means.share_new)
        volume = means.cost ** (2 - power)
        precision, split_precision = volume / np.exp(of_cost), volume / np.exp(of_split)

        ratio = self._cost / means.cost
        share = np.divide(self._paid, self._cost, out=means.share_paid.copy(), where=ratio > 0)
        spread = means.paid * means.closing / means.cost**2
        # Shares are weighted by their costs, so that it is the mean payment that comes out right.
        split_weight = ratio * (1 + split_precision) * precision / (1 + precision)
        ones, zeros, late = np.ones_like(ratio), np.zeros_like(ratio), lateness(self._ages)
        deviance = deviances(Sample(ratio, ones), ones, power)
        pearson = (share - means.share_paid) ** 2 / spread
        return _Linearised(
            means,
            SparseDesign(np.tile(design.codes, 2), values, self.effects.size),
            weights=np.append(precision * (2 - power + (power - 1) * ratio), split_weight * spread),
            scores=np.append(precision * (ratio - 1), split_weight * (share - means.share_paid)),
            squares=np.append(
                precision * (deviance + LEAST_SCATTER**2),
                (1 + split_precision) * (pearson + LEAST_SCATTER**2) * (ratio > 0),
            ),
            noise_design=np.hstack(
                (
                    [ones, late, means.share_new - _USUAL_SHARE_NEW, zeros, zeros],
                    np.array([ones, zeros, zeros, ones, late])
                    * (split_precision / (1 + split_precision)),
                )
            ),
        )

    def _noise_step(self, rows: _Linearised, trust: FloatArray) -> FloatArray:
        """Towards squares that sum to their degrees of freedom."""
        squares, freedom = trust * rows.squares, self._positive - self.leverages
        design, prior_precision = rows.noise_design, self._noise_spreads**-2
        score = design @ (squares - freedom) / 2
        score -= prior_precision * (self.noise - self.noise_prior)
        information = (design * (squares + np.maximum(freedom, 0.0))) @ design.T / 4
        self.noise_covariance = Cholesky(information + np.diag(prior_precision)).inverse()
        step: FloatArray = self.noise_covariance @ score
        return step / max(float(np.abs(step).max()), 1.0)

    @property
    def size_prior(self) -> FloatArray:
        """The mean of each log σ, in a triangle as noisy as this one."""
        prior: FloatArray = self._medians + self._coupled * (self.noise - self.noise_prior)[0] / 2
        return prior

    def _size_step(self) -> FloatArray:
        variances = np.exp(2 * self.log_sizes)
        found, expected = sums_of_squares(
            self.effects.components, variances, self._learnt, self._pull
        )
        prior_precision = self.effects.priors.spread**-2
        score = found - expected - prior_precision * (self.log_sizes - self.size_prior)
        self.size_precisions = prior_precision + found + expected
        return np.clip(score / self.size_precisions, -0.5, 0.5)

    def weight_of_prior(self) -> float:
        """The share of its prior variance that the data leaves a step's two means, on average.

        For one mean that is 1 - Z, the complement of its credibility.
        """
        design, prior = self._linearised().design, self.effects.past_covariance
        before = design.row_variances(prior(np.exp(self.log_sizes)))
        shares = design.row_variances(self.covariance) / before
        return float(shares.mean()) if len(shares) else 1.0

    def evidence(self) -> Evidence:
        sizes = np.exp(self.log_sizes)
        return evidence_of(self.effects.components, sizes, self._learnt, self._pull)
