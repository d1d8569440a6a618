"""Many triangles at once: their reserves, and back-tests against what was later paid."""
