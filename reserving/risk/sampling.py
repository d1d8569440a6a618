"""Run-offs drawn a chunk at a time, so that memory does not grow with cells times simulations."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.errors import FitError, InputError
from reserving.notes import Note
from reserving.options.checks import require_whole
from reserving.spelling import either
from reserving.text import plural

Progress = Callable[[int, int], None]
DrawRunOffs = Callable[[int, np.random.Generator], FloatArray]

_CHUNK_CELLS = 250_000
_MOST_NUMBERS = 250_000_000


@dataclass(frozen=True, eq=False)
class Sampler:
    """A source of run-offs for the cells at `rows` and `columns`. Other cells pay nothing."""

    rows: IntArray
    columns: IntArray
    draw: DrawRunOffs
    """A row for each run-off and a column for each cell. A failed run-off holds NaN."""
    notes: tuple[Note, ...]

    @classmethod
    def of_cells(cls, cells: BoolArray, draw: DrawRunOffs, *notes: Note) -> Self:
        """For draws whose columns are the marked cells, origin by origin."""
        rows, columns = np.nonzero(cells)
        return cls(rows, columns, draw, notes)


@dataclass(frozen=True, eq=False)
class Sums:
    """Weighted sums of the cells in each run-off that succeeded."""

    values: FloatArray
    seed: int
    failed: int
    negative: int
    notes: tuple[Note, ...]


def draw_sums(
    sampler: Sampler,
    weights: "sparse.csr_array[np.float64]",
    n: int,
    seed: int | None,
    progress: Progress | None,
) -> Sums:
    """Simulate n run-offs, and keep only the sums that the rows of `weights` define."""
    n_sums, n_cells = weights.shape
    require_whole(either(python="n", command="simulations"), n, 2)
    if progress is not None and not callable(progress):
        raise InputError("`progress` is not a function. Give one that takes (done, total).")
    seed, seed_notes = checked_seed(n, n_sums, seed)
    notes = [*sampler.notes, *seed_notes]
    rng = np.random.default_rng(seed)
    chunk = max(_CHUNK_CELLS // max(n_cells, 1), 1)
    values, kept, negative = np.empty((n, n_sums)), 0, 0
    for done in range(0, n, chunk):
        size = min(chunk, n - done)
        payments = sampler.draw(size, rng) if n_cells else np.zeros((size, 0))
        succeeded = np.isfinite(payments.sum(axis=1))
        payments = payments if succeeded.all() else payments[succeeded]
        values[kept : kept + len(payments)] = np.asarray(weights @ payments.T).T
        kept += len(payments)
        negative += int((payments.min(axis=1, initial=0.0) < 0).sum())
        if progress is not None:
            progress(done + size, n)
    if kept < 2:
        raise FitError(
            f"{n - kept:,} of {n:,} refits failed, which leaves no distribution. Use the "
            "parametric method."
        )
    if kept < n:
        notes.append(
            Note.warning(
                "refits-failed",
                f"{n - kept:,} of {n:,} refits failed. They are left out, not drawn again, so "
                "the distribution lacks its most extreme cases.",
            )
        )
    if negative:
        notes.append(
            Note(
                "negative-payments-drawn",
                f"A future cell is negative in {negative:,} of {plural(kept, 'simulation')}. "
                "These are kept as drawn.",
            )
        )
    return Sums(values[:kept], int(seed), n - kept, negative, tuple(notes))


def checked_seed(n: int, n_sums: int, seed: int | None) -> tuple[int, list[Note]]:
    """The seed for n simulations of so many sums, if there is room. One is chosen if need be."""
    if int(n) * n_sums > _MOST_NUMBERS:
        raise InputError(
            f"The results of {n:,} simulations would fill {8e-9 * n * n_sums:,.1f} GB. Run at most "
            f"{_MOST_NUMBERS // n_sums:,} at a time, with a different seed for each run."
        )
    if seed is not None:
        require_whole("seed", seed, 0)
        return seed, []
    seed = secrets.randbits(32)
    text = f"No seed was given. The seed {seed} repeats this simulation."
    return seed, [Note.routine("seed-chosen", text, brief=f"seed {seed}")]
