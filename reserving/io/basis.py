"""Cumulative or incremental: from the flag, else from a title, else from unmistakable numbers."""

from collections.abc import Sequence

import numpy as np

from reserving.core.arrays import FloatArray
from reserving.errors import InputError
from reserving.io.words import stated_basis

WORDS = {True: "cumulative", False: "incremental"}
_FEWEST_STEPS = 10


def basis_of_numbers(grid: FloatArray) -> bool | None:
    """True if rows rise and level off, False if they die away, and None if in any doubt."""
    grid = np.where(grid == 0, np.nan, grid)  # Zeros may only be filling the future.
    before, after = grid[:, :-1], grid[:, 1:]
    paired = (before > 0) & ~np.isnan(after)
    if (paired & (after != before)).sum() < _FEWEST_STEPS:
        return None
    used = paired.any(axis=0)
    totals = [np.where(paired, each, 0).sum(axis=0)[used] for each in (before, after)]
    factors, steps = totals[1] / totals[0], after[paired] / before[paired]
    steps = steps[steps != 1]
    if len(factors) < 3:
        return None
    late = factors[len(factors) * 2 // 3 :]
    levels = np.cumprod(np.maximum(factors, 0))
    rising = (steps < 1).mean() <= 0.05 and steps.min() > 0.75 and np.median(late) < 1.15
    # Incurred amounts and counts also fall a little, but in the end they barely move.
    settling = np.abs(late - 1).max() < 0.02 and levels[-1] > max(1.05, 0.95 * levels.max())
    if rising or (settling and factors.min() > 0.95 and (steps < 0.9).mean() <= 0.1):
        # Rising increments would not slow down.
        return True if factors[0] - 1 > 2 * abs(np.median(late) - 1) else None
    fading = (steps < 0.95).mean() >= 0.4 and levels[-2:].mean() < 0.2 * max(1.0, levels.max())
    # Incurred amounts can fall as far, but they then stay where they are.
    resting = (paired & (after == before)).sum() > 0.05 * paired.sum()
    return False if fading and not resting and _oldest_rows_fade(grid) else None


def _oldest_rows_fade(grid: FloatArray) -> bool:
    rows = [row[~np.isnan(row)] for row in grid[: max(len(grid) // 3, 2)]]
    return all(len(row) > 2 and row[-1] < 0.4 * row.max() for row in rows)


def first_stated(texts: Sequence[str]) -> tuple[bool, str] | None:
    """The basis that the nearest text states, and that text."""
    return next(((said, text) for text in texts if (said := stated_basis(text)) is not None), None)


def choose_basis(
    flag: bool | None, texts: Sequence[str], grid: FloatArray, place: str, notes: list[str]
) -> bool:
    """Whether the grid is cumulative. `texts` are its titles and names, the nearest first."""
    stated, shown = first_stated(texts), basis_of_numbers(grid)
    if flag is not None:
        against = [f"'{stated[1]}' says"] if stated and stated[0] != flag else []
        against += ["the numbers look"] if shown == (not flag) else []
        if against:
            notes.append(
                f"Warning: the amounts were read as {WORDS[flag]}, as you asked, but "
                f"{' and '.join(against)} {WORDS[not flag]}."
            )
        return flag
    if stated and shown == (not stated[0]):
        raise InputError(
            f"{place}: '{stated[1]}' says {WORDS[stated[0]]}, but the numbers look "
            f"{WORDS[not stated[0]]}. Give --cumulative or --incremental."
        )
    if stated:
        notes.append(f"The amounts are {WORDS[stated[0]]}, going by '{stated[1]}'.")
        return stated[0]
    if shown is None:
        raise InputError(
            f"{place} does not say whether its amounts are cumulative, and the numbers leave "
            "doubt. Give --cumulative or --incremental."
        )
    notes.append(
        f"The amounts were taken to be {WORDS[shown]}, because the rows "
        f"{'rise and level off' if shown else 'die away'}. If not, give --{WORDS[not shown]}."
    )
    return shown
