"""One segment's range: a stochastic model's spread, recentred on the selected unpaid."""

import zlib
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from reserving.core.arrays import FloatArray
from reserving.errors import FitError, ReservingError
from reserving.models.figures import run_off
from reserving.models.lines import line_correlations
from reserving.models.registry import MODELS, option_names
from reserving.models.result import ReserveFit
from reserving.notes import Note
from reserving.portfolio.scoring import percentile
from reserving.review.file.entries import MethodEntry, RiskOptions, SegmentEntry
from reserving.review.file.fields import instead_of
from reserving.review.methods import fit_method
from reserving.review.payments import selected_payments
from reserving.review.segment import SegmentReview
from reserving.risk.schedule import Schedule
from reserving.spelling import spell
from reserving.text import amount
from reserving.triangle.measures import Amounts

CALIBRATED, FALLBACK = "calibrated", "mack"
_FAR_OUT = 0.025
"""A selection is queried if less than this share of the model's own outcomes lies beyond it."""


class Spread(NamedTuple):
    """The fit that gives a segment its range, if any model can."""

    fit: ReserveFit | None
    notes: list[Note]


def require_spread(entry: SegmentEntry) -> None:
    if entry.spread not in entry.methods and entry.spread not in MODELS:
        known = dict.fromkeys([*entry.methods, *MODELS])
        text = f"There is no method or model '{entry.spread}'. {instead_of(entry.spread, known)}"
        raise entry.spread_place.error(text)


def spread_of(segment: SegmentReview, name: str, on: Amounts | None = None) -> Spread:
    """The named method or model, or else Mack's. With `on`, it is fitted to that measure."""
    notes: list[Note] = []
    for method in (_named(segment, name, on), _plain(segment, FALLBACK, on)):
        try:
            fit = _fit_with_errors(segment, method)
        except ReservingError as error:
            text = f"'{name}' gives no range, so Mack's model stands in for it. {error}"
            notes = notes or [Note.warning("spread-replaced", text)]
            reason = error
        else:
            own = (note for note in fit.projected.model_notes if note.is_warning)
            said = {note for each in segment.methods.values() for note in each.notes}
            notes += [note.about("The range's model") for note in own if note not in said]
            return Spread(fit, notes)
    text = f"no model gives it a range, so it counts as certain in the total's. {reason}"
    return Spread(None, [Note.warning("no-spread", text)])


def _named(segment: SegmentReview, name: str, on: Amounts | None) -> MethodEntry:
    if (method := segment.methods.get(name)) is None:
        return _plain(segment, name, on)
    if on is None or (method.fit and method.fit.triangle.measure == on):
        return method.entry
    return _plain(segment, method.entry.model, on)


def _plain(segment: SegmentReview, model: str, on: Amounts | None) -> MethodEntry:
    """A model with no selections. It estimates a tail if the selected ultimates have one."""
    known = segment.losses.amounts(on)
    options: dict[str, object] = {"on": on} if on == "incurred" else {}
    oldest = ~known.future[:, -1]
    if "tail" in option_names(model) and (segment.ultimate > known.latest)[oldest].any():
        options["tail"] = "auto"
    return MethodEntry("", model, options, None, "", {}, segment.entry.spread_place, {})


def _fit_with_errors(segment: SegmentReview, method: MethodEntry) -> ReserveFit:
    known = list(segment.methods.values())
    result = fit_method(method, segment.entry, segment.losses, rolled=True, known=known)
    if result.fit is None and not method.name and "tail" in method.options:
        options = {key: value for key, value in method.options.items() if key != "tail"}
        return _fit_with_errors(segment, replace(method, options=options))
    if result.fit is None:
        raise result.error or FitError
    if not np.isfinite(result.fit.projected.reserves["rmsep"].iloc[-1]):
        raise FitError(f"The model '{method.model}' has no error estimate here.")
    return result.fit


def range_seed(segment: SegmentReview, risk: RiskOptions) -> int:
    """It follows the segment's name, so that adding a segment moves no other's range.

    A stored review must give the same range again, so this rule cannot become a portfolio's.
    """
    return (risk.seed << 32) + zlib.crc32(segment.name.encode(errors="replace"))


@dataclass(frozen=True, eq=False)
class SegmentRange:
    """Simulations of a segment's unpaid, or of its IBNR if it has only incurred amounts."""

    model: str | None
    """None if no model gives a range. Every simulation is then the best estimate."""
    reserve: float
    present_value: float
    total: FloatArray
    discounted: FloatArray
    by_origin: pd.DataFrame | None
    """Best estimate, mean, standard deviation and quantiles."""
    percentile: float
    """Of the selected unpaid, in the model's range before that is recentred."""
    notes: tuple[Note, ...]
    correlations: Mapping[Hashable, float] = field(default_factory=dict)
    """With the segments that its model was fitted together with."""


def segment_range(segment: SegmentReview, name: str, risk: RiskOptions) -> SegmentRange:
    fit, notes = spread_of(segment, name)
    payments = selected_payments(segment, fit.projected if fit else None)
    future = payments.projection.future
    schedule = Schedule(payments.triangle, future)
    discount = risk.discount if segment.losses.paid else None
    factors, _ = schedule.discount_factors(discount, risk.timing or "middle")
    reserve = float(payments.reserve_by_origin.sum())
    value = float((payments.projection.expected * factors[schedule.period])[future].sum())
    if fit is None:
        total, discounted = np.full(risk.simulations, reserve), np.full(risk.simulations, value)
        found = tuple(notes) if reserve else ()
        return SegmentRange(None, reserve, value, total, discounted, None, np.nan, found)

    seed = range_seed(segment, risk)
    drawn = run_off.simulate(
        payments, risk.simulations, seed, "parametric", future, None, "middle", None
    )
    own = float(fit.unpaid.reserve_by_origin.sum())
    rank = percentile(drawn.total - reserve + own, reserve, 0.5, 1e-9 * abs(reserve))
    notes += [note for note in drawn.notes if note.is_warning]
    if not _FAR_OUT <= rank <= 1 - _FAR_OUT:
        notes.append(_far_out(fit, reserve, own, rank))
    # Simulations that failed are left out, and the segments' must be equally many.
    rows = np.arange(risk.simulations) % len(drawn.total)
    return SegmentRange(
        fit.model,
        reserve,
        value,
        drawn.total[rows],
        (drawn.by_calendar.to_numpy() @ factors)[rows],
        drawn.summary(levels=risk.levels),
        rank,
        tuple(notes),
        line_correlations(fit),
    )


def _far_out(fit: ReserveFit, selected: float, own: float, rank: float) -> Note:
    side = "above" if rank > 0.5 else "below"
    text = (
        f"the selected {'unpaid' if fit.words.past == 'paid' else fit.words.reserve}, "
        f"{amount(selected)}, lies {side} {max(rank, 1 - rank):.1%} of the outcomes of the model "
        f"'{fit.model}', whose own estimate is {amount(own)}. The range is recentred on the "
        "selection, and holds nothing for that disagreement."
    )
    if rank > 0.5 and fit.projection.future.shape[1] == fit.triangle.shape[1]:
        text += f" The model has no {spell('tail')}, which may be part of it."
    return Note.warning("selection-far-out", text)
