"""The multivariate chain ladder (Merz & Wüthrich 2008, Zhang 2010)."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, get_args, overload

import numpy as np

from reserving.core.threads import one_blas_thread
from reserving.errors import FitError, InputError, ReservingError, listing
from reserving.models.forecasts import latest_columns
from reserving.models.joint.multivariate_fit import MultivariateFit, multivariate_fit
from reserving.models.joint.multivariate_projection import CorrelatedLadders
from reserving.models.joint.multivariate_steps import JointSteps, joint_steps
from reserving.models.ladder.development import selected_pattern
from reserving.models.ladder.mack import Mack
from reserving.models.ladder.pattern import Pattern
from reserving.models.ladder.projection import MackProjection
from reserving.models.ladder.selection import Estimates
from reserving.models.lines import Line, Lines, LinesModel, line_name, too_few_lines
from reserving.models.result import ReserveFit
from reserving.notes import Note
from reserving.options import option, options_of, parsers
from reserving.options.checks import require_whole, unused_option
from reserving.spelling import spell
from reserving.triangle import Losses, Triangle
from reserving.triangle.building.timing import how_to_drop_short_diagonal
from reserving.triangle.losses.losses import losses_of, triangle_of
from reserving.triangle.segments import as_segments

ErrorForm = Literal["merz-wuthrich", "zhang"]

_OF_ONE_LINE = ("average", "drop_high", "drop_low", "sigma_from")
"""Options that have no meaning where least squares weighs the links of all the lines."""
_OF_ALL_LINES = ("estimator", "joint_steps", "iterations")


@dataclass(frozen=True, kw_only=True)
class MultivariateChainLadder(Mack, LinesModel):
    """The chain ladders of several lines, whose steps are correlated within each origin.

    The joint estimates take the place of the averages. Typed factors, a benchmark, rounding and a
    tail then apply to each line as they do in `Mack`.

    Examples
    --------
    >>> paid = rs.datasets.simulated_liability().paid
    >>> other = paid.scaled(by_calendar=[1.0, 1.2, 0.9, 1.1, 1.0, 0.8, 1.1, 1.0, 1.2, 0.9])
    >>> fit = rs.MultivariateChainLadder().fit({"one": paid, "other": other})
    >>> fit.main_table()["reserve"].round(-5).to_dict()
    {'one': 27500000.0, 'other': 26300000.0, 'Total': 53800000.0}
    """

    estimator: ErrorForm = option(
        "merz-wuthrich",
        "Merz and Wüthrich's covariances are unbiased, and their estimation error has the cross "
        "terms. Zhang's divide by n - 1, and follow Mack's recursion.",
        metavar="NAME",
        choices=get_args(ErrorForm),
    )
    joint_steps: int | None = option(
        None,
        "How many of the first steps are fitted jointly; the rest are uncorrelated. By default "
        "those with two more links than there are lines.",
        metavar="N",
        parse=parsers.whole_number,
    )
    iterations: int = option(
        1, "The rounds of generalised least squares.", metavar="N", parse=parsers.whole_number
    )

    has_factors: ClassVar[bool] = False

    def __post_init__(self) -> None:
        for name in _OF_ONE_LINE:
            if getattr(self, name) is not None:
                raise unused_option(name, f"a model of one line, such as {spell('model', 'mack')}")
        super().__post_init__()
        require_whole("iterations", self.iterations, 1, 1_000)
        if self.joint_steps is not None:
            require_whole("joint_steps", self.joint_steps, 0)
        if self.joint_steps == 0 and self.iterations != 1:
            raise unused_option("iterations", f"{spell('joint_steps')} above 0")

    @overload
    def fit(self, lines: Mapping[Any, Triangle | Losses]) -> MultivariateFit: ...
    @overload
    def fit(self, lines: Triangle | Losses) -> ReserveFit: ...
    def fit(
        self, lines: Mapping[Any, Triangle | Losses] | Triangle | Losses
    ) -> MultivariateFit | ReserveFit:
        """Fit two or more lines together. The result has a fit for each, and one for their total.

        Parameters
        ----------
        lines
            Each line's `Triangle` or `Losses` by its name, as a dict or as `read_segments` gives
            them. All have the same periods. One alone is refused, except where a portfolio, a
            back-test or a review supplies the others.
        """
        if not isinstance(lines, Mapping):
            return super().fit(lines)
        if len(lines) < 2:
            raise too_few_lines()
        segments = as_segments(lines, None)
        together = self._together({key: Line(self, data) for key, data in segments.items()}, None)
        fits = {key: together.line(key) for key in segments}
        return multivariate_fit(fits, together.total(), together.ladders.steps, segments)

    def fit_line(self, lines: Lines, key: Hashable | None) -> ReserveFit:
        together = self._together(lines, key)
        return together.total() if key is None else together.line(key)

    @one_blas_thread
    def _together(self, lines: Lines, key: Hashable | None) -> "_Together":
        """For the line `key`, others that cannot join it are left out. For the sum, none may be."""
        lead = next(iter(lines)) if key is None else key
        alone: dict[Hashable, ReserveFit] = {}
        reasons: dict[str, str] = {}
        for name in dict.fromkeys((lead, *lines)):
            try:
                fit = self._alone(lines[name])
                _require_one_grid(fit, alone.get(lead, fit), name, lead)
                alone[name] = fit
            except ReservingError as error:
                if name == key:
                    raise
                reasons[line_name(name)] = f"{line_name(name)}: {error}"
                if key is None:
                    raise type(error)(reasons[line_name(name)]) from None
        if len(alone) < 2:
            reason = f" {next(iter(reasons.values()))}" if reasons else ""
            raise FitError(
                f"No other line can be fitted together with this one.{reason} For one alone, use "
                f"{spell('model', 'mack')}."
            )
        alone = {name: alone[name] for name in lines if name in alone}
        steps = joint_steps(
            [_pattern_of(fit).links for fit in alone.values()],
            self.joint_steps,
            iterations=self.iterations,
            unbiased=self.estimator == "merz-wuthrich",
        )
        ladders = CorrelatedLadders(
            {name: _selected(name, fit, steps, at) for at, (name, fit) in enumerate(alone.items())},
            steps,
            cross_terms=self.estimator == "merz-wuthrich",
        )
        notes = list(steps.notes)
        if reasons:
            text = f"fitted without {listing(reasons, 3)}. {next(iter(reasons.values()))}"
            notes.append(Note.warning("lines-left-out", text, listing(reasons, 3)))
        return _Together({name: lines[name] for name in alone}, alone, ladders, tuple(notes))

    def _alone(self, line: Line) -> ReserveFit:
        """The line's own chain ladder, which the joint steps start from."""
        model, data = line
        for name in _OF_ALL_LINES:
            if getattr(model, name, None) != getattr(self, name):
                raise InputError(f"It has another {spell(name)}. Give all lines the same.")
        if (triangle := triangle_of(data, model.on)).latest_months:
            raise FitError(f"Its latest diagonal is short. First {how_to_drop_short_diagonal()}.")
        latest_columns(triangle)
        fit = Mack(**{name: getattr(model, name) for name in options_of(Mack)}).fit(data)
        pattern = _pattern_of(fit)
        if np.isnan(pattern.sigma_squared).any() or (pattern.factors <= 0).any():
            raise FitError(
                "It needs a step with two link ratios, and factors above zero. Leave it out."
            )
        return fit


