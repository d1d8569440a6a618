"""The ultimates of a deterministic method, as formulas on its factors to ultimate."""

from functools import partial
from typing import Any

import numpy as np

from reserving.core.arrays import FloatArray
from reserving.models.by_origin import by_origin
from reserving.models.ladder.benktander import Benktander
from reserving.models.ladder.bornhuetter_ferguson import BornhuetterFerguson
from reserving.models.ladder.cape_cod import CapeCod, left_out_origins
from reserving.models.ladder.expected_loss_ratio import ExpectedLossRatio
from reserving.models.ladder.given_prior import GivenPriorModel
from reserving.models.ladder.prior_model import known_shares
from reserving.models.ladder.prior_projection import PriorProjection
from reserving.models.ladder.projection import MackProjection
from reserving.presentation import FINE, SHARE, Form, form_of
from reserving.report.contents.review.factors import LiveFactors
from reserving.report.contents.review.live_table import CellFormula, LiveTable
from reserving.report.contents.review.settings import MethodSettings
from reserving.report.document import CellAddresses
from reserving.review.methods import MethodResult
from reserving.text import capitalised

ULTIMATE = "Ultimate"
_METHODS_ON_A_PRIOR = (BornhuetterFerguson, ExpectedLossRatio, Benktander, CapeCod)
"""Those whose formulas are written here. Another, even a subclass, may reckon in its own way."""


def can_be_live(method: MethodResult) -> bool:
    """Not on a short latest diagonal, whose factors are found by iteration."""
    if method.fit is None or method.pattern is None or method.fit.triangle.future[:, 0].any():
        return False
    if isinstance(method.fit.projection, PriorProjection):
        return type(method.fit.options) in _METHODS_ON_A_PRIOR
    return isinstance(method.fit.projection, MackProjection)


