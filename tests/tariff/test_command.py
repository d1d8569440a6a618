import io
import json

import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import reserving as rs
from tests.support import public_path
from tests.tariff.portfolios import COLUMNS

FLAGS = ["--cost", "cost", "--exposure", "years", "--claims", "claims", "--factors", "zone,car"]


@pytest.fixture
def file(data, tmp_path):
    data.to_csv(tmp_path / "policies.csv", index=False)
    return tmp_path / "policies.csv"


def test_json_holds_what_the_library_gives(run, data, file):
    options = (
        "--factors age --band age=30,50 --merge car=1,2 --base zone=B --dispersion-factors zone"
    )
    shown = "--show relativities --show drop --show fit --show lift --add zone:car --format json"
    content = json.loads(run("tariff", file, *FLAGS, *options.split(), *shown.split()).out)
    fit = rs.Tariff(
        ["zone", "car", "age"],
        dispersion_factors=["zone"],
        bands={"age": [30, 50]},
        merge={"car": [[1, 2]]},
        base={"zone": "B"},
    ).fit(data, **COLUMNS)
    assert (content["power"], content["base_rate"]) == pytest.approx((fit.power, fit.base_rate))
    assert_allclose([row["upper"] for row in content["relativities"]], fit.relativities.upper)
    assert [len(content[key]) for key in ("drop_terms", "add_terms", "lift")] == [4, 2, 10]


def test_a_saved_tariff_prices_a_file(run, data, file, tmp_path):
    saved = tmp_path / "t.json"
    assert run("tariff", file, *FLAGS, "--model", "separate", "--save", saved).code == 0
    priced = pd.read_csv(io.StringIO(run("tariff", file, "--load", saved, "--format", "csv").out))
    expected = rs.PoissonGamma(["zone", "car"]).fit(data, **COLUMNS).predict(data)
    assert_allclose(priced.pure_premium, expected)
    before = file.read_bytes()
    assert run("tariff", file, *FLAGS, "--power", 1.5, "--save", file).code == 2
    assert file.read_bytes() == before


def test_the_rating_table_exports_to_excel(run, data, file, tmp_path):
    assert run("tariff", file, *FLAGS, "--power", 1.5, "--report", tmp_path / "t.xlsx").code == 0
    book = openpyxl.load_workbook(tmp_path / "t.xlsx", data_only=True)
    cells = [each for sheet in book for row in sheet.values for each in row]
    assert cells[0] == "Tariff: policies.csv"
    fit = rs.Tariff(["zone", "car"], power=1.5).fit(data, **COLUMNS)
    for figure in (fit.base_rate, *fit.relativities.relativity):
        assert pytest.approx(figure) in cells


def test_a_comparison_that_draws_nothing_says_so_of_its_seed(run, file):
    done = run("tariff", file, *FLAGS, "--model", "compare", "--seed", 1)
    assert done.code == 0 and "--seed changes nothing" in done.err


def test_comparison_and_dispersion_estimates_print(run, file):
    compared = run("tariff", file, *FLAGS, "--model", "compare", "--holdout", 0.2)
    assert "holdout_gini" in compared.out
    assert "opposite directions over zone" in compared.err
    flags = ["--power", 1.5, "--cost-squared", "squares", "--show", "dispersion"]
    assert "squared claims" in run("tariff", file, *FLAGS, *flags).out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--model separate --power 1.5", "--power belongs to --model tweedie"),
        ("--holdout 0.2", "belongs to --model compare"),
        ("--seed 1", "or to a strength of cv"),
        ("--unseen base", "rows that --load prices"),
        ("--model frequency --cap 9", "--cap belongs to --model tweedie or separate or severity"),
        ("--errors model --cluster age", "--cluster only applies with --errors robust"),
        ("--band age", "as in --band age=25,35,50"),
        ("--on zone", "need --claims-file"),
        ("--show drop --show fit --format csv", "CSV holds one table"),
        ("--load t.json", "Leave out model options"),
        ("--power 1.5 --formula age --show overdispersion", "would ignore a formula"),
    ],
)
def test_options_that_would_be_ignored_are_refused(run, file, flags, message):
    outcome = run("tariff", file, *FLAGS, *flags.split())
    assert (outcome.code, message in outcome.err) == (2, True)


def test_wasa_motorcycles_run_end_to_end(run):
    flags = "--cost skadkost --exposure duration --claims antskad --factors zon,mcklass"
    outcome = run("tariff", public_path("pricing/wasa_motorcycle.csv"), *flags.split())
    assert outcome.code == 0
    for words in ("Estimating p", "2,074 rows", "rows 3432, 4243, 15952, 16120"):
        assert words in outcome.err


def test_french_policies_are_joined_to_their_claims(run):
    policies, claims = (public_path(f"pricing/fremtpl2{x}") for x in ("freq.csv.gz", "sev.csv"))
    flags = "--on IDpol --cost ClaimAmount --exposure Exposure --factors Area --power 1.5"
    outcome = run("tariff", policies, "--claims-file", claims, *flags.split(), "--format", "json")
    content = json.loads(outcome.out)
    assert (content["rows"], content["claims"]) == (678_013, 26_639 - 195)
    assert "no policy: 195 claims" in outcome.err


