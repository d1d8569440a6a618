"""The chain ladder with Mack's errors."""

from dataclasses import dataclass

import numpy as np

from reserving.core.arrays import BoolArray
from reserving.core.threads import one_blas_thread
from reserving.errors import FitError, InputError, listing, require_choice
from reserving.models.ladder.links import links_of
from reserving.models.ladder.pattern import LastSigma, Pattern, pattern_of
from reserving.models.ladder.projection import MackProjection
from reserving.models.ladder.tail import TailOptions, is_number
from reserving.models.result import ReserveFit
from reserving.triangle import Triangle


@dataclass(frozen=True, kw_only=True)
class Mack(TailOptions):
    """Volume-weighted development factors, with estimation and process error (Mack 1993).

    `tail` is a factor, with its standard error `tail_se` and its σ `tail_sigma`, or "exponential"
    or "inverse-power" for a decay fitted from development `tail_from` and run for `tail_periods`.
    `last_sigma` is how a step with one link gets its σ: by Mack's rule, or "log-linear".
    """

    tail_se: float | None = None
    tail_sigma: float | None = None
    last_sigma: LastSigma = "mack"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("last_sigma", self.last_sigma, ("mack", "log-linear"))
        for name, value in (("tail_se", self.tail_se), ("tail_sigma", self.tail_sigma)):
            if value is not None and not is_number(self.tail):
                raise InputError(
                    f"{name} belongs to a given tail factor; a fitted decay has its own error. "
                    "Leave it out, or give a factor such as tail=1.05."
                )
            if value is not None and not (is_number(value) and value >= 0):
                raise InputError(f"{name}={value!r} cannot be used. Give a number from 0 up.")

    @one_blas_thread
    def fit(self, triangle: Triangle) -> ReserveFit:
        """Estimate the factors, and project each origin from its latest amount."""
        links = links_of(triangle)
        pattern = pattern_of(links, self.last_sigma)
        pattern = self._with_tail(pattern, self.tail_se or 0.0, self.tail_sigma or 0.0)
        n_steps = len(links.factors)
        needs = (links.last_known[:, None] <= np.arange(n_steps)) & (links.base[:, None] != 0)
        for row, step in np.argwhere(needs & np.isinf(pattern.factors[:n_steps]))[:1]:
            raise FitError(
                f"Origin {triangle.origins[row]} needs the factor to development "
                f"{triangle.developments[step + 1]}, which divides by zero: the earlier origins "
                "had paid nothing before it. Use a coarser grain, or --model capecod or bf."
            )
        needed = needs.any(axis=0) & ~pattern.on_curve[:n_steps]
        notes = (
            *links.notes(needed),
            *_origin_notes(pattern),
            *self._sigma_notes(pattern, needed),
            *pattern.notes,
            *self._tail_notes(),
        )
        return ReserveFit("mack", self, triangle, MackProjection(pattern), notes)

    def _sigma_notes(self, pattern: Pattern, needed: BoolArray) -> list[str]:
        links, notes = pattern.links, []
        counts = links.has_ratio.sum(axis=0)
        if counts.max(initial=0) < 2:
            return [
                "Warning: no development period has two link ratios, so σ cannot be estimated "
                "and the errors are left empty."
            ]
        variances = pattern.sigma_squared[: len(counts)]
        if (single := needed & (counts == 1)).any():
            if self.last_sigma == "log-linear" and (variances[counts > 1] > 0).sum() > 1:
                rule = "a log-linear fit to the others"
            elif (counts[: single.argmax()] > 0).sum() > 1:
                rule = "Mack's rule"
            else:
                rule = "its neighbour, as there are too few before it for Mack's rule"
            notes.append(f"One link leads to {links.reached(single)}, so its σ comes from {rule}.")
        if (certain := single & (variances == 0) & (links.factors != 1)).any():
            notes.append(
                f"Warning: σ to {links.reached(certain)} is zero because an earlier one is, so "
                "those payments carry no error. Try last_sigma='log-linear'."
            )
        named = links.triangle.periods.cell_names
        from_zero = (links.before == 0) & (links.after != 0) & needed
        if from_zero.any():
            notes.append(
                "Warning: payments that follow a cumulative zero count in the factors but have no "
                f"link ratio, so σ may be too small: {named(np.pad(from_zero, ((0, 0), (1, 0))))}."
            )
        if (negative := links.triangle.cumulative < 0).any():
            notes.append(
                "Warning: Mack's variance σ²C needs positive amounts, so σ²|C| is used for the "
                f"negative cumulative amounts at {named(negative)}."
            )
        return notes

    def _tail_notes(self) -> list[str]:
        if isinstance(self.tail, str):
            return ["The decay's estimation error is in the MSEP; the choice of curve is not."]
        errors = {"tail_se": self.tail_se, "tail_sigma": self.tail_sigma}
        lacking = [name for name, value in errors.items() if value is None]
        if self.tail in (None, 1) or not lacking:
            return []
        return [
            f"Warning: with no {' or '.join(lacking)} given, that part of the tail's error is "
            "taken as zero, so the MSEP is too small."
        ]


def _origin_notes(pattern: Pattern) -> list[str]:
    links, notes = pattern.links, []
    is_open = pattern.future.any(axis=1)

    def named(origins: BoolArray) -> str:
        return f"origin {listing((links.triangle.origins[i] for i in np.flatnonzero(origins)), 12)}"

    if (unpaid := is_open & (links.base == 0)).any():
        notes.append(
            f"Warning: {named(unpaid)} gets no reserve, because nothing is known to be paid yet. "
            "If it has claims, reserve it from its exposure instead (--model bf or capecod)."
        )
    if (negative := is_open & (links.base < 0)).any():
        notes.append(
            f"Warning: {named(negative)} has paid less than nothing, and the factors develop that "
            "negative amount. Reserve it from its exposure instead (--model bf or capecod)."
        )
    return notes
