import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import reserving as rs

CASES = [(0.05, 0.5), (3.0, 2.0), (8.0, 40.0), (400.0, 0.02), (5000.0, 1.0)]


@pytest.mark.parametrize(("frequency", "shape"), CASES)
def test_density_and_tails_match_the_plain_sum_over_counts(frequency, shape):
    law = rs.Tweedie.from_poisson_gamma(frequency, 70.0, shape)
    assert law.to_poisson_gamma() == pytest.approx((frequency, 70.0, shape))
    assert law.variance == pytest.approx(frequency * 70**2 * (1 + 1 / shape))
    y = law.mean + np.sqrt(law.variance) * np.array([-3, -0.1, 0.1, 2, 12])
    y, n = y[y > 0], np.arange(1, 8000)[:, None]
    chance, totals = stats.poisson.pmf(n, frequency), stats.gamma(n * shape, scale=70 / shape)
    assert_allclose(law.pdf(y), (chance * totals.pdf(y)).sum(0), rtol=1e-8)
    assert_allclose(law.sf(y), (chance * totals.sf(y)).sum(0), rtol=1e-8)
    assert_allclose(law.cdf(y), np.exp(-frequency) + (chance * totals.cdf(y)).sum(0), rtol=1e-8)
    assert_allclose(law.quantile(law.cdf(y[:-1])), y[:-1], rtol=1e-7)


def test_the_edges_of_the_range():
    law = rs.Tweedie.from_poisson_gamma(0.5, 10, 2)
    nothing = np.exp(-0.5)
    assert_allclose(law.cdf([-1, 0, np.inf, np.nan]), [0, nothing, 1, np.nan])
    assert_allclose(law.pdf([-1, 0, np.inf]), [0, nothing, 0])
    assert law.quantile([0, 0.6, 1]).tolist() == [0, 0, np.inf]
    assert isinstance(law.cdf(1.0), float)


def test_samples_follow_the_distribution_and_repeat_with_the_seed():
    law = rs.Tweedie([10.0, 50.0], 4.0, 1.4)
    draws = law.sample((20_000, 2), seed=1)
    for y in (0.0, 8.0, 60.0):
        assert_allclose((draws <= y).mean(axis=0), law.cdf(y), atol=0.01)
    assert law.sample(seed=2).tolist() == law.sample(seed=2).tolist()


@pytest.mark.parametrize(
    "arguments", [(0, 1, 1.5), (1, -1, 1.5), (1, 1, 2), ([1, 2], [1, 2, 3], 1.5)]
)
def test_impossible_parameters_are_refused(arguments):
    with pytest.raises(rs.InputError):
        rs.Tweedie(*arguments)


@pytest.mark.parametrize("options", [{"size": -1}, {"size": 1e3}, {"seed": -1}])
def test_a_bad_size_or_seed_is_explained(options):
    with pytest.raises(rs.InputError, match="not a whole number"):
        rs.Tweedie(1, 1, 1.5).sample(**options)
