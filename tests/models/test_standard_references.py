"""The standard methods against published figures, each through options that a user has.

The papers' and Friedland's figures are second-hand. The sources are:

R: R ChainLadder 0.2.21's tests, vignette and help pages.
CL: chainladder-python 0.10.1, with its Friedland chapters.
Transcribed: public transcriptions of Clark (2003), Quarg & Mack (2004), Mack (2000) and chapters 11
to 13 of Friedland, Estimating Unpaid Claims Using Basic Techniques.
NumPy: no published figure; recomputed apart from this package.
"""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx

import reserving as rs
from tests.losses import public_losses
from tests.models.test_friedland import AUTO_PRIORS, XYZ_PRIORS, numbers
from tests.support import public_path, public_triangle, total

nan = np.nan


def ultimates(fit):
    return fit.reserves["ultimate"].to_numpy()[:-1]


def assert_printed(found, printed, within):
    assert_allclose(np.asarray(found, dtype=float), numbers(printed), rtol=0, atol=within)


def to_ultimate(*cdfs):
    return {"pattern": cdfs, "pattern_kind": "to-ultimate"}


# Priors


def test_benktander_lies_between_bf_and_the_chain_ladder():
    """Mack (2000), transcribed: a prior of 90, with 55 paid and half developed."""
    triangle = rs.Triangle([[40, 80], [55, nan]], cumulative=True)
    assert total(rs.BornhuetterFerguson(prior=90).fit(triangle)) == approx(45)
    assert total(rs.Benktander(prior=90).fit(triangle)) == approx(50)
    assert total(rs.Benktander(prior=90, iterations=1).fit(triangle)) == approx(45)
    assert total(rs.Benktander(prior=90, iterations=60).fit(triangle)) == approx(55)


@pytest.mark.parametrize(
    ("on", "tail", "ultimate"), [("incurred", 1, 568_649_359), ("paid", 1.002, 571_135_139)]
)
def test_benktander_on_us_auto(on, tail, ultimate):
    """NumPy and CL agree."""
    model = rs.Benktander(on=on, average="simple", links=3, tail=tail, prior=AUTO_PRIORS)
    fit = model.fit(public_losses("friedland_us_industry_auto"))
    assert total(fit, "ultimate") == approx(ultimate, abs=1)


def test_bf_on_xyz_with_floored_cdfs():
    """CL's Friedland chapter 9; the total with rounded CDFs is NumPy's."""
    losses = public_losses("friedland_xyz")
    options = {"links": 2, "decimals": 3, "prior": XYZ_PRIORS, "floor_cdfs": True}
    incurred = rs.BornhuetterFerguson(on="incurred", round_cdfs=False, **options).fit(losses)
    printed = "15822 25107 37246 38798 48309 45066 75462 79123 60378 45229 42607"
    assert_printed(ultimates(incurred), printed, 1)
    paid = rs.BornhuetterFerguson(tail=1.01, round_cdfs=False, **options).fit(losses)
    printed = "15977 25159 37851 40525 49425 50773 82612 94345 71190 45641 41046"
    assert_printed(ultimates(paid), printed, 1)
    rounded = rs.BornhuetterFerguson(on="incurred", **options).fit(losses)
    assert total(rounded, "ultimate") == approx(513_211, abs=1)


def test_cape_cod_on_xyz_with_on_levelling_tort_reform_and_trend():
    """CL's Friedland chapter 10. The book rounds each level factor, and this does not."""
    changes = [0.02, 0.02, 0.02, 0.02, 0.05, 0.075, 0.15, 0.1, -0.2, -0.2]
    fit = rs.CapeCod(
        on="incurred",
        links=2,
        decimals=3,
        floor_cdfs=True,
        rate_changes=dict(zip(range(1999, 2009), changes, strict=True)),
        policy_months=0,
        loss_factors=[0.67] * 8 + [0.75, 1, 1],
        trend=0.03425,
    ).fit(public_losses("friedland_xyz"))
    assert_printed(fit.priors["premium_factor"][:4], "0.989 0.970 0.951 0.932", 5e-4)
    assert_allclose(fit.priors["on_level_loss_ratio"], 0.708, atol=5e-4)
    assert total(fit, "ultimate") == approx(504_300, rel=1e-4)


