"""A segment's changed weights, typed ultimates and their reasons, as its selections."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from reserving.errors import InputError
from reserving.review.file.draft import Draft
from reserving.review.file.entries import ReviewFile, SelectEntry
from reserving.review.file.parsing import WEIGHT_ROUNDING
from reserving.review.segment import SegmentReview
from reserving.review.workbook.inputs import Entered
from reserving.triangle.ranges import positions_in


def edit_selections(
    draft: Draft, file: ReviewFile, segment: SegmentReview, inputs: Sequence[Entered]
) -> None:
    """A rule whose origins all changed alike stays a rule. Other changes become exceptions."""
    by_origin = defaultdict(list)
    for each in inputs:
        by_origin[each.cell.origin].append(each)
    wanted = {
        row: _selection(by_origin[origin], segment)
        for row, origin in enumerate(segment.origins)
        if any(each.changed for each in by_origin[origin])
    }
    for entry in segment.entry.selects:
        rows = [row for row, each in enumerate(segment.selection.entries) if each is entry]
        first = wanted.get(rows[0]) if rows else None
        if first is None or any(wanted.get(row) != first for row in rows):
            continue
        if not isinstance(first.get("ultimate"), float) and _can_restate(
            entry, rows, file, segment
        ):
            draft.select(segment.name, entry.origins, **first, replacing=entry)
            wanted = {row: each for row, each in wanted.items() if row not in rows}
    for row, selection in wanted.items():
        draft.select(segment.name, segment.origins[row], **selection)


def _can_restate(
    entry: SelectEntry, rows: Sequence[int], file: ReviewFile, segment: SegmentReview
) -> bool:
    """A shared rule is restated after the segment's own, so it must hide none of their origins."""
    splits = file.shared.data and file.shared.data.splits
    if entry.place.path[0] == "segment" or not (file.segments or splits):
        return True
    named = positions_in(segment.losses.periods, "origin", entry.origins, beyond=True)
    return named == set(rows)


def _selection(inputs: Sequence[Entered], segment: SegmentReview) -> dict[str, Any]:
    """One origin's, as the keywords of `Draft.select`."""
    *weights, typed, reason = inputs
    changed = [each for each in weights if each.changed]
    if typed.new is not None:
        for each in changed:
            if each.new:
                raise InputError(
                    f"{each.place}: this weight would have no effect, since the ultimate of "
                    f"{typed.cell.origin} is typed. Clear the one or the other."
                )
        if isinstance(typed.new, str) and getattr(segment.losses, typed.new) is None:
            raise InputError(f"{typed.place}: the data has no {typed.new} amounts. Type a number.")
        return {"ultimate": typed.new, "reason": reason.new}
    if abs((total := math.fsum(each.new for each in weights)) - 1) > WEIGHT_ROUNDING:
        raise InputError(
            f"{(changed or weights)[0].place}: the weights of {typed.cell.origin} sum to "
            f"{100 * total:.10g}%. Make them sum to 100%, or type an ultimate."
        )
    return {
        "weights": {each.cell.method: each.new for each in weights if each.new},
        "reason": reason.new,
    }
