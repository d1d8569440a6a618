"""Finding the wide tables of a sheet, wherever they sit."""

import re
from collections.abc import Hashable, Sequence
from itertools import islice, pairwise

from reserving.io import words
from reserving.io.axis import age, period_styles, periods_of, plain
from reserving.io.edges import inspect_edges
from reserving.io.numbers import is_blank, rough_number
from reserving.io.runs import Run, is_header, kinds, runs_across, runs_down
from reserving.io.sheets import Area, Cell, Lines, Sheet
from reserving.io.wide import WideTable

_REACH = 8
"""How far left of the amounts the origins may stand."""
_TITLE_ROWS = 5


def find_wide(sheet: Sheet, *, transposed: bool = False) -> list[WideTable]:
    """Every block of numbers that has an axis of labels above it, from the top down."""
    rows = sheet.rows()
    tables: list[WideTable] = []
    near: list[WideTable] = []
    for row, cells in rows.items():
        near = [table for table in near if table.area.bottom >= row - _TITLE_ROWS]
        for area in (table.area for table in near if table.area.bottom >= row):
            cells = {j: cell for j, cell in cells.items() if not area.holds(row, j)}
        for header in runs_across(cells):
            for table in _under(sheet, rows, row, header, near):
                inspect_edges(table, rows)
                _describe(table, rows, near)
                table.transposed = transposed or _is_transposed(table)
                tables.append(table)
                near.append(table)
        _share_out_columns([table for table in near if table.header_row == row])
    return tables


def _share_out_columns(tables: list[WideTable]) -> None:
    """A column between two tables that have origins of their own belongs to the nearer."""

    def distance(table: WideTable, column: int) -> int:
        return max(table.area.left - column, column - table.area.right, 0)

    for table in tables:
        rivals = [each for each in tables if each.label_column != table.label_column]
        table.beside = {
            name: column
            for name, column in table.beside.items()
            if all(distance(table, column) < distance(each, column) for each in rivals)
        }


def _under(
    sheet: Sheet, rows: Lines, top: int, header: Run, near: list[WideTable]
) -> list[WideTable]:
    neighbours = [t for t in near if t.header_row == top and t.area.right < header.first]
    edge = max((table.area.right for table in neighbours), default=-1)
    columns = [*range(header.first - 1, max(edge, header.first - 1 - _REACH), -1)]
    found = _label_runs(rows, top, header, columns)
    if shared := not found and bool(neighbours):
        found = _label_runs(rows, top, header, [neighbours[-1].label_column])
    column, runs = found or (header.first - 1, _unparsed_rows(rows, top, header))
    tables = []
    for run in runs:
        start = top if run is runs[0] else run.first
        table = WideTable(
            sheet=sheet,
            area=Area(start, header.first if shared else max(column, 0), run.last, header.last),
            titles=[],
            rows=run.labels,
            columns=header.labels,
            header_row=top,
            label_column=column,
        )
        cells = (rows[i].get(j) for i in run.labels for j in header.labels)
        filled = (cell for cell in cells if rough_number(cell) is not None or str(cell)[0] in "#=")
        if len(list(islice(filled, 3))) == 3:
            tables.append(table)
    return tables


def _label_runs(
    rows: Lines, top: int, header: Run, columns: list[int]
) -> tuple[int, list[Run]] | None:
    """The column that labels the rows: one of periods, else one so named, else the nearest."""
    found = []
    for column in columns:
        runs, corner = runs_down(rows, column, top, header), rows[top].get(column)
        # A few amounts can pass for a header, but then their row has a label like those below.
        if runs and not (kinds(corner) & runs[0].kinds and _could_be_amounts(header)):
            named = words.names_origin(str(corner))
            found.append(((named, "period" in runs[0].kinds, column), runs))
    if not found:
        return None
    (_, _, column), runs = max(found, key=lambda each: each[0])
    return column, runs


def _could_be_amounts(header: Run) -> bool:
    numbers = [each for each in header.labels.values() if isinstance(each, int | float)]
    steps = {later - earlier for earlier, later in pairwise(numbers)}
    return bool(numbers) and (len(numbers) < 4 or len(steps) > 1)


def _unparsed_rows(rows: Lines, top: int, header: Run) -> list[Run]:
    """Rows labelled by mere names, or not at all. Only a staircase shows them to be a triangle."""
    run, lengths = Run(frozenset()), []
    corner = rows[top].get(header.first - 1)
    if "period" in header.kinds or rough_number(corner) is not None:
        return []
    row = top + 1
    if is_header(rows.get(row, {}), header) and len(header.labels) > 3:
        return []
    while length := sum(not is_blank(rows.get(row, {}).get(j)) for j in header.labels):
        name = rows[row].get(header.first - 1)
        if isinstance(name, str) and (words.is_summary(name) or words.names_latest(name)):
            break
        if name is not None and rough_number(name) is not None and not kinds(name) & {"period"}:
            return []
        run.labels[row], run.last = row - top if name is None else plain(name), row
        lengths.append(length)
        row += 1
    return [run] if _is_staircase(lengths) else []


def _is_staircase(lengths: list[int]) -> bool:
    return len(set(lengths)) > 2 and lengths == sorted(lengths, reverse=True)


def _is_filled(cell: Cell) -> bool:
    return bool(rough_number(cell))


