"""The sum over the unobserved claim count that gives the Tweedie density."""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, gammaln

from reserving.core.arrays import FloatArray
from reserving.core.tweedie import gamma_shape

_CELLS_AT_ONCE = 20_000


class CountSeries(NamedTuple):
    """The log of the sum, and moments of the count N given the amount."""

    log_sum: FloatArray
    mean: FloatArray
    variance: FloatArray
    mean_n_digamma: FloatArray
    """E[N ψ(Nα)]; zero unless asked for, as only the gradient in p needs it."""


def log_terms(counts: FloatArray, log_base: FloatArray, power: float) -> FloatArray:
    """log of base^n / (n! Γ(nα))."""
    terms: FloatArray = (
        counts * log_base - gammaln(counts + 1) - gammaln(counts * gamma_shape(power))
    )
    return terms


def count_series(
    log_base: FloatArray, peak: FloatArray, power: float, *, with_digamma: bool = False
) -> CountSeries:
    """Sum the terms over n ≥ 1, around the count `peak` at which they are largest."""
    result = np.zeros((4, len(peak)))
    for start in range(0, len(peak), _CELLS_AT_ONCE):
        part = slice(start, start + _CELLS_AT_ONCE)
        result[:, part] = _sum_around_peak(log_base[part], peak[part], power, with_digamma)
    return CountSeries(*result)


def _sum_around_peak(
    log_base: FloatArray, peak: FloatArray, power: float, with_digamma: bool
) -> CountSeries:
    # The terms form a smooth bell of standard deviation `spread`. Sampling it every spread/2
    # loses nothing in double precision, so no cell needs more than about 90 terms.
    spread = np.sqrt(peak * (power - 1))
    stride = np.maximum(np.floor(spread / 2), 1.0)
    first = np.maximum(np.floor(peak - 8 * spread), 1.0)
    last = peak + 8 * spread + 2 + 12 * (power - 1)
    lengths = ((last - first) / stride).astype(np.intp) + 2
    starts = np.cumsum(lengths) - lengths
    cell = np.repeat(np.arange(len(peak)), lengths)
    counts = first[cell] + stride[cell] * (np.arange(len(cell)) - starts[cell])

    logs = log_terms(counts, log_base[cell], power)
    largest = np.maximum.reduceat(logs, starts)
    terms = np.exp(logs - largest[cell])
    total = np.add.reduceat(terms, starts)

    def expectation(values: FloatArray) -> FloatArray:
        mean: FloatArray = np.add.reduceat(terms * values, starts) / total
        return mean

    mean = expectation(counts)
    return CountSeries(
        log_sum=largest + np.log(total * stride),
        mean=mean,
        variance=expectation((counts - mean[cell]) ** 2),
        mean_n_digamma=expectation(counts * digamma(counts * gamma_shape(power)))
        if with_digamma
        else np.zeros_like(mean),
    )
