"""Triangles of several measures, put on one grid by their labels and derived from each other."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reserving.errors import InputError, listing
from reserving.notes import Note
from reserving.spelling import either, spell
from reserving.triangle.losses.relabelling import label_texts, relabelled
from reserving.triangle.measures import AMOUNTS, BALANCES, MeasureName
from reserving.triangle.operations.arithmetic import remove_rounding
from reserving.triangle.periods import Axis, Periods
from reserving.triangle.triangle import Triangle

Measures = dict[MeasureName, Triangle]

_AXES: tuple[Axis, ...] = ("origin", "development")
_SUMS: tuple[tuple[MeasureName, MeasureName, MeasureName], ...] = (
    ("incurred", "paid", "case"),
    ("reported", "closed", "open"),
)
"""Each whole, with its settled part and its balance."""


def stated(measure: MeasureName, triangle: object) -> Triangle:
    """A user's triangle, checked to be one of this measure."""
    if not isinstance(triangle, Triangle):
        raise InputError(
            f"{spell(measure)} is a {type(triangle).__name__}, not a Triangle. "
            "Build one with Triangle(...) or read_triangle(...)."
        )
    if triangle.measure not in (None, measure):
        raise InputError(
            f"The triangle given as {measure} is one of {triangle.words.amounts}. Give it as "
            f"{triangle.measure}, or state its measure as {measure} when you build or read it."
        )
    named = triangle._with(measure=measure)
    later = triangle.incremental[:, 1:]
    never_fall = later.shape[1] > 1 and (later > 0).any() and not (later < 0).any()
    if measure in BALANCES and not triangle.given_cumulative and never_fall:
        raise InputError(
            f"The {named.words.amounts} are given as movements, yet none is negative, so they "
            f"look like the balances at each date. Give those with {spell('cumulative', True)}."
        )
    return named


def aligned(given: Measures, notes: list[Note]) -> Measures:
    """Each triangle on the grid of the amounts, where a period that it lacks is missing."""
    amounts = [each for measure, each in given.items() if measure in AMOUNTS]
    tallest = max(amounts, key=lambda each: each.shape[0])
    widest = max(amounts, key=lambda each: each.shape[1])
    given = {
        name: relabelled(relabelled(each, tallest, "origin", notes), widest, "development", notes)
        for name, each in given.items()
    }
    for triangle in given.values():
        _require_nested_periods(triangle, tallest, "origin")
        _require_nested_periods(triangle, widest, "development")
    as_tall = [each.periods for each in amounts if each.shape[0] == tallest.shape[0]]
    periods = max(as_tall, key=lambda each: (each.stated_start is not None, bool(each.months)))
    if months := next((each.periods.months for each in amounts if each.periods.months), None):
        periods = replace(periods, months=months)
    if (periods.origins, periods.developments) != (tallest.origins, widest.developments):
        periods = replace(periods, origins=tallest.origins, developments=widest.developments)
    return {name: _on_grid(each, periods, tallest, notes) for name, each in given.items()}


def _require_nested_periods(triangle: Triangle, frame: Triangle, axis: Axis) -> None:
    """One's labels must be an unbroken run of the other's, and developments must start alike."""
    own, others = (
        label_texts(triangle.periods.labels(axis)),
        label_texts(frame.periods.labels(axis)),
    )
    short, long = sorted((own, others), key=len)
    start = long.index(short[0]) if axis == "origin" and short[0] in long else 0
    both = f"The {triangle.words.amounts} and the {frame.words.amounts}"
    if long[start : start + len(short)] != short:
        raise InputError(
            f"{both} have different {axis} labels: {listing(own, 12)} against "
            f"{listing(others, 12)}. Give the same periods the same labels."
        )
    months = {triangle.periods.months, frame.periods.months} - {None}
    steps = {
        (each.periods.origin_step, each.periods.development_step) for each in (triangle, frame)
    }
    if len(months) > 1 or len(steps) > 1:
        raise InputError(f"{both} have periods of different lengths. Give both in one grain.")
    if triangle.periods.first_age != frame.periods.first_age:
        raise InputError(f"{both} start at different ages. Give both at the same ages.")


