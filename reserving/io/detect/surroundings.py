"""Every number in or next to a wide table that is not one of its amounts, and what it is.

Each such cell falls in one row or one column, and each of those lines gets a verdict. So none can
be dropped without being named.
"""

from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from itertools import pairwise

import numpy as np

from reserving.core.arrays import BoolArray
from reserving.errors import listing
from reserving.io import thresholds
from reserving.io.detect.candidate import Unused
from reserving.io.detect.label_lines import has_labels
from reserving.io.detect.wide import WideTable, way_to_range
from reserving.io.formats.cells import NO_VALUE, Area, Cell, Lines
from reserving.io.parse import words
from reserving.io.parse.labels import ages_of, kinds, plain
from reserving.io.parse.measures import NOT_LOSSES, Measure, measure_named
from reserving.io.parse.numbers import is_number, is_words, not_a_number, rough_number

_OTHER_MEASURES = (*NOT_LOSSES, Measure.ULTIMATE, Measure.RATIOS, Measure.CASE)


class Verdict(Enum):
    OUTSIDE = "outside the range"
    APART = "apart from the triangle"
    OTHER = "named as something else"
    PRIOR = "older origins lumped together"
    UNEXPLAINED = "beside the triangle, and not explained"
    MISLABELLED = "amounts with no period for a label"
    DETACHED = "amounts whose label does not follow on"


@dataclass(frozen=True)
class _Direction:
    """A table's rows, or its columns. A line is one of those, and a position is a place in it."""

    table: WideTable
    kind: str
    cells: Lines
    own: dict[int, Hashable]
    positions: dict[int, Hashable]
    label_position: int
    other_labels: int
    """The line that holds the labels of the other direction."""

    def at(self, line: int, position: int) -> tuple[int, int]:
        return (line, position) if self.kind == "row" else (position, line)

    def get(self, line: int, position: int) -> Cell | None:
        return self.cells.get(line, {}).get(position)

    def filled(self, line: int) -> set[int]:
        cells = self.cells.get(line, {})
        return {k for k in cells.keys() & self.positions if rough_number(cells[k])}

    def name(self, line: int) -> str:
        """Its label, or else the words next to where that would stand."""
        near = (self.label_position + k for k in (-1, 1, -2))
        names = [self.get(line, k) for k in near if k not in self.positions]
        if self.kind == "row" and line - 1 > self.other_labels and not self.filled(line - 1):
            names.append(self.get(line - 1, self.label_position))
        label = self.get(line, self.label_position)
        return str(next(filter(is_words, names), "") if label is None else label)

    def verdict(self, line: int) -> Verdict:
        name, filled = self.name(line), self.filled(line)
        first, last = min(self.own), max(self.own)
        if not filled or line <= self.other_labels or (line < first and self._numbers(line)):
            return Verdict.APART
        if name and self.kind == "row" and is_subtotal(self.cells, line, self.own, self.positions):
            return Verdict.OTHER
        if first < line < last and has_labels(self.cells[line], self.positions):
            return Verdict.OTHER
        if words.is_prior(name):
            return Verdict.PRIOR
        fits, is_first = self._fits(line, name), self._is_first_of_some(line)
        names_axis = words.ORIGIN.are_in(name) or words.PERIOD.are_in(name)
        is_other = words.SUMMARY.are_in(name) or (names_axis and not first < line < last)
        is_other |= words.LATEST.are_in(name) and not fits  # A copy of the diagonal.
        if measure_named(name) in _OTHER_MEASURES or (is_other and not is_first):
            return Verdict.OTHER
        if fits or is_first:
            return Verdict.MISLABELLED
        if line > last + 1:
            return self._verdict_beyond_gap(line, name)
        return Verdict.UNEXPLAINED if self.touches(line) else Verdict.APART

    def touches(self, line: int) -> bool:
        start = min(self.own) - 1 if self._borrows() else self.other_labels + 1
        return start <= line <= max(self.own) + 1

    def _borrows(self) -> bool:
        """Whether the other direction's labels are those of a table that stands in between."""
        edge = self.table.area.top if self.kind == "row" else self.table.area.left
        return edge >= min(self.own)

    def _numbers(self, line: int) -> bool:
        """Exhibits put (1), (2), (3) under their headings."""
        numbers = [abs(rough_number(self.get(line, k)) or 0) for k in self.positions]
        return len(numbers) >= thresholds.FEWEST_IN_PATTERN and all(
            b == a + 1 for a, b in pairwise(numbers)
        )

    def _fits(self, line: int, name: str) -> bool:
        """Whether it stands, and is as long, as a line of the triangle would."""
        first, last, filled = min(self.own), max(self.own), self.filled(line)
        if line > last + 1 or (line < first and self._borrows()):
            return False
        neighbour = self.filled(last if line > last else first)
        is_stair = filled <= neighbour and len(filled) < len(self.positions)
        if line > last:
            return is_stair or (words.LATEST.are_in(name) and self._alone_in_some(line))
        ages = [each.number for each in ages_of(self.own.values())][:2]
        starts_late = any(a >= 2 * (b - a) > 0 for a, b in pairwise(ages))  # 2, 3 or 24, 36.
        are_origin_rows = self.kind == "row" and not self.table.transposed
        return line > first or is_stair or starts_late or are_origin_rows

    def _is_first_of_some(self, line: int) -> bool:
        """Whether it stands just before the amounts, and has the only number of an outer line."""
        from_zero = any(each.number == 0 for each in ages_of(self.own.values()))
        is_next = line == min(self.own) - 1 and not self._borrows()
        are_periods = all("period" in kinds(self.get(line, k)) for k in self.filled(line))
        return is_next and not (from_zero or are_periods) and self._alone_in_some(line)

    def _alone_in_some(self, line: int) -> bool:
        return any(
            not any(rough_number(self.get(own, k)) for own in self.own)
            for k in {min(self.positions), max(self.positions)} & self.filled(line)
        )

    def _verdict_beyond_gap(self, line: int, name: str) -> Verdict:
        """A line that would carry on the outline is not just another table's."""
        last = max(self.own)
        filled, edge = self.filled(line), self.filled(last)
        following = (self.get(line + k, self.label_position) for k in range(thresholds.NEAR))
        if {plain(label) for label in following} & set(self.own.values()):
            return Verdict.APART
        goes_on = filled < edge or (len(filled - edge) == 1 and edge > self.filled(last - 1))
        own_kind, last_kind = (kinds(self.get(k, self.label_position)) for k in (line, last))
        if goes_on and own_kind & last_kind:
            return Verdict.DETACHED
        goes_on |= not name and filled > edge and len(filled - edge) == 1
        return Verdict.UNEXPLAINED if goes_on and line <= last + thresholds.NEAR else Verdict.APART


