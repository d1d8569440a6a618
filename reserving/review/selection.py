"""From a segment's selections to the weights, or the typed ultimate, of each origin."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray
from reserving.errors import InputError
from reserving.notes import Note
from reserving.review.file.entries import SegmentEntry, SelectEntry
from reserving.review.file.fields import instead_of
from reserving.review.methods import MethodResult
from reserving.triangle import Losses
from reserving.triangle.periods import Periods
from reserving.triangle.ranges import positions_in


@dataclass(frozen=True, eq=False)
class Selection:
    """What is selected for each origin of a segment."""

    entries: Sequence[SelectEntry]
    """The one that governs each origin: the last that names it."""
    weights: FloatArray
    """A row for each origin and a column for each method."""
    typed: FloatArray
    """NaN where the ultimate is weighted."""
    notes: tuple[Note, ...]

    def ultimate(self, methods: Mapping[str, MethodResult]) -> FloatArray:
        ultimate = np.nan_to_num(self.typed)
        for weights, method in zip(self.weights.T, methods.values(), strict=True):
            if weights.any():
                ultimate = ultimate + weights * method.ultimate
        return ultimate


def select(
    segment: SegmentEntry,
    losses: Losses,
    *,
    may_overrun: Callable[[SelectEntry], bool],
    rolled: bool = False,
) -> Selection:
    """`may_overrun` tells the selections that may name origins which the losses lack."""
    periods, names = losses.periods, list(segment.methods)
    size = len(periods.origins)
    governing, masks = np.full(size, -1), []
    weights, typed = np.zeros((size, len(names))), np.full(size, np.nan)
    for number, entry in enumerate(segment.selects):
        with (entry.place / "origins").blamed(segment.name):
            rows = _origins(entry, periods, rolled, may_overrun(entry))
        masks.append(rows)
        governing[rows] = number
        if entry.weights is None:
            with (entry.place / "ultimate").blamed(segment.name):
                weights[rows], typed[rows] = 0.0, _typed(entry, losses, rows)
            continue
        for name in entry.weights:
            if name not in names:
                text = f"There is no method '{name}'. {instead_of(name, names)}"
                raise (entry.place / "weights" / name).error(text, segment.name)
        weights[rows], typed[rows] = [entry.weights.get(name, 0.0) for name in names], np.nan
    if (lacking := governing < 0).any():
        # The selection of the origin before is the likeliest to need widening.
        nearest = governing[max(int(lacking.argmax()) - 1, 0)]
        place = segment.selects[nearest].place / "origins" if nearest >= 0 else segment.place
        raise place.error(
            f"There is no selection for {periods.named('origin', lacking)}. Add one, or widen a "
            f'range: "{periods.origins[lacking.argmax()]}.." takes in every later origin too.',
            segment.name,
        )
    entries = [segment.selects[number] for number in governing]
    return Selection(entries, weights, typed, tuple(_overlaps(segment.selects, masks, periods)))


def _origins(entry: SelectEntry, periods: Periods, rolled: bool, may_overrun: bool) -> BoolArray:
    """A range may reach beyond the data, and after a roll its origins may all have left."""
    size = len(periods.origins)
    positions = positions_in(periods, "origin", entry.origins, beyond=True)
    is_range, have_left = ".." in entry.origins, rolled and max(positions) < 0
    inside = [row for row in positions if 0 <= row < size]
    outside = [row for row in positions if row >= size or (row < 0 and not rolled)]
    if not (may_overrun or have_left) and (not inside or (outside and not is_range)):
        periods.position("origin", periods.origin_label(min(outside)))  # It names those there are.
    mask = np.zeros(size, dtype=bool)
    mask[inside] = True
    return mask


def _typed(entry: SelectEntry, losses: Losses, rows: BoolArray) -> float | FloatArray:
    if isinstance(entry.ultimate, str):
        return losses.require(entry.ultimate, "This selection").latest[rows]
    if rows.any() and entry.origins not in map(str, losses.origins):
        raise InputError(
            f"A typed ultimate belongs to one origin, named by its label, and not to "
            f"'{entry.origins}'. Give each origin a selection of its own."
        )
    return float(entry.ultimate or 0)


def _overlaps(
    entries: Sequence[SelectEntry], masks: Sequence[BoolArray], periods: Periods
) -> Iterator[Note]:
    """Warnings of two selections that look like a slip, and not like a rule and its exception."""
    for (first, earlier), (second, later) in combinations(zip(entries, masks, strict=True), 2):
        if first.place.path[:-1] != second.place.path[:-1] or not (both := earlier & later).any():
            continue
        is_hidden = not (earlier & ~later).any()
        are_ranges = ".." in first.origins and ".." in second.origins
        if (is_hidden and first.weights is None) or (are_ranges and (later & ~earlier).any()):
            origins = periods.named("origin", both)
            text = (
                f"two selections name {origins}, and the later one ({second.place}) holds. If the "
                f"earlier one ({first.place}) should, move it down."
            )
            yield Note.warning("selections-overlap", text, origins)
