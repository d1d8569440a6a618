"""The exposure of each origin: beside the amounts, in a sheet of its own, or in a range."""

from collections.abc import Hashable, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from reserving.core.arrays import FloatArray, IntArray
from reserving.errors import InputError, listing
from reserving.io import thresholds
from reserving.io.build.amounts import Amounts
from reserving.io.detect.book import Book
from reserving.io.detect.candidate import Candidate, Side
from reserving.io.detect.choice import nothing_at
from reserving.io.detect.headers import find_column, named_column
from reserving.io.detect.wide import WideTable, side_at
from reserving.io.formats.cells import Area, Cell, Lines, same_name
from reserving.io.formats.sheet import Sheet
from reserving.io.messages import EntryError
from reserving.io.parse import words
from reserving.io.parse.labels import plain
from reserving.io.parse.measures import Measure, measure_named
from reserving.io.parse.number_columns import NumberReader
from reserving.io.parse.numbers import is_number
from reserving.io.thresholds import is_most
from reserving.notes import Notes
from reserving.spelling import spell
from reserving.triangle.labels.parsing import readings

_VOLUMES = (Measure.EXPOSURE, Measure.PREMIUM)


class Exposure(NamedTuple):
    weights: FloatArray
    """By segment and origin."""
    is_premium: bool
    is_optional: bool
    """Whether it is a premium that nobody asked for, and may be left out if it is unusable."""


def find_exposure(
    book: Book, table: Candidate, amounts: Amounts, alone: bool, premium: bool, notes: Notes
) -> Side | None:
    """Unasked, what is named exposure is used, or else any `premium`. The rest is offered."""
    where, origins, sides = book.options.exposure, amounts.placed.origins, table.sides()
    if where:
        return _named(book, table, origins, where)
    if where is False or (amounts.is_summed and not book.by and not premium):
        return None
    names, used = [], None
    for measure in reversed(_VOLUMES) if book.options.ratios else _VOLUMES:
        found = [side for side in sides if measure_named(side.name) is measure]
        sheets = [] if found else _sheets_named(book, table, measure)
        is_wanted = used is None and (premium or measure is Measure.EXPOSURE)
        if len(sheets) == 1 and alone and is_wanted:
            found = _in_sheet(sheets[0], origins, required=book.is_template)
        elif not (found or sheets or book.is_split):
            found = _in_blocks(book.home_of(table), table, origins, measure)
            is_wanted &= premium and alone
        earned = [side for side in found if words.EARNED.are_in(side.name)]
        found = earned if earned and measure is Measure.PREMIUM else found
        if len(found) == 1 and is_wanted:
            used = found[0]
            named = f"'{used.name}'" if used.name else "the numbers"
            text = f"The {measure} was read from {named} in {used.sheet.place()}."
            notes.routine("exposure", text, brief=f"{measure} from {named}")
        else:
            names += [side.name for side in found if measure_named(side.name) is measure]
            names += [sheet.name or "" for sheet in sheets]
    offered = listing((spell("exposure", name) for name in dict.fromkeys(names)), 3, " or ")
    if offered and (used is None or premium):
        text = "No exposure was used. To use one" if used is None else "To use the premium instead"
        notes.add("exposure-unused", f"{text}, give {offered}.")
    return used


def is_premium(side: Side) -> bool:
    named = (measure_named(name) for name in (side.name, side.sheet.name or ""))
    return next((each for each in named if each in _VOLUMES), None) is Measure.PREMIUM


def _sheets_named(book: Book, table: Candidate, measure: Measure) -> list[Sheet]:
    """The other sheets of that name that are filled in."""
    others = (each for each in book.sheets if not each.hidden and each.name != table.sheet.name)
    named = (each for each in others if measure_named(each.name or "") is measure)
    return [each for each in named if sum(len(cells) > 1 for cells in each.columns.values()) > 1]


def _in_blocks(
    sheet: Sheet, table: Candidate, origins: Sequence[Hashable], measure: Measure
) -> list[Side]:
    """Lines of that name elsewhere on the table's own sheet, with origins of their own."""
    if not isinstance(table, WideTable):
        sheet = sheet.without(range(table.area.left, table.area.right + 1))
    texts = (c for line in sheet.columns.values() for c in line.values() if str(c)[0].isalpha())
    if not any(measure_named(str(text)) is measure for text in texts):
        return []
    return [side for side in _by_labels(sheet, origins) if measure_named(side.name) is measure]


def _in_sheet(sheet: Sheet, origins: Sequence[Hashable], required: bool) -> list[Side]:
    sides = _by_labels(sheet, origins)
    if required and not sides:
        raise InputError(
            f"{sheet.place()} has no numbers beside the origins {listing(origins, 3)}. Label the "
            "exposure as the amounts are labelled."
        )
    measure = measure_named(sheet.name or "") or Measure.EXPOSURE
    return [side for side in sides if measure_named(side.name) is measure] or sides


def _named(book: Book, table: Candidate, origins: Sequence[Hashable], where: str) -> Side:
    sides = table.sides()
    names = [side.name for side in sides]
    index = (named_column if book.is_split else find_column)(names, where, table.place)
    if index is not None:
        return sides[index]
    if located := book.locate(where):
        return _in_range(located[0] or book.home_of(table), located[1], table, origins)
    if sheet := book.sheet_named(where):
        found = _in_sheet(sheet, origins, required=True)
    else:
        everywhere = [each for sheet in book.sheets for each in _by_labels(sheet, origins)]
        found = [side for side in everywhere if same_name(side.name, where)]
        names += [side.name for side in everywhere]
    if len(found) == 1:
        return found[0]
    if found:
        ranges = {f"{s.sheet.name or ''}!{s.area}".lstrip("!"): s.name for s in found}
        offered = listing(f"{spell('exposure', cells)} ({name})" for cells, name in ranges.items())
        raise InputError(f"'{where}' could be several columns. Give one of: {offered}.")
    raise nothing_at(book, "exposure", where, "A2:A14", names)


