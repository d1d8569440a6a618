"""Several measures of one book, in the ways that files hold them."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reserving as rs
from tests.io.layouts import wide_rows, write_book, write_csv
from tests.io.sample import PAID, TOTALS, YEARS, beside, long_rows
from tests.support import HELD_BACK, ROOT, public_path, upper

CASE = upper(np.outer([100, 112, 121, 133, 147, 150], [35, 22, 10, 3, 1, 0.5]))
INCURRED = TOTALS + CASE
REPORTED = upper(np.outer([10, 11, 12, 13, 14, 15], [7, 9, 10, 10, 10, 10]))
CLOSED = upper(np.outer([10, 11, 12, 13, 14, 15], [3, 6, 8, 9, 10, 10]))
PREMIUM = [2e4 + k for k in range(6)]


def long_table(**grids):
    table = pd.DataFrame(long_rows()[1:], columns=["origin", "lag", "x"]).drop(columns="x")
    return table.assign(**{name: grid[~np.isnan(PAID)] for name, grid in grids.items()})


def rows_of(table):
    return [list(table), *table.to_numpy().tolist()]


def titled(title, grid):
    return [[title, *[None] * 6], *wide_rows(grid)]


def codes(data):
    return [note.code for note in data.notes if note.is_warning]


def is_the_book(losses):
    np.testing.assert_allclose(losses.paid.cumulative, TOTALS)
    np.testing.assert_allclose(losses.incurred.cumulative, INCURRED)
    return True


TIDY = long_table(Paid=TOTALS, Incurred=INCURRED).melt(["origin", "lag"], var_name="Measure")
BOOKS = {
    "sheets": {"Paid": wide_rows(TOTALS), "Incurred": wide_rows(INCURRED)},
    "short names": {"Inc 1": wide_rows(INCURRED), "Paid 1": wide_rows(TOTALS)},
    "increments and balances": {"Payments": wide_rows(PAID), "O-S": wide_rows(CASE)},
    "increments and totals": {"Zahlungen": wide_rows(PAID), "Aufwand": wide_rows(INCURRED)},
    "no payments": {"Reported claims": wide_rows(INCURRED), "Case reserves": wide_rows(CASE)},
    "stacked": {"A": [*titled("Incurred", INCURRED), [], *titled("Paid", TOTALS)]},
    "side by side": {"A": beside(titled("Paid", TOTALS), titled("Outstanding", CASE))},
    "columns": {"A": rows_of(long_table(paid=TOTALS, incurred=INCURRED, booked=INCURRED * 2))},
    "movements": {"A": rows_of(long_table(paid=PAID, case=np.diff(CASE, prepend=0)))},
    "expenses": {"A": rows_of(long_table(paid=TOTALS, paid_alae=PAID, incurred=INCURRED))},
    "a column of measures": {"A": rows_of(TIDY)},
    "long sheets": {
        "Paid": rows_of(long_table(amount=TOTALS)),
        "Incurred": rows_of(long_table(amount=INCURRED)),
    },
}


@pytest.mark.parametrize("name", BOOKS)
def test_both_amounts_are_found(name, tmp_path, run):
    path = write_book(tmp_path / "t.xlsx", BOOKS[name])
    losses = rs.read_losses(path)
    assert is_the_book(losses) and codes(losses) == []
    total = json.loads(run("reserve", path, "--model", "mack", "--format", "json").out)["total"]
    assert total["case"] == pytest.approx(np.fliplr(CASE).trace())


@pytest.mark.parametrize("names", [("reported_count", "closed_count"), ("Reported", "Closed")])
def test_claim_numbers_and_premium(names):
    table = long_table(paid=TOTALS, incurred=INCURRED, **{names[0]: REPORTED, names[1]: CLOSED})
    table["earned_premium"] = table["origin"].map(dict(zip(YEARS, PREMIUM, strict=True)))
    losses = rs.read_losses(table.assign(written_premium=1))
    assert is_the_book(losses) and losses.premium.tolist() == PREMIUM
    np.testing.assert_allclose(losses.open.cumulative, REPORTED - CLOSED)


def test_premium_in_a_sheet_or_beside_the_incurred_amounts(tmp_path):
    column = [["Premium"], *([each] for each in PREMIUM)]
    for sheets in (
        {"Earned premium": [["Year", "Amount"], *map(list, zip(YEARS, PREMIUM, strict=True))]},
        {"Incurred": beside(wide_rows(INCURRED), column)},
    ):
        losses = rs.read_losses(write_book(tmp_path / "t.xlsx", BOOKS["sheets"] | sheets))
        assert losses.paid.premium.tolist() == PREMIUM


def test_claim_numbers_in_a_column_of_measures():
    table = long_table(Paid=TOTALS, Incurred=INCURRED, **{"Reported count": REPORTED})
    losses = rs.read_losses(table.melt(["origin", "lag"]))
    np.testing.assert_allclose(losses.reported.cumulative, REPORTED)


def test_payments_are_not_relabelled_as_a_measure_that_the_file_lacks():
    with pytest.raises(rs.InputError, match="is named as paid"):
        rs.read_triangle(long_table(paid=TOTALS, case=CASE), measure="incurred")


def test_a_triangle_knows_its_measure_and_its_premium():
    table = long_table(paid=TOTALS, incurred=INCURRED, x=TOTALS).assign(premium=9, policies=3)
    assert rs.read_triangle(table, value="incurred").measure == "incurred"
    assert rs.read_triangle(table, measure="paid").cumulative[0, 0] == TOTALS[0, 0]
    assert rs.read_triangle(table, value="x").measure is None
    assert rs.read_triangle(table, value="x", measure="incurred").measure == "incurred"
    assert rs.read_triangle(table, value="paid", exposure="premium").premium[0] == 9
    assert rs.read_triangle(table, value="paid").premium is None
    with pytest.raises(rs.InputError, match="--incurred would be ignored"):
        rs.read_triangle(table, incurred="incurred")


def test_options_pick_one_triangle_or_add_the_other(tmp_path, run):
    path = write_book(tmp_path / "t.xlsx", {"A": wide_rows(TOTALS), "B": wide_rows(INCURRED)})
    assert is_the_book(rs.read_losses(path, incurred="B"))
    assert is_the_book(rs.read_losses(path, sheet="A", incurred="B!A1:G7"))
    assert rs.read_losses(path, sheet="B", incurred="B").measures == ("incurred",)
    with pytest.raises(rs.InputError, match="Pick one"):
        rs.read_losses(path)
    path = write_book(tmp_path / "u.xlsx", BOOKS["sheets"])
    assert (
        "case"
        not in json.loads(run("reserve", path, "--sheet", "Paid", "--format", "json").out)["total"]
    )
    found = json.loads(run("inspect", path, "--format", "json").out)
    assert list(found["measures"]) == ["paid", "incurred", "case"]
    assert all(table["chosen"] for table in found["tables"])


@pytest.mark.parametrize("name", ["Incurred incl. IBNR", "booked incurred", "IBNR", "Bulk reserve"])
def test_amounts_named_as_holding_ibnr_are_not_case_incurred(name):
    assert rs.read_losses(long_table(paid=TOTALS, **{name: INCURRED})).measures == ("paid",)
    assert is_the_book(rs.read_losses(long_table(paid=TOTALS, **{"Incurred ex IBNR": INCURRED})))


def test_incurred_amounts_that_may_hold_ibnr_are_warned_of():
    booked = upper(np.outer([100, 112, 121, 133, 147, 150], [111] * 6))
    for grids in ({"incurred": booked}, {"IncurLoss": INCURRED, "BulkLoss": CASE}):
        assert "incurred-with-ibnr" in codes(rs.read_losses(long_table(paid=TOTALS, **grids)))
    table = long_table(paid=TOTALS, incurred=booked).assign(line="a")
    assert rs.read_segments(table, by="line", losses=True)["a"].measures == ("paid",)
    assert rs.read_segments(table, by="line", losses=True, incurred="incurred")["a"].incurred


def test_what_disagrees_is_said(tmp_path):
    table = long_table(paid=TOTALS, incurred=INCURRED, case=CASE * 2)
    assert codes(rs.read_losses(table)) == ["measures-do-not-add-up"]
    sheets = {"Gross paid": wide_rows(TOTALS), "Net incurred": wide_rows(INCURRED)}
    assert codes(rs.read_losses(write_book(tmp_path / "t.xlsx", sheets))) == [
        "measures-named-apart"
    ]


def test_a_fault_in_a_measure_that_was_only_found_costs_only_that_measure():
    table = long_table(paid=TOTALS, case=CASE).astype(object)
    table.loc[3, "case"] = "tbc"
    losses = rs.read_losses(table)
    assert losses.measures == ("paid",) and codes(losses) == ["measure-left-out"]
    with pytest.raises(rs.InputError, match="'tbc' is not a number"):
        rs.read_losses(table, case="case")
    with pytest.raises(rs.InputError, match=r"'tbc' is not a number.*--measure paid"):
        rs.read_losses(table.rename(columns={"case": "incurred"}))


def test_segments_of_losses(tmp_path, run):
    table = pd.concat(
        long_table(paid=TOTALS * k, incurred=INCURRED * k).assign(line=k) for k in (1, 2)
    )
    assert isinstance(rs.read_segments(table, by="line")[1], rs.Triangle)
    assert is_the_book(rs.read_segments(table, by="line", losses=True)[1])
    sheets = {
        f"{line} {name}": wide_rows(grid * k)
        for k, line in enumerate(("Motor", "Home"), 1)
        for name, grid in (("paid", TOTALS), ("incurred", INCURRED))
    }
    book = write_book(tmp_path / "t.xlsx", sheets)
    assert is_the_book(rs.read_segments(book, losses=True)["Motor paid"])
    for given in ([book], [write_csv(tmp_path / "t.csv", rows_of(table)), "--by", "line"]):
        out = run("portfolio", *given, "--model", "mack", "--format", "json").out
        assert json.loads(out)["total"]["case"] == pytest.approx(3 * np.fliplr(CASE).trace())


def transactions():
    """Claims that open with a reserve, are paid in part, and close. Times are in days."""
    rng, rows = np.random.default_rng(3), []
    for claim in range(150):
        loss = pd.Timestamp("2020-01-01") + pd.Timedelta(days=rng.integers(1400))
        first, cost, days = *rng.integers(100, 900, 2), np.cumsum(rng.integers(1, 300, 3))
        moves = zip(
            days, (0, 50, cost), (first, first - 50, 0), (first, -50, 50 - first), strict=True
        )
        for day, paid, balance, change in moves:
            status, date = "Open" if balance else "Closed", loss + pd.Timedelta(days=day)
            rows.append((f"C{claim}", loss, date, paid, change, balance, status))
    names = [
        "Claim ID",
        "Loss date",
        "Transaction date",
        "Payment",
        "Reserve change",
        "Reserve",
        "Status",
    ]
    return pd.DataFrame(rows, columns=names)[lambda table: table["Transaction date"] < "2024"]


def snapshots(table, frequency="YE"):
    dates, names = (
        pd.date_range("2020", "2024", freq=frequency),
        {"Payment": "Paid", "Reserve": "Case"},
    )
    how = {"Loss date": "last", "Payment": "sum", "Reserve": "last", "Status": "last"}
    known = (table[table["Transaction date"] <= day].groupby("Claim ID").agg(how) for day in dates)
    listed = pd.concat(dict(zip(dates, known, strict=True)), names=["Valuation date"])
    return listed.reset_index().rename(columns=names)


def by_type(table):
    table = table.drop(columns=["Reserve", "Status"])
    return table.melt(list(table)[:3], var_name="Type", value_name="Amount").query("Amount != 0")


LISTINGS = {
    "changes": lambda table: table.drop(columns="Reserve"),
    "changes with blanks": lambda table: table.drop(columns="Reserve").replace(0, np.nan),
    "balances": lambda table: table.drop(columns="Reserve change"),
    "balances, newest first": lambda table: table.drop(columns="Reserve change")[::-1],
    "a column of types": by_type,
    "yearly snapshots": snapshots,
    "quarterly snapshots": lambda table: snapshots(table, "QE"),
}


@pytest.mark.parametrize("name", LISTINGS)
def test_a_listing_of_claims(name):
    table = transactions()
    losses = rs.read_losses(LISTINGS[name](table), grain="year", as_of=2023)
    origin, year = table["Loss date"].dt.year, table["Transaction date"].dt.year
    for i, j in np.argwhere(~losses.paid.future):
        known = table[(origin == 2020 + i) & (year <= 2020 + i + j)]
        assert losses.paid.cumulative[i, j] == known["Payment"].sum()
        assert losses.case.cumulative[i, j] == known["Reserve change"].sum()
        assert losses.reported.cumulative[i, j] == known["Claim ID"].nunique()
        if name != "a column of types":
            assert losses.closed.cumulative[i, j] == (known["Status"] == "Closed").sum()


def test_claims_that_leave_the_snapshots_keep_their_payments():
    listed = snapshots(transactions())
    thinned = listed[~(listed.duplicated(["Claim ID", "Status"]) & (listed["Status"] == "Closed"))]
    whole, losses = (rs.read_losses(each, grain="year") for each in (listed, thinned))
    np.testing.assert_allclose(losses.incurred.cumulative, whole.incurred.cumulative)
    assert "claims-dropped" in codes(losses)


def test_balances_in_transactions_are_not_summed_without_their_claims():
    table = transactions().drop(columns=["Reserve change", "Claim ID"])
    assert "measure-left-out" in codes(rs.read_losses(table, grain="year", as_of=2023))


def test_every_public_file_of_losses_is_read_whole():
    paths = sorted(public_path("losses").glob("*.csv"))
    for path in (each for each in paths if each.name not in HELD_BACK):
        table, options = pd.read_csv(path), {}
        if "company" in table:
            table = table.query("line == 'ppauto' and company == 1767")
            options = {"where": {"line": "ppauto", "company": 1767}}
        losses = rs.read_losses(path, **options)
        for name in {"paid", "incurred", "reported_count", "closed_count", "open_count"} & {*table}:
            read = getattr(losses, name.removesuffix("_count")).cumulative
            assert np.nansum(read) == table[name].sum(), (path.name, name)
        assert (losses.premium is not None) == ("premium" in table)


def test_the_cas_workbook_needs_no_flag(run):
    """Paid is the sum of the sheet's diagonal, and the ultimate the incurred chain ladder's."""
    path = public_path("workbooks/cas_team_analyst_wc.xlsx")
    out = run("reserve", path, "--model", "mack", "--on", "incurred", "--format", "json").out
    total = json.loads(out)["total"]
    assert (round(total["latest"]), round(total["reserve"])) == (41_767_854, 11_445_030)


def test_the_simulated_workbook_holds_the_dataset():
    path, sample = (
        ROOT / "triangles" / "simulated_liability.xlsx",
        rs.datasets.simulated_liability(),
    )
    losses = rs.read_losses(path)
    assert codes(losses) == [] and losses.premium.tolist() == sample.premium.tolist()
    for measure, triangle in sample.triangles.items():
        np.testing.assert_array_equal(losses.triangles[measure].cumulative, triangle.cumulative)
    assert rs.read_losses(path, as_of=2023).latest.equals(sample.rolled_back(1).latest)


def test_a_stored_template_in_format_2_opens_whole():
    """The file stands for what users have filled in, so it is never written again."""
    losses = rs.read_losses(Path(__file__).with_name("format_2.xlsx"))
    assert losses.origins == (2023, 2024, 2025) and codes(losses) == []
    assert {name: each.cumulative[0].tolist() for name, each in losses.triangles.items()} == {
        "paid": [500, 800, 900],
        "incurred": [900, 1000, 950],
        "case": [400, 200, 50],
        "reported": [8, 10, 10],
        "closed": [3, 7, 9],
        "open": [5, 3, 1],
    }
    assert losses.paid.counts[0].tolist() == [5, 2, 1]
    assert losses.premium.tolist() == [1500, 1600, 1700]
