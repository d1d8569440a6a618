"""The rows of a long table with many triangles, kept as a few numbers each."""

import re
import unicodedata
from collections.abc import Callable, Collection, Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from reserving.core.arrays import FloatArray, IntArray
from reserving.errors import InputError, listing
from reserving.io import numbers, words
from reserving.io.axis import is_label, plain
from reserving.io.columns import Columns, named_column
from reserving.io.doubts import MOST_TEXTS, few_texts, mixture_notes
from reserving.io.options import ReadOptions
from reserving.io.segments_stream import Column, Stream
from reserving.io.sheets import Cell
from reserving.text import plural

Key = tuple[Hashable, ...]


def key_part(cell: object) -> Hashable:
    """353 and '353' name one segment; '0353' and '353.0' name others."""
    text = unicodedata.normalize("NFC", str(cell).strip())
    return int(text) if re.fullmatch(r"0|[1-9][0-9]{0,14}", text) else text


class Rows:
    """Each chosen row's place, segment, pair of labels and numbers, in blocks of one segment.

    A cell that cannot be read fails its own segment only.
    """

    def __init__(
        self,
        stream: Stream,
        by: Sequence[int],
        columns: Columns,
        options: ReadOptions,
        only: Collection[Key] | None,
    ) -> None:
        self.stream, self.by, self.columns, self.options = stream, by, columns, options
        self.only = only
        self.measures = {
            name: column
            for name in ("value", "counts", "exposure")
            if (column := getattr(columns, name)) is not None
        }
        self.keys: dict[Key, int] = {}
        self.pairs: dict[Key, int] = {}
        self.failures: dict[int, str] = {}
        self.notes: list[str] = []
        self.blocks: list[list[Any]] = []
        self._mark = numbers.checked_mark(options.decimal)
        self._unused: list[int] = []
        self._where = {
            named_column(stream.header, name, stream.sheet.place()): wanted
            for name, wanted in (options.where or {}).items()
        }
        used = {*by, *columns[:2], *self.measures.values(), *self._where}
        # Only sums can hide what the other columns tell apart.
        others = [
            i for i, name in enumerate(stream.header) if name and i not in used and options.grain
        ]
        self._others: dict[int, dict[Cell | None, None]] = {index: {} for index in others}
        self._first_line: int | None = None
        for lines, values in stream.chunks():
            self._first_line = lines[0] if self._first_line is None else self._first_line
            self._add(lines, values)
        texts = {stream.header[index]: few_texts(cells) for index, cells in self._others.items()}
        self.notes += mixture_notes(texts, stream.sheet.place())
        if self._unused:
            self.notes.append(
                f"{plural(len(self._unused), 'row')} of totals, headings or remarks went unused: "
                f"{listing(row + 1 for row in self._unused)}."
            )

    def of(self, segment: int) -> Any:
        """A record array with the fields line, pair, and each measure with its `_dash`."""
        return np.concatenate(self.blocks[segment])

    def _add(self, lines: IntArray, values: Callable[[int], Any]) -> None:
        axes = [self.columns.origin, self.columns.development]
        needed = {*self.by, *axes, *self.measures.values(), *self._where}
        cells = {index: Column.of(values(index)) for index in needed}
        kept = self._chosen(lines, cells)
        if not kept.any():
            return
        for index, seen in self._others.items():
            if len(seen) <= MOST_TEXTS + 1:
                seen.update(dict.fromkeys(Column.of(values(index)).only(kept).cells))
        lines, cells = lines[kept], {index: each.only(kept) for index, each in cells.items()}
        for index in self.by:
            for row in lines[cells[index].where(lambda cell: cell is None)][:1]:
                raise InputError(
                    f"{self.stream.place(row, index)}: the {self.stream.header[index]} is empty, "
                    "so the row belongs to no triangle. Fill it in."
                )
        segments = _coded([cells[index] for index in self.by], key_part, self.keys)
        self.blocks += [[] for _ in range(len(self.keys) - len(self.blocks))]
        fields: dict[str, Any] = {"line": lines.astype(np.uint32)}
        for name, index in self.measures.items():
            fields[name] = self._numbers(cells[index], index, lines, segments)
            fields[f"{name}_dash"] = cells[index].where(numbers.is_dash)
        sound = np.logical_and(*(self._labelled(cells[i], i, lines, segments) for i in axes))
        if not sound.any():
            return
        fields = {name: each[sound] for name, each in fields.items()}
        pairs = _coded([cells[index].only(sound) for index in axes], plain, self.pairs)
        fields["pair"] = pairs.astype(np.int32)
        records = np.empty(len(pairs), [(name, each.dtype) for name, each in fields.items()])
        for name, each in fields.items():
            records[name] = each
        order = np.argsort(segments[sound], kind="stable")
        present, starts = np.unique(segments[sound][order], return_index=True)
        for segment, block in zip(present, np.split(records[order], starts[1:]), strict=True):
            self.blocks[segment].append(block)

    def _chosen(self, lines: IntArray, cells: dict[int, Column]) -> Any:
        """The rows that hold data and pass the filters."""
        origin, development = cells[self.columns.origin], cells[self.columns.development]
        filled = sum(each.where(lambda cell: cell is not None) for each in cells.values())
        heading = self.stream.header[self.columns.origin]
        unlabelled = ~origin.where(is_label) & ~development.where(is_label)
        called_total = np.any([each.where(_is_summary) for each in cells.values()], axis=0)
        unused = origin.where(lambda cell: words.same_name(cell, heading) or _is_summary(cell))
        unused |= development.where(_is_summary) | (unlabelled & (called_total | (filled == 1)))
        # Units under the header, and totals that have added up the labels too.
        unused |= (
            unlabelled & (lines == self._first_line) & ~cells[self.columns.value].where(_is_number)
        )
        labelled = origin.where(is_label) & development.where(is_label)
        unused |= ~labelled & np.any([cells[index].where(_is_total) for index in self.by], axis=0)
        self._unused += lines[unused].tolist()
        kept = (filled > 0) & ~unused
        for index, wanted in self._where.items():
            kept &= cells[index].where(_equal_to(wanted))
        if self.only is not None:
            keys: dict[Key, int] = {}
            codes = _coded([cells[index] for index in self.by], key_part, keys)
            kept &= np.array([key in self.only for key in keys])[codes]
        return kept

    def _labelled(self, column: Column, index: int, lines: IntArray, segments: IntArray) -> Any:
        """The rows whose label is usable. Origins may be plain words if most of them are."""
        sound = column.where(is_label)
        if 2 * sound.sum() <= len(sound):
            sound = column.where(lambda cell: cell is not None)
        for row in np.flatnonzero(~sound):
            cell, name = column.cells[column.codes[row]], self.stream.header[index]
            fault = f"the {name} is empty" if cell is None else f"'{cell}' is no period"
            place = self.stream.place(lines[row], index)
            self.failures.setdefault(int(segments[row]), f"{place}: {fault}. Correct it.")
        return sound

    def _numbers(
        self, column: Column, index: int, lines: IntArray, segments: IntArray
    ) -> FloatArray:
        def place(code: int) -> str:
            return self.stream.place(lines[np.argmax(column.codes == code)], index)

        cells, mark = list(column.cells), self._mark
        if mark is None:
            separator = self.stream.sheet.separator
            mark = numbers.decimal_mark(cells, place, separator=separator, notes=self.notes)
            if any(numbers.shown_mark(cells)):
                self._mark = mark
                self.notes += ["The numbers were read with a decimal comma."] * (mark == ",")
        try:
            return numbers.parse_numbers(cells, place, decimal=mark)[column.codes]
        except InputError:
            faults = {
                code: fault for code, cell in enumerate(cells) if (fault := _fault(cell, mark))
            }
        for row in np.flatnonzero(np.isin(column.codes, list(faults))):
            message = f"{self.stream.place(lines[row], index)}{faults[column.codes[row]]}"
            self.failures.setdefault(int(segments[row]), message)
        cells = [None if code in faults else cell for code, cell in enumerate(cells)]
        return numbers.parse_numbers(cells, place, decimal=mark)[column.codes]


