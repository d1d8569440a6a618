"""Public data, simulated triangles and plain reference calculations for the tests."""

import atexit
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import reserving as rs
from tests.peer_samples import peer_table

ROOT = Path(__file__).parents[1]
SWISS_WORKBOOK = ROOT / "triangles" / "swiss_motor.xlsx"
PUBLIC_DATA = Path(os.environ.get("RESERVING_PUBLIC_DATA", ROOT.parent / "shared" / "data"))
DATA_PAGE = "docs/validation/public-data.md"
HELD_BACK = {"usaa.csv"}
"""Schedule P accident years after 1997 are kept for acceptance."""


def unavailable(reason):
    """Skip a test, or fail it in CI, where nothing may be absent. End a benchmark."""
    if "pytest" not in sys.modules:
        sys.exit(reason)
    import pytest

    if os.environ.get("RESERVING_NO_SKIPS"):
        pytest.fail(reason)
    pytest.skip(reason)


def public_path(name):
    """A file of the public data folder, or else the same data from chainladder's samples."""
    path = PUBLIC_DATA / name
    assert path.name not in HELD_BACK, f"{name} is kept for acceptance."
    if path.exists():
        return path
    table = peer_table(name)
    if table is None:
        unavailable(f"The public data lacks {name}. {DATA_PAGE} says where to get it.")
    path = _scratch_folder() / path.name
    table.to_csv(path, index=False)
    return path


@cache
def _scratch_folder():
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def public_triangle(name, value="value", counts=None):
    table = pd.read_csv(public_path(f"triangles/{name}.csv"))

    def wide(column):
        return table.pivot(index="origin", columns="development", values=column)

    return rs.Triangle(wide(value), "cumulative" in name, counts and wide(counts))


def total(fit, column="reserve"):
    return fit.reserves.loc["Total", column]


def upper(square):
    """The square with NaN beyond the diagonal through its last origin's first cell."""
    rows, columns = np.indices(square.shape)
    return np.where(rows + columns < len(square), square, np.nan)


def simulated_square(rng, size=10, power=1.5, claims=400.0, dispersion_growth=0.0):
    """Compound Poisson-gamma payments and counts, with their true means and dispersions."""
    development = np.arange(size)
    mean = np.outer(np.linspace(1e6, 1.5e6, size), np.exp(-3.0 * development / size))
    dispersion = mean[0, 0] ** (2 - power) / ((2 - power) * claims)
    level = np.minimum(development, size - 2)  # The last two periods share one, as in the models.
    dispersion = dispersion * np.exp(dispersion_growth * level / size) * np.ones_like(mean)
    expected_count = mean ** (2 - power) / ((2 - power) * dispersion)
    shape = (2 - power) / (power - 1)
    counts = rng.poisson(expected_count).astype(float)
    return rng.gamma(counts * shape, mean / expected_count / shape), counts, mean, dispersion


def chain_ladder_reserves(cumulative):
    """The volume-weighted chain ladder, as a plain loop."""
    square = np.array(cumulative, dtype=float)
    latest = np.array([row[~np.isnan(row)][-1] for row in square])
    known = ~np.isnan(square)
    for j in range(1, square.shape[1]):
        factor = square[known[:, j], j].sum() / square[known[:, j], j - 1].sum()
        square[~known[:, j], j] = square[~known[:, j], j - 1] * factor
    return square[:, -1] - latest
