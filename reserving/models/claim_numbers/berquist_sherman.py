"""Berquist & Sherman's (1977) adjustments: the past, restated at the latest diagonal's practice."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.errors import InputError
from reserving.models.claim_numbers.counts import (
    CountFactors,
    count_factors_option,
    developed,
    keep_count_factors,
    with_cumulative,
)
from reserving.models.forecasts import latest_columns
from reserving.models.short_diagonal.period_end import at_period_end
from reserving.models.short_diagonal.shares import Interpolation
from reserving.models.trends.levels import require_yearly_rate
from reserving.notes import Note
from reserving.options import Options, option, parsers
from reserving.options.checks import unused_option
from reserving.spelling import spell
from reserving.triangle import Losses, Triangle
from reserving.triangle.losses.losses import losses_of
from reserving.triangle.measures import MeasureName


@dataclass(frozen=True, kw_only=True)
class AdjustmentOptions(Options):
    """The adjustments that are made to losses before any model is fitted to them."""

    adjust_case: float | None = option(
        None,
        "Berquist-Sherman: restate past case reserves at the latest average for each open claim, "
        "less this yearly severity trend, as 0.05.",
        metavar="TREND",
        parse=parsers.rate,
    )
    adjust_case_to: Hashable | None = option(
        None, "The last development period that `adjust_case` restates.", metavar="PERIOD"
    )
    adjust_settlement: bool = option(
        False, "Berquist-Sherman: restate past payments at the latest speed of closing claims."
    )
    reported_factors: CountFactors | None = count_factors_option(
        "How reported claims are developed, for `adjust_settlement`, freqsev and disposal."
    )

    needs: ClassVar[tuple[MeasureName, ...]] = ()
    """The measures that a model cannot do without."""

    def __post_init__(self) -> None:
        super().__post_init__()
        keep_count_factors(self, "reported_factors")
        if self.adjust_case is not None:
            require_yearly_rate("adjust_case", self.adjust_case)
        elif self.adjust_case_to is not None:
            raise unused_option("adjust_case_to", spell("adjust_case"))
        if self.reported_factors and not (self.adjust_settlement or "reported" in self.needs):
            needs = f"{spell('adjust_settlement', True)} or a model of claim numbers"
            raise unused_option("reported_factors", needs)

    def adjusted(self, data: Triangle | Losses) -> Triangle | Losses:
        """With both, the case reserves are those of the claims left open by the first."""
        if self.adjust_settlement:
            data = _at_latest_speed(losses_of(data), self.reported_factors)
        if self.adjust_case is not None:
            data = _at_latest_adequacy(losses_of(data), self.adjust_case, self.adjust_case_to)
        return data


def berquist_sherman(losses: Losses, **options: Any) -> Losses:
    """The losses restated at the latest case adequacy or speed of settlement, for any model.

    The latest amounts stay as they are.

    Parameters
    ----------
    losses
        `Losses` with numbers of reported and closed claims.
    **options
        Any of `adjust_case`, `adjust_case_to`, `adjust_settlement` and `reported_factors`. Every
        model takes these too, and `help(rs.Mack)` explains them.

    Examples
    --------
    >>> restated = rs.berquist_sherman(rs.datasets.simulated_liability(), adjust_case=0.05)
    >>> fit = rs.Mack(on="incurred").fit(restated)
    >>> fit.reserves.loc["Total", ["ultimate", "reserve"]].round(-3).to_dict()
    {'ultimate': 105278000.0, 'reserve': 29353000.0}
    """
    adjusted = AdjustmentOptions(**options).adjusted(losses)
    if adjusted is losses:
        raise InputError(
            f"Say what to adjust: {spell('adjust_case', 0.05)} with the severity trend, "
            f"{spell('adjust_settlement', True)}, or both."
        )
    return losses_of(adjusted)


def _at_latest_adequacy(losses: Losses, trend: float, last: Hashable | None) -> Losses:
    paid, incurred, open_claims = _measures(losses, "adjust_case", "paid", "incurred", "open")
    periods, newest = paid.periods, _newest_cells(paid)
    numbers = open_claims.cumulative
    averages = (incurred.cumulative - paid.cumulative)[newest]
    averages /= np.where(numbers[newest] > 0, numbers[newest], np.nan)
    years = (periods.origin_starts[:, None] - periods.origin_starts[newest[0]]) * periods.years
    if paid.latest_months:
        ages, short = np.arange(paid.shape[1], dtype=float), Interpolation(paid)
        levels = (1 + trend) ** years[-1]
        ages_seen = ages - short.cells[newest] * (1 - short.elapsed)
        averages = _at_whole_ages(averages * levels, ages_seen, ages) / levels
    restated = paid.cumulative + numbers * averages * (1 + trend) ** years
    cells = _earlier_cells(paid)
    if last is not None:
        cells[:, periods.position("development", last) + 1 :] = False
    text = (
        "Earlier case reserves are restated as the open claims times the latest average at their "
        f"age, less a trend of {100 * trend:g}% a year (Berquist-Sherman)."
    )
    notes = [Note("case-adjusted", text), *periods.length_notes, *_short_notes(paid)]
    reason = "the latest diagonal has no average case reserve at that age"
    notes += _kept_notes(incurred, cells & np.isnan(averages), reason)
    return _restated(losses, {"incurred": restated}, cells & ~np.isnan(averages), notes)


def _at_latest_speed(losses: Losses, reported_factors: CountFactors | None) -> Losses:
    paid, reported, closed = _measures(losses, "adjust_settlement", "paid", "reported", "closed")
    text = (
        "Earlier closed claims are restated at the latest disposal rate of their age, and the "
        "payments are interpolated exponentially to those numbers (Berquist-Sherman)."
    )
    notes, newest = [Note("settlement-adjusted", text), *_short_notes(paid)], _newest_cells(paid)
    claims = developed(at_period_end(reported), reported_factors, notes)[:, -1]
    rates = closed.cumulative[newest] / np.where(claims > 0, claims, np.nan)[newest[0]]
    if closed.latest_months:
        rates = _at_whole_ages(rates, *Interpolation(closed).developed(newest[0]))
    targets = np.minimum(np.outer(claims, rates), closed.latest[:, None])
    restated = np.array(list(map(_paid_at, targets, closed.cumulative, paid.cumulative)))
    cells, known = _earlier_cells(paid), ~np.isnan(closed.cumulative + paid.cumulative)
    kept = cells & known & np.isnan(restated)
    reason = "interpolation needs a disposal rate, payments above zero and two numbers closed"
    notes += _kept_notes(paid, kept & (claims > 0)[:, None], reason)
    if paid.counts is not None:
        text = "The counts of payments are left out, as they do not go with the restated amounts."
        notes.append(Note("counts-dropped", text))
    grids: dict[MeasureName, FloatArray] = {
        "paid": restated,
        "closed": np.where(known, targets, np.nan),
    }
    return _restated(losses, grids, cells & ~kept, notes)


def _at_whole_ages(values: FloatArray, seen: FloatArray, whole: FloatArray) -> FloatArray:
    """The standard of each column, from a short diagonal's values on either side of its age.

    `seen` and `whole` place the values and the columns' ages on one scale. NaN stays NaN.
    """
    if not (known := ~np.isnan(values)).any():
        return values
    return np.where(known & (seen < whole), np.interp(whole, seen[known], values[known]), values)


def _short_notes(triangle: Triangle) -> list[Note]:
    text = (
        "The latest diagonal is short, so the standard that each age is restated at is "
        "interpolated between the two origins on either side of that age."
    )
    return [Note("standard-interpolated", text)] if triangle.latest_months else []


def _paid_at(targets: FloatArray, closed: FloatArray, paid: FloatArray) -> FloatArray:
    """One origin's payments when so many claims had closed. NaN where that cannot be told.

    log paid is a line between the two nearest ages whose numbers bracket the target, and below the
    first age it runs on from the first two. Reopened claims count as closed.
    """
    known, restated = (paid > 0) & ~np.isnan(closed), np.full(len(paid), np.nan)
    numbers, logs = np.maximum.accumulate(closed[known]), np.log(paid[known])
    if len(np.unique(numbers)) < 2:
        return restated
    wanted = np.where(np.isclose(targets[known], numbers), numbers, targets[known])
    first, last = np.searchsorted(numbers, wanted), np.searchsorted(numbers, wanted, "right")
    ends = np.searchsorted(numbers, numbers[0], "right"), np.searchsorted(numbers, numbers[-1])
    upper = np.where(wanted > numbers, first, last).clip(*ends)
    slopes = (logs[upper] - logs[upper - 1]) / (numbers[upper] - numbers[upper - 1])
    between = np.exp(logs[upper] + slopes * (wanted - numbers[upper]))
    restated[known] = np.where(wanted == numbers, paid[known], between)
    return restated


def _measures(losses: Losses, name: str, *measures: MeasureName) -> list[Triangle]:
    triangles = [losses.require(measure, spell(name)) for measure in measures]
    latest_columns(*triangles)
    return triangles


def _newest_cells(triangle: Triangle) -> tuple[IntArray, IntArray]:
    """The youngest origin that has reached each age."""
    return (~triangle.future).sum(axis=0) - 1, np.arange(triangle.shape[1])


def _earlier_cells(triangle: Triangle) -> BoolArray:
    """The past cells before each origin's latest."""
    return np.arange(triangle.shape[1]) < latest_columns(triangle)[:, None]


