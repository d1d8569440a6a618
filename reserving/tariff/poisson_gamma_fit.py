"""Fitted models of frequency and severity, and the tariff that is their product."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from reserving.notes import Note
from reserving.tariff.checks import predictions
from reserving.tariff.checks.residuals import cost_residuals
from reserving.tariff.fitted import FittedTariff
from reserving.tariff.frequency import FrequencyFit
from reserving.tariff.glm.single import Glm
from reserving.tariff.loading import NO_LOADING
from reserving.tariff.options import PoissonGammaOptions
from reserving.tariff.rates import Rates
from reserving.tariff.severity import SeverityFit


@dataclass(frozen=True, eq=False, repr=False)
class PoissonGammaFit(FittedTariff):
    """The result of `PoissonGamma.fit`. Its base rate and relativities are the pure premium's.

    `frequency` and `severity` are full fits of their own. The severity carries any loading.
    """

    options: PoissonGammaOptions
    frequency: FrequencyFit
    severity: SeverityFit

    @property
    def title(self) -> str:
        is_poisson = self.frequency.options.family != "negative-binomial"
        return "Poisson-gamma tariff" if is_poisson else "Negative binomial and gamma tariff"

    @property
    def shape(self) -> float:
        """A single claim's gamma shape α by maximum likelihood. NaN if no scatter is left."""
        return self.severity.shape

    @property
    def power(self) -> float:
        """The Tweedie power of such claims, (α + 2)/(α + 1)."""
        return (self.shape + 2) / (self.shape + 1)

    @property
    def _has_quantile_residuals(self) -> bool:
        return 1 < self.power < 2

    @property
    def _parts_fitted_alone(self) -> Mapping[str, FittedTariff]:
        return {"frequency": self.frequency, "severity": self.severity}

    @property
    def _glms(self) -> Sequence[Glm]:
        return self.frequency._glm, self.severity._glm

    @property
    def _rates(self) -> Rates:
        predictors = {glm.part: glm.predictor for glm in self._glms}
        return Rates(predictors, self.power, self._loading or NO_LOADING)

    @property
    def n_parameters(self) -> float:
        """Those of both means, the gamma shape, and any α of the counts."""
        has_alpha = self.frequency.options.family == "negative-binomial"
        return self.frequency._glm.n_parameters + has_alpha + self.severity.n_parameters

    @cached_property
    def log_likelihood(self) -> float:
        """Of the counts and the costs, comparable with a Tweedie fit's joint likelihood."""
        parts = self._rates.unloaded.parts(self._rows.table)
        return predictions.joint_log_likelihood(self._rows, parts, self.power, self.frequency.alpha)

    @property
    def summary(self) -> pd.Series:
        """The headline figures."""
        alpha = {"alpha": self.frequency.alpha} if self.frequency.alpha else {}
        return self._headlines(
            base_frequency=self.frequency.base_rate,
            base_severity=self.severity.base_rate,
            **alpha,
            shape=self.shape,
            power=self.power,
        )

    def residuals(self, *, seed: int = 0) -> pd.DataFrame:
        """Those of the cost, taken as a Poisson number of gamma claims.

        Parameters
        ----------
        seed
            Makes the random part of the quantile residuals repeatable.
        """
        parts = self._rates.unloaded.parts(self._rows.table)
        return cost_residuals(self._rows, parts, self.power, seed)

    def _part_tables(self) -> dict[str, pd.DataFrame]:
        return {
            "frequency_relativities": self.frequency.relativities,
            "severity_relativities": self.severity.relativities,
        }

    def _model_notes(self) -> list[Note]:
        beside = self.frequency._glm.structure
        return [*self.frequency._model_notes(), *self.severity._model_notes(beside)]
