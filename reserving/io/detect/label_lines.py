"""Lines of labels, across a row or down a column, that could be an axis of a triangle."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import count, islice, takewhile

from reserving.io import thresholds
from reserving.io.formats.cells import Cell, Lines
from reserving.io.parse.labels import ages_of, is_axis, kinds, plain
from reserving.io.parse.numbers import is_number, is_words


@dataclass
class LabelLine:
    kinds: frozenset[str]
    labels: dict[int, Hashable] = field(default_factory=dict)
    """By row or column."""
    seen: set[Hashable] = field(default_factory=set)
    last: int = -1

    def add(self, place: int, cell: Cell) -> "LabelLine":
        self.kinds &= kinds(cell)
        self.labels[place] = plain(cell)
        self.seen.add(self.labels[place])
        self.last = place
        return self

    @property
    def first(self) -> int:
        return next(iter(self.labels))

    def is_axis(self) -> bool:
        return len(self.labels) > 1 and is_axis(list(self.labels.values()))

    def goes_on_with(self, cell: Cell, following: Cell | None = None) -> bool:
        """Whether a label after a break belongs to this line."""
        label = plain(cell)
        latest = [*islice(reversed(self.labels.values()), thresholds.FEWEST_IN_PATTERN), label]
        if len(latest) >= thresholds.FEWEST_IN_PATTERN:
            return label not in self.seen and is_axis(latest)
        ages = [each.number for each in ages_of([*latest, plain(following)])]
        return label not in self.seen and (
            len(ages) < 3 or ages[1] - ages[0] == 2 * (ages[2] - ages[1])
        )


def lines_across(cells: dict[int, Cell]) -> list[LabelLine]:
    """The axes in a row. One may step over a few empty cells, or one that could be mistyped."""
    lines: list[LabelLine] = []
    for column, cell in cells.items():
        if not kinds(cell):
            continue
        line = lines[-1] if lines else None
        if (
            line
            and not line.kinds & kinds(cell)
            and len(lines) > 1
            and lines[-2].last == column - 2
        ):
            line = lines[-2]
        if line and line.kinds & kinds(cell):
            restarts = (
                len(line.labels) >= thresholds.FEWEST_IN_PATTERN
                and plain(cell) == line.labels[line.first]
            )
            near = column == line.last + 2 or (
                column <= line.last + thresholds.WIDEST_GAP + 1
                and not any(j in cells for j in range(line.last + 1, column))
            )
            if column > line.last + 1:
                restarts = not (near and line.goes_on_with(cell, cells.get(column + 1)))
            if not restarts:
                line.add(column, cell)
                if line is not lines[-1]:
                    lines.pop()
                continue
        lines.append(LabelLine(kinds(cell)).add(column, cell))
    return [line for line in lines if line.is_axis()]


def lines_down(rows: Lines, column: int, header_row: int, header: LabelLine) -> list[LabelLine]:
    """The lines of labels under one header. Another starts where the labels come round again."""
    lines: list[LabelLine] = []
    row, group, has_own_header = header_row, None, False
    while (row := row + 1) <= (lines[-1].last if lines else header_row) + thresholds.NEAR + 1:
        cells = rows.get(row, {})
        line, cell = lines[-1] if lines else None, cells.get(column)
        broken = line is None or row > line.last + 1
        if (broken or not kinds(cell)) and is_header(cells, header, labelled=bool(kinds(cell))):
            break
        if cell is None or not kinds(cell):
            has_own_header |= bool(lines) and _names_columns(cells, header)
            continue
        name = cells.get(column - 1)
        renamed = isinstance(name, str) and name != group and not kinds(name)
        group = name if renamed else group
        if line is None or (len(lines) == len(line.labels) == 1 and not line.kinds & kinds(cell)):
            lines = [LabelLine(kinds(cell)).add(row, cell)]
        elif (broken or renamed) and _comes_round(line, rows, row, column):
            if has_own_header:
                break
            lines.append(LabelLine(kinds(cell)).add(row, cell))
        elif line.kinds & kinds(cell) and (not broken or line.goes_on_with(cell)):
            line.add(row, cell)
            has_own_header = False
    return [line for line in lines if line.is_axis()] if lines and lines[0].is_axis() else []


def _comes_round(line: LabelLine, rows: Lines, row: int, column: int) -> bool:
    """Whether the labels from here on are the line's again, even if they start a little earlier."""
    if not line.kinds & kinds(rows[row][column]):
        return False

    def is_in_same_block(below: int) -> bool:
        cells, name = rows.get(below, {}), rows[row].get(column - 1)
        beside = cells.get(column - 1, name)
        return bool(kinds(cells.get(column))) and (beside == name or not is_words(beside))

    seen = [plain(rows[i][column]) in line.seen for i in takewhile(is_in_same_block, count(row))]
    return seen[0] or sum(seen) > 1


def _names_columns(cells: dict[int, Cell], header: LabelLine) -> bool:
    """Whether a row gives the columns names of its own, which ends the header's rule over them."""
    under = [cells[j] for j in header.labels if j in cells]
    return len(set(filter(is_words, under))) > 1 and not any(map(is_number, under))


def has_labels(cells: dict[int, Cell], labels: dict[int, Hashable]) -> bool:
    """Whether a line has these very labels, each in its place."""
    return all(plain(cells.get(place)) == label for place, label in labels.items())


def is_header(cells: dict[int, Cell], header: LabelLine, *, labelled: bool = False) -> bool:
    """Whether a row is another header. One with a period beside it must be the very same."""
    if labelled:
        return has_labels(cells, header.labels)
    part = {j: cells[j] for j in header.labels if j in cells}
    return any(
        len(line.labels) >= max(2, len(part) - thresholds.ODD_HEADINGS)
        for line in lines_across(part)
    )
