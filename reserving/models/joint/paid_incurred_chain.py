"""The paid-incurred chain (Merz & Wüthrich 2010), by its exact posterior under flat priors.

An origin's log link ratios z, paid ones first, are independent normals with means θ and variances
D. Both chains end at one ultimate, so log(incurred/paid) on the latest diagonal is aᵀz, where a is
1 at the paid steps to come and -1 at the incurred ones. That is one more observation of θ, with
variance aᵀDa. Given θ, it also moves the origin's own z by Da/aᵀDa for each unit of surprise.

With a tail, the chains meet only after it. The gap that is left at the last age is then one more
element of z, which only the gaps tell of.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.core.threads import one_blas_thread
from reserving.errors import FitError
from reserving.models.forecasts import latest_columns, no_forecast_notes
from reserving.models.joint.paid_incurred_links import LogLinks, log_links, unseen_step_notes
from reserving.models.joint.paid_incurred_projection import LognormalAmounts, LognormalProjection
from reserving.models.ladder.development import selected_pattern
from reserving.models.ladder.options import FactorOptions
from reserving.models.ladder.steps import step_labels
from reserving.models.model import ReservingModel
from reserving.models.result import ReserveFit
from reserving.models.tails.options import UncertainTailOptions
from reserving.notes import Note
from reserving.options.checks import unused_option
from reserving.risk.variates import covariance_root, generalised_inverse
from reserving.spelling import spell
from reserving.triangle import Losses, Triangle
from reserving.triangle.measures import AMOUNTS, MeasureName

_OF_A_LADDER = ("average", "decimals", "round_cdfs", "floor_cdfs")
"""The likelihood sets the average, and the forecast is no product of selected factors."""


@dataclass(frozen=True, kw_only=True)
class PaidIncurredChain(FactorOptions, UncertainTailOptions, ReservingModel):
    """The paid-incurred chain: lognormal link ratios that lead both triangles to one ultimate.

    The choice of links applies to both triangles. Typed factors, a benchmark and a tail are those
    of the one that is projected.

    Examples
    --------
    >>> fit = rs.PaidIncurredChain().fit(rs.datasets.simulated_liability())
    >>> fit.reserves.loc["Total", ["reserve", "rmsep"]].round(-3).to_dict()
    {'reserve': 26141000.0, 'rmsep': 565000.0}
    """

    needs: ClassVar[tuple[MeasureName, ...]] = AMOUNTS

    def __post_init__(self) -> None:
        for name in _OF_A_LADDER:
            if getattr(self, name) is not None:
                raise unused_option(name, f"a chain ladder, such as {spell('model', 'munich')}")
        super().__post_init__()

    @one_blas_thread
    def fit_losses(self, losses: Losses) -> ReserveFit:
        paid, incurred = (losses.amounts(measure) for measure in AMOUNTS)
        own, notes = losses.amounts(self.on), list[Note]()
        side, columns = int(own is incurred), latest_columns(paid, incurred)
        is_open = own.future[:, -1]
        empty = is_open & (paid.latest == 0) & (incurred.latest == 0)
        gaps = _log_gaps(paid, incurred, is_open & ~empty, columns)
        links = [log_links(each, self, notes) for each in (paid, incurred)]
        pattern = selected_pattern(own, self, tail_se=self.tail_se, estimates=links[side].estimates)
        links[side] = links[side].selected(pattern.selection)
        has_tail = len(pattern.factors) > pattern.n_steps

        to_come = (np.arange(pattern.n_steps) >= columns[:, None]) & ~empty[:, None]
        is_excluded = (paid.excluded | incurred.excluded)[np.arange(len(columns)), columns]
        chains = _Chains(links, to_come, gaps, is_excluded, has_tail)
        sides = [
            chains.amounts(each, at, pattern.future) for at, each in enumerate((paid, incurred))
        ]
        amounts = sides[side].with_tail(pattern) if has_tail else sides[side]
        projection = LognormalProjection(
            triangle=own,
            forecast=np.diff(amounts.cumulative, axis=1, prepend=0.0),
            parameters=chains.parameters(own),
            amounts=amounts,
            other=sides[1 - side],
        )
        notes += [
            *unseen_step_notes(paid, links[0]),
            *unseen_step_notes(incurred, links[1]),
            *pattern.notes,
            *no_forecast_notes(own, empty, "nothing is paid or incurred yet"),
            *self._meeting_notes(own, chains),
        ]
        return ReserveFit("pic", self, own, projection, tuple(dict.fromkeys(notes)))

    def _meeting_notes(self, own: Triangle, chains: "_Chains") -> list[Note]:
        last = own.developments[-1]
        if not chains.has_tail:
            text = (
                f"Paid and incurred are taken to meet at development {last}, with no tail. The "
                "errors take the variances as known."
            )
            return [Note.routine("chains-meet", text)]
        text = (
            f"The tail is that of the {own.words.amounts}, and paid and incurred meet after it. At "
            f"development {last}, incurred is estimated to be {np.exp(chains.theta[-1]):.4g} times "
            "paid. The errors take the variances as known."
        )
        notes = [Note("chains-meet", text)]
        if not isinstance(self.tail, str) and self.tail_se is None:
            text = (
                f"the tail is taken as certain, so the MSEP is too small. Type it with a "
                f"{spell('tail_se')}."
            )
            notes.append(Note.warning("tail-error-missing", text))
        return notes


class _Chains:
    """The posterior of θ, and the future amounts that follow from it."""

    def __init__(
        self,
        links: list[LogLinks],
        to_come: BoolArray,
        gaps: FloatArray,
        is_excluded: BoolArray,
        has_tail: bool,
    ) -> None:
        """`gaps` are NaN for the origins that have none."""
        counts, means, variances = np.hstack([np.array(each) for each in links])
        variances = variances * (counts > 0)
        signs = np.hstack((to_come, -1.0 * to_come)) * (counts > 0)
        if has_tail:
            at_last_age = gaps[~to_come.any(axis=1) & ~is_excluded & ~np.isnan(gaps)]
            variances = np.append(variances, _variance_left(links, at_last_age))
            counts, means = np.append(counts, 0.0), np.append(means, 0.0)
            signs = np.column_stack((signs, ~np.isnan(gaps)))
        self.has_tail, self._to_come, self._signs = has_tail, to_come, signs
        self._variances, self._gaps = variances, np.nan_to_num(gaps)
        gap_variances = signs**2 @ variances
        self._gap_precisions = 1 / np.where(gap_variances > 0, gap_variances, np.inf)
        weights = self._gap_precisions * ~is_excluded
        precisions = counts / np.where(counts > 0, variances, np.inf)
        covariance = generalised_inverse(np.diag(precisions) + (signs.T * weights) @ signs)
        self.theta = covariance @ (means * precisions + signs.T @ (weights * self._gaps))
        self._root = covariance_root(covariance)

    def amounts(self, triangle: Triangle, side: int, future: BoolArray) -> LognormalAmounts:
        """Of paid, which is side 0, or of incurred. Beyond the last age they stand still."""
        (rows, ends), n_steps = np.nonzero(future), self._to_come.shape[1]
        path = np.zeros((len(rows), len(self.theta)))
        steps = self._to_come[rows] & (np.arange(n_steps) < ends[:, None])
        path[:, side * n_steps : (side + 1) * n_steps] = steps
        gains = (path * self._signs[rows]) @ self._variances * self._gap_precisions[rows]
        loadings = path - gains[:, None] * self._signs[rows]
        growth = loadings @ self.theta + gains * self._gaps[rows]
        own = loadings * np.sqrt(self._variances)
        return LognormalAmounts(triangle, future, growth, loadings @ self._root, own)

    def parameters(self, triangle: Triangle) -> pd.DataFrame:
        size = 2 * self._to_come.shape[1]
        means, deviations = self.theta[:size], np.sqrt(self._variances[:size])
        values = np.vstack((means.reshape(2, -1), deviations.reshape(2, -1))).T
        names = [f"{measure}_log_{what}" for what in ("mean", "sd") for measure in AMOUNTS]
        index = pd.Index(step_labels(triangle.periods)[:-1], name="step")
        return pd.DataFrame(values, index, names)


def _variance_left(links: list[LogLinks], at_last_age: FloatArray) -> float:
    """Of the gap at the last age: that of both chains' last step, or what is seen if more."""
    seen = at_last_age.var(ddof=1) if len(at_last_age) > 1 else 0.0
    return float(max(seen, sum(each.variances[-1] for each in links)))


def _log_gaps(
    paid: Triangle, incurred: Triangle, needed: BoolArray, columns: IntArray
) -> FloatArray:
    """log(incurred/paid) to date. NaN where there is none, unless the origin needs it."""
    for each in (paid, incurred):
        if (no_log := needed & (each.latest <= 0)).any():
            cells = no_log[:, None] & (np.arange(each.shape[1]) == columns[:, None])
            raise FitError(
                f"The paid-incurred chain takes logarithms, and the {each.words.amounts} are zero "
                f"or less at {each.periods.cell_names(cells)}. Use {spell('model', 'munich')}, or "
                "a coarser grain."
            )
    known = (paid.latest > 0) & (incurred.latest > 0)
    ratios = np.divide(incurred.latest, paid.latest, out=np.full(len(known), np.nan), where=known)
    gaps: FloatArray = np.log(ratios)
    return gaps
