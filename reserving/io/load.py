"""Any file as sheets of raw cells. Its content, not its name, tells the format."""

from pathlib import Path
from zipfile import ZipFile

from reserving.errors import InputError
from reserving.io.sheets import Sheet

MAX_UNPACKED_BYTES = 500_000_000
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def _signature(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a stream. Name a workbook or a CSV file.")
        with path.open("rb") as file:
            return file.read(4)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the file's name and folder.") from None


def is_workbook(path: Path) -> bool:
    return _signature(path) in (_ZIP, _COMPOUND)


def load_sheets(path: Path, *, encoding: str | None = None, only: str | None = None) -> list[Sheet]:
    """Every sheet of a workbook, or the one of a text file.

    With `only`, the sheets of other names may be left empty, which saves reading them.
    """
    if not is_workbook(path):
        from reserving.io.delimited import load_text

        return [load_text(path, encoding=encoding)]
    try:
        if _signature(path) == _ZIP:
            with ZipFile(path) as archive:
                return _zipped(archive, path.name, only)
        from reserving.io.binary import load_xls

        _require_small(path.name, path.stat().st_size)
        return load_xls(path)
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:  # Damage shows as almost any exception, in each of four parsers.
        raise InputError(
            f"{path.name} is damaged, protected by a password, or not a workbook. Open it in "
            "Excel, and save it again as xlsx with no password."
        ) from error


def _zipped(archive: ZipFile, file: str, only: str | None) -> list[Sheet]:
    _require_small(file, sum(part.file_size for part in archive.infolist()))
    if "content.xml" in archive.namelist():
        from reserving.io.ods import load_ods

        return load_ods(archive, file)
    if "xl/workbook.bin" in archive.namelist():
        from reserving.io.binary import load_xlsb

        return load_xlsb(archive, file)
    from reserving.io.xlsx import load_xlsx

    return load_xlsx(archive, file, only)


def _require_small(file: str, size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{file} unpacks to {size // 10**6:,} MB, and the limit is "
            f"{MAX_UNPACKED_BYTES // 10**6} MB. Save the sheet that you need as CSV."
        )