def _on_grid(triangle: Triangle, periods: Periods, frame: Triangle, notes: list[Note]) -> Triangle:
    """`frame` is the triangle with all the origins, whose valuation the others must share."""
    future = periods.calendar > frame.valuation
    own, wanted = label_texts(triangle.origins), label_texts(periods.origins)
    width = min(triangle.shape[1], future.shape[1])
    taken = np.s_[np.isin(own, wanted), :width]
    placed = np.s_[np.isin(wanted, own), :width]
    is_as_long = triangle.latest_months == frame.latest_months
    if (triangle.future[taken] != future[placed]).any() or not is_as_long:
        _refuse_valuations(triangle, frame)
    if triangle.shape == future.shape:
        return triangle._with(periods=periods)
    notes += _period_notes(triangle, periods)

    def moved(grid: NDArray[Any], blank: float) -> NDArray[Any]:
        full = np.full(future.shape, blank, dtype=grid.dtype)
        full[placed] = grid[taken]
        return full

    counts = triangle.given_counts
    exposure = None
    if triangle.exposure is not None:
        exposure = np.full(len(future), np.nan)
        exposure[placed[0]] = triangle.exposure[taken[0]]
    return triangle._with_cells(
        periods,
        frame.valuation,
        moved(triangle.given, np.nan),
        counts=None if counts is None else moved(counts, np.nan),
        exposure=exposure,
        excluded=moved(triangle.ever_excluded, False),
    )


def _refuse_valuations(*triangles: Triangle) -> None:
    ends = (
        f"the {each.words.amounts} at {each.periods.calendar_label(each.valuation)}"
        for each in triangles
    )
    way = either(python="rolled_back(...)", command=spell("as_of"))
    raise InputError(
        f"The measures end on different diagonals: {', and '.join(ends)}. Complete the earlier "
        f"one, or take the later one back with {way}."
    )


def _period_notes(triangle: Triangle, periods: Periods) -> list[Note]:
    notes, what = [], triangle.words.amounts
    for axis in _AXES:
        own, wanted = label_texts(triangle.periods.labels(axis)), label_texts(periods.labels(axis))
        if (lacking := ~np.isin(wanted, own)).any():
            place = periods.named(axis, lacking)
            text = f"the {what} lack {place}, so those cells are missing."
            notes.append(Note.warning("measure-lacks-periods", text, place))
        if (extra := ~np.isin(own, wanted)).any():
            place = triangle.periods.named(axis, extra)
            text = f"The {what} of {place} are left out, as there are no amounts for them."
            notes.append(Note("measure-has-extra-periods", text, place))
    return notes


def completed(given: Mapping[MeasureName, Triangle], notes: list[Note]) -> Measures:
    """With each measure that a balance stands in for."""
    found = dict(given)
    for whole, part, balance in _SUMS:
        if balance not in given or (whole in given) == (part in given):
            continue
        new, known, sign = (whole, part, 1) if part in given else (part, whole, -1)
        found[new] = combined(new, given[known], sign, given[balance])
        text = (
            f"The {found[new].words.amounts} are the {given[known].words.amounts} "
            f"{'plus' if sign > 0 else 'less'} the {given[balance].words.amounts}."
        )
        notes.append(
            Note.routine("measure-derived", text, brief=f"{found[new].words.amounts} derived")
        )
    return found


def combined(measure: MeasureName, first: Triangle, sign: int, second: Triangle) -> Triangle:
    """The sum or the difference of two aligned triangles, as a cumulative one."""
    amounts = first.cumulative + sign * second.cumulative
    remove_rounding(amounts, np.abs(first.cumulative) + np.abs(second.cumulative), cumulative=True)
    return first._with(measure=measure, notes=())._with_cells(
        first.periods,
        first.valuation,
        amounts,
        cumulative=True,
        counts=None,
        exposure=first.exposure,
        excluded=first.ever_excluded | second.ever_excluded,
    )


def with_shared_exposure(triangles: Measures, notes: list[Note]) -> Measures:
    """Amounts that have no exposure take that of another measure."""
    lender = next((each for each in triangles.values() if each.exposure is not None), None)
    shared = dict(triangles)
    for measure, triangle in triangles.items():
        if lender is None or measure not in AMOUNTS or triangle.exposure is not None:
            continue
        try:
            shared[measure] = triangle.with_exposure(
                lender.exposure, is_premium=lender.exposure_is_premium
            )
        except InputError as error:
            text = f"the {triangle.words.amounts} are fitted without exposure. {error}"
            notes.append(Note.warning("exposure-dropped", text))
    return shared
