import io
import json

import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import reserving as rs
from tests.credibility.printed import COLUMNS, portfolio
from tests.support import public_path

POLICIES, CLAIMS = portfolio(groups=15)
MODEL = ["--group", "parish", "--auxiliaries", "density", "--factors", "age", "--exposure", "years"]
SUMS = ["--claims", "n", "--cost", "cost", "--cost-squared", "cost2"]


@pytest.fixture
def policies(tmp_path):
    POLICIES.to_csv(tmp_path / "policies.csv", index=False)
    return tmp_path / "policies.csv"


def fitted(**options):
    model = rs.Credibility("parish", auxiliaries=["density"], factors=["age"], **options)
    return model.fit(POLICIES, **COLUMNS)


def test_sums_as_json_and_as_a_table(run, policies):
    fit = fitted(estimator="classical")
    arguments = ["credibility", policies, *MODEL, *SUMS, "--estimator", "classical"]
    content = json.loads(run(*arguments, "--format", "json").out)
    assert content["severity"]["tau2"] == pytest.approx(fit.severity.tau2)
    assert_allclose([row["risk_premium"] for row in content["groups"]], fit.groups["risk_premium"])
    outcome = run(*arguments)
    assert f"{fit.groups['z_severity'][14]:.3f}" in outcome.out
    assert "young" in outcome.out
    assert "balances" in outcome.err


def test_single_claims_with_an_exposure_table(run, policies, tmp_path):
    CLAIMS.to_csv(tmp_path / "claims.csv", index=False)
    singles = ["--claims-file", tmp_path / "claims.csv", "--on", "policy", "--cost", "amount"]
    out = run("credibility", policies, *MODEL, *singles, "--format", "csv").out
    assert_allclose(pd.read_csv(io.StringIO(out))["risk_premium"], fitted().groups["risk_premium"])


def test_a_saved_fit_prices_new_rows(run, policies, tmp_path):
    saved, new = tmp_path / "fit.json", tmp_path / "new.csv"
    assert run("credibility", policies, *MODEL, *SUMS, "--save", saved).code == 0
    rows = pd.DataFrame({"parish": ["3", "=new"], "density": "low", "age": "old"})
    rows.to_csv(new, index=False)
    outcome = run("credibility", new, "--load", saved, "--format", "csv")
    assert_allclose(pd.read_csv(io.StringIO(outcome.out))["risk_premium"], fitted().predict(rows))
    assert "'=new" in outcome.out
    assert "new in row 3" in outcome.err


def test_the_input_is_not_overwritten(run, policies):
    before = policies.read_bytes()
    assert run("credibility", policies, *MODEL, *SUMS, "--save", policies).code == 2
    assert policies.read_bytes() == before


def test_the_workbook_holds_every_group(run, policies, tmp_path):
    path = tmp_path / "groups.xlsx"
    assert run("credibility", policies, *MODEL, *SUMS, "--report", path).code == 0
    book = openpyxl.load_workbook(path, data_only=True)
    cells = [cell for sheet in book for row in sheet.values for cell in row]
    numbers = {round(cell, 6) for cell in cells if isinstance(cell, float)}
    assert {round(value, 6) for value in fitted().groups["risk_premium"]} <= numbers


def test_hachemeister(run):
    path = public_path("pricing/hachemeister.csv")
    columns = ["--group", "state", "--exposure", "weight", "--ratio", "ratio"]
    out = run("credibility", path, "--buhlmann-straub", *columns).out
    assert all(figure in out for figure in ("1,683.7", "89,639", "139,120,026"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (SUMS, "--group"),
        (["--group", "parish", "--cost", "cost"], "--buhlmann-straub"),
        ([*MODEL, "--cost", "cost", "--buhlmann-straub"], "takes only"),
        (["--group", "parish", "--auxiliaries", "age", *SUMS], "varies within"),
        (["--group", "parsh", *SUMS], "Did you mean 'parish'"),
        (["--load", "fit.json", *MODEL], "as it was saved"),
    ],
)
def test_bad_input_exits_with_2(run, policies, arguments, message):
    outcome = run("credibility", policies, *arguments)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_classes_that_look_like_fractions_are_found_again(run, tmp_path):
    file, saved = tmp_path / "policies.csv", tmp_path / "fit.json"
    coded = POLICIES.assign(
        density=(POLICIES["density"] == "low").map({True: "1.1", False: "1.10"})
    )
    coded.to_csv(file, index=False)
    assert run("credibility", file, *MODEL, *SUMS, "--save", saved).code == 0
    out = run("credibility", file, "--load", saved, "--format", "csv").out
    expected = rs.load_credibility(saved).predict(coded)
    assert_allclose(pd.read_csv(io.StringIO(out))["risk_premium"], expected)
