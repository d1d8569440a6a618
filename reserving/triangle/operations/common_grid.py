"""Several triangles laid on one grid, so that their cells can be added."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from reserving.core.arrays import BoolArray, FloatArray
from reserving.errors import InputError, listing
from reserving.notes import Note
from reserving.spelling import either, spell
from reserving.triangle.cells import TriangleData
from reserving.triangle.labels.dates import grain_name
from reserving.triangle.periods import Periods, ShortDiagonal


@dataclass(frozen=True, eq=False)
class CommonGrid:
    """The origins and developments that any of the parts has. Parts go by a name for messages."""

    parts: Mapping[str, TriangleData]
    periods: Periods
    valuation: int
    first_rows: Mapping[str, int]

    def rows(self, name: str) -> slice:
        return slice(self.first_rows[name], self.first_rows[name] + self.parts[name].shape[0])

    def placed(self, name: str, grid: FloatArray | BoolArray, *, cumulative: bool) -> FloatArray:
        """A part's grid. It is zero in other origins, and does not move after its last column."""
        whole = np.zeros(self.periods.calendar.shape)
        own, width = whole[self.rows(name)], grid.shape[1]
        own[:, :width] = grid
        if cumulative:
            own[:, width:] = grid[:, -1:]
        return whole

    def notes(self) -> list[Note]:
        """On the cells that a part lacks, and that count as zero for it."""
        n_origins, n_developments = self.periods.calendar.shape
        fewer_origins, ends_early, notes = [], [], []
        for name, part in self.parts.items():
            if part.shape[0] < n_origins:
                lacking = np.ones(n_origins, dtype=bool)
                lacking[self.rows(name)] = False
                fewer_origins.append(f"{name} lacks {self.periods.named('origin', lacking)}")
            later = self.periods.calendar[self.rows(name), part.shape[1] :]
            if part.shape[1] < n_developments and (later <= self.valuation).any():
                ends_early.append(f"{name} ends at development {part.developments[-1]}")
        if fewer_origins:
            text = (
                f"An origin counts as zero where it is absent: {listing(fewer_origins, 4, '; ')}."
            )
            notes.append(Note("origins-differ", text))
        if ends_early:
            text = f"nothing was taken to follow a last column: {listing(ends_early, 4, '; ')}."
            notes.append(Note.warning("developments-differ", text))
        return notes


def common_grid(parts: Mapping[str, TriangleData]) -> CommonGrid:
    """The common grid. Parts that differ in measure, grain or valuation are refused."""
    _require_one_measure(parts)
    longest = max(parts, key=lambda name: parts[name].shape[0])
    reference, offsets = parts[longest].periods, {}
    for name in parts:
        pair = {each: parts[each] for each in parts if each in (longest, name)}
        _require_same_grain_and_first_age(pair)
        offsets[name] = _offset(reference, parts[name].periods, pair)
        _require_same_valuation(pair, offsets[name] * reference.origin_step, name, longest)
    first = min(offsets.values())
    last = max(offsets[name] + part.shape[0] for name, part in parts.items())
    labels = {row: reference.origin_label(row) for row in range(first, last)}
    if reference.dated_origins is None:
        for name, part in parts.items():
            labels.update(enumerate(part.origins, offsets[name]))
    valuation = parts[longest].valuation - first * reference.origin_step
    start, months = reference.stated_start, reference.months
    periods = replace(
        reference,
        origins=tuple(labels.values()),
        developments=max((part.developments for part in parts.values()), key=len),
        months=months or next((p.periods.months for p in parts.values() if p.periods.months), None),
        stated_start=start and months and start + first * months * reference.origin_step,
        short=reference.short and ShortDiagonal(valuation, reference.short.months_early),
    )
    return CommonGrid(parts, periods, valuation, {name: offsets[name] - first for name in parts})


def _refusal(names: Iterable[str], what: str, found: list[str], way: str) -> InputError:
    details = " and ".join(f"{name} {each}" for name, each in zip(names, found, strict=True))
    return InputError(f"The triangles differ in {what}: {details}. {way}")


def _require_one_measure(parts: Mapping[str, TriangleData]) -> None:
    """A part of no stated measure goes with any."""
    names = {part.measure: name for name, part in parts.items() if part.measure}
    if len(names) > 1:
        found, way = [f"is {measure}" for measure in names], "Combine each with its own kind."
        raise _refusal(names.values(), "measure", found, way)


def _require_same_grain_and_first_age(pair: Mapping[str, TriangleData]) -> None:
    """Whatever their labels: parts of a sum may have other origins, and count ages otherwise."""
    axes = [part.periods for part in pair.values()]
    steps = {(each.origin_step, each.development_step, each.uneven_starts) for each in axes}
    if len(steps) > 1 or len({each.known_months for each in axes} - {None}) > 1:
        way = either(python="to_grain", command=spell("grain"))
        raise _refusal(pair, "grain", [*map(_grain, axes)], f"Bring them to one grain ({way}).")
    firsts = {p.first_age if p.knows_first_age else str(p.developments[0]) for p in axes}
    if len(firsts) > 1:
        found = [f"starts at development {each.developments[0]}" for each in axes]
        raise _refusal(pair, "their ages", found, "Give both the same first age.")


def _grain(periods: Periods) -> str:
    if periods.uneven_starts is not None:
        return "has its own origins of equal age"
    if (months := periods.known_months) is None:
        return f"has {periods.origin_step / periods.development_step:g} developments to an origin"
    origins, developments = months * periods.origin_step, months * periods.development_step
    return f"has origins in {grain_name(origins)} by developments in {grain_name(developments)}"


def _offset(reference: Periods, other: Periods, pair: Mapping[str, TriangleData]) -> int:
    """The row of the reference in which the other's first origin stands."""
    months = reference.known_months
    if months and reference.start is not None and other.start is not None:
        offset, inside = divmod(other.start - reference.start, months * reference.origin_step)
        if not inside:
            return offset
    else:
        ours, theirs = ([str(label) for label in each.origins] for each in (reference, other))
        for offset in range(1 - len(theirs), len(ours)):
            shared = zip(ours[max(offset, 0) :], theirs[max(-offset, 0) :], strict=False)
            if all(one == another for one, another in shared):
                return offset
    found = [f"has {part.origins[0]} to {part.origins[-1]}" for part in pair.values()]
    raise _refusal(pair, "their origins", found, "Give them the same periods, labelled alike.")


def _require_same_valuation(
    pair: Mapping[str, TriangleData], offset: int, name: str, reference: str
) -> None:
    one, other = pair[reference], pair[name]
    if (one.valuation, one.latest_months) != (other.valuation + offset, other.latest_months):
        found = [
            f"is valued at {part.valuation_date or part.periods.calendar_label(part.valuation)}"
            for part in pair.values()
        ]
        way = either(python="rolled_back", command=spell("as_of"))
        raise _refusal(pair, "valuation", found, f"Take the later one back ({way}).")