def _in_range(sheet: Sheet, area: Area, table: Candidate, origins: Sequence[Hashable]) -> Side:
    """A range with its own labels, or level with labels outside it, or in the origins' order."""
    part = sheet.within(area)
    for source in (part, sheet):
        sides = _by_labels(source, origins)
        inside = {s.area: s for s in sides if area.holds(*s.area[:2]) and area.holds(*s.area[2:])}
        if len(inside) == 1:
            return inside.popitem()[1]
    places = [
        (i, j) for i, line in part.rows.items() for j, cell in line.items() if is_number(cell)
    ]
    is_line = area.top == area.bottom or area.left == area.right
    if is_line and isinstance(table, WideTable) and len(places) == len(table.origins):
        return side_at(str(area), sheet, places, table.origins)
    raise InputError(
        f"{sheet.place()}, {area} does not hold one number for each of the {len(origins)} "
        "origins. Give the range of the exposure, with or without a column of origins."
    )


def _key(label: object) -> Hashable:
    """2019 and 'AY 2019' are one origin, and so are '2019Q1' and 'Q1 2019'."""
    return next(iter(readings(plain(label)).items()), plain(label))


def _by_labels(sheet: Sheet, origins: Sequence[Hashable]) -> list[Side]:
    """Every line of numbers that stands alongside origins, with those that come last before it."""
    wanted, sides = {_key(label) for label in origins}, []
    for lines, turned in ((sheet.columns, False), (sheet.rows, True)):
        labelled = _origins_by_line(lines, wanted)
        for own, cells in sorted(lines.items()):
            taken = set[int]()
            for line in sorted(labelled, key=lambda line: (line > own, abs(line - own))):
                for labels in labelled[line]:
                    is_filled = is_most(sum(is_number(cells.get(k)) for k in labels), len(labels))
                    if line != own and is_filled and taken.isdisjoint(labels):
                        places = [(own, k) if turned else (k, own) for k in labels]
                        name = _name_over(
                            cells, lines[line] if own == line + 1 else {}, min(labels)
                        )
                        sides.append(side_at(name, sheet, places, list(labels.values())))
                    taken |= labels.keys()
    return sides


def _origins_by_line(lines: Lines, wanted: set[Hashable]) -> dict[int, list[dict[int, Cell]]]:
    """Exposures of 1, 2, 3 look like origins, so none count that stand just after others."""
    found = {k: _stretches_of(line, wanted) for k, line in lines.items()}
    return {
        k: [each for each in own if not any(min(each) in before for before in found.get(k - 1, ()))]
        for k, own in found.items()
        if own
    }


def _stretches_of(line: dict[int, Cell], wanted: set[Hashable]) -> list[dict[int, Cell]]:
    """The stretches of a line that hold most of the origins. One ends where they come again."""
    stretches: list[dict[int, Cell]] = []
    for k, cell in line.items():
        if _key(cell) in wanted:
            if not stretches or (k - 1 not in stretches[-1] and cell in stretches[-1].values()):
                stretches.append({})
            stretches[-1][k] = cell
    return [
        stretch
        for stretch in stretches
        if is_most(len(set(map(_key, stretch.values()))), len(wanted))
    ]


def _name_over(cells: dict[int, Cell], labels: dict[int, Cell], first: int) -> str:
    """A line's own heading, unless only the title over its labels says what it holds."""
    above = range(first - 1, first - 1 - thresholds.TITLE_ROWS, -1)
    own, titles = (
        [str(line[k]) for k in takewhile(lambda k: not is_number(cells.get(k)), above) if k in line]
        for line in (cells, labels)
    )
    is_vague = not own or measure_named(own[0]) in (None, Measure.AMOUNT)
    telling = (title for title in titles if is_vague and measure_named(title) in _VOLUMES)
    return next(telling, own[0] if own else "")


def read_exposure(
    side: Side, amounts: Amounts, last: int, segments: IntArray | None, numbers: NumberReader
) -> FloatArray:
    """The one exposure of each segment and origin, from cells that may repeat it."""
    origins = amounts.placed.origins
    if side.origins is None:
        rows = np.where(
            (amounts.diagonals >= 0) & (amounts.diagonals <= last), amounts.placed.rows, -1
        )
    else:
        positions = {_key(label): k for k, label in enumerate(origins)}
        rows = np.array([positions.get(_key(label), -1) for label in side.origins])
    numbers.notes += side.sheet.notes_on(side.area)
    values, _ = numbers.read(side.column, side.place, side.sheet.separator)
    known = np.flatnonzero((rows >= 0) & ~np.isnan(values))
    cells = 0 if segments is None else segments[known], rows[known]
    weights = np.full((1 if segments is None else segments.max() + 1, len(origins)), np.nan)
    weights[cells] = values[known]
    differs = weights[cells] != values[known]
    if differs.any():
        odd, other = known[differs][0], weights[cells][differs][0]
        text = f"Origin {origins[rows[odd]]} has two exposures, {values[odd]:g} and {other:g}"
        raise EntryError(f"{side.place(odd)}: {text}. Give each origin one.", known[differs])
    return weights
