import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import approx_fprime

from reserving.core import direct, tweedie
from reserving.core.arrays import Sample
from reserving.core.design import FactorDesign, to_dense
from reserving.core.likelihoods import EXACT, JOINT, SADDLEPOINT
from reserving.core.mean import MeanModel, fit_mean
from reserving.core.power import INTERVAL_DROP, estimate_power
from reserving.core.solver import Problem, solve
from reserving.errors import ConvergenceError


def make_problem(likelihood=JOINT, n=200, **options):
    rng = np.random.default_rng(5)
    codes = [rng.integers(0, 4, n), rng.integers(0, 3, n)]
    weight = rng.uniform(1, 3, n)
    counts = rng.poisson(weight * (1 + codes[0])).astype(float)
    y = rng.gamma(counts * 1.5, 10.0 * (1 + codes[1])) / weight
    mean = MeanModel(FactorDesign(n, codes, (4, 3)))
    dispersion = FactorDesign(n, codes, (4, 3))
    return Problem(Sample(y, weight, counts), mean, dispersion, likelihood, **options)


@pytest.mark.filterwarnings("ignore:The Power link")
@pytest.mark.parametrize("link", [0.0, 0.5, 1.0, -1.0])
def test_means_and_errors_with_an_offset_equal_statsmodels(link):
    problem = make_problem()
    sample, design = problem.sample, problem.mean.design
    offset = np.linspace(0, 0.5 if link >= 0 else 0.001, len(sample.y))
    model = MeanModel(design, offset, link)
    ours = fit_mean(model, sample.y, sample.weight, 1.4, model.flat_start(sample))
    links = sm.families.links
    family = sm.families.Tweedie(links.Power(link) if link else links.Log(), var_power=1.4)
    theirs = sm.GLM(sample.y, to_dense(design), family, offset, var_weights=sample.weight)
    theirs = theirs.fit(tol=1e-13, scale=1.0)
    assert ours.mean == pytest.approx(theirs.mu, rel=1e-6)
    information = model.information(model.working_weights(ours.mean, sample.weight, 1.4))
    assert np.sqrt(information.inverse().diagonal()) == pytest.approx(theirs.bse, rel=1e-5)


def test_a_penalised_fit_balances_score_and_prior():
    problem = make_problem()
    sample, design = problem.sample, problem.mean.design
    penalty = np.diag([0.0, 50, 50, 50, 9, 9])
    model = MeanModel(design, penalty=penalty)
    fit = fit_mean(model, sample.y, sample.weight, 1.5, model.flat_start(sample))
    score = to_dense(design).T @ (sample.weight * (sample.y - fit.mean) / np.sqrt(fit.mean))
    assert score == pytest.approx(penalty @ fit.coefficients, abs=1e-7)


@pytest.mark.parametrize("likelihood", [JOINT, EXACT, SADDLEPOINT])
def test_the_direct_gradient_matches_finite_differences(likelihood):
    problem = make_problem(likelihood)
    point = np.array([3.0, 0.5, 1.0, 1.2, 0.6, 1.0, 1.5, -0.2, -0.4, -0.5, 0.2, 0.4, 1.45])
    gradient = direct.log_likelihood_and_gradient(problem, point)[1]
    numeric = approx_fprime(
        point, lambda x: direct.log_likelihood_and_gradient(problem, x)[0], 1e-7
    )
    assert gradient == pytest.approx(numeric, rel=1e-4, abs=1e-3)


@pytest.mark.parametrize("likelihood", [JOINT, EXACT])
def test_the_profile_ends_at_a_zero_gradient_and_brackets_it(likelihood):
    problem = make_problem(likelihood)
    solution, profile = estimate_power(problem)
    point = [*solution.mean_coefficients, *solution.dispersion_coefficients, solution.power]
    assert abs(direct.log_likelihood_and_gradient(problem, np.array(point))[1]).max() < 1e-3
    for end in profile.interval:
        drop = solution.objective - solve(problem, end).objective
        assert drop == pytest.approx(INTERVAL_DROP, abs=0.02)
    assert profile.interval[0] < 1.4 < profile.interval[1]  # Shape 1.5 is p = 3.5/2.5.


def test_saddlepoint_reml_divides_the_deviance_by_its_degrees_of_freedom():
    problem = make_problem(SADDLEPOINT)
    constant = Problem(problem.sample, problem.mean, FactorDesign(200, [], []), SADDLEPOINT, True)
    solution = solve(constant, 1.5)
    deviance = tweedie.deviances(problem.sample, solution.mean, 1.5).sum()
    assert solution.dispersion[0] == pytest.approx(deviance / (200 - 6))


def test_a_mean_that_runs_off_is_an_error_that_points_at_it():
    model = MeanModel(FactorDesign(4, [np.array([0, 0, 1, 1])], (2,)))
    with pytest.raises(ConvergenceError) as error:
        fit_mean(model, np.array([1.0, 2.0, 0.0, 0.0]), np.ones(4), 1.5, np.zeros(2))
    assert error.value.cell in (2, 3)
