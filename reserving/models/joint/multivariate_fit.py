"""The result of the multivariate chain ladder."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from reserving.files import InputFile
from reserving.models.figures.breakdown import reserves_to_read
from reserving.models.joint.multivariate_steps import JointSteps
from reserving.models.ladder.steps import step_labels
from reserving.models.lines import line_name
from reserving.models.result import ReserveFit
from reserving.notes import Note, with_owners
from reserving.presentation import Form, Result, Table, money_form, notes_as_json, records, tabulate
from reserving.text import amount
from reserving.triangle.periods import TOTAL
from reserving.triangle.segments import Segments


@dataclass(frozen=True, eq=False, repr=False)
class MultivariateFit(Result):
    """A `ReserveFit` for each line, and one for their `total`, with the correlation."""

    fits: Mapping[Hashable, ReserveFit]
    total: ReserveFit
    _correlations: pd.DataFrame
    notes: tuple[Note, ...]
    _sources: tuple[InputFile, ...]

    @property
    def table(self) -> pd.DataFrame:
        """The total of each line's `reserves`, then "Total"."""
        rows = [fit.reserves.iloc[-1] for fit in (*self.fits.values(), self.total)]
        labels = np.fromiter((*map(line_name, self.fits), TOTAL), dtype=object)
        return pd.DataFrame(rows).set_axis(pd.Index(labels, name="line"))

    @property
    def correlations(self) -> pd.DataFrame:
        """Of each pair of lines' residuals, by step. Zero where a step is fitted line by line."""
        return self._correlations.copy()

    def display(self) -> list[Table]:
        table, words = self.table, self.total.words
        money = money_form(table["reserve"].iloc[-1])
        forms = dict.fromkeys(self._correlations.columns, Form(3))
        return [
            reserves_to_read("Multivariate chain ladder", table, words, money, total=True),
            reserves_to_read("All lines by origin", self.total.reserves, words, money, total=True),
            tabulate("Correlations", self.correlations, forms=forms),
        ]

    def main_table(self) -> pd.DataFrame:
        return self.table

    def input_files(self) -> tuple[InputFile, ...]:
        return self._sources

    def to_dict(self) -> dict[str, Any]:
        """That of the total's fit, with that of each of the `lines`, and the `correlations`."""
        return {
            **self.total.to_dict(),
            "lines": [{"line": line_name(key), **fit.to_dict()} for key, fit in self.fits.items()],
            "correlations": records(self._correlations),
            **notes_as_json(self.notes),
        }


def multivariate_fit(
    fits: Mapping[Hashable, ReserveFit], total: ReserveFit, steps: JointSteps, read: Segments
) -> MultivariateFit:
    pairs = combinations(enumerate(map(line_name, fits)), 2)
    table = {f"{a} with {b}": steps.correlations[:, i, j] for (i, a), (j, b) in pairs}
    index = pd.Index(step_labels(total.triangle.periods)[:-1], name="step")
    notes = dict.fromkeys((*read.notes, *_line_notes(fits), _independence_note(fits, total)))
    return MultivariateFit(fits, total, pd.DataFrame(table, index), tuple(notes), read.sources)


def _line_notes(fits: Mapping[Hashable, ReserveFit]) -> list[Note]:
    """Each note once, with the lines it concerns unless it concerns all."""
    return with_owners([(line_name(key), fit.notes) for key, fit in fits.items()])


def _independence_note(fits: Mapping[Hashable, ReserveFit], total: ReserveFit) -> Note:
    errors = [fit.reserves["rmsep"].iloc[-1] for fit in fits.values()]
    text = (
        f"The total's √MSEP is {amount(total.reserves['rmsep'].iloc[-1])}. Independent lines would "
        f"give {amount(float(np.linalg.norm(errors)))}, and lines that move as one "
        f"{amount(sum(errors))}."
    )
    return Note("correlation", text)
