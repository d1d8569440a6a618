"""A DataFrame as a sheet, so that it is read by the same rules as a file."""

import math
from datetime import date, datetime
from decimal import Decimal
from numbers import Real

import pandas as pd

from reserving.io.runs import kinds
from reserving.io.sheets import Cell, Lines, Sheet, trimmed, whole


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """The column labels stand at the top, and the index on the left."""
    index = frame.index
    numbered = index.equals(pd.RangeIndex(len(index))) and not index.name
    # With default labels on both axes, any true labels are among the cells.
    unlabelled = numbered and isinstance(frame.columns, pd.RangeIndex)
    all_labels = not unlabelled and all(kinds(frame_cell(name)) for name in frame.columns)
    levels = range(index.nlevels if all_labels or not numbered else 0)
    depth = 0 if unlabelled else frame.columns.nlevels
    lines = [[*[None] * (depth - 1), index.names[k], *index.get_level_values(k)] for k in levels]
    if all_labels and len(lines) == depth == 1 and index.name and frame.columns.name:
        lines[0][0] = f"{index.name} \\ {frame.columns.name}"
    for k, name in enumerate(frame.columns):
        lines.append([*(name if depth > 1 else [name] * depth), *frame.iloc[:, k].tolist()])
    columns: Lines = {
        j: {i: cell for i, value in enumerate(line) if (cell := frame_cell(value)) != ""}
        for j, line in enumerate(lines)
    }

    def namer(row: int, column: int) -> str:
        names = [*(index.names[k] or "index" for k in levels), *frame.columns]
        where = f"row {index[row - depth]}, " if row >= depth else ""
        return f"{where}column '{names[column]}'"

    return Sheet("The DataFrame", None, columns, namer=namer)


def frame_cell(value: object) -> Cell:
    if isinstance(value, str):
        return trimmed(value)
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | Real | Decimal) and not isinstance(value, bool):
        return "" if math.isnan(value) else whole(float(value))
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    return str(value)
