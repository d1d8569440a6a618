"""Run-off triangles: their periods, their cells and their design matrices."""

from reserving.triangle.triangle import Triangle

__all__ = ["Triangle"]
