"""The option `sum_over`: the parts of a long or a wide table, and their sum."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd

from reserving.core.arrays import IntArray
from reserving.errors import InputError
from reserving.io.detect.book import Book
from reserving.io.detect.candidate import Candidate, sums_by_label
from reserving.io.detect.filters import matching_rows
from reserving.io.detect.headers import header_with, long_header
from reserving.io.detect.keys import Key, keys_in, named, texts_in
from reserving.io.detect.long import LongTable
from reserving.io.detect.overlaps import check_sums, other_views
from reserving.io.detect.records import Records
from reserving.io.formats.column import combined
from reserving.io.options import ignored
from reserving.notes import Notes
from reserving.spelling import spell
from reserving.triangle import Losses, Triangle
from reserving.triangle.losses.losses import losses_of

Parts = dict[int, dict[Hashable, int]]
"""For each segment, the number of each of its parts by name."""


def long_parts(
    table: Candidate, names: Sequence[str], segments: IntArray | None, notes: Notes
) -> tuple[IntArray, Parts]:
    """The part that each entry belongs to, and the parts of each segment."""
    if not isinstance(table, LongTable):
        raise ignored("sum_over", f"{table.place} is laid out wide")
    codes, keys = _addable_keys(table.records, names, notes)
    notes.routine(
        "summed-over",
        f"The triangles for {named(keys)} were added up.",
        brief=f"{len(keys):,} triangles added up",
    )
    wholes = np.zeros_like(codes) if segments is None else segments
    numbers, parts = combined([wholes, codes]), Parts()
    for part, row in enumerate(np.unique(numbers, return_index=True)[1]):
        parts.setdefault(int(wholes[row]), {})[named([keys[codes[row]]])] = part
    return numbers, parts


def wide_parts(book: Book) -> dict[Hashable, Book]:
    """If a wide table is to be summed, the book with each part's rows picked."""
    if not (names := book.options.summed_over):
        return {}
    options, (sheet, area) = book.options, book.pointed_at()
    for each in [sheet] if sheet else book.sheets:
        part = each.within(area) if area else each
        if (header := header_with(part, names)) and not long_header(part, options.columns):
            records, where = Records.under(part, header), options.where or {}
            records = records.only(records.filled_counts() > len(names))
            records = records.filled_down(map(records.index, [*names, *where]), Notes(), guess=True)
            keys = _addable_keys(records.only(matching_rows(records, where)), names, Notes())[1]
            heading = tuple(records.names[records.index(name)] for name in names)
            picks = {
                key: {**where, **dict(zip(names, key, strict=True))}
                for key in keys
                if key != heading
            }
            return {
                named([key]): book.with_options(sum_over=None, where=picks[key]) for key in picks
            }
    return {}


def _addable_keys(
    records: Records, names: Sequence[str], notes: Notes
) -> tuple[IntArray, list[Key]]:
    codes, keys = keys_in(records, [records.index(name) for name in names], notes)
    if views := other_views(texts_in(keys)):
        raise InputError(
            f"{spell('sum_over', names)} would add the rows for '{views[0]}' to the others, "
            f"and count claims twice. Remove them, or pick rows with {spell('where')}."
        )
    return codes, keys


def total(parts: Mapping[Hashable, Triangle]) -> Triangle:
    added, notes = Triangle.sum_of(parts), Notes()
    exposures = {each.exposure.tobytes() for each in parts.values() if each.exposure is not None}
    if added.exposure is not None and len(parts) > 1 and len(exposures) == 1:
        text = "the parts all have the same exposure, which was added up. It may be their total."
        notes.warn("exposure-repeated", text)
    if len(parts) > 1 and (gaps := np.isnan(added.given) & ~added.future).any():
        text = f"a part has no number for {added.periods.cell_names(gaps)}, so the sum has none."
        notes.warn(
            "sum-has-gaps", f"{text} If it had nothing there, give {spell('blank_is_zero', True)}."
        )
    return added._noting(*notes)


def wide_total(parts: Mapping[Hashable, Triangle | Losses]) -> Triangle | Losses:
    """The sum of what was read from each of the `wide_parts`."""
    triangles = {key: each for key, each in parts.items() if isinstance(each, Triangle)}
    leads = {key: each.amounts() for key, each in parts.items() if isinstance(each, Losses)}
    latest = {key: sums_by_label(t.latest, t.origins) for key, t in (triangles | leads).items()}
    check_sums(pd.DataFrame(latest), notes := Notes())
    if not leads:
        return total(triangles)._noting(*notes)
    added = Losses.sum_of({key: losses_of(each) for key, each in parts.items()})
    return added.each(lambda each: each._noting(*notes))
