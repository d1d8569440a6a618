"""What the Tweedie models share: their options, and the last step from estimate to result."""

from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real

from reserving.core.likelihoods import ZERO_STAND_IN, Likelihood, LikelihoodName, choose_likelihood
from reserving.core.linalg import Inflated
from reserving.errors import FitError, InputError, require_choice
from reserving.models.counts import WITHOUT_COUNTS, contradictions
from reserving.models.estimate import TweedieEstimate
from reserving.models.options import MeanOptions
from reserving.models.result import ReserveFit
from reserving.models.selection import Selection
from reserving.text import plural
from reserving.triangle import Triangle

_FEW_DEGREES = 8


@dataclass(frozen=True)
class TweedieModel(MeanOptions):
    """Log-linear means by origin and development, with variance φμ^p/w.

    `power` fixes p; None estimates it. `likelihood` is "joint" with counts and "exact" without,
    unless given. `scale_msep` multiplies the MSEP by the dispersion check's ratio. See
    `MeanOptions` for tails, smoothing and inflation.
    """

    power: float | None = None
    _: KW_ONLY
    likelihood: LikelihoodName | None = None
    scale_msep: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.power is not None and not (isinstance(self.power, Real) and 1 <= self.power <= 2):
            raise InputError(
                f"The power {self.power!r} is not a number from 1 to 2. Correct it, or leave it "
                "out to have it estimated."
            )
        require_choice("likelihood", self.likelihood, (None, "joint", "exact", "saddlepoint"))

    def fit(self, triangle: Triangle) -> ReserveFit:
        """Fit the model, and project the triangle's future cells."""
        raise NotImplementedError

    def _likelihood(self, selection: Selection) -> Likelihood:
        """The likelihood in force. The joint one is refused if the counts cannot be right."""
        triangle = selection.triangle
        likelihood = choose_likelihood(self.likelihood, has_counts=triangle.counts is not None)
        if likelihood.name == "joint" and (fault := contradictions(triangle)):
            raise InputError(f"{fault} Correct them, or {WITHOUT_COUNTS}.")
        return likelihood

    def _result(self, name: str, estimate: TweedieEstimate, notes: list[str]) -> ReserveFit:
        selection = estimate.selection
        if estimate.profile is not None:
            notes.insert(0, estimate.profile.describe())
        if self.likelihood == "saddlepoint" and not selection.sample.y.all():
            notes.append(
                f"Warning: the saddlepoint likelihood puts {ZERO_STAND_IN:.3f} for each zero, so "
                "its p depends on the currency unit. The exact likelihood does not."
            )
        if self.scale_msep or selection.sample.counts is not None:
            check = estimate.dispersion_check
            if check is not None:
                notes.append(check.describe(scaled=self.scale_msep))
            if self.scale_msep:
                if check is None:
                    raise FitError(
                        "The means fit every amount exactly, so there is no scatter to scale the "
                        "MSEP by. Leave scale_msep off."
                    )
                size = len(estimate.coefficients)
                information = Inflated(estimate.information, check.ratio, size)
                estimate = replace(estimate, scale=check.ratio, information=information)
        if estimate.degrees_of_freedom < _FEW_DEGREES:
            notes.append(
                f"Warning: the fit has only {plural(estimate.degrees_of_freedom, 'degree')} of "
                "freedom, so the errors are themselves very uncertain."
            )
        all_notes = (
            *selection.notes,
            *estimate.structure.notes(),
            *notes,
            *estimate.forecast.notes,
        )
        return ReserveFit(name, self, selection.triangle, estimate, all_notes, estimate.power)
