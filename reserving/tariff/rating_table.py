"""What every tariff can do without its data: price rows, show itself, and be saved."""

import warnings
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

import pandas as pd

from reserving import stored
from reserving.errors import FitError, InputError, ThinRateWarning
from reserving.files import InputFile
from reserving.notes import Note
from reserving.options import checks
from reserving.presentation import (
    Result,
    ResultView,
    Shown,
    Table,
    figures,
    notes_as_json,
    plain,
    records,
)
from reserving.spelling import spell
from reserving.tabular.columns import rows_named
from reserving.tariff.display import named_table, summary_rows
from reserving.tariff.rates import Rates
from reserving.tariff.uncertainty.covariance import SlotCovariance
from reserving.tariff.uncertainty.thin_rates import thin_price_notes
from reserving.tariff.unseen import (
    NO_FALLBACK,
    Fallback,
    Unseen,
    average_fallback,
    base_fallback,
    chosen_fallback,
)
from reserving.text import capitalised

FORMAT_VERSION = 2


class RatingTable(Result):
    """A base rate and relativities, and the prices they give."""

    if TYPE_CHECKING:

        @property
        def sources(self) -> tuple[InputFile, ...]: ...
        @property
        def summary(self) -> pd.Series: ...
        @property
        def _rates(self) -> Rates: ...
        @property
        def _covariances(self) -> Mapping[str, SlotCovariance]: ...
        @property
        def _claim_spreads(self) -> Mapping[str, SlotCovariance]: ...
        @property
        def relativities(self) -> pd.DataFrame: ...

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that needs no refitting, by name."""

    def predict(self, data: pd.DataFrame, *, unseen: Unseen = None) -> pd.Series:
        """The expected cost per unit of exposure, or a frequency or severity model's own rate.

        One `ThinRateWarning` names any rows whose rate rests on almost no claims, or on none.

        Parameters
        ----------
        data
            A DataFrame of the rows to price, with the columns that the fit rates by.
        unseen
            What a level that was not fitted takes: "base", "average", or another level, as
            {"zone": "town"}. By default it raises `UnseenLevelError`.
        """
        rates, notes = self._rates_and_notes(data, unseen)
        if notes:
            text = " ".join(capitalised(note.text) for note in notes)
            warnings.warn(text, ThinRateWarning, stacklevel=2)
        return rates

    def _rates_and_notes(self, data: pd.DataFrame, unseen: Unseen) -> tuple[pd.Series, list[Note]]:
        rates, codes = self._pricing.rate_and_codes(data, self._fallback(unseen))
        thin = thin_price_notes(data, rates, self._claim_spreads, codes)
        return rates, [*self.notes_on(rates.to_frame()), *thin]

    def predict_parts(self, data: pd.DataFrame, *, unseen: Unseen = None) -> pd.DataFrame:
        """Pure premium, frequency, severity and φ of each row, fitted or implied.

        Parameters
        ----------
        data
            A DataFrame of the rows to price, with the columns that the fit rates by.
        unseen
            What a level that was not fitted takes, as in `predict`.
        """
        return self._rates.parts(data, self._fallback(unseen))

    def predict_interval(
        self, data: pd.DataFrame, *, level: float = 0.95, unseen: Unseen = None
    ) -> pd.DataFrame:
        """Each row's rate, with the confidence interval of that expected value.

        Parameters
        ----------
        data
            A DataFrame of the rows to price, with the columns that the fit rates by.
        level
            The confidence level, between 0 and 1.
        unseen
            What a level that was not fitted takes, as in `predict`.
        """
        if not (checks.is_number(level) and 0 < level < 1):
            raise InputError(f"{spell('level', level)} is not between 0 and 1. For 95%, give 0.95.")
        if not self._covariances:
            raise FitError(
                "This tariff was saved in format 1, which holds no covariances. Fit and save it "
                "again to have intervals for its rates."
            )
        return self._pricing.interval(data, self._covariances, level, self._fallback(unseen))

    def _fallback(self, unseen: Unseen) -> Fallback:
        if unseen is None:
            return NO_FALLBACK
        factors = self._pricing.factors
        if unseen == "base":
            return base_fallback(factors)
        if unseen == "average":
            volume = "claims" if self._pricing.quantity == "severity" else "exposure"
            return average_fallback(factors, self.relativities[volume])
        return chosen_fallback(factors, unseen)

    @property
    def _pricing(self) -> Rates:
        """`_rates`, or as much of it as the rate itself takes."""
        return self._rates

    def save(self, path: str | PathLike[str]) -> None:
        """Write the tariff as JSON, for `load_tariff`. It holds totals by level, and no rows.

        Parameters
        ----------
        path
            The JSON file to write.
        """
        content = {
            "title": self.title,
            "summary": self.summary.to_dict(),
            **notes_as_json(self.notes),
            "rates": self._rates.to_dict(),
            "covariances": {name: each.to_dict() for name, each in self._covariances.items()},
            "claim_spreads": {name: each.to_dict() for name, each in self._claim_spreads.items()},
            "tables": {name: stored.frame_to_json(each) for name, each in self.tables().items()},
        }
        stored.write_json(
            path, kind="tariff", version=FORMAT_VERSION, content=content, inputs=self.sources
        )

    def input_files(self) -> Sequence[InputFile]:
        return self.sources

    def display(self) -> Sequence[Shown]:
        return self.view({"relativities": self.tables()["relativities"]}).display()

    def main_table(self) -> pd.DataFrame:
        return self.tables()["relativities"]

    def to_dict(self) -> dict[str, Any]:
        """The headline figures and every table, in JSON's types."""
        return self.view(self.tables()).to_dict()

    def view(
        self,
        tables: Mapping[str, pd.DataFrame],
        shown_as: Mapping[str, Callable[[pd.DataFrame], Table]] | None = None,
    ) -> ResultView:
        """The headline figures, and then these tables. CSV holds the first of them.

        `shown_as` says how to display those tables that are not a tariff's own.
        """
        summary, shown_as = self.summary, shown_as or {}
        shown = [figures(self.title, summary_rows(summary))]
        for name, each in tables.items():
            shown.append(shown_as[name](each) if name in shown_as else named_table(name, each))

        def content() -> dict[str, Any]:
            rows = {name: records(each, labels_as_text=False) for name, each in tables.items()}
            return {"title": self.title, **plain(summary.to_dict()), **rows}

        return ResultView(shown, content, self.notes, next(iter(tables.values()), None))

    def label_columns(self) -> list[str]:
        """The columns whose values are looked up as labels, and so are to be read as text."""
        return self._rates.label_columns()

    def pricing_notes(self, data: pd.DataFrame, *, unseen: Unseen = None) -> list[Note]:
        """The rows of `data` whose rate is 0, rests on almost no claims, or is of unseen levels.

        Parameters
        ----------
        data
            A DataFrame of the rows to price, with the columns that the fit rates by.
        unseen
            What a level that was not fitted takes, as in `predict`.
        """
        return [*self._rates_and_notes(data, unseen)[1], *self._unseen_notes(data)]

    def notes_on(self, parts: pd.DataFrame) -> list[Note]:
        """What to know of the prices that `predict_parts` or `predict_interval` gave."""
        free = (parts[self._pricing.quantity] == 0).to_numpy()
        if not free.any():
            return []
        rows = rows_named(parts, free)
        text = (
            f"the rate is 0 in {rows}, at a level that had no claims. Merge it with another, and "
            "fit again."
        )
        return [Note.warning("rate-of-zero", text, rows)]

    def _unseen_notes(self, data: pd.DataFrame) -> list[Note]:
        """Which rows were priced at a level that stands in for their own."""
        unknown = ~self._pricing.knows(data)
        if not unknown.any():
            return []
        rows = rows_named(data, unknown)
        text = f"Priced as {spell('unseen')} says, for a level that was not fitted: {rows}."
        return [Note("unseen-levels", text, rows)]
