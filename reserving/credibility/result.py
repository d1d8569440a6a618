"""A fitted credibility model for claim frequency and mean claim."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from reserving.core.arrays import FloatArray, IntArray
from reserving.credibility.group_fit import SHRINKAGE, GroupFit
from reserving.credibility.groups import grouping_title, groups_named, key_columns, locate
from reserving.credibility.nesting import Nesting
from reserving.credibility.options import CredibilityOptions
from reserving.errors import InputError, require_choice
from reserving.files import InputFile
from reserving.notes import Note
from reserving.presentation import Shown, tabulate
from reserving.tabular.columns import place, require_table, rows_named, spelled_among
from reserving.tariff.glm.predictor import Predictor
from reserving.text import plural

_NOT_DISPLAYED = [
    "normalised_exposure",
    "cost",
    "observed_risk_premium",
    "class_risk_premium",
    "frequency_se",
    "severity_se",
    "parent_frequency",
    "parent_severity",
]
_TWO_LINE_HEADINGS = {
    "observed_frequency": ("observed", "frequency"),
    "class_frequency": ("class", "frequency"),
    "z_frequency": ("z", "frequency"),
    "frequency": ("credibility", "frequency"),
    "observed_severity": ("observed", "severity"),
    "class_severity": ("class", "severity"),
    "z_severity": ("z", "severity"),
    "severity": ("credibility", "severity"),
    "risk_premium_uncorrected": ("before", "correction"),
    "risk_premium": ("risk", "premium"),
    "risk_premium_se": ("standard", "error"),
    "balanced_frequency": ("balanced", "frequency"),
    "balanced_frequency_se": ("standard", "error"),
}


@dataclass(frozen=True)
class Components:
    """Variances of claim frequency or of mean claim, relative to the squared class mean."""

    tau2: float
    """Between groups, by the chosen estimator. Of nested groups, between those of one parent."""
    sigma2: float
    """Within a group, for one claim. It is 1 for frequency, whose counts are Poisson."""
    tau2_classical: float
    tau2_pseudo: float
    correction: float
    """Observed over fitted claims or cost. The values of this part are not multiplied by it."""
    iterations: int
    """Rounds between the GLM and the credibility step; 0 without ordinary factors."""
    tau2_efficient: float | None = None
    """None in a file of format 1."""


@dataclass(frozen=True, eq=False)
class Rating:
    """The class mean from a row's auxiliaries, and the relativity from its ordinary factors."""

    classes: Predictor
    factors: Predictor


