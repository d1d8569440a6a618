"""Development factors with their two errors, σ and the standard error (Mack 1993)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from reserving.core.arrays import BoolArray, FloatArray
from reserving.models.ladder.links import Links, to_ultimate

LastSigma = Literal["mack", "log-linear"]


@dataclass(frozen=True, eq=False)
class Pattern:
    """A factor for each step of the triangle, then for each step of its tail."""

    links: Links
    factors: FloatArray
    sigma_squared: FloatArray
    """A step's process variance, for each unit of the amount that it starts from."""
    loadings: FloatArray
    """The factors' estimation errors: a column for each independent N(0, 1) error."""
    on_curve: BoolArray
    """The steps whose factors come from a fitted decay."""
    notes: tuple[str, ...] = ()

    @property
    def future(self) -> BoolArray:
        """The triangle's future cells, and every cell of the tail."""
        inside = self.links.triangle.future
        tail = np.ones((len(inside), len(self.factors) + 1 - inside.shape[1]), dtype=bool)
        return np.hstack((inside, tail))

    def table(self) -> pd.DataFrame:
        """A row for each development period that a factor leads to, and one for the whole tail."""
        labels = list(self.links.triangle.developments[1:])
        size = len(labels)
        with np.errstate(invalid="ignore"):
            remaining = to_ultimate(self.factors)
        rows = np.column_stack(
            (
                self.factors[:size],
                np.linalg.norm(self.loadings[:size], axis=1),
                np.sqrt(self.sigma_squared[:size]),
                self.links.used.sum(axis=0),
                remaining[:size],
            )
        )
        if len(self.factors) > size:
            tail, after = remaining[size], remaining[size + 1 :]
            error = np.linalg.norm((tail / self.factors[size:]) @ self.loadings[size:])
            variance = (self.sigma_squared[size:] * tail / remaining[size:-1]) @ after**2
            rows = np.vstack((rows, [tail, error, np.sqrt(variance), 0, tail]))
            labels.append("Tail")
        index = pd.Index(np.fromiter(labels, dtype=object), name="development")
        columns = ["factor", "std_error", "sigma", "links", "to_ultimate"]
        return pd.DataFrame(rows, index, columns).astype({"links": int})


def pattern_of(links: Links, last_sigma: LastSigma = "mack") -> Pattern:
    """The pattern within the triangle. Var f = σ² Σ|C|/(ΣC)², or σ²/ΣC if no C is negative."""
    sigma_squared = _sigma_squared(links, last_sigma)
    volumes = np.where(links.volumes == 0, np.inf, links.volumes)
    errors = np.sqrt(sigma_squared * np.abs(links.before).sum(axis=0)) / np.abs(volumes)
    no_curve = np.zeros(len(errors), dtype=bool)
    return Pattern(links, links.factors, sigma_squared, np.diag(errors), no_curve)


def link_residuals(links: Links) -> FloatArray:
    """(after - f·before)/√|before|, and 0 for a link with no ratio."""
    factors = np.where(np.isfinite(links.factors), links.factors, 0.0)
    deviations = links.after - factors * links.before
    scale = np.sqrt(np.abs(links.before))
    return np.divide(deviations, scale, out=np.zeros_like(scale), where=links.has_ratio)


def _sigma_squared(links: Links, last_sigma: LastSigma) -> FloatArray:
    """Mack's σ², extrapolated to steps with a single ratio. NaN if no step has two."""
    counts = links.has_ratio.sum(axis=0)
    variances: FloatArray = (link_residuals(links) ** 2).sum(axis=0) / np.maximum(counts - 1, 1)
    estimated = np.flatnonzero(counts > 1)
    if not len(estimated):
        return np.full(len(counts), np.nan)
    positive = estimated[variances[estimated] > 0]
    for step in np.flatnonzero(counts == 1):
        earlier = variances[:step][counts[:step] > 0]
        if last_sigma == "log-linear" and len(positive) > 1:
            line = np.polyfit(positive, np.log(variances[positive]), 1)
            variances[step] = np.exp(np.polyval(line, step))
        elif len(earlier) > 1:
            second_last, last = earlier[-2:]
            variances[step] = min(second_last, last, last**2 / second_last if second_last else 0.0)
        else:
            variances[step] = earlier[-1] if len(earlier) else variances[estimated[0]]
    return variances