def is_subtotal(rows: Lines, row: int, own: Iterable[int], columns: Collection[int]) -> bool:
    """Whether a row is the sum of two or more of the triangle's `own` rows just above it."""
    lines = [row, *sorted((i for i in own if i < row), reverse=True)]
    first = next(iter(columns))

    def sums(column: int) -> BoolArray:
        total, *parts = (rough_number(rows[i].get(column)) or 0 for i in lines)
        return np.isclose(np.cumsum(parts), total, rtol=thresholds.TOTAL_TOLERANCE)[1:]

    if not (rough_number(rows[row].get(first)) and sums(first).any()):
        return False
    return bool(np.all([sums(column) for column in columns], axis=0).any())


def survey(table: WideTable, tables: list[WideTable], picked: Area | None = None) -> None:
    """Give the table its account of what is around it. Cells of other `tables` are theirs."""
    table.set_aside, table.faults, apart = [], [], []
    for direction, line, area in _lines_near(table, tables, picked):
        name = direction.name(line)
        verdict = direction.verdict(line) if (picked or area).overlaps(area) else Verdict.OUTSIDE
        table.set_aside.append(Unused(str(area), name, verdict.value))
        if name and not is_number(name) and direction.filled(line):
            _offer_as_side(direction, line, name, tables)
        if verdict is Verdict.APART and direction.filled(line):
            apart.append(area)
        elif verdict is not Verdict.OTHER or direction.touches(line):
            _report(direction, line, name, verdict)
    if apart:
        text = f"Numbers near the triangle went unused: {listing(apart, 4)}."
        table.notes.routine(
            "beside-triangle", text, table.place, brief=f"{listing(apart, 2)} unused"
        )


