"""A triangle from a workbook or a CSV file."""

import re
from collections.abc import Hashable
from os import PathLike
from pathlib import Path

import pandas as pd

from reserving.errors import InputError, listing
from reserving.io.load import load_sheets
from reserving.io.numbers import parse_numbers
from reserving.io.sheets import Sheet
from reserving.io.template import ABOUT, require_known_format
from reserving.triangle import Triangle


def read_triangle(
    source: str | PathLike[str],
    *,
    cumulative: bool | None = None,
    sheet: str | None = None,
    counts: str | None = None,
    exposure: str | None = None,
) -> Triangle:
    """Read payments, and counts and exposure if there are sheets of those names.

    Each sheet has development labels in row 1 and origin labels in column A. Unless `cumulative`
    is given, cell A1 or the sheet's name must say "cumulative" or "incremental".
    """
    sheets = load_sheets(Path(source))
    for about in (each for each in sheets if each.name == ABOUT):
        require_known_format(about)
    counts_sheet = _find(sheets, counts, "counts")
    exposure_sheet = _find(sheets, exposure, "exposure")
    paid = _find(sheets, sheet, "payments") or _only(sheets, counts_sheet, exposure_sheet)
    if cumulative is None:
        cumulative = _stated_basis(paid)
    frames = [_frame(each) if each else None for each in (paid, counts_sheet, exposure_sheet)]
    payments, numbers, weights = (
        None if f is None or f.isna().all(axis=None) else f for f in frames
    )
    if payments is None:
        raise InputError(f"{paid.place()} holds no payments. Fill them in from cell B2.")
    try:
        return Triangle(payments, cumulative, numbers, weights)
    except InputError as error:
        raise InputError(f"{paid.place()}: {error}") from None


def _find(sheets: list[Sheet], name: str | None, default: str) -> Sheet | None:
    for sheet in sheets:
        if str(sheet.name).lower() == (name or default).lower():
            return sheet
    if name is not None:
        names = listing(f"'{sheet.name}'" for sheet in sheets if sheet.name) or "none, being CSV"
        raise InputError(f"{sheets[0].file} has no sheet '{name}'. Its sheets: {names}.")
    return None


def _only(sheets: list[Sheet], *taken: Sheet | None) -> Sheet:
    rest = [
        sheet for sheet in sheets if sheet.columns and sheet not in taken and sheet.name != ABOUT
    ]
    if len(rest) != 1:
        names = listing(f"'{sheet.name}'" for sheet in rest) or "none"
        raise InputError(
            f"{sheets[0].file}: which sheet holds the payments? Candidates: {names}. Use --sheet."
        )
    return rest[0]


def _stated_basis(sheet: Sheet) -> bool:
    words = f"{sheet.name} {sheet.get(0, 0)}".lower()
    if ("cumulative" in words) == ("incremental" in words):
        raise InputError(
            f"{sheet.place()} does not say whether its payments are cumulative. "
            "Give --cumulative or --incremental."
        )
    return "cumulative" in words


def _frame(sheet: Sheet) -> pd.DataFrame:
    origins = _labels(sheet, {i: (i, j) for i, j in _places(sheet) if j == 0 and i > 0})
    developments = _labels(sheet, {j: (i, j) for i, j in _places(sheet) if i == 0 and j > 0})
    for i, j in _places(sheet):
        if i and j and (i not in origins or j not in developments):
            raise InputError(f"{sheet.place(i, j)} has no label in row 1 or column A. Add one.")
    values = [[_number(sheet, i, j) for j in developments] for i in origins]
    return pd.DataFrame(values, index=list(origins.values()), columns=list(developments.values()))


def _labels(sheet: Sheet, places: dict[int, tuple[int, int]]) -> dict[int, Hashable]:
    labels: dict[int, Hashable] = {}
    for position, place in sorted(places.items()):
        text = str(sheet.get(*place))
        label = int(text) if re.fullmatch(r"0|[1-9][0-9]*", text) else text
        if label in labels.values():
            raise InputError(
                f"{sheet.place(*place)}: '{label}' appears twice. Correct one of them."
            )
        labels[position] = label
    return labels


def _places(sheet: Sheet) -> list[tuple[int, int]]:
    return [(i, j) for j, cells in sheet.columns.items() for i in cells]


def _number(sheet: Sheet, row: int, column: int) -> float:
    return float(parse_numbers([sheet.get(row, column)], lambda _: sheet.place(row, column))[0])
