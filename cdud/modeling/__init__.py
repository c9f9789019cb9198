"""Kriging, the paper's test functions, and the studies that compare designs by model error."""
