"""Plots of every result. Each draws on the matplotlib axes given, or new ones, and returns them."""

from reserving.report.plots.backtesting import calibration
from reserving.report.plots.fitted import by_development, power_profile, residual_map, residuals
from reserving.report.plots.forecast import comparison, development, reserves
from reserving.report.plots.simulated import distribution

__all__ = [
    "by_development",
    "calibration",
    "comparison",
    "development",
    "distribution",
    "power_profile",
    "reserves",
    "residual_map",
    "residuals",
]
