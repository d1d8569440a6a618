"""Triangles of the chainladder package, read by their attributes so that it is never imported."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from reserving.core.arrays import BoolArray, FloatArray
from reserving.errors import InputError, require_choice
from reserving.text import plural
from reserving.triangle.triangle import Triangle

Blanks = Literal["zero", "missing"]

_MONTHS = {"Y": 12, "S": 6, "Q": 3, "M": 1}


def from_chainladder(
    triangle: Any,
    *,
    counts: Any = None,
    exposure: Any = None,
    blanks: Blanks | None = None,
) -> Triangle:
    """One segment and column of a `chainladder.Triangle`, with its labels and grain.

    `counts` is another such triangle, and `exposure` a latest diagonal or a number for each origin.
    chainladder stores a zero as a blank, so `blanks` says which a past one is. By default it is
    "zero" in an incremental triangle and "missing" in a cumulative one, as that package reads it.
    """
    require_choice("blanks", blanks, (None, "zero", "missing"))
    source = _by_development(triangle, "payments")
    cumulative, payments = bool(source.is_cumulative), _values(source)
    past = _past(source)
    blanks = blanks or ("missing" if cumulative else "zero")
    notes = []
    if n_blank := int((past & np.isnan(payments)).sum()):
        other = "zero" if blanks == "missing" else "missing"
        notes.append(
            f"Warning: chainladder keeps zeros and missing values alike as blanks. "
            f"{plural(n_blank, 'past blank')} taken as {blanks}; give blanks='{other}' if wrong."
        )

    def filled(values: FloatArray) -> FloatArray:
        values = np.nan_to_num(values) if blanks == "zero" else values
        return np.where(past, values, np.nan)

    numbers = None
    if counts is not None:
        counts = _by_development(counts, "counts")
        if (_labels(counts), counts.is_cumulative) != (_labels(source), source.is_cumulative):
            raise InputError(
                "The counts differ from the payments in their periods, or in being cumulative. "
                "Take both from the same chainladder triangle."
            )
        numbers = filled(_values(counts))
    origins, developments = _labels(source)
    return Triangle(
        pd.DataFrame(filled(payments), origins, developments),
        cumulative,
        numbers,
        _exposure(exposure, origins),
        origin_months=_MONTHS[source.origin_grain],
        development_months=_MONTHS[source.development_grain],
        notes=notes,
    )


def _require_single(triangle: Any, what: str) -> None:
    if not all(hasattr(triangle, name) for name in ("origin_grain", "valuation_date", "values")):
        raise InputError(
            f"The {what} are a {type(triangle).__name__}, not a chainladder Triangle. For an "
            "array or a DataFrame use Triangle(...)."
        )
    if tuple(triangle.shape[:2]) != (1, 1):
        raise InputError(
            f"The {what} hold {plural(triangle.shape[0], 'segment')} and "
            f"{plural(triangle.shape[1], 'column')}. Select one of each, as in "
            "triangle['paid'].iloc[0], or add the segments up with .sum()."
        )


def _by_development(triangle: Any, what: str) -> Any:
    _require_single(triangle, what)
    if triangle.is_pattern or triangle.is_ultimate or triangle.shape[3] == 1:
        raise InputError(
            f"The {what} are factors, a projection or one diagonal. Give the observed triangle."
        )
    if triangle.is_cumulative is None:
        raise InputError(
            f"The {what} do not say whether they are cumulative. Build the chainladder triangle "
            "with cumulative=True or False."
        )
    return triangle.val_to_dev() if triangle.is_val_tri else triangle


def _values(triangle: Any) -> FloatArray:
    values = triangle.values
    dense = values.todense() if hasattr(values, "todense") else values
    return np.array(dense[0, 0], dtype=float)


def _past(triangle: Any) -> BoolArray:
    """chainladder lists the cells' valuation dates column by column."""
    reached = np.asarray(triangle.valuation <= triangle.valuation_date, dtype=bool)
    return reached.reshape(triangle.shape[2:], order="F")


def _origins(triangle: Any) -> list[int | str]:
    return [int(text) if text.isdigit() else text for text in map(str, triangle.origin)]


def _labels(triangle: Any) -> tuple[list[int | str], list[int]]:
    return _origins(triangle), [int(age) for age in triangle.development]


def _exposure(exposure: Any, origins: list[int | str]) -> Any:
    if not hasattr(exposure, "origin_grain"):
        return exposure
    _require_single(exposure, "exposures")
    if _origins(exposure) != origins:
        raise InputError("The exposure has other origins than the payments. Give the same ones.")
    return _values(exposure.latest_diagonal)[:, 0]
