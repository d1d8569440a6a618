"""Payment counts: whether they fit the amounts, and what the amounts' scatter says of them."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from reserving.triangle import Triangle

WITHOUT_COUNTS = "fit without counts (--no-counts, or triangle.without_counts())"


def contradictions(triangle: Triangle) -> str | None:
    """The cells where count and amount cannot both be right, or None."""
    counts, payments = triangle.counts, triangle.incremental
    if counts is None:
        return None
    faults = {
        "a negative count": counts < 0,
        "a count that is not a whole number": (counts > 0) & (abs(counts - counts.round()) > 1e-9),
        "a negative amount": payments < 0,
        "an amount with no count": (payments > 0) & (np.nan_to_num(counts) == 0),
        "a count with no amount": (payments == 0) & (counts > 0),
    }
    used = triangle.observed & ~triangle.excluded
    found = [
        f"{fault} at {triangle.periods.cell_names(cells & used)}"
        for fault, cells in faults.items()
        if (cells & used).any()
    ]
    return f"The counts contradict the payments: {'. Also '.join(found)}." if found else None


@dataclass(frozen=True)
class DispersionCheck:
    """Pearson's χ² over its degrees of freedom, which is near 1 if the dispersions are right."""

    ratio: float
    degrees_of_freedom: int

    @property
    def p_value(self) -> float:
        """The chance of so high a ratio, were it χ²-distributed."""
        return float(chdtrc(self.degrees_of_freedom, self.ratio * self.degrees_of_freedom))

    def describe(self, *, scaled: bool) -> str:
        text = f"Dispersion check: Pearson's χ²/(N-Q) is {self.ratio:.2f}"
        text += f" on {self.degrees_of_freedom} degrees of freedom."
        if scaled:
            return f"{text} The MSEP is multiplied by it, as asked."
        if self.p_value >= 0.05:
            return text
        return (
            f"Warning: amounts scatter more than the fitted dispersions imply. {text} Scaling the "
            f"MSEP by it (--scale-msep, or scale_msep=True) would make √MSEP "
            f"{np.sqrt(self.ratio) - 1:.0%} larger."
        )
