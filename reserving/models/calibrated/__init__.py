"""A Bayesian Tweedie model whose ranges hold up in back-tests. docs/calibrated.md states it."""
