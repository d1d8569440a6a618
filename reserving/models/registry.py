"""Models by their names on the command line, and the default model."""

from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from typing import Any

from reserving.errors import InputError, require_choice
from reserving.models.calibrated.model import Calibrated
from reserving.models.constant import ConstantDispersion
from reserving.models.exposure import BornhuetterFerguson, CapeCod
from reserving.models.mack import Mack
from reserving.models.modelled import REML, DirectML, DoubleGLM
from reserving.models.result import Model, ReserveFit
from reserving.triangle import Triangle

MODELS: dict[str, Callable[[], Any]] = {
    "constant": ConstantDispersion,
    "direct": DirectML,
    "dglm": DoubleGLM,
    "reml": REML,
    "odp": partial(ConstantDispersion, power=1.0),
    "gamma": partial(ConstantDispersion, power=2.0),
    "calibrated": Calibrated,
    "mack": Mack,
    "bf": BornhuetterFerguson,
    "capecod": CapeCod,
}


def default_name(triangle: Triangle) -> str:
    """The double GLM with counts, and constant dispersion without."""
    return "constant" if getattr(triangle, "counts", None) is None else "dglm"


def option_names(name: str) -> set[str]:
    """The options that the named model takes. Its name may already fix one."""
    require_choice("model", name, list(MODELS))
    factory = MODELS[name]
    fixed = set(factory.keywords) if isinstance(factory, partial) else set()
    return {field.name for field in fields(factory())} - fixed


def model_named(name: str, **options: object) -> Model:
    """The named model. An option that it would ignore is refused."""
    for option in sorted(set(options) - option_names(name)):
        takers = [other for other in MODELS if option in option_names(other)]
        way_out = f", or choose a model that does: {', '.join(takers)}" if takers else ""
        raise InputError(f"The model '{name}' takes no option '{option}'. Leave it out{way_out}.")
    model: Model = replace(MODELS[name](), **options)
    return model


def fit(triangle: Triangle, *, model: str | None = None, **options: object) -> ReserveFit:
    """Fit a model by name: by default `DoubleGLM` with counts, `ConstantDispersion` without."""
    name = model or default_name(triangle)
    result = model_named(name, **options).fit(triangle)
    if model is not None:
        return result
    reason = "without" if triangle.counts is None else "with"
    note = f"The model is '{name}', the default for a triangle {reason} counts."
    return replace(result, model_notes=(note, *result.model_notes))
