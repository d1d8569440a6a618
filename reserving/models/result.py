"""The one result type of every reserving model."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pandas as pd

from reserving.core.arrays import BoolArray, FloatArray, IntArray, read_only, sum_by
from reserving.core.threads import one_blas_thread
from reserving.errors import FitError, InputError
from reserving.exporting import Exportable
from reserving.models.calibrated.forecast import Forecast
from reserving.models.counts import DispersionCheck
from reserving.models.estimate import ResidualKind, TweedieEstimate
from reserving.models.fitted import residual_grid
from reserving.models.ladder.projection import PatternProjection, PriorProjection
from reserving.msep import Projection
from reserving.presentation import OneTable, as_text
from reserving.text import amount, plural
from reserving.triangle import Triangle
from reserving.triangle.exclusions import cells_named

if TYPE_CHECKING:
    from reserving.models.diagnostics import Diagnostics, Holdout
    from reserving.models.samplers import Method
    from reserving.risk.cash_flows import CashFlows
    from reserving.risk.one_year import OneYear
    from reserving.risk.sampling import Progress
    from reserving.risk.schedule import Discount, Timing
    from reserving.risk.simulation import Simulation

Cells = BoolArray | Iterable[tuple[Hashable, Hashable]]
COLUMNS = pd.Index(["latest", "ultimate", "reserve", "estimation_se", "process_se", "rmsep", "cv"])


class Model(Protocol):
    """A frozen set of options that can be fitted to a triangle."""

    def fit(self, triangle: Triangle) -> "ReserveFit": ...


@dataclass(frozen=True, eq=False, repr=False)
class ReserveFit(OneTable, Exportable):
    """Reserves and their errors. Tables are new copies each time, so a fit never changes."""

    model: str
    """The model's name on the command line."""
    options: Model
    triangle: Triangle
    projection: Projection
    model_notes: tuple[str, ...]
    power: float | None = None

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Every choice made for the user, from reading the file to the fit."""
        return (*self.triangle.notes, *self._gap_notes(), *self.model_notes)

    @property
    def reserves(self) -> pd.DataFrame:
        """A row for each origin, then "Total". NaN is undefined."""
        index = self.triangle.periods.origins_and_total.view()
        return pd.DataFrame(self._reserves.copy(), index, COLUMNS.view(), copy=False)

    @cached_property
    def _reserves(self) -> FloatArray:
        future = self.projection.future
        n_origins = len(future)
        origin_of_cell = np.arange(n_origins).repeat(future.shape[1]).reshape(future.shape)
        table = np.full((n_origins + 1, len(COLUMNS)), np.nan)
        table[:, 2:6] = self.sum_by(origin_of_cell, n_origins, future.astype(float))
        table[:-1, 0], table[-1, 0] = self.triangle.latest, self.triangle.latest.sum()
        table[:, 1] = table[:, 0] + table[:, 2]
        np.divide(table[:, 5], np.abs(table[:, 2]), out=table[:, 6], where=table[:, 2] != 0)
        return read_only(table)

    @one_blas_thread
    def sum_by(self, groups: IntArray, n_groups: int, weights: FloatArray) -> FloatArray:
        """Σ weight × payment over each group's future cells, then over all, with the three errors.

        `groups` and `weights` are on the projection's grid.
        """
        future = self.projection.future
        table = np.empty((n_groups + 1, 4))
        amounts = weights[future] * self.projection.expected[future]
        table[:-1, 0], table[-1, 0] = sum_by(groups[future], amounts, n_groups), amounts.sum()
        table[:, 1:] = self.projection.errors(groups, n_groups, weights).standard_errors()
        return table

    def msep(self, cells: Cells) -> pd.Series:
        """Reserve and errors of any future cells: a mask, or (origin, development) labels."""
        chosen = self._future_cells(cells)
        row = self.sum_by(np.zeros(chosen.shape, dtype=np.intp), 1, chosen.astype(float))[0]
        return pd.Series(row, index=COLUMNS[2:6])

    def cash_flows(
        self, *, discount: "Discount | None" = None, timing: "Timing" = "middle"
    ) -> "CashFlows":
        """Expected payments by future calendar period, with their errors and present value.

        `discount` is a yearly rate, or spot rates as {years: rate} or as a list for years 1, 2, ...
        Payments fall at the "start", "middle" or "end" of their period.
        """
        from reserving.models import run_off

        return run_off.cash_flows(self, discount, timing)

    def simulate(
        self,
        n: int = 10_000,
        *,
        seed: int | None = None,
        method: "Method" = "parametric",
        cells: Cells | None = None,
        discount: "Discount | None" = None,
        timing: "Timing" = "middle",
        progress: "Progress | None" = None,
    ) -> "Simulation":
        """n run-offs with parameter and process risk. The same seed gives the same result.

        `method` "bootstrap" resamples the residuals, at p = 1. `cells` is as in `msep`, `discount`
        and `timing` are as in `cash_flows`, and `progress` is called with (done, total).
        """
        from reserving.models import run_off

        chosen = self.projection.future if cells is None else self._future_cells(cells)
        return run_off.simulate(self, n, seed, method, chosen, discount, timing, progress)

    def one_year(
        self, n: int = 10_000, *, seed: int | None = None, progress: "Progress | None" = None
    ) -> "OneYear":
        """How far the ultimate can move in a year: Merz-Wüthrich for Mack, else by re-reserving."""
        from reserving.models import run_off

        return run_off.one_year(self, n, seed, progress)

    def _future_cells(self, cells: Cells) -> BoolArray:
        chosen = np.zeros_like(self.projection.future)
        chosen[:, : self.triangle.shape[1]] = self._mask(cells)
        past = chosen & ~self.projection.future
        if past.any():
            raise InputError(
                f"Not in the future: {self.triangle.periods.cell_names(past)}. "
                "Ask for cells beyond the latest diagonal only."
            )
        return chosen

    def _mask(self, cells: Cells) -> BoolArray:
        if isinstance(cells, np.ndarray | pd.DataFrame):
            mask = np.asarray(cells)
            if mask.dtype != bool or mask.shape != self.triangle.shape:
                raise InputError(
                    "A mask of cells must hold booleans in the triangle's shape, "
                    "{}×{}. Or list (origin, development) labels.".format(*self.triangle.shape)
                )
            return mask
        return cells_named(self.triangle.periods, cells)

    def completed(self, *, cumulative: bool = False) -> pd.DataFrame:
        """The triangle with its future cells filled in. Missing cells stay NaN."""
        triangle = self.triangle
        forecast = np.where(self.projection.future, self.projection.expected, 0.0)
        forecast = forecast[:, : triangle.shape[1]]
        if cumulative:
            forecast = triangle.latest[:, None] + forecast.cumsum(axis=1)
        past = triangle.cumulative if cumulative else triangle.incremental
        return triangle.frame(np.where(triangle.future, forecast, past))

    @property
    def tweedie(self) -> TweedieEstimate:
        """The fitted Tweedie model behind this result."""
        if not isinstance(self.projection, TweedieEstimate):
            raise FitError(f"The model '{self.model}' has no such table. Fit a Tweedie model.")
        return self.projection

    @property
    def factors(self) -> pd.DataFrame:
        """Development factors and their errors, by the period that each leads to."""
        if not isinstance(self.projection, PatternProjection):
            raise FitError(f"The model '{self.model}' has no factors. Fit mack, bf or capecod.")
        return self.projection.pattern.table()

    @property
    def priors(self) -> pd.DataFrame:
        """The prior ultimate of each origin, and the share of it that is taken as paid."""
        if not isinstance(self.projection, PriorProjection):
            raise FitError(f"The model '{self.model}' has no priors. Fit bf or capecod.")
        return self.projection.table()

    @property
    def coefficients(self) -> pd.DataFrame:
        """β and γ, or the calibrated model's variance components, on the log scale.

        The standard errors take p as known.
        """
        if isinstance(self.projection, Forecast):
            return self.projection.coefficient_table()
        return self.tweedie.coefficient_table()

    def residuals(self, kind: ResidualKind = "pearson") -> pd.DataFrame:
        """Residuals over √φ or σ; "standardised" also allows for leverage, "raw" is in money."""
        return self.triangle.frame(residual_grid(self.projection, self.triangle.shape, kind))

    def diagnose(self, *, holdout: int = 1) -> "Diagnostics":
        """Residuals by period, tests, outlying cells, and `holdout` diagonals held out."""
        from reserving.models.diagnostics import diagnose

        return diagnose(self, holdout)

    def holdout(self, diagonals: int = 1) -> "Holdout":
        """Actual against expected payments, from a refit without the latest diagonals."""
        from reserving.models.diagnostics import hold_out

        return hold_out(self, diagonals)

    def to_statsmodels(self) -> Any:
        """The mean model of a Tweedie fit, as statsmodels' fitted `GLMResults`."""
        from reserving.models.to_statsmodels import to_statsmodels

        return to_statsmodels(self.tweedie)

    @property
    def by_development(self) -> pd.DataFrame:
        """Mean, dispersion, and the frequency and severity that they imply."""
        return self.tweedie.by_development()

    @property
    def _estimate(self) -> TweedieEstimate | None:
        return self.projection if isinstance(self.projection, TweedieEstimate) else None

    @property
    def power_interval(self) -> tuple[float, float] | None:
        """The 95% profile interval of p, if p was estimated."""
        profile = self._estimate and self._estimate.profile
        return profile.interval if profile else None

    @property
    def power_profile(self) -> pd.Series | None:
        """The profile log-likelihood by p, if p was estimated."""
        profile = self._estimate and self._estimate.profile
        if not profile:
            return None
        index = pd.Index(profile.powers, name="power")
        return pd.Series(profile.objectives, index=index, name="log_likelihood", copy=True)

    @property
    def log_likelihood(self) -> float | None:
        """Of the payments per unit of exposure, and their counts if used. None if there is none."""
        solution = self._estimate and self._estimate.solution
        return solution.log_likelihood if solution else None

    @property
    def aic(self) -> float | None:
        """Comparable between fits of the same cells by the same likelihood."""
        value = self.log_likelihood
        return None if value is None else 2 * self.tweedie.n_parameters - 2 * value

    @property
    def dispersion_check(self) -> DispersionCheck | None:
        """Pearson's χ²/(N-Q) against the fitted dispersions."""
        return self._estimate.dispersion_check if self._estimate else None

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints, with None for what is undefined."""
        rows = [
            {
                name: None if math.isnan(value) else value
                for name, value in zip(COLUMNS, row, strict=True)
            }
            for row in self._reserves.tolist()
        ]
        check = self.dispersion_check
        return {
            "model": self.model,
            "power": self.power,
            "power_interval": self.power_interval and list(self.power_interval),
            "dispersion_ratio": check and check.ratio,
            "total": rows[-1],
            "origins": [
                {"origin": str(origin), **row}
                for origin, row in zip(self.triangle.origins, rows[:-1], strict=True)
            ],
            "notes": list(self.notes),
        }

    def _gap_notes(self) -> list[str]:
        triangle, notes = self.triangle, []
        if not self.projection.future.any():
            notes.append(
                "Warning: no cell lies beyond the latest diagonal, so the reserve is zero. If the "
                "future cells hold zeros or forecasts, clear them."
            )
        missing, unpaid = triangle.missing, triangle.not_in_latest
        if missing.any():
            notes.append(f"Missing, so not fitted: {triangle.periods.cell_names(missing)}.")
        if triangle.excluded.any():
            notes.append(
                f"Excluded as asked: {plural(int(triangle.excluded.sum()), 'cell')}, holding "
                f"{amount(triangle.incremental[triangle.excluded].sum())}, which still counts as "
                f"paid ({triangle.periods.cell_names(triangle.excluded)})."
            )
        if unpaid.any():
            expected = self.projection.expected[:, : triangle.shape[1]][unpaid].sum()
            notes.append(
                "Warning: what was paid in missing cells is in neither the latest nor the reserve, "
                f"so the ultimate lacks it. The model puts it at {amount(expected)}."
            )
        return notes

    @property
    def title(self) -> str:
        return f"Model {self.model}" + ("" if self.power is None else f", p = {self.power:.5g}")

    def formatted(self) -> pd.DataFrame:
        """`reserves` as text, rounded for reading."""
        table = self.reserves
        total = table.iloc[-1]
        return as_text(table, total["reserve"] or total["latest"], {"cv": ".1%"})
