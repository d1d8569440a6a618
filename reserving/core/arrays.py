"""Array types, and the observations that a model is fitted to."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.intp]
BoolArray = NDArray[np.bool_]

_Scalar = TypeVar("_Scalar", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Sample:
    """Amounts per unit of exposure, y = C/w, their exposures w and, if known, claim counts."""

    y: FloatArray
    weight: FloatArray
    counts: FloatArray | None = None


def read_only(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Lock an array that an immutable object hands out."""
    array.flags.writeable = False
    return array


def sum_by(codes: IntArray, values: FloatArray, size: int) -> FloatArray:
    """Sum of the values under each code from 0 to size - 1."""
    return np.bincount(codes, values, size).astype(np.float64, copy=False)
