"""What a table measures, which of its numbers are used, and when it is valued."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import reserving as rs
from reserving.io.formats.cells import Area
from reserving.io.parse.measures import Measure, measure_named
from reserving.io.parse.words import VOCABULARY
from tests.io.layouts import cells_of, wide_rows, write_book, write_csv
from tests.io.sample import PAID, TOTALS, YEARS, holds, long_rows, notes, warnings
from tests.io.test_claims import claims
from tests.support import ROOT

NAMES = {
    "paid": ["Reserve review: paid claims", "Paid excluding case reserves", "Charges payées"],
    "incurred": [
        "Incurred (paid + case)",
        "Paid plus O/S",
        "Paid & outstanding",
        "Schadenaufwand (Zahlungen + Reserven)",
        "Zahlungen inkl. Rückstellungen",
        "Siniestros incurridos",
        "CumIncd",
    ],
    "outstanding": ["O/S claims", "Incurred less paid", "Einzelreserven", "Outstanding payments"],
    "reported counts": ["Number of claims reported"],
    "closed counts": ["Closed claim counts"],
    "payment counts": ["n_payments"],
    "exposure": ["Vehicle years"],
}


@pytest.mark.parametrize(("measure", "names"), NAMES.items())
def test_names_of_measures(measure, names):
    assert [measure_named(name) for name in names] == [measure] * len(names)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("motor_incurred", ["incurred"]), ("gl_inc", ["incurred"]), ("reserves", []), ("case 1", [])],
)
def test_a_files_name(name, expected, tmp_path):
    path = write_csv(tmp_path / f"{name}.csv", wide_rows(TOTALS))
    assert warnings(rs.read_triangle(path)) == expected


@pytest.mark.parametrize(
    "rows",
    [
        {"O-S": wide_rows(PAID)},
        [["PSAP"], *wide_rows(PAID)],
        long_rows(PAID, ("ay", "lag", "case")),
    ],
)
def test_case_reserves_are_not_summed_unless_said_to_be_increments(rows, read):
    with pytest.raises(rs.InputError, match="these are case reserves"):
        read(rows)
    assert warnings(read(rows, cumulative=False)) == ["not-payments"]


def test_amounts_that_fall_seem_incurred_unless_called_paid(read):
    rows = wide_rows(TOTALS[:, :1] * np.where(np.isnan(TOTALS), np.nan, [1, 1.3, 1.2, 1.1, 1, 1]))
    assert warnings(read(rows, cumulative=True)) == ["incurred"]
    assert warnings(read([["Paid, net of salvage"], *rows], cumulative=True)) == []


FACTORS = (TOTALS[:, 1:] / TOTALS[:, :-1]).round(3)
BELOW = {
    "earlier factors": wide_rows(np.vstack([[1.5, 1.2, 1.1, 1, 1], FACTORS]), range(2014, 2021))[
        1:
    ],
    "named factors": wide_rows(FACTORS, range(2014, 2020), [f"{k + 1}:{k}" for k in range(1, 6)]),
    "summary": wide_rows(np.full((6, 3), 7e3), developments=["Paid", "Case", "IBNR"]),
    "bare summary": wide_rows(np.full((6, 3), 7e3))[1:],
    "reserves": [["Re-estimated provision"], *wide_rows(TOTALS * 2)[1:]],
}


@pytest.mark.parametrize("gap", [1, 3])
@pytest.mark.parametrize("name", BELOW)
def test_a_block_below_is_not_merged_or_taken_for_the_triangle(name, gap, read):
    assert holds(read([["Paid"], *wide_rows(TOTALS), *[[]] * gap, *BELOW[name]]))


@pytest.mark.parametrize("between", [[["Subtotal", *[9e4] * 6]], [[], ["Total old", 9e4], []]])
def test_named_origins_go_on_below_a_subtotal(between, read):
    rows = wide_rows(TOTALS, list("ABCDEF"))
    assert holds(read([*rows[:5], *between, *rows[5:]]))


def test_a_staircase_among_other_things(read):
    stairs = [[None, None, *row[1:]] for row in wide_rows(TOTALS)[1:]]
    assert holds(read([["Rate", 0.03], [], *stairs, [], [], ["Sum", 5, 6], ["Mean", 7, 8]]))


def test_a_range_that_holds_a_mislabelled_line_does_not_drop_it(read):
    for label, cells in (((3, 0), "B2:G7"), ((0, 6), "B2:G7"), ((6, 0), "B1:Z99")):
        rows = wide_rows(TOTALS)
        rows[label[0]][label[1]] = "oops"
        with pytest.raises(rs.InputError, match="'oops' is not a period"):
            read(rows, range=cells, cumulative=True)


def test_every_number_near_the_triangle_is_accounted_for_in_inspect(run, tmp_path):
    rng, block = np.random.default_rng(1), cells_of(wide_rows(TOTALS))
    for _ in range(10):
        strays = {(int(i), int(j)) for i, j in rng.integers(17, size=(12, 2))}
        strays = {(i, j) for i, j in strays if not Area(5, 5, 11, 11).holds(i, j)}
        cells = {(i + 5, j + 5): c for (i, j), c in block.items()} | dict.fromkeys(strays, 7777.7)
        path = write_csv(
            tmp_path / "t.csv", [[cells.get((i, j)) for j in range(17)] for i in range(17)]
        )
        found = json.loads(run("inspect", path, "--format", "json").out)
        areas = [Area.parse(each["cells"]) for each in found["other_numbers"]]
        assert all(any(area.holds(*cell) for area in areas) for cell in strays)


def test_a_long_tables_other_numbers_are_accounted_for_in_inspect(run, tmp_path):
    rows = [[*row, 9 if k else "premium"] for k, row in enumerate(long_rows())]
    path = write_csv(tmp_path / "t.csv", [["Run", 17], *rows, ["Total", None, 1e6, None]])
    found = json.loads(run("inspect", path, "--format", "json").out)["other_numbers"]
    assert {each["cells"] for each in found} == {"B1:B1", "D2:D23", "row 24"}


QUIET = np.where(np.add.outer(range(6), range(6)) == 5, np.nan, PAID)


def test_a_filter_keeps_the_valuation_of_the_whole_table(read):
    lines = (("a", PAID), ("b", QUIET))
    long = [[line, *row] for line, paid in lines for row in long_rows(paid)[1:]]
    wide = [[line, *row] for line, paid in lines for row in wide_rows(paid)[1:]]
    dated = [[line, year, f"{year + lag - 1}-12-31", paid] for line, year, lag, paid in long]
    expected = np.where(np.isnan(PAID), np.nan, np.nan_to_num(QUIET))
    for rows, options in (
        ([["line", "origin", "lag", "paid"], *long], {"blank_is_zero": True}),
        ([["line", *wide_rows(PAID)[0]], *wide], {"blank_is_zero": True}),
        ([["line", "origin", "paid date", "paid"], *dated], {"grain": "year"}),
    ):
        triangle = read(rows, where={"line": "b"}, cumulative=False, **options)
        assert triangle.periods.calendar_label(triangle.valuation) == 2020
        assert holds(triangle, expected[: triangle.shape[0]])
        if rows[0][1] == "origin":
            table = pd.DataFrame(rows[1:], columns=rows[0])
            only = rs.read_segments(table, by="line", only=["b"], cumulative=False, **options)
            assert only["b"].valuation == 5


def test_a_book_of_another_decade_keeps_its_own_valuation(read):
    rows = [[k, row[0] - 10 * k, *row[1:]] for k in (0, 1) for row in long_rows()[1:]]
    triangle = read([["book", "origin", "lag", "paid"], *rows], where={"book": 1})
    assert holds(triangle) and warnings(triangle) == ["own-valuation"]


@pytest.mark.parametrize("regions", [["north", "south"], [1, 2, 3], range(40), [None, None]])
def test_the_totals_of_segments_are_not_counted_as_payments(regions):
    rows = [
        [region, year, year + lag - 1, paid + k]
        for k, region in enumerate(regions)
        for year, lag, paid in long_rows()[1:]
        if region is None or (year + lag + k) % 7
    ]
    table = pd.DataFrame(rows, columns=["region", "origin", "calendar year", "paid"])
    assert rs.read_triangle(table, cumulative=False, grain="year").counts is None


def test_payments_dated_by_their_month_are_counted():
    table = claims()
    for name in ("Accident date", "Payment date"):
        table[name] = table[name].dt.to_period("M")
    assert np.nansum(rs.read_triangle(table, grain="year").counts) == len(table)


@pytest.mark.parametrize("form", ["{}03", "{}Q1", "{}-01", "{}H1"])
def test_yearly_valuations_written_as_shorter_periods(form, read):
    rows = [[year, form.format(year + lag), paid] for year, lag, paid in long_rows(TOTALS)[1:]]
    triangle = read([["origin", "valuation", "paid"], *rows])
    assert holds(triangle) and triangle.origins == YEARS and "Warning" not in notes(triangle)


def test_origins_with_no_labels_are_not_a_staircase_of_their_own(read):
    rows = wide_rows(TOTALS, [*YEARS[:3], None, None, None])
    with pytest.raises(rs.InputError, match="cell A5: the label is empty"):
        read(rows, cumulative=True)


def test_years_over_unknown_labels_are_not_read_as_amounts(read):
    rows = wide_rows(TOTALS.T, list("uvwxyz"), YEARS)
    with pytest.raises(rs.InputError, match="no triangle was found"):
        read(rows, cumulative=True)


def test_the_only_paid_sheet_keeps_its_exposure_as_a_segment(tmp_path):
    exposure = [["Year", "Exposure"], *([year, 9] for year in YEARS)]
    sheets = {"Paid": wide_rows(TOTALS), "Inc": wide_rows(TOTALS * 2), "Exposure": exposure}
    segments = rs.read_segments(write_book(tmp_path / "t.xlsx", sheets))
    assert segments["Paid"].exposure.tolist() == [9] * 6


def test_named_origins_after_an_empty_row_and_with_a_gap(read):
    rows = wide_rows(TOTALS, list("ABCDEF"))
    rows[1][2] = rows[1][3] = None
    assert read([rows[0], [], *rows[1:]], cumulative=True).shape == (6, 6)


def test_the_code_and_the_vocabulary_name_the_same_entries():
    """mypy cannot see a misspelt `words.NAME`, and nothing else would show an unused entry."""
    code = "".join(path.read_text("utf-8") for path in (ROOT / "reserving/io").rglob("*.py"))
    entries = VOCABULARY["words"]
    used = {*re.findall(r"\bwords\.([A-Z_]+)\b", code), *Measure.__members__}
    used |= {*re.findall(r"\{([A-Z_]+)\}", str(entries))}
    assert used <= entries.keys() <= used | {*re.findall(r'"([A-Z_]+)"', code)}


def test_running_totals_that_stop_a_year_earlier_keep_their_own_valuation(read):
    rows = [
        [book, year - book, lag, TOTALS[year - YEARS[0]][lag - 1]]
        for book in (0, 1)
        for year, lag, _ in long_rows()[1:]
    ]
    rows.insert(0, ["book", "origin", "lag", "paid"])
    triangle = read(rows, where={"book": 1}, cumulative=True)
    assert holds(triangle) and warnings(triangle) == ["own-valuation"]
    assert not triangle.missing.any()
    quiet = read(rows, where={"book": 1}, cumulative=True, blank_is_zero=True)
    assert quiet.valuation == triangle.valuation + 1


@pytest.mark.parametrize(
    "titles", [[["Basis:", "Incurred"], ["Valuation:", 2020], *[[]] * 6], [["Paid + Res"]]]
)
def test_incurred_is_told_by_a_heading_with_settings_or_by_a_sum(titles, read):
    assert read([*titles, *wide_rows(TOTALS)], cumulative=True).measure == "incurred"


def test_the_name_of_a_distant_number_is_no_title(read):
    rows = [["Total incurred", 99_999], *[[]] * 6, *wide_rows(TOTALS)]
    assert read({"Paid": rows}, cumulative=True).measure == "paid"


@pytest.mark.parametrize("remark", ["Source: payments system", "Net of deductibles paid by them"])
def test_a_remark_about_payments_under_the_name_incurred(remark, read):
    rows = [[remark], *wide_rows(TOTALS)]
    for sheets in ({"Incurred": rows}, {"A": [["Incurred claims"], *rows]}):
        assert warnings(read(sheets, cumulative=True)) == ["incurred"]
    assert warnings(read({"A": rows}, cumulative=True)) == []


def test_other_dates_in_a_title_are_not_the_valuation(read):
    rows = wide_rows(TOTALS, None, range(12, 73, 12))
    for title in ("As at 31/12/2020, extracted at 2021-02-03", "Exchange rates at 30/06/2020"):
        assert warnings(read([[title], *rows], cumulative=True)) == []


@pytest.mark.parametrize(
    ("title", "code"),
    [
        ("Zahlungen und Reserven", "incurred"),
        ("Forecast", "forecasts"),
        ("Paid at 31 December 2019", "dated-title"),
    ],
)
def test_a_title_that_casts_doubt_on_the_amounts(title, code, read):
    assert warnings(
        read([[title], *wide_rows(TOTALS, None, range(12, 73, 12))], cumulative=True)
    ) == [code]
