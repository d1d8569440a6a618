"""Where a chain ladder earns a warning, as masks for one triangle or for a stack of them.

Each mask is one warning. The fit of one triangle puts it in words, and that of a stack counts it.
"""

from typing import NamedTuple, Self

from reserving.core.arrays import BoolArray, FloatArray
from reserving.core.chain_ladder import ChainLadder


class FactorWarnings(NamedTuple):
    """By step, among those that the reserve needs."""

    unseen: BoolArray
    not_positive: BoolArray

    @classmethod
    def of(cls, links: ChainLadder, needed: BoolArray) -> Self:
        return cls(
            unseen=needed & (links.volumes == 0) & (links.factors == 1),
            not_positive=needed & ((links.volumes < 0) | (links.factors <= 0)),
        )


class OriginWarnings(NamedTuple):
    """The open origins whose latest amount is no base to develop."""

    at_zero: BoolArray
    negative: BoolArray

    @classmethod
    def of(cls, base: FloatArray, future: BoolArray) -> Self:
        is_open = future.any(axis=-1)
        return cls(at_zero=is_open & (base == 0), negative=is_open & (base < 0))


class SigmaWarnings(NamedTuple):
    lacking: BoolArray
    """Whether no step has two link ratios. Nothing else is then said of σ."""
    certain: BoolArray
    """The steps that move, with a σ that is extrapolated to zero."""
    from_zero: BoolArray
    """The links that count in a factor, but have no ratio."""
    negative: BoolArray
    """The cells."""

    @classmethod
    def of(
        cls, links: ChainLadder, sigma_squared: FloatArray, needed: BoolArray, amounts: FloatArray
    ) -> Self:
        """`amounts` are the cumulative ones that the triangle knows."""
        counts = links.has_ratio.sum(axis=-2)
        known = (counts > 1).any(axis=-1, keepdims=True)
        needed = needed & known
        grown = (links.before == 0) & (links.after != 0) & (links.exponent == 1)
        return cls(
            lacking=~known,
            certain=needed & (counts == 1) & (sigma_squared == 0) & (links.factors != 1),
            from_zero=grown & needed[..., None, :],
            negative=(amounts < 0) & known[..., None],
        )
