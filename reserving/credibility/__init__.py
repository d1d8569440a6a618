"""Credibility for rating factors with many levels."""
