"""Mack's model for a stack of triangles at once, with the factors weighted by volume."""

import numpy as np

from reserving.core.chain_ladder import ChainLadder, LastSigma, steps_ahead
from reserving.models.figures.stack_fit import StackFit, stack_fit
from reserving.models.ladder.links import known_amounts, last_known_of, usable_links
from reserving.models.ladder.warning_masks import FactorWarnings, OriginWarnings, SigmaWarnings
from reserving.msep.mack import MackRecursion
from reserving.triangle.stacks import TriangleStack


@np.errstate(all="ignore")  # A triangle whose reserve is not finite is fitted again alone.
def fit_mack_stack(stack: TriangleStack, last_sigma: LastSigma) -> StackFit:
    outline, future = stack.outline, stack.outline.future
    amounts = known_amounts(stack.given, outline.given_cumulative)
    links = ChainLadder(amounts, usable_links(outline))
    rows, last_known = np.indices(future.shape)[0], last_known_of(outline)
    base, n_steps = amounts[:, rows[:, 0], last_known], future.shape[1] - 1
    needed = np.asarray(steps_ahead(base, last_known, n_steps).any(axis=-2))
    infinite = np.isinf(links.factors)

    sigma_squared = links.sigma_squared(last_sigma)
    loadings = np.sqrt(links.factor_variances(sigma_squared))[..., None] * np.eye(n_steps)
    factors = np.where(infinite, 1.0, links.factors)
    recursion = MackRecursion(last_known, base, factors, sigma_squared, loadings)
    errors = recursion.errors(rows, len(rows), future.astype(float))

    warning_masks = (
        *FactorWarnings.of(links, needed),
        *OriginWarnings.of(base, future),
        *SigmaWarnings.of(links, sigma_squared, needed, stack.cumulative),
    )
    refused = np.asarray((needed & infinite).any(axis=-1) | ~amounts.any(axis=(1, 2)))
    return stack_fit("mack", stack, recursion.payments, errors, warning_masks, refused)