# Paid with incurred


def test_munich_on_quarg_and_macks_fire_portfolio():
    """R, and Quarg & Mack (2004) transcribed, who set the last σ to 0.1."""
    losses = public_losses("quarg_mack")
    paid, incurred = (rs.Munich(on=on, last_sigma=0.1).fit(losses) for on in ("paid", "incurred"))
    assert_printed(ultimates(paid), "2131 2383 4597 6119 4937 4656 7549", 0.5)
    assert_printed(ultimates(incurred), "2174 2444 4629 6176 4950 4665 7650", 0.5)
    assert_printed([total(paid, "ultimate"), total(incurred, "ultimate")], "32371 32688", 0.5)
    printed = {
        "paid_factor": "2.437 1.131 1.029 1.021 1.021 1.014",
        "incurred_factor": "1.652 1.019 1.000 1.011 0.990 0.996",
        "paid_sigma": "13.456 3.666 0.482 0.210 0.479 0.1",
        "incurred_sigma": "9.727 2.544 1.004 0.120 0.860 0.1",
        "paid_rho": "14.943 4.990 2.167 1.619 1.791 0.236",
        "incurred_rho": "5.711 3.819 1.918 1.461 1.637 0.222",
        "paid_to_incurred": "0.533 0.849 0.928 0.945 0.949 0.960 0.980",
    }
    for name, figures in printed.items():
        assert_printed(paid.parameters[name].dropna(), figures, 5.1e-4)
    slopes = paid.parameters[["paid_lambda", "incurred_lambda"]].iloc[0]
    assert_printed(slopes, "0.636021 0.436187", 5e-7)


@pytest.mark.parametrize(
    ("options", "totals"),
    [  # NumPy; CL agrees with the first.
        ({"model": "munich"}, "32443.5 32707.8"),
        ({"model": "munich", "last_sigma": "mack"}, "32121.5 32719.5"),
        ({"model": "mack"}, "31463.2 33070.9"),
    ],
)
def test_munich_with_other_last_sigmas(options, totals):
    fits = (rs.fit(public_losses("quarg_mack"), on=on, **options) for on in ("paid", "incurred"))
    assert_printed([total(fit, "ultimate") for fit in fits], totals, 0.05)


def log_link_variances(triangle):
    """The log link ratios, and the sample variance of each step that has more than one."""
    links = np.diff(np.log(triangle.cumulative))
    return links, np.nanvar(links[:, :-1], axis=0, ddof=1)


def next_on_line(variances):
    line = np.polyfit(range(len(variances)), np.log(variances), 1)
    return np.exp(np.polyval(line, len(variances)))


@pytest.mark.parametrize("name", ["quarg_mack", "berquist_sherman_medmal"])
def test_paid_incurred_chain_has_the_exact_posterior(name):
    """NumPy: the posterior as a plain weighted regression. The oldest origin has no reserve."""
    losses = public_losses(name)
    fit, n = rs.PaidIncurredChain().fit(losses), len(losses.origins) - 1
    (paid_links, of_paid), (incurred_links, of_incurred) = map(
        log_link_variances, (losses.paid, losses.incurred)
    )
    first = np.log(losses.paid.cumulative[:, 0]).var(ddof=1)
    variances = np.r_[
        of_paid, next_on_line([first, *of_paid]), of_incurred, next_on_line(of_incurred)
    ]

    links = np.hstack([paid_links, incurred_links])
    known, paid = ~np.isnan(links), losses.paid.latest[1:]
    signs, gaps = (~known * np.repeat([1, -1], n))[1:], np.log(losses.incurred.latest[1:] / paid)
    design = np.vstack((np.eye(2 * n)[np.nonzero(known)[1]], signs))
    weights = 1 / (design**2 @ variances)
    covariance = np.linalg.inv((design.T * weights) @ design)
    theta = covariance @ design.T @ (weights * np.append(links[known], gaps))

    still_to_pay = signs[:, :n] @ variances[:n]
    beta = still_to_pay / (signs**2 @ variances)
    loadings = signs.clip(0) - beta[:, None] * signs
    logs = loadings @ covariance @ loadings.T + np.diag((1 - beta) * still_to_pay)
    means = paid * np.exp(beta * gaps + loadings @ theta + logs.diagonal() / 2)
    assert_allclose(ultimates(fit)[1:], means)
    assert_allclose(total(fit), means.sum() - paid.sum())
    assert_allclose(total(fit, "rmsep"), np.sqrt(means @ np.expm1(logs) @ means))

    on_incurred = rs.PaidIncurredChain(on="incurred").fit(losses)
    assert total(on_incurred) == approx(total(fit) + losses.case.latest[0])
    assert total(on_incurred, "rmsep") == approx(total(fit, "rmsep"))


