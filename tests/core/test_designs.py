"""Every design against dense linear algebra on dummies that the test builds itself."""

import numpy as np
import pytest

from reserving.core.design import FactorDesign, MappedDesign, leverages, to_dense
from reserving.triangle.design import RowColumnDesign


def dummies(codes):
    blocks = [np.eye(each.max() + 1)[each][:, 1:] for each in codes]
    return np.column_stack([np.ones(len(codes[0])), *blocks])


def cases():
    rng = np.random.default_rng(3)
    rows, columns = np.nonzero(np.add.outer(range(6), range(8)) < 8)
    codes = [rng.integers(0, size, 90) for size in (3, 5, 2)]
    mapping = rng.normal(size=(8, 4))
    factors = FactorDesign(90, codes, (3, 5, 2))
    return [
        (RowColumnDesign(rows, columns, (6, 8)), dummies([rows, columns])),
        (factors, dummies(codes)),
        (MappedDesign(factors, mapping), dummies(codes) @ mapping),
    ]


@pytest.mark.parametrize(("design", "x"), cases())
def test_products_equal_the_dense_ones(design, x):
    rng = np.random.default_rng(4)
    weights, vector = rng.uniform(0.1, 50, len(x)), rng.normal(size=x.shape[1])
    groups = rng.integers(0, 3, len(x))
    gram = x.T @ (weights[:, None] * x)
    information = design.factorise(weights)
    hat = weights * np.einsum("ij,jk,ik->i", x, np.linalg.inv(gram), x)

    assert to_dense(design) == pytest.approx(x)
    assert design.predict(vector) == pytest.approx(x @ vector)
    assert design.project(weights) == pytest.approx(x.T @ weights)
    by_group = x.T @ (weights[:, None] * np.eye(3)[groups])
    assert design.project_by(weights, groups, 3) == pytest.approx(by_group)
    assert design.gram(weights) == pytest.approx(gram)
    assert information.solve(vector) == pytest.approx(np.linalg.solve(gram, vector))
    assert information.covariance_of(by_group) == pytest.approx(
        by_group.T @ np.linalg.solve(gram, by_group)
    )
    assert information.log_determinant() == pytest.approx(np.linalg.slogdet(gram)[1])
    assert leverages(design, weights, information) == pytest.approx(hat)
