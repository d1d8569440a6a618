"""Tails, tied effects, calendar trend and inflation, against statsmodels and plain algebra."""

import numpy as np
import pytest
import statsmodels.api as sm

import reserving as rs
from tests.support import SWISS_WORKBOOK, chain_ladder_reserves, simulated_square, total, upper

ROWS, COLUMNS = np.indices((10, 10))
PAST = ROWS + COLUMNS < 10
FIGURES = ["reserve", "estimation_se", "process_se"]


@pytest.fixture(scope="module")
def paid():
    return simulated_square(np.random.default_rng(11))[0]


def dummies(codes):
    return [codes == level for level in np.unique(codes)[1:]]


def dense_fit(paid, terms, power, future_terms=None):
    """Reserve and errors from statsmodels, for terms given as 10×10 arrays."""
    x = np.stack([np.ones((10, 10)), *terms], axis=-1).astype(float)
    family = sm.families.Tweedie(var_power=power)
    glm = sm.GLM(paid[PAST], x[PAST], family).fit(tol=1e-13, tol_criterion="params")
    if future_terms is not None:
        x = np.stack([np.ones((10, 10)), *future_terms], axis=-1).astype(float)
    mean = np.exp(x[~PAST] @ glm.params)
    gradient = mean @ x[~PAST]
    variances = gradient @ glm.cov_params() @ gradient, glm.scale * (mean**power).sum()
    return [mean.sum(), *np.sqrt(variances)]


@pytest.mark.parametrize(
    ("options", "terms"),
    [
        (
            {"development_groups": [[8, 9, 10]]},
            [*dummies(ROWS), *dummies(np.minimum(COLUMNS, 7))],
        ),
        (
            {"smooth": "exponential", "smooth_from": 4},
            [*dummies(ROWS), *dummies(np.minimum(COLUMNS, 3)), np.maximum(COLUMNS, 3)],
        ),
        ({"smooth": "hoerl"}, [*dummies(ROWS), COLUMNS, np.log(COLUMNS + 1)]),
        ({"origin_groups": "all", "calendar_trend": True}, [*dummies(COLUMNS), ROWS + COLUMNS]),
        (
            {"calendar_trend": True, "trend_from": 6},
            [*dummies(ROWS), *dummies(COLUMNS), np.maximum(ROWS + COLUMNS, 5)],
        ),
    ],
)
def test_structured_means_equal_statsmodels(paid, options, terms):
    fit = rs.ConstantDispersion(1.4, **options).fit(rs.Triangle(upper(paid)))
    assert total(fit, FIGURES).tolist() == pytest.approx(dense_fit(paid, terms, 1.4), rel=1e-7)


def test_a_stated_future_inflation_stops_the_fitted_trend(paid):
    model = rs.ConstantDispersion(1.4, origin_groups="all", calendar_trend=True, future_inflation=0)
    terms = [*dummies(COLUMNS), np.minimum(ROWS + COLUMNS, 9)]
    found = total(model.fit(rs.Triangle(upper(paid))), FIGURES)
    assert found.tolist() == pytest.approx(dense_fit(paid, terms, 1.4), rel=1e-7)


def test_an_index_gives_the_inflation_adjusted_chain_ladder(paid):
    index = 100 * np.cumprod(np.linspace(1.01, 1.09, 10))
    real = upper(paid) / np.append(index / index[-1], np.ones(9))[ROWS + COLUMNS]
    triangle = rs.Triangle(upper(paid), origins=range(2011, 2021))
    by_year = dict(zip(range(2011, 2021), index, strict=True))
    today = rs.ConstantDispersion(1, inflation=by_year, future_inflation=0).fit(triangle)
    assert total(today) == pytest.approx(chain_ladder_reserves(real.cumsum(axis=1)).sum())
    grown = rs.ConstantDispersion(1, inflation=list(index), future_inflation=0.04).fit(triangle)
    assert grown.msep([(2020, 4)]).tolist() == pytest.approx(
        list(today.msep([(2020, 4)]) * 1.04**3)
    )


