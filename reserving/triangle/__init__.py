"""Run-off triangles: their periods, their cells and their design matrices."""

from reserving.triangle.triangle import Triangle, require_triangle

__all__ = ["Triangle", "require_triangle"]