def test_case_outstanding_on_us_auto():
    """Friedland's chapter 12, transcribed and in CL. Unrounded, it is CL's incurred ultimate."""
    losses, options = public_losses("friedland_us_industry_auto"), {"average": "simple", "links": 3}
    fit = rs.CaseOutstanding(**options, decimals=3, last_case=1.1).fit(losses)
    paying, closing = fit.parameters.to_numpy().T
    assert_printed(paying, "0.833 0.701 0.714 0.714 0.653 0.631 0.553 0.437 0.524 1.1", 1e-12)
    assert_printed(closing, "0.526 0.566 0.528 0.486 0.511 0.555 0.632 0.674 0.580 0", 1e-12)
    assert total(fit, "ultimate") == approx(567_757_738, abs=1)
    assert ultimates(fit)[-1] == approx(62_470_839, abs=1)
    for on in ("paid", "incurred"):
        unrounded = rs.CaseOutstanding(on=on, **options).fit(losses)
        assert total(unrounded, "ultimate") == approx(567_628_714, abs=1)


def test_case_outstanding_from_benchmarks_needs_only_the_latest_diagonal():
    """Friedland's chapter 12, transcribed: the factors on case reserves are 1.506 and 1.545."""
    paid, incurred = (rs.Triangle([[nan, each], [each, nan]], True) for each in (500, 1500))
    model = rs.CaseOutstanding(paid_cdfs=[1.489, 1.046], incurred_cdfs=[1.131, 1.015])
    assert_printed(model.fit(rs.Losses(paid, incurred)).reserves["reserve"][:2], "1506 1545", 0.5)


# Clark


@pytest.mark.parametrize(
    ("options", "curve", "amounts"),
    [
        ({}, "1.434294 48.6249 65029", "35640618"),
        ({"truncate": 240}, "1.434294 48.6249 65029", "28987633 1372966 4688826 4885707"),
        ({"curve": "weibull"}, "1.296906 48.88453", "21214761"),
        (
            {"model": "clark-capecod", "truncate": 240},
            "1.447634 48.0205 61577 0.5978",
            "29707484 1352515 3143967 3422547",
        ),
    ],
)
def test_clarks_own_figures(options, curve, amounts):
    """Clark (2003), transcribed. His loss ratio has four digits."""
    fit = rs.fit(public_losses("taylor_ashe_clark"), **{"model": "clark", **options})
    curve, amounts, found = numbers(curve), numbers(amounts), fit.parameters["estimate"].tolist()
    assert found[: len(curve[:3])] == approx(curve[:3], rel=2e-5)
    assert found[3:] == approx(curve[3:], abs=5e-5)
    columns = ["reserve", "process_se", "estimation_se", "rmsep"][: len(amounts)]
    assert [total(fit, column) for column in columns] == approx(amounts, rel=2e-5)


def test_clark_on_the_usual_taylor_ashe():
    """NumPy. R stops its search earlier, and agrees to 0.06%."""
    triangle = public_triangle("taylor_ashe_cumulative").with_exposure(1e7 + 4e5 * np.arange(10))
    ldf, cape_cod = (model(truncate=240).fit(triangle) for model in (rs.Clark, rs.ClarkCapeCod))
    found = [total(fit, column) for fit in (ldf, cape_cod) for column in ("reserve", "rmsep")]
    assert ldf.parameters["estimate"][:2].tolist() == approx([1.435535, 48.50334], rel=2e-5)
    assert found == approx([28_925_038, 4_851_635, 29_655_387, 3_402_692], rel=2e-5)
    assert found == approx([28_914_723, 4_848_938, 29_656_345, 3_402_779], rel=6e-4)


