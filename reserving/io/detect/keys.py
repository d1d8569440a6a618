"""The keys that split a long table into segments."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from reserving.core.arrays import IntArray
from reserving.errors import InputError, listing
from reserving.io.detect.overlaps import doubled_by_name
from reserving.io.detect.records import Records
from reserving.io.formats.cells import ERROR_VALUE, as_cell, as_seen
from reserving.io.formats.column import Column, combined, narrow
from reserving.notes import Notes
from reserving.spelling import spell

Key = tuple[Hashable, ...]


def key_part(value: object) -> Hashable:
    """353 and '353' name one segment; '0353' and '353.0' name others."""
    text = unicodedata.normalize("NFC", str(as_cell(value)))
    return int(text) if re.fullmatch(r"0|[1-9][0-9]{0,14}", text) else text


def part_as_seen(part: Hashable) -> Hashable:
    return as_seen(part) if isinstance(part, str) else part


def coded_keys(columns: Sequence[Column], notes: Notes) -> tuple[IntArray, list[Key]]:
    """Each row's position among the distinct keys, and those. Keys that look the same are one."""
    codes, labels = [], []
    for column in columns:
        written = [key_part(cell) for cell in column.cells]
        spellings = Counter(map(part_as_seen, set(written)))
        parts = [
            part_as_seen(part) if spellings[part_as_seen(part)] > 1 else part for part in written
        ]
        if merged := [f"'{part}'" for part, count in spellings.items() if count > 1]:
            text = f"{listing(merged)} is written with unseen differences, and was read as one key."
            notes.add("keys-merged", text)
        distinct = {part: code for code, part in enumerate(dict.fromkeys(parts))}
        codes.append(narrow([distinct[part] for part in parts], len(distinct))[column.codes])
        labels.append(list(distinct))
    segments = combined(codes)
    firsts = np.searchsorted(
        np.maximum.accumulate(segments), narrow(range(segments.max(initial=-1) + 1))
    )
    by_column = ([each[code] for code in c[firsts]] for each, c in zip(labels, codes, strict=True))
    return segments, list(zip(*by_column, strict=True))


def keys_in(records: Records, indices: Sequence[int], notes: Notes) -> tuple[IntArray, list[Key]]:
    """As `coded_keys`, of columns in which every row must have a key."""
    require_keys(records, indices)
    return coded_keys([records.columns[index] for index in indices], notes)


def require_keys(records: Records, indices: Sequence[int]) -> None:
    for index in indices:
        column, name = records.columns[index], records.names[index]
        unusable = column.where(lambda cell: cell is None or re.fullmatch(ERROR_VALUE, str(cell)))
        if unusable.any():
            row = int(unusable.argmax())
            raise InputError(
                f"{records.placer(index)(row)}: the {name} is {column[row] or 'empty'}, so "
                "the row belongs to no triangle. Fill it in."
            )


def named(keys: Sequence[Key]) -> str:
    return listing((" ".join(map(str, key)) for key in keys), 4)


def texts_in(keys: Sequence[Key]) -> list[str]:
    return list(dict.fromkeys(part for key in keys for part in key if isinstance(part, str)))


def check_keys(keys: Sequence[Key], notes: Notes) -> None:
    """Warn of segments that should not be added up."""
    spellings = defaultdict(list)
    for key in keys:
        letters = re.sub(r"[\s.]", "", unicodedata.normalize("NFKC", str(key)).casefold())
        spellings[letters].append(key)
    if alike := [named(each) for each in spellings.values() if len(each) > 1]:
        text = (
            f"{listing(alike, 3, '; ')} differ only in spelling, but were kept as separate "
            "triangles. If they are one, write its name in one way."
        )
        notes.warn("keys-alike", text)
    doubled = doubled_by_name(texts_in(keys))
    if doubled and len(keys) > 1:
        text = (
            f"{named([key for key in keys if doubled & set(key)])} may be a total of other "
            "triangles, or another view of them, and would then be counted twice. If so, choose "
            f"the others with {spell('only')}."
        )
        notes.warn("keys-overlap", text)
