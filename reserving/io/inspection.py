"""What the reader finds in a file, for a person or a program to check."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from reserving.errors import InputError
from reserving.io.build.basis import WORDS
from reserving.io.build.sums import wide_parts
from reserving.io.detect import choice
from reserving.io.detect.book import Book, Readable
from reserving.io.detect.candidate import Candidate, Unused
from reserving.io.detect.measures import only_book, wanted_tables
from reserving.io.losses import read_all
from reserving.io.messages import ChoiceError
from reserving.io.options import ReadOptions
from reserving.io.parse.measures import CLAIM_NUMBERS, Measure
from reserving.notes import Note
from reserving.presentation import Remarks, Result, notes_as_json
from reserving.spelling import as_flags, spell_all
from reserving.text import amount
from reserving.triangle import Losses, Triangle
from reserving.triangle.labels.dates import grain_name


@dataclass(frozen=True, eq=False, repr=False)
class Inspection(Result):
    file: str
    tables: list[Candidate]
    chosen: tuple[Candidate, ...] = ()
    """The table of each measure that is read. Empty if the user has still to pick one."""
    data: Triangle | Losses | None = None
    error: str | None = None
    warnings: tuple[Note, ...] = ()
    """Why nothing is chosen, if the tables cannot be read together."""

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.data.notes if self.data else self.warnings

    @property
    def triangles(self) -> list[Triangle]:
        if isinstance(self.data, Losses):
            return list(self.data.triangles.values())
        return [self.data] if self.data else []

    @property
    def unused(self) -> list[Unused]:
        read = {table.titles[0] for table in self.chosen if table.titles}
        found = (each for table in self.chosen for each in table.unused())
        return list(dict.fromkeys(each for each in found if each.name not in read))

    def _is_chosen(self, table: Candidate) -> bool:
        return any(table.options == each.options for each in self.chosen)

    def to_dict(self) -> dict[str, Any]:
        tables = [
            {
                "sheet": table.sheet.name,
                "range": str(table.area),
                "title": table.title or None,
                "layout": table.layout,
                "holds": _holds(table),
                "hidden": table.sheet.hidden,
                "flags": as_flags(table.options),
                "chosen": self._is_chosen(table),
            }
            for table in self.tables
        ]
        return {
            "file": self.file,
            "tables": tables,
            "triangle": next(map(_triangle_dict, self.triangles), None),
            "measures": {t.measure: _triangle_dict(t) for t in self.triangles if t.measure},
            "other_numbers": [each._asdict() for each in self.unused],
            "error": self.error,
            **notes_as_json(self.notes),
        }

    def display(self) -> list[Remarks]:
        width, found = max(len(spell_all(table.options)) for table in self.tables), []
        for table in self.tables:
            title = f"'{table.title}', " if table.title and "range" in table.choice else ""
            facts = f"{title}{_holds(table)}{', hidden' if table.sheet.hidden else ''}"
            mark = "*" if self._is_chosen(table) else " "
            found.append(f"{mark} {spell_all(table.options):{width}}  {facts}")
        shown = [Remarks(found, f"Found in {self.file}:")]
        if not self.chosen:
            return [*shown, Remarks(["Add the options of one of these to see how it is read."])]
        shown += [Remarks(_facts(self.chosen[0], each)) for each in self.triangles[:1]]
        shown += [Remarks(repr(each).splitlines()) for each in self.triangles]
        others = [
            f"{each.cells:16} {f'{each.name}: ' if each.name else ''}{each.reason}"
            for each in self.unused
        ]
        return [*shown, Remarks(others, "Other numbers in it or next to it:")] if others else shown


def inspect_file(
    source: Readable, options: ReadOptions, finish: Callable[[Triangle | Losses], Triangle | Losses]
) -> Inspection:
    book = Book(source, options)
    first = next(iter(wide_parts(book).values()), book)
    tables = first.in_scope()
    try:
        chosen = tuple(only_book(first, tables, several=True).tables)
    except ChoiceError:
        choice.require_options_used(book, tables)
        return Inspection(book.file, tables)
    listed = [*tables, *(t for t in chosen if all(t.options != each.options for each in tables))]
    try:
        return Inspection(book.file, listed, chosen, finish(read_all(book)))
    except InputError as error:
        if len(wanted_tables(first, tables)) > 1:  # One of them may still be read alone.
            warning = Note.warning("unreadable", str(error))
            return Inspection(book.file, tables, warnings=(warning,))
        return Inspection(book.file, listed, chosen, error=str(error))


def _holds(table: Candidate) -> str:
    if table.is_workings or table.in_ratios:
        return "ratios"
    told = table.told()
    measure = told.measure if told else "amounts"
    return Measure.COUNTS if measure in CLAIM_NUMBERS else measure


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


def _facts(table: Candidate, triangle: Triangle) -> list[str]:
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
        "Premium" if triangle.exposure_is_premium else "Exposure": "none"
        if exposure is None
        else f"{amount(np.nansum(exposure))} in all",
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
        "measure": triangle.measure,
        "cumulative": cumulative,
        "cells": _cell_counts(triangle),
        "values": listed(triangle.cumulative if cumulative else triangle.incremental),
        "incremental_counts": listed(triangle.counts),
        "exposure": listed(triangle.exposure),
    }
