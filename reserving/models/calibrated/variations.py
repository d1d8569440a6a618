"""Ways in which effects vary with age or with time, and what triangles exchange about them.

An effect is known by its kind and its time, never by its position. So the effects of triangles of
different shapes and valuations can be set against each other.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from reserving.core.arrays import FloatArray

Kernel = Callable[[FloatArray, FloatArray], FloatArray]
"""The covariance, at σ = 1, of effects at two times. It broadcasts."""

MEMORY = 12.0
"""Years in which a drifting level forgets all but 1/e of where it stood."""
PIVOT = np.e
"""The age, in years, about which a pattern is tilted."""
_SWING = 10.0
"""Years."""
_SAME_TIME = 1e-6


def lateness(age: FloatArray) -> FloatArray:
    return np.log(age / PIVOT)


def youth(age: FloatArray) -> FloatArray:
    """1 in the first year of development, then 1/2, 1/3 and so on."""
    return 1 / np.maximum(age, 1.0)


def level(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.ones_like(first * second)


def tilt(first: FloatArray, second: FloatArray) -> FloatArray:
    """A line in log age."""
    return lateness(first) * lateness(second)


def decay(first: FloatArray, second: FloatArray) -> FloatArray:
    """A line in age."""
    return (first - PIVOT) * (second - PIVOT)


def bends(first: FloatArray, second: FloatArray) -> FloatArray:
    """Departures that nearby ages share: the correlation is the ratio of the two ages."""
    return np.minimum(first, second) / np.maximum(first, second)


def early_bends(first: FloatArray, second: FloatArray) -> FloatArray:
    return bends(first, second) * youth(first) * youth(second)


def shocks(first: FloatArray, second: FloatArray) -> FloatArray:
    return (np.abs(first - second) < _SAME_TIME).astype(float)


def drift(first: FloatArray, second: FloatArray) -> FloatArray:
    """A random walk that is slowly pulled back (Ornstein-Uhlenbeck)."""
    return np.exp(-np.abs(first - second) / MEMORY)


def trend(first: FloatArray, second: FloatArray) -> FloatArray:
    """A smooth swing, whose slope goes on for some years before it fades."""
    return np.exp(-(((first - second) / _SWING) ** 2) / 2)


class Variation(NamedTuple):
    """The effects of one kind have covariance σ²·kernel, and σ has a lognormal prior."""

    name: str
    kind: str
    kernel: Kernel
    median: float
    by_age: bool = True
    """Whether it is part of the development pattern. The others go with origins or the calendar."""


@dataclass(frozen=True, eq=False)
class EffectLabels:
    """The kind of each effect, and its age or its date in years from the valuation."""

    kinds: tuple[str, ...]
    times: FloatArray

    @classmethod
    def of_blocks(cls, blocks: Iterable[tuple[str, FloatArray]]) -> Self:
        """From blocks of effects, each of one kind."""
        listed = list(blocks)
        kinds = tuple(kind for kind, times in listed for _ in times)
        return cls(kinds, np.concatenate([times for _, times in listed]))

    def __len__(self) -> int:
        return len(self.kinds)

    @cached_property
    def keys(self) -> list[tuple[str, int]]:
        """Equal for the same effect of two triangles."""
        ticks = np.rint(self.times * 1440).astype(int).tolist()
        return list(zip(self.kinds, ticks, strict=True))

    def positions(self, kind: str) -> np.typing.NDArray[np.intp]:
        return np.flatnonzero(self._kinds == kind)

    @cached_property
    def _kinds(self) -> np.typing.NDArray[np.str_]:
        return np.array(self.kinds)

    def moved(self, years: float, variations: Iterable[Variation]) -> Self:
        """As seen from a valuation that many years earlier. Ages stay as they are."""
        dated = np.isin(self._kinds, [each.kind for each in variations if not each.by_age])
        return replace(self, times=self.times + years * dated)

    def covariance(
        self, other: "EffectLabels", variations: Iterable[Variation], sizes: Iterable[float]
    ) -> FloatArray:
        """Of these effects with the others, given each variation's σ."""
        covariance = np.zeros((len(self), len(other)))
        for variation, size in zip(variations, sizes, strict=True):
            rows, columns = self.positions(variation.kind), other.positions(variation.kind)
            shape = variation.kernel(self.times[rows, None], other.times[columns])
            covariance[rows[:, None], columns] += size**2 * shape
        return covariance


@dataclass(frozen=True, eq=False)
class Guidance:
    """What a benchmark tells a triangle: where its effects should lie, and how surely."""

    mean: FloatArray
    covariance: FloatArray
    spreads: Mapping[str, float]
    """The median σ of a triangle's own departures from the benchmark's pattern, by variation."""
    shared_sizes: Mapping[str, float]
    """The σ of each variation that all the triangles share."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a triangle tells a benchmark: a normal likelihood for the mean of its effects."""

    information: FloatArray
    score: FloatArray
    """The log-likelihood's slope at the mean that the triangle was fitted with."""
    squares: Mapping[str, tuple[float, float]]
    """For each variation, the sum of squares that was found, and the one that its σ expects."""
