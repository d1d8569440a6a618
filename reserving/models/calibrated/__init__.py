"""A Bayesian Tweedie model whose ranges hold up in back-tests. docs/calibrated.md states it."""

from reserving.models.calibrated.model import Calibrated

__all__ = ["Calibrated"]
