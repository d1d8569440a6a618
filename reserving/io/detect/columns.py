"""Which columns of a long table hold the origin, the development and the amounts."""

from collections.abc import Collection, Sequence

import numpy as np

from reserving.errors import InputError, listing
from reserving.io import thresholds
from reserving.io.detect.headers import named_column, role
from reserving.io.detect.records import Records
from reserving.io.formats.column import Column
from reserving.io.options import ReadOptions
from reserving.io.parse import words
from reserving.io.parse.labels import is_label
from reserving.io.parse.measures import ALL_COUNTS, LOSSES, NOT_PAID, Measure
from reserving.io.parse.numbers import is_amount, is_blank
from reserving.io.thresholds import is_most
from reserving.spelling import spell

_AMOUNTS = (*LOSSES, Measure.AMOUNT)


def axis_columns(
    names: Sequence[str], options: ReadOptions, place: str, keys: Collection[int] = ()
) -> tuple[int, int]:
    """The columns of origins and of developments, which are none of the `keys`."""
    origins, developments = (
        [named_column(names, name, place)] if name else []
        for name in (options.origin, options.development)
    )
    roles = {k: role(n) for k, n in enumerate(names) if k not in (*origins, *developments, *keys)}

    def having(wanted: str) -> list[int]:
        return [index for index, found in roles.items() if found == wanted]

    origins = origins or having("origin") or having("period")
    developments = developments or having("development")
    # A lag and a calendar period beside it say the same; single payments go by their dates.
    lags = [index for index in developments if words.LAG.are_in(names[index])]
    dates = [index for index in developments if index not in lags]
    developments = (dates or lags) if options.grain else (lags or dates)
    explicit = [index for index in developments if "lag" in words.simplified(names[index]).split()]
    developments = explicit or developments or [i for i in having("period") if i not in origins]
    if not developments and sum(map(is_label, names)) >= thresholds.FEWEST_IN_PATTERN:
        raise laid_out_wide(place, "by" if keys else "origin" if options.origin else "value")
    for what, found in (("origin", origins), ("development", developments)):
        if len(found) != 1:
            choices = [names[k] for k in found or roles if names[k]]
            if found:
                for name in choices:
                    named_column(names, name, place)  # No option can pick one of two namesakes.
            offered = listing((spell(what, name) for name in choices), 20)
            raise InputError(f"{place}: which column holds the {what}s? Give one of: {offered}.")
    if origins == developments:
        raise InputError(f"{place}: '{names[origins[0]]}' cannot be both origin and development.")
    return origins[0], developments[0]


def laid_out_wide(place: str, option: str, value: object = None) -> InputError:
    given = spell(option) if value is None else spell(option, value)
    return InputError(f"{place} is laid out wide, and {given} is for long tables. Leave it out.")


def value_columns(records: Records, taken: Collection[int]) -> list[int]:
    """The columns that could hold the amounts: those named so, else any unnamed numbers."""
    names = records.names
    free = {
        index: role(name)
        for index, name in enumerate(names)
        if name and index not in taken and is_numeric(records.columns[index])
    }
    # "Claims" may be their number, and case reserves are seldom a table's only amounts.
    vague = [i for i in free if words.simplified(names[i]) in ("claim", "claims")]
    if not any(free[i] in NOT_PAID or words.INC.are_all_of(names[i]) for i in free):
        vague += [i for i in free if words.PD.are_all_of(names[i])]
    sure = any(free[i] in _AMOUNTS and free[i] != Measure.CASE for i in free if i not in vague)
    for roles in (_AMOUNTS if sure else (*_AMOUNTS, None), (*ALL_COUNTS, Measure.ULTIMATE)):
        if found := [index for index, each in free.items() if each in roles]:
            return found
    return []


def first_filled(column: Column) -> Column:
    sample = column.sample.only(column.sample.filled)
    return (
        sample
        if len(sample)
        else column.only(np.flatnonzero(column.filled)[: thresholds.SAMPLE_ROWS])
    )


def is_numeric(column: Column) -> bool:
    sample = first_filled(column)
    if sample.plain_numbers is not None:
        return len(sample) > 0
    blank = sample.where(is_blank)
    return is_most((sample.where(is_amount) & ~blank).sum(), (~blank).sum())


def is_mostly_labels(column: Column) -> bool:
    sample = first_filled(column).only(slice(thresholds.HEAD_ROWS))
    return is_most(sample.where(is_label).sum(), len(sample))
