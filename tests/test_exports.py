import reserving as rs


def test_the_public_names_are_exactly_these():
    assert set(rs.__all__) == {
        "Backtest",
        "BornhuetterFerguson",
        "Calibrated",
        "CapeCod",
        "Comparison",
        "ConstantDispersion",
        "ConvergenceError",
        "DirectML",
        "DoubleGLM",
        "FitError",
        "InputError",
        "Mack",
        "Portfolio",
        "REML",
        "ReserveFit",
        "ReservingError",
        "Triangle",
        "backtest",
        "compare",
        "datasets",
        "fit",
        "fit_portfolio",
        "plots",
        "read_triangle",
    }
    assert all(getattr(rs, name) for name in rs.__all__)
