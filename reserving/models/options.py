"""The options that shape a Tweedie model's means, beyond a free effect for every period."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Literal

import pandas as pd

from reserving.errors import InputError, require_choice
from reserving.triangle.periods import Axis, Periods

Groups = Mapping[str, Iterable[Hashable]] | Sequence[Iterable[Hashable]]
Decay = Literal["exponential", "inverse-power"]

DECAYS = ("exponential", "inverse-power")


@dataclass(frozen=True, kw_only=True)
class MeanOptions:
    """Tails, ties between effects, and inflation. All are off by default."""

    tail: float | Decay | None = None
    """A factor on the ultimate, or a decay fitted to the late development effects."""
    tail_se: float | None = None
    """The standard error of a given factor."""
    tail_from: Hashable | None = None
    """The first development period that the decay is fitted to."""
    tail_periods: int | None = None
    """How many periods the decay runs on for."""
    smooth: Decay | Literal["hoerl"] | None = None
    """A curve that the development effects follow, from the period `smooth_from` on."""
    smooth_from: Hashable | None = None
    development_groups: Groups | None = None
    """Development periods that share one effect."""
    origin_groups: Groups | Literal["all"] | None = None
    """Origins that share one expected cost per unit of exposure."""
    calendar_trend: bool = False
    """Estimate a constant growth by calendar period, after the period `trend_from` if given."""
    trend_from: Hashable | None = None
    inflation: float | Sequence[float] | Mapping[Hashable, float] | pd.Series | None = None
    """A price index by calendar period, or one past rate a year."""
    future_inflation: float | None = None
    """A rate a year from the latest diagonal on."""

    def __post_init__(self) -> None:
        require_choice("smooth", self.smooth, (None, *DECAYS, "hoerl"))
        require_choice("calendar_trend", self.calendar_trend, (False, True))
        fitted_tail = isinstance(self.tail, str)
        if fitted_tail:
            require_choice("tail", self.tail, DECAYS)
        else:
            _require_number("tail", self.tail, 1, math.inf, "a factor of 1 or more, such as 1.05")
        _require_number("tail_se", self.tail_se, 0, math.inf, "a standard error, such as 0.02")
        _require_number("tail_periods", self.tail_periods, 1, 1000, "a number from 1 to 1000")
        require_rate("future_inflation", self.future_inflation)
        for option, is_used, needs in (
            ("tail_se", not fitted_tail and self.tail not in (None, 1), "a tail factor above 1"),
            ("tail_from", fitted_tail, "a fitted tail"),
            ("tail_periods", fitted_tail, "a fitted tail"),
            ("smooth_from", self.smooth, "smooth"),
            ("trend_from", self.calendar_trend, "calendar_trend"),
        ):
            if getattr(self, option) is not None and not is_used:
                raise InputError(f"{option} only applies with {needs}. Add that, or leave it out.")


def _require_number(option: str, value: object, low: float, high: float, wanted: str) -> None:
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if value is not None and not (is_number and low <= float(str(value)) <= high):
        raise InputError(f"{option}={value!r} cannot be used. Give {wanted}.")


def require_rate(option: str, value: object) -> None:
    """Refuse a rate a year that looks like a percentage."""
    _require_number(option, value, -0.5, 0.999, "a rate a year from -0.5 to under 1: 0.03 for 3%")


def group_positions(periods: Periods, axis: Axis, groups: Groups) -> dict[frozenset[int], str]:
    """The periods in each of a user's groups, which must not overlap, and its name if any."""
    hint = "Write groups as [[1, 2], [3, 4, 5]] or {'early': [1, 2], 'late': [3, 4, 5]}."
    if not isinstance(groups, Mapping | list | tuple):
        raise InputError(f"{groups!r} is not a list of groups. {hint}")
    members: dict[frozenset[int], str] = {}
    for name, group in groups.items() if isinstance(groups, Mapping) else (("", g) for g in groups):
        is_list = isinstance(group, Iterable) and not isinstance(group, str)
        positions = frozenset(periods.position(axis, label) for label in group) if is_list else None
        if not positions:
            raise InputError(f"The group {group!r} is not a list of {axis} labels. {hint}")
        for twice in positions & frozenset().union(*members):
            label = periods.labels(axis)[twice]
            raise InputError(f"The {axis} '{label}' is in two groups. Keep it in one.")
        members[positions] = str(name)
    return members
