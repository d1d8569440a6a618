"""Clark's LDF and Cape Cod methods."""

from dataclasses import dataclass
from typing import ClassVar, get_args

import numpy as np
import pandas as pd

from reserving.core.arrays import BoolArray, FloatArray, IntArray, read_only
from reserving.errors import FitError, InputError
from reserving.models.clark.curve import Curve, CurveData, fit_curve, growth
from reserving.models.clark.projection import ClarkProjection
from reserving.models.forecasts import future_cells, no_forecast_notes
from reserving.models.ladder.prior_model import exposure_of
from reserving.models.model import ReservingModel
from reserving.models.result import ReserveFit
from reserving.models.tails.options import TailOptions, decay_length, longest_decay
from reserving.models.trends.levels import OnLevelOptions
from reserving.msep.product import ProductErrors
from reserving.notes import Note
from reserving.options import option, parsers
from reserving.options.checks import require_number
from reserving.risk.variates import covariance_root
from reserving.spelling import spell
from reserving.text import amount, plural
from reserving.triangle import Triangle
from reserving.triangle.observed_sums import observed_sums

_LONG_TAIL = 0.1
"""A tail above this share of the forecast gets a warning if nothing truncates it."""
_POOR_FIT = 0.5
"""The share of the amounts by which a curve must miss the columns' totals to be queried."""


