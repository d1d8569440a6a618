"""Results against papers and peers."""

import numpy as np
import pytest
import statsmodels.api as sm

import reserving as rs
from tests.support import chain_ladder_reserves, public_triangle, total

ERRORS = ["reserve", "estimation_se", "process_se", "rmsep"]


# From a separate dense implementation on the data that Boucher & Davidov print.
@pytest.mark.parametrize(
    ("model", "power", "figures"),
    [
        (rs.ConstantDispersion(), 1.17414, (1_452_039, 180_193, 203_653, 271_927)),
        (rs.ConstantDispersion(phi="ml"), 1.17414, (1_452_039, 40_489, 45_761, 61_102)),
        (rs.DirectML(), 1.81112, (1_445_023, 183_393, 190_469, 264_407)),
        (rs.DoubleGLM(), 1.81112, (1_445_023, 183_393, 190_469, 264_407)),
        (rs.REML(power=1.7983), 1.7983, (1_445_060, 180_474, 185_675, 258_933)),
        (rs.REML(), 1.84601, (1_444_933, 208_178, 213_016, 297_849)),
    ],
)
def test_swiss_motor(swiss, model, power, figures):
    fit = model.fit(swiss)
    assert fit.power == pytest.approx(power, abs=5e-6)
    assert total(fit, ERRORS).tolist() == pytest.approx(figures, abs=1)


# R ChainLadder 0.2.21 glmReserve, which stops iterating early; NJM from CAS Monograph 3, Table 5-4.
@pytest.mark.parametrize(
    ("name", "power", "reserve", "rmsep"),
    [
        ("taylor_ashe", 1, 18_680_856, 2_945_661),
        ("taylor_ashe", 1.5, 18_393_234, 2_760_441),
        ("taylor_ashe", 2, 18_085_805, 2_702_710),
        ("njm_wkcomp", 1, 373_346, 14_076),
    ],
)
def test_published_glm_reserves(name, power, reserve, rmsep):
    fit = rs.ConstantDispersion(power).fit(public_triangle(f"{name}_cumulative"))
    assert (total(fit), total(fit, "rmsep")) == pytest.approx((reserve, rmsep), rel=2e-5, abs=0.5)


def test_taylor_ashe_power_by_exact_likelihood():
    """R ChainLadder with cplm gives 18,621,000, rounded, at the peak p = 1.107."""
    fit = rs.fit(public_triangle("taylor_ashe_cumulative"))
    assert fit.power == pytest.approx(1.107, abs=5e-4)
    assert total(fit) == pytest.approx(18_621_000, abs=500)
    assert fit.power_interval[1] > 1.7


@pytest.mark.parametrize("name", ["taylor_ashe", "raa", "mw2014", "mortgage"])
def test_power_one_is_the_chain_ladder(name):
    triangle = public_triangle(f"{name}_cumulative")
    reserves = rs.ConstantDispersion(1).fit(triangle).reserves["reserve"].iloc[:-1]
    assert reserves.tolist() == pytest.approx(chain_ladder_reserves(triangle.cumulative), rel=1e-9)


@pytest.mark.parametrize("power", [1, 1.3, 1.8, 2])
def test_fixed_power_equals_statsmodels(swiss, power):
    fit = rs.ConstantDispersion(power, phi="pearson").fit(swiss)
    weights = np.broadcast_to(swiss.exposure[:, None], swiss.shape)
    theirs = sm.GLM(
        (swiss.incremental / weights)[swiss.observed],
        swiss.design_matrix().to_numpy(float),
        sm.families.Tweedie(var_power=power),
        var_weights=weights[swiss.observed],
    ).fit(tol=1e-13, tol_criterion="params")
    ours = fit.coefficients.loc["mean"]
    assert ours["estimate"].tolist() == pytest.approx(theirs.params, abs=1e-8)
    assert ours["std_error"].tolist() == pytest.approx(theirs.bse, rel=1e-7)
    for kind, residuals in ("pearson", theirs.resid_pearson), ("deviance", theirs.resid_deviance):
        found = fit.residuals(kind).to_numpy()[swiss.observed]
        assert found == pytest.approx(residuals / np.sqrt(theirs.scale), abs=1e-6)

    # The MSEP of the next calendar year, from statsmodels' covariance and dense algebra.
    cells = swiss.periods.calendar == swiss.valuation + 1
    x = swiss.design_matrix("future").to_numpy(float)[cells[swiss.future]]
    mean, weight = np.exp(x @ theirs.params), weights[cells]
    gradient = (weight * mean) @ x
    estimation = gradient @ theirs.cov_params() @ gradient
    process = theirs.scale * weight @ mean**power
    expected = [weight @ mean, *np.sqrt([estimation, process, estimation + process])]
    assert fit.msep(cells).tolist() == pytest.approx(expected, rel=1e-7)


def test_dcl_prior_fits_with_its_counts_and_its_empty_last_column():
    triangle = public_triangle("dcl_prior_incremental", "paid", "n_payments")
    double, direct = rs.DoubleGLM().fit(triangle), rs.DirectML().fit(triangle)
    assert total(direct, ERRORS).tolist() == pytest.approx(total(double, ERRORS).tolist(), rel=1e-5)
    assert total(double) == pytest.approx(
        chain_ladder_reserves(triangle.cumulative).sum(), rel=0.01
    )
    assert any("development 14 is zero" in note for note in double.notes)
