"""Loss reserving with Tweedie models: reserves and their MSEP from run-off triangles.

Names are imported when first used, so that the command starts fast.
"""

from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING

from reserving.errors import ConvergenceError, FitError, InputError, ReservingError
from reserving.exporting import Exportable, ReportFormat

if TYPE_CHECKING:
    from reserving import datasets
    from reserving.io.read import read_triangle
    from reserving.models.calibrated import Calibrated
    from reserving.models.comparison import Comparison, compare
    from reserving.models.constant import ConstantDispersion
    from reserving.models.exposure import BornhuetterFerguson, CapeCod
    from reserving.models.mack import Mack
    from reserving.models.modelled import REML, DirectML, DoubleGLM
    from reserving.models.registry import fit
    from reserving.models.result import ReserveFit
    from reserving.portfolio.backtest_result import Backtest
    from reserving.portfolio.backtesting import backtest
    from reserving.portfolio.fitting import fit_portfolio
    from reserving.portfolio.portfolio_result import Portfolio
    from reserving.report import plots
    from reserving.triangle import Triangle

__version__ = "0.1.0"

__all__ = [
    "REML",
    "Backtest",
    "BornhuetterFerguson",
    "Calibrated",
    "CapeCod",
    "Comparison",
    "ConstantDispersion",
    "ConvergenceError",
    "DirectML",
    "DoubleGLM",
    "FitError",
    "InputError",
    "Mack",
    "Portfolio",
    "ReserveFit",
    "ReservingError",
    "Triangle",
    "backtest",
    "compare",
    "datasets",
    "fit",
    "fit_portfolio",
    "plots",
    "read_triangle",
]

_HOMES = {
    "Backtest": "portfolio.backtest_result",
    "BornhuetterFerguson": "models.exposure",
    "Calibrated": "models.calibrated",
    "CapeCod": "models.exposure",
    "Comparison": "models.comparison",
    "ConstantDispersion": "models.constant",
    "DirectML": "models.modelled",
    "DoubleGLM": "models.modelled",
    "Mack": "models.mack",
    "Portfolio": "portfolio.portfolio_result",
    "REML": "models.modelled",
    "ReserveFit": "models.result",
    "Triangle": "triangle",
    "backtest": "portfolio.backtesting",
    "compare": "models.comparison",
    "fit": "models.registry",
    "fit_portfolio": "portfolio.fitting",
    "read_triangle": "io.read",
}
_MODULES = {"datasets": "datasets", "plots": "report.plots"}


def _write_report(result: object, path: str | PathLike[str], form: ReportFormat) -> None:
    from reserving.report.write import write_report

    write_report(result, path, form)


Exportable.writer = _write_report


def __getattr__(name: str) -> object:
    if name in _MODULES:
        return import_module(f"reserving.{_MODULES[name]}")
    if name in _HOMES:
        return getattr(import_module(f"reserving.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'reserving' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
