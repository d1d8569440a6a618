"""The predictive distribution: its exact moments, and draws from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from reserving.core import tweedie
from reserving.core.arrays import BoolArray, FloatArray, IntArray, read_only, sum_by
from reserving.core.linalg import Cholesky
from reserving.core.threads import one_blas_thread
from reserving.models.calibrated.cell_pairs import Lognormals, Tile, summed_over_pairs, tiles_of
from reserving.models.calibrated.components import VarianceComponent
from reserving.models.calibrated.effects import CalibratedEffects
from reserving.models.calibrated.posterior import Nodes, Posterior
from reserving.models.calibrated.sparse_design import SparseDesign
from reserving.models.projection import Projection, Tables
from reserving.models.residuals import FittedCells
from reserving.msep.variances import ErrorCovariance
from reserving.notes import Note
from reserving.risk.sampling import Sampler

_PAIRS_AT_ONCE = 16**4
"""Those of two tiles of 16×16 cells. More would not stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Mixture:
    """Payments, or recoveries: an equal mixture of nodes. At each, the cells' means are jointly
    lognormal, and given its mean a cell is Tweedie.

    A cell's mean is the fitted value, and its squared coefficient of variation is the variance v
    of its log mean, as in the gamma posterior of a Poisson rate. Taking the normal approximation
    at its word, e^v - 1, gives astronomical errors where little has been paid.
    """

    effects: CalibratedEffects
    nodes: Nodes

    @property
    def _open(self) -> BoolArray:
        return self.effects.cells.open

    @property
    def _design(self) -> SparseDesign:
        return self.effects.to_come

    @cached_property
    def _means(self) -> FloatArray:
        """Expected amounts in the cells' unit: a grid for each node."""
        offset = self.effects.offset
        linear = self.effects.everywhere.predict(self.nodes.effects.T).T
        means = np.exp(linear.reshape(-1, *offset.shape) + offset)
        return np.where(self.effects.cells.active[:, None], means, 0.0)

    @cached_property
    def expected(self) -> FloatArray:
        total: FloatArray = self._means.sum(axis=0)
        return self.effects.cells.unit / len(self.nodes) * total

    @cached_property
    def _dispersions(self) -> FloatArray:
        """φ of each open cell, a row for each node."""
        return self.nodes.dispersion[:, np.nonzero(self._open)[1]]

    @cached_property
    def _spread(self) -> tuple[FloatArray, FloatArray]:
        """Each open cell's lognormal variance, log(1 + v), and the factor that takes √v to it.

        Both have a row for each node.
        """
        variances = self._design.row_variances(self.nodes.covariance)
        variances += self.nodes.shocks.diagonal(axis1=1, axis2=2)[:, self.effects.cells.ahead]
        matched = np.log1p(variances)
        return matched, np.sqrt(matched / variances)

    def errors(self, members: SparseDesign, tiles: list[Tile]) -> ErrorCovariance:
        """Estimation error is that of the effects and of θ. Shocks to come are process error.

        `members` has each open cell's weight, in the column of its group.
        """
        (groups,), (weights,), n_groups = members.codes, members.values, members.n_columns
        nodes, power = self.nodes, self.effects.priors.power
        means, (variances, factors) = self._means[:, self._open], self._spread
        lognormals = Lognormals(means, factors, nodes.covariance, nodes.shocks)
        estimation, process = summed_over_pairs(tiles, lognormals, n_groups)

        sums = np.zeros((len(nodes), n_groups))
        for tile in tiles:
            sums[:, tile.groups.columns] += means[:, tile.cells] @ tile.groups.values
        sums -= sums.sum(axis=0) / len(nodes)
        estimation += sums.T @ sums
        convexity = np.exp(power * (power - 1) / 2 * variances)
        noise = (self._dispersions * means**power * convexity).sum(axis=0)
        process += np.diag(sum_by(groups, weights**2 * noise, n_groups))
        return ErrorCovariance(estimation / len(nodes), process / len(nodes))

    def scenarios(self, size: int, rng: np.random.Generator) -> tuple[FloatArray, FloatArray]:
        """Draws of the open cells' means, in the cells' unit, and of their φ."""
        nodes, chosen = self.nodes, rng.integers(len(self.nodes), size=size)
        means, dispersions = np.empty((2, size, self._design.n_rows))
        for node, (variances, factors) in enumerate(zip(*self._spread, strict=True)):
            rows = np.flatnonzero(chosen == node)
            known, to_come = (
                Cholesky(covariance).lower @ rng.standard_normal((len(covariance), len(rows)))
                for covariance in (nodes.covariance[node], nodes.shocks[node])
            )
            linear = (self._design.predict(known) + to_come[self.effects.cells.ahead]).T
            means[rows] = self._means[node, self._open] * np.exp(factors * linear - variances / 2)
            dispersions[rows] = self._dispersions[node]
        return means, dispersions

    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        cells, power = self.effects.cells, self.effects.priors.power
        means, dispersions = self.scenarios(size, rng)
        amounts = tweedie.draw(np.maximum(means, np.finfo(float).tiny), dispersions, power, rng)
        draws = np.zeros((size, int(cells.triangle.future.sum())))
        draws[:, self._open[cells.triangle.future]] = cells.unit * amounts
        return draws


