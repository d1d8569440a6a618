"""The back-test of one triangle: cut it, fit it, and score the forecast of the cells held out."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from reserving.core.arrays import BoolArray
from reserving.core.chain_ladder import ChainLadder, develop
from reserving.errors import FitError, InputError, ReservingError
from reserving.models.diagnostics.holdout import whole_diagonals_note
from reserving.models.model import fit_any
from reserving.models.result import Model, ReserveFit
from reserving.notes import Note
from reserving.portfolio import scoring
from reserving.portfolio.backtest.outcomes import LaterAmounts, later_amounts
from reserving.portfolio.failures import Failure
from reserving.portfolio.keys import Key, seed_of
from reserving.portfolio.pools import NO_POOL, Pool, PooledSegment, require_no_hindsight
from reserving.portfolio.valuations import diagonal_at, last_origin_end
from reserving.triangle import Triangle
from reserving.triangle.losses.losses import triangle_of
from reserving.triangle.measures import Wording
from reserving.triangle.segments import Segment, once_cut

Distribution = Literal["simulated", "lognormal"]
Scale = Literal["exposure", "reserve"]

_MOST_DEFAULT_CUTS = 12


@dataclass(frozen=True, kw_only=True)
class BacktestOptions:
    models: Mapping[str, Model]
    valuation: Hashable | None
    holdout: int | None
    rolling: bool
    distribution: Distribution
    scale: Scale | None
    simulations: int
    seed: int
    pool: tuple[str, ...] | None = None


class ScoredForecast(NamedTuple):
    actual: float
    expected: float
    rmsep: float
    percentile: float
    crps: float
    """In money."""
    tied: bool
    warned: bool
    on_incurred: bool


class BacktestCase(NamedTuple):
    """One triangle at one valuation: what happened, and each model's forecast of it."""

    valuation: Hashable
    forecasts: tuple[ScoredForecast | Failure, ...]
    paid: float = math.nan
    actual: float = math.nan
    """Of the first model's measure. Each forecast has its own."""
    exposure: float = math.nan
    reserve: float = math.nan
    """The chain ladder's forecast: a scale that is the same for every model."""
    cells_left_out: int = 0
    amount_left_out: float = 0.0
    cells_missing: int = 0
    exposure_dropped: bool = False
    words: Wording | None = None
    """What `paid` is."""
    choice: Note | None = None
    """How the valuation was chosen, if the user left it open."""
    reading_notes: tuple[Note, ...] = ()
    """On how this triangle was read, beyond what holds for its whole file."""


def valuations_of(options: BacktestOptions, segment: Segment) -> list[Hashable]:
    """The labels of the diagonals that a segment is cut at."""
    return [segment.payments.periods.calendar_label(at) for at, _ in _windows(segment, options)[0]]


def cases_of(options: BacktestOptions, item: PooledSegment) -> list[BacktestCase]:
    """A case for each valuation of the segment."""
    key, segment, pool = item
    if isinstance(segment, Failure):
        return [BacktestCase(options.valuation, (segment,) * len(options.models))]
    try:
        windows, choice = _windows(segment, options)
    except ReservingError as error:
        return cases_of(options, (key, Failure.of(error), NO_POOL))
    read = once_cut(map(Note.from_text, segment.data.notes))
    cases = (_case(options, key, segment, pool, *window) for window in windows)
    return [case._replace(choice=choice, reading_notes=read) for case in cases]


