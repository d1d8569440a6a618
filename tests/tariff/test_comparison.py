import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import reserving as rs
from tests.tariff.portfolios import COLUMNS, note, policies

MODEL = rs.Tariff(["zone", "car"], formula="log(age)")


def compare(data, model=MODEL, **options):
    return rs.compare_tariffs(data, model, **COLUMNS, **options)


def test_opposite_directions_are_warned_of_and_cost_the_tweedie_model():
    result = compare(policies(severity_by_zone=(1.5, 1.0, 0.6)), holdout=0.3)
    assert note(result, "Warning", "opposite directions over zone.")
    assert note(result, "AIC favours the Poisson-gamma")
    assert result.summary.parameters.tolist() == [9, 15]
    assert result.summary.holdout_log_likelihood.idxmax() == "Poisson-gamma"
    assert result.lift.groupby(["model", "sample"]).rows.sum().tolist() == [1050, 450] * 2
    assert result.summary.log_likelihood["Tweedie"] == pytest.approx(result.tweedie.log_likelihood)


def test_tweedie_data_needs_no_separate_models_and_gives_normal_residuals():
    data = policies(3000)
    frequency, severity, shape = rs.Tweedie(200.0 * data.car, 60.0, 1.5).to_poisson_gamma()
    rng = np.random.default_rng(3)
    data["claims"] = rng.poisson(frequency * data.years)
    data["cost"] = rng.gamma(data.claims * shape, severity / shape)
    result = compare(data, holdout=0.5)
    ratio = 2 * (result.separate.log_likelihood - result.tweedie.log_likelihood)
    assert 0 < ratio < stats.chi2.ppf(0.99, 6)  # The separate models have six needless parameters.
    assert note(result, f"AIC favours the {result.summary.aic.idxmin()}")
    assert not result.directions.opposed.any()
    for _, residuals in result.residuals.groupby(["model", "sample"]):
        assert stats.kstest(residuals["quantile"], "norm").pvalue > 0.01
    assert_allclose(result.pp.observed, result.pp.theoretical, atol=0.04)
    assert_allclose(stats.norm.cdf(result.qq), result.pp)


def test_gini_and_lift_match_plain_sums_and_ignore_the_order_of_rows(data):
    model = rs.Tariff(["zone"], power=1.5)
    result = compare(data.sort_values("cost"), model)
    zones = data.groupby("zone")[["cost", "years"]].sum()
    rate, share = (zones.cost / zones.years).to_numpy(), (zones.years / data.years.sum()).to_numpy()
    mean_difference = share @ np.abs(rate[:, None] - rate) @ share
    assert_allclose(result.summary.gini, mean_difference / (2 * share @ rate))
    lift = result.tweedie.lift()
    assert_allclose(lift[["predicted", "observed"]].T, [np.sort(rate)] * 2)


def test_held_out_rows_that_cannot_be_priced_are_named(data):
    held = policies(200, seed=2)
    held.loc[4, "zone"] = "Z"
    result = compare(data, rs.Tariff(["zone"], power=1.5, reml=True), holdout=held)
    assert note(result, "1 held-out row cannot be scored", "row 4")
    assert note(result, "fitted by joint ML")
    assert np.isfinite(result.summary.to_numpy(float)).all()


def test_the_default_separate_models_take_the_terms_and_the_offset_once(data):
    model = rs.Tariff(
        formula="zone + offset(log(car))",
        dispersion_factors=["age"],
        bands={"age": [40]},
        power=1.5,
    )
    rows = pd.DataFrame({"zone": "A", "car": [1, 2]})
    first, second = compare(data, model).separate.predict(rows)
    assert second / first == pytest.approx(2)


@pytest.mark.parametrize("holdout", [0.0, 1.0, 25, "test"])
def test_a_holdout_that_is_no_share_is_refused(data, holdout):
    with pytest.raises(rs.InputError, match="share such as"):
        compare(data, holdout=holdout)