def _fault(cell: Cell | None, mark: str) -> str | None:
    """Why a cell is no number, to follow the name of its place."""
    try:
        numbers.parse_numbers([cell], lambda _: "", decimal=mark)
    except InputError as error:
        return str(error)
    return None


def _is_summary(cell: Cell | None) -> bool:
    return isinstance(cell, str) and not cell[-1].isdigit() and words.is_summary(cell)


def _is_total(cell: Cell | None) -> bool:
    return isinstance(cell, str) and words.is_total(cell)


def _is_number(cell: Cell | None) -> bool:
    return numbers.rough_number(cell) is not None


def _equal_to(wanted: object) -> Callable[[Cell | None], bool]:
    return lambda cell: words.same_name(plain(wanted), plain("" if cell is None else cell))


def _coded(
    columns: list[Column], label: Callable[[Any], Hashable], known: dict[Key, int]
) -> IntArray:
    """Each row's number among the `known` combinations of labels, which gain the new ones."""
    codes = np.zeros(len(columns[0].codes), dtype=np.intp)
    for column in columns:
        codes = np.asarray(pd.factorize(codes * len(column.cells) + column.codes)[0])
    firsts = np.unique(codes, return_index=True)[1]
    labels = [[label(cell) for cell in column.cells] for column in columns]
    parts = [
        [each[code] for code in column.codes[firsts]]
        for each, column in zip(labels, columns, strict=True)
    ]
    found: IntArray = np.array(
        [known.setdefault(key, len(known)) for key in zip(*parts, strict=True)]
    )[codes]
    return found
