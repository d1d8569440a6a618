"""Which of a file's tables are the measures of one book: paid, incurred, and the rest."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from reserving.errors import InputError
from reserving.io.detect import choice
from reserving.io.detect.book import Book
from reserving.io.detect.candidate import Candidate
from reserving.io.detect.long import LongTable
from reserving.io.messages import ChoiceError, followed_by
from reserving.io.options import OTHER_MEASURES
from reserving.io.parse import measures, words
from reserving.io.parse.measures import CLAIM_NUMBERS, NOT_PAID, Measure, measure_named
from reserving.spelling import spell, spell_all
from reserving.triangle.measures import MEASURES, MeasureName

Tables = dict[MeasureName, Candidate]


class BookTables(NamedTuple):
    """The tables of one book of business. The `lead` is paid, or else incurred."""

    lead: Candidate
    measure: MeasureName | None
    """The lead's; None if that is still to be told from the table itself."""
    others: Tables

    @property
    def tables(self) -> list[Candidate]:
        return [self.lead, *self.others.values()]

    @property
    def options(self) -> dict[str, Any]:
        """Those that pick them all."""
        named = {name: table for name, table in self.others.items() if name in OTHER_MEASURES}
        return self.lead.options | {name: t.seen_from(self.lead) for name, t in named.items()}


def books_in(book: Book, tables: Sequence[Candidate], several: bool) -> list[BookTables]:
    """Each book of business among the tables, with its other measures if `several` are wanted."""
    options, found = book.options, choice.candidates(book, tables)
    if options.measure:
        return [BookTables(each, options.measure, {}) for each in wanted_tables(book, tables)]
    found = [each for table in found for each in _by_kind(table)] if several else found
    given = {
        name: choice.table_at(book, found[0], name, getattr(options, name))
        for name in options.measures_named
        if found
    }
    free = [table for table in found if not any(map(table.is_same, given.values()))]
    named = _named_measures(book, free, tables)
    leads = [table for table in free if table.measure not in (*NOT_PAID, *CLAIM_NUMBERS)]
    leads = [table for table in leads if not _short_for_incurred(table, free)]
    if not leads and "incurred" in given:
        leads = [given.pop("incurred")]
        named[leads[0]] = "incurred"
    leads = _without_expenses(leads or [table for table in free if named.get(table) == "incurred"])
    books = []
    for lead in leads:
        others = _partners(lead, leads, named) | given if several else {}
        others = {measure: others[measure] for measure in MEASURES if measure in others}
        is_settled = others or options.incurred
        books.append(BookTables(lead, named.get(lead, "paid") if is_settled else None, others))
    return books


def only_book(book: Book, tables: Sequence[Candidate], several: bool) -> BookTables:
    """The one that is to be read, or an error that lists the choices."""
    books = books_in(book, tables, several) if several else []
    if book.options.measures_named:
        choice.only_one(book, [each.lead for each in books], tables)
        return books[0]
    if len(books) == 1 and _leaves_no_doubt(books[0], choice.candidates(book, tables)):
        return books[0]
    try:
        table = choice.only_one(book, wanted_tables(book, tables), tables)
    except ChoiceError as error:
        lines = [
            spell_all(each.options) for each in books if each.others and not each.lead.unfiltered
        ]
        heading = "Or pick one with its other measures:"
        raise followed_by(error, "\n  ".join([heading, *lines]) if lines else "") from None
    return BookTables(table, book.options.measure, {})


def _leaves_no_doubt(chosen: BookTables, found: Sequence[Candidate]) -> bool:
    """Beside other amounts the lead must be named, and incurred ones must have been matched."""
    unused = [each.told(by_file=False) for each in found if each not in chosen.tables]
    has_incurred = chosen.measure == "incurred" or "incurred" in chosen.others
    is_named = len(found) == 1 or chosen.lead.measure is not None
    return is_named and (has_incurred or not any(t and t.name == "incurred" for t in unused))


def wanted_tables(book: Book, tables: Sequence[Candidate]) -> list[Candidate]:
    """The tables that could be the one triangle to read."""
    found, wanted = choice.candidates(book, tables), book.options.measure
    if wanted:
        named = _named_measures(book, [each for table in found for each in _by_kind(table)], tables)
        if theirs := [table for table in named if named[table] == wanted]:
            return theirs
    # Beside payments, reserves and ultimates are no rivals: nobody develops them alone.
    if any(table.measure is Measure.PAID for table in found):
        found = [table for table in found if table.measure not in (Measure.CASE, Measure.ULTIMATE)]
    if wanted not in (None, "paid") and [table.measure for table in found] == [Measure.PAID]:
        raise InputError(
            f"{found[0].place} is named as paid, and no table as {wanted}. Leave out "
            f"{spell('measure')}, or correct the name."
        )
    return found


