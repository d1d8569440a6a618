"""Bornhuetter-Ferguson and Cape Cod: the unpaid share of a prior ultimate."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from reserving.core.arrays import BoolArray, FloatArray
from reserving.errors import FitError, InputError, listing
from reserving.models.ladder.links import links_of, paid_shares
from reserving.models.ladder.pattern import Pattern, pattern_of
from reserving.models.ladder.projection import PriorProjection
from reserving.models.ladder.tail import TailOptions, is_number
from reserving.models.result import ReserveFit
from reserving.triangle import Triangle
from reserving.triangle.values import as_floats

ByOrigin = float | Sequence[float] | Mapping[Hashable, float] | pd.Series | FloatArray

_IMPLAUSIBLE = 3.0
"""How many times too large or too small a prior must be, against what is paid, to be queried."""


@dataclass(frozen=True, kw_only=True)
class _FromPrior(TailOptions):
    def fit(self, triangle: Triangle) -> ReserveFit:
        raise NotImplementedError

    def _development(self, triangle: Triangle) -> tuple[Pattern, FloatArray]:
        """The pattern, and the share of the ultimate that it has paid by each column."""
        pattern = self._with_tail(pattern_of(links_of(triangle)))
        if (odd := pattern.factors <= 0).any():
            raise FitError(
                f"The factor to {pattern.links.reached(odd)} is zero or negative, so no share of "
                "the ultimate can be called paid before it. Exclude the links that cause it."
            )
        return pattern, paid_shares(pattern.factors)

    def _result(self, name: str, projection: PriorProjection, notes: list[str]) -> ReserveFit:
        pattern, links = projection.pattern, projection.pattern.links
        all_notes = (
            *links.notes(~pattern.on_curve[: len(links.factors)]),
            *pattern.notes,
            *notes,
            "This method has no error estimate, so the errors are left empty.",
        )
        return ReserveFit(name, self, links.triangle, projection, all_notes)


@dataclass(frozen=True, kw_only=True)
class BornhuetterFerguson(_FromPrior):
    """Reserve = prior ultimate × the share that the chain ladder has yet to pay.

    Give the ultimates as `prior`, or a `loss_ratio` to multiply the triangle's exposure by. Either
    is one number, a list in the origins' order, or a dict or Series by origin.
    `tail` is as in `Mack`.
    """

    loss_ratio: ByOrigin | None = None
    prior: ByOrigin | None = None

    def fit(self, triangle: Triangle) -> ReserveFit:
        """Estimate the pattern, and apply it to the prior ultimates."""
        pattern, shares = self._development(triangle)
        if (self.loss_ratio is None) == (self.prior is None):
            raise InputError(
                "Bornhuetter-Ferguson needs one prior. Give either loss_ratio (--loss-ratio), "
                "with exposure, or the ultimates as prior (--prior)."
            )
        if self.prior is None:
            prior = _by_origin("loss_ratio", self.loss_ratio, triangle) * _exposure(pattern)
        else:
            prior = _by_origin("prior", self.prior, triangle)
        expected = np.nansum(prior * _known_shares(triangle, shares))
        ratio, notes = triangle.latest.sum() / expected if expected > 0 else 1.0, []
        if not 1 / _IMPLAUSIBLE < ratio < _IMPLAUSIBLE:
            notes.append(
                f"Warning: {ratio:.3g} times as much is paid as the prior expects by now. Check "
                "the units: a loss ratio of 65% is 0.65."
            )
        return self._result("bf", PriorProjection(pattern, prior, shares), notes)


@dataclass(frozen=True, kw_only=True)
class CapeCod(_FromPrior):
    """Bornhuetter-Ferguson with the loss ratio Σ paid/Σ (exposure × paid share).

    In an origin's ratio, another that is d periods away has the weight `decay`^d, and its payments
    are first moved by the yearly `trend`. `tail` is as in `Mack`.
    """

    decay: float = 1.0
    trend: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (is_number(self.decay) and 0 <= self.decay <= 1):
            raise InputError(f"decay={self.decay!r} cannot be used. Give a number from 0 to 1.")
        if not (is_number(self.trend) and abs(self.trend) < 1):
            raise InputError(
                f"trend={self.trend!r} is not a number between -1 and 1. Write 3% a year as 0.03."
            )

    def fit(self, triangle: Triangle) -> ReserveFit:
        """Estimate the pattern and the loss ratios, and apply the one to the other."""
        pattern, shares = self._development(triangle)
        exposure, periods = _exposure(pattern), triangle.periods
        left_out = triangle.excluded.any(axis=1) & (triangle.excluded == triangle.observed).all(
            axis=1
        )
        position = np.arange(len(exposure))
        level = (1 + self.trend) ** (position * periods.origin_step * periods.years)
        weights = float(self.decay) ** np.abs(position[:, None] - position) * ~left_out
        used_up = weights @ np.nan_to_num(exposure * _known_shares(triangle, shares))
        if (empty := (used_up <= 0) & (exposure > 0) & pattern.future.any(axis=1)).any():
            raise FitError(
                f"No exposure has been used up from which to estimate the loss ratio of "
                f"{_named(triangle, empty)}. Use a larger decay, or exclude less."
            )
        ratios = (
            level * (weights @ (triangle.latest / level)) / np.where(used_up > 0, used_up, np.nan)
        )
        low, high = np.nanmin(ratios, initial=np.inf), np.nanmax(ratios, initial=-np.inf)
        found = (
            f"{low:.5g}" if np.isclose(low, high, rtol=1e-9, atol=0) else f"{low:.5g} to {high:.5g}"
        )
        notes = [f"The loss ratio, or ultimate for each unit of exposure, is {found}."]
        if low <= 0:
            notes.append("Warning: a loss ratio is zero or negative, and so is that reserve.")
        if triangle.excluded.any():
            but = f", except those of {_named(triangle, left_out)}" if left_out.any() else ""
            notes.append(f"Excluded payments still count towards the loss ratio{but}.")
        notes += periods.length_notes if self.trend else []
        return self._result("capecod", PriorProjection(pattern, ratios * exposure, shares), notes)


def _known_shares(triangle: Triangle, shares: FloatArray) -> FloatArray:
    """The share of each origin's ultimate that its `latest` stands for."""
    counted = ~triangle.future & ~triangle.not_in_latest
    return counted @ np.diff(shares, prepend=0.0)[: triangle.shape[1]]


