"""Finding the wide tables of a sheet, wherever they sit."""

from collections.abc import Iterable
from itertools import islice, pairwise
from typing import NamedTuple

from reserving.io import thresholds
from reserving.io.detect.label_lines import LabelLine, is_header, lines_across, lines_down
from reserving.io.detect.staircases import find_unlabelled, is_staircase
from reserving.io.detect.surroundings import is_subtotal, survey
from reserving.io.detect.titles import describe, orient
from reserving.io.detect.wide import WideTable
from reserving.io.formats.cells import Area, Cell, Lines
from reserving.io.formats.sheet import Sheet
from reserving.io.parse import words
from reserving.io.parse.labels import is_axis, kinds, plain
from reserving.io.parse.numbers import is_amount, is_blank, is_number, is_words
from reserving.triangle.periods import MAX_PERIODS


class _RowLabels(NamedTuple):
    column: int
    lines: list[LabelLine]
    """One for each of the tables that stand under the same header."""


def find_wide(sheet: Sheet, transposed: bool, picked: Area | None = None) -> list[WideTable]:
    """The blocks of numbers that have an axis of labels above them, or a staircase for an outline.

    In a range that the user has `picked`, any block of nothing but numbers is one.
    """
    part = sheet.within(picked) if picked else sheet
    tables = _joined_over_pages(_labelled(part))
    tables += find_unlabelled(part, tables, pointed_at=picked is not None)
    for table in tables:
        table.sheet = sheet
        orient(table, transposed)
        survey(table, tables, picked)
    for table in tables:
        describe(table, tables)
    return tables


def _labelled(sheet: Sheet) -> list[WideTable]:
    tables: list[WideTable] = []
    open_tables: list[WideTable] = []
    for row, cells in sheet.rows.items():
        open_tables = [table for table in open_tables if table.area.bottom >= row]
        for table in open_tables:
            cells = {j: cell for j, cell in cells.items() if not table.area.holds(row, j)}
        for header in lines_across(cells):
            found = _under(sheet, row, header, [t for t in open_tables if t.header_row == row])
            tables += found
            open_tables += found
    return tables


def _under(
    sheet: Sheet, top: int, header: LabelLine, neighbours: list[WideTable]
) -> list[WideTable]:
    """The tables under a header. `neighbours` stand left of it, and may lend their origins."""
    rows, edge = sheet.rows, max((table.area.right for table in neighbours), default=-1)
    columns = range(header.first - 1, max(edge, header.first - 1 - thresholds.LABEL_REACH), -1)
    side = _side_labels(rows, top, header, list(columns))
    if shared := not side and bool(neighbours):
        side = _side_labels(rows, top, header, [neighbours[-1].label_column])
    if not (side := side or _side_names(rows, top, header)):
        return []
    tables = []
    for line in side.lines:
        cells = (rows[i].get(j) for i in line.labels for j in header.labels)
        enough = len(list(islice(filter(is_amount, cells), thresholds.FEWEST_AMOUNTS)))
        is_first = line is side.lines[0]
        if enough == thresholds.FEWEST_AMOUNTS and (is_first or _develops(rows, line, header)):
            left = header.first if shared else max(side.column, 0)
            table = WideTable(
                sheet=sheet,
                area=Area(top if is_first else line.first, left, line.last, header.last),
                rows=line.labels,
                columns=header.labels,
                header_row=top,
                label_column=side.column,
            )
            tables.append(table)
    return tables


def _develops(rows: Lines, line: LabelLine, header: LabelLine) -> bool:
    """A summary by origin fills the same few columns in every row, whatever stands over them."""
    filled = {frozenset(rows[i].keys() & header.labels) for i in line.labels}
    return len(filled) > 1 or len(filled.pop()) == len(header.labels)


def _side_labels(rows: Lines, top: int, header: LabelLine, columns: list[int]) -> _RowLabels | None:
    """The column that labels the rows: one named so, else one of periods, else the nearest."""
    numbers = [each for each in header.labels.values() if isinstance(each, int | float)]
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    could_be_amounts = bool(numbers) and (len(numbers) < thresholds.SURE_HEADER or len(steps) > 1)
    by_rank = {}
    for column in columns:
        # A few amounts can pass for a header, but then their row has a label like those below.
        corner = rows[top].get(column)
        unlike = kinds(corner) if could_be_amounts else frozenset()
        if unlike and all(unlike & kinds(rows.get(top + k, {}).get(column)) for k in (1, 2)):
            continue
        lines = lines_down(rows, column, top, header)
        if lines and not unlike & lines[0].kinds:
            rank = words.ORIGIN.are_in(corner), "period" in lines[0].kinds, column
            by_rank[rank] = _RowLabels(column, lines)
    return by_rank[max(by_rank)] if by_rank else None


