"""Each threshold at its boundary: a probe, an input for which it holds, and one just beyond."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reserving as rs
from reserving.io import thresholds
from reserving.io.build import amounts, grains
from reserving.io.build.losses import seems_to_include_ibnr
from reserving.io.detect import (
    blocks,
    headers,
    label_lines,
    records,
    repeated_rows,
    staircases,
    titles,
    workings,
)
from reserving.io.detect.book import Book
from reserving.io.detect.candidate import Labels
from reserving.io.formats import delimited, encodings
from reserving.io.formats.column import Column
from reserving.io.formats.frames import frame_sheet
from reserving.io.losses import read_losses
from reserving.io.options import ReadOptions
from reserving.io.parse import labels, number_columns, numbers, trend
from reserving.io.parse.measures import measure_named
from tests.io.layouts import wide_rows
from tests.io.sample import PAID, TOTALS, YEARS, long_rows
from tests.support import upper

WIDE, DAYS = wide_rows(TOTALS), pd.date_range("2020-01-01", "2022-12-31")
DAILY = pd.DataFrame({"loss date": DAYS, "paid date": DAYS, "amount": 1.0 + np.arange(len(DAYS))})
RISING = trend.Trend(np.full(100, 1.2), 0, np.array([2, 1.3, 1.1, 1.05, 1.01, 1.01]), 1)
FADING = trend.Trend(np.full(100, 0.5), 0, np.full(6, 0.5), 0.1)


def frame(rows):
    width = max(map(len, rows))
    return pd.DataFrame([[*row, *[None] * (width - len(row))] for row in rows], dtype=object)


def tables(rows):
    return Book(frame(rows), ReadOptions()).in_scope()


def read(rows, **options):
    return rs.read_triangle(frame(rows), **options)


def says(code, source, **options):
    return code in [note.code for note in rs.read_triangle(source, **options).notes]


def ratios_of(size):
    return pd.DataFrame(long_rows()[1:], columns=["origin", "lag", "paid"]).assign(
        paid=size, premium=9
    )


def row_of(factor):
    return np.array([[1.0, factor]])


def has_balances(negatives):
    """Of 21 case reserves."""
    rows = [[*row, -1 if k < negatives else 9] for k, row in enumerate(long_rows(TOTALS)[1:])]
    losses = read_losses(pd.DataFrame(rows, columns=["origin", "lag", "paid", "case"]))
    return losses.case.cumulative[0, -1] == 9


def refuses(text, function, *arguments, **options):
    try:
        function(*arguments, **options)
    except rs.InputError as error:
        return text in str(error)
    return False


def csv_table(text):
    Path("t.csv").write_text(text)
    return rs.read_table("t.csv")


def daily_and(origin, paid, count=1):
    dates = {"loss date": pd.Timestamp(origin), "paid date": pd.Timestamp(paid)}
    return pd.concat([DAILY, DAILY[:count].assign(**dates)])


def with_column(values):
    rows = zip(long_rows(np.ones((6, 6)))[1:], values, strict=False)
    return tables([["origin", "dev", "paid", "kind"], *([*row, v] for row, v in rows)])[0]


def words(count):
    return [f"kind {'x' * (k % count)}!" for k in range(36)]


def quiet_line(diagonals):
    rows = [["a", *row] for row in long_rows()[1:]]
    rows += [["b", *row] for row in long_rows()[1:] if row[0] + row[1] <= 2021 - diagonals]
    return pd.DataFrame(rows, columns=["line", "origin", "dev", "incremental paid"])


def is_counted(pairs):
    rows = [[*pair, 5 + k] for k, pair in enumerate(pairs)]
    return read([["origin", "payment year", "paid"], *rows], grain="year").counts is not None


PAIRS = [(i, j) for i in range(2020, 2024) for j in range(i, 2024)]


def steps(share, low, high=1.2):
    return np.where(np.arange(100) < share, low, high)


def late(base, factor):
    return base._replace(factors=np.array([*base.factors[:4], factor, factor]))


def only_steps(count):
    totals = upper(TOTALS[:5, :5])
    totals[3, 1] = totals[3, 1] if count == 10 else np.nan
    return totals


def titled(title, value):
    return tables([[title], *wide_rows(upper(np.full((4, 4), value)))])[0]


def stacked(count):
    others = [wide_rows(TOTALS[:3, :3] * (k + 2)) for k in range(count - 2)]
    stack = [WIDE, *others, wide_rows(PAID)]
    return tables([row for block in stack for row in [*block, []]])


def is_utf16(odd, even):
    content = b"a\0" * odd + b"\0a" * even + b"ab" * (100 - odd - even)
    return encodings._named_encoding(Path(), content, None)


def separator_of(text):
    Path("t.csv").write_text(text)
    return Book("t.csv", ReadOptions()).sheets[0].separator


def labelled(cells):
    return Labels.of("origin", Column.of(cells), str)


def with_stray_name(distance):
    header, *rows = long_rows()
    return tables([[*header, *[None] * (distance - 1), "x"], *rows])[0]


def has_header(size):
    """Under a corner that could be one more label, so that its row could be one of amounts."""
    rows = frame_sheet(frame(wide_rows(TOTALS[:, :size], range(1, 7), corner=0))).rows
    header = label_lines.lines_across({k: k for k in range(1, size + 1)})[0]
    return blocks._side_labels(rows, 0, header, [0])


def is_second_header(others):
    header = label_lines.lines_across(dict(enumerate(range(1, 9))))[0]
    return label_lines.is_header(
        dict(enumerate([*range(1, 9 - others), *["Tail"] * others])), header
    )


def is_by_quarters(behind):
    """Six origins of four quarters each reach the diagonal, and some more stop short of it."""
    lengths = 4 * np.arange(7 + behind, 0, -1) - (np.arange(7 + behind) >= 6) * 2
    grid = np.where(np.arange(lengths[0]) < lengths[:-1, None], 1.0, np.nan)
    return grains.steps_from_shape(grid) == (4, 1)


def ends_whole(count):
    """Daily payments, then some a week apart that stop ten days before the year's end."""
    weekly = pd.date_range(end="2022-12-21", periods=count, freq="7D")
    rows = DAILY[DAILY["paid date"].isin(weekly) | (DAILY["paid date"] < weekly[0])]
    return not refuses("stop at", rs.read_triangle, rows, grain="year")


