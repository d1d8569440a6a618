"""The levels at which the dispersion varies, and how thin ones are pooled."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from reserving.core.arrays import FloatArray, IntArray, sum_by
from reserving.core.design import FactorDesign
from reserving.errors import listing
from reserving.models.options import Groups, group_positions
from reserving.triangle.periods import Axis, Periods

DispersionBy = Literal["development", "origin", "both", "constant"]

AXES: dict[str, tuple[Axis, ...]] = {
    "development": ("development",),
    "origin": ("origin",),
    "both": ("origin", "development"),
    "constant": (),
}


@dataclass(frozen=True, eq=False)
class Factor:
    """The level of each period on one axis. Levels are numbered in the order of the periods."""

    axis: Axis
    labels: tuple[Hashable, ...]
    codes: IntArray
    names: Mapping[frozenset[int], str]
    """The user's names for sets of periods."""

    @classmethod
    def untied(cls, periods: Periods, axis: Axis) -> Self:
        """A level for every period."""
        return cls(axis, periods.labels(axis), np.arange(len(periods.labels(axis))), {})

    @property
    def size(self) -> int:
        return int(self.codes.max()) + 1

    def at(self, rows: IntArray, columns: IntArray) -> IntArray:
        return self.codes[rows if self.axis == "origin" else columns]

    def joined(self, periods: Iterable[int]) -> Self:
        """These periods, and all that share a level with them, as one level."""
        levels = self.codes[list(periods)]
        merged = np.where(np.isin(self.codes, levels), levels.min(), self.codes)
        return replace(self, codes=np.unique(merged, return_inverse=True)[1])

    def grouped(self, periods: Periods, groups: Groups) -> Self:
        """Each of the user's groups as one level."""
        members = group_positions(periods, self.axis, groups)
        factor = replace(self, names={group: name for group, name in members.items() if name})
        for group in members:
            factor = factor.joined(group)
        return factor

    def pooled(self, level: int) -> Self:
        """A level joined to that of the period before it; the first, to the next."""
        first = int((self.codes == level).argmax())
        return self.joined([first, first - 1 if first else int((self.codes == 1).argmax())])

    def name(self, level: int) -> str:
        periods = np.flatnonzero(self.codes == level).tolist()
        if frozenset(periods) in self.names:
            return self.names[frozenset(periods)]
        if len(periods) > 1 and periods[-1] - periods[0] == len(periods) - 1:
            return f"{self.labels[periods[0]]} to {self.labels[periods[-1]]}"
        return ", ".join(str(self.labels[period]) for period in periods)


@dataclass(frozen=True, eq=False)
class Levels:
    """log φ as an intercept plus an effect for each factor's level."""

    factors: tuple[Factor, ...] = ()

    def design_at(self, rows: IntArray, columns: IntArray) -> FactorDesign:
        codes = [factor.at(rows, columns) for factor in self.factors]
        return FactorDesign(len(rows), codes, [factor.size for factor in self.factors])

    def term_names(self) -> list[str]:
        return ["intercept"] + [
            f"{factor.axis} {factor.name(level)}"
            for factor in self.factors
            for level in range(1, factor.size)
        ]

    def pool_one(
        self, rows: IntArray, columns: IntArray, information: FloatArray, least: float
    ) -> Self | None:
        """Pool the last level whose cells hold less than `least` information; None if none does."""
        for position, factor in enumerate(self.factors):
            thin = np.flatnonzero(
                sum_by(factor.at(rows, columns), information, factor.size) < least
            )
            if factor.size > 1 and thin.size:
                factors = list(self.factors)
                factors[position] = factor.pooled(int(thin[-1]))
                return replace(self, factors=tuple(factors))
        return None

    def pool_all(
        self, rows: IntArray, columns: IntArray, information: FloatArray, least: float
    ) -> Self:
        """Pool until every level holds at least `least` information."""
        levels = self
        while (pooled := levels.pool_one(rows, columns, information, least)) is not None:
            levels = pooled
        return levels

    def describe(self, asked: "Levels") -> list[str]:
        """Notes on the levels, and on any pooling beyond those `asked` for."""
        notes = []
        for factor, original in zip(self.factors, asked.factors, strict=True):
            shared = np.flatnonzero(np.bincount(factor.codes) > 1).tolist()
            text = f"Dispersion has {factor.size} level{'s' * (factor.size > 1)} by {factor.axis}"
            if shared:
                text += f"; shared: {listing(map(factor.name, shared), 8, '; ')}"
            text += "."
            if factor.size < original.size:
                pooled = [n for n in shared if np.ptp(original.codes[factor.codes == n]) > 0]
                text += (
                    f" {factor.axis.capitalize()} {listing(map(factor.name, pooled), 8, '; ')} was "
                    "pooled, as its parts held too little information for a dispersion each."
                )
            notes.append(text)
        return notes


def levels_for(periods: Periods, dispersion: DispersionBy, groups: Groups | None) -> Levels:
    """A level for each period, the last two as one; or the user's groups, other periods alone."""
    factors = [Factor.untied(periods, axis) for axis in AXES[dispersion]]
    if groups is None:
        return Levels(tuple(each.joined(range(each.size)[-2:]) for each in factors))
    return Levels(tuple(each.grouped(periods, groups) for each in factors))
