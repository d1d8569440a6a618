"""A triangle as the model sees it: free of the units of money and exposure, with time in years."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray, IntArray
from reserving.errors import FitError
from reserving.notes import Note
from reserving.text import amount, plural
from reserving.triangle import Triangle
from reserving.triangle.observed_sums import observed_sums
from reserving.triangle.periods import how_to_state_grain

_LONGEST_HISTORY = 30
"""Years. Unlabelled periods are taken to be the longest that keep a triangle within this."""
_GRAINS = {"year": 1.0, "quarter": 1 / 4, "month": 1 / 12}
_FEW_PAYMENTS = 15
_MANY_RECOVERIES = 0.2
_SWEEPS = 8
_FALL = 3.0
"""Where no cell shows the rough pattern, its log is taken to fall by this over all the columns."""


@dataclass(frozen=True, eq=False)
class TriangleInYears:
    """A triangle with its periods' lengths in years, which is how all the priors count time."""

    triangle: Triangle

    @cached_property
    def _calendar(self) -> tuple[float, list[Note]]:
        return calendar_years(self.triangle)

    @property
    def years(self) -> float:
        """The length of one calendar period."""
        return self._calendar[0]

    @property
    def origin_years(self) -> float:
        return self.years * self.triangle.periods.origin_step

    @property
    def development_years(self) -> float:
        return self.years * self.triangle.periods.development_step


@dataclass(frozen=True, eq=False)
class ScaledTriangle(TriangleInYears):
    """The increments to fit, over `unit`, and what the priors need to know of the two axes."""

    active: BoolArray
    """Origins that have business."""
    fitted: BoolArray
    amounts: FloatArray
    unit: float
    """About the ultimate of an average origin."""
    pattern: FloatArray
    """Rough shares of the ultimate by development period."""
    notes: tuple[Note, ...]

    @property
    def middles(self) -> FloatArray:
        """The middle of each development period, in years."""
        return (np.arange(len(self.pattern), dtype=float) + 0.5) * self.development_years

    @cached_property
    def open(self) -> BoolArray:
        """Future cells of the origins that have business."""
        return self.triangle.future & self.active[:, None]

    @cached_property
    def ahead(self) -> IntArray:
        """Each open cell's diagonal, from 0 for the next."""
        return self.triangle.periods.calendar[self.open] - self.triangle.valuation - 1

    @cached_property
    def age(self) -> FloatArray:
        """The middle of each development period, over the mean age at payment."""
        middles = np.arange(len(self.pattern), dtype=float) + 0.5
        return middles / float(self.pattern @ middles)

    @cached_property
    def lateness(self) -> FloatArray:
        """Log age, centred so that tilting the pattern by it leaves the ultimate as it is."""
        return np.log(self.age) - float(self.pattern @ np.log(self.age))

    @cached_property
    def log_exposure(self) -> FloatArray:
        """Against the average origin's. Zero if there is none."""
        return np.log(relative_exposure(self.triangle, self.active))


def scaled_triangle(triangle: Triangle) -> ScaledTriangle:
    """Every observed cell that is not excluded, in the origins that have business."""
    available = triangle.observed & ~triangle.excluded
    increments = np.where(available, triangle.incremental, 0.0)
    if not (increments > 0).any():
        cause = (
            "there are only recoveries"
            if increments.any()
            else f"every {triangle.words.amount} is zero"
        )
        raise FitError(f"There is nothing to project: {cause}. Check that the data is right.")
    active, notes = active_origins(triangle)
    fitted = available & active[:, None]
    sizes, by_development = rough_fit(np.maximum(increments, 0.0), fitted)
    unit = float(sizes[active].mean() * by_development.sum())
    _years, grain_notes = calendar_years(triangle)
    notes += grain_notes + thin_data_notes(triangle, fitted) + _unused_sum_notes(triangle)
    pattern = by_development / by_development.sum()
    amounts = increments[fitted] / unit
    return ScaledTriangle(triangle, active, fitted, amounts, unit, pattern, tuple(notes))


