"""Many triangles from one long table, or from the sheets of a workbook."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from os import PathLike
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from reserving.core.arrays import IntArray
from reserving.errors import InputError, listing, require_choice
from reserving.files import InputFile
from reserving.io.build.losses import gathered, optional, read_book, require_no_ibnr
from reserving.io.build.reading import Reading, Role
from reserving.io.detect import choice
from reserving.io.detect.book import Book, Readable
from reserving.io.detect.candidate import Candidate
from reserving.io.detect.headers import header_with
from reserving.io.detect.keys import (
    Key,
    check_keys,
    coded_keys,
    key_part,
    named,
    part_as_seen,
    require_keys,
)
from reserving.io.detect.long import LongTable
from reserving.io.detect.measures import BookTables, books_in
from reserving.io.detect.overlaps import check_sums
from reserving.io.detect.records import Records
from reserving.io.detect.unread_sheets import note_hidden, note_unread
from reserving.io.detect.wide import WideTable
from reserving.io.formats.column import release_memory
from reserving.io.losses import is_alone, source_notes
from reserving.io.messages import EntryError
from reserving.io.options import ReadOptions
from reserving.notes import Notes
from reserving.options import options_of
from reserving.spelling import spell, spell_all
from reserving.text import encodable, plural
from reserving.triangle import Losses, Triangle
from reserving.triangle.losses.losses import losses_of, triangle_of
from reserving.triangle.measures import MeasureName
from reserving.triangle.segments import Segment, Segments

_Loaders = dict[Key, Callable[[], Segment]]
_Wanted = dict[Key, None] | None
"""The keys to keep, if not all."""


def read_segments(
    source: Readable,
    *,
    by: str | Sequence[str] | None = None,
    only: Readable | Iterable[Hashable] | None = None,
    losses: bool = False,
    **options: Any,
) -> Segments:
    """Every triangle in a file or DataFrame, as a mapping from its key.

    Parameters
    ----------
    source
        The name of the file, or the DataFrame.
    by
        The columns that split a long table. Without it, each triangle on a visible sheet is a
        segment.
    only
        The keys to keep: a list of them, or a file or DataFrame with the `by` columns.
    losses
        Whether each segment is `Losses`, as `read_losses` finds them.
    **options
        Options of `read_triangle`.

    Examples
    --------
    >>> import pandas as pd
    >>> rows = [("motor", 2023, 12, 100), ("motor", 2023, 24, 180), ("motor", 2024, 12, 110)]
    >>> rows += [("home", 2023, 12, 60), ("home", 2023, 24, 70), ("home", 2024, 12, 65)]
    >>> table = pd.DataFrame(rows, columns=["line", "origin", "development", "paid"])
    >>> rs.read_segments(table, by="line", cumulative=True)["home"].latest.tolist()
    [70.0, 65.0]
    """
    require_choice("losses", losses, (False, True))
    return read_many(source, by, only, losses, options)


def read_many(
    source: Readable,
    by: str | Sequence[str] | None,
    only: Readable | Iterable[Hashable] | None,
    losses: bool | None,
    options: Mapping[str, Any],
) -> Segments:
    """With `losses` None, as for a command, a segment is losses if it has several measures."""
    if unknown := sorted(options.keys() - options_of(ReadOptions)):
        raise InputError(f"'{unknown[0]}' is no option for reading. See those of read_triangle.")
    names = list(dict.fromkeys([by] if isinstance(by, str) else map(str, by or ())))
    book, notes = Book(source, ReadOptions(**options), by=names), Notes()
    if losses is False:
        book.options.require_one_measure(f"Without {spell('losses', True)}, one measure is read")
    wanted, listed_in = (None, None) if only is None else _wanted(only, names or ["segment"])
    loaders = (_split if names else _sheets)(book, wanted, losses, notes)
    if not loaders:
        raise InputError(f"{book.file} has none of those triangles. Check {spell('only')}.")
    if wanted is not None:
        notes.routine(
            "only-listed",
            f"Only the listed triangles are used: {len(loaders):,}.",
            brief="listed triangles only",
        )
        present = {tuple(map(part_as_seen, key)) for key in loaders}
        if absent := [key for key in wanted if key not in present]:
            text = f"the data lacks {plural(len(absent), 'listed triangle')}: {named(absent)}."
            notes.warn("listed-absent", text)
    check_keys(list(loaders), notes)
    by_key = {key if len(key) > 1 else key[0]: load for key, load in loaders.items()}
    files = [file for file in (book.source, listed_in) if file]
    del book  # The triangles need only the numbers, and the fits can use the memory of the text.
    release_memory()
    return Segments(by_key, names or ["segment"], dict.fromkeys(notes), files)


def _wanted(
    only: Readable | Iterable[Hashable], names: list[str]
) -> tuple[dict[Key, None], InputFile | None]:
    """The keys to keep, and the file that lists them."""
    file = None
    if isinstance(only, str | PathLike | pd.DataFrame):
        book = Book(only, ReadOptions())
        found = [
            (s, header) for s in book.sheets if not s.hidden and (header := header_with(s, names))
        ]
        if len(found) != 1:
            raise InputError(f"{book.file} must have one table with the columns {listing(names)}.")
        records, file = Records.under(*found[0]), book.source
        columns = [records.columns[records.index(name)] for name in names]
        filled = np.any([column.filled for column in columns], axis=0)
        keys = coded_keys([column.only(filled) for column in columns], Notes())[1]
    else:
        keys = [key if isinstance(key, tuple) else (key,) for key in only]
    if odd := [key for key in keys if len(key) != len(names)]:
        raise InputError(
            f"Correct the key {odd[0]!r}: it must have one part for each of {listing(names)}."
        )
    return dict.fromkeys(tuple(map(_as_key, key)) for key in keys), file


def _split(book: Book, wanted: _Wanted, losses: bool | None, notes: Notes) -> _Loaders:
    """The segments of a long table, whose measures are each read for all of them at once."""
    tables = book.in_scope()
    found, books = choice.candidates(book, tables), books_in(book, tables, losses is not False)
    table = choice.only_one(book, [each.lead for each in books] or found, tables)
    chosen = books[0] if books else BookTables(table, None, {})
    choice.require_options_used(book, [table])
    if chosen.others:
        notes += source_notes(book, chosen, tables)
    elif isinstance(table, LongTable):
        note_unread(book, [each.sheet for each in tables], table.records, notes)
    if len(found) > 1 and not chosen.others:
        text = f"The amounts are those of the column '{table.titles[0]}'. See {spell('value')}."
        notes.add("source", text, table.place)
    lead, loaders = _by_key(book, table, Role(chosen.measure, bool(losses)), wanted, notes)
    if lead is None or not (chosen.others or losses):
        return loaders
    beside: dict[MeasureName, _Loaders] = {}
    for measure, other in chosen.others.items():
        with optional(book, measure, notes):
            reading, by_key = _by_key(book, other, lead.beside(measure), wanted, own := Notes())
            if reading and measure == "incurred" and not book.options.incurred:
                require_no_ibnr(lead.amounts, reading.amounts, other.seen_from(table))
            notes += [note.about(measure) for note in own if note not in notes]
            beside[measure] = by_key

    def load(key: Key) -> Segment:
        """The exposure stays apart, to be settled once the segment is cut at a valuation."""
        first, measures = loaders[key](), [each for each in beside if key in beside[each]]

        def joined(triangle: Triangle) -> Losses:
            return gathered(book, triangle, measures, lambda m: beside[m][key]().payments, Notes())

        if (found := joined(first.payments)).origins == first.payments.origins:
            return replace(first, data=found)
        return Segment.of(joined(triangle_of(first.whole())))

    return {key: partial(load, key) for key in loaders}


def _by_key(
    book: Book, table: Candidate, role: Role, wanted: _Wanted, notes: Notes
) -> tuple[Reading | None, _Loaders]:
    """One measure of every segment of a long table."""
    assert isinstance(table, LongTable) and table.keys
    codes, keys = coded_keys([table.records.columns[k] for k in table.keys], notes)
    used = np.array([wanted is None or tuple(map(part_as_seen, key)) in wanted for key in keys])
    if not used.any():
        return None, {}
    rows, codes = (table, codes) if used.all() else (table.picked(used[codes]), codes[used[codes]])
    require_keys(rows.records, table.keys)
    # A segment with a faulty row is set apart, and then read alone to tell its own error.
    shared = used.copy()
    while True:
        sound, numbers = shared[codes], (np.cumsum(shared) - 1).astype(np.int32)
        try:
            reading = Reading(
                book, rows.only(sound), role, codes if shared.all() else numbers[codes[sound]]
            )
            break
        except EntryError as error:
            shared[codes[sound][np.asarray(error.entries, dtype=int)]] = False
            if not shared.any():
                raise
    notes += reading.notes
    alone = partial(
        _read_alone, book.with_options(cumulative=reading.amounts.cumulative), rows, role, codes
    )
    segment = reading.triangles.segment
    return reading, {
        keys[k]: partial(segment, int(numbers[k])) if shared[k] else partial(alone, k)
        for k in np.flatnonzero(used)
    }


def _read_alone(book: Book, table: LongTable, role: Role, codes: IntArray, code: int) -> Segment:
    reading = Reading(
        book, replace(table.only(codes == code), unfiltered=None, notes=Notes()), role
    )
    text = "it is labelled unlike the other triangles, and is valued at its own latest diagonal."
    reading.notes.warn("own-valuation", text)
    return Segment.of(reading.triangles.only_triangle())


def _sheets(book: Book, wanted: _Wanted, losses: bool | None, notes: Notes) -> _Loaders:
    """The segments that have their tables to themselves."""
    tables = book.in_scope()
    found = choice.candidates(book, tables) or [choice.only_one(book, [], tables)]
    choice.require_options_used(book, found)
    alone = [BookTables(table, book.options.measure, {}) for table in found]
    books = books_in(book, tables, losses is not False) or alone
    if len(books) > 1:
        book.options.require_one_measure(f"{book.file} holds several segments")
    # A table that starts no book of its own may still be asked for by name.
    every = books + [t for t in alone if all(t.lead.options != each.lead.options for each in books)]
    chosen = dict(zip(_names(book, [each.lead for each in every]), every, strict=True))
    if wanted is None:
        _note_unused(book, tables, chosen, books, notes)
        chosen = dict(islice(chosen.items(), len(books)))
    else:
        chosen = {name: chosen[name] for name in chosen if (_as_key(name),) in wanted}
    check_sums(pd.DataFrame({name: t.lead.rough_sums() for name, t in chosen.items()}), notes)

    def load(each: BookTables) -> Segment:
        role = Role(
            each.measure, bool(losses), is_alone(book, each.lead, among_many=len(found) > 1)
        )
        data = read_book(book, each, role, Notes())
        return Segment.of(losses_of(data) if losses else data)

    return {(key_part(name),): partial(load, each) for name, each in chosen.items()}


def _note_unused(
    book: Book,
    tables: list[Candidate],
    by_name: dict[str, BookTables],
    books: list[BookTables],
    notes: Notes,
) -> None:
    used = [table.options for each in books for table in each.tables]
    if others := [f"'{name}'" for name, each in by_name.items() if each.lead.options not in used]:
        notes.add("not-payments", f"Left out, as not being payments: {listing(others)}.")
    # A class of business whose name sounds like counts or exposure must not vanish unsaid.
    known = used + [each.lead.options for each in by_name.values()]
    passed = [t for t in tables if not (t.options in known or t.sheet.hidden or t.is_workings)]
    passed = [t for t in passed if not (isinstance(t, WideTable) and t.totals)]
    if passed and not book.is_template:
        shown = listing(f"{spell_all(t.options)} ({t.measure or 'unclear'})" for t in passed)
        notes.add("not-amounts", f"Not taken for triangles of amounts: {shown}.")
    note_hidden([table for table in tables if table.options not in known], notes)
    # A block that has no labels may be a segment whose labels were not understood.
    guesses = [t for t in passed if isinstance(t, WideTable) and t.is_guess]
    sheets = [table.sheet for table in tables if table not in guesses]
    note_unread(book, sheets, None, notes, may_be_segments=True)


def _names(book: Book, tables: list[Candidate]) -> list[str]:
    """Each table by its sheet, and as far as that is not enough by its title, range and number."""
    names = [table.sheet.name or encodable(PurePath(book.file).stem) for table in tables]
    for form in ("{name}: {title}", "{name} ({area})", "{name} ({number})"):
        alike = Counter(map(_as_key, names))
        for k, table in enumerate(tables):
            if alike[_as_key(names[k])] > 1:
                picked = " ".join(map(str, table.choice.get("where", {}).values()))
                title = picked or table.title or table.area
                names[k] = form.format(name=names[k], title=title, area=table.area, number=k + 1)
    return names


def _as_key(name: object) -> Hashable:
    return part_as_seen(key_part(name))
