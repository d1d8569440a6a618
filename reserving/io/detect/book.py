"""A file or DataFrame, loaded once, and the tables in it."""

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple, Self

import pandas as pd

from reserving.errors import InputError, listing
from reserving.files import InputFile
from reserving.io import thresholds
from reserving.io.detect.blocks import find_wide
from reserving.io.detect.candidate import Candidate
from reserving.io.detect.filters import find_by_turns, find_wide_where
from reserving.io.detect.joined import with_joined_labels, with_numbered_parts
from reserving.io.detect.long_search import find_long
from reserving.io.detect.not_found import nothing_found
from reserving.io.detect.surroundings import survey
from reserving.io.detect.wide import WideTable
from reserving.io.detect.workings import mark_workings
from reserving.io.formats.cells import Area, same_name
from reserving.io.formats.frames import frame_sheet
from reserving.io.formats.load import load_sheets
from reserving.io.formats.sheet import Sheet
from reserving.io.options import ReadOptions, ignored
from reserving.io.parse.labels import is_label
from reserving.io.template import LOSS_SHEETS, PAYMENTS, template_format
from reserving.spelling import spell


class LoadedFile(NamedTuple):
    """A file's sheets, from which several books can be read with different options."""

    sheets: list[Sheet]
    source: InputFile

    @classmethod
    def at(cls, path: Path, encoding: str | None, only_sheet: str | None = None) -> Self:
        return cls(load_sheets(path, encoding=encoding, only=only_sheet), InputFile.at(path))


Readable = str | PathLike[str] | pd.DataFrame | LoadedFile