@dataclass(frozen=True, kw_only=True)
class Clark(ReservingModel):
    """Clark's LDF method: a growth curve of two parameters, and an ultimate for each origin.

    Examples
    --------
    >>> fit = rs.Clark(curve="weibull").fit(rs.datasets.simulated_liability())
    >>> fit.reserves.loc["Total", ["reserve", "rmsep"]].round(-5).to_dict()
    {'reserve': 26300000.0, 'rmsep': 2000000.0}
    """

    curve: Curve | None = option(
        None,
        "The growth curve. By default loglogistic, which has the longer tail.",
        metavar="NAME",
        choices=get_args(Curve),
    )
    truncate: float | None = option(
        None,
        "The age in months at which development ends. By default it never does.",
        metavar="MONTHS",
        parse=parsers.number,
    )

    name: ClassVar[str] = "clark"
    _level_is_loss_ratio: ClassVar[bool] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("truncate", self.truncate, 0)

    def applies_to(self, triangle: Triangle) -> bool:
        """Only with an option of its own, as it reserves for a tail where the others do not."""
        return self.curve is not None or self.truncate is not None

    def _levels(self, triangle: Triangle) -> tuple[IntArray, FloatArray, list[Note]]:
        """The level that each origin has, and the volume that multiplies it."""
        return np.arange(triangle.shape[0]), np.ones(triangle.shape[0]), []

    def fit_triangle(self, triangle: Triangle) -> ReserveFit:
        curve, (groups, volumes, notes) = self.curve or "loglogistic", self._levels(triangle)
        data, membership = _curve_data(triangle, groups, volumes)
        line, covariance = self._fitted(curve, data)
        inside = growth(curve, line, data.ages)
        by_level = inside.summed(data.group_spans)
        levels = data.totals / by_level.shares
        means = levels[data.groups] * data.volumes * (data.spans @ inside.shares)
        squares = (data.amounts - means) ** 2 / np.where(means > 0, means, np.inf)
        scale = float(squares.sum() / (len(means) - len(levels) - len(line)))

        # A level has the error of its own amounts, and moves against the curve's shares.
        of_line = covariance_root(scale * covariance)
        of_levels = levels[:, None] * np.hstack(
            (-by_level.log_slopes @ of_line, np.diag(np.sqrt(scale / data.totals)))
        )
        whole = growth(curve, line, self._ages_with_tail(triangle, curve, line))
        ultimates = membership @ levels
        product = ProductErrors(
            ultimates,
            whole.shares,
            membership @ of_levels,
            np.pad(whole.slopes @ of_line, ((0, 0), (0, len(levels)))),
            scale * np.outer(ultimates, whole.shares),
        )
        future = read_only(future_cells(triangle, len(whole.shares)))
        table = _curve_table(triangle, line, scale * covariance, scale)
        if self._level_is_loss_ratio:
            table.loc["loss_ratio"] = [levels[0], float(np.linalg.norm(of_levels))]
        projection = ClarkProjection(triangle, future, product, scale, table)
        no_level = (ultimates == 0) & (volumes > 0) & future.any(axis=1)
        notes += [
            *self._curve_notes(projection),
            *_fit_notes(triangle, data, means),
            *no_forecast_notes(triangle, no_level, "its fitted amounts sum to zero or less"),
            *triangle.periods.length_notes,
        ]
        return ReserveFit(self.name, self, triangle, projection, tuple(dict.fromkeys(notes)))

    def _fitted(self, curve: Curve, data: CurveData) -> tuple[FloatArray, FloatArray]:
        if len(data.amounts) <= len(data.totals) + 2:
            raise FitError(
                f"A growth curve needs more amounts than its {len(data.totals) + 2} parameters, "
                f"and has {len(data.amounts)} to fit. Use {spell('model', 'mack')}."
            )
        if (found := fit_curve(curve, data)) is None:
            raise FitError(
                f"No {curve} curve fits best: the amounts fall, do not level off, or all come at "
                f"once. Try the other {spell('curve')}, or {spell('model', 'mack')}."
            )
        return found

    def _ages_with_tail(self, triangle: Triangle, curve: Curve, line: FloatArray) -> FloatArray:
        """Up to the truncation. The last period takes all that a longest tail leaves."""
        width, months, usual = triangle.shape[1], _origin_months(triangle), TailOptions()
        ages = _ages(triangle, width + longest_decay(usual, width))
        end = np.inf if self.truncate is None else self.truncate / months
        if end < ages[width - 1] - 1e-9:
            raise InputError(
                f"{spell('truncate', self.truncate)} is before the triangle's last age, "
                f"{ages[width - 1] * months:g} months. Give that age or a later one, in months."
            )
        if self.truncate is None:
            later = growth(curve, line, ages).shares[width:]
            ages = ages[: width + decay_length(later, usual)[0]]
        return np.append(ages[:-1][ages[:-1] < end - 1e-9], end)

    def _curve_notes(self, projection: ClarkProjection) -> list[Note]:
        found, shares = projection.parameters["estimate"], projection.product.shares
        width = projection.triangle.shape[1]
        tail = shares.sum() / shares[:width].sum()
        text = (
            f"The {self.curve or 'loglogistic'} curve has ω = {found['omega']:.4g} and θ = "
            f"{found['theta']:.4g} months. Its tail factor is {tail:.4g}, over "
            f"{plural(len(shares) - width, 'period')}."
        )
        if "loss_ratio" in found:
            text += f" The loss ratio at the end of the whole curve is {found['loss_ratio']:.4g}."
        notes = [Note.routine("growth-curve", text, brief=f"tail factor {tail:.4g}")]
        beyond = projection.expected[:, width:].sum()
        whole = projection.expected[projection.future].sum()
        if self.truncate is None and beyond > _LONG_TAIL * whole:
            text = (
                f"{amount(beyond)} lies beyond the triangle, where only the curve's form supports "
                f"it. Say when development ends ({spell('truncate')})."
            )
            notes.append(Note.warning("long-tail", text))
        return notes


@dataclass(frozen=True, kw_only=True)
class ClarkCapeCod(OnLevelOptions, Clark):
    """Clark's Cape Cod method: a growth curve, and one loss ratio for all origins.

    Examples
    --------
    >>> fit = rs.ClarkCapeCod(curve="weibull").fit(rs.datasets.simulated_liability())
    >>> fit.reserves.loc["Total", ["reserve", "rmsep"]].round(-5).to_dict()
    {'reserve': 27700000.0, 'rmsep': 1200000.0}
    """

    name: ClassVar[str] = "clark-capecod"
    _level_is_loss_ratio: ClassVar[bool] = True

    def applies_to(self, triangle: Triangle) -> bool:
        return super().applies_to(triangle) and triangle.exposure is not None

    def _levels(self, triangle: Triangle) -> tuple[IntArray, FloatArray, list[Note]]:
        exposure = exposure_of(triangle, np.ones(triangle.shape[0], dtype=bool))
        levels = self.levels(triangle)
        return np.zeros(len(exposure), dtype=np.intp), exposure * levels.relative, [*levels.notes]


