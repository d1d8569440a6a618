"""What the amounts are: cumulative or incremental, and payments or something else."""

from collections.abc import Iterable, Sequence
from pathlib import PurePath

import numpy as np

from reserving.core.arrays import FloatArray
from reserving.errors import InputError
from reserving.io import thresholds
from reserving.io.build.amounts import Amounts
from reserving.io.build.claims import is_finer, never_fall
from reserving.io.detect.candidate import Candidate
from reserving.io.detect.long import LongTable
from reserving.io.detect.wide import WideTable
from reserving.io.parse import words
from reserving.io.parse.measures import Measure, Told, measure_named
from reserving.io.parse.trend import basis_of_numbers, holds_up
from reserving.notes import Notes
from reserving.spelling import spell
from reserving.triangle.measures import BALANCES, MeasureName

WORDS = {True: "cumulative", False: "incremental"}
_IN_WORDS = {Measure.CASE: "case reserves", Measure.ULTIMATE: "ultimates"}


def first_stated(texts: Sequence[str]) -> tuple[bool, str] | None:
    """The basis that the nearest text states, and that text."""
    said = ((words.stated_basis(text), text) for text in texts)
    return next(((basis, text) for basis, text in said if basis is not None), None)


def is_cumulative(
    table: Candidate,
    amounts: Amounts,
    flag: bool | None,
    single: bool,
    notes: Notes,
    beside: Iterable[FloatArray] = (),
) -> bool:
    """From the flag, a twin block, a title, or unmistakable numbers.

    `single` is whether summed rows are single payments. `beside` are the book's other measures.
    """
    if flag is None and isinstance(table, WideTable) and (twin := table.increments or table.totals):
        cumulative = twin is table.increments
        held = "increments" if cumulative else "running totals"
        notes.routine(
            "basis",
            f"The amounts are {WORDS[cumulative]}: {twin.area} holds their {held}.",
            brief=f"{WORDS[cumulative]} amounts",
        )
        return cumulative
    stated = first_stated(_texts(table))
    shown, told = basis_of_numbers(amounts.grid), table.told()
    is_case = told and told.measure is Measure.CASE and told.is_sure
    if told and is_case and flag is None and not (stated or shown):
        raise InputError(
            f"{table.place}: going by {told.evidence}, these are case reserves. They are balances, "
            "and adding them up gives no reserve: read the paid or incurred amounts instead. If "
            f"they are payments after all, give {spell('cumulative', False)}."
        )
    if flag is None:
        _require_not_year_to_date(table, amounts)
    if not amounts.is_summed:
        # Payments may be increments that are still rising, but not with incurred or claim numbers.
        grids = list(beside) if flag is None and not stated and shown is None else []
        if grids and all(map(holds_up, [amounts.grid, *grids])):
            return _assumed(True, "no measure dies away", notes)
        return _choose(flag, stated, shown, table.place, notes)
    title, chosen = table.development_title, stated[0] if flag is None and stated else flag
    are_payments = single or words.PAYMENT_DATE.are_in(title)
    if chosen is None and words.VALUATION.are_in(title) and never_fall(table, amounts):
        return _assumed(True, "those of a claim seldom fall", notes)
    if chosen is None and (words.VALUATION.are_in(title) or not are_payments or shown):
        chosen = _choose(None, None, shown, table.place, notes)
    if flag is None and not chosen:
        text = "Each row was taken to be a single amount, not a running total."
        notes.routine("basis", text, brief="each row a single amount")
        # Indexed benefits rise too, so this is not enough to decide by.
        if words.MAY_BE_CUMULATIVE.are_in(table.titles[0]) and never_fall(table, amounts):
            text = f"a claim's '{table.titles[0]}' seldom falls from one row to the next. If it is"
            way_out = f"a running total, give {spell('cumulative', True)}."
            notes.warn("basis-contradicted", f"{text} {way_out}", table.place)
    return bool(chosen)


def _require_not_year_to_date(table: Candidate, amounts: Amounts) -> None:
    """Such amounts start again each year, so only those at its end are increments."""
    if not isinstance(table, LongTable) or not words.YEAR_TO_DATE.are_in(table.titles[0]):
        return
    if (amounts.placed.development_months or 12) < 12 or (amounts.is_summed and is_finer(amounts)):
        raise InputError(
            f"{table.place}: '{table.titles[0]}' starts again each year, so its amounts within a "
            "year cannot be added up. Keep only each year's last rows, or write the amounts as "
            f"running totals. If they are increments after all, give {spell('cumulative', False)}."
        )


def _choose(
    flag: bool | None, stated: tuple[bool, str] | None, shown: bool | None, place: str, notes: Notes
) -> bool:
    if flag is not None:
        against = [f"'{stated[1]}' says"] if stated and stated[0] != flag else []
        against += ["the numbers look"] if shown == (not flag) else []
        if against:
            text = f"the amounts were read as {WORDS[flag]}, as you asked, but"
            notes.warn("basis-contradicted", f"{text} {' and '.join(against)} {WORDS[not flag]}.")
        return flag
    way_out = f"Give {spell('cumulative', True)} or {spell('cumulative', False)}."
    if stated and shown == (not stated[0]):
        text = f"'{stated[1]}' says {WORDS[stated[0]]}, but the numbers look {WORDS[not stated[0]]}"
        raise InputError(f"{place}: {text}. {way_out}")
    if stated:
        text = f"The amounts are {WORDS[stated[0]]}, going by '{stated[1]}'."
        notes.routine("basis", text, brief=f"{WORDS[stated[0]]} amounts")
        return stated[0]
    if shown is None:
        text = "does not say whether its amounts are cumulative, and the numbers leave doubt"
        raise InputError(f"{place} {text}. {way_out}")
    return _assumed(shown, "the rows rise and level off" if shown else "the rows die away", notes)


