"""The options of the commands for cash flows, simulation and one-year risk."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

from reserving.errors import InputError

Simulations = Annotated[
    int, typer.Option("--simulations", "-n", metavar="N", help="How many to simulate.")
]
Seed = Annotated[
    int | None, typer.Option("--seed", metavar="N", help="The same seed gives the same result.")
]


def _option(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="Discounting", **settings)


@dataclass(frozen=True)
class Discounting:
    discount: Annotated[
        str | None,
        _option(metavar="RATE", help="A rate a year, as 0.03, or spot rates: 1=0.02,5=0.03."),
    ] = None
    timing: Annotated[
        str, _option(metavar="WHEN", help="Payments fall at the start, middle or end of a period.")
    ] = "middle"

    def given(self) -> dict[str, Any]:
        """The options as `cash_flows` and `simulate` take them."""
        discount = None if self.discount is None else _rates(self.discount)
        return {"discount": discount, "timing": self.timing}


def fraction(flag: str, text: str) -> float:
    """A number written as 0.03 or as 3%."""
    text = text.strip()
    try:
        return float(f"{text[:-1].strip()}e-2" if text.endswith("%") else text)
    except ValueError:
        raise InputError(f"{flag}: '{text}' is not a number. Write it as 0.05 or as 5%.") from None


def _rates(text: str) -> float | dict[float, float]:
    """One rate, or years=rate pairs. A bare list is refused, as 0,03 would read as two rates."""
    if "=" not in text and "," not in text:
        return fraction("--discount", text)
    curve: dict[float, float] = {}
    for point in text.split(","):
        term, equals, rate = point.partition("=")
        if not equals or fraction("--discount", term) in curve:
            raise InputError(
                f"--discount {text} is neither a rate nor a curve. Write 0.03, with a decimal "
                "point, or one rate for each term in years, as 1=0.02,5=0.03."
            )
        curve[fraction("--discount", term)] = fraction("--discount", rate)
    return curve
