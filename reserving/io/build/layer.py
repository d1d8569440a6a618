"""Each claim of a listing, cut to its part below a cap or above a retention."""

from dataclasses import replace

import numpy as np
import pandas as pd

from reserving.core.arrays import FloatArray, IntArray
from reserving.errors import InputError
from reserving.io.build.amounts import Amounts
from reserving.io.build.checks import are_single_payments
from reserving.io.build.claims import claim_codes, in_order
from reserving.io.detect.candidate import Candidate
from reserving.io.detect.long import LongTable
from reserving.io.formats.column import combined
from reserving.io.options import ReadOptions
from reserving.notes import Notes
from reserving.spelling import spell
from reserving.text import amount, plural
from reserving.triangle.measures import CLAIM_COUNTS, MeasureName


class ClaimTotals:
    """The running total of each row's claim. The layer applies to that, not to the row."""

    def __init__(
        self,
        table: Candidate,
        amounts: Amounts,
        measure: MeasureName | None,
        segments: IntArray | None,
    ) -> None:
        self.measure = measure
        self.place, self.amounts, size = table.place, amounts, len(amounts.values)
        claims = claim_codes(table) if amounts.is_summed and isinstance(table, LongTable) else None
        self.has_ids = claims is not None
        if claims is None and (amounts.cumulative or not are_single_payments(table, amounts)):
            raise InputError(
                f"{table.place} does not list single claims, so none can be capped. Give "
                f"dated rows with a column 'Claim ID', and {spell('grain')}."
            )
        parts = [np.arange(size) if claims is None else claims, amounts.entries.origins.codes]
        self.claims = combined(parts if segments is None else [*parts, segments])
        self.are_split = self.claims.max() > combined(parts).max()
        rows = in_order(np.arange(size), self.claims, amounts)
        self.previous = np.empty(size, dtype=np.intp)
        self.previous[rows] = np.append(-1, np.where(np.diff(self.claims[rows]), -1, rows[:-1]))
        self.are_snapshots = amounts.cumulative and amounts.previous is None
        self.to_date = amounts.values.copy()
        if not self.are_snapshots:
            moves = amounts.values
            moves = moves if amounts.previous is None else _since(moves, amounts.previous)
            self.to_date[rows] = pd.Series(moves[rows]).groupby(self.claims[rows]).cumsum()

    def layered(self, lead: "ClaimTotals | None", options: ReadOptions, notes: Notes) -> Amounts:
        """The rows within the layer. `lead` has the payments, if these are another measure."""
        if self.measure in CLAIM_COUNTS:
            if options.excess_of or lead is None:
                raise InputError("Numbers of claims are of all claims, and not of a layer.")
            return self.amounts
        if self.measure == "case":
            return self._case_reserves(lead, options)
        limit = options.excess_of or options.cap or 0
        large = self.claims[(self.to_date > limit) & (self.amounts.diagonals >= 0)]
        ends = {"above": options.excess_of, "up to": options.cap}
        part = " and ".join(f"{side} {amount(end)}" for side, end in ends.items() if end)
        count = plural(len(np.unique(large)), "claim")
        notes.add("layer", f"Each claim counts only {part}; {count} passed {amount(limit)}.")
        if not self.has_ids:
            text = "each row was taken as a whole claim. If some have several, add a 'Claim ID'."
            notes.warn("rows-as-claims", text, self.place)
        if self.are_split:
            text = "some claims have rows in several segments, and are capped in each."
            notes.warn("claims-split", text, self.place)
        return self._holding(_layer(self.to_date, options))

    def _case_reserves(self, lead: "ClaimTotals | None", options: ReadOptions) -> Amounts:
        """These totals as case reserves: the layer of incurred, less that of paid."""
        if lead is None or not np.array_equal(lead.claims, self.claims):
            raise InputError(
                f"{self.place}: case reserves can be capped only with their payments. Read both "
                "from the same rows."
            )
        paid = lead.to_date - self.to_date if lead.measure == "incurred" else lead.to_date
        return self._holding(_layer(paid + self.to_date, options) - _layer(paid, options))

    def _holding(self, to_date: FloatArray) -> Amounts:
        """These totals in the form that the rows had: snapshots, balances or movements."""
        if self.are_snapshots:
            return replace(self.amounts, values=to_date)
        if self.amounts.previous is not None:
            return replace(self.amounts, values=to_date, previous=self.previous)
        return replace(self.amounts, values=_since(to_date, self.previous))


def _since(totals: FloatArray, previous: IntArray) -> FloatArray:
    return totals - np.where(previous < 0, 0.0, totals[previous])


def _layer(totals: FloatArray, options: ReadOptions) -> FloatArray:
    """A negative total lies below any retention, so a cap and its excess add up to the whole."""
    capped = np.minimum(totals, options.cap or np.inf)
    return capped if options.excess_of is None else np.maximum(capped - options.excess_of, 0.0)
