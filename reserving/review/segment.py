"""One segment of a review: its methods side by side, and its selected ultimates."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reserving.core.arrays import FloatArray, read_only
from reserving.errors import FitError
from reserving.models.figures.breakdown import basis_notes
from reserving.models.ladder.pattern import Pattern
from reserving.notes import Note
from reserving.options.checks import is_number
from reserving.presentation import plain
from reserving.review.file.entries import MethodEntry, SegmentEntry, SelectEntry
from reserving.review.methods import (
    LinesByMethod,
    MethodResult,
    fit_method,
    require_excluded_methods,
)
from reserving.review.selection import Selection, select
from reserving.spelling import spelling
from reserving.text import amount
from reserving.triangle import Losses, Triangle
from reserving.triangle.measures import Amounts

COLUMNS = ("paid", "case", "incurred", "ibnr", "reserve", "ultimate", "premium", "loss_ratio")
"""`reserve` is the unpaid. A figure that the data does not give is NaN."""

_ROUNDING = 1e-9
_FAR = 5
"""A typed ultimate is queried if it is this many times above every method's, or below."""


def with_loss_ratio(amounts: FloatArray) -> FloatArray:
    """Rows of all the `COLUMNS`, from rows of those that can be summed."""
    ultimate, premium = amounts[:, -2:].T
    return np.column_stack((amounts, ultimate / np.where(premium > 0, premium, np.nan)))


def valuation_of(triangle: Triangle) -> str:
    """Its date, or else the label of the latest diagonal."""
    return str(triangle.valuation_date or triangle.periods.calendar_label(triangle.valuation))


