"""The plot of a credibility model."""

import numpy as np

from reserving.credibility.buhlmann_straub import BuhlmannStraubFit
from reserving.credibility.result import CredibilityFit
from reserving.report import look
from reserving.report.pictures.marks import (
    Dots,
    PlotMark,
    Whiskers,
    guide,
)
from reserving.report.pictures.plot import (
    Legend,
    Plot,
    Scale,
)

_JOINED = 150
"""Up to this many groups, a line joins each one's two points."""


def shrinkage(fit: CredibilityFit | BuhlmannStraubFit, *, quantity: str | None = None) -> Plot:
    """Each group's observed and credibility value over its class's or parent's, by its size."""
    table, name = fit.shrinkage(quantity), quantity or fit.quantities[0]
    table = table[(table["weight"] > 0) & (table["collective"] != 0)]
    weight = table["weight"]
    observed, credible = (table[each] / table["collective"] for each in ("observed", "credibility"))
    size = "Claims" if name == "severity" else "Exposure"
    whole = "parent" if fit.options.nested_in else fit._drawn_towards
    marks: list[PlotMark] = [guide(1)]
    if len(table) <= _JOINED:
        marks.append(Whiskers("y", weight, observed, credible, width=1, colour=look.RULE))
    marks += [
        Dots(weight, observed, "s", hollow=True, colour=look.VERMILION, name="Observed"),
        Dots(weight, credible, name="Credibility"),
    ]
    # A tiny group with one claim can lie a hundred times above all the others.
    top = 1.5 * max(np.quantile(observed, 0.95), credible.max()) if len(table) else np.inf
    above = int((observed > top).sum())
    limits = (min(observed.min(), 0) - 0.03 * top, top) if above else None
    title = f"{above:,} observed lie higher" if above else ""
    return Plot(
        f"Shrinkage of {name}",
        Scale(f"{size} of the group", log=True),
        Scale(f"Relative to the {whole}", limits=limits),
        marks,
        Legend("best" if len(table) <= _JOINED else "upper right", title, framed=True),
    )