def test_pricing_prints_the_first_rows_and_marks_the_notes_of_the_fit(run, data, file, tmp_path):
    rs.Tariff(["zone"], power=1.5).fit(data, cost="cost").save(saved := tmp_path / "t.json")
    outcome = run("tariff", file, "--load", saved)
    assert len(outcome.out.splitlines()) < 550
    assert "first 500 of 1,500 rows" in outcome.err
    assert "counts as one unit. (From the saved fit.)" in outcome.err
    assert run("tariff", file, "--load", saved, "--exposure", "years").code == 2


def test_codes_in_a_formula_stay_apart_and_a_small_slope_shows(run, data, file):
    data = data.assign(code=data.car.map({1: "1.1", 2: "1.10", 3: "2", 4: "2"}), sum=1e4 * data.age)
    data.to_csv(file, index=False)
    out = run("tariff", file, "--cost", "cost", "--formula", "C(code) + sum", "--power", 1.5).out
    fit = rs.Tariff(formula="code + sum", power=1.5, base={"code": "2"}).fit(data, cost="cost")
    relativity = fit.relativities.relativity
    assert f"{relativity['code', '1.10']:.4f}" in out
    assert f"{relativity['sum', 'per unit']:.8f}" in out


def test_pearsons_estimate_is_not_called_usable_with_a_parameter_for_each_cell(run, file):
    flags = "--cost cost --cost-squared squares --factors zone --power 1 --show dispersion"
    out = run("tariff", file, *flags.split(), "--format", "csv").out
    assert list(pd.read_csv(io.StringIO(out)).usable) == [True, False]


def test_frequency_and_severity_are_fitted_saved_and_priced_alone(run, data, file, tmp_path):
    cases = {
        "--model frequency --family negative-binomial --claims claims --exposure years": (
            rs.Frequency("zone", family="negative-binomial").fit(data, **COLUMNS)
        ),
        "--model severity --cost cost --claims claims --cap 3000": (
            rs.Severity("zone", cap=3000).fit(data, cost="cost", claims="claims")
        ),
    }
    saved = tmp_path / "t.json"
    for flags, fit in cases.items():
        assert run("tariff", file, "--factors", "zone", *flags.split(), "--save", saved).code == 0
        out = run("tariff", file, "--load", saved, "--show", "intervals", "--format", "csv").out
        assert_allclose(pd.read_csv(io.StringIO(out)).iloc[:, -3:], fit.predict_interval(data))


def test_the_flags_of_daily_work_reach_the_model_and_the_report(run, data, file, tmp_path):
    flags = (
        "--power 1.5 --fixed zone=A=0.5 --monotone car=increasing --ridge cv --folds 3 --seed 4 "
        "--cluster age --rebalance 2e6 --premium years --by age --show tuning --show induced "
        "--show double-lift --format json"
    )
    outcome = run("tariff", file, *FLAGS, *flags.split(), "--report", tmp_path / "t.xlsx")
    options = {"fixed": {"zone": {"A": 0.5}}, "monotone": {"car": "increasing"}, "ridge": "cv"}
    options |= {"folds": 3, "seed": 4, "cluster": "age", "rebalance": 2e6, "power": 1.5}
    fit = rs.Tariff(["zone", "car"], **options).fit(data, premium="years", **COLUMNS)
    content = json.loads(outcome.out)
    assert content["base_rate_upper"] == pytest.approx(fit.base_rate_interval[1])
    assert_allclose([row["ratio"] for row in content["one_way"]], fit.one_way("age").ratio)
    assert_allclose(
        [row["deviance"] for row in content["cross_validation"]], fit.cross_validation.deviance
    )
    book = openpyxl.load_workbook(tmp_path / "t.xlsx", data_only=True)
    for sheet, figures in (
        ("Double lift", fit.double_lift().observed),
        ("Actual against expected", fit.one_way().ratio),
    ):
        cells = [each for row in book[sheet].values for each in row]
        assert all(pytest.approx(figure) in cells for figure in figures)


def test_unseen_levels_are_priced_as_chosen_in_a_file_with_other_capitals(run, data, tmp_path):
    fit = rs.Tariff(["zone"], power=1.5).fit(data, **COLUMNS)
    fit.save(saved := tmp_path / "t.json")
    (new := tmp_path / "new.csv").write_text("id,ZONE\n1,A\n2,Z\n")
    assert run("tariff", new, "--load", saved).code == 2
    outcome = run("tariff", new, "--load", saved, "--unseen", "zone=B", "--format", "csv")
    expected = fit.predict(pd.DataFrame({"zone": ["A", "B"]}))
    assert_allclose(pd.read_csv(io.StringIO(outcome.out)).pure_premium, expected)
    assert "not fitted: row 3" in outcome.err
