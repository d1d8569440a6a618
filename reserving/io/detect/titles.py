"""What a wide table's labels and the texts around it say: its titles, and which way it faces."""

import re
from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np

from reserving.io import thresholds
from reserving.io.detect.wide import WideTable
from reserving.io.parse import words
from reserving.io.parse.labels import age, ages_of, kinds
from reserving.io.parse.measures import measure_named
from reserving.io.parse.numbers import is_number, is_words, rough_number
from reserving.triangle.labels.parsing import period_styles, periods_of


def describe(table: WideTable, tables: list[WideTable]) -> None:
    """Collect the texts in the corner and above, the nearest first, up to any other table."""
    body, rows = table.body, table.sheet.rows
    others = [each.area for each in tables if each is not table and each.area.top <= body.bottom]
    left = max(
        (a.right for a in others if a.right < body.left and a.bottom >= body.top), default=-1
    )
    above = [a.bottom for a in others if a.right > left and a.left <= body.right]
    top = max([_top_of_titles(table), *(row + 1 for row in above if row < body.top)])
    for labels in (table.columns, table.rows):  # As in "Incurred 12", "Incurred 24".
        first = age(next(iter(labels.values())))
        if first and len(first.before) > 2 and measure_named(first.before):
            table.titles.append(first.before)
    named = {(kind, line) for (kind, _), line in table.named_lines.items()}
    beside = (each for each in tables if each.header_row == table.header_row)
    named |= {
        (kind, j) for t in beside for (kind, _), j in t.named_lines.items() if kind == "column"
    }
    over = []
    for row in (row for row in range(body.top, top - 1, -1) if ("row", row) not in named):
        is_far = row < table.area.top - thresholds.TITLE_ROWS
        if is_far and any(map(is_number, rows.get(row, {}).values())):
            continue  # Its words name that number.
        for column, cell in rows.get(row, {}).items():
            names_a_side = ("column", column) in named and row >= table.header_row - 1
            is_header = row == table.header_row and table.is_labelled
            is_inside = column >= body.left and (row == body.top or is_header)
            is_text = is_words(cell) and len(str(cell)) > 1 and "period" not in kinds(cell)
            if left < column <= body.right and is_text and not (is_inside or names_a_side):
                table.titles.append(str(cell))
                if column >= body.left or row == table.header_row:
                    over.append(str(cell))
    units = (text for text in over if words.simplified(text) in ("months", "quarters"))
    table.development_title = " ".join(filter(words.LAG.are_in, over)) or " ".join(units)


def _top_of_titles(table: WideTable) -> int:
    top, rows = table.area.top, table.sheet.rows
    # A line such as "Valuation: 2024" belongs to a heading, and one of several numbers does not.
    numbers = (sum(map(is_number, rows.get(row, {}).values())) for row in range(top))
    if top <= thresholds.HEADING_ROWS and all(count <= 1 for count in numbers):
        return 0
    return top - thresholds.TITLE_ROWS


def orient(table: WideTable, transposed: bool) -> None:
    """Settle whether the origins are the columns, unless the user has said so."""
    shown = transposed or _shows_transposed(table)
    table.transposed, table.could_be_turned = bool(shown), shown is None and table.is_labelled


def _shows_transposed(table: WideTable) -> bool | None:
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
    if len(sides) == 2 and words.LAG.are_in(sides[0]) and words.ORIGIN.are_in(sides[1]):
        return None if "/" in corner else True  # Only "rows \ columns" is a firm custom.
    if words.ORIGIN.are_in(corner):
        return False
    above = (table.sheet.get(table.header_row - 1, j) for j in table.columns)
    if words.LAG.are_in(corner) and any(map(words.ORIGIN.are_in, above)):
        return True
    return False if _counts_development(across) else None


def _counts_development(labels: Sequence[Hashable]) -> bool:
    """Whether labels say that they are developments, or go up by quarters or more in months."""
    ages = ages_of(labels)
    steps = {abs(later.number - earlier.number) for earlier, later in pairwise(ages)}
    return bool(steps) and (
        min(steps) >= thresholds.MONTHS_STEP or words.LAG.are_in(ages[0].before)
    )


def _paid_before_it_began(table: WideTable, row_style: str, column_style: str) -> bool:
    """With periods on both axes, whether most amounts would predate their origin as they stand."""
    down = periods_of(list(table.rows.values()), row_style)
    across = periods_of(list(table.columns.values()), column_style)
    balance = 0
    for i, row in zip(table.rows, down, strict=True):
        for j, column in zip(table.columns, across, strict=True):
            if rough_number(table.sheet.get(i, j)):
                balance += np.sign(row.month - column.month)
    return bool(balance > 0)
