"""A program as a simulator: its arguments, its input files, its process and its results."""
