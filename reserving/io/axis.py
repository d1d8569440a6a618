"""One axis: its labels parsed, sorted, and completed where a period has no rows."""

import math
import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from datetime import date, datetime
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reserving.errors import InputError, listing
from reserving.io.sheets import trimmed, whole
from reserving.io.words import stated_months
from reserving.triangle.labels import LENGTHS, Period, moved, readings, short_years, styles_of
from reserving.triangle.periods import MAX_PERIODS

_AGE = re.compile(
    r"(?P<before>(?:[^\W\d]|[ .:#(+]){0,30}?-?)"
    r"(?:(?P<start>\d{1,4}) ?(?:-|–|to|:|/|->|→) ?)?(?P<number>\d{1,4}(?:[.,]\d{1,3})?)"
    r"(?P<after> ?(?:st|nd|rd|th|[eè]me|[eè]re?|e|[.°ºª])? ?(?P<unit>[^\W\d]{0,20})\.?(?: later)?"
    r"(?: ?& ?\+| ?[+*)])?)",
    re.IGNORECASE,
)
_RELATIVE = re.compile(r"(n|t|ay|uy|sj)(?: ?([-+]) ?(\d{1,3}))?")
_SPELLED = "one two three four five six seven eight nine ten eleven twelve thirteen fourteen"
_OLDEST_AGE = 1_500


class Age(NamedTuple):
    """A label that counts: 3, 'Dev 3', '36 months' or '24-36'."""

    number: float
    before: str = ""
    after: str = ""
    spans: bool = False


class Axis(NamedTuple):
    labels: tuple[Hashable, ...]
    positions: list[int]
    """Where each of the labels given stands."""
    step: float
    """In months for periods, and in the labels' own unit for numbers."""
    notes: tuple[str, ...] = ()


def plain(label: object) -> Hashable:
    """A label as int, float or text, whatever type the file gave it."""
    if isinstance(label, np.datetime64):
        label = label.astype("datetime64[D]").item()
    if isinstance(label, date):
        return (label.date() if isinstance(label, datetime) else label).isoformat()
    if isinstance(label, int | np.integer):
        return int(label)
    if isinstance(label, float | np.floating):
        number = whole(float(label))
        # 2019.3 is a quarter or a month, and as a number would not be evenly spaced.
        return str(number) if 1900 < number < 2100 and isinstance(number, float) else number
    text = " ".join(trimmed(str(label)).split())
    if re.fullmatch(r"1[.,' ]9\d\d|2[.,' ]0\d\d", text):  # A year formatted as an amount.
        return int(text[0] + text[2:])
    if re.fullmatch(r"\d(\.\d+)?[eE]\+0\d", text):
        return whole(float(text))
    found = re.fullmatch(r"(0|[1-9][0-9]{0,14})(?:[.,]00?)?", text)
    return int(found[1]) if found else text


@lru_cache(1 << 14)
def age(label: Hashable) -> Age | None:
    if isinstance(label, int | float):
        return Age(label) if 0 <= label <= _OLDEST_AGE else None
    text = str(label).lower()
    # Published triangles count "At end of accident year", "One year later", and so on.
    if re.fullmatch(r"[- ]*(at )?(the )?end of (the )?(\w+ )?year", text):
        return Age(0, "", "years later")
    if spelled := re.fullmatch(r"[- ]*([a-z]+) years? later", text):
        words = _SPELLED.split()
        return Age(words.index(spelled[1]) + 1, "", "years later") if spelled[1] in words else None
    # N, N+1, N+2 count on from the origin, and N-2, N-1, N count up to the valuation.
    if (moves := _RELATIVE.fullmatch(text)) and (moves[2] != "-" or moves[1] == "n"):
        return Age(int(f"{moves[2] or ''}{moves[3] or 0}"), f"{moves[1]}+")
    found = _AGE.fullmatch(text)
    if not found or found["before"] == "-" or (found["unit"] and not stated_months(found["unit"])):
        return None
    number = whole(float(found["number"].replace(",", ".")))
    spans = found["start"] is not None
    if number > _OLDEST_AGE or (spans and int(found["start"]) >= number):
        return None
    return Age(number, found["before"].strip(), found["after"].strip(), spans)


def is_label(cell: object) -> bool:
    """Whether a cell is a calendar period or an age."""
    return cell is not None and bool(readings(label := plain(cell)) or age(label))


def period_styles(labels: Sequence[Hashable]) -> list[str]:
    """The styles in which all the labels are calendar periods."""
    return ["short"] if short_years(labels) else styles_of(labels)


