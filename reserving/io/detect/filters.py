"""Some of a table's rows: those that `where` picks, or those of one kind where kinds take turns."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from reserving.core.arrays import BoolArray
from reserving.errors import InputError, listing
from reserving.io import thresholds
from reserving.io.detect.blocks import find_wide
from reserving.io.detect.headers import header_with
from reserving.io.detect.records import Records
from reserving.io.detect.wide import WideTable
from reserving.io.formats.cells import Cell, Lines, same_name
from reserving.io.formats.sheet import Sheet
from reserving.io.parse.labels import kinds, plain
from reserving.io.parse.measures import Measure, measure_named, names_payments
from reserving.io.parse.numbers import is_number, is_words
from reserving.io.thresholds import is_most
from reserving.notes import Notes
from reserving.spelling import spell
from reserving.text import plural


def matching_rows(records: Records, where: Mapping[str, object]) -> BoolArray:
    kept = np.ones(len(records), dtype=bool)
    for name, wanted in where.items():
        column = records.columns[records.index(name)]
        same = np.array([same_name(plain(wanted), plain(cell)) for cell in column.cells], bool)
        if not (kept & same[column.codes]).any():
            present = dict.fromkeys(str(cell or "") for cell in column.only(kept).cells)
            raise InputError(
                f"{records.sheet.place()}: the rows have {name} {listing(present, 12)}, and none "
                f"of those is '{wanted}'. Pick one of them."
            )
        kept &= same[column.codes]
    return kept


def check_left_out(records: Records, where: Mapping[str, object], notes: Notes) -> None:
    """Warn of rows that are not picked but may belong: those with no value, or other payments."""
    for name, wanted in where.items():
        column = records.columns[records.index(name)]
        empty = int((~column.filled).sum())
        if empty and plain(wanted) != "" and not is_most(empty, len(column)):
            first = records.placer(records.index(name))(int(column.filled.argmin()))
            text = f"the {name} is empty in {plural(empty, 'row')}, which went unused."
            notes.warn("unpicked-rows", f"{first}: {text} If they belong, fill it in.", first)
        if not names_payments(str(wanted)):
            continue
        others = [str(cell) for cell in column.cells if cell and not same_name(wanted, cell)]
        payments = (None, Measure.PAID, Measure.AMOUNT)
        if unclear := [f"'{kind}'" for kind in others if measure_named(kind) in payments]:
            text = f"the rows for {listing(unclear, 4)} went unused. If they are payments too,"
            notes.warn("unpicked-rows", f"{text} give them the {name} '{wanted}'.", name)


def find_wide_where(sheet: Sheet, where: Mapping[str, object], transposed: bool) -> list[WideTable]:
    """The triangle in those rows of a wide table that have the wanted values beside them."""
    if (header := header_with(sheet, where)) is None:
        return []
    records, notes = Records.under(sheet, header), Notes()
    records = records.only(records.filled_counts() > 0)
    records = records.filled_down(map(records.index, where), notes, guess=True)
    rows = records.rows[matching_rows(records, where)].tolist()
    key = header.left + max(map(records.index, where))
    tables = _tables_in_rows(sheet, header.row, rows, key, transposed)
    if len(tables) > 1:
        raise InputError(
            f"{sheet.place()}: the rows that {spell('where')} picks hold {len(tables)} triangles. "
            f"Add another column, or a {spell('range')} that holds the header and one of them."
        )
    for table in tables:
        table.notes += notes
    return tables


def find_by_turns(sheet: Sheet, transposed: bool) -> list[WideTable]:
    """A sheet's wide tables. Lines that take turns, as 'Paid' and 'Incurred' do, are one each."""
    if found := _by_turns(sheet, transposed, has_header=True):
        return found[0] + find_wide(sheet.with_rows(found[1]), transposed)
    turned = replace(sheet, cells=sheet.rows, arrays={}, namer=lambda i, j: sheet.cell(j, i))
    if found := _by_turns(turned, False, has_header=False):
        return found[0] + find_wide(replace(sheet, cells=found[1], arrays={}), transposed)
    return find_wide(sheet, transposed)


def _by_turns(
    sheet: Sheet, transposed: bool, has_header: bool
) -> tuple[list[WideTable], Lines] | None:
    """The tables whose rows take turns, and the other rows. A name in the header can pick each."""
    for key, cells in sheet.columns.items():
        if not (turns := _rows_by_turns(sheet, cells)):
            continue
        top, tables = min(min(rows) for rows in turns.values()) - 1, list[WideTable]()
        name = cells.get(top) if has_header else None
        for kind, rows in turns.items():
            for table in _tables_in_rows(sheet, top, rows, key, transposed):
                told = table.told(by_file=False)
                by_measure = {"measure": told.name} if told and told.name else {}
                table.picked_by = {"where": {name: kind}} if name else by_measure
                tables.append(table)
        is_whole = len(tables) == len(turns) and all(table.picked_by for table in tables)
        # Words that merely alternate beside one triangle share no label.
        if is_whole and set(tables[0].rows.values()) & set(tables[1].rows.values()):
            taken = {tables[0].header_row, *(row for rows in turns.values() for row in rows)}
            return tables, {i: line for i, line in sheet.rows.items() if i not in taken}
    return None


def _rows_by_turns(sheet: Sheet, cells: dict[int, Cell]) -> dict[Cell, list[int]]:
    """The rows of each word, if a column's words come round in turn beside rows of numbers."""
    counts = Counter(cells.values())
    repeated = (cell for cell in counts if counts[cell] >= thresholds.FEWEST_IN_PATTERN)
    names = {cell for cell in repeated if is_words(cell) and not kinds(cell)}
    rows = [i for i in cells if cells[i] in names and any(map(is_number, sheet.rows[i].values()))]
    turns: dict[Cell, list[int]] = {}
    for row in rows:
        turns.setdefault(cells[row], []).append(row)
    in_turn = all(cells[row] != cells[following] for row, following in pairwise(rows))
    return turns if len(turns) > 1 and in_turn and is_most(len(rows), rows[-1] - rows[0]) else {}


def _tables_in_rows(
    sheet: Sheet, top: int, rows: list[int], key: int, transposed: bool
) -> list[WideTable]:
    """Those that the `rows` make once they are closed up under the row `top`.

    A label left of the column `key` may be written only in the first of its rows.
    """
    kept = [*range(top + 1), *rows]
    lines = {k: sheet.rows[row] for k, row in enumerate(kept) if row in sheet.rows}
    has_ages = any("period" in kinds(cell) for cell in sheet.rows.get(top, {}).values())
    for k in range(top + 1, len(kept)):
        for above in range(kept[k] - 1, max(kept[k - 1], kept[k] - thresholds.NEAR), -1):
            cells = sheet.rows.get(above, {}).items()
            labels = {j: cell for j, cell in cells if j < key and kinds(cell)}
            # Unless ages go down the side, a number is as likely to be another row's premium.
            labels = {j: cell for j, cell in labels.items() if has_ages or "period" in kinds(cell)}
            lines[k] = labels | lines[k]
    closed_up = replace(sheet.with_rows(lines), namer=lambda i, j: sheet.cell(kept[i], j))
    tables = find_wide(closed_up, transposed)
    for table in tables:
        labels = sheet.columns.get(table.label_column, {})
        kind = kinds(closed_up.get(min(table.rows), table.label_column))
        every = {i: plain(c) for i, c in labels.items() if i > top and kinds(c) == kind}
        table.unfiltered = replace(table, sheet=sheet, rows=every or table.rows, faults=[])
    return tables
