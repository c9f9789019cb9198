"""The posterior of what the results leave open: modes, one sampler, and the kernels' weights."""
