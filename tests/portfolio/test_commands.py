import io
import json

import pandas as pd
import pytest

import reserving as rs
from reserving.cli.commands.portfolio import PortfolioTable
from tests.portfolio.books import book, long_table, square
from tests.support import SWISS_WORKBOOK

BY = ["--by", "line,company"]


@pytest.fixture
def file(tmp_path):
    table = long_table().astype({"paid": object})
    table["line"] = table["line"].replace("fire", "=1+1")
    table.loc[len(table) - 1, "paid"] = "lots"
    table.to_csv(tmp_path / "cumulative.csv", index=False)
    return tmp_path / "cumulative.csv"


def test_portfolio_prints_rows_reasons_totals_and_progress(run, file):
    done = run("portfolio", file, *BY, "--valuation", 2016, "--model", "mack", "--group-by", "line")
    first = rs.fit_portfolio(book(1), model="mack", valuation=2016).table["reserve"].item()
    assert done.code == 0
    assert f"{first:,.0f}" in done.out
    assert "=1+1 3: cumulative.csv, cell E145: 'lots' is not a number" in done.out
    assert "Triangles: 4 of 4" in done.err
    assert "as independent" in done.err
    assert "every cell is filled" not in done.err


@pytest.mark.parametrize(
    ("show", "rows", "last"),
    [("segments", 4, "failure"), ("origins", 18, "cv"), ("totals", 3, "cv"), ("notes", 3, "note")],
)
def test_portfolio_csv_is_one_tidy_table(run, file, show, rows, last):
    options = ["--as-of", 2016, "--model", "odp", "--group-by", "line", "--format", "csv"]
    table = pd.read_csv(io.StringIO(run("portfolio", file, *BY, *options, "--show", show).out))
    assert (len(table), table.columns[-1]) == (rows, last)
    assert "'=1+1" in set(table["line"])


@pytest.mark.parametrize("form", ["table", "csv", "json"])
@pytest.mark.parametrize("show", list(PortfolioTable))
def test_a_flag_that_leaves_the_table_as_it_is_gets_a_note(run, file, show, form):
    flags = f"--as-of 2016 --model mack --simulations 100 --seed 1 --show {show} --format {form}"
    plain = run("portfolio", file, *BY, *flags.split())
    for flag, value in (("--group-by", "line"), ("--level", 0.6)):
        done = run("portfolio", file, *BY, *flags.split(), flag, value)
        assert done.code == 0
        assert (f"{flag} changes nothing" in done.err) == (done.out == plain.out)


def test_outcomes_as_csv_say_that_they_have_no_groups(run, file):
    flags = "--model mack --distribution lognormal --group-by line --format csv --show"
    for show, is_said in (("outcomes", True), ("scores", False)):
        done = run("backtest", file, *BY, *flags.split(), show)
        assert (done.code, "--group-by changes nothing" in done.err) == (0, is_said)


def test_exclusions_count_back_from_the_valuation(run, file):
    options = ["--valuation", 2015, "--exclude-diagonal", -2, "--model", "odp", "--format", "json"]
    found = json.loads(run("portfolio", file, *BY, *options).out)["segments"][0]
    alone = book()["motor", 0].rolled_back(6).exclude(diagonals=[2014])
    assert found["reserve"] == pytest.approx(
        rs.fit(alone, model="odp").reserves["reserve"].iloc[-1]
    )


def test_a_portfolio_with_no_answer_at_all_exits_1(run, file):
    done = run("portfolio", file, *BY, "--valuation", 2011, "--model", "odp")
    assert done.code == 1
    assert "too few cells" in done.out


def test_a_long_table_without_by_says_what_to_do(run, tmp_path):
    long_table().to_csv(tmp_path / "cumulative.csv", index=False)
    done = run("portfolio", tmp_path / "cumulative.csv")
    assert done.code == 2
    assert "--by" in done.err


def test_backtest_json_has_scores_groups_and_outcomes(run, file):
    options = ["--model", "mack,odp", "--exposure", "premium", "--group-by", "line"]
    content = json.loads(run("backtest", file, *BY, *options, "--format", "json").out)
    counts = [(row["model"], row["scored"], row["failed"]) for row in content["scores"]]
    assert counts == [("mack", 3, 1), ("odp", 3, 1)]
    assert (len(content["groups"]), len(content["outcomes"])) == (4, 8)
    assert content["scale"] == "exposure"


def test_backtest_of_an_ordinary_triangle_shows_each_diagonal(run, swiss):
    done = run("backtest", SWISS_WORKBOOK, "--model", "odp", "--holdout", 1)
    latest = swiss.incremental[swiss.periods.calendar == swiss.valuation]
    assert done.code == 0
    assert f"{latest[1:].sum():,.0f}" in done.out
    assert "only 1 case" in done.err


@pytest.mark.parametrize("command", ["portfolio", "backtest"])
def test_reports_are_written_and_an_unknown_group_is_refused(run, file, tmp_path, command):
    options = [*BY, "--valuation", 2016, "--model", "odp"]
    assert run(command, file, *options, "--report", tmp_path / "out.html").code == 0
    assert "cumulative.csv" in (tmp_path / "out.html").read_text("utf-8")
    assert run(command, file, *options, "--group-by", "region").code == 2


@pytest.mark.parametrize("model", ["mack", "odp"])
def test_a_portfolio_of_sheets_says_what_it_guessed_of_each(run, tmp_path, model):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        for seed, name in enumerate(("Motor", "Fire")):
            square(seed).rolled_back(5).to_frame("cumulative").to_excel(book, sheet_name=name)
    outcome = run("portfolio", path, "--model", model)
    assert outcome.code == 0
    assert "taken to be cumulative" in outcome.err
