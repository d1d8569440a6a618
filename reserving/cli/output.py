"""Results to standard output; notes, progress and errors to standard error."""

from __future__ import annotations

import codecs
import errno
import io
import json
import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from reserving.errors import InputError
from reserving.notes import Note, folded, warnings_last
from reserving.text import printable

if TYPE_CHECKING:
    import pandas as pd

    from reserving.presentation import Result, Shown

_SPELLED = {
    "φ": "phi", "χ": "chi", "μ": "mu", "σ": "sigma", "τ": "tau", "λ": "lambda", "β": "beta",
    "γ": "gamma", "√": "sqrt ", "²": "^2", "×": "x", "≤": "<=", "≥": ">=", "─": "-", "━": "-",
}  # fmt: skip


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """Keep output readable on a console or pipe that is not UTF-8."""
    assert isinstance(error, UnicodeEncodeError)
    lost = error.object[error.start : error.end]
    return "".join(_SPELLED.get(each) or ascii(each)[1:-1] for each in lost), error.end


codecs.register_error("reserving.spell_out", _spell_out)


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]


def print_result(result: Result, form: Format, *, earlier_notes: Iterable[Note] = ()) -> None:
    """Print any result, and then its notes. `earlier_notes` are those of the fit it came from."""
    from reserving.presentation import notes_as_json
    from reserving.presentation.result import captions_of

    notes = list(dict.fromkeys((*earlier_notes, *result.notes)))
    if form is Format.JSON:
        print_json(result.to_dict() | notes_as_json(notes))
    elif form is Format.CSV:
        print_csv(result.main_table())
    else:
        shown = result.display()
        for each in shown:
            _print_shown(each)
        notes += captions_of(shown)
    print_notes(notes)


def _print_shown(shown: Shown) -> None:
    from reserving.presentation import Table, text_of

    lines = text_of(shown).split("\n")
    if is_terminal(sys.stdout) and os.name != "nt":
        if shown.title:
            lines[0] = typer.style(lines[0], bold=True)
        if isinstance(shown, Table) and shown.total:
            lines[-1] = typer.style(lines[-1], bold=True)
    print_text("\n".join([*lines, ""]))


def print_text(text: str) -> None:
    _write(sys.stdout, f"{text}\n")


def _write(stream: TextIO | None, text: str) -> None:
    """Go on when a reader such as `head` has left, so that notes and files are still written."""
    if stream is None:  # The command was started with this stream closed.
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        _abandon(stream)
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second.
            raise _cut_short(error) from None


@contextmanager
def full_disk_as_error() -> Iterator[None]:
    """For what is printed past this module, as Typer prints the help."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        _abandon(sys.stdout)
        raise _cut_short(error) from None
    finally:
        _write(sys.stdout, "")  # What is still buffered fails only when it is flushed.


def _abandon(stream: TextIO) -> None:
    """Discard what a broken stream still holds, which Python would try again on its way out."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _cut_short(error: OSError) -> InputError:
    return InputError(
        f"The output cannot be written, and is incomplete: {error.strerror}. Make room on the "
        "disk, or send the output elsewhere."
    )


def print_csv(table: pd.DataFrame) -> None:
    """Always in UTF-8, since the pipe's own encoding may lack the letters of a label."""
    from reserving.presentation.rendering import csv_of

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    _write(sys.stdout, csv_of(table))


def print_json(content: object) -> None:
    print_text(json.dumps(content, indent=2, allow_nan=False))


_held_notes: ContextVar[list[str]] = ContextVar("held_notes")


def print_notes(notes: Iterable[str]) -> None:
    """Print them when the command ends, together with its other notes."""
    _held_notes.get().extend(notes)


def note_not_shown(flag: str, way: str) -> None:
    """For a flag that shapes other tables than the one asked for.

    It is not refused, since a script may give the same flags for each table in turn.
    """
    print_notes([Note("flag-not-shown", f"{flag} changes nothing in this output. {way}")])


@contextmanager
def notes_at_end(*, verbose: bool) -> Iterator[None]:
    """Run a command and then print its notes, even if it fails, so that warnings come last."""
    held: list[str] = []
    token = _held_notes.set(held)
    try:
        yield
    finally:
        _held_notes.reset(token)
        for note in warnings_last(held) if verbose else folded(held):
            print_aside(note if note.is_warning else f"Note: {note}")


def print_error(message: str) -> None:
    print_aside(f"Error: {message}")


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def print_aside(text: str) -> None:
    """Print on standard error."""
    for line in map(printable, text.split("\n")):
        if is_terminal(sys.stderr):
            width = shutil.get_terminal_size().columns
            line = textwrap.fill(line, width, subsequent_indent="  ", break_on_hyphens=False)
        _write(sys.stderr, f"{line}\n")
