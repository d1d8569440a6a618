"""Pricing GLMs: a table of exposures and claims to a base rate and relativities."""
