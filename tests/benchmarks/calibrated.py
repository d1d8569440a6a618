"""A calibrated fit with 2,000 simulations against chainladder-python's Mack fit; larger sizes."""

import time
import warnings

import numpy as np

import reserving as rs
from tests.benchmarks.harness import Scorecard, best_times
from tests.benchmarks.triangles import triangle_of


def fit_and_simulate(triangle):
    fit = rs.Calibrated().fit(triangle)
    return fit.reserves, fit.simulate(2_000, seed=1).total


def main():
    import chainladder as cl

    warnings.filterwarnings("ignore", module="chainladder")
    card, theirs = Scorecard(), cl.load_sample("genins")
    ours = rs.Triangle(np.array(theirs.values[0, 0]), cumulative=True)
    both, fit, mack = best_times(
        lambda: fit_and_simulate(ours),
        lambda: rs.Calibrated().fit(ours).reserves,
        lambda: cl.MackChainladder().fit(theirs),
        seconds=6.0,
    )
    detail = f"ours {1000 * both:.0f} ms ({1000 * fit:.0f} to fit), theirs {1000 * mack:.0f} ms"
    card.report("Taylor-Ashe, share of the time", both / mack, at_most=1.0, detail=detail)

    for size in (20, 40, 120):
        triangle, start = triangle_of(size), time.process_time()
        fit_and_simulate(triangle)
        card.report(f"{size}x{size}, CPU seconds", time.process_time() - start)
    card.finish()


if __name__ == "__main__":
    main()