def shares_yield(error):
    shares = TOTALS / 1e4
    shares[0, :2] += error, -error
    return workings._yields(TOTALS, shares)


PROBES = {
    "MAJORITY": (lambda n: thresholds.is_most(n, 100), 51, 50),
    "FEWEST_IN_PATTERN": (
        lambda n: len(label_lines.lines_across(dict(enumerate([*range(1, n + 1)] * 2)))) == 2,
        3,
        2,
    ),
    "SAMPLE_ROWS": (lambda n: "x" in Column.of(["1"] * (n - 1) + ["x"]).sample.cells, 1_000, 1_001),
    "SAMPLE_LINES": (
        lambda n: separator_of("a\n" * (n - 1) + "b;c\n") == ";",
        200,
        201,
    ),
    "LONGEST_NUMBER": (lambda n: numbers.parse_number("1" * n, "."), 60, 61),
    "LONGEST_TITLE": (lambda n: measure_named("paid".rjust(n)), 200, 201),
    "TELLING_NUMBERS": (
        lambda n: number_columns.shown_mark(["1,5"] * n + ["1.5"] * 99)[0] == ",",
        50,
        49,
    ),
    "WIDEST_TABLE": (lambda n: "x" in with_stray_name(n).records.names, 1_000, 1_001),
    "FEWEST_COLUMNS": (
        lambda n: headers.long_header(Book(frame([long_rows()[0][:n]]), ReadOptions()).sheets[0]),
        3,
        2,
    ),
    "SURE_HEADER": (has_header, 4, 3),
    "ODD_HEADINGS": (is_second_header, 2, 3),
    "AMOUNTS_TO_RATIOS": (lambda x: workings._yields(TOTALS, TOTALS / x), 10.01, 9.99),
    "SHARE_ROUNDING": (shares_yield, 0.9e-6, 1.1e-6),
    "HOLE_TO_PRESENT": (
        lambda n: refuses(
            "follows", read, wide_rows(np.ones((10, 3)), [2011 - n, *range(2011, 2020)])
        ),
        21,
        20,
    ),
    "FIRST_LABELS": (
        lambda n: amounts._is_dated(labelled([*range(n - 10), *range(2000, 2010), *range(50, 99)])),
        20,
        21,
    ),
    "LARGEST_LAG": (
        lambda n: refuses(
            "count days", read, [long_rows()[0], [1, 1, 5], [1, n, 5], [1, n + 1, 5], [2, 1, 5]]
        ),
        367,
        366,
    ),
    "CLEARLY_MORE": (is_by_quarters, 2, 3),
    "RECENT_DAYS": (ends_whole, 11, 10),
    "ASSUMED_GAP": (
        lambda day: says("rows-stop-early", DAILY[:31], grain="year", as_of=day),
        "2021-02-28",
        "2021-01-31",
    ),
    "PARTS": (lambda n: len(RISING._replace(factors=np.ones(n)).late) == 3, 7, 6),
    "SEPARATOR_SHARE": (
        lambda n: delimited._separator(["a;b,c"] * n + ["a,b"] * (10 - n)) == ";",
        7,
        6,
    ),
    "UTF16_ZEROS": (
        lambda pairs: any(is_utf16(*each) for each in pairs),
        [(51, 12)],
        [(50, 0), (51, 13)],
    ),
    "ACCENTS_PER_STRAY_BYTE": (
        lambda n: refuses("is UTF-8", encodings._code_page, Path(), "é ".encode() * n + b"\xe9 "),
        3,
        2,
    ),
    "SWALLOWED_SEPARATORS": (
        lambda n: refuses("quotation", csv_table, f'a,b,c,d,e\n1,2,3,4,"x{",y" * n}\nz"\n'),
        3,
        2,
    ),
    "OLDEST_AGE": (labels.age, 1_500, 1_501),
    "USUAL_STYLE_SHARE": (lambda n: labels.is_axis([*range(2010, 2010 + n), *"wxyz"][:10]), 7, 6),
    "THOUSANDS_EVIDENCE": (
        lambda n: number_columns._only_thousands_fit(["5", "7"], ["1.234"] * n),
        10,
        9,
    ),
    "MATERIAL_FALL": (lambda x: trend.falls(np.array([[100, 100 - x]] * 3)), 2.1, 1.9),
    "FALLING_STEPS": (
        lambda n: trend.falls(np.array([[100.0, 10]] * n + [[100, 101]] * (10 - n))),
        2,
        1,
    ),
    "HEAD_ROWS": (lambda n: not refuses("", tables, [["text"]] * (n - 1) + long_rows()), 100, 101),
    "LABEL_REACH": (
        lambda n: tables([[r[0], *[None] * (n - 1), *r[1:]] for r in WIDE])[0].origins[0] == 2015,
        8,
        9,
    ),
    "TITLE_ROWS": (lambda n: tables([[7, 7], ["Paid"], *[[]] * (n - 1), *WIDE])[0].measure, 5, 6),
    "HEADING_ROWS": (lambda n: tables([["Paid"], *[[]] * (n - 1), *WIDE])[0].measure, 15, 16),
    "NEAR": (lambda n: tables([*WIDE, *[[]] * (n - 1), [7.7]])[0].unused(), 5, 6),
    "FAR": (lambda n: tables([[*r[:6], *[None] * (n - 1), r[6]] for r in WIDE])[0].faults, 60, 61),
    "WIDEST_GAP": (
        lambda n: len(label_lines.lines_across({k + n * (k > 3): k for k in range(1, 7)})) == 1,
        3,
        4,
    ),
    "FEWEST_AMOUNTS": (
        lambda n: not refuses("", tables, [["AY", 1, 2], [2020, 70, 90], [2021, 80][: n - 1]]),
        3,
        2,
    ),
    "FEWEST_STAIRS": (lambda n: staircases.is_staircase([*range(n, 0, -1)]), 3, 2),
    "LARGEST_RATIO": (lambda x: titled("Link ratios", x).is_workings, 50, 51),
    "LARGEST_LOSS_RATIO": (lambda x: titled("Paid loss ratio", x).in_ratios, 200, 201),
    "USUAL_FACTORS": (
        lambda ends: any(workings._near_one(np.array([x])) for x in ends),
        (0.91, 1.99),
        (0.89, 2.01),
    ),
    "FACTOR_ROUNDING": (
        lambda x: workings._yields(TOTALS, TOTALS[:, 1:] / TOTALS[:, :-1] + x),
        0.0059,
        0.0061,
    ),
    "FEWEST_AGREEING": (lambda n: workings._agree(np.ones((1, n)), np.ones((1, n)), 0), 5, 4),
    "MOST_COMPARED": (lambda n: stacked(n)[0].increments, 40, 41),
    "MOST_KINDS": (lambda n: with_column(words(n)).kinds_of_row, 30, 31),
    "ROWS_PER_SEGMENT": (lambda n: with_column(words(n)).splitters, 12, 13),
    "GROUPED_BLANKS": (
        lambda n: records._is_grouped(Column.of([*range(100 - n), *[None] * n])),
        25,
        24,
    ),
    "SUBTOTAL_SIZE": (
        lambda x: csv_table("a,b\n" + f"x,10\nx,10\nSum,{x}\n" * 3).attrs["reserving_notes"],
        15.1,
        15,
    ),
    "TOTAL_TOLERANCE": (
        lambda x: repeated_rows._is_sum_of_rest(Column.of([500, 500, 1_000 + x]), -1),
        0.9,
        1.1,
    ),
    "WIDEST_HOLE": (
        lambda n: refuses("follows", read, wide_rows(PAID, [2016 - n, *YEARS[1:]])),
        13,
        12,
    ),
    "ABSENT_SHARE": (
        lambda n: refuses(
            "equally",
            read,
            wide_rows(np.ones((3, 12 - n)), None, [12, 24, *range(36 + 12 * n, 156, 12)]),
        ),
        4,
        3,
    ),
    "LONG_WEEKEND": (
        lambda n: refuses("stop at", rs.read_triangle, DAILY[:-n], grain="year"),
        5,
        4,
    ),
    "SILENT_GAPS": (
        lambda n: says("rows-stop-early", DAILY, grain="month", as_of=f"2023-0{n}"),
        3,
        2,
    ),
    "STRAY_GAPS": (
        lambda day: refuses("after", rs.read_triangle, daily_and("2022", day), grain="month"),
        "2023-07-31",
        "2023-06-30",
    ),
    "STRAY_SHARE": (
        lambda n: refuses(
            "after", rs.read_triangle, daily_and("2022", "2025-12-31", n), grain="year"
        ),
        12,
        13,
    ),
    "EARLY_ORIGIN_MONTHS": (
        lambda n: says("early-origin", daily_and(str(2020 - n), "2022"), grain="year"),
        6,
        5,
    ),
    "QUIET_ORIGINS": (lambda n: says("shared-valuation", quiet_line(n), where={"line": "b"}), 2, 3),
    "COPIED_SHARE": (
        lambda n: says("copied-rows", pd.concat([DAILY, DAILY[:n][::-1]]), grain="year"),
        122,
        121,
    ),
    "FEWEST_COPIED": (
        lambda n: csv_table("a,b\n" + "".join(f"{k},x\n" for k in range(n)) * 2).attrs[
            "reserving_notes"
        ],
        10,
        9,
    ),
    "DENSE_SHARE": (lambda n: is_counted([(2020 + k, 2020 + k) for k in range(n)]), 4, 3),
    "REGULAR_SHARE": (lambda n: is_counted(PAIRS + PAIRS[:n]), 7, 8),
    "HIGH_RATIO_QUANTILE": (  # Of 21 cells, it is the third largest.
        lambda n: says(
            "ratios-in-percent", ratios_of([9] * n + [1] * (21 - n)), ratios=True, cumulative=False
        ),
        3,
        2,
    ),
    "PLAIN_RATIO": (
        lambda n: (
            grains.steps_from_shape(np.array([[1.0] * 2 * n, [1.0] * n + [np.nan] * n])) != (1, 1)
        ),
        4,
        3,
    ),
    "MONTHS_STEP": (lambda n: titles._counts_development([n, 2 * n, 3 * n]), 3, 2),
    "LARGEST_FRACTION": (
        lambda x: says("ratios-in-percent", ratios_of(x), ratios=True, cumulative=False),
        5.01,
        5,
    ),
    "DOUBTFUL_FRACTION": (
        lambda x: says("ratios-implausible", ratios_of(x), ratios=True, cumulative=True),
        2.01,
        2,
    ),
    "MOVEMENT_FALLS": (has_balances, 3, 4),
    "FLAT_INCURRED": (lambda x: seems_to_include_ibnr(row_of(3), row_of(x)), 1.019, 1.02),
    "SLOW_PAYMENT": (lambda x: seems_to_include_ibnr(row_of(x), row_of(1)), 2.01, 2),
    "FEWEST_STEPS": (lambda n: trend.basis_of_numbers(only_steps(n)), 10, 9),
    "RISING_FALLS": (lambda n: RISING._replace(steps=steps(n, 0.99)).rises(), 5, 6),
    "LOWEST_RISING_STEP": (lambda x: RISING._replace(steps=steps(1, x)).rises(), 0.76, 0.75),
    "LEVELLED_FACTOR": (lambda x: late(RISING, x).rises(), 1.149, 1.15),
    "SLOWING": (lambda x: late(RISING, x).slows(), 1.49, 1.5),
    "SETTLED_WITHIN": (lambda x: late(RISING, x).settles(), 0.981, 0.979),
    "SMALL_MOVE": (lambda x: RISING._replace(factors=np.array([x, 1, 1])).settles(), 1.051, 1.05),
    "SETTLING_DROPS": (lambda n: RISING._replace(steps=steps(n, 0.89)).settles(), 10, 11),
    "FADING_FALLS": (lambda n: FADING._replace(steps=steps(n, 0.5)).fades(), 40, 39),
    "FADED_LEVEL": (lambda x: FADING._replace(factors=np.array([x, 1, 1])).fades(), 0.19, 0.2),
    "RESTING_STEPS": (lambda x: FADING._replace(resting=x).fades(), 0.05, 0.051),
}


@pytest.mark.parametrize("name", [name for name in vars(thresholds) if name.isupper()])
def test_a_threshold_decides_at_its_value(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    probe, inside, outside = PROBES[name]
    assert probe(inside) and not probe(outside)
