"""A fitted Tweedie tariff."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from reserving.core.power import PowerProfile
from reserving.errors import FitError
from reserving.notes import Note
from reserving.spelling import either, spell
from reserving.tabular.terms import Structure
from reserving.tariff.checks.residuals import cost_residuals
from reserving.tariff.checks.squared_claims import squared_claims_of
from reserving.tariff.fitted import FittedTariff
from reserving.tariff.glm import significance
from reserving.tariff.glm.double import DoubleFit, DoubleModel
from reserving.tariff.glm.induced import induced_coefficients
from reserving.tariff.glm.predictor import Predictor
from reserving.tariff.glm.relativities import RatingEffects
from reserving.tariff.glm.significance import TestablePart
from reserving.tariff.glm.single import Glm
from reserving.tariff.loading import NO_LOADING
from reserving.tariff.options import Phi, TweedieTariffOptions
from reserving.tariff.rates import Rates
from reserving.text import amount

_PHI_NAMES = {
    "pearson": "Pearson's χ² over its degrees of freedom",
    "deviance": "the deviance over its degrees of freedom",
    "ml": "the likelihood",
    "squared": "the squared claims",
}


@dataclass(frozen=True, eq=False, repr=False)
class TariffFit(FittedTariff):
    """The result of `Tariff.fit`."""

    options: TweedieTariffOptions
    _model: DoubleModel
    _glm: Glm
    _solved: DoubleFit | None
    _phi_by: Phi

    @property
    def power(self) -> float:
        """p, as given or as estimated."""
        return self._glm.power

    @property
    def profile(self) -> PowerProfile | None:
        """The likelihood at each power tried, and the interval of p, if it was estimated."""
        return self._solved.profile if self._solved else None

    @property
    def phi(self) -> float:
        """The φ of model-based errors. With dispersion terms, a multiple of each fitted φ."""
        return self._glm.phi

    @property
    def title(self) -> str:
        kind = "Double GLM" if self._is_double else "Tweedie"
        return f"{kind} tariff{' by REML' if self.options.reml else ''}, p = {self.power:.4f}"

    @property
    def _is_double(self) -> bool:
        return self.options._models_dispersion

    @property
    def _has_quantile_residuals(self) -> bool:
        return 1 < self.power < 2

    @property
    def _glms(self) -> Sequence[Glm]:
        return [self._glm]

    @cached_property
    def _double(self) -> DoubleFit | None:
        """The fit with φ by likelihood, or None where there is no such fit."""
        if self._solved is None and self._model.exists(self.power):
            with suppress(FitError):
                return self._model.fit(self.power)
        return self._solved

    @cached_property
    def _rates(self) -> Rates:
        predictors = {"mean": self._glm.predictor}
        if self._double is not None:
            predictors["dispersion"] = self._double.dispersion
        elif self.phi > 0:
            predictors["dispersion"] = Predictor(Structure(), np.log([self.phi]), np.array([""]))
        return Rates(predictors, self.power, self._loading or NO_LOADING)

    @property
    def _pricing(self) -> Rates:
        if self._is_double:
            return self._rates
        return Rates({"mean": self._glm.predictor}, self.power, self._loading or NO_LOADING)

    @cached_property
    def _dispersion_effects(self) -> RatingEffects | None:
        if self._solved is None or not self._is_double:
            return None
        return self._solved.dispersion_effects(self._glm.errors)

    @property
    def dispersion_relativities(self) -> pd.DataFrame:
        """As `relativities`, for φ. Empty where φ is constant."""
        effects = self._dispersion_effects
        return self.relativities.iloc[:0] if effects is None else effects.relativities()

    @property
    def coefficients(self) -> pd.DataFrame:
        """Estimates on the scale of the links, with Wald tests."""
        parts = {"mean": self._effects, "dispersion": self._dispersion_effects}
        return pd.concat({k: v.coefficients() for k, v in parts.items() if v}, names=["part"])

    def induced_coefficients(self) -> pd.DataFrame:
        """Those of the log-linear frequency and severity that the fit implies."""
        dispersion = self._rates.predictors.get("dispersion")
        if dispersion is None or self.power == 2 or not self.multiplicative:
            raise FitError(
                "This fit implies no log-linear frequency and severity. That takes the log link, "
                "a power below 2, and more rows than parameters."
            )
        return induced_coefficients(self._glm.predictor, dispersion, self.power)

    @property
    def n_parameters(self) -> float:
        """Those of the mean and the dispersion, and p if it was estimated."""
        of_dispersion = 1 if self._solved is None else self._solved.dispersion_slots.n_parameters
        return self._glm.n_parameters + of_dispersion + (self.profile is not None)

    @cached_property
    def log_likelihood(self) -> float:
        """Of the costs, and under the joint likelihood of the counts too. NaN if there is none."""
        if self._double is None:
            return np.nan
        jacobian = float(np.log(self._rows.exposure[self._rows.cost > 0]).sum())
        if self._glm.data.penalty is None:
            return self._double.solution.log_likelihood - jacobian
        return self._double.log_likelihood_at(self._glm.mean) - jacobian

    @property
    def summary(self) -> pd.Series:
        """The headline figures."""
        lower, upper = self.profile.interval if self.profile else (np.nan, np.nan)
        dispersion = self._rates.predictors.get("dispersion")
        return self._headlines(
            power=self.power,
            power_lower=lower,
            power_upper=upper,
            phi=self.phi,
            base_dispersion=float(np.exp(dispersion.estimates[0])) if dispersion else np.nan,
        )

    def residuals(self, *, seed: int = 0) -> pd.DataFrame:
        """Deviance, Pearson and quantile residuals. The last are random where the cost is 0.

        Parameters
        ----------
        seed
            Makes the random part of the quantile residuals repeatable.
        """
        parts = self._rates.unloaded.parts(self._rows.table)
        return cost_residuals(self._rows, parts, self.power, seed)

    def _part_tables(self) -> dict[str, pd.DataFrame]:
        return {"dispersion_relativities": self.dispersion_relativities} if self._is_double else {}

    def _testable_parts(self, wanted: str | None) -> list[TestablePart]:
        by_likelihood = self._is_double or self._phi_by == "ml"
        if self._solved is not None and by_likelihood:
            mean = significance.likelihood_part("mean", self._solved, self._glm)
        else:
            mean = significance.glm_part(self._glm)
        if wanted == "dispersion" and self._double is None:
            raise FitError(
                f"These costs have no likelihood at p = {self.power:g} to test a dispersion term "
                "by. Use a power between 1 and 2, and net off any recoveries."
            )
        if self._double is None:
            return [mean]
        return [mean, significance.likelihood_part("dispersion", self._double, self._glm)]

    def _model_notes(self) -> list[Note]:
        experience, glm = self._rows, self._glm
        notes = glm.identified.notes("mean")
        if self._solved is not None:
            notes += self._solved.dispersion_slots.notes("dispersion", glm.structure)
            notes += self._likelihood_notes()
        if experience.cost.min() < 0:
            notes.append(
                Note(
                    "negative-costs",
                    "Negative costs are fitted as they stand, by quasi-likelihood.",
                )
            )
        if not self.multiplicative:
            notes.append(
                Note.warning(
                    "power-link",
                    "under a power link the relativities do not multiply. Each holds only "
                    "with the other factors at their base levels. Price with "
                    f"{either(python='predict()', command='--show predictions')}.",
                )
            )
        notes += self._scale_notes()
        if experience.cost_squared is not None and not self._is_double:
            notes += squared_claims_of(glm).notes(used=self._phi_by == "squared")
        return notes

    def _likelihood_notes(self) -> list[Note]:
        name = self._model.likelihood.name
        notes = [
            Note.routine(
                "likelihood",
                f"Fitted by {'REML on ' if self.options.reml else ''}the {name} likelihood.",
            )
        ]
        if self.profile is not None:
            notes.append(self.profile.describe())
        zeros = float((self._rows.cost == 0).mean())
        if name == "saddlepoint" and zeros:
            notes.append(
                Note.warning(
                    "saddlepoint-zeros",
                    f"{zeros:.1%} of the rows have no cost. The saddlepoint likelihood is "
                    "poor for those, and p then depends on the currency unit. Prefer 'exact'.",
                )
            )
        return notes

    def _scale_notes(self) -> list[Note]:
        notes = _dispersion_check(self._glm) if self._phi_by == "ml" else []
        if (
            self.errors != "model"
            or np.isnan(self.phi)
            or (self._is_double and self._phi_by == "ml")
        ):
            return notes
        by = _PHI_NAMES[self._phi_by]
        text = f"Intervals and tests use φ = {amount(self.phi)}, from {by}."
        if self._is_double:
            text = f"Intervals and tests of the mean use each φ times {self.phi:.2f}, {by}."
        return [Note.routine("scale-of-intervals", text), *notes]


def _dispersion_check(glm: Glm) -> list[Note]:
    if glm.degrees_of_freedom < 1:
        return []
    ratio, too_high = significance.scatter(glm)
    text = f"Pearson's χ² is {ratio:.2f} times its {glm.degrees_of_freedom:,} degrees of freedom."
    if not too_high:
        return [Note.routine("dispersion-check", f"Dispersion check: {text}")]
    outcome = (
        "The intervals of the relativities allow for that, but the AIC, the interval of p and the "
        "fitted distribution do not."
    )
    if glm.errors.name == "model":
        remedy = spell("phi", "pearson") if glm.errors.few_cells else spell("errors", "robust")
        outcome = f"Intervals and tests then overstate the precision. Use {remedy}."
    text = f"costs scatter more than the fitted dispersions imply. {text} {outcome}"
    return [Note.warning("excess-scatter", text)]
