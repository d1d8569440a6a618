"""How long origins and development periods last, where their labels do not say."""

from dataclasses import replace

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.errors import InputError
from reserving.io import thresholds
from reserving.io.build.placement import Placement
from reserving.notes import Notes
from reserving.spelling import spell
from reserving.triangle.labels.dates import grain_name
from reserving.triangle.periods import steps_from_months

_RATIOS = (2, 3, 4, 6, 12)


def with_grains(
    placed: Placement,
    grid: FloatArray,
    origin_months: int | None,
    development_months: int | None,
    notes: Notes,
) -> Placement:
    """Fill in the months of both axes from the options, or else from the triangle's shape.

    An option that is longer than the axis says what it is summed to later, and tells nothing here.
    """
    for name, given, found in (
        ("origins", origin_months, placed.origin_months),
        ("developments", development_months, placed.development_months),
    ):
        if given and found and given % found:
            raise InputError(
                f"The {name} are {grain_name(found)}, which cannot be summed to "
                f"{grain_name(given)}. Give a longer grain, or leave the grain out."
            )
    origin = placed.origin_months or origin_months
    if origin and development_months and not placed.development_months:
        steps = steps_from_shape(grid)
        if origin * steps[1] / steps[0] < development_months <= (origin_months or origin):
            development_months = None
    development = placed.development_months or development_months
    first_month = placed.first_month
    if bool(origin) != bool(development):
        origin_step, development_step = steps_from_shape(grid)
        months = (origin or 0) / origin_step + (development or 0) / development_step
        if not months.is_integer():
            months, origin_step, development_step = origin or development or 0, 1, 1
        if first_month is not None and not development:
            first_month += int(months) * development_step
        origin, development = int(months) * origin_step, int(months) * development_step
        if origin != development:
            text = (
                f"From the shape of the triangle, the origins were taken to be {grain_name(origin)}"
                f" and the developments {grain_name(development)}. "
                f"See {spell('development_grain')}."
            )
            notes.add("grain-from-shape", text)
    elif first_month is not None and development and not placed.development_months:
        first_month += development
    return replace(
        placed, origin_months=origin, development_months=development, first_month=first_month
    )


def steps_of(placed: Placement, grid: FloatArray) -> tuple[int, int]:
    """How far along the calendar one origin and one development period go."""
    if placed.origin_months and placed.development_months:
        return steps_from_months(placed.origin_months, placed.development_months)[:2]
    return steps_from_shape(grid)[0], 1


def calendar_of(shape: tuple[int, ...], steps: tuple[int, int]) -> IntArray:
    return np.add.outer(np.arange(shape[0]) * steps[0], np.arange(shape[1]) * steps[1])


def steps_from_shape(grid: FloatArray) -> tuple[int, int]:
    """Steps of 1 and 1, unless others put clearly more origins on one latest diagonal."""
    known = ~np.isnan(grid)
    if not known[-1, -1]:
        masks = [known]
    else:  # The future may be filled with zeros, or with each origin's last value.
        values = np.nan_to_num(grid)
        masks = [values != 0, np.diff(values, axis=1, prepend=0) != 0]
    for mask in masks:
        on, behind = _fit(mask, (1, 1))
        if behind < max(on, 1):
            continue
        for ratio in _RATIOS:
            finer, left = _fit(mask, (ratio, 1))
            is_plain = finer > 1 and ratio >= thresholds.PLAIN_RATIO and not left
            is_enough = is_plain or finer >= thresholds.FEWEST_IN_PATTERN
            if is_enough and finer > thresholds.CLEARLY_MORE * left:
                return ratio, 1
            wide = mask.shape[1] > 1 and len(mask) > ratio
            if mask is known and wide and _fit(mask, (1, ratio))[1] == 0:
                return 1, ratio
    return 1, 1


def _fit(mask: BoolArray, steps: tuple[int, int]) -> tuple[int, int]:
    """The numbers of origins that reach the latest diagonal, and that stop short of it."""
    reached = np.where(mask, calendar_of(mask.shape, steps), -1).max(axis=1)
    on = (reached > reached.max() - steps[1]) & (reached >= 0)
    return int(on.sum()), int((~on & (reached >= 0) & ~mask[:, -1]).sum())
