"""The sheets of a workbook that hold numbers but are not read, so that none goes unnamed."""

from collections.abc import Collection, Sequence

from reserving.errors import listing
from reserving.io import thresholds
from reserving.io.detect.book import Book
from reserving.io.detect.candidate import Candidate
from reserving.io.detect.records import Records
from reserving.io.formats.sheet import Sheet
from reserving.io.parse.measures import NOT_LOSSES, measure_named
from reserving.io.parse.numbers import is_number
from reserving.io.thresholds import is_most
from reserving.notes import Notes
from reserving.spelling import spell


def note_hidden(passed_over: Sequence[Candidate], notes: Notes) -> None:
    if hidden := dict.fromkeys(f"'{t.sheet.name}'" for t in passed_over if t.sheet.hidden):
        text = f"Triangles on hidden sheets ({listing(hidden)}) were passed over."
        notes.add("hidden-sheets", f"{text} See {spell('sheet')}.")


def note_unread(
    book: Book,
    with_tables: Collection[Sheet],
    records: Records | None,
    notes: Notes,
    *,
    may_be_segments: bool = False,
) -> None:
    """Name the visible sheets in which no table was found. `records` are those that are read."""
    options, unread = book.options, dict[str, int]()
    if options.sheet or options.range or book.is_template:
        return
    places = (where for where in (options.counts, options.exposure) if where)
    named = (book.sheet_named(where.partition("!")[0].strip("'")) for where in places)
    known = {sheet.name for sheet in (*with_tables, *named) if sheet}
    for sheet in (each for each in book.sheets if not each.hidden and each.name not in known):
        numbers = sum(is_number(cell) for row in sheet.head.values() for cell in row.values())
        if numbers and records and _carries_on(sheet, records):
            text = (
                f"sheet '{sheet.name}' seems to carry on the table, but has no header and was not "
                "read. If it does, put all the rows on one sheet or in one CSV file."
            )
            notes.warn("unread-sheets", text, sheet.place())
        elif numbers >= thresholds.FEWEST_AMOUNTS and not _is_volume(sheet):
            unread[f"'{sheet.name}'"] = numbers
    if may_be_segments and max(unread.values(), default=0) >= thresholds.FEWEST_STEPS:
        text = f"no triangle was found among the numbers of {listing(unread)}, so the total has"
        notes.warn("unread-sheets", f"{text} none for them. To see why, give {spell('sheet')}.")
    elif unread:
        text = f"No table was found among the numbers of {listing(unread)}."
        notes.routine("unread-sheets", text, brief=f"no table in {listing(unread, 2)}")


def _is_volume(sheet: Sheet) -> bool:
    """Counts and exposure are used or offered by their own steps."""
    return measure_named(sheet.name or "") in NOT_LOSSES


def _carries_on(sheet: Sheet, records: Records) -> bool:
    """Whether its first row has the table's columns, with numbers where those have them."""
    first, area = next(iter(sheet.head.values())), records.area()
    if not area.left <= min(first) < max(first) <= area.right or not len(records):
        return False
    pairs = [(cell, records.columns[j - area.left][-1]) for j, cell in first.items()]
    alike = [is_number(own) == is_number(theirs) for own, theirs in pairs if theirs is not None]
    is_data = any(map(is_number, first.values())) and is_most(len(first), len(records.names))
    return is_data and all(alike)
