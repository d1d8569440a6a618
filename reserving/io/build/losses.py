"""Several tables as the measures of one book, each read as a triangle is."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from reserving.core.arrays import FloatArray
from reserving.core.chain_ladder import ChainLadder
from reserving.errors import InputError, listing
from reserving.io import thresholds
from reserving.io.build.amounts import Amounts
from reserving.io.build.claims import claim_numbers
from reserving.io.build.reading import Reading, Role
from reserving.io.detect.book import Book
from reserving.io.detect.measures import BookTables, are_named_apart
from reserving.io.parse import words
from reserving.notes import Notes
from reserving.spelling import spell
from reserving.triangle import Losses, Triangle
from reserving.triangle.measures import BALANCES, CLAIM_COUNTS, WORDS, MeasureName


def read_book(book: Book, chosen: BookTables, role: Role, notes: Notes) -> Triangle | Losses:
    """One book of business that has its tables to itself. The `notes` come first."""
    table, _, others = chosen
    showing_basis = tuple(each for measure, each in others.items() if measure not in BALANCES)
    lead = Reading(book, table, role._replace(others=showing_basis))
    if not others:
        lead.notes[:0] = notes
        return lead.triangles.only_triangle()
    if apart := [
        f"'{t.title or t.sheet.name}'" for t in others.values() if are_named_apart(table, t)
    ]:
        text = f"'{table.title or table.sheet.name}' was read together with {listing(apart)}"
        way_out = f"If they are not of the same claims, give {spell('measure', role.measure)}."
        notes.warn("measures-named-apart", f"{text}. {way_out}")
    if "case" not in others and any(words.IBNR.are_in(side.name) for side in table.sides()):
        text = "there is a column of IBNR or bulk reserves, and the incurred amounts may include"
        notes.warn("incurred-with-ibnr", f"{text} it. They must be paid plus case reserves only.")
    others = others | {
        m: t for m, t in claim_numbers(table, lead.amounts).items() if m not in others
    }
    if others.keys() & CLAIM_COUNTS:
        lead.notes[:] = [note for note in lead.notes if note.code != "counts-unused"]

    def load(measure: MeasureName) -> Triangle:
        return Reading(book, others[measure], lead.beside(measure)).triangles.only_triangle()

    return gathered(book, lead.triangles.only_triangle(), others, load, notes)


def gathered(
    book: Book,
    lead: Triangle,
    others: Iterable[MeasureName],
    load: Callable[[MeasureName], Triangle],
    notes: Notes,
) -> Losses:
    """The losses of the `lead`, and of each other measure that can be read and fits it."""
    triangles: dict[str, Any] = {lead.measure or "paid": lead}
    losses = Losses(**triangles)
    for measure in others:
        with optional(book, measure, notes):
            more: dict[str, Any] = triangles | {measure: load(measure)}
            losses, triangles = Losses(**more), more
    both = [each.cumulative for each in (losses.paid, losses.incurred) if each]
    if len(both) == 2 and not book.by and seems_to_include_ibnr(*both):
        text = (
            "the incurred amounts start at their ultimate, while most is still unpaid. If they "
            "include IBNR, as booked ultimates do, what is shown as case reserves includes it too."
        )
        notes.warn("incurred-with-ibnr", text)
    return Losses(**triangles, notes=notes) if notes else losses


@contextmanager
def optional(book: Book, measure: MeasureName, notes: Notes) -> Iterator[None]:
    """A fault in a measure that nobody asked for costs only that, but for one book's incurred."""
    try:
        yield
    except InputError as error:
        if getattr(book.options, measure, None):
            raise
        if measure == "incurred" and book.by is None:
            way_out = f"To read the payments alone, give {spell('measure', 'paid')}."
            raise InputError(f"{error} {way_out}") from None
        notes.warn("measure-left-out", f"the {WORDS[measure].amounts} were left out. {error}")


def require_no_ibnr(paid: Amounts, incurred: Amounts, where: str) -> None:
    """The sum of many segments shows plainly whether they hold booked ultimates."""
    totals = (each.grid if each.cumulative else each.grid.cumsum(1) for each in (paid, incurred))
    if seems_to_include_ibnr(*totals):
        raise InputError(
            "They start at their ultimate while most is still unpaid, so they seem to include "
            f"IBNR. If they are paid plus case reserves, give {spell('incurred', where)}."
        )


def seems_to_include_ibnr(paid: FloatArray, incurred: FloatArray) -> bool:
    """Whether cumulative incurred amounts start at their ultimate, while most is still unpaid."""

    def growth(grid: FloatArray) -> float:
        linked = (grid[:, :-1] > 0) & ~np.isnan(grid[:, 1:])
        return float(np.prod(ChainLadder(grid, linked).factors[linked.any(axis=0)]))

    return growth(incurred) < thresholds.FLAT_INCURRED and growth(paid) > thresholds.SLOW_PAYMENT
