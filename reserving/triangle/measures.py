"""What a triangle can measure, and the words that its results are given in."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, get_args

MeasureName = Literal["paid", "incurred", "case", "reported", "closed", "open"]
Amounts = Literal["paid", "incurred"]
"""The measures that a reserve can be projected from."""

MEASURES: tuple[MeasureName, ...] = get_args(MeasureName)
AMOUNTS: tuple[Amounts, ...] = get_args(Amounts)
CLAIM_COUNTS: tuple[MeasureName, ...] = ("reported", "closed", "open")
BALANCES: tuple[MeasureName, ...] = ("case", "open")
"""These stand at a date, and run off to zero. The others add up to an ultimate."""


class Wording(NamedTuple):
    """For titles and notes, so that only payments are called paid and only the unpaid a reserve."""

    amounts: str
    """What the cells hold."""
    amount: str
    """What one cell holds."""
    past: str
    """Completes "what is ... to date"."""
    reserve: str
    """The ultimate less the latest."""


PAYMENTS = Wording("payments", "payment", "paid", "reserve")

WORDS: dict[MeasureName | None, Wording] = {
    None: PAYMENTS,
    "paid": PAYMENTS,
    "incurred": Wording("incurred amounts", "incurred amount", "incurred", "IBNR"),
    "case": Wording("case reserves", "case reserve", "reserved", "change"),
    "reported": Wording("reported claims", "number of claims", "reported", "number unreported"),
    "closed": Wording("closed claims", "number of claims", "closed", "number to close"),
    "open": Wording("open claims", "number of claims", "open", "change"),
}


def shared_wording(wordings: Iterable[Wording | None]) -> Wording:
    """That of many triangles: their own if it is one and the same, and else that of payments."""
    found = {each for each in wordings if each}
    return found.pop() if len(found) == 1 else PAYMENTS
