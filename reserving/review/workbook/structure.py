"""Whether anything in a workbook but its inputs has been changed."""

import math
import re
from collections.abc import Iterator

from openpyxl.utils import coordinate_to_tuple
from openpyxl.worksheet.cell_range import CellRange

from reserving.errors import InputError, listing
from reserving.notes import Note
from reserving.options.checks import is_number
from reserving.review.workbook.opening import EditedWorkbook, FoundSheet, write_again
from reserving.review.workbook.record import WrittenSheet

_SAVED_DIGITS = 1e-14
"""A spreadsheet program may keep only 15 digits of a number."""
_SPELLING = re.compile(r"""[\s'$]|_xlfn\.""")
_ONE_CELL = re.compile(r"\b([A-Z]+\d+):\1\b")


def same_value(written: object, found: object) -> bool:
    if is_number(written) and is_number(found):
        return math.isclose(written, found, rel_tol=_SAVED_DIGITS)
    if isinstance(written, str) and isinstance(found, str):
        return written.split() == found.split()
    return written is None and found is None


def same_formula(written: str, found: str) -> bool:
    """Whatever a program that saves it makes of its spaces, quotes and trailing zeros."""

    def plain(formula: str) -> str:
        bare = re.sub(r"(\.\d*?)0+\b", r"\1", _SPELLING.sub("", formula).upper())
        return _ONE_CELL.sub(r"\1", re.sub(r"\.(?!\w)", "", bare))

    return written == found or plain(written) == plain(found)


def check_structure(book: EditedWorkbook) -> list[Note]:
    """Refuse a change that an import would lose. The notes are of what was added beside it."""
    written = book.record.sheets
    added = [name for name in book.sheets if name not in written]
    if lacking := [name for name in written if name not in book.sheets]:
        renamed = f", and has {listing(map(repr, added))} instead" if added else ""
        raise InputError(
            f"{book.name} lacks the sheet {listing(map(repr, lacking))}{renamed}. Give it its name "
            f"back if it was renamed. Otherwise: {write_again()}"
        )
    # Labels first, on every sheet: a new row also changes the formulas of other sheets.
    for faults in (_moved_labels, _changed_cells, _filled_cells):
        for name, sheet in written.items():
            if first := next(faults(sheet, book.sheets[name]), None):
                cell, fault = first
                raise InputError(
                    f"{book.place(name, cell)}: {fault} Undo that. Or: {write_again()}"
                )
    own = [f"'{name}'" for name in added]
    for name, sheet in written.items():
        own += [f"'{name}'!{cell}" for cell in _new_cells(sheet, book.sheets[name])]
    text = f"What was added to the workbook is not imported: {listing(own)}."
    return [Note("not-imported", text, listing(own))] if own else []


def _moved_labels(written: WrittenSheet, found: FoundSheet) -> Iterator[tuple[str, str]]:
    for cell, text in written.values.items():
        if isinstance(text, str) and cell not in written.inputs:
            if same_value(text, found.values.get(cell)):
                continue
            yield (
                cell,
                (
                    f"the structure has changed, as this no longer holds '{text[:60]}'. Rows or "
                    "columns were inserted, deleted or sorted, or the text was overtyped."
                ),
            )


def _changed_cells(written: WrittenSheet, found: FoundSheet) -> Iterator[tuple[str, str]]:
    for cell, value in written.values.items():
        if cell not in written.inputs and not same_value(value, found.values.get(cell)):
            yield cell, f"this value is no input, and it has been changed from {value:.10g}."
    for cell, formula in written.formulas.items():
        if cell not in written.inputs and not same_formula(formula, found.formulas.get(cell, "")):
            yield cell, "this formula is no input, and it has been changed. Inputs are yellow."


def _filled_cells(written: WrittenSheet, found: FoundSheet) -> Iterator[tuple[str, str]]:
    for cell in _new_cells(written, found):
        row, column = coordinate_to_tuple(cell)
        for table in map(CellRange, written.tables):
            left, top, right, bottom = table.bounds
            if top <= row <= bottom and left <= column <= right:
                yield cell, "this empty cell of a table is no input, and it has been filled."


def _new_cells(written: WrittenSheet, found: FoundSheet) -> list[str]:
    known = {*written.values, *written.formulas, *written.inputs}
    return [cell for cell in (*found.values, *found.formulas) if cell not in known]
