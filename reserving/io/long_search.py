"""Finding the long table of a sheet: its columns of amounts, and its rows of data."""

from itertools import islice

from reserving.errors import InputError, listing
from reserving.io import words
from reserving.io.axis import is_label
from reserving.io.columns import axis_columns, find_column, named_column, value_columns
from reserving.io.doubts import few_texts
from reserving.io.headers import find_header, texts_above
from reserving.io.long import LongTable
from reserving.io.numbers import is_blank, rough_number
from reserving.io.options import ReadOptions
from reserving.io.runs import kinds
from reserving.io.sheets import Area, Cell, Sheet
from reserving.io.where import matching_rows
from reserving.text import plural
from reserving.triangle.labels import readings

_SAMPLE = 60


def find_long(sheet: Sheet, options: ReadOptions) -> list[LongTable]:
    """A sheet's long table, once for each of the columns that could hold the amounts."""
    found = find_header(sheet, options)
    if found is None:
        return []
    top, left, header = found
    origin, development = axis_columns(header, options, sheet.place())
    axes = [sheet.columns[left + index] for index in (origin, development)]
    if not all(_mostly_labels(cells, top) for cells in axes) and not options.names_columns:
        return []

    def is_numeric(index: int) -> bool:
        cells = (c for row, c in sheet.columns.get(left + index, {}).items() if row > top)
        sample = list(islice((cell for cell in cells if not is_blank(cell)), _SAMPLE))
        numbers = (rough_number(cell) is not None or str(cell)[0] in "#=" for cell in sample)
        return 2 * sum(numbers) > len(sample)

    names = (options.counts, options.exposure, *(options.where or ()))
    taken = [origin, development, *(find_column(header, n, sheet.place()) for n in names if n)]
    if options.value:
        values = [named_column(header, options.value, sheet.place())]
    else:
        values = value_columns(header, [each for each in taken if each is not None], is_numeric)
    notes: list[str] = []
    rows = _data_rows(sheet, top, [left + i for i in (origin, development, *values)], notes)
    if not values or not rows or _is_summary_by_origin(axes, rows, options):
        return []
    rows = matching_rows(sheet, left, header, rows, options)
    _require_no_split_numbers(sheet, left + len(header), [left + i for i in values], rows)
    others = [i for i, name in enumerate(header) if name and i not in (*taken[:2], *values)]
    texts = {header[i]: few_texts(map(sheet.columns[left + i].get, rows)) for i in others}
    titles = [each[0] for each in texts.values() if len(each) == 1] + texts_above(sheet, top)
    unnamed = [i for i in others if i not in taken and not words.role(header[i])]
    if not options.value and (unused := [f"'{header[i]}'" for i in unnamed if is_numeric(i)]):
        notes.append(f"The numbers under {listing(unused)} went unused. See --value.")
    named = [axes[0][row] for row in rows if row in axes[0]]
    if is_grouped := len(rows) > len(named) == len(set(named)) > 1 and not options.grain:
        notes.append("Rows with an empty origin were taken to have that of the row above.")
    table = LongTable(
        sheet=sheet,
        area=Area(top, left, rows[-1], left + len(header) - 1),
        titles=["", *titles],
        development_title=header[development],
        notes=notes,
        header=header,
        rows=rows,
        origin=origin,
        development=development,
        value=values[0],
        is_grouped=is_grouped,
        texts=texts,
    )
    return [table.with_value(index) for index in values]


def require_readable_axes(sheet: Sheet, options: ReadOptions) -> None:
    """Name the first label that kept a table with the right names from being found."""
    if found := find_header(sheet, options):
        top, left, header = found
        for index in axis_columns(header, options, sheet.place()):
            cells = sheet.columns[left + index]
            odd = (row for row, cell in cells.items() if row > top and not is_label(cell))
            if not _mostly_labels(cells, top) and (row := next(odd, None)):
                raise InputError(
                    f"{sheet.place(row, left + index)}: '{cells[row]}' is no period. Write the "
                    f"column '{header[index]}' as in 3, 2019, 2019Q3 or 2019-09-30."
                )


def _require_no_split_numbers(
    sheet: Sheet, beyond: int, values: list[int], rows: list[int]
) -> None:
    """An amount written 1,234 without quotes is two fields, and would be read as 1."""
    extra = sheet.columns.get(beyond, {}) if sheet.separator == "," else {}
    for row in (row for row in rows if row in extra):
        for column in values:
            text = f"{sheet.get(row, column)},{sheet.get(row, column + 1)}"
            if rough_number(text) is not None:
                raise InputError(
                    f"{sheet.place(row, column)}: the row has more fields than the header has "
                    f"names, so {text} may be one number. Put such numbers in quotes, or give "
                    "the last column a name."
                )


def _mostly_labels(cells: dict[int, Cell], top: int) -> bool:
    sample = [cell for row, cell in islice(cells.items(), 2 * _SAMPLE) if row > top]
    return 2 * sum(map(is_label, sample)) > len(sample)


def _is_summary_by_origin(
    axes: list[dict[int, Cell]], rows: list[int], options: ReadOptions
) -> bool:
    """One row for each origin, with its age, is a table of results."""
    if options.names_columns or options.grain or len(rows) > 1000:
        return False
    return len({axes[0].get(row) for row in rows}) == len(rows)


def _data_rows(sheet: Sheet, top: int, columns: list[int], notes: list[str]) -> list[int]:
    """The rows below the header, less units, totals, repeated headers and footnotes."""
    origins, developments, *values = (sheet.columns.get(column, {}) for column in columns)
    rows = set(origins).union(developments, *values)
    totals: set[int] = set()
    for cells in (origins, developments):
        texts = {c for c in set(cells.values()) if isinstance(c, str) and not readings(c)}
        summaries = {text for text in texts if words.is_summary(text)}
        totals.update(row for row, cell in cells.items() if cell in summaries and row > top)
    unlabelled = [row for row in rows if row not in origins and row not in developments]
    for row in unlabelled:
        texts = {str(cells[row]) for cells in sheet.columns.values() if row in cells}
        if row > top and any(map(words.is_summary, texts)):
            totals.add(row)
        elif row > top:
            break  # It is refused later, by its place.
    has_units = not any(
        kinds(cell := cells.get(top + 1)) or rough_number(cell) is not None
        for cells in (origins, developments, *values)
    )
    if totals:
        notes.append(f"{plural(len(totals), 'row')} of totals in the table went unused.")
    return [
        row
        for row in sorted(rows - totals)
        if row > top + has_units
        and origins.get(row, row) != origins.get(top)
        and (row in developments or any(row in cells for cells in values))
    ]
