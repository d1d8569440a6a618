"""Results' frames as tables for readers: headings in words, and rounding."""

import math
from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reserving.report.document import Form, Table
from reserving.report.look import MARKS
from reserving.text import decimals_for, printable

WHOLE, SHARE, FINE = Form(0), Form(1, percent=True), Form(4)

_HEADINGS = {
    "aic": "AIC",
    "cv": "CV",
    "df": "Degrees of freedom",
    "estimation_se": "Estimation error",
    "p_value": "p-value",
    "log_likelihood": "Log-likelihood",
    "phi": "φ",
    "power": "Power p",
    "process_se": "Process error",
    "rmsep": "√MSEP",
    "sd": "Standard deviation",
    "z": "z",
    "std_error": "Standard error",
}
_FORMS = {"aic": Form(1), "cv": SHARE, "p_value": FINE, "power": FINE}
_MONEY = ("latest", "ultimate", "reserve", "estimation_se", "process_se", "rmsep")


def heading(name: object) -> str:
    """The words for one of the package's own column names."""
    text = str(name).replace("_", " ")
    return _HEADINGS.get(str(name), text[:1].upper() + text[1:])


def form_of(values: ArrayLike) -> Form:
    """Four digits of a typical value, or none after the point if all are whole."""
    sizes = np.abs(np.asarray(values, dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if (sizes == sizes.round()).all():
        return WHOLE
    return Form(decimals_for(float(np.median(sizes[sizes > 1e-9 * sizes.max()]))))


def tabulate(
    title: str,
    frame: pd.DataFrame,
    caption: str = "",
    *,
    money: Form | None = None,
    forms: Mapping[str, Form] | None = None,
    headings: Mapping[str, str] | None = None,
    users: Collection[object] = (),
    **settings: Any,
) -> Table:
    """A table of a result's frame. The names in `users` are the user's, and stay as they are."""
    known = _FORMS | (dict.fromkeys(_MONEY, money) if money else {}) | dict(forms or {})

    def form(name: object, column: pd.Series) -> Form:
        if not pd.api.types.is_numeric_dtype(column):
            return WHOLE
        return known.get(str(name)) or form_of(column.to_numpy(dtype=float, na_value=np.nan))

    def words(name: object) -> str:
        if name is None or name in users:
            return "" if name is None else str(name)
        return (headings or {}).get(str(name)) or heading(name)

    shown = frame.set_axis([words(name) for name in frame.columns], axis=1)
    shown.index = frame.index.set_names([words(name) for name in frame.index.names])
    return Table(title, shown, [form(*item) for item in frame.items()], caption, **settings)


def figures(title: str, rows: Mapping[str, tuple[object, Form]], **settings: Any) -> Table:
    """A table of single figures, each with its own rounding."""
    frame = pd.DataFrame({"Value": [value for value, _ in rows.values()]}, list(rows), dtype=object)
    row_forms = {row: form for row, (_, form) in enumerate(rows.values())}
    return Table(title, frame, [WHOLE], row_forms=row_forms, **settings)


def number(value: object) -> float | None:
    """The value if it is a number, NaN if it is undefined, and None if it is text."""
    if isinstance(value, float):
        return value
    if value is None or value is pd.NA:
        return math.nan
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else None


def cell_text(value: object, form: Form) -> str:
    """A value as it is read: '' if it is undefined."""
    size = number(value)
    if size is None:
        return ("yes" if value else "no") if isinstance(value, bool) else printable(value)
    if math.isinf(size):
        return "∞" if size > 0 else "-∞"
    return "" if math.isnan(size) else f"{size:z,.{form.decimals}{'%' if form.percent else 'f'}}"


def full_caption(table: Table) -> str:
    """The caption, and what the table's marked cells mean."""
    used = () if table.marks is None else np.unique(table.marks)
    meanings = [mark.meaning for name, mark in MARKS.items() if name in used]
    return " ".join(text for text in (table.caption, *meanings) if text)


def text_columns(table: Table) -> list[bool]:
    """Whether each column holds words, which are set flush left."""
    return [
        not pd.api.types.is_numeric_dtype(column) and any(isinstance(each, str) for each in column)
        for _, column in table.frame.items()
    ]
