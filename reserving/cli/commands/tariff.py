"""`reserving tariff`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import reserving as rs
from reserving.cli.groups import Flags
from reserving.cli.output import Format, FormatOption, note_not_shown, print_result
from reserving.cli.pricing.policies import PolicyRows, PolicySource
from reserving.cli.progress import steps
from reserving.cli.report_option import ReportOption, save_report
from reserving.errors import InputError
from reserving.options import Option, options_of, parsers


class Approach(StrEnum):
    TWEEDIE = "tweedie"
    SEPARATE = "separate"
    COMPARE = "compare"
    FREQUENCY = "frequency"
    SEVERITY = "severity"


class TariffTable(StrEnum):
    RELATIVITIES = "relativities"
    COEFFICIENTS = "coefficients"
    FIT = "fit"
    DROP = "drop"
    ADD = "add"
    LIFT = "lift"
    ONE_WAY = "one-way"
    DOUBLE_LIFT = "double-lift"
    TUNING = "tuning"
    INDUCED = "induced"
    DISPERSION = "dispersion"
    CELL_DISPERSION = "cell-dispersion"
    OVERDISPERSION = "overdispersion"
    PREDICTIONS = "predictions"
    INTERVALS = "intervals"


def _option(**settings: Any) -> Any:
    return typer.Option(rich_help_panel="Results", **settings)


@dataclass(frozen=True)
class TariffOutput:
    show: Annotated[
        list[TariffTable] | None,
        _option(metavar="TABLE", help=f"What to print: {', '.join(TariffTable)}. Repeatable."),
    ] = None
    add: Annotated[
        list[str] | None, _option(metavar="TERM", help="Test adding this factor or formula.")
    ] = None
    by: Annotated[
        list[str] | None, _option(metavar="A,B", help="Show actual against expected by these.")
    ] = None
    premium: Annotated[
        str | None, _option(metavar="COLUMN", help="Each row's current premium, for double lift.")
    ] = None
    holdout: Annotated[
        float | None, _option(metavar="SHARE", help="With --model compare: rows to hold out.")
    ] = None
    seed: Annotated[
        int | None,
        _option(metavar="N", help="Draws the held-out rows, and the folds. By default 0."),
    ] = None
    save: Annotated[Path | None, _option(metavar="OUT.json", help="Save the tariff.")] = None
    load: Annotated[
        Path | None, _option(metavar="IN.json", help="Price the rows of FILE with a saved tariff.")
    ] = None
    unseen: Annotated[
        list[str] | None,
        _option(
            metavar="base|average|FACTOR=LEVEL",
            help="With --load: the level at which to price one that was not fitted. Repeatable.",
        ),
    ] = None
    form: FormatOption = Format.TABLE
    report: ReportOption = None

    @property
    def tables(self) -> list[TariffTable]:
        asked = list(self.show or ())
        if self.add:
            asked.append(TariffTable.ADD)
        if self.by:
            asked.append(TariffTable.ONE_WAY)
        if self.premium and not self.report:
            asked.append(TariffTable.DOUBLE_LIFT)
        default = TariffTable.PREDICTIONS if self.load else TariffTable.RELATIVITIES
        return list(dict.fromkeys(asked)) or [default]


def _model_options() -> Mapping[str, Option]:
    options = options_of(rs.Tariff, rs.PoissonGamma)
    del options["seed"]  # It draws the held-out rows too.
    return {"factors": options["factors"]} | options


def command(
    *,
    source: PolicySource,
    model: Annotated[
        Approach,
        typer.Option(
            help="One Tweedie model, separate models of frequency and severity, a comparison of "
            "the two, or frequency or severity alone.",
            rich_help_panel="The model",
        ),
    ] = Approach.TWEEDIE,
    options: Annotated[dict[str, Any], Flags(_model_options, topic="The model")],
    wanted: TariffOutput,
) -> None:
    """A base rate and relativities from a table of policies or tariff cells."""
    from reserving.cli.pricing.tariff_models import TariffModels

    if wanted.seed is not None and TariffModels(options).is_tuned:
        options["seed"] = wanted.seed
    _refuse_unused(source, model, options, wanted)
    if model is Approach.COMPARE:
        _compare(source, options, wanted)
    elif wanted.load:
        _price(source, wanted.load, wanted)
    else:
        _fit(source, model, options, wanted)


def _refuse_unused(
    source: PolicySource, model: Approach, options: dict[str, Any], wanted: TariffOutput
) -> None:
    from reserving.cli.pricing.tariff_models import TariffModels

    prices = {TariffTable.PREDICTIONS, TariffTable.INTERVALS} & set(wanted.tables)
    if wanted.unseen and not (wanted.load and prices):
        raise InputError("--unseen is for the rows that --load prices. Add that, or leave it out.")
    if model is Approach.COMPARE:
        of_one_tariff = wanted.save or wanted.load or wanted.add or wanted.by or wanted.premium
        if of_one_tariff or wanted.show not in (None, [], [TariffTable.LIFT]):
            raise InputError(
                "--model compare fits two tariffs, and of --show it takes only lift. To save or "
                "test one of them, use --model tweedie or --model separate."
            )
        # A report draws on the seed for its quantile residuals.
        draws = wanted.holdout is not None or wanted.report or "seed" in options
        if wanted.seed is not None and not draws:
            note_not_shown("--seed", "It applies with --holdout, --report or a strength of cv.")
        return
    TariffModels(options).refuse_unused(model)
    if wanted.holdout is not None:
        raise InputError("--holdout belongs to --model compare. Use that, or leave it out.")
    if wanted.seed is not None and "seed" not in options:
        raise InputError(
            "--seed belongs to --model compare, or to a strength of cv. Use one, or leave it out."
        )
    if model in (Approach.FREQUENCY, Approach.SEVERITY) and wanted.premium:
        raise InputError("--premium belongs to --model tweedie or separate. Use one of those.")
    if model is Approach.FREQUENCY and source.cost_squared:
        raise InputError("--cost-squared says nothing of the frequency. Leave it out.")
    if wanted.load and (options or source.names_columns or wanted.save or wanted.premium):
        raise InputError(
            "--load prices with a tariff as it was saved. Leave out model options, --save and the "
            "columns of exposure, claims, cost and premium."
        )
    if wanted.form is Format.CSV and len(wanted.tables) > 1:
        raise InputError("CSV holds one table. Give one --show, or use --format json.")


def _read(
    source: PolicySource,
    model: Approach,
    options: dict[str, Any],
    step: Callable[[str], None],
    premium: str | None = None,
) -> PolicyRows:
    from reserving.cli.pricing.tariff_models import TariffModels

    if source.cost is None and model is not Approach.FREQUENCY:
        raise InputError(
            "Name the column of the claims' cost with --cost, as in: reserving tariff FILE "
            "--cost Payment --exposure Insured --claims Claims --factors Bonus,Make"
        )
    needs_counts = model not in (Approach.TWEEDIE, Approach.SEVERITY)
    if needs_counts and not (source.claims or source.claims_file):
        raise InputError(f"--model {model} needs the number of claims. Give --claims.")
    models = TariffModels(options)
    numeric = [*models.banded_columns, *([premium] if premium else [])]
    return source.read(models.label_columns, numeric, step)


def _fit(
    source: PolicySource, model: Approach, options: dict[str, Any], wanted: TariffOutput
) -> None:
    from reserving.cli.pricing.prices import save_fit
    from reserving.cli.pricing.tariff_models import TariffModels
    from reserving.cli.pricing.tariff_tables import FreshTariff, view_of

    models = TariffModels(options)
    with steps(source.file) as step:
        rows = _read(source, model, options, step, wanted.premium)
        current = {"premium": wanted.premium} if wanted.premium else {}
        fit = models.fit(model, rows, progress=step, **current)
        fresh = FreshTariff(fit, source, rows, models, step)
        picked = [fresh.tables(each, wanted.add, wanted.by) for each in wanted.tables]
        view = view_of(fit, picked, fit.notes)
    print_result(view, wanted.form)
    save_fit(fit, wanted.save)
    save_report(fit, wanted.report)


def _compare(source: PolicySource, options: dict[str, Any], wanted: TariffOutput) -> None:
    from reserving.cli.pricing.tariff_models import TariffModels

    models = TariffModels(options)
    with steps(source.file) as step:
        rows = _read(source, Approach.COMPARE, options, step)
        comparison = rs.compare_tariffs(
            rows.table,
            models.tweedie(),
            models.separate(beside_tweedie=True),
            holdout=wanted.holdout,
            seed=wanted.seed or 0,
            progress=step,
            **rows.columns,
        )
        view = comparison.view(["lift"] if wanted.show else list(comparison.tables()))
    print_result(view, wanted.form)
    save_report(comparison, wanted.report)


def _price(source: PolicySource, saved: Path, wanted: TariffOutput) -> None:
    from reserving.cli.pricing.prices import pricing_notes
    from reserving.cli.pricing.tariff_tables import view_of, without_refitting
    from reserving.tabular.columns import sources_of

    tariff, unseen = rs.load_tariff(saved), _stand_ins(wanted.unseen)
    with steps(source.file) as step:
        step(f"Reading {source.file.name}")
        policies = source.policies(tariff.label_columns())
        picked = [without_refitting(each, tariff, policies, unseen) for each in wanted.tables]
    print_result(view_of(tariff, picked, pricing_notes(tariff.notes, policies)), wanted.form)
    save_report(tariff, wanted.report, inputs=sources_of(policies))


def _stand_ins(texts: list[str] | None) -> Literal["base", "average"] | dict[str, str] | None:
    if not texts:
        return None
    if texts == ["average"]:
        return "average"
    try:
        return "base" if texts == ["base"] else parsers.assignments(*texts)
    except ValueError as error:
        raise InputError(f"--unseen takes base, average or FACTOR=LEVEL: {error}") from None