@dataclass(frozen=True, eq=False, repr=False)
class SegmentReview:
    """Tables have a row for each origin, then "Total"."""

    entry: SegmentEntry
    losses: Losses
    methods: Mapping[str, MethodResult]
    selection: Selection

    def __repr__(self) -> str:
        return f"<Segment {self.name!r}: see .table, .by_method and .methods>"

    @property
    def name(self) -> str:
        return self.entry.name

    @property
    def origins(self) -> list[str]:
        return [str(origin) for origin in self.losses.origins]

    @cached_property
    def ultimate(self) -> FloatArray:
        return read_only(self.selection.ultimate(self.methods))

    @cached_property
    def values(self) -> FloatArray:
        """The cells of `table`."""
        losses, ultimate = self.losses, self.ultimate
        unknown = np.full(len(ultimate), np.nan)
        paid = losses.paid.latest if losses.paid else unknown
        incurred = losses.incurred.latest if losses.incurred else unknown
        if losses.paid:
            incurred = np.where(np.isnan(losses.latest_case), np.nan, incurred)
        premium = unknown if losses.premium is None else losses.premium
        amounts = np.column_stack(
            (
                paid,
                incurred - paid,
                incurred,
                ultimate - incurred,
                ultimate - paid,
                ultimate,
                premium,
            )
        )
        total = amounts.sum(axis=0)
        if losses.premium is not None:
            total[-1] = np.nansum(premium)
        return read_only(with_loss_ratio(np.vstack((amounts, total))))

    @property
    def table(self) -> pd.DataFrame:
        """The selected figures."""
        return self._frame(self.values, COLUMNS)

    @property
    def by_method(self) -> pd.DataFrame:
        """Each method's ultimates."""
        columns = [np.append(each.ultimate, each.ultimate.sum()) for each in self.methods.values()]
        values = np.reshape(columns, (len(columns), len(self.ultimate) + 1)).T
        return self._frame(values, tuple(self.methods))

    def _frame(self, values: FloatArray, columns: tuple[str, ...]) -> pd.DataFrame:
        index = self.losses.periods.origins_and_total.copy()
        return pd.DataFrame(values, index, list(columns), copy=True)

    def pattern(self, measure: Amounts) -> Pattern | None:
        """The selected factors of a measure: those of its method with the most weight."""
        weights = self.selection.weights.sum(axis=0)
        found = [
            (weight, pattern)
            for weight, method in zip(weights, self.methods.values(), strict=True)
            if (pattern := method.pattern) and pattern.links.triangle.measure == measure
        ]
        return max(found, key=lambda each: each[0])[1] if found else None

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        owners: dict[Note, list[str]] = {}
        with spelling("keys"):
            of_data = (*self.losses.notes, *basis_notes(self.losses))
            for weights, (name, method) in zip(
                self.selection.weights.T, self.methods.items(), strict=True
            ):
                for note in (each for each in method.notes if each.is_warning or weights.any()):
                    owners.setdefault(note, []).append(name)
        of_methods = (note.about(f"Method {', '.join(names)}") for note, names in owners.items())
        of_selection = (*self.selection.notes, *self._far_typed(), *self._shortfalls())
        return (*of_data, *of_methods, *of_selection)

    def _far_typed(self) -> Iterator[Note]:
        """Most likely, it was typed in another unit than the data's."""
        for row, entry in enumerate(self.selection.entries):
            if not is_number(typed := entry.ultimate):
                continue
            others = [each.ultimate[row] for each in self.methods.values() if each.fit]
            if others and max(others) > 0 and not min(others) / _FAR <= typed <= max(others) * _FAR:
                ends = dict.fromkeys(map(amount, (min(others), max(others))))
                text = (
                    f"the typed ultimate of {self.origins[row]}, {amount(typed)} "
                    f"({entry.place / 'ultimate'}), is far from the methods' {' to '.join(ends)}. "
                    "Check that it is in the unit of the data."
                )
                yield Note.warning("typed-ultimate-far", text, self.origins[row])

    def _shortfalls(self) -> Iterator[Note]:
        for known in filter(None, (self.losses.incurred, self.losses.paid)):
            short = known.latest - self.ultimate
            if (below := short > _ROUNDING * np.abs(known.latest)).any():
                origins, words = self.losses.periods.named("origin", below), known.words
                text = (
                    f"the selected ultimate is below what is {words.past} to date for {origins}, "
                    f"by {amount(short[below].sum())} in all, so their {words.reserve} is negative."
                )
                yield Note.warning(f"ultimate-below-{words.past}", text, origins)

    def to_dict(self) -> dict[str, Any]:
        *rows, total = (dict(zip(COLUMNS, row, strict=True)) for row in plain(self.values))
        ultimates = {name: plain(each.ultimate) for name, each in self.methods.items()}
        origins = [
            {
                "origin": origin,
                **rows[row],
                "methods": {name: each[row] for name, each in ultimates.items()},
                "weights": entry.weights and dict(entry.weights),
                "reason": entry.reason,
            }
            for row, (origin, entry) in enumerate(
                zip(self.origins, self.selection.entries, strict=True)
            )
        ]
        methods = {
            name: {
                "model": each.entry.model,
                "ultimate": plain(each.ultimate.sum()),
                "reason": each.entry.reason,
                "reasons": dict(each.entry.reasons),
                "failure": each.failure,
            }
            for name, each in self.methods.items()
        }
        return {"name": self.name, "total": total, "origins": origins, "methods": methods}


def review_segment(
    entry: SegmentEntry, losses: Losses, together: LinesByMethod, *, rolled: bool, among_many: bool
) -> SegmentReview:
    """A method may fail only if it has no weight, and then not through a fault of its own table."""

    def is_shared(table: MethodEntry | SelectEntry) -> bool:
        return among_many and table.place.path[0] != "segment"

    for selected in entry.selects:
        if is_shared(selected) and is_number(selected.ultimate):
            raise selected.place.error(
                "A typed ultimate is one segment's. Move it under that [[segment]]."
            )
    require_excluded_methods(entry)
    selection = select(entry, losses, may_overrun=is_shared, rolled=rolled)
    methods = {}
    for weights, (name, each) in zip(selection.weights.T, entry.methods.items(), strict=True):
        methods[name] = method = fit_method(each, entry, losses, rolled=rolled, together=together)
        may_fail = is_shared(each) or isinstance(method.error, FitError)
        if method.error and (weights.any() or not may_fail):
            raise method.located_error(entry.name)
    return SegmentReview(entry, losses, methods, selection)
