"""A small book of claims as transactions, and its triangles by a plain sum."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

DATED = {"grain": "year", "as_of": 2023}


def _transactions():
    rng, rows = np.random.default_rng(3), []
    for claim in range(300):
        occurred = date(2020, 1, 1) + timedelta(int(rng.integers(1461)))
        delays = np.sort(rng.integers(5, 900, 3))
        reserves = [int(rng.integers(2000, 3000)), int(rng.integers(500, 1500)), 0]
        for delay, reserve in zip(delays, reserves, strict=True):
            paid_on, payment = occurred + timedelta(int(delay)), int(rng.integers(100, 2000))
            rows.append([f"C{claim}", occurred, paid_on, payment, reserve])
    names = ["Claim No", "Loss date", "Transaction date", "Amount", "Reserve"]
    table = pd.DataFrame(rows, columns=names)
    return table[table["Transaction date"] <= date(2023, 12, 31)].reset_index(drop=True)


TRANSACTIONS = _transactions()
PAYMENTS = TRANSACTIONS.drop(columns="Reserve")
RESERVE_CHANGES = TRANSACTIONS.groupby("Claim No")["Reserve"].diff().fillna(TRANSACTIONS["Reserve"])


def summed(amounts):
    """The increments of each transaction's `amounts`, by year of loss and delay."""
    grid = np.where(np.add.outer(range(4), range(4)) < 4, 0.0, np.nan)
    dates = TRANSACTIONS["Loss date"], TRANSACTIONS["Transaction date"]
    for occurred, paid_on, amount in zip(*dates, amounts, strict=True):
        grid[occurred.year - 2020, paid_on.year - occurred.year] += amount
    return grid