def _windows(
    segment: Segment, options: BacktestOptions
) -> tuple[list[tuple[int, int]], Note | None]:
    """Each cut with the last diagonal scored after it, and a note if these were not asked for."""
    triangle, rolling, choice = segment.payments, options.rolling, None
    latest, step = triangle.valuation, triangle.periods.development_step
    if triangle.latest_months:
        latest -= 1
    if options.valuation is not None:
        cut = diagonal_at(triangle, options.valuation)
    elif options.holdout is not None:
        cut = latest - options.holdout * step
    elif not triangle.future.any():
        cut = last_origin_end(triangle.periods)
        label = triangle.periods.calendar_label(cut)
        choice = Note(
            "valuation-chosen",
            f"A full square is cut at the end of its last origin, {label}.",
            str(label),
        )
    else:
        count = min(max((latest // step + 1) // 3, 1), _MOST_DEFAULT_CUTS)
        cut, rolling = latest - count * step, True
        choice = Note(
            "valuation-chosen",
            f"With no valuation given, the latest third of the diagonals ({_MOST_DEFAULT_CUTS} at "
            "most) were held out in turn, each forecast from the data before it.",
        )
    if triangle.latest_months:
        choice = choice.followed_by(whole_diagonals_note()) if choice else whole_diagonals_note()
    if cut < 0:
        raise InputError("No diagonal is left to fit. Hold out fewer.")
    if cut >= latest:
        raise InputError("Nothing is known after the valuation. Choose an earlier one.")
    if rolling:
        return [(at, min(at + step, latest)) for at in range(cut, latest, step)], choice
    return [(cut, latest)], choice


def _case(
    options: BacktestOptions, key: Key, segment: Segment, pool: Pool, cut: int, end: int
) -> BacktestCase:
    label = segment.payments.periods.calendar_label(cut)
    try:
        known = segment.as_of(cut)
        lead = triangle_of(known)
    except ReservingError as error:
        return BacktestCase(label, (Failure.of(error),) * len(options.models))
    seed = seed_of(options.seed, key, label)
    forecasts: list[ScoredForecast | Failure] = []
    outcomes: list[LaterAmounts] = []
    for model in options.models.values():
        try:
            later = later_amounts(segment.data, known, getattr(model, "on", None), end)
            outcomes.append(later)
            require_no_hindsight(model, lead)
            fit = fit_any(pool.model_for(model, key, label), known)
            if fit.triangle.measure == "incurred" and not later.is_incurred:
                later = later_amounts(segment.data, known, "incurred", end)
            forecasts.append(_forecast(fit, later, options, seed))
        except Exception as error:
            forecasts.append(Failure.of(error))
    if not outcomes:
        return BacktestCase(label, tuple(forecasts))
    first = outcomes[0]
    return BacktestCase(
        label,
        tuple(forecasts),
        paid=float(lead.latest.sum()),
        actual=first.case + first.total,
        exposure=math.nan if lead.exposure is None else float(np.nansum(lead.exposure.clip(0))),
        reserve=_reserve_scale(lead, first.cells),
        cells_left_out=first.cells_left_out,
        amount_left_out=first.amount_left_out,
        cells_missing=first.cells_missing,
        exposure_dropped=segment.exposure is not None and lead.exposure is None,
        words=lead.words,
    )


def _forecast(
    fit: ReserveFit, later: LaterAmounts, options: BacktestOptions, seed: int
) -> ScoredForecast:
    """The model's own forecast of the cells is scored, and never one that has been paid out."""
    fit, cells, actual = replace(fit, losses=None), later.cells, later.total
    moments = fit.msep(cells)
    expected, rmsep = float(moments["reserve"]), float(moments["rmsep"])
    if not math.isfinite(expected) or math.isinf(rmsep):
        raise FitError("The forecast or its error is not finite.")
    scored = ScoredForecast(
        actual=later.case + actual,
        expected=later.case + expected,
        rmsep=rmsep,
        percentile=math.nan,
        crps=math.nan,
        tied=False,
        warned=any(Note.from_text(note).is_warning for note in fit.notes),
        on_incurred=later.is_incurred,
    )
    if math.isnan(rmsep):
        return scored

    rng = np.random.default_rng(seed)
    chance, latest = rng.random(), float(fit.triangle.latest.sum())
    tolerance = 1e-10 * (abs(latest) + abs(actual))
    if rmsep <= tolerance:
        draws = np.full(options.simulations, expected)
    elif options.distribution == "simulated":
        simulation = fit.simulate(options.simulations, seed=int(rng.integers(2**63)), cells=cells)
        draws = simulation.total
        scored = scored._replace(warned=scored.warned or simulation.failed > 0)
    elif latest + expected > 0:
        percentile, crps = scoring.lognormal_scores(latest + expected, rmsep, latest + actual)
        return scored._replace(percentile=percentile, crps=crps)
    else:
        raise FitError("The ultimate is not positive, so it has no lognormal. Simulate instead.")
    return scored._replace(
        percentile=scoring.percentile(draws, actual, chance, tolerance),
        crps=scoring.crps(draws, actual),
        tied=bool((np.abs(draws - actual) <= tolerance).any()),
    )


def _reserve_scale(triangle: Triangle, cells: BoolArray) -> float:
    """The volume-weighted chain ladder's forecast of the cells, as a scale for the CRPS.

    Every triangle must have one, so it takes all known links, and a factor with no volume is 1.
    """
    ladder = ChainLadder.of_known(triangle.cumulative)
    factors = np.where(ladder.volumes > 0, ladder.factors, 1.0)
    amounts = develop(triangle.latest, (~triangle.future).sum(axis=1) - 1, factors)
    return float(np.diff(amounts, axis=1)[cells[:, 1:]].sum())
