"""Reproductions of published results. Published figures are only ever compared against."""
