"""Expected payments by future calendar period, and their present value."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from reserving.presentation import Presented, as_text, records, total_of


@dataclass(frozen=True, eq=False, repr=False)
class CashFlows(Presented):
    """The reserve by when it is paid. Tables are new copies each time."""

    _table: pd.DataFrame
    _by_origin: pd.DataFrame
    model: str
    timing: str
    discounted: bool
    notes: tuple[str, ...]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each future calendar period, then "Total". The errors are undiscounted."""
        return self._table.copy()

    @property
    def by_origin(self) -> pd.DataFrame:
        """A row for each origin, then "Total". The errors are those of the present value."""
        return self._by_origin.copy()

    @property
    def present_value(self) -> float:
        """The discounted total reserve."""
        return float(self._by_origin["present_value"].iloc[-1])

    def sections(self) -> dict[str, pd.DataFrame]:
        forms = {"years": ".3f", "discount_factor": ".4f"}
        tables = {f"Model {self.model}: expected payments": self._table}
        if self.discounted:
            tables["Present value by origin, with its errors"] = self._by_origin
        return {name: as_text(table, self.present_value, forms) for name, table in tables.items()}

    def to_dict(self) -> dict[str, Any]:
        """What `reserving cashflows --format json` prints."""
        return {
            "model": self.model,
            "timing": self.timing,
            "discounted": self.discounted,
            "total": total_of(self._by_origin),
            "origins": records(self._by_origin[:-1]),
            "calendar": records(self._table[:-1]),
            "notes": list(self.notes),
        }
