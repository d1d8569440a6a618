"""The estimated tail, as formulas that follow `models/tails/estimate.py`."""

from functools import partial

import numpy as np

from reserving.models.ladder.pattern import Pattern
from reserving.models.tails import estimate
from reserving.models.tails.factor import FOLDED
from reserving.presentation import FINE, WHOLE, Form
from reserving.report.contents.review.live_table import LiveTable
from reserving.report.contents.review.tails.fitted import LiveTail, StepFormulas
from reserving.report.document import CellAddresses

_LINKS, _USABLE, _FITTED = "Links", "Number, if usable", "Fitted"
_WEIGHT, _GROWTH = "Weight", "log f"
_FIRST, _LAST, _COUNT = "First step fitted", "Last step fitted", "Steps fitted"
_YEARS, _USUAL, _BEST, _TAIL = "Years in a step", "Usual slope", "Highest score", "Log of the tail"
_SHAPES = ("In the age", "In its root")
_BEYOND, _SIZE, _SIZE_KEPT = "In the tail", "Size", "Size kept"
_SMALL = Form(8)


class LiveEstimate(LiveTail):
    """An average over many decaying curves, each weighted by its fit and by how usual it is."""

    def __init__(self, pattern: Pattern, steps: StepFormulas) -> None:
        super().__init__(pattern, steps, (_FIRST, _LAST, _COUNT, _YEARS, _USUAL, _BEST, _TAIL))
        periods, factors = pattern.links.triangle.periods, pattern.selection.factors
        links = np.maximum(pattern.links.has_ratio.sum(axis=0), pattern.selection.given)
        usable = self.numbers[: self.n_steps] * estimate.steps_to_fit(factors, links, 0)
        last, start = usable.max(), self.options.tail_from
        first = min(np.sort(usable)[-estimate.LEAST_FACTORS], last // 2 + 1)
        if start is not None:
            first = max(periods.position("development", start), 1)
        fitted, years = usable >= first, periods.years * periods.development_step
        inside = slice(self.kept)
        fits = estimate.fit_curves(
            factors[inside], links[inside], fitted[inside], years, len(self.numbers) - self.kept
        )
        usual = estimate.USUAL_SPEED * np.sqrt(years * last) / 2

        self.points.add(_LINKS, links, WHOLE, self._links)
        self.points.add(_USABLE, usable, WHOLE, self._usable)
        self.points.add(_FITTED, fitted.astype(int), WHOLE, self._fitted)
        self.points.add(_WEIGHT, links * fitted / (links @ fitted), FINE, self._weight)
        self.points.add(_GROWTH, np.log(np.where(fitted, factors, 1.0)), _SMALL, self._growth)
        best, tail = fits.log_posterior.max(), float(fits.chances @ fits.tails)
        self.add_figures([first, last, fitted.sum(), years, usual, best, tail], self._figures)
        self._add_periods(fits, last)
        self.curves = self._curves(fits, usual)
        self.tables.append(self.curves)

    def _links(self, cells: CellAddresses, step: int) -> str:
        links, is_given = self.steps.links, self.steps.is_given(cells, step)
        count = f"IF({links.volume(cells, step)}=0,0,{links.count(cells, step)})"
        return f"MAX({count},IF({is_given},1,0))"

    def _usable(self, cells: CellAddresses, step: int) -> str:
        links, factor = self.points.at(cells, step, _LINKS), self.steps.own(cells, step)
        return f"IF({links}>0,IF({factor}>0,{step + 1},0),0)"

    def _fitted(self, cells: CellAddresses, step: int) -> str:
        return f"IF({self.points.at(cells, step, _USABLE)}>={self.figure(cells, _FIRST)},1,0)"

    def _weight(self, cells: CellAddresses, step: int) -> str:
        own = "*".join(self.points.at(cells, step, name) for name in (_LINKS, _FITTED))
        return f"{own}/SUMPRODUCT({self.of_steps(cells, _LINKS)},{self.of_steps(cells, _FITTED)})"

    def _growth(self, cells: CellAddresses, step: int) -> str:
        return f"IF({self.points.at(cells, step, _FITTED)}=1,LN({self.steps.own(cells, step)}),0)"

    def _figures(self, cells: CellAddresses) -> list[str | None]:
        usable, count = self.of_steps(cells, _USABLE), f"SUM({self.of_steps(cells, _FITTED)})"
        last, least = self.figure(cells, _LAST), estimate.LEAST_FACTORS
        first = f"MAX(MIN(LARGE({usable},{least}),INT({last}/2)+1),1)"
        scores, chances, tails = (self._of_curves(cells, n) for n in ("Score", "Chance", _TAIL))
        return [
            first if self.options.tail_from is None else None,
            f"MAX({usable})",
            f"IF({count}<{least},NA(),{count})",
            None,
            f"{estimate.USUAL_SPEED}*SQRT({self.figure(cells, _YEARS)}*{last})/2",
            f"MAX({scores})",
            f"SUMPRODUCT({chances},{tails})/SUM({chances})",
        ]

    def _add_periods(self, fits: estimate.CurveFits, last: int) -> None:
        """Each period's place on the two shapes of curve, and its share of the tail."""
        relative, chances = self.numbers / last, fits.chances / fits.chances.max()
        sizes = np.pad((chances / fits.inside.sum(axis=1)) @ fits.beyond, (self.kept, 0))
        kept = sizes * (self.numbers <= len(self.pattern.factors))

        def place(text: str, cells: CellAddresses, step: int) -> str:
            return text.format(f"{step + 1}/{self.figure(cells, _LAST)}")

        def beyond(cells: CellAddresses, step: int) -> str:
            return f"IF({self.has_basis(cells, step)},0,1)"

        def factor(cells: CellAddresses, step: int) -> str:
            size, whole = (
                self.periods.at(cells, step, _SIZE_KEPT),
                self.of_periods(cells, _SIZE_KEPT),
            )
            return f"EXP({self.figure(cells, _TAIL)}*{size}/SUM({whole}))"

        add = self.periods.add
        add(_SHAPES[0], relative - 1, FINE, partial(place, "{}-1"))
        add(_SHAPES[1], 2 * (np.sqrt(relative) - 1), FINE, partial(place, "2*(SQRT({})-1)"))
        add(_BEYOND, (self.numbers > self.kept).astype(int), WHOLE, beyond)
        add(_SIZE, sizes, _SMALL, self._size)
        add(_SIZE_KEPT, kept, _SMALL, partial(self.until_negligible, name=_SIZE, share=FOLDED))
        self.add_factors(factor)

    def _size(self, cells: CellAddresses, step: int) -> str:
        terms, half = [], len(estimate.LOG_SPEEDS)
        for top, shape in zip((0, half), _SHAPES, strict=True):
            chances, sums, slopes = (
                self.curves.down(cells, name, top, top + half - 1)
                for name in ("Chance", "Sum where fitted", "Slope")
            )
            curves = f"EXP(-{slopes}*{self.periods.at(cells, step, shape)})"
            terms.append(f"SUMPRODUCT({chances}/{sums}*{curves})")
        return f"IF({self.has_basis(cells, step)},0,{'+'.join(terms)})"

    def _curves(self, fits: estimate.CurveFits, usual: float) -> LiveTable:
        speeds = np.tile(np.exp(estimate.LOG_SPEEDS), 2)
        shapes = [shape for shape in _SHAPES for _ in estimate.LOG_SPEEDS]
        live = LiveTable("The curves", shapes, "Exponential")
        live.add("Speed", speeds, FINE)
        live.add("Log prior", fits.log_prior, FINE)
        columns = {
            "Slope": (np.minimum(usual * speeds, estimate.FASTEST), FINE),
            "Sum where fitted": (fits.inside.sum(axis=1), Form(1)),
            "Level": (fits.level, _SMALL),
            "Variance": (fits.variance, Form(12)),
            "Score": (fits.log_posterior, FINE),
            "Chance": (fits.chances / fits.chances.max(), FINE),
            _TAIL: (fits.tails, _SMALL),
        }
        for name, (values, form) in columns.items():
            live.add(name, values, form, partial(self._curve, name))
        return live

    def _of_curves(self, cells: CellAddresses, name: str) -> str:
        return self.curves.down(cells, name, 0, len(self.curves.rows) - 1)

    def _curve(self, name: str, cells: CellAddresses, row: int) -> str:
        at, of_steps = partial(self.curves.at, cells, row), partial(self.of_steps, cells)
        shape, slope = str(self.curves.rows[row]), at("Slope")
        places = self.periods.down(cells, shape, 0, self.n_steps - 1)
        levels = f"{of_steps(_GROWTH)}*EXP({slope}*{places}*{of_steps(_FITTED)})"
        freedom = f"({self.figure(cells, _COUNT)}-1)"
        match name:
            case "Slope":
                return f"MIN({self.figure(cells, _USUAL)}*{at('Speed')},{estimate.FASTEST:g})"
            case "Sum where fitted":
                return f"SUMPRODUCT({of_steps(_FITTED)},EXP(-{slope}*{places}))"
            case "Level":
                return f"SUMPRODUCT({of_steps(_WEIGHT)},{levels})"
            case "Variance":
                off = f"{levels}-{at('Level')}"
                return f"MAX(SUMPRODUCT({of_steps(_WEIGHT)},{off},{off})/{freedom},1/10^300)"
            case "Score":
                fit = f"{slope}*SUMPRODUCT({of_steps(_FITTED)},{places})"
                fit += f"-{freedom}/2*LN({at('Variance')})"
                return f"{at('Log prior')}+IF(SUMSQ({of_steps(_GROWTH)})=0,0,{fit})"
            case "Chance":
                return f"EXP({at('Score')}-{self.figure(cells, _BEST)})"
        level, curve = at("Level"), f"EXP(-{slope}*{self.of_periods(cells, shape)})"
        credible = f"{level}^3/({level}^2+{estimate.CREDIBILITY_K:g}*{at('Variance')})"
        return f"{credible}*SUMPRODUCT({self.of_periods(cells, _BEYOND)},{curve})"
