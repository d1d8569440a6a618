"""A column of any length. Python looks only at its distinct cells, and only when asked to."""

import ctypes
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.io import thresholds
from reserving.io.formats.cells import INVISIBLE, Cell, as_cell

_POOL = {"memory_pool": pa.system_memory_pool()}
"""Arrow's own pool keeps what NumPy could use again."""


@dataclass(frozen=True, eq=False)
class Column:
    values: Any
    """As they are stored: an array of NumPy or of pandas."""

    @classmethod
    def of(cls, cells: Iterable[object]) -> "Column":
        """Cells that are all numbers, or all text, are stored so that they can be read at once."""
        values = np.fromiter(cells, dtype=object)
        kind = pd.api.types.infer_dtype(values)
        if kind == "string":
            return cls(pd.arrays.ArrowExtensionArray(pa.array(values, pa.string())))
        is_numbers = kind in ("integer", "floating", "mixed-integer-float")
        return cls(values.astype(float) if is_numbers else values)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, row: int) -> Cell | None:
        return as_cell(self.values[row])

    def only(self, rows: BoolArray | IntArray | slice) -> "Column":
        return Column(self.values[rows])

    def emptied(self, rows: BoolArray) -> "Column":
        return Column(pd.Series(self.values).mask(rows).values)

    @cached_property
    def sample(self) -> "Column":
        """The first rows: enough to tell what kind of column this is."""
        return self.only(slice(thresholds.SAMPLE_ROWS))

    @cached_property
    def _factorised(self) -> tuple[Any, Any]:
        values = self.values
        if self.text is not None and len(self):
            parts = pc.dictionary_encode(self.text, "encode", **_POOL).chunks
            distinct = parts[-1].dictionary.to_numpy(zero_copy_only=False)
            return np.concatenate([narrow(each.indices, len(distinct)) for each in parts]), distinct
        if values.dtype.kind == "M":
            values = pd.DatetimeIndex(values).floor("D", ambiguous=True, nonexistent="NaT")
        try:
            codes, distinct = pd.factorize(values, use_na_sentinel=False)
        except (TypeError, NotImplementedError):  # A frame may hold lists.
            codes, distinct = pd.factorize(np.fromiter(map(str, values), dtype=object))
        return narrow(codes, len(distinct)), distinct

    @property
    def codes(self) -> IntArray:
        """Each row's position among the `cells`."""
        return np.asarray(self._factorised[0])

    @property
    def distinct_count(self) -> int:
        return len(self._factorised[1])

    @cached_property
    def cells(self) -> list[Cell | None]:
        """The distinct cells, in the order in which they first stand."""
        return [as_cell(each) for each in self._factorised[1].tolist()]

    def where(self, test: Callable[[Cell | None], object]) -> BoolArray:
        return np.array([bool(test(cell)) for cell in self.cells], dtype=bool)[self.codes]

    @cached_property
    def text(self) -> Any:
        """The column as Arrow strings, if it is stored so."""
        if not isinstance(self.values, pd.arrays.ArrowExtensionArray):
            return None
        stored = pa.chunked_array(pa.array(self.values))
        return stored if stored.type in (pa.string(), pa.large_string()) else None

    @cached_property
    def plain_numbers(self) -> FloatArray | None:
        """The floats of a column that holds only numbers such as -1234.5, and empty cells."""
        if self.values.dtype.kind in "iuf":
            return pd.Series(self.values, copy=False).to_numpy(np.float64, na_value=np.nan)
        with suppress(pa.ArrowInvalid):
            if self.text is not None:
                self.text[:10].cast(pa.float64())  # Words fail here, at no cost.
                return self._by_chunks(lambda part: pc.cast(part, pa.float64(), **_POOL), float)
        return None

    @cached_property
    def filled(self) -> BoolArray:
        if self.values.dtype.kind in "iufM":
            return np.asarray(pd.notna(self.values))
        if self.text is None:
            return self.where(lambda cell: cell is not None)
        trimmed = partial(pc.utf8_trim, characters=INVISIBLE, **_POOL)
        return self._by_chunks(
            lambda part: np.asarray(pc.binary_length(trimmed(part), **_POOL)) > 0, bool
        )

    def _by_chunks(self, convert: Callable[[Any], ArrayLike], kind: type) -> NDArray[Any]:
        """A value for each text, with no whole copy of the column in between."""
        result: NDArray[Any] = np.empty(len(self), dtype=kind)
        start = 0
        for chunk in self.text.chunks:
            result[start : start + len(chunk)] = np.asarray(convert(chunk))
            start += len(chunk)
        return result

    def matching(self, pattern: str) -> BoolArray:
        """The rows whose whole text fits a regular expression."""
        if self.values.dtype.kind == "M" or self.plain_numbers is not None:
            return np.zeros(len(self), dtype=bool)
        if self.text is None:
            return self.where(lambda cell: isinstance(cell, str) and re.fullmatch(pattern, cell))
        found = pc.match_substring_regex(pc.utf8_trim(self.text, INVISIBLE), f"^(?:{pattern})$")
        return np.asarray(found.fill_null(False))

    def without_times(self) -> "Column":
        """Dates without their time of day, which would make every row a label of its own."""
        if self.text is None or not any(":" in str(cell) for cell in self.sample.cells):
            return self
        days = pc.replace_substring_regex(self.text, r"[ T:]\d\d?:\d\d.*", "", max_replacements=1)
        return Column(pd.arrays.ArrowExtensionArray(days))


def release_memory() -> None:
    """Hand back what freed columns took, which the GNU C library keeps unless it is asked."""
    with suppress(AttributeError, OSError, TypeError):  # Other systems have no such function.
        ctypes.CDLL(None).malloc_trim(0)


def narrow(codes: ArrayLike, count: int = 2**31 - 1) -> IntArray:
    """In 32 bits, since a long table has many such arrays, or in the fewest that hold `count`."""
    return cast(IntArray, np.asarray(codes, dtype=np.min_scalar_type(-count - 1)))


def combined(codes: Sequence[IntArray]) -> IntArray:
    """A number for each combination of codes, counting from 0 in the order of the rows."""
    result, count = np.zeros(len(codes[0]), dtype=np.int32), 1
    for each in codes:
        size = int(each.max(initial=0)) + 1
        pairs: Any = result.astype(np.int32 if count * size < 2**31 else np.int64, copy=False)
        pairs *= size
        pairs += each
        encoded = pc.dictionary_encode(pa.array(pairs), **_POOL)
        result, count = np.array(encoded.indices), len(encoded.dictionary)
    return cast(IntArray, result)


def is_constant_within(groups: IntArray, codes: IntArray) -> bool:
    """Whether all the rows of a group have one code. The groups are numbered from 0."""
    return bool(combined([groups, codes]).max() == groups.max())