def _named_measures(
    book: Book, amounts: Sequence[Candidate], tables: Sequence[Candidate]
) -> dict[Candidate, MeasureName]:
    """What the `amounts` are by their names, and the numbers of claims that stand with them."""
    if book.options.value or book.options.range:
        pool = list(amounts)
    else:
        pool = [*amounts, *(t for t in tables if t.measure in measures.ALL_COUNTS)]
        pool += [t for sheet in book.loss_sheets for t in book.tables(sheet)]
        for table in {t.sheet.name: t for t in amounts if isinstance(t, LongTable)}.values():
            for column in map(table.with_value, table.others):
                name, is_new = column.titles[0], not any(map(column.is_same, amounts))
                if measure_named(name) in CLAIM_NUMBERS or (is_new and words.INC.are_all_of(name)):
                    pool.append(column)
    pool = [t for t in pool if t in amounts or not (t.sheet.hidden or t.is_workings)]
    told = {table: table.told(by_file=False) for table in pool}
    named = {table: each.name for table, each in told.items() if each and each.name}
    # 'Inc' is short for incremental too, but increments are not larger than the payments.
    for each in pool:
        payments = _short_for_incurred(each, amounts)
        if any(each.rough_sums().sum() > paid.rough_sums().sum() for paid in payments):
            named[each] = "incurred"
    # "Reported claims" are amounts, unless they stand beside "Incurred" or "Closed claims".
    bare = [t for t in named if words.BARE_CLAIMS.are_all_of(t.title or t.sheet.name)]
    beside = [t for t in named if named[t] == "incurred" and t not in bare]
    if beside or len(bare) > 1:
        named |= {table: "reported" for table in bare if named[table] == "incurred"}
    return named


def _partners(
    lead: Candidate, leads: list[Candidate], named: dict[Candidate, MeasureName]
) -> Tables:
    """Each other measure's only table, or else the only one that is named like the lead."""
    owns_sheet = [each.sheet.name for each in leads].count(lead.sheet.name) == 1
    found = {}
    for measure in set(MEASURES[1:]) - {named.get(lead)}:
        rivals = [table for table in named if named[table] == measure and not table.is_same(lead)]
        alike = [table for table in rivals if _subject(table) == _subject(lead)]
        if len(leads) > 1:
            rivals = [
                t for t in rivals if t in alike or (owns_sheet and t.sheet.name == lead.sheet.name)
            ]
        if len(rivals := alike if len(rivals) > 1 else rivals) == 1:
            found[measure] = rivals[0]
    return found


def _subject(table: Candidate) -> set[str]:
    """What its names say besides the measure: 'motor' and 'gross' in 'Motor paid, gross'."""
    title = table.title if measure_named(table.title) else ""
    return measures.other_words(f"{table.sheet.name or ''} {title}")


def are_named_apart(first: Candidate, second: Candidate) -> bool:
    """Whether each name has a word that the other lacks, as 'Gross paid' and 'Net incurred' do."""
    own, other = (set(filter(str.isalpha, _subject(each))) for each in (first, second))
    return bool(own - other and other - own)


def _without_expenses(tables: list[Candidate]) -> list[Candidate]:
    """Of the columns of one table, 'paid_alae' is no rival to 'paid'."""

    def adds_expenses(table: Candidate, plain: Candidate) -> bool:
        own, other = _subject(table), _subject(plain)
        return own > other and all(map(words.EXPENSES.are_in, own - other))

    long = [table for table in tables if isinstance(table, LongTable)]
    return [t for t in tables if t not in long or not any(adds_expenses(t, each) for each in long)]


def _short_for_incurred(table: Candidate, amounts: Sequence[Candidate]) -> list[Candidate]:
    """The payments of which it is another view: any for 'Inc', and 'Motor paid' for 'Motor inc'."""
    names = (table.title, table.sheet.name or "")
    if not any(map(words.INC.are_in, names)) or table.measure:
        return []
    leads = any(map(words.LEADING_INC.are_in, names))
    paid = (each for each in amounts if each.measure is Measure.PAID)
    return [each for each in paid if leads or _subject(each) == _subject(table)]


def _by_kind(table: Candidate) -> list[Candidate]:
    """A table for each measure, if a column says of each row whether it is a payment or not."""
    if not isinstance(table, LongTable) or table.measure not in (None, Measure.AMOUNT):
        return [table]
    for index, kinds in table.kinds_of_row.items():
        if words.STATUS.are_in(table.records.names[index]) or index in (table.keys or ()):
            continue
        rows: dict[Measure | None, list[str]] = {}
        for kind in sorted(kinds, key=words.RECOVERY.are_in):
            is_paid = words.RECOVERY.are_in(kind) and measure_named(kind) not in NOT_PAID
            rows.setdefault(Measure.PAID if is_paid else measure_named(kind), []).append(kind)
        are_measures = rows.keys() <= {*measures.LOSSES, *CLAIM_NUMBERS}
        is_told = are_measures and table.records.columns[index].filled.all()
        if is_told and Measure.PAID in rows and rows.keys() & NOT_PAID:
            return [
                replace(table.of_kinds(index, each), titles=[each[0], *table.titles])
                for each in (rows.pop(Measure.PAID), *rows.values())
            ]
    return [table]
