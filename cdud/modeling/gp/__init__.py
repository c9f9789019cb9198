"""Gaussian processes on plain arrays: kernels, their hyperparameters, and their average."""
