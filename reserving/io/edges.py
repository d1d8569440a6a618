"""Numbers at the edges of a wide table: totals and exposure, or amounts with a wrong label."""

from itertools import pairwise

from reserving.io import words
from reserving.io.axis import age
from reserving.io.numbers import rough_number
from reserving.io.runs import LONGEST_BREAK
from reserving.io.sheets import Lines
from reserving.io.wide import Remark, WideTable

_REACH = 5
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


def _inspect_row(table: WideTable, rows: Lines, row: int) -> None:
    def filled(line: int) -> set[int]:
        return {j for j in table.columns if rough_number(rows.get(line, {}).get(j))}

    if not (columns := filled(row)):
        return
    body = table.body
    names = [c for j, c in rows[row].items() if table.area.left - 2 <= j < body.left]
    name = str(rows[row].get(table.label_column, next(iter(names), "")))
    if name and rough_number(name) is None:
        table.below[name] = row
    if row <= body.bottom + 1:
        fits = row < body.bottom or columns < filled(body.bottom)
        fits = fits or columns == filled(body.bottom) != set(table.columns)
        remark = _judge(name, "row", fits)
        table.remarks.append(Remark(row, max(table.label_column, 0), *remark))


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
    if words.names_origin(name) or words.role(name) == "period":
        return  # The labels of the next table.
    neighbour = filled(body.left if column < body.left else body.right)
    fits = body.left < column < body.right or (rows <= neighbour and len(rows) < len(table.rows))
    if column < body.left and table.area.left == body.left:
        return  # The last column of the table before.
    remark = _judge(name, "column", fits or (column < body.left and _starts_late(table)))
    table.remarks.append(Remark(table.header_row, column, *remark))


def _nearer(table: WideTable, *columns: int) -> int:
    return min(columns, key=lambda j: max(table.area.left - j, j - table.area.right))


def _starts_late(table: WideTable) -> bool:
    """Whether the labels start after the first period, as 2, 3, 4 and 24, 36, 48 do."""
    numbers = [each.number for label in table.columns.values() if (each := age(label))]
    return any(first >= 2 * (second - first) > 0 for first, second in pairwise(numbers[:2]))


def _judge(name: str, line: str, fits: bool) -> tuple[str, bool]:
    """What to say of a line with no period for a label, and whether it stops the reading.

    `fits` is whether it stands, and is as long, as a line of the triangle would.
    """
    if words.is_prior(name):
        return (
            f"Warning: the {line} '{name}' was left out, so the reserve has nothing for it.",
            False,
        )
    if words.is_summary(name) or words.measure(name) in _NOT_AMOUNTS:
        return f"The {line} '{name}' is not part of the triangle.", False
    if fits:
        found = f"'{name}' is not a period" if name else "the label is empty"
        return (
            f"{found}, though its {line} holds amounts. Correct the label, or leave the {line} "
            "out with --range.",
            True,
        )
    called = f"The {line} '{name}'" if name else f"An unlabelled {line}"
    return f"Warning: {called[0].lower()}{called[1:]} beside the triangle was left out.", False
