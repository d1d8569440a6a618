"""Small simulated portfolios, and models that misbehave."""

import os
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import reserving as rs
from tests.support import simulated_square

YEARS = range(2011, 2017)


def square(seed, **options):
    """Six years, fully run off."""
    payments = simulated_square(np.random.default_rng(seed), len(YEARS))[0].round()
    return rs.Triangle(payments, origins=YEARS, **options)


def book(size=4):
    return {(("motor", "fire")[n % 2], n): square(n) for n in range(size)}


def long_table(size=4):
    """`book` as cumulative rows, with a premium."""
    rows = [
        (line, company, origin, lag, paid, 5e6 + 1e5 * row)
        for (line, company), triangle in book(size).items()
        for row, origin in enumerate(YEARS)
        for lag, paid in enumerate(triangle.cumulative[row], 1)
    ]
    columns = ["line", "company", "origin", "development", "paid", "premium"]
    return pd.DataFrame(rows, columns=columns)


@dataclass(frozen=True)
class Spy:
    """The over-dispersed Poisson model, keeping what it was shown."""

    seen: list = field(default_factory=list)

    def fit(self, triangle):
        self.seen.append(triangle)
        return rs.fit(triangle, model="odp")


class Dies:
    def fit(self, triangle):
        os._exit(1)


class Breaks:
    def fit(self, triangle):
        return 1 / 0
