import math

import numpy as np
import pytest
from scipy import integrate, stats

from reserving.portfolio import scoring


def test_ks_distance_is_scipys():
    for seed in range(5):
        values = np.random.default_rng(seed).beta(1 + seed / 2, 2, 40)
        assert scoring.ks_distance(values) == pytest.approx(stats.kstest(values, "uniform")[0])


def test_the_pass_mark_for_200_cases_is_meyers():
    assert round(100 * scoring.ks_limit(200), 1) == 9.6


def test_coverage_counts_the_ends_as_inside():
    assert scoring.coverage(np.array([0.04, 0.05, 0.5, 0.95, 0.96]), 0.9) == 0.6


def test_crps_is_the_double_sum():
    draws = np.random.default_rng(1).gamma(2, 100, 60)
    pairs = np.abs(draws[:, None] - draws).sum() / (60 * 59)
    assert scoring.crps(draws, 170) == pytest.approx(np.abs(draws - 170).mean() - pairs / 2)


def test_crps_of_a_certain_forecast_is_its_error():
    assert scoring.crps(np.full(100, 7.0), 10) == 3


@pytest.mark.parametrize("outcome", [-20, 0, 60, 100, 250])
def test_lognormal_scores_match_numerical_integration(outcome):
    law = stats.lognorm(0.4, scale=90)
    below = integrate.quad(lambda x: law.cdf(x) ** 2, -20, outcome)[0]
    above = integrate.quad(lambda x: law.sf(x) ** 2, outcome, 2000)[0]
    found = scoring.lognormal_scores(law.mean(), law.std(), outcome)
    assert found == pytest.approx((law.cdf(outcome), below + above), rel=1e-6)


def test_percentiles_stay_uniform_when_most_outcomes_are_tied():
    rng = np.random.default_rng(2)
    samples = rng.poisson(0.3, (2000, 20)).astype(float)
    found = [scoring.percentile(row[1:], row[0], rng.random()) for row in samples]
    assert stats.kstest(found, "uniform").pvalue > 0.05


def test_rounding_noise_is_a_tie():
    draws = np.full(99, 0.1 + 0.2)
    assert scoring.percentile(draws, 0.3, 0.5, tolerance=1e-10) == 0.5
    assert scoring.percentile(draws, 0.2, 0.5, tolerance=1e-10) == 0.005


@pytest.mark.parametrize(
    ("expected", "outcome", "error"),
    [(2, 1, math.log(2)), (-1, -2, math.log(2)), (0, 0, 0), (0, 1, math.inf), (1, -1, math.inf)],
)
def test_log_error(expected, outcome, error):
    assert scoring.log_error(expected, outcome) == pytest.approx(error)
