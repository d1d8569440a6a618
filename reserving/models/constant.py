"""The Tweedie model with one dispersion for all cells: Model I of Boucher & Davidov (2012)."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from reserving.core import tweedie
from reserving.core.arrays import FloatArray
from reserving.core.likelihoods import choose_likelihood
from reserving.core.linalg import Inflated
from reserving.core.mean import MeanFit, MeanModel, fit_mean
from reserving.core.power import PowerProfile, estimate_power
from reserving.core.solver import Problem, Solution, solve
from reserving.core.threads import one_blas_thread
from reserving.errors import ConvergenceError, FitError, InputError, require_choice
from reserving.models.counts import contradictions
from reserving.models.estimate import TweedieEstimate
from reserving.models.levels import Levels
from reserving.models.result import ReserveFit
from reserving.models.selection import Selection
from reserving.models.structure import Structure, structure_of
from reserving.models.tweedie import TweedieModel
from reserving.text import amount, plural
from reserving.triangle import Triangle

Phi = Literal["deviance", "pearson", "ml"]

_PHI_NAMES = {
    "deviance": "the deviance over N-Q",
    "pearson": "Pearson's χ² over N-Q",
    "ml": "maximum likelihood",
}


@dataclass(frozen=True, kw_only=True)
class ConstantDispersion(TweedieModel):
    """One φ, by `phi`: by default the deviance with counts, and Pearson's χ² without.

    p = 1 is the over-dispersed Poisson model, whose reserve is the chain ladder's, and p = 2 is
    the gamma model. Negative payments are fitted by quasi-likelihood, at p = 1 unless p is given.
    """

    phi: Phi | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("phi", self.phi, (None, *_PHI_NAMES))

    @one_blas_thread
    def fit(self, triangle: Triangle) -> ReserveFit:
        structure = structure_of(triangle, self)
        selection = structure.selection
        try:
            estimate, notes = self._estimate(structure)
        except ConvergenceError as error:
            selection.fail(error, _way_out(selection, self.power))
        name = {1.0: "odp", 2.0: "gamma"}.get(self.power or 0.0, "constant")
        return self._result(name, estimate, notes)

    def _estimate(self, structure: Structure) -> tuple[TweedieEstimate, list[str]]:
        selection, design = structure.selection, structure.design
        sample, notes = selection.sample, _negative_notes(selection)
        model, start = MeanModel(design), structure.first_guess(self.power or 1.0)
        phi = self._phi(selection, notes)
        if design.n_rows <= design.n_columns and not (phi == "ml" and sample.counts is not None):
            raise FitError(
                f"There are too few cells to estimate an error from: {design.n_rows} for "
                f"{plural(design.n_columns, 'parameter')}, once periods with no payments are left "
                "out. Use a larger triangle, or merge this one with a similar one."
            )
        power, profile, fitted = self._means(selection, model, start, notes)
        likelihood_fit = partial(self._likelihood_fit, selection, model, power, fitted.coefficients)

        if phi == "ml":
            self._likelihood(selection)
            solution = likelihood_fit()
            if solution is None:
                raise InputError(
                    f"These payments have no likelihood at p = {power:g}, so φ cannot be found by "
                    "maximum likelihood. Use Pearson's φ (--phi pearson)."
                )
            dispersion = float(solution.dispersion[0])
        else:
            squares = (
                tweedie.deviances(sample, fitted.mean, power)
                if phi == "deviance"
                else tweedie.pearson_residuals(sample, fitted.mean, power) ** 2
            )
            dispersion = float(squares.sum()) / (design.n_rows - design.n_columns)
        notes.append(f"The dispersion φ = {amount(dispersion)} is by {_PHI_NAMES[phi]}.")

        weights = model.working_weights(fitted.mean, sample.weight, power)
        estimate = TweedieEstimate(
            structure,
            power,
            fitted.coefficients,
            Inflated(model.information(weights), dispersion, design.n_columns),
            Levels(),
            np.array([np.log(dispersion) if dispersion else -np.inf]),
            likelihood_fit,
            profile,
            dispersion_by_moments=phi != "ml",
        )
        return estimate, notes

    def _phi(self, selection: Selection, notes: list[str]) -> Phi:
        lowest = selection.sample.y.min()
        has_deviance = lowest > 0 or (lowest == 0 and self.power != 2)
        if self.phi == "deviance" and not has_deviance:
            raise InputError(
                "The deviance does not exist for negative payments, nor for zeros at p = 2. "
                "Use Pearson's φ (--phi pearson)."
            )
        fault = contradictions(selection.triangle)
        if fault and self.power is not None:
            notes.append(f"Warning: {fault} At a given p this model does not need them.")
        with_counts = selection.sample.counts is not None and not fault
        return self.phi or ("deviance" if with_counts and has_deviance else "pearson")

    def _means(
        self, selection: Selection, model: MeanModel, start: FloatArray, notes: list[str]
    ) -> tuple[float, PowerProfile | None, MeanFit]:
        """p, its profile if it is estimated, and the means at that p."""
        sample = selection.sample
        if self.power is not None:
            power = float(self.power)
            if power > 1 and sample.y.min() < 0:
                # The quasi-likelihood is then unbounded: find the peak nearest to that of p = 1.
                start = fit_mean(model, sample.y, sample.weight, 1.0, start).coefficients
            return power, None, fit_mean(model, sample.y, sample.weight, power, start)

        likelihood = self._likelihood(selection)
        poisson = fit_mean(model, sample.y, sample.weight, 1.0, start)
        if sample.y.min() < 0:
            notes.append(
                "With no likelihood to estimate it from, p is set to 1 (the chain ladder)."
            )
            return 1.0, None, poisson
        if likelihood.name != "joint" and np.allclose(sample.y, poisson.mean, rtol=1e-7, atol=0):
            notes.append("Warning: the means fit every payment exactly, so no error shows. p is 1.")
            return 1.0, None, poisson
        constant = Levels().design_at(selection.rows, selection.columns)
        problem = Problem(sample, model, constant, likelihood)
        solution, profile = estimate_power(problem, poisson.coefficients)
        return solution.power, profile, MeanFit(solution.mean_coefficients, solution.mean)

    def _likelihood_fit(
        self, selection: Selection, model: MeanModel, power: float, start: FloatArray
    ) -> Solution | None:
        """The fit with φ by maximum likelihood, or None where the payments have no likelihood."""
        has_counts = selection.sample.counts is not None
        likelihood = choose_likelihood(self.likelihood, has_counts=has_counts)
        if not likelihood.exists(selection.sample, power):
            return None
        if likelihood.name == "joint" and contradictions(selection.triangle):
            return None
        constant = Levels().design_at(selection.rows, selection.columns)
        try:
            return solve(Problem(selection.sample, model, constant, likelihood), power, start)
        except ConvergenceError:
            raise
        except FitError:  # An exact fit, whose likelihood has no maximum.
            return None


def _negative_notes(selection: Selection) -> list[str]:
    sample = selection.sample
    if sample.y.min() >= 0:
        return []
    negative = sample.y < 0
    total = float(sample.y[negative] @ sample.weight[negative])
    count = plural(int(negative.sum()), "negative increment")
    return [f"Fitted by quasi-likelihood, as they stand: {count}, {amount(total)} in all."]


def _way_out(selection: Selection, power: float | None) -> str:
    if selection.sample.y.min() < 0 and power not in (None, 1):
        return "With negative payments a solution may exist only near p = 1. Try --power 1."
    if selection.sample.y.min() < 0:
        return (
            "Recoveries outweigh the earlier payments there. Exclude them, or use a coarser grain."
        )
    return "Fix a lower power (--power 1), or use a coarser grain."
