"""The tables of a file, and the choice among them."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import pandas as pd

from reserving.errors import InputError, listing
from reserving.files import InputFile
from reserving.io import words
from reserving.io.basis import basis_of_numbers
from reserving.io.blocks import bare_table, find_wide
from reserving.io.frames import frame_sheet
from reserving.io.joined import with_joined_labels, with_numbered_parts
from reserving.io.load import load_sheets
from reserving.io.long_search import find_long
from reserving.io.not_found import nothing_found
from reserving.io.options import ReadOptions
from reserving.io.sheets import Area, Sheet
from reserving.io.table import Table
from reserving.io.template import PAYMENTS, is_template
from reserving.io.where import find_wide_where
from reserving.io.wide import WideTable
from reserving.io.workings import are_copies, mark_twins, mark_workings, merge_twins

NOT_AMOUNTS = ("counts", "payment counts", "exposure", "premium", "workings")
NOT_PAID = ("incurred", "outstanding", "ultimate")
Source = str | PathLike[str] | pd.DataFrame


class Book:
    """A file or DataFrame, loaded once."""

    def __init__(self, source: Source, options: ReadOptions, kept: Sequence[str] = ()) -> None:
        """`kept` are the names of other columns that the caller will ask for."""
        self.options = options
        self.source = None
        if isinstance(source, pd.DataFrame):
            self.sheets = [frame_sheet(source)]
        elif isinstance(source, str | PathLike):
            path = Path(source).expanduser()
            self.sheets = load_sheets(path, encoding=options.encoding)
            self.source = InputFile.at(path)
        else:
            raise InputError(
                f"A {type(source).__name__} cannot be read. Give a file's path or a DataFrame, "
                "or pass an array to rs.Triangle."
            )
        named = [*filter(None, (options.origin, options.development)), *(options.where or ())]
        self.sheets = [with_numbered_parts(sheet, [*named, *kept]) for sheet in self.sheets]
        if not any(sheet.columns for sheet in self.sheets):
            name = self.source.path.name if self.source else "The DataFrame"
            raise InputError(f"{name} is empty. Check that it is the right one.")
        self.file = self.sheets[0].file
        self.is_template = any(is_template(sheet) for sheet in self.sheets)
        self.is_shared = False
        """Whether the caller is reading several triangles from it."""
        self._wide: dict[Sheet, list[WideTable]] = {}

    def sheet_named(self, name: str) -> Sheet | None:
        exact = [sheet for sheet in self.sheets if sheet.name == name]
        alike = [each for each in self.sheets if each.name and words.same_name(name, each.name)]
        return next(iter(exact + alike), None)

    def require_sheet(self, name: str) -> Sheet:
        if (sheet := self.sheet_named(name)) is None:
            names = listing((f"'{each.name}'" for each in self.sheets if each.name), 30)
            advice = (
                f"Its sheets: {names}" if names else "It is a single table: leave the sheet out"
            )
            raise InputError(f"{self.file} has no sheet '{name}'. {advice}.")
        return sheet

    def locate(self, text: str) -> tuple[Sheet | None, Area] | None:
        """The sheet, if one is named, and the range in "B4:L13" or "'Paid 1'!B4:L13"."""
        name, _, cells = text.rpartition("!")
        if (area := Area.parse(cells)) is None:
            return None
        return self.require_sheet(name.removeprefix("=").strip("'")) if name else None, area

    def wide_tables(self, sheet: Sheet, area: Area | None = None) -> list[WideTable]:
        transposed = self.options.transposed
        if sheet not in self._wide:
            self._wide[sheet] = find_wide(with_joined_labels(sheet), transposed=transposed)
            mark_workings(self._wide[sheet])
            mark_twins(self._wide[sheet])
        tables = self._wide[sheet]
        if area:
            sheet = sheet.within(area)
            tables = [part for table in tables if (part := table.within(area))]
            tables = tables or find_wide(sheet, transposed=transposed)
        pointed_at = area is not None
        if not tables and (bare := bare_table(sheet, transposed=transposed, pointed_at=pointed_at)):
            return [bare]
        return tables

    def tables(self, sheet: Sheet, area: Area | None = None) -> list[Table]:
        """Every table in a sheet or range, whatever it measures."""
        options, part = self.options, sheet.within(area) if area else sheet
        long = find_long(part, options)
        if options.where and not (long or options.origin or options.development or options.value):
            return [*find_wide_where(part, options)]
        if options.names_columns:
            return [*long]
        if long:  # A pivot table may stand beside it.
            taken = range(long[0].area.left, long[0].area.right + 1)
            rest = {j: cells for j, cells in sheet.columns.items() if j not in taken}
            return [*long, *(find_wide(replace(sheet, columns=rest)) if not area else [])]
        return [*self.wide_tables(sheet, area)]

    def pointed_at(self) -> tuple[Sheet | None, Area | None]:
        """The sheet and the range that the options name."""
        sheet, area = self.require_sheet(self.options.sheet) if self.options.sheet else None, None
        if self.options.range:
            if (located := self.locate(self.options.range)) is None:
                raise InputError(f"'{self.options.range}' is no range. Write it as B4:L13.")
            sheet, area = located[0] or sheet, located[1]
        return sheet, area

    def in_scope(self) -> list[Table]:
        """The tables that the options for sheet and range leave to choose from."""
        sheet, area = self.pointed_at()
        if sheet is None and self.is_template and not area:
            sheet = self.sheet_named(PAYMENTS)
        sheets = [sheet] if sheet else self.sheets
        found, errors = [], []
        for each in sheets:
            try:
                found += self.tables(each, area)
            except InputError as error:
                errors += [error] * (not each.hidden or sheet is not None)
        # With columns named, the sheets that lack them are simply not meant.
        if errors and not (found and self.options.names_columns):
            raise errors[0]
        if not found:
            raise nothing_found(sheets, area, self.options, is_template=self.is_template)
        return found

    def candidates(self, tables: list[Table]) -> list[Table]:
        """The tables that could be the amounts: not counts, workings or out of sight."""
        taken = [self.sheet_named(w) for w in (self.options.counts, self.options.exposure) if w]
        shown = [
            t for t in tables if not t.sheet.hidden or self.options.sheet or self.options.range
        ]
        shown = [table for table in shown if table.sheet not in taken] or shown
        amounts = [table for table in shown if measure_of(table) not in NOT_AMOUNTS]
        others = [table for table in shown if table.measure != "workings" or self.options.range]
        if len(amounts) == 1 and not measure_of(amounts[0]) and not self.options.exposure:
            amounts = [table for table in shown if table in amounts or _may_be_a_class(table)]
        found = merge_twins(amounts or others)
        return found[:1] if self.options.range and are_copies(found) else found

    def choose(self, tables: list[Table]) -> Table:
        found = self.candidates(tables)
        if len(found) == 1:
            return found[0]
        lines = "".join(f"\n  {line}" for line in choices(found or tables))
        if found:
            raise InputError(f"{self.file} holds {len(found)} triangles. Pick one:{lines}")
        raise InputError(
            f"{self.file} shows no triangle of amounts, only factors or hidden sheets. "
            f"If one of these is meant, pick it:{lines}"
        )


def measure_of(table: Table) -> str | None:
    """What a table holds, by its own titles or else by its sheet's name."""
    if table.measure not in (None, "amount", "identifier", "ratios"):
        return table.measure
    by_sheet = words.measure(table.sheet.name or "")
    if by_sheet in NOT_AMOUNTS and table.measure == "amount" and "value" in table.choice:
        return table.measure
    return by_sheet if by_sheet not in (None, "identifier", "ratios") else None


def _may_be_a_class(table: Table) -> bool:
    """'Asbestos exposures' is a class of business, to judge by numbers that develop."""
    if not isinstance(table, WideTable) or measure_of(table) != "exposure":
        return False
    grid = table.rough_grid()
    return basis_of_numbers(grid.T if table.transposed else grid) is not None


def title_of(table: Table) -> str:
    """The text that best says what a table holds."""
    telling = (t for t in table.titles if words.measure(t) or words.stated_basis(t) is not None)
    plain = (text for text in table.titles if not words.role(text) and not words.names_origin(text))
    return next(telling, next(plain, ""))[:60]


def choices(tables: list[Table]) -> list[str]:
    width = max(len(table.flags) for table in tables)
    lines = [
        f"{table.flags:{width}}  {title_of(table) if 'range' in table.choice else ''}"
        f"{' (hidden)' * table.sheet.hidden}".rstrip()
        for table in tables[:40]
    ]
    return lines + [f"and {len(tables) - 40} more"] * (len(tables) > 40)
