"""Bayesian optimisation: the best setting, the Pareto front, and the next batch."""
