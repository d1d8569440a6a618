"""The reports of a tariff, and of the choice between a Tweedie tariff and separate models."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from reserving.files import InputFile
from reserving.presentation import Form, Remarks, tabulate
from reserving.presentation.tables import transposed
from reserving.report.contents.provenance import named_after, notes_section, warnings_in
from reserving.report.document import Block, Chart, Picture, Report, ReportTable, Section
from reserving.report.pictures import fitted as fitted_plots
from reserving.report.pictures import tariff as tariff_plots
from reserving.report.pictures.fitted import PROFILE_CAPTION
from reserving.report.pictures.tariff import MODELS, has_holdout, part_of
from reserving.report.tables import figure_table, heading, headline, in_words, report_table
from reserving.tariff.comparison_result import FITTED, HELD_OUT, TariffComparison
from reserving.tariff.display import FORMS, rate_form, slope_forms, summary_rows
from reserving.tariff.fitted import FittedTariff
from reserving.tariff.saved import SavedTariff
from reserving.tariff.tweedie_fit import TariffFit

AnyTariff = FittedTariff | SavedTariff

_HEADINGS = {
    "lower": "95% from",
    "upper": "95% to",
    "base_rate_lower": "Base rate, 95% from",
    "base_rate_upper": "Base rate, 95% to",
    "power_lower": "Power p, 95% from",
    "power_upper": "Power p, 95% to",
    "pearson": "Pearson's χ²",
    "alpha": "α of the counts",
    "ratio": "Actual over expected",
}
_RATING = ["relativity", "lower", "upper", "exposure", "claims", "cost", "status"]
_ANSWER = ("Base rate", "Power p", "Exposure", "Claims", "Cost")
_RATES = {
    "pure_premium": "The pure premium for one unit of exposure",
    "frequency": "The number of claims for one unit of exposure",
    "severity": "The mean claim",
}
_MOST_FACTORS = 24
_LIFT = "A tariff that ranks well rises steeply, and a right one meets the observed values."
_BAND = "A right model leaves no trend, and about 19 in 20 residuals in the grey band."
_ONE_WAY = "A ratio of actual to expected far from 1, over much exposure, calls for another term."
_DOUBLE_LIFT = (
    "The current premium is scaled to the tariff's total. Whichever of the two the observed values "
    "follow, above all in the outer groups, ranks the risks better."
)

_show = partial(report_table, headings=_HEADINGS, forms=FORMS)


def tariff_report(tariff: AnyTariff, sources: Sequence[InputFile]) -> Report:
    tables, summary = tariff.tables(), _summary(tariff)
    rating = _rating_table(tariff, tables.pop("relativities"))
    answer = {name: summary[name] for name in _ANSWER if name in summary}
    opening: list[Block] = [headline(answer), warnings_in(tariff.notes)]
    checks, options = [], {}
    if isinstance(tariff, FittedTariff):
        checks, options = (
            _checks(tariff),
            {"Options": replace(tariff.options, errors=tariff.errors)},
        )
    sections = [
        Section("Summary", opening, "html"),
        Section("Summary", [*opening, figure_table("The fit", summary)], "xlsx"),
        Section("Rating table", [*rating, *_factor_pictures(tariff)]),
        *checks,
        Section("The fit", [figure_table("", summary)], "html"),
        *(
            Section(heading(name), [_show("", _filled(each))])
            for name, each in tables.items()
            if len(each)
        ),
        notes_section(tariff.notes, options, sources),
    ]
    return Report(named_after("Tariff", sources), f"{tariff.title}.", sections)


def _filled(table: pd.DataFrame) -> pd.DataFrame:
    return table.dropna(axis=1, how="all")


def _summary(tariff: AnyTariff) -> dict[str, tuple[object, Form]]:
    rows = summary_rows(tariff.summary)
    return {_HEADINGS.get(name, heading(name)): row for name, row in rows.items()}


def _rating_table(tariff: AnyTariff, table: pd.DataFrame) -> list[ReportTable]:
    if table.empty:
        return []
    rate = tariff.summary["base_rate"]
    rule = (
        f"{_RATES[tariff._pricing.quantity]} is the base rate times one relativity of each "
        "factor. A relativity 'per unit' is raised to the power of its value."
        if tariff.multiplicative
        else "These relativities do not multiply. Each holds with the other factors at their base."
    )
    caption = f"The base rate is {rate_form(rate).text(rate)}. {rule}"
    shown = _filled(table[_RATING])
    rating = _show("Relativities", shown, caption)
    return [replace(rating, cell_forms=slope_forms(table, shown.columns))]


def _factor_pictures(tariff: AnyTariff) -> list[Block]:
    factors = tariff.relativities.index.get_level_values("factor")
    several = list(factors[factors.duplicated()].unique())
    caption = "Lines are 95% intervals, and grey bars the volume behind them."
    pictures: list[Block] = [
        Picture(partial(tariff_plots.relativities, tariff, factor=name), caption)
        for name in several[:_MOST_FACTORS]
    ]
    if len(several) > _MOST_FACTORS:
        pictures.append(Remarks([f"The web page plots the first {_MOST_FACTORS} factors only."]))
    return pictures


def _checks(tariff: FittedTariff) -> list[Section]:
    sections = [Section("Lift and residuals", _lift_and_residuals(tariff))]
    for name, part in tariff._parts_fitted_alone.items():
        sections.append(Section(heading(name), _lift_and_residuals(part)))
    names = tariff._rating_columns()[:_MOST_FACTORS]
    one_way: list[Block] = [
        *(Picture(partial(tariff_plots.one_way, tariff, by=name), _ONE_WAY) for name in names),
        *(_charted(f"By {name}", tariff.one_way(name).droplevel("factor")) for name in names),
    ]
    sections.append(Section("Actual against expected", one_way))
    if tariff._premium is not None:
        groups = _charted("Against the current premium", tariff.double_lift(), _DOUBLE_LIFT)
        picture = Picture(partial(tariff_plots.double_lift, tariff), _DOUBLE_LIFT)
        sections.append(Section("Double lift", [picture, groups]))
    return sections


def _lift_and_residuals(tariff: FittedTariff) -> list[Block]:
    blocks: list[Block] = [Picture(partial(tariff_plots.lift, tariff), _LIFT)]
    if isinstance(tariff, TariffFit) and tariff.profile:
        blocks.append(Picture(partial(fitted_plots.power_profile, tariff), PROFILE_CAPTION))
    if tariff._has_quantile_residuals:
        blocks += _fit_pictures(tariff, held_out=False)
        blocks.append(Picture(partial(tariff_plots.tariff_residuals, tariff), _BAND))
    else:
        blocks.append(
            Picture(partial(tariff_plots.tariff_residuals, tariff, kind="pearson"), _BAND)
        )
    return [*blocks, _charted("Lift", tariff.lift(), _LIFT)]


def _charted(title: str, table: pd.DataFrame, caption: str = "") -> ReportTable:
    """Rates by group, with their chart over the exposure or the claims."""
    rates = [name for name in ("predicted", "observed", "current") if name in table]
    chart = Chart(title, "line", rates, behind="exposure" if "exposure" in table else "claims")
    return _show(title, table, caption, charts=[chart])


def _fit_pictures(tariffs: FittedTariff | TariffComparison, *, held_out: bool) -> list[Picture]:
    captions = {
        tariff_plots.qq: "A right distribution follows the line. The ends show the extreme rows.",
        tariff_plots.pp: "A right distribution follows the line. This shows the bulk of the rows.",
    }
    return [
        Picture(partial(plot, tariffs, held_out=held_out), text) for plot, text in captions.items()
    ]


def tariff_comparison_report(models: TariffComparison, sources: Sequence[InputFile]) -> Report:
    fits = models.fits
    verdicts = [note for note in models.notes if note.code == "aic-verdict"]
    sections = [
        Section("Summary", [_scores(models), Remarks(verdicts), warnings_in(models.notes)]),
        _sample(models, held_out=False),
        *([_sample(models, held_out=True)] if has_holdout(models) else []),
        Section("Directions", [_directions(models)] if len(models.directions) else []),
        *(
            Section(f"{name} tariff", _rating_table(fit, fit.relativities))
            for name, fit in fits.items()
        ),
        notes_section(
            models.notes, {f"Options of {name}": fit.options for name, fit in fits.items()}, sources
        ),
    ]
    return Report(named_after("Tweedie or not", sources), f"{models.title}.", sections)


def _scores(models: TariffComparison) -> ReportTable:
    """A row for each score, so that the two models stand side by side on a phone too."""
    caption = (
        "A lower AIC and deviance are better, and so are a higher likelihood and Gini. Balance is "
        "the predicted cost over the observed."
    )
    scores = transposed(tabulate("The two models", models.summary, caption, forms=FORMS))
    labelled = replace(scores, frame=scores.frame.rename(index=_score_heading))
    return in_words(labelled, users=models.fits)


def _score_heading(name: str) -> str:
    score = name.removeprefix("holdout_")
    return heading(name) if score == name else f"{heading(score)}, held out"


def _sample(models: TariffComparison, *, held_out: bool) -> Section:
    blocks: list[Block] = [
        Picture(partial(tariff_plots.lift, models, model=name, held_out=held_out), _LIFT)
        for name in MODELS
    ]
    blocks += _fit_pictures(models, held_out=held_out)
    blocks += [
        Picture(
            partial(tariff_plots.tariff_residuals, models, model=name, held_out=held_out), _BAND
        )
        for name in MODELS
    ]
    for name in MODELS:
        groups = part_of(models.lift, name, HELD_OUT if held_out else FITTED)
        blocks.append(_charted(f"Lift: {name}", groups))
    return Section("Held-out rows" if held_out else "Fitted rows", blocks)


def _directions(models: TariffComparison) -> ReportTable:
    return _show(
        "Effects on frequency against effects on severity",
        models.directions,
        "A Tweedie model with one dispersion moves the two together, so it suits terms with a "
        "positive correlation.",
    )
