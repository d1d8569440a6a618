"""A pattern's tail, from its later factors. docs/validation/reserving-checks.md has its score.

The growth of a step, log f, is a level times a decaying curve, with noise in proportion to the
curve. So growth that is tiny, nil or negative is an observation like any other, whereas a line
through log(f - 1) is ruled by the first and blind to the others. The estimate is an average over
many curves, each weighted by its fit and by how usual its speed is.
"""

from typing import NamedTuple

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray

LEAST_FACTORS = 3

# Chosen on the Schedule P companies with even codes, and scored on the odd ones.
USUAL_SPEED = 2.5
"""c of the usual curve, exp(-c·√age), with the age in years."""
_SPEED_SPREAD, _SPEED_DEGREES = 0.2, 15
"""The log of a curve's speed over the usual one is Student's t, of this scale and freedom."""
CREDIBILITY_K = 4.0
"""A level that is t standard errors from zero has the credibility t²/(t² + k)."""
_UNFORESEEN = 0.3
"""The error for leaving the curve, as a share of the tail that growth of one sign would give."""
_WIDENING = 3.0
"""Of the level's standard error, which rests on a few factors that share calendar periods."""

LOG_SPEEDS = np.linspace(-2.0, 2.5, 151)
FASTEST = 200.0
"""A curve that falls by more than exp(-this) over the triangle would underflow."""


class TailEstimate(NamedTuple):
    factor: float
    std_error: float
    sizes: FloatArray
    """The curve at each period of the tail, over its sum at the fitted steps."""


def steps_to_fit(factors: FloatArray, weights: FloatArray, first: int | None = None) -> BoolArray:
    """The steps that have a weight and a growth: from `first`, or by default the later half."""
    usable = (weights > 0) & (factors > 0) & np.isfinite(factors)
    if first is None:
        steps = np.flatnonzero(usable)
        end = int(steps.max(initial=0)) + 1
        first = int(steps[-LEAST_FACTORS:].min(initial=end // 2))
    return usable & (np.arange(len(factors)) >= first)


class CurveFits(NamedTuple):
    """An entry or a row for each curve: first all those in the age, then those in its root."""

    inside: FloatArray
    """The curve at the fitted steps."""
    beyond: FloatArray
    """The curve at each period of the tail."""
    log_prior: FloatArray
    level: FloatArray
    variance: FloatArray
    """Of the level."""
    log_posterior: FloatArray
    chances: FloatArray
    tails: FloatArray
    """The log of the tail factor that the curve gives."""


def fit_curves(
    factors: FloatArray, weights: FloatArray, fitted: BoolArray, years: float, length: int
) -> CurveFits:
    """The arguments are those of `estimate_tail`."""
    steps = np.flatnonzero(fitted)
    growth, weights = np.log(factors[steps]), weights[steps]
    ages: FloatArray = years * (1.0 + np.r_[steps, len(factors) + np.arange(length)])
    log_curves, log_prior = _curves(ages, ages[len(steps) - 1])
    inside, beyond = np.hsplit(np.exp(log_curves), [len(steps)])

    levels = growth / inside
    level = levels @ weights / weights.sum()
    scatter = (levels - level[:, None]) ** 2 @ weights / (len(steps) - 1)
    variance = np.maximum(scatter / weights.sum(), np.finfo(float).tiny)
    log_posterior = log_prior
    if growth.any():
        log_fit = -np.log(inside).sum(axis=1) - (len(steps) - 1) / 2 * np.log(variance)
        log_posterior = log_prior + log_fit
    chances = np.exp(log_posterior - log_posterior.max())
    chances /= chances.sum()
    tails = level * level**2 / (level**2 + CREDIBILITY_K * variance) * beyond.sum(axis=1)
    return CurveFits(inside, beyond, log_prior, level, variance, log_posterior, chances, tails)


def estimate_tail(
    factors: FloatArray, weights: FloatArray, fitted: BoolArray, years: float, length: int
) -> TailEstimate:
    """The development in the `length` periods after the last of the factors.

    `weights` are the numbers of links behind the factors, or ones. `fitted` is from
    `steps_to_fit`, and must hold `LEAST_FACTORS` steps. A period lasts `years`.
    """
    curves, growth = fit_curves(factors, weights, fitted, years, length), np.log(factors[fitted])
    chances, remaining = curves.chances, curves.beyond.sum(axis=1)
    tail = chances @ curves.tails
    sizes = chances @ (curves.beyond / curves.inside.sum(axis=1, keepdims=True))
    of_levels = _WIDENING**2 * curves.variance * remaining**2
    of_curves = chances @ ((curves.tails - tail) ** 2 + of_levels)
    unforeseen = _UNFORESEEN * np.abs(growth).sum() * sizes.sum()
    error = np.sqrt(of_curves + unforeseen**2)
    with np.errstate(over="ignore"):
        factor = float(np.exp(tail))
    return TailEstimate(factor, factor * float(error) if growth.any() else 0.0, sizes)


def _curves(ages: FloatArray, last: float) -> tuple[FloatArray, FloatArray]:
    """The log of each curve at the ages, and of its prior weight. All are 1 at the age `last`.

    At each speed one is exponential in the age, and one in its root. The two have one slope there.
    """
    slopes = np.minimum(USUAL_SPEED * np.sqrt(last) / 2 * np.exp(LOG_SPEEDS), FASTEST)
    in_age, in_root = ages / last - 1, 2 * (np.sqrt(ages / last) - 1)
    log_curves = -np.vstack((np.outer(slopes, in_age), np.outer(slopes, in_root)))
    squares = (LOG_SPEEDS / _SPEED_SPREAD) ** 2
    log_prior = -(_SPEED_DEGREES + 1) / 2 * np.log1p(squares / _SPEED_DEGREES)
    return log_curves, np.tile(log_prior, 2)
