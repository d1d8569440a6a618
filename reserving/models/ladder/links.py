"""The links from one cumulative amount to the next, and the factors estimated from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray, last_true, up_to_last
from reserving.core.chain_ladder import ChainLadder, accumulate, paid_shares
from reserving.errors import ConvergenceError, FitError
from reserving.models.ladder.warning_masks import FactorWarnings
from reserving.notes import Note
from reserving.spelling import spell
from reserving.triangle import Triangle, require_triangle

_MAX_FILLS = 2_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Links(ChainLadder):
    """One triangle's chain ladder. A link is used if the increment that it leads to is.

    `cumulative` has the gaps in incremental data filled in, and is 0 where nothing is known.
    """

    triangle: Triangle

    @cached_property
    def last_known(self) -> IntArray:
        """The column that each origin is projected from."""
        return last_known_of(self.triangle)

    @property
    def base(self) -> FloatArray:
        """The amount that each origin is projected from."""
        return self.cumulative[np.arange(len(self.cumulative)), self.last_known]

    def reached(self, steps: BoolArray) -> str:
        """Steps named by the development period that they lead to."""
        return self.triangle.periods.named("development", np.append(False, steps))

    def notes(self, needed: BoolArray) -> list[Note]:
        """What was unusual about the links of the steps that the reserve needs."""
        triangle, notes = self.triangle, []
        unseen, odd = FactorWarnings.of(self, needed)
        if unseen.any():
            notes.append(
                Note.warning(
                    "no-usable-link",
                    f"every link to {self.reached(unseen)} is missing, excluded or zero, so "
                    f"the factor is 1 and the {triangle.words.reserve} holds nothing for it. Add a "
                    "tail if development goes on.",
                    self.reached(unseen),
                )
            )
        if odd.any():
            notes.append(
                Note.warning(
                    "factor-not-positive",
                    f"the factor to {self.reached(odd)} rests on cumulative amounts that sum "
                    "to zero or less, so it means little. Check the data, or exclude those links.",
                    self.reached(odd),
                )
            )
        if _gaps(triangle).any():
            notes.append(
                Note.warning(
                    "missing-increments-estimated",
                    "cumulative amounts after a missing increment hold the chain ladder's "
                    "estimate of it. The errors take that estimate as exact.",
                    triangle.periods.cell_names(_gaps(triangle)),
                )
            )
        first_only = triangle.excluded[:, 0] & self.used[:, :1].any(axis=1)
        if first_only.any():
            origins = triangle.periods.named("origin", first_only)
            notes.append(
                Note(
                    "exclusion-without-effect",
                    f"No link leads to the first development period, so excluding it for "
                    f"{origins} changes no factor. To drop the first link, exclude the second "
                    "period.",
                    origins,
                )
            )
        return notes


def links_of(triangle: Triangle) -> Links:
    """The triangle's links. Missing increments are filled in from the factors until both settle."""
    require_triangle(triangle)
    amounts, used = known_amounts(triangle.given, triangle.given_cumulative), usable_links(triangle)
    if not amounts.any():
        raise FitError(
            f"There is nothing to project: every {triangle.words.amount} is zero. Check that the "
            "data is right."
        )
    links = Links(amounts, used, triangle=triangle)
    if triangle.given_cumulative or not (gaps := _gaps(triangle)).any():
        return links
    paid = np.nan_to_num(triangle.incremental)
    for _ in range(_MAX_FILLS):
        with np.errstate(all="ignore"):
            pattern = np.diff(paid_shares(links.factors), prepend=0.0)
            estimates = (paid.sum(axis=1) / (triangle.observed @ pattern))[:, None] * pattern
        filled = accumulate(np.where(gaps & np.isfinite(estimates), estimates, paid))
        if np.allclose(filled, links.cumulative, rtol=1e-11, atol=0):
            return links
        links = Links(filled, used, triangle=triangle)
    raise ConvergenceError(
        f"The estimates of the missing increments did not settle: "
        f"{triangle.periods.cell_names(gaps)}. Fill them in, or use {spell('model', 'odp')}."
    )


def known_amounts(given: FloatArray, is_cumulative: bool) -> FloatArray:
    """The cumulative amounts of a triangle or a stack, with 0 for each number that it lacks."""
    numbers = np.where(np.isnan(given), 0.0, given)
    return numbers if is_cumulative else accumulate(numbers)


def usable_links(triangle: Triangle) -> BoolArray:
    return (triangle.observed & ~triangle.excluded)[:, 1:]


def last_known_of(triangle: Triangle) -> IntArray:
    """The last column in which each origin has a number, or else the first."""
    known = ~np.isnan(triangle.given)
    return np.where(known.any(axis=1), last_true(known), 0)


def _gaps(triangle: Triangle) -> BoolArray:
    """Missing increments that hide the cumulative amount of a later, observed cell."""
    return triangle.not_in_latest & up_to_last(triangle.observed)
