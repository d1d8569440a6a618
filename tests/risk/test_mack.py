import pickle

import numpy as np
import pandas as pd
import pytest

import reserving as rs
from tests.support import chain_ladder_reserves, public_path, public_triangle, total, upper

N = np.nan
SMALL = [
    [10, 30, 36, 40, 41],
    [12, 31, 39, 42, N],
    [9, 29, 33, N, N],
    [14, 35, N, N, N],
    [11, N, N, N, N],
]


@pytest.fixture(scope="module")
def taylor_ashe():
    return public_triangle("taylor_ashe_cumulative")


def changed(*edits):
    square = np.array(SMALL, dtype=float)
    for row, column, value in edits:
        square[row, column] = value
    return rs.Triangle(square, cumulative=True)


def says(result, text):
    return any(text in note for note in result.notes)


@pytest.mark.parametrize(
    ("name", "options", "reserve", "rmsep"),
    [  # R ChainLadder 0.2.21.
        ("taylor_ashe", {}, 18_680_855.61, 2_447_094.86),
        ("raa", {}, 52_135.23, 26_909.01),
        ("mw2008", {}, 2_237_826.11, 108_401.39),
        ("mw2014", {}, 24_134.87, 3_233.68),
        (
            "mortgage",
            {"tail": 1.05, "tail_se": 0.02, "tail_sigma": 71},
            16_875_554.55,
            4_053_667.67,
        ),
    ],
)
def test_published_reserves_and_errors(name, options, reserve, rmsep):
    fit = rs.Mack(**options).fit(public_triangle(f"{name}_cumulative"))
    assert total(fit, ["reserve", "rmsep"]).tolist() == pytest.approx([reserve, rmsep], abs=0.005)


@pytest.mark.parametrize(
    ("options", "exclusions", "reserve", "rmsep"),
    [  # chainladder-python 0.10: its default, n_periods=5, and drop=[("2004", 36)].
        ({"last_sigma": "log-linear"}, {}, 18_680_855.612, 2_441_364.128),
        ({}, {"keep_last": 5}, 18_518_168.469, 2_531_576.828),
        ({}, {"cells": [(4, 4)]}, 18_162_290.139, 2_261_617.105),
    ],
)
def test_options_and_exclusions_match_the_peer(taylor_ashe, options, exclusions, reserve, rmsep):
    fit = rs.Mack(**options).fit(taylor_ashe.exclude(**exclusions))
    assert total(fit, ["reserve", "rmsep"]).tolist() == pytest.approx([reserve, rmsep], abs=0.001)


def test_all_of_meyers_200_get_an_answer_and_the_positive_ones_get_his():
    keys = ["line", "company"]
    meyers = pd.read_csv(public_path("meyers200.csv")).set_index(keys)
    paid = (
        pd.read_csv(public_path("schedule_p_cumulative.csv"))
        .set_index(keys)["paid"]
        .sort_index(kind="stable")
    )
    compared = 0
    for key, his in meyers.iterrows():
        square = upper(paid[key].to_numpy(float).reshape(10, 10))
        fit = rs.Mack().fit(rs.Triangle(square, cumulative=True))
        assert total(fit, "rmsep") > 0
        if np.nanmin(square) > 0:
            compared += 1
            ours = total(fit, ["ultimate", "rmsep"]).tolist()
            assert ours == pytest.approx([his["mack_estimate"], his["mack_se"]], abs=1), key
        else:
            assert says(fit, "Warning")
    assert compared == 197


def test_a_zero_counts_in_the_factor_but_not_in_sigma():
    triangle = changed((1, 0, 0))
    fit = rs.Mack().fit(triangle)
    assert fit.reserves["reserve"].iloc[:-1].tolist() == pytest.approx(
        chain_ladder_reserves(triangle.cumulative)
    )
    before, after = np.array([10, 9, 14]), np.array([30, 29, 35])
    sigma_squared = ((after - 125 / 33 * before) ** 2 / before).sum() / 2
    assert fit.factors.loc[2, "sigma"] ** 2 == pytest.approx(sigma_squared)
    assert says(fit, "too small: origin 2, development 2")


def test_negative_and_unpaid_origins_are_warned_of():
    fit = rs.Mack().fit(changed((4, 0, -11)))
    mirror = rs.Mack().fit(changed()).reserves.loc[5]
    assert fit.reserves.loc[5, "reserve"] == pytest.approx(-mirror["reserve"])
    assert fit.reserves.loc[5, "rmsep"] == pytest.approx(mirror["rmsep"])
    assert says(fit, "origin 5 has paid less than nothing")
    assert says(rs.Mack().fit(changed((4, 0, 0))), "origin 5 gets no reserve")


def test_growth_from_nothing_is_refused_only_if_an_origin_needs_it():
    zeros = [(row, 0, 0) for row in range(5)]
    with pytest.raises(rs.FitError, match="Origin 5 needs the factor to development 2"):
        rs.Mack().fit(changed(*zeros[:4]))
    expected = rs.Mack().fit(changed()).reserves["reserve"].iloc[:4].sum()
    assert total(rs.Mack().fit(changed(*zeros))) == pytest.approx(expected)