class LiveUltimates:
    """A row for each origin, then the total."""

    def __init__(
        self, method: MethodResult, settings: MethodSettings, factors: LiveFactors, money: Form
    ) -> None:
        assert method.fit is not None
        self.settings, self.factors, self.money = settings, factors, money
        self.model, self.triangle = method.fit.options, method.fit.triangle
        self.ages = (~self.triangle.future).sum(axis=1) - 1
        self.live = live = LiveTable(
            "Ultimates", [*self.triangle.origins, "Total"], "Origin", total=True
        )
        to_date = f"{capitalised(self.triangle.words.past)} to date"
        live.add("latest", self.triangle.latest, money, heading=to_date)
        self._add("To ultimate", factors.pattern.to_ultimate[self.ages], FINE, self._to_ultimate)
        projection = method.fit.projection
        formula: CellFormula = self._developed
        if isinstance(projection, PriorProjection):
            formula = self._add_prior(projection)
        live.add(ULTIMATE, method.ultimate, money, formula)

    def _add(
        self,
        name: str,
        values: FloatArray,
        form: Form,
        formula: CellFormula | None = None,
        **settings: Any,
    ) -> None:
        """A column that has no total."""

        def of_origin(cells: CellAddresses, row: int) -> str | None:
            return formula(cells, row) if formula and row < len(values) else None

        self.live.add(name, [*values, np.nan], form, of_origin, **settings)

    def _to_ultimate(self, cells: CellAddresses, row: int) -> str:
        return self.factors.to_ultimate(cells, self.ages[row])

    def _developed(self, cells: CellAddresses, row: int) -> str:
        """The chain ladder. What it expects in missing past cells is in no ultimate."""
        links, at = self.factors.pattern.links, partial(self.live.at, cells, row)
        known = links.last_known[row]
        if links.base[row] == 0:
            return at("latest")
        if known == self.ages[row] and not self.triangle.not_in_latest[row].any():
            return f"{at('latest')}*{at('To ultimate')}"
        base = self.factors.links.amounts.at(cells, row, known)
        whole = f"{base}*{self.factors.to_ultimate(cells, known)}"
        return f"{at('latest')}+{whole}*(1-1/{at('To ultimate')})"

    def _add_prior(self, projection: PriorProjection) -> CellFormula:
        """The columns that lead to the prior. It returns the formula of the ultimate."""
        model, known = self.model, known_shares(self.triangle, projection.shares)
        if isinstance(model, CapeCod | Benktander):
            self._add("Share known", known, SHARE, self._known_share)
        if isinstance(model, GivenPriorModel):
            prior = self._add_given_prior(model, projection)
        else:
            prior = self._add_estimated_prior(projection, known)
        if isinstance(model, ExpectedLossRatio):
            return lambda cells, row: self.live.at(
                cells, row, "latest" if np.isnan(prior[row]) else "Prior"
            )
        last = "Prior"
        if isinstance(model, Benktander):
            last, rounds = "Prior of the last round", (model.iterations or 2) - 1
            self.live.add(
                last, np.nan_to_num(projection.prior), self.money, partial(self._iterated, rounds)
            )

        def ultimate(cells: CellAddresses, row: int) -> str:
            at = partial(self.live.at, cells, row)
            return f"{at('latest')}+{at(last)}*(1-1/{at('To ultimate')})"

        return ultimate

    def _known_share(self, cells: CellAddresses, row: int) -> str:
        """The share of the ultimate that the latest amount stands for: one term, but for gaps."""
        counted = ~self.triangle.future[row] & ~self.triangle.not_in_latest[row]
        signs = -np.diff(counted.astype(int), append=0)
        terms = (
            f"{'+' if signs[column] > 0 else '-'}1/{self.factors.to_ultimate(cells, column)}"
            for column in np.flatnonzero(signs).tolist()
        )
        return "".join(terms).removeprefix("+") or "0"

    def _iterated(self, rounds: int, cells: CellAddresses, row: int) -> str:
        """So many rounds of latest + (1 - known share) × prior, summed as a geometric series."""
        latest, prior, known = (
            self.live.at(cells, row, n) for n in ("latest", "Prior", "Share known")
        )
        if rounds < 2:
            return f"{latest}+(1-{known})*{prior}" if rounds else prior
        left = f"(1-{known})^{rounds}"
        return f"{latest}*IF({known}=0,{rounds},(1-{left})/{known})+{left}*{prior}"

    def _add_exposure(self) -> FloatArray:
        exposure = self.triangle.exposure
        assert exposure is not None
        heading = "Premium" if self.triangle.exposure_is_premium else "Exposure"
        self.live.add("exposure", exposure, form_of(exposure), heading=heading)
        return exposure

    def _add_given_prior(self, model: GivenPriorModel, projection: PriorProjection) -> FloatArray:
        """One number is among the settings. Numbers by origin are inputs here."""
        option = "loss_ratio" if model.prior is None else "prior"
        given = by_origin(option, getattr(model, option), self.triangle)
        formula, inputs = None, {}
        if option in self.settings.rows:
            formula = partial(self._setting, option)
        else:
            origins = enumerate(self.triangle.origins)
            inputs = {row: self.settings.input("option", option, each) for row, each in origins}
        if option == "prior":
            self.live.add("Prior", given, self.money, formula, inputs=inputs)
            return given
        exposure, levels = self._add_exposure(), projection.levels
        self._add("Loss ratio", given, FINE, formula, inputs=inputs)
        if not levels.are_equal:
            self._add("Level", levels.relative, FINE)
        prior = exposure * given * levels.relative
        self.live.add("Prior", np.nan_to_num(prior), self.money, self._prior)
        return prior

    def _setting(self, option: str, cells: CellAddresses, _row: int) -> str:
        return self.settings.at(cells, option)

    def _prior(self, cells: CellAddresses, row: int) -> str:
        names = (name for name in ("exposure", "Loss ratio", "Level") if name in self.live.columns)
        return "*".join(self.live.at(cells, row, name) for name in names)

    def _add_estimated_prior(self, projection: PriorProjection, known: FloatArray) -> FloatArray:
        """Cape Cod: losses over used-up exposure, both at one level and weighted by distance."""
        assert isinstance(self.model, CapeCod)
        exposure, levels, live = self._add_exposure(), projection.levels, self.live
        counts = ~left_out_origins(self.triangle)
        if has_levels := not (levels.are_equal and counts.all()):
            self._add("Premium factor", counts * levels.premium, FINE)
            self._add("Loss factor", counts * levels.losses, FINE)
        used_up = counts * np.nan_to_num(exposure * levels.premium * known)
        losses = counts * levels.losses * self.triangle.latest

        def product(*names: str) -> CellFormula:
            present = [name for name in names if name in live.columns]
            return lambda cells, row: "*".join(live.at(cells, row, name) for name in present)

        live.add(
            "Used up",
            used_up,
            form_of(exposure),
            product("exposure", "Share known", "Premium factor"),
        )
        if has_levels:
            live.add("Losses at that level", losses, self.money, product("latest", "Loss factor"))
        position = np.arange(len(known))
        weights = float(self.model.decay) ** np.abs(position[:, None] - position)
        ratios = weights @ losses / np.where(weights @ used_up > 0, weights @ used_up, np.inf)
        self._add("Loss ratio", ratios, FINE, self._pooled_ratio)
        if not levels.are_equal:
            self._add("Level", levels.relative, FINE)
        live.add("Prior", np.nan_to_num(projection.prior), self.money, self._prior)
        return projection.prior

    def _pooled_ratio(self, cells: CellAddresses, row: int) -> str:
        live, last = self.live, len(self.ages) - 1
        name = "Losses at that level" if "Losses at that level" in live.columns else "latest"
        losses, used_up = (live.down(cells, each, 0, last) for each in (name, "Used up"))
        distance = f"ABS(ROW({used_up})-ROW({live.at(cells, row, 'Used up')}))"
        # The origin's own weight is 1 whatever the decay, and Excel has no 0^0.
        weights = f"({self.settings.at(cells, 'decay')}+({distance}=0))^{distance}"
        above, below = (f"SUMPRODUCT({weights},{each})" for each in (losses, used_up))
        return f"IF({below}>0,{above}/{below},0)"