def _exposure(pattern: Pattern) -> FloatArray:
    triangle = pattern.links.triangle
    if triangle.exposure is None:
        raise InputError(
            "A loss ratio needs the exposure of each origin, such as its premium, and this "
            "triangle has none. Give it as exposure (--exposure)."
        )
    if (lacking := ~(triangle.exposure >= 0) & pattern.future.any(axis=1)).any():
        raise InputError(
            f"The exposure of {_named(triangle, lacking)} is missing or negative, and its reserve "
            "rests on it. Correct it, or give 0 if there was no business."
        )
    return triangle.exposure


def _by_origin(option: str, given: object, triangle: Triangle) -> FloatArray:
    """An option as one number, from 0 up, for each origin."""
    origins = triangle.origins
    by_label = isinstance(given, pd.Series) and not given.index.equals(pd.RangeIndex(len(origins)))
    if isinstance(given, Mapping) or (by_label and isinstance(given, pd.Series)):
        found = {
            triangle.periods.position("origin", label): value for label, value in given.items()
        }
        given = [found.get(row) for row in range(len(origins))]
    values = np.asarray([given] * len(origins) if isinstance(given, Real) else given, dtype=object)
    if values.shape != (len(origins),):
        raise InputError(
            f"{option} holds {values.size} values, but there are {len(origins)} origins. Give one "
            "number, or one for each origin."
        )
    numbers = as_floats(values, lambda row: f"{option} of origin {origins[row]}")
    if (bad := ~(numbers >= 0)).any():
        raise InputError(
            f"{option} of {_named(triangle, bad)} is missing or negative. Give a number from 0 up."
        )
    return numbers


def _named(triangle: Triangle, origins: BoolArray) -> str:
    return f"origin {listing(triangle.origins[i] for i in np.flatnonzero(origins))}"
