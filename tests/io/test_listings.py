"""Listings whose rows are not all single payments. The right triangle is `listings.summed`."""

import numpy as np
import pandas as pd
import pytest

import reserving as rs
from tests.io.listings import DATED, PAYMENTS, RESERVE_CHANGES, TRANSACTIONS, summed
from tests.io.sample import holds, notes, warnings

PAID = summed(PAYMENTS["Amount"])
EVERY_FIFTH = PAYMENTS.index % 5 == 0


def read(table, **options):
    return rs.read_triangle(table, **DATED, **options)


def with_column(name, usual, other):
    return PAYMENTS.assign(**{name: np.where(EVERY_FIFTH, other, usual)})


def test_plain_payments_get_no_warning():
    triangle = read(with_column("Region", "North", "South").assign(Coverage="PD"))
    assert holds(triangle, PAID) and warnings(triangle) == []
    assert warnings(read(with_column("Coverage", "BI", "PD"))) == []


@pytest.mark.parametrize("kinds", [("Zahlung", "Reserveänderung"), ("P", "R"), (1, 2)])
def test_changes_in_reserves_under_any_code(kinds):
    changes = PAYMENTS.assign(Amount=RESERVE_CHANGES, Type=kinds[1])
    table = pd.concat([PAYMENTS.assign(Type=kinds[0]), changes])
    assert warnings(read(table)) == ["mixed-rows"]
    assert holds(read(table, where={"Type": kinds[0]}), PAID)


@pytest.mark.parametrize(
    ("name", "usual", "other", "to_check"),
    [
        ("Dr/Cr", "D", "C", "money received is negative"),
        ("Tipo", "Pago", "Recobro", "money received is negative"),
        ("Payment status", "Cleared", "Void", "cancelled"),
        ("Type", "Paid", "Estimate movement", "all of them are payments"),
        ("Währung", "Euro", "Yen", "one currency"),
        ("Currency", 978, 392, "one currency"),
        ("Basis", "Brut", "Nette", "the same claims again"),
        ("Flag", "Actual", "Projected", "forecast"),
    ],
)
def test_rows_that_may_not_be_added_up(name, usual, other, to_check):
    triangle = read(with_column(name, usual, other))
    assert warnings(triangle) == ["mixed-rows"] and to_check in notes(triangle)


def running_totals(name):
    totals = PAYMENTS.groupby("Claim No")["Amount"].cumsum()
    return PAYMENTS.drop(columns="Amount").assign(**{name: totals})


def test_a_claims_running_totals_are_not_summed():
    triangle = read(running_totals("Paid to date"))
    assert holds(triangle, PAID) and warnings(triangle) == []


@pytest.mark.parametrize("name", ["Total paid", "PTD"])
def test_amounts_that_only_rise_may_be_running_totals_or_indexed_benefits(name):
    table = running_totals(name)
    assert holds(triangle := read(table), summed(table[name]))
    assert warnings(triangle) == ["basis-contradicted"]
    assert holds(read(table, cumulative=True), PAID)


@pytest.mark.parametrize(
    ("name", "usual", "other"),
    [
        ("Loss type", "Repair", "Total loss"),
        ("Cause", "Illness", "Cancellation"),
        ("Product", "Standard", "Budget"),
        ("Line", "Liability", "Medical payments"),
        ("Injury type", "TTD", "PTD"),
    ],
)
def test_words_that_only_describe_a_claim(name, usual, other):
    table = with_column(name, usual, other)
    assert warnings(read(table)) == []
    picked = read(table, where={name: other})
    assert holds(picked, summed(PAYMENTS["Amount"] * EVERY_FIFTH)) and warnings(picked) == []


def test_single_payments_that_are_called_a_total_are_summed():
    assert holds(read(PAYMENTS.rename(columns={"Amount": "Total paid"})), PAID)


@pytest.mark.parametrize("name", ["Last payment date", "Closed date"])
def test_a_list_of_claims_at_one_date_has_no_history(name):
    sums = {"Loss date": "first", "Transaction date": "last", "Amount": "sum"}
    claims = PAYMENTS.groupby("Claim No", as_index=False).agg(sums)
    assert warnings(read(claims.rename(columns={"Transaction date": name}))) == [
        "one-date-per-claim"
    ]


def test_dates_that_are_not_used_are_named():
    assert "not by 'Issued'" in notes(read(PAYMENTS.assign(Issued=PAYMENTS["Transaction date"])))


def test_each_cover_of_a_claim_may_have_its_own_balance():
    table = TRANSACTIONS.rename(columns={"Amount": "Payment"})
    second = table.assign(Coverage="PD", Payment=2 * table["Payment"], Reserve=2 * table["Reserve"])
    both = pd.concat([table.assign(Coverage="BI"), second]).sort_index(kind="stable")
    assert warnings(rs.read_losses(both, **DATED)) == ["parts-of-claims"]
    losses = rs.read_losses(both, sum_over="Coverage", **DATED)
    assert holds(losses.paid, 3 * PAID) and holds(losses.case, 3 * summed(RESERVE_CHANGES))
    assert "parts-of-claims" not in warnings(losses)


def test_todays_reserve_on_every_row_is_not_used():
    today = TRANSACTIONS.groupby("Claim No")["Reserve"].transform("last")
    table = TRANSACTIONS.assign(Reserve=today).rename(columns={"Amount": "Payment"})
    losses = rs.read_losses(table, **DATED)
    assert losses.case is None and "ever changes" in notes(losses) and holds(losses.paid, PAID)


def test_amounts_that_start_again_each_year():
    days = ("06-30", 0.4), ("12-31", 1)
    cells = [(2020 + i, 2020 + i + j, v) for (i, j), v in np.ndenumerate(PAID) if i + j < 4]
    rows = [
        [origin, f"{year}-{day}", v * share] for origin, year, v in cells for day, share in days
    ]
    table = pd.DataFrame(rows, columns=["AY", "Valuation date", "Paid YTD"])
    for options in ({"grain": "year"}, {}):
        with pytest.raises(rs.InputError, match="starts again each year"):
            rs.read_triangle(table, **options)
    assert holds(rs.read_triangle(table[1::2], cumulative=False), PAID)


def test_subtotals_that_have_dates():
    sums = {"Loss date": "first", "Transaction date": "last", "Amount": "sum"}
    totals = PAYMENTS.groupby("Claim No", as_index=False).agg(sums)
    totals["Claim No"] += " Total"
    triangle = read(pd.concat([PAYMENTS, totals]).sort_values("Claim No", ignore_index=True))
    assert holds(triangle, PAID) and "are totals" in notes(triangle)


def test_the_last_quarter_pasted_twice():
    late = PAYMENTS[PAYMENTS["Transaction date"].astype(str) >= "2023-11"]
    assert 10 <= len(late) < len(PAYMENTS) / 10
    assert warnings(read(pd.concat([PAYMENTS, late]))) == ["copied-rows"]


def test_a_filter_names_the_rows_that_may_belong():
    for other, is_named in ((None, True), ("Final settlement", True), ("Reserve", False)):
        triangle = read(with_column("Type", "Payment", other), where={"Type": "Payment"})
        assert holds(triangle, summed(PAYMENTS["Amount"] * ~EVERY_FIFTH))
        assert warnings(triangle) == (["unpicked-rows"] if is_named else [])
