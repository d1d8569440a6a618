"""The result of a review, over all its segments."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reserving.errors import InputError, listing
from reserving.files import InputFile
from reserving.models.figures.earned import earned_notes
from reserving.notes import Note
from reserving.portfolio.messages import of_segments
from reserving.presentation import Remarks, Result, Shown, notes_as_json, plain, records, total_of
from reserving.review import tables
from reserving.review.data import read_data
from reserving.review.file.entries import ReviewFile
from reserving.review.file.fields import instead_of
from reserving.review.methods import lines_by_method
from reserving.review.payments import cash_flows, selected_payments
from reserving.review.ranges import ReviewRange, correlation_of, review_range
from reserving.review.rolling.change import Change, change_since
from reserving.review.segment import (
    COLUMNS,
    SegmentReview,
    review_segment,
    valuation_of,
    with_loss_ratio,
)
from reserving.review.signature import Fingerprint, Signature, fingerprint
from reserving.review.spread import CALIBRATED, require_spread
from reserving.risk.beside import too_narrow
from reserving.spelling import spelling
from reserving.triangle.periods import TOTAL

MOST_RANGES = 20
"""With more segments than this, a range takes long enough that it has to be asked for."""
_MOST_DETAILED = 5


@dataclass(frozen=True, eq=False, repr=False)
class ReviewResult(Result):
    """Methods, selected figures, cash flows and range; after a roll, what changed and why."""

    file: ReviewFile
    segments: Mapping[str, SegmentReview]
    change: Change | None
    shows_range: bool
    """Whether the outputs have the range. `range` gives it in any case."""
    _files: tuple[InputFile, ...]
    _first_notes: tuple[Note, ...]
    _detailed: tuple[str, ...]
    """The segments that are shown by origin."""

    @property
    def title(self) -> str:
        return self.file.title or "Reserve review"

    @cached_property
    def valuation(self) -> str:
        """A date or a period, or several if the segments differ."""
        found = (valuation_of(each.losses.amounts()) for each in self.segments.values())
        return listing(dict.fromkeys(found))

    @property
    def valuation_date(self) -> date | None:
        days = {each.losses.valuation_date for each in self.segments.values()}
        return days.pop() if len(days) == 1 else None

    @property
    def by_segment(self) -> pd.DataFrame:
        """The selected figures of each segment, then "Total". `reserve` is the unpaid."""
        amounts = np.array([each.values[-1, :-1] for each in self.segments.values()])
        values = with_loss_ratio(np.vstack((amounts, amounts.sum(axis=0))))
        return pd.DataFrame(values, pd.Index([*self.segments, TOTAL], name="segment"), COLUMNS)

    @property
    def total(self) -> dict[str, float]:
        """A figure that any segment lacks is NaN."""
        return {str(name): float(value) for name, value in self.by_segment.iloc[-1].items()}

    @cached_property
    def _cash_flows(self) -> tuple[pd.DataFrame | None, list[Note]]:
        with spelling("keys"):
            return cash_flows(list(self.segments.values()), self.file)

    @property
    def cash_flows(self) -> pd.DataFrame | None:
        """The selected unpaid by future period, then "Total". None if no payments are known."""
        table, _ = self._cash_flows
        return None if table is None else table.copy()

    @cached_property
    def _range(self) -> ReviewRange:
        return self.range_with(None)

    @property
    def range(self) -> ReviewRange | None:
        """Simulated when it is first asked for. None if no model gives one."""
        return self._range if self._range.models else None

    def range_with(self, spread: str | None) -> ReviewRange:
        """The range with the spread of another method or model.

        Parameters
        ----------
        spread
            The name of a method of the review, or of a model. None keeps each segment's own.
        """
        with spelling("keys"):
            for each in self.segments.values():
                require_spread(replace(each.entry, spread=spread or each.entry.spread))
            return review_range(list(self.segments.values()), self.file, spread)

    @cached_property
    def calibrated_range(self) -> ReviewRange | None:
        """To show beside a `range` that is too narrow on real data. Otherwise None."""
        if set(self._range.models) <= {CALIBRATED}:
            return None
        if {each.entry.spread for each in self.segments.values()} == {CALIBRATED}:
            return None
        found = self.range_with(CALIBRATED)
        return found if CALIBRATED in found.models else None

    @cached_property
    def fingerprint(self) -> Fingerprint:
        return fingerprint(self.file, self.segments.values())

    @property
    def signature(self) -> Signature | None:
        if (signed := self.file.signed) is None:
            return None
        return Signature.checked(signed, self.fingerprint, self.total["ultimate"])

    def input_files(self) -> list[InputFile]:
        return list(self._files)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        notes = [*(self.signature.notes if self.signature else ()), *self._first_notes]
        with spelling("keys"):
            notes += of_segments({n: _notes_of(each) for n, each in self.segments.items()})
            if len({valuation_of(each.losses.amounts()) for each in self.segments.values()}) > 1:
                text = f"the segments are valued at different dates: {self.valuation}."
                notes.append(Note.warning("valuations-differ", text))
            notes += [*(self.change.notes if self.change else ()), *self._cash_flows[1]]
            notes += self._range_notes()
        return tuple(dict.fromkeys(notes))

    def _range_notes(self) -> list[Note]:
        if self.shows_range:
            is_narrow = not set(self._range.models) <= {CALIBRATED}
            return [*self._range.notes, *([too_narrow("spread")] if is_narrow else [])]
        if self.file.risk.range is not None or len(self.segments) <= MOST_RANGES:
            return []
        text = (
            f"With over {MOST_RANGES} segments, the range is given only if it is asked for: "
            "range = true, under [risk]."
        )
        return [Note("range-not-asked", text)]

    def showing(self, *segments: str) -> "ReviewResult":
        """The same result, displayed with these segments by origin.

        Parameters
        ----------
        *segments
            The names of the segments.
        """
        for name in segments:
            if name not in self.segments:
                raise InputError(f"There is no segment '{name}'. {instead_of(name, self.segments)}")
        return replace(self, _detailed=segments)

    @property
    def heading(self) -> list[str]:
        """The lines under the title."""
        file = self.file
        prepared = (file.prepared_by and f" by {file.prepared_by}") + (
            f" on {file.prepared_on}" if file.prepared_on else ""
        )
        facts = [
            f"Valued at {self.valuation}.",
            file.currency and f"Amounts in {file.currency}.",
            file.basis and f"Basis: {file.basis.rstrip('.')}.",
            prepared and f"Prepared{prepared}.",
        ]
        return [" ".join(filter(None, facts)), *([self.signature.text] if self.signature else [])]

    def display(self) -> list[Shown]:
        shown: list[Shown] = [Remarks(self.heading, self.title)]
        is_many = len(self.segments) > 1
        for name in self._detailed:
            segment, lead = self.segments[name], f"{name}: " if is_many else ""
            found = [*tables.of_segment(segment)]
            if self.change:
                found += tables.of_segment_change(self.change.segments[name], self.change.since)
            shown += [replace(each, title=lead + each.title) for each in found]
        if is_many:
            shown += [
                tables.method_totals_table(self.segments),
                tables.selected_table("Selected, by segment", self.by_segment),
            ]
        if self.change:
            shown += tables.of_change(self.change)
        if (flows := self.cash_flows) is not None:
            shown.append(tables.cash_flow_table(flows))
        if self.shows_range and self.range:
            shown += self.range.display()
            shown += self.calibrated_range.display()[:1] if self.calibrated_range else []
        return shown

    def main_table(self) -> pd.DataFrame:
        """Every origin of every segment, then the total, with each method's ultimate."""
        parts = {
            name: each.table.join(each.by_method.add_prefix("method.")).iloc[:-1]
            for name, each in self.segments.items()
        }
        table = pd.concat(parts, names=["segment", "origin"])
        total = {**table.sum(skipna=False), **self.total}
        last = pd.MultiIndex.from_tuples([(TOTAL, TOTAL)], names=table.index.names)
        return pd.concat((table, pd.DataFrame([total], last)))

    def to_dict(self) -> dict[str, Any]:
        """What `reserving review run --format json` prints, with None for what is not known."""
        file, flows, signature = self.file, self.cash_flows, self.signature
        segments = {
            name: {**each.to_dict(), **notes_as_json(each.notes)}
            for name, each in self.segments.items()
        }
        content = {
            "title": file.title,
            "currency": file.currency,
            "basis": file.basis,
            "valuation": self.valuation,
            "valuation_date": plain(self.valuation_date),
            "prepared_by": file.prepared_by,
            "prepared_on": plain(file.prepared_on),
            "signed": signature and signature.to_dict(),
            "total": plain(self.total),
            **(self.change.to_dict() if self.change else {}),
            "segments": list(segments.values()),
            "cash_flows": None
            if flows is None
            else {"total": total_of(flows), "calendar": records(flows[:-1])},
            "range": None,
        }
        if self.change:
            for name, each in segments.items():
                each.update(self.change.segments[name].to_dict())
        if self.shows_range and self.range:
            beside = self.calibrated_range
            content["range"] = {**self.range.figures(), "calibrated": beside and beside.figures()}
        return {**content, **notes_as_json(self.notes)}


