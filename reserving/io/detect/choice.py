"""The choice among the tables of a file, and the refusal of options that the choice leaves idle."""

from collections.abc import Sequence

from reserving.errors import InputError, listing
from reserving.io.detect.book import Book
from reserving.io.detect.candidate import Candidate
from reserving.io.detect.headers import find_column, named_column
from reserving.io.detect.long import LongTable
from reserving.io.detect.wide import WideTable
from reserving.io.formats.cells import same_name
from reserving.io.formats.column import Column
from reserving.io.formats.sheet import Sheet
from reserving.io.messages import ChoiceError
from reserving.io.options import ignored
from reserving.io.parse.labels import plain
from reserving.io.parse.measures import ALL_COUNTS, NOT_LOSSES, Measure
from reserving.io.parse.numbers import is_number
from reserving.io.parse.trend import basis_of_numbers
from reserving.spelling import spell, spell_all
from reserving.triangle.labels.parsing import DATE_ORDERS, readings

_MOST_LISTED = 40


def candidates(book: Book, tables: Sequence[Candidate]) -> list[Candidate]:
    """The tables that could be the amounts: not counts, workings or out of sight."""
    options = book.options
    taken = [book.sheet_named(where) for where in (options.counts, options.exposure) if where]
    taken_names = [sheet.name for sheet in taken if sheet]
    shown = [t for t in tables if not t.sheet.hidden or options.sheet or options.range]
    shown = [table for table in shown if table.sheet.name not in taken_names] or shown
    if options.ratios and (ratios := [table for table in shown if table.in_ratios]):
        return ratios
    shown = [table for table in shown if not table.is_workings or options.range]
    amounts = [t for t in shown if not (t.is_workings or t.in_ratios or t.measure in NOT_LOSSES)]
    amounts = [t for t in amounts if not (isinstance(t, WideTable) and t.is_guess)] or amounts
    if len(amounts) == 1 and not amounts[0].measure and not options.exposure:
        amounts = [table for table in shown if table in amounts or _may_be_a_class(table)]
    found = amounts or [table for table in shown if table.in_ratios] or shown
    # A block and its increments are one triangle, so the second is not another choice.
    wide = [table for table in found if isinstance(table, WideTable)]
    twins = [table.increments.options for table in wide if table.increments]
    found = [table for table in found if table.options not in twins]
    return found[:1] if options.range and len(wide) == len(found) and _are_copies(wide) else found


def _may_be_a_class(table: Candidate) -> bool:
    """'Asbestos exposures' is a class of business, to judge by numbers that develop."""
    if not isinstance(table, WideTable) or table.measure is not Measure.EXPOSURE:
        return False
    return basis_of_numbers(table.rough_grid()) is not None


def _are_copies(tables: list[WideTable]) -> bool:
    contents = [(t.rows, t.columns, t.titles, t.sheet.within(t.area).columns) for t in tables]
    return all(each == contents[0] for each in contents)


def only_one(book: Book, found: Sequence[Candidate], tables: Sequence[Candidate]) -> Candidate:
    if len(found) == 1:
        return found[0]
    if found:
        raise ChoiceError(f"{book.file} holds {len(found)} triangles. Pick one:{choices(found)}")
    raise ChoiceError(
        f"{book.file} shows no triangle of amounts, only factors or hidden sheets. "
        f"If one of these is meant, pick it:{choices(tables)}"
    )


def table_at(book: Book, table: Candidate, option: str, where: str) -> Candidate:
    """The table that an option names by a column, a sheet, a range or a title, near this one."""
    names = table.records.names if isinstance(table, LongTable) else []
    if isinstance(table, LongTable):
        must_be_column = book.is_split and option == "counts"
        index = (named_column if must_be_column else find_column)(names, where, table.place)
        if index is not None:
            return table.with_value(index)
    home, found = book.home_of(table), list[Candidate]()
    if located := book.locate(where):
        found += book.tables(located[0] or home, located[1])
    elif sheet := book.sheet_named(where):
        found += book.tables(sheet)
    elif not names:
        found += (each for each in book.wide_tables(home) if same_name(each.title, where))
    found = [each for each in found if not each.is_workings]
    if option == "counts":
        found = [each for each in found if not each.is_same(table)]
        found = [each for each in found if each.measure in ALL_COUNTS] or found
    found = [t for t in found if (told := t.told()) and told.name == option] or found
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(
            f"'{where}' holds several triangles. Give {offered(option, found, table)}."
        )
    raise nothing_at(book, f"triangle of {option}", where, "B20:L29", names)


def nothing_at(book: Book, what: str, where: str, example: str, names: list[str]) -> InputError:
    known = dict.fromkeys(filter(None, (*names, *(sheet.name for sheet in book.sheets))))
    others = f", or one of: {listing(map(repr, known), 20)}" if known else ""
    return InputError(
        f"{book.file} has no {what} at '{where}'. Give a range such as {example}{others}."
    )


def offered(option: str, found: Sequence[Candidate], table: Candidate) -> str:
    return listing((spell(option, each.seen_from(table)) for each in found), 6, " or ")


def choices(tables: Sequence[Candidate]) -> str:
    """A line for each table, with the options that pick it."""
    width, lines = max(len(spell_all(table.options)) for table in tables), []
    for table in tables[:_MOST_LISTED]:
        title = table.title if "range" in table.choice else ""
        remark = " (hidden)" if table.sheet.hidden else ""
        lines.append(f"{spell_all(table.options):{width}}  {title}{remark}")
    if len(tables) > _MOST_LISTED:
        lines.append(f"and {len(tables) - _MOST_LISTED} more")
    return "".join(f"\n  {line}".rstrip() for line in lines)


def require_format_options_used(books: Sequence[Book]) -> None:
    """The books are read with the same options, and one of them must have a use for each."""
    options, sheets = books[0].options, [sheet for book in books for sheet in book.sheets]
    is_text = any(sheet.encoding for sheet in sheets)
    if options.encoding and not is_text:
        raise ignored("encoding", f"{books[0].file} is not a text file")
    if options.decimal and not (is_text or any(map(_has_numbers_as_text, sheets))):
        raise ignored("decimal", f"{books[0].file} stores all its numbers as numbers")


def _has_numbers_as_text(sheet: Sheet) -> bool:
    texts = (Column(each.array) for each in sheet.arrays.values() if each.dtype.kind == "O")
    for cells in (*(line.values() for line in sheet.cells.values()), *(c.cells for c in texts)):
        if any(isinstance(cell, str) and is_number(cell) for cell in cells):
            return True
    return False


def require_options_used(book: Book, tables: Sequence[Candidate]) -> None:
    require_format_options_used([book])
    options = book.options
    if options.transposed and not any(isinstance(table, WideTable) for table in tables):
        raise ignored("transposed", f"{tables[0].place} is a long table")
    labels = (label for table in tables for label in (options.as_of, *table.labels()))
    if options.date_order and not any(readings(plain(k)).keys() & DATE_ORDERS for k in labels):
        raise ignored("date_order", f"{tables[0].place} has no dates for labels")
