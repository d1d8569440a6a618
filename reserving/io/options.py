"""The options of `read_triangle`, checked once."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Literal

from reserving.errors import InputError, require_choice
from reserving.io.numbers import checked_mark
from reserving.triangle.labels import DATE_ORDERS

GRAINS = {"year": 12, "half": 6, "quarter": 3, "month": 1}
Where = str | Literal[False] | None


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """See `read_triangle` for their meanings."""

    cumulative: bool | None = None
    sheet: str | None = None
    range: str | None = None
    counts: Where = None
    exposure: Where = None
    origin: str | None = None
    development: str | None = None
    value: str | None = None
    where: Mapping[str, object] | None = None
    grain: str | None = None
    development_grain: str | None = None
    as_of: Hashable | None = None
    transposed: bool = False
    blank_is_zero: bool = False
    decimal: str | None = None
    date_order: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        require_choice("cumulative", self.cumulative, (None, True, False))
        checked_mark(self.decimal)
        for name, choices in (
            ("grain", tuple(GRAINS)),
            ("development_grain", tuple(GRAINS)),
            ("date_order", DATE_ORDERS),
        ):
            if getattr(self, name) is not None:
                require_choice(name, getattr(self, name), choices)
        for name in ("sheet", "range", "counts", "exposure", "origin", "development", "value"):
            given = getattr(self, name)
            if not isinstance(given, str | None) and not (given is False and name in _OPTIONAL):
                raise InputError(
                    f"{name} is given as {type(given).__name__}, but it must be text that names "
                    "a sheet, a range or a column. To pass numbers, use rs.Triangle."
                )
        if not isinstance(self.where, Mapping | None):
            raise InputError("where must map columns to values, as in where={'line': 'motor'}.")

    @property
    def names_columns(self) -> bool:
        """Whether the user has said that the table is long."""
        return bool(self.origin or self.development or self.value or self.where)


_OPTIONAL = ("counts", "exposure")
