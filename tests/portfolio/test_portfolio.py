import json

import numpy as np
import pytest

import reserving as rs
from tests.portfolio.books import YEARS, Breaks, book
from tests.support import upper

BY = ["line", "company"]


@pytest.fixture(scope="module")
def portfolio():
    triangles = {**book(), ("fire", 9): rs.Triangle(-np.ones((6, 6)), origins=YEARS)}
    return rs.fit_portfolio(triangles, model="odp", valuation=2016, correlation=0.25, by=BY)


def test_each_row_is_the_triangles_own_fit(portfolio):
    for key, full in book().items():
        alone = rs.fit(rs.Triangle(upper(full.incremental)), model="odp").reserves
        assert list(portfolio.table.loc[key, alone.columns]) == list(alone.loc["Total"])
        by_origin = portfolio.by_origin.loc[[(*key, year) for year in YEARS]]
        np.testing.assert_array_equal(by_origin, alone.iloc[:-1])


def test_a_failure_is_a_row_and_the_total_says_what_it_lacks(portfolio):
    row = portfolio.table.loc["fire", 9]
    assert "recoveries outweigh payments" in row["failure"]
    assert np.isnan(row["reserve"])
    assert portfolio.totals("line")["failed"].to_dict() == {"motor": 0, "fire": 1, "Total": 1}
    assert portfolio.totals()["latest"].item() == portfolio.table["latest"].sum() + 21
    warning = next(note for note in portfolio.notes if "leave out 1 of 5" in note)
    assert warning.startswith("Warning")
    assert "-21" in warning


def test_totals_use_and_state_the_correlation(portfolio):
    errors = portfolio.table["rmsep"].dropna().to_numpy()
    correlations = np.where(np.eye(4), 1, 0.25)
    assert portfolio.totals()["rmsep"].item() == pytest.approx(
        np.sqrt(errors @ correlations @ errors)
    )
    assert "correlated at 0.25" in portfolio.notes[-1]
    assert f"{errors.sum():,.0f} if they move as one" in portfolio.notes[-1]


def test_json_keeps_origins_with_their_triangle(portfolio):
    content = json.loads(json.dumps(portfolio.to_dict("line"), allow_nan=False))
    assert [group["line"] for group in content["groups"]] == ["motor", "fire"]
    for segment in content["segments"][:4]:
        assert sum(o["reserve"] for o in segment["origins"]) == pytest.approx(segment["reserve"])
    assert content["segments"][4]["reserve"] is None


def test_full_squares_without_a_valuation_get_a_warning():
    notes = rs.fit_portfolio(book(2), model="odp").notes
    assert any(note.startswith("Warning: in 2 triangles no cell lies") for note in notes)


def test_an_unforeseen_exception_stops_nothing():
    result = rs.fit_portfolio(book(2), model=Breaks())
    assert result.table["failure"].str.contains("ZeroDivisionError").all()
    assert result.by_origin.empty
    assert result.to_dict()["total"]["reserve"] is None
    assert "2 triangles" in repr(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"valuation": 1066}, "no valuation '1066'"),
        ({"correlation": 1.5}, "from 0 to 1"),
        ({"correlation": float("nan")}, "from 0 to 1"),
        ({"model": "odp", "power": 1.5}, "takes no option 'power'"),
        ({"power": 3}, "not a number from 1 to 2"),
        ({"model": rs.DoubleGLM(), "power": 1.5}, "to the model itself"),
    ],
)
def test_what_would_fail_everywhere_is_refused_once(options, message):
    with pytest.raises(rs.InputError, match=message):
        rs.fit_portfolio(book(2), **options)


@pytest.mark.parametrize("triangles", [{}, "claims.csv", {"a": [[1, 2], [3, None]]}])
def test_only_triangles_are_taken(triangles):
    with pytest.raises(rs.InputError, match="Triangle"):
        rs.fit_portfolio(triangles)
