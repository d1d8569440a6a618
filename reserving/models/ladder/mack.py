"""The chain ladder with Mack's errors."""

from dataclasses import dataclass
from typing import ClassVar, get_args

import numpy as np

from reserving.core.arrays import BoolArray
from reserving.core.chain_ladder import LastSigma
from reserving.core.threads import one_blas_thread
from reserving.models.figures.stack_fit import StackFit
from reserving.models.ladder.development import SigmaFrom, needed_steps, selected_pattern
from reserving.models.ladder.error_notes import selection_error_notes
from reserving.models.ladder.mack_stack import fit_mack_stack
from reserving.models.ladder.options import FactorOptions, last_sigma_option, require_last_sigma
from reserving.models.ladder.pattern import Pattern
from reserving.models.ladder.projection import MackProjection
from reserving.models.ladder.warning_masks import OriginWarnings, SigmaWarnings
from reserving.models.model import ReservingModel
from reserving.models.narrow_ranges import NarrowRanges
from reserving.models.result import ReserveFit
from reserving.models.tails.options import DECAYS, UncertainTailOptions
from reserving.notes import Note
from reserving.options import option, parsers
from reserving.options.checks import unused_option
from reserving.spelling import spell
from reserving.triangle import Triangle
from reserving.triangle.stacks import TriangleStack


@dataclass(frozen=True, kw_only=True)
class Mack(FactorOptions, UncertainTailOptions, NarrowRanges, ReservingModel):
    """The chain ladder, with the estimation and process error of Mack (1993).

    The development factors are weighted by volume, unless others are selected.

    Examples
    --------
    >>> fit = rs.Mack(links=5).fit(rs.datasets.swiss_motor())
    >>> fit.reserves.loc["Total", ["reserve", "rmsep"]].round(-3).to_dict()
    {'reserve': 1523000.0, 'rmsep': 283000.0}
    """

    tail_sigma: float | None = option(
        None, "The σ of a given tail factor.", metavar="SIGMA", parse=parsers.number
    )
    last_sigma: LastSigma = last_sigma_option("mack")
    sigma_from: SigmaFrom | None = option(
        None,
        "With `links`, the links that σ is estimated from. By default the same latest ones, and "
        "all if that is a single link.",
        metavar="LINKS",
        choices=get_args(SigmaFrom),
    )

    has_factors: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_error_of_factor("tail_sigma")
        require_last_sigma(self.last_sigma)
        if self.sigma_from is not None and self.links is None:
            raise unused_option("sigma_from", spell("links"))
        if self.sigma_from == "latest" and self.links == 1:
            raise unused_option("sigma_from", f"{spell('links')} of 2 or more")

    @one_blas_thread
    def fit_triangle(self, triangle: Triangle) -> ReserveFit:
        """Estimate the factors, and project each origin from its latest amount."""
        pattern = selected_pattern(
            triangle,
            self,
            last_sigma=self.last_sigma,
            sigma_from=self.sigma_from,
            tail_se=self.tail_se,
            tail_sigma=self.tail_sigma,
        )
        needed = needed_steps(pattern)
        notes = (
            *pattern.links.notes(needed & pattern.from_links),
            *origin_notes(pattern),
            *self._sigma_notes(pattern, needed),
            *pattern.notes,
            *selection_error_notes(pattern, needed),
            *self._tail_notes(),
        )
        return ReserveFit("mack", self, triangle, MackProjection(pattern), notes)

    @property
    def fits_stacks(self) -> bool:
        """With no selection, tail or adjustment. A subclass never equals a plain `Mack`."""
        return self.on != "incurred" and self == Mack(on=self.on, last_sigma=self.last_sigma)

    def fit_stack(self, stack: TriangleStack) -> StackFit:
        return fit_mack_stack(stack, self.last_sigma)

    def _sigma_notes(self, pattern: Pattern, needed: BoolArray) -> list[Note]:
        links, notes = pattern.sigma_links, []
        counts = links.has_ratio.sum(axis=0)
        variances = pattern.sigma_squared[: len(counts)]
        lacking, certain, from_zero, negative = SigmaWarnings.of(
            links, variances, needed, links.triangle.cumulative
        )
        if lacking.any():
            return [
                Note.warning(
                    "no-sigma",
                    "no development period has two link ratios, so σ cannot be estimated "
                    "and the errors are left empty.",
                )
            ]
        if (single := needed & (counts == 1)).any():
            if not isinstance(self.last_sigma, str):
                rule = spell("last_sigma", self.last_sigma)
            elif self.last_sigma == "log-linear" and (variances[counts > 1] > 0).sum() > 1:
                rule = "a log-linear fit to the others"
            elif (counts[: single.argmax()] > 0).sum() > 1:
                rule = "Mack's rule"
            else:
                rule = "its neighbour, as there are too few before it for Mack's rule"
            notes.append(
                Note.routine(
                    "sigma-extrapolated",
                    f"One link leads to {links.reached(single)}, so its σ comes from {rule}.",
                    links.reached(single),
                )
            )
        if certain.any():
            notes.append(
                Note.warning(
                    "sigma-zero",
                    f"σ to {links.reached(certain)} is zero because an earlier one is, so "
                    f"that step carries no error. Try {spell('last_sigma', 'log-linear')}.",
                    links.reached(certain),
                )
            )
        named = links.triangle.periods.cell_names
        if from_zero.any():
            cells = named(np.pad(from_zero, ((0, 0), (1, 0))))
            notes.append(
                Note.warning(
                    "link-from-zero",
                    "amounts that follow a cumulative zero count in the factors but have no "
                    f"link ratio, so σ may be too small: {cells}.",
                    cells,
                )
            )
        if negative.any():
            notes.append(
                Note.warning(
                    "negative-cumulative",
                    "Mack's variance needs positive amounts, so absolute values are used for the "
                    f"negative cumulative amounts at {named(negative)}.",
                    named(negative),
                )
            )
        return notes

    def _tail_notes(self) -> list[Note]:
        if self.tail == "auto":
            return []
        if self.tail in DECAYS:
            return [
                Note(
                    "tail-decay-error",
                    "The decay's estimation error is in the MSEP; the choice of curve is not.",
                )
            ]
        errors = {"tail_se": self.tail_se, "tail_sigma": self.tail_sigma}
        lacking = [spell(name) for name, value in errors.items() if value is None]
        if self.tail in (None, 1) or not lacking:
            return []
        return [
            Note.warning(
                "tail-error-missing",
                f"with no {' or '.join(lacking)} given, that part of the tail's error is "
                "taken as zero, so the MSEP is too small.",
            )
        ]


def origin_notes(pattern: Pattern) -> list[Note]:
    """Warnings of the origins whose latest amount is no base to develop."""
    links, notes = pattern.links, []
    unpaid, negative = OriginWarnings.of(links.base, pattern.future)
    periods, words = links.triangle.periods, links.triangle.words
    from_exposure = f"{spell('model', 'bf')} or {spell('model', 'capecod')}"
    if unpaid.any():
        origins = periods.named("origin", unpaid)
        notes.append(
            Note.warning(
                "origin-without-reserve",
                f"{origins} gets no {words.reserve}, because nothing is known to be {words.past} "
                f"yet. If it has claims, project it from its exposure instead ({from_exposure}).",
                origins,
            )
        )
    if negative.any():
        origins = periods.named("origin", negative)
        notes.append(
            Note.warning(
                "origin-negative",
                f"{origins} has {words.past} less than nothing, and the factors develop that "
                f"negative amount. Project it from its exposure instead ({from_exposure}).",
                origins,
            )
        )
    return notes
