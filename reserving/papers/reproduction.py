"""Computed figures beside published ones."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False)
class Exhibit:
    """One table. A figure matches if it is within `relative` or within `absolute` of the published.

    `published` is None for a table shown only for information, and NaN where nothing is printed.
    """

    title: str
    computed: pd.DataFrame
    published: pd.DataFrame | None = None
    relative: float = 0.0
    absolute: float = 0.0
    decimals: int = 0

    @property
    def off(self) -> pd.DataFrame:
        """True where a published figure is not matched."""
        if self.published is None:
            return pd.DataFrame(False, index=self.computed.index, columns=self.computed.columns)
        allowed = (self.relative * self.published.abs()).clip(lower=self.absolute)
        return self.published.notna() & ~((self.computed - self.published).abs() <= allowed)


@dataclass(frozen=True)
class Finding:
    """A published statement, what was measured, and whether the two agree."""

    claim: str
    measured: str
    holds: bool


@dataclass(frozen=True, eq=False)
class Reproduction:
    """All that is checked of one paper."""

    source: str
    exhibits: tuple[Exhibit, ...]
    notes: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()

    @property
    def n_checked(self) -> int:
        tables = (each.published for each in self.exhibits if each.published is not None)
        return sum(int(table.notna().to_numpy().sum()) for table in tables) + len(self.findings)

    @property
    def n_off(self) -> int:
        figures = sum(int(each.off.to_numpy().sum()) for each in self.exhibits)
        return figures + sum(not finding.holds for finding in self.findings)