# Berquist-Sherman


def test_case_adequacy_on_medical_malpractice():
    """Friedland's chapter 13, transcribed and in CL. The unadjusted ultimate is NumPy's."""
    losses = public_losses("berquist_sherman_medmal")
    adjusted = rs.berquist_sherman(losses, adjust_case=0.15)
    printed = "3793504 12084942 18563821 25924316 23516364 24979245 24016864 23506000"
    assert_printed(adjusted.incurred.cumulative[0], printed, 0.5)
    assert np.nansum(adjusted.incurred.cumulative) == approx(1_126_985_253.66, abs=0.005)
    model = rs.Mack(on="incurred", average="simple", decimals=3)
    for data, factors, ultimate in (
        (adjusted, "3.906 1.534 1.340 0.925 1.065 0.964 0.979", 521_181_558),
        (losses, "2.532 1.921 1.503 1.170 1.206 1.052 1.027", 837_595_383),
    ):
        assert_printed(model.fit(data).factors["factor"], factors, 1e-12)
        assert total(model.fit(data), "ultimate") == approx(ultimate, abs=1)


def test_settlement_rate_on_auto_bodily_injury():
    """Friedland's chapter 13 (transcribed), and CL. The ultimates are NumPy's."""
    losses = public_losses("berquist_sherman_autobi")
    counts = to_ultimate(1.221, 1.021, 1.008, 1.003, 1.001, 1)
    friedland = rs.Mack(adjust_settlement=True, reported_factors=counts).fit(losses)
    assert_printed(
        friedland.triangle.cumulative[0], "1431 4277 6463 8497 9579 10075 10191 10256", 0.5
    )
    assert_printed(friedland.factors["factor"], "3.158 1.538 1.277 1.114 1.047 1.018 1.006", 5e-4)
    peer = rs.Mack(adjust_settlement=True).fit(losses)
    printed = "1432.94 4284.53 6481.61 8513.45 9582.92 10063.38 10188.45 10256"
    assert_printed(peer.triangle.cumulative[0], printed, 0.005)
    found = [total(fit, "ultimate") for fit in (friedland, peer, rs.Mack().fit(losses))]
    assert_printed(found, "132033 131866 122691", 0.5)


def test_r_restates_the_same_closed_claims_but_does_not_bracket_them():
    """R interpolates between ages j and j + 1, wherever the restated number lies."""
    losses = public_losses("berquist_sherman_autobi")
    wanted = rs.berquist_sherman(losses, adjust_settlement=True).closed.cumulative[0, :-1]
    closed, logs = losses.closed.cumulative[0], np.log(losses.paid.cumulative[0])
    by_r = np.exp(logs[:-1] + np.diff(logs) / np.diff(closed) * (wanted - closed[:-1]))
    assert_printed(by_r, "1432.94 3917.38 6495.28 8548.33 9595.08 10066.13 10184.70", 0.005)


# Claim numbers


def test_frequency_severity_on_half_yearly_auto():
    """CL's Friedland chapter 11. The ultimate is NumPy's."""
    losses = public_losses("friedland_auto_freq_sev")
    counts = {"average": "simple", "links": 3, "decimals": 3, "round_cdfs": False}
    fit = rs.FrequencySeverity(
        average="medial",
        links=5,
        decimals=3,
        round_cdfs=False,
        reported_factors=counts,
        closed_factors=counts,
        closed_weight=[0.5] * 9 + [0],
    ).fit(losses)
    fits = rs.Mack(**counts).fit(losses.closed), rs.Mack(**counts).fit(losses.reported), fit
    assert_printed(
        [each.factors["to_ultimate"].iloc[0] for each in fits], "1.305 0.975 1.036", 5e-4
    )
    claims, severities = fit.parameters.to_numpy().T
    assert_printed(claims, "3292 3243 2699 2757 2635 2699 2665 2524 2764 3061", 1)
    assert_printed(severities, "4510 4507 4632 4295 4465 4356 4754 4535 4613 4644", 0.5)
    assert total(fit, "ultimate") == approx(128_404_593, abs=1)


