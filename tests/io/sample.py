"""One small triangle, and helpers that lay it out and check it."""

import numpy as np

from reserving.io.formats.column import Column
from reserving.io.parse.number_columns import NumberReader
from reserving.notes import Notes
from tests.support import upper

PAID = upper(np.outer([100, 112, 121, 133, 147, 150], [50, 31, 17, 8, 3, 1]) + np.eye(6) * 7)
TOTALS = np.cumsum(PAID, axis=1)
COUNTS = np.ceil(PAID / 90)
YEARS = tuple(range(2015, 2021))


def holds(triangle, increments=PAID):
    np.testing.assert_allclose(triangle.incremental, increments)
    return True


def parse_numbers(texts, place, decimal=None, separator=None, notes=None):
    reader = NumberReader(decimal, Notes() if notes is None else notes)
    return reader.read(Column.of(texts), place, separator)[0]


def notes(triangle):
    return "\n".join(triangle.notes)


def warnings(result):
    return [note.code for note in result.notes if note.is_warning]


def changed(rows, row, column, value):
    rows = [list(each) for each in rows]
    rows[row][column] = value
    return rows


def long_rows(values=PAID, header=("origin", "development", "paid")):
    cells = [[YEARS[i], j + 1, v] for (i, j), v in np.ndenumerate(values) if not np.isnan(v)]
    return [list(header), *cells]


def beside(left, right, gap=1):
    return [[*a, *[None] * gap, *b] for a, b in zip(left, right, strict=True)]
