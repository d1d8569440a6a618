import numpy as np
import pandas as pd
import pytest

import reserving as rs
from tests.support import public_triangle, total

N = np.nan
PREMIUM = 1e6 * np.array([5.0, 5.2, 5.5, 5.3, 5.6, 5.9, 6.4, 6.8, 7.0, 7.1])  # Made up.
PAID = pd.DataFrame([[40, 70, 80], [50, 90, N], [0, N, N]], index=[2021, 2022, 2023])
SMALL = rs.Triangle(PAID, cumulative=True, exposure=[100, 120, 150])


@pytest.mark.parametrize(
    ("model", "exclusions", "reserve"),
    [  # chainladder-python 0.10 on Taylor-Ashe with PREMIUM.
        (rs.BornhuetterFerguson(loss_ratio=0.9), {}, 20_126_388.011),
        (rs.BornhuetterFerguson(prior=0.9 * PREMIUM), {}, 20_126_388.011),
        (rs.BornhuetterFerguson(loss_ratio=0.9, tail=1.05), {}, 21_730_845.725),
        (rs.CapeCod(), {}, 20_523_304.266),
        (rs.CapeCod(decay=0.7), {}, 20_251_779.211),
        (rs.CapeCod(trend=0.04), {}, 23_923_614.992),
        (rs.CapeCod(decay=0.8, trend=0.03), {}, 22_152_924.211),
        (rs.CapeCod(), {"keep_last": 5}, 20_496_440.166),
    ],
)
def test_reserves_match_the_peer(model, exclusions, reserve):
    paid = public_triangle("taylor_ashe_cumulative").cumulative
    fit = model.fit(rs.Triangle(paid, cumulative=True, exposure=PREMIUM).exclude(**exclusions))
    assert total(fit) == pytest.approx(reserve, abs=0.001)


def test_an_unpaid_origin_gets_a_reserve_and_no_error_is_claimed():
    fit = rs.BornhuetterFerguson(loss_ratio={"2023": 0.7, 2021: 0.8, 2022: 0.9}).fit(SMALL)
    assert fit.reserves.loc[2023, "reserve"] == pytest.approx(105 * (1 - 90 / 160 * 70 / 80))
    assert fit.priors["loss_ratio"].tolist() == pytest.approx([0.8, 0.9, 0.7])
    assert fit.reserves[["estimation_se", "process_se", "rmsep", "cv"]].isna().all(axis=None)
    assert any("no error estimate" in note for note in fit.notes)
    assert fit.cash_flows().table.loc["Total", "payment"] == pytest.approx(total(fit))
    for analysis in (fit.simulate, fit.one_year):
        with pytest.raises(rs.FitError, match="no error estimate"):
            analysis()


def test_cape_cod_without_borrowing_is_the_chain_ladder(swiss):
    assert total(rs.CapeCod(decay=0).fit(swiss)) == pytest.approx(total(rs.Mack().fit(swiss)))


def test_an_excluded_origin_stays_out_of_the_loss_ratio():
    fit = rs.CapeCod().fit(SMALL.exclude(origins=[2023]))
    assert fit.priors.loc[2023, "loss_ratio"] == pytest.approx(170 / (100 + 120 * 70 / 80))


def test_a_loss_ratio_in_percent_is_queried():
    notes = rs.BornhuetterFerguson(loss_ratio=80).fit(SMALL).notes
    assert any("Check the units" in note for note in notes)


@pytest.mark.parametrize(
    ("make", "triangle", "message"),
    [
        (rs.BornhuetterFerguson, SMALL, "needs one prior"),
        (lambda: rs.BornhuetterFerguson(prior=1, loss_ratio=1), SMALL, "needs one prior"),
        (lambda: rs.BornhuetterFerguson(prior=[1, 2]), SMALL, "3 origins"),
        (lambda: rs.BornhuetterFerguson(prior={2021: 1, 2022: 1}), SMALL, "origin 2023 is missing"),
        (lambda: rs.BornhuetterFerguson(prior=[1, "x", 2]), SMALL, "origin 2022: 'x'"),
        (rs.CapeCod, SMALL.without_exposure(), "has none"),
        (rs.CapeCod, rs.Triangle(PAID, True, exposure=[1, 1, N]), "origin 2023 is missing"),
        (lambda: rs.CapeCod(decay=2), SMALL, "0 to 1"),
        (lambda: rs.CapeCod(trend=3), SMALL, "0.03"),
    ],
)
def test_bad_input_is_named(make, triangle, message):
    with pytest.raises(rs.InputError, match=message):
        make().fit(triangle)
