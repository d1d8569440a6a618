import reserving as rs


def test_the_public_names_are_exactly_these():
    assert set(rs.__all__) == {
        "ConstantDispersion",
        "ConvergenceError",
        "DirectML",
        "DoubleGLM",
        "FitError",
        "InputError",
        "REML",
        "ReserveFit",
        "ReservingError",
        "Triangle",
        "compare",
        "datasets",
        "fit",
        "read_triangle",
    }
    assert all(getattr(rs, name) for name in rs.__all__)
