"""The row of names over a table of records, and what its names say of the columns."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from reserving.errors import InputError, listing
from reserving.io import thresholds
from reserving.io.formats.cells import same_name
from reserving.io.formats.sheet import Sheet
from reserving.io.parse import words
from reserving.io.parse.labels import is_axis, is_label, plain
from reserving.io.parse.measures import Measure, measure_named
from reserving.io.parse.numbers import is_number
from reserving.io.thresholds import is_most

AXIS_ROLES = ("origin", "development", "period")


class Header(NamedTuple):
    row: int
    left: int
    names: list[str]
    """From the column `left` on, with "" for a column that has none."""

    def has(self, names: Collection[str]) -> bool:
        return self.n_named(names) == len(names)

    def n_named(self, names: Collection[str]) -> int:
        return sum(any(same_name(name, each) for each in self.names) for name in names)


def role(name: str) -> str | None:
    """What a column holds, going by its name: "origin", "development", "period" or a measure."""
    named = measure_named(name)
    if named in (None, Measure.AMOUNT, Measure.IDENTIFIER):
        if words.ORIGIN.are_in(name):
            return "origin"
        if words.LAG.are_in(name) or words.CALENDAR.are_in(name):
            return "development"
    return "period" if words.PERIOD.are_in(name) else named


def may_hold_codes(name: str) -> bool:
    """Whether the numbers of a column may name kinds of row, and are no measure or period."""
    return role(name) in (None, Measure.IDENTIFIER)


def find_column(names: Sequence[str], name: str, place: str) -> int | None:
    """The column of this name; case and spacing matter only if they tell two apart."""
    simple = words.simplified
    for same in (str.__eq__, same_name, lambda a, b: simple(a) == simple(b) != ""):
        found = [index for index, each in enumerate(names) if same(name, each)]
        if len(found) > 1:
            raise InputError(f"{place} has {len(found)} columns named '{name}'. Rename one.")
        if found:
            return found[0]
    return None


def named_column(names: Sequence[str], name: str, place: str) -> int:
    if (found := find_column(names, name, place)) is None:
        known = listing((f"'{each}'" for each in names if each), 20)
        raise InputError(f"{place} has no column '{name}'. Its columns: {known}. Name one.")
    return found


def headers(sheet: Sheet) -> Iterator[Header]:
    """Each of the first rows, as if it were the header."""
    for row, cells in sheet.head.items():
        names = (str(cells.get(j, "")) for j in range(min(cells), max(cells) + 1))
        yield Header(row, min(cells), [re.sub(r"\s*[\r\n]\s*", " ", name) for name in names])


def header_with(sheet: Sheet, names: Collection[str]) -> Header | None:
    return next((each for each in headers(sheet) if each.has(names)), None)


def long_header(sheet: Sheet, given: Sequence[str] = ()) -> Header | None:
    """The first row with the names that are `given`, or with an origin and a development."""
    for header in headers(sheet):
        cells = sheet.head[header.row].values()
        if len(cells) < thresholds.FEWEST_COLUMNS:
            continue
        if given and header.has(given):
            return _first_table(sheet, header, given)
        if is_most(sum(map(is_number, cells)), len(cells)):
            continue
        labels = [plain(cell) for cell in cells if is_label(cell) and not str(cell).isalpha()]
        if is_most(len(labels), len(cells)) or (
            len(labels) >= thresholds.FEWEST_IN_PATTERN and is_axis(labels)
        ):
            continue
        axes = {role(name) for name in header.names if name} & set(AXIS_ROLES)
        below = [plain(cell) for cell in sheet.head.get(header.row + 1, {}).values()]
        stands_over_ages = len(below) > len(cells) and is_axis(
            below[:-1][-thresholds.FEWEST_IN_PATTERN :]
        )
        if (len(axes) > 1 or any(header.has([name]) for name in given)) and not stands_over_ages:
            return _first_table(sheet, header, given)
    return None


def _first_table(sheet: Sheet, header: Header, given: Sequence[str]) -> Header:
    """The names without those of a table by origin, such as premiums, beyond an empty column."""
    filled = {j for cells in sheet.head.values() for j in cells}
    gaps = range(thresholds.FEWEST_COLUMNS, len(header.names))
    for gap in (k for k in gaps if header.left + k not in filled):
        first = header._replace(names=header.names[:gap])
        own, rest = ({role(n) for n in set(part)} for part in (first.names, header.names[gap:]))
        if first.has(given) and "origin" in own & rest and "development" in own - rest:
            return first
        if len(header.names) - gap > thresholds.WIDEST_TABLE:
            return first
    return header


def any_header(sheet: Sheet, wanted: Collection[str]) -> Header:
    """The row with most wanted names, or else the first of words that is as wide as the table."""
    if not sheet.head:
        raise InputError(f"{sheet.place()} is empty. Give a table with a header row.")
    widths = Counter(map(len, sheet.head.values()))
    usual = max(widths, key=lambda width: (widths[width], width))
    wide = [h for h in headers(sheet) if len(sheet.head[h.row]) >= max(usual - 1, min(usual, 2))]
    best = max(wide, key=lambda header: header.n_named(wanted))
    cells = sheet.head[best.row].values()
    if not best.n_named(wanted) and is_most(sum(map(is_number, cells)), len(cells)):
        raise InputError(
            f"{sheet.place()}, row {best.row + 1}: the table starts with numbers. Put a row with "
            "the names of the columns above it."
        )
    return best
