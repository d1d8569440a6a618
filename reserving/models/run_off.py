"""A fit's cash flows, its simulated run-off and its one-year risk."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import sparse

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.core.threads import one_blas_thread
from reserving.errors import FitError
from reserving.models.ladder.projection import MackProjection
from reserving.models.samplers import Method, sampler_for
from reserving.risk.cash_flows import CashFlows
from reserving.risk.one_year import OneYear
from reserving.risk.sampling import Progress, draw_sums
from reserving.risk.schedule import Discount, Schedule, Timing
from reserving.risk.simulation import Breakdown, Simulation
from reserving.risk.variates import generalised_inverse
from reserving.text import amount

if TYPE_CHECKING:
    from reserving.models.result import ReserveFit

_ERRORS = ["estimation_se", "process_se", "rmsep"]
_MOST_NEW_CELLS = 3_000


def cash_flows(fit: "ReserveFit", discount: Discount | None, timing: Timing) -> CashFlows:
    schedule = Schedule(fit.triangle, fit.projection.future)
    factors, notes = schedule.discount_factors(discount, timing)
    ones = schedule.future.astype(float)
    sums = fit.sum_by(schedule.period, schedule.n_periods, ones)
    table = pd.DataFrame(sums, schedule.index, ["payment", *_ERRORS])
    table.insert(0, "years", np.append(schedule.years(timing), np.nan))
    if discount is not None:
        table["discount_factor"] = np.append(factors, np.nan)
        table["present_value"] = np.append(sums[:-1, 0] * factors, sums[:-1, 0] @ factors)
    discounted = fit.sum_by(_origin_grid(fit), len(ones), ones * factors[schedule.period])
    reserves = fit.reserves["reserve"]
    by_origin = pd.DataFrame(discounted, reserves.index, ["present_value", *_ERRORS])
    by_origin.insert(0, "reserve", reserves)
    notes = (notes or fit.triangle.periods.length_notes) + schedule.overdue_notes
    return CashFlows(table, by_origin, fit.model, timing, discount is not None, tuple(notes))


@one_blas_thread
def simulate(
    fit: "ReserveFit",
    n: int,
    seed: int | None,
    method: Method,
    cells: BoolArray,
    discount: Discount | None,
    timing: Timing,
    progress: Progress | None,
) -> Simulation:
    _require_errors(fit)
    sampler, schedule = sampler_for(fit.projection, method), Schedule(fit.triangle, cells)
    factors, discount_notes = schedule.discount_factors(discount, timing)
    weights, n_origins = cells * factors[schedule.period], len(cells)
    at = sampler.rows, sampler.columns
    by_origin = _summing(sampler.rows, n_origins, weights[at])
    by_period = _summing(schedule.period[at], schedule.n_periods, weights[at])
    sums = draw_sums(
        sampler, sparse.vstack((by_origin, by_period), format="csr"), n, seed, progress
    )

    expected, origins = fit.projection.expected[at], fit.triangle.periods.origins_and_total
    analytic = fit.sum_by(np.zeros(cells.shape, dtype=np.intp), 1, weights)[0]
    total_notes = _total_notes(sums.values[:, :n_origins].sum(axis=1), analytic[0], analytic[3])
    return Simulation(
        Breakdown(origins, sums.values[:, :n_origins], np.asarray(by_origin @ expected)),
        Breakdown(schedule.index, sums.values[:, n_origins:], np.asarray(by_period @ expected)),
        fit.model,
        method,
        sums.seed,
        discount is not None,
        sums.failed,
        sums.negative,
        (*sums.notes, *total_notes, *discount_notes, *schedule.overdue_notes),
    )


@one_blas_thread
def one_year(fit: "ReserveFit", n: int, seed: int | None, progress: Progress | None) -> OneYear:
    """Draw the year's payments, and re-estimate the later ones by their linear response to them.

    The response is Cov(later, new)·Var(new)⁻¹, from the model's own prediction errors. It is the
    first-order change that a refit would make, and for Mack its variance is Merz and Wüthrich's.
    """
    _require_errors(fit)
    projection = fit.projection
    sampler, schedule = sampler_for(projection), Schedule(fit.triangle, projection.future)
    new = np.flatnonzero(schedule.next_year[sampler.rows, sampler.columns])
    _require_a_year(schedule, len(new))
    at, n_origins = (sampler.rows[new], sampler.columns[new]), len(projection.future)
    groups = len(new) + _origin_grid(fit)
    groups[at] = np.arange(len(new))
    estimation, process = projection.errors(
        groups, len(new) + n_origins, projection.future.astype(float)
    )
    covariance = (estimation + process)[: len(new)]
    of_new, with_later = covariance[:, : len(new)], covariance[:, len(new) :]
    response = with_later.T @ generalised_inverse(of_new)
    response[at[0], np.arange(len(new))] += 1

    weights = sparse.csr_array(response) @ _summing(new, len(sampler.rows), np.ones(len(new))).T
    sums = draw_sums(sampler, weights, n, seed, progress)
    losses = sums.values - response @ projection.expected[at]
    if isinstance(projection, MackProjection):
        each = np.vstack((response, response.sum(axis=0)))
        method, variances = "merz-wuthrich", np.maximum((each @ of_new * each).sum(axis=1), 0.0)
        note = "one_year_se is by Merz and Wüthrich's formula; capital is simulated."
    else:
        method = "simulation"
        variances = np.append(losses.var(axis=0, ddof=1), losses.sum(axis=1).var(ddof=1))
        note = f"one_year_se and capital are from {n:,} simulated years."
    notes = [
        f"{note} Each closing reserve is the first-order update of the fit to the year's payments.",
        *sums.notes,
        *fit.triangle.periods.length_notes,
        *schedule.overdue_notes,
    ]
    return OneYear(
        fit.reserves, np.sqrt(variances), losses, fit.model, method, sums.seed, tuple(notes)
    )


def _origin_grid(fit: "ReserveFit") -> IntArray:
    rows: IntArray = np.indices(fit.projection.future.shape)[0]
    return rows


def _summing(
    groups: IntArray, n_groups: int, weights: FloatArray
) -> "sparse.csr_array[np.float64]":
    """The matrix that takes a value for each cell to the weighted sum of each group."""
    return sparse.csr_array(
        (weights, (groups, np.arange(len(groups)))), shape=(n_groups, len(groups))
    )


def _require_errors(fit: "ReserveFit") -> None:
    if np.isnan(fit.reserves["rmsep"].iloc[-1]):
        raise FitError(
            f"This fit of the model '{fit.model}' has no error estimate, so it has no "
            "distribution. Fit Mack or a Tweedie model, on a triangle large enough for one."
        )


def _require_a_year(schedule: Schedule, n_new: int) -> None:
    months = round(12 * schedule.triangle.periods.years, 9)
    if abs(12 / months - round(12 / months)) > 1e-6:
        raise FitError(
            f"Periods of {months:g} months do not add up to a year, so there is no "
            "valuation twelve months on. Use a grain that divides a year."
        )
    if n_new > _MOST_NEW_CELLS:
        raise FitError(
            f"The next year holds {n_new:,} cells, and one-year risk is limited to "
            f"{_MOST_NEW_CELLS:,}. Use a coarser grain."
        )


def _total_notes(total: FloatArray, reserve: float, rmsep: float) -> list[str]:
    """Where the simulation parts from the analytic figures by more than chance explains."""
    notes, chance = [], 4 / np.sqrt(len(total))
    if reserve > 0 and (below := int((total < 0).sum())):
        notes.append(f"The total is negative in {below:,} of {len(total):,} simulations.")
    if rmsep > 1e-7 * abs(reserve):
        mean, deviation = float(total.mean()), float(total.std(ddof=1))
        if abs(mean - reserve) > max(0.02 * abs(reserve), chance * rmsep):
            notes.append(
                f"Warning: the simulated mean, {amount(mean)}, is off the best estimate, "
                f"{amount(reserve)}. The risk adjustment is measured from the best estimate."
            )
        if abs(deviation / rmsep - 1) > max(0.1, chance):
            notes.append(
                f"Warning: the simulated standard deviation is {deviation / rmsep:.2f} times the "
                "√MSEP. Some parameters are barely known, so treat the far quantiles as rough."
            )
    return notes