def bare_table(sheet: Sheet, *, transposed: bool, pointed_at: bool) -> WideTable | None:
    """A sheet or range of nothing but amounts, with its rows and columns numbered from 1."""
    rows = sheet.rows()
    cells = [cell for line in rows.values() for cell in line.values()]
    if len(rows) < 2 or len(sheet.columns) < 2:
        return None
    area = Area(min(rows), min(sheet.columns), max(rows), max(sheet.columns))
    first_column = list(sheet.columns[area.left].values())
    if (
        any(rough_number(cell) is None and not is_blank(cell) for cell in cells)
        or (area.bottom - area.top + 1, area.right - area.left + 1)
        != (len(rows), len(sheet.columns))
        or sheet.get(area.top, area.left) is None
        or all(kinds(cell) & {"period"} for cell in first_column[1:])
        or not (
            pointed_at or _is_staircase([sum(map(_is_filled, r.values())) for r in rows.values()])
        )
    ):
        return None
    return WideTable(
        sheet=sheet,
        area=area,
        titles=[],
        notes=["The amounts have no labels, so origins and developments were numbered from 1."],
        rows={i: k for k, i in enumerate(rows, 1)},
        columns={j: k for k, j in enumerate(sorted(sheet.columns), 1)},
        header_row=area.top,
        label_column=area.left,
        transposed=transposed,
    )


def _describe(table: WideTable, rows: Lines, near: list[WideTable]) -> None:
    """Collect the texts in the corner and above, the nearest first, up to any other table."""
    body = table.body
    others = [each.area for each in near if each.area.top <= body.bottom]
    beside = [area.right for area in others if area.right < body.left and area.bottom >= body.top]
    left = max(beside, default=-1) + 1
    above = [
        a.bottom for a in others if a.bottom < body.top and a.right >= left and a.left <= body.right
    ]
    top = max(max(above, default=-1) + 1, _top_of_titles(table.area.top, rows))
    over = []
    for labels in (table.columns, table.rows):  # As in "Incurred 12", "Incurred 24".
        if (first := age(next(iter(labels.values())))) and words.measure(first.before):
            table.titles += [first.before] * (len(first.before) > 2)
    for row in range(body.top, top - 1, -1):
        if row in table.below.values() and row != body.top:
            continue
        for column, cell in rows.get(row, {}).items():
            named = column in table.beside.values() and row >= table.header_row - 1
            is_amount = column >= body.left and row in (body.top, table.header_row)
            if left <= column <= body.right and _is_words(cell) and not (is_amount or named):
                table.titles.append(str(cell))
                over += [str(cell)] * (column >= body.left or row == table.header_row)
    table.development_title = " ".join(filter(words.names_lag, over)) or " ".join(
        text for text in over if words.simplified(text) in ("months", "quarters")
    )
    table.measure = words.measure_of_titles(table.titles)


def _top_of_titles(top: int, rows: Lines) -> int:
    """A heading that starts the sheet may be longer than the titles between two tables."""
    heading = (cell for row in range(top) for cell in rows.get(row, {}).values())
    if top <= 3 * _TITLE_ROWS and all(rough_number(cell) is None for cell in heading):
        return 0
    return top - _TITLE_ROWS


def _is_words(cell: Cell) -> bool:
    return isinstance(cell, str) and "period" not in kinds(cell) and rough_number(cell) is None


def _is_transposed(table: WideTable) -> bool:
    down, across = list(table.rows.values()), list(table.columns.values())
    styles = period_styles(down), period_styles(across)
    if styles[0] and styles[1]:
        return _paid_before_it_began(table, styles[0][0], styles[1][0])
    if styles[0] or styles[1]:
        return bool(styles[1])
    if _counts_development(down) != _counts_development(across):
        return _counts_development(down)
    corner = str(table.sheet.get(table.header_row, table.label_column))
    sides = re.split(r"[\\/]", corner)
    if len(sides) == 2 and words.names_lag(sides[0]) and words.names_origin(sides[1]):
        table.could_be_turned = "/" in corner  # Only "rows \ columns" is a firm custom.
        return not table.could_be_turned
    origin_above = any(
        words.names_origin(str(table.sheet.get(table.header_row - 1, j))) for j in table.columns
    )
    if not words.names_origin(corner) and words.names_lag(corner) and origin_above:
        return True
    table.could_be_turned = not words.names_origin(corner) and not _counts_development(across)
    return False


def _counts_development(labels: Sequence[Hashable]) -> bool:
    """Whether labels say that they are developments, or go up as ages in months do."""
    ages = [each for label in labels if (each := age(label))]
    steps = {abs(later.number - earlier.number) for earlier, later in pairwise(ages)}
    return bool(steps) and (min(steps) >= 3 or words.names_lag(ages[0].before))


def _paid_before_it_began(table: WideTable, row_style: str, column_style: str) -> bool:
    """With periods on both axes, whether most amounts would predate their origin as they stand."""
    down = periods_of(list(table.rows.values()), row_style)
    across = periods_of(list(table.columns.values()), column_style)
    balance = 0
    for i, row in list(zip(table.rows, down, strict=True))[:: len(down) // 40 + 1]:
        for j, column in zip(table.columns, across, strict=True):
            if rough_number(table.sheet.get(i, j)):
                balance += (row.month > column.month) - (row.month < column.month)
    return balance > 0