def _origin_months(triangle: Triangle) -> float:
    return 12 * triangle.periods.years * triangle.periods.origin_step


def _ages(triangle: Triangle, n_columns: int) -> FloatArray:
    """At the end of each column, in origin periods."""
    periods = triangle.periods
    steps = np.arange(n_columns, dtype=float) * periods.development_step
    return (periods.first_age + steps) / periods.origin_step


def _curve_data(
    triangle: Triangle, groups: IntArray, volumes: FloatArray
) -> tuple[CurveData, FloatArray]:
    """What the curve is fitted to, and each origin's volume under each level that has amounts."""
    rows, amounts, spans = _observations(triangle)
    # A level whose cells are all excluded comes from its latest amounts, and moves no curve.
    alone = np.flatnonzero(~np.isin(groups, groups[rows]))
    rows, amounts = np.append(rows, alone), np.append(amounts, triangle.latest[alone])
    spans = np.vstack((spans, (~triangle.future & ~triangle.not_in_latest)[alone]))
    totals = np.bincount(groups[rows], amounts)[groups[rows]]
    if not (kept := (totals > 0) & (volumes[rows] > 0) & spans.any(axis=1)).any():
        raise FitError(
            f"There is nothing to project: the {triangle.words.amounts} sum to zero or less. "
            "Check that the data is right."
        )
    fitted, codes = np.unique(groups[rows[kept]], return_inverse=True)
    ages = _ages(triangle, triangle.shape[1])
    data = CurveData(ages, amounts[kept], spans[kept].astype(float), codes, volumes[rows[kept]])
    return data, volumes[:, None] * (groups[:, None] == fitted)


def _observations(triangle: Triangle) -> tuple[IntArray, FloatArray, BoolArray]:
    """The row, amount and columns of each increment, and of each sum across a gap."""
    columns = np.arange(triangle.shape[1])
    cells, closing = triangle.observed & ~triangle.excluded, np.indices(triangle.shape)[1]
    amounts = triangle.incremental
    if sums := observed_sums(triangle):
        cells, closing = cells | sums.cells, sums.closing
        amounts = np.where(sums.cells, sums.amounts, amounts)
    rows, ends = np.nonzero(cells & (closing == columns))
    return rows, amounts[rows, ends], closing[rows] == ends[:, None]


def _curve_table(
    triangle: Triangle, line: FloatArray, covariance: FloatArray, scale: float
) -> pd.DataFrame:
    intercept, omega = line
    with np.errstate(over="ignore", invalid="ignore"):
        theta = _origin_months(triangle) * np.exp(-intercept / omega)
        gradients = np.array([[0, 1], [-theta / omega, theta * intercept / omega**2]])
        errors = np.sqrt((gradients @ covariance @ gradients.T).diagonal())
    table = {"estimate": [omega, theta, scale], "std_error": [*errors, np.nan]}
    return pd.DataFrame(table, pd.Index(["omega", "theta", "scale"], name="parameter"))


def _fit_notes(triangle: Triangle, data: CurveData, means: FloatArray) -> list[Note]:
    notes, ends = [], data.spans.cumsum(axis=1).argmax(axis=1)
    actual, fitted = (np.bincount(ends, each, len(data.ages)) for each in (data.amounts, means))
    if (falling := actual < 0).any():
        periods = triangle.periods.named("development", falling)
        text = (
            f"the {triangle.words.amounts} fall in {periods}. They count in the fit, but a growth "
            "curve only rises."
        )
        notes.append(Note.warning("curve-cannot-fall", text, periods))
    if np.abs(actual - fitted).sum() > _POOR_FIT * np.abs(actual).sum():
        text = "the curve is far from the totals by development period. Read the residuals."
        notes.append(Note.warning("curve-fits-poorly", text))
    return notes
