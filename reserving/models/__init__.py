"""Reserving models and their one result type. docs/architecture.md shows how to add one.

| Module | Its job |
|---|---|
| `registry`, `comparison` | Every model under its name, and several side by side. |
| `default`, `inflated_ladder` | The fit that is made when no model is named. |
| `ladder/`, `tweedie/`, `calibrated/`, `clark/` | The models that start from one triangle. |
| `joint/`, `claim_numbers/` | Those that need several. |
| `model`, `lines` | The base of every model, and of a model of several lines. |
| `narrow_ranges` | The mark of a model whose ranges fail the back-test. |
| `tails/`, `trends/`, `by_origin` | Options that several models share. |
| `short_diagonal/` | Any model, on a latest diagonal that is short. |
| `projection` | All that a result can ask of a fitted model. |
| `link_ratios`, `residuals` | Two of its answers: the link ratios, and the fitted cells. |
| `forecasts`, `payout` | Projections of a ready grid, and of unpaid amounts on the paid pattern. |
| `result`, `figures/`, `diagnostics/` | `ReserveFit`, its figures, and its checks. |
"""
