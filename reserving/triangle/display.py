"""A triangle as text for a terminal and as HTML for Jupyter."""

from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd

from reserving.core.arrays import BoolArray, FloatArray
from reserving.text import amount, decimals_for, printable

_MOST_ROWS, _MOST_COLUMNS = 40, 14


class View(NamedTuple):
    """What there is to show."""

    payments: pd.DataFrame
    basis: str
    future: BoolArray
    excluded: BoolArray
    exposure: FloatArray | None
    has_counts: bool


def as_text(view: View) -> str:
    table = _cells(view).to_string(max_rows=_MOST_ROWS, max_cols=_MOST_COLUMNS)
    return "\n".join([_heading(view), *(line.rstrip() for line in table.splitlines())])


def as_html(view: View) -> str:
    table = _cells(view).to_html(max_rows=_MOST_ROWS, max_cols=2 * _MOST_COLUMNS, border=0)
    return f"<p>{escape(_heading(view))}</p>\n{table}"


def _heading(view: View) -> str:
    parts = ["Triangle of {}×{} {} payments".format(*view.payments.shape, view.basis)]
    if view.has_counts:
        parts.append("with counts")
    if (view.payments.isna().to_numpy() & ~view.future).any():
        parts.append("? is missing")
    if view.excluded.any():
        parts.append("* is excluded")
    return ", ".join(parts)


def _cells(view: View) -> pd.DataFrame:
    values = view.payments.to_numpy()
    known = values[~np.isnan(values)]
    decimals = 0 if (known == known.round()).all() else decimals_for(float(np.abs(known).mean()))
    texts = np.full(values.shape, "?", dtype=object)
    texts[~np.isnan(values)] = [amount(value, decimals) for value in known]
    texts[view.future] = ""
    texts[view.excluded] += "*"
    cells = pd.DataFrame(
        texts,
        index=[printable(label) for label in view.payments.index],
        columns=pd.Index([printable(label) for label in view.payments.columns], name="origin"),
    )
    if view.exposure is not None:
        cells.insert(0, "exposure", [amount(each) for each in view.exposure], allow_duplicates=True)
    return cells
