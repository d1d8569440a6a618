"""Options that would be ignored are refused, and messages speak the user's language."""

import re
from dataclasses import fields

import numpy as np
import pytest

import reserving as rs
from reserving.models.registry import MODELS, model_class
from reserving.notes import Note
from tests.support import SWISS_WORKBOOK, total

N = np.nan
AWKWARD = rs.Triangle(
    [[9, 5, -1, 2, 1], [8, N, 2, 1, N], [7, 4, 3, N, N], [9, 3, N, N, N], [0, N, N, N, N]],
    exposure=[10] * 5,
    notes=["Warning: typed by hand."],
).exclude(cells=[(3, 2)])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--model odp --no-counts --likelihood joint", "--likelihood only applies"),
        ("--model odp --likelihood exact", "no exact likelihood at p = 1"),
        ("--model gamma --likelihood joint", "no joint likelihood at p = 2"),
        ("--no-counts --power 1.5 --likelihood joint", "needs counts"),
        ("--model capecod --decay 0 --trend 0.02", "--trend only applies"),
        ("--model odp --development-group 10 --development-group 11", "two or more periods"),
        ("--model odp --origin-group a=1,2 --origin-group a=3,4", "given twice"),
        ("--model odp --tail exponential --tail-periods 2.5", "whole number"),
        ("--model odp --future-inflation 0.1 --inflation " + ",".join("1" * 19), "index that ends"),
        ("--model bf --prior 1 --tail 1.1 --tail-se 0.1", "Leave out --tail-se"),
        ("--model mack --adjust-case 5%", "--adjust-case only applies with --on incurred"),
        ("--model calibrated --on paid --adjust-case 5%", "--adjust-case only applies"),
        ("--adjust-case 5%", "--adjust-case only applies"),
        ("--model multivariate --joint-steps 0 --iterations 3", "--iterations only applies"),
        ("--dispersion both --dispersion-group 1,2", "--dispersion-group only applies"),
    ],
)
def test_an_option_that_would_be_ignored_is_refused(run, flags, message):
    code, out, err = run("reserve", SWISS_WORKBOOK, *flags.split())
    assert (code, out) == (2, "")
    assert message in err


def test_so_is_one_that_the_data_leaves_unused(swiss):
    with pytest.raises(rs.InputError, match="not negative"):
        rs.fit(AWKWARD, likelihood="exact")
    with pytest.raises(rs.InputError, match="no value for calendar period 12"):
        rs.fit(swiss, inflation=dict.fromkeys([*range(1, 12), 13], 100), future_inflation=0)
    with pytest.raises(rs.InputError, match="timing only applies"):
        rs.Mack().fit(swiss).simulate(10, timing="end")


def test_a_back_test_that_simulates_nothing_says_so_of_its_number_of_simulations(swiss):
    result = rs.backtest(swiss, models="mack", distribution="lognormal", simulations=500)
    assert "option-idle" in [note.code for note in result.notes]


def test_a_comparison_gives_an_option_to_the_models_that_can_use_it(swiss):
    both = rs.compare(swiss, models=["odp", "constant"], likelihood="joint", phi="pearson")
    assert [fit.options.likelihood for fit in both.fits.values()] == [None, "joint"]
    with pytest.raises(rs.InputError, match="likelihood only applies"):
        rs.compare(swiss, models=["odp", "mack"], likelihood="joint")


def test_case_reserves_are_adjusted_only_for_the_models_that_use_them():
    losses = rs.datasets.simulated_liability()
    fits = rs.compare(losses, models=["mack"], on="both", adjust_case=0.05).fits
    fits |= rs.compare(losses, models=["munich", "calibrated"], adjust_case=0.05).fits
    said = {name for name, fit in fits.items() if "case-adjusted" in (n.code for n in fit.notes)}
    assert said == {"mack on incurred", "munich", "calibrated"}
    restated = rs.berquist_sherman(losses, adjust_case=0.05)
    assert total(fits["mack on incurred"]) == total(rs.Mack(on="incurred").fit(restated))
    assert total(fits["mack on paid"]) == total(rs.Mack().fit(losses))


def test_groups_as_text_are_the_same_groups(swiss):
    text, labels = (
        rs.fit(swiss, model="odp", development_groups={"late": group})
        for group in ("7,9..11", [7, 9, 10, 11])
    )
    assert total(text) == total(labels) != total(rs.fit(swiss, model="odp"))


@pytest.mark.parametrize("name", MODELS)
def test_help_explains_every_option(name):
    model = model_class(name)
    for each in fields(model):
        assert re.search(rf"^{each.name} : .*\n    \w", model.__doc__, re.M)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"model": "odp", "tail": "inverse-power", "future_inflation": 0.02},
        {"model": "mack", "tail": 1.1},
        {"model": "capecod", "trend": 0.02},
        {"model": "calibrated"},
    ],
)
def test_every_note_has_a_code_and_speaks_keywords(options):
    fit = rs.fit(AWKWARD, **options)
    results = [fit, fit.cash_flows(discount=0.3), fit.diagnose()]
    if np.isfinite(total(fit, "rmsep")):
        results += [fit.simulate(50), fit.one_year(50)]
    own, *notes = (note for result in results for note in result.notes)
    assert own.is_warning
    assert own == "Warning: typed by hand."
    for note in notes:
        assert isinstance(note, Note), note
        assert note.code != "text", note
        assert "--" not in note
        assert note.is_warning == note.startswith("Warning")
    assert {note.code: note.place for note in notes}["missing-cells"] == "origin 2, development 2"
