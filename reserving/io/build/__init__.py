"""A table to its triangles, with every check on the way.

| Module | Its job |
|---|---|
| `reading`, `losses` | Every step in order: for one measure, and for all those of a book. |
| `axis`, `grains`, `placement` | The axes, the lengths of their periods, and each entry's cell. |
| `dated`, `claims`, `layer` | Rows with two dates; listings of claims, and their layers. |
| `amounts`, `grids`, `sums` | The entries as numbers, by segment, and summed over parts. |
| `basis` | Whether they are cumulative, and what they measure. |
| `valuation`, `short` | Where the past ends, and whether its last diagonal is short. |
| `counts`, `exposure` | What goes with the amounts. |
| `checks`, `mixtures` | Signs that a table is not the one triangle that it seems to be. |
"""
