"""Reserving models and their one result type."""