def _side_names(rows: Lines, top: int, header: LabelLine) -> _RowLabels | None:
    """Rows labelled by mere names, or not at all. Only a staircase shows them to be a triangle."""
    if "period" in header.kinds:
        return None
    if is_header(rows.get(top + 1, {}), header) and len(header.labels) >= thresholds.SURE_HEADER:
        return None
    # Names may stand one column further off, beyond a first age that is mistyped.
    for column in (header.first - 1, header.first - 2):
        if not is_number(rows[top].get(column)) and (line := _stairs(rows, top, header, column)):
            return _RowLabels(column, [line])
    return None


def _stairs(rows: Lines, top: int, header: LabelLine, column: int) -> LabelLine | None:
    """The rows under a header, if they make a staircase."""
    line, lengths = LabelLine(frozenset(), last=top), list[int]()
    positions = [*range(column + 1, header.first), *header.labels]
    # A row amid a list of records can pass for a header, and the list is not worth following.
    ends = (rows.get(i, {}).get(header.last) for i in range(top + 1, top + thresholds.FAR + 1))
    if is_number(rows.get(top - 1, {}).get(header.last)) and not any(map(is_blank, ends)):
        return None
    row = top
    while (row := row + 1) <= line.last + thresholds.NEAR + 1:
        cells = rows.get(row, {})
        name, length = cells.get(column), _length(cells, positions)
        is_summary = words.SUMMARY.are_in(name) or words.LATEST.are_in(name)
        if not length or is_summary or is_subtotal(rows, row, line.labels, positions):
            continue
        # After a subtotal or a gap, only a named row that carries on the stairs belongs.
        if row > line.last + 1 and (name is None or length >= min(lengths, default=length + 1)):
            break
        is_too_far = name is None and column < header.first - 1
        is_longer = length > min(lengths, default=length)
        if len(lengths) > MAX_PERIODS:
            return None
        if is_too_far or is_longer or (is_number(name) and "period" not in kinds(name)):
            return None
        line.labels[row], line.last = len(lengths) + 1 if name is None else plain(name), row
        lengths.append(length)
    return line if is_staircase(lengths) else None


def _length(cells: dict[int, Cell], positions: Iterable[int]) -> int:
    """How many of the positions a row reaches."""
    return max((k for k, j in enumerate(positions, 1) if not is_blank(cells.get(j))), default=0)


def _joined_over_pages(tables: list[WideTable]) -> list[WideTable]:
    """A printed triangle has its header again after a page break, and then goes on."""
    joined: list[WideTable] = []
    above: dict[int, WideTable] = {}
    for table in tables:
        first = above.get(table.area.right)
        if first and _goes_on(first, table):
            first.rows = first.rows | table.rows
            first.area = first.area._replace(bottom=table.area.bottom)
        else:
            joined.append(table)
            above[table.area.right] = table
    return joined


def _goes_on(first: WideTable, second: WideTable) -> bool:
    """Whether the labels and the staircase carry on, with no new title in between."""
    is_next = 0 < second.header_row - first.area.bottom <= thresholds.NEAR
    if not is_next or (first.columns, first.label_column) != (second.columns, second.label_column):
        return False
    lines, top = first.sheet.rows, first.area.top
    heading = {
        c for i in range(top - thresholds.HEADING_ROWS, top) for c in lines.get(i, {}).values()
    }
    gap = range(first.area.bottom + 1, second.header_row)
    between = (cell for i in gap for cell in lines.get(i, {}).values() if is_words(cell))
    if not all(text in heading or words.PAGE.are_in(text) for text in between):
        return False
    rows = first.rows | second.rows
    labels, lengths = (
        list(rows.values()),
        [_length(first.sheet.rows[i], first.columns) for i in rows],
    )
    return len(set(labels)) == len(labels) and is_axis(labels) and is_staircase(lengths)
