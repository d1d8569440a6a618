"""The one way from a table to its triangles: every step and check, in order.

Axes, basis and valuation are settled once, on the sum of all segments.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reserving.core.arrays import FloatArray, IntArray
from reserving.errors import InputError
from reserving.io import thresholds
from reserving.io.build import basis, checks, sums
from reserving.io.build.amounts import Amounts, read_amounts
from reserving.io.build.claims import carried_forward
from reserving.io.build.counts import read_counts
from reserving.io.build.exposure import Exposure, find_exposure, is_premium, read_exposure
from reserving.io.build.grids import Grids
from reserving.io.build.layer import ClaimTotals
from reserving.io.build.triangles import Triangles
from reserving.io.build.valuation import valued
from reserving.io.detect.book import Book
from reserving.io.detect.candidate import Candidate
from reserving.io.detect.wide import WideTable
from reserving.io.messages import or_without
from reserving.io.parse.number_columns import NumberReader
from reserving.notes import Notes
from reserving.spelling import spell
from reserving.triangle.measures import BALANCES, CLAIM_COUNTS, WORDS, MeasureName


class Role(NamedTuple):
    """What is settled about a table before it is read."""

    measure: MeasureName | None = None
    takes_premium: bool = False
    """Whether premium serves as the exposure unasked."""
    alone: bool = False
    """Whether the file holds one class of business, whose counts and exposure any are."""
    lead: "Reading | None" = None
    """Set for each measure but the first, which alone has the counts of payments."""
    others: tuple[Candidate, ...] = ()
    """For the first measure, those of the others that can show its basis."""


class Reading:
    def __init__(
        self, book: Book, table: Candidate, role: Role, segments: IntArray | None = None
    ) -> None:
        """`segments` numbers the segment of each entry, from 0."""
        self.book, self.table, self.role, options, lead = book, table, role, book.options, role.lead
        self.notes = notes = Notes([*table.sheet.notes_on(table.area), *table.notes])
        self.numbers, parts = NumberReader(options.decimal, notes), sums.Parts()
        if options.sum_over:
            segments, parts = sums.long_parts(table, options.summed_over, segments, notes)
        self.segments, self.alone = segments, role.alone and segments is None

        amounts = read_amounts(table, options, self.numbers, segments)
        if lead is None or not amounts.is_summed:
            checks.check_table(table, amounts, segments, notes)
        single = lead is None and checks.are_single_payments(table, amounts)
        amounts = self._on_basis(amounts, single)
        self.measure = role.measure or basis.measure_of(table, amounts, notes)
        basis.check_meaning(table, amounts, options.ratios, notes)
        amounts, valuation = valued(table, amounts, segments, options, notes)
        checks.check_empty_corner(amounts, valuation.last, notes)
        self.totals: ClaimTotals | None = None
        if options.cap or options.excess_of:
            self.totals = ClaimTotals(table, amounts, self.measure, segments)
            amounts = self.totals.layered(lead.totals if lead else None, options, notes)
        self.amounts: Amounts = amounts

        holds_ratios = options.ratios and self.measure not in CLAIM_COUNTS
        with or_without("counts"):
            counts = None if lead else self._counts(single)
        with or_without("exposure"):
            self.exposure = self._exposure(holds_ratios, valuation.last)
        grids = Grids(
            amounts.without_entries(),
            counts.without_entries() if counts else None,
            segments,
            valuation,
            is_dense=amounts.is_summed or options.blank_is_zero,
            are_balances=self.measure in BALANCES,
        )
        self.triangles = Triangles(
            options=options,
            place=table.place,
            source=book.source,
            notes=notes,
            measure=self.measure,
            grids=grids,
            exposure=self.exposure,
            parts=parts,
            scale=self._ratio_scale() if holds_ratios else None,
        )

    def beside(self, measure: MeasureName) -> Role:
        """The role of a further measure, where this is the first."""
        return self.role._replace(measure=measure, lead=self, others=())

    def _on_basis(self, amounts: Amounts, single: bool) -> Amounts:
        table, notes, flag = self.table, self.notes, self.book.options.cumulative
        measure, lead = self.role.measure, self.role.lead
        first = lead.amounts.cumulative if lead else flag is not False
        if measure and (lead or measure in BALANCES):
            cumulative = basis.is_cumulative_beside(table, amounts, measure, first, flag, notes)
        else:
            cumulative = basis.is_cumulative(table, amounts, flag, single, notes, self._others())
        amounts = replace(amounts, cumulative=True) if cumulative else amounts
        if cumulative and amounts.is_summed:
            return carried_forward(table, amounts, measure, self.segments, first or not lead, notes)
        return amounts

    def _others(self) -> Iterator[FloatArray]:
        options = self.book.options
        for table in self.role.others:
            with suppress(InputError):  # Its own reading tells the fault.
                yield read_amounts(table, options, NumberReader(options.decimal)).grid

    def _counts(self, single: bool) -> Amounts | None:
        book, amounts, words = self.book, self.amounts, WORDS[self.measure]
        counts = read_counts(book, self.table, amounts, self.alone, words.amounts, self.numbers)
        if counts and self.totals:
            raise InputError("The counts are of all payments, and not of a layer. Remove them.")
        if counts or not single or amounts.cumulative or book.options.counts is False:
            return counts
        text = f"Each row with an amount was counted as one {words.amount}."
        self.notes.routine(
            "counts", f"{text} See {spell('counts', False)}.", brief=f"one {words.amount} to a row"
        )
        return replace(amounts, values=(amounts.values != 0).astype(float))

    def _exposure(self, holds_ratios: bool, last: int) -> Exposure | None:
        book, table, amounts, lead = self.book, self.table, self.amounts, self.role.lead
        premium = self.role.takes_premium or book.is_template or book.options.ratios
        # The premium may stand beside the incurred amounts alone.
        may_lend = premium and self.measure == "incurred" and isinstance(table, WideTable)
        if lead and not holds_ratios and not (may_lend and not lead.exposure and table.sides()):
            return None
        if (side := find_exposure(book, table, amounts, self.alone, premium, self.notes)) is None:
            if lead and holds_ratios and self.segments is None:
                return (
                    lead.exposure if lead.amounts.placed.origins == amounts.placed.origins else None
                )
            return None
        is_asked = book.options.exposure or book.options.ratios
        is_optional = is_premium(side) and premium and not is_asked
        try:
            weights = read_exposure(side, amounts, last, self.segments, self.numbers)
        except InputError as error:
            if not is_optional:
                raise
            self.notes.warn("exposure-unusable", f"the premium was left out. {error}")
            return None
        return Exposure(weights, is_premium(side), is_optional)

    def _ratio_scale(self) -> float:
        """What makes fractions of the loss ratios."""
        values = (self.role.lead or self).amounts.values
        sizes = np.abs(values[np.nan_to_num(values) != 0])
        if len(sizes) and np.median(sizes) > thresholds.LARGEST_LOSS_RATIO:
            text = f"{self.table.place} holds amounts, not ratios."
            raise InputError(f"{text} Leave out {spell('ratios')}.")
        high = np.quantile(sizes, thresholds.HIGH_RATIO_QUANTILE) if len(sizes) else 0
        if high > thresholds.LARGEST_FRACTION:
            self.notes.add("ratios-in-percent", "The loss ratios were taken to be in percent.")
            return 0.01
        if high > thresholds.DOUBTFUL_FRACTION:
            text = (
                f"a loss ratio of {high:.1f} was read as {high:.0%}. If the ratios are in percent,"
            )
            self.notes.warn("ratios-implausible", f"{text} divide them by 100.")
        return 1
