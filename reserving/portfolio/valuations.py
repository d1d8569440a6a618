"""The diagonals at which a triangle is cut."""

from collections.abc import Hashable

from reserving.errors import InputError, listing
from reserving.triangle.segments import Segment


def _start(segment: Segment) -> int:
    return segment.first_origin * segment.periods.origin_step


def _ends(segment: Segment) -> dict[int, Hashable]:
    """Each origin period's label, by the diagonal that ends it. Years run on past the last."""
    periods = segment.periods
    labels, step = list(periods.origins), periods.origin_step
    first, count = labels[0], int(periods.calendar[-1, -1]) // step + 1
    if isinstance(first, int) and labels[-1] == first + len(labels) - 1:
        labels = list(range(first, first + count))
    end = max(step - periods.development_step, 0) - _start(segment)
    return {row * step + end: label for row, label in enumerate(labels)}


def diagonal_at(segment: Segment, valuation: Hashable) -> int:
    """The diagonal at the end of the named period."""
    latest = segment.payments.valuation
    diagonals = {str(label): at for at, label in _ends(segment).items() if at <= latest}
    if str(valuation) not in diagonals:
        raise InputError(
            f"The data has no valuation '{valuation}'. Use one of: "
            f"{listing(reversed(diagonals), 24)}."
        )
    if diagonals[str(valuation)] < 0:
        raise InputError(f"Its first origin comes after the valuation, {valuation}.")
    return diagonals[str(valuation)]


def label_at(segment: Segment, diagonal: int) -> Hashable:
    """The period that a diagonal ends; failing that, how far it lies before the latest."""
    return _ends(segment).get(diagonal, f"latest -{segment.payments.valuation - diagonal}")


def last_origin_diagonal(segment: Segment) -> int:
    """The diagonal at the end of the last origin period."""
    periods = segment.periods
    end = max(periods.origin_step - periods.development_step, 0)
    return int(periods.calendar[-1, 0]) + end - _start(segment)
