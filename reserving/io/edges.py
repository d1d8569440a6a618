"""Numbers at the edges of a wide table: totals and exposure, or amounts with a wrong label."""

from collections.abc import Callable, Iterable
from itertools import pairwise, product

from reserving.io import words
from reserving.io.axis import age, plain
from reserving.io.numbers import not_a_number, rough_number
from reserving.io.runs import LONGEST_BREAK, kinds
from reserving.io.sheets import NO_VALUE, Cell, Lines
from reserving.io.wide import Remark, WideTable
from reserving.triangle.labels import readings

_REACH, _FAR_REACH = 5, 60
_NOT_AMOUNTS = ("exposure", "premium", "ultimate", "ratios", "outstanding", "counts")


def inspect_edges(table: WideTable, rows: Lines) -> None:
    """Account for every line of numbers that touches the table, so that none is lost in silence."""
    body = table.body
    for row in range(table.area.top + 1, body.bottom + LONGEST_BREAK):
        if row not in table.rows:
            _inspect_row(table, rows, row)
    for column in range(max(table.area.left - _REACH, 0), body.right + _REACH):
        if column not in table.columns and column != table.label_column:
            _inspect_column(table, column)
    _inspect_beyond_gap(table, "row", table.sheet.get)
    _inspect_beyond_gap(table, "column", lambda column, row: table.sheet.get(row, column))


def _inspect_beyond_gap(
    table: WideTable, kind: str, get: Callable[[int, int], Cell | None]
) -> None:
    """The first line after some empty ones, if it would carry on the triangle's outline."""
    down = kind == "row"
    lines, across = (table.rows, table.columns) if down else (table.columns, table.rows)
    last, labels = max(lines), table.label_column if down else table.header_row

    def filled(line: int) -> set[int]:
        return {k for k in across if rough_number(get(line, k))}

    line = next((k for k in range(last + 1, last + _FAR_REACH) if filled(k)), last)
    label = get(line, labels)
    if line <= last + 1 or plain(label) in lines.values():
        return
    shorter, name = filled(line) < filled(last), "" if label is None else str(label)
    place = (line, max(labels, 0)) if down else (labels, line)
    shared, near = kinds(label) & kinds(get(last, labels)), line < last + LONGEST_BREAK
    if shared and (shorter or (near and "period" in shared and filled(line) > filled(last))):
        text = f"'{name}' does not follow on from '{lines[last]}', though its {kind} holds amounts."
        way_out = f"Correct the label, add the {kind}s between them, or leave it out with --range."
        table.remarks.append(Remark(*place, f"{text} {way_out}", True))
    elif near and (shorter or (label is None and len(filled(line) - filled(last)) == 1)):
        table.remarks.append(Remark(*place, *_judge(name, kind, False)))


def _inspect_row(table: WideTable, rows: Lines, row: int) -> None:
    def filled(line: int) -> set[int]:
        return {j for j in table.columns if rough_number(rows.get(line, {}).get(j))}

    if not (columns := filled(row)):
        return
    body = table.body
    if row < body.top and _numbers_the_columns(table, rows[row]):
        return
    names = [c for j, c in rows[row].items() if table.area.left - 2 <= j < body.left]
    name = str(rows[row].get(table.label_column, next(iter(names), "")))
    if name and rough_number(name) is None:
        table.below[name] = row
    if row <= body.bottom + 1:
        fits = row < body.bottom or columns < filled(body.bottom)
        fits = fits or columns == filled(body.bottom) != set(table.columns)
        if words.names_latest(name):
            fits = fits or any(_is_empty(table, table.rows, [j]) for j in columns)
        remark = _judge(name, "row", fits)
        table.remarks.append(Remark(row, max(table.label_column, 0), *remark))


def _numbers_the_columns(table: WideTable, cells: dict[int, Cell]) -> bool:
    """Exhibits put (1), (2), (3) under their headings."""
    numbers = [abs(rough_number(cells.get(j)) or 0) for j in table.columns]
    return len(numbers) > 2 and all(later == earlier + 1 for earlier, later in pairwise(numbers))


