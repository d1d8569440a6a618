"""Tweedie likelihoods and the one solver for mean, dispersion and power. Arrays only."""
