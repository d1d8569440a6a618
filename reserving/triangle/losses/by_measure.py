"""What `Losses` hold, and what follows from it. `losses.py` adds the operations."""

from collections.abc import Hashable, Iterable
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from reserving.core.arrays import FloatArray
from reserving.errors import InputError
from reserving.files import InputFile
from reserving.notes import Note, with_owners
from reserving.spelling import either, spell
from reserving.triangle.building import values
from reserving.triangle.losses import alignment
from reserving.triangle.losses.disagreements import disagreements
from reserving.triangle.measures import AMOUNTS, MEASURES, WORDS, Amounts, MeasureName
from reserving.triangle.periods import Periods
from reserving.triangle.triangle import Triangle


class LossesData:
    """The aligned triangle of each measure."""

    _triangles: alignment.Measures
    _first_notes: tuple[Note, ...]

    def __init__(
        self,
        paid: Triangle | None = None,
        incurred: Triangle | None = None,
        *,
        case: Triangle | None = None,
        reported: Triangle | None = None,
        closed: Triangle | None = None,
        open: Triangle | None = None,
        exposure: ArrayLike | pd.Series | None = None,
        premium: ArrayLike | pd.Series | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        if paid is None and incurred is None:
            raise InputError(
                f"Losses need amounts to project. Give {spell('paid')} or {spell('incurred')}."
            )
        arguments = zip(MEASURES, (paid, incurred, case, reported, closed, open), strict=True)
        given = {name: alignment.stated(name, each) for name, each in arguments if each is not None}
        found = [Note.from_text(note) for note in ([notes] if isinstance(notes, str) else notes)]
        triangles = alignment.completed(alignment.aligned(given, found), found)
        volume = values.one_volume(exposure, premium)
        if volume is None:
            triangles = alignment.with_shared_exposure(triangles, found)
        else:
            for name in triangles.keys() & AMOUNTS:
                triangles[name] = triangles[name].with_exposure(
                    volume, is_premium=premium is not None
                )
        in_order = {name: triangles[name] for name in MEASURES if name in triangles}
        vars(self).update(_triangles=in_order, _first_notes=tuple(found))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Losses do not change. Build new ones.")

    @property
    def paid(self) -> Triangle | None:
        """The triangle of payments, or None."""
        return self._triangles.get("paid")

    @property
    def incurred(self) -> Triangle | None:
        """The triangle of incurred amounts, or None."""
        return self._triangles.get("incurred")

    @property
    def case(self) -> Triangle | None:
        """Case reserves, incurred less paid. Their balances are `cumulative`."""
        return self._balance("case", self.incurred, self.paid)

    @property
    def reported(self) -> Triangle | None:
        """The triangle of the numbers of reported claims, or None."""
        return self._triangles.get("reported")

    @property
    def closed(self) -> Triangle | None:
        """The triangle of the numbers of closed claims, or None."""
        return self._triangles.get("closed")

    @property
    def open(self) -> Triangle | None:
        """Open claims, reported less closed. Their numbers at each date are `cumulative`."""
        return self._balance("open", self.reported, self.closed)

    def _balance(
        self, measure: MeasureName, whole: Triangle | None, part: Triangle | None
    ) -> Triangle | None:
        if whole is None or part is None:
            return self._triangles.get(measure)
        return alignment.combined(measure, whole, -1, part)

    @property
    def measures(self) -> tuple[MeasureName, ...]:
        """Those that were given, and those that follow from them."""
        return tuple(self.triangles)

    @property
    def triangles(self) -> alignment.Measures:
        """Each of the `measures` under its name."""
        return {name: each for name in MEASURES if (each := getattr(self, name)) is not None}

    def require(self, measure: MeasureName, needed_by: str) -> Triangle:
        """One measure, or an error on how to supply it. `needed_by` starts its sentence."""
        triangle: Triangle | None = getattr(self, measure)
        if triangle is None:
            error = lacking_measure(measure, needed_by, self._triangles.values())
            causes = (f"Note that {n.text}" for n in self.notes if n.code == "measure-left-out")
            raise InputError(" ".join([str(error), *causes]))
        return triangle

    def amounts(self, on: Amounts | None = None) -> Triangle:
        """The triangle that a model is fitted on.

        Parameters
        ----------
        on
            "paid" or "incurred". By default paid, or incurred if that is all.
        """
        if on is None:
            return next(iter(self._triangles.values()))
        triangle = self.require(on, f"A fit with {spell('on', on)}")
        if on == "incurred" and self.paid and (unknown := np.isnan(self.latest_case)).any():
            raise InputError(
                f"No incurred amount is known for {self.periods.named('origin', unknown)}, which "
                f"has payments, so it would get no ultimate. Add it, or use {spell('on', 'paid')}."
            )
        return triangle

    @property
    def periods(self) -> Periods:
        return self.amounts().periods

    @property
    def origins(self) -> tuple[Hashable, ...]:
        """The labels of the rows, oldest first."""
        return self.periods.origins

    @property
    def developments(self) -> tuple[Hashable, ...]:
        """The labels of the columns."""
        return self.periods.developments

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of origins and of development periods."""
        return self.amounts().shape

    @property
    def valuation_date(self) -> date | None:
        """The last day of the latest diagonal, or None if it is not known."""
        return self.amounts().valuation_date

    @property
    def exposure(self) -> FloatArray | None:
        """One number for each origin, or None."""
        found = (each.exposure for each in self._triangles.values())
        return next((each for each in found if each is not None), None)

    @property
    def premium(self) -> FloatArray | None:
        """The exposure, if it is stated to be premium."""
        found = (each.premium for each in self._triangles.values())
        return next((each for each in found if each is not None), None)

    @property
    def latest_case(self) -> FloatArray:
        """Incurred less paid to date, by origin. NaN where no incurred amount is known."""
        paid, incurred = self.paid, self.incurred
        if paid is None or incurred is None:
            return np.full(self.shape[0], np.nan)
        unknown = np.isnan(incurred.cumulative).all(axis=1) & (incurred.latest == 0)
        return np.where(unknown & (paid.latest != 0), np.nan, incurred.latest - paid.latest)

    @property
    def sources(self) -> list[InputFile]:
        files = (file for each in self._triangles.values() for file in each.sources)
        return list(dict.fromkeys(files))

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What was assumed in reading each measure, and what disagrees between them."""
        by_measure = [
            (measure, [note for note in triangle.notes if note not in self._first_notes])
            for measure, triangle in self._triangles.items()
        ]
        return (*self._first_notes, *with_owners(by_measure), *disagreements(self._triangles))

    @property
    def latest(self) -> pd.DataFrame:
        """Each measure to date, and the exposure: a row for each origin, then "Total"."""
        columns = {str(name): each.latest for name, each in self.triangles.items()}
        if "case" in columns:
            columns["case"] = self.latest_case
        table = {name: np.append(each, each.sum()) for name, each in columns.items()}
        if self.exposure is not None:
            name, volume = ("exposure", self.exposure)
            if self.premium is not None:
                name, volume = "premium", self.premium
            table[name] = np.append(volume, np.nansum(volume))
        return pd.DataFrame(table, self.periods.origins_and_total.copy())


def lacking_measure(measure: MeasureName, needed_by: str, given: Iterable[Triangle]) -> InputError:
    found = " and ".join(each.words.amounts for each in given)
    on_command = f"Read a file that holds them; {spell('incurred')} says where they are."
    if measure != "incurred":
        on_command = "Add them to the file, under a name that says what they are."
    way_out = either(
        python=f"Give them as Losses({measure}=...), or read a file that holds them with "
        "read_losses(...).",
        command=on_command,
    )
    if measure == "incurred":
        way_out += f" If these amounts are the incurred ones, give {spell('measure', measure)}."
    return InputError(
        f"{needed_by} needs the {WORDS[measure].amounts}, and there are only {found}. {way_out}"
    )