def _is_empty(table: WideTable, rows: Iterable[int], columns: Iterable[int]) -> bool:
    return not any(rough_number(table.sheet.get(i, j)) for i, j in product(rows, columns))


def _inspect_column(table: WideTable, column: int) -> None:
    def filled(line: int) -> set[int]:
        cells = table.sheet.columns.get(line, {})
        return {i for i in table.rows if rough_number(cells.get(i))}

    if not (rows := filled(column)):
        return
    body = table.body
    heads = (table.sheet.get(table.header_row + k, column) for k in (0, -1, 1))
    texts = [
        str(c) for k, c in enumerate(heads) if c is not None and (not k or rough_number(c) is None)
    ]
    name = next(iter(texts), "")
    if name and rough_number(name) is None:
        table.beside[name] = _nearer(table, column, table.beside.get(name, column))
    if column <= table.label_column or column > body.right + 1:
        return
    if column == body.left - 1 and _holds_first_amounts(table, name, rows):
        table.remarks.append(Remark(table.header_row, column, _mislabelled(name, "column"), True))
        return
    if words.names_origin(name) or words.role(name) == "period":
        return  # The labels of the next table.
    neighbour = filled(body.left if column < body.left else body.right)
    fits = body.left < column < body.right or (rows <= neighbour and len(rows) < len(table.rows))
    if words.names_latest(name):
        fits = fits or any(_is_empty(table, [i], table.columns) for i in rows)
    if column < body.left and table.area.left == body.left:
        return  # The last column of the table before.
    remark = _judge(name, "column", fits or (column < body.left and _starts_late(table)))
    table.remarks.append(Remark(table.header_row, column, *remark))


def _holds_first_amounts(table: WideTable, name: str, rows: set[int]) -> bool:
    """Whether an origin has a number in the column before the amounts, and none among them."""
    if table.area.left == table.body.left or words.measure(name) in _NOT_AMOUNTS:
        return False
    column = table.sheet.columns[table.body.left - 1]
    return (
        any(
            _is_empty(table, [i], table.columns)
            for i in {min(table.rows), max(table.rows)} & rows
            if not readings(plain(column[i]))
        )
        and min(_ages(table), default=0) > 0
    )


def _nearer(table: WideTable, *columns: int) -> int:
    return min(columns, key=lambda j: max(table.area.left - j, j - table.area.right))


def _starts_late(table: WideTable) -> bool:
    """Whether the labels start after the first period, as 2, 3, 4 and 24, 36, 48 do."""
    return any(first >= 2 * (second - first) > 0 for first, second in pairwise(_ages(table)[:2]))


def _ages(table: WideTable) -> list[float]:
    return [each.number for label in table.columns.values() if (each := age(label))]


def _mislabelled(name: str, line: str) -> str:
    found = f"'{name}' is not a period" if name else "the label is empty"
    return (
        f"{found}, though its {line} holds amounts. Correct the label, or leave the {line} "
        "out with --range."
    )


def _judge(name: str, line: str, fits: bool) -> tuple[str, bool]:
    """What to say of a line with no period for a label, and whether it stops the reading.

    `fits` is whether it stands, and is as long, as a line of the triangle would.
    """
    if name == NO_VALUE and fits:
        return not_a_number(name), True
    if words.is_prior(name):
        return (
            f"Warning: the {line} '{name}' was left out, so the reserve has nothing for it.",
            False,
        )
    is_copy = words.names_latest(name) and not fits
    if words.is_summary(name) or is_copy or words.measure(name) in _NOT_AMOUNTS:
        return f"The {line} '{name}' is not part of the triangle.", False
    if fits:
        return _mislabelled(name, line), True
    called = f"The {line} '{name}'" if name else f"An unlabelled {line}"
    return f"Warning: {called[0].lower()}{called[1:]} beside the triangle was left out.", False