def test_frequency_severity_on_xyz():
    """Friedland's chapter 11, transcribed, has 551,155 from rounded origins; NumPy has 551,157."""
    fit = rs.FrequencySeverity(
        on="incurred",
        average="simple",
        links=2,
        decimals=3,
        reported_factors={"links": 2, "decimals": 3},
        closed_factors={"links": 2, "decimals": 3},
        closed_weight=0.5,
    ).fit(public_losses("friedland_xyz"))
    assert fit.parameters["ultimate_claims"].sum() == approx(17_378, abs=0.5)
    assert fit.factors["to_ultimate"].iloc[0] == approx(2.310)
    assert total(fit, "ultimate") == approx(551_157, abs=0.5)


def test_disposal_rates_on_xyz():
    """Friedland's chapter 11, transcribed, has 385,676; NumPy has 385,670."""
    table = pd.read_csv(public_path("losses/friedland_xyz.csv")).query("origin > 2000")
    fit = rs.DisposalRate(
        average="simple",
        links=2,
        decimals=3,
        reported_factors=to_ultimate(1.131, 1.035, 1.013, 1.005, 1.002, 1.001, 1),
        trend=0.05,
        loss_factors=[0.67] * 5 + [0.75, 1, 1],
        pool_from=7,
    ).fit(rs.read_losses(table, cumulative=True))
    rates, severities = fit.parameters.to_numpy().T
    assert_printed(rates, "0.244 0.572 0.704 0.814 0.910 0.952 0.982 0.994", 1e-12)
    assert_printed(1000 * severities, "11807 15165 26043 35183 41908 62206 70432 70432", 10)
    assert total(fit, "ultimate") == approx(385_670, abs=0.5)


def test_disposal_rates_of_the_general_liability_insurer():
    """CL's Friedland chapter 11."""
    counts = {"links": 3, "decimals": 3}
    fit = rs.DisposalRate(
        average="medial",
        links=5,
        reported_factors=counts,
        closed_factors={**counts, "tail": 1.1},
        closed_weight=0.5,
    ).fit(public_losses("friedland_gl_insurer"))
    printed = "0.200 0.433 0.585 0.710 0.791 0.862 0.882 0.912"
    assert_printed(fit.parameters["disposal_rate"], printed, 5e-4)


# Several lines


def liability_lines():
    return {
        name: rs.read_triangle(public_path(f"losses/liab_{name}.csv"), cumulative=True)
        for name in ("general", "auto")
    }


@pytest.mark.parametrize(
    ("options", "reserves", "errors"),
    [
        (
            {"estimator": "zhang", "joint_steps": 0},
            "6155261 2063612 8218874",
            "427289 162872 457278",
        ),
        (
            {"estimator": "zhang", "joint_steps": 12},
            "6151510 2061535 8213045",
            "419293 162464 500607",
        ),
        ({}, "6154006 2061228 8215234", "427041 162785 505376"),
        ({"iterations": 5}, "6154129 2061233 8215362", "427074 162790 505444"),
    ],
)
def test_multivariate_chain_ladder_on_two_liability_lines(options, reserves, errors):
    """R."""
    table = rs.MultivariateChainLadder(**options).fit(liability_lines()).table
    assert_printed(table["reserve"], reserves, 0.5)
    assert_printed(table["rmsep"], errors, 0.5)


def test_zhangs_factors_and_correlations():
    """R. It shows 0.021 for the last step, but its totals are those of 0."""
    fit = rs.MultivariateChainLadder(estimator="zhang", joint_steps=12).fit(liability_lines())
    assert_printed(fit.total.parameters.iloc[0], "3.227 2.2224", 5e-5)
    printed = "0.247 0.495 0.682 0.446 0.487 0.451 -0.172 0.805 0.337 0.688 -0.004 1.000 0"
    assert_printed(fit.correlations.iloc[:, 0], printed, 5e-4)
