"""The calibrated model, from a triangle or losses to a result."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from os import PathLike

import numpy as np

from reserving.core.arrays import FloatArray
from reserving.core.threads import one_blas_thread
from reserving.errors import ConvergenceError, FitError, InputError
from reserving.models.calibrated.case_reserves.effects import CaseEffects, case_labels
from reserving.models.calibrated.case_reserves.findings import (
    case_findings,
    case_reasons,
    why_case_is_unusable,
)
from reserving.models.calibrated.case_reserves.paths import RunOff
from reserving.models.calibrated.case_reserves.posterior import CasePosterior
from reserving.models.calibrated.case_reserves.priors import CasePriors
from reserving.models.calibrated.case_reserves.projection import CaseProjection
from reserving.models.calibrated.case_reserves.steps import CaseSteps
from reserving.models.calibrated.effects import CalibratedEffects, paid_labels
from reserving.models.calibrated.explanation import against_chain_ladder, paid_reasons
from reserving.models.calibrated.pooling.advice import Advice, advice_for
from reserving.models.calibrated.pooling.benchmark import Benchmark, as_benchmark
from reserving.models.calibrated.pooling.members import OwnData, PartName
from reserving.models.calibrated.posterior import Posterior
from reserving.models.calibrated.prices import RelativePrices, relative_prices
from reserving.models.calibrated.priors import Priors
from reserving.models.calibrated.projection import CalibratedProjection, Mixture
from reserving.models.calibrated.scaled_triangle import scaled_triangle
from reserving.models.calibrated.tail import TailGrowth, case_tail, ladder_tail
from reserving.models.calibrated.tail_projection import TailProjection
from reserving.models.calibrated.variations import EffectLabels
from reserving.models.model import ReservingModel
from reserving.models.projection import Projection
from reserving.models.result import ReserveFit
from reserving.models.short_diagonal.filling import fit_short_diagonal
from reserving.models.short_diagonal.shares import Interpolation
from reserving.models.tails.options import UncertainTailOptions
from reserving.models.trends.inflated_projection import RepricedProjection
from reserving.models.trends.inflation import InflationOptions
from reserving.notes import Note
from reserving.options import option
from reserving.options.checks import unused_option
from reserving.spelling import spell
from reserving.triangle import Losses, Triangle, require_triangle

ROOM, ROOM_WITH_CASE = (30_000, 1_000), (12_000, 1_200)
"""The most future cells, and the most effects."""
MERGE_ABOVE = 1_000
"""Future cells. The errors take a term for each pair of them, at each node."""


@dataclass(frozen=True, kw_only=True)
class Calibrated(InflationOptions, UncertainTailOptions, ReservingModel):
    """A Bayesian model of payments and any case reserves, built for ranges that come true.

    Beside origin and development it has a drifting speed of settlement and calendar levels that
    walk on into the future. How far each effect varies is learnt from the triangle. Given paid and
    incurred, it forecasts payments and case reserves together, unless `on` picks one measure.
    Exposure is used if there is any; counts are not.

    Examples
    --------
    >>> fit = rs.Calibrated().fit(rs.datasets.swiss_motor())
    >>> print(f"{fit.reserves.loc['Total', 'reserve'] / 1e6:.1f} million")
    1.3 million
    """

    benchmark: Benchmark | str | PathLike[str] | None = option(
        None,
        "A saved benchmark of similar triangles. The fit leans on it where its own data is thin.",
        metavar="FILE",
        in_python="In Python also a Benchmark.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.benchmark is not None:
            object.__setattr__(self, "benchmark", as_benchmark("benchmark", self.benchmark))
        if self.on == "incurred" and self.benchmark is not None:
            raise unused_option("benchmark", spell("on", "paid"))

    @property
    def _reads_incurred(self) -> bool:
        return self.on != "paid"

    def fit_triangle(self, triangle: Triangle) -> ReserveFit:
        """Fit the model of one triangle, and project its future cells."""
        return self._fit_paid(triangle, Priors())

    def fit_losses(self, losses: Losses) -> ReserveFit:
        paid, incurred = losses.paid, losses.incurred
        if paid is None or incurred is None or self.on is not None:
            return super().fit_losses(losses)
        if reason := why_case_is_unusable(paid, incurred.cumulative - paid.cumulative):
            fit = super().fit_losses(losses)
            return replace(fit, model_notes=(reason, *fit.model_notes))
        if paid.latest_months is None:
            return self._fit_with_case(paid, incurred, CasePriors())
        # The short diagonal gives each origin's state. Filled up, it is no evidence of run-off.
        incurred = Interpolation(incurred).at_period_end_triangle()
        fit_whole = partial(self._fit_with_case, incurred=incurred, priors=CasePriors())
        return fit_short_diagonal(fit_whole, paid, by_links=True)

    @one_blas_thread
    def _fit_paid(self, triangle: Triangle, priors: Priors) -> ReserveFit:
        """The fit under any priors, for the script that compares them."""
        require_triangle(triangle)
        prices = relative_prices(triangle, self)
        cells = scaled_triangle(triangle if prices is None else prices.deflated(triangle))
        advice, notes = self._advice("paid", OwnData(triangle), partial(paid_labels, cells))
        effects = CalibratedEffects(cells, priors, advice.guidance if advice else None)
        _require_room(triangle, effects.size, *ROOM)
        with _settling():
            posterior = Posterior(effects)
            is_large = triangle.future.sum() > MERGE_ABOVE
            nodes = posterior.merged_node() if is_large else posterior.nodes()
            recoveries = Mixture(effects, posterior.recoveries())
        projection = CalibratedProjection(posterior, Mixture(effects, nodes), recoveries)
        notes += [*cells.notes, *_findings(posterior)]
        notes += advice.notes(posterior.weight_of_prior()) if advice else ()
        notes += against_chain_ladder(triangle, projection, partial(paid_reasons, projection))
        tail = ladder_tail(cells.triangle, self)
        return self._result(triangle, projection, tail, prices, notes, priors.power)

    @one_blas_thread
    def _fit_with_case(self, paid: Triangle, incurred: Triangle, priors: CasePriors) -> ReserveFit:
        """The same for payments and case reserves together."""
        prices = relative_prices(paid, self)
        case: FloatArray = incurred.cumulative - paid.cumulative
        real = paid._with(excluded=paid.excluded | (incurred.excluded & paid.observed))
        if prices is not None:
            real, case = prices.deflated(real), case / prices.past()
        steps = CaseSteps(real, case, priors)
        book, labels = OwnData(paid, incurred), partial(case_labels, steps)
        advice, notes = self._advice("case reserves", book, labels)
        effects = CaseEffects(steps, advice.guidance if advice else None)
        _require_room(paid, effects.size, *ROOM_WITH_CASE)
        with _settling():
            posterior = CasePosterior(effects)
            projection = CaseProjection(RunOff(posterior), pays_the_rest=self.tail == "auto")
        tail = case_tail(paid, incurred, self, float(projection.remaining_case.sum()))
        notes += case_findings(projection, has_tail=tail is not None)
        notes += advice.notes(posterior.weight_of_prior()) if advice else ()
        notes += against_chain_ladder(paid, projection, partial(case_reasons, projection))
        return self._result(paid, projection, tail, prices, notes, priors.power)

    def _advice(
        self, part: PartName, book: OwnData, labels: Callable[[], EffectLabels]
    ) -> tuple[Advice | None, list[Note]]:
        if not isinstance(self.benchmark, Benchmark):
            return None, []
        if book.paid.measure not in (None, "paid"):
            raise InputError(
                f"A benchmark guides payments, and these are {book.paid.words.amounts}. Give the "
                f"payments too, or use it as the {spell('pattern')} of {spell('model', 'mack')}."
            )
        self.benchmark.require_grain_of(book)
        if part not in self.benchmark.content.parts:
            way = f", or give {spell('on', 'paid')}" if part != "paid" else ""
            text = (
                f"the benchmark has no model of {part}, so it is not used. Learn it from at least "
                f"two triangles like this one{way}."
            )
            return None, [Note.warning("benchmark-not-used", text)]
        with _settling():
            return advice_for(self.benchmark, part, book, labels()), []

    def _result(
        self,
        triangle: Triangle,
        projection: Projection,
        tail: TailGrowth | None,
        prices: RelativePrices | None,
        notes: list[Note],
        power: float,
    ) -> ReserveFit:
        if tail is not None:
            projection, notes = TailProjection(projection, triangle, tail), [*notes, *tail.notes]
        if prices is not None:
            levels = prices.of_cells(projection.future.shape[1])
            projection, notes = RepricedProjection(projection, levels), [*notes, *prices.notes()]
        if triangle.counts is not None:
            notes.append(
                Note.routine(
                    "counts-not-used",
                    "The counts are not used by this model.",
                    brief="counts unused",
                )
            )
        return ReserveFit(
            "calibrated", self, triangle, projection, tuple(dict.fromkeys(notes)), power
        )


def _require_room(triangle: Triangle, n_effects: int, most_cells: int, most_effects: int) -> None:
    n_future = int(triangle.future.sum())
    if n_future > most_cells or n_effects > most_effects:
        raise FitError(
            f"The triangle is too large for the calibrated model: it has {n_future:,} future cells "
            f"and needs {n_effects:,} effects, and the limits are {most_cells:,} and "
            f"{most_effects:,}. Sum it to a coarser grain, or choose another model."
        )


@contextmanager
def _settling() -> Iterator[None]:
    try:
        yield
    except (ConvergenceError, np.linalg.LinAlgError) as error:
        raise ConvergenceError(
            "The calibrated model did not settle on this triangle. Look for a cell or an exposure "
            "that is far out of scale and correct or exclude it, or choose another model."
        ) from error


def _findings(posterior: Posterior) -> Iterator[Note]:
    effects = posterior.effects
    walk = np.exp(posterior.theta[effects.position("calendar walk")])
    yield Note.routine(
        "calendar-walk",
        f"The calendar level is estimated to wander by {walk:.1%} a year around its past "
        "trend, and the range lets it go on doing so.",
    )
    if (measure := effects.cells.triangle.measure) not in (None, "paid"):
        text = (
            f"this model's priors were chosen on other amounts than {measure} ones, and its ranges "
            f"are untested on these. Compare with {spell('model', 'mack')}."
        )
        yield Note.warning("priors-of-another-measure", text)
