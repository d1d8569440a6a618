"""Blocks that are only worked out from another: factors, ratios, or its own increments."""

from itertools import permutations

import numpy as np

from reserving.core.arrays import FloatArray
from reserving.io import words
from reserving.io.axis import age
from reserving.io.table import Table
from reserving.io.wide import WideTable

_LARGEST_RATIO = 50
_MOST_COMPARED = 40


def mark_workings(tables: list[WideTable]) -> None:
    """Small numbers are ratios if their titles say so, or if another block yields them."""
    for table in tables:
        named = any(words.measure(t) == "ratios" for t in (*table.titles, table.sheet.name or ""))
        if len(tables) == 1 and not named and not _spans(table):
            continue
        grid = table.rough_grid()
        if (named or _spans(table)) and not _near_one(grid) and _near_one(table.rough_grid(",")):
            grid = table.rough_grid(",")
        if not np.nan_to_num(grid).any() or np.nanmedian(np.abs(grid[grid != 0])) > _LARGEST_RATIO:
            continue
        others = (each.rough_grid() for each in tables[:_MOST_COMPARED] if each is not table)
        if (
            table.measure == "ratios"
            or (_near_one(grid) and (named or _spans(table)))
            or any(_yields(other, grid) for other in others)
        ):
            table.measure = "workings"


def _near_one(grid: FloatArray) -> bool:
    numbers = grid[np.nan_to_num(grid) != 0]
    return bool((numbers % 1).any() and 0.9 < np.median(numbers) < 2)


def _spans(table: WideTable) -> bool:
    """Whether developments are labelled as factors are: 1-2, or 12-24."""
    first = age(next(iter((table.rows if table.transposed else table.columns).values())))
    return first is not None and first.spans


def _yields(amounts: FloatArray, ratios: FloatArray) -> bool:
    """Whether the ratios are the amounts' factors, or their rows each divided by a number."""
    if not np.nan_to_num(amounts).any() or np.nanmax(np.abs(amounts)) < 10 * np.nanmax(ratios):
        return False
    with np.errstate(all="ignore"):
        factors = amounts[:, 1:] / amounts[:, :-1]
        if _agree(factors, ratios, 0.006) or _agree(factors, ratios[:, 1:], 0.006):
            return True
        if amounts.shape != ratios.shape:
            return False
        for each in (amounts, np.diff(amounts, axis=1, prepend=0), np.cumsum(amounts, axis=1)):
            scale = np.nansum(ratios, axis=1) / np.nansum(each, axis=1)
            if _agree(each * scale[:, None], ratios, 1e-6):
                return True
    return False


def _agree(first: FloatArray, second: FloatArray, tolerance: float) -> bool:
    rows, columns = np.minimum(first.shape, second.shape)
    first, second = first[:rows, :columns], second[:rows, :columns]
    both = np.isfinite(first) & np.isfinite(second) & (second != 0)
    return both.sum() >= 5 and np.allclose(first[both], second[both], rtol=1e-9, atol=tolerance)


def mark_twins(tables: list[WideTable]) -> None:
    """Pair each block with one that holds its increments. That shows the basis of both."""
    compared = tables[:_MOST_COMPARED] if len(tables) > 1 else []
    grids = {t: t.rough_grid().T if t.transposed else t.rough_grid() for t in compared}
    for (first, totals), (second, steps) in permutations(grids.items(), 2):
        if (
            totals.shape == steps.shape
            and np.nan_to_num(steps[:, 1:]).any()
            and np.allclose(totals, np.cumsum(steps, axis=1), rtol=1e-9, equal_nan=True)
        ):
            first.twin = second
            first.shown_basis = True, f"{second.area} holds their increments"
            second.shown_basis = False, f"{first.area} holds their running totals"


def merge_twins(tables: list[Table]) -> list[Table]:
    """A block and its increments are one triangle, so the second is not another choice."""
    twins = {t.twin.flags for t in tables if isinstance(t, WideTable) and t.twin}
    return [table for table in tables if table.flags not in twins]


def are_copies(tables: list[Table]) -> bool:
    """Whether wide tables have the same labels and cells in the same places."""
    contents = [
        (table.rows, table.columns, table.titles, table.sheet.within(table.area).columns)
        for table in tables
        if isinstance(table, WideTable)
    ]
    return len(contents) == len(tables) > 0 and all(each == contents[0] for each in contents)