def _kept_notes(triangle: Triangle, cells: BoolArray, reason: str) -> list[Note]:
    if not cells.any():
        return []
    named = triangle.periods.cell_names(cells)
    text = f"the {triangle.words.amounts} at {named} are not restated, as {reason}."
    return [Note.warning("not-restated", text, named)]


def _restated(
    losses: Losses, grids: dict[MeasureName, FloatArray], cells: BoolArray, notes: list[Note]
) -> Losses:
    """The losses with these cumulative amounts in the cells."""
    lead = losses.amounts()
    # An origin that reached the last age long ago keeps an amount of the old practice there.
    stale = np.zeros_like(cells)
    stale[:, -1] = cells[:, -2:][:, 0] & (lead.periods.calendar[:, -1] < lead.valuation)
    stale[_newest_cells(lead)] = False
    if stale.any():
        named = lead.periods.cell_names(stale)
        text = f"The last amounts at {named} stay as they are, so their links are excluded."
        notes.append(Note("stale-links-excluded", text, named))
    triangles = losses.triangles
    for measure, grid in grids.items():
        amounts = np.where(cells, grid, triangles[measure].cumulative)
        triangles[measure] = with_cumulative(triangles[measure], amounts)._also_excluding(stale)
    for measure, each in losses.triangles.items():
        if (
            measure in grids
            and (lost := cells & np.isnan(grids[measure]) & ~np.isnan(each.cumulative)).any()
        ):
            named = lead.periods.cell_names(lost)
            text = f"the {each.words.amounts} at {named} become missing, as another measure is."
            notes.append(Note.warning("not-restated", text, named))
    triangles.pop("case", None)
    if "reported" in triangles:
        triangles.pop("open", None)
    named_triangles: dict[str, Any] = {str(name): each for name, each in triangles.items()}
    return Losses(**named_triangles, notes=dict.fromkeys((*losses._first_notes, *notes)))
