"""The Bühlmann-Straub model, and Jewell's hierarchical model where its groups are nested."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from reserving.core.arrays import FloatArray, sum_by
from reserving.credibility.estimation import uncertainty
from reserving.credibility.estimation.class_means import quotient
from reserving.credibility.estimation.hierarchy import Hierarchy, Tier
from reserving.credibility.estimation.variances import Estimator
from reserving.credibility.group_fit import SHRINKAGE, GroupFit
from reserving.credibility.groups import (
    find_groups,
    grouping_title,
    groups_named,
    key_columns,
    locate,
    spelling_notes,
    with_free_names,
)
from reserving.credibility.nesting import GroupTree, Nesting, label_notes, tier_notes
from reserving.credibility.options import BuhlmannStraubOptions
from reserving.errors import InputError, require_choice
from reserving.files import InputFile
from reserving.notes import Note
from reserving.tabular.columns import (
    case_notes,
    notes_of,
    numbers,
    require_table,
    rows_named,
    sources_of,
)
from reserving.text import amount, plural


@dataclass(frozen=True)
class BuhlmannStraub(BuhlmannStraubOptions):
    """A premium for each level of `group`, between its own mean and that of the collective.

    Examples
    --------
    >>> cells = rs.datasets.canadian_motor()
    >>> fit = rs.BuhlmannStraub(group="Class").fit(cells, exposure="Insured", cost="Cost")
    >>> fit.groups["z"].round(2).tolist()
    [0.98, 0.74, 0.84, 0.81, 0.57]
    """

    def fit(
        self,
        data: pd.DataFrame,
        *,
        exposure: str | None = None,
        ratio: str | None = None,
        cost: str | None = None,
    ) -> "BuhlmannStraubFit":
        """Fit to the experience of each group in several periods.

        Parameters
        ----------
        data
            A DataFrame with a row for each group and period.
        exposure
            The column of each row's exposure, such as policy years. By default each row counts 1.
        ratio
            The column of each row's cost per unit of exposure.
        cost
            The column of each row's total cost, in place of `ratio`.
        """
        require_table(data)
        notes = [*notes_of(data), *case_notes(data, (*key_columns(self), exposure, ratio, cost))]
        weight, values = _observations(data, exposure, ratio, cost, notes)
        codes, groups = find_groups(data, key_columns(self))
        tree = GroupTree.of(groups, self.nested_in)
        notes += [*spelling_notes(groups), *label_notes(tree)]
        total = sum_by(codes, weight, len(groups))
        seen = total > 0
        freedom = np.count_nonzero(weight) - int(seen.sum())
        if seen.sum() < 2 or not freedom:
            raise InputError(
                f"There is exposure in {plural(int((weight > 0).sum()), 'row')} of "
                f"{plural(int(seen.sum()), 'group')}. Bühlmann-Straub needs two groups or more, "
                "and several rows, such as years, for at least one of them."
            )
        mean = quotient(sum_by(codes, weight * values, len(groups)), total)
        within = float(weight @ (values - mean[codes]) ** 2 / freedom)
        lowest = Tier(tree.parents[0], mean, total, within)
        hierarchy = Hierarchy.estimated(lowest, tree.parents[1:], self.estimator)
        notes += _fit_notes(tree, hierarchy, self.estimator)
        premiums = hierarchy.predictions(mean, hierarchy.collective)
        columns = {
            "exposure": total,
            "observed": np.where(seen, mean, np.nan),
            "collective": hierarchy.collective,
            "z": hierarchy.tiers[0].z,
            "premium": premiums[0],
            "premium_se": _standard_error(hierarchy, premiums[0], self.estimator),
        }
        if tree.is_nested:
            columns["parent_premium"] = premiums[1][lowest.parent]
        return BuhlmannStraubFit(
            self,
            hierarchy.collective,
            hierarchy.variances[0],
            within,
            tuple(notes),
            sources_of(data),
            pd.DataFrame(columns, with_free_names(groups, list(columns))),
            _nesting(tree, hierarchy, premiums) if tree.is_nested else None,
        )


def _fit_notes(tree: GroupTree, hierarchy: Hierarchy, estimator: Estimator) -> Iterator[Note]:
    groups = hierarchy.tiers[0]
    if tree.is_nested:
        yield from tier_notes(tree, hierarchy, "the premium")
    elif not groups.between:
        yield Note(
            "no-variance-between",
            f"The variance between groups is estimated as {groups.estimate(estimator):.4g}, and "
            "set to 0: the groups differ no more than chance explains. Each gets the overall mean.",
        )
    if not groups.weight.all():
        named = groups_named(tree.members[0], groups.weight == 0)
        yield Note("group-without-exposure", f"No exposure in {named}: z is 0 there.", named)


def _standard_error(hierarchy: Hierarchy, premium: FloatArray, estimator: Estimator) -> FloatArray:
    def given(variances: Sequence[float]) -> tuple[FloatArray, FloatArray]:
        known = hierarchy.with_variances(variances)
        best = known.predictions(known.tiers[0].observed, known.collective)[0]
        return best, known.squared_error(known.collective_variance)

    errors = [partial(tier.between_error, estimator) for tier in hierarchy.tiers]
    return np.sqrt(uncertainty.squared_error(premium, hierarchy.variances, errors, given))


def _nesting(tree: GroupTree, hierarchy: Hierarchy, premiums: Sequence[FloatArray]) -> Nesting:
    columns = [
        {
            "exposure": tree.total(depth, hierarchy.tiers[0].weight),
            "observed": np.where(tier.weight > 0, tier.observed, np.nan),
            "z": tier.z,
            "premium": premiums[depth],
        }
        for depth, tier in enumerate(hierarchy.tiers[1:], start=1)
    ]
    return Nesting.of(tree, {"between": hierarchy.variances}, columns)


def _observations(
    data: pd.DataFrame, exposure: str | None, ratio: str | None, cost: str | None, notes: list[Note]
) -> tuple[FloatArray, FloatArray]:
    """Each row's weight, and its cost per unit of weight."""
    name = ratio or cost
    if name is None or (ratio and cost):
        raise InputError("Name the column of either the cost or the ratio, cost per exposure.")
    if exposure is None:
        notes.append(Note("no-exposure", "No exposure is given, so each row counts as one unit."))
        return np.ones(len(data)), numbers(data, name)
    weight = numbers(data, exposure, non_negative=True)
    used, values = weight > 0, np.zeros(len(data))
    if not used.all():
        notes.append(
            Note(
                "zero-exposure",
                f"Left out for zero exposure: {rows_named(data, ~used)}.",
                rows_named(data, ~used),
            )
        )
    if ratio:  # A ratio on no exposure is 0/0, and may well be blank.
        values[used] = numbers(data.loc[used], ratio)
        return weight, values
    values = numbers(data, name)
    if (lost := ~used & (values != 0)).any():
        notes.append(
            Note.warning(
                "claims-without-exposure",
                f"there is cost on zero exposure in {rows_named(data, lost)}. Its "
                f"{amount(values[lost].sum())} of the total {amount(values.sum())} is left out.",
                rows_named(data, lost),
            )
        )
    return weight, quotient(values, weight)


