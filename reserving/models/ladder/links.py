"""The links from one cumulative amount to the next, and the factors estimated from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.errors import ConvergenceError, FitError, listing
from reserving.triangle import Triangle, require_triangle

_ROUNDING = 1e-12
_MAX_FILLS = 2_000


@dataclass(frozen=True, eq=False)
class Links:
    """Step k leads from column k to column k + 1. Its link is used if that increment is."""

    triangle: Triangle
    cumulative: FloatArray
    """With gaps in incremental data filled in, and 0 where nothing is known."""

    @cached_property
    def used(self) -> BoolArray:
        return (self.triangle.observed & ~self.triangle.excluded)[:, 1:]

    @cached_property
    def before(self) -> FloatArray:
        return np.where(self.used, self.cumulative[:, :-1], 0.0)

    @cached_property
    def after(self) -> FloatArray:
        return np.where(self.used, self.cumulative[:, 1:], 0.0)

    @cached_property
    def volumes(self) -> FloatArray:
        return _net_sums(self.before)

    @cached_property
    def factors(self) -> FloatArray:
        """Σ after/Σ before. Growth from nothing is infinite, and no evidence at all is 1."""
        reached = _net_sums(self.after)
        return np.divide(
            reached, self.volumes, out=np.where(reached == 0, 1.0, np.inf), where=self.volumes != 0
        )

    @cached_property
    def has_ratio(self) -> BoolArray:
        """The links that tell about σ: those that start from an amount other than zero."""
        mask: BoolArray = (self.before != 0) & (self.volumes != 0)
        return mask

    @cached_property
    def last_known(self) -> IntArray:
        """The column that each origin is projected from."""
        known = _known(self.triangle)
        last = known.shape[1] - 1 - known[:, ::-1].argmax(axis=1)
        return np.where(known.any(axis=1), last, 0)

    @property
    def base(self) -> FloatArray:
        """The amount that each origin is projected from."""
        return self.cumulative[np.arange(len(self.cumulative)), self.last_known]

    def reached(self, steps: BoolArray) -> str:
        """Steps named by the development period that they lead to."""
        labels = self.triangle.developments
        return f"development {listing((labels[k + 1] for k in np.flatnonzero(steps)), 12)}"

    def notes(self, needed: BoolArray) -> list[str]:
        """What was unusual about the links of the steps that the reserve needs."""
        triangle, notes = self.triangle, []
        if (unseen := needed & (self.volumes == 0) & (self.factors == 1)).any():
            notes.append(
                f"Warning: every link to {self.reached(unseen)} is missing, excluded or zero, so "
                "the factor is 1 and the reserve holds nothing for it. Add a tail if payments "
                "go on."
            )
        if (odd := needed & ((self.volumes < 0) | (self.factors <= 0))).any():
            notes.append(
                f"Warning: the factor to {self.reached(odd)} rests on cumulative amounts that sum "
                "to zero or less, so it means little. Check the data, or exclude those links."
            )
        if _gaps(triangle).any():
            notes.append(
                "Warning: cumulative amounts after a missing increment hold the chain ladder's "
                "estimate of it. The errors take that estimate as exact."
            )
        first_only = triangle.excluded[:, 0] & self.used[:, :1].any(axis=1)
        if first_only.any():
            origins = listing(triangle.origins[i] for i in np.flatnonzero(first_only))
            notes.append(
                f"No link leads to the first development period, so excluding it for origin "
                f"{origins} changes no factor. To drop the first link, exclude the second period."
            )
        return notes


def links_of(triangle: Triangle) -> Links:
    """The triangle's links. Missing increments are filled in from the factors until both settle."""
    require_triangle(triangle)
    paid = np.nan_to_num(triangle.cumulative if triangle.given_cumulative else triangle.incremental)
    if not paid.any():
        raise FitError(
            "There is nothing to project: every payment is zero. Check that the data is right."
        )
    if triangle.given_cumulative:
        return Links(triangle, paid)
    links, gaps = Links(triangle, _accumulated(paid)), _gaps(triangle)
    if not gaps.any():
        return links
    for _ in range(_MAX_FILLS):
        with np.errstate(all="ignore"):
            pattern = np.diff(paid_shares(links.factors), prepend=0.0)
            estimates = (paid.sum(axis=1) / (triangle.observed @ pattern))[:, None] * pattern
        filled = _accumulated(np.where(gaps & np.isfinite(estimates), estimates, paid))
        if np.allclose(filled, links.cumulative, rtol=1e-11, atol=0):
            return links
        links = Links(triangle, filled)
    raise ConvergenceError(
        f"The estimates of the missing increments did not settle: "
        f"{triangle.periods.cell_names(gaps)}. Fill them in, or use --model odp."
    )


def paid_shares(factors: FloatArray) -> FloatArray:
    """The share of the ultimate that is paid by each column."""
    return 1 / to_ultimate(factors)


def to_ultimate(factors: FloatArray) -> FloatArray:
    """The product of the factors that follow each column."""
    return np.append(np.cumprod(factors[::-1])[::-1], 1.0)


def _known(triangle: Triangle) -> BoolArray:
    return ~np.isnan(triangle.cumulative) if triangle.given_cumulative else triangle.observed


def _gaps(triangle: Triangle) -> BoolArray:
    """Missing increments that hide the cumulative amount of a later, observed cell."""
    followed = np.logical_or.accumulate(triangle.observed[:, ::-1], axis=1)[:, ::-1]
    return triangle.not_in_latest & followed


def _accumulated(increments: FloatArray) -> FloatArray:
    """Running sums, in which payments and recoveries that cancel leave exactly zero."""
    sums = increments.cumsum(axis=1)
    return np.where(np.abs(sums) > _ROUNDING * np.abs(increments).cumsum(axis=1), sums, 0.0)


def _net_sums(amounts: FloatArray) -> FloatArray:
    return _accumulated(amounts.T)[:, -1]
