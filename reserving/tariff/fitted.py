"""What every fit to a table of policies has."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, get_args

import numpy as np
import pandas as pd

from reserving.core.arrays import FloatArray
from reserving.errors import FitError, InputError, require_choice
from reserving.files import InputFile
from reserving.notes import Note
from reserving.spelling import spell
from reserving.tabular import columns
from reserving.tabular.experience import Experience
from reserving.tabular.level_options import factor_names
from reserving.tabular.variables import columns_behind
from reserving.tariff.checks import predictions
from reserving.tariff.checks.one_way import one_way
from reserving.tariff.glm import significance
from reserving.tariff.glm.double import Progress
from reserving.tariff.glm.product import effects_of
from reserving.tariff.glm.relativities import RatingEffects
from reserving.tariff.glm.significance import TestablePart
from reserving.tariff.glm.single import Glm
from reserving.tariff.glm_notes import glm_notes
from reserving.tariff.loading import Loading, balance_notes, loading_of
from reserving.tariff.rates import Quantity
from reserving.tariff.rating_table import RatingTable
from reserving.tariff.shared_options import Errors, RatingOptions
from reserving.tariff.uncertainty.covariance import SlotCovariance
from reserving.tariff.uncertainty.thin_rates import claim_spread


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FittedTariff(RatingTable):
    """A tariff that still has its rows. What the rates do not need is worked out when asked for."""

    _data_notes: tuple[Note, ...]
    _loading: Loading | None = None
    _premium: str | None = None
    """The column of the current premium."""

    if TYPE_CHECKING:

        @property
        def options(self) -> RatingOptions: ...

    @property
    @abstractmethod
    def _glms(self) -> Sequence[Glm]:
        """Those whose product is the rate."""

    @abstractmethod
    def _model_notes(self) -> list[Note]: ...

    @property
    @abstractmethod
    def n_parameters(self) -> float:
        """Under a penalty, the effective number."""

    @property
    @abstractmethod
    def log_likelihood(self) -> float: ...

    @abstractmethod
    def residuals(self, *, seed: int = 0) -> pd.DataFrame:
        """Deviance, Pearson and quantile residuals. The last are random at a mass such as 0.

        Parameters
        ----------
        seed
            Makes the random part of the quantile residuals repeatable.
        """

    @property
    def aic(self) -> float:
        """Akaike's information criterion. Lower is better."""
        return 2 * self.n_parameters - 2 * self.log_likelihood

    @property
    def _has_quantile_residuals(self) -> bool:
        return not np.isnan(self.log_likelihood)

    @property
    def _parts_fitted_alone(self) -> Mapping[str, "FittedTariff"]:
        """Those that are full fits of their own, by name."""
        return {}

    @property
    def sources(self) -> tuple[InputFile, ...]:
        return self._rows.sources

    @property
    def errors(self) -> Errors:
        """The kind of standard errors behind the intervals and tests."""
        return self._glms[0].errors.name

    @property
    def _rows(self) -> Experience:
        return self._glms[0].codebook.experience

    @cached_property
    def _effects(self) -> RatingEffects:
        return effects_of(self._glms)

    @property
    def _covariances(self) -> Mapping[str, SlotCovariance]:
        return {glm.part: glm.covariance for glm in self._glms}

    @cached_property
    def _claim_spreads(self) -> Mapping[str, SlotCovariance]:
        return {glm.part: spread for glm in self._glms if (spread := claim_spread(glm))}

    @property
    def base_rate(self) -> float:
        """The rate at the base levels, with numeric terms and offsets at 0."""
        rates = [glm.predictor.from_link(glm.predictor.estimates[0]) for glm in self._glms]
        return float(self._pricing.loading.factor * np.prod(rates))

    @property
    def base_rate_interval(self) -> tuple[float, float]:
        """The 95% confidence interval of the base rate."""
        return self._effects.base_interval(self._pricing.loading)

    @property
    def relativities(self) -> pd.DataFrame:
        """By factor and level: the relativity, its 95% interval, and the exposure and claims."""
        return self._effects.relativities()

    @property
    def multiplicative(self) -> bool:
        """Whether a rate is the base rate times its relativities, as under the log link."""
        return self._glms[0].predictor.link == 0

    @property
    def coefficients(self) -> pd.DataFrame:
        """Estimates on the scale of the link, with Wald tests."""
        parts = {glm.part: effects_of([glm]).coefficients() for glm in self._glms}
        return pd.concat(parts, names=["part"])

    @property
    def cross_validation(self) -> pd.DataFrame | None:
        """The held-out deviance at each strength of a penalty that was tried, if any was."""
        tables = {glm.part: glm.tuning.table for glm in self._glms if glm.tuning}
        return pd.concat(tables, names=["part"]) if tables else None

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that needs no refitting, by name."""
        tuning = self.cross_validation
        return {
            "relativities": self.relativities,
            **self._part_tables(),
            "coefficients": self.coefficients,
            "goodness_of_fit": self.goodness_of_fit(),
            **({} if tuning is None else {"cross_validation": tuning}),
        }

    def _part_tables(self) -> dict[str, pd.DataFrame]:
        return {}

    def goodness_of_fit(self) -> pd.DataFrame:
        """Each scaled deviance against χ². It is `reliable` if most rows have several claims."""
        return significance.goodness_of_fit(self._glms)

    def drop_terms(self, *, progress: Progress | None = None) -> pd.DataFrame:
        """The test of each term that no interaction contains and that is not fixed.

        Parameters
        ----------
        progress
            A function that is called with a few words on each step, such as `print`.
        """
        return significance.drop_table(self._testable_parts(None), progress)

    def add_terms(
        self,
        terms: Sequence[str] | None = None,
        *,
        part: str | None = None,
        progress: Progress | None = None,
    ) -> pd.DataFrame:
        """The test of adding each of some terms.

        Parameters
        ----------
        terms
            Factors or formulas. By default the two-way interactions, and the main effects of the
            other part.
        part
            The part to add them to: "mean" or "dispersion", or "frequency" or "severity". By
            default each.
        progress
            A function that is called with a few words on each step, such as `print`.
        """
        codebook = self._glms[0].codebook
        return significance.add_table(codebook, self._testable_parts(part), terms, part, progress)

    def _testable_parts(self, wanted: str | None) -> list[TestablePart]:
        return [significance.glm_part(glm) for glm in self._glms]

    def _against_observed(self, quantity: Quantity | None) -> tuple[Experience, FloatArray]:
        """The rows that show a quantity, and the tariff's values of it."""
        own = self._pricing.quantity
        require_choice(
            "quantity", quantity or own, get_args(Quantity) if own == "pure_premium" else [own]
        )
        rows = predictions.observed(self._rows, quantity or own)
        if quantity in (None, own):
            return rows, self._pricing.rate(rows.table).to_numpy()
        values = self.predict_parts(rows.table)[quantity].to_numpy()
        if np.isnan(values).any():
            raise FitError(f"This tariff implies no {quantity}. Fit it with a power below 2.")
        return rows, values

    def lift(self, groups: int = 10, *, quantity: Quantity | None = None) -> pd.DataFrame:
        """Predicted and observed rates in groups of rows, cheapest first.

        Parameters
        ----------
        groups
            How many groups, each of about equally many rows.
        quantity
            "frequency" or "severity", to see that part of a pure premium. By default the model's
            own rate.
        """
        return predictions.lift(*self._against_observed(quantity), groups)

    def one_way(
        self, by: str | Sequence[str] | None = None, *, quantity: Quantity | None = None
    ) -> pd.DataFrame:
        """Actual against expected, by the levels of some columns.

        Parameters
        ----------
        by
            Any columns of the data. By default those that the tariff rates by.
        quantity
            "frequency" or "severity", to see that part of a pure premium. By default the model's
            own rate.
        """
        rows, predicted = self._against_observed(quantity)
        names = self._rating_columns() if by is None else factor_names("by", by)
        if not names:
            raise InputError("This tariff has no factor to go by. Name a column.")
        factors = {k: v for k, v in self._pricing.factors.items() if v.condition is None}
        names = list(
            dict.fromkeys(columns.spelled_among(each, rows.table.columns) for each in names)
        )
        return pd.concat([one_way(rows, predicted, name, factors.get(name)) for name in names])

    def _rating_columns(self) -> list[str]:
        terms = (term for glm in self._glms for term in glm.structure.terms)
        variables = (each for term in terms for each in term.variables)
        return list(dict.fromkeys(name for each in variables for name in columns_behind(each)))

    def double_lift(self, premium: str | None = None, *, groups: int = 10) -> pd.DataFrame:
        """This tariff, the current premium and the observed rate, where the first two differ.

        Parameters
        ----------
        premium
            The column of each row's premium for its exposure. By default that of the fit.
        groups
            How many groups, by the rising ratio of this tariff to that premium.
        """
        rows, predicted = self._against_observed(None)
        if (name := premium or self._premium) is None:
            raise InputError(f"Name the column of the current premium with {spell('premium')}.")
        return predictions.double_lift(rows, predicted, predictions.premiums(rows, name), groups)

    def _balance(self) -> tuple[Experience, float]:
        """The rows that show the rate, and their predicted total before any loading."""
        quantity = self._pricing.quantity
        weights = self._rows.claims if quantity == "severity" else self._rows.exposure
        total = np.prod([glm.mean for glm in self._glms], axis=0) @ weights
        return predictions.observed(self._rows, quantity), float(total)

    def _loaded(self) -> Self:
        """With the excess over a cap spread back, or scaled to the total that was asked for."""
        has_excess = self._rows.excess is not None
        if self.options.rebalance is None and not has_excess:
            return self
        return replace(self, _loading=loading_of(*self._balance(), self.options.rebalance))

    def _headlines(self, **more: Any) -> pd.Series:
        rows, (lower, upper) = self._rows, self.base_rate_interval
        figures: dict[str, Any] = {
            "base_rate": self.base_rate,
            "base_rate_lower": lower,
            "base_rate_upper": upper,
            "rows": len(rows.cost),
            **{k: np.nan if v is None else float(v.sum()) for k, v in rows.totals().items()},
        }
        if self._loading is not None:
            figures |= {} if rows.excess is None else {"excess": float(rows.excess.sum())}
            figures["loading"] = self._loading.factor
        for glm in self._glms:
            prefix = f"{glm.part}_" if len(self._glms) > 1 else ""
            strengths = glm.data.penalty.strengths() if glm.data.penalty else {}
            more |= {prefix + name: each for name, each in strengths.items()}
        scores = {"parameters": self.n_parameters, "log_likelihood": self.log_likelihood}
        return pd.Series(figures | more | scores | {"aic": self.aic}, dtype=object)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        notes = [
            *self._data_notes,
            *self._model_notes(),
            *glm_notes(self._glms, self._claim_spreads),
            *balance_notes(*self._balance(), self._loading),
        ]
        return tuple(dict.fromkeys(notes))
