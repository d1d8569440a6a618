"""Files that would give a plausible wrong triangle if they were read as they first look."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import reserving as rs
from tests.io.layouts import as_text, cells_of, wide_rows, write_book, write_xlsb
from tests.io.sample import COUNTS, PAID, TOTALS, YEARS, beside, changed, holds, long_rows, notes
from tests.report.programs import libreoffice

BY_CALENDAR = np.array([np.roll(row, k) for k, row in enumerate(TOTALS)])


def with_column(rows, name, value):
    return [[*row, value if k else name] for k, row in enumerate(rows)]


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        (wide_rows(TOTALS, developments=["Current year", *range(1, 6)]), "B1"),
        (wide_rows(TOTALS, developments=["Accident year", *range(1, 6)]), "B1"),
        (wide_rows(TOTALS, [*YEARS[:-1], "Current year"]), "A7"),
        (wide_rows(BY_CALENDAR, developments=[*YEARS[:-1], "Latest"]), "G1"),
        (changed(long_rows(), -1, 0, "Current"), "A22"),
    ],
)
def test_a_period_called_by_a_word_is_not_dropped_as_a_total(rows, place, read):
    with pytest.raises(rs.InputError, match=f"cell {place}"):
        read(rows)


def test_a_copy_of_the_latest_diagonal_is_left_out(read):
    latest = [["Latest"], *([each] for each in np.nanmax(TOTALS, axis=1))]
    for rows in (wide_rows(TOTALS), wide_rows(BY_CALENDAR, developments=YEARS)):
        assert holds(read(beside(rows, latest, 0)))


@pytest.mark.parametrize("name", ["No fault", "Prime Auto", "CT", "Asbestos exposures"])
def test_a_class_that_sounds_like_counts_or_premium_is_still_a_choice(name, read):
    with pytest.raises(rs.InputError, match="holds 2 triangles"):
        read({name: wide_rows(TOTALS), "Motor": wide_rows(TOTALS * 2)})


def test_a_vague_column_of_amounts_is_not_preferred_to_unknown_ones(read):
    with pytest.raises(rs.InputError, match="holds 2 triangles"):
        read(with_column(long_rows(COUNTS, ("origin", "dev", "claims")), "GBP", 5.5))
    assert "'GBP' went unused" in notes(read(with_column(long_rows(), "GBP", 5.5)))


@pytest.mark.parametrize(
    "rows",
    [
        [["Incurred claims"], ["Amounts in EUR"], *wide_rows(TOTALS)],
        [["Incurred claims"], *[["Motor"]] * 7, *wide_rows(TOTALS)],
        wide_rows(TOTALS, developments=[f"Incurred {12 * k}" for k in range(1, 7)]),
        with_column(long_rows(TOTALS, ("origin", "dev", "value")), "measure", "Incurred"),
        {"Inc": wide_rows(TOTALS)},
    ],
)
def test_incurred_amounts_are_warned_of_wherever_the_word_stands(rows, read):
    assert "Warning: these amounts seem to be incurred" in notes(read(rows))


def test_where_picks_rows_of_a_wide_table(read):
    paid, incurred = wide_rows(TOTALS), wide_rows(TOTALS * 2)
    rows = [["Measure", *paid[0]]]
    for first, second in zip(paid[1:], incurred[1:], strict=True):
        rows += [["Paid", *first], ["Incurred", *second]]
    with pytest.raises(rs.InputError, match="--where"):
        read([[row[1], row[0], *row[2:]] for row in rows])
    assert holds(read(rows, where={"measure": "paid"}))
    triangle = read(rows, where={"Measure": "Incurred"})
    assert holds(triangle, PAID * 2) and "seem to be incurred" in notes(triangle)
    with pytest.raises(rs.InputError, match="cell D6: 'lots'"):
        read(changed(rows, 5, 3, "lots"), where={"Measure": "Paid"})
    with pytest.raises(rs.InputError, match="laid out wide"):
        read(paid, value="Paid")


def test_a_table_of_premiums_beside_a_long_table(read):
    rows = long_rows()
    premiums = [["origin", "premium"], *([year, 9e4] for year in YEARS)]
    assert holds(read(beside(rows, premiums + [[]] * (len(rows) - 7))))


def test_factors_with_a_decimal_comma_are_no_candidate(read):
    factors = wide_rows(TOTALS[:-1, 1:] / TOTALS[:-1, :-1])
    texts = [
        [as_text(c, "", ",", places=3) if isinstance(c, float) else c for c in r] for r in factors
    ]
    assert holds(read([*wide_rows(TOTALS), [], ["Abwicklungsfaktoren"], *texts]))


def test_thousands_split_by_an_unquoted_comma(tmp_path):
    lines = [",".join(map(str, row)) for row in changed(long_rows(), 2, 2, "3,100")]
    (tmp_path / "t.csv").write_text("\n".join(lines))
    with pytest.raises(rs.InputError, match=r"cell C3: .* 3,100 may be one number"):
        rs.read_triangle(tmp_path / "t.csv", cumulative=False)


def test_thousands_that_excel_took_for_decimals(read):
    cells = [
        [None if x != x else x / 1000 if x < 1e6 else as_text(x, ".", ",", places=0) for x in row]
        for row in TOTALS * 101
    ]
    with pytest.raises(rs.InputError, match="thousands mark may have been taken for a decimal"):
        read({"A": wide_rows(cells)})


def test_gaps_in_columns_lined_up_with_spaces(tmp_path):
    totals = np.where(np.add.outer(range(6), range(6)) < 2, np.nan, TOTALS)
    frame = pd.DataFrame(totals, YEARS, pd.Index(range(1, 7), name="Accident year"))
    (tmp_path / "t.txt").write_text(frame.to_string(na_rep=""))
    triangle = rs.read_triangle(tmp_path / "t.txt", cumulative=True)
    np.testing.assert_array_equal(triangle.cumulative, totals)


def test_zeros_from_before_the_records_began(read):
    totals = np.where(np.add.outer(range(6), range(6)) < 2, 0, TOTALS)
    assert "Warning: nothing is paid on the first 2" in notes(
        read(wide_rows(totals), cumulative=True)
    )
    late_start = np.where(np.arange(6)[:, None] < 2, 0 * TOTALS, TOTALS)
    assert "Warning" not in notes(read(wide_rows(late_start), cumulative=True))


def test_a_grain_does_not_turn_running_totals_into_payments(read):
    rows = [[year, year + lag - 1, value] for year, lag, value in long_rows(TOTALS)[1:]]
    assert holds(read([["origin", "calendar year", "paid"], *rows], grain="year"))


def test_a_range_says_what_it_cuts_off(read):
    assert "rows labelled 2019, 2020" in notes(
        read(wide_rows(TOTALS), range="A1:G5", cumulative=True)
    )


def test_hidden_rows_of_a_macro_workbook_are_read_with_a_note(tmp_path):
    book = openpyxl.load_workbook(write_book(tmp_path / "t.xlsx", {"A": wide_rows(TOTALS)}))
    book["A"].row_dimensions[3].hidden = True
    book.save(tmp_path / "t.xlsm")
    triangle = rs.read_triangle(tmp_path / "t.xlsm")
    assert holds(triangle) and "Hidden or filtered rows" in notes(triangle)


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_hidden_rows_and_truth_values_are_the_same_in_other_formats(suffix, tmp_path):
    book = openpyxl.load_workbook(write_book(tmp_path / "t.xlsx", {"A": wide_rows(TOTALS)}))
    book["A"].row_dimensions[3].hidden = True
    book.copy_worksheet(book["A"])["B7"] = True
    book.save(tmp_path / "t.xlsx")
    libreoffice([tmp_path / "t.xlsx"], tmp_path, suffix)
    triangle = rs.read_triangle(tmp_path / f"t.{suffix}", sheet="A")
    assert holds(triangle) and "Hidden or filtered rows" in notes(triangle)
    with pytest.raises(rs.InputError, match="cell B7: 'TRUE' is not a number"):
        rs.read_triangle(tmp_path / f"t.{suffix}", sheet="A Copy")


@pytest.mark.parametrize("rows", [(), (2,)])
def test_hidden_rows_of_a_binary_workbook(rows, tmp_path):
    path = write_xlsb(tmp_path / "t.xlsb", {"A": cells_of(wide_rows(TOTALS))}, hidden_rows=rows)
    assert ("Hidden or filtered rows" in notes(rs.read_triangle(path))) == bool(rows)


def test_utf8_with_a_stray_byte_is_refused(tmp_path):
    text = "\n".join(",".join(map(str, row)) for row in with_column(long_rows(), "line", "Santé"))
    (tmp_path / "t.csv").write_bytes(text.encode().replace("é".encode(), b"\xe9", 1))
    with pytest.raises(rs.InputError, match="is UTF-8 text, but for the line '2015,1,"):
        rs.read_triangle(tmp_path / "t.csv")


def test_amounts_beyond_empty_lines_are_read_or_named(read):
    rows = wide_rows(TOTALS)
    assert holds(read([[*row[:4], None, None, *row[4:]] for row in rows]))
    with pytest.raises(rs.InputError, match="cell K1: '6' does not follow on from '5'"):
        read([[*row[:6], *[None] * 4, *row[6:]] for row in rows], cumulative=True)
    unlabelled = read([*rows[:6], [], [None, *rows[6][1:]]], cumulative=True)
    assert "Warning: an unlabelled row" in notes(unlabelled)


def test_a_last_column_far_to_the_right_is_not_lost(read):
    rows = [[*row[:-1], *[None] * 9, row[-1]] for row in wide_rows(TOTALS)]
    with pytest.raises(rs.InputError, match="cell P1: '6' does not follow on"):
        read(rows)


def test_an_empty_age_of_zero_does_not_move_the_calendar(read):
    triangle = read(wide_rows(np.c_[np.zeros(6), TOTALS], developments=range(0, 84, 12)))
    assert holds(triangle)
    assert triangle.periods.calendar_label(triangle.valuation) == YEARS[-1]
    # Lags in months start at 0 too, and the newest origin has no other.
    unpaid = TOTALS - TOTALS[:, :1]
    triangle = read(wide_rows(unpaid, developments=range(0, 72, 12)), cumulative=True)
    assert triangle.developments[0] == 0


@pytest.mark.parametrize(("unit", "months"), [("year", 12), ("quarter", 3), ("claims", None)])
def test_a_title_gives_numbered_origins_their_length(unit, months, read):
    rows = changed(wide_rows(TOTALS, range(1, 7)), 0, 0, f"Cumulative paid by accident {unit}")
    assert read(rows).periods.months == months