@dataclass(frozen=True, eq=False, repr=False)
class BuhlmannStraubFit(GroupFit):
    """The collective is the mean of the groups weighted by z, so the premiums balance."""

    model: ClassVar[str] = "buhlmann-straub"
    _drawn_towards: ClassVar[str] = "collective"
    quantities: ClassVar[tuple[str, ...]] = ("premium",)
    options: BuhlmannStraubOptions
    collective: float
    between: float
    """The variance of the groups' true means; of nested groups, about their parents'."""
    within: float
    """The variance of one unit of exposure about its group's true mean."""
    notes: tuple[Note, ...]
    sources: tuple[InputFile, ...]
    _groups: pd.DataFrame
    _nesting: Nesting | None

    @property
    def title(self) -> str:
        title = f"Bühlmann-Straub by {grouping_title(self.options)}"
        name = self.options.estimator
        estimator = "" if name == "classical" else f", {name} estimator"
        return f"{title}, {plural(len(self._groups), 'group')}{estimator}"

    @property
    def summary(self) -> pd.DataFrame:
        return pd.DataFrame(self._figures(), pd.Index(self.quantities, name="quantity"))

    def shrinkage(self, quantity: str | None = None) -> pd.DataFrame:
        """How far each group is drawn to the collective, or a nested group to its parent.

        Parameters
        ----------
        quantity
            "premium", which is the only one here.
        """
        require_choice("quantity", quantity or "premium", self.quantities)
        complement = "parent_premium" if self._nesting else "collective"
        columns = ["exposure", "observed", complement, "z", "premium"]
        return self._groups[columns].set_axis(SHRINKAGE, axis="columns")

    def predict(self, data: pd.DataFrame) -> pd.Series:
        """Cost per unit of exposure.

        Parameters
        ----------
        data
            A DataFrame of the rows to price, with the columns that name a group.
        """
        return self.predict_parts(data)["premium"]

    def predict_parts(self, data: pd.DataFrame) -> pd.DataFrame:
        """Each row's premium, and whether its group is new.

        A new group gets the premium of its nearest fitted parent, or else the collective.

        Parameters
        ----------
        data
            A DataFrame of the rows to price, with the columns that name a group.
        """
        require_table(data)
        position = locate(data, key_columns(self.options), self._groups.index)
        premium = np.append(self._groups["premium"], self.collective)[position]
        new = position < 0
        if self._nesting and new.any():
            premium[new] = self._nesting.inherited(data.loc[new], "premium", self.collective)
        return pd.DataFrame({"premium": premium, "new_group": new}, data.index)

    def _quantile(self, rate: FloatArray, error: FloatArray, probability: float) -> FloatArray:
        return rate + NormalDist().inv_cdf(probability) * error

    def _figures(self) -> dict[str, Any]:
        return {"collective": self.collective, "between": self.between, "within": self.within}
