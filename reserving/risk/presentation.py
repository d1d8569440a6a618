"""What the results of this package share: a title, a table and notes, as text, HTML or JSON."""

import math
from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd

from reserving.text import amount, decimals_for, printable


class Presented:
    """A result that prints as its title, its tables and its notes."""

    notes: tuple[str, ...]

    def sections(self) -> dict[str, pd.DataFrame]:
        """Each table under its title, as text that is rounded for reading."""
        raise NotImplementedError

    @property
    def title(self) -> str:
        return next(iter(self.sections()))

    def formatted(self) -> pd.DataFrame:
        """The main table, as text that is rounded for reading."""
        return next(iter(self.sections().values()))

    def __repr__(self) -> str:
        tables = [f"{title}\n{table.to_string()}" for title, table in self.sections().items()]
        return "\n".join(["\n\n".join(tables), *(f"- {printable(note)}" for note in self.notes)])

    def _repr_html_(self) -> str:
        tables = "".join(
            f"<p>{escape(title)}</p>{table.to_html(border=0)}"
            for title, table in self.sections().items()
        )
        return f"{tables}<ul>{''.join(f'<li>{escape(note)}</li>' for note in self.notes)}</ul>"


def as_text(table: pd.DataFrame, scale: float, forms: Mapping[str, str]) -> pd.DataFrame:
    """Columns in their given formats, and the others as amounts of about the size of `scale`."""
    decimals = decimals_for(scale)

    def shown(value: float, form: str | None) -> str:
        return amount(value, decimals) if form is None or math.isnan(value) else format(value, form)

    columns = {
        name: [shown(value, forms.get(name)) for value in table[name]] for name in table.columns
    }
    return pd.DataFrame(columns, index=table.index).rename(index=printable)


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Rows for JSON: labels as text, and None for what is undefined."""
    names = [str(name) for name in table.index.names]
    return [
        {
            **dict(zip(names, map(str, label if len(names) > 1 else (label,)), strict=True)),
            **{str(key): value if math.isfinite(value) else None for key, value in row.items()},
        }
        for label, row in zip(table.index, table.to_dict("records"), strict=True)
    ]


def total_of(table: pd.DataFrame) -> dict[str, Any]:
    """The last row for JSON, without its label."""
    return {key: value for key, value in records(table.tail(1))[0].items() if key in table}


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"
