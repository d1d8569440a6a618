"""A segment's methods, each fitted without the cells that are excluded for it."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from reserving.core.arrays import FloatArray
from reserving.errors import FitError, ReservingError
from reserving.models.figures.reserves import gap_notes
from reserving.models.ladder.pattern import Pattern
from reserving.models.ladder.projection import PatternProjection
from reserving.models.lines import Line, Lines, LinesModel, require_few_lines
from reserving.models.model import ReservingModel
from reserving.models.registry import model_class
from reserving.models.result import ReserveFit
from reserving.models.short_diagonal.projection import ShortDiagonalProjection
from reserving.models.tails.options import DECAYS
from reserving.notes import Note
from reserving.review.file.entries import ExcludeEntry, MethodEntry, SegmentEntry
from reserving.review.file.fields import instead_of, made_from
from reserving.triangle import Losses
from reserving.triangle.ranges import origin_position, positions_in

_ABOUT_ERRORS = frozenset(
    (
        "dispersion-understated",
        "error-of-average",
        "factor-without-error",
        "few-degrees-of-freedom",
        "no-sigma",
        "short-diagonal-without-errors",
        "sigma-from-all-links",
        "sigma-from-few-links",
        "sigma-zero",
        "tail-decay-error",
        "tail-error-missing",
    )
)
"""Notes on a method's own errors. A review takes only its ultimates."""
_LONG_TAIL = 1.2

LinesByMethod = Mapping[str, Lines]
"""The segments that are fitted together, under the name that they all give the method."""


@dataclass(frozen=True, eq=False)
class MethodResult:
    """One method of one segment. If it has no `fit`, `error` says why."""

    entry: MethodEntry
    exclusions: tuple[ExcludeEntry, ...]
    losses: Losses
    """With those exclusions."""
    fit: ReserveFit | None
    error: ReservingError | None = None
    lines: Lines | None = None
    """The segments that it is fitted together with."""

    @property
    def failure(self) -> str | None:
        return str(self.error) if self.error else None

    @cached_property
    def ultimate(self) -> FloatArray:
        if self.fit is None:
            return np.full(self.losses.shape[0], np.nan)
        return self.fit.triangle.latest + self.fit.projected.reserve_by_origin

    @property
    def pattern(self) -> Pattern | None:
        """The selected factors, if the method develops paid or incurred amounts by them."""
        if self.fit is None or self.entry.built.needs:
            return None
        projection = self.fit.projection
        if isinstance(projection, ShortDiagonalProjection):
            projection = projection.whole
        return projection.pattern if isinstance(projection, PatternProjection) else None

    @property
    def notes(self) -> list[Note]:
        if self.fit is None:
            text = f"it has no weight, and could not be fitted. {self.error}"
            return [Note.warning("method-failed", text)]
        found = (
            *gap_notes(self.fit.triangle, self.fit.projection),
            *self.fit.projected.model_notes,
        )
        notes = [n for n in found if n.severity != "routine" and n.code not in _ABOUT_ERRORS]
        is_estimated = self.entry.options.get("tail") in ("auto", *DECAYS)
        if is_estimated and self.pattern and (tail := self.pattern.to_ultimate[-1]) > _LONG_TAIL:
            text = (
                f"the estimated tail, {tail:.3f}, puts {1 - 1 / tail:.0%} of each ultimate beyond "
                "anything that the triangle shows. Check it against a benchmark, or type one."
            )
            notes.append(Note.warning("long-estimated-tail", text))
        return notes

    def located_error(self, segment: str) -> ReservingError:
        """The failure, at the line of the option that causes it."""
        entry = self.entry

        def fit(options: Mapping[str, Any]) -> ReserveFit:
            return fit_finite(_placed(entry.build(options), self.lines, segment), self.losses)

        try:
            made_from(fit, entry.options, entry.places, entry.place, segment)
        except ReservingError as error:
            return error
        return entry.place.error(self.error, segment)


def fit_finite(model: ReservingModel, losses: Losses) -> ReserveFit:
    fit = model.fit(losses)
    if (lacking := ~np.isfinite(fit.projected.reserve_by_origin)).any():
        origins = losses.periods.named("origin", lacking)
        raise FitError(f"The model '{fit.model}' has no ultimate for {origins}. Choose another.")
    return fit


def fit_method(
    method: MethodEntry,
    segment: SegmentEntry,
    losses: Losses,
    *,
    rolled: bool,
    known: Sequence[MethodResult] = (),
    together: LinesByMethod | None = None,
) -> MethodResult:
    """`known` are fits to the same losses, which need not be made again unless the lines differ."""
    exclusions, lines = _exclusions(method, segment), (together or {}).get(method.name)
    for each in known:
        if (each.entry, each.exclusions) == (method, exclusions) and lines is None:
            return replace(each, entry=method, exclusions=exclusions)
    model = _placed(method.built, lines, segment.name)
    losses = _losses_of(method, segment, losses, rolled)
    try:
        return MethodResult(method, exclusions, losses, fit_finite(model, losses), None, lines)
    except ReservingError as error:
        return MethodResult(method, exclusions, losses, None, error, lines)


def lines_by_method(
    segments: Iterable[tuple[SegmentEntry, Losses]], *, rolled: bool
) -> LinesByMethod:
    """Of the methods whose model fits several lines. Each line has its options and exclusions."""
    found: dict[str, dict[Hashable, Line]] = {}
    for segment, losses in segments:
        for name, method in segment.methods.items():
            # No other is built here: a last review's may name a file that has gone.
            is_of_lines = issubclass(model_class(method.model), LinesModel)
            if is_of_lines and isinstance(model := method.built, LinesModel):
                lines = found.setdefault(name, {})
                lines[segment.name] = Line(model, _losses_of(method, segment, losses, rolled))
                with method.place.blamed():
                    require_few_lines(len(lines), "give the method another name in each group")
    return found


def _placed(model: ReservingModel, lines: Lines | None, segment: str) -> ReservingModel:
    if lines is None or segment not in lines or not isinstance(model, LinesModel):
        return model
    return model.among(lines, segment)


def _exclusions(method: MethodEntry, segment: SegmentEntry) -> tuple[ExcludeEntry, ...]:
    return tuple(
        each
        for each in segment.exclusions
        if not each.methods or {method.name, method.factors_from} & set(each.methods)
    )


def _losses_of(method: MethodEntry, segment: SegmentEntry, losses: Losses, rolled: bool) -> Losses:
    for exclusion in _exclusions(method, segment):
        with exclusion.place.blamed(segment.name):
            losses = _excluding(losses, exclusion, rolled)
    return losses


def require_excluded_methods(segment: SegmentEntry) -> None:
    for exclusion in segment.exclusions:
        for name in exclusion.methods:
            if name not in segment.methods:
                text = f"There is no method '{name}'. {instead_of(name, segment.methods)}"
                raise (exclusion.place / "methods").error(text, segment.name)


def _excluding(losses: Losses, exclusion: ExcludeEntry, rolled: bool) -> Losses:
    """After a roll, an exclusion may name origins that have left the data."""
    periods, cells, rows = losses.periods, exclusion.cells, set[int]()
    if exclusion.origins:
        rows = positions_in(periods, "origin", exclusion.origins, beyond=rolled)
    if rolled:
        cells = tuple(cell for cell in cells if origin_position(periods, cell[0]) >= 0)
    return losses.exclude(
        cells=cells,
        origins=[periods.origin_label(row) for row in rows if row >= 0],
        diagonals=exclusion.diagonals,
        keep_last=exclusion.keep_last,
    )
