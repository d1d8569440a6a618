"""The base of every reserving model, and the one way from a triangle or losses to a fit."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

from reserving.errors import InputError
from reserving.models.claim_numbers.berquist_sherman import AdjustmentOptions
from reserving.models.figures.stack_fit import StackFit
from reserving.models.result import Model, ReserveFit
from reserving.models.short_diagonal.filling import fit_short_diagonal, fit_short_measures
from reserving.options import option
from reserving.options.checks import unused_option
from reserving.spelling import spell
from reserving.triangle import Losses, Triangle
from reserving.triangle.losses.losses import losses_of, triangle_of
from reserving.triangle.measures import AMOUNTS, Amounts
from reserving.triangle.stacks import TriangleStack


def on_option() -> Any:
    return option(
        None,
        "The amounts to project. By default paid, or incurred if there is nothing else. A "
        "comparison or a back-test also takes both.",
        metavar="MEASURE",
        choices=AMOUNTS,
    )


@dataclass(frozen=True, kw_only=True)
class ReservingModel(AdjustmentOptions):
    """A frozen dataclass of options that can be fitted to a triangle or to losses.

    A model of one triangle implements `fit_triangle`. A model of several measures implements
    `fit_losses`, and lists in `needs` those that it cannot do without. The first line of a model's
    docstring describes it in the help of `--model`.
    """

    on: Amounts | None = on_option()

    has_factors: ClassVar[bool] = False
    """Whether its projection has the table "factors"."""
    takes_losses: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        # Both together are Berquist and Sherman's whole method, which suits either measure.
        if self.adjust_case is not None and not (self.adjust_settlement or self._reads_incurred):
            needs = f"{spell('on', 'incurred')} or a model that uses the case reserves"
            raise unused_option("adjust_case", needs)

    @property
    def _reads_incurred(self) -> bool:
        """Whether its forecast rests on the incurred amounts, where it is given paid ones too."""
        return self.on == "incurred" or "incurred" in self.needs

    def fit(self, triangle: Triangle | Losses) -> ReserveFit:
        """Fit the model, and project the future cells.

        Parameters
        ----------
        triangle
            A `Triangle`, or `Losses` with the measures that the model needs.
        """
        data = self.adjusted(triangle)
        if not self.needs and not _gives_losses(data):
            return self._fit_as_valued(triangle_of(data, self.on))
        losses, unadjusted = losses_of(data), None if data is triangle else losses_of(triangle)
        for measure in self.needs:
            losses.require(measure, f"The model {type(self).__name__}")
        if self.needs and losses.amounts().latest_months:
            fit = fit_short_measures(self.fit_losses, losses)
        else:
            fit = self.fit_losses(losses)
        return replace(fit, options=self, losses=losses, _unadjusted=unadjusted)

    def fit_triangle(self, triangle: Triangle) -> ReserveFit:
        """The fit to one triangle, whatever it measures. All its diagonals are whole."""
        raise NotImplementedError

    def fit_losses(self, losses: Losses) -> ReserveFit:
        """The fit to all the measures. Its `triangle` must be their paid or their incurred.

        If the model has `needs`, all their diagonals are whole.
        """
        return self._fit_as_valued(losses.amounts(self.on))

    @property
    def fits_stacks(self) -> bool:
        """Whether it has `fit_stack`, with these options. A portfolio then uses that."""
        return False

    def fit_stack(self, stack: TriangleStack) -> StackFit:
        """Many triangles at once. Only the speed may differ from fitting each alone."""
        raise NotImplementedError

    def _fit_as_valued(self, triangle: Triangle) -> ReserveFit:
        if triangle.latest_months is None:
            return self.fit_triangle(triangle)
        return fit_short_diagonal(self.fit_triangle, triangle, by_links=self.has_factors)

    def applies_to(self, triangle: Triangle) -> bool:
        """Whether it has the data and the options it needs, and so joins a comparison unasked."""
        return True

    def can_fit(self, data: Triangle | Losses) -> bool:
        """`applies_to`, for data that may lack a measure."""
        try:
            for measure in self.needs:
                losses_of(data).require(measure, "")
        except InputError:
            return False
        return self.applies_to(triangle_of(data, self.on))


def _gives_losses(data: Triangle | Losses) -> bool:
    """Whether its result splits the reserve into case reserves and IBNR."""
    return not isinstance(data, Triangle) or data.measure == "incurred"


def fit_any(model: Model, data: Triangle | Losses) -> ReserveFit:
    """Fit one of the package's models, or a user's own.

    The user's is shown a triangle, as a model with no `on` would be, unless it has `takes_losses`.
    """
    if isinstance(data, Triangle) or getattr(model, "takes_losses", False):
        return model.fit(data)
    return replace(model.fit(data.amounts()), losses=data)
