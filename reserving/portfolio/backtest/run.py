"""Models scored against what was later paid."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any

from reserving.errors import FitError, InputError, require_choice
from reserving.models.comparison import choose_models
from reserving.models.registry import BACKTEST_MODELS
from reserving.models.result import Model
from reserving.notes import Note
from reserving.options.checks import require_whole
from reserving.portfolio.backtest.cases import (
    BacktestOptions,
    Distribution,
    Scale,
    cases_of,
    valuations_of,
)
from reserving.portfolio.backtest.result import OWN_COLUMNS, Backtest
from reserving.portfolio.execution import Execution, Progress
from reserving.portfolio.failures import Failure
from reserving.portfolio.keys import key_name, require_free
from reserving.portfolio.messages import of_segments
from reserving.portfolio.pools import learn_pools, pool_names
from reserving.spelling import spell
from reserving.triangle import Losses, Triangle
from reserving.triangle.segments import as_segments, once_cut

_SIMULATIONS = 2_000


def backtest(
    triangles: Triangle | Losses | Mapping[Any, Triangle | Losses],
    *,
    models: str | Iterable[str] | Mapping[str, Model] | None = None,
    valuation: Hashable | None = None,
    holdout: int | None = None,
    rolling: bool = False,
    distribution: Distribution = "simulated",
    scale: Scale | None = None,
    simulations: int = _SIMULATIONS,
    seed: int = 0,
    pool: str | Sequence[str] | None = None,
    by: str | Sequence[str] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: object,
) -> Backtest:
    """Cut each triangle at a past valuation, refit, and score the forecast of later payments.

    A fit on incurred is scored against the later incurred amounts, less what was paid by the cut.
    With no cut given, a full square is cut at the end of its last origin, and a triangle has the
    latest third of its diagonals held out in turn.

    Parameters
    ----------
    triangles
        A `Triangle`, `Losses`, or a mapping of them such as `read_segments` gives.
    models
        Names of models, or your own models under your own names. By default "mack", "odp",
        "constant" and "calibrated".
    valuation
        The calendar period at whose end to cut.
    holdout
        How many diagonals to cut off, in place of a valuation.
    rolling
        Whether to refit at each later diagonal too, and score only the next one.
    distribution
        What gives an outcome its percentile: the model's "simulated" run-offs, or a "lognormal"
        with the mean and √MSEP of the ultimate.
    scale
        What the CRPS is a share of: the "exposure", or the chain ladder's "reserve". By default the
        first, if there are several triangles and they have one.
    simulations
        How many for each forecast.
    seed
        A whole number, which repeats them.
    pool
        Names of parts of the keys, or "all". The calibrated model has a benchmark for each of their
        values, learnt afresh from what was known at each valuation. The multivariate chain ladder
        fits the triangles of each value together, and by default all.
    by
        Names for the parts of the keys. By default those that `read_segments` was given.
    workers
        The number of local processes. By default every core, if the work proves long.
    executor
        A `concurrent.futures` executor to run on instead.
    scheduler
        The address of a Dask scheduler to run on instead, as "tcp://HOST:PORT".
    progress
        A function that is called with the number done and the total.
    **options
        Shared by the named models.

    Examples
    --------
    >>> result = rs.backtest(rs.datasets.swiss_motor(), models=["mack"], holdout=2)
    >>> result.outcomes[["expected", "actual"]].round(-3).to_dict("records")
    [{'expected': 8158000.0, 'actual': 7464000.0}]
    """
    segments = as_segments(triangles, by)
    require_free(segments.by, OWN_COLUMNS)
    if valuation is not None and holdout is not None:
        raise InputError("A valuation and a holdout both say where to cut. Give one of them.")
    if holdout is not None:
        require_whole("holdout", holdout, 1)
    require_whole("simulations", simulations, 100)
    require_whole("seed", seed, 0)
    require_choice("distribution", distribution, ("simulated", "lognormal"))
    require_choice("scale", scale, (None, "exposure", "reserve"))
    chosen = BacktestOptions(
        models=_models(models, options),
        valuation=valuation,
        holdout=holdout,
        rolling=rolling,
        distribution=distribution,
        scale=scale,
        simulations=simulations,
        seed=seed,
        pool=pool_names(segments.by, pool),
    )
    execution = Execution(workers, executor, scheduler, progress)
    pools = learn_pools(
        segments, chosen.pool, chosen.models.values(), partial(valuations_of, chosen), execution
    )
    by_segment = execution.map(partial(cases_of, chosen), pools.loaded(segments), len(segments))
    cases = tuple(
        (segments.parts(key), case)
        for key, each in zip(segments, by_segment, strict=True)
        for case in each
    )
    forecasts = [forecast for _, case in cases for forecast in case.forecasts]
    failures = [forecast for forecast in forecasts if isinstance(forecast, Failure)]
    if len(failures) == len(forecasts):
        kind = InputError if all(each.bad_input for each in failures) else FitError
        raise kind(f"Nothing could be scored. {failures[0].reason}")
    of_each = of_segments({key_name(key): case.reading_notes for key, case in cases})
    read = (*once_cut(map(Note.from_text, segments.notes)), *of_each)
    notes = (*dict.fromkeys(read), *pools.notes)
    if distribution == "lognormal" and simulations != _SIMULATIONS:  # Released scripts may give it.
        text = f"{spell('simulations')} changes nothing, since a lognormal needs no simulation."
        notes += (Note("option-idle", text),)
    return Backtest(chosen, segments.by, segments.sources, cases, notes)


def _models(
    models: str | Iterable[str] | Mapping[str, Model] | None, options: dict[str, object]
) -> dict[str, Model]:
    if models is None:
        models = BACKTEST_MODELS
    if not isinstance(models, Iterable):
        raise InputError("Give the models by name, or under names, as in {'mine': Mack()}.")
    chosen = dict(choose_models(models, options))
    for name, model in chosen.items():
        if isinstance(model, type) or not hasattr(model, "fit"):
            raise InputError(f"'{name}' holds {model!r}. Give a model, such as Mack().")
    return chosen
