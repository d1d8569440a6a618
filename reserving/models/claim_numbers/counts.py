"""Numbers of claims, developed by a selection of factors of their own."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from reserving.core.arrays import FloatArray
from reserving.core.chain_ladder import develop
from reserving.errors import InputError
from reserving.models.by_origin import ByOrigin, by_origin, parse_by_origin
from reserving.models.forecasts import latest_columns
from reserving.models.ladder.development import pattern_notes, selected_pattern
from reserving.models.ladder.options import FactorOptions
from reserving.notes import Note
from reserving.options import Options, option, options_of, parsers, values_from
from reserving.options.checks import unused_option
from reserving.spelling import spell
from reserving.triangle import Losses, Triangle

CountFactors = Mapping[str, Any]
"""Any of `FactorOptions`, by name."""


def count_factors_option(help: str) -> Any:
    return option(
        None,
        f'{help} Any options of selected factors, as "average=simple links=3".',
        metavar="OPTION=VALUE",
        parse=_parse_count_factors,
        repeatable=True,
        in_python='In Python: {"average": "simple", "links": 3}.',
    )


def _parse_count_factors(*texts: str) -> dict[str, str | bool]:
    pairs = parsers.assignments(*" ".join(texts).split())
    switches = {"true": True, "false": False}
    return {name.replace("-", "_"): switches.get(text, text) for name, text in pairs.items()}


def keep_count_factors(options: Options, name: str) -> None:
    """Check and copy such an option."""
    if (given := getattr(options, name)) is None:
        return
    if not isinstance(given, Mapping):
        example = spell(name, {"links": 3})
        raise InputError(f"{spell(name)} holds options of selected factors, as in {example}.")
    try:
        values = values_from(given, options_of(FactorOptions))
        FactorOptions(**values)
    except InputError as error:
        raise InputError(f"In {spell(name)}: {error}") from None
    object.__setattr__(options, name, values)


def developed(triangle: Triangle, options: CountFactors | None, notes: list[Note]) -> FloatArray:
    """Each origin's number at each age from its latest on. The last column is the ultimate."""
    columns = latest_columns(triangle)
    pattern = selected_pattern(triangle, FactorOptions(**options or {}))
    notes += [note.about(triangle.words.amounts) for note in pattern_notes(pattern)]
    return develop(triangle.latest, columns, pattern.finite_factors)


def with_cumulative(triangle: Triangle, amounts: FloatArray) -> Triangle:
    """Other amounts on the same grid, with the same exclusions and no counts of payments."""
    return triangle._with_cells(
        triangle.periods,
        triangle.valuation,
        amounts,
        cumulative=True,
        counts=None,
        exposure=triangle.exposure,
        excluded=triangle.ever_excluded,
    )


@dataclass(frozen=True, kw_only=True)
class ClosedCountOptions(Options):
    """The part that closed claims play in the ultimate number of claims."""

    closed_weight: ByOrigin | None = option(
        None,
        "The weight in the ultimate number of claims of the projection of closed claims, against "
        "that of reported ones: one number, or one for each origin. By default 0.",
        metavar="W",
        parse=parse_by_origin,
    )
    closed_factors: CountFactors | None = count_factors_option("How closed claims are developed.")

    def __post_init__(self) -> None:
        super().__post_init__()
        keep_count_factors(self, "closed_factors")
        if self.closed_factors is not None and self.closed_weight is None:
            raise unused_option("closed_factors", spell("closed_weight"))

    def ultimate_claims(
        self, losses: Losses, reported: FloatArray, notes: list[Note]
    ) -> FloatArray:
        """The blend with `reported`, the ultimates that reported claims give."""
        if self.closed_weight is None:
            return reported
        closed = losses.require("closed", spell("closed_weight"))
        weights = by_origin("closed_weight", self.closed_weight, closed, unnamed=0.0)
        if weights.max() > 1:
            raise InputError(f"{spell('closed_weight')} holds {weights.max():g}. Give 0 to 1.")
        from_closed = developed(closed, self.closed_factors, notes)[:, -1]
        return np.asarray(weights * from_closed + (1 - weights) * reported)