@dataclass(frozen=True, eq=False)
class CalibratedProjection(Projection):
    """Payments less independent recoveries."""

    posterior: Posterior
    payments: Mixture
    recoveries: Mixture

    @property
    def future(self) -> BoolArray:
        return self.posterior.effects.cells.triangle.future

    @cached_property
    def expected(self) -> FloatArray:
        return read_only(self.payments.expected - self.recoveries.expected)

    @one_blas_thread
    def errors(self, groups: IntArray, n_groups: int, weights: FloatArray) -> ErrorCovariance:
        effects, cells = self.posterior.effects, self.posterior.effects.cells
        members = SparseDesign(
            groups[None, cells.open], cells.unit * weights[None, cells.open], n_groups
        )
        ahead = cells.ahead[None]
        shocks = SparseDesign(ahead, np.ones(ahead.shape), self.payments.nodes.shocks.shape[1])
        side = round(_PAIRS_AT_ONCE ** (1 / 4))
        tiles = tiles_of(cells.open, side, effects.to_come, shocks, members)
        paid, back = self.payments.errors(members, tiles), self.recoveries.errors(members, tiles)
        return ErrorCovariance(paid.estimation + back.estimation, paid.process + back.process)

    @one_blas_thread
    def draw(self, size: int, rng: np.random.Generator) -> FloatArray:
        return self.payments.draw(size, rng) - self.recoveries.draw(size, rng)

    def sampler(self) -> Sampler:
        return Sampler.of_cells(self.future, self.draw)

    def fitted_cells(self) -> FittedCells:
        """Payments net of recoveries, against the mean of the one less that of the other."""
        posterior, cells = self.posterior, self.posterior.effects.cells
        rows, columns = np.nonzero(cells.fitted)
        paid, back = self.payments.expected[cells.fitted], self.recoveries.expected[cells.fitted]
        powers = (paid / cells.unit) ** posterior.power + (back / cells.unit) ** posterior.power
        variances = posterior.dispersion(posterior.theta)[columns] * powers
        return FittedCells(
            rows=rows,
            columns=columns,
            actual=cells.triangle.incremental[cells.fitted],
            expected=paid - back,
            deviations=cells.unit * np.sqrt(variances),
            leverages=posterior.leverages(),
            design=None,
            size=paid,
            scale_groups=np.zeros_like(rows),
            notes=(no_residual_tests(),),
        )

    def tables(self) -> Tables:
        return {"coefficients": self._coefficients}

    def _coefficients(self) -> pd.DataFrame:
        posterior = self.posterior
        return coefficient_table(
            posterior.effects.components,
            ("level", "slope in log age"),
            posterior.theta,
            np.sqrt(posterior.theta_covariance.diagonal()),
            posterior.prior_mean,
        )


def no_residual_tests() -> Note:
    text = "There are no tests: the model itself fits calendar levels and a varying dispersion."
    return Note.routine("no-residual-tests", text)


def coefficient_table(
    components: Sequence[VarianceComponent],
    noise_terms: Sequence[str],
    estimates: FloatArray,
    std_errors: FloatArray,
    priors: FloatArray,
) -> pd.DataFrame:
    """Each log σ and each term of the noise, beside the mean of its prior."""
    index = [("standard deviation", each.name) for each in components]
    index += [("noise", term) for term in noise_terms]
    return pd.DataFrame(
        {"estimate": estimates, "std_error": std_errors, "prior": priors},
        index=pd.MultiIndex.from_tuples(index, names=["model", "term"]),
        copy=True,
    )
