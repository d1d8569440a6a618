import io
import json

import pandas as pd
import pytest

import reserving as rs
from reserving.cli import progress
from tests.support import SWISS_WORKBOOK as SWISS
from tests.support import total


def as_json(run, command, *arguments):
    outcome = run(command, SWISS, *arguments, "--format", "json")
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out)


@pytest.mark.parametrize("command", ["simulate", "one-year", "cashflows", "diagnose", "factors"])
def test_every_command_prints_a_table_and_csv(run, command):
    table = run(command, SWISS, "--model", "mack", "--verbose")
    assert table.out.startswith("Model mack")
    assert "Mack's rule" in table.err
    csv = pd.read_csv(io.StringIO(run(command, SWISS, "--model", "mack", "--format", "csv").out))
    assert len(csv) > 7


def test_simulate_gives_what_python_gives(run, swiss):
    arguments = "--model odp --bootstrap -n 500 --seed 3 --level 80%,0.9 --discount 1=2%,5=0.03"
    content = as_json(run, "simulate", *arguments.split())
    ours = rs.fit(swiss, model="odp").simulate(
        500, seed=3, method="bootstrap", discount={1: 0.02, 5: 0.03}
    )
    assert content["total"]["90%"] == pytest.approx(ours.quantile(0.9))
    assert content["risk_measures"][0]["risk_adjustment"] == pytest.approx(
        ours.risk_adjustment(0.8)
    )
    draws = pd.read_csv(io.StringIO(run("simulate", SWISS, *arguments.split(), "--draws").out))
    assert draws["Total"].tolist() == pytest.approx(ours.total)


def test_the_draws_say_that_they_have_no_quantiles(run):
    draws = "simulate", SWISS, "--model", "mack", "-n", 100, "--draws"
    assert "--level changes nothing" in run(*draws, "--level", 0.9).err
    assert "changes nothing" not in run(*draws).err


def test_the_other_commands_give_what_python_gives(run, swiss):
    fit = rs.CapeCod(decay=0.8).fit(swiss)
    options = "--model", "capecod", "--decay", 0.8
    flows = as_json(run, "cashflows", *options, "--discount", 0.03, "--timing", "end")["total"]
    assert flows["reserve"] == pytest.approx(total(fit))
    assert flows["present_value"] == pytest.approx(
        fit.cash_flows(discount=0.03, timing="end").present_value
    )
    assert flows["rmsep"] is None
    assert as_json(run, "factors", *options)["priors"][0]["prior"] == pytest.approx(
        fit.priors["prior"].iloc[0]
    )
    assert len(as_json(run, "diagnose", *options, "--holdout", 2)["holdout"]["calendar"]) == 2
    year = as_json(run, "one-year", "--model", "mack", "--seed", 1)["total"]
    assert year["capital"] == pytest.approx(rs.Mack().fit(swiss).one_year(seed=1).capital())


def test_only_a_long_run_shows_progress(run, monkeypatch):
    arguments = "simulate", SWISS, "--model", "odp", "--seed", 1, "-n", 20_000
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 1e9)
    quiet = run(*arguments)
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    shown = run(*arguments)
    assert "Simulations: 20,000 of 20,000" in shown.err
    assert "Simulations:" not in quiet.err
    assert shown.out == quiet.out


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("cashflows --discount 0,03", 2, "decimal point"),
        ("cashflows --discount 3", 2, "0.03"),
        ("cashflows --discount three", 2, "not a number"),
        ("simulate --level 99.5", 2, "0.995"),
        ("simulate --by year", 2, "calendar"),
        ("simulate --model capecod", 1, "no error estimate"),
        ("diagnose --holdout 40", 2, "from 1 to 10"),
    ],
)
def test_mistakes_are_named(run, arguments, code, message):
    outcome = run(*arguments.split(), SWISS)
    assert (outcome.code, outcome.out) == (code, "")
    assert message in outcome.err
