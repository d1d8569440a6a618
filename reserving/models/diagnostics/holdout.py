"""Actual against expected, when the latest diagonals are kept from the fit."""

from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reserving.core.arrays import BoolArray, FloatArray, IntArray, sum_by
from reserving.errors import FitError, InputError
from reserving.presentation import Presented, as_text, records, total_of
from reserving.risk.schedule import calendar_index
from reserving.text import amount, plural

if TYPE_CHECKING:
    from reserving.models.result import ReserveFit


@dataclass(frozen=True, eq=False, repr=False)
class Holdout(Presented):
    """What was paid on the held-out diagonals, against the forecast made without them."""

    _table: pd.DataFrame
    _by_origin: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each held-out calendar period, then "Total". z is the difference over √MSEP."""
        return self._table.copy()

    @property
    def by_origin(self) -> pd.DataFrame:
        """The same for each origin that has a cell to compare."""
        return self._by_origin.copy()

    def sections(self) -> dict[str, pd.DataFrame]:
        scale, held = self._table["expected"].iloc[-1], plural(len(self._table) - 1, "diagonal")
        return {
            f"Actual against expected, {held} held out": as_text(self._table, scale, {"z": ".2f"}),
            "The same by origin": as_text(self._by_origin, scale, {"z": ".2f"}),
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            "total": total_of(self._table),
            "calendar": records(self._table[:-1]),
            "origins": records(self._by_origin[:-1]),
            "notes": list(self.notes),
        }


def hold_out(fit: "ReserveFit", diagonals: int) -> Holdout:
    """Refit with the same options, and compare the cells that the earlier data could forecast."""
    triangle = fit.triangle
    if not isinstance(diagonals, Integral) or not 0 < diagonals <= triangle.valuation:
        raise InputError(
            f"{diagonals!r} diagonals cannot be held out. Give a whole number from 1 to "
            f"{triangle.valuation}."
        )
    try:
        earlier = fit.options.fit(triangle.rolled_back(diagonals))
    except InputError:  # An option names, or has a value for, a period that was trimmed away.
        earlier = fit.options.fit(triangle.rolled_back(diagonals, trim=False))

    first = triangle.valuation - diagonals + 1
    period = np.maximum(triangle.periods.calendar - first, 0)
    held = triangle.observed & ~triangle.excluded & (triangle.periods.calendar >= first)
    seen = triangle.observed & (triangle.periods.calendar < first)
    compared = held & seen.any(axis=1, keepdims=True) & seen.any(axis=0)
    if not compared.any():
        raise FitError("The earlier data forecasts none of the held-out cells. Hold out fewer.")

    def table(groups: IntArray, index: pd.Index) -> pd.DataFrame:
        return _comparison(earlier, triangle.incremental, compared, groups, index)

    by_period = table(period, calendar_index(triangle, first, diagonals))
    by_origin = table(np.indices(held.shape)[0], triangle.periods.origins_and_total)
    already_said = {_without_figures(note) for note in fit.model_notes}
    notes = [
        f"Warning: in the refit, {note.removeprefix('Warning: ')}"
        for note in earlier.model_notes
        if note.startswith("Warning") and _without_figures(note) not in already_said
    ]
    if (beyond := held & ~compared).any():
        notes.append(
            f"The comparison leaves out {plural(int(beyond.sum()), 'held-out cell')}, holding "
            f"{amount(triangle.incremental[beyond].sum())}, whose origin or development period "
            "the earlier data had not seen."
        )
    if abs(z := by_period["z"].iloc[-1]) > 2:
        notes.append(
            f"Warning: held-out payments are {abs(z):.1f} times the √MSEP "
            f"{'above' if z > 0 else 'below'} their forecast."
        )
    return Holdout(by_period, by_origin[np.append(compared.any(axis=1), True)], tuple(notes))


def _without_figures(note: str) -> str:
    return "".join(filter(str.isalpha, note))


def _comparison(
    earlier: "ReserveFit", payments: FloatArray, cells: BoolArray, groups: IntArray, index: pd.Index
) -> pd.DataFrame:
    n_groups, grid = len(index) - 1, earlier.projection.future.shape
    weights, codes = np.zeros(grid), np.zeros(grid, dtype=np.intp)
    weights[np.nonzero(cells)], codes[np.nonzero(cells)] = 1.0, groups[cells]
    expected, _, _, rmsep = earlier.sum_by(codes, n_groups, weights).T
    actual = np.append(sum_by(groups[cells], payments[cells], n_groups), payments[cells].sum())
    table = {
        "actual": actual,
        "expected": expected,
        "difference": actual - expected,
        "rmsep": rmsep,
        "z": (actual - expected) / np.where(rmsep > 1e-7 * np.abs(expected), rmsep, np.nan),
    }
    return pd.DataFrame(table, index=index.copy())
