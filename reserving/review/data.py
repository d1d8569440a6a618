"""Each segment's losses. A file is loaded once, however many segments it serves."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import methodcaller
from pathlib import Path
from typing import Any, NamedTuple

from reserving.errors import InputError, ReservingError
from reserving.files import InputFile
from reserving.io.detect.book import Book, LoadedFile
from reserving.io.losses import read_all
from reserving.io.options import ReadOptions
from reserving.io.segments import read_many
from reserving.notes import Note
from reserving.options import options_of, parsers, values_from
from reserving.portfolio.keys import key_name
from reserving.review.file.entries import DataEntry, ReviewFile, SegmentEntry
from reserving.review.file.fields import instead_of, made_from
from reserving.review.file.parsing import SPLITTING
from reserving.triangle import Losses
from reserving.triangle.losses.losses import losses_of
from reserving.triangle.segments import Segments

_READING = options_of(ReadOptions)
OF_ONE_VALUATION = ("as_of", "latest_months", "valuation_date")
"""The reading options that tie the data to a date."""
_MOST_READ_APART = 20
"""Of the segments that `where` picks from one table. Each would go through all of its rows."""


class ReviewData(NamedTuple):
    segments: list[tuple[SegmentEntry, Losses]]
    files: list[InputFile]
    notes: list[Note]


class DataReader:
    """Reads `data` tables, and keeps the files that it has loaded."""

    def __init__(self) -> None:
        self.loaded: dict[tuple[Path, str | None], LoadedFile] = {}

    def one(self, values: Mapping[str, Any], path: Path) -> Losses:
        options = ReadOptions(**_reading(values))
        return losses_of(read_all(Book(self._load(path, options), options), premium=True))

    def many(self, values: Mapping[str, Any], path: Path) -> Segments:
        options, by, only = _reading(values), values.get("by", []), values.get("only")
        file = self._load(path, ReadOptions(**options))
        names = parsers.names(by) if isinstance(by, str) else by
        keys = only and [tuple(key) if isinstance(key, list) else key for key in only]
        return read_many(file, names, keys, True, options)

    def _load(self, path: Path, options: ReadOptions) -> LoadedFile:
        key = path.resolve(), options.encoding
        if key not in self.loaded:
            self.loaded[key] = LoadedFile.at(path, options.encoding)
        return self.loaded[key]


def given_reading(reading: Mapping[str, Any]) -> dict[str, Any]:
    """The reading options that are given."""
    for name in reading:
        if name not in _READING:
            raise InputError(f"'{name}' is no option for reading. {instead_of(name, _READING)}")
    return {name: value for name, value in reading.items() if value is not None}


def _reading(values: Mapping[str, Any]) -> dict[str, Any]:
    given = {key: value for key, value in values.items() if key not in ("file", *SPLITTING)}
    return values_from(given, _READING)


def segment_names(segments: Segments) -> dict[str, Any]:
    """Each key under its name in a review, which is its parts with spaces between them."""
    return {key_name(segments.parts(key)): key for key in segments}


def read_data(file: ReviewFile) -> ReviewData:
    reader, shared = DataReader(), file.shared
    entries, notes = dict(file.segments), list[Note]()
    segments: list[tuple[SegmentEntry, Losses]] = []
    if shared.data and shared.data.splits:
        segments += _split(file, shared.data, reader, notes)
    elif shared.data and not entries:
        entries[""] = replace(shared, name=shared.data.path.stem)
    picked = _picked_together(entries.values(), reader)
    for entry in entries.values():
        if entry.leave_out:
            text = f"the segment '{entry.name}' is left out of every figure, as asked."
            notes.append(Note.warning("segment-left-out", text, entry.name))
        elif entry.name in picked:
            segments.append((entry, picked[entry.name]))
        elif data := entry.data:
            read = partial(reader.one, path=data.path)
            segments.append((entry, made_from(read, data.values, data.places, data.place)))
        elif not (shared.data and shared.data.splits):
            raise entry.place.error('The segment has no data. Add data = { file = "..." }.')
    if not segments:
        raise file.place.error("Every segment is left out. Keep at least one.")
    return ReviewData(segments, [each.source for each in reader.loaded.values()], notes)


class EarlierData:
    """A review's data as of earlier days. It is read once for each, and only if asked for."""

    def __init__(self, file: ReviewFile) -> None:
        self._file = file
        self._by_day: dict[str, dict[str, Losses]] = {}

    def at(self, segment: str, day: str) -> Losses | None:
        """None if the data cannot be read so."""
        if day not in self._by_day:
            file, self._by_day[day] = self._file, {}
            segments = {name: _as_of(each, day) for name, each in file.segments.items()}
            with suppress(ReservingError):
                data = read_data(replace(file, shared=_as_of(file.shared, day), segments=segments))
                self._by_day[day] = {entry.name: losses for entry, losses in data.segments}
        return self._by_day[day].get(segment)


