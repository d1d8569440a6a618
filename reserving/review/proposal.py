"""The methods and weights that a first review starts from."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from reserving.core.arrays import FloatArray
from reserving.errors import ReservingError
from reserving.models import default
from reserving.models.ladder.steps import step_labels
from reserving.models.registry import model_named, option_names
from reserving.review.methods import fit_finite
from reserving.spelling import spelling
from reserving.triangle import Losses
from reserving.triangle.measures import AMOUNTS

_MATURE, _YOUNG = 0.9, 0.5
"""The share of its ultimate that an origin has reached, on paid if that is known."""

Ultimates = Mapping[str, FloatArray]
"""A segment's, by each method that can be fitted to it."""


class ProposedMethod(NamedTuple):
    comment: str
    keys: dict[str, Any]
    unused_because: str = ""


class Proposal(NamedTuple):
    methods: dict[str, ProposedMethod]
    selects: list[dict[str, Any]]
    exceptions: dict[str, dict[str, Any]]
    """A selection for each segment that cannot have the others."""
    first_step: str


@spelling("keys")
def propose(segments: Mapping[str, Losses], *, with_slow_models: bool) -> Proposal:
    """Every method is tried, so that the review is sure to run."""
    books = list(segments.values())
    methods, ultimates = _candidates(books), {name: dict[str, FloatArray]() for name in segments}
    for name, method in methods.items():
        if method.keys["model"] not in ("mack", "capecod") and not with_slow_models:
            methods[name] = method._replace(unused_because="it takes long for so many segments.")
            continue
        if (source := methods.get(method.keys.get("factors_from", ""))) and source.unused_because:
            methods[name] = method._replace(unused_because="it has no factors.")
            continue
        keys = {**(source.keys if source else {}), **method.keys}
        options = {key: keys[key] for key in keys.keys() - {"model", "factors_from"}}
        model, failures = model_named(keys["model"], **options), []
        for segment, losses in segments.items():
            try:
                fit = fit_finite(model, losses)
                ultimates[segment][name] = fit.triangle.latest + fit.projected.reserve_by_origin
            except ReservingError as error:
                failures.append(str(error))
        if len(failures) == len(segments):
            methods[name] = method._replace(unused_because=failures[0])

    usable = [name for name, each in methods.items() if not each.unused_because]
    selects = _by_maturity(books, list(ultimates.values()), usable) or [_only([], books[0])]
    weighted = {name for select in selects for name in select.get("weights", ())}
    exceptions = {
        segment: _only(list(found), segments[segment])
        for segment, found in ultimates.items()
        if not weighted <= found.keys()
    }
    return Proposal(methods, selects, exceptions, step_labels(books[0].periods)[0])


def _candidates(books: list[Losses]) -> dict[str, ProposedMethod]:
    measures = [name for name in AMOUNTS if any(getattr(each, name) for each in books)]
    methods = {}
    for measure in measures:
        comment = f"The chain ladder on {measure}, with an estimated tail. Or type one: tail = 1.02"
        methods[str(measure)] = ProposedMethod(
            comment, {"model": "mack", "on": measure, "tail": "auto"}
        )
    if any(each.exposure is not None for each in books):
        for measure in measures:
            comment = 'Cape Cod. For a prior of your own, use model = "bf" with loss_ratio = 0.7'
            keys = {"model": "capecod", "factors_from": measure}
            methods[f"capecod_{measure}"] = ProposedMethod(comment, keys)
    has_counts = all(each.amounts().counts is not None for each in books)
    models = {
        "tweedie": (default.WITH_COUNTS if has_counts else default.WITHOUT_COUNTS, "A Tweedie GLM"),
        "calibrated": ("calibrated", "The model whose ranges come true in back-tests"),
    }
    for name, (model, comment) in models.items():
        tail = {"tail": "auto"} if "tail" in option_names(model) else {}
        methods[name] = ProposedMethod(f"{comment}.", {"model": model, **tail})
    return methods


def _by_maturity(
    books: list[Losses], ultimates: list[Ultimates], usable: list[str]
) -> list[dict[str, Any]]:
    ladders = [str(name) for name in usable if name in AMOUNTS]
    if not ladders:
        return [_only(usable, books[0])] if usable else []
    developed = _developed_from_newest(books, ultimates, ladders[0], ladders[-1])
    immature, young = (_count_below(developed, share) for share in (_MATURE, _YOUNG))
    steadier = [name for name in usable if name.startswith("capecod")]
    if not steadier and "calibrated" in usable and ladders[0] == "paid":
        steadier = [ladders[-1], "calibrated"]
    reason = "The chain ladder suits origins that have developed this far."
    if len(ladders) > 1:
        reason = "Mature origins follow the case estimates of their last open claims."
    selects = [_select("all", ladders[-1:], reason)]
    if len(ladders) > 1 and immature > (young if steadier else 0):
        reason = "While much is unpaid, payments and case estimates both count."
        selects.append(_select(f"newest {immature}", ladders, reason))
    if young and steadier:
        reason = "Too little has developed for the chain ladder alone."
        selects.append(_select(f"newest {young}", steadier, reason))
    return selects


def _developed_from_newest(
    books: list[Losses], ultimates: list[Ultimates], measure: str, method: str
) -> FloatArray:
    """Over all segments, the amount to date as a share of the method's ultimate."""
    sums = np.zeros((2, max(each.shape[0] for each in books)))
    for losses, found in zip(books, ultimates, strict=True):
        if method in found and (triangle := getattr(losses, measure)):
            sums[:, : losses.shape[0]] += triangle.latest[::-1], found[method][::-1]
    latest, ultimate = sums
    shares: FloatArray = np.divide(latest, ultimate, out=np.zeros_like(latest), where=ultimate > 0)
    return shares


def _count_below(developed: FloatArray, share: float) -> int:
    """How many of the newest origins have not reached the share."""
    return int(np.logical_and.accumulate(developed < share).sum())


def _select(origins: str, methods: list[str], reason: str) -> dict[str, Any]:
    weight = 1 if len(methods) == 1 else 1 / len(methods)
    return {"origins": origins, "weights": dict.fromkeys(methods, weight), "reason": reason}


def _only(fitted: list[str], losses: Losses) -> dict[str, Any]:
    """For a segment that some methods refuse: one that does not, or else the amount to date."""
    if fitted:
        name = "incurred" if "incurred" in fitted else fitted[0]
        return _select("all", [name], "Other methods cannot be fitted. Check this selection.")
    measure = "incurred" if losses.incurred else "paid"
    reason = f"No method can be fitted, so nothing is added to what is {measure}. Check this."
    return {"origins": "all", "ultimate": measure, "reason": reason}
