"""What the reader finds in a file, for a person or a program to check."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from reserving.errors import InputError
from reserving.io.basis import WORDS
from reserving.io.book import Book, Source, measure_of, title_of
from reserving.io.grains import grain_name
from reserving.io.options import ReadOptions
from reserving.io.read import read_chosen
from reserving.io.table import Table
from reserving.text import amount
from reserving.triangle import Triangle


@dataclass(frozen=True)
class Inspection:
    file: str
    tables: list[Table]
    chosen: Table | None = None
    """None if the user has still to pick one."""
    triangle: Triangle | None = None
    error: str | None = None

    def _is_chosen(self, table: Table) -> bool:
        return self.chosen is not None and table.flags == self.chosen.flags

    def to_dict(self) -> dict[str, Any]:
        tables = [
            {
                "sheet": table.sheet.name,
                "range": str(table.area),
                "title": title_of(table) or None,
                "layout": table.layout,
                "holds": _holds(table),
                "hidden": table.sheet.hidden,
                "flags": table.flags,
                "chosen": self._is_chosen(table),
            }
            for table in self.tables
        ]
        return {
            "file": self.file,
            "tables": tables,
            "triangle": None if self.triangle is None else _triangle_dict(self.triangle),
            "notes": list(self.triangle.notes) if self.triangle else [],
            "error": self.error,
        }

    def lines(self) -> list[str]:
        width = max(len(table.flags) for table in self.tables)
        lines = [f"Found in {self.file}:"]
        for table in self.tables:
            title = f"'{title_of(table)}'" if title_of(table) and "range" in table.choice else ""
            facts = filter(None, (title, _holds(table), "hidden" * table.sheet.hidden))
            mark = "*" if self._is_chosen(table) else " "
            lines.append(f"{mark} {table.flags:{width}}  {', '.join(facts)}".rstrip())
        if self.chosen is None:
            return [*lines, "", "Add the flags of one of these to see how it is read."]
        if self.triangle is None:
            return lines
        lines += ["", *_facts(self.chosen, self.triangle), "", *repr(self.triangle).splitlines()]
        notes = [f"- {note}" for note in self.triangle.notes]
        return [*lines, "", "Assumed:", *notes] if notes else [*lines, "", "Nothing was assumed."]


def inspect_file(
    source: Source, options: ReadOptions, finish: Callable[[Triangle], Triangle]
) -> Inspection:
    book = Book(source, options)
    tables = book.in_scope()
    candidates = book.candidates(tables)
    if len(candidates) != 1:
        return Inspection(book.file, tables)
    try:
        triangle = finish(read_chosen(book, candidates[0], tables))
    except InputError as error:
        return Inspection(book.file, tables, candidates[0], error=str(error))
    return Inspection(book.file, tables, candidates[0], triangle)


def _holds(table: Table) -> str:
    measure = measure_of(table)
    return {None: "amounts", "amount": "amounts", "workings": "ratios"}.get(measure, str(measure))


def _months(triangle: Triangle) -> tuple[int | None, int | None]:
    periods = triangle.periods
    if periods.months is None:
        return None, None
    return periods.months * periods.origin_step, periods.months * periods.development_step


def _cell_counts(triangle: Triangle) -> dict[str, int]:
    masks = {
        name: getattr(triangle, name) for name in ("observed", "missing", "future", "excluded")
    }
    masks |= {"zero": triangle.incremental == 0, "negative": triangle.incremental < 0}
    return {name: int(mask.sum()) for name, mask in masks.items()}


def _facts(table: Table, triangle: Triangle) -> list[str]:
    def axis(labels: tuple[object, ...], months: int | None) -> str:
        unit = grain_name(months) if months else "periods"
        return f"{len(labels)} {unit}, {labels[0]} to {labels[-1]}"

    months, counts, exposure = _months(triangle), triangle.counts, triangle.exposure
    facts = {
        "Layout": table.layout,
        "Origins": axis(triangle.origins, months[0]),
        "Developments": axis(triangle.developments, months[1]),
        "Latest diagonal": triangle.periods.calendar_label(triangle.valuation),
        "Amounts": f"{WORDS[triangle.given_cumulative]}, {amount(triangle.latest.sum())} to date",
        "Increments": ", ".join(f"{n:,} {name}" for name, n in _cell_counts(triangle).items() if n),
        "Counts": "none" if counts is None else f"{amount(np.nansum(counts))} in all",
        "Exposure": "none" if exposure is None else f"{amount(np.nansum(exposure))} in all",
    }
    return [f"{name:16} {fact}" for name, fact in facts.items()]


def _triangle_dict(triangle: Triangle) -> dict[str, Any]:
    def listed(values: Any) -> Any:
        if values is None:
            return None
        cells = values.astype(object)
        cells[np.isnan(values)] = None
        return cells.tolist()

    cumulative = triangle.given_cumulative
    return {
        "origins": list(triangle.origins),
        "developments": list(triangle.developments),
        "origin_months": _months(triangle)[0],
        "development_months": _months(triangle)[1],
        "latest_diagonal": triangle.periods.calendar_label(triangle.valuation),
        "cumulative": cumulative,
        "cells": _cell_counts(triangle),
        "values": listed(triangle.cumulative if cumulative else triangle.incremental),
        "incremental_counts": listed(triangle.counts),
        "exposure": listed(triangle.exposure),
    }
