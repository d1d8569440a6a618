"""Claims that would be counted twice or not at all: totals, copies, and sheets that go unread."""

import numpy as np
import pandas as pd
import pytest

import reserving as rs
from reserving.io.detect import surroundings
from tests.io.layouts import wide_rows, write_book, write_csv
from tests.io.listings import DATED, PAYMENTS
from tests.io.sample import TOTALS, YEARS, holds, long_rows, notes, warnings

RNG = np.random.default_rng(1)
POLICIES = pd.DataFrame(
    {
        "zone": np.repeat(["North", "South", "West"], 20),
        "car": RNG.choice(["A", "B"], 60),
        "years": RNG.uniform(0.2, 1, 60).round(3),
        "cost": RNG.integers(1, 5000, 60),
    }
)
LINES = {name: (TOTALS * RNG.uniform(0.2, 2, (6, 1))).round() for name in ("MTPL", "Casco", "Home")}


@pytest.fixture
def read_policies(tmp_path):
    def read(*tables):
        pd.concat(tables).to_csv(tmp_path / "p.csv", index=False)
        return rs.read_table(tmp_path / "p.csv", numeric=["years", "cost"], labels=["zone", "car"])

    return read


def sums(rows, **labels):
    return pd.DataFrame([{**labels, "years": rows["years"].sum(), "cost": rows["cost"].sum()}])


def table_warnings(table):
    return [note.code for note in table.attrs["reserving_notes"] if note.is_warning]


def are_the_policies(table):
    return table["cost"].tolist() == POLICIES["cost"].tolist() and table_warnings(table) == []


@pytest.mark.parametrize("name", ["Gesamtergebnis", "Total général", "Eindtotaal", "Somme", "All"])
def test_a_closing_total_in_any_language(name, read_policies):
    assert are_the_policies(read_policies(POLICIES, sums(POLICIES, zone=name)))


@pytest.mark.parametrize("name", ["Total {}", "{} Ergebnis", "Zwischensumme", "Sous-total {}"])
def test_subtotals_with_a_grand_total(name, read_policies):
    zones = POLICIES.groupby("zone")
    parts = [part for zone, rows in zones for part in (rows, sums(rows, zone=name.format(zone)))]
    assert are_the_policies(read_policies(*parts))
    assert are_the_policies(read_policies(*parts, sums(POLICIES, zone="Total")))


def test_the_margins_of_a_pivot_table(read_policies):
    by_zone = [sums(rows, zone=zone, car="All") for zone, rows in POLICIES.groupby("zone")]
    by_car = [sums(rows, zone="All", car=car) for car, rows in POLICIES.groupby("car")]
    whole = sums(POLICIES, zone="All", car="All")
    assert are_the_policies(read_policies(POLICIES, *by_zone, *by_car, whole))


