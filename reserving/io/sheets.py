"""A file as sheets of raw cells, each able to name its own places."""

import csv
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from reserving.errors import InputError


@dataclass(frozen=True)
class Sheet:
    """The non-empty cells of a worksheet or CSV file, by (row, column) from 0."""

    file: str
    name: str | None
    cells: dict[tuple[int, int], object]

    def place(self, row: int | None = None, column: int = 0) -> str:
        """As in "claims.xlsx, sheet 'Paid', cell F7"."""
        parts = [self.file] if self.name is None else [self.file, f"sheet '{self.name}'"]
        return ", ".join(parts if row is None else [*parts, f"cell {cell_name(row, column)}"])


def cell_name(row: int, column: int) -> str:
    letters = ""
    column += 1
    while column:
        column, digit = divmod(column - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return f"{letters}{row + 1}"


def load_sheets(path: Path) -> list[Sheet]:
    """Every sheet of an xlsx workbook, or the one of a CSV file."""
    try:
        if path.suffix.lower() in (".xlsx", ".xlsm"):
            return _workbook(path)
        with path.open(encoding="utf-8-sig", newline="") as file:
            return [_sheet(path, None, list(csv.reader(file)))]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the file's name and folder.") from None
    except (UnicodeDecodeError, csv.Error, zipfile.BadZipFile, KeyError):
        raise InputError(
            f"{path.name} is neither an xlsx workbook nor UTF-8 CSV. Save it as one of them."
        ) from None


def _workbook(path: Path) -> list[Sheet]:
    from openpyxl import load_workbook

    values, formulas = (load_workbook(path, data_only=stored) for stored in (True, False))
    sheets = []
    for worksheet in values.worksheets:
        sheet = _sheet(path, worksheet.title, [list(row) for row in worksheet.values])
        for row in formulas[worksheet.title].iter_rows():
            for cell in row:
                if cell.data_type == "f" and worksheet[cell.coordinate].data_type == "n":
                    at = (int(cell.row or 1) - 1, int(cell.column or 1) - 1)
                    if at not in sheet.cells:
                        raise InputError(
                            f"{sheet.place(*at)}: the formula has no stored value. Open the "
                            "workbook in Excel and save it."
                        )
        sheets.append(sheet)
    return sheets


def _sheet(path: Path, name: str | None, rows: Sequence[Sequence[object]]) -> Sheet:
    cells = {
        (i, j): value.strip() if isinstance(value, str) else value
        for i, row in enumerate(rows)
        for j, value in enumerate(row)
        if value is not None and str(value).strip()
    }
    return Sheet(path.name, name, cells)