class Book:
    def __init__(
        self,
        source: Readable,
        options: ReadOptions,
        *,
        by: Sequence[str] | None = None,
        only_sheet: str | None = None,
    ) -> None:
        """`by` is None for one triangle, and otherwise names any columns that split many."""
        self.options, self.by, self.source = options, by, None
        if isinstance(source, pd.DataFrame):
            self.sheets = [frame_sheet(source)]
        elif isinstance(source, str | PathLike):
            path = Path(source).expanduser()
            self.sheets, self.source = LoadedFile.at(path, options.encoding, only_sheet)
        elif isinstance(source, LoadedFile):
            self.sheets, self.source = source
        else:
            raise InputError(
                f"A {type(source).__name__} cannot be read. Give a file's path or a DataFrame, "
                "or pass an array to rs.Triangle."
            )
        if options.ratios:
            self.sheets = [sheet.with_percents_as_numbers() for sheet in self.sheets]
        self.file = self.sheets[0].file if self.sheets else str(source)
        if not only_sheet and not any(sheet.head or sheet.columns for sheet in self.sheets):
            raise InputError(f"{self.file} is empty. Check that it is the right one.")
        version = max(map(template_format, self.sheets), default=0)
        self.is_template = version > 0
        names = LOSS_SHEETS if version > 1 and not options.sheet else ()
        self.loss_sheets = [sheet for sheet in self.sheets if sheet.name in names]
        """A template's sheets for the measures other than payments."""
        self._wide: dict[Sheet, list[WideTable]] = {}

    @property
    def is_split(self) -> bool:
        """Whether a table holds many triangles, whose counts and exposure must be its columns."""
        return bool(self.by or self.options.sum_over)

    def with_options(self, **changes: Any) -> "Book":
        book = copy(self)
        book.options = replace(self.options, **changes)
        return book

    def sheet_named(self, name: str | None) -> Sheet | None:
        exact = [sheet for sheet in self.sheets if sheet.name == name]
        alike = [each for each in self.sheets if each.name and same_name(name, each.name)]
        return next(iter(exact + alike), None)

    def home_of(self, table: Candidate) -> Sheet:
        """The whole sheet, of which a table may have been found in a part."""
        return self.sheet_named(table.sheet.name) or self.sheets[0]

    def require_sheet(self, name: str) -> Sheet:
        if sheet := self.sheet_named(name):
            return sheet
        if names := listing((f"'{each.name}'" for each in self.sheets if each.name), 30):
            raise InputError(f"{self.file} has no sheet '{name}'. Its sheets: {names}.")
        raise ignored("sheet", f"{self.file} is a single table, and has no sheet '{name}'")

    def locate(self, text: str) -> tuple[Sheet | None, Area] | None:
        """The sheet, if one is named, and the range in "B4:L13" or "'Paid 1'!B4:L13"."""
        name, _, cells = text.rpartition("!")
        if (area := Area.parse(cells)) is None:
            return None
        return self.require_sheet(name.removeprefix("=").strip("'")) if name else None, area

    def _joined(self, sheet: Sheet) -> Sheet:
        options = self.options
        named = [*options.columns, *(options.where or ()), *options.summed_over, *(self.by or ())]
        return with_numbered_parts(sheet, named)

    def wide_tables(self, sheet: Sheet, area: Area | None = None) -> list[WideTable]:
        if sheet not in self._wide:
            joined = with_joined_labels(self._joined(sheet))
            self._wide[sheet] = find_by_turns(joined, self.options.transposed)
            mark_workings(self._wide[sheet])
            for table in self._wide[sheet]:
                table.could_be_turned &= not self.is_template
        tables = self._wide[sheet]
        if area is None:
            return tables
        sure = (table for table in tables if not (table.is_guess or table.unfiltered))
        parts = {table: part for table in sure if (part := table.within(area))}
        for table, part in parts.items():
            survey(part, [each for each in tables if each is not table], area)
        return list(parts.values()) or find_wide(sheet, self.options.transposed, area)

    def tables(self, sheet: Sheet, area: Area | None = None) -> Sequence[Candidate]:
        """Every table in a sheet or range, whatever it measures."""
        options, part = self.options, self._joined(sheet.within(area) if area else sheet)
        if options.columns or self.by:
            return find_long(part, options, self.by)
        try:
            long = find_long(part, options, self.by)
        except InputError:  # The headings of wide tables can pass for a header that makes no sense.
            if options.where or not _starts_wide(part):
                raise
            long = []
        if options.where:
            return long or find_wide_where(part, options.where, options.transposed)
        if not long or area:
            return long or self.wide_tables(sheet, area)
        # A pivot table may stand beside it.
        rest = part.without(range(long[0].area.left, long[0].area.right + 1))
        return [
            *long,
            *(
                self.wide_tables(rest)
                if len(rest.used_columns) >= thresholds.FEWEST_COLUMNS
                else ()
            ),
        ]

    def _leading_sheet(self) -> Sheet | None:
        """A template's payments, or its incurred amounts if only those are filled in."""
        payments = self.sheet_named(PAYMENTS)
        if payments and not self.wide_tables(payments):
            return next(filter(self.wide_tables, self.loss_sheets[:1]), payments)
        return payments

    def pointed_at(self) -> tuple[Sheet | None, Area | None]:
        """The sheet and the range that the options name."""
        sheet = self.require_sheet(self.options.sheet) if self.options.sheet else None
        if not self.options.range:
            return sheet or (self._leading_sheet() if self.is_template else None), None
        if (located := self.locate(self.options.range)) is None:
            raise InputError(f"'{self.options.range}' is no range. Write it as B4:L13.")
        if sheet and located[0] not in (None, sheet):
            raise ignored("sheet", f"{spell('range', self.options.range)} names another sheet")
        return located[0] or sheet, located[1]

    def in_scope(self) -> list[Candidate]:
        """The tables that the options for sheet and range leave to choose from."""
        sheet, area = self.pointed_at()
        sheets, found, errors = [sheet] if sheet else self.sheets, list[Candidate](), []
        for each in sheets:
            try:
                found += self.tables(each, area)
            except InputError as error:
                if sheet or not each.hidden:
                    errors.append(error)
        # With columns named, the sheets that lack them are simply not meant.
        if errors and not (found and (self.options.columns or self.options.where or self.by)):
            raise errors[0]
        if not found:
            raise nothing_found(sheets, area, self.options, self.by, self.is_template)
        return found


def _starts_wide(sheet: Sheet) -> bool:
    """Whether the first rows hold a wide table, and not just records that run like its labels."""
    head = sheet.within(Area(0, 0, max(sheet.head), sheet.used_columns[-1]))
    labelled = (table for table in find_wide(head, False) if table.is_labelled)
    return any(not is_label(head.get(each.header_row, each.label_column)) for each in labelled)
