"""The options that shape a reserving model."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

import typer

import reserving as rs


def _option(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="The model", **settings)


@dataclass(frozen=True)
class ModelOptions:
    power: Annotated[
        float | None, _option(metavar="P", help="Fix p, from 1 to 2. By default it is estimated.")
    ] = None
    phi: Annotated[
        str | None, _option(metavar="HOW", help="A constant φ by deviance, pearson or ml.")
    ] = None
    dispersion: Annotated[
        str | None,
        _option(metavar="BY", help="φ varies by development (default), origin, both or constant."),
    ] = None
    groups: Annotated[
        list[str] | None,
        _option(
            "--dispersion-group",
            metavar="PERIODS",
            help="Periods that share a φ, as 8..11 or 1,2 or late=8..11. Repeat for more groups.",
        ),
    ] = None
    likelihood: Annotated[
        str | None, _option(metavar="NAME", help="joint (needs counts), exact or saddlepoint.")
    ] = None
    scale_msep: Annotated[
        bool, _option("--scale-msep", help="Multiply the MSEP by the dispersion check's ratio.")
    ] = False

    def given(self, triangle: "rs.Triangle") -> dict[str, Any]:
        """The options that the user set, as the models name them."""
        options = {k: v for k, v in asdict(self).items() if v is not None and v is not False}
        if self.groups:
            axis = "origin" if self.dispersion == "origin" else "development"
            options["groups"] = dict(_group(text, triangle, axis) for text in self.groups)
        return options


def _group(text: str, triangle: "rs.Triangle", axis: Any) -> tuple[str, list[object]]:
    """The name and the labels of a group such as "late=7,9..11"."""
    name, _, members = text.rpartition("=")
    periods = triangle.periods
    labels: list[object] = []
    for member in members.split(","):
        first, _, last = member.partition("..")
        start, stop = sorted(periods.position(axis, end.strip()) for end in (first, last or first))
        labels += periods.labels(axis)[start : stop + 1]
    return name or members, labels
