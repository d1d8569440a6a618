"""The Tweedie distribution for 1 < p < 2: a Poisson number of gamma claims."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc, gammaln

from reserving.core import tweedie
from reserving.core.arrays import FloatArray, Sample
from reserving.core.likelihoods import EXACT
from reserving.errors import InputError
from reserving.spelling import spell

_AT_ONCE = 5_000
_BISECTIONS = 62
_LOG_RANGE = 700.0


class PoissonGammaParameters(NamedTuple):
    """Expected number of claims, mean claim, and the gamma shape of a claim."""

    frequency: Any
    severity: Any
    shape: float


@dataclass(frozen=True, eq=False)
class Tweedie:
    """The distribution with this mean and variance dispersion·mean^power.

    Parameters
    ----------
    mean
        The expected amount. It may be an array, which broadcasts against each method's argument.
    dispersion
        φ, above 0. It may be an array too.
    power
        p, one number between 1 and 2.

    Examples
    --------
    >>> cost = rs.Tweedie(mean=100, dispersion=20, power=1.5)
    >>> print(f"{cost.cdf(0):.4f} {cost.quantile(0.99):.1f}")
    0.3679 617.7
    """

    mean: Any
    dispersion: Any
    power: float

    def __post_init__(self) -> None:
        for name in ("mean", "dispersion"):
            object.__setattr__(self, name, _positive(name, getattr(self, name))[()])
        if np.ndim(self.power) or not 1 < _positive("power", self.power) < 2:
            raise InputError(
                f"{spell('power', self.power)} must be one number above 1 and below 2."
            )
        object.__setattr__(self, "power", float(self.power))
        self._flat(0.0)

    @classmethod
    def from_poisson_gamma(cls, frequency: ArrayLike, severity: ArrayLike, shape: float) -> Self:
        """The total of a Poisson number of gamma claims.

        Parameters
        ----------
        frequency
            The expected number of claims.
        severity
            The expected size of a claim.
        shape
            The shape of the claims' gamma distribution. It is one number, and sets the power.
        """
        rate, size = _positive("frequency", frequency), _positive("severity", severity)
        if np.ndim(shape):
            raise InputError("The shape sets the power, so it must be one number for all claims.")
        power = 1 + 1 / (1 + float(_positive("shape", shape)))
        return cls(rate * size, rate ** (1 - power) * size ** (2 - power) / (2 - power), power)

    def to_poisson_gamma(self) -> PoissonGammaParameters:
        """The frequency, severity and shape that `from_poisson_gamma` would take."""
        return PoissonGammaParameters(
            tweedie.frequency(self.mean, self.dispersion, self.power),
            tweedie.severity(self.mean, self.dispersion, self.power),
            tweedie.gamma_shape(self.power),
        )

    @property
    def variance(self) -> Any:
        """The dispersion times the mean to the power."""
        return self.dispersion * self.mean**self.power

    def logpdf(self, amount: ArrayLike) -> Any:
        """The log of `pdf`.

        Parameters
        ----------
        amount
            One amount, or an array of them.
        """
        y, mean, dispersion, shape = self._flat(amount)
        inside = np.isfinite(y) & (y >= 0)
        sample = Sample(y[inside], np.ones(inside.sum()))
        result = np.where(np.isnan(y), np.nan, -np.inf)
        terms = EXACT.terms(sample, mean[inside], np.log(dispersion[inside]), self.power)
        result[inside] = terms.value
        return result.reshape(shape)[()]

    def pdf(self, amount: ArrayLike) -> Any:
        """The density; at 0, the probability of no claim.

        Parameters
        ----------
        amount
            One amount, or an array of them.
        """
        return np.exp(self.logpdf(amount))

    def cdf(self, amount: ArrayLike) -> Any:
        """The probability of at most this amount.

        Parameters
        ----------
        amount
            One amount, or an array of them.
        """
        y, mean, dispersion, shape = self._flat(amount)
        below, _ = _tails(y, mean, dispersion, self.power)
        return below.reshape(shape)[()]

    def sf(self, amount: ArrayLike) -> Any:
        """The probability of more than this amount, accurate far into the tail.

        Parameters
        ----------
        amount
            One amount, or an array of them.
        """
        y, mean, dispersion, shape = self._flat(amount)
        _, above = _tails(y, mean, dispersion, self.power)
        return above.reshape(shape)[()]

    def quantile(self, probability: ArrayLike) -> Any:
        """The least amount whose `cdf` reaches the probability.

        Parameters
        ----------
        probability
            A number from 0 to 1, or an array of them.
        """
        level, mean, dispersion, shape = self._flat(probability)
        if not ((level >= 0) & (level <= 1)).all():
            raise InputError("A probability is from 0 to 1. For 99.5%, give 0.995.")
        # By Cantelli's inequality the quantile is below `top`.
        top = mean + np.sqrt(dispersion * mean**self.power / np.maximum(1 - level, 1e-17))
        low, high = np.full_like(top, -_LOG_RANGE), np.log(top)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            below, above = _tails(np.exp(middle), mean, dispersion, self.power)
            reached = np.where(level < 0.5, below >= level, above <= 1 - level)
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        nothing = np.exp(-tweedie.frequency(mean, dispersion, self.power))
        result = np.where(level <= nothing, 0.0, np.where(level == 1, np.inf, np.exp(high)))
        return result.reshape(shape)[()]

    def sample(
        self,
        size: int | tuple[int, ...] | None = None,
        *,
        seed: int | np.random.Generator | None = None,
    ) -> Any:
        """Random amounts.

        Parameters
        ----------
        size
            The shape of the array. By default there is one amount for each mean.
        seed
            A whole number or a NumPy generator, which repeats the draws.
        """
        if not isinstance(seed, np.random.Generator | None):
            require_seed(seed)
        try:
            zeros = np.zeros(() if size is None else size)
        except (TypeError, ValueError):
            raise InputError(
                f"{spell('size', size)} is not a whole number. Give one such as 100."
            ) from None
        _, mean, dispersion, shape = self._flat(zeros)
        draws = tweedie.draw(mean, dispersion, self.power, np.random.default_rng(seed))
        return draws.reshape(shape)[()]

    def _flat(self, values: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray, Any]:
        try:
            arrays = np.broadcast_arrays(np.asarray(values, float), self.mean, self.dispersion)
        except (TypeError, ValueError) as error:
            raise InputError(f"Give numbers, in arrays of matching shapes: {error}") from None
        points, mean, dispersion = arrays
        return points.ravel(), mean.ravel(), dispersion.ravel(), points.shape


def require_seed(seed: object) -> None:
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(
            f"{spell('seed', seed)} is not a whole number from 0 up. Give one such as 1."
        )


def _positive(name: str, given: ArrayLike) -> FloatArray:
    try:
        values = np.array(given, np.float64)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if not (np.isfinite(values) & (values > 0)).all():
        raise InputError(f"The {name} of a Tweedie distribution must be a number above 0.")
    return values


def _tails(y: FloatArray, mean: FloatArray, dispersion: FloatArray, power: float) -> FloatArray:
    """P(Y ≤ y) and P(Y > y). The one on y's side of the mean is summed, and the other follows."""
    rate = tweedie.frequency(mean, dispersion, power)
    below = np.select([y < 0, y == 0, y > 0], [0.0, np.exp(-rate), 1.0], np.nan)
    above = np.where(y == 0, -np.expm1(-rate), 1 - below)
    inside = np.flatnonzero((y > 0) & np.isfinite(y))
    for start in range(0, len(inside), _AT_ONCE):
        at = inside[start : start + _AT_ONCE]
        upper = (y[at] > mean[at]) | (rate[at] < np.log(2))
        tail = _tail_sum(y[at] / mean[at], rate[at], power, upper)
        below[at], above[at] = np.where(upper, 1 - tail, tail), np.where(upper, tail, 1 - tail)
    return np.stack((below, above)).clip(0.0, 1.0)


