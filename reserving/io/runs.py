"""Runs of labels, across a row or down a column, that could be an axis of a triangle."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice

from reserving.io.axis import age, is_axis, plain
from reserving.io.sheets import Cell, Lines
from reserving.triangle.labels import readings

LONGEST_BREAK = 6
"""Rows without a label, such as totals and a title, that may stand between two runs."""
_WIDEST_GAP = 3


@lru_cache(1 << 14)
def kinds(cell: Cell | None) -> frozenset[str]:
    """What a cell could be a label of. The labels of one axis have a kind in common."""
    if cell is None or (isinstance(cell, float) and cell * 4 % 1 and cell < 1900):
        return frozenset()
    label = plain(cell)
    if str(label).startswith("Unnamed: "):  # What pandas calls an empty header.
        return frozenset()
    found = {"period"} if readings(label) else set()
    return frozenset(found | {f"age {each.before}"} if (each := age(label)) else found)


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
        latest = [*islice(reversed(self.labels.values()), 3), label]
        if len(latest) > 2:
            return label not in self.seen and is_axis(latest)
        ages = [each.number for c in (*latest, plain(following)) if (each := age(c))]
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
            restarts = len(run.labels) > 2 and plain(cell) == run.labels[run.first]
            near = column == run.last + 2 or (
                column <= run.last + _WIDEST_GAP + 1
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
    """The runs under one header. There are several where the labels start again."""
    runs: list[Run] = []
    row, group = header_row, None
    while (row := row + 1) <= (runs[-1].last if runs else header_row) + LONGEST_BREAK:
        cells = rows.get(row, {})
        run, cell = runs[-1] if runs else None, cells.get(column)
        broken = run is None or row > run.last + 1
        if (broken or not kinds(cell)) and is_header(cells, header, labelled=bool(kinds(cell))):
            break
        if cell is None or not kinds(cell):
            continue
        name = cells.get(column - 1)
        renamed = isinstance(name, str) and name != group and not kinds(name)
        group = name if renamed else group
        if run is None or (len(runs) == len(run.labels) == 1 and not run.kinds & kinds(cell)):
            runs = [Run(kinds(cell)).add(row, cell)]
        elif not run.kinds & kinds(cell):
            continue
        elif (broken or renamed) and plain(cell) in run.seen:
            runs.append(Run(kinds(cell)).add(row, cell))
        elif not broken or run.goes_on_with(cell):
            run.add(row, cell)
    return [run for run in runs if run.is_axis()] if runs and runs[0].is_axis() else []


def is_header(cells: dict[int, Cell], header: Run, *, labelled: bool = False) -> bool:
    """Whether a row is another header. One with a period beside it must be the very same."""
    if labelled:
        return all(plain(cells.get(j)) == label for j, label in header.labels.items())
    part = {j: cells[j] for j in header.labels if j in cells}
    return any(len(run.labels) >= max(2, len(part) - 2) for run in runs_across(part))