def _notes_of(segment: SegmentReview) -> list[Note]:
    if (segment.losses.amounts().earned == 1).all():
        return list(segment.notes)
    return [*segment.notes, *earned_notes(selected_payments(segment), segment.losses)]


@spelling("keys")
def run_review(file: ReviewFile, shows_range: bool | None) -> ReviewResult:
    data, rolled = read_data(file), file.previous is not None
    is_many = len(data.segments) > 1
    segments, together = {}, lines_by_method(data.segments, rolled=rolled)
    for entry, losses in data.segments:
        require_spread(entry)
        segments[entry.name] = review_segment(
            entry, losses, together, rolled=rolled, among_many=is_many
        )
    correlation_of(file, list(segments))
    if shows_range is None:
        shows_range = file.risk.range
    paths = [path for path in (file.source.path, *file.other_files) if path.is_file()]
    result = ReviewResult(
        file,
        segments,
        change_since(file, segments),
        len(segments) <= MOST_RANGES if shows_range is None else shows_range,
        tuple(dict.fromkeys([*data.files, *map(InputFile.at, paths)])),
        tuple(data.notes),
        tuple(segments) if len(segments) <= _MOST_DETAILED else (),
    )
    if file.risk.discount is not None:
        _ = result.cash_flows  # A fault in the rates is the file's, and must not wait.
    return result
