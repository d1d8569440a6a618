"""Scores of forecasts against outcomes. Arrays only."""

import math

import numpy as np
from scipy.special import kolmogi, ndtr

from reserving.core.arrays import FloatArray


def percentile(draws: FloatArray, outcome: float, chance: float, tolerance: float = 0.0) -> float:
    """The outcome's rank among the draws, from 0 to 1; exactly uniform if it is one more draw.

    `chance`, a uniform random number, places it among the draws that equal it.
    """
    below = np.count_nonzero(draws < outcome - tolerance)
    ties = np.count_nonzero(draws <= outcome + tolerance) - below
    return float((below + chance * (ties + 1)) / (len(draws) + 1))


def crps(draws: FloatArray, outcome: float) -> float:
    """E|X - y| - ½E|X - X'|, the second over distinct pairs so that few draws do not bias it."""
    n = len(draws)
    errors = np.sort(draws) - outcome
    half_spread = (errors * np.arange(1 - n, n, 2)).sum() / (n * (n - 1))
    return max(float(np.abs(errors).mean() - half_spread), 0.0)


def lognormal_scores(mean: float, deviation: float, outcome: float) -> tuple[float, float]:
    """The outcome's percentile and the CRPS, under a lognormal with this mean and deviation."""
    sigma = math.sqrt(math.log1p((deviation / mean) ** 2))
    z = math.log(outcome / mean) / sigma + sigma / 2 if outcome > 0 else -math.inf
    score = outcome * (2 * ndtr(z) - 1) - 2 * mean * (ndtr(z - sigma) - ndtr(-sigma / math.sqrt(2)))
    return float(ndtr(z)), float(score)


def log_error(expected: float, outcome: float) -> float:
    """|log(expected/outcome)|: zero if both are zero, and infinite if their signs differ."""
    if expected == outcome:
        return 0.0
    return abs(math.log(expected / outcome)) if expected * outcome > 0 else math.inf


def ks_distance(percentiles: FloatArray) -> float:
    """The Kolmogorov-Smirnov distance from the uniform distribution."""
    n = len(percentiles)
    above = np.arange(1, n + 1) / n - np.sort(percentiles)
    return float(max(above.max(), 1 / n - above.min()))


def ks_limit(n: int) -> float:
    """1.36/√n, which n uniform percentiles exceed one time in twenty; less often if n is small."""
    return min(float(kolmogi(0.05)) / math.sqrt(n), 1.0)


def coverage(percentiles: FloatArray, level: float) -> float:
    """The share of outcomes inside the central interval of this level."""
    return float((np.abs(percentiles - 0.5) <= level / 2 + 1e-12).mean())
