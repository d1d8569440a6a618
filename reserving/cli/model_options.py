"""The options that shape a reserving model."""

from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Annotated, Any

import typer

import reserving as rs
from reserving.errors import InputError


def _model(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="The model", **settings)


def _shape(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="Tail, structure and inflation", **settings)


def _standard(*names: str, **settings: Any) -> Any:
    return typer.Option(*names, rich_help_panel="Mack, Bornhuetter-Ferguson, Cape Cod", **settings)


ModelName = Annotated[
    str | None,
    _model(
        "--model",
        metavar="NAME",
        help="constant, direct, dglm, reml, odp, gamma, calibrated, mack, bf or capecod. "
        "By default dglm with counts, and constant without.",
    ),
]


@dataclass(frozen=True)
class ModelOptions:
    power: Annotated[
        float | None, _model(metavar="P", help="Fix p, from 1 to 2. By default it is estimated.")
    ] = None
    phi: Annotated[
        str | None, _model(metavar="HOW", help="A constant φ by deviance, pearson or ml.")
    ] = None
    dispersion: Annotated[
        str | None,
        _model(metavar="BY", help="φ varies by development (default), origin, both or constant."),
    ] = None
    dispersion_groups: Annotated[
        list[str] | None,
        _model(
            "--dispersion-group",
            metavar="PERIODS",
            help="Periods that share a φ, as 8..11 or 1,2 or late=8..11. Repeat for more groups.",
        ),
    ] = None
    likelihood: Annotated[
        str | None, _model(metavar="NAME", help="joint (needs counts), exact or saddlepoint.")
    ] = None
    scale_msep: Annotated[
        bool, _model("--scale-msep", help="Multiply the MSEP by the dispersion check's ratio.")
    ] = False
    tail: Annotated[
        str | None,
        _shape("--tail", metavar="F", help="A tail factor, or exponential or inverse-power."),
    ] = None
    tail_se: Annotated[
        float | None, _shape(metavar="SE", help="Standard error of the tail factor.")
    ] = None
    tail_from: Annotated[
        str | None, _shape(metavar="PERIOD", help="First development that a decay is fitted to.")
    ] = None
    tail_periods: Annotated[
        int | None, _shape(metavar="N", help="How many periods a decay runs on for.")
    ] = None
    smooth: Annotated[
        str | None,
        _shape(
            metavar="CURVE",
            help="Development effects on a curve: exponential, inverse-power or hoerl.",
        ),
    ] = None
    smooth_from: Annotated[
        str | None, _shape(metavar="PERIOD", help="First development on the curve.")
    ] = None
    development_groups: Annotated[
        list[str] | None,
        _shape("--development-group", metavar="PERIODS", help="Periods that share an effect."),
    ] = None
    origin_groups: Annotated[
        list[str] | None,
        _shape("--origin-group", metavar="PERIODS", help="Origins that share an effect, or all."),
    ] = None
    calendar_trend: Annotated[
        bool, _shape("--calendar-trend", help="Estimate a growth by calendar period.")
    ] = False
    trend_from: Annotated[
        str | None, _shape(metavar="PERIOD", help="Calendar period after which the trend runs.")
    ] = None
    inflation: Annotated[
        str | None,
        _shape(metavar="INDEX", help="A past rate a year, or an index by diagonal: 100,102.5,..."),
    ] = None
    future_inflation: Annotated[
        float | None, _shape(metavar="RATE", help="Future inflation a year, as 0.03.")
    ] = None
    tail_sigma: Annotated[
        float | None, _standard(metavar="SIGMA", help="mack: σ of a given tail factor.")
    ] = None
    last_sigma: Annotated[
        str | None, _standard(metavar="RULE", help="mack: the last σ, by mack or log-linear.")
    ] = None
    loss_ratio: Annotated[
        str | None,
        _standard(metavar="R", help="bf: ultimate over exposure; one, or one for each origin."),
    ] = None
    prior: Annotated[
        str | None, _standard(metavar="U1,U2,...", help="bf: expected ultimates by origin.")
    ] = None
    decay: Annotated[
        float | None, _standard(metavar="D", help="capecod: weight of an origin one period away.")
    ] = None
    trend: Annotated[
        float | None, _standard(metavar="RATE", help="capecod: yearly growth of the loss ratio.")
    ] = None

    def given(self, triangle: "rs.Triangle") -> dict[str, Any]:
        """The options that the user set, as the models name them."""
        options = {k: v for k, v in asdict(self).items() if v is not None and v is not False}
        for name, axis in (
            ("dispersion_groups", "origin" if self.dispersion == "origin" else "development"),
            ("development_groups", "development"),
            ("origin_groups", "origin"),
        ):
            if name in options:
                options[name] = dict(_group(text, triangle, axis) for text in options[name])
        if self.tail is not None:
            with suppress(ValueError):
                options["tail"] = float(self.tail)
        for name in {"inflation", "loss_ratio", "prior"} & set(options):
            options[name] = _numbers(f"--{name.replace('_', '-')}", options[name])
        return options


def _numbers(flag: str, text: str) -> float | tuple[float, ...]:
    """One number, or several between commas."""
    try:
        numbers = tuple(float(part) for part in text.split(","))
    except ValueError:
        raise InputError(
            f"{flag} {text} is not a number, nor numbers between commas. Write 3% as 0.03."
        ) from None
    return numbers if len(numbers) > 1 else numbers[0]


def _group(text: str, triangle: "rs.Triangle", axis: Any) -> tuple[str, list[object]]:
    """The name and the labels of a group such as "late=7,9..11"."""
    name, _, members = text.rpartition("=")
    periods = triangle.periods
    if members == "all":
        return name or members, list(periods.labels(axis))
    labels: list[object] = []
    for member in members.split(","):
        first, _, last = member.partition("..")
        start, stop = sorted(periods.position(axis, end.strip()) for end in (first, last or first))
        labels += periods.labels(axis)[start : stop + 1]
    return name or members, labels
