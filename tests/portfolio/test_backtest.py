import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import reserving as rs
from tests.portfolio.books import YEARS, Breaks, Spy, book, square
from tests.support import chain_ladder_reserves, simulated_square, upper

BY = ["line", "company"]


def only(result):
    (row,) = result.outcomes.itertuples()
    return row


def test_a_square_is_cut_at_its_last_origin_and_scored_on_the_rest():
    full = square(0)
    result = rs.backtest(full, models="odp")
    row, known = only(result), upper(full.incremental)
    assert row.Index == (2016, "odp")
    assert row.paid == np.nansum(known)
    assert row.actual == full.incremental[np.isnan(known)].sum()
    assert row.expected == pytest.approx(chain_ladder_reserves(upper(full.cumulative)).sum())
    assert "end of its last origin, 2016" in result.notes[0]


def test_nothing_after_the_cut_reaches_the_model():
    shown = []
    for factor in (1, 7):
        grid = np.arange(1.0, 37).reshape(6, 6) ** 1.1
        later = np.add.outer(range(6), range(6)) > 3
        grid[later] *= factor
        exposure = [1, 2, 3, 4, factor, factor]
        spy = Spy()
        triangle = rs.Triangle(grid, counts=grid.round(), exposure=exposure, origins=YEARS)
        rs.backtest(triangle, models={"spy": spy}, valuation=2014)
        shown += spy.seen
    assert shown[0].shape == (4, 4)
    np.testing.assert_equal(vars(shown[0]), vars(shown[1]))


def test_cells_that_no_model_can_predict_are_left_out_openly():
    known = upper(square(1).incremental)
    result = rs.backtest(rs.Triangle(known), models="odp", holdout=2)
    scored = known[1, 3] + known[2, 2] + known[3, 1] + known[2, 3] + known[3, 2]
    beyond = known[0, 4:].sum() + known[1, 4] + known[4, :2].sum() + known[5, 0]
    assert only(result).actual == scored
    assert any(f"6 later cells, holding {beyond:,.0f}" in note for note in result.notes)


def test_a_missing_later_cell_is_in_neither_the_forecast_nor_the_outcome():
    full = square(2)
    gap = full.incremental.copy()
    gap[4, 3] = np.nan
    result = rs.backtest(rs.Triangle(gap, origins=YEARS), models="odp")
    whole = only(rs.backtest(full, models="odp"))
    cell = rs.fit(rs.Triangle(upper(gap)), model="odp").completed().iloc[4, 3]
    assert only(result).actual == whole.actual - full.incremental[4, 3]
    assert only(result).expected == pytest.approx(whole.expected - cell)
    assert any("payment is missing: 1 later cell" in note for note in result.notes)


def test_rolling_scores_each_diagonal_from_the_one_before():
    known = upper(square(3).incremental)
    triangle = rs.Triangle(known, origins=YEARS)
    outcomes = rs.backtest(triangle, models="odp", holdout=2, rolling=True).outcomes
    assert list(outcomes.index) == [(2014, "odp"), (2015, "odp")]
    assert outcomes["actual"].iloc[0] == known[1, 3] + known[2, 2] + known[3, 1]
    last = rs.backtest(triangle, models="odp", holdout=1).outcomes
    pd.testing.assert_frame_equal(outcomes.iloc[1:], last, check_index_type=False)
    pd.testing.assert_frame_equal(rs.backtest(triangle, models="odp").outcomes, outcomes)


def test_yearly_origins_with_quarterly_development_are_cut_at_the_year_end():
    grid = np.random.default_rng(0).gamma(50, size=(4, 16))
    triangle = rs.Triangle(grid, origins=range(2020, 2024), origin_months=12, development_months=3)
    spy = Spy()
    rs.backtest(triangle, models={"spy": spy}, valuation=2022)
    assert list(spy.seen[0].observed.sum(axis=1)) == [12, 8, 4]
    assert spy.seen[0].periods.months == 3


def test_exclusions_before_the_cut_hold():
    spy = Spy()
    rs.backtest(square(0).exclude(cells=[(2012, 2), (2016, 3)]), models={"spy": spy})
    assert np.argwhere(spy.seen[0].excluded).tolist() == [[1, 1]]


def test_the_true_model_passes_and_one_with_the_wrong_variance_does_not():
    class Timid:
        def fit(self, triangle):
            fit = rs.fit(triangle, power=1.5)
            return replace(fit, projection=Narrowed(fit.projection))

    class Narrowed:
        def __init__(self, projection):
            self.inner, self.future = projection, projection.future
            self.expected = projection.expected

        def errors(self, groups, n_groups, weights):
            return self.inner.errors(groups, n_groups, weights / 3)

    rng = np.random.default_rng(4)
    squares = {n: rs.Triangle(simulated_square(rng)[0]) for n in range(150)}
    models = {"true": rs.ConstantDispersion(1.5), "timid": Timid()}
    scores = rs.backtest(squares, models=models, distribution="lognormal", workers=1).scores
    true, timid = scores.loc["true"], scores.loc["timid"]
    assert true["ks"] < true["ks_limit"] < timid["ks"]
    assert true["inside_90"] == pytest.approx(0.9, abs=0.06)
    assert timid["inside_90"] == pytest.approx(2 * stats.norm.cdf(1.645 / 3) - 1, abs=0.1)
    assert true["crps"] < timid["crps"]


