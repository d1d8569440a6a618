"""Checks of a fit against its own data."""

from reserving.models.diagnostics.holdout import Holdout, hold_out
from reserving.models.diagnostics.summary import Diagnostics, diagnose

__all__ = ["Diagnostics", "Holdout", "diagnose", "hold_out"]
