"""Tariff tables as text, CSV or JSON, and the progress of a long fit."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from reserving.cli import output
from reserving.cli.output import Format
from reserving.tariff.stored import plain, records
from reserving.text import amount, decimals_for, printable

_SECONDS_BETWEEN_LINES = 1.0
_FOUR_DECIMALS = {"relativity", "lower", "upper", "estimate", "std_error", "gini", "balance"}
_FOUR_DECIMALS |= {"power", "power_lower", "power_upper", "holdout_gini", "holdout_balance"}
_TWO_DECIMALS = {"statistic", "change", "deviance", "log_likelihood", "aic", "z", "correlation"}


@contextmanager
def steps(shown: bool) -> Iterator[Callable[[str], None]]:
    """A callback for each step: a spinner on a terminal, and a line now and then in a log."""
    if not shown:
        yield lambda _: None
    elif sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("") as status:
            yield lambda text: status.update(Text(printable(text)))
    else:
        last_time, last_word = 0.0, ""

        def log(text: str) -> None:
            nonlocal last_time, last_word
            word, now = text.split()[0], time.monotonic()
            if word != last_word or now - last_time >= _SECONDS_BETWEEN_LINES:
                last_time, last_word = now, word
                print(printable(text), file=sys.stderr, flush=True)

        yield log


def print_result(
    title: str,
    summary: Mapping[Any, Any],
    tables: Mapping[str, pd.DataFrame],
    notes: Iterable[str],
    form: Format,
) -> None:
    """As CSV, only the first table is printed."""
    notes = list(dict.fromkeys(notes))
    if form is Format.JSON:
        content = {name: records(table) for name, table in tables.items()}
        output.print_json({"title": title, **plain(summary), **content, "notes": notes})
    elif form is Format.CSV:
        output.print_csv(next(iter(tables.values())))
    else:
        known = {k: _text(k, v) for k, v in summary.items() if not pd.isna(v)}
        if known:
            output.print_table(title, pd.DataFrame({"": known}))
        for name, table in tables.items():
            heading = title if name == "summary" else name.replace("_", " ").capitalize()
            shown = _formatted(table)
            output.print_table(heading, shown.T if name == "summary" else shown)
    output.print_notes(notes)


def _formatted(table: pd.DataFrame) -> pd.DataFrame:
    if "relativity" in table:
        table = table.drop(columns=["estimate", "std_error"])
    columns = {}
    for name, values in table.items():
        decimals = None
        if values.dtype.kind == "f" and (sizes := values[np.isfinite(values)].abs()).any():
            decimals = 0 if (sizes % 1 == 0).all() else decimals_for(sizes[sizes > 0].median())
        columns[name] = [_text(str(name), value, decimals) for value in values]
    return pd.DataFrame(columns, table.index)


def _text(name: str, value: Any, decimals: int | None = None) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, int | float | np.number):
        return str(value)
    if name == "p_value":
        return "<0.0001" if value < 1e-4 else amount(float(value), 4)
    if name in _FOUR_DECIMALS or name in _TWO_DECIMALS:
        decimals = 4 if name in _FOUR_DECIMALS else 2
    return amount(float(value), decimals)
