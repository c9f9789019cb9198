"""Models of results, and what follows from them.

A correction to the plain Bayesian model stays only if its removal hurts beyond the noise of the
comparison, on the problems in `benchmarks/judging.py`. Here is what happens without each.

- The kernels' weights: evidence alone, stacking and pseudo-BMA+ each give a larger error.
- The widening by 1.15: bands hold the truth less than 95% of the time.
- The variance between a grid's values: the same, on grids.
- Centre runs are left out one by one: a dome with its top in the middle of a classical design is
  called poor.
- Setting gross slips aside: one slip makes most models poor.
- Only a large miss is set aside: a thousand sound runs are fitted three more times.
- A run that a repeat bears out is kept: a true peak is missed, though it was measured twice.
- The test for a drift: a drift in run order passes unremarked.
- The test for a long tail: the runs on a true peak are called suspect.
- A second start for the walk, with all outlying runs wild: several wild runs pass for a large
  noise.
- Rows that were pasted twice count once: the noise seems to be next to nothing.
- Equal repeats are spread over their rounding step: the model follows the rounding, and its bands
  are too narrow.
- A new run counts four times a repeat: a screen spends a sixth of its runs on repeats.
"""
