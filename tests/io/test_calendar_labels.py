import pytest

from reserving.triangle.periods import Periods, checked_labels


@pytest.mark.parametrize(
    ("origins", "step", "months", "period", "label"),
    [
        ((2019, 2020), 1, 12, 3, 2022),
        ((1, 2), 1, None, 3, 4),
        (("AY 2019", "AY 2020*"), 1, 12, 2, "AY 2021"),
        (("1997/98", "1998/99"), 1, 12, 2, "1999/00"),
        (("2019Q3", "2019Q4"), 1, 3, 2, "2020Q1"),
        (("Q3-19", "Q4-19"), 1, None, 3, "Q2-20"),
        (("Nov 2019", "Dec 2019"), 1, 1, 2, "Jan 2020"),
        ((201911, 201912), 1, 1, 2, 202001),
        (("2019-09-30", "2019-12-31"), 1, 3, 3, "2020-06-30"),
        ((2019, 2020), 4, 3, 9, "2021Q2"),
        ((2019, 2020), 4, None, 0, "2019Q1"),
        ((2019, 2020), 12, 1, 25, "2021-02"),
        (("2019Q4", "2020Q1"), 3, 1, 4, "2020-02"),
        (("2019/20", "2020/21"), 4, 3, 9, "2021/22 Q2"),
        (("a", "b"), 1, None, 3, "b +2"),
        ((1, 2), 4, None, 9, 10),
    ],
)
def test_diagonals_are_labelled_in_the_style_of_the_origins(origins, step, months, period, label):
    assert Periods(origins, (1, 2), step, 1, months).calendar_label(period) == label


def test_months_written_as_numbers_may_cross_a_year():
    assert checked_labels("origin", [201911, 201912, 202001], 3) == (201911, 201912, 202001)
