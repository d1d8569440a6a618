"""What the results of both credibility models have in common."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from os import PathLike
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from reserving.core.arrays import FloatArray
from reserving.credibility.groups import key_columns
from reserving.credibility.nesting import Nesting
from reserving.errors import FitError, InputError
from reserving.files import InputFile
from reserving.notes import Note
from reserving.options.checks import is_number
from reserving.presentation import (
    Form,
    Result,
    Shown,
    Table,
    form_of,
    notes_as_json,
    plain,
    records,
    tabulate,
)
from reserving.spelling import either, spell
from reserving.stored import frame_to_json, write_json
from reserving.tabular.columns import labels_of, rows_named

KIND, VERSION = "credibility model", 2
"""Format 2 adds nested groups, standard errors, and the correction of a frequency fitted alone."""
SHRINKAGE = ["weight", "observed", "collective", "z", "credibility"]
Z_FORMS = dict.fromkeys(("z", "z_frequency", "z_severity"), Form(3))

_MOST_GROUPS = 500
"""That are displayed."""


class GroupFit(Result):
    """A value for each group. Tables are new copies each time, so a fit never changes."""

    model: ClassVar[str]
    _drawn_towards: ClassVar[str]
    """What a group that is nested in nothing is drawn towards, in a word."""
    options: Any
    notes: tuple[Note, ...]
    sources: tuple[InputFile, ...]
    _groups: pd.DataFrame
    _nesting: Nesting | None

    @property
    @abstractmethod
    def title(self) -> str: ...

    @property
    @abstractmethod
    def summary(self) -> pd.DataFrame:
        """The variance components."""

    @abstractmethod
    def _figures(self) -> dict[str, Any]:
        """The numbers that are in no table."""

    @abstractmethod
    def _quantile(self, rate: FloatArray, error: FloatArray, probability: float) -> FloatArray:
        """Of a true rate, given its prediction and standard error."""

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"groups": self._groups}

    def _tables_as(self, convert: Callable[[pd.DataFrame], Any]) -> dict[str, Any]:
        tables = {name: convert(table) for name, table in self._tables().items()}
        if self._nesting:
            tables["tiers"] = convert(self._nesting.tiers)
            tables["parents"] = {name: convert(table) for name, table in self.parents.items()}
        return tables

    def _stored(self) -> dict[str, Any]:
        """Whatever else predicting takes."""
        return {}

    @property
    def groups(self) -> pd.DataFrame:
        """A row for each group. An observed value is NaN where there is nothing to observe."""
        return self._groups.copy()

    @property
    def tiers(self) -> pd.DataFrame:
        """The variance between the members of each tier. It is empty unless groups are nested."""
        return self._nesting.tiers.copy() if self._nesting else pd.DataFrame()

    @property
    def parents(self) -> dict[str, pd.DataFrame]:
        """For each column of `nested_in`, a table with a row for each of its members."""
        tables = self._nesting.parents if self._nesting else {}
        return {name: table.copy() for name, table in tables.items()}

    @property
    def rates_with_errors(self) -> list[str]:
        """The columns of `groups` that have a standard error. A file of format 1 holds none."""
        numbers = self._groups.loc[:, "exposure":].columns
        return [name for name in numbers if f"{name}_se" in numbers]

    def intervals(self, *, level: float = 0.95) -> pd.DataFrame:
        """Each group's rates, with the limits that its true rates lie within at this level.

        Parameters
        ----------
        level
            The probability of lying within the limits, between 0 and 1.
        """
        if not is_number(level) or not 0 < level < 1:
            raise InputError(f"{spell('level', level)} is not between 0 and 1. Give 0.95 for 95%.")
        if not self.rates_with_errors:
            raise FitError("This fit was saved without standard errors. Fit it again to get them.")
        table = {}
        for name in self.rates_with_errors:
            rate, error = (self._groups[each].to_numpy() for each in (name, f"{name}_se"))
            table[name] = rate
            table[f"{name}_lower"] = self._quantile(rate, error, (1 - level) / 2)
            table[f"{name}_upper"] = self._quantile(rate, error, (1 + level) / 2)
        return pd.DataFrame(table, self._groups.index)

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's types, as `--format json` prints it."""
        return {
            "model": self.model,
            **plain(self._figures()),
            **self._tables_as(lambda table: records(table, labels_as_text=False)),
            **notes_as_json(self.notes),
        }

    def save(self, path: str | PathLike[str]) -> None:
        """Write versioned JSON, for `load_credibility`. It holds each group's sums, but no rows.

        Parameters
        ----------
        path
            The JSON file to write.
        """
        content = {
            "model": self.model,
            "options": asdict(self.options),
            **self._figures(),
            **self._stored(),
            **notes_as_json(self.notes),
            **self._tables_as(lambda table: frame_to_json(_storable(table))),
        }
        write_json(path, kind=KIND, version=VERSION, content=content, inputs=self.sources)

    def input_files(self) -> Sequence[InputFile]:
        return self.sources

    def main_table(self) -> pd.DataFrame:
        return self.groups

    def display(self) -> Sequence[Shown]:
        return [self._summary_table(), *self._tier_tables(), self._largest("Groups", self._groups)]

    def _tier_tables(self) -> list[Table]:
        if not self._nesting:
            return []
        parents = [self._largest(f"By {name}", table) for name, table in self.parents.items()]
        return [tabulate("Variance between the members of each tier", self.tiers), *parents]

    def _summary_table(self) -> Table:
        """Variances differ in size by many powers of ten, so each has a form of its own."""
        summary = self.summary
        forms = {
            (row, column): form_of([value], digits=5)
            for (row, column), value in np.ndenumerate(summary.to_numpy())
        }
        return replace(tabulate(self.title, summary), cell_forms=forms)

    def _largest(self, title: str, table: pd.DataFrame) -> Table:
        caption = ""
        if len(table) > _MOST_GROUPS:
            table = table.nlargest(_MOST_GROUPS, "exposure")
            whole = either(python="`groups`, `parents`", command="--format json or --report")
            caption = (
                f"The {_MOST_GROUPS} groups with most exposure are shown. For all, see {whole}."
            )
        return tabulate(title, table, caption, forms=Z_FORMS)

    def label_columns(self) -> list[str]:
        """The columns that pricing needs and looks up as labels, and so are to be read as text."""
        return list(key_columns(self.options))

    def class_columns(self) -> list[str]:
        """Those of labels that pricing needs only for new groups."""
        return []

    def notes_on(self, parts: pd.DataFrame) -> list[Note]:
        """What to know of the prices that `predict_parts` gave."""
        new = parts["new_group"].to_numpy()
        if not new.any():
            return []
        rows = rows_named(parts, new)
        text = f"group is new in {rows}, so the rate there rests on no experience of its own."
        if new.all():
            return [Note.warning("new-group", f"the {text}", rows)]
        return [Note("new-group", f"The {text}", rows)]


def _storable(table: pd.DataFrame) -> pd.DataFrame:
    """With labels that JSON has no type for, such as dates, as the text they are matched by."""
    levels = [table.index.get_level_values(i) for i in range(table.index.nlevels)]
    if all(level.dtype.kind in "iub" or level.inferred_type == "floating" for level in levels):
        return table
    kept = [level if level.dtype.kind in "iub" else labels_of(level) for level in levels]
    return table.set_axis(pd.MultiIndex.from_arrays(kept, names=table.index.names))
