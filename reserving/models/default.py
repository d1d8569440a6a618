"""The fit that is made when no model is named.

It is a Tweedie model's, unless that would set aside falling amounts that matter, or would refuse
the triangle. It is then the chain ladder's, with Mack's errors. An option that only a Tweedie
model has, such as a power, asks for one, and gets it with its warnings.
"""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from reserving.core.chain_ladder import develop
from reserving.errors import ConvergenceError, FitError, InputError
from reserving.models.inflated_ladder import INFLATION_OPTIONS, InflatedMack
from reserving.models.ladder.links import links_of
from reserving.models.ladder.mack import Mack
from reserving.models.model import ReservingModel
from reserving.models.result import ReserveFit
from reserving.models.tweedie.falling import material_fall
from reserving.models.tweedie.left_out import UnsuitedDataError
from reserving.models.tweedie.options import MeanOptions
from reserving.models.tweedie.specification import structure_of
from reserving.notes import Note
from reserving.options import options_of
from reserving.spelling import either, spell
from reserving.text import amount
from reserving.triangle import Losses, Triangle
from reserving.triangle.losses.losses import triangle_of

WITH_COUNTS, WITHOUT_COUNTS = "dglm", "constant"

_FAR = 1.0
"""The distance from the chain ladder that earns a warning, in units of the fit's own √MSEP."""


def fit_default(
    data: Triangle | Losses, options: Mapping[str, Any], model_named: Callable[..., ReservingModel]
) -> ReserveFit:
    """Choose the model and fit it, with a first note on the choice."""
    shared = ReservingModel(
        **{key: options[key] for key in options_of(ReservingModel) & options.keys()}
    )
    triangle = triangle_of(shared.adjusted(data), shared.on)
    name = WITHOUT_COUNTS if triangle.counts is None else WITH_COUNTS
    try:
        usual = model_named(name, **options)
    except InputError:
        # An option such as a tail below 1 is in order where the default is the chain ladder.
        reason = _trouble_with_falls(triangle, MeanOptions())
        if reason is None or not options.keys() <= options_of(Mack).keys():
            raise
        return _chain_ladder(data, options, name, reason)

    assert isinstance(usual, MeanOptions)
    asked = {key for key, value in options.items() if value is not None and value is not False}
    ladder_will_do = asked <= {*options_of(Mack), *INFLATION_OPTIONS}
    if ladder_will_do and (reason := _trouble_with_falls(triangle, usual)):
        return _chain_ladder(data, options, name, reason)
    try:
        fit = usual.fit(data)
    except (UnsuitedDataError, ConvergenceError):
        if not ladder_will_do:
            raise
        with suppress(FitError):
            reason = f"cannot be fitted to this triangle ({spell('model', name)} says why)"
            fit = _chain_ladder(data, options, name, reason)
            if np.isfinite(fit.reserves["rmsep"].iloc[-1]):
                return fit
        raise
    has = "without" if triangle.counts is None else "with"
    text = f"The model is '{name}', the default for a triangle {has} counts."
    notes = Note.routine("default-model", text), *fit.model_notes, *_distance_notes(fit)
    return replace(fit, model_notes=notes)


def _trouble_with_falls(triangle: Triangle, options: MeanOptions) -> str | None:
    """What a Tweedie model would do wrong with this triangle's falling amounts, if anything."""
    falls = (triangle.incremental < 0) & ~triangle.excluded
    if not (falls.any() or triangle.missing.any()):
        return None
    if falls.any() and triangle.counts is not None:
        return f"cannot take the amounts that fall, at {triangle.periods.cell_names(falls)}"
    try:
        fall = material_fall(structure_of(triangle, options).observations)
    except FitError:  # The fit itself refuses, in the same words.
        return None
    return None if fall is None else f"cannot follow falling amounts, and {fall.effect}"


def _chain_ladder(
    data: Triangle | Losses, options: Mapping[str, Any], usual: str, reason: str
) -> ReserveFit:
    taken = {key: value for key, value in options.items() if key in options_of(Mack)}
    prices = {key: options[key] for key in INFLATION_OPTIONS if options.get(key) is not None}
    model = InflatedMack(prices=MeanOptions(**prices), **taken) if prices else Mack(**taken)
    fit = model.fit(data)
    text = f"The model is 'mack', the chain ladder. The usual default, '{usual}', {reason}."
    return replace(fit, model_notes=(Note("default-model", text), *fit.model_notes))


def _mack_reserve(triangle: Triangle) -> float:
    """What `Mack` would reserve, with the triangle's exclusions and its gaps filled in."""
    if triangle.latest_months:
        return float(Mack().fit(triangle).projected.reserve_by_origin.sum())
    links = links_of(triangle)
    with np.errstate(invalid="ignore"):
        amounts = develop(links.base, links.last_known, links.factors)
        return float(np.diff(amounts, axis=1)[triangle.future[:, 1:]].sum())


def _distance_notes(fit: ReserveFit) -> list[Note]:
    """A warning if the forecast, up to the triangle's last period, is far from the chain ladder."""
    triangle, future = fit.triangle, fit.projection.future
    try:
        ladder = _mack_reserve(triangle)
    except FitError:
        return []
    width = triangle.shape[1] + bool(triangle.latest_months)
    inside = future & (np.arange(future.shape[1]) < width)
    own = float(fit.projection.expected[inside].sum())
    if not np.isfinite(ladder) or math.isclose(own, ladder, rel_tol=1e-6):
        return []
    _reserve, _estimation, _process, rmsep = fit.projected.sum_by(
        np.zeros(future.shape, dtype=np.intp), 1, inside.astype(float)
    )[-1]
    if abs(own - ladder) <= _FAR * rmsep:
        return []
    before_tail = "before the tail, " if future.shape[1] > width else ""
    compare = either(python="compare(...)", command="reserving compare")
    return [
        Note.warning(
            "far-from-chain-ladder",
            f"{before_tail}this model's {triangle.words.reserve} is {amount(own)} and the chain "
            f"ladder's is {amount(ladder)}. They differ by more than this model's √MSEP, "
            f"{amount(rmsep)}, so the choice of model matters more than that error suggests. Set "
            f"the models side by side ({compare}).",
        )
    ]
