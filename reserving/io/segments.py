"""Many triangles from one long table, or from the sheets of a workbook."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import asdict, fields, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any
from unicodedata import normalize

import pandas as pd

from reserving.errors import InputError, listing
from reserving.files import InputFile
from reserving.io import words
from reserving.io.book import NOT_PAID, Source, measure_of
from reserving.io.columns import Columns, choose_columns, named_column
from reserving.io.frames import frame_cell
from reserving.io.options import ReadOptions
from reserving.io.read import Found, list_triangles
from reserving.io.segments_grids import Grids
from reserving.io.segments_rows import Key, Rows, key_part
from reserving.io.segments_stream import Column, Stream, open_table
from reserving.text import plural
from reserving.triangle.segments import Segment, Segments


def read_segments(
    source: Source,
    *,
    by: str | Sequence[str] | None = None,
    only: Source | Iterable[Hashable] | None = None,
    **options: Any,
) -> Segments:
    """Every triangle in a file or DataFrame, as a mapping from its key.

    `by` names the columns that split a long table. Without it, each triangle on a visible sheet is
    a segment. `only` keeps some keys: a list of them, or a file or DataFrame with the `by` columns.
    The other options are those of `read_triangle`.
    """
    for name in sorted(set(options) - {each.name for each in fields(ReadOptions)}):
        raise InputError(f"'{name}' is no option for reading. See those of read_triangle.")
    reading = ReadOptions(**options)
    names = [by] if isinstance(by, str) else [str(name) for name in by or ()]
    keys = None if only is None else _keys(only, names or ["segment"])
    segments = _split(source, names, keys, reading) if names else _sheets(source, keys, reading)
    if not segments:
        cause = "has no rows of data" if keys is None and not reading.where else "has none of those"
        raise InputError(f"The table {cause}. Check it, and any --where or --only.")
    if isinstance(only, str | PathLike):
        segments.sources += (InputFile.at(Path(only).expanduser()),)
    segments.notes += tuple(_key_notes([segments.parts(key) for key in segments], keys))
    return segments


def _table(source: Source) -> Path | pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source
    if not isinstance(source, str | PathLike):
        raise InputError(f"A {type(source).__name__} cannot be read. Give a path or a DataFrame.")
    return Path(source).expanduser()


def _keys(only: Source | Iterable[Hashable], names: list[str]) -> dict[Key, None]:
    if isinstance(only, str | PathLike | pd.DataFrame):
        stream, listed = open_table(_table(only), names, ReadOptions()), []
        positions = [named_column(stream.header, name, stream.sheet.place()) for name in names]
        for _, values in stream.chunks():
            columns = [Column.of(values(position)) for position in positions]
            rows = zip(
                *([each.cells[code] for code in each.codes] for each in columns), strict=True
            )
            listed += [row for row in rows if any(cell is not None for cell in row)]
    else:
        listed = [key if isinstance(key, tuple) else (key,) for key in only]
    for key in (key for key in listed if len(key) != len(names)):
        raise InputError(f"The key {key!r} must have one part for each of {listing(names)}.")
    return dict.fromkeys(tuple(key_part(frame_cell(part)) for part in key) for key in listed)


def _key_notes(found: list[Key], wanted: dict[Key, None] | None) -> Iterable[str]:
    def named(keys: list[Key]) -> str:
        return listing((" ".join(map(str, key)) for key in keys), 4)

    present = set(found)
    if wanted is not None:
        yield f"Only the listed triangles are used: {len(found):,}."
    if absent := [key for key in wanted or () if key not in present]:
        yield f"Warning: the data lacks {plural(len(absent), 'listed triangle')}: {named(absent)}."
    spellings = defaultdict(list)
    for key in found:
        spellings[re.sub(r"[\s.]", "", normalize("NFKC", str(key)).casefold())].append(key)
    if alike := [named(keys) for keys in spellings.values() if len(keys) > 1]:
        yield (
            f"Warning: {listing(alike, 3, '; ')} differ only in spelling, but were kept as "
            "separate triangles. If they are one, write its name in one way."
        )
    totals = [key for key in found if any(words.is_summary(str(part)) for part in key)]
    if totals and len(found) > 1:
        yield (
            f"Warning: {named(totals)} may be a total of other triangles, and would then be "
            "counted twice. If so, choose the others with --only."
        )


def _split(
    source: Source, names: list[str], keys: dict[Key, None] | None, options: ReadOptions
) -> Segments:
    table = _table(source)
    stream = open_table(table, names, options)
    by = list(dict.fromkeys(named_column(stream.header, n, stream.sheet.place()) for n in names))
    columns = _columns(stream, by, options)
    rows = Rows(stream, by, columns, options, keys)
    if not rows.pairs:
        for failure in rows.failures.values():
            raise InputError(failure)
        return Segments({}, names)
    file = InputFile.at(table) if isinstance(table, Path) else None
    grids = Grids(rows, file)
    loaders: dict[Hashable, Callable[[], Segment]] = {
        key if len(by) > 1 else key[0]: partial(grids.segment, number)
        for key, number in rows.keys.items()
    }
    notes = dict.fromkeys([*stream.sheet.notes, *columns.notes, *rows.notes, *grids.notes])
    return Segments(loaders, list(dict.fromkeys(names)), notes, [file] if file else [])


def _columns(stream: Stream, by: list[int], options: ReadOptions) -> Columns:
    header, place, notes = stream.header, stream.sheet.place(), []
    keys = [header[index] for index in by]
    roles = {name: words.role(name) for name in header if name not in keys}
    paid = [name for name, role in roles.items() if role in ("paid", "amount")]
    if not options.value and len(paid) == 1 and set(roles.values()) & set(NOT_PAID):
        options = replace(options, value=paid[0])
        notes.append(f"The amounts are those of the column '{paid[0]}'. See --value.")
    for name in (options.origin, options.development, options.value):
        if name and named_column(header, name, place) in by:
            raise InputError(f"'{name}' cannot also split the table. Take it out of --by.")
    columns = choose_columns(header, options, place, ignore=keys)
    if roles[header[columns.value]] in NOT_PAID:
        notes.append(
            f"Warning: '{header[columns.value]}' does not seem to hold payments. Each reserve is "
            "then only what is still to be added to that column."
        )
    premiums = [name for name, role in roles.items() if role == "premium"]
    if premiums and options.exposure is None and columns.exposure is None:
        notes.append(f"No exposure was used. To use '{premiums[0]}', name it with --exposure.")
    return columns._replace(notes=(*columns.notes, *notes))


def _sheets(source: Source, keys: dict[Key, None] | None, options: ReadOptions) -> Segments:
    found, notes = list_triangles(source, **asdict(options)), []
    if keys is not None:
        found = [each for each in found if (key_part(each.name),) in keys]
    elif paid := _payments_among(found):
        if others := [f"'{each.name}'" for each in found if each not in paid]:
            notes.append(f"Left out, as not being payments: {listing(others)}.")
        found = paid
    if keys is None and found and not found[0].book.is_template:
        notes += _passed_over(found)
    files = [each.book.source for each in found[:1] if each.book.source]
    loaders = {key_part(each.name): partial(_read, each) for each in found}
    return Segments(loaders, ["segment"], notes, files)


def _payments_among(found: list[Found]) -> list[Found]:
    """Beside a sheet of payments, one called 'Inc' is another view of the same business."""
    measures = [measure_of(each.table) for each in found]
    return [
        each
        for each, measure in zip(found, measures, strict=True)
        if measure not in NOT_PAID
        if measure or "paid" not in measures or not words.names_incurred(each.name)
    ]


def _passed_over(found: list[Found]) -> list[str]:
    """A class of business whose name sounds like counts or exposure must not vanish unsaid."""
    used = {each.flags for each in found}
    names = [
        f"{table.flags} ({measure})"
        for table in found[0].book.in_scope()
        if (measure := measure_of(table)) in ("counts", "exposure", "premium")
        if table.flags not in used and not table.sheet.hidden
    ]
    return [f"Not taken for triangles of amounts: {listing(names)}."] if names else []


def _read(found: Found) -> Segment:
    try:
        return Segment.of(found.read())
    except InputError as error:
        if "--where" not in str(error):
            raise
        raise InputError(f"{error} To use them all, name their columns with --by.") from None