def _assumed(cumulative: bool, reason: str, notes: Notes) -> bool:
    text = f"The amounts were taken to be {WORDS[cumulative]}, because {reason}."
    notes.add("basis", f"{text} If not, give {spell('cumulative', not cumulative)}.")
    return cumulative


def is_cumulative_beside(
    table: Candidate,
    amounts: Amounts,
    measure: MeasureName,
    lead: bool,
    flag: bool | None,
    notes: Notes,
) -> bool:
    """The basis of a further measure, where `lead` is that of the first.

    Case reserves are balances whatever the payments are, unless they are shown to be movements.
    """
    values, share = amounts.values[~np.isnan(amounts.values)], thresholds.MOVEMENT_FALLS
    if words.CHANGES.are_in(table.title or table.sheet.name):
        cumulative = False
    elif measure in BALANCES:
        if _are_reversed(amounts):
            text = "every balance is negative, as in a ledger. Reverse the signs."
            raise InputError(f"{table.place}: {text}")
        cumulative = bool((values < 0).sum() <= share * (values != 0).sum())
    elif amounts.is_summed:
        stated = first_stated(table.titles[:1])
        is_running = lead or (flag is None and (values <= 0).mean() <= share)
        cumulative = stated[0] if stated else bool(is_running)
    else:
        stated, shown = first_stated(_texts(table)), basis_of_numbers(amounts.grid)
        if shown is not None:
            cumulative = shown
        elif stated and (flag is None or stated[1] in (table.title, table.sheet.name)):
            cumulative = stated[0]
        else:
            cumulative = lead or _choose(flag, None, None, table.place, notes)
    if cumulative != lead:
        kinds = ("movements", "balances") if measure in BALANCES else (WORDS[False], WORDS[True])
        notes.add("basis", f"They were taken to be {kinds[cumulative]}.")
    return cumulative


def _are_reversed(amounts: Amounts) -> bool:
    return bool((amounts.values < 0).any() and not (amounts.values > 0).any())


def _texts(table: Candidate) -> list[str]:
    return [*table.titles, table.sheet.name or "", PurePath(table.sheet.file).stem]


def measure_of(table: Candidate, amounts: Amounts, notes: Notes) -> MeasureName | None:
    """What a triangle that is read alone holds, with a warning unless that is payments."""
    told, place = table.told(amounts.grid if amounts.cumulative else None), table.place
    name = told.name if told and told.name not in BALANCES and not table.is_workings else None
    if table.is_workings:
        text = "these numbers seem to be factors or ratios, but were read as payments."
        notes.warn("not-payments", text, place)
    elif told and told.measure is Measure.INCURRED:
        text = f"these amounts seem to be incurred, not paid, going by {told.evidence}."
        if name:
            text += (
                " So the result is the IBNR, and what is outstanding on known claims comes on top. "
                f"If they are payments, give {spell('measure', 'paid')}."
            )
        elif told.includes_ibnr:
            text += " As they include IBNR, developing them gives only the change in the estimates."
        else:
            text += (
                f" If so, give {spell('measure', 'incurred')}: the reserve is only what is still "
                "to be incurred, and the case reserves come on top."
            )
        notes.warn("incurred", text, place)
    elif told and (title := _says_incurred_too(table, told)):
        text = f"these amounts were read as paid, but stand under '{title}'. If they are incurred,"
        notes.warn("incurred", f"{text} give {spell('measure', 'incurred')}.", place)
    elif told and told.measure is not Measure.PAID:
        text = f"these numbers seem to be {_IN_WORDS.get(told.measure, told.measure)}, going by"
        read_as = "so the results are not amounts" if name else "but were read as payments"
        notes.warn("not-payments", f"{text} {told.evidence}, {read_as}.", place)
    return name


def _says_incurred_too(table: Candidate, told: Told) -> str | None:
    """A title such as 'Paid and reserves', or 'Incurred' above 'Source: payments system'."""
    if told.measure is not Measure.PAID:
        return None
    titles, sheet = table.names()
    if words.REMARK.are_in(told.evidence):
        return next((t for t in (*titles, sheet) if measure_named(t) is Measure.INCURRED), None)
    return told.evidence.strip("'") if words.MAY_ADD_UP_TO_INCURRED.are_in(told.evidence) else None


def check_meaning(table: Candidate, amounts: Amounts, ratios: bool, notes: Notes) -> None:
    """Warn if the reserve will not be money, or not for all claims."""
    place = table.place
    if _are_reversed(amounts):
        text = "every amount is negative, and so is the reserve. If they are payments shown as"
        notes.warn("signs-reversed", f"{text} outflows, reverse their signs.", place)
    if table.in_ratios and not ratios:
        text = "these numbers seem to be loss ratios, so the reserve is in ratio points, not money."
        notes.warn(
            "loss-ratios", f"{text} With their premium, give {spell('ratios', True)}.", place
        )
    if amounts.is_summed and words.REPORTING.are_in(table.development_title):
        text = (
            f"the amounts are placed by '{table.development_title}', not by when they were paid, "
            f"so the reserve is only for claims not yet reported. See {spell('development')}."
        )
        notes.warn("by-report-date", text, place)