@dataclass(frozen=True, eq=False, repr=False)
class CredibilityFit(GroupFit):
    """`severity` is None if the frequency was fitted alone."""

    model: ClassVar[str] = "credibility"
    _drawn_towards: ClassVar[str] = "class"
    options: CredibilityOptions
    frequency: Components
    severity: Components | None
    correction: float | None
    """What predictions are multiplied by, to balance them to the observed cost or claims.

    It is None for a frequency alone from a file of format 1, which predicts without it.
    """
    notes: tuple[Note, ...]
    sources: tuple[InputFile, ...]
    _groups: pd.DataFrame
    _relativities: pd.DataFrame
    _ratings: Mapping[str, Rating]
    _nesting: Nesting | None

    @property
    def title(self) -> str:
        name = self.options.estimator
        estimator = "pseudo-estimator" if name == "pseudo" else f"{name} estimator"
        groups = plural(len(self._groups), "group")
        return f"Credibility by {grouping_title(self.options)}, {groups}, {estimator}"

    @property
    def _predicted(self) -> str:
        """The column that `predict` returns."""
        if self.severity is not None:
            return "risk_premium"
        return "frequency" if self.correction is None else "balanced_frequency"

    @property
    def quantities(self) -> tuple[str, ...]:
        """What was fitted, and so what `shrinkage` can show."""
        return tuple(self._ratings)

    @property
    def relativities(self) -> pd.DataFrame:
        """Multipliers of the ordinary factors. Each factor's average to 1 over the portfolio."""
        return self._relativities.copy()

    @property
    def summary(self) -> pd.DataFrame:
        rows = {name: asdict(getattr(self, name)) for name in self.quantities}
        if self.severity is not None:
            rows["risk_premium"] = {"correction": self.correction}
        table = pd.DataFrame.from_dict(rows, orient="index", dtype=float)
        return table.dropna(axis="columns", how="all").rename_axis("quantity")

    def shrinkage(self, quantity: str | None = None) -> pd.DataFrame:
        """How far each group is drawn to its class, or a nested group to its parent.

        Parameters
        ----------
        quantity
            "frequency", the default, or "severity".
        """
        name = quantity or "frequency"
        require_choice("quantity", name, self.quantities)
        weight = "exposure" if name == "frequency" else "claims"
        complement = f"parent_{name}" if self._nesting else f"class_{name}"
        columns = [weight, f"observed_{name}", complement, f"z_{name}", name]
        return self._groups[columns].set_axis(SHRINKAGE, axis="columns")

    def predict(self, data: pd.DataFrame) -> pd.Series:
        """Cost per unit of exposure; claims per unit if the frequency was fitted alone.

        Parameters
        ----------
        data
            A DataFrame of the rows to price, with the columns that the fit rates by.
        """
        return self.predict_parts(data)[self._predicted]

    def predict_parts(self, data: pd.DataFrame) -> pd.DataFrame:
        """Each row's frequency, severity and risk premium, and whether its group is new.

        A new group gets its class's values, times the relativity of its nearest fitted parent.
        The auxiliaries are needed only for new groups.

        Parameters
        ----------
        data
            A DataFrame of the rows to price, with the columns that the fit rates by.
        """
        require_table(data)
        position = locate(data, key_columns(self.options), self._groups.index)
        new = position < 0
        self._require_classes(data, position)
        table = {}
        for name, rating in self._ratings.items():
            values = self._groups[name].to_numpy()[position]
            if new.any():
                values[new] = rating.classes.predict(data.loc[new])
                if self._nesting:
                    values[new] *= self._nesting.inherited(data.loc[new], f"{name}_relativity", 1.0)
            table[name] = values * rating.factors.predict(data)
        if self.correction is not None:
            balanced = self.correction * table["frequency"]
            table[self._predicted] = balanced * table.get("severity", 1.0)
        return pd.DataFrame({**table, "new_group": new}, data.index)

    def notes_on(self, parts: pd.DataFrame) -> list[Note]:
        notes = super().notes_on(parts)
        if self.correction is None:
            text = (
                "This fit was saved without a correction, and predicts "
                f"{1 / self.frequency.correction:.1%} of the claims that it was fitted to. Fit it "
                "again for balanced predictions."
            )
            notes.append(Note("not-balanced", text))
        return notes

    def _quantile(self, rate: FloatArray, error: FloatArray, probability: float) -> FloatArray:
        """Of a gamma distribution, which keeps a thin group's lower limit above 0."""
        from scipy.special import gammaincinv

        shape = (rate / np.maximum(error, 1e-9 * rate)) ** 2
        return np.asarray(rate * gammaincinv(shape, probability) / shape)

    def _require_classes(self, data: pd.DataFrame, position: IntArray) -> None:
        """New groups need a class, and known groups have to keep theirs."""
        known = position >= 0
        for i, term in enumerate(self._ratings["frequency"].classes.structure.terms):
            auxiliary = term.factors[0]
            name = spelled_among(term.name, data.columns)
            if name not in data.columns:
                if known.all():
                    continue
                raise InputError(
                    f"The group is new in {rows_named(data, ~known)}, so it gets the value of its "
                    f"class. Add the column {term.name!r}, or check how the group is written."
                )
            given = known & data[name].notna().to_numpy()
            # The auxiliaries are the first columns, where one may have had to be renamed.
            fitted = pd.Index(auxiliary.levels).get_indexer(pd.Index(self._groups.iloc[:, i]))
            moved = given.copy()
            moved[given] = auxiliary.encode(data.loc[given]) != fitted[position[given]]
            if moved.any():
                groups = np.bincount(position[moved], minlength=len(fitted)) > 0
                raise InputError(
                    f"{place(data, name)}, {rows_named(data, moved)}: the class is not the "
                    f"one fitted for {groups_named(self._groups.index, groups)}. Correct it, "
                    "clear it to use the fitted class, or refit."
                )

    def label_columns(self) -> list[str]:
        factors = [name for name in self.options.factors if name not in self.options.bands]
        return [*super().label_columns(), *factors]

    def class_columns(self) -> list[str]:
        return [name for name in self.options.auxiliaries if name not in self.options.bands]

    def display(self) -> Sequence[Shown]:
        repeated_labels = [f"{name} (class)" for name in self._groups.index.names]
        narrow = self._groups.drop(columns=[*_NOT_DISPLAYED, *repeated_labels], errors="ignore")
        labels = dict(_TWO_LINE_HEADINGS)
        if self._nesting:  # What z draws a group to takes the place of the class value.
            for name in self.quantities:
                narrow[f"class_{name}"] = self._groups[f"parent_{name}"]
                labels[f"class_{name}"] = ("parent", name)
        groups = self._largest("Groups", narrow)
        headings = [labels.get(name, ("", name)) for name in narrow.columns]
        frame = groups.frame.set_axis(pd.MultiIndex.from_tuples(headings), axis="columns")
        shown = [self._summary_table(), *self._tier_tables()]
        if self.options.factors:
            shown.append(tabulate("Relativities", self._relativities))
        return [*shown, replace(groups, frame=frame)]

    def _figures(self) -> dict[str, Any]:
        return {
            "estimator": self.options.estimator,
            "frequency": asdict(self.frequency),
            "severity": self.severity and asdict(self.severity),
            "correction": self.correction,
        }

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {"groups": self._groups, "relativities": self._relativities}

    def _stored(self) -> dict[str, Any]:
        ratings = {
            name: {"classes": rating.classes.to_dict(), "factors": rating.factors.to_dict()}
            for name, rating in self._ratings.items()
        }
        return {"ratings": ratings}