def test_a_cumulative_gap_drops_both_its_links():
    fit = rs.Mack().fit(changed((1, 1, N)))
    assert fit.factors["factor"].iloc[:2].tolist() == pytest.approx([94 / 33, 69 / 59])


def test_a_missing_latest_amount_is_projected_from_the_one_before():
    fit = rs.Mack().fit(changed((2, 2, N)))
    second, third, fourth = 75 / 61, 82 / 75, 41 / 40
    assert fit.reserves.loc[3, "reserve"] == pytest.approx(29 * second * (third * fourth - 1))
    assert says(fit, "neither the latest nor the reserve")


def test_missing_increments_are_filled_as_the_poisson_model_fills_them(taylor_ashe):
    increments = taylor_ashe.incremental.copy()
    increments[0, :2] = increments[1, 0] = N
    triangle = rs.Triangle(increments)
    fit = rs.Mack().fit(triangle)
    assert total(fit) == pytest.approx(total(rs.ConstantDispersion(1).fit(triangle)), rel=1e-7)
    assert says(fit, "after a missing increment")


def test_an_excluded_origin_is_still_projected():
    fit = rs.Mack().fit(changed().exclude(origins=[3]))
    assert fit.factors.loc[2, "factor"] == pytest.approx(96 / 36)
    assert fit.reserves.loc[3, "ultimate"] == pytest.approx(33 * 82 / 75 * 41 / 40)


def test_a_sigma_of_zero_for_a_step_that_pays_is_warned_of():
    assert says(rs.Mack().fit(changed((0, 3, 36), (1, 3, 39))), "σ to development 5 is zero")


def test_without_two_ratios_the_errors_are_empty():
    fit = rs.Mack().fit(rs.Triangle([[10, 15], [12, N]], cumulative=True))
    assert total(fit) == pytest.approx(6)
    assert fit.to_dict()["total"]["rmsep"] is None
    with pytest.raises(rs.FitError, match="no error estimate"):
        fit.simulate()


@pytest.mark.parametrize(
    ("curve", "factor"),  # chainladder-python 0.10, TailCurve.
    [("exponential", 1.02949917), ("inverse-power", 1.29243031)],
)
def test_a_decay_through_all_factors_matches_the_peer(taylor_ashe, curve, factor):
    fit = rs.Mack(tail=curve, tail_from=2, tail_periods=100).fit(taylor_ashe)
    assert fit.factors.loc["Tail", "factor"] == pytest.approx(factor, abs=1e-8)
    assert total(fit, "ultimate") == pytest.approx(
        factor * total(rs.Mack().fit(taylor_ashe), "ultimate")
    )


def test_the_error_of_a_decay_is_its_scatter_over_repeated_triangles():
    rng, tails, errors, model = np.random.default_rng(1), [], [], rs.Mack(tail="exponential")
    for _ in range(300):
        square = np.full((10, 10), 1e4)
        for step in range(9):
            growth = 0.8 * 0.7**step
            noise = 12 * growth * np.sqrt(square[:, step]) * rng.standard_normal(10)
            square[:, step + 1] = square[:, step] * (1 + growth) + noise
        fit = model.fit(rs.Triangle(upper(square), cumulative=True))
        tails.append(fit.reserves.loc[1, "reserve"] / fit.reserves.loc[1, "latest"])
        errors.append(fit.reserves.loc[1, "estimation_se"] / fit.reserves.loc[1, "latest"])
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(np.std(tails), rel=0.25)


def test_a_given_tail_without_its_errors_says_so():
    assert says(rs.Mack(tail=1.1, tail_se=0.01).fit(changed()), "Warning: with no tail_sigma")


def test_a_fit_pickles():
    fit = rs.Mack(tail="exponential").fit(changed())
    assert pickle.loads(pickle.dumps(fit)).to_dict() == fit.to_dict()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tail": "weibull"}, "not known"),
        ({"tail": N}, "not known"),
        ({"tail_se": 0.1}, "given tail factor"),
        ({"tail": "exponential", "tail_sigma": 1}, "given tail factor"),
        ({"tail": 1.1, "tail_se": -1}, "from 0 up"),
        ({"tail": 1.1, "tail_periods": 5}, "fitted decay"),
        ({"tail": "exponential", "tail_periods": 0.5}, "whole number"),
        ({"last_sigma": "zero"}, "log-linear"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(rs.InputError, match=message):
        rs.Mack(**options)


def test_a_decay_needs_three_falling_factors():
    with pytest.raises(rs.FitError, match="need 3 factors above 1"):
        rs.Mack(tail="exponential", tail_from=4).fit(changed())
    with pytest.raises(rs.FitError, match="do not fall"):
        rs.Mack(tail="exponential").fit(changed((0, 4, 400)))
