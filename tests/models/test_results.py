import pickle

import numpy as np
import pytest

import reserving as rs
from tests.support import total

N = np.nan


@pytest.fixture(scope="module")
def fit(swiss):
    return rs.fit(swiss)


def test_the_default_model_follows_the_counts(fit, swiss):
    assert fit.model == "dglm"
    without = rs.fit(swiss.without_counts())
    assert without.model == "constant"
    assert any("Pearson" in note for note in without.notes)


def test_the_table_adds_up(fit):
    table = fit.reserves
    assert list(table.index) == [*range(1, 10), "Total"]
    assert (table["latest"] + table["reserve"]).tolist() == pytest.approx(
        table["ultimate"].tolist()
    )
    assert total(fit, "process_se") ** 2 == pytest.approx(
        (table["process_se"].iloc[:-1] ** 2).sum()
    )
    assert total(fit, "estimation_se") ** 2 > (table["estimation_se"].iloc[:-1] ** 2).sum()
    ultimates = table["ultimate"].iloc[:-1].tolist()
    assert fit.completed().sum(axis=1).tolist() == pytest.approx(ultimates)
    assert fit.completed(cumulative=True)[11].tolist() == pytest.approx(ultimates)


def test_a_fit_is_immutable_and_pickles(fit, swiss):
    table = fit.reserves
    table.iloc[:, :] = 0
    assert total(fit) > 0
    for each in (fit, rs.fit(swiss, model="constant"), rs.REML(1.5).fit(swiss.without_counts())):
        assert pickle.loads(pickle.dumps(each)).aic == each.aic


def test_msep_of_cells_named_by_label(fit):
    expected = fit.reserves.loc[3, ["reserve", "estimation_se", "process_se", "rmsep"]]
    assert fit.msep([(3, 10), ("3", "11")]).tolist() == pytest.approx(expected.tolist())
    with pytest.raises(rs.InputError, match="origin 3, development 9"):
        fit.msep([(3, 9)])


def test_the_dispersion_check_warns_and_can_scale(fit, swiss):
    assert fit.dispersion_check.ratio == pytest.approx(2.20, abs=0.005)  # Separate dense fit.
    assert any(note.startswith("Warning: amounts scatter") for note in fit.notes)
    scaled = rs.DoubleGLM(scale_msep=True).fit(swiss)
    errors = ["estimation_se", "process_se"]
    expected = total(fit, errors) * np.sqrt(fit.dispersion_check.ratio)
    assert total(scaled, errors).tolist() == pytest.approx(expected.tolist())
    assert scaled.dispersion_check.ratio == pytest.approx(fit.dispersion_check.ratio)


def test_implied_frequency_and_severity_follow_the_observed(fit):
    """With a φ of its own, the score equations make a period's expected count its observed one."""
    table = fit.by_development.loc[1:9]
    assert table["frequency"].tolist() == pytest.approx(table["observed_frequency"].tolist())
    assert table["severity"].tolist() == pytest.approx(
        table["observed_severity"].tolist(), rel=0.02
    )


def test_aic_counts_means_dispersions_and_power(fit):
    assert fit.aic == pytest.approx(2 * (19 + 10 + 1) - 2 * fit.log_likelihood)
    assert fit.power_profile.max() == pytest.approx(fit.log_likelihood)


def test_corner_cells_have_no_standardised_residual(fit):
    residuals = fit.residuals("standardised")
    assert np.isnan(residuals.loc[1, 11])
    assert residuals.notna().sum().sum() == 62


def test_named_groups_share_a_dispersion(swiss):
    fit = rs.DoubleGLM(dispersion_groups={"late": [8, 9, 10, 11]}).fit(swiss)
    assert fit.by_development["dispersion"].round(6).nunique() == 8
    assert ("dispersion", "development late") in fit.coefficients.index


def test_thin_levels_are_pooled_with_a_note(swiss):
    fit = rs.REML().fit(swiss.without_counts())
    assert any("9 to 11 was pooled" in note for note in fit.notes)


def test_cells_with_no_payment_and_no_count_are_ordinary(swiss):
    payments, counts = swiss.incremental.copy(), swiss.counts.copy()
    payments[0, 8] = counts[0, 8] = 0
    fit = rs.fit(rs.Triangle(payments, counts=counts, exposure=swiss.exposure))
    assert fit.dispersion_check.degrees_of_freedom == 44
    assert fit.residuals().loc[1, 9] < 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: rs.DoubleGLM(power=2.5), "from 1 to 2"),
        (lambda: rs.DoubleGLM(power=1), "between 1 and 2"),
        (lambda: rs.DoubleGLM(dispersion="calendar"), "'development'"),
        (lambda: rs.DoubleGLM(dispersion_groups=[[1, 2], [2, 3]]), "in two groups"),
        (lambda: rs.DoubleGLM(dispersion_groups=[[12]]), "no development '12'"),
        (lambda: rs.DoubleGLM(dispersion_groups=[1, 2]), "not a list"),
        (lambda: rs.ConstantDispersion(1, phi="ml"), "no likelihood"),
    ],
)
def test_bad_options_are_named(swiss, make, message):
    with pytest.raises(rs.InputError, match=message):
        make().fit(swiss)


def test_compare_keeps_the_reason_for_each_failure():
    triangle = rs.Triangle([[9, 5, -1, 1], [8, 6, 3, N], [7, 3, N, N], [9, N, N, N]])
    comparison = rs.compare(triangle, models=["odp", "dglm"])
    assert list(comparison.table.index) == ["odp"]
    assert "origin 1, development 3" in comparison.failures["dglm"]
