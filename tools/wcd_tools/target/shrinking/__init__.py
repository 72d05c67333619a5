"""Rewrites the device's sources as they are deployed, so that they fit the board's budget.

Each pass changes only what it can show to mean the same, and leaves the rest as it is. What would
defeat that reasoning altogether is refused, in `program`. The passes are, in order: `constants`,
`pruning`, `pointers`, `short_names`, `releasing` and `merging`. `slimming` runs them.
"""
