"""Results to standard output; notes, progress and errors to standard error."""

from __future__ import annotations

import codecs
import errno
import json
import os
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from functools import cache
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from reserving.text import inert, printable

if TYPE_CHECKING:
    import pandas as pd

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


def print_text(text: str) -> None:
    _write(sys.stdout, f"{text}\n")


def _write(stream: TextIO, text: str) -> None:
    """Go on when a reader such as `head` has left, so that notes and files are still written."""
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second.
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def print_table(title: str, table: pd.DataFrame) -> None:
    """Print a frame of text. It is never narrowed to fit, since that would cut digits off."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    view = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in table.index.names:
        view.add_column(Text(printable(name or "")), no_wrap=True)
    for column in table.columns:
        parts = column if isinstance(column, tuple) else (column,)
        view.add_column(Text("\n".join(map(printable, parts))), justify="right", no_wrap=True)
    for label, *cells in table.itertuples(name=None):
        labels = label if table.index.nlevels > 1 else (label,)
        texts = (Text(printable(cell)) for cell in (*labels, *cells))
        view.add_row(*texts, style="bold" if label == "Total" else None)
    console = Console(width=100_000, highlight=False)
    shown = (Text(printable(title), style="bold"), view, "")
    if console.is_terminal:
        console.print(*shown, sep="\n")
        return
    with console.capture() as plain:
        console.print(*shown, sep="\n")
    _write(sys.stdout, plain.get())


def print_csv(table: pd.DataFrame) -> None:
    """Print a frame as CSV, in which no text is a formula to a spreadsheet."""
    import numpy as np

    @cache
    def safe_text(text: str) -> str:
        return inert(printable(text))

    def safe(value: object) -> object:
        return safe_text(value) if isinstance(value, str) else value

    flat = table.reset_index().rename(columns=safe)
    for position, dtype in enumerate(flat.dtypes):
        if dtype.kind not in "biuf":
            flat.isetitem(
                position, np.fromiter(map(safe, flat.iloc[:, position]), object, len(flat))
            )
    _write(sys.stdout, flat.to_csv(index=False, lineterminator="\n"))


def print_json(content: object) -> None:
    print_text(json.dumps(content, indent=2, allow_nan=False))


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        _to_stderr(note if note.startswith("Warning") else f"Note: {note}")


def print_error(message: str) -> None:
    _to_stderr(f"Error: {message}")


def _to_stderr(text: str) -> None:
    for line in map(printable, text.split("\n")):
        if sys.stderr.isatty():
            width = shutil.get_terminal_size().columns
            line = textwrap.fill(line, width, subsequent_indent="  ", break_on_hyphens=False)
        _write(sys.stderr, f"{line}\n")


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """A callback taking (done, total): a bar on a terminal, and a line for each tenth in a log."""
    if not sys.stderr.isatty():
        shown = 0

        def log(done: int, total: int) -> None:
            nonlocal shown
            if 10 * done // total > shown:
                shown = 10 * done // total
                _to_stderr(f"{label}: {done:,} of {total:,}")

        yield log
        return

    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(printable(label)), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