@dataclass(frozen=True, eq=False)
class _Together:
    """The joint estimates, and the result that they give for each line or for the sum."""

    lines: Lines
    alone: Mapping[Hashable, ReserveFit]
    ladders: CorrelatedLadders
    notes: tuple[Note, ...]

    def line(self, key: Hashable) -> ReserveFit:
        alone, model = self.alone[key], self.lines[key].model.among(self.lines, key)
        of_data = (note for note in alone.model_notes if note not in _pattern_of(alone).notes)
        notes = (*of_data, *self.ladders.patterns[key].notes, *self.notes)
        projection = self.ladders.projection(alone.triangle, [key])
        return replace(
            alone, model="multivariate", options=model, projection=projection, model_notes=notes
        )

    def total(self) -> ReserveFit:
        model = next(iter(self.lines.values())).model.among(self.lines, None)
        fits: dict[Hashable, ReserveFit] = {line_name(key): self.alone[key] for key in self.alone}
        losses = None
        if any(fit.losses for fit in fits.values()):
            parts = {name: losses_of(fit.losses or fit.triangle) for name, fit in fits.items()}
            losses = Losses.sum_of(parts)
            triangle = losses.amounts(model.on)
        else:
            triangle = Triangle.sum_of({name: fit.triangle for name, fit in fits.items()})
        projection = self.ladders.projection(triangle, list(self.lines))
        total = ReserveFit("multivariate", model, triangle, projection, self.notes, losses=losses)
        if not any(fit._unadjusted for fit in fits.values()):
            return total
        given = {key: losses_of(line.data) for key, line in self.lines.items()}
        return replace(total, _unadjusted=Losses.sum_of(given))


def _pattern_of(fit: ReserveFit) -> Pattern:
    assert isinstance(fit.projection, MackProjection)
    return fit.projection.pattern


def _selected(key: Hashable, alone: ReserveFit, steps: JointSteps, line: int) -> Pattern:
    """The line's own selection and tail, made from the joint estimates."""
    options = alone.options
    assert isinstance(options, Mack)
    estimates = Estimates(
        "joint, or by volume where a step is fitted alone",
        steps.factors[:, line],
        steps.process_covariances[:, line, line],
        steps.factor_covariances[:, line, line],
    )
    try:
        return selected_pattern(
            alone.triangle,
            options,
            last_sigma=options.last_sigma,
            tail_se=options.tail_se,
            tail_sigma=options.tail_sigma,
            estimates=estimates,
        )
    except FitError as error:
        raise FitError(f"{line_name(key)}, with the joint factors: {error}") from None


def _require_one_grid(fit: ReserveFit, lead: ReserveFit, key: Hashable, first: Hashable) -> None:
    def outline(triangle: Triangle) -> object:
        labels = [str(each) for each in (*triangle.origins, *triangle.developments)]
        return labels, triangle.future.tolist(), triangle.words

    if outline(fit.triangle) != outline(lead.triangle):
        raise InputError(
            f"{line_name(key)} and {line_name(first)} differ in their origins, developments, "
            "valuation or measure. Give all lines the same, with 0 where one had no business."
        )
