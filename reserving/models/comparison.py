"""Several models of one triangle, side by side."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from reserving.errors import FitError, InputError, ReservingError
from reserving.exporting import Exportable
from reserving.models.registry import MODELS, model_named, option_names
from reserving.models.result import Model, ReserveFit
from reserving.presentation import OneTable, as_text
from reserving.triangle import Triangle

_CHANGE_THE_TARGET = ("tail", "inflation", "future_inflation")
_AMOUNTS = ["reserve", "estimation_se", "process_se", "rmsep"]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(OneTable, Exportable):
    """The models that could be fitted, and the reason for each that could not."""

    triangle: Triangle
    fits: Mapping[str, ReserveFit]
    failures: Mapping[str, str]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each fitted model: its power, its totals and its AIC."""
        rows = {
            name: {"power": fit.power, **fit.reserves.iloc[-1][[*_AMOUNTS, "cv"]], "aic": fit.aic}
            for name, fit in self.fits.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index").astype(float).rename_axis("model")

    def by_origin(self, column: str = "reserve") -> pd.DataFrame:
        """One column of `reserves` from every model."""
        return pd.DataFrame({name: fit.reserves[column] for name, fit in self.fits.items()})

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Each note once, with the models it concerns unless it concerns all."""
        owners: dict[str, list[str]] = {}
        for name, fit in self.fits.items():
            for note in fit.notes:
                owners.setdefault(note, []).append(name)
        for name, reason in self.failures.items():
            owners.setdefault(f"Warning: not fitted. {reason}", []).append(name)
        everyone = len(self.fits) + len(self.failures)
        return tuple(
            note if len(names) == everyone else _attributed(note, names)
            for note, names in owners.items()
        )

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return {
            "models": [{**fit.to_dict(), "aic": fit.aic} for fit in self.fits.values()],
            "failures": dict(self.failures),
            "notes": list(self.notes),
        }

    @property
    def title(self) -> str:
        return "Total reserve by model"

    def formatted(self) -> pd.DataFrame:
        """`table` as text, rounded for reading."""
        table, forms = self.table, {"power": ".4f", "cv": ".1%", "aic": ",.1f"}
        return as_text(table, float(table["reserve"].abs().max()), forms)


def _attributed(note: str, names: list[str]) -> str:
    text = note.removeprefix("Warning: ")
    return f"{note.removesuffix(text)}{', '.join(names)}: {text}"


def compare(
    triangle: Triangle,
    *,
    models: Iterable[str] | Mapping[str, Model] | None = None,
    **options: object,
) -> Comparison:
    """Fit models by name (by default all that apply), or your own under your own names.

    Each option goes to the named models that take it.
    """
    chosen = choose_models(_applicable(triangle, options) if models is None else models, options)
    fits, failures = {}, {}
    for name, model in chosen.items():
        try:
            fits[name] = _noting_ignored(model.fit(triangle), options)
        except ReservingError as error:
            failures[name] = str(error)
    if not fits:
        raise FitError(f"No model could be fitted. {next(iter(failures.values()))}")
    return Comparison(triangle, fits, failures)


def _applicable(triangle: Triangle, options: dict[str, object]) -> list[str]:
    """Every model, less those that lack their prior or their exposure."""
    lacking = {
        "bf": not {"loss_ratio", "prior"} & set(options),
        "capecod": getattr(triangle, "exposure", None) is None,
    }
    return [name for name in MODELS if not lacking.get(name)]


def _noting_ignored(fit: ReserveFit, options: dict[str, object]) -> ReserveFit:
    """Warn where a model reserves for something else than those beside it."""
    ignored = [
        key for key in _CHANGE_THE_TARGET if key in options and not hasattr(fit.options, key)
    ]
    if not ignored:
        return fit
    note = f"Warning: fitted without the {' or '.join(ignored)} asked for, which it does not take."
    return replace(fit, model_notes=(*fit.model_notes, note))


def choose_models(
    models: Iterable[str] | Mapping[str, Model], options: dict[str, object]
) -> Mapping[str, Model]:
    """Models by name, each with the options it takes; or the user's own, which take none."""
    models = [models] if isinstance(models, str) else models
    taken = (
        {}
        if isinstance(models, Mapping)
        else {name: option_names(name) & set(options) for name in models}
    )
    for option in sorted(set(options).difference(*taken.values())):
        raise InputError(f"None of these models takes the option '{option}'. Leave it out.")
    if not models:
        raise InputError("There is no model to compare. Name at least one.")
    if isinstance(models, Mapping):
        return models
    return {name: model_named(name, **{key: options[key] for key in taken[name]}) for name in taken}