def test_constant_inflation_carried_on_changes_no_mean_of_the_gamma_model(paid):
    triangle = rs.Triangle(upper(paid))
    fit = rs.ConstantDispersion(2, inflation=0.05, future_inflation=0.05).fit(triangle)
    plain = rs.ConstantDispersion(2).fit(triangle)
    assert total(fit, FIGURES).tolist() == pytest.approx(total(plain, FIGURES).tolist())


def test_a_tail_factor_multiplies_each_ultimate_and_its_error_adds(swiss):
    plain, tailed = rs.fit(swiss), rs.fit(swiss, tail=1.05)
    assert list(tailed.reserves["ultimate"]) == pytest.approx(
        list(1.05 * plain.reserves["ultimate"])
    )
    uncertain = rs.fit(swiss, tail=1.05, tail_se=0.02)
    added = total(uncertain, "estimation_se") ** 2 - total(tailed, "estimation_se") ** 2
    assert added == pytest.approx((0.02 * total(plain, "ultimate")) ** 2)


@pytest.mark.parametrize(
    "options",
    [
        {"tail": "exponential", "tail_periods": 12},
        {"tail": "inverse-power", "tail_from": 4, "tail_periods": 5},
        {"tail": 1.1},
    ],
)
def test_the_tail_s_estimation_error_is_the_scatter_of_its_estimate(options):
    """400 simulated triangles estimate a standard deviation to 3.5%."""
    rng = np.random.default_rng(12)
    estimates, errors = [], []
    for _ in range(400):
        triangle = rs.Triangle(upper(simulated_square(rng, claims=4000)[0]))
        fit = rs.ConstantDispersion(1.5, **options).fit(triangle)
        estimates.append(total(fit))
        errors.append(total(fit, "estimation_se"))
    assert np.std(estimates) == pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=0.11)


def test_an_exact_decay_is_continued_to_its_sum():
    triangle = rs.Triangle(upper(1000 * 0.6**COLUMNS * (1.0 + ROWS)))
    fit = rs.ConstantDispersion(1, tail="exponential").fit(triangle)
    assert fit.reserves.loc[1, "reserve"] == pytest.approx(1000 * 0.6**10 / 0.4, rel=1e-3)


def test_smoothing_lets_an_empty_last_column_count(paid):
    payments = upper(paid)
    payments[0, 9] = 0
    fit = rs.ConstantDispersion(1.4, smooth="exponential").fit(rs.Triangle(payments))
    terms = [*dummies(ROWS), *dummies(np.minimum(COLUMNS, 5)), np.maximum(COLUMNS, 5)]
    assert total(fit, FIGURES).tolist() == pytest.approx(dense_fit(payments, terms, 1.4), rel=1e-7)


@pytest.mark.parametrize("model", ["direct", "dglm", "reml", "constant"])
def test_every_tweedie_model_takes_the_options(run, model):
    options = ["--smooth", "inverse-power", "--tail", "exponential", "--origin-group", "1..3"]
    code, _, err = run("reserve", SWISS_WORKBOOK, "--model", model, *options)
    assert code == 0
    assert "The tail adds" in err
    assert "started again" not in err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"calendar_trend": True}, "not identified: the term 'calendar trend'"),
        ({"smooth": "hoerl", "smooth_from": 10}, "not identified: the term 'development curve"),
        ({"inflation": [100, 101]}, "no value for calendar period 3"),
        ({"inflation": 0.02}, "state the future inflation"),
        ({"future_inflation": 3}, "0.03 for 3%"),
        ({"tail": 0.05}, "1 or more"),
        ({"tail_se": 0.1}, "only applies with"),
        ({"smooth": "exponential", "development_groups": [[9, 10]]}, "overlaps the curve"),
    ],
)
def test_refusals_name_their_cause(swiss, options, message):
    with pytest.raises(rs.InputError, match=message):
        rs.fit(swiss, **options)


def test_rising_effects_have_no_decay():
    with pytest.raises(rs.FitError, match="do not fall"):
        rs.fit(rs.Triangle(upper(1.0 + COLUMNS + ROWS % 2)), tail="exponential", power=1)
