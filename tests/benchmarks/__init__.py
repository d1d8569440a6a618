"""Speed and memory against peers timed in the same run. Scripts, not tests.

Install the `benchmark` extra, then run one as `python -m tests.benchmarks.triangles`.
Each exits with 1 if it misses a target.
"""