def _lines_near(
    table: WideTable, tables: list[WideTable], picked: Area | None
) -> Iterator[tuple[_Direction, int, Area]]:
    """Each line with numbers that are not the table's, and the stretch of it that they fill."""
    sheet, frame = table.sheet, table.area.grown(thresholds.NEAR)
    if picked:
        frame = Area(*map(min, frame[:2], picked[:2]), *map(max, frame[2:], picked[2:]))
    reach = frame.grown(thresholds.FAR)
    # A staircase with no labels may be the rest of this very table.
    sure = (each for each in tables if each is not table and not each.is_guess)
    others = [each.area for each in sure if each.area.overlaps(reach)]
    top, left = table.header_row, table.label_column
    down = _Direction(table, "row", sheet.rows, table.rows, table.columns, left, top)
    across = _Direction(table, "column", sheet.columns, table.columns, table.rows, top, left)
    for direction, start, end in (
        (down, frame.top, frame.bottom),
        (across, frame.left, frame.right),
    ):
        last = max(direction.own)
        beyond = (k for k in range(last + 1, last + thresholds.FAR + 1) if direction.filled(k))
        lines = {*range(start, min(end, max(direction.cells)) + 1), next(beyond, last)}
        for line in sorted(lines - set(direction.own)):
            cells = direction.cells.get(line, {})
            if direction is across:  # All else lies in some row.
                found = {
                    k for k in cells.keys() & table.rows if line != left or not table.is_labelled
                }
            else:
                found = {k for k in cells if frame.left <= k <= frame.right}
                found -= set(table.columns) if line == top and table.is_labelled else set()
            places = [direction.at(line, k) for k in sorted(found) if is_number(cells[k])]
            places = [place for place in places if not any(a.holds(*place) for a in others)]
            if places:
                yield direction, line, Area(*places[0], *places[-1])


def _offer_as_side(direction: _Direction, line: int, name: str, tables: list[WideTable]) -> None:
    """A column between two tables that have origins of their own belongs to the nearer."""
    table, key = direction.table, (direction.kind, name)

    def distance(to: WideTable, other: int) -> int:
        ends = (to.area.top, to.area.bottom) if key[0] == "row" else (to.area.left, to.area.right)
        return max(ends[0] - other, other - ends[1], 0)

    rivals = [t for t in tables if t.header_row == table.header_row and key[0] == "column"]
    distances = [distance(t, line) for t in rivals if t.label_column != table.label_column]
    distances += [distance(table, table.named_lines[key])] if key in table.named_lines else []
    if all(distance(table, line) < each for each in distances):
        table.named_lines = {**table.named_lines, key: line}


def _report(direction: _Direction, line: int, name: str, verdict: Verdict) -> None:
    table, kind = direction.table, direction.kind
    place = table.sheet.place(*direction.at(line, max(direction.label_position, 0)))
    called = f"the {kind} '{name}'" if name else f"an unlabelled {kind}"
    is_outer = not min(direction.own) < line < max(direction.own) and not table.unfiltered
    kept = table.area if line > max(direction.own) else table.body
    way_out = way_to_range(kept) if is_outer else ""
    if verdict is Verdict.OTHER:
        table.notes.add(
            "beside-triangle", f"The {kind} '{name}' is not part of the triangle.", place
        )
    elif verdict is Verdict.PRIOR:
        text = f"{called} was left out, so the reserve has nothing for it."
        table.notes.warn("beside-triangle", text, place)
    elif verdict is Verdict.UNEXPLAINED:
        table.notes.warn("beside-triangle", f"{called} beside the triangle was left out.", place)
    elif verdict is Verdict.MISLABELLED and name == NO_VALUE:
        table.faults.append(f"{place}: {not_a_number(name)}")
    elif verdict in (Verdict.MISLABELLED, Verdict.DETACHED):
        cause = f"'{name}' is not a period" if name else "the label is empty"
        if verdict is Verdict.DETACHED:
            cause = f"'{name}' does not follow on from '{direction.own[max(direction.own)]}'"
        text = f"{cause}, though its {kind} holds amounts. Correct the label. {way_out}"
        table.faults.append(f"{place}: {text}".rstrip())