def _tail_sum(ratio: FloatArray, rate: FloatArray, power: float, upper: Any) -> FloatArray:
    """Σ P(N = n)·P(n claims fall on that side of ratio·mean), around the n that weighs most."""
    shape = tweedie.gamma_shape(power)
    peak = np.minimum(rate * ratio ** (2 - power), 1e15)
    reach = 9 * np.sqrt(peak) + 20
    first = np.maximum(np.floor(peak - reach), 1.0)
    # Away from n = 1 the terms are a smooth bell, which a wider stride sums as exactly.
    stride = np.where(first > 1, np.maximum(np.floor(np.sqrt(peak * (power - 1)) / 2), 1.0), 1.0)
    lengths = ((peak + reach - first) / stride).astype(np.intp) + 1
    starts = np.cumsum(lengths) - lengths
    row = np.repeat(np.arange(len(peak)), lengths)
    n = first[row] + stride[row] * (np.arange(len(row)) - starts[row])
    terms = np.exp(n * np.log(rate)[row] - rate[row] - gammaln(n + 1))
    size, side = (ratio * rate * shape)[row], upper[row]
    terms[side] *= gammaincc(n[side] * shape, size[side])
    terms[~side] *= gammainc(n[~side] * shape, size[~side])
    total: FloatArray = np.add.reduceat(terms, starts) * stride
    return np.where(upper, total, total + np.exp(-rate))