def rough_fit(payments: FloatArray, fitted: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Origins' relative sizes and mean payments by development: a chain ladder held off zero."""
    by_row, by_column = payments.sum(axis=1), payments.sum(axis=0)
    ballast = by_row[by_row > 0].mean() / 20
    sizes, cells, rows = np.ones(len(payments)), fitted.astype(float), by_row + ballast
    idle = np.where(by_column > 0, 0.0, 1.0)  # So that a column without payments is not 0/0.
    for _ in range(_SWEEPS):
        means = by_column / (sizes.dot(cells) + idle)
        sizes = rows / (cells.dot(means) + ballast)
    seen, curve = fitted.any(axis=0), np.exp(-_FALL * np.arange(len(means)) / len(means))
    return sizes, np.where(seen, means, curve * means.sum() / curve[seen].sum())


def active_origins(
    triangle: Triangle, case: FloatArray | None = None
) -> tuple[BoolArray, list[Note]]:
    """Origins with exposure or, if none is given, all but the zeros before the first payment.

    A case reserve shows that there is business, as a payment does.
    """
    available = triangle.observed & ~triangle.excluded
    paid = (np.abs(triangle.incremental) > 0).any(axis=1) | (triangle.latest != 0)
    if case is not None:
        paid |= case.any(axis=1)
    has_future = triangle.future.any(axis=1)
    words = triangle.words
    if triangle.exposure is not None:
        active = triangle.exposure > 0
        notes = [
            Note.routine(
                "origins-follow-exposure",
                "Origins are drawn towards their exposure, as far as the triangle bears it out.",
            )
        ]
        unknown = ~active & (triangle.exposure != 0)
        if (unknown & has_future).any():
            origins = triangle.periods.named("origin", unknown & has_future)
            notes.append(
                Note.warning(
                    "origin-without-reserve",
                    f"{origins} gets no {words.reserve}, because nothing is {words.past} and its "
                    "exposure is missing or negative. Give its exposure.",
                    origins,
                )
            )
        if (empty := ~active & ~unknown).any():
            origins = triangle.periods.named("origin", empty)
            notes.append(
                Note(
                    "origin-without-business",
                    f"No exposure, so not fitted and no {words.reserve}: {origins}.",
                    origins,
                )
            )
        return active, notes

    active = np.logical_or.accumulate(paid) | ~triangle.observed.any(axis=1)
    notes = [
        Note.routine(
            "origins-follow-neighbours",
            "There is no exposure, so each origin is drawn towards its neighbours.",
        )
    ]
    if not active.all():
        origins = triangle.periods.named("origin", ~active)
        notes.append(
            Note(
                "origin-without-business",
                f"Older than the first {words.amount}, so taken to have no business and no "
                f"{words.reserve}: {origins}.",
                origins,
            )
        )
    unpaid = active & has_future & ~(paid & available.any(axis=1))
    if unpaid.any():
        origins = triangle.periods.named("origin", unpaid)
        notes.append(
            Note.warning(
                "origin-without-payments",
                f"{origins} has no {words.amount} to fit, so its size is judged "
                "from any zeros and from its neighbours. Give the exposure, with zero where "
                "there was no business.",
                origins,
            )
        )
    return active, notes


def relative_exposure(triangle: Triangle, active: BoolArray) -> FloatArray:
    """Each origin's against that of the average active one. 1 if there is none."""
    if triangle.exposure is None:
        return np.ones(len(active))
    return np.where(active, triangle.exposure / triangle.exposure[active].mean(), 1.0)


def calendar_years(triangle: Triangle) -> tuple[float, list[Note]]:
    periods = triangle.periods
    if periods.known_months is not None:
        return periods.years, []
    history = (triangle.valuation + 1) / periods.origin_step
    grain = next(
        (g for g, years in _GRAINS.items() if history * years <= _LONGEST_HISTORY), "month"
    )
    text = (
        f"length of the periods is not known, so an origin period was taken to be a {grain}. The "
        f"priors depend on it: if it is wrong, give {how_to_state_grain()}."
    )
    if grain == "year":
        note = Note("period-length-unknown", f"The {text}")
    else:
        note = Note.warning("period-length-unknown", f"the {text}")
    return _GRAINS[grain] / periods.origin_step, [note]


def _unused_sum_notes(triangle: Triangle) -> list[Note]:
    if (sums := observed_sums(triangle)) is None:
        return []
    cells = triangle.periods.cell_names(sums.amounts != 0)
    text = (
        "This model fits single increments, so the first amount after missing cells counts as "
        f"{triangle.words.past} but does not tell it the size of its origin: {cells}."
    )
    return [Note("sums-not-fitted", text, cells)] if sums.amounts.any() else []


def thin_data_notes(triangle: Triangle, fitted: BoolArray) -> list[Note]:
    notes, words = [], triangle.words
    increments = np.where(fitted, triangle.incremental, 0.0)
    n_paid = int((increments > 0).sum())
    if n_paid < _FEW_PAYMENTS:
        notes.append(
            Note.warning(
                "few-payments",
                f"with {words.amounts} in only {plural(n_paid, 'cell')}, the {words.reserve} and "
                "its range rest largely on the priors. "
                "Merge this triangle with a similar one if you can.",
            )
        )
    unseen = np.asarray(~fitted.any(axis=0) & triangle.future.any(axis=0))
    if unseen.any():
        periods = triangle.periods.named("development", unseen)
        notes.append(
            Note.warning(
                "development-not-observed",
                f"there is no cell to fit at {periods}, so its {words.amounts} are read off the "
                "curve through the other periods, and may be far out.",
                periods,
            )
        )
    recovered, paid = -increments[increments < 0].sum(), increments[increments > 0].sum()
    if recovered:
        notes.append(
            Note(
                "recoveries-projected",
                f"Recoveries of {amount(recovered)} in "
                f"{plural(int((increments < 0).sum()), 'cell')} are projected beside the "
                f"{words.amounts}, and the {words.reserve} is net of them.",
            )
        )
    if triangle.measure != "incurred" and recovered > _MANY_RECOVERIES * paid > 0:
        notes.append(
            Note.warning(
                "many-recoveries",
                f"recoveries are {recovered / paid:.0%} of payments. The priors are for paid "
                "claims, where they are rare. If these amounts are incurred, use Mack's model.",
            )
        )
    return notes
