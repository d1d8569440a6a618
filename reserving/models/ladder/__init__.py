"""The chain ladder, the methods that start from a prior, and the factors that they share.

| Module | Its job |
|---|---|
| `options`, `steps` | What the actuary selects, and the steps that ages stand for. |
| `links`, `averages`, `given`, `selection` | From links and typed figures to factors. |
| `tail`, `development`, `pattern` | The tail, the rounding, and the pattern with its errors. |
| `projection`, `bootstrap` | Forecasts and draws by a pattern. |
| `mack`, `error_notes` | The chain ladder, and what its errors assume of a selection. |
| `mack_stack`, `warning_masks` | Mack on many triangles at once; where a warning is due. |
| `prior_model`, `given_prior`, `prior_projection` | What the methods on a prior share. |
| `expected_loss_ratio`, `bornhuetter_ferguson`, `benktander`, `cape_cod` | Those methods. |
| `exhibit`, `factor_tables` | What a reader sees of the factors. |
"""
