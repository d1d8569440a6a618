"""`reserving inspect`."""

from enum import StrEnum
from typing import Annotated

import typer

from reserving.cli import output
from reserving.cli.source import Source
from reserving.errors import InputError
from reserving.text import printable


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"


def command(
    source: Source,
    form: Annotated[Format, typer.Option("--format", help="How to print it.")] = Format.TABLE,
) -> None:
    """Show the triangles in a file, the one that would be used, and every assumption made."""
    from reserving.io.inspection import inspect_file

    found = inspect_file(source.file, source.options(), source.excluding)
    if form is Format.JSON:
        output.print_json(found.to_dict())
    else:
        print("\n".join(map(printable, found.lines())))
    if found.error:
        raise InputError(found.error)