def test_a_level_that_sounds_like_a_total_is_kept(read_policies):
    table = POLICIES.replace({"A": "Total loss"})
    assert are_the_policies(read_policies(table))
    assert are_the_policies(read_policies(table, sums(POLICIES, zone="Total")))
    # Each policy has both covers, so the exposures agree though the costs do not.
    other = POLICIES.assign(car="Total loss", cost=POLICIES["cost"] // 3)
    assert len(read_policies(POLICIES, other)) == 120


def test_a_closing_total_beside_a_level_that_is_named_like_one(read_policies):
    table = POLICIES.replace({"West": "Somme"})
    assert are_the_policies(read_policies(table))
    assert are_the_policies(read_policies(table, sums(POLICIES, zone="Total")))


def test_a_total_among_numbers_with_points_for_thousands(tmp_path):
    rows = pd.concat([POLICIES, sums(POLICIES, zone="Summe")]).to_numpy().tolist()
    lines = [f"{zone};{years:.3f};{cost:,.0f}" for zone, _, years, cost in rows]
    text = "\n".join(["zone;years;cost", *lines]).translate(str.maketrans(".,", ",."))
    (tmp_path / "p.csv").write_text(text)
    assert are_the_policies(rs.read_table(tmp_path / "p.csv", numeric=["years", "cost"]))


def test_half_of_a_balanced_grid_is_no_total(read_policies):
    table = read_policies(POLICIES.assign(car="Basic"), POLICIES.assign(car="Total Care"))
    assert len(table) == 120 and table_warnings(table) == []


def test_a_total_with_an_unknown_name_is_kept_with_a_warning(read_policies):
    total = sums(POLICIES, zone="Razem")
    for table in (read_policies(POLICIES, total), read_policies(total, POLICIES)):
        assert len(table) == 61 and table_warnings(table) == ["total-rows"]


def test_some_policies_pasted_twice(read_policies):
    assert table_warnings(read_policies(POLICIES, POLICIES[5:15])) == ["copied-rows"]
    assert table_warnings(read_policies(POLICIES, POLICIES[5:14])) == []


@pytest.mark.parametrize("summed", [("MTPL", "Casco"), ("MTPL",), ()])
def test_a_subtotal_or_a_copy_among_the_parts(summed, tmp_path):
    parts = LINES | ({"Motor": sum(LINES[name] for name in summed)} if summed else {})
    rows = [[name, *row] for name in parts for row in long_rows(parts[name])[1:]]
    long = pd.DataFrame(rows, columns=["line", "origin", "lag", "paid"])
    rows = [[name, *row] for name in parts for row in wide_rows(parts[name])[1:]]
    wide = write_csv(tmp_path / "t.csv", [["line", *wide_rows(TOTALS)[0]], *rows])
    book = write_book(tmp_path / "t.xlsx", {name: wide_rows(parts[name]) for name in parts})
    for result in (
        rs.read_segments(long, by="line", cumulative=True),
        rs.read_segments(book, cumulative=True),
        rs.read_triangle(long, sum_over="line", cumulative=True),
        rs.read_triangle(wide, sum_over="line", cumulative=True),
    ):
        assert warnings(result) == (["keys-overlap"] if summed else [])
        assert all(f"'{name}'" in notes(result) for name in summed)


def test_a_sheet_of_increments_beside_its_running_totals(tmp_path):
    sheets = {"Motor cumulative": TOTALS, "Motor incremental": np.diff(TOTALS, prepend=0)}
    path = write_book(tmp_path / "t.xlsx", {name: wide_rows(sheets[name]) for name in sheets})
    assert warnings(rs.read_segments(path)) == ["keys-overlap"]


def test_every_line_that_takes_turns_under_a_title_is_a_segment(tmp_path):
    rows = [
        [YEARS[i], name, *wide_rows(LINES[name])[i + 1][1:]] for i in range(6) for name in LINES
    ]
    header = ["AY", "lob", *wide_rows(TOTALS)[0][1:]]
    segments = rs.read_segments(write_csv(tmp_path / "t.csv", [["Cumulative paid"], header, *rows]))
    assert list(segments) == [f"t: {name}" for name in LINES]
    for name, totals in LINES.items():
        np.testing.assert_array_equal(segments[f"t: {name}"].cumulative, totals)


def test_sheets_whose_names_look_alike_are_all_segments(tmp_path):
    sheets = dict(zip(("1", "1 ", " 1"), map(wide_rows, LINES.values()), strict=True))
    segments = rs.read_segments(write_book(tmp_path / "t.xlsx", sheets), cumulative=True)
    assert [each.cumulative[0, 0] for each in segments.values()] == [
        t[0, 0] for t in LINES.values()
    ]


@pytest.mark.parametrize(
    "home",
    [
        long_rows(TOTALS, ("SY", "DP", "paid")),
        wide_rows(TOTALS, None, ["first", "2nd year", "third", "4th year", "fifth", "sixth"]),
    ],
)
def test_a_sheet_that_yields_no_segment_is_named(home, tmp_path):
    sheets = {"MTPL": wide_rows(LINES["MTPL"]), "Home": home, "Casco": wide_rows(LINES["Casco"])}
    path = write_book(tmp_path / "t.xlsx", sheets)
    segments = rs.read_segments(path, cumulative=True)
    assert warnings(segments) == ["unread-sheets"] and "'Home'" in notes(segments)


def test_a_hidden_segment_is_named(tmp_path):
    path = write_book(tmp_path / "t.xlsx", {n: wide_rows(LINES[n]) for n in LINES}, ["Home"])
    assert "hidden sheets ('Home')" in notes(rs.read_segments(path, cumulative=True))


def test_a_table_that_carries_on_without_a_header(tmp_path):
    def in_two(table):
        rows = table.to_numpy().tolist()
        sheets = {"Policies": [list(table), *rows[:-9]], "Policies (2)": rows[-9:]}
        return write_book(tmp_path / "t.xlsx", sheets)

    assert warnings(rs.read_triangle(in_two(PAYMENTS), **DATED)) == ["unread-sheets"]
    assert table_warnings(rs.read_table(in_two(POLICIES), numeric="cost")) == ["unread-sheets"]


def test_a_lookup_sheet_does_not_carry_on_the_table(tmp_path):
    rows = [list(PAYMENTS), *PAYMENTS.to_numpy().tolist()]
    rates = [["Currency", "From", "To", "Rate"], *(["USD", "Jan", "Dec", k / 7] for k in range(5))]
    triangle = rs.read_triangle(write_book(tmp_path / "t.xlsx", {"A": rows, "FX": rates}), **DATED)
    assert warnings(triangle) == [] and "numbers of 'FX'" in notes(triangle)


def test_parts_with_origins_in_two_styles_are_summed(read):
    rows = [["a", *row] for row in wide_rows(TOTALS)[1:]]
    rows += [["b", f"AY{year}", *rest] for year, *rest in wide_rows(LINES["Home"])[1:]]
    triangle = read([["line", *wide_rows(TOTALS)[0]], *rows], sum_over="line", cumulative=True)
    np.testing.assert_array_equal(triangle.cumulative, TOTALS + LINES["Home"])


def test_a_new_title_starts_another_triangle(tmp_path):
    rows = wide_rows(TOTALS)
    rows = [["Legacy product"], *rows[:4], [], ["New product"], rows[0], *rows[4:]]
    assert len(rs.read_segments(write_csv(tmp_path / "t.csv", rows), cumulative=True)) == 2


def test_a_triangle_goes_on_after_a_page_break(read):
    rows = wide_rows(TOTALS)
    triangle = read([*rows[:4], [], ["Page 2"], rows[0], *rows[4:]], cumulative=True)
    assert holds(triangle) and warnings(triangle) == []


def test_columns_of_covers_are_each_a_segment():
    table = pd.DataFrame(long_rows(TOTALS)[1:], columns=["origin", "lag", "BI"])
    table = table.assign(PD=np.sqrt(table["BI"]), Collision=table["BI"] + 50)
    assert len(rs.read_segments(table, cumulative=True)) == 3


def test_a_list_of_policies_is_refused_without_following_it_from_every_row(monkeypatch):
    """Two small numbers side by side pass for a header, and there are such in most rows."""
    parsed, parse = [], surroundings.rough_number
    monkeypatch.setattr(surroundings, "rough_number", lambda c: parsed.append(c) or parse(c))

    def work(size):
        table = POLICIES.sample(size, replace=True, random_state=0, ignore_index=True)
        with pytest.raises(rs.InputError, match="no triangle was found"):
            rs.read_triangle(table[["zone"]].assign(bonus=3, age=4, cost=table["cost"]))
        count, parsed[:] = len(parsed), []
        return count

    assert work(200) <= 2 * work(100)
