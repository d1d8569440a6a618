"""A model is its own class and a line in the registry."""

import json
from dataclasses import dataclass

import numpy as np
import openpyxl
import pytest

import reserving as rs
from reserving.models.ladder.prior_model import PriorModel
from reserving.models.ladder.prior_projection import PriorProjection
from reserving.models.model import ReservingModel
from reserving.models.projection import PointProjection
from reserving.models.registry import MODELS, options_taken
from reserving.options import option, parsers
from tests.support import SWISS_WORKBOOK, total


@dataclass(frozen=True, kw_only=True)
class Flat(ReservingModel):
    """The same payment in every cell."""

    per_cell: float = option(1.0, "What each cell pays.", metavar="X", parse=parsers.number)

    def applies_to(self, triangle):
        return triangle.counts is not None

    def fit_triangle(self, triangle):
        projection = PointProjection(np.full(triangle.shape, self.per_cell), triangle.future)
        return rs.ReserveFit("flat", self, triangle, projection, ())


FUTURE_CELLS = 36  # Of Swiss motor: 0 + 1 + ... + 8.


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(MODELS, "flat", Flat)


def test_python_fits_it_and_explains_it(swiss):
    fit = rs.fit(swiss, model="flat", per_cell=5)
    assert total(fit) == fit.cash_flows().present_value == 5 * FUTURE_CELLS
    assert fit.holdout().table.loc["Total", "expected"] == 5 * 8
    assert "per_cell : default 1.0\n    What each cell pays." in Flat.__doc__
    for lacking in (fit.simulate, fit.diagnose, lambda: fit.factors):
        with pytest.raises(rs.FitError):
            lacking()


def test_the_command_has_its_flag_and_its_help(run):
    out = run("reserve", SWISS_WORKBOOK, "--model", "flat", "--per-cell", 2, "--format", "json").out
    assert json.loads(out)["total"]["reserve"] == 2 * FUTURE_CELLS
    shown = run("reserve", "--help").out
    assert all(text in shown for text in ("flat: The same", "Options of flat", "--per-cell"))
    assert "takes it: flat" in run("reserve", SWISS_WORKBOOK, "--per-cell", 2).err


def test_it_joins_a_comparison_where_it_applies(swiss, monkeypatch):
    for slow in ("constant", "direct", "dglm", "reml", "calibrated"):
        monkeypatch.delitem(MODELS, slow)
    assert rs.compare(swiss, per_cell=3).table.loc["flat", "reserve"] == 3 * FUTURE_CELLS
    assert list(rs.compare(swiss.without_counts()).fits) == ["odp", "gamma", "mack", "capecod"]


def test_a_portfolio_and_a_back_test_take_it(swiss):
    book = {"a": swiss, "b": swiss}
    table = rs.fit_portfolio(book, model="flat", per_cell=2, workers=1).table
    assert table["reserve"].tolist() == [2 * FUTURE_CELLS] * 2
    outcomes = rs.backtest(swiss, models="flat", holdout=1, per_cell=2).outcomes
    assert outcomes["expected"].tolist() == [2 * 8]


def test_it_has_a_report(run, tmp_path):
    path = tmp_path / "flat.xlsx"
    flags = "--model", "flat", "--per-cell", 1000, "--no-counts"
    assert run("reserve", SWISS_WORKBOOK, *flags, "--report", path).code == 0
    summary = openpyxl.load_workbook(path, data_only=True)["Summary"]
    assert any(1000 * FUTURE_CELLS in row for row in summary.values)


@dataclass(frozen=True, kw_only=True)
class LikeTheOldest(PriorModel):
    """Every origin's prior is what the oldest has paid."""

    def fit_triangle(self, triangle):
        pattern, shares = self._development(triangle)
        prior = np.full(triangle.shape[0], triangle.latest[0])
        projection = PriorProjection(pattern, prior, shares, self.levels(triangle))
        return self._result("oldest", projection, [])


def test_a_new_method_on_a_prior_stands_in_a_review_workbook_as_values(run, tmp_path, monkeypatch):
    monkeypatch.setitem(MODELS, "oldest", LikeTheOldest)
    (tmp_path / "paid.csv").write_text("origin,1,2,3\n2021,50,80,100\n2022,75,120,\n2023,30,,\n")
    (tmp_path / "review.toml").write_text(
        """format = 1
        risk = { range = false }
        [[segment]]
        name = "Motor"
        data = { file = "paid.csv", cumulative = true }
        method.new = { model = "oldest" }
        select = [{ origins = "all", weights = { new = 1 } }]
        """
    )
    done = run("review", "run", tmp_path / "review.toml", "--report", tmp_path / "review.xlsx")
    assert done.code == 0, done.err
    # By hand: the factors are 1.6 and 1.25, so 20% and 50% of the prior of 100 are to come.
    ultimate = pytest.approx(100 + (120 + 20) + (30 + 50))
    summary = openpyxl.load_workbook(tmp_path / "review.xlsx", data_only=True)["Summary"]
    assert any(ultimate in row for row in summary.values)


def test_models_that_share_a_flag_read_it_alike():
    first = {}
    for model in MODELS:
        for name, each in options_taken(model).items():
            reading = each.parse, each.metavar, each.repeatable
            assert first.setdefault(name, reading) == reading, name
