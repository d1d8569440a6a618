"""Labels and column names as they are written in several countries and systems."""

import pandas as pd
import pytest

import reserving as rs
from tests.io.layouts import wide_rows
from tests.io.sample import PAID, TOTALS, YEARS, changed, holds, long_rows, notes

LAGS = range(1, 7)


@pytest.mark.parametrize(
    "developments",
    [
        ["N", *(f"N+{k}" for k in LAGS[:-1])],
        ["AY", *(f"AY + {k}" for k in LAGS[:-1])],
        [*range(5), "5 & +"],
        *([form.format(k) for k in LAGS] for form in ("{}° anno", "{}. Abwicklungsjahr", "{}年目")),
        *([f"{12 * k}{unit}" for k in LAGS] for unit in (" meses", "\nmonths", "\xa0maanden")),
    ],
)
def test_developments(developments, read):
    triangle = read(wide_rows(TOTALS, developments=developments, corner="Year"))
    assert holds(triangle) and triangle.periods.months == 12


@pytest.mark.parametrize(
    ("origins", "months"),
    [
        ([f"{year}年度" for year in YEARS], 12),
        ([f"GJ {year}" for year in YEARS], 12),
        ([f"1 Jul {year} - 30 Jun {year + 1}" for year in YEARS], 12),
        ([f"7/1/{year}-6/30/{year + 1}" for year in YEARS], 12),
        ([f"Q{k % 4 + 1} FY{21 + k // 4}" for k in range(6)], 3),
        ([2021.1, 2021.2, 2021.3, 2021.4, 2022.1, 2022.2], 3),
        (["N-5", "N-4", "N-3", "N-2", "N-1", "N"], 12),  # From the heading, "Accident year".
    ],
)
def test_origins_newest_first(origins, months, read):
    rows = wide_rows(TOTALS, origins)
    triangle = read({"A": [rows[0], *rows[:0:-1]]})
    assert holds(triangle) and triangle.periods.months == months
    assert list(map(str, triangle.origins)) == list(map(str, origins))


@pytest.mark.parametrize(
    "header",
    [
        ("accyear", "devyear", "paidloss"),
        ("ACCIDENTYEAR", "DEVLAG", "INCRPAID"),
        ("Ano de ocorrência", "Desenvolvimento", "Valor pago"),
    ],
)
def test_column_names(header, read):
    assert holds(read(long_rows(header=header)))


def test_a_year_and_its_quarter_in_two_columns(read):
    periods = [[2021 + k // 4, k % 4 + 1] for k in range(6)]
    wide = wide_rows(TOTALS)
    named = [["Year", "Quarter"], *periods]
    long = [[*periods[row[0] - 2015], *row[1:]] for row in long_rows()[1:]]
    frame = pd.DataFrame(TOTALS, pd.MultiIndex.from_tuples(periods, names=named[0]))
    for triangle in (
        read([[*period, *row[1:]] for period, row in zip(named, wide, strict=True)]),
        read([["acc_year", "acc_qtr", "dev_qtr", "paid"], *long]),
        rs.read_triangle(frame),
    ):
        assert holds(triangle) and triangle.origins[3:5] == ("2021Q4", "2022Q1")


def test_a_pivot_table_with_its_years_above_their_quarters(read):
    rows = wide_rows(PAID, [f"Qtr{k % 4 + 1}" for k in range(6)], corner="Row Labels")
    triangle = read([rows[0], [2021, *[9e4] * 6], *rows[1:5], [2022, 9e4, 9e4], *rows[5:]])
    assert holds(triangle) and triangle.origins[4] == "Qtr1 2022"


def test_origins_named_only_in_their_first_row(read):
    rows = [[row[0] if row[1] in (1, "development") else None, *row[1:]] for row in long_rows()]
    triangle = read(rows)
    assert holds(triangle) and "that of the row above" in notes(triangle)
    with pytest.raises(rs.InputError, match="cell A4: the origin is empty"):
        read(changed(long_rows(), 3, 0, None))


def test_numbers_of_the_columns_under_the_header(read):
    rows = wide_rows(TOTALS, developments=range(12, 84, 12))
    assert holds(read([rows[0], [f"({k})" for k in range(1, 8)], *rows[1:]]))


def test_the_names_of_both_axes_show_which_is_which(read):
    frame = pd.DataFrame(PAID, pd.Index(LAGS, name="origin"), pd.Index(LAGS, name="lag"))
    assert holds(rs.read_triangle(frame)) and holds(rs.read_triangle(frame.T))
    assert holds(read(wide_rows(PAID.T, LAGS, corner="dev \\ origin"), cumulative=False))


def test_an_unreadable_column_of_labels_is_named(read):
    rows = [[f"week {row[0]}!" if k else row[0], *row[1:]] for k, row in enumerate(long_rows())]
    with pytest.raises(rs.InputError, match="cell A2: 'week 2015!' is no period"):
        read(rows)


@pytest.mark.parametrize(
    ("cells", "place"), [([(3, 0), (4, 0)], "A4"), ([(0, j) for j in range(2, 7)], "C1")]
)
def test_labels_that_are_formulas_with_no_stored_value(cells, place, read):
    rows = wide_rows(TOTALS)
    for row, column in cells:
        rows[row][column] = "=A1+1"
    with pytest.raises(rs.InputError, match=f"cell {place}: the formula has no stored value"):
        read({"A": rows})
