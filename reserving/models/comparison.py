"""Several models of one triangle or one set of losses, side by side."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from reserving.errors import FitError, InputError, ReservingError
from reserving.files import InputFile
from reserving.models.figures.breakdown import reserves_to_read
from reserving.models.figures.reserves import SUM_COLUMNS
from reserving.models.model import ReservingModel, fit_any
from reserving.models.registry import MODELS, model_named, option_names
from reserving.models.result import Model, ReserveFit
from reserving.notes import Note, with_owners
from reserving.options.checks import UnusedOptionError
from reserving.presentation import Result, Table, money_form, notes_as_json
from reserving.spelling import spell
from reserving.triangle import Losses, Triangle
from reserving.triangle.losses.losses import sources_of, triangle_of
from reserving.triangle.measures import AMOUNTS, Wording

_CHANGE_THE_TARGET = ("tail", "inflation", "future_inflation")
"""Options without which a model reserves for something else than those beside it."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """The models that could be fitted, and the reason for each that could not."""

    triangle: Triangle
    fits: Mapping[str, ReserveFit]
    failures: Mapping[str, str]
    losses: Losses | None = None
    """All the measures, if they were given. `triangle` is then their paid, or else incurred."""

    @property
    def words(self) -> Wording:
        return self.triangle.words

    @property
    def table(self) -> pd.DataFrame:
        """A row for each fitted model: its power, its totals and its AIC, and for losses more."""
        rows = {}
        for name, fit in self.fits.items():
            total = fit.reserves.iloc[-1]
            rows[name] = {"power": fit.power, **total[[*SUM_COLUMNS, "cv"]], "aic": fit.aic}
            if self.losses is not None:
                rows[name] |= total.filter(["case", "ibnr", "ultimate", "loss_ratio"]).to_dict()
        return pd.DataFrame.from_dict(rows, orient="index").astype(float).rename_axis("model")

    def by_origin(self, column: str = "reserve") -> pd.DataFrame:
        """One column of `reserves` from every model.

        Parameters
        ----------
        column
            Its name, such as "reserve", "ultimate" or "rmsep".
        """
        return pd.DataFrame({name: fit.reserves[column] for name, fit in self.fits.items()})

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """Each note once, with the models it concerns unless it concerns all."""
        by_model = [(name, fit.notes) for name, fit in self.fits.items()]
        for name, reason in self.failures.items():
            by_model.append((name, (Note.warning("not-fitted", f"not fitted. {reason}"),)))
        return tuple(with_owners(by_model))

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return {
            "models": [
                {**fit.to_dict(), "aic": fit.aic, "name": name} for name, fit in self.fits.items()
            ],
            "failures": dict(self.failures),
            **notes_as_json(self.notes),
        }

    @property
    def title(self) -> str:
        return f"Total {self.words.reserve} by model"

    def display(self) -> list[Table]:
        table = self.table
        money = money_form(table["reserve"].abs().max())
        return [reserves_to_read(self.title, table, self.words, money, total=False)]

    def main_table(self) -> pd.DataFrame:
        return self.table

    def input_files(self) -> list[InputFile]:
        return sources_of(self.losses or self.triangle)


def compare(
    triangle: Triangle | Losses,
    *,
    models: Iterable[str] | Mapping[str, Model] | None = None,
    **options: object,
) -> Comparison:
    """Fit several models to the same data, and set their reserves side by side.

    Parameters
    ----------
    triangle
        A `Triangle` or `Losses`.
    models
        Names of models, or your own models under your own names. By default all that apply.
    **options
        Each goes to the named models that can use it. With `on="both"`, each model is fitted on
        paid and on incurred.

    Examples
    --------
    >>> models = rs.compare(rs.datasets.swiss_motor(), models=["mack", "odp"])
    >>> models.table["rmsep"].round(-3).to_dict()
    {'mack': 278000.0, 'odp': 318000.0}
    """
    lead = triangle_of(triangle)
    if models is None:
        offered = _for_each_measure(options)[0][1]
        models = [name for name in MODELS if _offer(name, offered).model.can_fit(triangle)]
    chosen = choose_models(models, options)
    if "on" in options:  # Refused once, as bad input, and not as a failure of each model.
        for model in chosen.values():
            triangle_of(triangle, getattr(model, "on", None))
    fits, failures = {}, {}
    for name, model in chosen.items():
        try:
            fits[name] = _noting_ignored(fit_any(model, triangle), options)
        except ReservingError as error:
            failures[name] = str(error)
    if not fits:
        raise FitError(f"No model could be fitted. {next(iter(failures.values()))}")
    return Comparison(lead, fits, failures, triangle if isinstance(triangle, Losses) else None)


def _noting_ignored(fit: ReserveFit, options: dict[str, object]) -> ReserveFit:
    ignored = [
        key for key in _CHANGE_THE_TARGET if key in options and not hasattr(fit.options, key)
    ]
    if not ignored:
        return fit
    text = (
        f"fitted without the {' or '.join(map(spell, ignored))} asked for, which it does not take."
    )
    return replace(fit, model_notes=(*fit.model_notes, Note.warning("option-not-taken", text)))


def choose_models(
    models: Iterable[str] | Mapping[str, Model], options: dict[str, object]
) -> Mapping[str, Model]:
    """Models by name, each with the options it can use; or the user's own, which take none."""
    offers: dict[str, _Offer] = {}
    if isinstance(models, Mapping):
        chosen = models
    else:
        names = [models] if isinstance(models, str) else models
        offers = {
            name + suffix: _offer(name, offered)
            for name in names
            for suffix, offered in _for_each_measure(options)
        }
        chosen = {name: offer.model for name, offer in offers.items()}
    for option in sorted(options):
        _require_used(option, offers.values())
    if not chosen:
        raise InputError("There is no model to compare. Name at least one.")
    return chosen


def _for_each_measure(options: dict[str, object]) -> list[tuple[str, dict[str, object]]]:
    """The options of each fit that a model is to have, after what its name gains for that fit."""
    if options.get("on") != "both":
        return [("", options)]
    return [(f" on {on}", {**options, "on": on}) for on in AMOUNTS]


class _Offer(NamedTuple):
    """What a model made of the options that it was offered."""

    model: ReservingModel
    used: set[str]
    refused: dict[str, UnusedOptionError]


def _offer(name: str, options: dict[str, object]) -> _Offer:
    used = option_names(name) & set(options)
    refused: dict[str, UnusedOptionError] = {}
    while True:
        try:
            return _Offer(model_named(name, **{key: options[key] for key in used}), used, refused)
        except UnusedOptionError as error:
            if error.option not in used:
                raise
            used.remove(error.option)
            refused[error.option] = error


def _require_used(option: str, offers: Collection[_Offer]) -> None:
    if any(option in offer.used for offer in offers):
        return
    refusals = (offer.refused[option] for offer in offers if option in offer.refused)
    text = f"None of these models takes the option '{option}'. Leave out {spell(option)}."
    raise next(refusals, InputError(text))