def _as_of(entry: SegmentEntry, day: str) -> SegmentEntry:
    if entry.data is None:
        return entry
    values = {key: each for key, each in entry.data.values.items() if key not in OF_ONE_VALUATION}
    return replace(entry, data=replace(entry.data, values={**values, "as_of": day}))


def _picked_together(entries: Iterable[SegmentEntry], reader: DataReader) -> dict[str, Losses]:
    """Many segments that differ only in `where`, from one split of their table.

    Any that is not plainly in order is left to be read alone, with the checks and words for that.
    """
    tables: dict[str, list[tuple[str, DataEntry]]] = {}
    for entry in entries:
        if (data := entry.data) and isinstance(where := data.values.get("where"), dict):
            alike = repr(sorted({**data.values, "where": list(where)}.items()))
            tables.setdefault(alike, []).append((entry.name, data))
    picked = {}
    for members in (each for each in tables.values() if len(each) > _MOST_READ_APART):
        first = members[0][1]
        values = {key: value for key, value in first.values.items() if key != "where"}
        wanted = {name: tuple(map(str, data.values["where"].values())) for name, data in members}
        with suppress(ReservingError):
            found = reader.many({**values, "by": list(first.values["where"])}, first.path)
            if any(note.is_warning for note in found.notes):
                continue
            keys = {tuple(map(str, found.parts(key))): key for key in found}
            for name in (name for name, key in wanted.items() if key in keys):
                with suppress(ReservingError):
                    if _is_plain(losses := losses_of(found[keys[wanted[name]]])):
                        picked[name] = losses.each(methodcaller("_noting", *found.notes))
    return picked


def _is_plain(losses: Losses) -> bool:
    """Whether it has no gap, no warning and no idle diagonal, which could be read in two ways."""
    lead = losses.amounts()
    if lead.missing.any() or any(note.is_warning for note in lead.notes):
        return False
    is_latest = lead.periods.calendar == lead.valuation
    has_moved = lead.incremental[is_latest].any() and lead.latest[[0, -1]].all()
    return bool(has_moved) and all(note.code != "measure-left-out" for note in losses.notes)


def _split(
    file: ReviewFile, data: DataEntry, reader: DataReader, notes: list[Note]
) -> Iterator[tuple[SegmentEntry, Losses]]:
    """Every triangle of the shared file, but for those that have data of their own."""
    with data.place.blamed():
        found = reader.many(data.values, data.path)
    keys = segment_names(found)
    notes += found.notes
    if len(keys) < len(found):
        raise data.place.error("Two segments would have one name. Make their labels differ.")
    for name, entry in file.segments.items():
        if entry.data is None and name not in keys and not entry.leave_out:
            text = f"The data has no segment '{name}'. {instead_of(name, keys)}"
            raise (entry.place / "name").error(text)
    for name, key in keys.items():
        entry = file.segments.get(name) or replace(file.shared, name=name, data=None)
        if entry.data is None and not entry.leave_out:
            try:
                yield entry, losses_of(found[key])
            except ReservingError as error:
                way_out = "To go on without it, give it a [[segment]] with leave_out = true."
                raise data.place.error(f"{error} {way_out}", name) from None