def periods_of(labels: Sequence[Hashable], style: str) -> list[Period]:
    if style == "short":
        return [Period(12 * year) for year in short_years(labels) or ()]
    return [readings(label)[style] for label in labels]


def is_axis(labels: Sequence[Hashable]) -> bool:
    """Whether labels mostly go up in one usual step, in whatever order they stand."""
    dated = labels
    if not period_styles(labels):  # One label in another style is for a later error to name.
        for style, count in Counter(s for each in labels for s in readings(each)).most_common(1):
            dated = [
                each for each in labels if style in readings(each) or count < 0.7 * len(labels)
            ]
    for style in period_styles(dated):
        if _mostly_even([each.month for each in periods_of(dated, style)], (1, 3, 6, 12)):
            return True
    ages = [each.number for label in labels if (each := age(label))]
    return len(ages) == len(labels) and _mostly_even(ages, (0.25, 0.5, 1, 3, 6, 12))


def _mostly_even(values: Sequence[float], usual: Sequence[float]) -> bool:
    distinct = sorted(set(values))
    steps = Counter(later - earlier for earlier, later in pairwise(distinct))
    most = max(steps[step] for step in usual)
    return 2 * len(distinct) > len(values) and most > 0 and 2 * most >= steps.total()


def period_axis(name: str, labels: Sequence[Hashable], style: str) -> Axis:
    months = [each.month for each in periods_of(labels, style)]
    first = min(months)
    step = LENGTHS.get(style, 12)
    if style not in ("year", "fiscal", "short", "half", "quarter") and max(months) > first:
        step = math.gcd(12, *(month - first for month in months))
    oldest = labels[months.index(first)]

    def filler(position: int) -> Hashable:
        if style == "short":
            return f"{(first // 12 + position) % 100:02}"
        return moved(oldest, style, position * step)

    return _completed(name, labels, [(month - first) // step for month in months], step, filler)


def number_axis(name: str, labels: Sequence[Hashable], ages: Sequence[Age]) -> Axis:
    thousandths = [round(each.number * 1000) for each in ages]
    first = min(thousandths)
    step = math.gcd(*(each - first for each in thousandths)) or 1000
    example = labels[thousandths.index(first)]

    def filler(position: int) -> Hashable:
        number = whole((first + position * step) / 1000)
        if isinstance(example, str) and re.search(r"\d", example) and not ages[0].spans:
            return re.sub(r"\d+(?:[.,]\d+)?", str(abs(number)), example, count=1)
        return number

    positions = [(each - first) // step for each in thousandths]
    axis = _completed(name, labels, positions, step / 1000, filler)
    if step != 1000 and len(axis.labels) - len(set(positions)) > max(1, len(axis.labels) / 4):
        raise InputError(
            f"The {name} periods {listing(_sorted(labels, positions), 12)} are not equally long. "
            "Keep those that are evenly spaced: leave the others out with --range."
        )
    return axis


def _sorted(labels: Sequence[Hashable], positions: Sequence[int]) -> list[Hashable]:
    return [label for _, label in sorted(dict(zip(positions, labels, strict=True)).items())]


def require_few_periods(name: str, size: int, first: object, last: object) -> None:
    if size > MAX_PERIODS:
        raise InputError(
            f"From {first} to {last} there are {size:,} {name} periods, and the limit is "
            f"{MAX_PERIODS:,}. Correct a mistyped label, or sum to a longer --grain."
        )


def _completed(
    name: str,
    labels: Sequence[Hashable],
    positions: list[int],
    step: float,
    filler: Callable[[int], Hashable],
) -> Axis:
    given = dict(zip(positions[::-1], labels[::-1], strict=True))
    size = max(given) + 1
    require_few_periods(name, size, given[0], given[size - 1])
    for earlier, later in pairwise(sorted(given)):
        if later - earlier > max(12, 2 * len(given)):
            raise InputError(
                f"The {name} {given[later]} follows {given[earlier]}, with {later - earlier - 1} "
                "periods between them. Correct the label, or leave it out with --range."
            )
    absent = {position: filler(position) for position in range(size) if position not in given}
    notes = []
    if absent:
        notes.append(
            f"Warning: the file has nothing for {name} {listing(absent.values())}. "
            "Each such period keeps its place, with its cells missing."
        )
    ordered = tuple(label for _, label in sorted((given | absent).items()))
    return Axis(ordered, positions, step, tuple(notes))
