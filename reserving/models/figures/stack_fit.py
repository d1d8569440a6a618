"""The reserves of a stack of triangles, from one fit of them all."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.models.figures.reserves import falls_short, with_ultimates
from reserving.msep import ErrorCovariance
from reserving.triangle.stacks import TriangleStack


class StackFit(NamedTuple):
    """What the fit of each triangle alone would give. An array's first axis numbers them."""

    model: str
    """The model's name on the command line."""
    reserves: FloatArray
    """The values of each fit's `reserves`."""
    n_warnings: IntArray
    """Without the warnings that a triangle brings with it."""
    answered: BoolArray
    """Where this is false, the rest means nothing: fit that triangle alone, for its reason."""


def stack_fit(
    model: str,
    stack: TriangleStack,
    expected: FloatArray,
    errors: ErrorCovariance,
    warning_masks: Iterable[BoolArray],
    refused: BoolArray,
) -> StackFit:
    """From the expected payment of every cell, and the errors of the origins' reserves.

    Each of the `warning_masks` is one warning, for a triangle that it marks anywhere.
    """
    outline, latest = stack.outline, stack.latest
    by_origin = np.where(outline.future, expected, 0.0).cumsum(axis=-1)[..., -1]
    total = np.ascontiguousarray(expected[:, outline.future]).sum(axis=-1)
    sums = np.dstack((np.column_stack((by_origin, total)), errors.standard_errors()))
    if outline.measure == "paid":
        warning_masks = (*warning_masks, falls_short(latest + by_origin, latest))
    warned = [mask.reshape(len(latest), -1).any(axis=1) for mask in warning_masks]
    n_warnings = np.sum(warned, axis=0)
    return StackFit(model, with_ultimates(latest, sums), n_warnings, ~refused & np.isfinite(total))