def test_simulated_percentiles_are_of_the_held_out_cells_only():
    triangles = {key: rs.Triangle(upper(each.incremental)) for key, each in book().items()}
    simulated, lognormal = (
        rs.backtest(triangles, models="mack", holdout=1, distribution=each).outcomes
        for each in ("simulated", "lognormal")
    )
    np.testing.assert_allclose(simulated["percentile"], lognormal["percentile"], atol=0.04)


def test_scores_follow_from_the_outcomes():
    result = rs.backtest(book(8), models="odp", by=BY)
    motor = result.outcomes.loc["motor"]
    scores = result.scores_by("line").loc["motor", "odp"]
    ratio = motor["expected"] / motor["actual"]
    assert scores["scored"] == 4
    assert scores["ks"] == pytest.approx(stats.kstest(motor["percentile"], "uniform")[0])
    assert scores["inside_50"] == motor["percentile"].between(0.25, 0.75).mean()
    assert scores["bias"] == pytest.approx(motor["expected"].sum() / motor["actual"].sum() - 1)
    assert scores["median_bias"] == pytest.approx(ratio.median() - 1)
    assert scores["log_error"] == pytest.approx(np.log(ratio).abs().median())
    assert list(result.pp["percentile"]) == sorted(result.outcomes["percentile"])
    assert list(result.pp["uniform"]) == [n / 9 for n in range(1, 9)]


def test_the_crps_is_scaled_by_exposure_or_by_the_chain_ladder_whatever_the_model():
    full = square(5, exposure=[1e6] * 6)
    by_exposure = rs.backtest(full, models="gamma", scale="exposure")
    by_reserve = rs.backtest(full, models="gamma")
    reserve = chain_ladder_reserves(upper(full.cumulative)).sum()
    assert rs.backtest({"a": full, "b": full}, models="gamma").scale == "exposure"
    assert only(by_exposure).crps * 6e6 == pytest.approx(only(by_reserve).crps * reserve)


def test_seeds_follow_the_key_and_not_the_order_or_the_company_kept():
    triangles = book()
    forward = rs.backtest(triangles, models=["mack", "odp"]).outcomes
    fewer = rs.backtest(dict(reversed(list(triangles.items())[1:])), models="odp").outcomes
    pd.testing.assert_frame_equal(forward.loc[fewer.index], fewer, check_exact=True)
    twins = rs.backtest({"a": square(0), "b": square(0)}, models="odp").outcomes
    assert twins["percentile"].nunique() == 2
    reseeded = rs.backtest(triangles, models=["mack", "odp"], seed=1).outcomes
    assert (reseeded["percentile"] != forward["percentile"]).all()


def test_a_certain_forecast_that_comes_true_gets_a_random_percentile():
    paid_at_once = np.zeros((6, 6))
    paid_at_once[:, 0] = np.arange(1, 7)
    triangles = dict.fromkeys(range(60), rs.Triangle(paid_at_once))
    result = rs.backtest(triangles, models="mack")
    assert stats.kstest(result.outcomes["percentile"], "uniform").pvalue > 0.01
    assert any("in 60 cases the outcome equals" in note for note in result.notes)


def test_failures_are_counted_and_common_drops_them_for_all():
    recovery = square(9).incremental.copy()
    recovery[1, 2] = -10
    triangles = {**book(), ("fire", 9): rs.Triangle(recovery, origins=YEARS)}
    models = {"odp": rs.ConstantDispersion(1), "fussy": rs.ConstantDispersion(1, phi="deviance")}
    result = rs.backtest(triangles, models=models)
    assert result.scores[["scored", "failed"]].to_numpy().tolist() == [[5, 0], [4, 1]]
    assert "negative payments" in result.outcomes["failure"].iloc[-1]
    assert any(n.startswith("Warning: fussy has no answer for 1 of 5") for n in result.notes)
    pd.testing.assert_frame_equal(result.common().scores, rs.backtest(book(), models=models).scores)
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["outcomes"][-1]["crps"] is None


def test_a_model_that_never_answers_still_has_its_row():
    result = rs.backtest(book(2), models={"odp": rs.ConstantDispersion(1), "<b>": Breaks()})
    assert list(result.scores["failed"]) == [0, 2]
    assert result.scores.loc["<b>"].iloc[2:].isna().all()
    assert "<b>" not in result._repr_html_()
    with pytest.raises(rs.FitError, match="No case was answered by every model"):
        result.common()


def test_a_model_without_errors_is_scored_on_its_point_forecast():
    result = rs.backtest(square(0, exposure=[5e6] * 6), models="capecod")
    scores = result.scores.loc["capecod"]
    assert scores["log_error"] > 0
    assert scores[["ks", "inside_90", "crps"]].isna().all()
    assert result.pp.empty


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"valuation": 1999}, "no valuation '1999'. Use one of: 2021, 2020"),
        ({"valuation": 2021}, "Nothing is known after"),
        ({"valuation": 2015, "holdout": 1}, "Give one of them"),
        ({"holdout": 11}, "Hold out fewer"),
        ({"holdout": 0}, "whole number from 1"),
        ({"seed": -1}, "whole number from 0"),
        ({"simulations": 1}, "whole number from 100"),
        ({"distribution": "normal"}, "not known"),
        ({"scale": "exposure"}, "No triangle has exposure"),
        ({"models": "nope"}, "not known"),
        ({"models": {"class": rs.DoubleGLM}}, "Give a model"),
        ({"by": "line"}, "one part for each"),
        ({"by": ["line", "model"]}, "column 'model' of their own"),
        ({"workers": 0}, "whole number from 1"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(rs.InputError, match=message):
        rs.backtest(book(2), **{"models": "odp", **options})
