"""Files to triangles and tables."""
