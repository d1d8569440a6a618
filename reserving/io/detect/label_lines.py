"""Runs of labels, across a row or down a column, that could be an axis of a triangle."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import count, islice, takewhile

from reserving.io import thresholds
from reserving.io.formats.cells import Cell, Lines
from reserving.io.parse.labels import ages_of, is_axis, kinds, plain
from reserving.io.parse.numbers import is_number, is_words


@dataclass
class Run:
    kinds: frozenset[str]
    labels: dict[int, Hashable] = field(default_factory=dict)
    """By row or column."""
    seen: set[Hashable] = field(default_factory=set)
    last: int = -1

    def add(self, line: int, cell: Cell) -> "Run":
        self.kinds &= kinds(cell)
        self.labels[line] = plain(cell)
        self.seen.add(self.labels[line])
        self.last = line
        return self

    @property
    def first(self) -> int:
        return next(iter(self.labels))

    def is_axis(self) -> bool:
        return len(self.labels) > 1 and is_axis(list(self.labels.values()))

    def goes_on_with(self, cell: Cell, following: Cell | None = None) -> bool:
        """Whether a label after a break belongs to this run."""
        label = plain(cell)
        latest = [*islice(reversed(self.labels.values()), thresholds.FEWEST_IN_PATTERN), label]
        if len(latest) >= thresholds.FEWEST_IN_PATTERN:
            return label not in self.seen and is_axis(latest)
        ages = [each.number for each in ages_of([*latest, plain(following)])]
        return label not in self.seen and (
            len(ages) < 3 or ages[1] - ages[0] == 2 * (ages[2] - ages[1])
        )


def runs_across(cells: dict[int, Cell]) -> list[Run]:
    """The axes in a row. One may step over a few empty cells, or one that could be mistyped."""
    runs: list[Run] = []
    for column, cell in cells.items():
        if not kinds(cell):
            continue
        run = runs[-1] if runs else None
        if run and not run.kinds & kinds(cell) and len(runs) > 1 and runs[-2].last == column - 2:
            run = runs[-2]
        if run and run.kinds & kinds(cell):
            restarts = (
                len(run.labels) >= thresholds.FEWEST_IN_PATTERN
                and plain(cell) == run.labels[run.first]
            )
            near = column == run.last + 2 or (
                column <= run.last + thresholds.WIDEST_GAP + 1
                and not any(j in cells for j in range(run.last + 1, column))
            )
            if column > run.last + 1:
                restarts = not (near and run.goes_on_with(cell, cells.get(column + 1)))
            if not restarts:
                run.add(column, cell)
                if run is not runs[-1]:
                    runs.pop()
                continue
        runs.append(Run(kinds(cell)).add(column, cell))
    return [run for run in runs if run.is_axis()]


def runs_down(rows: Lines, column: int, header_row: int, header: Run) -> list[Run]:
    """The runs under one header. Another starts where the labels come round again."""
    runs: list[Run] = []
    row, group, has_own_header = header_row, None, False
    while (row := row + 1) <= (runs[-1].last if runs else header_row) + thresholds.NEAR + 1:
        cells = rows.get(row, {})
        run, cell = runs[-1] if runs else None, cells.get(column)
        broken = run is None or row > run.last + 1
        if (broken or not kinds(cell)) and is_header(cells, header, labelled=bool(kinds(cell))):
            break
        if cell is None or not kinds(cell):
            has_own_header |= bool(runs) and _names_columns(cells, header)
            continue
        name = cells.get(column - 1)
        renamed = isinstance(name, str) and name != group and not kinds(name)
        group = name if renamed else group
        if run is None or (len(runs) == len(run.labels) == 1 and not run.kinds & kinds(cell)):
            runs = [Run(kinds(cell)).add(row, cell)]
        elif (broken or renamed) and _comes_round(run, rows, row, column):
            if has_own_header:
                break
            runs.append(Run(kinds(cell)).add(row, cell))
        elif run.kinds & kinds(cell) and (not broken or run.goes_on_with(cell)):
            run.add(row, cell)
            has_own_header = False
    return [run for run in runs if run.is_axis()] if runs and runs[0].is_axis() else []


def _comes_round(run: Run, rows: Lines, row: int, column: int) -> bool:
    """Whether the labels from here on are the run's again, even if they start a little earlier."""
    if not run.kinds & kinds(rows[row][column]):
        return False

    def is_in_same_block(line: int) -> bool:
        cells, name = rows.get(line, {}), rows[row].get(column - 1)
        beside = cells.get(column - 1, name)
        return bool(kinds(cells.get(column))) and (beside == name or not is_words(beside))

    seen = [plain(rows[i][column]) in run.seen for i in takewhile(is_in_same_block, count(row))]
    return seen[0] or sum(seen) > 1


def _names_columns(cells: dict[int, Cell], header: Run) -> bool:
    """Whether a row gives the columns names of its own, which ends the header's rule over them."""
    under = [cells[j] for j in header.labels if j in cells]
    return len(set(filter(is_words, under))) > 1 and not any(map(is_number, under))


def is_header(cells: dict[int, Cell], header: Run, *, labelled: bool = False) -> bool:
    """Whether a row is another header. One with a period beside it must be the very same."""
    if labelled:
        return all(plain(cells.get(j)) == label for j, label in header.labels.items())
    part = {j: cells[j] for j in header.labels if j in cells}
    return any(
        len(run.labels) >= max(2, len(part) - thresholds.ODD_HEADINGS) for run in runs_across(part)
    )
