import pickle

import numpy as np
import pandas as pd
import pytest

import reserving as rs

N = np.nan
SLIDE = [[100, 125, 75, 50], [200, 225, 175, N], [325, 335, N, N], [350, N, N, N]]


def test_observed_missing_and_future_are_three_things_and_zero_is_observed():
    triangle = rs.Triangle([[5, N, 0], [4, 2, N], [3, N, N]])
    assert triangle.observed.tolist() == [[1, 0, 1], [1, 1, 0], [1, 0, 0]]
    assert triangle.missing.tolist() == [[0, 1, 0], [0, 0, 0], [0, 0, 0]]
    assert triangle.future.tolist() == [[0, 0, 0], [0, 0, 1], [0, 1, 1]]


def test_a_gap_in_cumulative_payments_hides_two_increments_but_not_the_latest():
    triangle = rs.Triangle([[5, N, 9, 10], [4, 6, 7, N], [3, 4, N, N]], cumulative=True)
    assert triangle.missing[0].tolist() == [False, True, True, False]
    assert triangle.latest.tolist() == [10, 7, 4]
    assert not triangle.not_in_latest.any()


def test_cumulative_counts_are_differenced_too():
    triangle = rs.Triangle([[5, 8], [4, N]], True, [[2, 3], [1, N]])
    assert triangle.counts[0].tolist() == [2, 1]


def test_the_design_matrix_is_the_one_on_the_slides():
    """Boucher & Davidov, 'Modeling Run-off Triangles (example)', rows C23 and C41."""
    design = rs.Triangle(SLIDE).design_matrix()
    assert design.shape == (10, 7)
    assert list(design.columns[design.loc[2, 3] == 1]) == ["intercept", "origin 2", "development 3"]
    assert list(design.columns[design.loc[4, 1] == 1]) == ["intercept", "origin 4"]
    assert len(rs.Triangle(SLIDE).design_matrix("future")) == 6


def test_counts_and_exposure_are_matched_to_a_frame_by_label():
    paid = pd.DataFrame([[5, 3], [4, N]], index=[2020, 2021])
    counts = pd.DataFrame([[7, N], [9, 8]], index=[2021, 2020])
    triangle = rs.Triangle(paid, counts=counts, exposure=pd.Series({2021: 20, 2020: 10}))
    assert triangle.counts[0].tolist() == [9, 8]
    assert triangle.exposure.tolist() == [10, 20]


def test_yearly_origins_with_quarterly_development_are_seen_from_the_shape():
    payments = np.where(np.add.outer(4 * np.arange(4), np.arange(13)) < 13, 1.0, N)
    triangle = rs.Triangle(payments)
    assert not triangle.missing.any()
    assert "4 development periods" in triangle.notes[0]


def test_a_triangle_is_a_frozen_copy_that_pickles():
    payments = np.array(SLIDE)
    triangle = rs.Triangle(payments)
    payments[0, 0] = 0
    assert pickle.loads(pickle.dumps(triangle)).incremental[0, 0] == 100
    with pytest.raises(ValueError, match="read-only"):
        triangle.incremental[0, 0] = 0
    with pytest.raises(AttributeError):
        triangle.exposure = None


@pytest.mark.parametrize(
    ("payments", "options", "message"),
    [
        ([1, 2], {}, "must be a table"),
        ([[1, 2], [3]], {}, "equally long"),
        ([[1, "x"], [3, N]], {}, "origin 1, development 2: 'x' is not a number"),
        ([[1, np.inf], [3, N]], {}, "infinite"),
        ([[N, N]], {}, "no payments"),
        (SLIDE, {"counts": [[1]]}, "same shape"),
        (SLIDE, {"counts": np.ones((4, 4))}, "counts after the latest"),
        (SLIDE, {"exposure": [1, 2]}, "one number for each origin"),
        (SLIDE, {"exposure": [1, 0, 1, 1]}, "Origin 2 has payments"),
        (SLIDE, {"origins": [1, 2, 2, 3]}, "'2' appears twice"),
        (SLIDE, {"origins": [2001, 2002, 2004, 2005]}, "2004 follows 2002"),
        (SLIDE, {"origins": ["a", "b", "c", "Total"]}, "Leave the totals out"),
        (SLIDE[::-1], {}, "oldest to newest"),
        ([*SLIDE[:3], [350, N, N, 9]], {}, "origin 4, development 4"),
        (SLIDE, {"valuation": 3}, "after diagonal 3"),
    ],
)
def test_bad_input_is_named(payments, options, message):
    with pytest.raises(rs.InputError, match=message):
        rs.Triangle(payments, **options)


def test_display_marks_gaps_and_keeps_labels_as_text():
    triangle = rs.Triangle(
        [[5000, N, 1], [4, 2, N], [3, N, N]], origins=["<b>x</b>", "b", "\x1b[2J"]
    )
    assert "5,000  ?" in repr(triangle)
    assert "\x1b" not in repr(triangle)
    assert "&lt;b&gt;x" in triangle._repr_html_()
