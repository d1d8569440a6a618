"""A table found in a sheet, wide or long, that could be read as a triangle."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reserving.core.arrays import FloatArray, IntArray
from reserving.io.formats.cells import Area, Placer
from reserving.io.formats.column import Column, narrow
from reserving.io.formats.sheet import Sheet
from reserving.io.messages import EntryError
from reserving.io.parse import words
from reserving.io.parse.labels import plain
from reserving.io.parse.measures import Measure, Told, measure_named, tell_measure
from reserving.notes import Notes
from reserving.triangle.labels.parsing import period_styles


@dataclass(frozen=True, eq=False)
class Labels:
    """The origin, or the development, of each entry: its position among the distinct labels."""

    name: str
    distinct: list[Hashable]
    codes: IntArray
    place: Placer

    @classmethod
    def of(cls, name: str, column: Column, place: Placer) -> "Labels":
        if None in column.cells:
            empty = np.flatnonzero(~column.filled)
            raise EntryError(f"{place(empty[0])}: the {name} is empty. Fill it in.", empty)
        merged: dict[Hashable, int] = {}
        numbers = [merged.setdefault(plain(cell), len(merged)) for cell in column.cells]
        return cls(name, list(merged), narrow(numbers, len(merged))[column.codes], place)

    @cached_property
    def styles(self) -> list[str]:
        return period_styles(self.distinct)

    def spread(self, values: Any) -> Any:
        """One value for each distinct label, as one for each entry."""
        return np.asarray(values)[self.codes]

    def where(self, label: Hashable) -> str:
        return self.place(int(np.argmax(self.codes == self.distinct.index(label))))

    def fault(self, text: str, *labels: Hashable) -> EntryError:
        """An error at the first of these labels, which concerns the entries that have any."""
        faulty = set(labels)
        entries = np.flatnonzero(self.spread([each in faulty for each in self.distinct]))
        return EntryError(f"{self.where(labels[0])}: {text}", entries)


class Entries(NamedTuple):
    """A table's amounts in one list, each with its two labels."""

    origins: Labels
    developments: Labels
    column: Column
    place: Placer


class Side(NamedTuple):
    """A line of numbers beside the amounts, such as exposure."""

    name: str
    sheet: Sheet
    area: Area
    column: Column
    place: Placer
    origins: list[Hashable] | None = None
    """That of each cell; None if the cells are level with the table's entries."""


class Unused(NamedTuple):
    """Numbers in or next to a table that are neither its amounts nor its labels."""

    cells: str
    name: str
    reason: str


@dataclass(eq=False, kw_only=True)
class Candidate(ABC):
    sheet: Sheet
    area: Area
    titles: list[str] = field(default_factory=list)
    """The texts that describe the amounts, the nearest first."""
    development_title: str = ""
    notes: Notes = field(default_factory=Notes)
    unfiltered: "Candidate | None" = None
    """The whole table, if this is some of its rows. The valuation is that of the whole."""
    set_aside: list[Unused] = field(default_factory=list)
    is_workings: bool = False
    in_ratios: bool = False
    """Whether the amounts are ratios to the premium."""

    @property
    @abstractmethod
    def layout(self) -> str:
        """How it is laid out, in words."""

    @property
    @abstractmethod
    def choice(self) -> dict[str, Any]:
        """The options that pick it within its sheet."""

    @abstractmethod
    def entries(self) -> Entries: ...

    @abstractmethod
    def rough_sums(self) -> "pd.Series[float]":
        """The sum of each origin's numbers, good enough to compare tables by."""

    @abstractmethod
    def labels(self) -> Sequence[Hashable]:
        """Those of both axes, unchecked."""

    @abstractmethod
    def sides(self) -> list[Side]:
        """The other lines that have a number for each origin."""

    @abstractmethod
    def way_round(self, faulty: IntArray) -> str:
        """A sentence on how to read it without these entries, if there is a way."""

    def unused(self) -> list[Unused]:
        """Every other number in it or next to it."""
        return self.set_aside

    def names(self) -> tuple[list[str], str]:
        """The titles and the sheet's name, as far as they can tell what it measures."""
        return self.titles, self.sheet.name or ""

    def told(self, totals: FloatArray | None = None, *, by_file: bool = True) -> Told | None:
        return tell_measure(*self.names(), self.sheet.file if by_file else "", totals)

    def is_same(self, other: "Candidate") -> bool:
        """Whether the other is this table, found again or in part."""
        corner = other.area.bottom, other.area.right
        return self.sheet.name == other.sheet.name and self.area.holds(*corner)

    def seen_from(self, other: "Candidate") -> str:
        """How an option such as `counts` names it, when the other table is being read."""
        is_near = self.sheet.name == other.sheet.name
        return str(self.area) if is_near else f"{self.sheet.name}!{self.area}"

    @property
    def measure(self) -> Measure | None:
        """What sets it apart from the file's other tables: not the file's name, nor its numbers."""
        told = self.told(by_file=False)
        return told.measure if told else None

    @property
    def title(self) -> str:
        """The text that best says what it holds."""
        telling = (t for t in self.titles if measure_named(t) or words.stated_basis(t) is not None)
        axes = (words.ORIGIN, words.LAG, words.CALENDAR, words.PERIOD)
        other = (text for text in self.titles if not any(each.are_in(text) for each in axes))
        return next(telling, next(other, ""))[:60]

    @property
    def options(self) -> dict[str, Any]:
        """Those that pick it within its file."""
        return ({"sheet": self.sheet.name} if self.sheet.name else {}) | self.choice

    @property
    def place(self) -> str:
        return self.sheet.place() if self.sheet.namer else f"{self.sheet.place()}, {self.area}"


def sums_by_label(numbers: FloatArray, labels: Sequence[object]) -> "pd.Series[float]":
    sums: dict[str, float] = defaultdict(float)
    for label, number in zip(labels, numbers, strict=True):
        sums[str(plain(label))] += number
    return pd.Series(sums, dtype=float)
