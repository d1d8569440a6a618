"""The groups of a table, and finding them again in another."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reserving.core.arrays import BoolArray, IntArray
from reserving.errors import InputError, listing
from reserving.tariff.columns import column, distinct, label, labels_of


def column_names(option: str, names: str | Sequence[str]) -> tuple[str, ...]:
    """One column name or several, each once."""
    if isinstance(names, str):
        return (names,)
    if not isinstance(names, list | tuple | pd.Index) or not all(isinstance(n, str) for n in names):
        raise InputError(f"{option}={names!r} is not a column name or a list of column names.")
    if len(set(names)) < len(names):
        raise InputError(f"{option}={names!r} repeats a column. Name each once.")
    return tuple(names)


def group_columns(group: str | Sequence[str]) -> tuple[str, ...]:
    if names := column_names("group", group):
        return names
    raise InputError("No group is given. Name the column with many levels, as in group='parish'.")


def find_groups(table: pd.DataFrame, names: Sequence[str]) -> tuple[IntArray, pd.Index]:
    """Each row's group, and the groups in order. Several columns give a group per combination."""
    parts = [_sorted_values(table, name) for name in names]
    if len(parts) == 1:
        return parts[0][0], parts[0][1].rename(names[0])
    codes = parts[0][0]
    for own, values in parts[1:]:
        codes = pd.factorize(codes * len(values) + own, sort=True)[0]
    rows = example_rows(codes, int(codes.max(initial=-1)) + 1)
    return codes, pd.MultiIndex.from_arrays([v[own[rows]] for own, v in parts], names=list(names))


def _sorted_values(table: pd.DataFrame, name: str) -> tuple[IntArray, pd.Index]:
    codes, values = distinct(table, name)
    if isinstance(column(table, name).dtype, pd.CategoricalDtype) and values.dtype != object:
        return codes, values
    if values.dtype == object and values.inferred_type not in ("string", "integer"):
        values = labels_of(values)  # A column that mixes 1 and "1" means one group by them.
    rank, ordered = values.factorize(sort=True)
    return rank[codes], pd.Index(ordered)


def example_rows(codes: IntArray, size: int) -> IntArray:
    """One row for each code."""
    rows = np.empty(size, np.intp)
    rows[codes] = np.arange(len(codes))
    return rows


def locate(table: pd.DataFrame, names: Sequence[str], groups: pd.Index) -> IntArray:
    """Each row's position among the groups, or -1. Labels match as text, so 1 finds "1"."""
    codes, found = find_groups(table, names)
    return as_text(groups).get_indexer(as_text(found))[codes]


def as_text(groups: pd.Index) -> pd.Index:
    levels = [labels_of(groups.get_level_values(i)) for i in range(groups.nlevels)]
    return pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]


def group_name(group: object) -> str:
    return repr(" × ".join(map(label, group)) if isinstance(group, tuple) else label(group))


def groups_named(groups: pd.Index, chosen: BoolArray) -> str:
    """'2 groups ('A', 'B')', naming the first few."""
    count, shown = int(chosen.sum()), [group_name(each) for each in groups[chosen][:5]]
    more = f" and {count - len(shown):,} more" if count > len(shown) else ""
    return f"{count:,} group{'' if count == 1 else 's'} ({listing(shown)}{more})"


def spelling_notes(groups: pd.Index) -> list[str]:
    """A warning for each column with labels that differ only in case or surrounding spaces."""
    notes = []
    for values in groups.levels if isinstance(groups, pd.MultiIndex) else [groups]:
        if values.inferred_type == "string":
            alike = values[values.str.strip().str.lower().duplicated(keep=False)]
            if len(alike):
                ordered = sorted(alike, key=lambda text: text.strip().lower())
                notes.append(
                    f"Warning: {values.name!r} has labels that differ only in case or spaces, and "
                    f"are separate groups: {listing(map(repr, ordered))}. Spell each in one way."
                )
    return notes


def with_free_names(groups: pd.Index, taken: Sequence[str]) -> pd.Index:
    """The index, renamed where a column of the result has its name."""
    return groups.set_names([f"{n} (group)" if n in taken else n for n in groups.names])
