"""CSV and its relatives: their encoding, their separator and their cells."""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from reserving.errors import InputError
from reserving.io.numbers import rough_number
from reserving.io.sheets import Lines, Sheet, require_few_cells, trimmed
from reserving.io.spaced import with_gaps_marked

MAX_TEXT_BYTES = 2_000_000_000
_SAMPLE = 1 << 18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "big5"]
_SEPARATORS = ("\t", ";", "|", ",")


class Dialect(NamedTuple):
    encoding: str
    separator: str
    skip_lines: int
    """1 if the file starts with Excel's "sep=;" line."""
    notes: tuple[str, ...]


@contextmanager
def _opened(path: Path) -> Iterator[io.BufferedReader | gzip.GzipFile]:
    try:
        with path.open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(f"{path.name} is a damaged gzip file. Make it again.") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the file's name and folder.") from None


def sniff(path: Path, *, encoding: str | None = None) -> Dialect:
    """How a text file is written. The encoding is checked on all of it."""
    with _opened(path) as file:
        start = file.read(_SAMPLE)
    notes = []
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    named = marked or encoding or _unmarked_utf16(start)
    chosen = named or "utf-8"
    if (stubborn := _undecodable(path, chosen)) is not None:
        if not named:
            _require_one_encoding(path, stubborn)
        chosen = chosen if named else _code_page(stubborn)
        if named or _undecodable(path, chosen) is not None:
            raise InputError(
                f"{path.name} is not {chosen} text. Give its encoding with --encoding, or save it "
                "as CSV UTF-8."
            )
        notes.append(
            f"{path.name} is not UTF-8 and was read as {chosen}. "
            "If its words look wrong, give --encoding."
        )
    text = start.decode(chosen, errors="ignore")
    _require_table(path, text)
    if declared := re.match(r'"?sep=(.)"?[;,\t]*[\r\n]', text, re.IGNORECASE):
        return Dialect(chosen, declared[1], 1, tuple(notes))
    return Dialect(chosen, _separator(text), 0, tuple(notes))


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _undecodable(path: Path, encoding: str) -> bytes | None:
    """The first stretch of the file that is not in this encoding."""
    try:
        "".encode(encoding)
        decoder = codecs.getincrementaldecoder(encoding)()
    except LookupError:
        raise InputError(
            f"The encoding '{encoding}' is not known. Use a name such as utf-8 or cp1252."
        ) from None
    with _opened(path) as file:
        last = b""
        while True:
            chunk = file.read(_SAMPLE)
            if max(file.tell(), path.stat().st_size) > MAX_TEXT_BYTES:
                raise InputError(
                    f"{path.name} holds more than {MAX_TEXT_BYTES // 10**9} GB of text, which is "
                    "the limit. Save the rows and columns that you need in a file of their own."
                )
            try:
                decoder.decode(chunk, final=not chunk)
            except UnicodeError:
                return chunk or last
            if not (last := chunk):
                return None


def _require_one_encoding(path: Path, sample: bytes) -> None:
    """In UTF-8 with a stray byte, any one encoding would spell the same word in two ways."""
    text = sample.decode("utf-8", errors="replace")
    if len(re.findall("[À-ÿ]", text)) > 2 * text.count("\ufffd"):
        line = next(each for each in text.splitlines() if "\ufffd" in each)
        raise InputError(
            f"{path.name} is UTF-8 text, but for the line '{line[:60]}'. Type that line again, "
            "or give --encoding."
        )


def _code_page(sample: bytes) -> str:
    """Western Windows, unless whole words are outside ASCII or it has no such characters."""
    foreign_words = re.search(rb"[\x80-\x9f\xa1-\xff]{3}", sample)
    with suppress(UnicodeError):
        text = sample.decode("cp1252")
        if not foreign_words:
            # A Mac's accented letters are punctuation to Windows.
            return "mac_roman" if re.search("[a-z][ŽŠŸˆ‡ƒ†‰]|[0-9]Ê[0-9]", text) else "cp1252"
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    best = from_bytes(lines, cp_isolation=["cp1252", *_CODE_PAGES, "cp850"]).best()
    return best.encoding if best else "latin-1"


def _require_table(path: Path, text: str) -> None:
    if "\0" in text or text.startswith(("%PDF", "PAR1")):
        raise InputError(
            f"{path.name} is neither a workbook nor a text table. Save it as xlsx or CSV."
        )
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta|head)", text, re.IGNORECASE):
        raise InputError(
            f"{path.name} is a web page or XML, whatever its name says. "
            "Open it in Excel, and save it as xlsx or CSV."
        )


def _separator(text: str) -> str:
    """The first that splits most lines. Commas come last, as they also stand within numbers."""
    lines = [line for line in islice(io.StringIO(text, newline=None), 200) if line.strip()]
    split: Counter[str] = Counter()
    for separator in _SEPARATORS:
        with suppress(csv.Error):
            rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
            split[separator] = sum(len(row) > 1 for row in rows)
            if separator != "," and _splits_within_fields(lines, separator):
                split[separator] = 0
    most = max(split.values(), default=0)
    spaced = sum(_numbers_between_spaces(line) for line in lines)
    if spaced > len(lines) / 2 and not any(split[each] > spaced / 2 for each in "\t;|"):
        return " "
    return next((each for each in _SEPARATORS if split[each] > 0.6 * most), ",")


def _splits_within_fields(lines: list[str], separator: str) -> bool:
    """Whether a comma table, header and all, merely has this character in its text."""
    widths = {len(row) for row in csv.reader(lines)}
    others = {len(row) for row in csv.reader(lines, delimiter=separator)}
    return len(widths) == 1 and min(widths) > 1 and separator not in lines[0] and len(others) > 1


def _numbers_between_spaces(line: str) -> bool:
    fields = line.split()
    if len(fields) < 2 or any(field.endswith(",") for field in fields):
        return False
    return all(rough_number(field) is not None or field.isalnum() for field in fields)


def fields_of(path: Path, dialect: Dialect) -> Iterator[list[str]]:
    """The fields of each row."""
    with _opened(path) as file, io.TextIOWrapper(file, dialect.encoding, newline="") as text:
        lines: Iterator[str] = islice(text, dialect.skip_lines, None)
        if dialect.separator == " ":
            lines = with_gaps_marked(lines)
        reader = csv.reader(lines, delimiter=dialect.separator, skipinitialspace=True)
        read = 0
        try:
            for fields in reader:
                if reader.line_num > read + 1 and _swallows_rows(fields, dialect.separator):
                    raise csv.Error
                read = reader.line_num
                yield fields
        except csv.Error:
            raise InputError(
                f"{path.name}, near line {read + 1}: a quotation mark is never closed, or a field "
                "is far too long. Correct that line."
            ) from None


def _swallows_rows(fields: list[str], separator: str) -> bool:
    return any("\n" in each and each.count(separator) > 2 * each.count("\n") for each in fields)


def load_text(path: Path, *, encoding: str | None = None) -> Sheet:
    dialect = sniff(path, encoding=encoding)
    columns: Lines = defaultdict(dict)
    count = 0
    for row, fields in enumerate(fields_of(path, dialect)):
        for column, field in enumerate(fields):
            if field and (cell := trimmed(field)):
                columns[column][row] = unguarded(cell) if cell[0] == "=" else cell
                count += 1
        require_few_cells(path.name, count)
    return Sheet(path.name, None, dict(columns), separator=dialect.separator, notes=dialect.notes)


def unguarded(cell: str) -> str:
    """Exports write ="007" to stop Excel from changing a text."""
    return cell[2:-1] if re.fullmatch(r'="[^"]+"', cell) else cell
